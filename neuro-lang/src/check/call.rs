//! Calls: the built-in functions, those that models declare, and tables.

use std::sync::Arc;

use neuro_core::{Binary, Expr, Unary};

use super::input::Input;
use super::names::Scope;
use super::typed::{Kind, Typed};
use super::{Checked, Checker, Reported, layered};
use crate::diagnostic::Fault;
use crate::dimension::Dimension;
use crate::syntax::tree::{Call, Function, Term};

#[derive(Clone)]
pub(super) enum Callable {
    Function(Arc<Function>),
    Input(Arc<Input>),
}

/// The functions from a plain number to a plain number.
const PLAIN: [(&str, Unary); 21] = [
    ("exp", Unary::Exp),
    ("expm1", Unary::Expm1),
    ("exprel", Unary::Exprel),
    ("log", Unary::Log),
    ("log10", Unary::Log10),
    ("log1p", Unary::Log1p),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("tan", Unary::Tan),
    ("sinh", Unary::Sinh),
    ("cosh", Unary::Cosh),
    ("tanh", Unary::Tanh),
    ("asin", Unary::Asin),
    ("acos", Unary::Acos),
    ("atan", Unary::Atan),
    ("arcsin", Unary::Asin),
    ("arccos", Unary::Acos),
    ("arctan", Unary::Atan),
    ("floor", Unary::Floor),
    ("ceil", Unary::Ceil),
    ("round", Unary::Round),
];

/// The other built-in functions, with the names of their arguments.
const OTHERS: [(&str, &[&str]); 12] = [
    ("sqrt", &["x"]),
    ("abs", &["x"]),
    ("sign", &["x"]),
    ("int", &["x"]),
    ("min", &["a", "b"]),
    ("max", &["a", "b"]),
    ("clip", &["x", "low", "high"]),
    ("if", &["condition", "a", "b"]),
    ("rand", &[]),
    ("randn", &[]),
    ("poisson", &["mean"]),
    ("truncated_normal", &["mean", "sd", "low", "high"]),
];

pub(super) fn is_built_in(name: &str) -> bool {
    PLAIN.iter().any(|plain| plain.0 == name) || OTHERS.iter().any(|other| other.0 == name)
}

impl Checker {
    /// The arguments in the order of `names`, of which the first `required` must be given.
    pub(super) fn arguments<'c>(
        &mut self,
        call: &'c Call,
        names: &[&str],
        required: usize,
    ) -> Checked<Vec<Option<&'c Term>>> {
        let (mut found, function) = (vec![None; names.len()], &call.function.text);
        let usage = format!("write `{function}({})`", names.join(", "));
        for (place, (name, value)) in call.arguments.iter().enumerate() {
            let place = name.as_ref().map_or(Some(place), |name| names.iter().position(|known| *known == name.text));
            match (place.and_then(|place| found.get_mut(place)), name) {
                (Some(slot @ None), _) => *slot = Some(value),
                (None, Some(name)) => {
                    let fault =
                        Fault::error(format!("`{function}` has no argument `{}`", name.text), name.span, "here");
                    return self.fail(fault.help(usage).suggest(&name.text, names.iter().copied()));
                }
                _ => {
                    return self.fail(
                        Fault::error(format!("`{function}` is given too many arguments"), value.span, "here")
                            .help(usage),
                    );
                }
            }
        }
        match found[..required].iter().position(Option::is_none) {
            Some(k) => self.fail(
                Fault::error(format!("`{function}` lacks its argument `{}`", names[k]), call.span, "here").help(usage),
            ),
            None => Ok(found),
        }
    }

    pub(super) fn all_arguments<'c>(&mut self, call: &'c Call, names: &[&str]) -> Checked<Vec<&'c Term>> {
        Ok(self.arguments(call, names, names.len())?.into_iter().flatten().collect())
    }

    pub(super) fn call(&mut self, call: &Call, scope: &Scope) -> Checked<Typed> {
        let name = &*call.function.text;
        if let Some(callable) = layered(&self.callables, name, call.span).cloned() {
            return match callable? {
                Callable::Function(function) => self.apply(&function, call, scope),
                Callable::Input(input) => self.look_in(&input, call, scope),
            };
        }
        if let Some((_, function)) = PLAIN.iter().find(|plain| plain.0 == name) {
            let argument = self.all_arguments(call, &["x"])?[0];
            let argument = self.plain(argument, scope, name)?;
            return Ok(Typed::number(self.grid(scope, Kind::Any).apply(*function, &argument)));
        }
        let Some((_, names)) = OTHERS.iter().find(|other| other.0 == name) else {
            let fault = Fault::error(format!("there is no function `{name}`"), call.function.span, "here");
            let declared = self.callables.iter().flat_map(|layer| layer.keys().map(String::as_str));
            return self.fail(match name {
                _ if self.known_names(scope).iter().any(|known| known == name) => {
                    fault.help(format!("a product needs its sign: `{name} * ( ... )`"))
                }
                "ln" => fault.help("the natural logarithm is `log`"),
                "mean" | "sum" | "std" | "average" | "median" => fault
                    .help("a `summed` line of a connection adds up over cells; other statistics come from the result"),
                "pow" => fault.help("write `x**y`"),
                _ => fault.suggest(name, declared.chain(PLAIN.map(|plain| plain.0)).chain(OTHERS.map(|other| other.0))),
            });
        };
        let arguments = match name {
            "min" | "max" if call.arguments.len() > 2 => call.arguments.iter().map(|(_, term)| term).collect(),
            _ => self.all_arguments(call, names)?,
        };
        self.built_in(call, &arguments, scope)
    }

    pub(super) fn plain(&mut self, term: &Term, scope: &Scope, function: &str) -> Checked<Expr> {
        let typed = self.term(term, scope)?;
        self.fit(typed, Dimension::NONE, term, &format!("the argument of `{function}`"))
    }

    /// `value` without its fraction.
    pub(super) fn truncated(&self, value: &Expr, scope: &Scope) -> Expr {
        self.grid(scope, Kind::Any).apply(Unary::Trunc, value)
    }

    /// Values that must share their type.
    fn alike(&mut self, terms: &[&Term], scope: &Scope, conditions: bool) -> Checked<(Vec<Expr>, Kind)> {
        let values =
            self.each(
                terms,
                |checker, term| if conditions { checker.term(term, scope) } else { checker.real(term, scope) },
            )?;
        let mut model = 0;
        for k in 1..values.len() {
            self.common((&values[model], terms[model]), (&values[k], terms[k]), "choose between")?;
            model = if values[model].kind == Kind::Any { k } else { model };
        }
        Ok((values.iter().map(|value| value.expr.clone()).collect(), values[model].kind))
    }

    fn built_in(&mut self, call: &Call, arguments: &[&Term], scope: &Scope) -> Checked<Typed> {
        let name = &*call.function.text;
        Ok(match name {
            "rand" => Typed::number(Expr::uniform(self.site(scope, call.span)?)),
            "randn" => Typed::number(Expr::normal(self.site(scope, call.span)?)),
            "poisson" => {
                Typed::number(Expr::poisson(self.site(scope, call.span)?, self.plain(arguments[0], scope, name)?))
            }
            "int" => match self.term(arguments[0], scope)? {
                Typed { kind: Kind::Condition, expr, .. } => Typed::number(expr),
                typed => {
                    let argument = self.fit(typed, Dimension::NONE, arguments[0], "the argument of `int`")?;
                    Typed::number(self.truncated(&argument, scope))
                }
            },
            "if" => {
                let (condition, choices) = (self.term(arguments[0], scope), self.alike(&arguments[1..], scope, true));
                let condition =
                    self.fit_kind(condition?, Kind::Condition, arguments[0], "the first argument of `if`")?;
                choices.map(|(x, kind)| Typed::new(condition.select(&x[0], &x[1]), kind))?
            }
            _ => {
                let (x, kind) = self.alike(arguments, scope, false)?;
                let extreme =
                    |function| x[1..].iter().fold(x[0].clone(), |extreme, next| extreme.binary(function, next));
                match name {
                    "sqrt" => {
                        let fault = || Fault::error("this root has no proper unit", call.span, "here");
                        let dimension = kind.dimension().power(0.5).map_or_else(|| self.fail(fault()), Ok)?;
                        Typed::real(x[0].unary(Unary::Sqrt), dimension)
                    }
                    "abs" => Typed::new(x[0].unary(Unary::Abs), kind),
                    "sign" => Typed::number(self.grid(scope, kind).apply(Unary::Sign, &x[0])),
                    "min" => Typed::new(extreme(Binary::Min), kind),
                    "max" => Typed::new(extreme(Binary::Max), kind),
                    _ => {
                        let (low, high) = (&x[x.len() - 2], &x[x.len() - 1]);
                        self.require(low.above(high).as_number() != Some(1.0), || {
                            Fault::error("the lower bound is above the upper one", call.span, "here")
                                .help("the lower comes first")
                        })?;
                        Typed::new(
                            match name {
                                "clip" => x[0].binary(Binary::Max, low).binary(Binary::Min, high),
                                _ => Expr::truncated_normal(
                                    self.site(scope, call.span)?,
                                    x[0].clone(),
                                    x[1].clone(),
                                    low.clone(),
                                    high.clone(),
                                ),
                            },
                            kind,
                        )
                    }
                }
            }
        })
    }

    fn apply(&mut self, function: &Function, call: &Call, scope: &Scope) -> Checked<Typed> {
        let names: Vec<&str> = function.formals.iter().map(|(name, _)| &*name.text).collect();
        let arguments = self.all_arguments(call, &names)?;
        let locals = self.each(function.formals.iter().zip(arguments), |checker, ((name, unit), term)| {
            let mut typed = checker.term(term, scope)?;
            if let Some(unit) = unit {
                let kind = checker.declared_kind(unit)?;
                let what = format!("the argument `{}` of `{}`", name.text, function.name.text);
                typed = Typed { expr: checker.fit_kind(typed.clone(), kind, term, &what)?, kind, ..typed };
                if unit.as_name() == Some("integer") {
                    typed.expr = checker.truncated(&typed.expr, scope);
                }
            }
            Ok((name.text.clone(), typed.named()))
        })?;
        let inner = Scope { locals, draws: scope.draws, ..Scope::global() };
        let errors = self.faults.len();
        let value = self
            .within(&format!("{}()", function.name.text), call.span, |checker| checker.term(&function.body, &inner));
        for fault in self.faults[errors..]
            .iter_mut()
            .filter(|fault| fault.labels.len() < 3 && fault.labels.iter().all(|label| label.0 != call.span))
        {
            fault.labels.push((call.span, "in this call".into()));
        }
        value
    }

    fn look_in(&mut self, input: &Input, call: &Call, scope: &Scope) -> Checked<Typed> {
        let [Some(time), column] = self.arguments(call, &["t", "i"], 1)?[..] else { return Err(Reported) };
        let time = self.term(time, scope).and_then(|typed| self.fit(typed, Dimension::SECOND, time, "the time"))?;
        let (table, column) = self.input_column(input, call, column, scope)?;
        let Input { step, unit, .. } = *input;
        // A time on the boundary belongs to the row that starts there, whichever way the division rounds.
        let (time, tolerance) = self.grid(scope, Kind::Any).operand(&time);
        let row = (time + tolerance.unwrap_or(0.0.into())) * ((1.0 + 2e-15) / step) + 1e-9;
        let column = self.grid(scope, Kind::Any).operand(&column).0;
        Ok(Typed::real(Expr::lookup(table, row, column) * unit.0, unit.1))
    }
}
