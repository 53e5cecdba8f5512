//! The rules that say which pairs of cells a connection joins.

use std::sync::Arc;

use neuro_core::{Copies, Expr, Node, Side, VariableId, Wiring, limits};

use super::checker::Checker;
use crate::algebra::reads_side;
use crate::diagnostics::{Checked, Code, Fault, Span};
use crate::inputs::{EdgeColumn, Inputs};
use crate::lints;
use crate::sources::read_file;
use crate::symbols::{NamespaceId, Origin, Role, Scope, StoredVariable, Template, Typed, WIRING};
use crate::syntax::tree::{Form, Term};
use crate::types::{EDGES, MATRIX};
use crate::units::Dimension;

impl Checker {
    /// The one rule of a connection. `sizes` has its numbers of sources and of targets.
    pub(super) fn wiring(
        &mut self,
        group: NamespaceId,
        template: &mut Template,
        sizes: [u32; 2],
        inputs: &mut dyn Inputs,
    ) -> Checked<Wiring> {
        let mut rules: Vec<_> = WIRING.iter().filter_map(|word| template.clauses.get(*word).cloned()).collect();
        rules.sort_by_key(|(word, _)| word.span);
        let [sources, targets] = sizes;
        let scope = &Scope::of(group);
        Ok(match &rules[..] {
            [] => Wiring::All,
            [(first, _), (second, _), ..] => {
                let fault = Fault::error(
                    Code::ConflictingLines,
                    "a connection has one wiring rule",
                    second.span,
                    "another here",
                )
                .also(first.span, "one here");
                return self
                    .diagnostics
                    .fail(fault.help("only `where`, `targets`, `sources` and `copies` combine with another rule"));
            }
            [(word, None)] => {
                self.diagnostics.require(sources == targets, || {
                    let label = format!("there are {sources} and {targets}");
                    Fault::error(Code::SizeMismatch, "`one_to_one` needs as many sources as targets", word.span, label)
                        .help("connect slices of equal size")
                })?;
                Wiring::OneToOne
            }
            [(word, Some(term))] => match &*word.text {
                "probability" => Wiring::Probability(self.probability(term, scope)?),
                "indegree" => Wiring::Indegree(self.degree(term, scope, sources)?),
                "outdegree" => Wiring::Outdegree(self.degree(term, scope, targets)?),
                "total" => Wiring::Total(self.types().whole(term, scope, "the total", 1 << 53)?),
                _ => self.listed_synapses(group, template, term, sizes, inputs)?,
            },
        })
    }

    /// What follows `where` in a connection.
    pub(super) fn pair_condition(&mut self, group: NamespaceId, term: &Term) -> Checked<Expr> {
        self.types().require_no_place_on_whole_cells(group, term)?;
        let condition = self.types().condition(term, &Scope::of(group), "what follows `where`")?;
        self.of_pair(&condition, term)
    }

    /// What `targets` or `sources` says, if the connection has one of them.
    pub(super) fn partners(&mut self, group: NamespaceId, template: &Template) -> Checked<Option<(Side, [Expr; 2])>> {
        let (term, side) = match ["targets", "sources"].map(|word| template.clause(word)) {
            [None, None] => return Ok(None),
            [Some(term), None] => (term, Side::Post),
            [None, Some(term)] => (term, Side::Pre),
            [Some(targets), Some(sources)] => {
                let fault = Fault::error(
                    Code::ConflictingLines,
                    "a connection has `targets` or `sources`, not both",
                    sources.span,
                    "sources",
                )
                .also(targets.span, "targets");
                return self.diagnostics.fail(fault.help("write one of them as a condition, after `where`"));
            }
        };
        let (start, end) = match &term.form {
            Form::Range(start, end) => {
                let [start, end] = [start, end].map(|bound| self.partner_index(group, bound, side));
                (start?, end?)
            }
            _ => self.partner_index(group, term, side).map(|index| (index.clone(), index + 1.0))?,
        };
        Ok(Some((side, [start, end])))
    }

    /// An index of a cell on `side`, as an expression of the cell at the other end.
    fn partner_index(&mut self, group: NamespaceId, term: &Term, side: Side) -> Checked<Expr> {
        let index = self.types().quantity(term, &Scope::of(group), Dimension::NONE, "an index")?;
        let index = self.of_pair(&index, term)?;
        self.diagnostics.require(!reads_side(&index, side), || {
            let (word, other, known) = match side {
                Side::Post => ("targets", "sources", "`i` and variables with `_pre`"),
                _ => ("sources", "targets", "`j` and variables with `_post`"),
            };
            Fault::error(
                Code::NotReadable,
                format!("`{word}` cannot read the {word} that it is to choose"),
                term.span,
                "here",
            )
            .help(format!("it can use {known}; for the other direction, write `{other}`"))
        })?;
        if let Some(wrong) = index.as_number().filter(|index| index.floor() != *index) {
            let fault = Fault::error(
                Code::InvalidValue,
                "an index must be a whole number",
                term.span,
                format!("this is {wrong}"),
            );
            return self.diagnostics.fail(fault.help("`//` divides and rounds down"));
        }
        Ok(index)
    }

    /// Gives a connection with `copies` the constant `copy`, unless the model has taken that name.
    pub(super) fn declare_copy(&mut self, group: NamespaceId, template: &Template) -> Option<VariableId> {
        let span = template.clause("copies").or(template.clause("contacts"))?.span;
        if self.symbols[group].role("copy").is_some() || self.symbols.find_global("copy", span).is_some() {
            return None;
        }
        let namespace = &mut self.symbols[group];
        let id = namespace.add_variable("copy");
        // 32 bits hold each number up to the limit.
        namespace.variables[id.0].single = true;
        let role = Role::Variable(StoredVariable { id, constant: Some(span), integrated: false, is_double: false });
        namespace.provide("copy", role, Typed::number(id.value()));
        Some(id)
    }

    /// What follows `copies`. `number` is the variable `copy`.
    pub(super) fn copies(&mut self, group: NamespaceId, term: &Term, number: Option<VariableId>) -> Checked<Copies> {
        let count = self.types().quantity(term, &Scope::of(group), Dimension::NONE, "a number of copies")?;
        let count = self.of_pair(&count, term)?;
        let mut copies = Copies::new(match count.as_number() {
            Some(_) => {
                (self.types().whole(term, &Scope::of(group), "a number of copies", limits::COPIES)? as f64).into()
            }
            None => count,
        });
        copies.number = number;
        Ok(copies)
    }

    fn probability(&mut self, term: &Term, scope: &Scope) -> Checked<Expr> {
        let probability = self.types().quantity(term, scope, Dimension::NONE, "a probability")?;
        let probability = self.of_pair(&probability, term)?;
        if let Some(wrong) = probability.as_number().filter(|value| !(0.0..=1.0).contains(value)) {
            let fault = Fault::error(
                Code::InvalidValue,
                "a probability must be from 0 to 1",
                term.span,
                format!("this is {wrong}"),
            );
            return self.diagnostics.fail(fault.help("10% is 0.1"));
        }
        Ok(probability)
    }

    /// A part of a rule, in terms of the two cells alone.
    pub(super) fn of_pair(&mut self, rule: &Expr, term: &Term) -> Checked<Expr> {
        self.diagnostics.require(
            !rule.contains(|node| matches!(node, Node::Variable(Side::Own, _) | Node::Delay)),
            || {
                Fault::error(
                    Code::NotReadable,
                    "a wiring rule cannot read the synapses that it is to make",
                    term.span,
                    "here",
                )
                .help("it can use `i`, `j` and variables of the cells")
            },
        )?;
        self.known_before_wiring(rule, term.span)
    }

    /// `expr`, which the making of synapses evaluates, if what it reads by index is known for each source or target.
    pub(super) fn known_before_wiring(&mut self, expr: &Expr, span: Span) -> Checked<Expr> {
        let mut present = expr.clone();
        self.read_now([&mut present], span)?;
        let mut is_sound = true;
        self.symbols.replace_elements(&present, |_, _, index| {
            let is_of_pair =
                reads_side(index, Side::Own) || reads_side(index, Side::Pre) && reads_side(index, Side::Post);
            is_sound &= !is_of_pair
                && !index.contains(|node| matches!(node, Node::Draw(..) | Node::CellDraw(..) | Node::Delay));
            None
        });
        self.diagnostics.require(is_sound, || {
            let message = "here an index can depend on the source or on the target, and on nothing else";
            Fault::error(Code::NotReadable, message, span, "here")
        })?;
        Ok(present)
    }

    /// How many of so many `partners` each cell is joined to.
    fn degree(&mut self, term: &Term, scope: &Scope, partners: u32) -> Checked<u32> {
        let count = self.types().whole(term, scope, "a degree", limits::CELLS)? as u32;
        self.diagnostics.require(count <= partners, || {
            Fault::error(
                Code::InvalidValue,
                format!("there are only {partners} distinct partners"),
                term.span,
                format!("this is {count}"),
            )
            .help("`total` draws pairs with replacement")
        })?;
        Ok(count)
    }

    /// The synapses of a file. Its values take the place of the initial ones of the type, but not of the connection.
    fn listed_synapses(
        &mut self,
        group: NamespaceId,
        template: &mut Template,
        source: &Term,
        sizes: [u32; 2],
        inputs: &mut dyn Inputs,
    ) -> Checked<Wiring> {
        let mut columns = vec![EdgeColumn::new("delay", Dimension::SECOND, None)];
        for (name, entry) in &self.symbols[group].entries {
            if let (Role::Variable(stored), Some(Ok(typed)), Some(_)) =
                (&entry.role, &entry.value, template.equation(name))
            {
                columns.push(EdgeColumn::new(name, typed.dimension(), Some(stored.id)));
            }
        }
        columns.extend(self.place_columns(group));
        let name = self.symbols[group].name.clone();
        let (ref file, options) = self.types().file_and_options(source, &name, &[EDGES, MATRIX])?;
        let (mut edges, unused) = read_file(file, inputs, &mut self.diagnostics, |inputs, path| {
            inputs.edges_with(path, sizes, &columns, &options)
        })?;
        self.place_listed_synapses(group, &mut edges, file.span)?;
        lints::empty_file(edges.pairs.len(), file, &mut self.diagnostics);
        for header in unused {
            let help = match header.starts_with("at_") || header.starts_with("nearest_") {
                true => "a column can give a place only on whole cells of cables, as in `-> c.cells`",
                false => {
                    "a column is named after a variable of the synapse or the delay, with its unit: `w_mV`, `delay_ms`"
                }
            };
            self.diagnostics.warn(
                Code::DoubtfulInput,
                format!("the column `{header}` is not used"),
                file.span,
                "in this file",
                help,
            );
        }
        columns.retain(|column| edges.values.iter().any(|(id, _)| Some(*id) == column.variable));
        template.initial.retain(|initial| {
            initial.origin == Origin::Group || columns.iter().all(|column| column.name != initial.name())
        });
        Ok(Wiring::Listed(Arc::new(edges)))
    }
}
