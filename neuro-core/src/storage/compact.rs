//! Stores a variable of synapses once for each set of them in which it has one value.
//!
//! The presynaptic trace of STDP is the same in all synapses of a source with one delay, and the postsynaptic one in
//! all synapses onto a cell. Such a variable gets a *compact* column, with one value for each set. The connection's own
//! events, sums and equations use that, and the variable's *full* column falls behind. Whatever else reads the full
//! column has it expanded first, and whatever else writes it has the compact one examined again. Both visit all
//! synapses anyway. The arithmetic is the same either way, and so are the bits.

use super::column::{Column, ColumnSet};
use super::synapses::{Grouping, SynapseTable};
use crate::base::{ColumnId, ElementIndex, SynapseId, VariableId};
use crate::expr::{Expr, Node, Side};
use crate::plan::Effect;

/// One variable in compact form.
#[derive(Clone, Copy)]
pub(crate) struct Compact {
    pub variable: VariableId,
    pub grouping: Grouping,
    /// The engine's own variable by which expressions read the compact column.
    pub stand_in: VariableId,
    column: ColumnId,
    full: ColumnId,
    /// Whether the full column is behind.
    is_newer: bool,
}

/// What a connection's own events or equations do to one variable.
pub(crate) struct Rule {
    /// The sets on which it acts, or `None` if it acts on all synapses at once.
    pub acts_on: Option<Grouping>,
    pub effect: Effect,
}

/// The compact variables of one connection.
#[derive(Default)]
pub(crate) struct CompactVariables {
    list: Vec<Compact>,
    /// The engine's own variables that have one value for each set.
    by_set: Vec<(VariableId, Grouping)>,
    rules: Vec<Rule>,
    /// Whether the compact columns still stand for their variables.
    is_examined: bool,
    revision: u64,
}

/// Whether a node has one value in all synapses of a set, if its arguments do. `is_compact` says so of variables.
pub(crate) fn is_same_within(node: &Node, is_compact: impl Fn(VariableId) -> bool) -> bool {
    match *node {
        Node::Variable(side, variable) => side == Side::Own && is_compact(variable),
        Node::Index(_) | Node::Awake(_) | Node::Delay | Node::Round(_) | Node::Draw(..) | Node::CellDraw(..) => false,
        Node::Element(..) | Node::Varied(_) => false,
        Node::Number(_) | Node::Step | Node::Earlier(_) => true,
        Node::Unary(_) | Node::Binary(_) | Node::Select | Node::Lookup(_) => true,
    }
}

/// A full column's one value for each set, if it has that.
fn compacted(full: &Column, table: &SynapseTable, grouping: Grouping) -> Option<Column> {
    let mut compact = Column::new(table.set_count(grouping), full.is_single());
    if let Err(same) = full.stored() {
        compact.fill(same);
        return Some(compact);
    }
    let mut is_seen = vec![false; compact.len()];
    for (synapse, set) in table.sets(grouping) {
        let value = full.get(synapse.index());
        if !std::mem::replace(&mut is_seen[set], true) {
            compact.set(set, value);
        } else if compact.get(set).to_bits() != value.to_bits() {
            return None;
        }
    }
    Some(compact)
}

impl CompactVariables {
    pub fn all(&self) -> &[Compact] {
        &self.list
    }

    /// Counts the changes to the list. What was compiled for another revision must be compiled again.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The sets to which the values of a variable belong, if not to single synapses.
    pub fn grouping_of(&self, variable: VariableId) -> Option<Grouping> {
        self.by_set.iter().find(|(known, _)| *known == variable).map(|(_, grouping)| *grouping)
    }

    /// The compact form of a variable; that of the `preferred` grouping if it has two.
    pub fn of(&self, variable: VariableId, preferred: Grouping) -> Option<Compact> {
        let forms = self.list.iter().filter(|compact| compact.variable == variable);
        forms.max_by_key(|compact| compact.grouping == preferred).copied()
    }

    /// `roots`, reading compact columns in place of full ones.
    pub fn substitute(&self, roots: &[Expr], preferred: Grouping) -> Vec<Expr> {
        Expr::substitute_all(roots, |node| match *node {
            Node::Variable(Side::Own, variable) => Some(self.of(variable, preferred)?.stand_in.value()),
            _ => None,
        })
    }

    pub(super) fn add_by_set(&mut self, variable: VariableId, grouping: Grouping) {
        self.by_set.push((variable, grouping));
    }

    /// Makes a variable a candidate for [`CompactVariables::examine`].
    pub(super) fn propose(
        &mut self,
        variable: VariableId,
        grouping: Grouping,
        stand_in: VariableId,
        column: ColumnId,
        full: ColumnId,
    ) {
        self.list.push(Compact { variable, grouping, stand_in, column, full, is_newer: false });
        self.is_examined = false;
        self.revision += 1;
    }

    pub(super) fn set_rules(&mut self, rules: Vec<Rule>) {
        self.rules = rules;
    }

    /// Notes that a routine has written the compact columns of `variables`.
    pub(super) fn note_written(&mut self, grouping: Grouping, variables: &[VariableId]) {
        for compact in self.list.iter_mut().filter(|compact| compact.grouping == grouping) {
            compact.is_newer |= variables.contains(&compact.variable);
        }
    }

    /// Brings a full column up to date, before something else reads it or `writes` it.
    pub(super) fn expand(&mut self, full: ColumnId, writes: bool, table: &SynapseTable, columns: &mut ColumnSet) {
        for compact in self.list.iter_mut().filter(|compact| compact.full == full) {
            if std::mem::take(&mut compact.is_newer) {
                let [to, from] = columns.several([full, compact.column]);
                table.sets(compact.grouping).for_each(|(synapse, set)| to.set(synapse.index(), from.get(set)));
            }
            self.is_examined &= !writes;
        }
    }

    /// The value that one synapse would have in a full column if that were brought up to date.
    pub(super) fn value(&self, full: ColumnId, synapse: SynapseId, table: &SynapseTable, columns: &ColumnSet) -> f64 {
        match self.list.iter().rfind(|compact| compact.full == full && compact.is_newer) {
            Some(compact) => columns[compact.column].get(table.set_of(synapse, compact.grouping)),
            None => columns[full].get(synapse.index()),
        }
    }

    /// Brings all full columns up to date, and keeps no compact ones from now on.
    pub(super) fn drop_all(&mut self, table: &SynapseTable, columns: &mut ColumnSet) {
        for place in 0..self.list.len() {
            self.expand(self.list[place].full, false, table, columns);
        }
        self.revision += u64::from(!self.list.is_empty());
        self.list.clear();
    }

    /// Sets the negligible compact values of a variable to 0. Returns whether it has some, and they are all finite.
    pub(super) fn flush_negligible(&mut self, variable: VariableId, columns: &mut ColumnSet) -> bool {
        let flush = |compact: &mut Compact| {
            compact.is_newer = true;
            columns[compact.column].flush_negligible()
        };
        self.list.iter_mut().filter(|compact| compact.variable == variable).map(flush).min().unwrap_or(false)
    }

    /// If something else has written their variables, fills the compact columns from the full ones. Drops for good
    /// those whose values differ within a set, or would come to.
    #[inline]
    pub(super) fn examine(&mut self, table: &SynapseTable, columns: &mut ColumnSet) {
        if !self.is_examined {
            self.refill(table, columns);
        }
    }

    fn refill(&mut self, table: &SynapseTable, columns: &mut ColumnSet) {
        let before = self.list.len();
        for place in 0..before {
            self.expand(self.list[place].full, false, table, columns);
        }
        self.drop_diverging();
        self.list.retain(|compact| {
            compacted(&columns[compact.full], table, compact.grouping)
                .map(|column| columns[compact.column] = column)
                .is_some()
        });
        self.drop_diverging();
        self.revision += u64::from(self.list.len() < before);
        self.is_examined = true;
    }

    /// Leaves the variables that are only written for a whole set at once, and from what is the same within it.
    fn drop_diverging(&mut self) {
        let diverges = |list: &[Compact], compact: &Compact| {
            let is_compact =
                |variable| list.iter().any(|other| other.variable == variable && other.grouping == compact.grouping);
            self.rules.iter().any(|Rule { acts_on, effect }| {
                (effect.side, effect.variable) == (Side::Own, compact.variable)
                    && (acts_on.is_some_and(|grouping| grouping != compact.grouping)
                        || effect.value.contains(|node| !is_same_within(node, is_compact)))
            })
        };
        while let Some(place) = self.list.iter().position(|compact| diverges(&self.list, compact)) {
            self.list.remove(place);
        }
    }
}
