//! Turns NET_RECEIVE into blocks of the language: one for the spikes that arrive, and others for the events that a
//! mechanism sends to itself.
//!
//! A neuron keeps a timer for each flag. A synapse has no events of its own, but can react to a spike a second time
//! after a further delay.

use neuro_core::{Binary, Unary};

use super::execution::{Event, EventKind, Execution, Phase, Slots};
use super::graph::{Leaf, Value};
use super::{Outcome, Source};
use crate::code::{TIME, TIME_STEP, VOLTAGE};
use crate::{Block, Kind, Slot};

/// The most flags that the events of one cell may have.
const MOST_TIMERS: usize = 16;

/// What makes a block run.
#[derive(Clone, Copy)]
pub(super) enum Trigger<'g> {
    Spike,
    /// So many ms after a spike.
    AfterSpike(Value<'g>),
    /// This condition of a neuron.
    Timer(Value<'g>),
}

pub(super) struct Handler<'g> {
    pub trigger: Trigger<'g>,
    /// The new values, in terms of those before the block.
    pub assignments: Slots<'g>,
}

/// The one event with some flag that a neuron may have on its way.
#[derive(Clone, Copy)]
struct Timer<'g> {
    /// A number, or else the variable that holds the flag.
    flag: Value<'g>,
    is_set: Slot,
    due: Slot,
}

/// All that a mechanism does about events. Its variables have the slots after those of the file.
#[derive(Default)]
pub(super) struct Events<'g> {
    /// The name and the units of each further slot.
    pub variables: Vec<(String, String)>,
    /// The arguments of NET_RECEIVE.
    pub weights: Vec<Slot>,
    pub handlers: Vec<Handler<'g>>,
    /// For a neuron, the number of spikes that it has yet to fire.
    pub spikes_due: Option<Slot>,
    /// For a neuron, whether an event has taken the place of another that was on its way.
    pub has_lost_event: Option<Slot>,
    timers: Vec<Timer<'g>>,
}

impl<'g> Events<'g> {
    /// `start` has run INITIAL, and gets the initial values of the further slots too.
    pub fn of(source: Source<'g>, start: &mut Execution<'g>) -> Outcome<Self> {
        let mut events = Self::default();
        let code = &source.mechanism.code;
        let (Some(count), Some(routine)) = (source.mechanism.receive_arguments, code.routine_of(Block::Receive)) else {
            return match start.events.first() {
                Some(event) => Err(source.refusal(event.place, "no NET_RECEIVE takes this event")),
                None => Ok(events),
            };
        };
        for (name, units) in code.routines[routine].parameters.iter().take(count) {
            let slot = events.add_variable(source, name, units);
            events.weights.push(slot);
        }
        let given = |(k, slot): (usize, &Slot)| {
            if k == 0 { source.graph.leaf(Leaf::Given(*slot)) } else { source.graph.number(0.0) }
        };
        let weights =
            start.run(Block::ReceiveInitial, &events.weights.iter().enumerate().map(given).collect::<Vec<_>>())?;
        start.slots().extend(events.weights.iter().copied().zip(weights));
        if source.mechanism.kind == Kind::ArtificialCell {
            events.add_neuron(source, start)?;
        } else if let Some(event) = start.events.first() {
            // A synapse with WATCH starts so, and that is the better reason to give.
            if let EventKind::Send(flag) = event.kind {
                events.receive(source, flag, Slots::new(), true)?;
            }
            return Err(source.refusal(
                event.place,
                "a synapse of the language acts only on spikes, and not on an event from INITIAL",
            ));
        } else {
            events.add_synapse(source)?;
        }
        Ok(events)
    }

    fn add_variable(&mut self, source: Source<'g>, name: &str, units: &str) -> Slot {
        self.variables.push((name.into(), units.into()));
        source.mechanism.slots + self.variables.len() - 1
    }

    /// Runs NET_RECEIVE with a `flag`, and with the values of `slots`. Returns what it writes and what it sends.
    fn receive(
        &self,
        source: Source<'g>,
        flag: Value<'g>,
        slots: Slots<'g>,
        has_weights: bool,
    ) -> Outcome<(Slots<'g>, Vec<Event<'g>>)> {
        let place = source.place_of(Block::Receive);
        let weight = |slot: &Slot| match has_weights {
            true => source.graph.own(*slot),
            false => source.graph.refused(
                source.refusal(place, "an event that the cell sends to itself reads the weight of a connection"),
            ),
        };
        let arguments: Vec<Value<'g>> = self.weights.iter().map(weight).chain([flag]).collect();
        let mut execution = Execution::new(source, Phase::Event);
        *execution.slots() = slots;
        let weights = execution.run(Block::Receive, &arguments)?;
        let mut written = std::mem::take(execution.slots());
        written.extend(self.weights.iter().copied().zip(weights).filter(|_| has_weights));
        written.retain(|slot, value| *slot != TIME && *value != source.graph.own(*slot));
        if written.contains_key(&VOLTAGE) {
            return Err(source.refusal(place, "NET_RECEIVE sets `v`, which a synapse on a cable cannot"));
        }
        Ok((written, execution.events))
    }

    fn add_neuron(&mut self, source: Source<'g>, start: &mut Execution<'g>) -> Outcome<()> {
        let graph = source.graph;
        let now = graph.own(TIME);
        let sent = std::mem::take(&mut start.events);
        self.carry_out(source, &sent, start.slots(), now, |_| graph.number(0.0))?;
        let (mut assignments, sent) = self.receive(source, graph.number(0.0), Slots::new(), true)?;
        self.carry_out(source, &sent, &mut assignments, now, |slot| graph.own(slot))?;
        self.handlers.push(Handler { trigger: Trigger::Spike, assignments });
        // The block of one timer may bring up the next.
        let mut next = 0;
        while let Some(&Timer { flag, is_set, due }) = self.timers.get(next) {
            // The block sees the exact time of its event, so that intervals do not drift by a part of each step.
            let time = graph.own(due);
            let (mut assignments, sent) = self.receive(source, flag, Slots::from([(TIME, time)]), false)?;
            assignments.insert(is_set, graph.number(0.0));
            self.carry_out(source, &sent, &mut assignments, time, |slot| graph.own(slot))?;
            let is_due = graph.own(is_set).and(time.binary(Binary::Less, now + graph.own(TIME_STEP)));
            // A spike may move the event between the test of this condition and the block.
            assignments.iter_mut().for_each(|(slot, value)| *value = is_due.select(*value, graph.own(*slot)));
            self.handlers.push(Handler { trigger: Trigger::Timer(is_due), assignments });
            next += 1;
        }
        Ok(())
    }

    /// The timer for the events with `flag`. All flags that are no constants share one.
    fn timer(&mut self, source: Source<'g>, flag: Value<'g>) -> Timer<'g> {
        let is_for_flag =
            |timer: &&Timer<'g>| timer.flag.as_number().map(f64::to_bits) == flag.as_number().map(f64::to_bits);
        if let Some(timer) = self.timers.iter().find(is_for_flag) {
            return *timer;
        }
        let mut add =
            |part: &str, units| self.add_variable(source, &format!("timer{}_{part}", self.timers.len() + 1), units);
        let flag = if flag.as_number().is_some() { flag } else { source.graph.own(add("flag", "")) };
        let timer = Timer { flag, is_set: add("is_set", ""), due: add("due", "ms") };
        self.timers.push(timer);
        timer
    }

    /// Adds to `slots` what the `events` of a neuron do at the time `now`. `before` gives the value of any other slot.
    fn carry_out(
        &mut self,
        source: Source<'g>,
        events: &[Event<'g>],
        slots: &mut Slots<'g>,
        now: Value<'g>,
        before: impl Fn(Slot) -> Value<'g>,
    ) -> Outcome<()> {
        let one = source.graph.number(1.0);
        for &Event { kind, time, guard, place } in events {
            let mut change = |slot: Slot, new: &dyn Fn(Value<'g>) -> Value<'g>| {
                let old = slots.get(&slot).copied().unwrap_or_else(|| before(slot));
                slots.insert(slot, guard.select(new(old), old));
                old
            };
            match kind {
                EventKind::Spike if time == now => {
                    let count = self.spikes_due.unwrap_or_else(|| self.add_variable(source, "spikes_due", ""));
                    self.spikes_due = Some(count);
                    change(count, &|old| old + 1.0);
                }
                EventKind::Spike => return Err(source.refusal(place, "this spike is for another time than `t`")),
                EventKind::Move => drop(change(self.timer(source, one).due, &|_| time)),
                EventKind::Send(flag) => {
                    let timer = self.timer(source, flag);
                    let was_set = change(timer.is_set, &|_| one);
                    change(timer.due, &|_| time);
                    if let Some(Leaf::Own(slot)) = timer.flag.as_leaf() {
                        change(slot, &|_| flag);
                    }
                    let lost = self.has_lost_event.unwrap_or_else(|| self.add_variable(source, "has_lost_event", ""));
                    self.has_lost_event = Some(lost);
                    change(lost, &|old| was_set.select(one, old));
                }
            }
            if self.timers.len() > MOST_TIMERS {
                return Err(source.refusal(place, format!("the cell's events have more than {MOST_TIMERS} flags")));
            }
        }
        Ok(())
    }

    fn add_synapse(&mut self, source: Source<'g>) -> Outcome<()> {
        let graph = source.graph;
        let (mut assignments, sent) = self.receive(source, graph.number(0.0), Slots::new(), true)?;
        let mut later = vec![];
        let mut sent = &sent[..];
        while let [first, rest @ ..] = sent {
            sent = rest;
            let (response, is_superseded) = match (first.kind, rest) {
                (EventKind::Spike, _) => {
                    return Err(source.refusal(first.place, "a synapse of the language cannot be a source of spikes"));
                }
                (EventKind::Send(flag), _) if first.guard.is(1.0) => match flag.as_number() {
                    Some(_) => (self.response(source, flag)?, false),
                    None => (self.response_to_count(source, flag, &assignments)?, true),
                },
                (_, [second, rest @ ..]) if is_sent_or_moved([first, second]) => {
                    sent = rest;
                    (self.response(source, graph.number(1.0))?, true)
                }
                _ => (None, false),
            };
            let mut response = response.ok_or_else(|| source.refusal(first.place, ONLY_AFTER_SPIKES))?;
            if is_superseded {
                // Only the event of the latest spike counts, and that is the last one to be on its way.
                let count = self.add_variable(source, "events_due", "");
                let is_latest = graph.own(count).binary(Binary::Equal, graph.number(1.0));
                response.iter_mut().for_each(|(slot, value)| *value = is_latest.select(*value, graph.own(*slot)));
                assignments.insert(count, graph.own(count) + 1.0);
                response.insert(count, graph.own(count) - 1.0);
            }
            later.push(Handler { trigger: Trigger::AfterSpike(first.time - graph.own(TIME)), assignments: response });
        }
        self.handlers.push(Handler { trigger: Trigger::Spike, assignments });
        self.handlers.extend(later);
        Ok(())
    }

    /// What a synapse does at its own event with a constant `flag`, unless it sends a further one.
    fn response(&self, source: Source<'g>, flag: Value<'g>) -> Outcome<Option<Slots<'g>>> {
        let (written, sent) = self.receive(source, flag, Slots::new(), true)?;
        Ok(sent.is_empty().then_some(written))
    }

    /// What a synapse does at its latest event, if `flag` counts the spikes in one of the variables that a spike
    /// `assigns`, and events with an earlier count do nothing.
    fn response_to_count(
        &self,
        source: Source<'g>,
        flag: Value<'g>,
        assigns: &Slots<'g>,
    ) -> Outcome<Option<Slots<'g>>> {
        let graph = source.graph;
        let counts = |count: Value<'g>| flag == count + 1.0 || flag == count.unary(Unary::Abs) + 1.0;
        let counter = assigns.iter().find(|(slot, value)| **value == flag && counts(graph.own(**slot)));
        let Some(count) = counter.map(|(slot, _)| graph.own(*slot)) else { return Ok(None) };
        let any_flag = graph.leaf(Leaf::Flag);
        let (written, sent) = self.receive(source, any_flag, Slots::new(), true)?;
        // A value for an event whose flag is not 0, and is the present count or not.
        let for_event = |value: Value<'g>, is_latest: bool| {
            let compared = |part: Value<'g>, function| part.as_binary(function).filter(|pair| pair.contains(&any_flag));
            let decide = |value: Value<'g>, other: Value<'g>, are_equal: bool| {
                value.with_parts(|part| {
                    let truth = |function, truth: bool| {
                        compared(part, function)
                            .filter(|pair| pair.contains(&other))
                            .map(|_| graph.number(truth.into()))
                    };
                    truth(Binary::Equal, are_equal).or(truth(Binary::NotEqual, !are_equal))
                })
            };
            decide(decide(value, graph.number(0.0), false), count, is_latest)
        };
        let ignores_earlier = written.iter().all(|(slot, value)| for_event(*value, false) == graph.own(*slot));
        let sends_none = sent
            .iter()
            .all(|event| [true, false].map(|is_latest| for_event(event.guard, is_latest).is(0.0)) == [true; 2]);
        let latest = written.into_iter().map(|(slot, value)| (slot, for_event(value, true).with(Leaf::Flag, count)));
        Ok((ignores_earlier && sends_none).then(|| latest.collect()))
    }
}

pub(super) const ONLY_AFTER_SPIKES: &str =
    "a synapse of the language can send itself an event only at each spike that arrives, and with a fixed delay";

/// Whether one of two `events` is sent if none is on its way, and else the other moves that one to the same time.
fn is_sent_or_moved(events: [&Event<'_>; 2]) -> bool {
    let is_pair = |send: &Event<'_>, shift: &Event<'_>| matches!((send.kind, shift.kind), (EventKind::Send(flag), EventKind::Move) if flag.is(1.0));
    let [first, second] = events;
    (is_pair(first, second) || is_pair(second, first)) && first.time == second.time && first.guard == !second.guard
}
