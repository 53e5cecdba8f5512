//! The translation of each `.mod` file, against the interpreter that runs the same file as NEURON does.
//!
//! Channels and synapses are clamped to three voltages in turn, and synapses and artificial cells get a few spikes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use neuro_models::{Loader, Simulation};
use neuro_nmodl::{Block, Effect, Instance, IonField, Kind, Mechanism, Role, Slot, Storage, Tables};
use neuro_tests::*;

/// In ms.
const DT: f64 = 0.005;
const INPUT_TIMES: [f64; 4] = [1.0, 1.5, 4.0, 7.5];
/// The voltage in mV for each millisecond. No rate of a published channel is 0/0 there.
const VOLTAGES: [f64; 10] = [-67.3, -67.3, -21.7, -21.7, -21.7, -21.7, -21.7, -83.1, -83.1, -83.1];
/// The outward current that each ion has from other channels, in mA/cm2.
const OTHER_CURRENT: f64 = -0.001;
/// What a conductance of 0 is raised to, and the weight of a spike, in the units of the file.
const SOME: f64 = 0.6;

/// Currents below this are 0 but for rounding, as in a receptor with no transmitter.
const ROUNDING: f64 = 1e-15;

/// One instance with its surroundings.
#[derive(Default)]
struct Interpreted {
    values: Vec<f64>,
    /// The time and the flag of each event on its way.
    events: Vec<(f64, f64)>,
    sent: usize,
    spikes: Vec<f64>,
}

impl Instance for Interpreted {
    fn get(&mut self, slot: Slot) -> f64 {
        self.values[slot]
    }

    fn set(&mut self, slot: Slot, value: f64) {
        self.values[slot] = value;
    }

    fn effect(&mut self, effect: Effect) -> Result<f64, String> {
        match effect {
            // With its own parameters, a cell may send itself events for ever and let no time pass.
            Effect::Send { .. } if self.sent > 1000 => return Err("too many events".into()),
            Effect::Send { at, flag } => {
                self.sent += 1;
                self.events.push((at, flag));
            }
            Effect::Draw { .. } => return Ok(0.5),
            Effect::Move { at } => self.events.iter_mut().filter(|event| event.1 == 1.0).for_each(|event| event.0 = at),
            Effect::Event { at } => self.spikes.push(at),
            _ => {}
        }
        Ok(0.0)
    }
}

fn is_raised(name: &str, default: f64) -> bool {
    default == 0.0 && (name.starts_with(['g', 'p', 'P']) || name.ends_with("bar") || name == "amp")
}

/// After each millisecond, the inward current and then the inside concentration of each ion. And the spikes.
fn interpret(mechanism: &Mechanism) -> Result<(Vec<Vec<f64>>, Vec<f64>), neuro_nmodl::Error> {
    let mut cell = Interpreted { values: vec![0.0; mechanism.slots], ..Default::default() };
    let slot_of =
        |storage| mechanism.variables.iter().find(|variable| variable.storage == storage).map(|variable| variable.slot);
    for variable in &mechanism.variables {
        cell.values[variable.slot..][..variable.length.unwrap_or(1)].fill(match variable.storage {
            Storage::Voltage => VOLTAGES[0],
            Storage::TimeStep => DT,
            Storage::Area => 400.0 * std::f64::consts::PI,
            Storage::Diameter => 20.0,
            Storage::External => 30.0 * f64::from(variable.name == "celsius"),
            Storage::Ion { field, .. } => {
                [(IonField::Reversal, 33.0), (IonField::Inside, 3e-4), (IonField::Outside, 2.0)]
                    .into_iter()
                    .find(|(known, _)| *known == field)
                    .map_or(OTHER_CURRENT, |(_, value)| value)
            }
            _ if variable.role == Role::Parameter
                && variable.is_visible
                && is_raised(&variable.name, variable.default) =>
            {
                SOME
            }
            _ => variable.default,
        });
    }
    let [v, t] = [Storage::Voltage, Storage::Time].map(|storage| slot_of(storage).unwrap());
    let mut tables = Tables::default();
    mechanism.refresh_tables(&mut tables, &mut cell)?;
    let mut weights = vec![0.0; mechanism.receive_arguments.unwrap_or(0)];
    weights.iter_mut().take(1).for_each(|weight| *weight = SOME);
    mechanism.run(Block::Constructor, &mut [], &tables, &mut cell)?;
    mechanism.run(Block::Initial, &mut [], &tables, &mut cell)?;
    mechanism.refresh_tables(&mut tables, &mut cell)?;
    mechanism.run(Block::ReceiveInitial, &mut weights, &tables, &mut cell)?;
    cell.events.extend(INPUT_TIMES.iter().filter(|_| mechanism.has(Block::Receive)).map(|time| (*time, 0.0)));
    let mut rows = vec![];
    let mut step = 0.0;
    for voltage in VOLTAGES {
        let mut inward = 0.0;
        for _ in 0..(1.0 / DT) as usize {
            cell.events.sort_by(|a, b| b.0.total_cmp(&a.0));
            while let Some((time, flag)) = cell.events.pop_if(|event| event.0 < (step + 0.5) * DT) {
                (cell.values[v], cell.values[t]) = (voltage, time);
                weights.push(flag);
                mechanism.run(Block::Receive, &mut weights, &tables, &mut cell)?;
                weights.pop();
            }
            step += 1.0;
            (cell.values[v], cell.values[t]) = (voltage, step * DT);
            mechanism.run(Block::Current, &mut [], &tables, &mut cell)?;
            let own = |current: &neuro_nmodl::Current| cell.values[current.slot];
            inward = mechanism
                .currents
                .iter()
                .map(|current| if current.is_electrode { own(current) } else { -own(current) })
                .sum();
            let per_area = if mechanism.kind == Kind::Density { 1.0 } else { 1.0 / (4.0 * std::f64::consts::PI) };
            let totals: Vec<f64> = (0..mechanism.ions.len())
                .map(|ion| {
                    mechanism.currents.iter().filter(|current| current.ion == Some(ion)).map(own).sum::<f64>()
                        * per_area
                })
                .collect();
            for (ion, total) in totals.into_iter().enumerate() {
                slot_of(Storage::Ion { ion, field: IonField::Current })
                    .into_iter()
                    .for_each(|slot| cell.values[slot] = OTHER_CURRENT + total);
            }
            cell.values[v] = voltage;
            mechanism.run(Block::Advance, &mut [], &tables, &mut cell)?;
        }
        let inside =
            |ion| slot_of(Storage::Ion { ion, field: IonField::Inside }).map_or(3e-4, |slot| cell.values[slot]);
        rows.push([inward].into_iter().chain((0..mechanism.ions.len()).map(inside)).collect());
    }
    Ok((rows, cell.spikes))
}

/// The same for the mechanism whose translation is `text`.
fn simulate(path: &Path, mechanism: &Mechanism, text: &str) -> Result<(Vec<Vec<f64>>, Vec<f64>), neuro_models::Error> {
    let name = &mechanism.name;
    let in_unit = |unit: &str| format!("{SOME} * {unit}");
    let mut lines = String::new();
    for line in text.lines().filter_map(|line| line.trim().strip_prefix("param ")?.split_once(" = 0")) {
        let is_parameter =
            |variable: &neuro_nmodl::Variable| variable.name == line.0 && variable.role == Role::Parameter;
        if is_raised(line.0, 0.0) && !line.1.starts_with('.') && mechanism.variables.iter().any(is_parameter) {
            lines += &format!("{} = {SOME}{}\n", line.0, line.1);
        }
    }
    for pointer in mechanism.variables.iter().filter(|variable| variable.storage == Storage::Pointer) {
        lines += &format!("{} = 0 : {}\n", pointer.name, if pointer.units.is_empty() { "1" } else { &pointer.units });
    }
    // The weight is the first variable after those of the file.
    let weight = mechanism.receive_arguments.filter(|count| *count > 0).and_then(|_| {
        let source = std::fs::read(path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())?;
        let pattern = regex_lite::Regex::new(r"(?m)^\s*NET_RECEIVE\s*\(\s*(\w+)").ok()?;
        let name = pattern.captures(&source)?[1].to_owned();
        let declared = text.lines().rev().find_map(|line| line.trim().strip_prefix(&format!("{name} : ")).map(in_unit));
        let given = || {
            text.lines()
                .find_map(|line| Some(format!("{SOME}{}", line.trim().strip_prefix(&format!("param {name} = 0"))?)))
        };
        Some(format!("{name} = {}", declared.map(|value| value.replace("* S/", "* siemens/")).or_else(given)?))
    });
    let weight = weight.unwrap_or_default();
    let mut cable = String::new();
    for ion in mechanism.ions.iter().map(|ion| &ion.name) {
        cable += &format!("ion {ion} {{ E = 33 mV; inside = 3e-4 mM; outside = 2 mM }}\n");
        cable += &format!("other_{ion} = {} mA/cm**2 : amp/meter**2 (carries {ion})\n", -OTHER_CURRENT);
    }
    let (in_cable, rest, current) = match text.split(' ').next() {
        Some("channel") if mechanism.kind == Kind::Density => {
            (format!("insert it = {name} {{ {lines} }}"), String::new(), ("c", "it.Im / (mA/cm**2)"))
        }
        Some("channel") => (format!("insert it = {name} {{ {lines} }}"), String::new(), ("c", "it.I / nA")),
        Some("synapse") => {
            (String::new(), format!("connect s: inputs -> c using {name} {{ {lines}{weight} }}"), ("s", "I / nA"))
        }
        _ => {
            let input = format!("connect s: inputs -> p using {name}_input {{ {weight} }}");
            let input = if mechanism.has(Block::Receive) { &*input } else { "" };
            let record = if text.contains("threshold spikes_due") { "record spikes of p" } else { "" };
            (String::new(), format!("population p = {name}[1] {{ {lines} }}\n{input}\n{record}"), ("c", "0"))
        }
    };
    let model = format!(
        "import {path:?}; dt {DT} ms; seed 1; param T = 30 degC; morphology Ball {{ body = sphere(diameter = 20 um) }}
        population c = PassiveCable[1] on Ball {{ Cm = 1e12 uF/cm**2; E_L = {} mV\n{cable}{in_cable} }}
        population inputs = SpikeTimes[1] {{ times = {INPUT_TIMES:?} * ms }}\n{rest}",
        VOLTAGES[0]
    );
    let mut simulation = Simulation::new(Loader::default().text(&model)?)?;
    let mut rows = vec![];
    for voltage in VOLTAGES {
        simulation.write("c", "v", &[voltage * 1e-3])?;
        simulation.advance((1.0 / DT) as u64)?;
        let mut row = if mechanism.currents.is_empty() { vec![0.0] } else { simulation.read(current.0, current.1)? };
        for ion in &mechanism.ions {
            row.extend(simulation.read("c", &format!("{}.inside / mM", ion.name))?);
        }
        rows.push(row);
    }
    let spikes = simulation.memory().spikes_of("p").unwrap_or_default();
    Ok((rows, spikes.iter().map(|spike| spike.step as f64 * DT).collect()))
}

/// One word for what becomes of a file, and the details.
fn outcome(path: &Path) -> (&'static str, String) {
    let mut include = |name: &str| std::fs::read(path.with_file_name(name)).map_err(|error| error.to_string());
    let mechanism = match neuro_nmodl::read("", &std::fs::read(path).unwrap(), &mut include) {
        Ok(mechanism) => mechanism,
        Err(error) => return ("unread", error.to_string()),
    };
    let text = match mechanism.translate() {
        Ok(translation) => translation.text,
        Err(error) => return ("refused", error.to_string()),
    };
    let wanted = interpret(&mechanism).ok().filter(|(rows, _)| rows.concat().iter().all(|value| value.is_finite()));
    let is_random = ["rand()", "randn()", "exponential()"].iter().any(|call| text.contains(call));
    match (simulate(path, &mechanism, &text), wanted) {
        (_, None) => ("undefined", "with its own parameters the interpreter gets no number".into()),
        (Err(error), _) => ("failed", error.to_string()),
        _ if is_random => ("random", String::new()),
        (Ok((got, got_spikes)), Some((wanted, spikes))) => {
            let column = |rows: &[Vec<f64>], k: usize| rows.iter().map(|row| row[k]).collect::<Vec<_>>();
            for [got, wanted] in (0..wanted[0].len()).map(|k| [column(&got, k), column(&wanted, k)]) {
                let largest = wanted.iter().fold(0.0, |largest, value| value.abs().max(largest));
                if !got.iter().zip(&wanted).all(|(got, wanted)| (got - wanted).abs() <= 0.02 * largest + ROUNDING) {
                    return ("differs", format!("{got:?} for {wanted:?}"));
                }
            }
            let is_near = |(got, wanted): (&f64, &f64)| (got - wanted).abs() < 4.0 * DT;
            match got_spikes.len() == spikes.len() && got_spikes.iter().zip(&spikes).all(is_near) {
                true => ("agrees", String::new()),
                false => ("differs", format!("{got_spikes:?} for {spikes:?}")),
            }
        }
    }
}

fn mod_files(folder: &Path) -> Vec<PathBuf> {
    let mut found = vec![];
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        match path.is_dir() {
            true => found.extend(mod_files(&path)),
            false => found.extend(neuro_models::nmodl::is_mechanism(&path).then_some(path)),
        }
    }
    found.sort();
    found
}

#[test]
fn each_kind_of_mechanism_agrees_with_the_interpreter() {
    for folder in ["imports", "kinetic_scheme", "network_netcon"] {
        for path in mod_files(&repository().join("tests/neuron").join(folder)) {
            assert_eq!(outcome(&path), ("agrees", String::new()), "{}", path.display());
        }
    }
}

/// Prints what becomes of each file. Copies of a file count once.
#[test]
#[ignore = "needs a folder of published files, named by NEURO_MOD_FILES"]
fn published_mechanisms_agree_with_the_interpreter_or_are_refused() {
    let mut texts = std::collections::BTreeSet::new();
    let mut counts = BTreeMap::<&str, usize>::new();
    for path in mod_files(std::env::var("NEURO_MOD_FILES").unwrap().as_ref()) {
        if texts.insert(std::fs::read(&path).unwrap()) {
            let (word, details) = outcome(&path);
            println!("{word} {} {details}", path.display());
            *counts.entry(word).or_default() += 1;
        }
    }
    println!("{counts:?}");
    assert!(!counts.contains_key("differs") && !counts.contains_key("failed"));
}
