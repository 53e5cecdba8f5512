//! Makes a thread's synapses: wires them, gives them their first values and sorts each row by delay.

use std::ops::Range;

use super::state::State;
use super::synapses::{Group, Repeats, Synapses, Targets, any_targets};
use super::traces::Traces;
use crate::batch::{Batch, CHUNK, Picks, Target};
use crate::buffer::Buffer;
use crate::column::{Column, Pick};
use crate::effects::{after, effects};
use crate::error::Error;
use crate::expr::{Expr, Node, Side};
use crate::kernel::{Slot, Work};
use crate::plan::{Connection, ConnectionId, Plan, VariableId, Wiring, delay_steps};
use crate::random::pair_key;
use crate::wiring::{Filter, Job, Rows, Snapshot, snapshot_columns, snapshot_source};

impl State {
    pub fn connect(&mut self, id: ConnectionId, snapshot: &Snapshot, step: u64, room: u64) -> Result<(), Error> {
        let setting = self.setting.clone();
        let (plan, connection) = (&setting.plan, &setting.plan.connections()[id.0]);
        let cells = self.shares[connection.target.0].overlap(&connection.targets);
        let filter = Filter::new(plan, id, snapshot, step, setting.simd);
        let rows = Job::new(plan, id, cells.clone(), filter, room).rows()?;
        let mut columns = snapshot_columns(snapshot);
        let delay = own_columns(connection, &rows, &mut columns);
        let (outputs, written) =
            first_values((plan, step), connection, delay, &mut columns[snapshot.len()..], snapshot.len());
        let work = Work { seed: plan.seed(), ..Work::default() };
        let mut batch = Batch::new(outputs, work, setting.simd, &mut |input| snapshot_source(snapshot, input));
        let count = rows.targets.len();
        let mut synapses = Synapses {
            sources: connection.sources.clone(),
            rows: Vec::with_capacity(rows.starts.len()),
            groups: vec![],
            targets: match cells.len() <= 1 << 16 {
                true => Targets::Narrow(Buffer::zeros(count)),
                false => Targets::Wide(Buffer::zeros(count)),
            },
            cells,
            variables: vec![],
            traces: Traces::default(),
            edits: 0,
            written: vec![false; connection.variables.len()],
            source_of: vec![],
            incoming: None,
            delays: None,
            keys: None,
        };
        let (mut repeats, mut sorter) = (Repeats::new(&synapses.cells), Sorter::default());
        let (mut pre, mut keys, mut first) = (vec![], vec![], 0);
        let row = |k: usize| rows.starts[k] as usize..rows.starts[k + 1] as usize;
        while first < connection.sources.len() {
            let start = rows.starts[first] as usize;
            let last = (first + 1..connection.sources.len()).find(|&k| row(k).start - start >= 4 * CHUNK);
            let chunk = first..last.unwrap_or(connection.sources.len());
            let end = rows.starts[chunk.end] as usize;
            pre.clear();
            keys.clear();
            for (k, source) in chunk.clone().zip(connection.sources.start + first as u32..) {
                pre.resize(row(k).end - start, source);
                if batch.uses_keys() {
                    repeats.forget();
                    keys.extend(rows.targets[row(k)].iter().map(|&to| pair_key(source, to, 0, repeats.next(to))));
                }
            }
            let post = &rows.targets[start..end];
            let picks = Picks {
                pre: Pick::List(&pre),
                post: Pick::List(post),
                keys: &keys,
                ..Picks::of(Pick::Run(start, end))
            };
            batch.run(&mut columns, &picks, step).map_err(|fault| {
                let name = written.get(fault.output).map_or("delay", |id| &connection.variables[id.0].name);
                let (source, target) = (pre[fault.element], post[fault.element]);
                Error::invalid(plan, id, format!("`{name}` of synapse {source} -> {target} is not finite"))
            })?;
            let delays = &mut batch.results[written.len()];
            if let Some(wrong) = delays.iter().find(|steps| !(0.0..=crate::limits::DELAY as f64).contains(*steps)) {
                plan.checked_delay(id.into(), *wrong)?;
            }
            for row in chunk.clone().map(row) {
                let delays = &delays[row.start - start..row.end - start];
                sorter.place(&mut synapses, row, delays, &rows.targets, &mut columns[snapshot.len()..]);
            }
            delays.clear();
            first = chunk.end;
        }
        synapses.rows.push(synapses.groups.len() as u32);
        synapses.groups.push(Group { start: count as u32, delay: 0 });
        synapses.groups.shrink_to_fit();
        for column in columns.drain(snapshot.len()..).take(connection.variables.len()) {
            synapses.variables.push(Slot { single: column.is_single(), column: self.add(column), listed: false });
        }
        self.synapses.push(synapses);
        Ok(())
    }
}

/// Appends a column for each variable, with the listed values in place. Returns the delay.
fn own_columns(connection: &Connection, rows: &Rows, columns: &mut Vec<Column>) -> Expr {
    let (first, count) = (columns.len(), rows.targets.len());
    columns.extend(connection.variables.iter().map(|variable| Column::new(count, variable.single)));
    let Wiring::Listed(edges) = &connection.wiring else { return connection.delay.clone() };
    let listed = |values: &[f64]| rows.listed.iter().map(|&place| values[place as usize]).collect::<Vec<_>>();
    for (variable, values) in &edges.values {
        columns[first + variable.0].scatter(Pick::Run(0, count), &listed(values), |_, new| new);
    }
    let Some(delays) = &edges.delays else { return connection.delay.clone() };
    columns.push(Column::of(listed(delays).into_iter()));
    VariableId(connection.variables.len()).value()
}

/// The outputs that give variables their first values, and last the delay in steps; and the variables written. A value
/// that is the same for all goes into its column at once, where it takes no memory.
fn first_values(
    (plan, step): (&Plan, u64),
    connection: &Connection,
    delay: Expr,
    own: &mut [Column],
    first: usize,
) -> (Vec<(Target, Expr)>, Vec<VariableId>) {
    let (mut steps, mut initial) = (delay_steps(&delay, plan.dt()), effects(&connection.initial, false, |_, _| None));
    if initial.iter().any(|effect| effect.value.contains(|node| matches!(node, Node::Delay))) {
        for effect in &mut initial {
            effect.value = effect.value.substitute(|node| matches!(node, Node::Delay).then(|| steps.clone()));
        }
    } else {
        steps = after(&initial, &steps);
    }
    let roots: Vec<Expr> = initial.iter().map(|effect| effect.value.clone()).chain([steps.clone()]).collect();
    let read = Expr::variables_in(&roots);
    let (mut outputs, mut written) = (vec![], vec![]);
    for effect in initial {
        let same = if let Node::Step = effect.value.node() { Some(step as f64) } else { effect.value.as_number() };
        match same.filter(|x| x.is_finite() && !read.contains(&(Side::Own, effect.variable))) {
            Some(same) => own[effect.variable.0].fill(same),
            None => {
                outputs.push((Target::Set(Side::Own, first + effect.variable.0), effect.value));
                written.push(effect.variable);
            }
        }
    }
    outputs.push((Target::Result, steps));
    (outputs, written)
}

#[derive(Default)]
struct Sorter {
    order: Vec<u32>,
    counts: Vec<u32>,
    values: Vec<f64>,
}

impl Sorter {
    /// Adds a row to `synapses`, and puts its variables in the same order.
    fn place(
        &mut self,
        synapses: &mut Synapses,
        row: Range<usize>,
        delays: &[f64],
        targets: &[u32],
        own: &mut [Column],
    ) {
        synapses.rows.push(synapses.groups.len() as u32);
        self.order.clear();
        self.order.extend(row.start as u32..row.end as u32);
        let delay = |synapse: u32| delays[synapse as usize - row.start] as u32;
        let span = |(least, most): (u32, u32), synapse: &u32| (least.min(delay(*synapse)), most.max(delay(*synapse)));
        let (least, most) = self.order.iter().fold((u32::MAX, 0), span);
        if least < most {
            self.sort(least..most + 1, delay);
            self.values.resize(row.len(), 0.0);
            for column in own.iter_mut().filter(|column| column.stored().is_ok()) {
                column.gather(Pick::List(&self.order), &mut self.values);
                column.scatter(Pick::Run(row.start, row.end), &self.values, |_, new| new);
            }
        }
        let mut start = row.start as u32;
        for group in self.order.chunk_by(|a, b| delay(*a) == delay(*b)) {
            synapses.groups.push(Group { start, delay: delay(group[0]) });
            start += group.len() as u32;
        }
        let first = synapses.cells.start;
        any_targets!(&mut synapses.targets, stored => for (to, from) in stored[row.clone()].iter_mut().zip(&self.order) {
            *to = super::synapses::Target::of(targets[*from as usize] - first);
        });
    }

    /// A stable sort, by counting unless the delays are far apart.
    fn sort(&mut self, delays: Range<u32>, delay: impl Fn(u32) -> u32) {
        if delays.len() > 8 * self.order.len() {
            return self.order.sort_by_key(|synapse| delay(*synapse));
        }
        let (first, bin) = (self.order[0], |synapse| (delay(synapse) - delays.start) as usize);
        self.counts.clear();
        self.counts.resize(delays.len() + 1, 0);
        self.order.iter().for_each(|synapse| self.counts[bin(*synapse) + 1] += 1);
        (1..self.counts.len()).for_each(|k| self.counts[k] += self.counts[k - 1]);
        for synapse in first..first + self.order.len() as u32 {
            let next = &mut self.counts[bin(synapse)];
            self.order[*next as usize] = synapse;
            *next += 1;
        }
    }
}
