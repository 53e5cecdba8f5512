//! Translates C's expressions, and follows its pointers to hoc objects.

use neuro_core::Unary;

use super::{Declared, LOCAL, OUTER, OWN, Pair, Rule, Translator};
use crate::source::Result;
use crate::syntax::{Expression, Form, Reference, join_operands};

/// What an expression in C stands for. The names are those of the variables that hold a hoc object.
#[derive(Clone)]
pub(super) enum Value {
    /// With whether its type is an integer.
    Number(Expression, bool),
    Text(String),
    /// `_p_name`.
    Object(String),
    /// `&_p_name`, or `&name` for files that keep the pointer in the bits of a number.
    AddressOfObject(String),
    /// `vector_vec(object)`.
    Elements(String),
    /// The object that a script passes to the PROCEDURE.
    Argument,
    /// What has no meaning outside NEURON's own code, such as a reference count.
    Nothing,
}

impl Value {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Number(Expression { form: Form::Number(0.0), .. }, _))
    }
}

impl Translator {
    fn integer(&self, value: f64) -> Value {
        Value::Number(Expression::number(value, self.place), true)
    }

    pub(super) fn as_number(&self, value: Value) -> Result<Expression> {
        match value {
            Value::Number(number, _) => Ok(number),
            Value::Text(text) => Expression::new(Form::Text(text), self.place),
            _ => self.refuse("it computes with a pointer"),
        }
    }

    pub(super) fn number(&mut self, pair: Pair) -> Result<Expression> {
        let value = self.expression(pair)?;
        self.as_number(value)
    }

    pub(super) fn truth(&self, value: Value) -> Result<Expression> {
        match value {
            Value::Object(holder) => self.as_number(self.call_on("_is_set", &holder, Vec::new())?),
            other => self.as_number(other),
        }
    }

    fn call_with(&self, function: &str, arguments: Vec<Value>) -> Result<Value> {
        let arguments = arguments.into_iter().map(|argument| self.as_number(argument)).collect::<Result<_>>()?;
        let call = Expression::new(Form::Call(function.into(), arguments), self.place)?;
        Ok(Value::Number(call, function == "_vector_length"))
    }

    /// A call whose first argument is the variable `holder`.
    fn call_on(&self, function: &str, holder: &str, mut arguments: Vec<Value>) -> Result<Value> {
        arguments.insert(0, Value::Number(Expression::variable(self.name(OUTER, holder)), false));
        self.call_with(function, arguments)
    }

    pub(super) fn variable(&self, name: &str) -> Result<Value> {
        let named = |prefix, is_integer| Value::Number(Expression::variable(self.name(prefix, name)), is_integer);
        Ok(match (self.variables.get(name), name) {
            (Some(Declared::Real), _) => named(OWN, false),
            (Some(Declared::Integer), _) => named(OWN, true),
            (Some(Declared::Pointer(Some(value))), _) => value.clone(),
            (Some(Declared::Pointer(None)), _) => {
                return self.refuse(format!("it reads the pointer `{name}` before setting it"));
            }
            // Steps have a fixed size, so CVODE is never active.
            (_, "NULL" | "nullptr" | "cvode_active_") => self.integer(0.0),
            // Files check that they draw from the global stream on the main thread. Such draws are taken in order here.
            (_, "_nt" | "nrn_threads") => self.integer(0.0),
            (_, "_threadargs_" | "stdout" | "stderr") => Value::Nothing,
            _ if name.starts_with("_p_") => Value::Object(name["_p_".len()..].into()),
            _ if name.starts_with(LOCAL) => named("", false),
            _ => named(OUTER, false),
        })
    }

    pub(super) fn expression(&mut self, pair: Pair) -> Result<Value> {
        let mut parts = pair.into_inner();
        let first = self.chain(parts.next().expect("an expression is not empty"))?;
        let (Some(then), Some(otherwise)) = (parts.next(), parts.next()) else { return Ok(first) };
        match self.truth(first)?.form {
            Form::Number(0.0) => self.chain(otherwise),
            Form::Number(_) => self.chain(then),
            _ => self.refuse("it uses `?`"),
        }
    }

    fn chain(&mut self, pair: Pair) -> Result<Value> {
        let mut parts = pair.into_inner();
        let first = self.operand(parts.next().expect("a chain starts with an operand"))?;
        let mut rest = Vec::new();
        while let (Some(operator), Some(operand)) = (parts.next(), parts.next()) {
            rest.push((operator.as_str(), self.operand(operand)?));
        }
        join_operands(first, rest, |left, operator, right| self.infix(left, operator, right))
    }

    pub(super) fn infix(&self, left: Value, operator: &str, right: Value) -> Result<Value> {
        let is_arithmetic = "+-*/".contains(operator);
        let is_integer = !is_arithmetic || matches!((&left, &right), (Value::Number(_, true), Value::Number(_, true)));
        let takes_pointers = matches!(operator, "&&" | "||") || (matches!(operator, "==" | "!=") && right.is_null());
        let side = |value| if takes_pointers { self.truth(value) } else { self.as_number(value) };
        let (left, right) = (side(left)?, side(right)?);
        if operator == "&&" && [&left, &right].iter().all(|side| matches!(side.form, Form::Number(_))) {
            return Ok(
                self.integer(f64::from([left, right].iter().all(|side| !matches!(side.form, Form::Number(0.0)))))
            );
        }
        let value = left.infix(operator, right)?;
        Ok(Value::Number(if is_integer && operator == "/" { value.unary(Unary::Trunc)? } else { value }, is_integer))
    }

    fn operand(&mut self, pair: Pair) -> Result<Value> {
        let (prefixes, rest): (Vec<_>, Vec<_>) =
            pair.into_inner().partition(|part| matches!(part.as_rule(), Rule::cast | Rule::prefix));
        let text = rest[0].as_str();
        let mut value = match (rest[0].as_rule(), rest.get(1).filter(|part| part.as_rule() == Rule::arguments)) {
            (Rule::number, _) => {
                let number =
                    Expression::number(text.parse().or_else(|_| self.refuse("a number is wrong"))?, self.place);
                Value::Number(number, text.bytes().all(|byte| byte.is_ascii_digit()))
            }
            (Rule::text, _) => Value::Text(text[1..text.len() - 1].into()),
            (Rule::name, None) => self.variable(text)?,
            (Rule::name, Some(arguments)) => {
                let arguments = arguments.clone().into_inner().map(|argument| self.expression(argument));
                let arguments = arguments.collect::<Result<_>>()?;
                self.call(text, arguments)?
            }
            _ => self.expression(rest[0].clone())?,
        };
        if let Some(index) = rest.iter().find(|part| part.as_rule() == Rule::index) {
            let index = self.expression(index.clone().into_inner().next().expect("an index has an expression"))?;
            value = self.element(value, index)?;
        }
        prefixes.into_iter().rev().try_fold(value, |value, prefix| self.prefixed(prefix.as_str(), value))
    }

    fn element(&self, array: Value, index: Value) -> Result<Value> {
        match array {
            Value::Elements(holder) => self.call_on("_vector_element", &holder, vec![index]),
            Value::Number(Expression { form: Form::Variable(Reference { name, index: None }), .. }, _) => {
                let index = Some(Box::new(self.as_number(index)?));
                Ok(Value::Number(Expression::new(Form::Variable(Reference { name, index }), self.place)?, false))
            }
            _ => self.refuse("it indexes a pointer"),
        }
    }

    /// Applies a sign or a cast.
    fn prefixed(&self, prefix: &str, value: Value) -> Result<Value> {
        Ok(match (prefix, value) {
            ("-", Value::Number(number, is_integer)) => Value::Number(number.unary(Unary::Neg)?, is_integer),
            ("!", value) => Value::Number(self.truth(value)?.unary(Unary::Not)?, true),
            ("*", Value::AddressOfObject(holder)) => Value::Object(holder),
            ("*", Value::Nothing) => Value::Nothing,
            ("&", Value::Object(holder)) => Value::AddressOfObject(holder),
            ("&", Value::Number(Expression { form: Form::Variable(Reference { name, index: None }), .. }, _))
                if name.text.starts_with(OUTER) =>
            {
                Value::AddressOfObject(name.text[OUTER.len()..].into())
            }
            ("-" | "*" | "&", _) => return self.refuse("it computes with a pointer"),
            (cast, value) if cast.contains('*') => value,
            (cast, value) if cast.contains("double") => Value::Number(self.as_number(value)?, false),
            (_, value) => Value::Number(self.as_number(value)?.unary(Unary::Trunc)?, true),
        })
    }

    fn call(&mut self, function: &str, mut arguments: Vec<Value>) -> Result<Value> {
        arguments.retain(|argument| !matches!(argument, Value::Nothing));
        if let Some(Value::Object(holder)) = arguments.first().cloned() {
            let rest = arguments.split_off(1);
            return match function {
                "vector_vec" => Ok(Value::Elements(holder)),
                "vector_pobj" => Ok(Value::Nothing),
                "vector_capacity" => self.call_on("_vector_length", &holder, rest),
                "vector_resize" => self.call_on("_resize_vector", &holder, rest),
                "nrn_random_pick" => self.call_on("_random_pick", &holder, rest),
                // These stand behind a flag that is only set together with a stream of C's own, which is refused.
                _ if function.starts_with("nrnran123_") => {
                    self.call_with("_fail", vec![Value::Text(format!("`{function}` in VERBATIM is not supported"))])
                }
                _ => self.refuse(format!("it calls `{function}`")),
            };
        }
        let is_first = matches!(&arguments[..], [Value::Number(Expression { form: Form::Number(1.0), .. }, _)]);
        self.must_attach |= function.ends_with("arg");
        match function {
            // The block runs after the script has passed one object, which the caller has attached.
            "ifarg" | "hoc_is_object_arg" if is_first => Ok(self.integer(1.0)),
            "hoc_is_double_arg" if is_first => Ok(self.integer(0.0)),
            "vector_arg" | "nrn_random_arg" if is_first => Ok(Value::Argument),
            "ifarg" | "getarg" | "hoc_getarg" | "gargstr" => self.refuse("it reads the arguments of a call from hoc"),
            "vector_pobj" | "hoc_obj_ref" | "hoc_obj_unref" | "fflush" => Ok(Value::Nothing),
            "printf" | "fprintf" | "Printf" => self.call_with("printf", arguments),
            "hoc_execerror" => {
                let texts = arguments
                    .iter()
                    .filter_map(|part| if let Value::Text(text) = part { Some(text.trim()) } else { None });
                self.call_with("_fail", vec![Value::Text(texts.collect::<Vec<_>>().join(" "))])
            }
            _ if arguments.iter().all(|argument| matches!(argument, Value::Number(..))) => {
                self.call_with(&format!("{OUTER}{function}"), arguments)
            }
            _ => self.refuse(format!("it calls `{function}`")),
        }
    }
}
