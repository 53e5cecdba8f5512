//! Solves for the new voltages of a shard's cells.

use neuro_core::Simd;
use neuro_core::parts::TreeSolver;

use crate::error::Error;
use crate::host::Host;
use crate::layout::{Layout, Location, NodeColumn, Seat, Table};

/// The cable equation of some cells. Its lists have the nodes in the solver's order, cell after cell.
pub(super) struct Cable {
    solver: TreeSolver,
    /// For each table of nodes, its place in the shard, and the solver's place for each of its rows.
    places: Vec<(usize, Vec<u32>)>,
    /// For each node but the roots: its place, that of its parent, and the conductance between the two.
    links: Vec<(u32, u32, f64)>,
    /// For each node with an imposed field: its place, where the field is, and the node's row.
    fields: Vec<(usize, Location, Seat)>,
    drive: Vec<f64>,
    diagonal: Vec<f64>,
    /// The solver's result.
    voltages: Vec<f64>,
    /// The potential outside each node. Empty if no field is imposed.
    outside: Vec<f64>,
}

impl Cable {
    /// `None` if there are no cells.
    pub fn new(layout: &Layout, tables: &[Table], cells: &[Vec<u32>], simd: Simd) -> Result<Option<Self>, Error> {
        if cells.is_empty() {
            return Ok(None);
        }
        let nodes = &layout.model.nodes;
        let mut by_row: Vec<Vec<u32>> = tables.iter().map(|table| vec![0; table.rows.len()]).collect();
        let (mut links, mut fields, mut trees, mut count) = (vec![], vec![], vec![], 0);
        for cell in cells {
            let root = count;
            let mut tree = vec![];
            for node in cell.iter().map(|node| *node as usize) {
                let seat = layout.node_seats[node];
                by_row[seat.table as usize][seat.row as usize] = count;
                let parent = nodes.parent[node].map(|parent| layout.node_seats[parent as usize]);
                let parent = parent.map(|seat| by_row[seat.table as usize][seat.row as usize]);
                links.extend(parent.map(|parent| (count, parent, nodes.conductance[node])));
                tree.push(parent.map_or((0, 0.0), |parent| (parent - root, 1.0 / nodes.conductance[node])));
                if let Some(&field) = nodes.field.get(node).filter(|field| **field != 0) {
                    fields.push((count as usize, layout.locate(tables, field), seat));
                }
                count += 1;
            }
            trees.push(tree);
        }
        let solver =
            TreeSolver::new(&trees, simd).map_err(|error| Error::Run(format!("a cell cannot be solved: {error}")))?;
        let places = by_row
            .into_iter()
            .enumerate()
            .filter(|(table, _)| layout.schemas[tables[*table].schema].has_nodes)
            .collect();
        let zeros = vec![0.0; count as usize];
        let outside = if fields.is_empty() { vec![] } else { zeros.clone() };
        Ok(Some(Self {
            solver,
            places,
            links,
            fields,
            drive: zeros.clone(),
            diagonal: zeros.clone(),
            voltages: zeros,
            outside,
        }))
    }

    fn gather(places: &[(usize, Vec<u32>)], tables: &[Table], array: &mut [f64], column: NodeColumn, into: &mut [f64]) {
        for (table, places) in places {
            let values = tables[*table].column(array, column.id());
            places.iter().zip(values).for_each(|(place, value)| into[*place as usize] = *value);
        }
    }

    /// Adds to `sums` the axial currents that flow into each node at these `potentials`.
    fn add_axial_currents(links: &[(u32, u32, f64)], potentials: &[f64], sums: &mut [f64]) {
        for &(node, parent, conductance) in links.iter().filter(|_| !potentials.is_empty()) {
            let current = conductance * (potentials[parent as usize] - potentials[node as usize]);
            sums[node as usize] += current;
            sums[parent as usize] -= current;
        }
    }

    /// Reads the imposed field.
    pub fn read_field(&mut self, tables: &[Table], array: &mut [f64], host: &dyn Host) {
        for &(place, field, seat) in &self.fields {
            self.outside[place] = field.read(array, host);
            tables[seat.table as usize].column(array, NodeColumn::Field.id())[seat.row as usize] = self.outside[place];
        }
    }

    /// Takes the voltages one step on. Returns whether they are finite.
    pub fn solve(&mut self, tables: &[Table], array: &mut [f64], is_second_order: bool) -> bool {
        Self::gather(&self.places, tables, array, NodeColumn::Drive, &mut self.drive);
        Self::gather(&self.places, tables, array, NodeColumn::Diagonal, &mut self.diagonal);
        Self::add_axial_currents(&self.links, &self.outside, &mut self.drive);
        if !self.solver.solve(&mut self.voltages, &self.drive, &self.diagonal) {
            return false;
        }
        for &(place, _, seat) in &self.fields {
            tables[seat.table as usize].column(array, NodeColumn::Outside.id())[seat.row as usize] =
                self.outside[place];
        }
        for (table, places) in &self.places {
            let [first, second] =
                [NodeColumn::Voltage, NodeColumn::Change].map(|column| tables[*table].starts[column.id().0]);
            let (voltages, changes) = array[first..].split_at_mut(second - first);
            for ((voltage, change), place) in voltages.iter_mut().zip(changes).zip(places) {
                let solved = self.voltages[*place as usize];
                *change = solved - *voltage;
                *voltage = if is_second_order { solved + *change } else { solved };
            }
        }
        true
    }

    /// Computes `i_membrane_`: what flows into a node along the cable and from electrodes must leave through the
    /// membrane. Unless `has_solved`, the present voltages stand for the solver's.
    pub fn find_membrane_currents(&mut self, tables: &[Table], array: &mut [f64], has_solved: bool) {
        if !has_solved {
            Self::gather(&self.places, tables, array, NodeColumn::Voltage, &mut self.voltages);
        }
        Self::gather(&self.places, tables, array, NodeColumn::ElectrodeDrive, &mut self.drive);
        Self::gather(&self.places, tables, array, NodeColumn::ElectrodeDiagonal, &mut self.diagonal);
        let currents = &mut self.drive;
        currents
            .iter_mut()
            .zip(self.diagonal.iter().zip(&self.voltages))
            .for_each(|(current, (g, v))| *current -= g * v);
        Self::add_axial_currents(&self.links, &self.voltages, currents);
        Self::add_axial_currents(&self.links, &self.outside, currents);
        for (table, places) in &self.places {
            let column = tables[*table].column(array, NodeColumn::MembraneCurrent.id());
            column.iter_mut().zip(places).for_each(|(current, place)| *current = currents[*place as usize]);
        }
    }
}
