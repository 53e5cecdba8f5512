//! The names of one population or connection, or of the top level.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use neuro_core::{Binary, CellLayout, EventId, Expr, Owner, Placement, Side, Statement, Table, Variable, VariableId};

use super::cell_shapes::CellShapes;
use super::placeholder::Placeholder;
use super::template::Parameter;
use super::value::Typed;
use crate::diagnostics::{Checked, Span};
use crate::syntax::tree::{Equation, Term};
use crate::units::Dimension;

/// Which namespace. A population or connection, for short a *group*, goes by the id of its namespace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NamespaceId(pub(super) usize);

impl NamespaceId {
    /// The parameters at the top level of the library.
    pub const LIBRARY: Self = Self(0);
    /// Those at the top level of the model and of the files that it imports.
    pub const MODEL: Self = Self(1);

    /// Whether this is a population or a connection.
    pub fn is_group(self) -> bool {
        self > Self::MODEL
    }
}

/// What a name is declared as.
#[derive(Clone)]
pub(crate) enum Role {
    Parameter(Arc<Parameter>),
    /// A named expression, which is written out wherever it is used.
    Named(Arc<Equation>),
    Variable(StoredVariable),
    /// One value for all cells or synapses. Its definition is in [`Namespace::shared`].
    Shared,
    /// What the population has by itself, such as a compartment's area.
    BuiltIn,
    /// The name of a cell type, a layer or a region, which connections see too.
    Label,
}

/// A variable for which the engine keeps a value in each cell or synapse.
#[derive(Clone, Copy)]
pub(crate) struct StoredVariable {
    pub id: VariableId,
    /// Where it is made constant, if it is.
    pub constant: Option<Span>,
    /// Whether it has a differential equation.
    pub integrated: bool,
    /// Whether it has the flag `double`, and so keeps 64 bits under `precision single`.
    pub is_double: bool,
}

impl StoredVariable {
    /// Whether it changes only when something is assigned to it.
    pub fn is_plain(self) -> bool {
        !self.integrated && self.constant.is_none()
    }
}

/// The variable that holds the delay of a connection, or of one of its pathways.
#[derive(Clone, Copy)]
pub(crate) struct DelayVariable {
    pub id: VariableId,
    /// Whether a `set` line assigns it. If none does, the variable is only there to be read.
    pub is_set: bool,
}

impl DelayVariable {
    /// What the variable of a pathway's delay holds for as long as the pathway has the delay of its connection.
    pub const INHERITED: f64 = f64::MIN;

    /// The delay that the variable `id` stands for, where `inherited` is that of the connection.
    pub fn own_or(id: VariableId, inherited: &Expr) -> Expr {
        id.value().binary(Binary::Equal, Self::INHERITED).select(inherited, id.value())
    }
}

/// One declared name.
#[derive(Clone)]
pub(crate) struct Entry {
    pub span: Span,
    pub role: Role,
    /// `None` until it is first needed, so that a name may be used above its line.
    pub value: Option<Checked<Typed>>,
    pub used: bool,
    /// Whether it is a built-in name that a block may take for a temporary value.
    pub yields: bool,
    /// The names that its definition reads.
    pub reads: Vec<(NamespaceId, String)>,
    /// Whether a size, a duration, a rule of wiring or a delay depends on it.
    pub is_structural: bool,
}

impl Entry {
    /// An entry whose value is yet to be worked out.
    pub fn pending(span: Span, role: Role) -> Self {
        Self { span, role, value: None, used: false, yields: false, reads: vec![], is_structural: false }
    }
}

/// The sources or the targets of a connection.
#[derive(Clone)]
pub(crate) struct End {
    pub population: NamespaceId,
    pub cells: Range<u32>,
    /// Which of those count as one: the compartments of a cell if the end is `c.soma` or `c.cells`, and else each alone.
    pub layout: CellLayout,
}

impl End {
    /// How many sources or targets the wiring rule sees.
    pub fn count(&self) -> u32 {
        self.layout.cells_in(&self.cells).len() as u32
    }

    /// The number by which the wiring rule knows a synapse's cell at this end, which is on `side`: `i` or `j`.
    pub fn index(&self, side: Side) -> Expr {
        self.layout.cell_expr(side, self.cells.start)
    }
}

/// What the names of a namespace have a value for.
#[derive(Clone, Default)]
pub(crate) enum Elements {
    /// At the top level, each has one value.
    #[default]
    None,
    Cells(u32),
    Synapses {
        pre: End,
        post: End,
    },
}

/// What is known of a connection at which other connections end.
#[derive(Clone)]
pub(crate) struct Proxy {
    /// A population with a cell for each synapse and the same variables, which lowering gives to those connections.
    pub population: NamespaceId,
    /// The first place that names the connection as an end.
    pub span: Span,
    /// Stands in expressions for the table of each synapse's source and target, which only the wiring gives. Its two rows
    /// hold the least and the greatest indices.
    pub pairs_to_come: Arc<Table>,
    /// The synapses, if the text has needed their number.
    pub wired: Option<WiredSynapses>,
}

/// The synapses of a connection that has been wired.
#[derive(Clone)]
pub(crate) struct WiredSynapses {
    pub count: u32,
    /// A row for each, with its source and its target. `None` if there is no synapse.
    pub pairs: Option<Arc<Table>>,
}

/// A source of white noise, such as `xi`.
pub(crate) struct Noise {
    pub name: String,
    /// The standard normal number of a step, once an equation uses it.
    pub draw: Option<Expr>,
    /// In a connection, the number that one of its cells draws, if the source is that cell's.
    pub of_cell: Option<Expr>,
}

impl Noise {
    /// What stands between the name of a source and that of the kernel or channel whose instance has it.
    const OF_INSTANCE: &str = " in ";

    /// The name of a source as the model writes it: `xi` for `xi in ampa`.
    fn written(name: &str) -> &str {
        name.split(Self::OF_INSTANCE).next().unwrap_or(name)
    }

    /// Whether `name` is that of a source of noise, unless something of that name is declared.
    pub fn is_name(name: &str) -> bool {
        Self::written(name) == "xi" || name.starts_with("xi_")
    }

    /// The name of the source that one `instance` of a kernel or channel has for itself.
    pub fn of_instance(name: &str, instance: &str) -> String {
        format!("{name}{}{instance}", Self::OF_INSTANCE)
    }

    /// Whether it is written `xi`, which only one equation may use.
    pub fn is_plain(&self) -> bool {
        Self::written(&self.name) == "xi" && self.of_cell.is_none()
    }
}

/// Declared names, and the variables and random numbers that their definitions have asked for.
#[derive(Default)]
pub(crate) struct Namespace {
    pub name: String,
    pub span: Span,
    pub elements: Elements,
    pub entries: BTreeMap<String, Entry>,
    /// Saved states of versions 1 to 3 find variables by their place here, so the order in which they are added must stay.
    pub variables: Vec<Variable>,
    /// The statements that give their values to the parameters that differ from element to element.
    pub stored_parameters: Vec<Statement>,
    /// By the name of each of those parameters, its value as the model writes it.
    pub stored_parameter_terms: BTreeMap<String, Term>,
    pub noises: Vec<Noise>,
    /// The variable that holds the step of a cell's last spike.
    pub last_spike: Option<VariableId>,
    /// Conditions under which a term such as AdEx's is infinite, as its slope factor is 0. The cell spikes then.
    pub sharp_onsets: Vec<Expr>,
    /// How many places in its text draw random numbers. The number of each decides what it draws for a seed, so the
    /// order in which the text is checked is part of the stored format.
    pub random_sites: u64,
    pub can_spike: bool,
    /// For a connection, whether its rule keeps some pairs from ever having a synapse.
    pub excludes_pairs: bool,
    /// Its place in the plan, which is known before it is there, so that others can read it from above its line.
    pub owner: Option<Owner>,
    /// The hidden population of one cell that holds its shared values.
    pub shared: Option<NamespaceId>,
    /// For such a population, the group whose values it holds.
    pub parent: Option<NamespaceId>,
    /// The assignments of what is `constant over dt`, each after those that it reads.
    pub step_constants: Vec<Statement>,
    /// Its named events, each with its number once it has been checked.
    pub events: BTreeMap<String, Option<EventId>>,
    /// For each variable that keeps another's value from the start of the step, that other.
    pub copies: BTreeMap<VariableId, VariableId>,
    /// The variables for `N_outgoing` and `N_incoming`, by the side that synapses are counted by.
    pub degrees: BTreeMap<Side, VariableId>,
    /// For a connection, the variables of the delays that the model reads or sets, by names such as `learn.delay`.
    pub delays: BTreeMap<String, DelayVariable>,
    /// Set for a connection at which others end.
    pub proxy: Option<Proxy>,
    /// For cables, the shapes of their cells.
    pub shapes: Option<Arc<CellShapes>>,
    /// Where each of those cells stands. There are none if no cell is moved or turned.
    pub placements: Arc<[Placement]>,
    /// For a connection between whole cells, the ends at which its edge file gives each synapse a compartment.
    pub placed_ends: Vec<Side>,
    /// The population under which the results of their somata stand, if the model names those.
    pub somata: Option<NamespaceId>,
    /// By the name of each inserted channel, the variable that is 1 where it is, and 0 elsewhere.
    pub channels: BTreeMap<String, VariableId>,
    /// Whether all its names are entered. What uses it can then be checked, even if it has errors of its own.
    pub is_complete: bool,
}

impl Namespace {
    /// Adds a variable to those of the engine. It has no entry, so the model cannot name it.
    pub fn add_variable(&mut self, name: &str) -> VariableId {
        self.variables.push(Variable::new(name));
        VariableId(self.variables.len() - 1)
    }

    /// The variable of this name, which is added if there is none.
    pub fn variable_named(&mut self, name: &str) -> VariableId {
        self.variables
            .iter()
            .position(|known| known.name == name)
            .map(VariableId)
            .unwrap_or_else(|| self.add_variable(name))
    }

    /// Enters a name that the population has by itself, unless its type has taken that name.
    pub fn provide(&mut self, name: &str, role: Role, value: Typed) {
        self.entries.entry(name.into()).or_insert(Entry { value: Some(Ok(value)), ..Entry::pending(self.span, role) });
    }

    /// Likewise for a variable. `v` is the potential, which the population's solver integrates.
    pub fn provide_variable(&mut self, name: &str, dimension: Dimension) -> VariableId {
        let id = self.add_variable(name);
        let role = Role::Variable(StoredVariable { id, constant: None, integrated: name == "v", is_double: false });
        self.provide(name, role, Typed::real(id.value(), dimension));
        id
    }

    /// The variables that have a name in the model, in the order of those names.
    pub fn stored_variables(&self) -> impl Iterator<Item = (&str, StoredVariable)> + Clone {
        self.entries.iter().filter_map(|(name, entry)| match entry.role {
            Role::Variable(stored) => Some((&**name, stored)),
            _ => None,
        })
    }

    pub fn role(&self, name: &str) -> Option<&Role> {
        self.entries.get(name).map(|entry| &entry.role)
    }

    pub fn mark_used(&mut self, name: &str) {
        self.entries.get_mut(name).into_iter().for_each(|entry| entry.used = true);
    }

    /// One of its names as `--set` takes it: `gain` at the top level, and `cells.tau` in a population.
    pub fn qualified(&self, name: &str) -> String {
        if self.name.is_empty() { name.into() } else { format!("{}.{name}", self.name) }
    }

    /// Whether only a `set` can change this variable.
    pub fn is_constant(&self, id: VariableId) -> bool {
        self.stored_variables().any(|(_, stored)| stored.id == id && stored.constant.is_some())
    }

    /// Whether this variable holds a parameter.
    pub fn is_stored_parameter(&self, id: VariableId) -> bool {
        self.stored_parameters.iter().any(|statement| statement.variable == id)
    }

    /// The variable that says where a name such as `fast.m` exists, if it is one of a channel.
    pub fn presence(&self, name: &str) -> Option<VariableId> {
        self.channels.get(name.split_once('.')?.0).copied()
    }

    /// `value` where `name` exists on `side`, and 0 elsewhere.
    pub fn where_present(&self, name: &str, side: Side, value: Expr) -> Expr {
        self.presence(name).map_or(value.clone(), |present| Expr::variable(side, present).select(value, 0.0))
    }

    /// The placeholder for a source of noise, which is entered if it is new.
    pub fn noise(&mut self, name: &str, of_cell: Option<Expr>) -> Expr {
        let source = self.noises.iter().position(|known| known.name == name).unwrap_or_else(|| {
            self.noises.push(Noise { name: name.into(), draw: None, of_cell });
            self.noises.len() - 1
        });
        Placeholder::Noise(source).value()
    }

    /// The value of a variable at `index`, as any group can read it.
    pub fn element(&self, variable: VariableId, index: impl Into<Expr>) -> Expr {
        Expr::element(self.owner.expect("only what has its place in the plan is read"), variable, index)
    }

    /// For a connection, the populations of its sources and of its targets.
    pub fn populations(&self) -> Option<[NamespaceId; 2]> {
        if let Elements::Synapses { pre, post } = &self.elements {
            Some([pre.population, post.population])
        } else {
            None
        }
    }
}
