//! Holds the interpreter to values that NEURON 9.0.2 has computed, and the tracer to the interpreter along the way.
//!
//! `tests/mechanisms/record.py` has written the values, and can do so for any other folder, which `NMODL_FOLDER` then
//! names. One instance takes 60 steps of 0.05 ms at 30 degC, while `v` is led from -70 mV upwards. All ions have a
//! reversal potential of -20 mV and start at 0.2 uM inside and 2 mM outside, and 1 uA/cm2 of calcium flows in.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use neuro_core::Expr;
use neuro_nmodl::{Block, IonField, Moment, Storage};

use crate::bench::Bench;

const STEP: f64 = 0.05;
const INFLOW: f64 = -0.001;

struct Run {
    bench: Bench,
    graphs: HashMap<Block, Result<Vec<Expr>, String>>,
    /// How often a traced `Advance` has held.
    traced_steps: usize,
}

impl Run {
    fn block(&mut self, block: Block, v: f64) {
        self.bench.set("v", v);
        let graphs = self.graphs.entry(block).or_insert_with(|| self.bench.trace(block));
        let traced = graphs.as_ref().ok().and_then(|graphs| self.bench.evaluate(graphs));
        self.bench.run(block, &mut []);
        if let Some(traced) = traced {
            assert_eq!(traced, self.bench.numbers.values, "{block:?} of {}", self.bench.mechanism.name);
            self.traced_steps += usize::from(block == Block::Advance);
        }
    }

    fn set_ions(&mut self, value_of: impl Fn(usize, IonField, &[f64]) -> Option<f64>) {
        for variable in &self.bench.mechanism.variables {
            if let Storage::Ion { ion, field } = variable.storage
                && let Some(value) = value_of(ion, field, &self.bench.numbers.values)
            {
                self.bench.numbers.values[variable.slot] = value;
            }
        }
    }

    fn currents(&mut self, v: f64) {
        let mechanism = self.bench.mechanism.clone();
        let inflow = |ion: usize| if mechanism.ions[ion].name == "ca" { INFLOW } else { 0.0 };
        self.block(Block::Before(Moment::Breakpoint), v);
        self.set_ions(|ion, field, _| (field == IonField::Current).then(|| inflow(ion)));
        self.block(Block::Current, v + 0.001);
        self.block(Block::Current, v);
        self.set_ions(|ion, field, values| {
            let own = mechanism.currents.iter().filter(|current| current.ion == Some(ion));
            (field == IonField::Current).then(|| inflow(ion) + own.map(|current| values[current.slot]).sum::<f64>())
        });
    }

    fn start(path: &Path, order: f64) -> Self {
        let mechanism = neuro_nmodl::read("test.mod", &fs::read(path).unwrap(), &mut |_| Err(String::new())).unwrap();
        let mut run = Self { bench: Bench::new(mechanism), graphs: HashMap::new(), traced_steps: 0 };
        let area = 30.0 * std::f64::consts::PI;
        for (name, value) in
            [("v", -70.0), ("celsius", 30.0), ("dt", STEP), ("secondorder", order), ("diam", 3.0), ("area", area)]
        {
            run.bench.set(name, value);
        }
        run.set_ions(|_, field, _| Some([-20.0, 2e-4, 2.0, 0.0][field as usize]));
        run.bench.refresh();
        for block in [Block::Before(Moment::Initial), Block::Initial, Block::After(Moment::Initial)] {
            run.block(block, -70.0);
        }
        run.currents(-70.0);
        run.block(Block::Before(Moment::Step), -70.0);
        run
    }

    fn step(&mut self, step: usize) {
        let v = -70.0 + 1.7 * step as f64;
        if self.bench.refresh() {
            self.graphs.clear();
        }
        self.bench.set("t", self.bench.get("t") + STEP / 2.0);
        self.currents(v);
        self.bench.set("t", self.bench.get("t") + STEP / 2.0);
        for block in [Block::Advance, Block::After(Moment::Solve), Block::Before(Moment::Step)] {
            self.block(block, v);
        }
    }
}

/// Gives the values that differ from NEURON's.
fn compare(path: &Path, order: &str) -> Vec<String> {
    let recorded = fs::read_to_string(path.with_extension("txt")).unwrap();
    let mut run = Run::start(path, order.parse().unwrap());
    let mut steps = 0;
    let mut seen = BTreeSet::new();
    let mut differences = Vec::new();
    for words in recorded.lines().map(|line| line.split(' ').collect::<Vec<_>>()).filter(|words| words[0] == order) {
        while steps < words[1].parse().unwrap() {
            run.step(steps);
            steps += 1;
        }
        seen.insert(words[2]);
        for (index, expected) in words[3..].iter().map(|word| word.parse::<f64>().unwrap()).enumerate() {
            let value = run.bench.numbers.values[run.bench.slot(words[2]) + index];
            let is_close = (value - expected).abs() <= 1e-10 * expected.abs() + 1e-18;
            if !is_close {
                differences.push(format!("{}: {}: {value} is not {expected}", path.display(), words[..3].join(" ")));
            }
        }
    }
    let visible = run.bench.mechanism.variables.iter().filter(|variable| variable.is_visible);
    assert_eq!(visible.map(|variable| &variable.name[..]).collect::<BTreeSet<_>>(), seen);
    // The one file that recurses and loops for long is there to test the interpreter.
    if run.traced_steps < steps / 2 && !path.ends_with("language.mod") {
        differences.push(format!("{}: the graphs held in only {} steps", path.display(), run.traced_steps));
    }
    differences
}

#[test]
fn mechanisms_give_the_values_of_neuron() {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/mechanisms");
    let folder = std::env::var_os("NMODL_FOLDER").map_or(own, PathBuf::from);
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "mod")).collect();
    assert!(!paths.is_empty());
    let differences: Vec<_> =
        paths.iter().flat_map(|path| ["0", "2"].map(|order| compare(path, order))).flatten().collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
