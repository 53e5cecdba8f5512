//! Finds what the addresses in pointers, records, plays and thresholds stand for.

use std::collections::{BTreeMap, BTreeSet};

use neuro_nmodl::{Slot, Storage};

use super::schema::{IonColumn, NodeColumn};
use crate::host::Address;
use crate::model::{Model, Nodes, Trigger};
use crate::usage::SlotUse;

/// One number of the model.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Value {
    Time,
    Node {
        column: NodeColumn,
        node: usize,
    },
    Ion {
        ion: usize,
        column: IonColumn,
        node: usize,
    },
    Slot {
        mechanism: usize,
        slot: Slot,
        instance: usize,
    },
    /// A number that stays in the host's memory, such as a hoc variable or a weight.
    Host(Address),
}

/// The columns of the nodes that the host has too.
pub(super) fn node_addresses(nodes: &Nodes) -> [(NodeColumn, &[Address]); 6] {
    [
        (NodeColumn::Voltage, &nodes.v),
        (NodeColumn::Outside, &nodes.outside),
        (NodeColumn::Diameter, &nodes.diameter),
        (NodeColumn::Capacitance, &nodes.capacitance),
        (NodeColumn::CapacitiveCurrent, &nodes.capacitive_current),
        (NodeColumn::MembraneCurrent, &nodes.membrane_current),
    ]
}

/// A POINTER of one instance.
pub(super) struct Pointer {
    pub mechanism: usize,
    pub instance: usize,
    pub target: Address,
    pub is_written: bool,
}

/// All pointers that point somewhere.
pub(super) fn pointers<'a>(model: &'a Model, uses: &'a [Vec<SlotUse>]) -> impl Iterator<Item = Pointer> + 'a {
    model.mechanisms.iter().enumerate().flat_map(move |(mechanism, instances)| {
        let slots = instances.slots().filter(|(_, variable)| variable.storage == Storage::Pointer);
        slots.flat_map(move |(slot, _)| {
            let targets = instances.addresses[slot].iter().enumerate().filter(|(_, target)| **target != 0);
            let is_written = uses[mechanism][slot].is_written;
            targets.map(move |(instance, &target)| Pointer { mechanism, instance, target, is_written })
        })
    })
}

/// The numbers that something reaches by address.
pub(crate) struct Links {
    values: BTreeMap<Address, Value>,
    /// Those that a play, a transfer or a pointer may write.
    pub written: BTreeSet<Value>,
}

impl Links {
    pub fn new(model: &Model, uses: &[Vec<SlotUse>]) -> Self {
        let plays = model.plays.iter().map(|play| play.variable);
        let written_pointers = pointers(model, uses).filter(|pointer| pointer.is_written).map(|pointer| pointer.target);
        let written: Vec<Address> =
            plays.chain(model.transfers.iter().map(|[_, to]| *to)).chain(written_pointers).collect();
        let mut wanted = written.clone();
        wanted.extend(pointers(model, uses).map(|pointer| pointer.target));
        wanted.extend(model.records.iter().map(|record| record.variable));
        wanted.extend(model.transfers.iter().map(|[from, _]| *from));
        wanted.extend(model.sources.iter().filter_map(|source| match source.trigger {
            Trigger::Threshold { variable, .. } => Some(variable),
            _ => None,
        }));
        let mut values: BTreeMap<_, _> = wanted.into_iter().map(|address| (address, Value::Host(address))).collect();
        let mut name_all = |addresses: &[Address], value_of: &dyn Fn(usize) -> Value| {
            // Most lists hold nothing that is wanted, which their bounds show at once.
            let used = || addresses.iter().copied().filter(|address| *address != 0);
            if used().min().zip(used().max()).is_some_and(|(low, high)| values.range(low..=high).next().is_some()) {
                for (k, address) in addresses.iter().enumerate() {
                    values.get_mut(address).into_iter().for_each(|value| *value = value_of(k));
                }
            }
        };
        name_all(&[model.time], &|_| Value::Time);
        for (column, addresses) in node_addresses(&model.nodes) {
            name_all(addresses, &|node| Value::Node { column, node });
        }
        for (index, ion) in model.ions.iter().enumerate() {
            for (column, addresses) in IonColumn::ALL.into_iter().zip(&ion.addresses) {
                name_all(addresses, &|k| Value::Ion { ion: index, column, node: ion.nodes[k] as usize });
            }
        }
        for (mechanism, instances) in model.mechanisms.iter().enumerate().filter(|(_, instances)| instances.count() > 0)
        {
            for (slot, addresses) in
                instances.addresses.iter().enumerate().filter(|(slot, _)| uses[mechanism][*slot].is_per_instance)
            {
                // The one address of a GLOBAL stands for the value of the last instance.
                let first = instances.count() - addresses.len();
                name_all(addresses, &|k| Value::Slot { mechanism, slot, instance: first + k });
            }
        }
        let written = written.iter().map(|address| values[address]).collect();
        Self { values, written }
    }

    /// What lies at `address`.
    pub fn value(&self, address: Address) -> Value {
        self.values.get(&address).copied().unwrap_or(Value::Host(address))
    }

    /// Whether something reaches one of the `count` numbers from `first` on.
    pub fn reaches(&self, first: Address, count: usize) -> bool {
        self.values.range(first..first + count * size_of::<f64>()).next().is_some()
    }
}
