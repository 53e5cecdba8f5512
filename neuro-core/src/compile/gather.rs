//! Runs a routine on any selection of elements.
//!
//! Their inputs are gathered into short scratch arrays, the routine runs on those, and its outputs are scattered back.
//! Where the selection is a range, the routine works on the columns themselves instead.

use std::ops::Range;

use super::routine::Routine;
use super::spec::{Access, Binding, Input, Spec};
use crate::base::{ColumnId, GroupId, Step};
use crate::expr::{Expr, Node, Side};
use crate::platform::{Simd, Vectors};
use crate::storage::{Column, ColumnSet, Columns, GRANULE, Selection};

/// Elements that are gathered at a time: few enough for the first-level cache.
pub(crate) const CHUNK: usize = 512;

/// Where an input comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    /// A column, at the places selected on this side.
    Column(Side, ColumnId),
    /// The selected place itself.
    Index(Side),
    /// A column with a value for each group of synapses, at the places of [`Selections::groups`].
    Grouped(ColumnId),
    /// [`Selections::keys`].
    Keys,
    /// A column that is read at computed places.
    Whole(ColumnId),
}

/// Where an output goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Destination {
    Set(Side, ColumnId),
    /// Added in the order of the elements, so that many may share one place.
    Add(Side, ColumnId),
    /// To a list, which [`GatherRoutine::take_results`] hands over.
    Result,
}

/// The elements of one run, as places in the columns of each side.
#[derive(Clone, Copy)]
pub(crate) struct Selections<'a> {
    pub own: Selection<'a>,
    pub pre: Selection<'a>,
    pub post: Selection<'a>,
    pub keys: &'a [f64],
    pub groups: &'a [GroupId],
}

impl<'a> Selections<'a> {
    /// Elements that need nothing but their own columns.
    pub fn of(own: Selection<'a>) -> Self {
        Self { own, pre: Selection::List(&[]), post: Selection::List(&[]), keys: &[], groups: &[] }
    }

    fn on(&self, side: Side) -> Selection<'a> {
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
    /// Its place in the selection.
    pub element: usize,
}

/// A stretch of a column that stands in for a scratch array.
#[derive(Clone, Copy)]
struct InPlace {
    column: ColumnId,
    first: usize,
}

/// What the routine sees of one chunk.
struct Chunk<'a> {
    scratch: &'a mut [Column],
    in_place: &'a [Option<InPlace>],
    columns: &'a mut ColumnSet,
}

impl Columns for Chunk<'_> {
    #[inline]
    fn at(&mut self, binding: usize) -> (&mut Column, usize) {
        match self.in_place[binding] {
            Some(InPlace { column, first }) => (&mut self.columns[column], first),
            None => (&mut self.scratch[binding], 0),
        }
    }

    #[inline]
    fn whole(&mut self, column: ColumnId) -> &[f64] {
        self.columns.whole(column)
    }

    #[inline]
    fn draw_shift(&self) -> f64 {
        self.columns.draw_shift
    }
}

pub(crate) struct GatherRoutine {
    /// `None` if all outputs are constants.
    routine: Option<Routine>,
    isa: Vectors,
    sources: Vec<Source>,
    destinations: Vec<Destination>,
    /// One for each output, and then one for each input.
    scratch: Vec<Column>,
    /// For each of those, what stands in for it in the chunk at hand.
    in_place: Vec<Option<InPlace>>,
    /// By output, whether the routine computes it. The others are constants, which stay in their scratch arrays.
    computed: Vec<bool>,
    /// How many of the first outputs must be finite.
    checked: usize,
    /// By output, the values that runs have appended.
    results: Vec<Vec<f64>>,
    flagged: Vec<u32>,
}

impl GatherRoutine {
    /// Compiles `outputs`, which must all be finite. `spec` gives all but the stores.
    pub fn new(
        outputs: Vec<(Destination, Expr)>,
        mut spec: Spec,
        simd: Simd,
        bind: &mut dyn FnMut(Input) -> Source,
    ) -> Self {
        let mut scratch = vec![];
        let mut destinations = vec![];
        let mut computed = vec![];
        for (destination, value) in outputs {
            let mut column = Column::new(CHUNK, false);
            let constant = match *value.node() {
                Node::Number(number) if number.is_finite() => Some(number),
                _ => None,
            };
            match constant {
                Some(number) => column.fill(number),
                None => spec.stores.push((Binding::double(scratch.len()), value)),
            }
            scratch.push(column);
            destinations.push(destination);
            computed.push(constant.is_none());
        }
        spec.checked = true;
        let mut sources = vec![];
        let routine = (!spec.stores.is_empty() || spec.flag.is_some()).then(|| {
            Routine::new(&spec, simd, &mut |input| {
                let source = bind(input);
                if let Source::Whole(column) = source {
                    return Binding::whole(column);
                }
                let known = sources.iter().position(|known| *known == source).unwrap_or_else(|| {
                    sources.push(source);
                    scratch.push(Column::new(CHUNK, false));
                    sources.len() - 1
                });
                Binding::double(destinations.len() + known)
            })
        });
        Self {
            routine,
            isa: Vectors::new(simd),
            sources,
            in_place: vec![None; scratch.len()],
            computed,
            checked: destinations.len(),
            results: vec![vec![]; destinations.len()],
            destinations,
            scratch,
            flagged: vec![],
        }
    }

    /// The routine and its program as text, unless all outputs are constants. `name` says what a column holds.
    pub fn listing(&self, name: &dyn Fn(ColumnId) -> String) -> Option<(&Routine, String)> {
        let of = |side| match side {
            Side::Own => "",
            Side::Pre => " of the source",
            Side::Post => " of the target",
        };
        let scratch_name = |binding: Binding| match self.destinations.get(binding.column) {
            _ if binding.access == Access::Whole => name(binding.column.into()),
            Some(&Destination::Set(side, column)) => name(column) + of(side),
            Some(&Destination::Add(side, column)) => format!("a term to add to {}{}", name(column), of(side)),
            Some(Destination::Result) => format!("result {}", binding.column + 1),
            None => match self.sources[binding.column - self.destinations.len()] {
                Source::Column(side, column) => name(column) + of(side),
                Source::Index(side) => format!("the index{}", of(side)),
                Source::Grouped(column) | Source::Whole(column) => name(column),
                Source::Keys => "the random key".into(),
            },
        };
        self.routine.as_ref().map(|routine| (routine, routine.listing(&scratch_name)))
    }

    /// Lets all but the first `count` outputs be infinite or not a number.
    pub fn check_only(&mut self, count: usize) {
        self.checked = count;
    }

    /// The values that an output has been given since they were last taken.
    pub fn take_results(&mut self, output: usize) -> Vec<f64> {
        std::mem::take(&mut self.results[output])
    }

    /// By output, the values that it has been given since they were last cleared or taken.
    pub fn results(&self) -> &[Vec<f64>] {
        &self.results
    }

    pub fn clear_results(&mut self) {
        self.results.iter_mut().for_each(Vec::clear);
    }

    /// The places in the last run's selection for which the flag held.
    pub fn flagged(&self) -> &[u32] {
        &self.flagged
    }

    /// Whether runs need the selection on `side`.
    pub fn uses(&self, side: Side) -> bool {
        self.sources.iter().any(|source| matches!(*source, Source::Column(s, _) | Source::Index(s) if s == side))
            || self
                .destinations
                .iter()
                .any(|to| matches!(*to, Destination::Set(s, _) | Destination::Add(s, _) if s == side))
    }

    /// Whether all elements get the same outputs, because each input is a column of their own that has one value for all.
    pub fn is_uniform(&self, columns: &ColumnSet) -> bool {
        let is_uniform =
            |source: &Source| matches!(*source, Source::Column(Side::Own, id) if columns[id].stored().is_err());
        self.sources.iter().all(is_uniform)
    }

    pub fn uses_groups(&self) -> bool {
        self.sources.iter().any(|source| matches!(source, Source::Grouped(_)))
    }

    pub fn uses_keys(&self) -> bool {
        self.sources.contains(&Source::Keys)
    }

    /// The elements' own columns that it reads.
    pub fn own_inputs(&self) -> impl Iterator<Item = ColumnId> {
        self.inputs_on(Side::Own)
    }

    /// The columns that it reads on one side.
    pub fn inputs_on(&self, side: Side) -> impl Iterator<Item = ColumnId> {
        self.sources.iter().filter_map(move |source| match *source {
            Source::Column(on, id) if on == side => Some(id),
            _ => None,
        })
    }

    /// The elements' own columns that it writes.
    pub fn own_outputs(&self) -> impl Iterator<Item = ColumnId> {
        self.destinations
            .iter()
            .filter_map(|to| if let Destination::Set(Side::Own, id) = *to { Some(id) } else { None })
    }

    /// No two elements may share a place that is `Set`, unless the order of their writes does not matter.
    pub fn run(&mut self, columns: &mut ColumnSet, selections: &Selections<'_>, step: Step) -> Result<(), NotFinite> {
        self.flagged.clear();
        let count = selections.own.len();
        let outputs = self.destinations.len();
        for start in (0..count).step_by(CHUNK) {
            let part = |side| selections.on(side).part(start, CHUNK);
            let length = CHUNK.min(count - start);
            // A routine goes on to the end of a granule: it may read its neighbours' values there, but not write them.
            let in_place = |columns: &ColumnSet, side, column: ColumnId| match part(side) {
                Selection::Range(first, _) if columns[column].has_doubles(first + length.next_multiple_of(GRANULE)) => {
                    Some(InPlace { column, first })
                }
                _ => None,
            };
            for ((destination, direct), computed) in
                self.destinations.iter().zip(&mut self.in_place).zip(&self.computed)
            {
                *direct = match *destination {
                    Destination::Set(side, column) if *computed && length.is_multiple_of(GRANULE) => {
                        in_place(columns, side, column)
                    }
                    _ => None,
                };
            }
            let inputs = self.scratch[outputs..].iter_mut().zip(&mut self.in_place[outputs..]);
            for (source, (into, direct)) in self.sources.iter().zip(inputs) {
                *direct =
                    if let Source::Column(side, column) = *source { in_place(columns, side, column) } else { None };
                if direct.is_some() {
                    continue;
                }
                let into = &mut into.doubles()[..length];
                match *source {
                    Source::Column(side, column) => columns[column].gather(part(side), into),
                    Source::Index(side) => {
                        let selection = part(side);
                        into.iter_mut().enumerate().for_each(|(k, to)| *to = (selection.at(k) as u32).into());
                    }
                    Source::Grouped(column) => {
                        columns[column].gather(Selection::of(selections.groups).part(start, CHUNK), into)
                    }
                    Source::Keys => into.copy_from_slice(&selections.keys[start..start + length]),
                    Source::Whole(_) => unreachable!("what is read whole is not gathered"),
                }
            }
            self.compute(columns, start..start + length, step)?;
            let all = self.destinations.iter().zip(&mut self.scratch).zip(&mut self.results).zip(&self.in_place);
            for (((destination, from), results), _) in all.filter(|(_, direct)| direct.is_none()) {
                let from = &from.doubles()[..length];
                match *destination {
                    Destination::Set(side, column) => columns[column].scatter(part(side), from, |_, new| new),
                    Destination::Add(side, column) => match in_place(columns, side, column) {
                        Some(InPlace { first, .. }) => {
                            let sums = &mut columns[column].doubles()[first..];
                            self.isa.run(
                                #[inline(always)]
                                || sums.iter_mut().zip(from).for_each(|(sum, term)| *sum += term),
                            );
                        }
                        None => columns[column].scatter(part(side), from, |old, new| old + new),
                    },
                    Destination::Result => results.extend_from_slice(from),
                }
            }
        }
        Ok(())
    }

    /// Runs the routine on the chunk that has been gathered from `places` of the selection.
    #[inline]
    fn compute(&mut self, columns: &mut ColumnSet, places: Range<usize>, step: Step) -> Result<(), NotFinite> {
        let Some(routine) = &mut self.routine else { return Ok(()) };
        let flagged_before = self.flagged.len();
        let mut chunk = Chunk { scratch: &mut self.scratch, in_place: &self.in_place, columns };
        if !routine.run(&mut chunk, 0..places.len(), step, &mut self.flagged) {
            for (k, output) in (0..places.len()).flat_map(|k| (0..self.checked).map(move |output| (k, output))) {
                let (column, first) = chunk.at(output);
                if !column.get(first + k).is_finite() {
                    return Err(NotFinite { output, element: places.start + k });
                }
            }
        }
        self.flagged[flagged_before..].iter_mut().for_each(|place| *place += places.start as u32);
        Ok(())
    }
}
