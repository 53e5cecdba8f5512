//! The `on_pre` and `on_post` blocks of a connection, and their delays.

use neuro_core::{Expr, Node, OldPlace, Side, VariableId, limits};

use super::block::Timing;
use super::checker::Checker;
use crate::algebra::own_variable;
use crate::diagnostics::{Checked, Code, Fault, Span, check_each, format_time};
use crate::model::Pathway;
use crate::symbols::{
    DelayVariable, End, Entry, InitialValue, NamespaceId, Origin, Role, Scope, StoredVariable, Template, Typed,
};
use crate::syntax::tree::{Assignment, Name, PathwayLine, Selection, Term};
use crate::units::Dimension;

fn delay_name(pathway: &PathwayLine) -> String {
    format!("{}.delay", pathway.name.as_ref().unwrap_or(&pathway.word).text)
}

impl Checker {
    /// Makes a variable of each delay that a `set` line changes, and of each pathway's that the model reads.
    pub(super) fn declare_delays(&mut self, group: NamespaceId, template: &Template) {
        let named = template.pathways.iter().filter(|pathway| pathway.name.is_some() || pathway.event.is_none());
        let mut inheriting = vec![];
        for pathway in named {
            let name = delay_name(pathway);
            let is_read = self.symbols.read_names.contains(&name);
            let id = self.declare_delay(group, template, &name, is_read);
            inheriting.extend(id.filter(|_| pathway.is_pre() && pathway.delay.is_none()).map(|id| (name, id)));
        }
        // The engine's own delay of a synapse may be that of a pathway, and is then not what `delay` means.
        let is_read = template.pathways.iter().any(|pathway| pathway.is_pre() && pathway.delay.is_some())
            && (self.symbols.read_names.contains("delay") || !inheriting.is_empty());
        let of_connection = self.declare_delay(group, template, "delay", is_read);
        let inherited = of_connection.map_or(Expr::delay() * self.model.dt, VariableId::value);
        for (name, id) in inheriting {
            let value = Some(Ok(Typed::real(DelayVariable::own_or(id, &inherited), Dimension::SECOND)));
            self.symbols[group].entries.entry(name).and_modify(|entry| entry.value = value);
        }
    }

    fn declare_delay(
        &mut self,
        group: NamespaceId,
        template: &Template,
        name: &str,
        is_read: bool,
    ) -> Option<VariableId> {
        let is_set = self.symbols.assigned_by_set.contains(&(self.symbols[group].name.clone(), name.into()));
        let is_hidden = name == "delay" && self.symbols[NamespaceId::MODEL].role(name).is_some();
        if !(is_set || is_read && !is_hidden) || template.declares(name) {
            return None;
        }
        let namespace = &mut self.symbols[group];
        let id = namespace.add_variable(name);
        namespace.variables[id.0].old_place = if is_set { OldPlace::AsDeclared } else { OldPlace::Absent };
        namespace.delays.insert(name.into(), DelayVariable { id, is_set });
        let role =
            Role::Variable(StoredVariable { id, constant: Some(namespace.span), integrated: false, is_double: false });
        let value = Some(Ok(Typed::real(id.value(), Dimension::SECOND)));
        namespace.entries.insert(name.into(), Entry { value, ..Entry::pending(namespace.span, role) });
        Some(id)
    }

    /// Those of the source first, as the order of their draws is part of the stored format.
    pub(super) fn check_pathways(
        &mut self,
        group: NamespaceId,
        template: &Template,
        ends: [(&Selection, &End); 2],
    ) -> Checked<Vec<Pathway>> {
        let mut lines = template.pathways.clone();
        lines.sort_by_key(|line| !line.is_pre());
        match lines.iter_mut().find(|line| line.is_pre() && line.event.is_none()) {
            Some(first) => drop(first.body.splice(..0, template.handler("transmit").iter().cloned())),
            None => {
                let word = Name::new("on_pre", self.symbols[group].span);
                lines.insert(
                    0,
                    PathwayLine {
                        word,
                        name: None,
                        event: None,
                        delay: None,
                        body: template.handler("transmit").into(),
                    },
                );
            }
        }
        lines.retain(|line| !line.body.is_empty());
        check_each(&lines, |line| {
            let (selection, end) = ends[usize::from(!line.is_pre())];
            let statements = self.block(&line.body, &Scope::of(group), Timing::OnSpike);
            let event = line.event.as_ref().map(|event| self.event_named(end.population, event)).transpose();
            let delay = line.delay.as_ref().map(|term| self.delay_value(group, term)).transpose();
            let statements = statements?;
            let can_happen = statements.is_empty() || line.event.is_some() || self.symbols[end.population].can_spike;
            self.diagnostics.require(can_happen, || {
                let message =
                    format!("`{}` never spikes, so `{}` would never run", selection.name.text, line.word.text);
                let is_connection = self.symbols[end.population].populations().is_some();
                let help = if is_connection { "synapses do not spike" } else { "give its type a `threshold`" };
                Fault::error(Code::NeverSpikes, message, selection.span, "here").help(help)
            })?;
            let side = if line.is_pre() { Side::Pre } else { Side::Post };
            let delay_name = if line.name.is_none() && line.event.is_some() { line.label() } else { delay_name(line) };
            Ok(Pathway { side, event: event?, statements, delay: delay?, delay_name })
        })
    }

    /// The value of `delay = ...`. `is_listed` says whether a file of synapses gives delays.
    pub(super) fn delay(&mut self, group: NamespaceId, line: &InitialValue, is_listed: bool) -> Checked<Expr> {
        let Assignment { operator, value, .. } = &line.assignment;
        let span = value.span;
        let delay = self.delay_value(group, value)?;
        let changing = self.symbols[group].delays.get("delay").map(|variable| variable.id);
        let reads_itself =
            delay.contains(|node| matches!(node, Node::Delay) || changing.is_some() && own_variable(node) == changing);
        self.diagnostics.require(operator.is_none() && !reads_itself, || {
            Fault::error(Code::ConflictingLines, "a delay is given once, with `=`", span, "here")
                .help("write the whole value")
        })?;
        self.diagnostics.require(!(is_listed && line.origin == Origin::Group), || {
            Fault::error(Code::ConflictingLines, "the file of synapses gives the delays too", span, "given here")
                .help("remove this line, or the column")
        })?;
        self.known_before_wiring(&delay, span)
    }

    fn delay_value(&mut self, group: NamespaceId, term: &Term) -> Checked<Expr> {
        let delay =
            self.structural(|checker| checker.types().quantity(term, &Scope::of(group), Dimension::SECOND, "a delay"))?;
        self.check_delay(&delay, term.span).map(|()| delay)
    }

    fn check_delay(&mut self, delay: &Expr, span: Span) -> Checked<()> {
        let dt = self.model.dt;
        let steps = delay.as_number().unwrap_or(0.0) / dt;
        self.diagnostics.require(steps >= 0.0, || {
            Fault::error(Code::InvalidValue, "a delay must be 0 or more", span, "this is negative")
        })?;
        self.diagnostics.require(steps.round() <= limits::DELAY as f64, || {
            let longest = format_time(limits::DELAY as f64 * dt);
            Fault::error(Code::LimitExceeded, "this delay is too long", span, format!("{steps:.0} steps"))
                .help(format!("the limit is {} steps, which at this `dt` is {longest}", limits::DELAY))
        })?;
        if steps > 0.0 && steps < 0.499 {
            self.diagnostics.warn(
                Code::ZeroDelay,
                "this delay rounds to 0",
                span,
                "less than half a step",
                "use a longer delay or a smaller `dt`",
            );
        }
        Ok(())
    }
}
