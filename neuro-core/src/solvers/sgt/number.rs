//! The two types in which edges are summed: 64 bits, or 32 under [`Precision::Single`](crate::Precision::Single).

use crate::platform::Lanes;
use crate::storage::Real;

/// The type of conductances, of past potentials and of their sums.
pub(crate) trait Number: Real + Default + Send + Sync {
    /// [`Lanes::mul_add`] for this type.
    fn mul_add<const N: usize>(lanes: impl Lanes, a: [Self; N], b: [Self; N], c: [Self; N]) -> [Self; N];

    /// [`Lanes::repeat`] for this type.
    fn repeat<const W: usize, const N: usize>(lanes: impl Lanes, values: &[Self; 4]) -> [[Self; N]; 4];
}

macro_rules! number {
    ($type:ty, $mul_add:ident, $repeat:ident) => {
        impl Number for $type {
            #[inline(always)]
            fn mul_add<const N: usize>(lanes: impl Lanes, a: [Self; N], b: [Self; N], c: [Self; N]) -> [Self; N] {
                lanes.$mul_add(a, b, c)
            }

            #[inline(always)]
            fn repeat<const W: usize, const N: usize>(lanes: impl Lanes, values: &[Self; 4]) -> [[Self; N]; 4] {
                lanes.$repeat::<W, N>(values)
            }
        }
    };
}
number!(f64, mul_add, repeat);
number!(f32, mul_add_single, repeat_single);
