//! What names mean: the tables of a model, of its populations and of its connections, and the order of a search.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use neuro_core::{Expr, Node, Owner, Side, Site, Statement, Variable, VariableId};

use super::grid::Grid;
use super::template::{OUTER, Parameter};
use super::typed::{Kind, Typed};
use super::{Checked, Checker, LIBRARY, MODEL, Reported, call, equations, layered};
use crate::diagnostic::{Fault, Span, nearest};
use crate::dimension::Dimension;
use crate::syntax::tree::Equation;
use crate::units;

#[derive(Clone)]
pub(super) enum Role {
    Parameter(Arc<Parameter>),
    Named(Arc<Equation>),
    Variable(Stored),
    /// What the population gives by itself, such as a compartment's area.
    Given,
    /// The name of a cell type, a layer or a region, which connections see too.
    Label,
}

#[derive(Clone, Copy)]
pub(super) struct Stored {
    pub id: VariableId,
    /// The flag that makes it constant.
    pub constant: Option<Span>,
    pub integrated: bool,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub span: Span,
    pub role: Role,
    /// `None` until it is first needed.
    pub value: Option<Checked<Typed>>,
    pub used: bool,
}

impl Entry {
    pub fn pending(span: Span, role: Role) -> Self {
        Self { span, role, value: None, used: false }
    }

    pub fn known(span: Span, role: Role, value: Typed) -> Self {
        Self { value: Some(Ok(value)), ..Self::pending(span, role) }
    }
}

/// The table of a population, and some of its cells.
pub(super) type End = (usize, Range<u32>);

#[derive(Clone, Default)]
pub(super) enum Shape {
    #[default]
    Global,
    Cells(u32),
    Synapses([End; 2]),
}

#[derive(Default)]
pub(crate) struct Table {
    pub(super) name: String,
    pub span: Span,
    pub owner: Option<Owner>,
    pub method: Option<String>,
    pub(super) shape: Shape,
    pub(super) entries: BTreeMap<String, Entry>,
    pub(super) variables: Vec<Variable>,
    /// What gives the parameters that differ by element their values.
    pub(super) initial: Vec<Statement>,
    /// By name, what a spike does to a kernel, for the weight [`super::kernels::WEIGHT`]; and the weight's dimension.
    pub(super) responses: BTreeMap<String, (Vec<Statement>, Dimension)>,
    pub(super) lazy: super::lazy::Lazy,
    pub(super) noises: Vec<Noise>,
    /// The variable that holds the step of a cell's last spike.
    pub(super) last_spike: Option<VariableId>,
    /// Where a term such as AdEx's is infinite, as its slope factor is 0. The cell spikes there.
    pub(super) onsets: Vec<Expr>,
    pub(super) precision: super::precision::Precision,
    pub(super) sites: u64,
    pub(super) spikes: bool,
    /// Whether all its names are entered, even if it has errors.
    pub(super) complete: bool,
    /// The potential, while nothing has given it a value and 0 is not where it rests.
    pub(super) unset: Option<(String, VariableId)>,
}

/// A source of white noise.
pub(super) struct Noise {
    pub name: String,
    /// The standard normal number of a step, once an equation uses it.
    pub draw: Option<Expr>,
    /// In a connection, the number that one of its cells draws, if the source is that cell's.
    pub of_cell: Option<Expr>,
}

impl Table {
    /// The variable that stands for a source of noise, which is entered if it is new.
    fn noise(&mut self, name: &str, of_cell: Option<Expr>) -> Expr {
        let source = self.noises.iter().position(|known| known.name == name).unwrap_or_else(|| {
            self.noises.push(Noise { name: name.into(), draw: None, of_cell });
            self.noises.len() - 1
        });
        equations::noise(source).value()
    }

    pub(super) fn declare(&mut self, name: &str) -> VariableId {
        self.variables.push(Variable::new(name));
        VariableId(self.variables.len() - 1)
    }
}

#[derive(Clone)]
pub(super) struct Scope {
    pub table: usize,
    /// The cells from which `i` counts, if not all.
    pub slice: Option<Range<u32>>,
    /// The arguments of a function, and temporary values.
    pub locals: Vec<(String, Typed)>,
    /// The table whose elements draw random numbers.
    pub draws: Option<usize>,
    /// In a block of a connection, the variables of the target that it assigns under their bare names.
    pub assigned: Vec<String>,
}

impl Scope {
    pub fn global() -> Self {
        Self { table: MODEL, slice: None, locals: vec![], draws: None, assigned: vec![] }
    }

    pub fn of(table: usize) -> Self {
        Self { table, draws: (table > MODEL).then_some(table), ..Self::global() }
    }
}

/// An expression of a cell, as a synapse sees it on `side`.
pub(super) fn seen_from(side: Side, expr: &Expr) -> Expr {
    expr.substitute(|node| match *node {
        _ if side == Side::Own => None,
        Node::Variable(Side::Own, id) if id != super::kernels::WEIGHT && equations::noise_source(node).is_none() => {
            Some(Expr::variable(side, id))
        }
        Node::Index(Side::Own) => Some(Expr::index(side)),
        _ => None,
    })
}

impl Checker {
    /// A new place that draws random numbers.
    pub(super) fn site(&mut self, scope: &Scope, span: Span) -> Checked<Site> {
        let Some(table) = scope.draws else {
            let fault = Fault::error("a random draw needs a cell or a synapse", span, "there is none here");
            return self.fail(fault.help("draw it in the block of a population or connection"));
        };
        let table = &mut self.tables[table];
        let (purpose, count) =
            self.question.as_mut().map_or(("", &mut table.sites), |(purpose, count)| (&**purpose, count));
        *count += 1;
        Ok(Site::named(&[&table.name, purpose, &count.to_string()]))
    }

    /// Evaluates the definition of `name`, unless that is already under way.
    pub(super) fn within<T>(
        &mut self,
        name: &str,
        span: Span,
        evaluate: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if let Some(start) = self.resolving.iter().position(|open| open == name) {
            let cycle: Vec<&str> = self.resolving[start..]
                .iter()
                .map(|open| &**open)
                .chain([name])
                .map(|open| open.rsplit(':').next().unwrap_or(open))
                .collect();
            let fault = Fault::error(format!("a definition depends on itself: {}", cycle.join(" -> ")), span, "here");
            return self.fail(
                fault.help("a value that feeds back on itself needs a differential equation, or a plain variable"),
            );
        }
        self.resolving.push(name.into());
        let outcome = evaluate(self);
        self.resolving.pop();
        outcome
    }

    /// The value of an entry that the table has.
    pub(super) fn resolve(&mut self, table: usize, name: &str) -> Checked<Typed> {
        let Entry { span, role, value, .. } = self.tables[table].entries.get(name).cloned().ok_or(Reported)?;
        value.unwrap_or_else(|| {
            self.within(&format!("{table}:{name}"), span, |checker| {
                let value = match &role {
                    Role::Parameter(parameter) => checker.parameter(table, parameter),
                    Role::Named(equation) => checker.named_expression(table, equation),
                    _ => Err(Reported),
                };
                checker.tables[table].entries.entry(name.into()).and_modify(|entry| entry.value = Some(value.clone()));
                value
            })
        })
    }

    pub(super) fn global(&self, name: &str, span: Span) -> Option<usize> {
        [MODEL, LIBRARY].into_iter().find(|&k| {
            (k == LIBRARY || span.file != LIBRARY || name == "dt") && self.tables[k].entries.contains_key(name)
        })
    }

    /// The entry that `name` means among those of a population or connection and of a connection's cells.
    pub(super) fn find<'n>(&self, name: &'n str, scope: &Scope, bare: bool) -> Option<(Side, usize, &'n str)> {
        let has = |table: usize, name: &str| self.tables[table].entries.get(name).map(|entry| &entry.role);
        if scope.table > MODEL && has(scope.table, name).is_some() {
            return Some((Side::Own, scope.table, name));
        }
        let Shape::Synapses([(pre, _), (post, _)]) = self.tables[scope.table].shape else { return None };
        let suffixed =
            [(Side::Pre, pre, "_pre"), (Side::Post, post, "_post")].into_iter().find_map(|(side, table, suffix)| {
                name.strip_suffix(suffix).filter(|stem| has(table, stem).is_some()).map(|stem| (side, table, stem))
            });
        // As in Brian, a variable with no suffix is the target's.
        suffixed.or(match (has(pre, name), has(post, name)) {
            (_, Some(Role::Variable(_) | Role::Named(_) | Role::Label)) if bare => Some((Side::Post, post, name)),
            (Some(Role::Label), _) if bare => Some((Side::Pre, pre, name)),
            _ => None,
        })
    }

    pub(super) fn look_up(&mut self, name: &str, span: Span, scope: &Scope) -> Checked<Typed> {
        let (outer, name) = name.strip_prefix(OUTER).map_or((false, name), |name| (true, name));
        if let Some((_, local)) = scope.locals.iter().rfind(|(local, _)| local == name) {
            return Ok(local.clone());
        }
        let (global, own) = (self.global(name, span), self.find(name, scope, false));
        let found = match (global, own) {
            (Some(global), Some((Side::Own, table, _))) if !outer => {
                self.lint_hidden(name, span, global, table);
                own
            }
            (Some(table), None) => {
                let of_target = self.find(name, scope, true).filter(|found| found.0 == Side::Post);
                let means_target = !outer && scope.assigned.iter().any(|assigned| assigned == name);
                if let Some((_, target, _)) = of_target.filter(|_| table == MODEL) {
                    self.lint_bare(name, span, target, means_target);
                }
                of_target.filter(|_| means_target).or(Some((Side::Own, table, name)))
            }
            (Some(table), _) => Some((Side::Own, table, name)),
            (None, Some(_)) => own,
            (None, None) => match self.built_in_value(name, scope) {
                Some(value) => return Ok(value),
                None => self.find(name, scope, true),
            },
        };
        if let Some((side, table, name)) = found {
            self.tables[table].entries.entry(name.into()).and_modify(|entry| entry.used = true);
            let typed = self.resolve(table, name)?;
            let expr = if side == Side::Own { typed.expr } else { self.of_cell(scope.table, side, table, &typed.expr) };
            return Ok(Typed { expr, ..typed });
        }
        match units::unit(name, false) {
            Some((size, dimension)) => Ok(Typed::real(size, dimension)),
            None => self.fail(self.unknown(name, span, scope)),
        }
    }

    /// An expression of `cells` as `connection` sees it on `side`, with the cell's own draws and noise.
    fn of_cell(&mut self, connection: usize, side: Side, cells: usize, expr: &Expr) -> Expr {
        seen_from(side, expr).drawn_by(side).substitute(|node| {
            let cells = &self.tables[cells];
            let Noise { name, draw, .. } = cells.noises.get(equations::noise_source(node)?)?;
            let draw = draw.clone().unwrap_or_else(|| Expr::normal(Site::named(&[&cells.name, "noise", name])));
            let name = format!("{name} of {side:?}");
            Some(self.tables[connection].noise(&name, Some(draw.drawn_by(side))))
        })
    }

    /// How operations that jump treat time in `scope`. `kind` is that of their operands.
    pub(super) fn grid(&self, scope: &Scope, kind: Kind) -> Grid {
        let table = scope.draws.unwrap_or(scope.table);
        let sides = match self.tables[table].shape {
            Shape::Synapses([(pre, _), (post, _)]) => vec![(Side::Pre, pre), (Side::Post, post)],
            _ => vec![(Side::Own, table)],
        };
        let step_counts = sides.into_iter().filter_map(|(side, table)| Some((side, self.tables[table].last_spike?)));
        Grid { step_counts: step_counts.collect(), of_times: kind == Kind::Real(Dimension::SECOND) }
    }

    /// How many values `i` takes.
    pub(super) fn index_count(&self, scope: &Scope) -> Option<f64> {
        match &self.tables[scope.table].shape {
            Shape::Cells(size) => Some(scope.slice.as_ref().map_or(*size as usize, Range::len) as f64),
            Shape::Synapses([(_, sources), _]) => Some(sources.len() as f64),
            Shape::Global => None,
        }
    }

    fn built_in_value(&mut self, name: &str, scope: &Scope) -> Option<Typed> {
        let (dt, shape) = (self.plan.dt(), self.tables[scope.table].shape.clone());
        let index =
            |side, cells: Option<&Range<u32>>| Expr::index(side) - f64::from(cells.map_or(0, |cells| cells.start));
        Some(Typed::number(match (name, shape) {
            ("pi", _) => std::f64::consts::PI.into(),
            ("inf", _) => return Some(Typed::new(f64::INFINITY, Kind::Any)),
            ("true" | "True" | "false" | "False", _) => {
                return Some(Typed::new(f64::from(name.len() == 4), Kind::Condition));
            }
            (_, Shape::Global) => return None,
            ("t", _) => return Some(Typed::real(Expr::step() * dt, Dimension::SECOND)),
            ("delay", Shape::Synapses(_)) => return Some(Typed::real(Expr::delay() * dt, Dimension::SECOND)),
            ("i", Shape::Cells(_)) => index(Side::Own, scope.slice.as_ref()),
            ("N", Shape::Cells(_)) => self.index_count(scope)?.into(),
            ("i", Shape::Synapses([(_, cells), _])) => index(Side::Pre, Some(&cells)),
            ("j", Shape::Synapses([_, (_, cells)])) => index(Side::Post, Some(&cells)),
            ("N_pre", Shape::Synapses([(_, cells), _])) | ("N_post", Shape::Synapses([_, (_, cells)])) => {
                (cells.len() as f64).into()
            }
            _ if name == "xi" || name.starts_with("xi_") => {
                return Some(Typed::real(self.tables[scope.table].noise(name, None), Dimension::SECOND.power(-0.5)?));
            }
            _ => return None,
        }))
    }

    /// The declared names that can be used in `scope`.
    pub(super) fn known_names(&self, scope: &Scope) -> Vec<String> {
        let of = |table: usize| self.tables[table].entries.keys();
        let mut names: Vec<String> =
            scope.locals.iter().map(|local| &local.0).chain(of(scope.table)).cloned().collect();
        if let Shape::Synapses([(pre, _), (post, _)]) = self.tables[scope.table].shape {
            names.extend(of(post).map(|name| format!("{name}_post")).chain(of(pre).map(|name| format!("{name}_pre"))));
            names.extend(of(post).cloned());
        }
        names.extend(of(MODEL).chain(of(LIBRARY)).cloned().chain(["pi".into()]));
        names
    }

    pub(super) fn unknown(&self, name: &str, span: Span, scope: &Scope) -> Fault {
        let fault = Fault::error(format!("unknown name `{name}`"), span, "not declared");
        let (names, shape) = (self.known_names(scope), &self.tables[scope.table].shape);
        let is_paired = name == "j" || name.ends_with("_pre") || name.ends_with("_post");
        fault.help(match shape {
            _ if call::is_built_in(name) || layered(&self.callables, name, span).is_some() => {
                format!("it needs its arguments: `{name}( ... )`")
            }
            _ if units::is_celsius(name) => {
                "`degC` stands only straight after a number; a difference is in `kelvin`".into()
            }
            Shape::Global if matches!(name, "t" | "i" | "j") => "it has a value only for a cell or a synapse".into(),
            Shape::Cells(_) if is_paired => "it has a meaning only in a connection".into(),
            Shape::Synapses(_) if name == "N" => "a connection has `N_pre` and `N_post`".into(),
            _ if name == "e" => "write `exp(1)`".into(),
            _ => {
                let same = names.iter().find(|known| known.eq_ignore_ascii_case(name)).map(String::as_str);
                let near =
                    nearest(name, names.iter().map(String::as_str).chain(units::names().map(|unit| -> &str { unit })));
                match (same, units::unit(name, true), near) {
                    (None, Some((_, dimension)), _) => format!(
                        "one letter is a unit only straight after a number; write `{dimension}`, or declare `{name}`"
                    ),
                    (Some(near), ..) | (_, _, Some(near)) => format!("did you mean `{near}`?"),
                    _ if matches!(shape, Shape::Global) => format!("declare it, as in `param {name} = 1`"),
                    _ => format!("declare it, as in `param {name} = 1 mV` or `{name} : volt`"),
                }
            }
        })
    }
}
