//! Divides the cells into shards, and the shards among threads.
//!
//! Shards meet only to exchange spikes. So cells that affect each other sooner, through a pointer or a connection with
//! hardly a delay, must lie in one shard. The first shard also holds all that needs the calling thread.

use std::ops::Range;

use neuro_nmodl::{Kind, Storage};

use super::links::{Links, Value, pointers};
use crate::error::Error;
use crate::host::Host;
use crate::model::{Model, Trigger};
use crate::usage::{SlotUse, needs_calling_thread};

/// A connection between shards has a delay of at least so many steps.
const SHORTEST_DELAY: f64 = 4.0;
/// About how many numbers a shard holds. With its routines, the shard then stays in a cache of 1 MB from step to step.
const NUMBERS_PER_SHARD: usize = 70_000;
/// With fewer numbers for each, a further thread gains nothing.
const NUMBERS_PER_THREAD: usize = 4_000;

/// Sets of things that must lie in one shard (a union-find). The first thing stands for the calling thread, the nodes
/// follow, and then the artificial cells.
struct Sets<'a> {
    model: &'a Model,
    leader: Vec<usize>,
    /// By mechanism, the thing that its first artificial cell is.
    first_cell: Vec<usize>,
}

const CALLING_THREAD: usize = 0;

impl<'a> Sets<'a> {
    fn new(model: &'a Model) -> Self {
        let mut count = 1 + model.nodes.parent.len();
        let mut first_cell = vec![];
        for instances in &model.mechanisms {
            first_cell.push(count);
            count += if instances.mechanism.kind == Kind::ArtificialCell { instances.count() } else { 0 };
        }
        Self { model, leader: (0..count).collect(), first_cell }
    }

    fn find(&mut self, mut thing: usize) -> usize {
        while self.leader[thing] != thing {
            self.leader[thing] = self.leader[self.leader[thing]];
            thing = self.leader[thing];
        }
        thing
    }

    fn join(&mut self, one: usize, other: usize) {
        let [one, other] = [one, other].map(|thing| self.find(thing));
        self.leader[one.max(other)] = one.min(other);
    }

    fn of_instance(&self, mechanism: usize, instance: usize) -> usize {
        let instances = &self.model.mechanisms[mechanism];
        let node = instances.nodes[instance].filter(|_| instances.mechanism.kind != Kind::ArtificialCell);
        node.map_or(self.first_cell[mechanism] + instance, |node| 1 + node as usize)
    }

    fn of_value(&self, value: Value) -> usize {
        match value {
            Value::Node { node, .. } | Value::Ion { node, .. } => 1 + node,
            Value::Slot { mechanism, instance, .. } => self.of_instance(mechanism, instance),
            Value::Time | Value::Host(_) => CALLING_THREAD,
        }
    }

    fn of_source(&self, source: usize, links: &Links) -> usize {
        match self.model.sources[source].trigger {
            Trigger::Threshold { variable, .. } => self.of_value(links.value(variable)),
            Trigger::Instance { mechanism, instance } => self.of_instance(mechanism, instance),
            Trigger::Nothing => CALLING_THREAD,
        }
    }

    /// Joins what shares a number that changes, or needs the calling thread.
    fn join_by_values(&mut self, uses: &[Vec<SlotUse>], links: &Links) {
        let model = self.model;
        let is_written = |address| links.written.contains(&Value::Host(address));
        for (node, parent) in model.nodes.parent.iter().enumerate() {
            parent.iter().for_each(|parent| self.join(1 + node, 1 + *parent as usize));
        }
        for pointer in pointers(model, uses).filter(|pointer| pointer.target != model.time) {
            self.join(
                self.of_instance(pointer.mechanism, pointer.instance),
                self.of_value(links.value(pointer.target)),
            );
        }
        for [from, to] in &model.transfers {
            self.join(self.of_value(links.value(*from)), self.of_value(links.value(*to)));
        }
        for (mechanism, instances) in model.mechanisms.iter().enumerate() {
            let shares_a_change = instances.slots().any(|(slot, variable)| {
                let usage = uses[mechanism][slot];
                let is_shared =
                    matches!(variable.storage, Storage::Global | Storage::External) && !usage.is_per_instance;
                is_shared && (usage.is_written_by_events || is_written(instances.address(slot, 0)))
            });
            if shares_a_change || is_written(model.celsius) || needs_calling_thread(&instances.mechanism) {
                (0..instances.count()).for_each(|k| self.join(CALLING_THREAD, self.of_instance(mechanism, k)));
            }
        }
        for node in (0..model.nodes.field.len()).filter(|node| is_written(model.nodes.field[*node])) {
            self.join(CALLING_THREAD, 1 + node);
        }
        for (index, source) in model.sources.iter().enumerate() {
            if matches!(source.trigger, Trigger::Threshold { threshold, .. } if is_written(threshold)) {
                self.join(CALLING_THREAD, self.of_source(index, links));
            }
        }
    }

    /// Joins the ends of connections with short delays. A generator of spikes goes with its target, if it has only one.
    fn join_by_connections(&mut self, links: &Links, host: &dyn Host) {
        let model = self.model;
        let time_step = host.read(model.time_step);
        let mut targets = vec![vec![]; model.sources.len()];
        for connection in &model.connections {
            let target = self.of_instance(connection.mechanism as usize, connection.instance as usize);
            let has_played_delay = links.reaches(connection.delay, 1);
            if has_played_delay
                || links.reaches(connection.weights, model.mechanisms[connection.mechanism as usize].weight_count())
            {
                self.join(CALLING_THREAD, target);
            }
            let Some(source) = connection.source.map(|source| source as usize) else { continue };
            if has_played_delay || host.read(connection.delay) < SHORTEST_DELAY * time_step {
                self.join(self.of_source(source, links), target);
            }
            if targets[source].len() < 2 {
                targets[source].push(target);
            }
        }
        for (source, targets) in targets.iter().enumerate() {
            let cell = self.of_source(source, links);
            if let [target] = targets[..]
                && cell > model.nodes.parent.len()
                && target <= model.nodes.parent.len()
                && self.find(cell) == cell
            {
                self.join(cell, target);
            }
        }
    }
}

/// Which shard holds what.
pub(crate) struct Partition {
    /// For each thread, its shards.
    pub threads: Vec<Range<usize>>,
    pub of_node: Vec<u32>,
    /// By mechanism and instance.
    pub of_instance: Vec<Vec<u32>>,
    pub of_source: Vec<u32>,
    /// About how many numbers the model has, as a measure of the work in a step.
    pub size: usize,
}

impl Partition {
    /// For at most so many `threads`. `None` puts everything in one shard.
    pub fn new(
        model: &Model,
        uses: &[Vec<SlotUse>],
        links: &Links,
        host: &dyn Host,
        threads: Option<usize>,
    ) -> Result<Self, Error> {
        let mut sets = Sets::new(model);
        sets.join_by_values(uses, links);
        sets.join_by_connections(links, host);
        let mut sizes = vec![0; sets.leader.len()];
        (1..=model.nodes.parent.len()).for_each(|node| sizes[sets.find(node)] += 12);
        for (mechanism, instances) in model.mechanisms.iter().enumerate() {
            let columns = 1 + uses[mechanism].iter().filter(|usage| usage.is_per_instance && usage.is_needed).count();
            (0..instances.count()).for_each(|k| sizes[sets.find(sets.of_instance(mechanism, k))] += columns);
        }
        let size: usize = sizes.iter().sum();
        let wanted_threads = threads.map_or(1, |threads| threads.min(size / NUMBERS_PER_THREAD).max(1));
        let wanted = threads.map_or(1, |_| size.div_ceil(NUMBERS_PER_SHARD).max(1).next_multiple_of(wanted_threads));

        // Each set goes to the part in which its middle lies. A part that gets no set gives no shard.
        let mut shard_of_set = vec![0; sizes.len()];
        let mut parts: Vec<usize> = vec![];
        let mut before = 0;
        for (set, own) in sizes.iter().enumerate().filter(|(_, own)| **own > 0) {
            let part = (before + own / 2) * wanted / size;
            before += own;
            if parts.last() != Some(&part) {
                parts.push(part);
            }
            shard_of_set[set] =
                u32::try_from(parts.len() - 1).map_err(|_| Error::Run("the model is too large".into()))?;
        }
        let mut ranges: Vec<Range<usize>> = vec![];
        for shards in parts.chunk_by(|a, b| a * wanted_threads / wanted == b * wanted_threads / wanted) {
            let first = ranges.last().map_or(0, |range| range.end);
            ranges.push(first..first + shards.len());
        }
        if ranges.is_empty() {
            ranges.push(0..1);
        }
        let shards: Vec<u32> = (0..sizes.len()).map(|thing| shard_of_set[sets.find(thing)]).collect();
        let of_instances = |mechanism: usize| {
            (0..model.mechanisms[mechanism].count()).map(|k| shards[sets.of_instance(mechanism, k)]).collect()
        };
        Ok(Self {
            threads: ranges,
            of_node: shards[1..=model.nodes.parent.len()].to_vec(),
            of_instance: (0..model.mechanisms.len()).map(of_instances).collect(),
            of_source: (0..model.sources.len()).map(|source| shards[sets.of_source(source, links)]).collect(),
            size,
        })
    }

    /// The number of shards.
    pub fn count(&self) -> usize {
        self.threads.last().map_or(0, |shards| shards.end)
    }

    /// The shard that reads and writes `value`.
    pub fn of_value(&self, value: Value) -> usize {
        match value {
            Value::Node { node, .. } | Value::Ion { node, .. } => self.of_node[node] as usize,
            Value::Slot { mechanism, instance, .. } => self.of_instance[mechanism][instance] as usize,
            Value::Time | Value::Host(_) => 0,
        }
    }
}
