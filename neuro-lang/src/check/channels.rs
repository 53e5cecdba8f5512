//! Writes the channels that a cable inserts out as its own equations.
//!
//! After `insert fast = Kv3 where ...`, the channel's `m` is the cable's `fast.m`, and `fast` is a constant that says
//! where the channel is. Its equations hold there and give 0 elsewhere; lowering has them computed only there.

use neuro_core::{Node, VariableId};

use super::checker::Checker;
use super::ions::{current_density, named, sum};
use super::membrane::OWN_DENSITY;
use crate::diagnostics::{Checked, Code, Fault, Reported, SourceId, Span, check_each};
use crate::model::Channel;
use crate::symbols::{InitialValue, NamespaceId, Noise, Origin, Role, Scope, Template};
use crate::syntax::tree::{Assignment, Call, Equation, EquationKind, Form, Insertion, Line, Name, Operator, Term};
use crate::units::Dimension;

/// What follows the name of an ion.
const OF_IONS: [&str; 5] = ["E", "inside", "outside", "current", "valence"];

fn terms_of(channel: &mut Template) -> impl Iterator<Item = &mut Term> {
    let parameters = channel.parameters.iter_mut().flat_map(|known| known.default.iter_mut().chain([&mut known.value]));
    let equations = channel.equations.iter_mut().filter_map(|equation| match &mut equation.kind {
        EquationKind::Derivative(term) | EquationKind::Named(term) => Some(term),
        EquationKind::Plain => None,
    });
    let initial = channel.initial.iter_mut().map(|initial| &mut initial.assignment.value);
    parameters.chain(equations).chain(initial).chain(channel.reactions.iter_mut().flat_map(|known| &mut known.rates))
}

/// Puts `prefix` and a dot before each name that `channel` declares, and gives it sources of noise of its own.
fn rename(channel: &mut Template, prefix: &str, is_noise: impl Fn(&str) -> bool) {
    let declared = channel.clone();
    let mut rename = |name: &mut String| {
        if declared.declares(name) && !name.contains('.') {
            *name = format!("{prefix}.{name}");
        } else if is_noise(name) {
            *name = Noise::of_instance(name, prefix);
        }
    };
    terms_of(channel).for_each(|term| term.each_name(&mut rename));
    let names = (channel.parameters.iter_mut().map(|parameter| &mut parameter.name))
        .chain(channel.equations.iter_mut().map(|equation| &mut equation.name))
        .chain(channel.initial.iter_mut().map(|initial| &mut initial.assignment.name))
        .chain(channel.reactions.iter_mut().flat_map(|reaction| reaction.sides.iter_mut().flatten()));
    names.for_each(|name| rename(&mut name.text));
}

/// The ion and its side, if `name` is such as `ca.inside`.
fn concentration(name: &str) -> Option<[&str; 2]> {
    name.split_once('.').filter(|(_, side)| matches!(*side, "inside" | "outside")).map(Into::into)
}

fn is_concentration(cable: &Template, name: &str) -> bool {
    concentration(name).is_some_and(|[of, _]| cable.ions.iter().any(|(ion, _)| ion.text == of))
}

/// `assignment`, only for the compartments that have the `channel`.
fn where_present(channel: &Name, Assignment { name, operator, value }: Assignment) -> Assignment {
    let old = Term::name(&name.text, name.span);
    let new = operator.map_or(value.clone(), |operator| old.clone().then(operator, value));
    let span = new.span;
    let arguments = [Term::name(&channel.text, channel.span), new, old].map(|term| (None, term)).into();
    // The language's `if` is meant, even if the model has a function of that name.
    let call = Call { span, function: Name::new("if", Span::nowhere_in(SourceId::LIBRARY)), arguments, over: None };
    Assignment { name, operator: None, value: Term { span, form: Form::Call(call) } }
}

impl Checker {
    /// Writes the ions and channels of a cable out as its own equations.
    pub(super) fn attach_channels(&mut self, cable: &mut Template) -> Checked<()> {
        if cable.kind != "cable" {
            return Ok(());
        }
        // These may be new values for parameters that the cable does not have yet.
        let dotted: Vec<_> = cable.initial.extract_if(.., |initial| initial.name().contains('.')).collect();
        self.attach_ions(cable)?;
        let mut initial = vec![];
        check_each(cable.insertions.clone(), |insertion| self.insert(cable, &insertion).map(|own| initial.push(own)))?;
        // A channel that gives a concentration comes first, so that the gates of the others start from that.
        initial.sort_by_key(|own| !own.iter().any(|line| is_concentration(cable, line.name())));
        cable.initial.extend(initial.into_iter().flatten());
        dotted.iter().for_each(|line| cable.assign(&line.assignment, line.origin, false));
        self.add_ion_currents(cable)?;
        for Name { text, span } in cable.equations.iter().map(|equation| &equation.name) {
            if let Some((ion, property)) = text.split_once('.')
                && cable.insertions.iter().all(|insertion| insertion.name.text != ion)
            {
                self.require_ion(cable, ion, *span, "here")?;
                let has_value = cable.initial.iter().any(|initial| initial.name() == text);
                self.diagnostics.require(has_value || matches!(property, "E" | "current"), || {
                    Fault::error(Code::MissingDefinition, format!("`{text}` has no initial value"), *span, "here").help(
                        format!(
                            "an ion's `inside` and `outside` can change; give one as in `ion {ion} {{ inside = 1 mM }}`"
                        ),
                    )
                })?;
            }
        }
        add_densities(cable);
        Ok(())
    }

    /// Adds one channel to `cable`, and returns its initial values.
    fn insert(&mut self, cable: &mut Template, insertion: &Insertion) -> Checked<Vec<InitialValue>> {
        let Insertion { name, condition, .. } = insertion;
        let is_taken = cable.declares(&name.text) || cable.ions.iter().any(|(ion, _)| ion.text == name.text);
        self.diagnostics.require(!is_taken, || {
            Fault::error(Code::DuplicateName, format!("the cable already has a `{}`", name.text), name.span, "here")
                .help(format!("choose another name, as in `insert other = {}`", insertion.channel.text))
        })?;
        let mut channel = self.with_given_lines(cable, insertion)?;
        self.check_needs(cable, &mut channel, insertion)?;
        rename(&mut channel, &name.text, self.noise_test(cable));

        let unit = Term::name("boolean", name.span);
        let flags = vec![Name::new("constant", name.span)];
        cable.equations.push(Equation { name: name.clone(), kind: EquationKind::Plain, unit, flags });
        let value = condition.clone().unwrap_or_else(|| Term::name("true", Span::nowhere_in(SourceId::LIBRARY)));
        let assignment = Assignment { name: name.clone(), operator: None, value };
        let mut initial = vec![InitialValue { assignment, origin: Origin::Declaration }];
        for mut line in channel.initial {
            if is_concentration(cable, line.name()) {
                line.assignment = where_present(name, line.assignment);
            }
            initial.push(line);
        }
        cable.parameters.extend(channel.parameters);
        cable.reactions.extend(channel.reactions.into_iter().map(|mut reaction| {
            reaction.channel = Some(name.text.clone());
            reaction
        }));
        for equation in channel.equations {
            match &equation.kind {
                EquationKind::Derivative(term) if !equation.name.text.starts_with(&format!("{}.", name.text)) => {
                    add_flux(cable, &name.text, term.clone(), equation.clone());
                }
                _ => cable.equations.push(equation),
            }
        }
        Ok(initial)
    }

    /// The channel of an `insert` line, with what stands between its braces.
    fn with_given_lines(&mut self, cable: &Template, insertion: &Insertion) -> Checked<Template> {
        let channel = self.types().template_named(&insertion.channel, &["channel"])?;
        let (assignments, declarations): (Vec<_>, Vec<_>) =
            insertion.body.iter().cloned().partition(|item| matches!(item.line, Line::Assignment(_)));
        let mut channel = self.types().extend(channel, &declarations, Origin::Declaration)?;
        for item in assignments {
            let Line::Assignment(line) = item.line else { continue };
            let Name { text: name, span } = &line.name;
            // On the right of `gbar = gbar`, the cable's or the model's is meant.
            let is_outside = cable.declares(name) || self.symbols.find_global(name, *span).is_some();
            channel.assign(&line, Origin::Declaration, is_outside);
        }
        let names = || {
            let parameters = channel.parameters.iter().map(|parameter| &*parameter.name.text);
            parameters.chain(channel.equations.iter().map(|equation| &*equation.name.text))
        };
        check_each(&channel.initial, |InitialValue { assignment: Assignment { name, .. }, .. }| {
            let is_own = channel.declares(&name.text) && !name.text.contains('.');
            // `check_needs` sees to it that the cable has the ion.
            self.diagnostics.require(is_own || concentration(&name.text).is_some(), || {
                let message = format!("`{}` has no variable or parameter `{}`", insertion.channel.text, name.text);
                Fault::error(Code::UnknownVariable, message, name.span, "here").suggest(&name.text, names())
            })
        })?;
        Ok(channel)
    }

    /// Fails unless `cable` has the ions and the temperature that `channel` speaks of.
    fn check_needs(&mut self, cable: &mut Template, channel: &mut Template, insertion: &Insertion) -> Checked<()> {
        let Name { text: kind, span } = &insertion.channel;
        let flags = channel.equations.iter().flat_map(|equation| &equation.flags).map(Name::words);
        for ion in flags.filter_map(|flag| Some(flag.strip_prefix("carries ")?.to_owned())) {
            self.require_ion(cable, &ion, *span, &format!("`{kind}` carries it"))?;
        }
        let has_own_temperature = channel.declares("T");
        let mut needs_temperature = false;
        let given = channel.initial.iter().filter_map(|line| concentration(line.name()));
        let mut members: Vec<_> = given.map(|parts| parts.map(String::from)).collect();
        for term in terms_of(channel) {
            needs_temperature |= term.mentions("T") && !has_own_temperature;
            term.each_term(&mut |term| match &term.form {
                Form::Member(of, name) if OF_IONS.contains(&&*name.text) => {
                    members.push([of, name].map(|name| name.text.clone()))
                }
                _ => {}
            });
        }
        let is_other = |name: &String| {
            self.symbols.groups.contains_key(name) || cable.insertions.iter().any(|known| known.name.text == *name)
        };
        members.retain(|[of, _]| !is_other(of));
        for [ion, property] in members {
            self.require_ion(cable, &ion, *span, &format!("`{kind}` reads it"))?;
            self.diagnostics.require(property == "current" || cable.declares(&format!("{ion}.{property}")), || {
                let or = if property == "E" {
                    "; or `inside`, `outside` and `valence`, with the cable's `param T`"
                } else {
                    ""
                };
                Fault::error(
                    Code::MissingDefinition,
                    format!("`{ion}.{property}` is not known"),
                    *span,
                    format!("`{kind}` reads it"),
                )
                .help(format!("give `{property}` between the braces of `ion {ion}`{or}"))
            })?;
        }
        let is_known = !needs_temperature || self.has_temperature(cable, *span);
        self.diagnostics.require(is_known, || {
            Fault::error(Code::MissingDefinition, format!("`{kind}` needs the temperature"), *span, "here")
                .help("give the cable the temperature of your experiment, as `param T = ... degC`; the squid's channels are made for 6.3 degC, and the perisomatic models for 34 degC")
        })
    }

    /// Notes which variable says where each channel is, once the names of the cable are entered.
    pub(super) fn enter_channels(&mut self, group: NamespaceId, cable: &Template) {
        for Insertion { name, .. } in &cable.insertions {
            if let Some(Role::Variable(stored)) = self.symbols[group].role(&name.text).cloned() {
                self.symbols[group].channels.insert(name.text.clone(), stored.id);
            }
        }
    }

    /// The channels of a population of `size` compartments, whose initial values are checked. Warns of each that is
    /// inserted nowhere.
    pub(super) fn channels(&mut self, group: NamespaceId, cable: &Template, size: u32) -> Checked<Vec<Channel>> {
        check_each(&cable.insertions, |Insertion { name: Name { text: name, .. }, condition, .. }| {
            let mut is_drawn = false;
            if let Some(term) = condition {
                // The initial values have the condition already, so its random numbers must not be counted again.
                let sites = self.symbols[group].random_sites;
                let holds = self
                    .structural(|checker| checker.types().condition(term, &Scope::of(group), "what follows `where`"));
                self.symbols[group].random_sites = sites;
                let holds = holds?;
                self.warn_if_nowhere(&holds, 0..size, term, "the channel is inserted nowhere");
                is_drawn = holds.contains(|node| matches!(node, Node::Draw(..)));
            }
            let namespace = &self.symbols[group];
            let presence = *namespace.channels.get(name).ok_or(Reported)?;
            // Equal conditions may choose differently if they draw, and a `set` may move a channel.
            let is_apart = is_drawn || self.symbols.assigned_by_set.contains(&(namespace.name.clone(), name.clone()));
            let region = if is_apart { format!(" {name}") } else { condition.iter().map(Term::to_string).collect() };
            let is_state = |id: &VariableId| {
                namespace.presence(&namespace.variables[id.0].name) == Some(presence)
                    && !namespace.is_stored_parameter(*id)
            };
            let states = (0..namespace.variables.len()).map(VariableId).filter(is_state).collect();
            let density = format!("{name}.Im");
            let current_density = cable
                .declares(&density)
                .then(|| self.property(group, &density, Dimension::AMP / Dimension::AREA))
                .transpose()?;
            Ok(Channel { presence, region, states, current_density })
        })
    }
}

/// Adds what the channel `prefix` gives as the derivative of an ion's concentration to what others give.
fn add_flux(cable: &mut Template, prefix: &str, flux: Term, equation: Equation) {
    let span = equation.name.span;
    let name = Name::new(&format!("{prefix}.d{}/dt", equation.name.text), span);
    let part = Term::name(&name.text, span);
    cable.equations.push(named(name, flux, equation.unit.clone().then(Operator::Divide, Term::name("second", span))));
    match cable.equations.iter_mut().find(|known| known.name.text == equation.name.text) {
        Some(Equation { kind: EquationKind::Derivative(others), .. }) => {
            *others = sum([others.clone(), part], others.span)
        }
        Some(known) => known.kind = EquationKind::Derivative(part),
        None => cable.equations.push(Equation { kind: EquationKind::Derivative(part), ..equation }),
    }
}

/// Makes `Im` the sum of the cable's own and of its channels'.
fn add_densities(cable: &mut Template) {
    let Some(span) = cable.insertions.first().map(|insertion| insertion.name.span) else { return };
    let of_channels = cable.insertions.iter().map(|insertion| format!("{}.Im", insertion.name.text));
    let mut names: Vec<String> = of_channels.filter(|name| cable.declares(name)).collect();
    names.push(OWN_DENSITY.into());
    let own = Name::new(OWN_DENSITY, span);
    match cable.equations.iter_mut().find(|equation| equation.name.text == "Im") {
        Some(Equation { name, kind: EquationKind::Named(_), .. }) => name.text = own.text,
        // One that is stored stays what it is.
        Some(_) => return cable.equations.push(named(own, Term::name("Im", span), current_density(span))),
        None => cable.equations.push(named(own, sum([], span), current_density(span))),
    }
    // An ion that the cable's own `Im` carries has no share in the channels'.
    for equation in cable.equations.iter_mut().filter(|equation| equation.name.text.ends_with(".current")) {
        if let EquationKind::Named(term) = &mut equation.kind {
            term.replace_first("Im", &Term::name(OWN_DENSITY, span));
        }
    }
    let total = sum(names.iter().map(|name| Term::name(name, span)), span);
    cable.equations.push(named(Name::new("Im", span), total, current_density(span)));
}
