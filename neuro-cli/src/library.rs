//! `neuro models`: the library's types and functions, and the built-in cell types.

use miette::miette;
use neuro_core::CellType;
use neuro_models::library;

use crate::terminal::{self, number};

/// List the library's types and functions, or print one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  neuro models
  neuro models LIF")]
pub struct Arguments {
    /// The type, cell type or function to print
    name: Option<String>,
}

fn cell_type_text(kind: &CellType) -> String {
    let lines = [
        ("valence", kind.valence, ""),
        ("velocity", kind.velocity, " mm/ms"),
        ("modulation_bias", kind.modulation_bias * 1e6, " us"),
        ("modulation_amplitude", kind.modulation_amplitude * 1e6, " us"),
        ("modulation_tau", kind.modulation_tau * 1e3, " ms"),
        ("v_bound", kind.v_bound * 1e3, " mV"),
        ("dHdv_bound", kind.dhdv_bound * 1e9, " nA"),
        ("I_spike", kind.spike_current * 1e9, " nA"),
        ("coupling", kind.coupling, ""),
        ("spike_potential", kind.spike_potential * 1e3, " mV"),
        ("resting_potential", kind.resting_potential * 1e3, " mV"),
        ("threshold", kind.threshold * 1e3, " mV"),
    ];
    format!(
        "celltype {} {{\n{}}}",
        kind.name,
        lines.map(|(name, value, unit)| format!("    {name} = {}{unit}\n", number(value))).concat()
    )
}

pub fn main(arguments: &Arguments) -> miette::Result<()> {
    let mut entries: Vec<[String; 4]> =
        library().map(|entry| [entry.kind, entry.name, entry.summary, entry.text].map(String::from)).collect();
    let listed = "The spikes listed in a file, with the columns time_ms,index.";
    let usage = format!("# {listed}\npopulation inputs = SpikeTimes[10] from \"spikes.csv\"");
    entries.insert(
        entries.partition_point(|entry| entry[0] == "neuron"),
        ["neuron", "SpikeTimes", listed, &usage].map(String::from),
    );
    entries.extend(CellType::built_in().map(|kind| {
        let summary = format!(
            "An {} cell of a growth-transform cortex.",
            if kind.valence > 0.0 { "excitatory" } else { "inhibitory" }
        );
        ["celltype".into(), kind.name.clone(), summary, cell_type_text(&kind)]
    }));
    let Some(name) = &arguments.name else {
        return terminal::print(terminal::table(
            &entries.iter().map(|entry| entry[..3].to_vec()).collect::<Vec<_>>(),
            3,
        ));
    };
    let Some(entry) = entries.iter().find(|entry| entry[1].eq_ignore_ascii_case(name)) else {
        let near = terminal::nearest(name, entries.iter().map(|entry| &*entry[1]));
        return Err(miette!(
            help = format!("the nearest is `{near}`; `neuro models` lists all"),
            "the library has no `{name}`"
        ));
    };
    let base = entries.iter().find(|base| entry[3].contains(&format!("{} = {} {{", entry[1], base[1])));
    terminal::print(base.into_iter().chain([entry]).map(|entry| &*entry[3]).collect::<Vec<_>>().join("\n\n"))
}
