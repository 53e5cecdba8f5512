//! The columns of a table.

use neuro_core::VariableId;
use neuro_nmodl::{IonField, Slot, Storage};

use crate::error::Error;
use crate::host::Address;
use crate::model::Model;
use crate::usage::SlotUse;

/// The columns with which each schema starts. In the table of a point process they stand for those of each instance's
/// node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NodeColumn {
    Voltage,
    /// What the solver adds to the voltage in a whole step of backward Euler, or in half a step of Crank-Nicolson.
    Change,
    /// The potential outside the membrane at the start of a step, and the imposed one that it has at the end.
    Outside,
    Field,
    Area,
    Diameter,
    Capacitance,
    CapacitiveCurrent,
    MembraneCurrent,
    /// The solver finds the v at which `Diagonal` times v is `Drive` plus the axial currents.
    Drive,
    Diagonal,
    /// What electrodes add to those two. They are kept only for `i_membrane_`.
    ElectrodeDrive,
    ElectrodeDiagonal,
}

impl NodeColumn {
    pub const COUNT: usize = Self::ElectrodeDiagonal as usize + 1;

    pub fn id(self) -> VariableId {
        VariableId(self as usize)
    }
}

/// The columns of an ion, in the order of [`Ion::addresses`](crate::Ion::addresses).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum IonColumn {
    Reversal,
    Inside,
    Outside,
    Current,
    Slope,
}

impl IonColumn {
    pub const ALL: [Self; 5] = [Self::Reversal, Self::Inside, Self::Outside, Self::Current, Self::Slope];

    fn of(field: IonField) -> Self {
        match field {
            IonField::Reversal => Self::Reversal,
            IonField::Inside => Self::Inside,
            IonField::Outside => Self::Outside,
            IonField::Current => Self::Current,
        }
    }
}

/// What NEURON itself computes for an ion in a node, as `ion_style` sets it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Style {
    /// Whether `finitialize` sets the concentrations.
    pub starts_concentrations: bool,
    /// Whether `finitialize` sets the reversal potential by Nernst's equation.
    pub starts_reversal: bool,
    /// Whether each step does so.
    pub follows_concentrations: bool,
}

impl Style {
    pub fn from_bits(bits: u32) -> Self {
        let has = |bit: u32| bits & bit != 0;
        Self { starts_concentrations: has(0o4), starts_reversal: has(0o40), follows_concentrations: has(0o100) }
    }
}

/// Where a slot of a mechanism is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Home {
    /// In a column of the instance's table.
    Column(VariableId),
    /// At a location that the table lists for each row. A routine finds a copy in the column.
    Listed(VariableId),
    /// In the host's memory, once for all instances.
    Host(Address),
    /// The working copy of `v`.
    Voltage,
    Time,
    TimeStep,
    /// A stream of random numbers has no value.
    Nowhere,
}

/// A mechanism within a schema.
pub(crate) struct Member {
    /// The index in [`Model::mechanisms`].
    pub mechanism: usize,
    /// By slot.
    pub homes: Vec<Home>,
    /// For each of the mechanism's ions, the index in [`Model::ions`].
    pub ions: Vec<usize>,
}

/// What the tables of some nodes, or of one point process, have in common.
pub(crate) struct Schema {
    /// Whether the rows are nodes.
    pub has_nodes: bool,
    /// Each ion's index in [`Model::ions`]. The ions' columns follow those of the node.
    pub ions: Vec<(usize, Style)>,
    pub members: Vec<Member>,
    /// The mechanism and the slot of each column after those of the ions.
    pub slots: Vec<(usize, Slot)>,
}

impl Schema {
    /// The schema of nodes with these density `mechanisms` and `ions`, or without `ions` that of one point process.
    pub fn new(
        model: &Model,
        uses: &[Vec<SlotUse>],
        mechanisms: &[usize],
        ions: Option<Vec<(usize, Style)>>,
    ) -> Result<Self, Error> {
        let ions_of = |mechanism: usize| {
            let mechanism = &model.mechanisms[mechanism].mechanism;
            let indices = mechanism.ions.iter().map(|used| {
                let index = model.ions.iter().position(|ion| ion.name == used.name);
                let index =
                    index.filter(|index| ions.as_ref().is_none_or(|ions| ions.iter().any(|(ion, _)| ion == index)));
                index.ok_or_else(|| Error::Description(format!("{} lacks the ion {}", mechanism.name, used.name)))
            });
            indices.collect::<Result<Vec<usize>, Error>>()
        };
        let used: Vec<Vec<usize>> = mechanisms.iter().map(|mechanism| ions_of(*mechanism)).collect::<Result<_, _>>()?;
        let has_nodes = ions.is_some();
        let ions = ions.unwrap_or_else(|| used[0].iter().map(|ion| (*ion, Style::default())).collect());
        let mut schema = Self { has_nodes, ions, members: vec![], slots: vec![] };
        for (&mechanism, ions) in mechanisms.iter().zip(used) {
            let instances = &model.mechanisms[mechanism];
            let mut homes = vec![Home::Nowhere; instances.mechanism.slots];
            for (slot, variable) in instances.slots() {
                let mut new_column = || {
                    schema.slots.push((mechanism, slot));
                    VariableId(schema.width() - 1)
                };
                homes[slot] = match variable.storage {
                    _ if uses[mechanism][slot].is_per_instance => Home::Column(new_column()),
                    Storage::Range | Storage::Global | Storage::External => Home::Host(instances.address(slot, 0)),
                    Storage::Pointer => Home::Listed(new_column()),
                    Storage::Voltage => Home::Voltage,
                    Storage::Time => Home::Time,
                    Storage::TimeStep => Home::TimeStep,
                    Storage::Random => Home::Nowhere,
                    Storage::Area => schema.home_of(NodeColumn::Area.id()),
                    Storage::Diameter => schema.home_of(NodeColumn::Diameter.id()),
                    Storage::Ion { ion, field } => schema.home_of(schema.ion_column(ions[ion], IonColumn::of(field))),
                };
            }
            schema.members.push(Member { mechanism, homes, ions });
        }
        Ok(schema)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.first_slot_column() + self.slots.len()
    }

    /// The number of columns of the node and its ions.
    pub fn first_slot_column(&self) -> usize {
        NodeColumn::COUNT + IonColumn::ALL.len() * self.ions.len()
    }

    /// The mechanism and the slot that `column` holds, if it holds one.
    pub fn slot_in(&self, column: VariableId) -> Option<(usize, Slot)> {
        self.slots.get(column.0.checked_sub(self.first_slot_column())?).copied()
    }

    /// Where a row finds a column of its node or of an ion.
    pub fn home_of(&self, column: VariableId) -> Home {
        if self.has_nodes { Home::Column(column) } else { Home::Listed(column) }
    }

    /// A column of the ion with this index in [`Model::ions`], which the schema must have.
    pub fn ion_column(&self, ion: usize, column: IonColumn) -> VariableId {
        let position = self.ions.iter().position(|(known, _)| *known == ion).expect("the layout has checked the ions");
        VariableId(NodeColumn::COUNT + IonColumn::ALL.len() * position + column as usize)
    }

    /// The place of a mechanism among the members.
    pub fn position_of(&self, mechanism: usize) -> Option<usize> {
        self.members.iter().position(|member| member.mechanism == mechanism)
    }
}
