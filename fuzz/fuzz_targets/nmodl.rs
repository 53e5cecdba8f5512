//! Any bytes are read as a `.mod` file or refused. What is read can be traced, and is translated into a text that the
//! language can parse, or refused.
#![no_main]

use neuro_core::VariableId;
use neuro_nmodl::{Block, Tables};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Each file that it includes is itself.
    let Ok(mechanism) = neuro_nmodl::read("fuzz.mod", bytes, &mut |_| Ok(bytes.into())) else { return };
    for block in [Block::Initial, Block::Current, Block::Advance] {
        let mut values: Vec<_> = (0..mechanism.slots).map(|slot| VariableId(slot).value()).collect();
        drop(mechanism.trace(block, &Tables::default(), &mut values));
    }
    if let Ok(translation) = mechanism.translate() {
        let parsed = neuro_lang::Fragment::Definitions.check("the translation", &translation.text);
        assert!(parsed.is_ok(), "{parsed:?} in\n{}", translation.text);
    }
});
