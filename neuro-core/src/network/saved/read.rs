//! Reads a saved state, and gives it to a network that has carried out none of its script.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;

use super::names::{Name, Names, VERSION, joined};
use super::rebuild::arrivals_in;
use super::words::{Reader, mismatch, require};
use crate::base::{ConnectionId, Error, Owner, PopulationId, Step, Trigger, VariableId, limits};
use crate::comm::Inbox;
use crate::network::progress::{Arrival, Progress, StoredState};
use crate::network::state::Network;

/// The start of a saved state, which must be known before the network is built.
#[derive(Clone, Copy)]
pub(in crate::network) struct Header {
    version: u64,
    /// Whether each pair of cells drew its own random numbers in wiring, as all did in version 1.
    pub draws_by_pair: bool,
    step: Step,
}

impl Header {
    pub fn read(from: &mut dyn Read) -> Result<Self, Error> {
        let mut from = Reader(from);
        let version = from.word()?;
        if !(1..=VERSION).contains(&version) {
            return Err(Error::Mismatch(format!(
                "its format has version {version}, and this release reads 1 to {VERSION}"
            )));
        }
        let draws_by_pair = if version < VERSION { version == 1 } else { from.word()? == 1 };
        let step = from.word()?;
        require(step <= limits::STEPS, "the step")?;
        Ok(Self { version, draws_by_pair, step: Step(step) })
    }
}

/// What a section of the second list holds.
#[derive(Clone, Copy)]
enum Content {
    Variable(Owner, VariableId),
    Spikes(Trigger),
    PastPotentials(PopulationId),
    FiringRates(PopulationId),
    Checksum(u64),
    DrawShift,
    /// For the pathway at this place in [`Network::pathways`].
    InFlight(usize),
}

/// A section that a state may have.
struct Expected {
    content: Content,
    /// Whether the state must have it and has not shown it yet.
    is_missing: bool,
}

fn missing(name: &[String]) -> Error {
    Error::Mismatch(format!("it lacks the section `{}`", name.join(" / ")))
}

fn unknown(name: &[String]) -> Error {
    Error::Mismatch(format!(
        "it has the section `{}`, for which the model has no place",
        name.join(" / ").escape_debug()
    ))
}

impl Network {
    /// Puts the arrivals of the pathway at `place` among those of all. In a batch, each member gets them.
    fn put_arrivals(&self, all: &mut Vec<Vec<Arrival>>, place: usize, words: &[u64]) {
        let members = self.working().members() as u64;
        let synapses = self.synapses(self.pathways()[place].0) / members;
        let in_members = |arrival: Arrival| {
            (0..members).map(move |member| Arrival { synapse: arrival.synapse + (member * synapses) as u32, ..arrival })
        };
        all.resize(all.len().max(place + 1), vec![]);
        all[place] = arrivals_in(words).into_iter().flat_map(in_members).collect();
    }

    /// Reads all that follows the header. Each process reads the whole, and all fail if one does.
    pub(in crate::network) fn read_state(&mut self, header: Header, from: &mut dyn Read) -> Result<(), Error> {
        let from = &mut Reader(from);
        if header.version < VERSION {
            self.read_old_state(header.version, header.step, from)?;
            return self.progress.read_early_ends(None, header.step);
        }
        let plan = self.context.plan.clone();
        let names = Names::new(&plan);
        let sections = self.read_place(from, &names, header.step);
        let mut sections = self.shards.exchange().agree(sections)?;
        self.replay(header.step, |id| {
            let values = |(name, side, variable): (Name, _, _)| {
                Ok((side, variable, sections.remove(&name).ok_or_else(|| missing(&name))?))
            };
            names.wiring(id).into_iter().map(values).collect()
        })?;
        // Processes compute the checksums together, which they could not once one had failed in reading.
        let expected = self.expected_sections(&names);
        let is_used_up = sections.keys().next().map_or(Ok(()), |name| Err(unknown(name)));
        let in_flight = is_used_up.and_then(|()| self.read_values(from, expected));
        let in_flight = self.shards.exchange().agree(in_flight)?;
        self.replace_all_in_flight(&in_flight)
    }

    /// Reads the first list of sections, and takes the place in the script from it. Returns the other sections.
    fn read_place(
        &mut self,
        from: &mut Reader<'_>,
        names: &Names<'_>,
        step: Step,
    ) -> Result<BTreeMap<Name, Vec<u64>>, Error> {
        let mut sections = BTreeMap::new();
        while let Some(name) = from.name()? {
            sections.insert(name, from.list()?);
        }
        let protocol = sections.remove(&joined(&[], &["protocol"]));
        let in_loop = sections.remove(&joined(&[], &["loop"]));
        let early_ends = sections.remove(&joined(&[], &["early ends"]));
        let mut take = |name: Name| sections.remove(&name).ok_or_else(|| missing(&name));
        let plan = &self.context.plan;
        self.progress = Progress::from_words(
            plan,
            step,
            &take(joined(&[], &["script"]))?,
            protocol.as_deref(),
            in_loop.as_deref(),
        )?;
        self.progress.read_early_ends(early_ends.as_deref(), step)?;
        let mut choices = names.choices().into_iter();
        self.progress.read_choices(plan, || take(choices.next().expect("each record with a condition has a name")))?;
        Ok(sections)
    }

    /// The sections that the second list may have, but for those of stored states.
    fn expected_sections(&mut self, names: &Names<'_>) -> HashMap<Name, Expected> {
        let mut all = HashMap::new();
        let mut expect = |name, content, is_missing| {
            all.insert(name, Expected { content, is_missing });
        };
        for (name, trigger) in names.triggers(self.populations, self.events) {
            expect(name, Content::Spikes(trigger), true);
        }
        for owner in self.made() {
            for (name, variable) in names.variables(owner, &self.stored_variables(owner)) {
                expect(name, Content::Variable(owner, variable), matches!(owner, Owner::Population(_)));
            }
        }
        for id in (0..self.populations).map(PopulationId) {
            expect(names.of(id, "past potentials"), Content::PastPotentials(id), self.past_length(id).is_some());
            expect(
                names.of(id, "firing rates"),
                Content::FiringRates(id),
                !self.recorder.activity[id].rates.is_empty(),
            );
        }
        for id in (0..self.connections.len()).map(ConnectionId) {
            expect(names.of(id, "checksum"), Content::Checksum(self.checksum(id)), true);
        }
        expect(joined(&[], &["shift of draws"]), Content::DrawShift, false);
        let is_saved = self.working().replaces_spikes_in_flight();
        for (place, (id, pathway)) in self.pathways().into_iter().enumerate() {
            expect(names.in_flight(id, pathway), Content::InFlight(place), is_saved);
        }
        all
    }

    /// Reads the second list of sections. Returns what is in flight, if the state lists that.
    fn read_values(
        &mut self,
        from: &mut Reader<'_>,
        mut expected: HashMap<Name, Expected>,
    ) -> Result<Vec<Vec<Arrival>>, Error> {
        let mut inbox = Inbox::new(self.working().populations().len(), self.working().events().len());
        let mut in_flight = vec![];
        while let Some(name) = from.name()? {
            if let [first, state, rest @ ..] = &name[..]
                && first == "stored"
            {
                self.read_stored_section(from, state, rest, &expected)?;
                continue;
            }
            let section = expected.get_mut(&name).ok_or_else(|| unknown(&name))?;
            section.is_missing = false;
            match section.content {
                Content::Variable(owner, variable) => self.restore_variable(from, owner, variable)?,
                Content::Spikes(trigger) => {
                    let words = from.list()?;
                    let (count, recent) = words.split_first().ok_or_else(|| mismatch("the count of spikes"))?;
                    self.restore_spikes(trigger, *count, recent, &mut inbox)?;
                }
                Content::PastPotentials(id) => self.restore_past(from, id)?,
                Content::FiringRates(id) => {
                    let rates = &mut self.recorder.activity[id].rates;
                    let counts = from.list()?;
                    // Records that the host program added do not begin again, and their counts are passed over.
                    let are_sound = counts.len() >= rates.len() && counts.iter().all(|count| *count <= i64::MAX as u64);
                    require(are_sound, "the counts of firing rates")?;
                    rates.iter_mut().zip(counts).for_each(|(rate, count)| rate.set_open_count(count));
                }
                Content::Checksum(checksum) => require(from.list()? == [checksum], "the wiring")?,
                Content::DrawShift => match from.list()?[..] {
                    [bits] if f64::from_bits(bits).fract() == 0.0 => {
                        drop(self.shards.map(|shard| shard.set_draw_shift(f64::from_bits(bits))))
                    }
                    _ => return Err(mismatch("the shift of draws")),
                },
                Content::InFlight(place) => {
                    self.has_restored = true;
                    self.put_arrivals(&mut in_flight, place, &from.list()?)
                }
            }
        }
        if let Some(name) = expected.iter().filter(|(_, section)| section.is_missing).map(|(name, _)| name).min() {
            return Err(missing(name));
        }
        // The writer takes the variables of one owner together.
        self.progress
            .stored
            .values_mut()
            .for_each(|state| state.values.sort_by_key(|(owner, variable, _)| (*owner, *variable)));
        // Rows are merged only while no spike is on its way.
        self.merge_rows();
        self.shards.map(|shard| shard.receive(&inbox));
        Ok(in_flight)
    }

    /// Reads the section `name` of the stored state that is called `state`.
    fn read_stored_section(
        &mut self,
        from: &mut Reader<'_>,
        state: &str,
        name: &[String],
        expected: &HashMap<Name, Expected>,
    ) -> Result<(), Error> {
        let blank = || StoredState { step: Step(0), values: vec![], in_flight: vec![] };
        let mut stored = self.progress.stored.remove(state).unwrap_or_else(blank);
        match expected.get(name).map(|section| section.content) {
            Some(Content::Variable(owner, variable)) => {
                stored.values.push((owner, variable, self.read_parts(from, owner)?))
            }
            Some(Content::InFlight(place)) => self.put_arrivals(&mut stored.in_flight, place, &from.list()?),
            None if name == ["step"] => match from.list()?[..] {
                [step] if step <= self.step.0 => stored.step = Step(step),
                _ => return Err(mismatch("the step of a stored state")),
            },
            _ => return Err(unknown(name)),
        }
        self.progress.stored.insert(state.into(), stored);
        Ok(())
    }
}
