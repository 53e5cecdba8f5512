//! The calls `swc(...)` and `asc(...)`, and their options.

use neuro_core::{Expr, LambdaRule, Morphology, Node, Side};

use super::{Checker, USUAL_LENGTH, joined};
use crate::diagnostics::{Checked, Code, Fault, Reported, check_each};
use crate::inputs::Inputs;
use crate::sources::read_file;
use crate::symbols::{Elements, NamespaceId, Role, Scope, Template};
use crate::syntax::tree::{Call, Form, Name, Term};
use crate::units::Dimension;

const ARGUMENTS: [&str; 11] =
    ["file", "max_length", "unit", "min_radius", "root", "fragments", "axon", "d_lambda", "frequency", "Ri", "Cm"];
/// The frequency at which NEURON's rule takes the length constant, in hertz.
const USUAL_FREQUENCY: f64 = 100.0;
/// The SWC types for which a cable's `Ri` and `Cm` are worked out.
const TYPES: usize = 256;

impl Checker {
    /// The cell of the file that `call` names, or one cell for each file of a list.
    pub(super) fn reconstructions(
        &mut self,
        call: &Call,
        cable: &Template,
        inputs: &mut dyn Inputs,
    ) -> Checked<Vec<Morphology>> {
        let (arguments, mut options) = self.types().file_arguments(call, "", &ARGUMENTS, 1)?;
        let [Some(file), longest, unit, min_radius, root, fragments, axon, d_lambda, frequency, ri, cm] = arguments[..]
        else {
            return Err(Reported);
        };
        options.is_neurolucida = call.function.text == "asc";
        if let Some(root) = root.filter(|_| options.is_neurolucida) {
            let fault = Fault::error(Code::WrongArguments, "`asc` takes no `root`", root.span, "here");
            return self.diagnostics.fail(fault.help("a Neurolucida file is rooted at its soma"));
        }
        let what = if options.is_neurolucida { "the unit of an ASC file" } else { "the unit of an SWC file" };
        unit.map(|unit| self.types().unit_of(unit, Dimension::METER, what)).transpose()?;
        let usual = if d_lambda.is_some() { f64::INFINITY } else { USUAL_LENGTH };
        let longest = longest.map_or(Ok(usual), |term| self.length(term, "`max_length`"))?;
        options.min_radius = min_radius.map(|term| self.length(term, "`min_radius`")).transpose()?;
        let root = root.map(|term| self.types().whole(term, &Scope::global(), "the id of the root", u32::MAX.into()));
        options.root = root.transpose()?.map(|id| id as u32);
        options.drops_fragments =
            fragments.map_or(Ok(false), |term| self.types().choice("fragments", term, ["refuse", "drop"]))?;
        options.axon_stub =
            axon.filter(|term| term.as_name() != Some("keep")).map(|term| self.stub(term)).transpose()?;
        if let Some(d_lambda) = d_lambda {
            options.lambda_rule = Some(self.lambda_rule(d_lambda, frequency, [ri, cm], cable)?);
        } else if let Some(term) = frequency.or(ri).or(cm) {
            let fault = Fault::error(Code::WrongArguments, "this option serves only `d_lambda`", term.span, "here");
            return self
                .diagnostics
                .fail(fault.help("add `d_lambda = 0.1`; the cable's own values stand in its braces"));
        }
        let files = self.types().file_name(file);
        let files = match &files.form {
            Form::List(items) if !items.is_empty() => &items[..],
            _ => std::slice::from_ref(&files),
        };
        check_each(files, |file| {
            let file = &self.types().file_name(file);
            read_file(file, inputs, &mut self.diagnostics, |inputs, path| {
                inputs.morphology_with(path, longest, &options)
            })
        })
    }

    /// The length and the diameter of what replaces the axon.
    fn stub(&mut self, term: &Term) -> Checked<[f64; 2]> {
        match &term.form {
            Form::Call(call) if call.function.text == "stub" => {
                let terms = self.types().all_arguments(call, &["length", "diameter"])?;
                Ok([self.length(terms[0], "the length")?, self.length(terms[1], "the diameter")?])
            }
            _ => self.diagnostics.fail(
                Fault::error(Code::UnknownOption, "`axon` must be `keep` or a stub", term.span, "here")
                    .help("write `axon = stub(length = 60 um, diameter = 1 um)`"),
            ),
        }
    }

    fn lambda_rule(
        &mut self,
        d_lambda: &Term,
        frequency: Option<&Term>,
        [ri, cm]: [Option<&Term>; 2],
        cable: &Template,
    ) -> Checked<LambdaRule> {
        let scope = &Scope::global();
        let fraction = self.types().positive(d_lambda, scope, Dimension::NONE, "`d_lambda`")?;
        let frequency = frequency
            .map_or(Ok(USUAL_FREQUENCY), |term| self.types().positive(term, scope, Dimension::HERTZ, "`frequency`"))?;
        let uncut = self.uncut_cable(d_lambda, cable)?;
        let mut product = vec![1.0; TYPES];
        for (given, name, dimension, example) in [
            (ri, "Ri", Dimension::OHM * Dimension::METER, "100 ohm*cm"),
            (cm, "Cm", Dimension::FARAD / Dimension::AREA, "1 uF/cm**2"),
        ] {
            let values = match given {
                Some(term) => Some(vec![self.types().positive(term, scope, dimension, &format!("`{name}`"))?; TYPES]),
                None => self.by_region(uncut, name)?,
            };
            let values = self.diagnostics.accept(values.ok_or_else(|| {
                let label = format!("the cable has no `{name}` that is a constant in each region");
                Fault::error(
                    Code::MissingDefinition,
                    format!("`d_lambda` needs a value of `{name}` before the cell is cut"),
                    d_lambda.span,
                    label,
                )
                .help(format!("give one, as in `d_lambda = 0.1, {name} = {example}`"))
            }))?;
            product.iter_mut().zip(values).for_each(|(product, value)| *product *= value);
        }
        Ok(LambdaRule::new(fraction, frequency, product))
    }

    /// A namespace with the names of `cable`, for before its compartments are known. The index of a target stands for
    /// `region` there, and the own index for all other geometry.
    fn uncut_cable(&mut self, at: &Term, cable: &Template) -> Checked<NamespaceId> {
        let group = self.symbols.add_namespace(&Name::new("the cable before it is cut", at.span), Elements::Cells(1));
        self.types().enter(group, cable)?;
        let any_shape = Morphology::cylinder(1.0, 1.0, 1).and_then(|cylinder| joined(&[cylinder.into()]));
        self.provide_geometry(group, &any_shape.map_err(|_| Reported)?, &Default::default())?;
        self.symbols[group].provide_variable("v", Dimension::VOLT);
        for (name, entry) in &mut self.symbols[group].entries {
            if let (Role::BuiltIn, Some(Ok(typed))) = (&entry.role, &mut entry.value) {
                typed.expr = Expr::index(if name == "region" { Side::Post } else { Side::Own });
            }
        }
        Ok(group)
    }

    /// The initial value of `name` in each SWC type, if it depends on nothing else.
    fn by_region(&mut self, uncut: NamespaceId, name: &str) -> Checked<Option<Vec<f64>>> {
        if self.symbols[uncut].role(name).is_none() {
            return Ok(None);
        }
        let stored = self.types().resolve(uncut, name)?.expr;
        let value = self.symbols[uncut].stored_parameters.iter().rev().fold(stored, |value, statement| {
            let is_it = |node: &Node| matches!(node, Node::Variable(Side::Own, id) if *id == statement.variable);
            value.substitute(|node| is_it(node).then(|| statement.value.clone()))
        });
        Ok(value.tabulate(TYPES, |node, region| matches!(node, Node::Index(Side::Post)).then_some(region as f64)))
    }
}
