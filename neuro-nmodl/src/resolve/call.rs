//! Resolves calls: of the file's own functions, of those that NEURON provides, and of those that stand for C.

use std::ops::RangeInclusive;
use std::sync::Arc;

use neuro_core::{Binary, Unary};

use super::expression::shown;
use super::{Resolver, Scope};
use crate::code::{ActionKind, Expression, LARGEST_EXPONENT, Statement, TIME};
use crate::declare::Symbol;
use crate::format::unescape;
use crate::source::{Place, Result};
use crate::syntax::{self, BlockKind, Form, Reference};
use crate::{Kind, Slot, Storage, c};

const MATHEMATICS: [(&str, Unary); 18] = [
    ("INT", Unary::Trunc),
    ("acos", Unary::Acos),
    ("asin", Unary::Asin),
    ("atan", Unary::Atan),
    ("ceil", Unary::Ceil),
    ("cos", Unary::Cos),
    ("cosh", Unary::Cosh),
    ("expm1", Unary::Expm1),
    ("fabs", Unary::Abs),
    ("floor", Unary::Floor),
    ("log", Unary::Log),
    ("log10", Unary::Log10),
    ("log1p", Unary::Log1p),
    ("sin", Unary::Sin),
    ("sinh", Unary::Sinh),
    ("sqrt", Unary::Sqrt),
    ("tan", Unary::Tan),
    ("tanh", Unary::Tanh),
];

/// The functions of the one global random stream, with their numbers of arguments.
const GLOBAL_DRAWS: [(&str, usize); 5] =
    [("exprand", 1), ("normrand", 2), ("poisrand", 1), ("scop_random", 0), ("set_seed", 1)];

/// The functions of a RANDOM variable, with the numbers of arguments that may follow the variable.
const STREAM_DRAWS: [(&str, &[usize]); 7] = [
    ("random_dpick", &[0]),
    ("random_ipick", &[0]),
    ("random_negexp", &[0, 1]),
    ("random_normal", &[0, 2]),
    ("random_setids", &[3]),
    ("random_setseq", &[1]),
    ("random_uniform", &[0, 2]),
];

/// Functions that NEURON has from its forerunner SCoP, and that are not provided here.
const MISSING: &str = "boundary deflate derivs expfit factorial force gauss harmonic hyperbol invert legendre \
    nrn_random_play perpulse perstep poisson prterr pulse ramp revhyperbol revsawtooth revsigmoid romberg sawtooth \
    schedule setseed sigmoid spline squarewave step stepforce threshold";

fn check_count(name: &str, count: usize, allowed: RangeInclusive<usize>, place: Place) -> Result<()> {
    if allowed.contains(&count) {
        return Ok(());
    }
    let takes = if *allowed.start() == 1 { "1 argument".into() } else { format!("{} arguments", allowed.start()) };
    Err(place.mistake(format!("`{name}` takes {takes}, not {count}")))
}

impl Resolver<'_> {
    fn values(&mut self, scope: &mut Scope, arguments: &[syntax::Expression]) -> Result<Vec<Expression>> {
        let mut values = Vec::new();
        for argument in arguments {
            values.push(self.expression(scope, argument)?);
        }
        Ok(values)
    }

    pub(super) fn call(
        &mut self,
        scope: &mut Scope,
        name: &str,
        arguments: &[syntax::Expression],
        place: Place,
    ) -> Result<Expression> {
        let plain = shown(name);
        let count = arguments.len();
        match self.symbols.get(plain) {
            Some(Symbol::Routine(id)) if self.file.blocks[id].kind.is_callable() => {
                let arity = self.file.blocks[id].parameters.len();
                check_count(plain, count, arity..=arity, place)?;
                Ok(Expression::Call(id, self.values(scope, arguments)?.into()))
            }
            Some(Symbol::Routine(_)) => {
                Err(place.mistake(format!("`{plain}` holds equations, so it needs `SOLVE {plain}`")))
            }
            Some(Symbol::TableFunction(index)) => {
                let arity = self.file.table_functions[index].1;
                check_count(plain, count, arity..=arity, place)?;
                Ok(Expression::action(ActionKind::TableFunction(index), self.values(scope, arguments)?, place))
            }
            // A name from DEFINE, followed by its units.
            Some(Symbol::Constant(value)) if count == 1 => Ok(Expression::Number(value)),
            _ if plain.starts_with("random_")
                || plain.starts_with('_')
                || matches!(plain, "printf" | "nrn_pointing") =>
            {
                self.call_with_name_or_text(scope, name, arguments, place)
            }
            _ => {
                let values = self.values(scope, arguments)?;
                self.provided(scope, name, values, place)
            }
        }
    }

    /// A function of numbers that NEURON provides.
    fn provided(&mut self, scope: &Scope, name: &str, mut values: Vec<Expression>, place: Place) -> Result<Expression> {
        let plain = shown(name);
        let count = values.len();
        let takes = |arity: usize| check_count(plain, count, arity..=arity, place);
        if let Some(&(_, function)) = MATHEMATICS.iter().find(|(known, _)| *known == plain) {
            return takes(1).map(|()| values.remove(0).unary(function));
        }
        if let Some(&(function, arity)) = GLOBAL_DRAWS.iter().find(|(known, _)| *known == plain) {
            // Old files call `scop_random(1)`, whose argument C ignored.
            check_count(plain, count, arity..=arity.max(1), place)?;
            values.truncate(arity);
            return Ok(Expression::action(ActionKind::Draw(None, function), values, place));
        }
        if plain.starts_with("net_") && matches!(self.kind, Kind::Density | Kind::Functions) {
            return Err(place.mistake(format!("only a POINT_PROCESS or an ARTIFICIAL_CELL can call `{plain}`")));
        }
        let (arity, kind) = match plain {
            "exp" => {
                takes(1)?;
                return Ok(match values.remove(0) {
                    Expression::Number(value) => {
                        Expression::Number(Binary::Min.apply(value, LARGEST_EXPONENT)).unary(Unary::Exp)
                    }
                    other => Expression::LimitedExp(Arc::new(other)),
                });
            }
            "pow" => return takes(2).map(|()| values.remove(0).binary(Binary::Pow, values.remove(0))),
            "atan2" => (2, ActionKind::Math("atan2", libm::atan2)),
            "erf" => (1, ActionKind::Math("erf", |x, _| libm::erf(x))),
            "fmod" => (2, ActionKind::Math("fmod", libm::fmod)),
            "net_send" => {
                takes(2)?;
                values[0] = Expression::slot(TIME) + values[0].clone();
                (2, ActionKind::Send)
            }
            "net_move" => (1, ActionKind::Move),
            "net_event" => {
                self.out.has_net_event = true;
                (1, ActionKind::Event)
            }
            _ if self.symbols.get(plain).is_some() => {
                return Err(place.mistake(format!("`{plain}` is a variable, not a function")));
            }
            _ if MISSING.split_whitespace().any(|missing| missing == plain) => {
                return Ok(self.refusal(place.unsupported(format!("the function `{plain}` is not supported"))));
            }
            _ => return self.unknown(scope, name, place),
        };
        takes(arity).map(|()| Expression::action(kind, values, place))
    }

    /// The slot and storage of the variable that `argument` names.
    fn holder(&self, argument: Option<&syntax::Expression>) -> Option<(Slot, Storage)> {
        let Form::Variable(Reference { name, index: None }) = &argument?.form else { return None };
        self.symbols.variable(shown(&name.text)).map(|variable| (variable.slot, variable.storage))
    }

    /// A function whose first argument is a text, a RANDOM variable or a POINTER.
    fn call_with_name_or_text(
        &mut self,
        scope: &mut Scope,
        name: &str,
        arguments: &[syntax::Expression],
        place: Place,
    ) -> Result<Expression> {
        let plain = shown(name);
        let rest = arguments.get(1..).unwrap_or_default();
        let text = arguments
            .first()
            .and_then(|first| if let Form::Text(text) = &first.form { Some(unescape(text)) } else { None });
        let draw = STREAM_DRAWS.iter().find(|(known, _)| *known == plain);
        let kind = match (plain, text, self.holder(arguments.first()), draw) {
            ("printf", Some(_), ..) if rest.iter().any(|argument| matches!(argument.form, Form::Text(_))) => {
                return Ok(self.refusal(place.unsupported("`printf` can print numbers only")));
            }
            ("printf", Some(format), ..) => ActionKind::Print(format),
            ("printf", ..) => return Err(place.mistake("`printf` needs a text in quotes as its first argument")),
            ("_fail", Some(message), ..) => ActionKind::Fail(message),
            ("nrn_pointing", _, Some((slot, Storage::Pointer)), _) | ("_is_set", _, Some((slot, _)), _) => {
                ActionKind::IsSet(slot)
            }
            ("nrn_pointing", ..) => return Err(place.mistake("`nrn_pointing` needs the name of a POINTER")),
            ("_vector_length", _, Some((slot, _)), _) => ActionKind::VectorLength(slot),
            ("_vector_element", _, Some((slot, _)), _) => ActionKind::VectorElement(slot),
            ("_resize_vector", _, Some((slot, _)), _) => ActionKind::ResizeVector(slot),
            ("_set_vector_element", _, Some((slot, _)), _) => ActionKind::SetVectorElement(slot),
            ("_random_pick", _, Some((slot, _)), _) => ActionKind::Draw(Some(slot), "nrn_random_pick"),
            (_, _, Some((slot, Storage::Random)), Some((function, counts))) if counts.contains(&rest.len()) => {
                ActionKind::Draw(Some(slot), function)
            }
            (.., Some((_, counts))) => {
                let counts: Vec<String> = counts.iter().map(usize::to_string).collect();
                return Err(place
                    .mistake(format!("`{plain}` takes a RANDOM variable and then {} numbers", counts.join(" or "))));
            }
            _ if name.starts_with('_') && !name.starts_with(c::OUTER) => {
                return Ok(self.refuse_c(place, "it uses an unknown pointer"));
            }
            _ => return self.unknown(scope, name, place),
        };
        Ok(Expression::action(kind, self.values(scope, rest)?, place))
    }

    /// `state_discontinuity(state, value)`, which is an assignment.
    pub(super) fn discontinuity(
        &mut self,
        scope: &mut Scope,
        arguments: &[syntax::Expression],
        place: Place,
    ) -> Result<Statement> {
        let [syntax::Expression { form: Form::Variable(state), .. }, value] = arguments else {
            return Err(place.mistake("`state_discontinuity` takes a variable and its new value"));
        };
        let value = self.expression(scope, value)?;
        let assignment = self.assign(scope, state, value)?;
        if scope.block.kind == BlockKind::Receive {
            return Ok(assignment);
        }
        // BREAKPOINT runs twice in each step, and NEURON makes the jump only in the first run.
        let is_second = self.symbols.require("_is_second_evaluation", Storage::Range, place)?;
        self.out.second_evaluation = Some(is_second);
        Ok(Statement::If(Expression::slot(is_second), Vec::new(), vec![assignment]))
    }
}
