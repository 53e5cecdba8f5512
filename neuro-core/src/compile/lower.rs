//! Turns expression graphs into a program of primitives.
//!
//! Arithmetic on integrated variables is *relaxed*: constant factors are gathered, a division by a constant becomes
//! a product, and products fuse with sums. All other arithmetic is done as written, so that `floor(i / 49)` and
//! `i / 10 == 0.3` are what the user expects.
//!
//! The variables of [`Spec::single`] are rounded to 32 bits as they are loaded, and what follows from them has single
//! precision. Time, indices, parameters and random numbers keep 64 bits until they meet such a value.

use std::sync::Arc;

use super::elementary::SIGN;
use super::exponentials::share_exponentials;
use super::primitive::Primitive::{self, *};
use super::program::{Builder, Code, Operand, Program, Store, Value};
use super::spec::{Binding, Input, Spec};
use crate::base::{Owner, VariableId};
use crate::expr::{Binary, Distribution, Expr, Node, Side, Table, Unary};

/// `scale` times `value`. The product is put off, as it can often join another operation for free.
#[derive(Clone, Copy)]
struct Term {
    value: Value,
    /// A constant, or `None` for 1.
    scale: Option<Value>,
    relaxed: bool,
    is_mask: bool,
    /// The argument, if this is `exprel` of it: the reciprocal then takes one division and not two.
    exprel_of: Option<Value>,
}

impl Term {
    fn of(value: Value) -> Self {
        Self { value, scale: None, relaxed: false, is_mask: false, exprel_of: None }
    }

    fn mask(value: Value) -> Self {
        Self { is_mask: true, ..Self::of(value) }
    }

    fn scaled(value: Value, scale: Value) -> Self {
        Self { scale: Some(scale), ..Self::of(value) }
    }
}

struct Lowering<'a> {
    b: Builder,
    spec: &'a Spec,
    bind: &'a mut dyn FnMut(Input) -> Binding,
}

pub(super) fn lower(spec: &Spec, bind: &mut dyn FnMut(Input) -> Binding, spelled_out: bool) -> Program {
    let members = spec.batch.as_ref().and_then(|plan| plan.batch_members().cloned());
    let mut lowering = Lowering { b: Builder::for_batch(members), spec, bind };
    let roots: Vec<Expr> = spec.stores.iter().map(|(_, value)| value).chain(&spec.flag).cloned().collect();
    let terms = Expr::fold_all(&share_exponentials(&roots, &spec.integrated), |expr, arguments: &[Term]| {
        let term = match lowering.widened(arguments) {
            Some(arguments) => lowering.node(expr.node(), &arguments),
            None => lowering.node(expr.node(), arguments),
        };
        let relaxed = term.relaxed || arguments.iter().any(|argument| argument.relaxed);
        let is_strict = expr.node().is_discrete() || matches!(expr.node(), Node::Binary(Binary::StrictDiv));
        Term { relaxed: relaxed && !term.is_mask && !is_strict, ..term }
    });
    for ((binding, _), term) in spec.stores.iter().zip(&terms) {
        lowering.store(*binding, *term);
    }
    lowering.b.program.flag = spec.flag.as_ref().map(|_| lowering.condition(terms[terms.len() - 1]));
    lowering.b.finish_batch(spelled_out, &mut |id| (lowering.bind)(Input::Varied(id)))
}

/// Whether a factor is so far from overflow that gathering it changes only roundings.
fn moderate(factor: f64, single: bool) -> bool {
    if single { 1e-24..1e24 } else { 1e-60..1e60 }.contains(&factor.abs())
}

impl Lowering<'_> {
    /// `arguments` in double precision, if one depends on an integrated variable that keeps 64 bits.
    fn widened(&mut self, arguments: &[Term]) -> Option<Vec<Term>> {
        let keeps_double = |term: &Term| term.relaxed && !self.b.is_single(term.value);
        let is_needed = !self.spec.single.is_empty() && arguments.iter().any(keeps_double);
        let widen = |term: &Term| match self.b.is_single(term.value) {
            // A condition on values of 32 bits becomes 1 or 0.
            true if term.is_mask => {
                let real = self.real(*term);
                Term::of(self.b.widen(real))
            }
            true => Term { value: self.b.widen(term.value), exprel_of: None, ..*term },
            false => *term,
        };
        is_needed.then(|| arguments.iter().map(widen).collect())
    }

    /// Adds a stored value to the sum that must be finite.
    fn check(&mut self, value: Value) {
        let b = &mut self.b;
        let Some(sum) = b.program.check else { return b.program.check = Some(value) };
        // A value of 64 bits may be too large for 32. Its difference from itself is not, and is as finite as it is.
        let is_mixed = b.is_single(sum) != b.is_single(value);
        let [sum, value] = [sum, value].map(|x| if is_mixed && !b.is_single(x) { b.two(Sub, x, x) } else { x });
        b.program.check = Some(b.two(Add, sum, value));
    }

    fn store(&mut self, binding: Binding, term: Term) {
        let is_load = matches!(self.b.instruction(term.value).code, Code::Load(_));
        // A plain decay cannot leave the finite numbers by itself.
        let scale = self.scale(term);
        let decays = || self.b.by_member(&[scale]).iter().all(|scale| scale[0].abs() <= 1.0);
        let checked = self.spec.checked && !self.spec.allows_not_finite && !(is_load && term.relaxed && decays());
        let value = self.real(term);
        let narrows = binding.single && !self.spec.single.is_empty();
        let mut value = if narrows { self.b.narrow(value) } else { self.b.widen(value) };
        if matches!(self.b.instruction(value).code, Code::Load(_)) {
            // A load may be repeated at any time, and so could see another store; a copy cannot.
            value = self.b.two(Or, value, value);
        }
        let binding = self.b.binding(binding);
        self.b.program.stores.push(Store { binding, value });
        if checked {
            self.check(value);
        }
    }

    fn scale(&mut self, term: Term) -> Value {
        term.scale.unwrap_or_else(|| 1.0.value(&mut self.b))
    }

    fn negated(&mut self, term: Term) -> Term {
        let scale = self.scale(term);
        Term::scaled(term.value, self.b.two(Xor, scale, SIGN))
    }

    fn real(&mut self, term: Term) -> Value {
        match term.scale {
            _ if term.is_mask => self.b.three(Blend, term.value, 1.0, 0.0),
            None => term.value,
            Some(scale) if self.b.satisfy([scale], |[scale]| scale == 1.0) => term.value,
            Some(scale) if self.b.satisfy([scale], |[scale]| scale == -1.0) => self.b.two(Xor, term.value, SIGN),
            Some(scale) => match term.relaxed.then(|| self.line(term.value)).flatten() {
                Some((x, slope, offset)) => {
                    let [slope, offset] = [slope, offset].map(|constant| self.b.two(Mul, constant, scale));
                    self.b.three(MulAdd, x, slope, offset)
                }
                None => self.b.two(Mul, term.value, scale),
            },
        }
    }

    /// [`Self::real`] in double precision.
    fn wide(&mut self, term: Term) -> Value {
        let value = self.real(term);
        self.b.widen(value)
    }

    /// The variable, the slope and the offset, if `value` is a fused product with two moderate constants.
    fn line(&mut self, value: Value) -> Option<(Value, Value, Value)> {
        let instruction = self.b.instruction(value);
        let sign = match instruction.code {
            Code::Apply(MulAdd) => 1.0,
            Code::Apply(MulSub) => -1.0,
            _ => return None,
        };
        let [x, slope, offset] = instruction.arguments[..] else { return None };
        let [slope, offset] = [slope, offset].map(|constant| self.b.unrounded(constant));
        let single = instruction.single;
        let is_line = self.b.satisfy([slope, offset], |both| both.into_iter().all(|one| moderate(one, single)));
        is_line.then(|| (x, slope, self.b.two(Mul, sign, offset)))
    }

    fn condition(&mut self, term: Term) -> Value {
        if term.is_mask { term.value } else { self.b.two(NotEqual, term.value, 0.0) }
    }

    fn load(&mut self, input: Input) -> Value {
        let binding = self.b.binding((self.bind)(input));
        self.b.push(Code::Load(binding), vec![])
    }

    fn node(&mut self, node: &Node, arguments: &[Term]) -> Term {
        Term::of(match *node {
            Node::Number(value) => value.value(&mut self.b),
            Node::Varied(ref varied) if self.b.members.is_some() => self.b.push(Code::Varied(varied.id), vec![]),
            Node::Varied(ref varied) => varied.pinned().value(&mut self.b),
            Node::Step => self.b.push(Code::Step, vec![]),
            Node::Variable(side, id) => {
                let relaxed = side == Side::Own && self.spec.integrated.contains(&id);
                let value = self.load(Input::Variable(side, id));
                let value = if relaxed && self.spec.single.contains(&id) { self.b.narrow(value) } else { value };
                return Term { relaxed, ..Term::of(value) };
            }
            Node::Index(side) => self.load(Input::Index(side)),
            Node::Delay => self.load(Input::Delay),
            Node::Awake(side) => {
                let end = self.load(Input::RefractoryEnd(side));
                let step = self.b.push(Code::Step, vec![]);
                return Term::mask(self.b.two(LessOrEqual, end, step));
            }
            Node::Unary(function) => return self.unary(function, arguments[0]),
            Node::Binary(function) => return self.binary(function, arguments[0], arguments[1]),
            Node::Select => {
                let condition = self.condition(arguments[0]);
                let then = self.real(arguments[1]);
                let otherwise = self.real(arguments[2]);
                self.b.three(Blend, condition, then, otherwise)
            }
            Node::Round(_) => unreachable!("a protocol puts in its rounds before anything is compiled"),
            Node::Earlier(_) => return arguments[0],
            Node::Draw(distribution, site) | Node::CellDraw(_, distribution, site) => {
                let element = match *node {
                    Node::CellDraw(side, ..) => {
                        let cell = self.load(Input::Index(side));
                        self.b.cell_key(cell)
                    }
                    _ => self.load(Input::Key),
                };
                let bits = self.b.random_bits(self.spec, site, element);
                let x: Vec<Value> = arguments.iter().map(|argument| self.wide(*argument)).collect();
                match distribution {
                    Distribution::Uniform => self.b.uniform(bits),
                    Distribution::Normal => self.b.normal(bits),
                    Distribution::Poisson => self.b.poisson(bits, x[0]),
                    Distribution::Gamma => self.b.gamma(bits, x[0]),
                    Distribution::Binomial => self.b.binomial(bits, x[0], x[1]),
                    Distribution::TruncatedNormal => self.b.truncated_normal(bits, [x[0], x[1], x[2], x[3]]),
                }
            }
            Node::Lookup(ref table) => {
                let row = self.wide(arguments[0]);
                let column = self.wide(arguments[1]);
                self.lookup(table, row, column)
            }
            Node::Element(owner, variable) => {
                let index = self.wide(arguments[0]);
                self.element(owner, variable, index)
            }
        })
    }

    fn element(&mut self, owner: Owner, variable: VariableId, index: Value) -> Value {
        let binding = self.b.binding((self.bind)(Input::Whole(owner, variable)));
        let b = &mut self.b;
        let is_below = |b: &mut Builder, place: Value, length: Value| {
            let tests = [b.two(LessOrEqual, 0.0, place), b.two(Less, place, length)];
            b.two(Both, tests[0], tests[1])
        };
        let length = b.push(Code::Length(binding), vec![]);
        let mut place = b.one(Floor, index);
        let mut is_in_member = None;
        // In a batch, the index counts from the first cell of the element's member.
        if let (Some(members), Owner::Connection(_)) = (&b.members, owner) {
            // Where a member's synapses start is not known yet, so the members must run one after another.
            members.keep(|_| false);
        } else if let (Some(plan), Owner::Population(id)) = (&self.spec.batch, owner) {
            let size = f64::from(plan.population(id).size);
            let first = b.varied((0..plan.members()).map(|member| member as f64 * size));
            let size = size.value(b);
            is_in_member = Some(is_below(b, place, size));
            place = b.two(Add, place, first);
        }
        let valid = is_below(b, place, length);
        let valid = is_in_member.map_or(valid, |is_in_member| b.two(Both, valid, is_in_member));
        self.read_at(Code::Element(binding), place, valid)
    }

    fn lookup(&mut self, table: &Arc<Table>, row: Value, column: Value) -> Value {
        let b = &mut self.b;
        let tables = &mut b.program.tables;
        let id = tables.iter().position(|known| Arc::ptr_eq(known, table)).unwrap_or_else(|| {
            tables.push(table.clone());
            tables.len() - 1
        });
        let row = b.one(Floor, row);
        let column = b.one(Floor, column);
        let row = b.clamp(row, 0.0, table.rows() as f64 - 1.0);
        let tests = [b.two(LessOrEqual, 0.0, column), b.two(Less, column, table.columns() as f64)];
        let inside = b.two(Both, tests[0], tests[1]);
        let known = b.two(Equal, row, row);
        let valid = b.two(Both, inside, known);
        let place = b.three(MulAdd, row, table.columns() as f64, column);
        self.read_at(Code::Gather(id), place, valid)
    }

    /// What `read` finds at a whole-numbered place where that is `valid`, and NaN elsewhere.
    fn read_at(&mut self, read: Code, place: Value, valid: Value) -> Value {
        let b = &mut self.b;
        // Machine code reads this place unchecked, so it must lie among the values whatever the arguments are.
        let place = b.three(Blend, valid, place, 0.0);
        let whole = (1u64 << 52) as f64;
        let place = b.two(Add, place, whole);
        let place = b.two(Xor, place, whole);
        let entry = b.push(read, vec![place]);
        b.three(Blend, valid, entry, f64::NAN)
    }

    fn unary(&mut self, function: Unary, term: Term) -> Term {
        match function {
            Unary::Neg if !term.is_mask => return self.negated(term),
            Unary::Not => {
                let condition = self.condition(term);
                return Term::mask(self.b.not(condition));
            }
            _ => {}
        }
        let x = self.real(term);
        let b = &mut self.b;
        Term::of(match function {
            Unary::Neg | Unary::Not => return Term::scaled(x, (-1.0).value(b)),
            Unary::Abs => b.abs(x),
            Unary::Sign => {
                let positive = b.two(Less, 0.0, x);
                let negative = b.two(Less, x, 0.0);
                let rest = b.three(Blend, negative, -1.0, x);
                b.three(Blend, positive, 1.0, rest)
            }
            Unary::Floor => b.one(Floor, x),
            Unary::Ceil => b.one(Ceil, x),
            Unary::Round => b.one(Round, x),
            Unary::Trunc => b.one(Trunc, x),
            Unary::Sqrt => b.one(Sqrt, x),
            Unary::Exp => b.exp(x),
            Unary::Expm1 => b.expm1(x),
            Unary::Exprel => {
                let change = b.expm1(x);
                let zero = b.two(Equal, x, 0.0);
                let ratio = b.two(Div, change, x);
                return Term { exprel_of: Some(x), ..Term::of(b.three(Blend, zero, 1.0, ratio)) };
            }
            Unary::Log | Unary::Log10 | Unary::Log1p => b.through_double(x, |b, x| b.logarithm(function, x)),
            Unary::Sin | Unary::Cos | Unary::Tan => b.through_double(x, |b, x| b.circular(function, x)),
            Unary::Sinh | Unary::Cosh => b.through_double(x, |b, x| b.hyperbolic(function, x)),
            Unary::Tanh => b.tanh(x),
            Unary::Asin => b.through_double(x, Builder::asin),
            Unary::Acos => b.through_double(x, Builder::acos),
            Unary::Atan => b.through_double(x, Builder::atan),
        })
    }

    fn binary(&mut self, function: Binary, left: Term, right: Term) -> Term {
        if let Binary::And | Binary::Or = function {
            let a = self.condition(left);
            let b = self.condition(right);
            return Term::mask(self.b.two(if function == Binary::And { Both } else { Either }, a, b));
        }
        if (left.relaxed || right.relaxed)
            && !(left.is_mask || right.is_mask)
            && let Some(term) = self.relaxed(function, left, right)
        {
            return term;
        }
        let x = self.real(left);
        let y = self.real(right);
        let b = &mut self.b;
        Term::of(match function {
            Binary::Add => b.two(Add, x, y),
            Binary::Sub => b.two(Sub, x, y),
            Binary::Mul => b.two(Mul, x, y),
            Binary::Div | Binary::StrictDiv => b.two(Div, x, y),
            Binary::FloorDiv | Binary::Mod => {
                let quotient = b.two(Div, x, y);
                let whole = b.one(Floor, quotient);
                let taken = b.two(Mul, y, whole);
                if function == Binary::Mod { b.two(Sub, x, taken) } else { whole }
            }
            Binary::ExactFloorDiv | Binary::ExactMod => {
                let left = |b: &mut Builder, whole| {
                    let rest = b.three(NegMulAdd, whole, y, x);
                    let is_zero = b.two(Equal, whole, 0.0);
                    b.three(Blend, is_zero, x, rest)
                };
                let quotient = b.two(Div, x, y);
                let whole = b.one(Floor, quotient);
                let rest = left(b, whole);
                let sign = b.two(And, y, SIGN);
                let signed = b.two(Xor, rest, sign);
                let is_over = b.two(Less, signed, 0.0);
                let less = b.two(Sub, whole, 1.0);
                let whole = b.three(Blend, is_over, less, whole);
                if function == Binary::ExactMod { left(b, whole) } else { whole }
            }
            Binary::Pow => self.power(x, y),
            Binary::Min => self.extreme(Min, x, y),
            Binary::Max => self.extreme(Max, x, y),
            Binary::Less => return Term::mask(b.two(Less, x, y)),
            Binary::LessOrEqual => return Term::mask(b.two(LessOrEqual, x, y)),
            Binary::Equal => return Term::mask(b.two(Equal, x, y)),
            Binary::NotEqual | Binary::And | Binary::Or => return Term::mask(b.two(NotEqual, x, y)),
        })
    }

    /// The primitives pass on what is not a number only from their second argument.
    fn extreme(&mut self, primitive: Primitive, x: Value, y: Value) -> Value {
        let is_number = |value| self.b.satisfy([value], |[constant]| !constant.is_nan());
        match (is_number(x), is_number(y)) {
            (true, _) => self.b.two(primitive, x, y),
            (_, true) => self.b.two(primitive, y, x),
            _ => {
                let extreme = self.b.two(primitive, x, y);
                let known = self.b.two(Equal, x, x);
                self.b.three(Blend, known, extreme, x)
            }
        }
    }

    /// Small whole and half powers become products and a root.
    fn power(&mut self, x: Value, y: Value) -> Value {
        let is_small = self.b.satisfy([y], |[y]| (2.0 * y).fract() == 0.0 && y.abs() <= 16.0);
        let Some(exponent) = is_small.then(|| self.b.pinned(y)).flatten() else {
            let single = self.b.is_single(x) || self.b.is_single(y);
            let [x, y] = [x, y].map(|argument| self.b.widen(argument));
            let power = self.b.power(x, y);
            return if single { self.b.narrow(power) } else { power };
        };
        let mut product = (exponent.fract() != 0.0).then(|| self.b.one(Sqrt, x));
        let mut square = x;
        let mut left = exponent.abs() as u32;
        while left > 0 {
            if left % 2 == 1 {
                product = Some(product.map_or(square, |product| self.b.two(Mul, product, square)));
            }
            square = self.b.two(Mul, square, square);
            left /= 2;
        }
        let product = product.unwrap_or_else(|| 1.0.value(&mut self.b));
        if exponent < 0.0 { self.b.two(Div, 1.0, product) } else { product }
    }

    /// `value` with the scale that `primitive` makes of two constants, unless that is too large or too small.
    fn rescaled(&mut self, value: Value, primitive: Primitive, [a, b]: [Value; 2]) -> Option<Term> {
        let scale = self.b.two(primitive, a, b);
        let single = self.b.is_single(value);
        self.b.satisfy([scale], |[scale]| moderate(scale, single)).then(|| Term::scaled(value, scale))
    }

    fn relaxed(&mut self, function: Binary, left: Term, right: Term) -> Option<Term> {
        let scales @ [left_scale, right_scale] = [left, right].map(|term| self.scale(term));
        let mut constant =
            |term: Term, scale| self.b.is_constant(term.value).then(|| self.b.two(Mul, term.value, scale));
        match (function, constant(left, left_scale), constant(right, right_scale)) {
            (Binary::Add, ..) => Some(self.sum(left, right)),
            (Binary::Sub, ..) => {
                let negated = self.negated(right);
                Some(self.sum(left, negated))
            }
            (Binary::Mul, Some(factor), _) => self.rescaled(right.value, Mul, [factor, right_scale]),
            (Binary::Mul, _, Some(factor)) => self.rescaled(left.value, Mul, [left_scale, factor]),
            (Binary::Mul, ..) => {
                let product = self.b.two(Mul, left.value, right.value);
                self.rescaled(product, Mul, scales)
            }
            (Binary::Div, _, Some(divisor)) => self.rescaled(left.value, Div, [left_scale, divisor]),
            (Binary::Div, ..) => {
                let Some(x) = right.exprel_of else {
                    let quotient = self.b.two(Div, left.value, right.value);
                    return self.rescaled(quotient, Div, scales);
                };
                let change = self.b.expm1(x);
                let zero = self.b.two(Equal, x, 0.0);
                let ratio = self.b.two(Div, x, change);
                let reciprocal = Term::of(self.b.three(Blend, zero, 1.0, ratio));
                self.relaxed(Binary::Mul, left, reciprocal)
            }
            _ => None,
        }
    }

    fn sum(&mut self, a: Term, b: Term) -> Term {
        let scales = [a, b].map(|term| self.scale(term));
        let [is_a_constant, is_b_constant] = [a, b].map(|term| self.b.is_constant(term.value));
        if self.b.satisfy(scales, |[a, b]| a.abs() != b.abs() || a.abs() != 1.0 && (is_a_constant || is_b_constant)) {
            let takes_b = is_a_constant || self.b.satisfy(scales, |[a, _]| a.abs() == 1.0);
            let (product, other) = if takes_b { (b, a) } else { (a, b) };
            let [scale, other_scale] = [product, other].map(|term| self.scale(term));
            return Term::of(if self.b.satisfy([other_scale], |[scale]| scale == -1.0) {
                self.b.three(MulSub, product.value, scale, other.value)
            } else {
                let other = self.real(other);
                self.b.three(MulAdd, product.value, scale, other)
            });
        }
        // The common factor stays outside: this is scale * (x + y) or scale * (x - y).
        let (a, b) = if self.b.satisfy(scales, |[a, b]| a < 0.0 && b > 0.0) { (b, a) } else { (a, b) };
        let adds = self.b.satisfy(scales, |[a, b]| a == b);
        let single = self.b.is_single(a.value) || self.b.is_single(b.value);
        let factors = |value| {
            let instruction = self.b.instruction(value);
            (instruction.code == Code::Apply(Mul) && instruction.single == single)
                .then(|| (instruction.arguments[0], instruction.arguments[1]))
        };
        let value = match (factors(a.value), factors(b.value)) {
            (_, Some((x, y))) => self.b.three(if adds { MulAdd } else { NegMulAdd }, x, y, a.value),
            (Some((x, y)), _) => self.b.three(if adds { MulAdd } else { MulSub }, x, y, b.value),
            _ => self.b.two(if adds { Add } else { Sub }, a.value, b.value),
        };
        Term { scale: a.scale, ..Term::of(value) }
    }
}
