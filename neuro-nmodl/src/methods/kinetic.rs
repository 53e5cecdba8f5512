//! The method `sparse` of KINETIC blocks: a backward Euler step, by Newton's method with the Jacobian of mass action.

use neuro_core::{Binary, Unary};

use super::elimination::SparseSystem;
use super::{Expansion, Step, add_to, rewrite, time_step, value};
use crate::Slot;
use crate::code::{Cell, Equation, Expression, Rate, Reactant, Statement};
use crate::source::Result;

/// The iteration ends when the changes of all states add up to no more than this.
const CONVERGED: f64 = 1e-6;
const MOST_ITERATIONS: f64 = 21.0;
/// How often STEADYSTATE starts again from a solution that has a state below [`NEGATIVE`].
const MOST_STARTS: f64 = 7.0;
const NEGATIVE: f64 = -1e-6;
/// The most molecules on one side of a reaction.
const HIGHEST_ORDER: usize = 40;

/// `rate * factors[0] * factors[1] ...`, with NEURON's reading of a sum without brackets.
fn times(rate: &Rate, factors: impl Iterator<Item = Expression>) -> Expression {
    match &rate.value {
        Expression::Binary(function, sides) if rate.is_bare_sum => {
            sides[0].clone().binary(*function, factors.fold(sides[1].clone(), |product, factor| product * factor))
        }
        value => factors.fold(value.clone(), |product, factor| product * factor),
    }
}

/// Each molecule of `side`, with one less of the reactant whose index is `less`.
fn molecules(side: &[Reactant], less: Option<usize>) -> impl Iterator<Item = Expression> {
    let count = move |index, reactant: &Reactant| reactant.count - usize::from(less == Some(index));
    side.iter()
        .enumerate()
        .rev()
        .flat_map(move |(index, reactant)| std::iter::repeat_n(reactant.value.clone(), count(index, reactant)))
}

/// Sets `f_flux` and `b_flux`, and adds the net flux to the cell that `sum_of` gives for each state.
pub(super) fn add_fluxes(equation: &Equation, sum_of: &dyn Fn(Slot) -> Option<Cell>, out: &mut Vec<Statement>) {
    match equation {
        Equation::Reaction { sides, rates, fluxes } => {
            out.extend(
                (0..2).map(|side| Statement::Assign(fluxes[side], times(&rates[side], molecules(&sides[side], None)))),
            );
            for (side, function) in sides.iter().zip([Binary::Sub, Binary::Add]) {
                for reactant in side {
                    let Some(sum) = reactant.state.and_then(sum_of) else { continue };
                    let net = (fluxes[0] - fluxes[1]) * reactant.count as f64;
                    out.push(Statement::Assign(sum, Expression::Read(sum).binary(function, net)));
                }
            }
        }
        Equation::Flux { state, value, fluxes } => {
            out.extend(fluxes.map(|flux| Statement::Assign(flux, 0.0.into())));
            out.push(Statement::Assign(fluxes[1], value.clone()));
            out.extend(sum_of(*state).map(|sum| add_to(sum, fluxes[1])));
        }
        _ => {}
    }
}

/// The parts that every form of the method is made of.
struct Scheme {
    /// The states at the start of the step.
    old: Vec<Cell>,
    /// Finds the change of each state in one iteration.
    iteration: Statement,
    changes: Vec<Cell>,
    /// Runs the block's other statements, as they must hold for the new states.
    finish: Statement,
}

impl Expansion<'_> {
    /// The volume of each state, which is 1 without a COMPARTMENT statement.
    pub(super) fn volumes(&self) -> Vec<Expression> {
        let mut volumes = vec![Expression::Number(1.0); self.states.len()];
        for (equation, _) in self.equations() {
            if let Equation::Compartment { state, volume } = equation
                && let Some(&index) = self.indices.get(state)
            {
                volumes[index] = volume.clone();
            }
        }
        volumes
    }

    /// For each CONSERVE, the row whose equation it replaces. NEURON starts at the last statement and its last state.
    fn conserved_rows(&self) -> Result<Vec<usize>> {
        let mut rows = Vec::new();
        for (equation, place) in self.equations().into_iter().rev() {
            let Equation::Conserve { terms, .. } = equation else { continue };
            let mut free =
                terms.iter().rev().filter(|term| !term.is_element).filter_map(|term| Some(self.indices[&term.state?]));
            let missing =
                || place.mistake("CONSERVE needs a state that is no array, and that no later CONSERVE has taken");
            rows.push(free.find(|row| !rows.contains(row)).ok_or_else(missing)?);
        }
        rows.reverse();
        Ok(rows)
    }

    /// Whether no flux is a product of reactants, so that one iteration is enough.
    fn is_first_order(&self) -> Result<bool> {
        let mut is_first_order = true;
        for (equation, place) in self.equations() {
            let Equation::Reaction { sides, .. } = equation else { continue };
            for side in sides {
                let order: usize = side.iter().map(|reactant| reactant.count).sum();
                if order > HIGHEST_ORDER {
                    return Err(
                        place.unsupported(format!("a side of this reaction has more than {HIGHEST_ORDER} molecules"))
                    );
                }
                is_first_order &= order == 1 || side.iter().all(|reactant| reactant.state.is_none());
            }
        }
        Ok(is_first_order)
    }

    /// Adds the derivatives of a reaction's flux to the rows that are not `conserved`.
    fn add_jacobian(
        &mut self,
        sides: &[Vec<Reactant>; 2],
        rates: &[Rate; 2],
        system: &mut SparseSystem,
        conserved: &[usize],
        out: &mut Vec<Statement>,
    ) {
        let term = self.local();
        for (side, rate) in rates.iter().enumerate() {
            for (index, by) in sides[side].iter().enumerate() {
                let Some(column) = by.state.map(|state| self.indices[&state]) else { continue };
                let count = Expression::Number(by.count as f64);
                out.push(Statement::Assign(
                    term,
                    times(rate, [count].into_iter().chain(molecules(&sides[side], Some(index)))),
                ));
                for (other_side, reactant) in
                    (0..2).flat_map(|other| sides[other].iter().map(move |reactant| (other, reactant)))
                {
                    let Some(row) =
                        reactant.state.map(|state| self.indices[&state]).filter(|row| !conserved.contains(row))
                    else {
                        continue;
                    };
                    let entry = system.entry(self, row, column);
                    let amount = term * reactant.count as f64;
                    out.push(Statement::Assign(
                        entry,
                        if other_side == side { entry + amount } else { entry - amount },
                    ));
                }
            }
        }
    }

    fn scheme(&mut self) -> Result<Scheme> {
        let conserved = self.conserved_rows()?;
        let volumes = self.volumes();
        let old = self.locals();
        let mut system = SparseSystem::new(self);
        let changes = system.right.clone();
        let mut computed = Vec::new();
        // As in NEURON, the volumes are taken before any other statement of the block has run.
        for row in (0..old.len()).filter(|row| !conserved.contains(row)) {
            let diagonal = system.entry(self, row, row);
            computed.push(Statement::Assign(diagonal, Expression::Number(1.0) / time_step() * volumes[row].clone()));
            computed.push(Statement::Assign(changes[row], diagonal * (old[row] - value(self.states[row]))));
        }
        let mut rows = conserved.iter();
        computed.extend(rewrite(self.body, &mut |equation, out| {
            let sum_of =
                |state| Some(self.indices[&state]).filter(|row| !conserved.contains(row)).map(|row| changes[row]);
            add_fluxes(equation, &sum_of, out);
            match equation {
                Equation::Reaction { sides, rates, .. } => {
                    self.add_jacobian(sides, rates, &mut system, &conserved, out)
                }
                Equation::Conserve { terms, total } => {
                    let row = *rows.next().expect("each CONSERVE has a row");
                    out.push(Statement::Assign(changes[row], total.clone()));
                    for (term, state) in terms.iter().filter_map(|term| Some((term, term.state?))) {
                        let column = self.indices[&state];
                        let entry = system.entry(self, row, column);
                        out.push(Statement::Assign(entry, volumes[column].clone() * term.count as f64));
                        out.push(Statement::Assign(changes[row], changes[row] - entry * value(state)));
                    }
                }
                _ => {}
            }
        }));
        let mut iteration = system.cleared();
        iteration.extend(computed);
        iteration.extend(system.solve(self, &conserved)?);
        iteration.extend(self.states.iter().zip(&changes).map(|(&state, &change)| add_to(Cell::Slot(state), change)));
        let finish = rewrite(self.body, &mut |equation, out| add_fluxes(equation, &|_| None, out));
        Ok(Scheme {
            old,
            iteration: Statement::Shared(iteration.into()),
            changes,
            finish: Statement::Shared(finish.into()),
        })
    }

    /// One step: a single iteration, or else iterations until they converge, which keep the states from going below 0.
    fn implicit_step(&mut self, scheme: &Scheme, iterates: bool) -> Vec<Statement> {
        let mut out: Vec<_> =
            scheme.old.iter().zip(&self.states).map(|(&old, &state)| Statement::Assign(old, value(state))).collect();
        if iterates {
            let (error, count) = (self.local(), self.local());
            let mut body = vec![scheme.iteration.clone(), Statement::Assign(error, 0.0.into())];
            for (&state, &change) in self.states.iter().zip(&scheme.changes) {
                body.push(Statement::Assign(Cell::Slot(state), value(state).binary(Binary::Max, 0.0)));
                body.push(add_to(error, Expression::Read(change).abs()));
            }
            body.push(add_to(count, 1.0));
            body.push(self.fail_if(Expression::Read(count).above(MOST_ITERATIONS), "its iteration does not converge"));
            out.push(Statement::Assign(error, 1.0.into()));
            out.push(Statement::repeat(Expression::Read(error).above(CONVERGED), body, self.solve.place));
        } else {
            out.push(scheme.iteration.clone());
        }
        out.push(scheme.finish.clone());
        out
    }

    pub(super) fn sparse(&mut self) -> Result<Step> {
        let is_first_order = self.is_first_order()?;
        let scheme = self.scheme()?;
        let mut statements = Vec::new();
        if self.solve.is_steady && !is_first_order {
            let (is_valid, count) = (self.local(), self.local());
            let mut body = vec![self.fail_if(
                Expression::Read(count).binary(Binary::Equal, MOST_STARTS),
                "its steady state has negative states",
            )];
            body.extend(self.implicit_step(&scheme, false));
            body.extend([add_to(count, 1.0), Statement::Assign(is_valid, 1.0.into())]);
            for &state in &self.states {
                let reset = [Cell::Slot(state), is_valid].map(|cell| Statement::Assign(cell, 0.0.into()));
                body.push(Statement::when(value(state).below(NEGATIVE), reset.into()));
            }
            statements.push(Statement::repeat(Expression::Read(is_valid).unary(Unary::Not), body, self.solve.place));
        }
        statements.extend(self.implicit_step(&scheme, self.solve.is_steady || !is_first_order));
        statements.extend(
            scheme
                .old
                .iter()
                .zip(&self.states)
                .map(|(&old, &state)| Statement::Assign(old, (value(state) - old) / time_step())),
        );
        Ok(Step { statements, derivatives: scheme.old })
    }
}
