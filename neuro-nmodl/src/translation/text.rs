//! Writes a mechanism's equations as the text of a type.

use std::collections::{BTreeMap, HashMap};

use super::events::{Handler, Trigger};
use super::formulas::{self, Formula, Page};
use super::graph::{Leaf, Node, Value};
use super::names::{Name, Names, of_cell};
use super::system::System;
use super::units::Unit;
use super::{Outcome, Source};
use crate::{Block, IonField, Kind, Slot, Storage};

/// Where the lines that are being written will stand.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// Among the equations of the mechanism's own type.
    Type,
    /// In a block of that type.
    Block,
    /// Among the equations of the synapse that brings spikes to an artificial cell.
    Input,
    /// In the block of that synapse.
    InputBlock,
}

struct Writer<'g> {
    source: Source<'g>,
    system: &'g System<'g>,
    names: Names<'g>,
    scope: Scope,
    lines: Vec<String>,
    /// For each node that has a name of the file, its place among the named expressions.
    labels: HashMap<usize, usize>,
    parts: usize,
}

impl Page for Writer<'_> {
    fn leaf(&mut self, leaf: Leaf) -> String {
        match leaf {
            Leaf::Given(slot) => self.read(&self.names.parameters[&slot], self.suffix(slot)),
            Leaf::Own(slot) => {
                let name = self.names.variables.get(&slot).cloned().or_else(|| of_cell(self.source, slot));
                let number = name.map_or("0".into(), |name| self.read(&name, self.suffix(slot)));
                // NEURON counts a current outward, and the language inward.
                let is_current = matches!(self.storage(slot), Storage::Ion { field: IonField::Current, .. });
                if is_current { format!("(-{number})") } else { number }
            }
            Leaf::Draw(function, _) => {
                let name = self.new_name();
                self.lines.extend((!self.is_in_block()).then(|| format!("{name} : 1")));
                self.lines.push(format!("{name} = {function}()"));
                name
            }
            Leaf::Unknown(_) | Leaf::Flag | Leaf::Refused(_) => unreachable!("`Names` has refused what needs these"),
        }
    }

    fn known(&self, id: usize) -> Option<String> {
        let label = self.labels.get(&id).filter(|_| self.is_in_block())?;
        Some(self.read(&self.names.expressions[*label].0, if self.scope == Scope::Block { "" } else { "_post" }))
    }

    fn define(&mut self, id: usize, formula: &Formula) -> Option<String> {
        let name = self.names.expressions[*self.labels.get(&id).filter(|_| self.scope == Scope::Type)?].0.clone();
        self.add_expression(&name.text, &name.unit, formula, "");
        Some(self.read(&name, ""))
    }

    fn add_part(&mut self, text: &str, is_condition: bool) -> String {
        let name = self.new_name();
        let unit = if is_condition { " : boolean" } else { " : 1" };
        self.lines.push(format!("{name} = {text}{}", if self.is_in_block() { "" } else { unit }));
        name
    }
}

/// The text of the type that a mechanism gives, and for an artificial cell that of its synapse too.
pub(super) fn write<'g>(source: Source<'g>, system: &'g System<'g>) -> Outcome<String> {
    let names = Names::of(source, system)?;
    let is_operation = |value: &Value<'_>| !matches!(value.node(), Node::Number(_) | Node::Leaf(_));
    let labelled = names.expressions.iter().enumerate().rev().filter(|(_, (_, value))| is_operation(value));
    let labels = labelled.map(|(label, (_, value))| (value.id, label)).collect();
    let mut writer = Writer { source, system, names, scope: Scope::Type, lines: vec![], labels, parts: 0 };
    let name = &source.mechanism.name;
    let is_neuron = source.mechanism.kind == Kind::ArtificialCell;
    writer.add_equations();
    for (number, handler) in system.events.handlers.iter().enumerate() {
        if !(is_neuron && matches!(handler.trigger, Trigger::Spike)) {
            writer.add_handler(handler, number, Scope::Block);
        }
    }
    if !is_neuron {
        return Ok(writer.take_type(if source.is_channel() { "channel" } else { "synapse" }, name));
    }
    writer.add_spiking();
    let mut text = writer.take_type("neuron", name);
    if let Some(handler) = system.events.handlers.first() {
        writer.scope = Scope::Input;
        writer.add_equations();
        writer.add_handler(handler, 0, Scope::InputBlock);
        text += &writer.take_type("synapse", &format!("{name}_input"));
    }
    Ok(text)
}

impl<'g> Writer<'g> {
    fn is_in_block(&self) -> bool {
        matches!(self.scope, Scope::Block | Scope::InputBlock)
    }

    fn storage(&self, slot: Slot) -> Storage {
        if slot < self.source.mechanism.slots { self.source.variable(slot).storage } else { Storage::Range }
    }

    /// Whether the variable in a slot belongs to the type that is being written.
    fn is_own(&self, slot: Slot) -> bool {
        let is_of_input =
            self.source.mechanism.kind == Kind::ArtificialCell && self.system.events.weights.contains(&slot);
        is_of_input == matches!(self.scope, Scope::Input | Scope::InputBlock)
    }

    /// What follows the name of a slot, if it belongs to the target of the synapse that is being written.
    fn suffix(&self, slot: Slot) -> &'static str {
        let is_of_target = match self.storage(slot) {
            Storage::Time | Storage::TimeStep | Storage::External | Storage::Pointer => false,
            Storage::Range | Storage::Global => !self.is_own(slot),
            _ => !self.source.is_channel(),
        };
        if is_of_target { "_post" } else { "" }
    }

    /// The number that NEURON would have for a variable.
    fn read(&self, Name { text, unit, is_temperature }: &Name, suffix: &str) -> String {
        let name = format!("{text}{suffix}");
        if *is_temperature { format!("(({name} - 0 degC) / 1 K)") } else { unit.number_of(&name) }
    }

    fn new_name(&mut self) -> String {
        self.parts += 1;
        format!("_{}", self.parts)
    }

    fn add_expression(&mut self, name: &str, unit: &Unit, formula: &Formula, flags: &str) {
        self.lines.push(format!("{name} = {} : {}{flags}", unit.times(&formula.as_factor()), unit.declaration()));
    }

    fn take_type(&mut self, kind: &str, name: &str) -> String {
        let lines: String = self.lines.drain(..).map(|line| format!("    {line}\n")).collect();
        format!("{kind} {name} {{\n{lines}}}\n")
    }

    /// The parameters, equations and initial values.
    fn add_equations(&mut self) {
        let graph = self.source.graph;
        let system = self.system;
        let own = |all: &BTreeMap<Slot, Name>| -> Vec<(Slot, Name)> {
            all.iter().filter(|(slot, _)| self.is_own(**slot)).map(|(slot, name)| (*slot, name.clone())).collect()
        };
        let (parameters, mut variables) = (own(&self.names.parameters), own(&self.names.variables));
        for (slot, Name { text, unit, is_temperature }) in parameters {
            let default = formulas::number(if slot < self.source.mechanism.slots {
                self.source.variable(slot).default
            } else {
                0.0
            });
            let value = if is_temperature { format!("{default} degC") } else { unit.times(&default) };
            self.lines.push(format!("param {text} = {value}"));
        }

        let is_main = self.scope == Scope::Type;
        let expressions = if is_main { self.names.expressions.clone() } else { vec![] };
        let currents: Vec<_> = (system.currents.iter().filter(|_| is_main))
            .map(|(current, value)| (*current, if current.is_electrode { *value } else { -*value }))
            .collect();
        let reactions = self.reactions();
        let stored = variables.iter().map(|(slot, _)| system.stored[slot]);
        let roots: Vec<Value<'g>> = (expressions.iter().map(|(_, value)| *value))
            .chain(stored.flat_map(|own| own.derivative.into_iter().chain([own.initial])))
            .chain(reactions.values().copied())
            .chain(currents.iter().map(|(_, value)| *value))
            .collect();
        let formulas = formulas::write(graph, &roots, self);
        for (label, (name, value)) in expressions.iter().enumerate() {
            if self.labels.get(&value.id) != Some(&label) {
                self.add_expression(&name.text, &name.unit, &formulas[&value.id], "");
            }
        }
        for (slot, Name { text, unit, .. }) in &variables {
            match system.stored[slot].derivative {
                Some(rate) => {
                    let rate = unit.rate(1).times(&formulas[&rate.id].as_factor());
                    self.lines.push(format!("d{text}/dt = {rate} : {}", unit.declaration()));
                }
                None if text.contains('.') => {}
                None => self.lines.push(format!("{text} : {}", unit.declaration())),
            }
        }
        self.add_reactions(&reactions, &formulas);
        self.add_currents(&currents, &formulas);
        // The other initial values may read a concentration, and mean the one from before.
        variables.sort_by_key(|(_, name)| name.text.contains('.'));
        for (slot, Name { text, unit, .. }) in variables {
            let initial = system.stored[&slot].initial;
            if initial != graph.own(slot) && (!initial.is(0.0) || text.contains('.')) {
                self.lines.push(format!("{text} = {}", unit.times(&formulas[&initial.id].as_factor())));
            }
        }
    }

    /// The rate of each way from some states to others. The language takes only one line for the same states.
    fn reactions(&self) -> BTreeMap<[Vec<Slot>; 2], Value<'g>> {
        let mut ways = BTreeMap::new();
        for reaction in self.system.reactions.iter().filter(|_| self.scope == Scope::Type) {
            for (way, rate) in reaction.rates.into_iter().enumerate().filter(|(_, rate)| !rate.is(0.0)) {
                let mut sides = [way, 1 - way].map(|side| reaction.sides[side].clone());
                sides.iter_mut().for_each(|side| side.sort_unstable());
                if sides[0] != sides[1] {
                    ways.entry(sides).and_modify(|sum| *sum = *sum + rate).or_insert(rate);
                }
            }
        }
        ways
    }

    fn add_reactions(&mut self, ways: &BTreeMap<[Vec<Slot>; 2], Value<'g>>, formulas: &HashMap<usize, Formula>) {
        for (sides @ [left, right], forward) in ways {
            let variables = &self.names.variables;
            let [from, to] = sides.each_ref().map(|side| match &side[..] {
                [] => "0".into(),
                _ => side.iter().map(|slot| &*variables[slot].text).collect::<Vec<_>>().join(" + "),
            });
            let unit = left.iter().chain(right).next().map(|slot| variables[slot].unit.clone()).unwrap_or_default();
            let rate = |reactants: &[Slot], rate: &Value<'g>| {
                unit.rate(1 - reactants.len() as i32).times(&formulas[&rate.id].as_factor())
            };
            match ways.get(&[right.clone(), left.clone()]) {
                None => self.lines.push(format!("{from} -> {to} : {}", rate(left, forward))),
                Some(back) if left < right => {
                    self.lines.push(format!("{from} <-> {to} : {}, {}", rate(left, forward), rate(right, back)));
                }
                Some(_) => {}
            }
        }
    }

    /// The inward `currents`: as `Im` for a density mechanism, and as `I` for a point process.
    fn add_currents(&mut self, currents: &[(crate::Current, Value<'g>)], formulas: &HashMap<usize, Formula>) {
        let is_density = self.source.mechanism.kind == Kind::Density;
        let (total, unit) = if is_density { ("Im", Unit::of("mA/cm2")) } else { ("I", Unit::of("nA")) };
        let mut parts = vec![];
        for (current, value) in currents {
            let own = &self.source.variable(current.slot).name;
            let mut flags: Vec<String> = vec![];
            flags.extend((!is_density).then(|| "point current".into()));
            flags.extend((!is_density && current.is_electrode && self.source.is_channel()).then(|| "electrode".into()));
            match current.ion.map(|ion| &self.source.mechanism.ions[ion].name) {
                Some(ion) if self.source.is_channel() => flags.push(format!("carries {ion}")),
                Some(ion) => {
                    let doubt = format!("`{own}` charges the membrane, but a synapse adds nothing to `{ion}.current`");
                    self.source.warn(self.source.place_of(Block::Current), doubt);
                }
                None => {}
            }
            let flags = if flags.is_empty() { String::new() } else { format!(" ({})", flags.join(", ")) };
            let name = if currents.len() == 1 { total.into() } else { self.names.free(&format!("{total}_{own}")) };
            self.add_expression(&name, &unit, &formulas[&value.id], &flags);
            parts.push(name);
        }
        if parts.len() > 1 {
            self.lines.push(format!("{total} = {} : {}", parts.join(" + "), unit.declaration()));
        }
    }

    fn add_handler(&mut self, Handler { trigger, assignments }: &Handler<'g>, number: usize, scope: Scope) {
        let graph = self.source.graph;
        let outer_scope = self.scope;
        let head = match *trigger {
            Trigger::Spike => "on_pre".to_owned(),
            Trigger::AfterSpike(delay) => {
                let delay = Unit::of("ms").times(&self.inline(delay).as_factor());
                format!("on_pre own_event{number} delay delay + {delay}")
            }
            Trigger::Timer(condition) => {
                let condition = self.inline(condition).as_condition();
                self.lines.push(format!("event timer{number} when {condition}"));
                format!("on timer{number}")
            }
        };
        let outer_lines = std::mem::take(&mut self.lines);
        self.scope = scope;
        let assignments: Vec<_> =
            assignments.iter().filter(|(slot, _)| self.names.variables.contains_key(slot)).collect();
        let formulas = formulas::write(graph, &assignments.iter().map(|(_, value)| **value).collect::<Vec<_>>(), self);
        // All new values are computed from the old ones, before any is assigned.
        let mut lines = vec![];
        for (k, &(slot, value)) in assignments.iter().enumerate() {
            let is_stale = assignments[..k].iter().any(|(earlier, _)| value.reads(Leaf::Own(**earlier)));
            let formula = &formulas[&value.id];
            let number = if is_stale { self.add_part(&formula.as_number(), false) } else { formula.as_factor() };
            let Name { text, unit, .. } = &self.names.variables[slot];
            lines.push(format!("{text}{} = {}", self.suffix(*slot), unit.times(&number)));
        }
        let block = std::mem::replace(&mut self.lines, outer_lines);
        self.lines.push(format!("{head} {{"));
        self.lines.extend(block.into_iter().chain(lines).map(|line| format!("    {line}")));
        self.lines.push("}".into());
        self.scope = outer_scope;
    }

    /// A formula for the head of a block, after the equations have been written.
    fn inline(&mut self, value: Value<'g>) -> Formula {
        let labels = std::mem::take(&mut self.labels);
        let formula = formulas::write(self.source.graph, &[value], self)[&value.id].clone();
        self.labels = labels;
        formula
    }

    /// The threshold of an artificial cell, which fires in the step after `net_event`.
    fn add_spiking(&mut self) {
        let events = &self.system.events;
        let name = |slot: Option<Slot>| self.names.variables.get(&slot?).map(|name| name.text.clone());
        let (count, has_lost) = (name(events.spikes_due), name(events.has_lost_event));
        self.lines.extend(
            count.into_iter().flat_map(|count| [format!("threshold {count} > 0"), format!("reset {{ {count} -= 1 }}")]),
        );
        let message =
            "net_send has replaced an event with the same flag that was still on its way; NEURON would deliver both";
        self.lines.extend(has_lost.map(|has_lost| format!("warn \"{message}\" where {has_lost} != 0")));
    }
}
