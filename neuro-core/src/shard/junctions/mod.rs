//! Solves gap junctions implicitly where they are too strong for the step.
//!
//! A sum over synapses is normally taken with the potentials from the start of the step. If it takes back nearly a whole
//! deviation in one step, or more, the potentials overshoot. The sum is then taken with those from the end of the step:
//!
//! ```text
//! sum    = explicit sum + J change                  J: the slopes of the terms by the potentials
//! change = foreseen change + R (sum - last sum)     R: how a step of the cells responds to the sum
//! ```
//!
//! The *foreseen change* is that of a step with the sum of the step before. These linear equations are solved for the
//! changes, and the cells then take their usual step with the sum that results.
//!
//! Each shard has the rows of J and R for its own cells. All shards share their parts of each product, and all run the
//! same solver on the whole vectors. So the bits do not depend on how the cells are divided.

mod group;
mod potential;
mod slopes;
mod system;

use group::Group;
pub(super) use potential::Parts;
use potential::SumId;

use super::context::Context;
use super::explanation::{FastPath, PathChoice};
use super::warnings::Detection;
use crate::base::{ConnectionId, Error};
use crate::comm::{Message, Outbox};

/// All junctions of a shard.
#[derive(Default)]
pub(super) struct Junctions {
    /// Each as its connection, and the place of its sum there.
    all: Vec<(ConnectionId, usize)>,
    /// Made when they are first needed.
    groups: Vec<Group>,
    /// What all shards have sent, while a group waits for that.
    received: Option<Vec<f64>>,
}

impl Junctions {
    /// Takes the junctions of a new connection, if it has any.
    pub fn add(&mut self, context: &Context, id: ConnectionId) {
        let connection = context.plan.connection(id);
        for (place, sum) in connection.summed.iter().enumerate() {
            if context.plan.is_junction(connection, sum) {
                self.all.push((id, place));
                self.groups.clear();
            }
        }
    }

    /// Forgets how strong the junctions are, after variables were set.
    pub fn refresh(&mut self) {
        self.groups.iter_mut().for_each(Group::refresh);
    }

    /// Whether [`Self::solve`] must be called again, after an exchange.
    #[inline]
    pub fn is_waiting(&self) -> bool {
        self.received.is_some()
    }

    pub fn receive(&mut self, values: &[f64]) {
        self.received.iter_mut().for_each(|received| received.extend(values));
    }

    fn group_of(&mut self, parts: &mut Parts<'_>, sum: SumId) -> Option<&mut Group> {
        if self.groups.is_empty() && !self.all.is_empty() {
            self.groups = Group::all_of(parts, &self.all);
        }
        self.groups.iter_mut().find(|group| group.has(sum))
    }

    /// If `sum` has strong junctions, makes its totals implicit, and those of all sums that the junctions join it to. All
    /// terms must have been added, and none of those sums stored.
    #[inline]
    pub fn solve(
        &mut self,
        parts: &mut Parts<'_>,
        sum: SumId,
        outbox: &mut Outbox,
        detections: &mut Vec<Detection>,
    ) -> Result<(), Error> {
        let mut received = self.received.take().unwrap_or_default();
        let Some(group) = self.group_of(parts, sum) else { return Ok(()) };
        while let Some(own) = group.advance(parts, &received, detections)? {
            if parts.context.is_divided() {
                outbox.write(Message::Junctions, own.len()).copy_from_slice(bytemuck::cast_slice(&own));
                self.received = Some(vec![]);
                break;
            }
            received = own;
        }
        Ok(())
    }

    /// Whether the junctions of `sum` are solved implicitly, if it has any.
    pub fn choice(&mut self, parts: &mut Parts<'_>, sum: SumId) -> Option<PathChoice> {
        let group = self.group_of(parts, sum)?;
        let state = match group.has_solved || group.is_strong_here(parts, false).unwrap_or(false) {
            true => Ok(group.has_solved),
            false => Err("the junctions are weak enough for an explicit step"),
        };
        Some(PathChoice::new(FastPath::ImplicitJunctions, state))
    }
}
