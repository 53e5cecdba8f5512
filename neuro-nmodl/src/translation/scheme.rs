//! The equations of one SOLVE, as rates of change, and the solutions of steady states and LINEAR blocks.

use std::collections::{BTreeMap, BTreeSet};

use neuro_core::Binary;

use super::Outcome;
use super::execution::{Execution, Slots};
use super::graph::{Leaf, Value};
use crate::Slot;
use crate::code::{Cell, Equation, Method, Rate, Reactant, Solve, Statement, for_each_statement};
use crate::source::Place;

/// NEURON finds a steady state by an implicit step of so many ms.
const STEADY_STEP: f64 = 1e9;
/// The most states that are solved for together.
const MOST_UNKNOWNS: usize = 60;

/// A reaction that follows the law of mass action.
#[derive(Clone)]
pub(super) struct Reaction<'g> {
    /// The states on the left and on the right, each as often as it counts.
    pub sides: [Vec<Slot>; 2],
    /// Forward and backward. Reactants that are no states are factors in these.
    pub rates: [Value<'g>; 2],
}

/// A CONSERVE statement.
pub(super) struct Conservation<'g> {
    /// The state whose equation it replaces.
    pub state: Slot,
    /// The states that it may replace, in the order in which NEURON tries them.
    replaceable: Vec<Slot>,
    /// Each state with how often it counts.
    terms: Vec<(Slot, f64)>,
    pub total: Value<'g>,
    pub place: Place,
}

#[derive(Default)]
pub(super) struct Scheme<'g> {
    pub place: Place,
    /// The value that each state has when the block starts.
    pub states: Slots<'g>,
    /// The derivative of each state, times its volume.
    fluxes: Slots<'g>,
    volumes: Slots<'g>,
    pub reactions: Vec<Reaction<'g>>,
    /// Whether something other than `reactions` changes the states.
    has_other_terms: bool,
    pub conservations: Vec<Conservation<'g>>,
    /// The values that a LINEAR or NONLINEAR block makes 0.
    residuals: Vec<Value<'g>>,
}

impl<'g> Scheme<'g> {
    /// Whether the reactions say all.
    pub fn is_mass_action(&self) -> bool {
        !self.has_other_terms && self.volumes.is_empty()
    }

    pub fn derivative(&self, state: Slot) -> Option<Value<'g>> {
        let flux = *self.fluxes.get(&state)?;
        Some(self.volumes.get(&state).map_or(flux, |volume| flux / *volume))
    }

    /// The sum that `conservation` speaks of, if each state has the value that `value_of` gives.
    pub fn conserved_sum(&self, conservation: &Conservation<'g>, value_of: impl Fn(Slot) -> Value<'g>) -> Value<'g> {
        conservation.terms.iter().fold(conservation.total * 0.0, |sum, &(state, count)| {
            sum + self.volumes.get(&state).map_or(value_of(state), |volume| value_of(state) * *volume) * count
        })
    }

    fn add_flux(&mut self, state: Slot, flux: Value<'g>) {
        self.fluxes.entry(state).and_modify(|sum| *sum = *sum + flux).or_insert(flux);
    }
}

/// The states that the equations among `statements` are about.
fn states_of(statements: &[Statement]) -> BTreeSet<Slot> {
    let mut found = BTreeSet::new();
    for_each_statement(statements, &mut |statement| {
        let Statement::Equation(equation, _) = statement else { return };
        match &**equation {
            Equation::Derivative { state, .. } | Equation::Flux { state, .. } => found.extend([*state]),
            Equation::Reaction { sides, .. } => found.extend(sides.iter().flatten().filter_map(|term| term.state)),
            Equation::Conserve { terms, .. } => found.extend(terms.iter().filter_map(|term| term.state)),
            Equation::Algebraic { states, .. } => found.extend(states),
            Equation::Compartment { .. } => {}
        }
    });
    found
}

impl<'g> Execution<'g> {
    /// Notes the equations of a SOLVE that follows its states in time, which only one `in_step` can. Any other is solved.
    pub fn solve(&mut self, solve: &Solve, in_step: bool) -> Outcome<()> {
        let is_algebraic = matches!(solve.method, Method::Simeq | Method::Newton);
        let is_solved = is_algebraic || solve.is_steady;
        if !(is_solved || in_step && self.guard.is(1.0)) {
            return Err(self
                .source
                .refusal(solve.place, "this SOLVE takes a step outside BREAKPOINT, or under a condition"));
        }
        let states = states_of(&self.source.mechanism.code.routines[solve.block].body);
        let states: Slots<'g> = states.into_iter().map(|state| (state, self.read(Cell::Slot(state)))).collect();
        for state in states.keys().filter(|_| is_solved) {
            self.write(Cell::Slot(*state), self.graph.leaf(Leaf::Unknown(*state)));
        }
        let outer = self.scheme.replace(Scheme { place: solve.place, states, ..Scheme::default() });
        let guard = std::mem::replace(&mut self.guard, self.graph.number(1.0));
        self.body_of(solve.block, &[])?;
        self.guard = guard;
        let mut scheme = std::mem::replace(&mut self.scheme, outer).unwrap_or_default();
        let mut replaced = BTreeSet::new();
        for line in scheme.conservations.iter_mut().rev() {
            let free = line.replaceable.iter().find(|state| replaced.insert(**state));
            line.state =
                *free.ok_or_else(|| self.source.refusal(line.place, "this CONSERVE has no state to replace"))?;
        }
        if !is_solved {
            self.schemes.push(scheme);
            return Ok(());
        }
        let rows = if is_algebraic {
            scheme.residuals.iter().map(|row| (None, *row)).collect()
        } else {
            self.steady_rows(&scheme)
        };
        let solution = self.solve_linear(rows, scheme.states.keys().copied().collect()).map_err(|problem| {
            self.source.refusal(solve.place, format!("{problem}, so their solution cannot be written as a formula"))
        })?;
        for value in self.slots().values_mut() {
            *value = value
                .with_leaves(|leaf| if let Leaf::Unknown(state) = leaf { solution.get(&state).copied() } else { None });
        }
        Ok(())
    }

    /// What is 0 in the steady state, each with the state that it is to be solved for.
    fn steady_rows(&self, scheme: &Scheme<'g>) -> Vec<(Option<Slot>, Value<'g>)> {
        let unknown = |state| self.graph.leaf(Leaf::Unknown(state));
        let is_free = |state: &Slot| scheme.conservations.iter().all(|conservation| conservation.state != *state);
        let implicit = scheme.states.iter().filter(|(state, _)| is_free(state)).map(|(&state, &start)| {
            let derivative = scheme.derivative(state).unwrap_or(self.graph.number(0.0));
            (Some(state), derivative + (start - unknown(state)) / STEADY_STEP)
        });
        let conserved = scheme
            .conservations
            .iter()
            .map(|line| (Some(line.state), scheme.conserved_sum(line, unknown) - line.total));
        implicit.chain(conserved).collect()
    }

    /// Gaussian elimination. A row that names no state is solved for its largest one, at the file's own parameters.
    fn solve_linear(
        &self,
        rows: Vec<(Option<Slot>, Value<'g>)>,
        unknowns: Vec<Slot>,
    ) -> Result<Slots<'g>, &'static str> {
        if rows.len() != unknowns.len() || rows.len() > MOST_UNKNOWNS {
            return Err("these equations are too many, or not as many as their states");
        }
        let zero = self.graph.number(0.0);
        let is_unknown = |leaf: Leaf| matches!(leaf, Leaf::Unknown(_));
        // Each says that its state is the constant plus the other states times their coefficients.
        let mut solved: Vec<(Slot, Value<'g>, Slots<'g>)> = vec![];
        for (own_state, row) in rows {
            let mut constant = row.with_leaves(|leaf| is_unknown(leaf).then_some(zero));
            let present = row
                .leaves()
                .into_iter()
                .filter_map(|leaf| if let Leaf::Unknown(state) = leaf { Some(state) } else { None });
            let mut coefficients: Slots<'g> =
                present.map(|state| (state, row.derivative(Leaf::Unknown(state)))).collect();
            if coefficients.values().any(|coefficient| coefficient.leaves().into_iter().any(is_unknown)) {
                return Err("these equations are not linear in their states");
            }
            for (state, known, others) in &solved {
                let Some(factor) = coefficients.remove(state) else { continue };
                constant = constant + factor * *known;
                for (other, coefficient) in others {
                    let sum = coefficients.entry(*other).or_insert(zero);
                    *sum = *sum + factor * *coefficient;
                }
            }
            coefficients.retain(|_, coefficient| !coefficient.is(0.0));
            let sizes = || -> BTreeMap<Slot, f64> {
                let size = |value: &Value<'g>| value.evaluate(|leaf| self.source.typical(leaf)).abs();
                coefficients.iter().map(|(state, value)| (*state, size(value))).collect()
            };
            let pivot =
                own_state.or_else(|| sizes().into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(state, _)| state));
            let (state, divisor) = pivot
                .and_then(|state| coefficients.remove_entry(&state))
                .ok_or("these equations leave a state open")?;
            coefficients.values_mut().for_each(|coefficient| *coefficient = -*coefficient / divisor);
            solved.push((state, -constant / divisor, coefficients));
        }
        let mut solution = Slots::new();
        for (state, constant, others) in solved.into_iter().rev() {
            let term = |sum, (other, coefficient)| Some(sum + coefficient * *solution.get(&other)?);
            let value = others.into_iter().try_fold(constant, term).ok_or("these equations leave a state open")?;
            solution.insert(state, value);
        }
        Ok(solution)
    }

    /// Adds an equation to the scheme that is being solved.
    pub fn equation(&mut self, equation: &Equation, place: Place) -> Outcome<()> {
        let guard = self.guard;
        let zero = self.graph.number(0.0);
        let mut scheme =
            self.scheme.take().ok_or_else(|| self.source.refusal(place, "no SOLVE leads to this equation"))?;
        match equation {
            Equation::Derivative { state, value, copy } => {
                let value = self.value(value)?;
                copy.iter().for_each(|copy| self.write(Cell::Slot(*copy), value));
                scheme.fluxes.insert(*state, guard.select(value, scheme.fluxes.get(state).copied().unwrap_or(zero)));
                scheme.has_other_terms = true;
            }
            Equation::Flux { state, value, fluxes } => {
                let value = self.value(value)?;
                self.write(fluxes[0], value);
                self.write(fluxes[1], zero);
                scheme.add_flux(*state, guard.select(value, zero));
                scheme.has_other_terms = true;
            }
            Equation::Reaction { sides, rates, fluxes } => {
                let mut reaction = Reaction { sides: [vec![], vec![]], rates: [zero; 2] };
                let mut flows = [zero; 2];
                for side in 0..2 {
                    let (rate, flow) = self.direction(&sides[side], &rates[side], &mut reaction.sides[side])?;
                    scheme.has_other_terms |= rates[side].is_bare_sum;
                    reaction.rates[side] = guard.select(rate, zero);
                    flows[side] = flow;
                }
                (0..2).for_each(|side| self.write(fluxes[side], flows[side]));
                let net = guard.select(flows[0] - flows[1], zero);
                reaction.sides[0].iter().for_each(|state| scheme.add_flux(*state, -net));
                reaction.sides[1].iter().for_each(|state| scheme.add_flux(*state, net));
                scheme.reactions.push(reaction);
            }
            Equation::Compartment { state, volume } => drop(scheme.volumes.insert(*state, self.value(volume)?)),
            Equation::Conserve { terms, total } if guard.is(1.0) => {
                let mut total = self.value(total)?;
                for term in terms.iter().filter(|term| term.state.is_none()) {
                    total = total - self.value(&term.value)? * term.count as f64;
                }
                let replaceable =
                    terms.iter().rev().filter(|term| !term.is_element).filter_map(|term| term.state).collect();
                let terms = terms.iter().filter_map(|term| Some((term.state?, term.count as f64))).collect();
                scheme.conservations.push(Conservation { state: 0, replaceable, terms, total, place });
            }
            Equation::Algebraic { left, right, .. } if guard.is(1.0) => {
                scheme.residuals.push(self.value(left)? - self.value(right)?);
            }
            Equation::Algebraic { .. } | Equation::Conserve { .. } => {
                return Err(self.source.refusal(place, "this equation holds under a condition"));
            }
        }
        self.scheme = Some(scheme);
        Ok(())
    }

    /// For one direction of a reaction, its rate and its flux. The states among the `reactants` are added to `states`.
    fn direction(
        &mut self,
        reactants: &[Reactant],
        rate: &Rate,
        states: &mut Vec<Slot>,
    ) -> Outcome<(Value<'g>, Value<'g>)> {
        let one = self.graph.number(1.0);
        let (mut of_states, mut of_others) = (one, one);
        for reactant in reactants {
            let factor = self.value(&reactant.value)?.binary(Binary::Pow, self.graph.number(reactant.count as f64));
            let product = if reactant.state.is_some() { &mut of_states } else { &mut of_others };
            *product = *product * factor;
            states.extend(reactant.state.into_iter().flat_map(|state| std::iter::repeat_n(state, reactant.count)));
        }
        if let (true, crate::code::Expression::Binary(function, terms)) = (rate.is_bare_sum, &rate.value) {
            let first = self.value(&terms[0])?;
            return Ok((one, first.binary(*function, self.value(&terms[1])? * of_others * of_states)));
        }
        let rate = self.value(&rate.value)? * of_others;
        Ok((rate, rate * of_states))
    }
}
