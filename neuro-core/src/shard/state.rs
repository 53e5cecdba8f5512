//! What a shard holds: its store, its compiled operations, and where it is in the schedule.

use std::collections::BTreeMap;
use std::sync::Arc;

use typed_index_collections::TiVec;

use super::between_steps::CachedRoutines;
use super::block::{Block, Probe};
use super::cells::Cells;
use super::context::Context;
use super::events::{EventProbe, EventTest};
use super::junctions::Junctions;
use super::merging::Merging;
use super::sums::Sum;
use super::synapses::Synapses;
use super::warnings::{Detection, WarningTests};
use crate::base::{
    BlockId, ConnectionId, Error, EventId, EventProbeId, PopulationId, ProbeId, ReductionId, ShardId, Step, Timer,
    VariableId,
};
use crate::comm::Outbox;
use crate::schedule::Stage;
use crate::storage::Store;

/// What stopped a shard, and where.
pub(crate) struct Failure {
    pub step: Step,
    /// The place in the schedule.
    pub stage: usize,
    pub error: Error,
}

pub(crate) struct Shard {
    pub(super) id: ShardId,
    pub(super) context: Arc<Context>,
    pub(super) store: Store,
    pub(super) populations: TiVec<PopulationId, Cells>,
    pub(super) connections: TiVec<ConnectionId, Synapses>,
    pub(super) merging: Merging,
    pub(super) blocks: TiVec<BlockId, Block>,
    pub(super) probes: TiVec<ProbeId, Probe>,
    pub(super) events: TiVec<EventId, EventTest>,
    pub(super) event_probes: TiVec<EventProbeId, EventProbe>,
    pub(super) reducers: BTreeMap<ReductionId, Probe>,
    pub(super) sums: BTreeMap<(PopulationId, VariableId), Sum>,
    pub(super) junctions: Junctions,
    pub(super) calls: CachedRoutines,
    pub(super) warning_tests: WarningTests,
    /// The stages of a step, each with its clock.
    pub(super) stages: Vec<(Timer, Stage)>,
    /// The step that is under way or next, and the next stage of it.
    pub(super) step: Step,
    pub(super) stage: usize,
    /// The step up to which it has been asked to run, or 0 once it is there.
    pub(super) until: Step,
    /// Whether a variable was set, or a routine compiled, since what is fixed over a run was computed.
    pub(super) is_stale: bool,
    /// Whether the outbox has values for which the other shards will wait.
    pub(super) has_sent_values: bool,
    pub(super) outbox: Outbox,
    pub(super) failure: Option<Failure>,
}

impl Shard {
    pub fn new(context: Arc<Context>, id: ShardId) -> Self {
        Self {
            id,
            store: Store::new(context.plan.rewritten()),
            context,
            populations: TiVec::new(),
            connections: TiVec::new(),
            merging: Merging::default(),
            blocks: TiVec::new(),
            probes: TiVec::new(),
            events: TiVec::new(),
            event_probes: TiVec::new(),
            reducers: BTreeMap::new(),
            sums: BTreeMap::new(),
            junctions: Junctions::default(),
            calls: CachedRoutines::default(),
            warning_tests: WarningTests::new(),
            stages: vec![],
            step: Step(0),
            stage: 0,
            until: Step(0),
            is_stale: true,
            has_sent_values: false,
            outbox: Outbox::default(),
            failure: None,
        }
    }

    pub fn id(&self) -> ShardId {
        self.id
    }

    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    pub fn outbox(&mut self) -> &mut Outbox {
        &mut self.outbox
    }

    pub fn take_failure(&mut self) -> Option<Failure> {
        self.failure.take()
    }

    pub fn take_detections(&mut self) -> Vec<Detection> {
        std::mem::take(&mut self.warning_tests.detections)
    }
}
