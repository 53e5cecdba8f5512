//! The inverse circular functions, spelled out in primitives. The polynomials are Chebyshev fits, highest degree first.

use std::f64::consts::FRAC_PI_2;

use super::elementary::QUARTER_TURN;
use super::primitive::Primitive::*;
use super::program::{Builder, Operand, Value};

/// (atan(r) / r - 1) / r^2 in r^2, for |r| <= 0.66.
const ARCTANGENT: [f64; 15] = [
    -0.002181003224389631,
    0.00955594965288091,
    -0.02103890079733562,
    0.03228143764032236,
    -0.04070289758777845,
    0.04687808900557436,
    -0.052485603143382194,
    0.05880256302462264,
    -0.06666451625117634,
    0.07692292451629074,
    -0.09090908381715014,
    0.11111111091141825,
    -0.14285714285418608,
    0.19999999999998266,
    -0.3333333333333333,
];

/// (asin(s) / s - 1) / s^2 in s^2, for |s| <= 1 / 2.
const ARCSINE: [f64; 13] = [
    0.028757851367421566,
    -0.014851887071247204,
    0.01740087944269402,
    0.005457506718640358,
    0.01032281435018578,
    0.011479177415184906,
    0.013971212973552933,
    0.017352392720869973,
    0.02237217294214989,
    0.030381944138531247,
    0.04464285714635543,
    0.07499999999998433,
    0.16666666666666669,
];

impl Builder {
    /// `quarters` of a turn plus `factor` times the sum of `parts`, of which the second is small.
    fn off_axis(&mut self, quarters: Value, factor: Value, [head, tail]: [Value; 2]) -> Value {
        let axis = self.two(Mul, quarters, FRAC_PI_2);
        let rest = self.two(Mul, quarters, QUARTER_TURN[1]);
        let head = self.three(MulAdd, factor, head, axis);
        let tail = self.three(MulAdd, factor, tail, rest);
        self.two(Add, head, tail)
    }

    /// Counts from 0, an eighth or a quarter of a turn.
    pub fn atan(&mut self, x: Value) -> Value {
        let size = self.abs(x);
        let small = self.two(Less, size, 0.66);
        let large = self.two(Less, 1.0 / 0.66, size);
        let less = self.two(Sub, size, 1.0);
        let more = self.two(Add, size, 1.0);
        let [zero, half, one, minus_one] = [0.0, 0.5, 1.0, -1.0].map(|number: f64| number.value(self));
        let [above, below, quarters] = [[size, less, minus_one], [one, more, size], [zero, half, one]].map(|cases| {
            let other = self.three(Blend, large, cases[2], cases[1]);
            self.three(Blend, small, cases[0], other)
        });
        let r = self.two(Div, above, below);
        let square = self.two(Mul, r, r);
        let series = self.polynomial(square, &ARCTANGENT);
        let cube = self.two(Mul, square, r);
        let tail = self.two(Mul, series, cube);
        let angle = self.off_axis(quarters, one, [r, tail]);
        self.with_sign_of(angle, x)
    }

    /// Whether |x| is above 1 / 2, and in two parts the arcsine of the root of (1 - |x|) / 2 if so, else of |x|.
    fn folded_arcsine(&mut self, x: Value) -> (Value, [Value; 2]) {
        let size = self.abs(x);
        let folded = self.two(Less, 0.5, size);
        let rest = self.three(NegMulAdd, size, 0.5, 0.5);
        let square = self.two(Mul, size, size);
        let root = self.one(Sqrt, rest);
        let square = self.three(Blend, folded, rest, square);
        let sine = self.three(Blend, folded, root, size);
        // What the root has lost in rounding.
        let residue = self.three(NegMulAdd, root, root, rest);
        let slope = self.three(MulAdd, root, 2.0, 1e-300);
        let lost = self.two(Div, residue, slope);
        let lost = self.three(Blend, folded, lost, 0.0);
        let series = self.polynomial(square, &ARCSINE);
        let cube = self.two(Mul, square, sine);
        (folded, [sine, self.three(MulAdd, series, cube, lost)])
    }

    pub fn asin(&mut self, x: Value) -> Value {
        let (folded, parts) = self.folded_arcsine(x);
        let quarters = self.three(Blend, folded, 1.0, 0.0);
        let factor = self.three(Blend, folded, -2.0, 1.0);
        let angle = self.off_axis(quarters, factor, parts);
        self.with_sign_of(angle, x)
    }

    pub fn acos(&mut self, x: Value) -> Value {
        let (folded, parts) = self.folded_arcsine(x);
        let negative = self.two(Less, x, 0.0);
        let end = self.three(Blend, negative, 2.0, 0.0);
        let factor = self.three(Blend, folded, 2.0, -1.0);
        let quarters = self.three(Blend, folded, end, 1.0);
        let factor = self.with_sign_of(factor, x);
        self.off_axis(quarters, factor, parts)
    }
}
