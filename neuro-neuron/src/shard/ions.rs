//! What `finitialize` does for the ions of a shard.

use neuro_core::Expr;
use neuro_nmodl::IonField;

use super::queue::Target;
use super::state::{Shard, Shared};
use crate::layout::{IonColumn, Seat};
use crate::membrane::nernst;

impl Shard {
    /// Sets the concentrations and the reversal potentials, where an ion's style asks for that.
    pub fn start_ions(&mut self, shared: &Shared) {
        let layout = &shared.layout;
        for table in 0..self.tables.len() {
            let schema = &layout.schemas[self.tables[table].schema];
            for &(ion, style) in &schema.ions {
                let sides = [IonColumn::Inside, IonColumn::Outside].into_iter().zip(layout.model.ions[ion].initial);
                for (side, initial) in sides.filter(|_| style.starts_concentrations) {
                    self.tables[table]
                        .column(self.array.values(), schema.ion_column(ion, side))
                        .fill(shared.host.read(initial));
                }
                for row in 0..self.tables[table].rows.len() as u32 {
                    self.start_reversal(shared, Seat { shard: self.number as u32, table: table as u32, row }, ion);
                }
            }
        }
    }

    /// Renews the reversal potential of each ion whose concentration an instance's INITIAL block may have set.
    pub fn follow_concentrations(&mut self, shared: &Shared, target: Target) {
        let model = &shared.layout.model;
        let instances = &model.mechanisms[target.mechanism as usize];
        let Some(node) = instances.nodes[target.instance as usize] else { return };
        for used in &instances.mechanism.ions {
            if used.writes.iter().any(|field| matches!(field, IonField::Inside | IonField::Outside))
                && let Some(ion) = model.ions.iter().position(|ion| ion.name == used.name)
            {
                self.start_reversal(shared, shared.layout.node_seats[node as usize], ion);
            }
        }
    }

    fn start_reversal(&mut self, shared: &Shared, seat: Seat, ion: usize) {
        let model = &shared.layout.model;
        let table = &self.tables[seat.table as usize];
        let schema = &shared.layout.schemas[table.schema];
        if schema.ions.iter().any(|(held, style)| *held == ion && style.starts_reversal) {
            let place = |column| table.starts[schema.ion_column(ion, column).0] + seat.row as usize;
            let array = self.array.values();
            let concentrations = [IonColumn::Inside, IonColumn::Outside].map(|side| Expr::number(array[place(side)]));
            let potential =
                nernst(concentrations, model.ions[ion].charge, Expr::number(shared.host.read(model.celsius)));
            array[place(IonColumn::Reversal)] = potential.as_number().unwrap_or(f64::NAN);
        }
    }
}
