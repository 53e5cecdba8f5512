//! Enters the parameters and equations of a population or connection into its namespace, and evaluates definitions.

use std::sync::Arc;

use neuro_core::{Node, Side, Statement};

use super::checker::TypeChecker;
use crate::diagnostics::{Checked, Code, Fault, Reported, check_each};
use crate::symbols::{
    Entry, Kind, NamespaceId, Origin, Parameter, Placeholder, Role, Scope, Shape, StoredVariable, Template, Typed,
};
use crate::syntax::tree::{Equation, EquationKind, Term};
use crate::units::{self, Dimension};

/// A word that may stand in parentheses after an equation.
struct Flag {
    name: &'static str,
    /// The kinds of type that take it.
    types: &'static [&'static str],
    fits: fn(&EquationKind) -> bool,
    /// For the message when it stands elsewhere.
    belongs_on: &'static str,
}

const ALL_TYPES: &[&str] = &["neuron", "cable", "synapse", "shared"];

const FLAGS: [Flag; 11] = [
    Flag {
        name: "unless refractory",
        types: &["neuron", "cable"],
        fits: is_stored,
        belongs_on: "a variable of a cell",
    },
    Flag {
        name: "constant",
        types: ALL_TYPES,
        fits: |kind| matches!(kind, EquationKind::Plain),
        belongs_on: "a plain variable, one with no equation",
    },
    Flag {
        name: "event-driven",
        types: &["synapse"],
        fits: is_differential,
        belongs_on: "a differential equation of a synapse",
    },
    Flag {
        name: "clock-driven",
        types: &["synapse"],
        fits: is_differential,
        belongs_on: "a differential equation of a synapse",
    },
    Flag {
        name: "summed",
        types: &["synapse"],
        fits: |kind| !is_stored(kind),
        belongs_on: "a line of a synapse such as `I_post = ... : amp`",
    },
    Flag {
        name: "single",
        types: ALL_TYPES,
        fits: is_stored,
        belongs_on: "a variable, as a named expression is not stored",
    },
    Flag {
        name: "double",
        types: ALL_TYPES,
        fits: is_stored,
        belongs_on: "a variable, as a named expression is not stored",
    },
    Flag { name: "shared", types: ALL_TYPES, fits: |_| true, belongs_on: "a line of a cell or a synapse" },
    Flag {
        name: "constant over dt",
        types: ALL_TYPES,
        fits: |kind| !is_stored(kind),
        belongs_on: "a named expression, such as `y = rand() : 1`",
    },
    Flag {
        name: "point current",
        types: &["cable", "synapse"],
        fits: |_| true,
        belongs_on: "a current of a cable or a synapse",
    },
    Flag { name: "electrode", types: &["cable"], fits: |_| true, belongs_on: "a point current of a cable" },
];

fn is_stored(kind: &EquationKind) -> bool {
    !matches!(kind, EquationKind::Named(_))
}

fn is_differential(kind: &EquationKind) -> bool {
    matches!(kind, EquationKind::Derivative(_))
}

/// Whether `node` reads no variable, time or random number itself. An expression of only such nodes, as in `2 * i`, has
/// the same value throughout a run.
pub(crate) fn is_fixed_node(node: &Node) -> bool {
    use Node::*;
    matches!(node, Number(_) | Varied(_) | Index(_) | Unary(_) | Binary(_) | Select | Lookup(_))
}

impl TypeChecker<'_> {
    /// The type that the text after the colon of a declaration gives.
    pub fn declared_kind(&mut self, unit: &Term) -> Checked<Kind> {
        match unit.as_name() {
            Some("boolean") => Ok(Kind::Condition),
            Some("integer") => Ok(Kind::Real(Dimension::NONE)),
            _ => self.diagnostics.accept(units::of_term(unit)).map(|(_, dimension)| Kind::Real(dimension)),
        }
    }

    fn check_flags(&mut self, equation: &Equation, kind_of_type: &str) -> Checked<()> {
        check_each(&equation.flags, |given| match FLAGS.iter().find(|flag| flag.name == given.words()) {
            Some(flag) => {
                self.diagnostics.require(flag.types.contains(&kind_of_type) && (flag.fits)(&equation.kind), || {
                    Fault::error(
                        Code::InvalidFlag,
                        format!("`{}` does not fit this line", flag.name),
                        given.span,
                        "here",
                    )
                    .help(format!("it belongs on {}", flag.belongs_on))
                })
            }
            None => {
                let fault =
                    Fault::error(Code::UnknownOption, format!("there is no flag `{}`", given.text), given.span, "here");
                self.diagnostics.fail(fault.suggest(&given.text, FLAGS.map(|flag| flag.name)))
            }
        })?;
        if let Some(span) = equation.flag("summed").and(equation.flag("constant over dt")) {
            return self.diagnostics.fail(Fault::error(
                Code::InvalidFlag,
                "a sum is computed once in a step already",
                span,
                "here",
            ));
        }
        if let Some(span) = equation.flag("single").and(equation.flag("double")) {
            return self.diagnostics.fail(Fault::error(
                Code::InvalidFlag,
                "a variable is either `single` or `double`",
                span,
                "here",
            ));
        }
        match equation.flag("event-driven").and(equation.flag("clock-driven")) {
            Some(span) => self.diagnostics.fail(Fault::error(
                Code::InvalidFlag,
                "a variable is either event-driven or clock-driven",
                span,
                "here",
            )),
            None => Ok(()),
        }
    }

    /// Enters the names of `template` into the namespace of `group`. They are evaluated when they are first needed.
    pub fn enter(&mut self, group: NamespaceId, template: &Template) -> Checked<()> {
        for parameter in &template.parameters {
            let entry = Entry::pending(parameter.name.span, Role::Parameter(Arc::new(parameter.clone())));
            self.symbols[group].entries.insert(parameter.name.text.clone(), entry);
        }
        let entered = check_each(&template.equations, |equation| {
            let flags = self.check_flags(equation, &template.kind);
            let entry = match equation.kind {
                EquationKind::Named(_) => Entry::pending(equation.name.span, Role::Named(Arc::new(equation.clone()))),
                _ => self.add_variable(group, equation),
            };
            // A `summed` line names a variable of the cells, and declares nothing.
            if equation.flag("summed").is_none() {
                self.symbols[group].entries.insert(equation.name.text.clone(), entry);
            }
            flags
        });
        for name in template.reactions.iter().flat_map(|reaction| reaction.sides.iter().flatten()) {
            if let Some(Entry { role: Role::Variable(stored), .. }) = self.symbols[group].entries.get_mut(&name.text) {
                stored.integrated = true;
            }
        }
        entered.map(drop)
    }

    fn add_variable(&mut self, group: NamespaceId, equation: &Equation) -> Entry {
        let kind = self.declared_kind(&equation.unit);
        let id = self.symbols[group].add_variable(&equation.name.text);
        let variable = &mut self.symbols[group].variables[id.0];
        variable.single = equation.flag("single").is_some();
        variable.held = equation.flag("unless refractory").is_some();
        variable.integer = equation.unit.as_name() == Some("integer");
        let stored = StoredVariable {
            id,
            constant: equation.flag("constant"),
            integrated: is_differential(&equation.kind),
            is_double: equation.flag("double").is_some(),
        };
        let value = Some(kind.map(|kind| Typed::new(id.value(), kind)));
        Entry { value, ..Entry::pending(equation.name.span, Role::Variable(stored)) }
    }

    /// Evaluates all names of `template`, in the order written.
    pub fn resolve_all(&mut self, group: NamespaceId, template: &Template) -> Checked<()> {
        let equations = template.equations.iter().filter(|equation| equation.flag("summed").is_none());
        let names =
            template.parameters.iter().map(|parameter| &parameter.name).chain(equations.map(|equation| &equation.name));
        check_each(names, |name| self.resolve(group, &name.text)).map(drop)
    }

    /// The value of an entry that the namespace has. Its definition is evaluated once.
    pub fn resolve(&mut self, namespace: NamespaceId, name: &str) -> Checked<Typed> {
        self.note_read(namespace, name);
        let entry = self.symbols[namespace].entries.get(name).ok_or(Reported)?;
        let (span, role, value) = (entry.span, entry.role.clone(), entry.value.clone());
        value.unwrap_or_else(|| {
            let evaluate = |checker: &mut Self| {
                let value = match &role {
                    Role::Parameter(parameter) => checker.parameter(namespace, parameter),
                    Role::Named(equation) => checker.named_expression(namespace, equation),
                    Role::Shared => checker.shared_value(namespace, name, span),
                    _ => Err(Reported),
                };
                checker.symbols[namespace]
                    .entries
                    .entry(name.into())
                    .and_modify(|entry| entry.value = Some(value.clone()));
                value
            };
            // A shared name only passes on to its definition, which is where a circle is found.
            if let Role::Shared = role {
                evaluate(self)
            } else {
                self.within_definition(Some(namespace), name, span, evaluate)
            }
        })
    }

    fn parameter(&mut self, namespace: NamespaceId, parameter: &Parameter) -> Checked<Typed> {
        let scope = &if namespace.is_group() { Scope::of(namespace) } else { Scope::global() };
        let name = &parameter.name.text;
        let term = &parameter.value;
        let default = parameter.default.as_ref().map(|default| self.term(default, scope)).transpose()?;
        let mut typed = self.term(term, scope)?;
        if let Some(Typed { shape: Shape::List(_), .. }) = default.as_ref().filter(|_| typed.shape == Shape::Single)
            && !namespace.is_group()
        {
            // One value in place of a list, as a sweep gives it, is a list of one.
            typed.shape = Shape::List(1);
        }
        if let Some(Typed { shape: Shape::Single, .. }) = default.as_ref().filter(|_| namespace.is_group()) {
            self.require_single(&typed.expr, term)?;
        }
        if let Some(Typed { kind, .. }) = default.filter(|default| default.kind != Kind::Any) {
            typed.expr = self.expect_kind(typed.clone(), kind, term, &format!("the parameter `{name}`"))?;
            typed.kind = kind;
        }
        self.keep_as_symbol(namespace, parameter, &mut typed)?;
        if typed.shape != Shape::Single {
            return self.list_parameter(namespace, parameter, typed);
        }
        self.require_defined(&typed.expr, term)?;
        let group = &self.symbols[namespace];
        let moves = typed.expr.contains(|node| match node {
            Node::Variable(Side::Own, id) => !group.is_stored_parameter(*id),
            // In the braces of a group, another's variable gives a first value.
            Node::Element(..) => parameter.origin != Origin::Group && !self.symbols.is_symbol(node),
            _ => matches!(node, Node::Step),
        });
        self.diagnostics.require(!moves, || {
            let message = format!("the parameter `{name}` cannot depend on time or on variables");
            Fault::error(Code::NotConstant, message, term.span, "here")
                .help(format!("write a named expression, with its unit: `{name} = ... : {}`", typed.dimension()))
        })?;
        if self.needs_storage(namespace, parameter, &typed) {
            let group = &mut self.symbols[namespace];
            let id = group.add_variable(name);
            group.stored_parameter_terms.insert(name.clone(), term.clone());
            group.stored_parameters.push(Statement::set(Side::Own, id, std::mem::replace(&mut typed.expr, id.value())));
            let role = Role::Variable(StoredVariable {
                id,
                constant: Some(parameter.name.span),
                integrated: false,
                is_double: false,
            });
            group.entries.entry(name.clone()).and_modify(|entry| entry.role = role);
        }
        Ok(typed.named())
    }

    /// A list is never stored, so it can read nothing that would have to be.
    fn list_parameter(&mut self, namespace: NamespaceId, parameter: &Parameter, typed: Typed) -> Checked<Typed> {
        let term = &parameter.value;
        self.require_finite_values(&typed.expr, term)?;
        let group = &self.symbols[namespace];
        let is_fixed = !typed.expr.contains(|node| match (node, Placeholder::of_node(node)) {
            (_, Some(placeholder)) => !matches!(placeholder, Placeholder::Column | Placeholder::Row),
            (Node::Variable(Side::Own, id), _) => !group.is_stored_parameter(*id),
            (Node::Element(..), _) => !self.symbols.is_symbol(node),
            _ => !is_fixed_node(node),
        });
        self.diagnostics.require(is_fixed, || {
            let message =
                format!("the list `{}` cannot depend on time, variables or random numbers", parameter.name.text);
            Fault::error(Code::NotConstant, message, term.span, "here").help("write the list where it is used")
        })?;
        Ok(typed.named())
    }

    /// Whether a parameter becomes a constant variable, with a value in each cell or synapse. One that its type
    /// computes from other parameters alone does not, so that it follows them when they are set.
    fn needs_storage(&self, namespace: NamespaceId, parameter: &Parameter, typed: &Typed) -> bool {
        let is_fixed_once = typed.expr.contains(|node| {
            matches!(node, Node::Draw(..) | Node::CellDraw(..) | Node::Variable(Side::Pre | Side::Post, _))
        });
        let key = (self.symbols[namespace].name.clone(), parameter.name.text.clone());
        let is_set_later = namespace.is_group() && self.symbols.assigned_by_set.contains(&key);
        // A value that only symbols keep from being a number follows those symbols.
        let of_symbols = typed.expr.substitute(|node| self.symbols.is_symbol(node).then(|| 0.5.into()));
        is_fixed_once || is_set_later || parameter.origin == Origin::Group && !of_symbols.is_constant()
    }

    fn named_expression(&mut self, group: NamespaceId, equation: &Equation) -> Checked<Typed> {
        let EquationKind::Named(term) = &equation.kind else { return Err(Reported) };
        let scope = &Scope::of(group);
        let kind = self.declared_kind(&equation.unit);
        let typed = self.term(term, scope);
        let value = self.expect_kind(typed?, kind?, term, &format!("`{}`", equation.name.text))?;
        self.require_single(&value, term)?;
        let is_integer = equation.unit.as_name() == Some("integer");
        let value = if is_integer { self.truncated(&value, scope) } else { value };
        let value = self.symbols[group].where_present(&equation.name.text, Side::Own, value);
        // All who read a shared draw must see the same number.
        let is_shared_draw =
            self.symbols[group].parent.is_some() && value.contains(|node| matches!(node, Node::Draw(..)));
        if equation.flag("constant over dt").is_none() && !is_shared_draw {
            return Ok(Typed::new(value, kind?));
        }
        self.require_defined(&value, term)?;
        let namespace = &mut self.symbols[group];
        let id = namespace.add_variable(&equation.name.text);
        namespace.step_constants.push(Statement::set(Side::Own, id, value));
        Ok(Typed::new(id.value(), kind?))
    }
}

#[cfg(test)]
mod tests {
    use crate::test_support::{errors_of, value_of, variables_of};

    #[test]
    fn a_name_may_be_used_above_its_line_but_not_in_its_own_definition() {
        assert_eq!(value_of("param a = 2 * b; param b = 3", "a"), 6.0);
        assert_eq!(errors_of("param a = b; param b = a"), ["a definition depends on itself: a -> b -> a"]);
    }

    #[test]
    fn a_parameter_is_stored_only_if_it_needs_a_value_for_each_cell() {
        let cell = "neuron Cell { param a = 1; param b = 2 * a; param c = 1; x : 1 }\n";
        assert_eq!(variables_of(&format!("{cell} population p = Cell[2] {{ a = 5 }}")), ["x"]);
        assert_eq!(variables_of(&format!("{cell} population p = Cell[2] {{ a = i }}")), ["x", "a"]);
        assert_eq!(
            variables_of(&format!("{cell} population p = Cell[2] {{ c = rand() }}; set p {{ a = 3 }}")),
            ["x", "a", "c"]
        );
    }
}
