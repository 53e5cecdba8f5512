//! The description of a growth-transform network: cell types, cells at their places, and edges. All in SI units.

use super::edges::{CortexEdge, CortexEdges};

/// The parameters of one type of cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellType {
    /// The name in models, files and results.
    pub name: String,
    /// 1 for an excitatory type and -1 for an inhibitory one.
    pub valence: f64,
    /// The conduction velocity of its edges.
    pub velocity: f64,
    /// The least time constant of the potential.
    pub modulation_bias: f64,
    /// What is added to the time constant at the start of each cycle.
    pub modulation_amplitude: f64,
    /// The time in which that addition decays.
    pub modulation_tau: f64,
    /// The bound on the size of the potential.
    pub v_bound: f64,
    /// The bound on the size of the gradient.
    pub dhdv_bound: f64,
    /// The current that flows while the potential is at or above threshold.
    pub spike_current: f64,
    /// The scale of the conductances of grown edges.
    pub coupling: f64,
    /// The height to which a spike is drawn in the trace.
    pub spike_potential: f64,
    /// The potential at the start.
    pub resting_potential: f64,
    /// The potential at and above which the cell spikes.
    pub threshold: f64,
}

impl CellType {
    /// The published types: principal, PV, SST and VIP.
    pub fn built_in() -> [Self; 4] {
        let cell_type = |name: &str, valence, modulation_amplitude, velocity| Self {
            name: name.into(),
            valence,
            velocity,
            modulation_bias: 1e-6,
            modulation_amplitude,
            modulation_tau: 1e-3,
            v_bound: 85e-3,
            dhdv_bound: 1.05e-9,
            spike_current: 1e-9,
            coupling: 1e-7,
            spike_potential: 35e-3,
            resting_potential: -70e-3,
            threshold: -55e-3,
        };
        [
            cell_type("principal", 1.0, 0.0, 30.0),
            cell_type("PV", -1.0, 5e-6, 36.0),
            cell_type("SST", -1.0, 5e-6, 24.0),
            cell_type("VIP", -1.0, 5e-6, 30.0),
        ]
    }

    fn check(&self, dt: f64) -> Result<(), String> {
        let name = &self.name;
        let positive = [
            ("velocity", self.velocity),
            ("modulation_bias", self.modulation_bias),
            ("modulation_tau", self.modulation_tau),
            ("v_bound", self.v_bound),
            ("dHdv_bound", self.dhdv_bound),
        ];
        let problem = if let Some((parameter, _)) = positive.iter().find(|(_, x)| !(*x > 0.0 && x.is_finite())) {
            format!("`{parameter}` of cell type `{name}` must be above 0")
        } else if self.modulation_amplitude < 0.0 {
            format!("`modulation_amplitude` of cell type `{name}` must be 0 or more")
        } else if self.resting_potential.abs() >= self.v_bound {
            format!("`resting_potential` of cell type `{name}` must lie within its `v_bound`")
        } else if dt > self.modulation_bias * (1.0 + 1e-12) {
            let [dt, bias] = [dt, self.modulation_bias].map(|time| crate::base::milliseconds(1e3 * time));
            format!(
                "dt is {dt} us, but the rule bounds the potential only up to the `modulation_bias` of cell type \
                 `{name}`, {bias} us; use a smaller step or a larger bias"
            )
        } else {
            return Ok(());
        };
        Err(problem)
    }
}

/// One cell of a cortex.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CortexCell {
    /// Its place in [`Cortex::types`].
    pub cell_type: u32,
    /// Its place in [`Cortex::layers`], or 0 if there are none.
    pub layer: u32,
    /// Its column, from 0.
    pub column: u32,
    /// Its place along the columns.
    pub x: f64,
    /// Its place along the layers.
    pub y: f64,
}

impl CortexCell {
    /// A cell in the first layer and column.
    pub fn new(cell_type: u32, x: f64, y: f64) -> Self {
        Self { cell_type, layer: 0, column: 0, x, y }
    }
}

/// A growth-transform network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cortex {
    /// The types of cell.
    pub types: Vec<CellType>,
    /// The names of the layers, if it has any.
    pub layers: Vec<String>,
    /// The cells.
    pub cells: Vec<CortexCell>,
    /// The edges, in any order.
    pub edges: CortexEdges,
}

impl Cortex {
    /// A cortex with no named layers.
    pub fn new(types: Vec<CellType>, cells: Vec<CortexCell>, edges: impl Into<CortexEdges>) -> Self {
        Self { types, layers: vec![], cells, edges: edges.into() }
    }

    pub(crate) fn type_of(&self, cell: u32) -> &CellType {
        &self.types[self.cells[cell as usize].cell_type as usize]
    }

    /// The steps by which an edge's target sees its source late.
    pub(crate) fn lag(&self, edge: &CortexEdge, dt: f64) -> u32 {
        let [from, to] = [edge.source, edge.target].map(|cell| self.cells[cell as usize]);
        let x = from.x - to.x;
        let y = from.y - to.y;
        (((x * x + y * y).sqrt() / self.type_of(edge.source).velocity / dt).round() as u32).max(1)
    }

    /// Says what in its cells keeps the rule from holding, if anything does.
    pub(super) fn check_cells(&self, dt: f64) -> Result<(), String> {
        let mut used = vec![false; self.types.len()];
        for cell in &self.cells {
            *used.get_mut(cell.cell_type as usize).ok_or("a cell has a type that does not exist")? = true;
            if !(cell.x.is_finite() && cell.y.is_finite()) || cell.layer as usize >= self.layers.len().max(1) {
                return Err("a cell has no proper place or layer".into());
            }
        }
        self.types.iter().zip(used).filter(|(_, used)| *used).try_for_each(|(kind, _)| kind.check(dt))
    }
}
