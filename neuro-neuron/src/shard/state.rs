//! What a shard holds, and how its numbers get to and from the host.

use std::sync::Arc;

use neuro_core::parts::FlatArray;
use neuro_core::{Simd, VariableId};
use neuro_nmodl::Tables;

use super::cable::Cable;
use super::events::Events;
use super::instance::Row;
use super::queue::Target;
use super::vectors::{PlayCursor, Player, Recorder};
use crate::compile::Program;
use crate::error::Error;
use crate::host::{Address, Host};
use crate::layout::{Layout, Location, NodeColumn, ShardLayout, TIME, Table};
use crate::model::Trigger;

/// Smaller values are set to 0 now and then. A decay that went on would reach the denormal numbers, on which processors
/// are slow.
const NEGLIGIBLE: f64 = 1e-150;

/// What all shards read during a step.
pub(crate) struct Shared {
    pub layout: Layout,
    pub host: Arc<dyn Host>,
    /// By mechanism, the values of its TABLE statements.
    pub tables: Vec<Tables>,
    pub program: Program,
}

/// A source that watches a variable.
pub(crate) struct Detector {
    pub source: u32,
    pub variable: Location,
    pub threshold: Address,
    pub is_above: bool,
}

/// Some whole cells, with their events.
pub(crate) struct Shard {
    pub number: usize,
    pub array: FlatArray,
    /// The part of the array that the tables use.
    length: usize,
    pub tables: Vec<Table>,
    /// By schema, the place of its table.
    pub(super) table_of_schema: Vec<Option<usize>>,
    /// For each mechanism, the shard's instances in NEURON's order.
    pub(super) instances: Vec<Vec<u32>>,
    pub(super) cable: Option<Cable>,
    pub events: Events,
    pub detectors: Vec<Detector>,
    /// Both sorted by their indices.
    pub recorders: Vec<Recorder>,
    pub players: Vec<Player>,
    pub(super) transfers: Vec<[Location; 2]>,
    /// The steps since `finitialize`.
    pub steps: u64,
    /// Room for the arguments of a block, and for rows that a routine has flagged.
    pub(super) arguments: Vec<f64>,
    pub(super) flagged: Vec<u32>,
}

impl Shard {
    /// Makes all shards. Their numbers are 0 until they have been [pulled](Self::pull).
    pub fn all(layout: &Layout, layouts: Vec<ShardLayout>, simd: Simd) -> Result<Vec<Self>, Error> {
        let mut shards: Vec<Self> = layouts
            .into_iter()
            .enumerate()
            .map(|(number, own)| Self::new(layout, number, own, simd))
            .collect::<Result<_, _>>()?;
        let model = &layout.model;
        let holder = |address| layout.partition.of_value(layout.links.value(address));
        for (source, trigger) in (0..).zip(model.sources.iter().map(|source| source.trigger)) {
            if let Trigger::Threshold { variable, threshold } = trigger {
                let shard = &mut shards[holder(variable)];
                shard.detectors.push(Detector {
                    source,
                    variable: layout.locate(&shard.tables, variable),
                    threshold,
                    is_above: false,
                });
            }
        }
        for (index, record) in (0..).zip(&model.records) {
            let shard = &mut shards[holder(record.variable)];
            shard.recorders.push(Recorder {
                index,
                location: layout.locate(&shard.tables, record.variable),
                samples: vec![],
                count: 0,
            });
        }
        for (index, play) in (0..).zip(&model.plays) {
            let shard = &mut shards[holder(play.variable)];
            shard.players.push(Player {
                index,
                location: layout.locate(&shard.tables, play.variable),
                cursor: PlayCursor::default(),
            });
        }
        for addresses in &model.transfers {
            let shard = &mut shards[holder(addresses[1])];
            shard.transfers.push(addresses.map(|address| layout.locate(&shard.tables, address)));
        }
        Ok(shards)
    }

    fn new(
        layout: &Layout,
        number: usize,
        ShardLayout { tables, length, cells, instances }: ShardLayout,
        simd: Simd,
    ) -> Result<Self, Error> {
        let mut array = FlatArray::new(length);
        let mut table_of_schema = vec![None; layout.schemas.len()];
        for (index, table) in tables.iter().enumerate() {
            table_of_schema[table.schema] = Some(index);
            if layout.schemas[table.schema].has_nodes {
                let areas = table.column(array.values(), NodeColumn::Area.id());
                areas
                    .iter_mut()
                    .zip(&table.rows)
                    .for_each(|(area, node)| *area = layout.model.nodes.area[*node as usize]);
                table.pad(array.values(), NodeColumn::Area.id());
            }
        }
        Ok(Self {
            cable: Cable::new(layout, &tables, &cells, simd)?,
            number,
            array,
            length,
            tables,
            table_of_schema,
            instances,
            events: Events::default(),
            detectors: vec![],
            recorders: vec![],
            players: vec![],
            transfers: vec![],
            steps: 0,
            arguments: vec![],
            flagged: vec![],
        })
    }

    /// The present time.
    #[inline]
    pub fn time(&mut self) -> &mut f64 {
        &mut self.array.values()[TIME]
    }

    /// Makes room for the columns that a program's preparation fills.
    pub fn widen(&mut self, program: &Program) {
        let before = self.length;
        self.tables.iter_mut().for_each(|table| table.widen(program.widths[table.schema], &mut self.length));
        if self.length > before {
            let mut array = FlatArray::new(self.length);
            array.values()[..before].copy_from_slice(&self.array.values()[..before]);
            self.array = array;
        }
    }

    /// Copies the host's numbers. Returns whether a column that no step changes has got other values.
    pub fn pull(&mut self, host: &dyn Host) -> bool {
        let array = self.array.values();
        let mut has_new_parameters = false;
        for table in &self.tables {
            for mirror in &table.mirrors {
                let column = table.column(array, mirror.column);
                let read =
                    mirror.stretches.iter().map(|(rows, first)| host.read_all(*first, &mut column[rows.clone()]));
                if read.filter(|has_changed| *has_changed).count() > 0 {
                    table.pad(array, mirror.column);
                    has_new_parameters |= !mirror.changes;
                }
            }
        }
        has_new_parameters
    }

    /// Copies to the host what a step may change, or else `everything`.
    pub fn push(&mut self, host: &dyn Host, everything: bool) {
        for table in &self.tables {
            for mirror in table.mirrors.iter().filter(|mirror| everything || mirror.changes) {
                let column = table.column(self.array.values(), mirror.column);
                mirror.stretches.iter().for_each(|(rows, first)| host.write_all(*first, &column[rows.clone()]));
            }
        }
    }

    /// Renews the padding of all columns, which must follow `finitialize`.
    pub fn pad(&mut self) {
        for table in &self.tables {
            (0..table.starts.len()).for_each(|column| table.pad(self.array.values(), VariableId(column)));
        }
    }

    /// Sets the negligible values of the changing columns to 0, and renews their padding.
    pub(super) fn flush_negligible(&mut self) {
        let array = self.array.values();
        for table in &self.tables {
            for mirror in table.mirrors.iter().filter(|mirror| mirror.changes) {
                table
                    .column(array, mirror.column)
                    .iter_mut()
                    .for_each(|value| *value = if value.abs() < NEGLIGIBLE { 0.0 } else { *value });
                table.pad(array, mirror.column);
            }
        }
    }

    /// One of the shard's instances.
    #[inline]
    pub(super) fn row<'a>(&'a mut self, shared: &'a Shared, target: Target) -> Row<'a> {
        let layout = &shared.layout;
        let seat = layout.seats[target.mechanism as usize][target.instance as usize];
        let table = &self.tables[seat.table as usize];
        let schema = &layout.schemas[table.schema];
        let mut row = Row {
            layout,
            host: &*shared.host,
            array: self.array.values(),
            events: &mut self.events,
            table,
            member: &schema.members[schema.position_of(target.mechanism as usize).unwrap_or_default()],
            row: seat.row as usize,
            target,
            voltage: 0.0,
            connection: None,
            unset_pointer: None,
        };
        row.voltage = row.node_value(NodeColumn::Voltage);
        row
    }

    /// The error for voltages that are not finite, with a variable that may be the cause.
    pub(super) fn not_finite(&mut self, layout: &Layout) -> Error {
        let array = self.array.values();
        let mut columns =
            self.tables.iter().flat_map(|table| table.mirrors.iter().map(move |mirror| (table, mirror.column)));
        let cause = columns.find_map(|(table, column)| {
            let (mechanism, slot) = layout.schemas[table.schema].slot_in(column)?;
            let value = *table.column(array, column).iter().find(|value| !value.is_finite())?;
            let instances = &layout.model.mechanisms[mechanism];
            let (_, variable) = instances.slots().find(|(own, _)| *own == slot)?;
            Some(format!(": `{}` of {} is {value}", variable.name, instances.mechanism.name))
        });
        Error::Run(format!(
            "the membrane potential is not finite at t = {} ms{}",
            array[TIME],
            cause.unwrap_or_default()
        ))
    }
}
