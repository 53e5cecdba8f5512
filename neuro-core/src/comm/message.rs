//! What shards tell each other at an exchange. Messages are runs of words, which pass between processes as they are.

use std::ops::Range;

use crate::base::{
    ByTrigger, Cell, ConnectionId, EventId, PopulationId, ReductionId, Spike, Step, Trigger, VariableId,
};

/// The words before those that a message holds: two for its kind and one for its length.
const HEAD: usize = 3;

/// What a run of words holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Message {
    /// The cells that spiked, or had an event, in a step.
    SpikeBatch { trigger: Trigger, step: Step },
    /// Values of a variable for its replicas, from the cell `first` on.
    Replica { population: PopulationId, variable: VariableId, first: Cell },
    /// Values of a variable for its replicas, each after the place of its synapse.
    SynapseReplica { connection: ConnectionId, variable: VariableId },
    /// The recent potentials of a piece of a cortex.
    Potentials { population: PopulationId, piece: usize },
    /// A shard's part of a reduction.
    Partial(ReductionId),
    /// A shard's part of what the solver for gap junctions needs next.
    Junctions,
    /// The shard has stopped on an error.
    Failure,
}

impl Message {
    /// The kind and whom it is about in one word, and the rest in another.
    fn encode(self) -> [u64; 2] {
        let head = |kind: u64, id: usize| (id as u64) << 3 | kind;
        match self {
            Self::SpikeBatch { trigger: Trigger::Spike(id), step } => [head(0, id.0), step.0],
            Self::SpikeBatch { trigger: Trigger::Event(id), step } => [head(1, id.0), step.0],
            Self::Replica { population, variable, first } => {
                [head(2, population.0), (variable.0 as u64) << 32 | u64::from(first.0)]
            }
            Self::SynapseReplica { connection, variable } => [head(3, connection.0), variable.0 as u64],
            Self::Potentials { population, piece } => [head(4, population.0), piece as u64],
            Self::Partial(id) => [head(6, id.0), 0],
            Self::Junctions => [7, 0],
            Self::Failure => [5, 0],
        }
    }

    fn decode([head, rest]: [u64; 2]) -> Self {
        let id = (head >> 3) as usize;
        let population = PopulationId(id);
        match head & 7 {
            0 => Self::SpikeBatch { trigger: population.into(), step: Step(rest) },
            1 => Self::SpikeBatch { trigger: EventId(id).into(), step: Step(rest) },
            2 => Self::Replica { population, variable: VariableId((rest >> 32) as usize), first: Cell(rest as u32) },
            3 => Self::SynapseReplica { connection: ConnectionId(id), variable: VariableId(rest as usize) },
            4 => Self::Potentials { population, piece: rest as usize },
            6 => Self::Partial(ReductionId(id)),
            7 => Self::Junctions,
            _ => Self::Failure,
        }
    }
}

/// The messages that a shard has written since the last exchange.
#[derive(Default)]
pub(crate) struct Outbox(Vec<u64>);

impl Outbox {
    /// Appends a message, and returns the room for its `length` words.
    #[inline]
    pub fn write(&mut self, message: Message, length: usize) -> &mut [u64] {
        let [head, rest] = message.encode();
        self.0.extend([head, rest, length as u64]);
        let start = self.0.len();
        self.0.resize(start + length, 0);
        &mut self.0[start..]
    }

    /// All messages. Whoever sends them leaves this empty.
    pub fn words(&mut self) -> &mut Vec<u64> {
        &mut self.0
    }
}

fn messages(mut words: &[u64]) -> impl Iterator<Item = (Message, &[u64])> {
    std::iter::from_fn(move || {
        let (&[head, rest, length], after) = words.split_first_chunk::<HEAD>()?;
        let body;
        (body, words) = after.split_at(length as usize);
        Some((Message::decode([head, rest]), body))
    })
}

/// The messages of all shards from one exchange.
pub(crate) struct Inbox {
    words: Vec<u64>,
    /// Sorted by step and then by cell.
    spikes: ByTrigger<Vec<Spike>>,
    /// Scratch space for the batches of spikes: the step, the first cell, and where all cells stand in `words`.
    batches: Vec<(Step, u64, Trigger, Range<usize>)>,
    has_failure: bool,
}

impl Inbox {
    pub fn new(populations: usize, events: usize) -> Self {
        Self { words: vec![], spikes: ByTrigger::new(populations, events), batches: vec![], has_failure: false }
    }

    /// Replaces the messages by those that all shards have sent.
    #[inline]
    pub fn fill<'a>(&mut self, sent: impl Iterator<Item = &'a [u64]>) {
        self.words.clear();
        self.spikes.iter_mut().for_each(Vec::clear);
        self.has_failure = false;
        sent.for_each(|words| self.words.extend_from_slice(words));
        let mut end = 0;
        for (message, cells) in messages(&self.words) {
            end += HEAD + cells.len();
            match (message, cells) {
                (Message::SpikeBatch { trigger, step }, [first, ..]) => {
                    self.batches.push((step, *first, trigger, end - cells.len()..end));
                }
                _ => self.has_failure |= message == Message::Failure,
            }
        }
        // A batch is in order, and each shard has its own range of the cells.
        self.batches.sort_unstable_by_key(|(step, first, ..)| (*step, *first));
        for (step, _, trigger, cells) in self.batches.drain(..) {
            self.spikes[trigger]
                .extend(self.words[cells].iter().map(|cell| Spike { step: step.0, cell: *cell as u32 }));
        }
    }

    pub fn messages(&self) -> impl Iterator<Item = (Message, &[u64])> {
        messages(&self.words)
    }

    #[inline]
    pub fn spikes(&self, trigger: impl Into<Trigger>) -> &[Spike] {
        &self.spikes[trigger]
    }

    /// The lists of all triggers, in the order of a [`ByTrigger`].
    #[inline]
    pub fn all_spikes(&self) -> impl Iterator<Item = &Vec<Spike>> {
        self.spikes.iter()
    }

    /// Puts in spikes that come from a saved state.
    pub fn set_spikes(&mut self, trigger: Trigger, spikes: Vec<Spike>) {
        self.spikes[trigger] = spikes;
    }

    pub fn has_failure(&self) -> bool {
        self.has_failure
    }
}

#[cfg(test)]
#[test]
fn messages_of_several_shards_arrive_whole_and_their_spikes_in_order() {
    let population = PopulationId(1);
    let replica = Message::Replica { population, variable: VariableId(3), first: Cell(70_000) };
    let mut inbox = Inbox::new(2, 0);
    let sent = [9, 4].map(|cell| {
        let mut outbox = Outbox::default();
        outbox.write(Message::SpikeBatch { trigger: population.into(), step: Step(7) }, 1)[0] = cell;
        outbox.write(replica, 2).fill(cell);
        outbox.0
    });
    inbox.fill(sent.iter().map(Vec::as_slice));
    assert_eq!(inbox.spikes(population), [4, 9].map(|cell| Spike { step: 7, cell }));
    assert_eq!(inbox.messages().last(), Some((replica, &[4, 4][..])));
    assert!(!inbox.has_failure());
}
