//! Sorts the variables of a mechanism into parameters, named expressions and variables that are stored.
//!
//! NMODL assigns where the language defines. A variable that each step computes anew becomes a named expression, and so
//! does one that INITIAL computes from parameters. Only what has a memory is stored.

use std::collections::{BTreeMap, BTreeSet};

use neuro_core::{Binary, Unary};

use super::events::{Events, ONLY_AFTER_SPIKES, Trigger};
use super::execution::{Execution, Phase, Slots};
use super::graph::{Leaf, Value};
use super::scheme::{Reaction, Scheme};
use super::{Outcome, Source};
use crate::code::{Cell, TIME, TIME_STEP};
use crate::source::Place;
use crate::{Block, Current, IonField, Moment, Role, Slot, Storage};

/// The most variables that may follow from each other in a row.
const LONGEST_CHAIN: usize = 100;
/// The most variables that the language lets reactions link.
const MOST_REACTING: usize = 40;

/// A variable with a memory.
#[derive(Clone, Copy)]
pub(super) struct Stored<'g> {
    /// Per ms.
    pub derivative: Option<Value<'g>>,
    pub initial: Value<'g>,
}

/// A mechanism in continuous time. Its formulas read only parameters, stored variables and the cell.
pub(super) struct System<'g> {
    pub stored: BTreeMap<Slot, Stored<'g>>,
    /// The stored variables that equations are written for, whether anything reads them or not.
    pub states: BTreeSet<Slot>,
    /// The value of each variable that a script could see, and that is no parameter.
    pub visible: Slots<'g>,
    /// The parameters that nothing assigns.
    pub plain_parameters: Vec<Slot>,
    pub reactions: Vec<Reaction<'g>>,
    pub currents: Vec<(Current, Value<'g>)>,
    pub events: Events<'g>,
}

/// Finds what the present value of each slot stands for.
struct Resolver<'g> {
    source: Source<'g>,
    /// What INITIAL leaves.
    start: Slots<'g>,
    /// What one step leaves, apart from its differential equations.
    step: Slots<'g>,
    writers: BTreeMap<Slot, Place>,
    derivatives: BTreeMap<Slot, Option<Value<'g>>>,
    written_by_events: BTreeSet<Slot>,
    meanings: Slots<'g>,
    /// The slots whose meanings are being looked for.
    open: Vec<Slot>,
    stored: BTreeMap<Slot, Stored<'g>>,
}

impl<'g> System<'g> {
    pub fn of(source: Source<'g>) -> Outcome<Self> {
        let mut start = Execution::new(source, Phase::Start);
        for block in [Block::Constructor, Block::Before(Moment::Initial), Block::Initial, Block::After(Moment::Initial)]
        {
            start.run(block, &[])?;
        }
        let mut events = Events::of(source, &mut start)?;

        let mut step = Execution::new(source, Phase::Step);
        for block in [Block::Before(Moment::Step), Block::Before(Moment::Breakpoint), Block::Current] {
            step.run(block, &[])?;
        }
        let with_currents = step.slots().clone();
        let currents: Vec<_> =
            source.mechanism.currents.iter().map(|own| (*own, step.read(Cell::Slot(own.slot)))).collect();
        for block in [Block::Advance, Block::After(Moment::Solve)] {
            step.run(block, &[])?;
        }
        if let Some(event) = step.events.first() {
            return Err(source.refusal(event.place, "an event is sent in each step"));
        }

        let mut resolver = Resolver {
            source,
            start: std::mem::take(start.slots()),
            step: std::mem::take(step.slots()),
            writers: start.writers.into_iter().chain(step.writers).collect(),
            derivatives: BTreeMap::new(),
            written_by_events: events.handlers.iter().flat_map(|handler| handler.assignments.keys().copied()).collect(),
            meanings: Slots::new(),
            open: vec![],
            stored: BTreeMap::new(),
        };
        resolver.step.retain(|slot, value| *value != source.graph.own(*slot));
        resolver.refuse_outside_writes()?;
        // NEURON runs BREAKPOINT twice in a step, so what builds on its own old value there follows no equation.
        for (slot, value) in with_currents {
            let is_repeated = value.reads(Leaf::Own(TIME_STEP)) && value.reads(Leaf::Own(slot));
            resolver.step.extend(is_repeated.then(|| (slot, resolver.refused(slot, KEEPS_OLD_VALUE))));
        }
        let mut reactions = vec![];
        for scheme in &step.schemes {
            reactions.extend(resolver.add_scheme(scheme)?);
        }
        resolver.join_concentrations(&mut reactions);
        resolver.conserve(&step.schemes, &mut events)?;
        resolver.finish(reactions, currents, events)
    }
}

const KEEPS_OLD_VALUE: &str = "builds on its value from the step before, in a way that is no differential equation";

impl<'g> Resolver<'g> {
    fn storage(&self, slot: Slot) -> Storage {
        if slot < self.source.mechanism.slots { self.source.variable(slot).storage } else { Storage::Range }
    }

    fn is_concentration(&self, slot: Slot) -> bool {
        matches!(self.storage(slot), Storage::Ion { field: IonField::Inside | IonField::Outside, .. })
    }

    fn refusal(&self, slot: Slot, problem: &str) -> crate::Error {
        let mechanism = self.source.mechanism;
        let name = if slot < mechanism.slots { &self.source.variable(slot).name } else { "weight" };
        // The file writes an ion's value through a copy of its own.
        let name = name.trim_start_matches("_ion_");
        let copy = mechanism.variables.iter().find(|variable| variable.name == name).map_or(slot, |copy| copy.slot);
        let writer = self.writers.get(&slot).or(self.writers.get(&copy));
        let place = writer.copied().unwrap_or_else(|| self.source.place_of(Block::Receive));
        self.source.refusal(place, format!("`{name}` {problem}"))
    }

    fn refused(&self, slot: Slot, problem: &str) -> Value<'g> {
        self.source.graph.refused(self.refusal(slot, problem))
    }

    /// Fails if the mechanism writes to something of its cell that the language does not let it.
    fn refuse_outside_writes(&self) -> Outcome<()> {
        let at_start = self.start.iter().filter(|(slot, value)| **value != self.source.graph.own(**slot));
        for &slot in at_start.map(|(slot, _)| slot).chain(self.step.keys()).chain(&self.written_by_events) {
            match self.storage(slot) {
                Storage::Range | Storage::Global | Storage::Ion { field: IonField::Current, .. } => {}
                _ if self.is_concentration(slot) && self.source.is_channel() => {}
                _ if self.is_concentration(slot) => {
                    return Err(self.refusal(slot, "is written, which only a channel can do"));
                }
                _ => return Err(self.refusal(slot, "belongs to the cell or the script, and is written here")),
            }
        }
        Ok(())
    }

    /// The slot that a state of a scheme stands for: its own, or that of the ion of which it is a copy.
    fn holder(&self, scheme: &Scheme<'g>, state: Slot) -> Outcome<Slot> {
        match scheme.states.get(&state).and_then(|value| value.as_leaf()) {
            Some(Leaf::Own(slot))
                if (slot == state || self.is_concentration(slot)) && !self.step.contains_key(&slot) =>
            {
                Ok(slot)
            }
            _ => Err(self.refusal(state, "has a differential equation, and is assigned in each step too")),
        }
    }

    /// Notes the derivatives of a scheme, or else returns its reactions.
    fn add_scheme(&mut self, scheme: &Scheme<'g>) -> Outcome<Vec<Reaction<'g>>> {
        let keeps_reactions = scheme.is_mass_action() && scheme.states.len() <= MOST_REACTING;
        let mut holders = BTreeMap::new();
        for &state in scheme.states.keys() {
            let derivative = scheme.derivative(state).filter(|_| !keeps_reactions);
            let derivative = derivative.map(|rate| self.within_bounds(scheme.states[&state], rate).unwrap_or(rate));
            let slot = self.holder(scheme, state)?;
            holders.insert(state, slot);
            if self.derivatives.insert(slot, derivative).is_some() {
                return Err(self.source.refusal(scheme.place, "a state is solved for twice"));
            }
        }
        let mut reactions = if keeps_reactions { scheme.reactions.clone() } else { vec![] };
        for state in reactions.iter_mut().flat_map(|reaction| reaction.sides.iter_mut().flatten()) {
            *state = holders.get(state).copied().unwrap_or(*state);
        }
        Ok(reactions)
    }

    /// If each step clips the `state`, as `if (ca < least) { ca = least }` does, takes that out of the step. Returns its
    /// `rate` of change, which then stops at the bounds.
    fn within_bounds(&mut self, state: Value<'g>, mut rate: Value<'g>) -> Option<Value<'g>> {
        let graph = self.source.graph;
        let Leaf::Own(slot) = state.as_leaf()? else { return None };
        let clipped = *self.step.get(&slot)?;
        let mut inner = clipped;
        while inner != state {
            let [condition, bound, rest] = inner.as_select()?;
            let pair = condition.as_binary(Binary::Less).or(condition.as_binary(Binary::LessOrEqual))?;
            let ([low, high], pick) = match pair {
                _ if !self.is_constant(bound) => return None,
                _ if pair == [rest, bound] => ([state, bound], Binary::Max),
                _ if pair == [bound, rest] => ([bound, state], Binary::Min),
                _ => return None,
            };
            rate = low.binary(Binary::LessOrEqual, high).select(rate.binary(pick, graph.number(0.0)), rate);
            inner = rest;
        }
        self.step.values_mut().for_each(|value| *value = value.with_parts(|part| (part == clipped).then_some(state)));
        self.step.retain(|slot, value| *value != graph.own(*slot));
        let initial = clipped.with_leaves(|leaf| match leaf {
            Leaf::Own(own) if own == slot => Some(self.start_of(slot)),
            Leaf::Own(other) => Some(self.meaning(other)),
            _ => None,
        });
        self.start.insert(slot, initial);
        Some(rate)
    }

    /// Where a concentration is a copy of a state, as after `cai = ca`, makes the state that concentration.
    fn join_concentrations(&mut self, reactions: &mut [Reaction<'g>]) {
        let graph = self.source.graph;
        let written: Vec<_> = self
            .step
            .iter()
            .filter(|(slot, _)| self.is_concentration(**slot))
            .map(|(slot, value)| (*slot, *value))
            .collect();
        for (ion, value) in written {
            let is_copied = |slot: &Slot| match self.step.get(slot) {
                Some(own) => *own == value && !self.is_concentration(*slot),
                None => self.derivatives.contains_key(slot) && value == graph.own(*slot),
            };
            let slots = value
                .leaves()
                .into_iter()
                .filter_map(|leaf| if let Leaf::Own(slot) = leaf { Some(slot) } else { None });
            let Some(state) = slots.into_iter().find(is_copied).filter(|state| !self.meanings.contains_key(state))
            else {
                continue;
            };
            self.meanings.insert(state, graph.own(ion));
            self.start.insert(ion, self.start_of(state));
            self.step.insert(ion, value.with(Leaf::Own(state), graph.own(ion)));
            if let Some(derivative) = self.derivatives.remove(&state) {
                self.derivatives.insert(ion, derivative);
                self.step.remove(&ion);
            }
            let sides = reactions.iter_mut().flat_map(|reaction| reaction.sides.iter_mut().flatten());
            sides.filter(|slot| **slot == state).for_each(|slot| *slot = ion);
        }
    }

    /// NEURON's CONSERVE gives one state whatever the others lack. Reactions keep the sum by themselves, so that is
    /// needed only after INITIAL and after events.
    fn conserve(&mut self, schemes: &[Scheme<'g>], events: &mut Events<'g>) -> Outcome<()> {
        let graph = self.source.graph;
        let zero = graph.number(0.0);
        for (scheme, line) in
            schemes.iter().flat_map(|scheme| scheme.conservations.iter().map(move |line| (scheme, line)))
        {
            let change = |state| scheme.derivative(state).unwrap_or(zero);
            let [drift, scale] = [
                scheme.conserved_sum(line, change),
                scheme.conserved_sum(line, |state| change(state).unary(Unary::Abs)),
            ]
            .map(|sum| self.resolve(sum).evaluate(|leaf| self.source.typical(leaf)).abs());
            let weight = scheme.conserved_sum(line, |state| graph.number((state == line.state).into()));
            let parts = [line.total, scheme.conserved_sum(line, |_| graph.number(1.0))];
            if drift > 1e-9 * scale || parts.into_iter().any(|part| !self.is_constant(part)) {
                return Err(self
                    .source
                    .refusal(line.place, "the reactions do not keep this sum, or its total changes"));
            }
            let mut holders = BTreeMap::new();
            for &state in scheme.states.keys() {
                let slot = self.holder(scheme, state)?;
                holders.insert(state, self.joined(slot));
            }
            let Some(&slot) = holders.get(&line.state) else { continue };
            let rest = |value_of: &dyn Fn(Slot) -> Value<'g>| {
                let other =
                    |state| holders.get(&state).filter(|_| state != line.state).map_or(zero, |slot| value_of(*slot));
                (line.total - scheme.conserved_sum(line, other)) / weight
            };
            let initial = rest(&|slot| self.start_of(slot));
            let initial = initial.with_leaves(|leaf| match leaf {
                Leaf::Own(slot) if matches!(self.storage(slot), Storage::Range | Storage::Global) => {
                    Some(self.meaning(slot))
                }
                _ => None,
            });
            self.start.insert(slot, initial);
            self.stored.remove(&slot);
            self.meanings.remove(&slot);
            for handler in &mut events.handlers {
                let new = rest(&|slot| handler.assignments.get(&slot).copied().unwrap_or(graph.own(slot)));
                if new != rest(&|slot| graph.own(slot)) || handler.assignments.contains_key(&slot) {
                    handler.assignments.insert(slot, new);
                }
            }
        }
        Ok(())
    }

    /// The concentration that a state has been made, or else that state.
    fn joined(&self, state: Slot) -> Slot {
        if let Some(Leaf::Own(slot)) = self.meanings.get(&state).and_then(|value| value.as_leaf()) {
            slot
        } else {
            state
        }
    }

    /// What INITIAL leaves in a slot.
    fn start_of(&self, slot: Slot) -> Value<'g> {
        let graph = self.source.graph;
        let before = if self.is_concentration(slot) { Leaf::Own(slot) } else { Leaf::Given(slot) };
        self.start.get(&slot).copied().unwrap_or(graph.leaf(before))
    }

    /// Whether the user can give the slot a value that then stays.
    fn is_parameter(&self, slot: Slot) -> bool {
        if self.written_by_events.contains(&slot) || self.derivatives.contains_key(&slot) {
            return false;
        } else if slot >= self.source.mechanism.slots {
            // The weight is a variable, which a file can give. But initial values come before that, and see only parameters.
            return self.start.iter().any(|(other, value)| *other != slot && value.reads(Leaf::Given(slot)));
        }
        let variable = self.source.variable(slot);
        variable.is_visible
            && (variable.role == Role::Parameter || variable.role == Role::Assigned && self.is_unwritten(slot))
    }

    fn is_unwritten(&self, slot: Slot) -> bool {
        !self.step.contains_key(&slot) && self.start_of(slot).as_leaf() == Some(Leaf::Given(slot))
    }

    /// The initial value of a slot, in terms of the parameters and the cell.
    fn initial(&self, slot: Slot) -> Value<'g> {
        self.start_of(slot).with_leaves(|leaf| match leaf {
            Leaf::Given(given) if self.is_parameter(given) => None,
            Leaf::Given(given) if given < self.source.mechanism.slots => {
                Some(self.source.graph.number(self.source.variable(given).default))
            }
            Leaf::Given(weight)
                if self.start.contains_key(&weight) && self.start_of(slot).as_leaf() != Some(Leaf::Given(slot)) =>
            {
                Some(self.refused(weight, "changes, and an initial value is computed from it"))
            }
            Leaf::Given(_) => Some(self.source.graph.number(0.0)),
            _ => None,
        })
    }

    /// Whether a value is the same at all times.
    fn is_constant(&mut self, value: Value<'g>) -> bool {
        self.resolve(value).leaves().into_iter().all(|leaf| match leaf {
            Leaf::Own(slot) => {
                matches!(self.storage(slot), Storage::TimeStep | Storage::Area | Storage::Diameter | Storage::External)
            }
            _ => matches!(leaf, Leaf::Given(_)),
        })
    }

    fn resolve(&mut self, value: Value<'g>) -> Value<'g> {
        value.with_leaves(|leaf| if let Leaf::Own(slot) = leaf { Some(self.meaning(slot)) } else { None })
    }

    /// What the present value of a slot stands for.
    fn meaning(&mut self, slot: Slot) -> Value<'g> {
        if let Some(known) = self.meanings.get(&slot) {
            return *known;
        } else if self.open.contains(&slot) || self.open.len() > LONGEST_CHAIN {
            return self.refused(slot, KEEPS_OLD_VALUE);
        }
        self.open.push(slot);
        let meaning = self.find_meaning(slot);
        self.open.pop();
        self.meanings.insert(slot, meaning);
        meaning
    }

    fn find_meaning(&mut self, slot: Slot) -> Value<'g> {
        let own = self.source.graph.own(slot);
        match self.storage(slot) {
            Storage::Range | Storage::Global => {}
            _ if self.is_concentration(slot) => {}
            Storage::External if self.source.variable(slot).name != "celsius" => {
                return self.refused(slot, "is a variable of a script, or of another mechanism");
            }
            _ => return own,
        }
        let initial = self.initial(slot);
        let mut derivative = None;
        if let Some(&rate) = self.derivatives.get(&slot) {
            self.meanings.insert(slot, own);
            derivative = rate.map(|rate| self.resolve(rate));
        } else if let Some(&next) = self.step.get(&slot) {
            let is_fixed =
                !self.written_by_events.contains(&slot) && !self.is_concentration(slot) && self.is_constant(initial);
            let next = if is_fixed { self.where_never_written(next, own, initial, 0) } else { next };
            if !next.reads(Leaf::Own(slot)) && !self.is_concentration(slot) {
                return self.resolve(next);
            }
            self.meanings.insert(slot, own);
            derivative = Some(self.rate_of_update(slot, next));
        } else if self.is_concentration(slot) {
            if initial == own {
                return own;
            }
        } else if self.is_parameter(slot) && initial.as_leaf() == Some(Leaf::Given(slot))
            || !self.written_by_events.contains(&slot)
                && slot < self.source.mechanism.slots
                && self.is_constant(initial)
        {
            return initial;
        }
        if self.storage(slot) == Storage::Global && self.written_by_events.contains(&slot) {
            return self.refused(slot, "is shared by all instances, and events change it");
        }
        self.stored.insert(slot, Stored { derivative, initial });
        own
    }

    /// `next`, with the `initial` value for the `old` one where only parameters decide that the old one is kept.
    fn where_never_written(&mut self, next: Value<'g>, old: Value<'g>, initial: Value<'g>, depth: usize) -> Value<'g> {
        match next.as_select() {
            Some([condition, then, otherwise])
                if depth < 8
                    && old.as_leaf().is_some_and(|leaf| next.reads(leaf) && !condition.reads(leaf))
                    && self.is_constant(condition) =>
            {
                let [then, otherwise] =
                    [then, otherwise].map(|arm| self.where_never_written(arm, old, initial, depth + 1));
                condition.select(then, otherwise)
            }
            _ if next == old => initial,
            _ => next,
        }
    }

    /// The differential equation that an update such as `m = m + (1 - exp(-dt / tau)) * (m_inf - m)` follows. If a step
    /// of length 0 changes nothing, that is the derivative of the `next` value by `dt`, at 0.
    fn rate_of_update(&mut self, slot: Slot, next: Value<'g>) -> Value<'g> {
        let graph = self.source.graph;
        let next = self.resolve(next);
        let dt = Leaf::Own(TIME_STEP);
        if let Some(refused) = next.leaves().into_iter().find(|leaf| matches!(leaf, Leaf::Refused(_))) {
            graph.leaf(refused)
        } else if next.with(dt, graph.number(0.0)) == graph.own(slot) {
            next.derivative(dt).with(dt, graph.number(0.0))
        } else if next.reads(Leaf::Own(slot)) {
            self.refused(slot, KEEPS_OLD_VALUE)
        } else {
            self.refused(
                slot,
                "is computed from other variables, and the language needs a differential equation for a concentration",
            )
        }
    }

    fn finish(
        mut self,
        mut reactions: Vec<Reaction<'g>>,
        currents: Vec<(Current, Value<'g>)>,
        mut events: Events<'g>,
    ) -> Outcome<System<'g>> {
        let graph = self.source.graph;
        let mechanism = self.source.mechanism;
        let concentrations = (0..mechanism.slots).filter(|slot| self.is_concentration(*slot));
        let mut states: BTreeSet<Slot> = self.derivatives.keys().copied().chain(concentrations).collect();
        states.extend(events.weights.iter().copied().chain(events.spikes_due).chain(events.has_lost_event));
        states.retain(|slot| self.meaning(*slot) == graph.own(*slot) && self.stored.contains_key(slot));
        reactions.iter_mut().for_each(|reaction| reaction.rates = reaction.rates.map(|rate| self.resolve(rate)));
        let currents: Vec<_> = currents.into_iter().map(|(current, value)| (current, self.resolve(value))).collect();

        for handler in &mut events.handlers {
            handler.assignments.retain(|slot, _| self.meaning(*slot) == graph.own(*slot));
            handler.assignments.values_mut().for_each(|value| *value = self.resolve(*value));
            handler.assignments.retain(|slot, value| *value != graph.own(*slot));
            match &mut handler.trigger {
                Trigger::Spike => {}
                Trigger::Timer(condition) => *condition = self.resolve(*condition),
                Trigger::AfterSpike(delay) if self.is_constant(*delay) && !delay.reads(Leaf::Own(TIME)) => {
                    *delay = self.resolve(*delay)
                }
                Trigger::AfterSpike(_) => {
                    return Err(self.source.refusal(self.source.place_of(Block::Receive), ONLY_AFTER_SPIKES));
                }
            }
        }

        let mut visible = Slots::new();
        let mut plain_parameters = vec![];
        let is_own = |storage| matches!(storage, Storage::Range | Storage::Global);
        for variable in mechanism.variables.iter().filter(|variable| variable.is_visible && is_own(variable.storage)) {
            for slot in variable.slot..variable.slot + variable.length.unwrap_or(1) {
                let current = currents.iter().find(|(current, _)| current.slot == slot);
                match current.map_or_else(|| self.meaning(slot), |(_, value)| *value) {
                    value if value.as_leaf() == Some(Leaf::Given(slot)) => plain_parameters.push(slot),
                    value => drop(visible.insert(slot, value)),
                }
            }
        }
        Ok(System { stored: self.stored, states, visible, plain_parameters, reactions, currents, events })
    }
}
