//! The arrays of one shard: variables, tables of synapses and queues of spikes.

mod addition_queue;
mod column;
mod compact;
mod confined;
mod delay_groups;
pub(crate) mod merged_rows;
mod places;
mod queue;
mod rows;
mod store;
mod synapse_queue;
mod synapses;

pub(crate) use addition_queue::{Addition, AdditionQueue};
pub(crate) use column::{Column, ColumnSet, Columns, GRANULE, Real, Selection, Values, either_width, narrow, widen};
pub(crate) use compact::{Compact, Rule, is_same_within};
pub(crate) use delay_groups::DelayGroups;
pub(crate) use places::{Pattern, Places, StoredTarget, Targets, any_targets};
pub(crate) use queue::{Arrivals, SpikeQueue};
pub(crate) use rows::SynapseRange;
pub(crate) use store::{LocalCells, Store, SynapseView};
pub(crate) use synapse_queue::SynapseQueue;
pub(crate) use synapses::{Grouping, Incoming, RepeatCounter, SynapseTable};
