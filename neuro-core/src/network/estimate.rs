//! What a plan will cost, worked out before anything is built.

use crate::base::{ConnectionId, Error, Owner, PopulationId, VariableId, count, limits};
use crate::expr::{Binary, Expr, Node, Side};
use crate::plan::{Action, Connection, Instruction, Plan, Recorded, Solver, Wiring, delay_steps};
use crate::schedule::{LONGEST_INTERVAL, Usage};
use crate::wiring::expected_synapses;
use crate::working::{Delay, WorkingPathway, WorkingPlan};

/// What a network is expected to need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Cells and compartments.
    pub cells: u64,
    /// Synapses, and edges of cortices.
    pub synapses: u64,
    /// The memory of one process.
    pub bytes: u64,
    /// Whether a wiring rule reads variables, so that its synapses are known only once it is built. They are left out.
    pub uncertain: bool,
    /// The threads of each process.
    pub threads: usize,
    /// The steps between exchanges of threads and processes, at the least, and what sets that.
    pub interval: (u64, String),
    /// Why the network cannot be shared out, if it cannot.
    pub undivided: Option<String>,
}

/// The work between two exchanges, in nanoseconds, that pays for another thread.
const LEAST_WORK: f64 = 6000.0;

/// The bytes that a population, a connection or a record takes on each thread, however small it is: routines, their
/// scratch arrays and its description.
const LEAST_BYTES: f64 = 24e3;

#[derive(Default)]
struct Cost {
    elements: f64,
    bytes: f64,
    /// Further bytes that each process needs whole.
    repeated: f64,
    /// Needed only while it is built.
    temporary: f64,
    /// Nanoseconds in a step that threads can share, roughly.
    work: f64,
    /// Further nanoseconds that each thread spends which has some of a connection's targets.
    overhead: f64,
}

fn operations<'a>(roots: impl Iterator<Item = &'a Expr>) -> f64 {
    let mut total = 0.0;
    Expr::fold_all(&roots.cloned().collect::<Vec<_>>(), |expr, _| {
        total += match expr.node() {
            Node::Number(_) | Node::Varied(_) => 0.0,
            Node::Draw(..) | Node::CellDraw(..) => 40.0,
            Node::Unary(_) | Node::Binary(Binary::Pow) => 12.0,
            _ => 1.0,
        }
    });
    total
}

fn population_cost(plan: &Plan, id: PopulationId) -> Cost {
    let population = plan.population(id);
    let cells = f64::from(population.size);
    let stored: f64 = population.variables.iter().map(|variable| if variable.single { 4.0 } else { 8.0 }).sum();
    let work = cells * (0.2 + 0.03 * operations(population.dynamics.expressions().chain(&population.threshold)));
    let mut cost = Cost { elements: cells, bytes: cells * (stored + 24.0), work, ..Cost::default() };
    match &population.solver {
        Solver::Cortex { cortex, .. } => {
            let lags = plan.lags(id).into_iter().flat_map(|summary| &summary.longest);
            let edges = cortex.edges.len() as f64;
            let past = lags.copied().map(f64::from).sum::<f64>();
            cost.bytes += 14.0 * edges + 8.0 * past + 190.0 * cells;
            cost.repeated = 190.0 * cells + if cortex.edges.listed { 16.0 * edges } else { 0.0 };
            cost.temporary = 40.0 * edges;
            cost.work = plan.lags(id).map_or(0.0, |summary| summary.work);
        }
        Solver::Cable(morphology, membrane) => {
            cost.bytes += (32.0 + 24.0 * membrane.diffusions.len() as f64) * cells;
            cost.work =
                if population.size > morphology.layout().first_compartment(1) { work + 2.0 * cells } else { 0.0 };
        }
        _ => {}
    }
    cost
}

/// The bytes of one synapse.
pub(super) fn synapse_bytes(plan: &WorkingPlan, usage: &Usage, id: ConnectionId) -> f64 {
    let connection = plan.connection(id);
    // A pathway with one delay for all synapses is queued by groups, or not at all.
    let is_queued_singly = |pathway: &&WorkingPathway| match (&pathway.delay, plan.uniform_delays(id, pathway)) {
        (Delay::Own { .. }, None) => true,
        (Delay::Own { .. }, Some(delays)) => pathway.side == Side::Post && delays.iter().any(|steps| *steps > 0.0),
        (Delay::OfConnection | Delay::Immediate, _) => false,
    };
    let listed =
        |variable| matches!(&connection.wiring, Wiring::Listed(edges) if edges.values.iter().any(|v| v.0 == variable));
    let stored = connection.variables.iter().enumerate().filter(|(place, _)| {
        let variable = VariableId(*place);
        let differs = connection.initial.iter().any(|s| s.variable == variable && !s.value.is_constant());
        let numbers_copies = connection.copies.as_ref().is_some_and(|copies| copies.number == Some(variable));
        differs || numbers_copies || listed(variable) || usage.changes(id, variable)
    });
    let reads = |test: &dyn Fn(&Node) -> bool| f64::from(connection.running().any(|expr| expr.contains(test)));
    stored.map(|(_, variable)| if variable.single { 4.0 } else { 8.0 }).sum::<f64>()
        + if connection.targets.len() <= 1 << 16 { 2.0 } else { 4.0 }
        + 8.0 * f64::from(plan.pathways(id).iter().any(|pathway| pathway.side == Side::Post))
        + 16.0 * plan.pathways(id).iter().filter(is_queued_singly).count() as f64
        + 24.0 * f64::from(!connection.summed.is_empty())
        + 4.0 * reads(&|node| matches!(node, Node::Variable(Side::Pre, _) | Node::Index(Side::Pre)))
        + 8.0 * (reads(&|node| matches!(node, Node::Draw(..))) + reads(&|node| matches!(node, Node::Delay)))
}

fn connection_cost(
    plan: &WorkingPlan,
    usage: &Usage,
    id: ConnectionId,
    estimate: &mut Estimate,
) -> Result<Cost, Error> {
    let connection = plan.connection(id);
    let sources = connection.sources.len() as f64;
    let expected = expected_synapses(plan, id)?;
    estimate.uncertain |= expected.is_none();
    let synapses = expected.unwrap_or(0.0);
    let groups = synapses.min(sources * if connection.delay.as_number().is_some() { 1.0 } else { 32.0 });
    let stepped = connection.dynamics.expressions().chain(connection.summed.iter().map(|summed| &summed.term));
    // A cell is taken to fire ten times a second.
    let events = 10.0 * plan.dt() * (0.7 + 0.2 * operations(connection.running()));
    Ok(Cost {
        elements: synapses,
        bytes: synapses * synapse_bytes(plan, usage, id) + 8.0 * groups,
        repeated: 4.0 * sources,
        temporary: 4.0 * synapses,
        work: synapses * (events + 0.2 * operations(stepped)),
        overhead: 10.0
            * plan.dt()
            * 20.0
            * groups
            * plan.pathways(id).iter().filter(|pathway| pathway.side == Side::Pre).count() as f64,
    })
}

/// Whether a connection's text lets its rows be merged with those of others: a spike only adds to one variable of the target.
fn may_merge(connection: &Connection) -> bool {
    let only_adds = matches!(&connection.on_pre[..], [line] if line.adds && line.side == Side::Post);
    only_adds && connection.on_post.is_empty() && connection.dynamics.update.is_empty()
}

/// For each population that [`Partition`](crate::comm::Partition) is to keep in few pieces, its share of the time of
/// all such. Among several `processes`, each with its own memory, its share of that is added. The plan has been checked.
pub(super) fn end_to_end_costs(plan: &WorkingPlan, usage: &Usage, shards: usize, processes: usize) -> Vec<Option<f64>> {
    let mut mergeable = vec![0usize; plan.populations().len()];
    plan.connections().iter().filter(|connection| may_merge(connection)).for_each(|one| mergeable[one.source.0] += 1);
    let weigh = |id: PopulationId| {
        let Cost { mut work, mut overhead, mut bytes, .. } = population_cost(plan, id);
        let mut own_overhead = 0.0;
        for (onto, connection) in plan.each_connection().filter(|(_, connection)| connection.target == id) {
            let cost = connection_cost(plan, usage, onto, &mut Estimate::default()).ok()?;
            work += cost.work;
            overhead += cost.overhead;
            // A shard finds a delay group once for all the connections whose rows it has merged.
            let merged = if may_merge(connection) { mergeable[connection.source.0].div_ceil(shards) } else { 1 };
            own_overhead += cost.overhead / merged as f64;
            bytes += cost.bytes;
        }
        (4.0 * overhead * (shards - 1) as f64 > work).then_some(Cost {
            work: work + own_overhead,
            bytes,
            ..Cost::default()
        })
    };
    let is_plain = |id: &PopulationId| shards > 1 && matches!(plan.population(*id).solver, Solver::None);
    let costs: Vec<_> =
        (0..plan.populations().len()).map(|id| Some(PopulationId(id)).filter(is_plain).and_then(weigh)).collect();
    let all_work: f64 = costs.iter().flatten().map(|cost| cost.work).sum();
    let all_bytes: f64 = costs.iter().flatten().map(|cost| cost.bytes).sum();
    costs
        .into_iter()
        .map(|cost| cost.map(|cost| cost.work / all_work + f64::from(processes > 1) * cost.bytes / all_bytes))
        .collect()
}

/// The least interval between exchanges that is known before the network is built.
fn interval(plan: &WorkingPlan, usage: &Usage, shards: usize) -> (u64, String) {
    let mut causes = vec![(LONGEST_INTERVAL, "no connection needs a shorter one".to_string())];
    for (id, connection) in plan.each_connection() {
        let name = &connection.name;
        let listed = matches!(&connection.wiring, Wiring::Listed(edges) if edges.delays.is_some());
        for pathway in plan.pathways(id).iter().filter(|pathway| matches!(pathway.delay, Delay::Own { .. })) {
            let steps = plan.uniform_delays(id, pathway).into_iter().flatten().reduce(f64::min).unwrap_or(0.0);
            causes.push((steps as u64 + 1, format!("the least delay of a pathway of `{name}`, plus one step")));
        }
        if usage.reads_sources(id) {
            causes.push((1, format!("`{name}` reads variables of its sources")));
        } else if !connection.on_pre.is_empty() {
            causes.push(match delay_steps(&connection.delay, plan.dt()).as_number().filter(|_| !listed) {
                Some(steps) => (steps as u64 + 1, format!("the delay of `{name}`, plus one step")),
                None => {
                    (1, format!("the least of the delays of `{name}`, plus one step, which is known once it is built"))
                }
            });
        }
    }
    if let Some(owner) = usage.reading_by_index {
        causes.push((1, format!("`{}` reads shared variables, or those of other cells", plan.name(owner))));
    }
    for (id, population) in plan.each_population() {
        if let Some(summary) = plan.lags(id) {
            let steps = summary.interval(&summary.cuts(shards.max(2)));
            causes
                .push((steps.into(), format!("the least lag that crosses between the parts of `{}`", population.name)));
        }
    }
    causes.into_iter().min_by_key(|cause| cause.0).unwrap_or_default()
}

/// `threads` is 0 for as many as pay. Fails if the plan needs more than `limit` bytes in one of `processes`.
pub(super) fn estimate(
    plan: &WorkingPlan,
    usage: &Usage,
    threads: usize,
    processes: usize,
    limit: u64,
) -> Result<Estimate, Error> {
    let mut estimate = Estimate { interval: interval(plan, usage, processes * threads), ..Estimate::default() };
    let mut costs: Vec<(Owner, Cost)> = vec![];
    for (id, population) in plan.each_population() {
        costs.push((id.into(), population_cost(plan, id)));
        estimate.cells += if population.somata_of.is_some() { 0 } else { population.size.into() };
        if let Solver::Cortex { cortex, .. } = &population.solver {
            estimate.synapses += cortex.edges.len() as u64;
        }
    }
    for id in (0..plan.connections().len()).map(ConnectionId) {
        let cost = connection_cost(plan, usage, id, &mut estimate)?;
        estimate.synapses = estimate.synapses.saturating_add(cost.elements.round() as u64);
        costs.push((id.into(), cost));
    }
    let mut stored = std::collections::BTreeSet::new();
    for (_, action) in plan.script() {
        let Action::Protocol(protocol) = action else { continue };
        protocol.each(0, &mut |line, _| {
            stored.extend(if let Instruction::Store(name) = line { Some(name.clone()) } else { None })
        });
    }
    for (owner, cost) in &mut costs {
        cost.bytes += 8.0 * cost.elements * (stored.len() * (plan.variables(*owner).len() + 1)) as f64;
    }
    for (_, action) in plan.script() {
        let Action::Record(record) = action else { continue };
        let Some((_, cost)) = costs.iter_mut().find(|(owner, _)| *owner == record.owner) else { continue };
        let some = record.cells.as_ref().map(|ranges| ranges.iter().map(|cells| cells.len() as f64).sum());
        cost.bytes += some.unwrap_or(cost.elements) * if matches!(record.what, Recorded::Spikes) { 4.0 } else { 32.0 };
    }
    let writer = plan.connections().iter().find(|connection| connection.writes_sources());
    estimate.undivided = writer.map(|connection| format!("`{}` writes to its source cells", connection.name));
    let processes = if writer.is_some() { 1.0 } else { processes as f64 };
    let paying = costs.iter().map(|(_, cost)| cost.work).sum::<f64>() * estimate.interval.0.min(16) as f64 / LEAST_WORK;
    estimate.threads = match threads {
        _ if writer.is_some() => 1,
        0 if processes == 1.0 => {
            std::thread::available_parallelism().map_or(1, |cores| (paying as usize).clamp(1, cores.get()))
        }
        _ => threads.max(1),
    };
    let parts = plan.script().iter().filter(|(_, action)| !matches!(action, Action::Set(_))).count();
    let temporary = costs.iter().map(|(_, cost)| cost.temporary).fold(0.0, f64::max);
    let bytes = (costs.iter().map(|(_, cost)| cost.bytes).sum::<f64>() + temporary) / processes
        + costs.iter().map(|(_, cost)| cost.repeated).sum::<f64>()
        + LEAST_BYTES * (parts * estimate.threads) as f64;
    estimate.bytes = bytes as u64;
    let Some((owner, largest)) = costs.iter().max_by(|a, b| a.1.bytes.total_cmp(&b.1.bytes)) else {
        return Ok(estimate);
    };
    let noun = if matches!(owner, Owner::Population(_)) { "cells" } else { "synapses" };
    let has = format!("`{}` has {} {noun}", plan.name(*owner), count(largest.elements));
    if bytes > limit as f64 {
        let own = (largest.bytes + largest.temporary) / processes;
        let fitting = largest.elements * ((limit as f64 - (bytes - own)) / own).max(0.0);
        let asked = format!("{has}, and the network needs about {:.3} GB", bytes / 1e9);
        let allowed =
            format!("{:.3} GB are available, enough for about {} of them", limit as f64 / 1e9, count(fitting));
        return Err(Error::too_large(*owner, asked, allowed));
    }
    if largest.elements > limits::SYNAPSES as f64 * processes * estimate.threads as f64 {
        return Err(Error::too_large(
            *owner,
            has,
            format!("the limit is {} for each thread", count(limits::SYNAPSES as f64)),
        ));
    }
    Ok(estimate)
}
