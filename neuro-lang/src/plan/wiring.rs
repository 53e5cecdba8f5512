//! The rules that say which pairs of cells a connection joins.

use std::sync::Arc;

use neuro_core::{Expr, Node, Side, Wiring, limits};

use super::lowering::Lowering;
use crate::diagnostics::{Checked, Fault};
use crate::inputs::{EdgeColumn, Inputs};
use crate::lints;
use crate::sources::read_file;
use crate::symbols::{NamespaceId, Origin, Role, Scope, Template, WIRING};
use crate::syntax::tree::Term;
use crate::types::{EDGES, MATRIX};
use crate::units::Dimension;

impl Lowering {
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
                let fault = Fault::error("a connection has one wiring rule", second.span, "another here")
                    .also(first.span, "one here");
                return self.diagnostics.fail(fault.help("only `where` combines with another rule"));
            }
            [(word, None)] => {
                self.diagnostics.require(sources == targets, || {
                    let label = format!("there are {sources} and {targets}");
                    Fault::error("`one_to_one` needs as many sources as targets", word.span, label)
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
        let condition = self.types().condition(term, &Scope::of(group), "what follows `where`")?;
        self.require_no_synapse(&condition, term).map(|()| condition)
    }

    fn probability(&mut self, term: &Term, scope: &Scope) -> Checked<Expr> {
        let probability = self.types().quantity(term, scope, Dimension::NONE, "a probability")?;
        self.require_no_synapse(&probability, term)?;
        if let Some(wrong) = probability.as_number().filter(|value| !(0.0..=1.0).contains(value)) {
            let fault = Fault::error("a probability must be from 0 to 1", term.span, format!("this is {wrong}"));
            return self.diagnostics.fail(fault.help("10% is 0.1"));
        }
        Ok(probability)
    }

    fn require_no_synapse(&mut self, rule: &Expr, term: &Term) -> Checked<()> {
        self.diagnostics.require(
            !rule.contains(|node| matches!(node, Node::Variable(Side::Own, _) | Node::Delay)),
            || {
                Fault::error("a wiring rule cannot read the synapses that it is to make", term.span, "here")
                    .help("it can use `i`, `j` and variables of the cells")
            },
        )
    }

    /// How many of so many `partners` each cell is joined to.
    fn degree(&mut self, term: &Term, scope: &Scope, partners: u32) -> Checked<u32> {
        let count = self.types().whole(term, scope, "a degree", limits::CELLS)? as u32;
        self.diagnostics.require(count <= partners, || {
            Fault::error(format!("there are only {partners} distinct partners"), term.span, format!("this is {count}"))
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
        let mut columns = vec![EdgeColumn { name: "delay".into(), dimension: Dimension::SECOND, variable: None }];
        for (name, entry) in &self.symbols[group].entries {
            if let (Role::Variable(stored), Some(Ok(typed)), Some(_)) =
                (&entry.role, &entry.value, template.equation(name))
            {
                columns.push(EdgeColumn {
                    name: name.clone(),
                    dimension: typed.dimension(),
                    variable: Some(stored.id),
                });
            }
        }
        let name = self.symbols[group].name.clone();
        let (file, options) = self.types().file_and_options(source, &name, &[EDGES, MATRIX])?;
        let (edges, unused) = read_file(file, inputs, &mut self.diagnostics, |inputs, path| {
            inputs.edges_with(path, sizes, &columns, &options)
        })?;
        lints::empty_file(edges.pairs.len(), file, &mut self.diagnostics);
        for header in unused {
            let help =
                "a column is named after a variable of the synapse or the delay, with its unit: `w_mV`, `delay_ms`";
            self.diagnostics.warn(format!("the column `{header}` is not used"), file.span, "in this file", help);
        }
        columns.retain(|column| edges.values.iter().any(|(id, _)| Some(*id) == column.variable));
        template.initial.retain(|initial| {
            initial.origin == Origin::Group || columns.iter().all(|column| column.name != initial.name())
        });
        Ok(Wiring::Listed(Arc::new(edges)))
    }
}
