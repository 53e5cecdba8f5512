//! The operations on all synapses of a connection, spikes or none: the terms of its sums, and its clock-driven equations.

use super::compact_routine::CompactRoutine;
use super::context::Context;
use super::delivery::Delivery;
use super::element::{ElementRoutine, Output, SynapseInfo};
use super::explanation::{FastPath, PathChoice, REFERENCE};
use super::shared_sum::SharedSum;
use super::sliced_sum::SlicedSum;
use super::sum_ahead::{Changes, SumAhead};
use crate::base::{ConnectionId, Error, Step, VariableId};
use crate::compile::{Destination, Spec};
use crate::expr::{Expr, Node, Side};
use crate::plan::{Connection, Effect, Summed, simultaneous};
use crate::storage::{Grouping, Pattern, Selection, Store};

const TO_SOURCE: &str = "a sum goes to the source";

pub(super) struct SynapseUpdate {
    id: ConnectionId,
    /// The place of the one sum with a timing of its own that this computes. If `None`, it computes all without one,
    /// and the equations.
    apart: Option<usize>,
    /// For each sum, the variable that its terms are added to, and the term.
    sums: Vec<(VariableId, Expr)>,
    /// The revision of the compact variables for which the rest was compiled.
    revision: u64,
    pub terms: Option<ElementRoutine>,
    /// Three faster ways to add the terms, the best first, or the reasons why there are none. Each is looked for when it
    /// is first needed.
    shared: Option<Result<SharedSum, &'static str>>,
    ahead: Option<Result<SumAhead, &'static str>>,
    sliced: Option<Result<SlicedSum, &'static str>>,
    has_sliced_run: bool,
    /// The equations of single synapses, and those of compact variables with the sets that have synapses.
    pub for_synapse: Option<ElementRoutine>,
    pub for_sets: Vec<(CompactRoutine, Vec<u32>)>,
    known: SynapseInfo,
}

/// The sum at `apart`, or else all that have no timing of their own.
fn chosen(connection: &Connection, apart: Option<usize>) -> impl Iterator<Item = &Summed> {
    let is_chosen = move |(place, sum): &(usize, &Summed)| apart.map_or(sum.timing.is_none(), |apart| apart == *place);
    connection.summed.iter().enumerate().filter(is_chosen).map(|(_, sum)| sum)
}

impl SynapseUpdate {
    /// For the compact variables that the connection has now. `totals` has a variable of the cells for each sum.
    pub fn new(
        context: &Context,
        store: &mut Store,
        id: ConnectionId,
        apart: Option<usize>,
        totals: Vec<VariableId>,
    ) -> Self {
        let connection = context.plan.connection(id);
        let summed = || chosen(connection, apart);
        let compact = store.compact(id);
        let revision = compact.revision();
        let terms = compact.substitute(&summed().map(|sum| sum.term.clone()).collect::<Vec<_>>(), Grouping::ByTarget);
        let mut update = simultaneous(if apart.is_none() { &connection.dynamics.update } else { &[] });
        let stand_ins =
            compact.all().iter().filter(|compact| update.iter().any(|effect| effect.variable == compact.variable));
        let integrated: Vec<_> =
            connection.dynamics.written().chain(stand_ins.map(|compact| compact.stand_in)).collect();
        let spec = || Spec { integrated: integrated.clone(), ..context.spec() };

        let mut for_sets = vec![];
        for grouping in [Grouping::BySource, Grouping::ByTarget] {
            let of_sets = update.iter().filter_map(|effect| {
                let form = compact.of(effect.variable, grouping).filter(|form| form.grouping == grouping)?;
                Some((form, compact.substitute(std::slice::from_ref(&effect.value), grouping).remove(0)))
            });
            let routine = CompactRoutine::new(context, store, id, grouping, of_sets.collect(), vec![], spec());
            for_sets.extend(routine.map(|routine| (routine, store.table(id).occupied_sets(grouping))));
        }
        update.retain(|effect| compact.of(effect.variable, Grouping::ByTarget).is_none());
        let values = compact
            .substitute(&update.iter().map(|effect| effect.value.clone()).collect::<Vec<_>>(), Grouping::ByTarget);
        let update = update.into_iter().zip(values).map(|(effect, value)| Effect { value, ..effect }).collect();
        let outputs = Output::of(context, store, id.into(), update);
        let for_synapse = (!outputs.is_empty()).then(|| ElementRoutine::with(context, store, id, outputs, spec()));

        let sums: Vec<_> = totals.into_iter().zip(terms).collect();
        let term = |(sum, (total, term)): (&Summed, &(VariableId, Expr))| {
            let (cells, _) = connection.end(sum.side);
            let name = context.plan.declared(cells)[sum.variable].name.clone();
            Output {
                name,
                destination: Destination::Add(sum.side, store.column_id(cells, *total)),
                value: term.clone(),
            }
        };
        let terms: Vec<_> = summed().zip(&sums).map(term).collect();
        let terms = (!terms.is_empty()).then(|| ElementRoutine::new(context, store, id, terms));

        let mut known = SynapseInfo::default();
        if terms.iter().chain(&for_synapse).any(|routine| routine.compiled.uses_groups()) {
            known.groups = store.table(id).group_of_each();
        }
        Self {
            id,
            apart,
            sums,
            revision,
            terms,
            shared: None,
            ahead: None,
            sliced: None,
            has_sliced_run: false,
            for_synapse,
            for_sets,
            known,
        }
    }

    /// Has the compact variables stand for the full ones, and the routines fit them.
    pub fn prepare(&mut self, context: &Context, store: &mut Store) {
        if store.examine(self.id) != self.revision {
            *self = Self::new(context, store, self.id, self.apart, self.sums.iter().map(|(total, _)| *total).collect());
        }
    }

    /// The routine of the terms, if all go to the targets and read only fixed variables of single synapses.
    fn terms_with_fixed_synapses(&self, context: &Context, store: &Store) -> Result<&ElementRoutine, &'static str> {
        let terms = self.terms.as_ref().expect("only a connection with sums adds terms");
        let connection = context.plan.connection(self.id);
        let by_events = connection.writes().filter(|(side, _)| *side == Side::Own).map(|(_, variable)| variable);
        let is_read = |variable| terms.compiled.own_inputs().any(|column| column == store.column_id(self.id, variable));
        if context.is_reference {
            Err(REFERENCE)
        } else if by_events.chain(connection.dynamics.written()).any(is_read) {
            Err("a term reads a variable that changes in single synapses")
        } else if chosen(connection, self.apart).any(|sum| sum.side != Side::Post) {
            Err(TO_SOURCE)
        } else {
            Ok(terms)
        }
    }

    /// Builds the shared sum, or says why there can be none.
    fn share(&self, context: &Context, store: &Store) -> Result<SharedSum, &'static str> {
        let terms = self.terms_with_fixed_synapses(context, store)?;
        let target = context.plan.connection(self.id).target;
        let differs_soon = |node: &Node| match *node {
            Node::Variable(Side::Post, variable) => context.usage.changes(target, variable),
            Node::Awake(Side::Post) | Node::Draw(..) | Node::CellDraw(..) => true,
            _ => false,
        };
        if self.sums.iter().any(|(_, term)| term.contains(differs_soon)) {
            return Err("a term reads a changing variable of its target, or a random number");
        }
        let totals = self.sums.iter().map(|(total, _)| store.column_id(target, *total)).collect();
        SharedSum::new(store, self.id, terms, totals, &self.known.groups).ok_or("too few targets get the same terms")
    }

    /// Builds the sliced sum, or says why there can be none.
    fn slice(&self, context: &Context, store: &mut Store) -> Result<SlicedSum, &'static str> {
        let plain = &self.terms_with_fixed_synapses(context, store)?.compiled;
        SlicedSum::new(context, store, self.id, &self.sums, plain, &self.known.groups)
            .ok_or("the targets are too few, or differ too much in their numbers of synapses")
    }

    /// Builds the sum ahead, or says why there can be none.
    fn look_ahead(
        &mut self,
        context: &Context,
        store: &mut Store,
        deliveries: &mut [Delivery],
    ) -> Result<SumAhead, &'static str> {
        let summed = || chosen(context.plan.connection(self.id), self.apart);
        if context.is_reference {
            Err(REFERENCE)
        } else if self.apart.is_some() {
            Err("the sum has a timing of its own")
        } else if summed().any(|sum| sum.side != Side::Post) {
            Err(TO_SOURCE)
        } else {
            let terms: Vec<_> = self.sums.iter().zip(summed()).map(|((total, _), sum)| (*total, &sum.term)).collect();
            SumAhead::new(context, store, self.id, &terms, &Changes { equations: &mut self.for_sets, deliveries })
        }
    }

    /// Has all routines of the connection fit its compact variables, and looks for a shared sum and then for a sum ahead,
    /// unless that has been done.
    #[inline]
    fn prepare_sums(&mut self, context: &Context, store: &mut Store, deliveries: &mut [Delivery]) {
        self.prepare(context, store);
        deliveries.iter_mut().for_each(|delivery| delivery.prepare(context, store));
        if self.shared.is_none() {
            self.shared = Some(self.share(context, store));
        }
        if let (Some(Ok(shared)), Some(terms)) = (&mut self.shared, &self.terms)
            && !shared.holds(store, terms, &self.known.groups)
        {
            self.shared = Some(Err("targets that got the same terms no longer do, or another sum adds to them first"));
        }
        if self.ahead.is_none() && matches!(self.shared, Some(Err(_))) {
            self.ahead = Some(self.look_ahead(context, store, deliveries));
        }
    }

    /// Looks for a sliced sum, unless that has been done.
    #[inline]
    fn prepare_slices(&mut self, context: &Context, store: &mut Store) {
        if self.sliced.is_none() {
            self.sliced = Some(self.slice(context, store));
        }
    }

    /// Which of the faster ways adds the terms, and why the better ones do not.
    pub fn sum_choices(
        &mut self,
        context: &Context,
        store: &mut Store,
        deliveries: &mut [Delivery],
    ) -> Vec<PathChoice> {
        self.prepare_sums(context, store, deliveries);
        let shared = self.shared.iter().map(|shared| shared.as_ref().map(|sum| sum.has_run).map_err(|why| *why));
        let mut choices: Vec<_> = shared.map(|state| PathChoice::new(FastPath::SharedSum, state)).collect();
        if let Some(ahead) = &self.ahead {
            choices
                .push(PathChoice::new(FastPath::SumAhead, ahead.as_ref().map(|sum| sum.has_run).map_err(|why| *why)));
        }
        if let Some(Err(_)) = self.ahead {
            self.prepare_slices(context, store);
            let refusal = self.sliced.as_ref().and_then(|sliced| sliced.as_ref().err().copied());
            choices.push(PathChoice::new(FastPath::SlicedSum, refusal.map_or(Ok(self.has_sliced_run), Err)));
            for (path, pattern) in [(FastPath::DenseRows, Pattern::Same), (FastPath::BandedRows, Pattern::Consecutive)]
            {
                if matches!(&self.sliced, Some(Ok(sliced)) if sliced.has_rows(pattern)) {
                    choices.push(PathChoice::new(path, Ok(self.has_sliced_run)));
                }
            }
        }
        choices
    }

    /// Adds the terms of the sums to their totals. `deliveries` are those of the connection, unless the sum is apart.
    pub fn add_terms(
        &mut self,
        context: &Context,
        store: &mut Store,
        deliveries: &mut [Delivery],
        step: Step,
    ) -> Result<(), Error> {
        self.prepare_sums(context, store, deliveries);
        let is_done = match (&mut self.shared, &mut self.terms) {
            (Some(Ok(shared)), Some(terms)) => shared.run(store, terms, step),
            _ => self.add_ahead(store, deliveries, step) || self.add_sliced(context, store, step),
        };
        if is_done {
            return Ok(());
        }
        // Where a sum would not be finite, the plain way also finds the synapse to blame.
        let terms = self.terms.as_mut().expect("only a connection with sums adds terms");
        terms.run_compact(store, self.id, Selection::Range(0, store.count(self.id)), &self.known, step)
    }

    /// Returns whether a sum ahead has added the terms.
    #[inline]
    fn add_ahead(&mut self, store: &mut Store, deliveries: &mut [Delivery], step: Step) -> bool {
        let Some(Ok(ahead)) = &mut self.ahead else { return false };
        ahead.run(store, Changes { equations: &mut self.for_sets, deliveries }, step).unwrap_or_else(|reason| {
            self.ahead = Some(Err(reason));
            false
        })
    }

    /// Returns whether a sliced sum has added the terms.
    #[inline]
    fn add_sliced(&mut self, context: &Context, store: &mut Store, step: Step) -> bool {
        self.prepare_slices(context, store);
        let is_done = self.sliced.iter_mut().flatten().any(|sliced| sliced.run(store, step));
        self.has_sliced_run |= is_done;
        is_done
    }

    /// Integrates the clock-driven equations.
    pub fn integrate(&mut self, context: &Context, store: &mut Store, step: Step) -> Result<(), Error> {
        self.prepare(context, store);
        if let Some(routine) = &mut self.for_synapse {
            routine.run_compact(store, self.id, Selection::Range(0, store.count(self.id)), &self.known, step)?;
        }
        self.for_sets.iter_mut().try_for_each(|(routine, sets)| {
            let has_gaps = sets.last().is_some_and(|last| *last as usize >= sets.len());
            routine.run(store, if has_gaps { Selection::List(sets) } else { Selection::Range(0, sets.len()) }, step)
        })
    }
}
