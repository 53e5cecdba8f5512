//! Machine code against the evaluator, the functions against `libm`, and the draws against their laws.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::routine::Routine;
use super::spec::{Binding, Input, Spec};
use crate::base::random::{GOLDEN, Key};
use crate::base::{ColumnId, Site, Step, VariableId};
use crate::expr::{Binary, Expr, Table, Unary};
use crate::platform::Simd;
use crate::storage::{Column, ColumnSet, Selection};

const UNARY: [Unary; 24] = {
    use Unary::*;
    [
        Neg, Not, Abs, Sign, Floor, Ceil, Round, Trunc, Sqrt, Exp, Expm1, Exprel, Log, Log10, Log1p, Sin, Cos, Tan,
        Sinh, Cosh, Tanh, Asin, Acos, Atan,
    ]
};
const BINARY: [Binary; 15] = {
    use Binary::*;
    [Add, Sub, Mul, Div, FloorDiv, Mod, Pow, Min, Max, Less, LessOrEqual, Equal, NotEqual, And, Or]
};

fn x(k: usize) -> Expr {
    VariableId(k).value()
}

/// How the inputs count.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Strict,
    /// The first and the third are integrated variables.
    Relaxed,
    /// Those two have single precision.
    Single,
    /// Only the third has.
    Mixed,
}

/// Stores `outputs` over the first of the inputs, of which the third has 32 bits.
fn run(simd: Simd, inputs: &[Vec<f64>], outputs: &[Expr], flag: Option<Expr>, mode: Mode) -> (Vec<Vec<f64>>, Vec<u32>) {
    let count = inputs[0].len();
    let binding = |column| Binding { column, single: column == 2 && inputs.len() > 2, ..Binding::double(0) };
    let mut columns = ColumnSet::default();
    for (k, values) in inputs.iter().enumerate() {
        let id = columns.add(Column::new(count, binding(k).single));
        columns[id].scatter(Selection::Range(0, count), values, |_, new| new);
    }
    columns.add(Column::of((0..count).map(|k| f64::from_bits((k as u64).wrapping_mul(GOLDEN)))));
    let whole = columns.add(Column::of([0.5, -1.0, 2.0].into_iter()));
    let stores = outputs.iter().enumerate().map(|(k, value)| (binding(k), value.clone())).collect();
    let [integrated, single] = match mode {
        Mode::Strict => [&[][..], &[]],
        Mode::Relaxed => [&[0, 2][..], &[]],
        Mode::Single => [&[0, 2][..], &[0, 2]],
        Mode::Mixed => [&[0, 2][..], &[2]],
    }
    .map(|ids| ids.iter().copied().map(VariableId).collect());
    let mut routine = Routine::new(
        &Spec { seed: 7, stores, flag, integrated, single, checked: true, ..Spec::default() },
        simd,
        &mut |input| {
            if let Input::Whole(..) = input {
                return Binding::whole(whole);
            }
            binding(if let Input::Variable(_, id) = input { id.0 } else { inputs.len() })
        },
    );
    let mut flagged = vec![];
    routine.run(&mut columns, 0..count, Step(3), &mut flagged);
    ((0..outputs.len()).map(|k| columns[ColumnId(k)].to_vec()).collect(), flagged)
}

fn values(expr: &Expr, inputs: Vec<f64>) -> Vec<f64> {
    let simd = *Simd::available().last().unwrap();
    run(simd, &[inputs], std::slice::from_ref(expr), None, Mode::Strict).0.remove(0)
}

/// A graph in which each recipe adds a node over earlier ones.
fn graph(recipes: &[(usize, usize, usize, usize, f64)]) -> Vec<Expr> {
    let table = std::sync::Arc::new(Table::new(2, vec![1.0, -2.0, 3.0, 0.5, 8.0, 0.0]).unwrap());
    let mut nodes = vec![x(0), x(1), x(2), Expr::step()];
    for &(kind, a, b, c, number) in recipes {
        let [a, b, c] = [a, b, c].map(|k| nodes[k % nodes.len()].clone());
        nodes.push(match kind {
            0..21 => a.unary(UNARY[kind]),
            21..36 => a.binary(BINARY[kind - 21], b),
            36..51 => a.binary(BINARY[kind - 36], (number * 2.0).round() / 2.0),
            51..55 => Expr::number(number).binary(BINARY[kind - 51], a),
            55..58 => a.above(number).select(b, c),
            58 => Expr::uniform(Site(1)) + Expr::normal(Site(2)),
            59 => Expr::poisson(Site(3), number.abs().into()),
            60 => Expr::poisson(Site(4), a.unary(Unary::Abs)),
            61 => Expr::lookup(table.clone(), a, b.above(0.0)),
            62 => a / b.unary(Unary::Exprel),
            65 => Expr::element(crate::base::PopulationId(0), VariableId(0), a),
            66 => a.binary(Binary::ExactFloorDiv, b) + c.binary(Binary::ExactMod, number),
            67 => Expr::binomial(Site(5), (number * 9.0).abs().into(), 0.3.into()) + Expr::binomial(Site(6), a, b),
            _ => (a * b).binary(BINARY[kind % 2], c),
        });
    }
    nodes
}

fn bits(values: &[Vec<f64>]) -> Vec<u64> {
    values.iter().flatten().map(|value| if value.is_nan() { 1 } else { value.to_bits() }).collect()
}

proptest! {
    #![proptest_config(Config { cases: 900, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn each_instruction_set_gives_the_bits_of_the_scalar_one(
        recipes in prop::collection::vec((0..90usize, 0..99usize, 0..99usize, 0..99usize, -4.0..4.0), 1..90),
        is_short: bool,
        inputs in prop::collection::vec(prop_oneof![20 => 0.01..3.0, 2 => -800.0..800.0, 1 => Just(0.0)], 3 * 77),
        mode in prop::sample::select(vec![Mode::Strict, Mode::Relaxed, Mode::Single, Mode::Mixed]),
    ) {
        let nodes = graph(&recipes[..if is_short { recipes.len().div_ceil(25) } else { recipes.len() }]);
        let tame = |node: &Expr| node.unary(Unary::Abs).binary(Binary::Less, 1e9).select(node, 0.25);
        let all = nodes.iter().rev().fold(Expr::number(0.0), |sum, node| sum + tame(node));
        let outputs = [nodes[nodes.len() - 1].clone(), all, x(0)];
        let flag = Some(nodes[nodes.len() - 2].above(0.5));
        let inputs: Vec<_> = inputs.chunks(77).map(<[f64]>::to_vec).collect();
        let plain = run(Simd::Scalar, &inputs, &outputs, flag.clone(), mode);
        for simd in Simd::available() {
            let fast = run(simd, &inputs, &outputs, flag.clone(), mode);
            let differing = bits(&fast.0).into_iter().zip(bits(&plain.0)).enumerate().find(|(_, (a, b))| a != b);
            prop_assert_eq!(differing, None, "{:?}", simd);
            prop_assert_eq!(&fast.1, &plain.1);
        }
    }

    #[test]
    fn relaxed_arithmetic_changes_only_roundings(
        recipes in prop::collection::vec(
            (prop::sample::select(vec![0, 21, 22, 23, 36, 37, 38, 51, 52, 53, 63, 64]), 0..99usize, 0..99usize, 0..99usize, -2.0..2.0),
            1..9,
        ),
        inputs in prop::collection::vec(-1.0..1.0, 3 * 9),
    ) {
        let last = graph(&recipes).pop().unwrap();
        let outputs = [&last / 3.0 + x(1) / (x(0) * 0.3).unary(Unary::Exprel)];
        let inputs: Vec<_> = inputs.chunks(9).map(<[f64]>::to_vec).collect();
        let [strict, relaxed] = [Mode::Strict, Mode::Relaxed].map(|mode| run(Simd::Scalar, &inputs, &outputs, None, mode).0);
        for (strict, relaxed) in strict[0].iter().zip(&relaxed[0]) {
            prop_assert!((strict - relaxed).abs() <= 1e-12 * strict.abs().max(1.0), "{strict} {relaxed}");
        }
    }
}

#[test]
fn rare_lanes_that_are_common_for_a_while_give_the_same_bits() {
    // The bound cuts off a third of the draws at first, then none, and then all.
    let count = 30_000;
    let bound = |k: usize| [-0.5, -9.0, 6.0][3 * k / count];
    let inputs = [(0..count).map(bound).collect(), vec![2.0; count], vec![0.1; count]];
    let draw = Expr::truncated_normal(Site(1), 0.0.into(), x(1) / 2.0, x(0), 9.0.into()) + Expr::step();
    let outputs = [x(1), draw.clone(), x(2) + &draw];
    let flags = [None, Some(draw.above(4.5)), Some((x(2) + &draw).above(4.6))];
    for (flag, mode) in flags.into_iter().flat_map(|flag| [(flag.clone(), Mode::Strict), (flag, Mode::Single)]) {
        let (plain, flagged) = run(Simd::Scalar, &inputs, &outputs, flag.clone(), mode);
        for simd in Simd::available() {
            let fast = run(simd, &inputs, &outputs, flag.clone(), mode);
            assert!(bits(&fast.0) == bits(&plain) && fast.1 == flagged, "{simd:?}");
        }
    }
}

#[test]
fn a_routine_beyond_the_reach_of_short_offsets_and_branches_gives_the_same_bits() {
    // All terms are needed twice, and so wait in the frame. The logarithm of the last input leaves the loop.
    let terms: Vec<Expr> = (1..2500).map(|k| x(0) * f64::from(k)).collect();
    let sum = terms.iter().fold(x(0).unary(Unary::Log), |sum, term| sum + term);
    let outputs = [terms.iter().fold(sum, |rest, term| rest * 0.5 - term)];
    let inputs = [(0..70).rev().map(f64::from).collect()];
    let plain = bits(&run(Simd::Scalar, &inputs, &outputs, None, Mode::Strict).0);
    for simd in Simd::available() {
        assert_eq!(bits(&run(simd, &inputs, &outputs, None, Mode::Strict).0), plain, "{simd:?}");
    }
}

fn assert_within(ulps: f64, what: impl std::fmt::Debug, got: f64, want: f64) {
    let ulp = (want.abs().next_up() - want.abs()).max(f64::from_bits(1));
    assert!(
        got == want || got.is_nan() && want.is_nan() || (got - want).abs() <= ulps * ulp,
        "{what:?}: {got:e} {want:e}"
    );
}

fn arguments() -> Vec<f64> {
    let mut stream = Key([1, 2]).stream();
    let mut inputs = vec![0.0, 1.0, -1.0, 1e-300, 709.7, 709.9, -708.0, -745.0, -800.0, 1e300, -1e300, f64::NAN];
    for scale in [1e-9, 0.4, 2.0, 30.0, 700.0, 1e7] {
        inputs.extend((0..4000).map(|_| (2.0 * stream.positive() - 1.0) * scale));
    }
    inputs
}

#[test]
fn functions_agree_with_libm() {
    let inputs = arguments();
    for function in UNARY {
        let ulps = match function {
            Unary::Exp | Unary::Log | Unary::Log1p => 1.0,
            Unary::Tan | Unary::Tanh | Unary::Exprel | Unary::Sinh => 4.0,
            _ => 2.0,
        };
        for (got, &input) in values(&x(0).unary(function), inputs.clone()).into_iter().zip(&inputs) {
            assert_within(ulps, (function, input), got, function.apply(input));
        }
    }
    for exponent in [0.0, 0.37, -2.2, 0.5, -1.5, 3.0, 40.0] {
        for (got, &input) in values(&x(0).binary(Binary::Pow, exponent), inputs.clone()).into_iter().zip(&inputs) {
            assert_within(3.0, (input, exponent), got, libm::pow(input, exponent));
        }
    }
}

#[test]
fn functions_in_single_precision_agree_with_libm() {
    let mut inputs = arguments();
    inputs.extend([88.7, 88.8, 90.0, -86.9]);
    inputs.iter_mut().for_each(|input| *input = f64::from(*input as f32));
    inputs.retain(|input| !input.is_infinite());
    let simd = *Simd::available().last().unwrap();
    for function in UNARY {
        let ulps = match function {
            Unary::Exp => 1.5,
            Unary::Expm1 | Unary::Exprel | Unary::Tanh => 4.0,
            _ => 0.501,
        };
        let values = run(simd, &[inputs.clone()], &[x(0).unary(function)], None, Mode::Single).0.remove(0);
        for (got, &input) in values.into_iter().zip(&inputs) {
            let want = function.apply(input);
            // `exprel` overflows with its numerator.
            let rounded = if function == Unary::Exprel && input > 88.73 { f32::INFINITY } else { want as f32 };
            let ulp = f64::from(rounded.abs().next_up() - rounded.abs());
            let is_near = (got - want).abs() <= ulps * ulp || got == 0.0 && want.abs() < 1.7e-38;
            assert!(
                got == rounded.into() || got.is_nan() && want.is_nan() || is_near,
                "{function:?} of {input}: {got} {want}"
            );
            assert!(got.is_nan() || got == f64::from(got as f32));
        }
    }
}

#[test]
fn an_exponential_ends_in_zero_and_in_infinity() {
    let inputs = vec![-708.1, -720.0, f64::NEG_INFINITY, 709.8, 710.2, 711.0, f64::INFINITY];
    assert_eq!(values(&x(0).unary(Unary::Exp), inputs), [&[0.0; 3][..], &[f64::INFINITY; 4]].concat());
}

#[test]
fn whole_numbers_stay_whole() {
    let counts: Vec<f64> = (0..23).map(f64::from).collect();
    let powers = values(&Expr::number(10.0).binary(Binary::Pow, x(0)), counts.clone());
    assert_eq!(powers, (0..23).map(|k| format!("1e{k}").parse().unwrap()).collect::<Vec<f64>>());
    assert_eq!(values(&x(0).unary(Unary::Log10), powers), counts);
    assert_eq!(values(&(x(0) * 49.0 / 49.0).unary(Unary::Floor), counts.clone()), counts);
}

#[test]
fn a_uniform_draw_is_the_hash_of_its_key() {
    let key = Key::new(7, Site(5)).with(3);
    let expected: Vec<_> = (0..50).map(|k| (key.bits(k) >> 12) as f64 / 2f64.powi(52)).collect();
    assert_eq!(values(&Expr::uniform(Site(5)), vec![0.0; 50]), expected);
}

#[test]
fn draws_have_the_moments_of_their_laws() {
    let cut = |low: f64, high: f64| Expr::truncated_normal(Site(1), 0.0.into(), 1.0.into(), low.into(), high.into());
    let moments = |a: f64, b: f64| {
        let density = |z: f64| (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
        let mass = (libm::erfc(a / 2f64.sqrt()) - libm::erfc(b / 2f64.sqrt())) / 2.0;
        let mean = (density(a) - density(b)) / mass;
        (mean, 1.0 + (a * density(a) - b * density(b)) / mass - mean * mean)
    };
    let mut laws = vec![(Expr::normal(Site(1)), 0.0, (0.0, 1.0)), (Expr::uniform(Site(1)), 0.0, (0.5, 1.0 / 12.0))];
    for mean in [0.01, 2.0, 25.0, 45.0, 3000.0] {
        laws.extend([mean.into(), x(0)].map(|argument| (Expr::poisson(Site(1), argument), mean, (mean, mean))));
    }
    laws.extend([(-1.0, 9.0), (0.2, 0.5), (6.0, 30.0), (-3.0, -1.0)].map(|(a, b)| (cut(a, b), 0.0, moments(a, b))));
    let count = 200_000;
    for (law, input, (mean, variance)) in laws {
        let draws = values(&law, vec![input; count]);
        let moment = |power| draws.iter().map(|draw| (draw - mean).powi(power)).sum::<f64>() / count as f64;
        assert!(moment(1).abs() < 4.5 * (variance / count as f64).sqrt(), "mean {mean}: {}", moment(1));
        assert!((moment(2) - variance).abs() < 4.5 * (moment(4) / count as f64).sqrt(), "variance {variance}");
    }
    assert!(values(&Expr::poisson(Site(1), x(0)), vec![-1.0])[0].is_nan());
}
