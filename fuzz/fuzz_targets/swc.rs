//! Any bytes are read as a cell whose compartments all have a membrane, or refused.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(cell) = neuro_io::Text::decode("fuzz.swc".as_ref(), bytes).and_then(|text| text.swc(1.0)) {
        assert!(cell.compartments().iter().all(|part| part.area > 0.0 && (part.area + part.diameter).is_finite()));
    }
});
