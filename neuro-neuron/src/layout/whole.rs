//! The layout of a whole model: its schemas, and the tables of each shard.

use std::collections::BTreeMap;
use std::ops::Range;

use neuro_core::VariableId;
use neuro_core::parts::FlatArray;
use neuro_nmodl::Kind;

use super::links::{Links, Value, node_addresses};
use super::partition::Partition;
use super::schema::{Home, IonColumn, NodeColumn, Schema, Style};
use super::table::{Location, Mirror, Seat, TIME, Table};
use crate::error::Error;
use crate::host::{Address, Host};
use crate::model::{Instances, Model, Trigger};
use crate::usage::{SlotUse, slot_uses};

/// The tables and the cells of one shard.
#[derive(Clone, Default)]
pub(crate) struct ShardLayout {
    pub tables: Vec<Table>,
    /// The length of the array.
    pub length: usize,
    /// The nodes of each cell, each after its parent.
    pub cells: Vec<Vec<u32>>,
    /// For each mechanism, the shard's instances in NEURON's order.
    pub instances: Vec<Vec<u32>>,
}

/// Where everything is. No step changes this.
pub(crate) struct Layout {
    pub model: Model,
    /// By mechanism and slot.
    pub uses: Vec<Vec<SlotUse>>,
    pub links: Links,
    pub partition: Partition,
    pub schemas: Vec<Schema>,
    pub node_seats: Vec<Seat>,
    /// By mechanism and instance.
    pub seats: Vec<Vec<Seat>>,
    /// The connections that have a source, sorted by source and then by the target's shard.
    by_source: Vec<u32>,
    /// For each source, where its connections start in `by_source`; and where those of the last source end.
    source_starts: Vec<usize>,
    /// By mechanism and instance, the source that `net_event` fires.
    pub sources: Vec<Vec<Option<u32>>>,
    /// By mechanism and instance, the connections that end there.
    pub incoming: Vec<Vec<Vec<u32>>>,
    /// The delays of the connections from one shard to another.
    pub delays_between_shards: Vec<Address>,
    /// The `dt` for which the shards were chosen.
    pub time_step: f64,
}

/// What decides the schema of a node: its density mechanisms, and its ions.
type Contents = (Vec<usize>, Vec<(usize, Style)>);

impl Layout {
    /// Also returns the tables of each shard. For `threads`, see [`Partition::new`].
    pub fn new(model: Model, host: &dyn Host, threads: Option<usize>) -> Result<(Self, Vec<ShardLayout>), Error> {
        model.check()?;
        let uses: Vec<_> = model.mechanisms.iter().map(slot_uses).collect();
        let links = Links::new(&model, &uses);
        let partition = Partition::new(&model, &uses, &links, host, threads)?;
        let empty = ShardLayout { instances: vec![vec![]; model.mechanisms.len()], ..ShardLayout::default() };
        let mut shards = vec![empty; partition.count()];
        let mut layout = Self {
            node_seats: vec![Seat::default(); model.nodes.parent.len()],
            seats: vec![],
            schemas: vec![],
            by_source: vec![],
            source_starts: vec![],
            sources: vec![],
            incoming: vec![],
            delays_between_shards: vec![],
            time_step: host.read(model.time_step),
            model,
            uses,
            links,
            partition,
        };
        layout.seat_nodes(&mut shards)?;
        layout.seat_instances(&mut shards)?;
        // Each slot may need a place beside the time, and so may dt and celsius.
        let scalars =
            TIME + 3 + layout.model.mechanisms.iter().map(|instances| instances.mechanism.slots).sum::<usize>();
        for ShardLayout { tables, length, .. } in &mut shards {
            *length = scalars.next_multiple_of(FlatArray::GRANULE);
            tables.iter_mut().for_each(|table| table.widen(layout.schemas[table.schema].width(), length));
        }
        layout.link_tables(&mut shards)?;
        layout.index_connections();
        Ok((layout, shards))
    }

    /// The nodes of each cell, depth first, so that the nodes of a branch follow each other.
    fn cells(&self) -> Result<Vec<Vec<u32>>, Error> {
        let parents = &self.model.nodes.parent;
        let mut children = vec![vec![]; parents.len()];
        for (node, parent) in (0..).zip(parents) {
            parent.iter().for_each(|parent| children[*parent as usize].push(node));
        }
        let cell_at = |root: u32| {
            let (mut nodes, mut pending) = (vec![], vec![root]);
            while let Some(node) = pending.pop() {
                nodes.push(node);
                pending.extend(children[node as usize].iter().rev());
            }
            nodes
        };
        let cells: Vec<Vec<u32>> =
            (0..).zip(parents).filter(|(_, parent)| parent.is_none()).map(|(root, _)| cell_at(root)).collect();
        let is_forest = cells.iter().map(Vec::len).sum::<usize>() == parents.len();
        if is_forest { Ok(cells) } else { Err(Error::Description("the nodes form a loop".into())) }
    }

    fn seat_nodes(&mut self, shards: &mut [ShardLayout]) -> Result<(), Error> {
        let model = &self.model;
        let mut contents = vec![Contents::default(); model.nodes.parent.len()];
        for (mechanism, instances) in
            model.mechanisms.iter().enumerate().filter(|(_, m)| m.mechanism.kind == Kind::Density)
        {
            for node in instances.nodes.iter().flatten() {
                let mechanisms = &mut contents[*node as usize].0;
                if mechanisms.last() == Some(&mechanism) {
                    return Err(Error::Description(format!("{} is twice in one node", instances.mechanism.name)));
                }
                mechanisms.push(mechanism);
            }
        }
        for (index, ion) in model.ions.iter().enumerate() {
            for (node, style) in ion.nodes.iter().zip(&ion.style) {
                contents[*node as usize].1.push((index, Style::from_bits(*style)));
            }
        }
        let mut known: BTreeMap<&Contents, usize> = BTreeMap::new();
        // The rows keep NEURON's order, so that whole stretches of a column can be copied to and from the host.
        for ((node, own), &shard) in (0..).zip(&contents).zip(&self.partition.of_node) {
            let schema = *known.entry(own).or_insert(self.schemas.len());
            if schema == self.schemas.len() {
                self.schemas.push(Schema::new(model, &self.uses, &own.0, Some(own.1.clone()))?);
            }
            self.node_seats[node as usize] = add_row(&mut shards[shard as usize].tables, shard, schema, node);
        }
        for cell in self.cells()? {
            shards[self.partition.of_node[cell[0] as usize] as usize].cells.push(cell);
        }
        Ok(())
    }

    fn seat_instances(&mut self, shards: &mut [ShardLayout]) -> Result<(), Error> {
        for (mechanism, instances) in self.model.mechanisms.iter().enumerate() {
            let is_density = instances.mechanism.kind == Kind::Density;
            if !is_density && instances.count() > 0 {
                self.schemas.push(Schema::new(&self.model, &self.uses, &[mechanism], None)?);
            }
            let mut seats = vec![];
            for ((instance, node), &shard) in (0..).zip(&instances.nodes).zip(&self.partition.of_instance[mechanism]) {
                let ShardLayout { tables, instances, .. } = &mut shards[shard as usize];
                let seat = match node {
                    Some(node) if is_density => self.node_seats[*node as usize],
                    _ => add_row(tables, shard, self.schemas.len() - 1, instance),
                };
                let table = &mut tables[seat.table as usize];
                let schema = &self.schemas[table.schema];
                table.instances.resize(schema.members.len(), vec![]);
                let by_row = &mut table.instances[schema.position_of(mechanism).unwrap_or_default()];
                by_row.resize(table.rows.len(), 0);
                by_row[seat.row as usize] = instance;
                instances[mechanism].push(instance);
                seats.push(seat);
            }
            self.seats.push(seats);
        }
        Ok(())
    }

    /// Where the shard with these `tables` finds the number at `address`.
    pub fn locate(&self, tables: &[Table], address: Address) -> Location {
        let place = |seat: Seat, column: &dyn Fn(&Schema) -> VariableId| {
            let table = &tables[seat.table as usize];
            Location::Array(table.starts[column(&self.schemas[table.schema]).0] + seat.row as usize)
        };
        match self.links.value(address) {
            Value::Time => Location::Array(TIME),
            Value::Host(0) => Location::Unset,
            Value::Host(address) => Location::Host(address),
            Value::Node { column, node } => place(self.node_seats[node], &|_| column.id()),
            Value::Ion { ion, column, node } => place(self.node_seats[node], &|schema| schema.ion_column(ion, column)),
            Value::Slot { mechanism, slot, instance } => place(self.seats[mechanism][instance], &|schema| {
                let position = schema.slots.iter().position(|held| *held == (mechanism, slot));
                VariableId(schema.first_slot_column() + position.unwrap_or_default())
            }),
        }
    }

    /// Whether a slot of each instance may get another value during a run.
    pub fn slot_changes(&self, mechanism: usize, slot: usize) -> bool {
        let [first, last] = [0, usize::MAX].map(|instance| Value::Slot { mechanism, slot, instance });
        self.uses[mechanism][slot].changes() || self.links.written.range(first..=last).next().is_some()
    }

    /// Whether a column may get other values during a run.
    pub fn column_changes(&self, schema: &Schema, column: VariableId) -> bool {
        if let Some((mechanism, slot)) = schema.slot_in(column) {
            return !self.uses[mechanism][slot].is_per_instance || self.slot_changes(mechanism, slot);
        }
        let fixed = [NodeColumn::Area, NodeColumn::Diameter, NodeColumn::Capacitance];
        fixed.into_iter().find(|fixed| fixed.id() == column).is_none_or(|column| {
            let [first, last] = [0, usize::MAX].map(|node| Value::Node { column, node });
            !schema.has_nodes || self.links.written.range(first..=last).next().is_some()
        })
    }

    /// Gives each table its mirrors and its lists.
    fn link_tables(&self, shards: &mut [ShardLayout]) -> Result<(), Error> {
        let mut ion_rows = vec![vec![0; self.node_seats.len()]; self.model.ions.len()];
        for (ion, rows) in self.model.ions.iter().zip(&mut ion_rows) {
            ion.nodes.iter().enumerate().for_each(|(row, node)| rows[*node as usize] = row);
        }
        for ShardLayout { tables, .. } in shards {
            for index in 0..tables.len() {
                tables[index].lists = self.lists(tables, &tables[index])?;
                tables[index].mirrors = self.mirrors(&tables[index], &ion_rows);
            }
        }
        Ok(())
    }

    fn mirrors(&self, table: &Table, ion_rows: &[Vec<usize>]) -> Vec<Mirror> {
        let schema = &self.schemas[table.schema];
        let mut mirrors = vec![];
        let mut add = |column, rows: &[u32], address: &dyn Fn(usize) -> Address| {
            let addresses = rows.iter().map(|row| address(*row as usize));
            mirrors.extend(Mirror::new(column, addresses, self.column_changes(schema, column)));
        };
        if schema.has_nodes {
            for (column, addresses) in
                node_addresses(&self.model.nodes).into_iter().filter(|(_, list)| !list.is_empty())
            {
                add(column.id(), &table.rows, &|node| addresses[node]);
            }
            for &(ion, _) in &schema.ions {
                for (column, addresses) in IonColumn::ALL.into_iter().zip(&self.model.ions[ion].addresses) {
                    add(schema.ion_column(ion, column), &table.rows, &|node| addresses[ion_rows[ion][node]]);
                }
            }
        }
        for (member, rows) in schema.members.iter().zip(&table.instances) {
            let instances = &self.model.mechanisms[member.mechanism];
            for (slot, home) in member.homes.iter().enumerate() {
                let usage = self.uses[member.mechanism][slot];
                let (Home::Column(column), true) = (*home, usage.is_per_instance && usage.is_needed) else { continue };
                let addresses = &instances.addresses[slot];
                let first = instances.count() - addresses.len();
                add(column, rows, &|instance| instance.checked_sub(first).map_or(0, |k| addresses[k]));
            }
        }
        mirrors
    }

    fn lists(&self, tables: &[Table], table: &Table) -> Result<Vec<Vec<Location>>, Error> {
        let schema = &self.schemas[table.schema];
        let mut lists = vec![vec![]; schema.width()];
        for (member, rows) in schema.members.iter().zip(&table.instances) {
            let instances = &self.model.mechanisms[member.mechanism];
            for (slot, home) in member.homes.iter().enumerate() {
                if let Home::Listed(column) = *home
                    && schema.slot_in(column).is_some()
                {
                    lists[column.0] =
                        rows.iter().map(|k| self.locate(tables, instances.address(slot, *k as usize))).collect();
                }
            }
        }
        if schema.has_nodes {
            return Ok(lists);
        }
        let instances = &self.model.mechanisms[schema.members[0].mechanism];
        for instance in &table.rows {
            let node = instances.nodes[*instance as usize].filter(|_| instances.mechanism.kind == Kind::PointProcess);
            let Some(seat) = node.map(|node| self.node_seats[node as usize]) else {
                lists[..schema.first_slot_column()].iter_mut().for_each(|list| list.push(Location::Unset));
                continue;
            };
            let of_node = &tables[seat.table as usize];
            let place = |column: usize| Location::Array(of_node.starts[column] + seat.row as usize);
            (0..NodeColumn::COUNT).for_each(|column| lists[column].push(place(column)));
            for &(ion, _) in &schema.ions {
                let node_schema = &self.schemas[of_node.schema];
                if !node_schema.ions.iter().any(|(held, _)| *held == ion) {
                    let names = [&instances.mechanism.name, &self.model.ions[ion].name];
                    return Err(Error::Description(format!(
                        "{} lies in a node without the ion {}",
                        names[0], names[1]
                    )));
                }
                for column in IonColumn::ALL {
                    lists[schema.ion_column(ion, column).0].push(place(node_schema.ion_column(ion, column).0));
                }
            }
        }
        Ok(lists)
    }

    fn index_connections(&mut self) {
        let Model { connections, sources, mechanisms, .. } = &self.model;
        let mut sorted: Vec<(u32, usize, u32)> = (0..)
            .zip(connections)
            .filter_map(|(index, connection)| Some((connection.source?, self.target_shard(index), index)))
            .collect();
        sorted.sort_unstable();
        self.source_starts =
            (0..=sources.len() as u32).map(|source| sorted.partition_point(|entry| entry.0 < source)).collect();
        let between_shards =
            sorted.iter().filter(|(source, shard, _)| self.partition.of_source[*source as usize] as usize != *shard);
        self.delays_between_shards = between_shards.map(|entry| connections[entry.2 as usize].delay).collect();
        self.by_source = sorted.into_iter().map(|entry| entry.2).collect();
        let point_count = |instances: &Instances| instances.keys.len();
        self.sources = mechanisms.iter().map(|instances| vec![None; point_count(instances)]).collect();
        for (index, source) in (0..).zip(sources) {
            if let Trigger::Instance { mechanism, instance } = source.trigger {
                self.sources[mechanism].get_mut(instance).into_iter().for_each(|source| *source = Some(index));
            }
        }
        self.incoming = mechanisms.iter().map(|instances| vec![vec![]; point_count(instances)]).collect();
        for (index, connection) in (0..).zip(connections) {
            let incoming = self.incoming[connection.mechanism as usize].get_mut(connection.instance as usize);
            incoming.into_iter().for_each(|incoming| incoming.push(index));
        }
    }

    /// The shard of a connection's target.
    pub fn target_shard(&self, connection: u32) -> usize {
        let connection = &self.model.connections[connection as usize];
        self.seats[connection.mechanism as usize][connection.instance as usize].shard as usize
    }

    /// The connections from `source` into these `shards`.
    pub fn connections_into(&self, source: u32, shards: Range<usize>) -> &[u32] {
        let all = &self.by_source[self.source_starts[source as usize]..self.source_starts[source as usize + 1]];
        let [first, end] =
            [shards.start, shards.end].map(|shard| all.partition_point(|k| self.target_shard(*k) < shard));
        &all[first..end]
    }

    /// Whether all connections from `source` end in its own shard.
    pub fn stays_within_shard(&self, source: u32) -> bool {
        let shard = self.partition.of_source[source as usize] as usize;
        let count = self.source_starts[source as usize + 1] - self.source_starts[source as usize];
        self.connections_into(source, shard..shard + 1).len() == count
    }
}

/// Appends a row for a node or an instance to a shard's table of this `schema`, which is made if there is none.
fn add_row(tables: &mut Vec<Table>, shard: u32, schema: usize, holder: u32) -> Seat {
    let table = tables.iter().rposition(|table| table.schema == schema).unwrap_or_else(|| {
        tables.push(Table { schema, ..Table::default() });
        tables.len() - 1
    });
    tables[table].rows.push(holder);
    Seat { shard, table: table as u32, row: tables[table].rows.len() as u32 - 1 }
}
