//! Tests pairs against a connection's condition, and against its probability if that differs by pair.

use crate::batch::{Batch, Picks, Source, Target};
use crate::column::{Column, Pick};
use crate::error::Error;
use crate::expr::{Binary, Expr, Side, Site};
use crate::kernel::{Input, Work};
use crate::plan::{ConnectionId, Owner, Plan, VariableId, Wiring};
use crate::random::pair_key;
use crate::simd::Simd;

/// The variables of whole populations that a connection reads as it is made, as they stood then.
pub(crate) type Snapshot = [((Side, VariableId), Vec<f64>)];

/// Columns for a snapshot, in its order.
pub(crate) fn snapshot_columns(snapshot: &Snapshot) -> Vec<Column> {
    snapshot.iter().map(|(_, values)| Column::of(values.iter().copied())).collect()
}

/// Where an input comes from while synapses are made. Their own variables follow the snapshot's columns.
pub(crate) fn snapshot_source(snapshot: &Snapshot, input: Input) -> Source {
    match input {
        Input::Variable(side, variable) => {
            let place = snapshot.iter().position(|(known, _)| *known == (side, variable));
            Source::Column(side, place.unwrap_or(snapshot.len() + variable.0))
        }
        Input::Index(side) => Source::Index(side),
        // The check of the plan allows no other.
        _ => Source::Keys,
    }
}

pub(crate) struct Filter {
    batch: Batch,
    columns: Vec<Column>,
    step: u64,
    owner: (Owner, String),
    pre: Vec<u32>,
    post: Vec<u32>,
    keys: Vec<f64>,
}

impl Filter {
    /// `None` if each pair is eligible.
    pub fn new(plan: &Plan, id: ConnectionId, snapshot: &Snapshot, step: u64, simd: Simd) -> Option<Self> {
        let connection = &plan.connections()[id.0];
        let (mut flag, mut outputs) = (connection.condition.clone(), vec![]);
        if let Wiring::Probability(chance) = &connection.wiring
            && chance.as_number().is_none()
        {
            let eligible = flag.unwrap_or(Expr::number(1.0));
            let drawn = chance.above(Expr::uniform(Site::named(&[&connection.name, "probability"])));
            // Only so that a chance that is not a number is found.
            outputs.push((Target::Result, eligible.select(chance.binary(Binary::Min, 1.0), 0.0)));
            flag = Some(eligible.binary(Binary::And, drawn));
        }
        let work = Work { seed: plan.seed(), flag: Some(flag?), ..Work::default() };
        let batch = Batch::new(outputs, work, simd, &mut |input| snapshot_source(snapshot, input));
        let (columns, owner) = (snapshot_columns(snapshot), (id.into(), connection.name.clone()));
        Some(Self { batch, columns, step, owner, pre: vec![], post: vec![], keys: vec![] })
    }

    /// Keeps the items whose source and target are eligible.
    pub fn retain<T: Copy>(&mut self, items: &mut Vec<T>, pair: impl Fn(&T) -> (u32, u32)) -> Result<(), Error> {
        self.pre.clear();
        self.post.clear();
        self.keys.clear();
        self.pre.extend(items.iter().map(|item| pair(item).0));
        self.post.extend(items.iter().map(|item| pair(item).1));
        if self.batch.uses_keys() {
            self.keys.extend(items.iter().map(pair).map(|(source, target)| pair_key(source, target, 0, 0)));
        }
        let picks = Picks {
            own: Pick::Run(0, items.len()),
            pre: Pick::List(&self.pre),
            post: Pick::List(&self.post),
            keys: &self.keys,
            groups: &[],
        };
        self.batch.run(&mut self.columns, &picks, self.step).map_err(|fault| {
            let (source, target) = (self.pre[fault.element], self.post[fault.element]);
            let problem = format!("the probability of the pair {source} -> {target} is not a number");
            Error::Invalid { owner: Some(self.owner.0), name: self.owner.1.clone(), problem }
        })?;
        self.batch.results.iter_mut().for_each(Vec::clear);
        self.batch.flagged.iter().enumerate().for_each(|(to, &from)| items[to] = items[from as usize]);
        items.truncate(self.batch.flagged.len());
        Ok(())
    }
}
