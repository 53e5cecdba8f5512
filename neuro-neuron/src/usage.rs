//! Finds out how a mechanism uses each of its slots.

use neuro_nmodl::{Block, Kind, Mechanism, Moment, Storage};

use crate::model::Instances;

/// The blocks that run for all instances in each step.
pub(crate) const STEP_BLOCKS: [Block; 5] = [
    Block::Before(Moment::Breakpoint),
    Block::Current,
    Block::Advance,
    Block::After(Moment::Solve),
    Block::Before(Moment::Step),
];

/// The blocks that `finitialize` runs for all instances.
pub(crate) const INITIAL_BLOCKS: [Block; 3] =
    [Block::Before(Moment::Initial), Block::Initial, Block::After(Moment::Initial)];

/// How the blocks of a mechanism use one slot.
#[derive(Clone, Copy, Default)]
pub(crate) struct SlotUse {
    /// Whether each instance keeps a value of its own. Many files compute a GLOBAL such as `minf` anew for each
    /// instance before they use it. Such a variable is kept for each instance too, and hoc sees that of the last, as in
    /// NEURON.
    pub is_per_instance: bool,
    /// Whether a script or a later block can see a value that a block leaves there.
    pub is_needed: bool,
    /// Whether one of the [`STEP_BLOCKS`] may write the slot.
    pub is_written_by_steps: bool,
    /// Whether NET_RECEIVE may write the slot.
    pub is_written_by_events: bool,
    /// Whether any block may write the slot.
    pub is_written: bool,
}

impl SlotUse {
    /// Whether the slot may get another value while the model runs.
    pub fn changes(self) -> bool {
        self.is_written_by_steps || self.is_written_by_events
    }
}

/// Whether the engine runs `block` for this mechanism. NEURON gives artificial cells no part in a step.
pub(crate) fn takes_part(mechanism: &Mechanism, block: Block) -> bool {
    mechanism.has(block) && !(mechanism.kind == Kind::ArtificialCell && STEP_BLOCKS.contains(&block))
}

/// Whether the instances must run on the calling thread and in NEURON's order, as they share a stream of random numbers
/// or use objects of the host.
pub(crate) fn needs_calling_thread(mechanism: &Mechanism) -> bool {
    mechanism.has_shared_effects()
        || !mechanism.table_functions.is_empty()
        || mechanism.callables.iter().any(|callable| callable.attaches.is_some())
}

/// The use of each slot.
pub(crate) fn slot_uses(instances: &Instances) -> Vec<SlotUse> {
    let mechanism = &*instances.mechanism;
    let mut uses = vec![SlotUse::default(); mechanism.slots];
    let watches = (0..mechanism.watches.len()).map(Block::Watch);
    let blocks = STEP_BLOCKS.into_iter().chain(INITIAL_BLOCKS).chain([Block::Receive, Block::ReceiveInitial]);
    for block in blocks.chain(watches).filter(|block| takes_part(mechanism, *block)) {
        mechanism.reads(block).into_iter().for_each(|slot| uses[slot].is_needed = true);
        for slot in mechanism.writes(block) {
            uses[slot].is_written = true;
            uses[slot].is_written_by_steps |= STEP_BLOCKS.contains(&block);
            uses[slot].is_written_by_events |= block == Block::Receive;
        }
    }
    for (slot, variable) in instances.slots() {
        let usage = &mut uses[slot];
        let is_temporary = usage.is_written_by_steps && !usage.is_written_by_events && !usage.is_needed;
        let has_one_user = usage.changes() && instances.count() == 1;
        usage.is_per_instance = match variable.storage {
            Storage::Range => true,
            Storage::Global => is_temporary || has_one_user,
            _ => false,
        };
        usage.is_needed |= variable.is_visible || !usage.is_per_instance;
    }
    let read_by_scripts = (0..mechanism.callables.len()).flat_map(|index| mechanism.reads(Block::Callable(index)));
    read_by_scripts.for_each(|slot| uses[slot].is_needed = true);
    uses
}
