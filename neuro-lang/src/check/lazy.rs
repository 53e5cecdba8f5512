//! Event-driven variables: each is stored as it was at some step, and solved in closed form from there.
//!
//! Statements bring up to date only the variables that they disturb, and read the others where they stand. So a trace
//! that only `on_pre` writes stays the same in all synapses of a source, and the engine can keep it once.

use neuro_core::{Expr, Node, Side, Statement, VariableId};

use super::equations::Differential;
use super::names::{Role, Shape};
use super::{Checked, Checker};
use crate::diagnostic::Fault;
use crate::integrate::{Linear, Ode, groups, linear, moves_with_time, own_variable, relax, relax_together};

/// The most variables that are solved together. The code of an event grows with their cube.
const LARGEST_SYSTEM: usize = 8;
/// Enough for 7e10 time constants between two events.
const SQUARINGS: i32 = 36;

/// The event-driven variables of a connection.
#[derive(Default)]
pub(super) struct Lazy(Vec<Clock>);

/// Variables that the same handlers disturb.
struct Clock {
    handlers: [bool; 2],
    /// The step at which they had their stored values.
    last: VariableId,
    /// Each is given its present value.
    solutions: Vec<Statement>,
}

/// Whether `statements` write a variable that `value` reads.
fn disturb(statements: &[Statement], value: &Expr) -> bool {
    value.contains(|node| statements.iter().any(|s| s.side == Side::Own && own_variable(node) == Some(s.variable)))
}

impl Clock {
    fn start(&self) -> Statement {
        Statement::set(Side::Own, self.last, Expr::step())
    }

    fn is_disturbed(&self, statements: &[Statement]) -> bool {
        self.solutions
            .iter()
            .any(|solution| [&solution.variable.value(), &solution.value].iter().any(|x| disturb(statements, x)))
    }
}

fn solved(clocks: &[&Clock], roots: &[Expr]) -> Vec<Expr> {
    let solutions = || clocks.iter().flat_map(|clock| &clock.solutions);
    Expr::substitute_all(roots, |node| {
        Some(solutions().find(|s| own_variable(node) == Some(s.variable))?.value.clone())
    })
}

impl Lazy {
    /// What a new synapse does last.
    pub fn start(&self) -> impl Iterator<Item = Statement> {
        self.0.iter().map(Clock::start)
    }

    /// `expr` with each variable at its present value.
    pub fn present(&self, expr: &Expr) -> Expr {
        solved(&self.0.iter().collect::<Vec<_>>(), std::slice::from_ref(expr)).remove(0)
    }

    /// Makes `statements` work on present values.
    pub fn run(&self, mut statements: Vec<Statement>) -> Vec<Statement> {
        let (disturbed, others): (Vec<_>, Vec<_>) = self.0.iter().partition(|clock| clock.is_disturbed(&statements));
        let values = solved(&others, &statements.iter().map(|s| s.value.clone()).collect::<Vec<_>>());
        statements.iter_mut().zip(values).for_each(|(statement, value)| statement.value = value);
        catch_up(disturbed).chain(statements).collect()
    }

    /// Brings all variables up to date.
    pub fn catch_up(&self) -> Vec<Statement> {
        catch_up(self.0.iter().collect()).collect()
    }
}

fn catch_up(clocks: Vec<&Clock>) -> impl Iterator<Item = Statement> {
    // Coupled variables are all computed from their old values.
    let solve = |(place, solution): (usize, &Statement)| {
        Statement::set(Side::Own, solution.variable, solution.value.earlier(place))
    };
    clocks.into_iter().flat_map(move |clock| clock.solutions.iter().enumerate().map(solve).chain([clock.start()]))
}

impl Checker {
    /// Solves the equations of `lazy`. `handlers` are `on_pre` and `on_post`.
    pub(super) fn event_driven(
        &mut self,
        table: usize,
        [lazy, clocked]: [&[Differential<'_>]; 2],
        handlers: [&[Statement]; 2],
    ) -> Checked<()> {
        let forms = self.each(lazy, |checker, equation| checker.closed_form(table, equation, [lazy, clocked]))?;
        let odes: Vec<&Ode> = lazy.iter().map(|equation| &equation.ode).collect();
        let mut systems = groups(&odes, &forms);
        systems.sort();
        let mut clocks: Vec<Clock> = vec![];
        for places in systems {
            let name = &lazy[places[0]].equation.name;
            self.require(places.len() <= LARGEST_SYSTEM, || {
                let message =
                    format!("`{}` is one of more than {LARGEST_SYSTEM} coupled event-driven variables", name.text);
                Fault::error(message, name.span, "here").help("make them `clock-driven`")
            })?;
            let system: Vec<(&Ode, &Linear)> = places.iter().map(|&k| (odes[k], &forms[k])).collect();
            let is_disturbed = |statements: &[Statement]| {
                system
                    .iter()
                    .any(|(ode, _)| disturb(statements, &ode.variable.value()) || disturb(statements, &ode.rate))
            };
            let handlers = handlers.map(is_disturbed);
            let place = clocks.iter().position(|clock| clock.handlers == handlers).unwrap_or_else(|| {
                let last = self.tables[table].declare("step of the last event");
                clocks.push(Clock { handlers, last, solutions: vec![] });
                clocks.len() - 1
            });
            let elapsed = (Expr::step() - clocks[place].last.value()) * self.plan.dt();
            let values = match system[..] {
                [(ode, form)] => {
                    vec![relax(&ode.variable.value(), &form.coefficient(ode.variable), &form.rest, &elapsed)]
                }
                _ => relax_together(&system, &elapsed, SQUARINGS),
            };
            let solution = |((ode, _), value): (&(&Ode, &Linear), Expr)| Statement::set(Side::Own, ode.variable, value);
            clocks[place].solutions.extend(system.iter().zip(values).map(solution));
        }
        self.tables[table].lazy = Lazy(clocks);
        Ok(())
    }

    /// The right side, as a linear form in the event-driven variables.
    fn closed_form(
        &mut self,
        table: usize,
        Differential { ode, equation }: &Differential<'_>,
        all: [&[Differential<'_>]; 2],
    ) -> Checked<Linear> {
        let is_constant = |table: usize, id| {
            let mut entries = self.tables[table].entries.values();
            entries.any(|entry| matches!(entry.role, Role::Variable(v) if v.id == id && v.constant.is_some()))
        };
        let moves = |node: &Node| match (node, &self.tables[table].shape) {
            (Node::Variable(Side::Own, id), _) => all.into_iter().flatten().any(|other| other.ode.variable == *id),
            (Node::Variable(side, id), Shape::Synapses(ends)) => {
                !is_constant(ends[usize::from(*side == Side::Post)].0, *id)
            }
            _ => matches!(node, Node::Step | Node::Draw(..) | Node::CellDraw(..)),
        };
        let steady = |part: &Expr| !part.contains(moves) && !moves_with_time(part);
        let form = linear(&ode.rate, |id| all[0].iter().any(|other| other.ode.variable == id));
        let is_closed = |form: &Linear| ode.noise.is_empty() && form.terms.values().chain([&form.rest]).all(steady);
        form.filter(is_closed).map(Ok).unwrap_or_else(|| {
            let name = &equation.name;
            let help =
                "an event-driven equation must be linear, and read nothing else that moves; make it `clock-driven`";
            self.fail(
                Fault::error(format!("`{}` has no closed form between events", name.text), name.span, "here")
                    .help(help),
            )
        })
    }
}
