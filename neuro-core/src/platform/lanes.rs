//! Fused products on vectors of a given length, for loops in which the compiler would choose another.

#[cfg(target_arch = "x86_64")]
use bytemuck::cast;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// An instruction set that this machine has.
pub(crate) trait Lanes: Copy {
    /// a * b + c in each lane, rounded once.
    #[inline(always)]
    fn mul_add<const N: usize>(self, a: [f64; N], b: [f64; N], mut c: [f64; N]) -> [f64; N] {
        for lane in 0..N {
            c[lane] = a[lane].mul_add(b[lane], c[lane]);
        }
        c
    }
}

/// Work that is compiled for each instruction set. Mark `run` and all that it calls `#[inline(always)]`.
pub(crate) trait WithLanes {
    fn run(self, lanes: impl Lanes);
}

/// Leaves the vectors to the compiler.
impl Lanes for () {}

#[cfg(target_arch = "x86_64")]
impl Lanes for V3 {
    #[inline(always)]
    fn mul_add<const N: usize>(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        match N {
            2 => cast(self.mul_add_f64x2(cast(a), cast(b), cast(c))),
            4 => cast(self.mul_add_f64x4(cast(a), cast(b), cast(c))),
            8 => {
                let a: [_; 2] = cast(a);
                let b: [_; 2] = cast(b);
                let c: [_; 2] = cast(c);
                cast([self.mul_add_f64x4(a[0], b[0], c[0]), self.mul_add_f64x4(a[1], b[1], c[1])])
            }
            _ => ().mul_add(a, b, c),
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for V4 {
    #[inline(always)]
    fn mul_add<const N: usize>(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        match N {
            8 => cast(self.mul_add_f64x8(cast(a), cast(b), cast(c))),
            _ => Lanes::mul_add(*self, a, b, c),
        }
    }
}
