//! Tables, spikes, synapses and cells as other programs save them.
//!
//! NumPy, pandas, SciPy, hdf5storage, NEST, BMTK, PyNN and Brian wrote the files in `tests/fixtures/inputs`, through
//! `tests/tools/make_input_files.py`, which has the numbers that are expected here.

use miette::Diagnostic;
use neuro_core::Options;
use neuro_models::{Column, Loader, StandIn};
use neuro_tests::*;

const DRIVE: [f64; 6] = [0.5, -1.25, 2.0, 3.5, 4.75, 6.0];
const SPIKES: [(u64, u32); 4] = [(25, 0), (40, 2), (75, 1), (90, 0)];
const PAIRS: [(u32, u32); 4] = [(0, 1), (1, 2), (1, 3), (2, 0)];
const WEIGHTS: [f64; 4] = [0.5, 0.25, 1.5, 2.0];
const DELAYS: [f64; 4] = [1.0, 2.0, 0.5, 1.5];

/// What a model recorded, unless it was refused, and its warnings or errors.
struct Attempt {
    run: Option<Run>,
    messages: String,
    /// The call and the contents of the file, for when a test fails.
    case: String,
}

fn words(problem: &dyn Diagnostic) -> String {
    let related = problem.related().into_iter().flatten().map(words).collect::<String>();
    format!("{problem} {} {related}", problem.help().map(|help| help.to_string()).unwrap_or_default())
}

/// Runs `model`, in which `call` replaces `CALL`. The file that the call names has `content`, or else is a fixture.
fn attempt(model: &str, call: &str, content: impl Into<Option<StandIn>>) -> Attempt {
    let content = content.into();
    let case = format!(
        "{call} with {:?}",
        content.as_ref().map(|content| match content {
            StandIn::Bytes(bytes) => String::from_utf8_lossy(bytes).into(),
            other => format!("{other:?}"),
        })
    );
    let name = call.split('"').nth(1).unwrap();
    let (loader, call) = match content {
        Some(content) => (Loader::default().stand_in(name, content), call.to_owned()),
        None => (
            Loader::default(),
            call.replacen(name, repository().join("tests/fixtures/inputs").join(name).to_str().unwrap(), 1),
        ),
    };
    match loader.text(&model.replace("CALL", &call)) {
        Ok(mut model) => {
            let messages = model.take_warnings().iter().map(|warning| words(warning)).collect();
            Attempt { run: Some(run_with(model, Options::default().threads(1))), messages, case }
        }
        Err(error) => Attempt { run: None, messages: words(&error), case },
    }
}

fn text(content: &str) -> StandIn {
    StandIn::Bytes(content.into())
}

impl Attempt {
    /// The run, which gave a warning with these words or, if they are empty, none.
    #[track_caller]
    fn warned(self, words: &str) -> (Run, String) {
        let is_right = self.messages.contains(words) && words.is_empty() == self.messages.is_empty();
        assert!(self.run.is_some() && is_right, "{}: {}", self.case, self.messages);
        (self.run.unwrap(), self.case)
    }

    #[track_caller]
    fn refused(self, words: &str) {
        assert!(self.run.is_none() && self.messages.contains(words), "{}: {}", self.case, self.messages);
    }

    /// The table gave these numbers of pA, step after step.
    #[track_caller]
    fn drove(self, want: &[f64], warning: &str) {
        let (run, case) = self.warned(warning);
        let got: Vec<f64> = run.memory.trace("p", "x").unwrap().samples.iter().map(|nanoamps| nanoamps * 1e3).collect();
        assert_all_close(&case, &got, want, 1e-9);
    }

    #[track_caller]
    fn spiked(self, want: &[(u64, u32)], warning: &str) {
        let (run, case) = self.warned(warning);
        let got: Vec<_> = run.memory.spikes_of("s").unwrap().iter().map(|spike| (spike.step, spike.cell)).collect();
        assert_eq!(got, want, "{case}");
    }

    /// The synapses are `PAIRS`, with `WEIGHTS` in nS and these delays in ms.
    #[track_caller]
    fn connected(self, delays: [f64; 4]) {
        let (run, case) = self.warned("");
        assert_eq!(run.pairs("c", "w"), PAIRS, "{case}");
        assert_all_close(&case, run.last("c", "w"), &WEIGHTS.map(|weight| weight * 1e-3), 1e-15);
        assert_all_close(&case, run.last("c", "delay"), &delays, 1e-12);
    }
}

/// Three steps of a table in pA, which `cells` read as `value`.
fn table(arguments: &str, content: impl Into<Option<StandIn>>, cells: u32, value: &str) -> Attempt {
    let model = format!(
        "dt 1 ms; input drive = CALL; neuron Probe {{ x = {value} : amp }}; population p = Probe[{cells}]
        record x of p; run 3 ms"
    );
    let unit = if arguments.contains("unit =") || value.contains("pA") { "" } else { ", unit = pA" };
    attempt(&model, &format!("table({arguments}, step = 1 ms{unit})"), content)
}

fn two_columns(arguments: &str, content: impl Into<Option<StandIn>>) -> Attempt {
    table(arguments, content, 2, "drive(t, i)")
}

fn one_column(arguments: &str, content: impl Into<Option<StandIn>>) -> Attempt {
    table(arguments, content, 1, "drive(t)")
}

fn spikes(call: &str, content: impl Into<Option<StandIn>>) -> Attempt {
    attempt("dt 0.1 ms; population s = SpikeTimes[3] from CALL; record spikes of s; run 10 ms", call, content)
}

fn synapses(call: &str, content: impl Into<Option<StandIn>>) -> Attempt {
    let model = "population a = LIF[3]; population b = LIF[4]; connect c: a -> b { from CALL; w : siemens }
        record w, delay of c at end; run 0.1 ms";
    attempt(model, call, content)
}

#[test]
fn a_table_is_read_from_numpy_matlab_and_pandas() {
    let files = [
        "drive.npy",
        "drive_fortran.npy",
        "drive_half.npy",
        "drive_big_endian.npy",
        "drive.npz",
        "drive_v4.mat",
        "drive_v5.mat",
        "drive_v7.mat",
        "drive_v73.mat",
        "drive_pandas.csv",
        "drive_pandas_time.csv",
        "drive_pandas_reset.csv",
        "drive_pandas_units.csv",
    ];
    for file in files {
        two_columns(&format!("\"{file}\""), None).drove(&DRIVE, "");
    }
    for file in ["\"drive_records.npy\"", "\"drive_savetxt.txt.gz\""] {
        two_columns(file, None).drove(&DRIVE, "gives its numbers in nA, and the model says pA");
    }
    two_columns("\"two.mat\", variable = \"second\"", None).drove(&DRIVE, "");
    two_columns("\"drive_v7.mat\", variable = \"data.I\"", None).drove(&DRIVE, "");
    one_column("\"whole.npy\"", None).drove(&[-3.0, 0.0, 300.0], "");
    one_column("\"whole.mat\"", None).drove(&[-3.0, 0.0, 300.0], "");
    one_column("\"flags.npy\"", None).drove(&[1.0, 0.0, 1.0], "");
}

#[test]
fn an_array_that_is_no_table_is_refused_with_the_cause() {
    two_columns("\"two.mat\"", None).refused("several arrays: `first`, `second`");
    two_columns("\"two.mat\", variable = \"third\"", None).refused("no variable `third`");
    two_columns("\"drive_v73.mat\", variable = \"note\"", None).refused("`note` holds text");
    two_columns("\"complex.npy\"", None).refused("complex numbers");
    two_columns("\"objects.npy\"", None).refused("pickled Python objects");
    two_columns("\"cube.npy\"", None).refused("has 3 axes");
    two_columns("\"weights_brian.npy\"", None).refused("in row 0, counted from 0: `NaN` is not a finite number");
    two_columns("\"a\"", StandIn::Array { shape: vec![3, 2], values: vec![1.0] }).refused("has 1 numbers");
    two_columns("\"a\"", StandIn::Array { shape: vec![0, 2], values: vec![] }).refused("no numbers");
}

#[test]
fn a_binary_file_that_is_cut_short_or_damaged_never_panics() {
    let files = ["npy", "npz", "mat", "gz"].map(|extension| files_in("tests/fixtures/inputs", extension)).concat();
    assert!(files.len() > 20);
    let read = |bytes: &[u8]| -> Result<Vec<f64>, neuro_io::Error> {
        match neuro_io::formats::Data::decode("file".as_ref(), bytes, 1 << 20)? {
            neuro_io::formats::Data::Arrays(arrays) => Ok(arrays.grid(arrays.choose(None, "drive")?)?.values),
            neuro_io::formats::Data::Text(text) => Ok(text.table(|_| None)?.values().into()),
        }
    };
    for file in files.iter().filter(|file| !file.ends_with("drive_v73.mat")) {
        let bytes = std::fs::read(file).unwrap();
        assert!(read(&bytes[..bytes.len() - 9]).is_err(), "{}", file.display());
        for place in 0..bytes.len() {
            let _ = read(&bytes[..place]);
            for wrong in [0, b'9', 0xff] {
                let _ = read(&[&bytes[..place], &[wrong], &bytes[place + 1..]].concat());
            }
        }
    }
}

#[test]
fn the_unit_of_a_table_is_converted_or_refused() {
    let rows = "0.001\n0.002\n0.004\n";
    for header in
        ["I_nA", "I (nA)", "I [nA]", "I/nA", "nA", "I\nnA", "I\n(nA)", "# I_nA", "# current in nA", "# units: nA\nI"]
    {
        let file = || text(&format!("{header}\n{rows}"));
        one_column("\"a\"", file()).drove(&[1.0, 2.0, 4.0], "in nA, and the model says pA");
        one_column("\"a\", unit = nA", file()).drove(&[1.0, 2.0, 4.0], "");
        one_column("\"a\", unit = 2 * nA", file()).drove(&[2.0, 4.0, 8.0], "");
        table("\"a\"", file(), 1, "drive(t) * 1000 pA").drove(&[1.0, 2.0, 4.0], "");
    }
    for header in ["I_Na", "I_A", "stim_amp", "V_m", "sine_8_Hz", "# sampled (ms)", "I_pA"] {
        one_column("\"a\"", text(&format!("{header}\n1\n2\n4\n"))).drove(&[1.0, 2.0, 4.0], "");
    }
    two_columns("\"a\"", text("# current in nA\n1,2\n3,4\n5,7\n")).drove(&[1e3, 2e3, 3e3, 4e3, 5e3, 7e3], "in nA");
    one_column("\"a\"", text("current\nA\n1e-12\n2e-12\n4e-12\n")).drove(&[1.0, 2.0, 4.0], "in A, and");
    one_column("\"a\"", text("I_nA\n-\n1\n2\n4\n")).drove(&[1e3, 2e3, 4e3], "in nA, and");
    table("\"a\"", text("I,T\nnA,°C\n1,20\n2,21\n4,20\n"), 1, "drive(t, 0)").drove(&[1e3, 2e3, 4e3], "in nA, and");
    one_column("\"a\"", text("V (mV)\n1\n2\n4\n")).refused("in mV, and the model's unit is one of amp");
    let mixed = || text("I_pA,V_mV\n1,-70\n2,-60\n4,-50\n");
    table("\"a\"", mixed(), 1, "drive(t, 0)").drove(&[1.0, 2.0, 4.0], "");
    two_columns("\"a\"", mixed()).refused("column 1 of `drive` in mV");
}

#[test]
fn a_column_of_times_is_not_taken_for_data() {
    for header in ["time,I\nms,pA", "Time\tI\n[ms]\t[pA]", "# time_ms,I_pA", "# t (ms) I (pA)", "t/ms,I/pA", "ms,pA"] {
        let delimiter = if header.contains('\t') { "\t" } else { "," };
        let file = || text(&format!("{header}\n{}", "0,5.5\n1,6.5\n2,8.5\n".replace(',', delimiter)));
        for value in ["drive(t)", "drive(t, i)", "drive(t, 1)", "drive(t, i + 1)"] {
            table("\"a\"", file(), 1, value).drove(&[5.5, 6.5, 8.5], "");
        }
        two_columns("\"a\"", file()).refused("has only 1 columns");
    }
    one_column("\"a\"", text("time,I\ns,pA\n0,5\n1,6\n2,8\n")).drove(&[5.0, 6.0, 8.0], "a:4: this row has the time 1");
    table("\"a\"", text("0,5.5\n1,6.5\n2,8.5\n"), 1, "drive(t, i)")
        .drove(&[0.0, 1.0, 2.0], "may hold times or row numbers");
    one_column("\"a\"", text("0,5.5\n1,6.5\n2,8.5\n")).refused("write `drive(t, 1)`");
}

#[test]
fn the_model_settles_a_header_of_numbers_and_a_transposed_table() {
    let pattern = || text("0,1\n1,0\n1,1\n0,0\n");
    two_columns("\"a\"", pattern()).drove(&[0.0, 1.0, 1.0, 0.0, 1.0, 1.0], "pandas gives its columns as a header");
    two_columns("\"a\", header = false", pattern()).drove(&[0.0, 1.0, 1.0, 0.0, 1.0, 1.0], "");
    two_columns("\"a\", header = true", pattern()).drove(&[1.0, 0.0, 1.0, 1.0, 0.0, 0.0], "");
    one_column("\"a\"", text("0\n0.5\n2.0\n3.0\n")).drove(&[0.0, 0.5, 2.0], "as a header");
    one_column("\"a\", header = true", text("0\n0.5\n2.0\n3.0\n")).drove(&[0.5, 2.0, 3.0], "");
    one_column("\"a\"", text("0\n0.5\n1.5\n")).drove(&[0.0, 0.5, 1.5], "");
    let by_cell = || text("0.5,2,4.75\n-1.25,3.5,6\n");
    two_columns("\"a\"", by_cell()).drove(&[0.5, 2.0, -1.25, 3.5, -1.25, 3.5], "may be transposed");
    two_columns("\"a\", transposed = true", by_cell()).drove(&DRIVE, "");
    two_columns("\"a\", transposed = true", text("time_ms,0.0,1,2\nI_nA,5e-4,2e-3,4.75e-3\nI_pA,-1.25,3.5,6\n"))
        .drove(&DRIVE, "");
    table("\"drive.npy\"", None, 3, "drive(t, i)").refused("transposed = true");
    one_column("\"a\"", text("0.5 2 4.75\n")).drove(&[0.5, 2.0, 4.75], "");
}

#[test]
fn spikes_are_read_from_nest_bmtk_and_brian() {
    let calls = [
        r#""spikes_nest.dat""#,
        r#"spikes("spikes_nest_steps.dat", unit = 0.1 ms)"#,
        r#""spikes_bmtk.csv""#,
        r#""spikes_bmtk.h5""#,
        r#"spikes("spikes_bmtk_two.csv", population = "lgn")"#,
        r#"spikes("spikes_bmtk_two.h5", population = "lgn")"#,
        r#"spikes("spikes_brian.npz", unit = second)"#,
        r#"spikes("spikes_brian.csv", unit = second)"#,
        r#"spikes("spikes_rows.npy", unit = ms)"#,
        r#"spikes("spikes_rows.npy", columns = "index, time_ms")"#,
        r#""spikes.mat""#,
    ];
    for call in calls {
        spikes(call, None).spiked(&SPIKES, "");
    }
    let texts = [
        // NEST 2 has no header, and ends each cell with a tab.
        (r#""a.gdf""#, "1\t2.500\t\n3\t4.000\t\n2\t7.500\t\n1\t9.000\t\n"),
        (r#""a.dat""#, "1\t2.500\n3\t4.000\n2\t7.500\n1\t9.000\n"),
        (r#"spikes("a.gdf", first = 51)"#, "51\t2.5\n53\t4.0\n52\t7.5\n51\t9.0\n"),
        (r#""a""#, ",senders,times\n0,1,2.5\n1,3,4.0\n2,2,7.5\n3,1,9.0\n"),
        (r#""a""#, "Time;Neuron\n[s];-\n0,0025;0\n0,004;2\n0,0075;1\n0,009;0\n"),
        (r#""a""#, "time (msec) cell\n2.5 0\n4 2\n7.5 1\n9 0\n"),
        (r#""a""#, "index,time_ms,neuron\n0,2.5,0\n1,4,2\n2,7.5,1\n3,9,0\n"),
        (r#"spikes("a", unit = ms)"#, "2.5 0\n4 2\n7.5 1\n9 0\n"),
        (r#"spikes("a", columns = "index, time_us")"#, "who,when\n0,2500\n2,4000\n1,7500\n0,9000\n"),
    ];
    for (call, content) in texts {
        spikes(call, text(content)).spiked(&SPIKES, "");
    }
    spikes(r#"spikes("a", unit = ms)"#, text("2.5\n9\n")).spiked(&[(25, 0), (90, 0)], "");
    spikes(r#""a.gdf""#, text("")).spiked(&[], "no rows");
}

#[test]
fn spikes_that_are_ambiguous_are_refused_with_the_cause() {
    spikes(r#""spikes_brian.npz""#, None).refused("`t` needs a unit of second");
    spikes(r#""spikes_nest_steps.dat""#, None).refused("counted in steps");
    spikes(r#""spikes_bmtk_two.h5""#, None).refused("several populations or groups: `lgn`, `v1`");
    spikes(r#""spikes_bmtk_two.csv""#, None).refused("several populations: `lgn`, `v1`");
    spikes(r#"spikes("spikes_bmtk.h5", population = "v2")"#, None).refused("it has `lgn`");
    spikes(r#"spikes("spikes_bmtk.h5", unit = second)"#, None).refused("contradict");
    spikes(r#""a""#, text("2.5 0\n4 2\n")).refused("unit of its times is not known");
    spikes(r#"spikes("a", unit = ms)"#, text("1 2\n2 1\n")).refused("which columns");
    spikes(r#""a""#, text("time_s,index\nms,\n1,0\n")).refused("contradict");
    spikes(r#""a""#, text("time,index\nmV,\n1,0\n")).refused("is in `mV`");
    spikes(r#""a.gdf""#, text("1\t2.500\n4\t3.000\n"))
        .refused("a.gdf:2: `sender` is 4, and must be a whole number from 1 to 3");
    spikes(r#"spikes("a", unit = mV)"#, text("")).refused("must be a unit of second");
    spikes(r#"edges("a")"#, text("")).refused("cannot follow `from` here");
}

#[test]
fn one_file_of_several_threads_of_nest_gets_a_warning() {
    let folder = Folder::new();
    let file = folder.write("spike_recorder-4-0.dat", "sender\ttime_ms\n1\t2.500\n");
    let call = format!("\"{}\"", file.display());
    spikes(&call, None).spiked(&[(25, 0)], "");
    folder.write("spike_recorder-4-1.dat", "sender\ttime_ms\n2\t7.500\n");
    spikes(&call, None).spiked(&[(25, 0)], "`spike_recorder-4-1.dat` those of another");
}

#[test]
fn our_own_result_gives_spikes_weights_and_traces() {
    let folder = Folder::new();
    folder.write("spikes.csv", "time_ms,index\n2.5,0\n4,2\n7.5,1\n9,0\n");
    folder.write("edges.csv", "i,j,w_nS,delay_ms\n0,1,0.5,1\n1,2,0.25,2\n1,3,1.5,0.5\n2,0,2,1.5\n");
    folder.write(
        "m.neuro",
        "population s = SpikeTimes[3] from \"spikes.csv\"; population b = LIF[4]
        connect c: s -> b { from \"edges.csv\"; w : siemens }
        neuron Ramp { x = t * 2 pA/ms : amp }; population ramp = Ramp[1]
        record spikes of s; record spikes of b; record x of ramp every 1 ms; record w, delay of c at end; run 10 ms",
    );
    folder.neuro().args(["run", "m.neuro", "--double", "--quiet"]).assert().success();
    let result = format!("\"{}\"", folder.path("m.h5").display());
    spikes(&result, None).spiked(&SPIKES, "");
    spikes(&format!("spikes({result}, population = b)"), None).spiked(&[], "no rows");
    synapses(&result, None).connected(DELAYS);
    one_column(&format!("{result}, variable = \"ramp.x/data\", unit = nA"), None).drove(&[0.0, 2.0, 4.0], "");
}

#[test]
fn synapses_are_read_from_pynn_brian_and_lists_with_no_header() {
    for call in [
        r#""edges_pynn.txt""#,
        r#"edges("edges_brian.npz", unit = siemens, delay_unit = second)"#,
        r#"edges("edges_brian.csv", unit = siemens, delay_unit = second)"#,
    ] {
        synapses(call, None).connected(DELAYS);
    }
    synapses(r#""edges_pynn_weight.txt""#, None).connected([0.0; 4]);
    synapses(r#"edges("a", unit = nS)"#, text("0 1 0.5\n1 2 0.25\n1 3 1.5\n2 0 2\n")).connected([0.0; 4]);
    synapses(r#"edges("a", unit = nS)"#, text("0 1 1 2\n1 2 3 0\n0.5 0.25 1.5 2\n")).connected([0.0; 4]);
    let from_one = text("1,2,0.5,1\n2,3,0.25,2\n2,4,1.5,0.5\n3,1,2,1.5\n");
    synapses(r#"edges("a", columns = "i, j, w_nS, delay_ms", first = 1)"#, from_one).connected(DELAYS);
    synapses(r#""a""#, text("pre,post,w,delay\n,,nS,ms\n0,1,0.5,1\n1,2,0.25,2\n1,3,1.5,0.5\n2,0,2,1.5\n"))
        .connected(DELAYS);
    let column = |name: &str, values: [f64; 4]| (name.to_owned(), Column::Numbers(values.into()));
    let columns = vec![column("i", [0.0, 1.0, 1.0, 2.0]), column("j", [1.0, 2.0, 3.0, 0.0]), column("w_nS", WEIGHTS)];
    synapses(r#""a""#, StandIn::Columns(columns)).connected([0.0; 4]);
    synapses(r#""edges_brian.csv""#, None).refused("`delay` needs a unit of second");
    synapses(r#""a""#, text("0 1 0.5 1\n1 2 0.25 2\n")).refused("no header that names `source` and `target`");
    synapses(r#""a""#, text("0 1 0.5\n1 2 0.25\n1 3 1.5\n2 0 2\n")).refused("may be a weight matrix or a list");
    synapses(r#""a""#, text("von,nach,w\n0,1,0.5\n")).refused("names the columns `source`, `target`");
}

#[test]
fn a_weight_matrix_is_read_dense_or_sparse_and_either_way_up() {
    let files = [
        "weights.npy",
        "weights_brian.npy",
        "weights_savetxt.txt",
        "weights_pandas.csv",
        "weights_v4.mat",
        "weights_v7.mat",
        "weights_csr.npz",
        "weights_csc.npz",
        "weights_coo.npz",
    ];
    for file in files {
        synapses(&format!("matrix(\"{file}\", unit = nS)"), None).connected([0.0; 4]);
    }
    synapses(r#""weights_pynn.txt""#, None).connected([0.0; 4]);
    synapses(r#""weights.npy""#, None).refused("has no unit, and `w` needs one of siemens");
    synapses(r#"matrix("weights.npy", unit = nS, rows = target)"#, None).refused("3 rows and 4 columns");
    synapses(r#"matrix("weights.npy", unit = mV)"#, None).refused("one of volt");
    let square = |call: &str, content: &str, warning: &str| {
        let model = "population p = LIF[2]; connect c: p -> p { from CALL; w : 1 }; record w of c at end; run 0.1 ms";
        let (run, _) = attempt(model, call, text(content)).warned(warning);
        run.pairs("c", "w").iter().copied().zip(run.last("c", "w").to_vec()).collect::<Vec<_>>()
    };
    assert_eq!(square(r#""a""#, "0 0.5\n0 0\n", "may be transposed"), [((0, 1), 0.5)]);
    assert_eq!(square(r#"matrix("a", rows = source)"#, "0 0.5\n0 0\n", ""), [((0, 1), 0.5)]);
    assert_eq!(square(r#"matrix("a", rows = target)"#, "0 0.5\n0 0\n", ""), [((1, 0), 0.5)]);
    assert_eq!(square(r#"matrix("a", rows = source)"#, "nan 0.5\n0 0\n", "2 zeros are synapses").len(), 3);
    assert_eq!(square(r#""a""#, "nan 0.5\n0.5 0\n", ""), [((0, 1), 0.5), ((1, 0), 0.5), ((1, 1), 0.0)]);
}

/// MATLAB's sparse matrices of version 7.3 have no writer among the programs at hand, so this one is laid out here.
#[test]
fn a_sparse_matrix_is_read_from_hdf5() {
    let folder = Folder::new();
    let file = hdf5::File::create(folder.path("w.mat")).unwrap();
    let matrix = file.create_group("W").unwrap();
    matrix.new_attr::<u64>().create("MATLAB_sparse").unwrap().write_scalar(&3).unwrap();
    matrix.new_dataset_builder().with_data(&[0u64, 1, 2, 3, 4]).create("jc").unwrap();
    matrix.new_dataset_builder().with_data(&[2u64, 0, 1, 1]).create("ir").unwrap();
    matrix.new_dataset_builder().with_data(&[2.0, 0.5, 0.25, 1.5]).create("data").unwrap();
    drop((matrix, file));
    synapses(&format!("matrix(\"{}\", unit = nS)", folder.path("w.mat").display()), None).connected([0.0; 4]);
}

#[test]
fn the_cells_of_a_cortex_are_read_from_records() {
    let model = "cortex patch { cells from CALL }; record x of patch at end; run 2 us";
    let (run, case) = attempt(model, "\"cells.npy\"", None).warned("no edges");
    assert_all_close(&case, run.last("patch", "x"), &[0.5e-6, 120.25e-6], 1e-18);
}

/// The area in um^2 of each compartment of a cell.
#[track_caller]
fn areas(call: &str, content: StandIn, warning: &str) -> Vec<f64> {
    let (run, _) = cell(call, content).warned(warning);
    run.last("p", "area").iter().map(|area| area * 1e12).collect()
}

fn cell(call: &str, content: StandIn) -> Attempt {
    attempt("population p = PassiveCable[1] on CALL; record area, v of p at end; run 1 ms", call, content)
}

#[test]
fn an_swc_file_is_read_in_the_unit_that_it_states() {
    use std::f64::consts::PI;
    let plain = r#"swc("a", max_length = 1 m)"#;
    let want = [4.0 * PI * 25.0, 2.0 * PI * 200.0];
    let rows = |length: f64, radius: f64| {
        format!(
            "1 1 0 0 0 {} -1\n2 3 {} 0 0 {radius} 1\n3 3 {} 0 0 {radius} 2\n",
            5.0 * radius,
            5.0 * length,
            205.0 * length
        )
    };
    let headers = [
        (r#"# Meta: {"id": "7", "name": "None", "units": "1 nanometer"}"#, 1e3, 1e3),
        (r#"# Meta: {"units": "8 nanometer"}"#, 125.0, 125.0),
        (r#"# Meta: {"units": "1 dimensionless"}"#, 1.0, 1.0),
        ("# units: nm", 1e3, 1e3),
        ("# UNIT = mm", 1e-3, 1e-3),
        ("# All coordinates and radii are in nanometres.", 1e3, 1e3),
        ("# coordinates in nm, radius in um", 1e3, 1.0),
        ("# id type x_nm y_nm z_nm r_nm parent", 1e3, 1e3),
        ("id type x(nm) y(nm) z(nm) radius(um) parent", 1e3, 1.0),
        ("id type x y z radius parent\n- - nm nm nm nm -", 1e3, 1e3),
        ("# converted from nm to um\n# voxel size 4 nm\n# length: 2 mm\n# SCALE 1.0 1.0 1.0", 1.0, 1.0),
    ];
    for (header, length, radius) in headers {
        assert_all_close(header, &areas(plain, text(&format!("{header}\n{}", rows(length, radius))), ""), &want, 1e-6);
    }
    let stale = text(&format!("# units: nm\n{}", rows(1.0, 1.0)));
    assert_all_close("a stale header", &areas(plain, stale, "so it is read in um"), &want, 1e-6);
    let given = areas(r#"swc("a", max_length = 1 m, unit = nm)"#, text(&rows(1e3, 1e3)), "");
    assert_all_close("a given unit", &given, &want, 1e-6);
    let values = rows(1.0, 1.0).split_whitespace().map(|cell| cell.parse().unwrap()).collect();
    assert_all_close("an array", &areas(plain, StandIn::Array { shape: vec![3, 7], values }, ""), &want, 1e-6);
    areas(plain, text(&rows(1e3, 1e3)), "too large for a neuron");
    areas(plain, text(&rows(1e-3, 1e-3)), "too small for a neuron");
    // A squid's giant axon, and the axon of a motor neuron.
    areas(plain, text("1 2 0 0 0 238 -1\n2 2 50000 0 0 238 1\n"), "");
    areas(plain, text(&rows(4e3, 5.0)), "");
    cell(plain, text(&format!("# Meta: {{\"units\": \"[4 4 40] nanometer\"}}\n{}", rows(1.0, 1.0))))
        .refused("different units");
}

#[test]
fn an_swc_file_may_have_pointed_tips_and_any_root() {
    use std::f64::consts::PI;
    let plain = r#"swc("a", max_length = 1 m)"#;
    let want = [4.0 * PI * 25.0, 2.0 * PI * 200.0 + PI * 101f64.sqrt()];
    let files = [
        "1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 205 0 0 1 2\n4 3 215 0 0 0 3\n",
        "1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 205 0 0 1 2\n4 3 215 0 0 0 3\n5 3 220 0 0 0 4\n6 3 0 9 0 0 1\n",
        "1 1 0 0 0 5 2\n2 3 5 0 0 1 3\n3 3 205 0 0 1 4\n4 3 215 0 0 0 -1\n",
        "1 1 0 0 0 5 2\n2 3 5 0 0 1 3\n3 3 205 0 0 1 -1\n4 3 215 0 0 0 3\n",
    ];
    for file in files {
        assert_all_close(file, &areas(plain, text(file), ""), &want, 1e-6);
    }
    cell(plain, text("1 1 0 0 0 5 -1\n2 3 9 0 0 0 1\n3 3 20 0 0 1 2\n"))
        .refused("a:2: point 2 has a radius of 0, and is not a tip");
}
