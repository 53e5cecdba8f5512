//! Puts a connection into the plan.

use std::collections::BTreeMap;

use neuro_core::{
    Connection, Expr, Feedback, Membrane, Node, Owner, Partners, Set, Side, Slot, Solver, Statement, Summed, Unary,
    VariableId, Wiring,
};

use super::indices::evaluated;
use super::lowering::Lowering;
use crate::algebra::{derivative, is_zero, own_variable, reads, reads_side, values_of};
use crate::diagnostics::{Checked, Code, Fault, Reported};
use crate::model::{self, Equations, PointCurrents, Sum};
use crate::symbols::{Elements, End, NamespaceId};

impl Lowering<'_> {
    pub(super) fn connection(&mut self, synapses: &model::Connection) -> Checked<()> {
        let group = synapses.group;
        let namespace = &self.symbols[group];
        let Elements::Synapses { pre, post } = &namespace.elements else { return Err(Reported) };
        let mut connection = Connection::new(&namespace.name, self.end(pre)?, self.end(post)?);
        // At an end where a file gives each synapse its place, the pairs count compartments, and not whole cells.
        let grain = |side, end: &End| if namespace.placed_ends.contains(&side) { 1 } else { end.layout.grain() };
        connection.grain = [grain(Side::Pre, pre), grain(Side::Post, post)];
        let shared = self.shared_values(synapses.shared.as_ref());

        let mut pathways = synapses.pathways.clone();
        for pathway in &mut pathways {
            pathway.statements = self.block_through_ends(group, &pathway.statements);
            pathway.delay = pathway.delay.as_ref().map(|delay| self.through_ends(group, delay));
        }
        let [on_pre, on_post] = [Side::Pre, Side::Post].map(|side| {
            let of_side = pathways.iter().filter(|pathway| pathway.side == side);
            of_side.flat_map(|pathway| pathway.statements.clone()).collect::<Vec<_>>()
        });
        let mut equations = self.equations_through_ends(group, &synapses.equations);
        self.solve_event_driven(group, &mut equations, [&on_pre, &on_post])?;
        connection.dynamics = self.integrate(group, &equations, None)?.dynamics;
        shared?;
        connection.summed = synapses.sums.iter().map(|sum| self.summed(group, sum)).collect();
        if let Some(variables) = synapses.point_currents
            && let Solver::Cable(_, membrane) = &self.builder.plan().populations()[connection.target.0].solver
        {
            solve_implicitly(&mut connection, membrane, variables);
        }
        self.add_rules(synapses, [pre, post], &mut connection)?;
        connection.initial = self.block_through_ends(group, &synapses.initial);
        self.read_symbols_from_targets(group, post, &mut connection.initial)?;
        let drawn_delays = self.add_pathways(synapses, &mut connection, pathways)?;
        self.add_connection(group, connection, drawn_delays)
    }

    fn equations_through_ends(&mut self, group: NamespaceId, equations: &Equations) -> Equations {
        let mut equations = equations.clone();
        let of_odes = equations
            .differentials
            .iter_mut()
            .flat_map(|line| line.ode.noise.iter_mut().map(|(strength, _)| strength).chain([&mut line.ode.rate]));
        for part in of_odes.chain(equations.reactions.iter_mut().map(|reaction| &mut reaction.rate)) {
            *part = self.through_ends(group, part);
        }
        equations
    }

    /// Gives `connection` all that says which synapses are made, and their delay.
    fn add_rules(&mut self, synapses: &model::Connection, ends: [&End; 2], connection: &mut Connection) -> Checked<()> {
        let cells = [connection.sources.clone(), connection.targets.clone()];
        let mut known = |rule: &Expr| self.known_before_wiring(synapses.group, ends, &cells, rule);
        connection.condition = synapses.condition.as_ref().map(&mut known).transpose()?;
        connection.wiring = match &synapses.wiring {
            Wiring::Probability(probability) => Wiring::Probability(known(probability)?),
            other => other.clone(),
        };
        if let Some((side, [start, end])) = &synapses.partners {
            let partners = if *side == Side::Post { Partners::targets } else { Partners::sources };
            connection.partners = Some(partners(&known(start)?, &known(end)?));
        }
        connection.copies = synapses.copies.clone();
        if let Some(copies) = &mut connection.copies {
            copies.count = known(&copies.count)?;
            copies.placement = copies.placement.as_ref().map(&mut known).transpose()?;
        }
        connection.delay = known(&synapses.delay)?;
        Ok(())
    }

    /// `rule`, which the making of synapses evaluates, with what it reads by index kept in variables of their `cells`.
    fn known_before_wiring(
        &mut self,
        group: NamespaceId,
        ends: [&End; 2],
        cells: &[std::ops::Range<u32>; 2],
        rule: &Expr,
    ) -> Checked<Expr> {
        let rule = self.through_ends(group, rule);
        self.between_steps([&rule]);
        let symbols = self.symbols;
        let mut outcome = Ok(());
        let value = symbols.replace_elements(&rule, |holder, id, index| {
            let (side, end) = if reads_side(index, Side::Pre) { (Side::Pre, 0) } else { (Side::Post, 1) };
            let own_index = index.substitute(|node| match *node {
                Node::Variable(_, id) => Some(id.value()),
                Node::Index(_) => Some(Expr::index(Side::Own)),
                _ => None,
            });
            let population = symbols.cells_at(ends[end].population);
            let name =
                format!("value {} for the wiring of {}", self.builder[population].variables.len(), symbols[group].name);
            let variable = self.scratch_variable(population, &name);
            let statement = Statement::set(Side::Own, variable, symbols[holder].element(id, own_index));
            outcome = outcome.and(self.owner(population)).map(|owner| {
                let mut set = Set::new(owner, vec![statement]);
                set.cells = Some(cells[end].clone());
                self.builder.add_set(set);
            });
            Some(Expr::variable(side, variable))
        });
        outcome.map(|()| value)
    }

    /// Has the `initial` values of synapses read each symbol from a copy in their `targets`. They can then be computed
    /// while the synapses are made, and so draw the random numbers that they draw when the parameter is a number.
    fn read_symbols_from_targets(
        &mut self,
        group: NamespaceId,
        targets: &End,
        initial: &mut [Statement],
    ) -> Checked<()> {
        let symbols = self.symbols;
        let Some(holder) = symbols.parameters else { return Ok(()) };
        let cells = symbols.cells_at(targets.population);
        let mut copies = BTreeMap::new();
        for line in initial {
            line.value = line.value.substitute(|node| match *node {
                Node::Element(_, id) if symbols.is_symbol(node) => {
                    let name = format!("{} for {}", symbols[holder].variables[id.0].name, symbols[group].name);
                    let copy = copies.entry(id).or_insert_with(|| self.scratch_variable(cells, &name));
                    Some(Expr::variable(Side::Post, *copy))
                }
                _ => None,
            });
        }
        if !copies.is_empty() {
            let copy = |(id, copy)| Statement::set(Side::Own, copy, symbols[holder].element(id, 0.0));
            let set = Set::new(self.owner(cells)?, copies.into_iter().map(copy).collect());
            self.builder.add_set(set);
        }
        Ok(())
    }

    fn add_connection(
        &mut self,
        group: NamespaceId,
        mut connection: Connection,
        drawn_delays: Vec<Statement>,
    ) -> Checked<()> {
        let checks = self.checked_choice(group, &mut connection.condition);
        connection.initial = self.with_index_checks(group, connection.initial);
        self.between_steps(values_of(&connection.initial));
        let late = [self.take_late_values(group, &mut connection)?, drawn_delays].concat();
        connection.initial.extend(checks);
        connection.initial.extend(self.builder[group].event_driven.start());
        connection.catch_up = self.builder[group].event_driven.catch_up();
        if let Wiring::Listed(edges) = &connection.wiring {
            // A file may give fractions to an `integer`.
            let variables = &self.builder[group].variables;
            let integers = edges.values.iter().map(|(id, _)| *id).filter(|id| variables[id.0].integer);
            let truncate = |id: VariableId| Statement::set(Side::Own, id, id.value().unary(Unary::Trunc));
            connection.initial.splice(..0, integers.map(truncate));
        }
        let mut integrated = evaluated(&connection.dynamics);
        integrated.extend(connection.summed.iter().map(|sum| sum.term.clone()));
        let further = connection.pathways.iter().map(|pathway| &pathway.statements);
        let blocks = further.chain([&connection.on_pre, &connection.on_post]);
        self.in_steps(blocks.flat_map(|block| values_of(block)).chain(&integrated));
        self.hold_over_steps(group);

        let accesses = self.accesses_at_ends(group, &connection)?;
        self.copy_from_synapses(&accesses)?;
        let id = self.builder.add_connection(group, connection);
        for (side, variable) in &self.symbols[group].degrees {
            self.builder.count_synapses(id, *side, *variable);
        }
        if !late.is_empty() {
            self.builder.add_set(Set::new(id, late));
        }
        self.check_indices_before(Slot::Sums, group, &integrated);
        self.copy_to_synapses(&accesses)
    }

    /// Takes out the initial values that can be given only once all synapses are made, and those after them.
    fn take_late_values(&mut self, group: NamespaceId, connection: &mut Connection) -> Checked<Vec<Statement>> {
        let degrees = &self.symbols[group].degrees;
        let is_late = |node: &Node| {
            matches!(node, Node::Element(..))
                || own_variable(node).is_some_and(|id| degrees.values().any(|known| *known == id))
        };
        let first = connection.initial.iter().position(|line| line.value.contains(is_late));
        // The checks of indices look back over the statements before them.
        let looks_back =
            connection.initial.iter().any(|line| line.value.contains(|node| matches!(node, Node::Earlier(_))));
        let first = first.map_or(connection.initial.len(), |first| if looks_back { 0 } else { first });
        let late = connection.initial.split_off(first);
        let reads_late =
            |delay: &Expr| delay.contains(is_late) || late.iter().any(|line| reads(delay).contains(&line.variable));
        connection.pathways.iter_mut().for_each(|pathway| pathway.follows_sets |= reads_late(&pathway.delay));
        self.diagnostics.require(!reads_late(&connection.delay), || {
            let message = "the delay needs a value that is known only once the synapses are made";
            Fault::error(Code::NotReadable, message, self.symbols[group].span, "here").help("give it in a `set` line")
        })?;
        Ok(late)
    }

    fn summed(&mut self, group: NamespaceId, Sum { side, variable, term }: &Sum) -> Summed {
        let mut summed = Summed::new(*side, *variable, self.present_value(group, term));
        if let Some([pre, post]) = self.symbols[group].populations() {
            summed.feedback = self.feedback(if *side == Side::Pre { pre } else { post }, &summed);
        }
        summed
    }

    /// The variables of `cells` that both enter a sum and are moved by it, as the voltage is by a gap junction.
    fn feedback(&self, cells: NamespaceId, summed: &Summed) -> Vec<Feedback> {
        let Ok(Owner::Population(id)) = self.owner(cells) else { return vec![] };
        let population = &self.builder.plan().populations()[id.0];
        let membrane = match &population.solver {
            Solver::Cable(_, membrane) => Some((membrane.v, membrane.current.clone())),
            _ => None,
        };
        let feedback = |(variable, next): &(VariableId, Expr)| {
            let slope = Some(summed.term.derivative(summed.side, *variable)).filter(|slope| !is_zero(slope))?;
            let gain = Some(derivative(next, summed.variable)).filter(|gain| !is_zero(gain))?;
            let mut feedback = Feedback::new(*variable, slope, gain);
            feedback.rate = self.builder[self.symbols.cells_at(cells)].rates.get(variable).cloned();
            Some(feedback)
        };
        population.dynamics.update.iter().chain(&membrane).filter_map(feedback).collect()
    }
}

/// Has the point currents of `connection`, whose target is a cable with this `membrane`, enter the implicit step of its
/// voltage.
fn solve_implicitly(connection: &mut Connection, membrane: &Membrane, variables: PointCurrents) {
    let is_current = |sum: &&mut Summed| (sum.side, sum.variable) == (Side::Post, variables.current);
    let Some(current) = connection.summed.iter_mut().find(is_current) else { return };
    let mut slope = -current.term.derivative(Side::Post, membrane.v);
    if membrane.is_second_order {
        // Crank-Nicolson needs the current at the middle of the step, and so the synapse's state there.
        let at_middle = |node: &Node| match node {
            Node::Step => Some(Expr::step() + 0.5),
            _ => {
                let (id, new) = connection.dynamics.update.iter().find(|(id, _)| Some(*id) == own_variable(node))?;
                Some((id.value() + new) * 0.5)
            }
        };
        current.term = current.term.substitute(at_middle);
        slope = slope.substitute(at_middle);
    }
    // The engine need not watch for a loop through the voltage, as an implicit one cannot overshoot.
    current.feedback.retain(|feedback| feedback.variable != membrane.v);
    if !is_zero(&slope) {
        connection.summed.push(Summed::new(Side::Post, variables.conductance, slope));
    }
}
