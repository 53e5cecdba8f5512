//! Event-driven variables: each is stored as it was at some step, and solved in closed form from there.
//!
//! Statements bring up to date only the variables whose course they change, and read the others through their
//! solutions. So a trace that only `on_pre` writes stays the same in all synapses of a source, and the engine can keep
//! it once.

use neuro_core::{Expr, Side, Statement, VariableId};

use super::exact::{relax, relax_together};
use super::integration::Ode;
use crate::algebra::{Linear, own_variable};

/// The most variables that are solved together. The code of an event grows with the cube of their number.
pub(crate) const LARGEST_SYSTEM: usize = 8;
/// Enough for 7e10 time constants between two events.
const SQUARINGS: i32 = 36;

/// The event-driven variables of a connection.
#[derive(Default)]
pub(crate) struct EventDriven(Vec<UpdateSet>);

/// Variables that are brought up to date together, as the same handlers change their course.
struct UpdateSet {
    /// Whether `on_pre` does, and whether `on_post` does.
    changed_by: [bool; 2],
    /// Holds the step at which they had their stored values.
    last_update: VariableId,
    /// For each, the assignment of its present value.
    solutions: Vec<Statement>,
}

/// Whether `statements` write a variable that `value` reads.
fn writes_input_of(statements: &[Statement], value: &Expr) -> bool {
    value.contains(|node| statements.iter().any(|s| s.side == Side::Own && own_variable(node) == Some(s.variable)))
}

/// Whether `statements` write `variable`, or one that its `course` reads.
fn changes_course(statements: &[Statement], variable: VariableId, course: &Expr) -> bool {
    writes_input_of(statements, &variable.value()) || writes_input_of(statements, course)
}

impl UpdateSet {
    fn mark_up_to_date(&self) -> Statement {
        Statement::set(Side::Own, self.last_update, Expr::step())
    }

    fn is_changed_by(&self, statements: &[Statement]) -> bool {
        self.solutions.iter().any(|solution| changes_course(statements, solution.variable, &solution.value))
    }

    /// Stores the present values. Coupled variables are all computed from their old ones.
    fn catch_up(&self) -> impl Iterator<Item = Statement> {
        let solve = |(place, solution): (usize, &Statement)| {
            Statement::set(Side::Own, solution.variable, solution.value.earlier(place))
        };
        self.solutions.iter().enumerate().map(solve).chain([self.mark_up_to_date()])
    }
}

/// `roots` with each variable of `sets` replaced by its solution.
fn with_solutions(sets: &[&UpdateSet], roots: &[Expr]) -> Vec<Expr> {
    let solutions = || sets.iter().flat_map(|set| &set.solutions);
    Expr::substitute_all(roots, |node| {
        Some(solutions().find(|solution| own_variable(node) == Some(solution.variable))?.value.clone())
    })
}

impl EventDriven {
    /// Solves a coupled system of linear equations. `handlers` are `on_pre` and `on_post`, and `add_variable` makes a
    /// variable for the step of the last update.
    pub fn add_system(
        &mut self,
        system: &[(&Ode, &Linear)],
        handlers: [&[Statement]; 2],
        dt: f64,
        add_variable: impl FnOnce() -> VariableId,
    ) {
        let changed_by = handlers
            .map(|statements| system.iter().any(|(ode, _)| changes_course(statements, ode.variable, &ode.rate)));
        let place = self.0.iter().position(|set| set.changed_by == changed_by).unwrap_or_else(|| {
            self.0.push(UpdateSet { changed_by, last_update: add_variable(), solutions: vec![] });
            self.0.len() - 1
        });
        let set = &mut self.0[place];
        let elapsed = (Expr::step() - set.last_update.value()) * dt;
        let values = match system {
            [(ode, form)] => vec![relax(&ode.variable.value(), &form.coefficient(ode.variable), &form.rest, &elapsed)],
            _ => relax_together(system, &elapsed, SQUARINGS),
        };
        set.solutions
            .extend(system.iter().zip(values).map(|((ode, _), value)| Statement::set(Side::Own, ode.variable, value)));
    }

    /// The statements that a new synapse runs after it has its initial values.
    pub fn start(&self) -> impl Iterator<Item = Statement> {
        self.0.iter().map(UpdateSet::mark_up_to_date)
    }

    /// `expr` with each variable at its present value.
    pub fn present_value(&self, expr: &Expr) -> Expr {
        with_solutions(&self.0.iter().collect::<Vec<_>>(), std::slice::from_ref(expr)).remove(0)
    }

    /// Makes `statements` work on present values.
    pub fn on_present_values(&self, mut statements: Vec<Statement>) -> Vec<Statement> {
        let (changed, others): (Vec<_>, Vec<_>) = self.0.iter().partition(|set| set.is_changed_by(&statements));
        let values = with_solutions(&others, &statements.iter().map(|s| s.value.clone()).collect::<Vec<_>>());
        statements.iter_mut().zip(values).for_each(|(statement, value)| statement.value = value);
        changed.into_iter().flat_map(UpdateSet::catch_up).chain(statements).collect()
    }

    /// The statements that bring all variables up to date.
    pub fn catch_up(&self) -> Vec<Statement> {
        self.0.iter().flat_map(UpdateSet::catch_up).collect()
    }
}
