//! The operations that routines are made of, and the exact result of each on one lane.
//!
//! Each is one that IEEE 754 or integer arithmetic defines to the bit, which is why all instruction sets agree. A lane
//! holds a real, 64 bits, or a mask: all ones or all zeros. In single precision it has 32 bits. Outside machine code, those
//! are [packed](pack) into 64.

use super::sampling;
use crate::base::random::Key;
use crate::expr::Unary;

/// Adding this to a small real rounds it to a whole number, which then stands in the low bits of the sum.
pub(super) const SHIFTER: f64 = (3u64 << 51) as f64;

/// The same in single precision.
pub(super) const SINGLE_SHIFTER: f64 = (3u32 << 22) as f64;

/// A lane of 32 bits, twice. So a mask looks the same in both precisions, and so does a vector that is filled with one value.
#[inline(always)]
pub(super) fn pack(value: f32) -> f64 {
    let bits = u64::from(value.to_bits());
    f64::from_bits(bits << 32 | bits)
}

#[inline(always)]
pub(super) fn unpack(lane: f64) -> f32 {
    f32::from_bits(lane.to_bits() as u32)
}

/// An operation on up to three lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Primitive {
    Add,
    Sub,
    Mul,
    Div,
    /// a * b + c, rounded once.
    MulAdd,
    /// a * b - c.
    MulSub,
    /// c - a * b.
    NegMulAdd,
    Sqrt,
    /// The second unless the first is smaller.
    Min,
    /// The second unless the first is larger.
    Max,
    Round,
    Floor,
    Ceil,
    Trunc,
    And,
    Or,
    Xor,
    AddBits,
    MulBits,
    /// The product of the low halves.
    MulHalves,
    ShiftLeft(u8),
    ShiftRight(u8),
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    /// The conjunction of masks.
    Both,
    Either,
    /// Where just one of two masks is set.
    Differ,
    /// b where the mask a is set, else c.
    Blend,
}

/// The result of a primitive, on lanes of the type `$real`, whose bits have the type `$bits`.
macro_rules! result {
    ($primitive:expr, $lanes:expr, $real:ty, $bits:ty) => {{
        let [a, b, c] = $lanes;
        let x = a.to_bits();
        let y = b.to_bits();
        let bits = <$real>::from_bits;
        let mask = |set: bool| bits(<$bits>::from(set).wrapping_neg());
        let low = <$bits>::MAX >> (<$bits>::BITS / 2);
        match $primitive {
            Primitive::Add => a + b,
            Primitive::Sub => a - b,
            Primitive::Mul => a * b,
            Primitive::Div => a / b,
            Primitive::MulAdd => a.mul_add(b, c),
            Primitive::MulSub => a.mul_add(b, -c),
            Primitive::NegMulAdd => (-a).mul_add(b, c),
            Primitive::Sqrt => a.sqrt(),
            Primitive::Min if a < b => a,
            Primitive::Max if a > b => a,
            Primitive::Min | Primitive::Max => b,
            Primitive::Round => a.round_ties_even(),
            Primitive::Floor => a.floor(),
            Primitive::Ceil => a.ceil(),
            Primitive::Trunc => a.trunc(),
            Primitive::And | Primitive::Both => bits(x & y),
            Primitive::Or | Primitive::Either => bits(x | y),
            Primitive::Xor | Primitive::Differ => bits(x ^ y),
            Primitive::AddBits => bits(x.wrapping_add(y)),
            Primitive::MulBits => bits(x.wrapping_mul(y)),
            Primitive::MulHalves => bits((x & low).wrapping_mul(y & low)),
            Primitive::ShiftLeft(places) => bits(x.wrapping_shl(places.into())),
            Primitive::ShiftRight(places) => bits(x.wrapping_shr(places.into())),
            Primitive::Less => mask(a < b),
            Primitive::LessOrEqual => mask(a <= b),
            Primitive::Equal => mask(a == b),
            Primitive::NotEqual => mask(a != b),
            Primitive::Blend => bits(x & y | !x & c.to_bits()),
        }
    }};
}

impl Primitive {
    /// Whether its two arguments, which are no masks, may change places.
    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Or | Self::Xor | Self::AddBits)
    }

    /// How many of its first arguments are masks.
    pub fn masks_taken(self) -> usize {
        match self {
            Self::Both | Self::Either | Self::Differ => 2,
            Self::Blend => 1,
            _ => 0,
        }
    }

    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        result!(self, [a, b, c], f64, u64)
    }

    /// The result in single precision. The lanes are [packed](pack).
    #[inline(always)]
    pub fn apply_single(self, a: f64, b: f64, c: f64) -> f64 {
        pack(result!(self, [unpack(a), unpack(b), unpack(c)], f32, u32))
    }
}

#[inline(always)]
pub(super) fn mask(set: bool) -> f64 {
    f64::from_bits(u64::from(set).wrapping_neg())
}

/// A computation that is done lane by lane, for the few lanes that the primitives do not cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Rule {
    Unary(Unary),
    Power,
    /// One half of the key of a site in a step.
    StepKey(Key, usize),
    /// The bits of the step as a whole number.
    WholeStep,
    Poisson,
    Gamma,
    Binomial,
    TruncatedNormal,
}

impl Rule {
    pub fn apply(self, x: &[f64]) -> f64 {
        match self {
            Self::Unary(function) => function.apply(x[0]),
            Self::Power => libm::pow(x[0], x[1]),
            Self::StepKey(key, half) => f64::from_bits(key.with(x[0] as u64).0[half]),
            Self::WholeStep => f64::from_bits(x[0] as u64),
            Self::Poisson => sampling::poisson(x[0].to_bits(), x[1]),
            Self::Gamma => sampling::gamma(x[0].to_bits(), x[1]),
            Self::Binomial => sampling::binomial(x[0].to_bits(), x[1], x[2]),
            Self::TruncatedNormal => sampling::truncated_normal(x[0].to_bits(), x[1], x[2], x[3], x[4]),
        }
    }
}
