//! Cell types, motifs and cortices.

use std::collections::BTreeMap;
use std::sync::Arc;

use neuro_core::{
    CellType, Cortex, CortexCell, Expr, Node, Population, Projection, Recipe, Side, Solver, TargetLayer, VariableId,
    limits,
};

use super::cable::by_index;
use super::load::twice;
use super::names::{Role, Scope, Shape};
use super::template::{Template, keyword, misplaced};
use super::typed::Typed;
use super::{Checked, Checker, Reported};
use crate::diagnostic::Fault;
use crate::dimension::Dimension;
use crate::inputs::Inputs;
use crate::syntax::tree::{Assignment, Item, Line, Name, Term};

/// A number that a block may give: its name, its dimension and where it goes.
type Field<'a> = (&'static str, Dimension, &'a mut f64);

/// What each cell of a cortex knows: its name, dimension, variable while the cortex grows, and value.
type Fact = (&'static str, Dimension, VariableId, fn(&CortexCell) -> f64);

const FACTS: [Fact; 5] = [
    ("type", Dimension::NONE, Recipe::TYPE, |cell| cell.cell_type.into()),
    ("layer", Dimension::NONE, Recipe::LAYER, |cell| cell.layer.into()),
    ("column", Dimension::NONE, Recipe::COLUMN, |cell| cell.column.into()),
    ("x", Dimension::METER, Recipe::X, |cell| cell.x),
    ("y", Dimension::METER, Recipe::Y, |cell| cell.y),
];

/// The settings of a cortex that is grown.
const GROWTH: [&str; 6] =
    ["recurrence", "pruning", "column_width", "column_separation", "layer_height", "layer_separation"];

impl Checker {
    fn fields<'i>(
        &mut self,
        items: impl IntoIterator<Item = &'i Item>,
        place: &str,
        fields: &mut [Field<'_>],
    ) -> Checked<()> {
        let outcome = self.each(items, |checker, item| {
            let (Line::Parameter(name, value) | Line::Assignment(Assignment { name, operator: None, value })) =
                &item.line
            else {
                return checker.fail(misplaced(item, place));
            };
            let Some((_, dimension, field)) = fields.iter_mut().find(|field| field.0 == name.text) else {
                let fault = Fault::error(format!("{place} has no parameter `{}`", name.text), name.span, "here");
                return checker.fail(fault.suggest(&name.text, fields.iter().map(|field| field.0)));
            };
            **field = checker.constant(value, &Scope::global(), *dimension, &format!("`{}`", name.text))?;
            let (sound, range) = match &*name.text {
                "valence" => (field.abs() == 1.0, "1 or -1"),
                "density" => ((0.0..=1.0).contains(*field), "from 0 to 1"),
                "pruning" => ((0.0..=2.0).contains(*field), "from 0 to 2"),
                "reach" => (**field >= 0.0 && field.fract() == 0.0, "a whole number of columns"),
                "velocity" | "modulation_bias" | "modulation_tau" | "v_bound" | "dHdv_bound" => {
                    (**field > 0.0, "above 0")
                }
                "spike_potential" | "resting_potential" | "threshold" => (true, ""),
                _ => (**field >= 0.0, "0 or more"),
            };
            checker.require(sound, || Fault::error(format!("`{}` must be {range}", name.text), value.span, "here"))
        });
        outcome.map(drop)
    }

    /// The place of `name` among `known`.
    fn place_of<'k>(&mut self, what: &str, name: &Name, known: impl Iterator<Item = &'k str> + Clone) -> Checked<u32> {
        known.clone().position(|known| known == name.text).map(|place| Ok(place as u32)).unwrap_or_else(|| {
            let fault = Fault::error(format!("there is no {what} `{}`", name.text), name.span, "here");
            self.fail(fault.help(format!("this cortex lists no {what}s")).suggest(&name.text, known))
        })
    }

    fn type_place(&mut self, name: &Name) -> Checked<u32> {
        let names: Vec<String> = self.cell_types.iter().map(|kind| kind.name.clone()).collect();
        self.place_of("cell type", name, names.iter().map(String::as_str))
    }

    pub(super) fn cell_type(&mut self, name: &Name, base: Option<&Name>, body: &[Item]) -> Checked<()> {
        let start = self.type_place(base.unwrap_or(name))?;
        let mut kind: CellType = self.cell_types[start as usize].clone();
        kind.name = name.text.clone();
        let fields = &mut [
            ("valence", Dimension::NONE, &mut kind.valence),
            ("velocity", Dimension::METER / Dimension::SECOND, &mut kind.velocity),
            ("modulation_bias", Dimension::SECOND, &mut kind.modulation_bias),
            ("modulation_amplitude", Dimension::SECOND, &mut kind.modulation_amplitude),
            ("modulation_tau", Dimension::SECOND, &mut kind.modulation_tau),
            ("v_bound", Dimension::VOLT, &mut kind.v_bound),
            ("dHdv_bound", Dimension::AMP, &mut kind.dhdv_bound),
            ("I_spike", Dimension::AMP, &mut kind.spike_current),
            ("coupling", Dimension::NONE, &mut kind.coupling),
            ("spike_potential", Dimension::VOLT, &mut kind.spike_potential),
            ("resting_potential", Dimension::VOLT, &mut kind.resting_potential),
            ("threshold", Dimension::VOLT, &mut kind.threshold),
        ];
        let outcome = self.fields(body, "a cell type", fields);
        match self.cell_types.iter_mut().find(|known| known.name == kind.name) {
            Some(known) => *known = kind,
            None => self.cell_types.push(kind),
        }
        outcome
    }

    fn label_cortex(&mut self, table: usize, layers: &[String]) {
        let types: Vec<String> = self.cell_types.iter().map(|kind| kind.name.clone()).collect();
        for (place, name) in types.iter().enumerate().chain(layers.iter().enumerate()) {
            self.give(table, name, Role::Label, Typed::number(place as f64));
        }
    }

    pub(super) fn cortex(&mut self, name: &Name, body: &[Item], inputs: &mut dyn Inputs) -> Checked<usize> {
        let (mut lines, mut template) = (BTreeMap::<&str, &Item>::new(), Template::new("cortex"));
        self.each(body, |checker, item| {
            let word = match (&item.line, keyword(&item.line)) {
                (Line::Assignment(line), _) if GROWTH.contains(&&*line.name.text) => &*line.name.text,
                (Line::Assignment(line), _) => {
                    template.initial.push((line.clone(), true));
                    let known = GROWTH.into_iter().chain(["v", "I"]);
                    return checker.require(known.clone().any(|known| known == line.name.text), || {
                        let fault = Fault::error(
                            format!("a cortex has no `{}` to assign", line.name.text),
                            line.name.span,
                            "here",
                        );
                        if line.name.text == "columns" {
                            fault.help("it takes no `=`")
                        } else {
                            fault.suggest(&line.name.text, known)
                        }
                    });
                }
                (_, Some(word @ ("cells" | "layers" | "columns" | "apply" | "cells from" | "edges from"))) => word,
                _ => return checker.fail(misplaced(item, "a cortex")),
            };
            let again = Name { text: word.into(), span: item.span };
            lines.insert(word, item).map_or(Ok(()), |first| {
                checker.fail(twice("the line", &again, first.span).help("join them, with commas"))
            })
        })?;
        let cortex = Arc::new(if lines.contains_key("cells") {
            self.grow(name, &lines, inputs)?
        } else {
            self.stored(name, &lines, inputs)?
        });
        let size = cortex.cells.len() as u32;
        let (table, index) = (self.new_table(name, Shape::Cells(size)), Expr::index(Side::Own));
        let (v, current) =
            (self.give_variable(table, "v", Dimension::VOLT), self.give_variable(table, "I", Dimension::AMP));
        for (name, dimension, _, value) in FACTS {
            self.give(
                table,
                name,
                Role::Given,
                Typed::real(by_index(cortex.cells.iter().map(value).collect(), &index), dimension),
            );
        }
        let of_type = |value: fn(&CellType) -> f64| {
            by_index(cortex.cells.iter().map(|cell| value(&cortex.types[cell.cell_type as usize])).collect(), &index)
        };
        let spiking = v.value().at_least(of_type(|kind| kind.threshold));
        let trace = v.value() + spiking.select(of_type(|kind| kind.spike_potential - kind.threshold), 0.0);
        self.give(table, "trace", Role::Given, Typed::real(trace, Dimension::VOLT));
        self.label_cortex(table, &cortex.layers);
        (self.tables[table].spikes, self.tables[table].method) = (true, Some("growth transform".into()));
        let mut population = Population::new(&name.text, size);
        population.initial = self.initial(table, &template)?;
        population.solver = Solver::Cortex { cortex, v, current };
        Ok(self.add_population(table, population))
    }

    fn stored(&mut self, name: &Name, lines: &BTreeMap<&str, &Item>, inputs: &mut dyn Inputs) -> Checked<Cortex> {
        let file = |word| if let Line::Clause(_, Some(term)) = &lines.get(word)?.line { Some(term) } else { None };
        let Some(cells) = file("cells from") else {
            let fault = Fault::error(format!("the cortex `{}` has no cells", name.text), name.span, "here");
            return self.fail(fault.help("write `cells principal 10, PV 5` to grow it, or `cells from \"cells.csv\"`"));
        };
        if let Some((word, item)) = lines.iter().find(|(word, _)| !word.ends_with(" from")) {
            return self.fail(either_way(word, item));
        }
        let types = self.cell_types.clone();
        let mut cortex = self.read(cells, inputs, |inputs, path| inputs.cortex_cells(path, &types))?;
        match file("edges from") {
            Some(edges) => {
                self.read(edges, inputs, |inputs, path| inputs.cortex_edges(path, &mut cortex))?;
                self.lint_rows(cortex.edges.len(), edges);
            }
            None => self.faults.push(
                Fault::warning("this cortex has no edges", name.span, "here").help("add `edges from \"edges.csv\"`"),
            ),
        }
        Ok(cortex)
    }

    fn grow(&mut self, name: &Name, lines: &BTreeMap<&str, &Item>, inputs: &mut dyn Inputs) -> Checked<Cortex> {
        let (mut recipe, global) = (Recipe::new(self.cell_types.clone()), &Scope::global());
        if let Some(Line::List(_, layers)) = lines.get("layers").map(|item| &item.line) {
            self.each(layers, |checker, layer| {
                let taken = recipe
                    .layers
                    .iter()
                    .chain(recipe.types.iter().map(|kind| &kind.name))
                    .map(String::as_str)
                    .chain(["each", "same"]);
                let free = taken.filter(|taken| *taken == layer.text).count() == 0;
                recipe.layers.push(layer.text.clone());
                checker.require(free, || {
                    Fault::error(format!("the name `{}` is taken", layer.text), layer.span, "here")
                        .help("each layer needs its own")
                })
            })?;
        }
        self.each(lines, |checker, (word, item)| match &item.line {
            Line::Clause(_, Some(count)) if *word == "columns" => {
                checker.positive(count, global, Dimension::NONE, "the number of columns")?;
                checker
                    .whole(count, global, "the number of columns", limits::CELLS)
                    .map(|count| recipe.columns = count as u32)
            }
            Line::Clause(..) => checker.fail(either_way(word, item)),
            Line::Census(counts) => checker
                .each(counts, |checker, (kind, term)| {
                    let (place, mean) =
                        (checker.type_place(kind), checker.constant(term, global, Dimension::NONE, "a mean count")?);
                    recipe.cells.push((place?, mean));
                    checker.require(mean >= 0.0, || Fault::error("a mean count must be 0 or more", term.span, "here"))
                })
                .map(drop),
            Line::List(_, motifs) if *word == "apply" => {
                checker.each(motifs, |checker, motif| checker.motif(motif, &mut recipe)).map(drop)
            }
            Line::Assignment(line) if *word == "recurrence" => {
                checker.recurrence(name, &line.value, &recipe).map(|value| recipe.recurrence = value)
            }
            Line::Assignment(_) => checker.fields(
                [*item],
                "a cortex",
                &mut [
                    ("pruning", Dimension::NONE, &mut recipe.pruning),
                    ("column_width", Dimension::METER, &mut recipe.column_width),
                    ("column_separation", Dimension::NONE, &mut recipe.column_separation),
                    ("layer_height", Dimension::METER, &mut recipe.layer_height),
                    ("layer_separation", Dimension::NONE, &mut recipe.layer_separation),
                ],
            ),
            _ => Ok(()),
        })?;
        inputs.grow(&name.text, &recipe, self.plan.seed()).or_else(|cause| {
            self.fail(Fault {
                cause: Some(cause),
                ..Fault::error(format!("cannot grow `{}`", name.text), name.span, "here")
            })
        })
    }

    fn recurrence(&mut self, name: &Name, term: &Term, recipe: &Recipe) -> Checked<Expr> {
        let cells = self.new_table(name, Shape::Cells(0));
        FACTS.into_iter().for_each(|(name, dimension, id, _)| {
            self.give(cells, name, Role::Given, Typed::real(id.value(), dimension))
        });
        self.label_cortex(cells, &recipe.layers);
        let name = Name { text: format!("{} recurrence", name.text), span: name.span };
        let pairs = self.new_table(&name, Shape::Synapses([(cells, 0..0), (cells, 0..0)]));
        let value = self.quantity(term, &Scope::of(pairs), Dimension::NONE, "`recurrence`")?;
        let unknown =
            value.contains(|node| matches!(node, Node::Delay)) || term.mentions("N_pre") || term.mentions("N_post");
        self.require(!unknown, || Fault::error("this is not known while a cortex grows", term.span, "here"))
            .map(|()| value)
    }

    fn motif(&mut self, name: &Name, recipe: &mut Recipe) -> Checked<()> {
        let motifs = self.motifs.keys().cloned().collect::<Vec<_>>();
        self.place_of("motif", name, motifs.iter().map(String::as_str))?;
        let (items, layers) = (self.motifs.get(&name.text).ok_or(Reported)?.1.clone(), recipe.layers.clone());
        let layer =
            |checker: &mut Self, name: &Name| checker.place_of("layer", name, layers.iter().map(String::as_str));
        let outcome = self.each(&items, |checker, item| {
            let Line::Project(source, targets, body) = &item.line else {
                return checker.fail(misplaced(item, "a motif"));
            };
            let usual = Projection::new((None, 0), (TargetLayer::Each, 0));
            let (mut density, mut strength, mut reach) = (usual.density, usual.strength, f64::from(usual.reach));
            let numbers = [("density", &mut density), ("strength", &mut strength), ("reach", &mut reach)];
            checker.fields(body, "a projection", &mut numbers.map(|(name, field)| (name, Dimension::NONE, field)))?;
            let from = (
                (source.0.text != "each").then(|| layer(checker, &source.0)).transpose(),
                checker.type_place(&source.1),
            );
            checker.each(targets, |checker, (to_layer, to_type)| {
                let to = match &*to_layer.text {
                    "each" => Ok(TargetLayer::Each),
                    "same" => Ok(TargetLayer::Same),
                    _ => layer(checker, to_layer).map(TargetLayer::Layer),
                };
                let to = (to, checker.type_place(to_type)?);
                let mut projection = Projection::new((from.0?, from.1?), (to.0?, to.1));
                (projection.density, projection.strength, projection.reach) = (density, strength, reach as u32);
                recipe.projections.push(projection);
                Ok(())
            })
        });
        outcome.map(drop)
    }
}

fn either_way(word: &str, item: &Item) -> Fault {
    let fault = Fault::error(
        "a cortex is either grown or read from files",
        item.span,
        format!("`{word}` does not go with the rest"),
    );
    fault.help("use `cells from` and `edges from` alone, or neither")
}
