//! Translates a mechanism into a type of the `.neuro` language, in continuous time.
//!
//! `execution` runs the blocks on the formulas of `graph`. `scheme` and `events` take in what SOLVE and NET_RECEIVE do.
//! `system` finds out what each variable is, `names` which are needed, and `text` writes them down.

mod branches;
mod events;
mod execution;
mod formulas;
mod graph;
mod names;
mod scheme;
mod system;
mod text;
mod units;

use std::cell::RefCell;

use graph::{Graph, Leaf};
use system::System;

use crate::source::Place;
use crate::{Block, Error, Kind, Mechanism, Slot, Storage, Variable};

type Outcome<T> = Result<T, Error>;

/// A mechanism in the `.neuro` language.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translation {
    /// A `channel`, a `synapse`, or a `neuron` and the `synapse` that brings it spikes.
    pub text: String,
    /// Where the type does less than NEURON would.
    pub warnings: Vec<Error>,
}

impl Mechanism {
    /// The mechanism as a type of the `.neuro` language. Fails with the cause if the language cannot express it.
    pub fn translate(&self) -> Result<Translation, Error> {
        let graph = Graph::default();
        let warnings = RefCell::default();
        let source = Source { mechanism: self, graph: &graph, warnings: &warnings };
        let text = text::write(source, &System::of(source)?)?;
        Ok(Translation { text, warnings: warnings.take() })
    }
}

/// The mechanism that is being translated, with its formulas and warnings.
#[derive(Clone, Copy)]
struct Source<'g> {
    mechanism: &'g Mechanism,
    graph: &'g Graph,
    warnings: &'g RefCell<Vec<Error>>,
}

impl<'g> Source<'g> {
    /// The variable or array that has this slot.
    fn variable(self, slot: Slot) -> &'g Variable {
        let variables = &self.mechanism.variables;
        &variables[variables.partition_point(|variable| variable.slot <= slot) - 1]
    }

    /// Whether it becomes a channel. A point process becomes a synapse if it takes spikes, or reads another cell.
    fn is_channel(self) -> bool {
        let Mechanism { kind, receive_arguments, variables, .. } = self.mechanism;
        let has_pointer = || variables.iter().any(|variable| variable.storage == Storage::Pointer);
        *kind == Kind::Density || *kind == Kind::PointProcess && receive_arguments.is_none() && !has_pointer()
    }

    fn place_of(self, block: Block) -> Place {
        let code = &self.mechanism.code;
        code.routine_of(block).map(|routine| code.routines[routine].place).unwrap_or_default()
    }

    /// The error for something that NEURON can run and the language cannot express.
    fn refusal(self, place: Place, problem: impl Into<String>) -> Error {
        self.mechanism.code.sources.error(place.unsupported(problem))
    }

    fn warn(self, place: Place, doubt: String) {
        let warning = self.refusal(place, doubt);
        let mut warnings = self.warnings.borrow_mut();
        if warnings.iter().all(|known| known.message != warning.message) {
            warnings.push(warning);
        }
    }

    /// A value that a leaf may well have. No two variables get the same, so that no terms cancel by chance.
    fn typical(self, leaf: Leaf) -> f64 {
        let (Leaf::Own(slot) | Leaf::Given(slot) | Leaf::Unknown(slot)) = leaf else { return 0.5 };
        let arbitrary = 0.2 + (slot as f64 * 0.618).fract();
        match (slot < self.mechanism.slots).then(|| self.variable(slot)) {
            Some(Variable { storage: Storage::Voltage, .. }) => -64.321,
            Some(Variable { storage: Storage::External, .. }) => 24.321,
            Some(Variable { default, .. }) if *default != 0.0 => *default,
            _ => arbitrary,
        }
    }
}
