//! The compartments of one cell. All in SI units.

/// One compartment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compartment {
    /// The area of its membrane.
    pub area: f64,
    /// Its length.
    pub length: f64,
    /// Its mean diameter.
    pub diameter: f64,
    /// The length of the path from the soma, or from the start of a cylinder, to its centre.
    pub distance: f64,
    /// Its SWC type: 1 soma, 2 axon, 3 dendrite, 4 apical.
    pub region: u32,
}

/// The tree of compartments of one cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Morphology {
    compartments: Vec<Compartment>,
}

impl Morphology {
    /// The compartments, with the soma first.
    pub fn compartments(&self) -> &[Compartment] {
        &self.compartments
    }
}
