//! Evaluates an expression outside a network.

use super::{Expr, Side};
use crate::column::Column;
use crate::kernel::{Input, Kernel, Slot, Work};
use crate::plan::VariableId;
use crate::random::pair_key;
use crate::simd::Simd;

impl Expr {
    /// The value at step 0 for each of `pairs` of source and target, which also key the draws. `read` gives a variable
    /// of a cell. What else the expression reads is NaN.
    pub fn for_pairs(&self, seed: u64, pairs: &[(u32, u32)], read: impl Fn(VariableId, u32) -> f64) -> Vec<f64> {
        let mut columns = vec![Column::new(pairs.len(), false)];
        let work = Work { seed, stores: vec![(Slot::double(0), self.clone())], ..Work::default() };
        let simd = Simd::available().pop().unwrap_or(Simd::Scalar);
        let mut kernel = Kernel::new(&work, simd, &mut |input| {
            columns.push(Column::of(pairs.iter().map(|&(source, target)| match input {
                Input::Variable(Side::Pre, variable) => read(variable, source),
                Input::Variable(Side::Post, variable) => read(variable, target),
                Input::Index(Side::Pre) => source.into(),
                Input::Index(Side::Post) => target.into(),
                Input::Key => pair_key(source, target, 0, 0),
                _ => f64::NAN,
            })));
            Slot::double(columns.len() - 1)
        });
        kernel.run(&mut columns, 0..pairs.len(), 0, &mut vec![]);
        columns[0].to_vec()
    }
}
