//! Tells what a step does, and which fast paths it takes.

use super::options::Options;
use super::state::Network;
use crate::base::{Error, Owner, VariableId};
use crate::expr::Side;
use crate::plan::{PathwayId, Plan};
use crate::schedule::{Kind, Stage};
use crate::shard::{ExplainedOperation, Explanation};

impl Network {
    /// The operations of the next step in their order, the fast paths that each takes, and why it does not take others.
    ///
    /// Some choices depend on values, such as the delays, and so may change with a [`Set`](crate::Set). With several
    /// threads, a path counts as taken if any thread of this process takes it.
    pub fn explain(&mut self) -> Explanation {
        self.merge_rows();
        let mut operations = vec![];
        for id in self.connections.keys() {
            let name = format!("make the synapses of `{}`", self.working().name(id.into()));
            let wiring = |choice| ExplainedOperation {
                name: name.clone(),
                period: None,
                choices: vec![choice],
                routines: vec![],
            };
            operations
                .extend(merged(self.shards.map(|shard| shard.explain_wiring(id)).into_iter().flatten().map(wiring)));
        }
        for &(clock, stage) in self.schedule().stages() {
            let name = self.stage_name(stage);
            let blank = ExplainedOperation { name, period: Some(clock.period()), choices: vec![], routines: vec![] };
            let by_shard = self.shards.map(|shard| {
                let mut operation = blank.clone();
                shard.explain(stage, self.step.0 > 0, &mut operation);
                operation
            });
            operations.extend(merged(by_shard.into_iter()));
        }
        Explanation { operations }
    }

    /// Builds a plan, takes no step, and [explains](Network::explain) its first step.
    ///
    /// If lines of the script come after a run, as a later connection or `set` does, they are then carried out with no
    /// time between them. Where that changes the explanation, or fails, the second result says so.
    pub fn explain_plan(
        plan: Plan,
        options: Options,
    ) -> Result<(Explanation, Option<Result<Explanation, Error>>), Error> {
        let mut network = Self::new(plan, options)?;
        let first = network.explain();
        let later = network.skip_runs().map(|()| network.explain());
        let is_news = later.as_ref().ok().is_none_or(|later| later.to_string() != first.to_string());
        Ok((first, is_news.then_some(later)))
    }

    /// Carries out the rest of the script as if its runs took no steps. A protocol is left at its first run.
    fn skip_runs(&mut self) -> Result<(), Error> {
        while self.line < self.working().script().len() {
            self.progress.cursor = None;
            self.progress.skipped = self.working().steps();
            self.follow_script()?;
        }
        Ok(())
    }

    fn stage_name(&self, stage: Stage) -> String {
        let plan = self.working();
        let name = |owner: Owner| format!("`{}`", plan.name(owner));
        let variable = |owner: Owner, id: VariableId| match plan.declared(owner).get(id) {
            Some(variable) => format!("`{}` of {}", variable.name, name(owner)),
            None => format!("the refractoriness of {}", name(owner)),
        };
        let kind = match stage {
            Stage::Run(kind) => kind,
            Stage::IntegrateAndTest(id) => return format!("integrate {} and find its spikes", name(id.into())),
            Stage::SendReplica(owner, id) => return format!("copy {} for those that read it", variable(owner, id)),
            Stage::SendPotentials(id) => return format!("pass on the potentials of {}", name(id.into())),
            Stage::ExchangeValues => return "exchange values between threads".into(),
            Stage::ExchangeSpikes => return "exchange spikes between threads, and queue them".into(),
            Stage::PeriodicChecks => return "set negligible values to 0, and look for causes of warnings".into(),
        };
        let owner = || self.operations.owner(kind).map(name).unwrap_or_default();
        match kind {
            Kind::Assign(_) => format!("run a block on {}", owner()),
            Kind::Record(_) => format!("record a trace of {}", owner()),
            Kind::Reduce(_) => format!("compute a reduction over {}", owner()),
            Kind::RecordEvents(_) => format!("record events of {}", owner()),
            Kind::AddTerms(id) | Kind::SumApart(id, _) => format!("sum over the synapses of {}", name(id.into())),
            Kind::StoreSum(id, sum) => format!("store the sum {}", variable(id.into(), sum)),
            Kind::Integrate(id) => format!("integrate {}", name(id.into())),
            Kind::Threshold(id) => format!("find the spikes of {}", name(id.into())),
            Kind::TestEvent(id) => format!("test for the event `{}` of {}", plan.event(id).name, owner()),
            Kind::IntegrateSynapses(id) => format!("integrate {}", name(id.into())),
            Kind::Pathway(id, place) => {
                let pathways = plan.pathways(id);
                let side = pathways[place].side;
                let word = if side == Side::Pre { "on_pre" } else { "on_post" };
                let earlier = pathways[..place].iter().filter(|other| other.side == side).count();
                match pathways[place].id {
                    PathwayId::Further(_) if earlier > 0 => {
                        format!("run `{word}` number {} of {}", earlier + 1, name(id.into()))
                    }
                    _ => format!("run `{word}` of {}", name(id.into())),
                }
            }
            Kind::Reset(id) => format!("reset the cells of {} that spiked", name(id.into())),
            Kind::CallHost(id) => format!("call the host's `{}`", self.host_calls[id].name),
            Kind::Pause(_) => "pause for the host program".into(),
        }
    }
}

/// The accounts that the shards give of one operation, as one.
fn merged(by_shard: impl Iterator<Item = ExplainedOperation>) -> Option<ExplainedOperation> {
    by_shard.reduce(|mut all, next| {
        all.merge(next);
        all
    })
}
