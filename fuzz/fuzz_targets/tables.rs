//! Any bytes are read as a table of finite numbers and as a table with a header, or refused.
#![no_main]

use neuro_io::{Table, Text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = Text::decode("fuzz.csv".as_ref(), bytes) else { return };
    if let Ok(table) = text.table(|_| Some(1.0)) {
        assert!(table.values().iter().all(|value| value.is_finite()));
    }
    let _ = Table::new(&text, &["time", "index"]).and_then(|table| {
        let time = table.column("time", |_| Some(()))?.unwrap().0;
        let index = table.plain_column("index")?;
        table.each_row(|row| row.number(time).and(row.index(index, 10)).map(drop))
    });
});
