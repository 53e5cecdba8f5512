//! Puts the mechanisms into stages, in NEURON's order.
//!
//! The density mechanisms of a node are traced one after another into one kernel, so each sees what the earlier ones
//! have written. Most point processes only add to the currents of a node, and so can wait until that kernel has run.
//! Any other mechanism, such as one with a POINTER, ends the kernels, and has a stage to itself.

use std::collections::BTreeMap;
use std::sync::Arc;

use neuro_core::parts::{FlatArray, FlatRoutine};
use neuro_core::{Expr, Interner, Node, VariableId};
use neuro_nmodl::{Block, Kind, Moment, Slot, Tables};

use super::constants::{Constants, Parameter};
use super::fractions::merge_fractions;
use super::kernel::{Kernel, columns_in};
use crate::host::{Address, Host};
use crate::layout::{Home, IonColumn, Layout, Member, NodeColumn, Schema, TIME, Value};
use crate::membrane::{
    Currents, VOLTAGE_STEP, capacitive_conductance, currents_above, nernst, over_area, seen_voltages,
};
use crate::usage::{STEP_BLOCKS, takes_part};

/// One part of a step.
pub(crate) enum Stage {
    /// Runs on each table of the schema. `fallback` is the mechanism and the block that take the flagged rows.
    Kernel { schema: usize, kernel: Arc<Kernel>, fallback: Option<(usize, Block)> },
    /// The interpreter runs a block for each instance of a mechanism.
    Interpreted { mechanism: usize, block: Block },
}

/// The stages of a step.
#[derive(Default)]
pub(crate) struct Program {
    /// Computes what the other stages need and no step changes. These run again when a script has changed a parameter.
    pub preparation: Vec<Stage>,
    /// Before the solver.
    pub currents: Vec<Stage>,
    /// After the solver.
    pub states: Vec<Stage>,
    /// By schema, the number of columns with those that the preparation fills.
    pub widths: Vec<usize>,
    /// For each mechanism that the interpreter runs, the reason.
    pub reasons: BTreeMap<usize, String>,
    /// Whether a step changes a GLOBAL once, after which that GLOBAL may be a constant.
    pub is_provisional: bool,
    /// Whether instances pass values to each other through a GLOBAL, so that all must be in one shard.
    pub needs_one_shard: bool,
}

/// The new values of columns, in terms of their values before the kernel.
type Pending = BTreeMap<VariableId, Expr>;

/// What a block does to one schema.
struct Traced {
    pending: Pending,
    /// Where this is not 0, the interpreter is needed.
    fallback: Expr,
}

struct Builder<'a> {
    layout: &'a Layout,
    host: &'a dyn Host,
    tables: &'a [Tables],
    constants: &'a mut Constants,
    /// The GLOBALs that steps change.
    changing: Vec<Address>,
    /// The place in the array of each of the host's numbers that a kernel reads.
    imports: BTreeMap<Address, usize>,
    /// By schema, the kernel that is being built.
    pending: Vec<Pending>,
    /// The stages of the point processes that wait for those kernels.
    waiting: Vec<Stage>,
    stages: Vec<Stage>,
    kernels: usize,
    program: Program,
}

impl Program {
    /// With `is_reference`, the interpreter runs all mechanisms.
    pub fn new(
        layout: &Layout,
        host: &dyn Host,
        tables: &[Tables],
        constants: &mut Constants,
        is_reference: bool,
    ) -> Self {
        constants.forget_values();
        let mut builder = Builder {
            layout,
            host,
            tables,
            constants,
            changing: vec![],
            imports: BTreeMap::new(),
            pending: vec![Pending::new(); layout.schemas.len()],
            waiting: vec![],
            stages: vec![],
            kernels: 0,
            program: Self { widths: layout.schemas.iter().map(Schema::width).collect(), ..Self::default() },
        };
        (0..layout.model.mechanisms.len()).for_each(|mechanism| builder.find_changing_globals(mechanism));
        let add_block = |builder: &mut Builder<'_>, block| {
            for (mechanism, instances) in layout.model.mechanisms.iter().enumerate() {
                if instances.count() > 0 && takes_part(&instances.mechanism, block) {
                    builder.add_mechanism(mechanism, block, is_reference);
                }
            }
        };
        add_block(&mut builder, Block::Before(Moment::Breakpoint));
        builder.end_kernels();
        builder.start_currents();
        add_block(&mut builder, Block::Current);
        builder.end_kernels();
        builder.program.currents = std::mem::take(&mut builder.stages);
        builder.finish_currents();
        for block in [Block::Advance, Block::After(Moment::Solve), Block::Before(Moment::Step)] {
            add_block(&mut builder, block);
        }
        builder.end_kernels();
        Self { states: builder.stages, ..builder.program }
    }
}

fn value_of(pending: &Pending, column: VariableId) -> Expr {
    pending.get(&column).cloned().unwrap_or_else(|| column.value())
}

impl<'a> Builder<'a> {
    /// Each schema that has the mechanism.
    fn members(&self, mechanism: usize) -> impl Iterator<Item = (usize, &'a Member)> + use<'a> {
        let schemas = self.layout.schemas.iter().enumerate();
        schemas.filter_map(move |(index, schema)| Some((index, &schema.members[schema.position_of(mechanism)?])))
    }

    /// One of the host's numbers, as a constant if no step changes it.
    fn shared(&mut self, address: Address) -> Expr {
        let changes = self.changing.contains(&address) || self.layout.links.written.contains(&Value::Host(address));
        let constant = if changes {
            None
        } else {
            self.constants.value(Parameter::Shared(address), &self.layout.model, self.host)
        };
        constant.map(Expr::number).unwrap_or_else(|| {
            let next = TIME + 1 + self.imports.len();
            FlatArray::scalar(*self.imports.entry(address).or_insert(next))
        })
    }

    /// The value of each slot when `block` starts.
    fn entry_values(&mut self, schema: usize, member: &Member, block: Block, pending: &Pending) -> Vec<Expr> {
        let Layout { model, uses, .. } = self.layout;
        let mechanism = member.mechanism;
        let read = model.mechanisms[mechanism].mechanism.reads(block);
        let mut entry = |(slot, home): (usize, &Home)| match *home {
            Home::Column(column) => {
                let is_fixed = uses[mechanism][slot].is_per_instance
                    && !self.layout.column_changes(&self.layout.schemas[schema], column);
                let parameter =
                    (is_fixed && read.contains(&slot)).then_some(Parameter::InEachInstance(mechanism, slot));
                let constant = parameter.and_then(|parameter| self.constants.value(parameter, model, self.host));
                constant.map_or_else(|| value_of(pending, column), Expr::number)
            }
            Home::Listed(column) => column.value(),
            Home::Host(address) if read.contains(&slot) || uses[mechanism][slot].changes() => self.shared(address),
            Home::Voltage => NodeColumn::Voltage.id().value(),
            Home::Time => FlatArray::scalar(TIME),
            Home::TimeStep => self.shared(model.time_step),
            Home::Host(_) | Home::Nowhere => Expr::number(f64::NAN),
        };
        member.homes.iter().enumerate().map(&mut entry).collect()
    }

    /// Many files compute a GLOBAL such as `tadj` from `celsius` again and again. That is a constant too.
    fn find_changing_globals(&mut self, mechanism: usize) {
        let Some((schema, member)) = self.members(mechanism).next() else { return };
        let uses = &self.layout.uses[mechanism];
        let code = &self.layout.model.mechanisms[mechanism].mechanism;
        let written = member.homes.iter().enumerate().filter_map(|(slot, home)| match *home {
            Home::Host(address) if uses[slot].changes() => Some((slot, address)),
            _ => None,
        });
        let written: Vec<(Slot, Address)> = written.collect();
        if written.is_empty() {
            return;
        }
        // They are traced as unknowns, so that a new value is a number only if it depends on none of them.
        self.changing.extend(written.iter().map(|(_, address)| address));
        let mut are_numbers = !written.iter().any(|(slot, _)| uses[*slot].is_written_by_events);
        let mut are_present = true;
        for block in STEP_BLOCKS.into_iter().filter(|block| takes_part(code, *block)) {
            let before = self.entry_values(schema, member, block, &Pending::new());
            let mut after = before.clone();
            let is_traced = code.trace(block, &self.tables[mechanism], &mut after).is_ok();
            for &(slot, address) in written.iter().filter(|(slot, _)| code.writes(block).contains(slot)) {
                let is_kept = Interner::default().are_equal(&before[slot], &after[slot]);
                are_numbers &= is_traced && (is_kept || after[slot].as_number().is_some());
                are_present &= is_kept || after[slot].as_number() == Some(self.host.read(address));
            }
        }
        if are_numbers && are_present {
            self.changing.truncate(self.changing.len() - written.len());
        } else {
            let seats = &self.layout.seats[mechanism];
            self.program.is_provisional |= are_numbers;
            self.program.needs_one_shard |= seats.iter().any(|seat| seat.shard != seats[0].shard);
        }
    }

    /// Traces a block after the assignments in `pending`. Fails with the reason why only the interpreter can run it.
    fn trace(&mut self, index: usize, member: &Member, block: Block, mut pending: Pending) -> Result<Traced, String> {
        let Layout { model, schemas, uses, .. } = self.layout;
        let schema = &schemas[index];
        let mechanism = &*model.mechanisms[member.mechanism].mechanism;
        let tables = &self.tables[member.mechanism];
        let mut values = self.entry_values(index, member, block, &pending);
        let mut fallback = Expr::number(0.0);
        let mut run = |values: &mut [Expr], voltage: Expr| {
            member
                .homes
                .iter()
                .zip(&mut *values)
                .filter(|(home, _)| **home == Home::Voltage)
                .for_each(|(_, value)| *value = voltage.clone());
            fallback = mechanism.trace(block, tables, values)?.select(1.0, &fallback);
            Ok::<Vec<Expr>, String>(mechanism.currents.iter().map(|current| values[current.slot].clone()).collect())
        };
        let [voltage, linearised_at] = seen_voltages(mechanism, model, |column| column.id().value());
        let has_slope = block == Block::Current && !mechanism.currents.is_empty();
        let runs_twice = has_slope && mechanism.conductances.is_empty();
        let mut above = if runs_twice { run(&mut values, &voltage + VOLTAGE_STEP)? } else { vec![] };
        let at_voltage = run(&mut values, voltage)?;
        if !runs_twice {
            above = currents_above(mechanism, |slot| values[slot].clone());
        }
        for slot in mechanism.writes(block) {
            match member.homes[slot] {
                Home::Column(column) if uses[member.mechanism][slot].is_needed => {
                    drop(pending.insert(column, values[slot].clone()))
                }
                Home::Host(address) if self.changing.contains(&address) => {
                    return Err("its instances share a GLOBAL that changes".into());
                }
                Home::Listed(_) => {
                    return Err("it writes through a POINTER, or a point process writes a concentration".into());
                }
                Home::Time | Home::TimeStep => return Err("it assigns to t or dt".into()),
                _ => {}
            }
        }
        if has_slope {
            let currents = Currents {
                above: &above,
                at_voltage: &at_voltage,
                voltage: linearised_at,
                area: NodeColumn::Area.id().value(),
            };
            currents.add_to_node(
                mechanism,
                schema,
                member,
                !model.nodes.membrane_current.is_empty(),
                |column, term| {
                    // A point process stores only its own term, which is then added to the node's column.
                    let earlier = pending.get(&column).cloned().or_else(|| schema.has_nodes.then(|| column.value()));
                    pending.insert(column, earlier.map_or(term.clone(), |earlier| earlier + term));
                },
            );
        }
        Ok(Traced { pending, fallback })
    }

    /// Why a kernel cannot read the mechanism's pointers before it starts, if there is a reason.
    fn obstacle_in_pointers(&self, member: &Member, block: Block) -> Option<String> {
        let instances = &self.layout.model.mechanisms[member.mechanism];
        let written = instances.mechanism.writes(block);
        let pointers = instances.mechanism.reads(block).into_iter().filter(|slot| instances.is_pointer(*slot));
        let mut targets = pointers.flat_map(|slot| (0..instances.count()).map(move |k| instances.address(slot, k)));
        targets.find_map(|address| match self.layout.links.value(address) {
            Value::Host(0) => Some("a POINTER is not set".into()),
            Value::Slot { mechanism, slot, .. } if mechanism == member.mechanism && written.contains(&slot) => {
                Some("its instances point at each other's variables".into())
            }
            _ => None,
        })
    }

    fn add_mechanism(&mut self, mechanism: usize, block: Block, is_reference: bool) {
        let instances = &self.layout.model.mechanisms[mechanism];
        let is_density = instances.mechanism.kind == Kind::Density;
        let has_pointers = (0..instances.mechanism.slots).any(|slot| instances.is_pointer(slot));
        let trace_all = |builder: &mut Self| {
            let traced = builder.members(mechanism).map(|(schema, member)| {
                if let Some(reason) =
                    builder.obstacle_in_pointers(member, block).or(is_reference.then(|| "it is the reference".into()))
                {
                    return Err(reason);
                }
                let pending = if is_density { builder.pending[schema].clone() } else { Pending::new() };
                Ok((schema, builder.trace(schema, member, block, pending)?))
            });
            traced.collect::<Result<Vec<(usize, Traced)>, String>>()
        };
        let mut traced = trace_all(self);
        let is_whole =
            traced.as_ref().is_ok_and(|all| all.iter().all(|(_, traced)| traced.fallback.as_number() == Some(0.0)));
        if is_density && is_whole && !has_pointers {
            traced.into_iter().flatten().for_each(|(schema, traced)| self.pending[schema] = traced.pending);
            return;
        }
        let can_wait = !is_density
            && !has_pointers
            && instances.mechanism.ions.is_empty()
            && !instances.mechanism.has_shared_effects();
        if !can_wait {
            self.end_kernels();
            traced = if is_density && traced.is_ok() { trace_all(self) } else { traced };
        }
        let stages = match traced {
            Ok(all) => all
                .into_iter()
                .filter_map(|(schema, traced)| self.kernel(schema, traced, Some((mechanism, block))))
                .collect(),
            Err(reason) => {
                self.program.reasons.entry(mechanism).or_insert(reason);
                vec![Stage::Interpreted { mechanism, block }]
            }
        };
        if can_wait { &mut self.waiting } else { &mut self.stages }.extend(stages);
    }

    /// Makes stages of the kernels that are being built, and of the point processes that wait for them.
    fn end_kernels(&mut self) {
        for schema in 0..self.pending.len() {
            let traced = Traced { pending: std::mem::take(&mut self.pending[schema]), fallback: Expr::number(0.0) };
            let stage = self.kernel(schema, traced, None);
            self.stages.extend(stage);
        }
        self.stages.append(&mut self.waiting);
    }

    /// The stage for some assignments, unless they do nothing.
    fn kernel(
        &mut self,
        index: usize,
        Traced { mut pending, fallback }: Traced,
        writer: Option<(usize, Block)>,
    ) -> Option<Stage> {
        let schema = &self.layout.schemas[index];
        let is_listed = |column: VariableId| match schema.slot_in(column) {
            Some((mechanism, slot)) => !self.layout.uses[mechanism][slot].is_per_instance,
            None => !schema.has_nodes && column.0 < schema.width(),
        };
        pending.retain(|column, value| {
            is_listed(*column) || !matches!(value.node(), Node::Variable(_, same) if same == column)
        });
        let has_flag = fallback.as_number() != Some(0.0);
        if pending.is_empty() && !has_flag {
            return None;
        }
        let unchanged = |column: VariableId| if is_listed(column) { Expr::number(0.0) } else { column.value() };
        let mut roots: Vec<Expr> =
            pending.iter().map(|(column, value)| fallback.select(unchanged(*column), value)).collect();
        roots.extend(has_flag.then_some(fallback));
        let mut roots = merge_fractions(&roots);
        let read = columns_in(&roots);
        let changing: Vec<_> =
            read.iter().copied().filter(|column| self.layout.column_changes(schema, *column)).collect();

        let first = self.program.widths[index];
        let parts = FlatRoutine::hoist(&mut roots, VariableId(first), &changing);
        if !parts.is_empty() {
            self.program.widths[index] += parts.len();
            let stores = (first..).map(VariableId).zip(parts).collect();
            let kernel = Kernel {
                number: self.kernels,
                stores,
                flag: None,
                changing: vec![],
                gathered: vec![],
                added: vec![],
                imports: vec![],
            };
            self.program.preparation.push(Stage::Kernel { schema: index, kernel: kernel.into(), fallback: None });
        }
        let kernel = Kernel {
            number: self.kernels + 1,
            flag: has_flag.then(|| roots[pending.len()].clone()),
            added: pending.keys().copied().filter(|column| is_listed(*column)).collect(),
            stores: pending.into_keys().zip(roots).collect(),
            changing,
            gathered: read.into_iter().filter(|column| is_listed(*column)).collect(),
            imports: self.imports.iter().map(|(address, place)| (*address, *place)).collect(),
        };
        self.kernels += 2;
        Some(Stage::Kernel { schema: index, kernel: kernel.into(), fallback: writer.filter(|_| has_flag) })
    }

    fn capacitive_conductance(&mut self) -> Expr {
        let model = &self.layout.model;
        capacitive_conductance(
            NodeColumn::Capacitance.id().value(),
            self.shared(model.time_step),
            model.second_order > 0,
        )
    }

    /// Starts the sums of the currents, and brings the reversal potentials up to date.
    fn start_currents(&mut self) {
        let model = &self.layout.model;
        let diagonal = over_area(self.capacitive_conductance(), NodeColumn::Area.id().value());
        for (index, schema) in self.layout.schemas.iter().enumerate().filter(|(_, schema)| schema.has_nodes) {
            let mut pending = Pending::new();
            pending.insert(NodeColumn::Diagonal.id(), diagonal.clone());
            pending.insert(NodeColumn::Drive.id(), &diagonal * NodeColumn::Voltage.id().value());
            let mut zeros = vec![];
            if !model.nodes.membrane_current.is_empty() {
                zeros.extend([NodeColumn::ElectrodeDrive.id(), NodeColumn::ElectrodeDiagonal.id()]);
            }
            for &(ion, style) in &schema.ions {
                let column = |column| schema.ion_column(ion, column);
                zeros.extend([IonColumn::Current, IonColumn::Slope].map(column));
                if style.follows_concentrations {
                    let concentrations = [IonColumn::Inside, IonColumn::Outside].map(|side| column(side).value());
                    pending.insert(
                        column(IonColumn::Reversal),
                        nernst(concentrations, model.ions[ion].charge, self.shared(model.celsius)),
                    );
                }
            }
            pending.extend(zeros.into_iter().map(|column| (column, Expr::number(0.0))));
            self.pending[index] = pending;
        }
    }

    /// Computes the currents that depend on the solver's result.
    fn finish_currents(&mut self) {
        let model = &self.layout.model;
        let change = NodeColumn::Change.id().value();
        let capacitive_current = self.capacitive_conductance() * &change;
        for (schema, pending) in
            self.layout.schemas.iter().zip(&mut self.pending).filter(|(schema, _)| schema.has_nodes)
        {
            if !model.nodes.capacitive_current.is_empty() {
                pending.insert(NodeColumn::CapacitiveCurrent.id(), capacitive_current.clone());
            }
            for &(ion, _) in schema.ions.iter().filter(|_| model.second_order == 2) {
                let [current, slope] =
                    [IonColumn::Current, IonColumn::Slope].map(|column| schema.ion_column(ion, column));
                pending.insert(current, current.value() + slope.value() * &change);
            }
        }
    }
}
