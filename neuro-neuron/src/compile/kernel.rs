//! Assignments to the columns of a table, and their machine code.

use std::collections::BTreeSet;
use std::sync::Arc;

use neuro_core::parts::{FlatArray, FlatRoutine};
use neuro_core::{Expr, Interner, Node, Simd, VariableId};

use crate::host::{Address, Host};
use crate::layout::{Location, Table};

/// What one routine computes for all rows of a table.
pub(crate) struct Kernel {
    /// The place among [`Routines`].
    pub number: usize,
    pub stores: Vec<(VariableId, Expr)>,
    /// Where this holds, the stores change nothing, and the interpreter must take the row.
    pub flag: Option<Expr>,
    /// The columns that it reads and that change during a run.
    pub changing: Vec<VariableId>,
    /// The listed columns that it reads.
    pub gathered: Vec<VariableId>,
    /// The listed columns that it stores. Each row's value is then added to the number that the list names.
    pub added: Vec<VariableId>,
    /// The host's numbers that it reads, and their places in the array.
    pub imports: Vec<(Address, usize)>,
}

/// The columns that any of `roots` reads.
pub(super) fn columns_in(roots: &[Expr]) -> BTreeSet<VariableId> {
    let mut columns = BTreeSet::new();
    Expr::fold_all(roots, |expr, _| {
        if let Node::Variable(_, column) = expr.node() {
            columns.insert(*column);
        }
    });
    columns
}

impl Kernel {
    fn has_same_code(&self, other: &Self) -> bool {
        let mut interner = Interner::default();
        let columns = |kernel: &Self| kernel.stores.iter().map(|(column, _)| *column).collect::<Vec<_>>();
        // One graph of all roots is interned faster than each root by itself.
        let joined = |kernel: &Self| {
            let roots = kernel.stores.iter().map(|(_, value)| value).chain(&kernel.flag);
            roots.fold(Expr::step(), |all, root| Expr::step().select(all, root))
        };
        columns(self) == columns(other)
            && self.changing == other.changing
            && self.flag.is_some() == other.flag.is_some()
            && interner.are_equal(&joined(self), &joined(other))
    }
}

/// One thread's machine code for each kernel. The code is made when it is first needed.
pub(crate) struct Routines {
    simd: Simd,
    compiled: Vec<Option<(Arc<Kernel>, FlatRoutine)>>,
}

impl Routines {
    pub fn new(simd: Simd) -> Self {
        Self { simd, compiled: vec![] }
    }

    /// Keeps the routine of an earlier kernel with the same number if that has the same code.
    fn of(&mut self, kernel: &Arc<Kernel>) -> &mut FlatRoutine {
        if self.compiled.len() <= kernel.number {
            self.compiled.resize_with(kernel.number + 1, || None);
        }
        let entry = &mut self.compiled[kernel.number];
        if entry.as_ref().is_some_and(|(known, _)| !Arc::ptr_eq(known, kernel)) {
            *entry = entry
                .take()
                .filter(|(known, _)| known.has_same_code(kernel))
                .map(|(_, routine)| (kernel.clone(), routine));
        }
        let compile = || FlatRoutine::new(&kernel.stores, kernel.flag.clone(), &kernel.changing, self.simd);
        &mut entry.get_or_insert_with(|| (kernel.clone(), compile())).1
    }

    /// Runs `kernel` on a table. Appends to `flagged` the rows that the interpreter must take.
    pub fn run(
        &mut self,
        kernel: &Arc<Kernel>,
        table: &Table,
        array: &mut FlatArray,
        host: &dyn Host,
        flagged: &mut Vec<u32>,
    ) {
        let values = array.values();
        kernel.imports.iter().for_each(|(address, place)| values[*place] = host.read(*address));
        for column in &kernel.gathered {
            for (place, location) in (table.starts[column.0]..).zip(&table.lists[column.0]) {
                values[place] = location.read(values, host);
            }
            table.pad(values, *column);
        }
        self.of(kernel).run(array, &table.starts, table.rows.len(), flagged);
        let values = array.values();
        for column in &kernel.added {
            for (place, location) in (table.starts[column.0]..).zip(&table.lists[column.0]) {
                if let Location::Array(sum) = *location {
                    values[sum] += values[place];
                }
            }
        }
    }
}
