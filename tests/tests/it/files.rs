//! Each kind of input file, in the forms in which people save it.

use neuro_core::Memory;
use neuro_models::{Column, Error, Loader, Model, Simulation, StandIn};
use neuro_tests::*;

const MODEL: &str = "# Temperature in °C, lengths in µm
dt 1 µs; seed 1
input drive = table(\"table.csv\", step = 0.05 ms, unit = nA)
population inputs = SpikeTimes[2] from \"spikes.csv\"
population cells = LIF[2] { I = drive(t, i) : amp }
population tree = PassiveCable[1] on swc(\"cell.swc\") { I = 1 pA }
connect c: inputs -> cells { from \"synapses.csv\"; w : volt; on_pre { v_post += w } }
cortex patch { cells from \"cells.csv\"; edges from \"edges.csv\" }
record v of cells every 0.01 ms; record v, x of patch at end; record v of tree at end
run 0.2 ms
";

const FILES: [(&str, &str); 6] = [
    ("table.csv", "first,second\n0.5,1.25\n2,-3.5\n4.75,5\n"),
    ("spikes.csv", "time_ms,index\n0.05,1\n0.02,0\n0.1,0\n"),
    ("synapses.csv", "source,target,w_mV,delay_ms\n0,1,1.5,0.01\n1,0,-0.25,0.03\n"),
    ("cells.csv", "type,x_um,y_um\nprincipal,0.5,10\nPV,120.25,-30.5\n"),
    ("edges.csv", "source,target,conductance_pS\n0,1,3.5\n1,0,-2.25\n"),
    ("cell.swc", "id,type,x,y,z,radius,parent\n1,1,0,0,0,5.5,-1\n2,3,8.5,0,0,1.25,1\n3,3,40,2.5,0,0.5,2\n"),
];

fn outcome(name: &str, content: &[u8]) -> Result<Memory, Error> {
    let folder = Folder::new();
    for (file, text) in FILES.into_iter().chain([("m.neuro", MODEL)]) {
        folder.write(file, if file == name { content } else { text.as_bytes() });
    }
    Simulation::new(Model::from_file(folder.path("m.neuro"))?)?.finish()
}

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16, high byte first", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16 with no mark", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Windows-1252", format!("# 20 °C\n{text}").chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("blank lines", text.replace('\n', "\n\n").into()),
        ("no last newline", text.trim_end().into()),
    ]
}

fn layouts(name: &str, text: &str) -> Vec<(&'static str, String)> {
    let lines = |change: &dyn Fn(usize, &str) -> String| {
        text.lines().enumerate().map(|(k, line)| change(k, line) + "\n").collect::<String>()
    };
    let cells =
        |change: &dyn Fn(&str) -> String| lines(&|_, line| line.split(',').map(change).collect::<Vec<_>>().join(","));
    let mut forms = vec![
        ("tabs", text.replace(',', "\t")),
        ("semicolons", text.replace(',', ";")),
        ("spaces", text.replace(',', "  ")),
        ("spaces after commas", text.replace(',', ", ")),
        ("decimal commas", text.replace(',', ";").replace('.', ",")),
        ("quoted cells", cells(&|cell| format!("\"{cell}\""))),
        ("quoted decimal commas", cells(&|cell| format!("\"{}\"", cell.replace('.', ",")))),
        ("capitals", text.to_uppercase()),
        ("headers as words", text.replace("w_mV", "W M V").replace('_', " ")),
        ("small letters", text.to_lowercase()),
        ("an extra column", lines(&|k, line| format!("{line},{}", if k == 0 { "note" } else { "\"fine, really\"" }))),
        (
            "the row names of pandas",
            lines(&|k, line| format!("{},{line}", k.checked_sub(1).map_or(String::new(), |row| row.to_string()))),
        ),
        (
            "the row names of write.csv",
            lines(&|k, line| format!("\"{}\",{line}", if k == 0 { String::new() } else { k.to_string() })),
        ),
        (
            "the row names of write.table",
            lines(&|k, line| if k == 0 { line.into() } else { format!("\"{k}\",{line}") }),
        ),
        (
            "the numbers of NumPy",
            format!("# {}", cells(&|cell| cell.parse::<f64>().map_or(cell.into(), |number| format!("{number:.18e}")))),
        ),
        ("a title", format!("Experiment 12, second run\n\n{text}")),
        ("a comment", format!("# made on Monday\n{text}")),
        ("empty rows and cells", format!("{},,\n", lines(&|_, line| format!("{line},")))),
    ];
    if name != "table.csv" {
        forms.push(("reordered columns", lines(&|_, line| line.rsplit(',').collect::<Vec<_>>().join(","))));
    }
    if name == "table.csv" || name == "cell.swc" {
        let bare = text.split_once('\n').unwrap().1;
        forms.extend([
            ("no header", bare.into()),
            ("no header, with blanks", bare.replace(',', " \t")),
            ("no header, decimal commas", bare.replace(',', ";").replace('.', ",")),
        ]);
    }
    forms
}

#[test]
fn each_form_gives_the_same_result() {
    let plain = outcome("", b"").unwrap();
    assert_all_close("x", &plain.final_values("patch", "x").unwrap().samples, &[0.5e-6, 120.25e-6], 1e-18);
    let mut wrong = vec![];
    for (name, text) in FILES.into_iter().chain([("m.neuro", MODEL)]) {
        let layouts = if name == "m.neuro" { vec![] } else { layouts(name, text) };
        for (form, content) in
            encodings(text).into_iter().chain(layouts.into_iter().map(|(form, text)| (form, text.into())))
        {
            match outcome(name, &content) {
                Ok(memory) if memory == plain => {}
                other => wrong.push(format!(
                    "{name} with {form}: {}",
                    other.map_or_else(|error| error.to_string(), |_| "misread".into())
                )),
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn what_is_ambiguous_or_broken_names_its_line_and_cause() {
    let cases = [
        ("table.csv", "0,1\n0.5,1.5\n", "table.csv:1: this row may be data, or the numbers that pandas"),
        ("table.csv", "a;b\n1.234;2,5\n", "table.csv:2: some numbers have a point and others a comma"),
        ("table.csv", "a\tb\n1,234\t2\n", "table.csv:2: this comma may be a decimal one"),
        ("table.csv", "1.O,2\n3,4\n", "table.csv:1: `1.O` is not a finite number"),
        ("table.csv", "a,b\nabout 1,2.5\n3,4\n", "table.csv:2: `about 1` is not a finite number"),
        ("table.csv", "a,b\n1,2\n3\n", "table.csv:3: `b` has no value"),
        ("table.csv", "a,b\n#DIV/0!,2\n3,4\n", "table.csv:2: `#DIV/0!` is not a finite number"),
        ("spikes.csv", "time_ms,index\n#N/A,0\n2,1\n", "spikes.csv:2: `#N/A` is not a finite number"),
        ("table.csv", "a,b\n1,NaN\n", "table.csv:2: `NaN` is not a finite number"),
        ("table.csv", "time_ms,a,b\n0,1,2\n1,3,4\n", "table.csv:3: this row has the time 1, but"),
        ("spikes.csv", "time_ms,index\n2,5,0\n", "spikes.csv:2: this row has 3 cells"),
        ("spikes.csv", "time,index\n1,0\n", "spikes.csv:1: the column `time` needs a unit"),
        ("spikes.csv", "time_ms,index\n1,0\n\n1.0001,0\n", "spikes.csv:4: cell 0 already has a spike"),
        ("spikes.csv", "time_ms,index\n1,2\n", "spikes.csv:2: `index` is 2, and must be a whole number below 2"),
        ("spikes.csv", "time_ms,index,note\n1,0,\"open\n2,1,x\n", "spikes.csv:2: a quotation mark is never closed"),
        ("cells.csv", "type,x_um,y_um\nprincipal,0,0\nPW,1,1\n", "cells.csv:3: there is no cell type `PW`"),
        ("edges.csv", "source,target,conductance_pS\n1,0,2\n", "edges.csv:2: the sign of this conductance"),
        ("cell.swc", "1 1 0 0 0 5 -1\n2 3 9 0 0 1 7\n", "cell.swc:2: the parent 7 of point 2 does not exist"),
        ("cell.swc", "1 1 0 0 0 5 -1\n2 3 9 0 0 1 -1\n", "cell.swc:2: point 2 is a second root"),
        ("cell.swc", "1 1 0 0 0 5 -1\n2 3 9 0 0 -1 1\n", "cell.swc:2: point 2 has a radius of -1"),
        ("cell.swc", "1 1 0 0 0 5 -1\n2 3 9 0 0 1 2\n", "cell.swc:2: point 2 is its own ancestor"),
    ];
    for (name, content, want) in cases {
        let message = outcome(name, content.as_bytes()).map_or_else(|error| error.to_string(), |_| "no error".into());
        assert!(message.contains(want), "{content:?} gave: {message}");
    }
}

#[test]
fn one_column_is_read_with_decimal_commas_and_points_in_any_order() {
    for text in ["0,5\n2\n", "drive\n0,5\n2,0\n", "0.5\n2\n"] {
        let table = neuro_io::Text::decode("t".as_ref(), text.as_bytes()).unwrap().table(|_| None).unwrap();
        assert_eq!((table.columns(), table.values()), (1, &[0.5, 2.0][..]), "{text}");
    }
    let shuffled = "3 3 40 2.5 0 0.5 2\n1 1 0 0 0 5.5 -1\n2 3 8.5 0 0 1.25 1 # stem\n";
    assert!(outcome("cell.swc", shuffled.as_bytes()).unwrap() == outcome("", b"").unwrap());
}

fn stand_ins(first_entry: f64) -> Loader {
    let numbers = |name: &str, values: &[f64]| (name.to_owned(), Column::Numbers(values.into()));
    let table = StandIn::Array { shape: vec![3, 2], values: vec![first_entry, 1.25, 2.0, -3.5, 4.75, 5.0] };
    let spikes = vec![numbers("time_ms", &[0.05, 0.02, 0.1]), numbers("index", &[1.0, 0.0, 0.0])];
    let types = ("type".to_owned(), Column::Words(vec!["principal".into(), "PV".into()]));
    let cells = vec![types, numbers("x_um", &[0.5, 120.25]), numbers("y_um", &[10.0, -30.5])];
    let as_bytes = |loader: Loader, (name, text): (&str, &str)| loader.stand_in(name, StandIn::Bytes(text.into()));
    FILES
        .into_iter()
        .fold(Loader::default(), as_bytes)
        .stand_in("./table.csv", table)
        .stand_in("spikes.csv", StandIn::Columns(spikes))
        .stand_in("cells.csv", StandIn::Columns(cells))
}

#[test]
fn data_in_memory_stands_in_for_each_kind_of_file() {
    let model = stand_ins(0.5).text(MODEL).unwrap();
    assert_eq!(model.fingerprint(), stand_ins(0.5).text(MODEL).unwrap().fingerprint());
    assert_ne!(model.fingerprint(), stand_ins(0.5f64.next_up()).text(MODEL).unwrap().fingerprint());
    assert!(Simulation::new(model).unwrap().finish().unwrap() == outcome("", b"").unwrap());
    let error = stand_ins(0.5).stand_in("tabel.csv", StandIn::Bytes(vec![])).text(MODEL).unwrap_err().to_string();
    assert!(error.contains("no file `tabel.csv`; it names `table.csv`, "), "{error}");
}
