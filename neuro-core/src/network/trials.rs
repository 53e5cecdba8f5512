//! Trials that a host program starts from a stored state, each with random numbers of its own.

use std::sync::{Arc, Weak};

use super::progress::StoredState;
use super::state::Network;
use crate::base::random::draw_shift_of;
use crate::base::{Error, PopulationId};
use crate::comm::Receivers;
use crate::expr::{Expr, Node};
use crate::plan::Reduction;
use crate::shard::Context;
use crate::solvers::Accumulator;

/// All variables of a network and its spikes in flight, as [`Network::store`] has found them.
pub struct Stored {
    state: StoredState,
    /// The past potentials of each cortex.
    pasts: Vec<(PopulationId, Vec<f64>)>,
    /// Tells the network from all others.
    context: Weak<Context>,
}

impl std::fmt::Debug for Stored {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stored").field("step", &self.state.step.0).finish_non_exhaustive()
    }
}

impl Network {
    /// Keeps the present state, as [`Instruction::Store`](crate::Instruction::Store) does.
    pub fn store(&mut self) -> Result<Stored, Error> {
        self.guarded(|_| Ok(()))?;
        self.require_between_steps("be stored")?;
        let cortices: Vec<_> =
            (0..self.populations).map(PopulationId).filter(|id| self.past_length(*id).is_some()).collect();
        let past = |id| {
            let parts = self.shards.each(|shard| shard.save_past(id));
            let parts = self.shards.gather(parts, Receivers::All);
            (id, self.context.partition.in_order(id).flat_map(|shard| &parts[shard.0]).copied().collect())
        };
        let pasts = cortices.into_iter().map(past).collect();
        Ok(Stored { state: self.present_state()?, pasts, context: Arc::downgrade(&self.context) })
    }

    /// Goes back to a state of this network, as [`Instruction::Restore`](crate::Instruction::Restore) does: time goes on.
    /// Without a `seed`, the random numbers go on too. With one, they depend only on that seed and on the steps since the
    /// state, so that a trial can be repeated.
    pub fn go_back(&mut self, stored: &Stored, seed: Option<u64>) -> Result<(), Error> {
        self.require_between_steps("go back to a stored state")?;
        if !Weak::ptr_eq(&stored.context, &Arc::downgrade(&self.context)) {
            let problem = "it was stored by another simulation".into();
            return Err(Error::Invalid { owner: None, name: "the state".into(), problem });
        }
        self.guarded(|network| network.go_back_to(&stored.state))?;
        for (id, past) in &stored.pasts {
            self.shards.map(|shard| shard.restore_past(*id, past));
        }
        self.has_restored = true;
        if let Some(seed) = seed {
            let shift = (stored.state.step.0 + draw_shift_of(seed)) as f64 - self.step.as_real();
            self.shards.map(|shard| shard.set_draw_shift(shift));
        }
        Ok(())
    }

    /// Whether `condition` holds before the next step, as [`Instruction::RunUntil`](crate::Instruction::RunUntil) asks. In the
    /// condition and in `reductions`, [`Expr::round`] of k stands for the value of the k-th of those reductions, whose field
    /// `into` is not used.
    pub fn holds_before_step(&mut self, condition: &Expr, reductions: &[Reduction]) -> Result<bool, Error> {
        self.guarded(Self::finish_starts)?;
        let mut totals: Vec<f64> = vec![];
        let with_totals = |expr: &Expr, totals: &[f64]| {
            expr.substitute(
                |node| if let Node::Round(k) = node { totals.get(*k).map(|total| (*total).into()) } else { None },
            )
        };
        for Reduction { owner, cells, value, statistic, .. } in reductions {
            let all = self.read(*owner, &with_totals(value, &totals))?;
            let terms = cells.as_ref().map_or(&all[..], |cells| &all[cells.start as usize..cells.end as usize]);
            totals.push(Accumulator::total(*statistic, [Accumulator::of(*statistic, terms)]));
        }
        let mut failure = None;
        let value = with_totals(condition, &totals).fold(|expr, arguments| match *expr.node() {
            Node::Step => self.step.as_real().into(),
            Node::Element(owner, _) => match self.read(owner, &expr.with_arguments(arguments)) {
                Ok(values) => values.first().map_or(f64::NAN, |value| *value).into(),
                Err(error) => {
                    failure = Some(error);
                    0.0.into()
                }
            },
            _ => expr.with_arguments(arguments),
        });
        let problem = || "it cannot draw random numbers".into();
        let unknown = || Error::Invalid { owner: None, name: "the condition".into(), problem: problem() };
        failure.map_or_else(|| value.as_number().map(|value| value != 0.0).ok_or_else(unknown), Err)
    }

    /// Gives the steps from here on the random numbers of a trial with `seed`, as [`Network::go_back`] does.
    pub fn draw_afresh(&mut self, seed: u64) {
        self.shards.map(|shard| shard.set_draw_shift(draw_shift_of(seed) as f64));
    }
}
