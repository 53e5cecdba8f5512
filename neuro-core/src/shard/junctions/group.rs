//! Junctions that are joined through the potentials which they move and read. All are solved implicitly if any is strong.

use super::potential::{Parts, Potential, SumId};
use super::slopes::Slopes;
use super::system::System;
use crate::base::{ConnectionId, Error, PopulationId, Step, VariableId};
use crate::expr::Expr;
use crate::shard::sums::UNSTABLE_SHARE;
use crate::shard::warnings::Detection;
use crate::solvers::Gmres;

/// A solution that misses its tolerance by more than this factor gets a warning.
const WARNED_MISS: f64 = 1e5;

/// What a group waits for from all shards.
enum Awaited {
    Nothing,
    /// Whether any has a strong junction.
    Strength,
    RightSide,
    Product(Box<Gmres>),
}

pub(super) struct Group {
    system: System,
    /// Whether no step changes the slopes, and whether none changes the strength either.
    has_fixed_slopes: bool,
    has_fixed_strength: bool,
    /// Whether any junction was strong when that was last found out. `None` after a `set`.
    is_strong: Option<bool>,
    awaited: Awaited,
    /// The last step whose totals are done.
    finished: Option<Step>,
    pub has_solved: bool,
    has_warned: bool,
}

impl Group {
    /// Sorts `junctions` into groups.
    pub fn all_of(parts: &Parts<'_>, junctions: &[(ConnectionId, usize)]) -> Vec<Self> {
        let plan = &parts.context.plan;
        let moved = |&(id, place): &(ConnectionId, usize)| {
            let sum = &plan.connection(id).summed[place];
            let (cells, _) = plan.connection(id).end(sum.side);
            sum.feedback.iter().map(move |feedback| (cells, feedback.variable))
        };
        let all_moved: Vec<(PopulationId, VariableId)> = junctions.iter().flat_map(moved).collect();
        // Each has its junctions, and the potentials and sums that those touch.
        let mut groups: Vec<(Vec<_>, Vec<_>)> = vec![];
        for &junction in junctions {
            let connection = plan.connection(junction.0);
            let sum = &connection.summed[junction.1];
            let read = Expr::variables_in(std::slice::from_ref(&sum.term)).into_iter();
            let of_cells = read.filter(|(side, _)| [sum.side, sum.other_side()].contains(side));
            let potentials =
                of_cells.map(|(side, read)| (connection.end(side).0, read)).filter(|read| all_moved.contains(read));
            let mut touched: Vec<_> =
                potentials.chain(moved(&junction)).chain([(connection.end(sum.side).0, sum.variable)]).collect();
            let joined: Vec<_> =
                groups.extract_if(.., |(_, known)| known.iter().any(|one| touched.contains(one))).collect();
            let mut members = vec![junction];
            for (junctions, known) in joined {
                members.extend(junctions);
                touched.extend(known);
            }
            members.sort_unstable();
            groups.push((members, touched));
        }
        groups.into_iter().map(|(junctions, _)| Self::new(parts, &junctions)).collect()
    }

    fn new(parts: &Parts<'_>, junctions: &[(ConnectionId, usize)]) -> Self {
        let mut potentials: Vec<Potential> = vec![];
        for &(id, place) in junctions {
            let connection = parts.context.plan.connection(id);
            let sum = &connection.summed[place];
            let (cells, _) = connection.end(sum.side);
            for feedback in &sum.feedback {
                let is_it = |known: &Potential| (known.population, known.variable) == (cells, feedback.variable);
                let place = potentials.iter().position(is_it).unwrap_or_else(|| {
                    potentials.push(Potential::new(cells, feedback.variable));
                    potentials.len() - 1
                });
                if potentials[place].sums.iter().all(|(known, _)| *known != sum.variable) {
                    potentials[place].sums.push((sum.variable, feedback.clone()));
                }
            }
        }
        let slopes: Vec<_> = junctions.iter().map(|junction| Slopes::new(parts, *junction, &potentials)).collect();
        let has_fixed_slopes = slopes.iter().all(|slopes| slopes.are_fixed(parts));
        Self {
            has_fixed_slopes,
            has_fixed_strength: has_fixed_slopes
                && potentials.iter().all(|potential| potential.has_fixed_strength(parts)),
            system: System::new(parts, potentials, slopes),
            is_strong: None,
            awaited: Awaited::Nothing,
            finished: None,
            has_solved: false,
            has_warned: false,
        }
    }

    pub fn has(&self, sum: SumId) -> bool {
        self.system.sums.contains(&sum)
    }

    pub fn refresh(&mut self) {
        self.is_strong = None;
        self.finished = None;
        self.system.has_slopes = false;
    }

    /// Whether a cell of this shard has junctions that are too strong for an explicit step. In a batch, the members that
    /// have such a cell leave instead, and are solved in runs of their own.
    ///
    /// With `only_if_jumping`, it looks only at cells whose sum changes its sign or doubles in this step. The sum of a
    /// cell that overshoots does so at once, and most others do not.
    pub fn is_strong_here(&mut self, parts: &mut Parts<'_>, only_if_jumping: bool) -> Result<bool, Error> {
        let System { potentials, slopes, has_slopes, .. } = &mut self.system;
        *has_slopes = false;
        for (place, potential) in potentials.iter_mut().enumerate() {
            let id = potential.population;
            let count = parts.store.count(id);
            let mut is_examined = vec![!only_if_jumping; count];
            for (sum, _) in potential.sums.iter().filter(|_| only_if_jumping) {
                let [new, old] = parts.new_and_old((id, *sum));
                let jumps = new.iter().zip(old).map(|(new, old)| (new - old).abs() > old.abs());
                is_examined.iter_mut().zip(jumps).for_each(|(is_examined, jumps)| *is_examined |= jumps);
            }
            let examined: Vec<usize> = (0..count).filter(|cell| is_examined[*cell]).collect();
            if examined.is_empty() {
                continue;
            }
            // A compartment also feels the junctions of its neighbours.
            let is_listed = only_if_jumping && !parts.context.plan.layout(id).has_compartments();
            let mut totals = vec![vec![0.0; count]; potential.sums.len()];
            for ((sum, _), totals) in potential.sums.iter().zip(&mut totals) {
                for slopes in slopes.iter_mut().filter(|slopes| slopes.sum == (id, *sum)) {
                    slopes.add_own(parts, place, is_listed.then_some(&examined), totals)?;
                }
            }
            let shares = potential.shares(parts, &totals)?;
            let is_strong =
                |cell: usize| is_examined[cell] && shares[cell].is_finite() && shares[cell] > UNSTABLE_SHARE;
            if let Some(members) = parts.context.plan.batch_members() {
                let own = parts.store.places_by_member(id.into());
                members.keep(|member| !own[member].clone().any(is_strong));
            } else if (0..count).any(is_strong) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Goes on with this step, given what all shards have sent. Returns what to send next, or `None` once the totals of
    /// the sums are done. All shards take the same turns.
    #[inline]
    pub fn advance(
        &mut self,
        parts: &mut Parts<'_>,
        received: &[f64],
        detections: &mut Vec<Detection>,
    ) -> Result<Option<Vec<f64>>, Error> {
        let solver = match std::mem::replace(&mut self.awaited, Awaited::Nothing) {
            Awaited::Nothing if self.finished == Some(parts.step) => return Ok(None),
            Awaited::Nothing if self.has_fixed_strength && self.is_strong.is_some() => return self.begin(parts),
            Awaited::Nothing => {
                let is_strong = self.is_strong_here(parts, self.is_strong == Some(false))?;
                self.awaited = Awaited::Strength;
                return Ok(Some(vec![is_strong.into()]));
            }
            Awaited::Strength => {
                self.is_strong = Some(received.contains(&1.0));
                return self.begin(parts);
            }
            Awaited::RightSide => Box::new(self.system.solver(received)),
            Awaited::Product(mut solver) => {
                solver.take(self.system.joined(received));
                solver
            }
        };
        if let Some(vector) = solver.wanted() {
            let rows = self.system.product(parts, vector);
            self.awaited = Awaited::Product(solver);
            return Ok(Some(rows));
        }
        self.system.correct_totals(parts, solver.solution());
        if !solver.is_within(WARNED_MISS) && !std::mem::replace(&mut self.has_warned, true) {
            let detection = |(first, cell): (&Potential, _)| {
                Detection::unsolved(first.population, first.variable, cell, parts.step)
            };
            detections.extend(self.system.first().map(detection));
        }
        self.has_solved = true;
        self.finished = Some(parts.step);
        Ok(None)
    }

    /// The right side if the junctions are strong.
    #[inline]
    fn begin(&mut self, parts: &mut Parts<'_>) -> Result<Option<Vec<f64>>, Error> {
        if self.is_strong != Some(true) {
            self.finished = Some(parts.step);
            return Ok(None);
        }
        let rows = self.system.right_side(parts)?;
        self.system.has_slopes = self.has_fixed_slopes;
        self.awaited = Awaited::RightSide;
        Ok(Some(rows))
    }
}
