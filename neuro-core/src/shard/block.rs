//! The periodic operations of a script: blocks of statements, and the samples of traces.

use std::ops::Range;

use super::context::Context;
use super::element::{ElementRoutine, Output};
use super::in_place::InPlaceRoutine;
use crate::base::{ElementIndex, Error, LocalCell, Owner, Step};
use crate::expr::Expr;
use crate::plan::{Every, Record, Task, effects};
use crate::storage::{Selection, Store};

/// The places of those of `cells` that the store holds, or else of all elements.
pub(super) fn places(store: &Store, owner: Owner, cells: Option<&Range<u32>>) -> Range<usize> {
    match (owner, cells) {
        (Owner::Population(id), Some(cells)) => store.cells(id).places(cells),
        _ => 0..store.count(owner),
    }
}

/// The statements of an [`Every`].
pub(super) enum Block {
    /// On all of a shard's cells of a population.
    InPlace(Owner, InPlaceRoutine),
    /// On some cells, or on synapses.
    Gathered(ElementRoutine, Range<usize>),
}

impl Block {
    pub fn new(context: &Context, store: &mut Store, every: &Every) -> Self {
        let places = places(store, every.owner, every.cells.as_ref());
        let cells = if let Owner::Population(id) = every.owner { Some(id) } else { None };
        // A cell wakes when it is integrated, so a block that runs before that still finds it refractory.
        let is_early = context.plan.precedes(every.timing(), Task::Integrate(every.owner));
        let effects = effects(&every.statements, false, |_, variable| {
            let population = context.plan.population(cells?);
            let end = population.refractory_end().value();
            population
                .holds(variable)
                .then(|| if is_early { Expr::step().above(end) } else { Expr::step().at_least(end) })
        });
        match cells.filter(|_| places.len() == store.count(every.owner)) {
            Some(id) => {
                let update: Vec<_> = effects.into_iter().map(|effect| (effect.variable, effect.value)).collect();
                Self::InPlace(every.owner, InPlaceRoutine::new(context, store, id, &update, None, &[]))
            }
            None => {
                let outputs = Output::of(context, store, every.owner, effects);
                Self::Gathered(ElementRoutine::new(context, store, every.owner, outputs), places)
            }
        }
    }

    /// Computes again what is fixed over a run.
    pub fn refresh(&mut self, store: &mut Store) {
        if let Self::InPlace(_, routine) = self {
            routine.refresh(store);
        }
    }

    #[inline]
    pub fn run(&mut self, store: &mut Store, step: Step) -> Result<(), Error> {
        match self {
            Self::InPlace(owner, routine) => match routine.run(store, step, &mut vec![]) {
                true => Ok(()),
                false => store.check_finite(*owner, step, false),
            },
            Self::Gathered(routine, places) => routine.run(store, Selection::Range(places.start, places.end), step),
        }
    }
}

/// Samples the value of a [`Record`].
pub(super) struct Probe {
    owner: Owner,
    routine: ElementRoutine,
    /// In ascending order, or `None` for all elements.
    cells: Option<Vec<LocalCell>>,
}

impl Probe {
    pub fn new(context: &Context, store: &mut Store, record: &Record, value: &Expr) -> Self {
        let cells = record.cells.as_ref().map(|ranges| {
            let places = ranges.iter().flat_map(|cells| places(store, record.owner, Some(cells)));
            let mut cells: Vec<LocalCell> = places.map(LocalCell::at).collect();
            cells.sort_unstable();
            cells.dedup();
            cells
        });
        let routine = ElementRoutine::new(context, store, record.owner, vec![Output::result(&record.name, value)]);
        Self { owner: record.owner, routine, cells }
    }

    /// A key for each element of a sample, by which rows are sorted.
    pub fn keys(&self, store: &Store) -> Vec<u64> {
        match (self.owner, &self.cells) {
            (Owner::Population(id), Some(cells)) => {
                cells.iter().map(|cell| store.cells(id).global(*cell).0.into()).collect()
            }
            _ => element_keys(store, self.owner),
        }
    }

    #[inline]
    pub fn sample(&mut self, store: &mut Store, step: Step) -> Result<(), Error> {
        match &self.cells {
            Some(cells) => self.routine.run(store, Selection::of(cells), step),
            None => self.routine.run_all(store, step),
        }
    }

    /// The samples since they were last taken, row after row.
    pub fn take_samples(&mut self) -> Vec<f64> {
        self.routine.compiled.take_results(0)
    }
}

/// For each cell its index; for each synapse its source in the high half of a word, and its target in the low one.
pub(super) fn element_keys(store: &Store, owner: Owner) -> Vec<u64> {
    match owner {
        Owner::Population(id) => store.cells(id).range().map(u64::from).collect(),
        Owner::Connection(id) => {
            let table = store.table(id);
            let synapses =
                table.groups().flat_map(|(source, group)| group.synapses.places().map(move |place| (source, place)));
            synapses
                .map(|(source, place)| u64::from(source.0) << 32 | u64::from(table.target(ElementIndex::at(place)).0))
                .collect()
        }
    }
}
