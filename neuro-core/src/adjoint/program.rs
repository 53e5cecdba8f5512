//! Collects passes into a program, and turns assignments to the plan's variables into passes on slots.

use super::error::Unsupported;
use super::layout::{Constant, Layout};
use super::pass::{Assignment, Elements, Output, Pass, Place, Slot};
use crate::base::{Clock, Owner, PopulationId, VariableId};
use crate::compile::hoist;
use crate::expr::{Expr, Node, Side};
use crate::plan::{Effect, simultaneous};

/// What is done for a stretch of steps. The program of something that happens between steps has only a prologue.
#[derive(Default)]
pub(super) struct Program<'a> {
    /// Runs once, before the steps. It computes what is fixed over them, and so is differentiated once for all of them.
    pub prologue: Vec<Pass<'a>>,
    pub step: Vec<(Clock, Pass<'a>)>,
}

impl<'a> Program<'a> {
    pub fn passes(&self) -> impl Iterator<Item = &Pass<'a>> {
        self.prologue.iter().chain(self.step.iter().map(|(_, pass)| pass))
    }
}

/// An [`Assignment`] in terms of the plan's variables.
pub(super) struct Update {
    pub owner: Owner,
    pub elements: Elements,
    pub effects: Vec<Effect>,
    /// If given, the effects are on the first cell of this population, and not on the elements.
    pub into: Option<PopulationId>,
    pub integrated: Vec<VariableId>,
    pub needs_substeps: Option<Expr>,
    pub refusal: Option<Unsupported>,
    /// Whether these are the initial values of synapses.
    pub is_initial: bool,
}

impl Update {
    pub fn new(owner: impl Into<Owner>, elements: Elements, effects: Vec<Effect>) -> Self {
        Self {
            owner: owner.into(),
            elements,
            effects,
            into: None,
            integrated: vec![],
            needs_substeps: None,
            refusal: None,
            is_initial: false,
        }
    }

    /// Gives the elements' own variables new values, which are all computed from the old ones.
    pub fn of(owner: impl Into<Owner>, elements: Elements, values: &[(VariableId, Expr)]) -> Self {
        Self::new(owner, elements, simultaneous(values))
    }
}

pub(super) struct ProgramBuilder<'a, 'l> {
    pub layout: &'l mut Layout<'a>,
    pub program: Program<'a>,
    /// The clock of the passes that are added next, or `None` if they go to the prologue.
    pub clock: Option<Clock>,
}

/// The number of `slot` among `slots`, to which it is added if it is new.
fn number_of(slots: &mut Vec<Slot>, slot: Slot) -> VariableId {
    VariableId(slots.iter().position(|known| *known == slot).unwrap_or_else(|| {
        slots.push(slot);
        slots.len() - 1
    }))
}

impl<'a, 'l> ProgramBuilder<'a, 'l> {
    pub fn new(layout: &'l mut Layout<'a>) -> Self {
        Self { layout, program: Program::default(), clock: None }
    }

    pub fn push(&mut self, pass: Pass<'a>) {
        match self.clock {
            Some(clock) => self.program.step.push((clock, pass)),
            None => self.program.prologue.push(pass),
        }
    }

    /// Has the passes that `add` adds go to the prologue.
    pub fn in_prologue<T>(&mut self, add: impl FnOnce(&mut Self) -> T) -> T {
        let clock = self.clock.take();
        let result = add(self);
        self.clock = clock;
        result
    }

    /// Adds a pass that computes `value` for `elements`, and returns the new variable that takes it.
    pub fn compute(&mut self, owner: Owner, elements: &Elements, value: &Expr) -> VariableId {
        let variable = if self.clock.is_some() { self.layout.add_scratch(owner) } else { self.layout.add_fixed(owner) };
        self.assign(Update::of(owner, elements.clone(), &[(variable, value.clone())]));
        variable
    }

    /// Adds the passes that carry out `update`.
    pub fn assign(&mut self, update: Update) {
        if update.effects.is_empty() {
            return;
        }
        let owner = update.owner;
        let mut pass = Assignment {
            owner,
            elements: update.elements.clone(),
            slots: vec![],
            outputs: vec![],
            integrated: vec![],
            draw_keys: vec![],
            needs_substeps: None,
            refusal: update.refusal.clone(),
            is_loaded: update.is_initial,
        };
        let roots = update.effects.iter().map(|effect| &effect.value).chain(&update.needs_substeps);
        let mut roots = Expr::fold_all(&roots.cloned().collect::<Vec<_>>(), |expr, arguments: &[Expr]| {
            self.on_slots(&update, &mut pass, expr).unwrap_or_else(|| match expr.node() {
                Node::Earlier(_) => arguments[0].clone(),
                _ => expr.with_arguments(arguments),
            })
        });
        let integrated = update.integrated.iter().map(|variable| self.slot(owner, Side::Own, *variable));
        pass.integrated = integrated.map(|slot| number_of(&mut pass.slots, slot)).collect();
        if self.clock.is_some() && matches!(pass.elements, Elements::All | Elements::Where(_)) {
            self.hoist_fixed_parts(&mut pass, &mut roots);
        }
        pass.needs_substeps = update.needs_substeps.and_then(|_| roots.pop());
        for (Effect { side, variable, adds, .. }, value) in update.effects.into_iter().zip(roots) {
            let slot = match update.into {
                Some(cell) => Slot { column: self.layout.column(cell, variable), place: Place::At(0) },
                None => self.slot(owner, side, variable),
            };
            pass.outputs.push(Output { slot: number_of(&mut pass.slots, slot), adds, value });
        }
        self.push(Pass::Assign(pass));
    }

    fn slot(&self, owner: Owner, side: Side, variable: VariableId) -> Slot {
        let side = if matches!(owner, Owner::Population(_)) { Side::Own } else { side };
        Slot { column: self.layout.column(self.layout.holder(owner, side), variable), place: Place::Side(side) }
    }

    fn constant_slot(&mut self, owner: Owner, side: Side, constant: Constant) -> Slot {
        let variable = self.layout.constant(self.layout.holder(owner, side), constant);
        self.slot(owner, side, variable)
    }

    /// If the root of `expr` reads a column, the same in terms of the slots of `pass`.
    fn on_slots(&mut self, update: &Update, pass: &mut Assignment, expr: &Expr) -> Option<Expr> {
        let owner = update.owner;
        let slot = match *expr.node() {
            Node::Variable(side, variable) => self.slot(owner, side, variable),
            Node::Index(side) => self.constant_slot(owner, side, Constant::Index),
            Node::Delay => self.constant_slot(owner, Side::Own, Constant::Delay),
            Node::Awake(side) => {
                let Owner::Population(cells) = self.layout.holder(owner, side) else { return Some(1.0.into()) };
                let end = self.slot(owner, side, self.layout.plan.population(cells).refractory_end());
                return Some(Expr::step().at_least(number_of(&mut pass.slots, end).value()));
            }
            Node::Element(holder, variable) => {
                let count = self.layout.count(holder) as f64;
                let index = &expr.arguments()[0];
                let place = match index.as_number() {
                    Some(index) if (0.0..count).contains(&index) => Place::At(index as u32),
                    None if count > 0.0 => {
                        let indices = self.compute(owner, &update.elements, index);
                        Place::Computed(self.layout.column(owner, indices))
                    }
                    _ => return Some(f64::NAN.into()),
                };
                Slot { column: self.layout.column(holder, variable), place }
            }
            Node::Draw(..) | Node::CellDraw(..) => {
                let (side, constant) = match *expr.node() {
                    Node::CellDraw(side, ..) => (side, Constant::Index),
                    _ => (Side::Own, if update.is_initial { Constant::InitialKey } else { Constant::Key }),
                };
                let key = (side, number_of(&mut pass.slots, self.constant_slot(owner, side, constant)));
                pass.draw_keys.extend((!pass.draw_keys.contains(&key)).then_some(key));
                return None;
            }
            _ => return None,
        };
        Some(number_of(&mut pass.slots, slot).value())
    }

    /// Moves the parts of `roots` that no step changes, such as `exp(-dt / tau)`, to a pass of the prologue.
    fn hoist_fixed_parts(&mut self, pass: &mut Assignment, roots: &mut [Expr]) {
        let changes = |slot: VariableId| {
            let Slot { column, place } = pass.slots[slot.0];
            !self.layout.columns[column].is_fixed || matches!(place, Place::Computed(_))
        };
        let mut outputs = vec![];
        for (value, _) in hoist(roots, VariableId(pass.slots.len()), &pass.integrated, &[], changes) {
            let variable = self.layout.add_fixed(pass.owner);
            let slot = number_of(&mut pass.slots, Slot::own(self.layout.column(pass.owner, variable)));
            outputs.push(Output { slot, adds: false, value });
        }
        if !outputs.is_empty() {
            self.program.prologue.push(Pass::Assign(Assignment { outputs, integrated: vec![], ..pass.clone() }));
        }
    }
}
