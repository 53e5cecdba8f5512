//! Tests pairs against a connection's condition, and against its probability if that differs by pair.

use super::snapshot::Snapshot;
use crate::base::random::pair_key;
use crate::base::{ConnectionId, Error, Site, Step};
use crate::compile::{Destination, GatherRoutine, Selections, Spec};
use crate::expr::{Binary, Expr};
use crate::plan::{Plan, Wiring};
use crate::platform::Simd;
use crate::storage::{ColumnSet, Selection};

pub(super) struct Filter<'a> {
    routine: GatherRoutine,
    columns: ColumnSet,
    step: Step,
    plan: &'a Plan,
    id: ConnectionId,
    pre: Vec<u32>,
    post: Vec<u32>,
    keys: Vec<f64>,
}

impl<'a> Filter<'a> {
    /// `None` if each pair is eligible.
    pub fn new(plan: &'a Plan, id: ConnectionId, snapshot: &Snapshot, step: Step, simd: Simd) -> Option<Self> {
        let connection = plan.connection(id);
        let mut flag = connection.condition.clone();
        let mut outputs = vec![];
        if let Wiring::Probability(chance) = &connection.wiring
            && chance.as_number().is_none()
        {
            let eligible = flag.unwrap_or(Expr::number(1.0));
            let drawn = chance.above(Expr::uniform(Site::named(&[&connection.name, "probability"])));
            // Only so that a chance that is not a number is found.
            outputs.push((Destination::Result, eligible.select(chance.binary(Binary::Min, 1.0), 0.0)));
            flag = Some(eligible.binary(Binary::And, drawn));
        }
        let spec = Spec { seed: plan.seed(), flag: Some(flag?), ..Spec::default() };
        let routine = GatherRoutine::new(outputs, spec, simd, &mut |input| snapshot.source(input));
        Some(Self { routine, columns: snapshot.columns(), step, plan, id, pre: vec![], post: vec![], keys: vec![] })
    }

    /// Keeps the items whose source and target are eligible.
    pub fn retain<T: Copy>(&mut self, items: &mut Vec<T>, pair: impl Fn(&T) -> (u32, u32)) -> Result<(), Error> {
        self.pre.clear();
        self.post.clear();
        self.keys.clear();
        self.pre.extend(items.iter().map(|item| pair(item).0));
        self.post.extend(items.iter().map(|item| pair(item).1));
        if self.routine.uses_keys() {
            self.keys.extend(items.iter().map(pair).map(|(source, target)| pair_key(source, target, 0, 0)));
        }
        let pairs = Selections {
            own: Selection::Range(0, items.len()),
            pre: Selection::List(&self.pre),
            post: Selection::List(&self.post),
            keys: &self.keys,
            groups: &[],
        };
        self.routine.run(&mut self.columns, &pairs, self.step).map_err(|fault| {
            let source = self.pre[fault.element];
            let target = self.post[fault.element];
            let problem = format!("the probability of the pair {source} -> {target} is not a number");
            self.plan.invalid(self.id, problem)
        })?;
        self.routine.clear_results();
        self.routine.flagged().iter().enumerate().for_each(|(to, &from)| items[to] = items[from as usize]);
        items.truncate(self.routine.flagged().len());
        Ok(())
    }
}
