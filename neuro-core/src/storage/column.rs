//! The values of one variable, for all cells or synapses that a shard holds.

use std::ops::{Index, IndexMut};

use typed_index_collections::TiVec;

use super::places::Places;
use crate::base::{ColumnId, ElementIndex};
use crate::platform::Buffer;

/// Columns are padded to a multiple of this, so that routines need no loop for a remainder.
pub(crate) const GRANULE: usize = 32;

/// Smaller values are set to 0 now and then. No quantity in SI units means anything here, and a decay that went on
/// would reach the denormal numbers, on which processors are slow.
const NEGLIGIBLE: f64 = 1e-150;

/// A number as it is stored.
pub(crate) trait Real: bytemuck::Pod {
    fn wide(self) -> f64;
    fn narrow(value: f64) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn wide(self) -> f64 {
        self
    }
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    #[inline(always)]
    fn wide(self) -> f64 {
        self.into()
    }
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }
}

/// Rounds `from` into `into`.
#[inline(always)]
pub(crate) fn narrow<R: Real>(from: &[f64], into: &mut [R]) {
    into.iter_mut().zip(from).for_each(|(to, value)| *to = R::narrow(*value));
}

/// Copies `from` into `into`, which has 64 bits.
#[inline(always)]
pub(crate) fn widen<R: Real>(from: &[R], into: &mut [f64]) {
    into.iter_mut().zip(from).for_each(|(to, value)| *to = value.wide());
}

/// A column's padded values.
pub(crate) enum Values {
    Double(Buffer<f64>),
    Single(Buffer<f32>),
}

/// Runs the same code on the slice of either width.
macro_rules! either_width {
    ($values:expr, $slice:ident => $body:expr) => {
        match $values {
            $crate::storage::Values::Double($slice) => $body,
            $crate::storage::Values::Single($slice) => $body,
        }
    };
}
pub(crate) use either_width;

/// Some elements of a column.
#[derive(Clone, Copy)]
pub(crate) enum Selection<'a> {
    /// From the first of these up to the second.
    Range(usize, usize),
    List(&'a [u32]),
}

impl<'a> Selection<'a> {
    /// The listed cells, synapses or groups.
    #[inline]
    pub fn of<T: ElementIndex>(elements: &'a [T]) -> Self {
        Self::List(bytemuck::cast_slice(elements))
    }

    pub fn len(self) -> usize {
        match self {
            Self::Range(start, end) => end - start,
            Self::List(places) => places.len(),
        }
    }

    pub fn at(self, k: usize) -> usize {
        match self {
            Self::Range(start, _) => start + k,
            Self::List(places) => places[k] as usize,
        }
    }

    /// At most `most` of the elements, from the one at `from` on.
    pub fn part(self, from: usize, most: usize) -> Self {
        let to = self.len().min(from + most);
        match self {
            Self::Range(start, _) => Self::Range(start + from, start + to),
            Self::List(places) => Self::List(&places[from..to]),
        }
    }
}

/// The columns that a routine works on.
pub(crate) trait Columns {
    /// A column, and the place in it of the routine's element 0.
    fn at(&mut self, column: usize) -> (&mut Column, usize);

    /// The values of a column of 64 bits, without its padding.
    fn whole(&mut self, column: ColumnId) -> &[f64];

    /// What is added to the number of a step before it keys random draws.
    fn draw_shift(&self) -> f64;

    /// For a binding that is listed: 64-bit values, and the place in them for each element.
    fn listed(&mut self, _column: usize) -> (&[f64], &Places) {
        unreachable!("these columns have no lists")
    }
}

/// Columns under their ids.
#[derive(Default)]
pub(crate) struct ColumnSet {
    columns: TiVec<ColumnId, Column>,
    /// See [`Columns::draw_shift`].
    pub draw_shift: f64,
}

impl ColumnSet {
    pub fn add(&mut self, column: Column) -> ColumnId {
        self.columns.push_and_get_key(column)
    }

    /// Several columns at once. The ids must differ, as those of different variables do.
    #[inline]
    pub fn several<const N: usize>(&mut self, ids: [ColumnId; N]) -> [&mut Column; N] {
        self.columns.raw.get_disjoint_mut(ids.map(usize::from)).expect("different variables have different columns")
    }

    /// Any number of columns at once. The ids must rise.
    #[inline]
    pub fn each_of<'a>(&'a mut self, ids: &'a [ColumnId]) -> impl Iterator<Item = &'a mut Column> {
        let mut rest = self.columns.raw.iter_mut();
        let mut passed = 0;
        ids.iter().filter_map(move |id| rest.nth(id.0 - std::mem::replace(&mut passed, id.0 + 1)))
    }

    /// Takes a column out, and leaves an empty one under its id.
    pub fn take(&mut self, id: ColumnId) -> Column {
        std::mem::replace(&mut self[id], Column::new(0, false))
    }
}

impl Index<ColumnId> for ColumnSet {
    type Output = Column;

    #[inline]
    fn index(&self, id: ColumnId) -> &Column {
        &self.columns[id]
    }
}

impl IndexMut<ColumnId> for ColumnSet {
    #[inline]
    fn index_mut(&mut self, id: ColumnId) -> &mut Column {
        &mut self.columns[id]
    }
}

impl Columns for ColumnSet {
    #[inline]
    fn at(&mut self, column: usize) -> (&mut Column, usize) {
        (&mut self[ColumnId(column)], 0)
    }

    #[inline]
    fn whole(&mut self, column: ColumnId) -> &[f64] {
        let length = self[column].len();
        &self[column].doubles()[..length]
    }

    #[inline]
    fn draw_shift(&self) -> f64 {
        self.draw_shift
    }
}

/// One value for each element. While all are the same, it takes no memory.
pub(crate) struct Column {
    length: usize,
    single: bool,
    same: f64,
    values: Option<Values>,
}

impl Column {
    pub fn new(length: usize, single: bool) -> Self {
        Self { length, single, same: 0.0, values: None }
    }

    /// A column of 64 bits that holds `values`.
    pub fn of(values: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut column = Self::new(values.len(), false);
        column.doubles().iter_mut().zip(values).for_each(|(place, value)| *place = value);
        column.pad();
        column
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn is_single(&self) -> bool {
        self.single
    }

    /// The stored values, or else the one that all elements share.
    pub fn stored(&self) -> Result<&Values, f64> {
        self.values.as_ref().ok_or(self.same)
    }

    /// Hands over the stored values. Until it is replaced, the column then holds no numbers, so that a stray read shows.
    pub fn take_values(&mut self) -> Option<Values> {
        self.same = if self.values.is_some() { f64::NAN } else { self.same };
        self.values.take()
    }

    pub fn fill(&mut self, value: f64) {
        self.same = if self.single { f32::narrow(value).wide() } else { value };
        if let Some(values) = &mut self.values {
            either_width!(values, values => values.fill(Real::narrow(value)));
        }
    }

    /// Whether it stores 64 bits for each place below `end`, which may be in the padding.
    #[inline]
    pub fn has_doubles(&self, end: usize) -> bool {
        matches!(&self.values, Some(Values::Double(values)) if end <= values.len())
    }

    /// Gives each element a place of its own.
    #[inline]
    pub fn values(&mut self) -> &mut Values {
        let length = self.length;
        let single = self.single;
        let same = self.same;
        self.values.get_or_insert_with(|| spread(length.next_multiple_of(GRANULE), single, same))
    }

    /// The padded values of a column that the engine itself made with 64 bits.
    #[inline]
    pub fn doubles(&mut self) -> &mut [f64] {
        match self.values() {
            Values::Double(values) => values,
            Values::Single(_) => unreachable!("the engine's own columns have 64 bits"),
        }
    }

    #[inline]
    pub fn get(&self, place: usize) -> f64 {
        self.stored().map_or_else(|same| same, |values| either_width!(values, values => values[place].wide()))
    }

    #[inline]
    pub fn set(&mut self, place: usize, value: f64) {
        either_width!(self.values(), values => values[place] = Real::narrow(value));
    }

    pub fn to_vec(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.length];
        self.gather(Selection::Range(0, self.length), &mut values);
        values
    }

    /// Copies the selected elements to the start of `into`.
    pub fn gather(&self, selection: Selection<'_>, into: &mut [f64]) {
        fn listed<T: Real>(values: &[T], list: &[u32], into: &mut [f64]) {
            let (places, last) = list.as_chunks::<4>();
            let (fours, rest) = into.as_chunks_mut::<4>();
            fours.iter_mut().zip(places).for_each(|(to, places)| *to = places.map(|k| values[k as usize].wide()));
            rest.iter_mut().zip(last).for_each(|(to, &k)| *to = values[k as usize].wide());
        }
        let into = &mut into[..selection.len()];
        match self.stored() {
            Err(same) => into.fill(same),
            Ok(values) => either_width!(values, values => match (selection, &values[..]) {
                (Selection::Range(start, end), values) => widen(&values[start..end], into),
                (Selection::List(list), values) => listed(values, list, into),
            }),
        }
    }

    /// Replaces each selected element, in order, by `combine` of it and the next of `from`.
    #[inline]
    pub fn scatter(&mut self, selection: Selection<'_>, from: &[f64], combine: impl Fn(f64, f64) -> f64) {
        fn each<T: Real>(values: &mut [T], selection: Selection<'_>, from: &[f64], combine: impl Fn(f64, f64) -> f64) {
            let put = |to: &mut T, new: f64| *to = T::narrow(combine(to.wide(), new));
            match selection {
                Selection::Range(start, end) => values[start..end].iter_mut().zip(from).for_each(|(to, x)| put(to, *x)),
                Selection::List(list) => {
                    let (places, last) = list.as_chunks::<4>();
                    let (fours, rest) = from[..list.len()].as_chunks::<4>();
                    let mut put_all = |places: &[u32], new: &[f64]| {
                        places.iter().zip(new).for_each(|(&k, x)| put(&mut values[k as usize], *x))
                    };
                    places.iter().zip(fours).for_each(|(places, new)| put_all(places, new));
                    put_all(last, rest);
                }
            }
        }
        either_width!(self.values(), values => each(values, selection, from, combine));
    }

    /// Makes the padding a copy of the last element, so that routines meet ordinary numbers there.
    pub fn pad(&mut self) {
        if let (Some(values), Some(last)) = (&mut self.values, self.length.checked_sub(1)) {
            either_width!(values, values => {
                let value = values[last];
                values[last..].fill(value);
            });
        }
    }

    /// The first element that is not finite.
    pub fn first_not_finite(&self) -> Option<usize> {
        (0..self.length).find(|&place| !self.get(place).is_finite())
    }

    /// Sets negligible values to 0. Returns whether all values are finite.
    #[inline(always)]
    pub fn flush_negligible(&mut self) -> bool {
        self.flush_below(f32::MIN_POSITIVE.wide())
    }

    /// Likewise, with another bound for a column of 32 bits.
    #[inline(always)]
    pub fn flush_below(&mut self, least_single: f64) -> bool {
        let Some(values) = &mut self.values else { return self.same.is_finite() || self.length == 0 };
        let mut finite = true;
        let least = if self.single { least_single } else { NEGLIGIBLE };
        either_width!(values, values => for value in &mut values[..self.length] {
            let size = value.wide().abs();
            finite &= size <= f64::MAX;
            *value = if size < least { Real::narrow(0.0) } else { *value };
        });
        self.pad();
        finite
    }
}

#[cold]
fn spread(length: usize, single: bool, value: f64) -> Values {
    let mut values = if single { Values::Single(Buffer::zeros(length)) } else { Values::Double(Buffer::zeros(length)) };
    if value.to_bits() != 0 {
        either_width!(&mut values, values => values.fill(Real::narrow(value)));
    }
    values
}
