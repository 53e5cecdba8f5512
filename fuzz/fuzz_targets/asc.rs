//! Any bytes are read as a Neurolucida cell whose compartments all have a membrane, or refused.
#![no_main]

use neuro_io::formats::{Data, SwcOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = neuro_io::Text::decode("fuzz.asc".as_ref(), bytes) else { return };
    let mut options = SwcOptions::new(f64::INFINITY);
    options.drops_fragments = bytes.len().is_multiple_of(2);
    if let Ok(cell) = Data::Text(text).asc(&options, &mut vec![]) {
        assert!(cell.compartments().iter().all(|part| part.area > 0.0 && (part.area + part.diameter).is_finite()));
    }
});
