//! A table: some columns of equal length in the array of a shard.

use std::ops::Range;

use neuro_core::VariableId;
use neuro_core::parts::FlatArray;

use crate::host::{Address, Host};

/// The place of the time in a shard's array. Places for the other numbers that all rows share follow it.
pub(crate) const TIME: usize = 0;

/// Where a shard finds one number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Location {
    Array(usize),
    Host(Address),
    /// A POINTER that points nowhere.
    Unset,
}

impl Location {
    #[inline]
    pub fn read(self, array: &[f64], host: &dyn Host) -> f64 {
        match self {
            Self::Array(place) => array[place],
            Self::Host(address) => host.read(address),
            Self::Unset => 0.0,
        }
    }

    #[inline]
    pub fn write(self, array: &mut [f64], host: &dyn Host, value: f64) {
        match self {
            Self::Array(place) => array[place] = value,
            Self::Host(address) => host.write(address, value),
            Self::Unset => {}
        }
    }
}

/// The row of a node or of an instance.
#[derive(Clone, Copy, Default)]
pub(crate) struct Seat {
    pub shard: u32,
    /// The table's place in the shard.
    pub table: u32,
    pub row: u32,
}

/// A column of which the host has a copy.
#[derive(Clone)]
pub(crate) struct Mirror {
    pub column: VariableId,
    /// The stretches of rows whose addresses follow each other, each with its first address.
    pub stretches: Vec<(Range<usize>, Address)>,
    /// Whether the host's copy can differ from the engine's after steps.
    pub changes: bool,
}

impl Mirror {
    /// From the address of each row, or 0. `None` if no row has one.
    pub fn new(column: VariableId, addresses: impl Iterator<Item = Address>, changes: bool) -> Option<Self> {
        let mut stretches: Vec<(Range<usize>, Address)> = vec![];
        for (row, address) in addresses.enumerate().filter(|(_, address)| *address != 0) {
            match stretches.last_mut() {
                Some((rows, first)) if rows.end == row && *first + rows.len() * size_of::<f64>() == address => {
                    rows.end += 1
                }
                _ => stretches.push((row..row + 1, address)),
            }
        }
        (!stretches.is_empty()).then_some(Self { column, stretches, changes })
    }
}

/// The nodes of one shard that have one schema, or its instances of one point process.
#[derive(Clone, Default)]
pub(crate) struct Table {
    pub schema: usize,
    /// For each row, the node or the instance.
    pub rows: Vec<u32>,
    /// For each member of the schema, the instance in each row.
    pub instances: Vec<Vec<u32>>,
    /// The place at which each column starts.
    pub starts: Vec<usize>,
    /// For each listed column, the location in each row. Empty for the other columns.
    pub lists: Vec<Vec<Location>>,
    pub mirrors: Vec<Mirror>,
}

impl Table {
    /// The length of a column with its padding.
    pub fn padded_length(&self) -> usize {
        self.rows.len().next_multiple_of(FlatArray::GRANULE)
    }

    /// Gives the table `width` columns. New ones are put at `end`, which moves on.
    pub fn widen(&mut self, width: usize, end: &mut usize) {
        // An odd number of granules keeps the columns from competing for the same lines of the cache.
        let stride = self.padded_length() | FlatArray::GRANULE;
        while self.starts.len() < width {
            self.starts.push(*end);
            *end += stride;
        }
    }

    /// A column without its padding.
    #[inline]
    pub fn column<'a>(&self, array: &'a mut [f64], column: VariableId) -> &'a mut [f64] {
        &mut array[self.starts[column.0]..][..self.rows.len()]
    }

    /// Copies the last row into the padding, so that routines meet ordinary numbers there.
    #[inline]
    pub fn pad(&self, array: &mut [f64], column: VariableId) {
        let rest = &mut array[self.starts[column.0]..][self.rows.len() - 1..self.padded_length()];
        rest.fill(rest[0]);
    }
}
