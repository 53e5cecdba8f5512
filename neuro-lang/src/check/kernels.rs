//! Gives a cell synaptic kernels. Each becomes equations of the cell, so that all its synapses share one state.
//!
//! A kernel's names get the prefix of its use, and its `shape` takes the name of the use itself. That is added to the
//! cell's `I_syn`, for a conductance times `E - v`. A kernel with no `shape` is an impulse, which acts at once.

use neuro_core::{Expr, Side, Statement, Unary, VariableId};

use super::block::{Moment, as_before};
use super::equations::Differential;
use super::names::{Scope, seen_from};
use super::template::{Parameter, Template};
use super::typed::Typed;
use super::{Checked, Checker, LIBRARY, Reported};
use crate::diagnostic::{Fault, Span};
use crate::dimension::Dimension;
use crate::integrate::{derivative, is_zero, own_variable};
use crate::syntax::tree::{Equation, EquationKind, Form, Item, KernelUse, Line, Name, Operator, Term};

/// Stands for a spike's weight in what the spike does.
pub(super) const WEIGHT: VariableId = VariableId(usize::MAX);

const INPUT: &str = "I_syn";

/// A kernel in a cell.
pub(super) struct Attached {
    usage: KernelUse,
    /// `None` for an impulse.
    on_spike: Option<Vec<Item>>,
    potential: Option<&'static str>,
}

/// What a spike of this weight does, as seen from `side`.
pub(super) fn respond(response: &[Statement], side: Side, weight: &Expr) -> Vec<Statement> {
    let mut statements: Vec<Statement> = vec![];
    for statement in response {
        let weight = as_before(weight, &statements);
        let mut statement = statement.clone();
        statement.side = side;
        statement.value = seen_from(side, &statement.value)
            .substitute(|node| (own_variable(node) == Some(WEIGHT)).then(|| weight.clone()));
        statements.push(statement);
    }
    statements
}

fn zero(span: Span) -> Term {
    Term { span, form: Form::Number(0.0, None) }
}

impl Checker {
    /// Writes the kernels of `cell` out as its own equations.
    pub(super) fn attach_kernels(&mut self, cell: &mut Template) -> Checked<Vec<Attached>> {
        let potential = ["v", "V"].into_iter().find(|name| cell.declares(name) || cell.kind == "cable");
        self.each(std::mem::take(&mut cell.kernels), |checker, usage| {
            let (prefix, span) = (&usage.name.text, usage.name.span);
            let name = |text: &str| Name { text: text.into(), span };
            let mut kernel = checker.template_named(&usage.kernel, &["kernel"])?;
            if usage.is_conductance {
                let value = Term { span, form: Form::Number(0.0, Some(name("mV"))) };
                kernel.parameters.push(Parameter { name: name("E"), value, default: None, given: false });
            }
            let own = kernel.clone();
            let renamed = |name: &str| if name == "shape" { prefix.clone() } else { format!("{prefix}_{name}") };
            let rename = &mut |name: &mut String| *name = if own.declares(name) { renamed(name) } else { name.clone() };
            kernel.parameters.iter_mut().for_each(|parameter| parameter.value.each_name(rename));
            let kernel = checker.configure(kernel, &usage)?;
            let unit = Term::name(if usage.is_conductance { "siemens" } else { "amp" }, span);
            let (mut parameters, mut equations) = (kernel.parameters.clone(), kernel.equations.clone());
            parameters.iter_mut().for_each(|parameter| rename(&mut parameter.name.text));
            for equation in &mut equations {
                rename(&mut equation.name.text);
                equation.unit = equation.unit.clone().then(Operator::Multiply, unit.clone());
                if let EquationKind::Derivative(term) | EquationKind::Named(term) = &mut equation.kind {
                    term.each_name(rename);
                }
            }
            let mut on_spike = kernel.declares("shape").then(|| kernel.handler("on_spike").to_vec());
            for item in on_spike.iter_mut().flatten() {
                if let Line::Assignment(assignment) = &mut item.line {
                    rename(&mut assignment.name.text);
                    assignment.value.each_name(rename);
                }
            }
            // Built from the library's point of view, so that the model's parameters do not come into it.
            let inner = |text: &str| Term::name(text, Span { file: LIBRARY, start: 0, end: 0 });
            let mut current = inner(prefix);
            if usage.is_conductance {
                let fault = || {
                    Fault::error("a conductance needs the cell's potential", span, "here").help("name that `v` or `V`")
                };
                let potential = potential.map_or_else(|| checker.fail(fault()), Ok)?;
                if on_spike.is_some() {
                    current = current
                        .then(Operator::Multiply, inner(&renamed("E")).then(Operator::Subtract, inner(potential)));
                }
            }
            if on_spike.is_none() {
                // A current that stays 0, by which the equations are differentiated.
                equations.push(Equation {
                    name: name(prefix),
                    kind: EquationKind::Plain,
                    unit: Term::name("amp", span),
                    flags: vec![name("constant")],
                });
            }
            let names = parameters
                .iter()
                .map(|parameter| &parameter.name)
                .chain(equations.iter().map(|equation| &equation.name));
            if let Some(taken) = names.into_iter().find(|name| cell.declares(&name.text)) {
                return checker.fail(
                    Fault::error(format!("the cell already has a `{}`", taken.text), span, "here")
                        .help("choose another name"),
                );
            }
            cell.parameters.extend(parameters);
            cell.equations.extend(equations);
            checker.add_input(cell, current, span)?;
            Ok(Attached { usage: usage.clone(), on_spike, potential })
        })
    }

    /// The kernel with the parameters that its use gives.
    fn configure(&mut self, kernel: Template, usage: &KernelUse) -> Checked<Template> {
        self.each(&usage.body, |checker, item| match &item.line {
            Line::Assignment(line) => {
                checker.require(kernel.parameters.iter().any(|parameter| parameter.name.text == line.name.text), || {
                    let fault = Fault::error(
                        format!("`{}` has no parameter `{}` here", usage.kernel.text, line.name.text),
                        line.name.span,
                        "here",
                    );
                    match &*line.name.text {
                        "E" => fault.help("only a `conductance` has a reversal potential"),
                        name => fault.suggest(name, kernel.parameters.iter().map(|parameter| &*parameter.name.text)),
                    }
                })
            }
            _ => checker.fail(
                Fault::error("only parameters can be given here", item.span, "here")
                    .help("derive a `kernel` to change its equations"),
            ),
        })?;
        let kernel = self.extend(kernel, &usage.body, true)?;
        match kernel.initial.first() {
            Some((line, _)) => {
                self.fail(Fault::error("a kernel starts at 0, and takes no initial values", line.name.span, "here"))
            }
            None => Ok(kernel),
        }
    }

    fn add_input(&mut self, cell: &mut Template, current: Term, span: Span) -> Checked<()> {
        let name = |text: &str| Name { text: text.into(), span };
        if cell.kind == "cable" && !cell.declares(INPUT) {
            let (kind, unit) = (EquationKind::Plain, Term::name("amp", span));
            cell.equations.push(Equation { name: name(INPUT), kind, unit, flags: vec![name("point current")] });
        }
        let input = cell.equations.iter_mut().find(|equation| equation.name.text == INPUT);
        match input
            .filter(|input| crate::units::of_term(&input.unit).is_ok_and(|unit| unit.1 == Dimension::AMP))
            .map(|input| &mut input.kind)
        {
            Some(EquationKind::Named(Term { form: Form::Chain(_, rest), .. })) if rest[0].0 == Operator::Add => {
                rest.push((Operator::Add, current))
            }
            Some(EquationKind::Named(sum)) => *sum = sum.clone().then(Operator::Add, current),
            Some(plain @ EquationKind::Plain) => *plain = EquationKind::Named(zero(span).then(Operator::Add, current)),
            _ => {
                let fault = Fault::error("the cell has no input for a kernel", span, "here");
                return self.fail(fault.help("give its type the line `I_syn : amp`, and add `I_syn` to its currents"));
            }
        }
        Ok(())
    }

    /// Works out what a spike does to each kernel. `membrane` is a cable's voltage and capacitance.
    pub(super) fn add_responses(
        &mut self,
        table: usize,
        kernels: &[Attached],
        equations: &[Differential<'_>],
        membrane: Option<(VariableId, &Expr)>,
    ) -> Checked<()> {
        let responses = self.each(kernels, |checker, Attached { usage, on_spike, potential }| {
            let (name, dimension) =
                (&usage.name.text, if usage.is_conductance { Dimension::SIEMENS } else { Dimension::AMP });
            if let Some(items) = on_spike {
                let scope = Scope {
                    locals: vec![("weight".into(), Typed::real(WEIGHT.value(), dimension))],
                    ..Scope::of(table)
                };
                let mut response = checker.block(items, &scope, Moment::Running)?;
                // A line that the parameters switch off should cost nothing.
                while response.pop_if(|statement| statement.adds && is_zero(&statement.value)).is_some() {}
                return Ok((name.clone(), (response, dimension)));
            }
            let input = own_variable(checker.resolve(table, name)?.expr.node()).ok_or(Reported)?;
            let gains = equations.iter().map(|equation| (equation.ode.variable, derivative(&equation.ode.rate, input)));
            let gains: Vec<_> = gains
                .chain(membrane.map(|(v, capacitance)| (v, Expr::number(1.0) / capacitance)))
                .filter(|gain| !is_zero(&gain.1))
                .collect();
            let mut charge = WEIGHT.value();
            if let Some(potential) = potential.filter(|_| usage.is_conductance) {
                // While the impulse lasts, the potential relaxes toward E.
                let (v, reversal) =
                    (checker.resolve(table, potential)?.expr, checker.resolve(table, &format!("{name}_E"))?.expr);
                let elastance =
                    gains.iter().fold(Expr::number(0.0), |sum, (id, gain)| sum + derivative(&v, *id) * gain);
                charge = (reversal - v) * (&charge * (-&charge * elastance).unary(Unary::Exprel));
                checker.require(gains.len() < 2, || {
                    Fault::error(
                        "an impulse of conductance needs `I_syn` in one equation alone",
                        usage.name.span,
                        "here",
                    )
                    .help("use a short `Exponential`")
                })?;
            }
            let mut jumps = vec![];
            for (variable, gain) in gains {
                jumps.push(Statement::add(Side::Own, variable, as_before(&(gain * &charge), &jumps)));
            }
            Ok((name.clone(), (jumps, dimension * Dimension::SECOND)))
        })?;
        self.tables[table].responses.extend(responses);
        Ok(())
    }
}
