//! Compiles expressions over columns of one flat array, for an engine that keeps its own order of a step.

use super::hoist::hoist;
use super::routine::Routine;
use super::spec::{Binding, Input, Spec};
use crate::base::{ColumnId, PopulationId, Step, VariableId};
use crate::expr::{Expr, Side};
use crate::platform::Simd;
use crate::storage::{Column, Columns, GRANULE};

/// Numbers in one aligned array. A column is a stretch of the array.
pub struct FlatArray(Column);

impl FlatArray {
    /// A column starts at a multiple of this, and has padding up to the next multiple.
    pub const GRANULE: usize = GRANULE;

    /// An array of zeros.
    pub fn new(length: usize) -> Self {
        Self(Column::new(length, false))
    }

    /// All numbers.
    #[inline]
    pub fn values(&mut self) -> &mut [f64] {
        self.0.doubles()
    }

    /// In an expression, the one number at `place`, which all rows share. Column k is `VariableId(k)`.
    pub fn scalar(place: usize) -> Expr {
        Expr::element(PopulationId(0), VariableId(0), place as f64)
    }
}

/// An array, and the place at which each column starts.
struct View<'a>(&'a mut FlatArray, &'a [usize]);

impl Columns for View<'_> {
    #[inline]
    fn at(&mut self, column: usize) -> (&mut Column, usize) {
        (&mut self.0.0, self.1[column])
    }

    #[inline]
    fn whole(&mut self, _: ColumnId) -> &[f64] {
        self.0.values()
    }

    fn draw_shift(&self) -> f64 {
        0.0
    }
}

/// Assignments to columns of a [`FlatArray`], compiled to machine code.
pub struct FlatRoutine(Routine);

impl FlatRoutine {
    /// All `stores` are computed from the old values. Arithmetic on the `integrated` columns may be rearranged.
    pub fn new(stores: &[(VariableId, Expr)], flag: Option<Expr>, integrated: &[VariableId], simd: Simd) -> Self {
        let stores = stores.iter().map(|(column, value)| (Binding::double(column.0), value.clone())).collect();
        let spec = Spec { stores, flag, integrated: integrated.to_vec(), ..Spec::default() };
        Self(Routine::new(&spec, simd, &mut |input| match input {
            Input::Variable(Side::Own, column) => Binding::double(column.0),
            Input::Whole(..) => Binding::whole(ColumnId(0)),
            _ => unreachable!("a flat array has only columns and scalars"),
        }))
    }

    /// Takes out of `roots` the costly parts that read none of the `changing` columns. The k-th part that is returned must
    /// be stored in the column `first + k`.
    pub fn hoist(roots: &mut [Expr], first: VariableId, changing: &[VariableId]) -> Vec<Expr> {
        hoist(roots, first, changing, &[], |column| changing.contains(&column))
            .into_iter()
            .map(|(part, _)| part)
            .collect()
    }

    /// Runs on the first `rows` rows of the columns at `starts`, and on their padding. Appends to `flagged` the rows in
    /// which the flag holds.
    pub fn run(&mut self, array: &mut FlatArray, starts: &[usize], rows: usize, flagged: &mut Vec<u32>) {
        self.0.run(&mut View(array, starts), 0..rows, Step(0), flagged);
    }
}
