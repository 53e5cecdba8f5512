//! The shapes that follow `on` in a population of cables, and what each compartment knows of its geometry.

mod geometry;
mod placement;
mod sections;
mod swc;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use neuro_core::{Morphology, MorphologyError};

pub(super) use sections::Morphologies;

use super::checker::Checker;
use crate::diagnostics::{Checked, Code, Fault, check_each};
use crate::inputs::Inputs;
use crate::symbols::{CellShapes, REGIONS, Scope, Template};
use crate::syntax::tree::{Call, Name, PopulationLine, Term};
use crate::units::Dimension;

/// The longest compartment, in metres, unless the model says otherwise.
const USUAL_LENGTH: f64 = 10e-6;

/// The SWC type of this name.
fn region_named(name: &str) -> Option<u32> {
    REGIONS.into_iter().zip(1..).find(|(known, _)| *known == name).map(|(_, number)| number)
}

/// The shape of one cell.
#[derive(Clone)]
struct CellShape {
    morphology: Arc<Morphology>,
    /// If its sections have names, each with the number that it stands for.
    sections: Vec<(Name, u32)>,
}

impl From<Morphology> for CellShape {
    fn from(morphology: Morphology) -> Self {
        Self { morphology: Arc::new(morphology), sections: vec![] }
    }
}

/// All that follows `on` in one population.
pub(super) struct ListedShapes {
    pub cells: Arc<CellShapes>,
    /// For each call in the list, the shapes that it gives. `swc` and `asc` give one for each file.
    shapes_of_calls: Vec<Range<usize>>,
}

/// Joins the shapes that the cells of a population take in turn.
fn joined(shapes: &[CellShape]) -> Result<CellShapes, MorphologyError> {
    let mut section_names: Vec<(Name, u32)> = shapes.iter().flat_map(|shape| shape.sections.clone()).collect();
    section_names.sort_by_key(|(_, number)| *number);
    section_names.dedup_by_key(|(_, number)| *number);
    // Sections without a name are numbered after the regions and the names, so that `section == name` never finds one.
    let last_named = section_names.last().map_or(0, |(_, number)| *number).max(REGIONS.len() as u32);
    let sections_of = |CellShape { morphology, sections: names }: &CellShape| {
        let has_soma = morphology.compartments()[0].order == 0;
        let mut sections = BTreeMap::new();
        for (compartment, k) in morphology.compartments().iter().zip(0..) {
            let number = match names.get(compartment.section as usize) {
                Some((_, number)) => *number,
                None if compartment.order == 0 => compartment.region,
                None => last_named + compartment.section + u32::from(!has_soma),
            };
            // The compartments of a section follow each other.
            sections.entry(number).or_insert(k..k).end = k + 1;
        }
        sections
    };
    let morphology = match shapes {
        [only] => only.morphology.clone(),
        _ => Arc::new(Morphology::in_turn(&shapes.iter().map(|shape| &*shape.morphology).collect::<Vec<_>>())?),
    };
    Ok(CellShapes { morphology, sections: shapes.iter().map(sections_of).collect(), section_names })
}

impl Checker {
    /// The shapes that `line` gives to so many `cells` of the type `template`.
    pub(super) fn shapes(
        &mut self,
        line: &PopulationLine,
        cells: Checked<u64>,
        template: &Template,
        inputs: &mut dyn Inputs,
    ) -> Checked<ListedShapes> {
        let mut shapes = vec![];
        let shapes_of_calls = check_each(&line.shapes, |call| {
            let first = shapes.len();
            shapes.extend(self.shapes_of_call(call, template, inputs)?);
            Ok(first..shapes.len())
        })?;
        if let Some(cells) = cells.ok().filter(|cells| (1..shapes.len() as u64).contains(cells)) {
            let message = format!("only {cells} of the {} shapes get a cell", shapes.len());
            let help = format!("cells take the shapes in turn; `[{}]` makes one cell of each", shapes.len());
            self.diagnostics.warn(Code::NoEffect, message, line.size.span, "the number of cells", help);
        }
        let all = joined(&shapes)
            .map_err(|error| Fault::error(Code::LimitExceeded, error.to_string(), line.name.span, "here"));
        Ok(ListedShapes { cells: Arc::new(self.diagnostics.accept(all)?), shapes_of_calls })
    }

    fn shapes_of_call(&mut self, call: &Call, template: &Template, inputs: &mut dyn Inputs) -> Checked<Vec<CellShape>> {
        let (call, _) = &placement::split(call);
        let name = &*call.function.text;
        if let Some(declared) = self.morphologies.declared.get(name, call.span).cloned() {
            self.types().arguments(call, &placement::ARGUMENTS, 0)?;
            self.diagnostics.require(call.arguments.is_empty(), || {
                Fault::error(Code::WrongArguments, "this argument needs its name", call.arguments[0].1.span, "here")
                    .help(format!("write it as in `{name}(position = [0, 100, 0] * um)`"))
            })?;
            return Ok(vec![declared?]);
        }
        match name {
            "cylinder" => Ok(vec![self.lone_cylinder(call)?.into()]),
            "swc" | "asc" => Ok(self.reconstructions(call, template, inputs)?.into_iter().map(Into::into).collect()),
            _ => {
                let fault =
                    Fault::error(Code::UnknownType, format!("there is no shape `{name}`"), call.function.span, "here");
                let declared = self.morphologies.declared.iter().map(|(name, ..)| name);
                self.diagnostics.fail(match name {
                    "sphere" => fault.help("declare it, as in `morphology Ball { body = sphere(diameter = 20 um) }`"),
                    _ => fault.suggest(name, declared.chain(["cylinder", "swc", "asc"])),
                })
            }
        }
    }

    fn length(&mut self, term: &Term, what: &str) -> Checked<f64> {
        self.types().positive(term, &Scope::global(), Dimension::METER, what)
    }

    fn compartment_count(&mut self, term: &Term) -> Checked<u32> {
        let most = Morphology::MOST_COMPARTMENTS.into();
        self.types().whole(term, &Scope::global(), "the number of compartments", most).map(|count| count as u32)
    }

    fn lone_cylinder(&mut self, call: &Call) -> Checked<Morphology> {
        let terms = self.types().all_arguments(call, &["length", "diameter", "compartments"])?;
        let length = self.length(terms[0], "the length");
        let diameter = self.length(terms[1], "the diameter");
        let count = self.compartment_count(terms[2])?;
        let cylinder = Morphology::cylinder(length?, diameter?, count);
        self.diagnostics.accept(
            cylinder.map_err(|error| Fault::error(Code::InvalidMorphology, error.to_string(), call.span, "here")),
        )
    }
}
