//! Variables that have one value in all synapses of a group, or in all onto one target, and are kept once.
//!
//! A connection's own events, sums and equations read and write such a *trace* in place of the variable's column, which
//! falls behind. Whatever else reads the column has it brought up to date first, and whatever else writes it has the
//! traces examined again. Each of those visits all synapses anyway. The arithmetic is the same with and without traces,
//! and so are the bits.

use super::handler::effects_of;
use super::state::State;
use super::synapses::Synapses;
use crate::column::Column;
use crate::effects::{Effect, simultaneous};
use crate::expr::{Expr, Node, Side};
use crate::kernel::Slot;
use crate::plan::{ConnectionId, VariableId};

/// The least mean number of synapses for which one value is worth keeping apart.
const WORTHWHILE: usize = 4;

/// Synapses that always take an event together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kin {
    /// Those with one source and one delay, in `on_pre`.
    Group,
    /// Those onto one cell, in `on_post`. They are counted like the cells of the share.
    Target,
}

#[derive(Clone, Copy)]
pub(super) struct Trace {
    pub variable: VariableId,
    pub kin: Kin,
    /// The variable of the engine's own that holds it.
    pub kept: VariableId,
    /// Whether the variable's own column is behind.
    ahead: bool,
}

#[derive(Default)]
pub(super) struct Traces {
    pub list: Vec<Trace>,
    /// The variables of the engine's own, each with one value for a kin.
    kept: Vec<(VariableId, Kin)>,
    /// What `on_pre`, `on_post` and the clock-driven equations do, with the kin that each acts on; the last on any.
    rules: Vec<(Option<Kin>, Effect)>,
    /// Whether the traces still stand for their variables.
    examined: bool,
    /// Counts the changes to the list.
    pub revision: u64,
}

impl Traces {
    /// What the values of a variable belong to, if not to single synapses.
    pub fn kin(&self, variable: VariableId) -> Option<Kin> {
        self.kept.iter().find(|(known, _)| *known == variable).map(|(_, kin)| *kin)
    }

    /// The trace of a variable, of the `preferred` kin if it has two.
    pub fn of(&self, variable: VariableId, preferred: Kin) -> Option<Trace> {
        self.list.iter().filter(|trace| trace.variable == variable).max_by_key(|trace| trace.kin == preferred).copied()
    }

    /// `roots`, reading traces in place of their variables.
    pub fn read(&self, roots: &[Expr], preferred: Kin) -> Vec<Expr> {
        Expr::substitute_all(roots, |node| match *node {
            Node::Variable(Side::Own, variable) => Some(self.of(variable, preferred)?.kept.value()),
            _ => None,
        })
    }

    /// Leaves the traces that are written only for their whole kin, and from traces of that kin alone.
    fn drop_parting(&self, list: &mut Vec<Trace>) {
        let parts = |list: &[Trace], trace: &Trace| {
            let is_trace = |variable| list.iter().any(|other| (other.variable, other.kin) == (variable, trace.kin));
            self.rules.iter().any(|(kin, rule)| {
                (rule.side, rule.variable) == (Side::Own, trace.variable)
                    && (kin.is_some_and(|kin| kin != trace.kin)
                        || rule.value.contains(|node| !is_common(node, is_trace)))
            })
        };
        while let Some(place) = list.iter().position(|trace| parts(list, trace)) {
            list.remove(place);
        }
    }

    /// Notes that a kernel has written the traces of a kin.
    pub fn advance(&mut self, kin: Kin, written: &[bool]) {
        self.list.iter_mut().for_each(|trace| trace.ahead |= trace.kin == kin && written[trace.variable.0]);
    }
}

impl Synapses {
    /// Each synapse with the place of its kin. `first` is that of the first target.
    fn kinship(&self, kin: Kin, first: usize) -> impl Iterator<Item = (usize, usize)> {
        self.groups.windows(2).enumerate().flat_map(move |(group, pair)| {
            (pair[0].start as usize..pair[1].start as usize).map(move |synapse| match kin {
                Kin::Group => (synapse, group),
                Kin::Target => (synapse, first + (self.target(synapse) - self.cells.start) as usize),
            })
        })
    }
}

impl State {
    /// The place of a connection's first target among the cells of the share, and how many of a kin there are.
    pub fn kin_places(&self, id: ConnectionId, kin: Kin) -> (usize, usize) {
        let (synapses, target) = (&self.synapses[id.0], self.setting.plan.connections()[id.0].target);
        let first = (synapses.cells.start - self.shares[target.0].cells.start) as usize;
        (first, if kin == Kin::Group { synapses.groups.len() - 1 } else { first + synapses.cells.len() })
    }

    /// The places of the kins that have any synapse.
    pub fn kins_with_synapses(&self, id: ConnectionId, kin: Kin) -> Vec<u32> {
        let (first, count) = self.kin_places(id, kin);
        let mut has = vec![false; count];
        self.synapses[id.0].kinship(kin, first).for_each(|(_, place)| has[place] = true);
        (0..count as u32).filter(|place| has[*place as usize]).collect()
    }

    /// The first synapse of the kin at a place.
    pub fn first_of(&self, id: ConnectionId, kin: Kin, place: usize) -> usize {
        let mut all = self.synapses[id.0].kinship(kin, self.kin_places(id, kin).0);
        all.find(|(_, known)| *known == place).map_or(0, |(synapse, _)| synapse)
    }

    /// Gives a connection a variable of the engine's own, with one value for each of a kin.
    pub fn keep(&mut self, id: ConnectionId, kin: Kin, single: bool) -> VariableId {
        let column = self.add(Column::new(self.kin_places(id, kin).1, single));
        let synapses = &mut self.synapses[id.0];
        let kept = VariableId(synapses.variables.len());
        synapses.variables.push(Slot { column, single, listed: false });
        synapses.traces.kept.push((kept, kin));
        kept
    }

    /// Brings a column of a connection up to date, before something else reads it or `writes` it.
    pub fn spread(&mut self, id: ConnectionId, column: usize, writes: bool) {
        self.synapses[id.0].edits += u64::from(writes);
        for place in 0..self.synapses[id.0].traces.list.len() {
            let trace = self.synapses[id.0].traces.list[place];
            if self.slot(id, trace.variable).column != column {
                continue;
            }
            let (first, kept) = (self.kin_places(id, trace.kin).0, self.slot(id, trace.kept).column);
            let synapses = &mut self.synapses[id.0];
            if trace.ahead
                && let Ok([column, kept]) = self.columns.get_disjoint_mut([column, kept])
            {
                synapses.kinship(trace.kin, first).for_each(|(synapse, kin)| column.set(synapse, kept.get(kin)));
            }
            synapses.traces.list[place].ahead = false;
            synapses.traces.examined &= !writes;
        }
    }

    /// Does [`Column::sweep`] on the traces of a variable. Returns whether it has some, and they are finite.
    pub fn sweep_traces(&mut self, id: ConnectionId, variable: VariableId) -> bool {
        self.examine(id);
        let Synapses { traces, variables, .. } = &mut self.synapses[id.0];
        let sweep = |trace: &mut Trace| {
            trace.ahead = true;
            self.columns[variables[trace.kept.0].column].sweep()
        };
        traces.list.iter_mut().filter(|trace| trace.variable == variable).map(sweep).min().unwrap_or(false)
    }

    /// The one value of a variable for each of a kin, if there is one.
    fn condensed(&self, id: ConnectionId, variable: VariableId, kin: Kin) -> Option<Column> {
        let ((first, count), column) = (self.kin_places(id, kin), &self.columns[self.slot(id, variable).column]);
        let mut condensed = Column::new(count, column.is_single());
        if let Err(same) = column.stored() {
            condensed.fill(same);
            return Some(condensed);
        }
        let mut seen = vec![false; count];
        for (synapse, kin) in self.synapses[id.0].kinship(kin, first) {
            if !std::mem::replace(&mut seen[kin], true) {
                condensed.set(kin, column.get(synapse));
            } else if condensed.get(kin).to_bits() != column.get(synapse).to_bits() {
                return None;
            }
        }
        Some(condensed)
    }

    /// Makes each variable that the connection uses a candidate for [`State::examine`].
    pub fn propose_traces(&mut self, id: ConnectionId) {
        let setting = self.setting.clone();
        let connection = &setting.plan.connections()[id.0];
        let mut rules: Vec<_> =
            simultaneous(&connection.dynamics.update).into_iter().map(|rule| (None, rule)).collect();
        for kin in [Kin::Group, Kin::Target] {
            rules.extend(effects_of(&setting.plan, id, kin, true).into_iter().map(|rule| (Some(kin), rule)));
        }
        let mut used = Expr::variables_in(&connection.running().cloned().collect::<Vec<_>>());
        used.extend(rules.iter().map(|(_, rule)| (rule.side, rule.variable)));
        for variable in (0..connection.variables.len()).map(VariableId) {
            let (count, synapses) = (self.synapses[id.0].len(), &self.synapses[id.0]);
            for (kin, kins) in [(Kin::Group, synapses.groups.len()), (Kin::Target, synapses.cells.len())] {
                if used.contains(&(Side::Own, variable)) && count >= WORTHWHILE * kins {
                    let kept = self.keep(id, kin, connection.variables[variable.0].single);
                    self.synapses[id.0].traces.list.push(Trace { variable, kin, kept, ahead: false });
                }
            }
        }
        let traces = &mut self.synapses[id.0].traces;
        (traces.rules, traces.examined, traces.revision) = (rules, false, u64::from(!traces.list.is_empty()));
    }

    /// If something else has written their variables, fills the traces from those, and drops for good the ones that
    /// differ within a kin or would come to. Returns the revision.
    #[inline]
    pub fn examine(&mut self, id: ConnectionId) -> u64 {
        if !self.synapses[id.0].traces.examined {
            self.condense(id);
        }
        self.synapses[id.0].traces.revision
    }

    fn condense(&mut self, id: ConnectionId) {
        let mut list = self.synapses[id.0].traces.list.clone();
        list.iter().for_each(|trace| self.spread(id, self.slot(id, trace.variable).column, false));
        self.synapses[id.0].traces.drop_parting(&mut list);
        list.retain_mut(|trace| {
            let (condensed, kept) = (self.condensed(id, trace.variable, trace.kin), self.slot(id, trace.kept).column);
            trace.ahead = false;
            condensed.map(|condensed| self.columns[kept] = condensed).is_some()
        });
        let traces = &mut self.synapses[id.0].traces;
        traces.drop_parting(&mut list);
        traces.revision += u64::from(list.len() < traces.list.len());
        (traces.list, traces.examined) = (list, true);
    }
}

/// Whether a node gives one value for a whole kin if its arguments do. `is_trace` says so of variables.
pub(super) fn is_common(node: &Node, is_trace: impl Fn(VariableId) -> bool) -> bool {
    match *node {
        Node::Variable(side, variable) => side == Side::Own && is_trace(variable),
        Node::Index(_) | Node::Awake(_) | Node::Delay | Node::Draw(..) | Node::CellDraw(..) => false,
        Node::Earlier(_) => true,
        Node::Number(_) | Node::Step | Node::Unary(_) | Node::Binary(_) | Node::Select | Node::Lookup(_) => true,
    }
}
