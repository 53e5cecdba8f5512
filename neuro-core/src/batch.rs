//! Runs a kernel on scattered elements: gathers its inputs, runs it on them side by side, and scatters its outputs.
//! Runs of elements are worked on where they stand.

use crate::column::{Column, Columns, GRANULE, Pick, either_width};
use crate::expr::{Expr, Side};
use crate::kernel::{Input, Kernel, Slot, Work};
use crate::simd::{Simd, Vectors, prefetch};

/// Elements that are gathered at a time: few enough for the first cache.
pub(crate) const CHUNK: usize = 512;

/// Where an input comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Column(Side, usize),
    /// The place that is picked on this side.
    Index(Side),
    /// A column with a value for each group, of which [`Picks::groups`] has the places.
    Grouped(usize),
    /// [`Picks::keys`].
    Keys,
}

/// Where an output goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    Set(Side, usize),
    /// Added in the order of the elements, so that many may share one place.
    Add(Side, usize),
    /// [`Batch::results`].
    Result,
}

/// The elements of one run, as places in the columns of each side.
#[derive(Clone, Copy)]
pub(crate) struct Picks<'a> {
    pub own: Pick<'a>,
    pub pre: Pick<'a>,
    pub post: Pick<'a>,
    pub keys: &'a [f64],
    pub groups: &'a [u32],
}

impl<'a> Picks<'a> {
    /// Elements that need nothing but their own columns.
    pub fn of(own: Pick<'a>) -> Self {
        Self { own, pre: Pick::List(&[]), post: Pick::List(&[]), keys: &[], groups: &[] }
    }

    fn on(&self, side: Side) -> Pick<'a> {
        match side {
            Side::Own => self.own,
            Side::Pre => self.pre,
            Side::Post => self.post,
        }
    }
}

/// An output that is not finite.
pub(crate) struct NotFinite {
    pub output: usize,
    /// Its place among the picks.
    pub element: usize,
}

/// The columns of one chunk.
struct View<'a> {
    scratch: &'a mut [Column],
    direct: &'a [Option<(usize, usize)>],
    columns: &'a mut [Column],
}

impl Columns for View<'_> {
    #[inline]
    fn at(&mut self, slot: usize) -> (&mut Column, usize) {
        match self.direct[slot] {
            Some((column, first)) => (&mut self.columns[column], first),
            None => (&mut self.scratch[slot], 0),
        }
    }
}

pub(crate) struct Batch {
    /// `None` if all outputs are constants.
    kernel: Option<Kernel>,
    isa: Vectors,
    sources: Vec<Source>,
    targets: Vec<Target>,
    /// The outputs, and then the inputs.
    scratch: Vec<Column>,
    /// For each of those, the column and the place that stand in for it in the chunk at hand.
    direct: Vec<Option<(usize, usize)>>,
    /// By output, whether the kernel computes it.
    computed: Vec<bool>,
    /// How many of the first outputs must be finite.
    pub checked: usize,
    /// By output, the values that runs have appended.
    pub results: Vec<Vec<f64>>,
    /// The places among the picks of the last run for which the flag held.
    pub flagged: Vec<u32>,
}

impl Batch {
    /// `work` gives all but the stores.
    pub fn new(
        outputs: Vec<(Target, Expr)>,
        mut work: Work,
        simd: Simd,
        bind: &mut dyn FnMut(Input) -> Source,
    ) -> Self {
        let (mut scratch, mut targets, mut sources) = (vec![], vec![], vec![]);
        for (target, value) in outputs {
            let mut column = Column::new(CHUNK, false);
            match value.as_number().filter(|number| number.is_finite()) {
                Some(number) => column.fill(number),
                None => work.stores.push((Slot::double(scratch.len()), value)),
            }
            scratch.push(column);
            targets.push(target);
        }
        let computed = (0..targets.len()).map(|k| work.stores.iter().any(|(slot, _)| slot.column == k)).collect();
        work.checked = true;
        let kernel = (!work.stores.is_empty() || work.flag.is_some()).then(|| {
            Kernel::new(&work, simd, &mut |input| {
                let source = bind(input);
                let known = sources.iter().position(|known| *known == source).unwrap_or_else(|| {
                    sources.push(source);
                    scratch.push(Column::new(CHUNK, false));
                    sources.len() - 1
                });
                Slot::double(targets.len() + known)
            })
        });
        let (checked, results) = (targets.len(), vec![vec![]; targets.len()]);
        let direct = vec![None; scratch.len()];
        Self {
            kernel,
            isa: Vectors::new(simd),
            sources,
            direct,
            computed,
            checked,
            results,
            targets,
            scratch,
            flagged: vec![],
        }
    }

    /// Whether runs need the picks on `side`.
    pub fn uses(&self, side: Side) -> bool {
        self.sources.iter().any(|source| matches!(*source, Source::Column(s, _) | Source::Index(s) if s == side))
            || self.targets.iter().any(|target| matches!(*target, Target::Set(s, _) | Target::Add(s, _) if s == side))
    }

    /// Asks for the inputs of a run of elements that will soon be picked.
    pub fn fetch(&self, columns: &[Column], elements: std::ops::Range<usize>) {
        for source in &self.sources {
            if let Source::Column(Side::Own, column) = *source
                && let Ok(values) = columns[column].stored()
            {
                either_width!(values, values => values[elements.clone()].iter().take(CHUNK / 2).step_by(8).for_each(|value| prefetch(value)));
            }
        }
    }

    pub fn uses_groups(&self) -> bool {
        self.sources.iter().any(|source| matches!(source, Source::Grouped(_)))
    }

    /// The elements' own columns that it reads or writes, and whether it writes them.
    pub fn own_columns(&self) -> impl Iterator<Item = (usize, bool)> {
        let read = |source: &Source| if let Source::Column(Side::Own, k) = *source { Some((k, false)) } else { None };
        let written = |target: &Target| if let Target::Set(Side::Own, k) = *target { Some((k, true)) } else { None };
        self.sources.iter().filter_map(read).chain(self.targets.iter().filter_map(written))
    }

    pub fn uses_keys(&self) -> bool {
        self.sources.contains(&Source::Keys)
    }

    /// No two elements may share a place that is `Set`, unless the order of their writes does not matter.
    pub fn run(&mut self, columns: &mut [Column], picks: &Picks<'_>, step: u64) -> Result<(), NotFinite> {
        self.flagged.clear();
        let (count, outputs) = (picks.own.len(), self.targets.len());
        for start in (0..count).step_by(CHUNK) {
            let (part, length) = (|side| picks.on(side).part(start, CHUNK), CHUNK.min(count - start));
            // A kernel goes on to the end of a granule: it may read its neighbours' values there, but not write them.
            let in_place = |columns: &[Column], side, column: usize| match part(side) {
                Pick::Run(first, _) if columns[column].has_doubles(first + length.next_multiple_of(GRANULE)) => {
                    Some((column, first))
                }
                _ => None,
            };
            for ((target, direct), computed) in self.targets.iter().zip(&mut self.direct).zip(&self.computed) {
                *direct = match *target {
                    Target::Set(side, column) if *computed && length.is_multiple_of(GRANULE) => {
                        in_place(columns, side, column)
                    }
                    _ => None,
                };
            }
            let slots = self.scratch[outputs..].iter_mut().zip(&mut self.direct[outputs..]);
            for (source, (into, direct)) in self.sources.iter().zip(slots) {
                *direct =
                    if let Source::Column(side, column) = *source { in_place(columns, side, column) } else { None };
                if direct.is_some() {
                    continue;
                }
                let into = &mut into.doubles()[..length];
                match *source {
                    Source::Column(side, column) => columns[column].gather(part(side), into),
                    Source::Index(side) => {
                        let pick = part(side);
                        into.iter_mut().enumerate().for_each(|(k, to)| *to = (pick.at(k) as u32).into());
                    }
                    Source::Grouped(column) => {
                        columns[column].gather(Pick::List(picks.groups).part(start, CHUNK), into)
                    }
                    Source::Keys => into.copy_from_slice(&picks.keys[start..start + length]),
                }
            }
            let listed = self.flagged.len();
            let mut view = View { scratch: &mut self.scratch, direct: &self.direct, columns };
            if let Some(kernel) = &mut self.kernel
                && !kernel.run(&mut view, 0..length, step, &mut self.flagged)
            {
                let mut faults = (0..length).flat_map(|k| (0..self.checked).map(move |output| (k, output)));
                let is_fault = |&(k, output): &(usize, usize)| {
                    let (column, first) = view.at(output);
                    !column.get(first + k).is_finite()
                };
                if let Some((k, output)) = faults.find(is_fault) {
                    return Err(NotFinite { output, element: start + k });
                }
            }
            self.flagged[listed..].iter_mut().for_each(|place| *place += start as u32);
            let all = self.targets.iter().zip(&mut self.scratch).zip(&mut self.results).zip(&self.direct);
            for (((target, from), results), _) in all.filter(|(_, direct)| direct.is_none()) {
                let from = &from.doubles()[..length];
                match *target {
                    Target::Set(side, column) => columns[column].scatter(part(side), from, |_, new| new),
                    Target::Add(side, column) => match in_place(columns, side, column) {
                        Some((_, first)) => {
                            let sums = &mut columns[column].doubles()[first..];
                            self.isa.run(
                                #[inline(always)]
                                || sums.iter_mut().zip(from).for_each(|(sum, term)| *sum += term),
                            );
                        }
                        None => columns[column].scatter(part(side), from, |old, new| old + new),
                    },
                    Target::Result => results.extend_from_slice(from),
                }
            }
        }
        Ok(())
    }
}
