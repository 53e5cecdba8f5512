//! NEURON's formulas for currents and reversal potentials. Routines and the interpreter share them.

use std::ops::{Add, Mul, Sub};

use neuro_core::{Binary, Expr, Unary, VariableId};
use neuro_nmodl::{Mechanism, Slot};

use crate::layout::{IonColumn, Member, NodeColumn, Schema};
use crate::model::Model;

/// NEURON finds the slope of a current from two values that are so many mV apart.
pub(crate) const VOLTAGE_STEP: f64 = 0.001;
/// Turns mA/cm2 times um2 into nA.
const TO_NANOAMPERES: f64 = 0.01;
/// The gas constant over Faraday's constant, in mV/K. Both are exact in the SI.
const MILLIVOLTS_PER_KELVIN: f64 = 1000.0 * 1.380649e-23 / 1.602176634e-19;

/// A number, or an expression for one.
pub(crate) trait Number:
    Clone + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + std::ops::Div<Output = Self>
{
}

impl Number for f64 {}
impl Number for Expr {}

/// One ELECTRODE_CURRENT makes NEURON take all of a mechanism's currents as an electrode's.
fn is_electrode(mechanism: &Mechanism) -> bool {
    mechanism.currents.iter().any(|current| current.is_electrode)
}

/// The `v` that a mechanism sees, and the membrane potential at which the mechanism would see that at the end of the step.
/// An electrode sees the potential inside the cell, which an imposed field shifts.
pub(crate) fn seen_voltages<T: Number>(
    mechanism: &Mechanism,
    model: &Model,
    of_node: impl Fn(NodeColumn) -> T,
) -> [T; 2] {
    let voltage = of_node(NodeColumn::Voltage);
    if model.nodes.field.is_empty() || !is_electrode(mechanism) {
        return [voltage.clone(), voltage];
    }
    let inside = voltage + of_node(NodeColumn::Outside);
    [inside.clone(), inside - of_node(NodeColumn::Field)]
}

/// The values of a mechanism's currents, in the order of [`Mechanism::currents`].
pub(crate) struct Currents<'a, T> {
    /// At [`VOLTAGE_STEP`] above the voltage.
    pub above: &'a [T],
    pub at_voltage: &'a [T],
    pub voltage: T,
    pub area: T,
}

impl<T: Number> Currents<'_, T> {
    /// Calls `add` for each column of the node to which the currents add something.
    pub fn add_to_node(
        &self,
        mechanism: &Mechanism,
        schema: &Schema,
        member: &Member,
        keeps_electrodes: bool,
        mut add: impl FnMut(VariableId, T),
    ) {
        let slope = |above: T, current: T| (above - current) * T::from(1.0 / VOLTAGE_STEP);
        let total = |values: &[T]| values.iter().cloned().reduce(Add::add);
        let Some((above, current)) = total(self.above).zip(total(self.at_voltage)) else { return };
        let area = self.area.clone() * T::from(TO_NANOAMPERES);
        let is_electrode = is_electrode(mechanism);
        let scale =
            if schema.has_nodes { area.clone() } else { T::from(1.0) } * T::from(if is_electrode { -1.0 } else { 1.0 });
        let conductance = slope(above, current.clone());
        let drive = (conductance.clone() * self.voltage.clone() - current) * scale.clone();
        let diagonal = conductance * scale;
        if is_electrode && keeps_electrodes {
            add(NodeColumn::ElectrodeDrive.id(), drive.clone());
            add(NodeColumn::ElectrodeDiagonal.id(), diagonal.clone());
        }
        add(NodeColumn::Drive.id(), drive);
        add(NodeColumn::Diagonal.id(), diagonal);

        let as_density = |value: T| if schema.has_nodes { value } else { value / area.clone() };
        for ((current, above), value) in mechanism.currents.iter().zip(self.above).zip(self.at_voltage) {
            if let Some(ion) = current.ion.map(|ion| member.ions[ion]) {
                add(schema.ion_column(ion, IonColumn::Current), as_density(value.clone()));
                add(schema.ion_column(ion, IonColumn::Slope), as_density(slope(above.clone(), value.clone())));
            }
        }
    }
}

/// The currents at [`VOLTAGE_STEP`] above the voltage, for a file that gives their slopes with CONDUCTANCE. Each slope goes
/// with the first current of its ion.
pub(crate) fn currents_above<T: Number>(mechanism: &Mechanism, mut value_of: impl FnMut(Slot) -> T) -> Vec<T> {
    let mut above: Vec<T> = mechanism.currents.iter().map(|current| value_of(current.slot)).collect();
    for conductance in &mechanism.conductances {
        if let Some(k) = mechanism.currents.iter().position(|current| current.ion == conductance.ion) {
            above[k] = above[k].clone() + value_of(conductance.slot) * T::from(VOLTAGE_STEP);
        }
    }
    above
}

/// What the capacitance adds to a node's conductance in one step of the solver, in S/cm2.
pub(crate) fn capacitive_conductance(capacitance: Expr, time_step: Expr, is_second_order: bool) -> Expr {
    capacitance * (Expr::number(if is_second_order { 0.002 } else { 0.001 }) / time_step)
}

/// A conductance in S/cm2 on an area in um2, in uS.
pub(crate) fn over_area(density: Expr, area: Expr) -> Expr {
    density * area * TO_NANOAMPERES
}

/// Nernst's equation. For a concentration that is not above 0, NEURON takes a million mV.
pub(crate) fn nernst([inside, outside]: [Expr; 2], charge: f64, celsius: Expr) -> Expr {
    if charge == 0.0 {
        return Expr::number(0.0);
    }
    let potential = (celsius + 273.15) * MILLIVOLTS_PER_KELVIN / charge * (&outside / &inside).unary(Unary::Log);
    let is_empty = |concentration: &Expr| concentration.binary(Binary::LessOrEqual, 0.0);
    is_empty(&inside).select(1e6, is_empty(&outside).select(-1e6, potential))
}
