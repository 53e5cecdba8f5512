//! Which variables a type has, and the name and unit of each.

use std::collections::{BTreeMap, BTreeSet};

use super::events::Trigger;
use super::execution::Slots;
use super::graph::{Leaf, Value};
use super::system::System;
use super::units::Unit;
use super::{Outcome, Source};
use crate::{Block, IonField, Kind, Slot, Storage};

/// The names that mean something in a type of the language. A variable with one of them gets a `_` at its end.
const TAKEN: &str =
    "t dt v i j N T I Im area diameter delay pi inf true false and or not xi lastspike N_incoming N_outgoing";

/// A variable of the type.
#[derive(Clone)]
pub(super) struct Name {
    pub text: String,
    pub unit: Unit,
    /// Whether it is a parameter in degrees Celsius.
    pub is_temperature: bool,
}

pub(super) struct Names<'g> {
    pub parameters: BTreeMap<Slot, Name>,
    /// The stored variables, among them the concentrations that the mechanism changes.
    pub variables: BTreeMap<Slot, Name>,
    /// The named expressions.
    pub expressions: Vec<(Name, Value<'g>)>,
    taken: BTreeSet<String>,
}

/// The parameters and stored variables that some formulas need.
#[derive(Clone, Default)]
struct Needs(BTreeSet<Leaf>);

impl Needs {
    /// Adds what `value` reads, and all that gives those variables their values.
    fn add<'g>(&mut self, source: Source<'g>, system: &System<'g>, value: Value<'g>) -> Outcome<()> {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            for leaf in value.leaves().into_iter().filter(|leaf| self.0.insert(*leaf)) {
                match leaf {
                    Leaf::Refused(number) => return Err(source.graph.refusal(number)),
                    Leaf::Own(slot) => {
                        pending.extend(
                            system
                                .stored
                                .get(&slot)
                                .iter()
                                .flat_map(|own| own.derivative.into_iter().chain([own.initial])),
                        );
                        pending
                            .extend(system.events.handlers.iter().filter_map(|handler| handler.assignments.get(&slot)));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

impl<'g> Names<'g> {
    pub fn of(source: Source<'g>, system: &System<'g>) -> Outcome<Self> {
        let graph = source.graph;
        let mut needs = Needs::default();
        let triggers = system.events.handlers.iter().filter_map(|handler| match handler.trigger {
            Trigger::Spike => None,
            Trigger::AfterSpike(value) | Trigger::Timer(value) => Some(value),
        });
        let required = (system.currents.iter().map(|(_, value)| *value))
            .chain(system.states.iter().map(|slot| graph.own(*slot)))
            .chain(system.reactions.iter().flat_map(|reaction| reaction.rates))
            .chain(system.plain_parameters.iter().map(|slot| graph.leaf(Leaf::Given(*slot))))
            .chain(triggers);
        required.into_iter().try_for_each(|value| needs.add(source, system, value))?;

        let mut visible = Slots::new();
        let has_effect = !system.currents.is_empty() || !system.states.is_empty();
        for (&slot, &value) in &system.visible {
            let variable = source.variable(slot);
            // A GLOBAL that is assigned is a temporary, and is not worth the memory of a variable.
            if variable.storage == Storage::Global && value == graph.own(slot) {
                continue;
            }
            let mut with_this = needs.clone();
            match with_this.add(source, system, value) {
                Ok(()) => {
                    needs = with_this;
                    visible.insert(slot, value);
                }
                Err(error) if !has_effect => return Err(error),
                Err(_) if variable.storage == Storage::Global => {}
                Err(mut error) => {
                    error.message =
                        format!("`{}` is left out, and changes nothing else: {}", variable.name, error.message);
                    source.warnings.borrow_mut().push(error);
                }
            }
        }

        let ions = source.mechanism.ions.iter().map(|ion| ion.name.clone());
        let taken = TAKEN.split(' ').map(String::from).chain(ions).collect();
        let mut names = Self { parameters: BTreeMap::new(), variables: BTreeMap::new(), expressions: vec![], taken };
        for leaf in &needs.0 {
            if let Leaf::Given(slot) = *leaf {
                let name = names.of_slot(source, system, slot, true);
                names.parameters.insert(slot, name);
            }
        }
        for &slot in system.stored.keys().filter(|slot| needs.0.contains(&Leaf::Own(**slot))) {
            let name = names.of_slot(source, system, slot, false);
            names.variables.insert(slot, name);
        }
        for (slot, value) in visible.into_iter().filter(|(slot, value)| *value != graph.own(*slot)) {
            let name = names.of_slot(source, system, slot, false);
            names.expressions.push((name, value));
        }
        names.share_unit(system);
        if source.mechanism.kind == Kind::Functions {
            return Err(source.refusal(
                source.place_of(Block::Callable(0)),
                "with `SUFFIX nothing` the file has only functions for a script",
            ));
        }
        Ok(names)
    }

    /// `wanted`, or if that is taken, that with as many `_` as it needs.
    pub fn free(&mut self, wanted: &str) -> String {
        // These would be noise, or a variable of one of a synapse's cells.
        let mut name =
            if wanted.starts_with("xi_") || wanted.starts_with('_') { format!("x{wanted}") } else { wanted.to_owned() };
        while name.ends_with("_pre") || name.ends_with("_post") || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    fn of_slot(&mut self, source: Source<'g>, system: &System<'g>, slot: Slot, is_parameter: bool) -> Name {
        let (text, units) = match slot.checked_sub(source.mechanism.slots) {
            Some(further) => system.events.variables[further].clone(),
            None => {
                let variable = source.variable(slot);
                if let Some(name) = of_cell(source, slot).filter(|_| variable.storage != Storage::Range) {
                    return name;
                }
                let index = variable.length.map_or(String::new(), |_| format!("_{}", slot - variable.slot));
                (format!("{}{index}", variable.name), variable.units.clone())
            }
        };
        Name { text: self.free(&text), unit: Unit::of(&units), is_temperature: is_parameter && units.trim() == "degC" }
    }

    /// The language wants one unit for all that react. It is mM if an ion's concentration is among them.
    fn share_unit(&mut self, system: &System<'g>) {
        let reacting: BTreeSet<Slot> = system.reactions.iter().flat_map(|reaction| reaction.sides.concat()).collect();
        let names: Vec<&Name> = reacting.iter().filter_map(|slot| self.variables.get(slot)).collect();
        if names.iter().any(|name| name.unit != names[0].unit) {
            let unit =
                names.iter().find(|name| name.text.contains('.')).map(|name| name.unit.clone()).unwrap_or_default();
            self.variables
                .iter_mut()
                .filter(|(slot, _)| reacting.contains(slot))
                .for_each(|(_, name)| name.unit = unit.clone());
        }
    }
}

/// The language's name for something that the mechanism reads from its surroundings.
pub(super) fn of_cell(source: Source<'_>, slot: Slot) -> Option<Name> {
    let variable = source.variable(slot);
    let (text, units) = match variable.storage {
        Storage::Voltage => ("v".into(), "mV"),
        Storage::Time => ("t".into(), "ms"),
        Storage::TimeStep => ("dt".into(), "ms"),
        Storage::Area => ("area".into(), "um2"),
        Storage::Diameter => ("diameter".into(), "um"),
        Storage::External => ("T".into(), ""),
        Storage::Pointer => (variable.name.clone(), &*variable.units),
        Storage::Ion { ion, field } => {
            let (property, units) = match field {
                IonField::Reversal => ("E", "mV"),
                IonField::Inside => ("inside", "mM"),
                IonField::Outside => ("outside", "mM"),
                IonField::Current => ("current", "mA/cm2"),
            };
            (format!("{}.{property}", source.mechanism.ions[ion].name), units)
        }
        _ => return None,
    };
    Some(Name { text, unit: Unit::of(units), is_temperature: variable.storage == Storage::External })
}
