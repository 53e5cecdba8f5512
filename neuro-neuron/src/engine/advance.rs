//! Takes steps on all shards, and carries spikes between the shards.
//!
//! No spike reaches another shard sooner than the shortest delay between shards. So each shard takes the steps of that
//! *window* by itself, while its numbers are in the cache, and then the shards exchange spikes. A step in which an
//! event of the host may be due is taken by all shards together.

use std::ops::ControlFlow;

use super::entry::{Engine, Pause, Phase, Worker};
use crate::error::Error;
use crate::shard::{Payload, Shard, Shared, Spike, Target};

/// Between two calls of `keep_going`, about so many numbers are computed. That takes some tens of milliseconds.
const WORK_BETWEEN_POLLS: u64 = 50_000_000;
/// For fewer numbers than this, waking the other threads takes longer than the work.
const LEAST_WORK_FOR_THREADS: u64 = 200_000;

/// How far [`Engine::advance`] has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The number of steps that are done.
    pub steps: u64,
    /// The event of the host that is due. The host's `t` is then the event's time.
    pub host_event: Option<u64>,
}

/// Queues a spike in those of `shards` that are not its source's own.
fn pass_on(spike: Spike, shards: &mut [Shard], Shared { layout, host, .. }: &Shared) -> Result<(), Error> {
    let own = layout.partition.of_source[spike.source as usize] as usize;
    let first = shards[0].number;
    let mut rest = layout.connections_into(spike.source, first..first + shards.len());
    while let Some(shard) = rest.first().map(|connection| layout.target_shard(*connection)) {
        if shard != own {
            shards[shard - first].events.send(spike, shard, layout, &**host).map_err(Error::Run)?;
        }
        rest = &rest[rest.partition_point(|connection| layout.target_shard(*connection) == shard)..];
    }
    Ok(())
}

impl Worker {
    /// Takes the spikes of the window before from `messages`, and then up to `steps` steps. A message is one word that
    /// says whether its sender has failed, and three for each spike.
    fn take_window(
        &mut self,
        shared: &Shared,
        steps: u64,
        messages: &mut dyn Iterator<Item = &[u64]>,
        own: &mut Vec<u64>,
    ) -> ControlFlow<()> {
        let mut has_any_failed = false;
        let mut outcome = Ok(());
        for (has_failed, words) in messages.filter_map(<[u64]>::split_first) {
            has_any_failed |= *has_failed != 0;
            for &[source, time, sent] in words.as_chunks().0 {
                let spike = Spike { source: source as u32, time: f64::from_bits(time), sent: f64::from_bits(sent) };
                outcome = outcome.and_then(|()| pass_on(spike, &mut self.shards, shared));
            }
        }
        let is_over = has_any_failed || steps == 0;
        let time_step = shared.host.read(shared.layout.model.time_step);
        own.push(0);
        for shard in self.shards.iter_mut().filter(|_| !is_over) {
            outcome =
                outcome.and_then(|()| (0..steps).try_for_each(|_| shard.step(shared, &mut self.routines, time_step)));
            own.extend(
                shard
                    .events
                    .outbox
                    .drain(..)
                    .flat_map(|spike| [spike.source.into(), spike.time.to_bits(), spike.sent.to_bits()]),
            );
        }
        own[0] = outcome.is_err().into();
        self.error = self.error.take().or(outcome.err());
        if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Engine {
    /// Takes up to `steps` steps. It stops early when an event of the host is due, or when `keep_going` says so. After
    /// an event, call it again with the steps that are left, even if none is.
    pub fn advance(&mut self, steps: u64, keep_going: &mut dyn FnMut() -> bool) -> Result<Progress, Error> {
        self.entered(false, |engine| {
            let time_step = engine.shared.host.read(engine.model().time_step);
            if !(time_step.is_finite() && time_step != 0.0) {
                return Err(Error::Run(format!("a step cannot be taken with dt = {time_step} ms")));
            }
            let was_stale = engine.is_stale || !engine.is_running;
            engine.prepare()?;
            let mut window = engine.window(time_step)?;
            let mut may_settle = was_stale && engine.shared.program.is_provisional;
            let mut progress = Progress { steps: 0, host_event: None };
            let size = engine.shared.layout.partition.size as u64 + 200;
            let mut work = 0;
            while engine.pause.is_some() || progress.steps < steps {
                let wanted = (steps - progress.steps).min(WORK_BETWEEN_POLLS.div_ceil(size).max(window.min(100)));
                let free = if may_settle { 0 } else { wanted.min(engine.steps_before_host_event(time_step)) };
                let before = progress.steps;
                if free > 1 || free * size >= LEAST_WORK_FOR_THREADS {
                    engine.take_windows(free, window)?;
                    progress.steps += free;
                } else {
                    progress.host_event = engine.step_together(time_step, &mut progress.steps)?;
                }
                engine.is_running |= progress.steps > 0;
                if progress.steps > 0 && std::mem::take(&mut may_settle) {
                    engine.push(false);
                    engine.constants.forget_values();
                    engine.is_stale = true;
                    engine.prepare()?;
                    window = engine.window(time_step)?;
                }
                work += (progress.steps - before) * size;
                if progress.host_event.is_some() || work >= WORK_BETWEEN_POLLS && !keep_going() {
                    break;
                }
                work %= WORK_BETWEEN_POLLS;
            }
            Ok(progress)
        })
    }

    /// How many steps the shards can take without an exchange.
    fn window(&mut self, time_step: f64) -> Result<u64, Error> {
        let Shared { layout, host, .. } = &self.shared;
        let shortest = layout.delays_between_shards.iter().map(|delay| host.read(*delay)).fold(f64::INFINITY, f64::min);
        // A spike at the start of a window must not be due at its end.
        let steps = ((shortest / time_step.abs() - 1e-6).ceil() - 1.0).min(1e6) as u64;
        // Scripts reach a steady state with a few huge steps, which all shards then take together.
        if steps == 0 && shortest < 2.0 * layout.time_step {
            self.join_shards()?;
            return Ok(1_000_000);
        }
        Ok(steps)
    }

    /// How many steps surely end before the host is needed.
    fn steps_before_host_event(&mut self, time_step: f64) -> u64 {
        if self.pause.is_some() || self.model().calls_host() {
            return 0;
        }
        let now = self.time();
        self.host_events.last().map_or(u64::MAX, |(time, _)| ((time - now) / time_step - 2.0) as u64)
    }

    fn take_windows(&mut self, steps: u64, window: u64) -> Result<(), Error> {
        if window == 0 {
            let time_step = self.shared.host.read(self.model().time_step);
            return (0..steps).try_for_each(|_| self.step_together(time_step, &mut 0).map(drop));
        }
        let shared = &self.shared;
        self.workers.work(|worker, round, messages, own| {
            worker.take_window(shared, steps.saturating_sub((round - 1) * window).min(window), messages, own)
        });
        let errors: Vec<Error> = self.workers.shards().filter_map(|worker| worker.error.take()).collect();
        errors.into_iter().next().map_or(Ok(()), Err)
    }

    /// Takes one step, or the rest of one, and counts it in `steps`. Stops at an event of the host, and gives its id.
    fn step_together(&mut self, time_step: f64, steps: &mut u64) -> Result<Option<u64>, Error> {
        let phase = self.pause.take().map(|pause| pause.phase);
        if phase.is_none() {
            self.each_shard(|shard, shared, _| shard.test_thresholds(shared))?;
        }
        if phase != Some(Phase::AfterIntegration) {
            let middle = self.time() + 0.5 * time_step;
            if let Some(id) = self.deliver_until_host_event(middle, Phase::BeforeIntegration)? {
                return Ok(Some(id));
            }
            self.each_shard(|shard, shared, routines| shard.integrate(shared, routines, time_step))?;
            *steps += 1;
        }
        let end = self.time();
        self.deliver_until_host_event(end, Phase::AfterIntegration)
    }

    fn deliver_until_host_event(&mut self, until: f64, phase: Phase) -> Result<Option<u64>, Error> {
        loop {
            self.exchange()?;
            let next = self.host_events.last().copied().filter(|(time, _)| *time <= until);
            // The host's event comes before the others of its time, since a spike's callback comes before its
            // deliveries.
            let limit = next.map_or(until, |(time, _)| time.next_down());
            if self.deliver_in_shards(limit)? {
                let Some((shown_time, id)) = next else { return Ok(None) };
                self.host_events.pop();
                self.pause = Some(Pause { phase, time: self.time(), shown_time });
                return Ok(Some(id));
            }
        }
    }

    /// Delivers all events that are due by the time `until`, and leaves the host's for later.
    pub(super) fn deliver_all(&mut self, until: f64) -> Result<(), Error> {
        loop {
            self.exchange()?;
            if self.deliver_in_shards(until)? {
                return Ok(());
            }
        }
    }

    /// Has each shard deliver what is due by the time `until`. Returns whether that has left nothing to exchange.
    fn deliver_in_shards(&mut self, until: f64) -> Result<bool, Error> {
        self.each_shard(|shard, shared, _| shard.deliver(shared, until))?;
        Ok(self.shards().all(|shard| shard.events.outbox.is_empty() && shard.events.for_host.is_empty()))
    }

    /// Passes on what the shards have for each other and for the host.
    pub(super) fn exchange(&mut self) -> Result<(), Error> {
        let for_host: Vec<_> = self.shards().flat_map(|shard| shard.events.for_host.drain(..)).collect();
        for_host.into_iter().for_each(|(time, id)| self.add_host_event(time, id));
        let spikes: Vec<Spike> = self.shards().flat_map(|shard| shard.events.outbox.drain(..)).collect();
        self.workers.shards().try_for_each(|worker| {
            spikes.iter().try_for_each(|spike| pass_on(*spike, &mut worker.shards, &self.shared))
        })
    }

    /// Has [`Engine::advance`] stop with `id` when `time` is due.
    pub fn add_host_event(&mut self, time: f64, id: u64) {
        let place = self.host_events.partition_point(|(later, _)| *later > time);
        self.host_events.insert(place, (time, id));
    }

    /// `NetCon.event`: the target of a connection gets an event at `time`. With a `flag`, that is as if from
    /// `net_send`.
    pub fn add_event(&mut self, index: usize, time: f64, flag: Option<f64>) -> Result<(), Error> {
        let connection =
            *self.model().connections.get(index).ok_or_else(|| Error::Description("no such connection".into()))?;
        let target = Target { mechanism: connection.mechanism, instance: connection.instance };
        let (shard, shared) = self.shard(self.shared.layout.target_shard(index as u32));
        let now = shared.host.read(shared.layout.model.time);
        match flag {
            Some(flag) => shard.events.send_own([now, time], target, flag, Some(index as u32)).map_err(Error::Run),
            None if time.is_nan() => Err(Error::Run("the time of NetCon.event is not a number".into())),
            None => {
                shard.events.queue.push(time, now, Payload::Spike(index as u32), 0);
                Ok(())
            }
        }
    }

    /// `net_send` in a PROCEDURE that a script has called.
    pub fn send_own_event(&mut self, mechanism: usize, instance: usize, time: f64, flag: f64) -> Result<(), Error> {
        let seat = self.shared.layout.seats.get(mechanism).and_then(|seats| seats.get(instance));
        let seat = *seat.ok_or_else(|| Error::Description("no such instance".into()))?;
        let (shard, shared) = self.shard(seat.shard as usize);
        let now = shared.host.read(shared.layout.model.time);
        let target = Target { mechanism: mechanism as u32, instance: instance as u32 };
        shard.events.send_own([now, time], target, flag, None).map_err(Error::Run)
    }
}
