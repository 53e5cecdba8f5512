//! The elementary functions, spelled out in primitives.
//!
//! The polynomials are Chebyshev fits, highest degree first, unless they are said to be Taylor series. The exponential
//! functions and `tanh` work in either precision. The others take and give double precision.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E, LOG10_E};

use super::primitive::Primitive::*;
use super::primitive::{Rule, SHIFTER, SINGLE_SHIFTER};
use super::program::{Builder, Code, Operand, Value};
use crate::expr::Unary;

pub(super) const SIGN: u64 = 1 << 63;

/// (expm1(r) - r) / r^2 for |r| <= ln(2) / 2.
const EXPONENTIAL: [f64; 10] = [
    2.5100472505694996e-08,
    2.7620201591031547e-07,
    2.7557268276905696e-06,
    2.4801521057868204e-05,
    0.00019841269863171557,
    0.0013888888917367081,
    0.008333333333330039,
    0.041666666666623824,
    0.16666666666666669,
    0.5000000000000001,
];

/// The same for single precision.
const SINGLE_EXPONENTIAL: [f64; 5] = [0.0013926176, 0.008363173, 0.041666556, 0.16666578, 0.5];

/// (2 atanh(s) / s - 2) / s^2 in s^2, for s = (m - 1) / (m + 1) and m within a factor sqrt(2) of 1.
const LOGARITHM: [f64; 7] = [
    0.14617807153417325,
    0.15331611722055008,
    0.1818289243253687,
    0.22222211089379496,
    0.28571428626253836,
    0.3999999999989889,
    0.666666666666667,
];

/// (sin(r) / r - 1) / r^2 in r^2, for |r| <= pi / 2.
const SINE: [f64; 8] = [
    2.731365867494017e-15,
    -7.643963965925357e-13,
    1.6058977114074673e-10,
    -2.505210761393476e-08,
    2.7557319219139183e-06,
    -0.00019841269841254885,
    0.008333333333333316,
    -0.16666666666666666,
];

/// The Taylor series of cos(r) in r^2, enough for |r| <= pi / 4.
const COSINE: [f64; 9] = [
    1.0 / 20922789888000.0,
    -1.0 / 87178291200.0,
    1.0 / 479001600.0,
    -1.0 / 3628800.0,
    1.0 / 40320.0,
    -1.0 / 720.0,
    1.0 / 24.0,
    -0.5,
    1.0,
];

/// Constants as sums, in which each part is what those before it leave over.
const LN_2_PARTS: [f64; 2] = [LN_2, 2.3190468138462996e-17];
const SINGLE_LN_2_PARTS: [f64; 2] = [LN_2 as f32 as f64, LN_2 - LN_2 as f32 as f64];
const LOG10_E_PARTS: [f64; 2] = [LOG10_E, 1.098319650216765e-17];
pub(super) const QUARTER_TURN: [f64; 3] = [FRAC_PI_2, 6.123233995736766e-17, -1.4973849048591698e-33];
/// ln(2) with a first part so short that its product with an exponent is exact.
const LN_2_SHORT: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

impl Builder {
    pub fn polynomial(&mut self, x: Value, coefficients: &[f64]) -> Value {
        let first = coefficients[0].value(self);
        coefficients[1..].iter().fold(first, |sum, coefficient| self.three(MulAdd, sum, x, *coefficient))
    }

    pub fn abs(&mut self, x: Value) -> Value {
        let single = self.is_single(x);
        let signs = if single { SIGN | SIGN >> 32 } else { SIGN };
        let others = self.push_as(Code::Constant(!signs), vec![], single);
        self.two(And, x, others)
    }

    pub fn with_sign_of(&mut self, size: Value, x: Value) -> Value {
        let sign = self.two(And, x, SIGN);
        self.two(Xor, size, sign)
    }

    /// Holds `x` between bounds. What is not a number stays so.
    pub fn clamp(&mut self, x: Value, low: f64, high: f64) -> Value {
        let x = self.two(Max, low, x);
        self.two(Min, high, x)
    }

    /// Splits `x` into k times a constant and a remainder. Returns k + `shifter`, and the remainder.
    fn reduce(&mut self, x: Value, reciprocal: f64, parts: &[f64], shifter: f64) -> (Value, Value) {
        let shifted = self.three(MulAdd, x, reciprocal, shifter);
        let k = self.two(Sub, shifted, shifter);
        (shifted, parts.iter().fold(x, |rest, part| self.three(NegMulAdd, k, *part, rest)))
    }

    /// Splits `x` into k ln(2) and a remainder. Returns 2^(k - 1) and the remainder. The power is finite wherever exp(x)
    /// is, and 0 where that is below 3.2e-308, or 1.7e-38 in single precision.
    fn octaves(&mut self, x: Value) -> (Value, Value) {
        let (octaves_below_one, overflow, parts, shifter, fraction_bits) = match self.is_single(x) {
            true => (126.0, 89.0, SINGLE_LN_2_PARTS, SINGLE_SHIFTER, 23),
            false => (1022.0, 710.0, LN_2_PARTS, SHIFTER, 52),
        };
        let x = self.clamp(x, -octaves_below_one * LN_2, overflow);
        let (shifted, r) = self.reduce(x, LOG2_E, &parts, shifter + octaves_below_one);
        (self.one(ShiftLeft(fraction_bits), shifted), r)
    }

    /// The coefficients of [`EXPONENTIAL`] for the precision of `r`.
    fn exponential_series(&self, r: Value) -> &'static [f64] {
        if self.is_single(r) { &SINGLE_EXPONENTIAL } else { &EXPONENTIAL }
    }

    pub fn exp(&mut self, x: Value) -> Value {
        let (half_power, r) = self.octaves(x);
        let doubled: Vec<f64> =
            self.exponential_series(r).iter().chain(&[1.0, 1.0]).map(|coefficient| 2.0 * coefficient).collect();
        let near_two = self.polynomial(r, &doubled);
        self.two(Mul, near_two, half_power)
    }

    pub fn expm1(&mut self, x: Value) -> Value {
        let half = self.half_expm1(x);
        self.two(Add, half, half)
    }

    /// Half of expm1(x), up to the point where the whole overflows.
    fn half_expm1(&mut self, x: Value) -> Value {
        let (half_power, r) = self.octaves(x);
        let series = self.polynomial(r, self.exponential_series(r));
        let square = self.two(Mul, r, r);
        let small = self.three(MulAdd, series, square, r);
        let offset = self.two(Sub, half_power, 0.5);
        self.three(MulAdd, small, half_power, offset)
    }

    /// The logarithm of a positive normal number, as a sum of three parts of falling size.
    fn log_parts(&mut self, x: Value) -> [Value; 3] {
        let root = FRAC_1_SQRT_2.to_bits();
        let moved = self.two(AddBits, x, 1f64.to_bits() - root);
        let biased = self.one(ShiftRight(52), moved);
        let shifted = self.two(Or, biased, SHIFTER);
        let exponent = self.two(Sub, shifted, SHIFTER + 1023.0);
        let fraction = self.two(And, moved, (1u64 << 52) - 1);
        let m = self.two(AddBits, fraction, root);
        let f = self.two(Sub, m, 1.0);
        let sum = self.two(Add, m, 1.0);
        let s = self.two(Div, f, sum);
        let z = self.two(Mul, s, s);
        let series = self.polynomial(z, &LOGARITHM);
        let half = self.two(Mul, f, 0.5);
        let half_square = self.two(Mul, half, f);
        let inner = self.three(MulAdd, series, z, half_square);
        let rest = self.three(MulSub, s, inner, half_square);
        [self.two(Mul, exponent, LN_2_SHORT[0]), f, self.three(MulAdd, exponent, LN_2_SHORT[1], rest)]
    }

    /// The logarithm of a positive normal number, and what its rounding left over.
    pub fn log_of_normal(&mut self, x: Value) -> (Value, Value) {
        let [large, middle, small] = self.log_parts(x);
        let tail = self.two(Add, middle, small);
        let log = self.two(Add, large, tail);
        let left = self.two(Sub, large, log);
        let left = self.two(Add, left, middle);
        (log, self.two(Add, left, small))
    }

    /// Where `x` is not from `low` to `high`.
    fn outside(&mut self, x: Value, low: f64, high: f64) -> Value {
        let above = self.two(LessOrEqual, low, x);
        let below = self.two(LessOrEqual, x, high);
        let inside = self.two(Both, above, below);
        self.not(inside)
    }

    /// `Log`, `Log10` or `Log1p`.
    pub fn logarithm(&mut self, function: Unary, x: Value) -> Value {
        let argument = if function == Unary::Log1p { self.two(Add, x, 1.0) } else { x };
        let (log, left) = self.log_of_normal(argument);
        let usual = match function {
            Unary::Log10 => {
                let small = self.two(Mul, left, LOG10_E_PARTS[0]);
                let small = self.three(MulAdd, log, LOG10_E_PARTS[1], small);
                self.three(MulAdd, log, LOG10_E_PARTS[0], small)
            }
            Unary::Log1p => {
                let kept = self.two(Sub, argument, 1.0);
                let lost = self.two(Sub, x, kept);
                let correction = self.two(Div, lost, argument);
                self.two(Add, log, correction)
            }
            _ => log,
        };
        let rare = self.outside(argument, f64::MIN_POSITIVE, f64::MAX);
        self.patch(rare, usual, Rule::Unary(function), &[x])
    }

    /// A general power. Whole exponents go lane by lane, so that `10**i` is exact.
    pub fn power(&mut self, x: Value, y: Value) -> Value {
        let (log, left) = self.log_of_normal(x);
        let product = self.two(Mul, y, log);
        let lost = self.three(MulSub, y, log, product);
        let lost = self.three(MulAdd, y, left, lost);
        let near = self.exp(product);
        let usual = self.three(MulAdd, near, lost, near);
        let whole = self.one(Round, y);
        let doubts = [self.outside(x, f64::MIN_POSITIVE, f64::MAX), self.outside(product, -700.0, 700.0)];
        let rare = self.two(Equal, whole, y);
        let rare = doubts.into_iter().fold(rare, |rare, doubt| self.two(Either, rare, doubt));
        let zero = self.two(Equal, x, 0.0);
        let positive = self.two(Less, 0.0, y);
        let vanishes = self.two(Both, zero, positive);
        let usual = self.three(Blend, vanishes, 0.0, usual);
        let remains = self.not(vanishes);
        let rare = self.two(Both, rare, remains);
        self.patch(rare, usual, Rule::Power, &[x, y])
    }

    /// sin(r) for |r| <= pi / 2.
    pub fn small_sine(&mut self, r: Value) -> Value {
        let z = self.two(Mul, r, r);
        let series = self.polynomial(z, &SINE);
        let cube = self.two(Mul, z, r);
        self.three(MulAdd, series, cube, r)
    }

    /// `Sin`, `Cos` or `Tan`.
    pub fn circular(&mut self, function: Unary, x: Value) -> Value {
        let (quadrant, r) = self.reduce(x, FRAC_2_PI, &QUARTER_TURN, SHIFTER);
        let z = self.two(Mul, r, r);
        let sine = self.small_sine(r);
        let cosine = self.polynomial(z, &COSINE);
        let mut turned = |quarters: u64| {
            let quadrant = self.two(AddBits, quadrant, quarters);
            let parity = self.two(And, quadrant, 1u64);
            let parity = self.two(Or, parity, 1.0);
            let even = self.two(Equal, parity, 1.0);
            let size = self.three(Blend, even, sine, cosine);
            let sign = self.one(ShiftLeft(62), quadrant);
            self.with_sign_of(size, sign)
        };
        let sine = turned(0);
        let cosine = turned(1);
        let usual = match function {
            Unary::Sin => sine,
            Unary::Cos => cosine,
            _ => self.two(Div, sine, cosine),
        };
        let size = self.abs(x);
        let rare = self.two(Less, 1e12, size);
        self.patch(rare, usual, Rule::Unary(function), &[x])
    }

    /// `Sinh` or `Cosh`.
    pub fn hyperbolic(&mut self, function: Unary, x: Value) -> Value {
        let size = self.abs(x);
        let usual = if function == Unary::Cosh {
            let whole = self.exp(size);
            let inverse = self.two(Div, 0.5, whole);
            self.three(MulAdd, whole, 0.5, inverse)
        } else {
            let half = self.half_expm1(size);
            let whole = self.three(MulAdd, half, 2.0, 1.0);
            let ratio = self.two(Div, half, whole);
            let sum = self.two(Add, half, ratio);
            self.with_sign_of(sum, x)
        };
        let rare = self.two(Less, 700.0, size);
        self.patch(rare, usual, Rule::Unary(function), &[x])
    }

    pub fn tanh(&mut self, x: Value) -> Value {
        let size = self.abs(x);
        let size = self.two(Min, 25.0, size);
        let twice = self.two(Add, size, size);
        let half = self.half_expm1(twice);
        let sum = self.two(Add, half, 1.0);
        let ratio = self.two(Div, half, sum);
        self.with_sign_of(ratio, x)
    }
}
