//! The shards of this process, the threads that work on them, and the way to the other processes.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::rows::RowOrder;
use crate::base::{ConnectionId, Element, Error, ShardId, Step};
use crate::comm::{Exchange, Inbox, Receivers, Round, WorkItem, WorkerPool};
use crate::shard::{Context, Pause, Shard};

pub(super) struct Shards {
    list: Vec<WorkItem<Runner>>,
    pool: WorkerPool,
    exchange: Arc<dyn Exchange>,
    /// The order of the synapses of each connection for which it has been needed.
    orders: HashMap<ConnectionId, Arc<RowOrder>>,
}

/// A shard, why it last stopped, and what it last received.
pub(super) struct Runner {
    pub shard: Shard,
    pause: Pause,
    inbox: Inbox,
}

impl Runner {
    /// Takes the messages of the round before, and works until the next exchange. Breaks if there is none to come.
    #[inline]
    fn advance(&mut self, round: &mut Round<'_>, until: Step, observe: impl FnOnce(&Inbox)) -> ControlFlow<()> {
        if round.number > 1 {
            self.inbox.fill(round.received());
            observe(&self.inbox);
            self.shard.receive(&self.inbox);
            // Unless one fails, all pause for the same reason.
            if self.inbox.has_failure() {
                self.pause = Pause::Failed;
            }
            if self.pause != Pause::Exchange {
                return ControlFlow::Break(());
            }
        }
        self.pause = self.shard.run(until);
        round.send(self.shard.outbox().words());
        ControlFlow::Continue(())
    }
}

/// Orders errors by the cell or synapse that they name, so that all ways to divide a network report the same.
pub(super) fn culprit(error: &Error) -> u64 {
    match *error {
        Error::NotFinite { element: Element::Cell(cell), .. }
        | Error::Gradient { cell, .. }
        | Error::Unstable { cell, .. } => cell.into(),
        Error::NotFinite { element: Element::Synapse(source, target), .. } => {
            u64::from(source) << 32 | u64::from(target)
        }
        _ => 0,
    }
}

impl Shards {
    pub fn new(context: Arc<Context>, pool: WorkerPool, threads: usize, exchange: Arc<dyn Exchange>) -> Self {
        let runner = |k| Runner {
            shard: Shard::new(context.clone(), ShardId(exchange.rank() * threads + k)),
            pause: Pause::Done,
            inbox: Inbox::new(context.plan.populations().len(), context.plan.events().len()),
        };
        let list = (0..threads).map(runner).map(WorkItem::new).collect();
        Self { orders: HashMap::new(), list, pool, exchange }
    }

    pub fn exchange(&self) -> &(dyn Exchange + 'static) {
        &*self.exchange
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Any one shard, for what all agree on.
    pub fn first(&self) -> MutexGuard<'_, Runner> {
        self.list[0].lock()
    }

    /// The results of a short `job` on each shard, from the calling thread.
    pub fn map<R>(&self, mut job: impl FnMut(&mut Shard) -> R) -> Vec<R> {
        self.list.iter().map(|item| job(&mut item.lock().shard)).collect()
    }

    /// The results of `job` on each shard, from all threads.
    pub fn each<R: Send>(&mut self, job: impl Fn(&mut Shard) -> R + Sync) -> Vec<R> {
        let results = Mutex::new(vec![]);
        let job = |Runner { shard, .. }: &mut Runner, _: &mut Round<'_>| {
            let result = (shard.id(), job(shard));
            results.lock().unwrap_or_else(PoisonError::into_inner).push(result);
            ControlFlow::Break(())
        };
        self.pool.work(&self.list, false, job, job);
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_by_key(|(id, _)| *id);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Likewise, but fails in all processes if `job` fails on any shard.
    pub fn try_each<R: Send>(&mut self, job: impl Fn(&mut Shard) -> Result<R, Error> + Sync) -> Result<Vec<R>, Error> {
        let outcomes = self.each(job);
        self.agreed(outcomes.into_iter())
    }

    /// The results of this process's shards, unless one has failed here or elsewhere.
    pub fn agreed<R>(&self, outcomes: impl Iterator<Item = Result<R, Error>>) -> Result<Vec<R>, Error> {
        let mut results = vec![];
        let mut errors = vec![];
        outcomes.for_each(|outcome| outcome.map_or_else(|error| errors.push(error), |result| results.push(result)));
        self.exchange.agree(errors.into_iter().min_by_key(culprit).map_or(Ok(results), Err))
    }

    /// The values of the shards of all processes, from those of this one.
    pub fn gather(&self, parts: Vec<Vec<f64>>, receivers: Receivers) -> Vec<Vec<f64>> {
        let words = parts.into_iter().map(bytemuck::cast_vec).collect();
        self.exchange.lists(words, receivers).into_iter().map(bytemuck::cast_vec).collect()
    }

    /// Sorts the synapses of all processes.
    pub fn sort_synapses(&mut self, id: ConnectionId) -> RowOrder {
        let keys = self.each(|shard| shard.keys(id.into()));
        RowOrder::new(self.exchange.lists(keys, Receivers::All))
    }

    /// The order of the synapses of all processes. Each shard learns the places of its own.
    pub fn synapse_order(&mut self, id: ConnectionId) -> Arc<RowOrder> {
        let order = self.orders.get(&id).cloned().unwrap_or_else(|| Arc::new(self.sort_synapses(id).without_keys()));
        self.orders.insert(id, order.clone());
        self.map(|shard| shard.set_places(id, order.places(shard.id()), order.width()));
        order
    }

    /// Brings all replicas up to date, while the shards stand still.
    pub fn refresh_replicas(&mut self) {
        let wanting = self.first().shard.wanting_places();
        wanting.into_iter().for_each(|id| drop(self.synapse_order(id)));
        let mut words = vec![];
        let sent = self.map(|shard| {
            let is_any = shard.send_replicas();
            words.append(shard.outbox().words());
            is_any
        });
        if sent.contains(&true) {
            self.exchange.share(&mut words);
            for item in &self.list {
                let Runner { shard, inbox, .. } = &mut *item.lock();
                inbox.fill([&words[..]].into_iter());
                shard.receive(inbox);
            }
        }
    }

    /// Has the shards work from exchange to exchange, until they are done, fail or need the host program. `observe` sees
    /// the messages of each exchange.
    pub fn run(&mut self, until: Step, mut observe: impl FnMut(&Inbox)) -> Pause {
        let Self { list, pool, exchange, .. } = self;
        // Among several processes, each other round is for the first shard to pass on the messages of all.
        let is_shared = exchange.processes() > 1;
        let passes_on = |round: &Round<'_>| is_shared && round.number.is_multiple_of(2);
        let pass_on = |runner: &mut Runner, round: &mut Round<'_>, is_first: bool| {
            let words = runner.shard.outbox().words();
            if is_first {
                round.received().for_each(|sent| words.extend_from_slice(sent));
                exchange.share(words);
            }
            round.send(words);
            ControlFlow::Continue(())
        };
        pool.work(
            list,
            true,
            |runner, round| match passes_on(round) {
                true => pass_on(runner, round, true),
                false => runner.advance(round, until, &mut observe),
            },
            |runner, round| match passes_on(round) {
                true => pass_on(runner, round, false),
                false => runner.advance(round, until, |_| ()),
            },
        );
        self.first().pause
    }
}
