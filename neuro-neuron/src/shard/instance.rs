//! One instance of a mechanism, as the interpreter sees it.

use neuro_core::VariableId;
use neuro_nmodl::{Block, Effect, Instance, Slot, Tables};

use super::events::{Events, Spike, Watch};
use super::queue::Target;
use crate::error::Error;
use crate::host::{Address, Asker, Host};
use crate::layout::{Home, Layout, Location, Member, NodeColumn, TIME, Table};

/// One row of a table, and all that a block can reach from there.
pub(super) struct Row<'a> {
    pub layout: &'a Layout,
    pub host: &'a dyn Host,
    pub array: &'a mut [f64],
    pub events: &'a mut Events,
    pub table: &'a Table,
    pub member: &'a Member,
    pub row: usize,
    pub target: Target,
    /// The working copy of `v`.
    pub voltage: f64,
    /// The connection whose event is being received.
    pub connection: Option<u32>,
    /// A POINTER that the block has used, although it points nowhere.
    pub unset_pointer: Option<Slot>,
}

impl Row<'_> {
    /// Where the row finds a column of its node or of an ion.
    pub fn of_node(&self, column: VariableId) -> Location {
        match self.layout.schemas[self.table.schema].home_of(column) {
            Home::Listed(_) => self.table.lists[column.0][self.row],
            _ => Location::Array(self.table.starts[column.0] + self.row),
        }
    }

    /// The value in a column of the row's node. An artificial cell finds 0.
    pub fn node_value(&self, column: NodeColumn) -> f64 {
        self.of_node(column.id()).read(self.array, self.host)
    }

    /// Runs a block.
    pub fn run(&mut self, block: Block, arguments: &mut [f64], tables: &Tables) -> Result<f64, Error> {
        let instances = &self.layout.model.mechanisms[self.member.mechanism];
        let outcome = instances.mechanism.run(block, arguments, tables, self);
        if let Some((_, variable)) =
            self.unset_pointer.and_then(|unset| instances.slots().find(|(slot, _)| *slot == unset))
        {
            let names = [&variable.name, &instances.mechanism.name];
            return Err(Error::Run(format!(
                "the POINTER `{}` of {} is used, but setpointer has not set it",
                names[0], names[1]
            )));
        }
        outcome.map_err(|error| Error::Block { error, time: self.array[TIME] })
    }

    #[inline]
    fn listed(&mut self, slot: Slot, column: VariableId) -> Location {
        let location = self.table.lists[column.0][self.row];
        if location == Location::Unset && self.layout.model.mechanisms[self.member.mechanism].is_pointer(slot) {
            self.unset_pointer = Some(slot);
        }
        location
    }

    /// The address of a weight of a connection.
    fn weight(&self, connection: Option<u32>, index: usize) -> Option<Address> {
        let count = self.layout.model.mechanisms[self.member.mechanism].weight_count();
        let connection = &self.layout.model.connections[connection.filter(|_| index < count)? as usize];
        Some(connection.weights + index * size_of::<f64>())
    }
}

impl Instance for Row<'_> {
    #[inline]
    fn get(&mut self, slot: Slot) -> f64 {
        match self.member.homes[slot] {
            Home::Column(column) => self.array[self.table.starts[column.0] + self.row],
            Home::Listed(column) => self.listed(slot, column).read(self.array, self.host),
            Home::Host(address) => self.host.read(address),
            Home::Voltage => self.voltage,
            Home::Time => self.array[TIME],
            Home::TimeStep => self.host.read(self.layout.model.time_step),
            Home::Nowhere => 0.0,
        }
    }

    #[inline]
    fn set(&mut self, slot: Slot, value: f64) {
        match self.member.homes[slot] {
            Home::Column(column) => self.array[self.table.starts[column.0] + self.row] = value,
            Home::Listed(column) => self.listed(slot, column).write(self.array, self.host, value),
            Home::Host(address) => self.host.write(address, value),
            Home::Voltage => self.voltage = value,
            Home::Time => self.array[TIME] = value,
            Home::TimeStep => self.host.write(self.layout.model.time_step, value),
            Home::Nowhere => {}
        }
    }

    fn effect(&mut self, effect: Effect) -> Result<f64, String> {
        let Self { layout, host, target, .. } = *self;
        let [mechanism, instance] = [target.mechanism, target.instance].map(|index| index as usize);
        let instances = &layout.model.mechanisms[mechanism];
        let incoming = || layout.incoming[mechanism].get(instance).map_or(&[][..], Vec::as_slice);
        let is_attached = |slot| instances.mechanism.callables.iter().any(|callable| callable.attaches == Some(slot));
        let now = self.array[TIME];
        let read = |weight: Option<Address>| weight.map_or(0.0, |address| host.read(address));
        let write = |weight: Option<Address>, value| weight.into_iter().for_each(|address| host.write(address, value));
        match effect {
            Effect::Send { at, flag } => self.events.send_own([now, at], target, flag, self.connection)?,
            Effect::Move { at } => self.events.move_own([now, at], target)?,
            Effect::Event { at } if at.is_nan() || at < now => {
                return Err(format!("net_event is given the time {at} ms, which has passed"));
            }
            Effect::Event { at } => {
                if let Some(&Some(source)) = layout.sources[mechanism].get(instance) {
                    self.events.fire(Spike { source, time: at, sent: now }, layout, host)?;
                }
            }
            Effect::ClearWatches => self.events.clear_watches(target),
            Effect::Watch(index) => _ = self.events.watches.insert((target, index), Watch::default()),
            Effect::IsSet(slot) if !is_attached(slot) => return Ok(f64::from(instances.address(slot, instance) != 0)),
            Effect::ConnectionCount => return Ok(incoming().len() as f64),
            Effect::Weight { connection, index } => {
                return Ok(read(self.weight(incoming().get(connection).copied(), index)));
            }
            Effect::SetWeight { connection, index, value } => {
                write(self.weight(incoming().get(connection).copied(), index), value)
            }
            Effect::OwnWeight(index) => return Ok(read(self.weight(self.connection, index))),
            Effect::SetOwnWeight { index, value } => write(self.weight(self.connection, index), value),
            _ => {
                let stream = match effect {
                    Effect::Draw { stream: Some(slot), .. } if !instances.is_pointer(slot) => {
                        instances.address(slot, instance)
                    }
                    _ => 0,
                };
                return host.effect(Asker { mechanism, instance, stream }, effect);
            }
        }
        Ok(0.0)
    }
}
