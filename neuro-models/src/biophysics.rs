//! The library's functions of membranes, for Rust. Each quantity has a type of its own, so the compiler checks the units.
//!
//! ```
//! use neuro_models::biophysics::{Concentration, Temperature, nernst};
//!
//! let [outside, inside] = [20.0, 400.0].map(Concentration::from_millimolar);
//! let potassium = nernst(outside, inside, 1, Temperature::from_celsius(20.0));
//! assert_eq!(format!("{:.2}", potassium.millivolts()), "-75.68");
//! ```

use std::f64::consts::PI;

const GAS_CONSTANT: f64 = 8.314_462_618_153_24;
const FARADAY: f64 = 96_485.332_123_310_01;

macro_rules! quantities {
    ($($(#[$doc:meta])* $name:ident: $from:ident, $unit:ident = $size:expr;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
        pub struct $name(f64);

        impl $name {
            #[doc = concat!("From a number of `", stringify!($unit), "`.")]
            pub fn $from(value: f64) -> Self {
                Self(value * $size)
            }

            #[doc = concat!("As a number of `", stringify!($unit), "`.")]
            pub fn $unit(self) -> f64 {
                self.0 / $size
            }

            /// As a number of its SI unit.
            pub fn si(self) -> f64 {
                self.0
            }
        }
    )*};
}

quantities! {
    /// A voltage.
    Voltage: from_millivolts, millivolts = 1e-3;
    /// A concentration.
    Concentration: from_millimolar, millimolar = 1.0;
    /// A point on the scale of temperature.
    Temperature: from_kelvin, kelvin = 1.0;
    /// A length.
    Length: from_micrometers, micrometers = 1e-6;
    /// A resistance.
    Resistance: from_megohms, megohms = 1e6;
    /// The conductance of a unit of membrane area.
    ConductanceDensity: from_millisiemens_per_cm2, millisiemens_per_cm2 = 10.0;
    /// The resistance of a unit of membrane area.
    SpecificResistance: from_ohm_cm2, ohm_cm2 = 1e-4;
    /// The resistivity of cytoplasm.
    Resistivity: from_ohm_cm, ohm_cm = 1e-2;
}

impl Temperature {
    /// From degrees Celsius.
    pub fn from_celsius(degrees: f64) -> Self {
        Self(degrees + 273.15)
    }
}

/// An ion of valence 1 or -1, for [`ghk`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ion {
    /// Its permeability, relative to that of the others.
    pub permeability: f64,
    /// Its concentration outside the cell.
    pub outside: Concentration,
    /// Its concentration inside.
    pub inside: Concentration,
}

fn thermal(temperature: Temperature, ratio: f64) -> f64 {
    GAS_CONSTANT * temperature.0 / FARADAY * libm::log(ratio)
}

/// The potential at which an ion is in equilibrium.
pub fn nernst(outside: Concentration, inside: Concentration, valence: i32, temperature: Temperature) -> Voltage {
    Voltage(thermal(temperature, outside.0 / inside.0) / f64::from(valence))
}

/// The Goldman-Hodgkin-Katz resting potential.
pub fn ghk(cations: &[Ion], anions: &[Ion], temperature: Temperature) -> Voltage {
    let outside = |ions: &[Ion]| ions.iter().map(|ion| ion.permeability * ion.outside.0).sum::<f64>();
    let inside = |ions: &[Ion]| ions.iter().map(|ion| ion.permeability * ion.inside.0).sum::<f64>();
    Voltage(thermal(temperature, (outside(cations) + inside(anions)) / (inside(cations) + outside(anions))))
}

/// The specific resistance and the resting potential of channels in parallel, each with its reversal potential.
pub fn equivalent_circuit(channels: &[(ConductanceDensity, Voltage)]) -> (SpecificResistance, Voltage) {
    let resistance = 1.0 / channels.iter().map(|(g, _)| g.0).sum::<f64>();
    (
        SpecificResistance(resistance),
        Voltage(resistance * channels.iter().map(|(g, reversal)| g.0 * reversal.0).sum::<f64>()),
    )
}

/// The input resistance of a passive sphere.
pub fn input_resistance(membrane: SpecificResistance, radius: Length) -> Resistance {
    Resistance(membrane.0 / (4.0 * PI * radius.0 * radius.0))
}

/// The distance over which a steady voltage in a passive cable falls by a factor e.
pub fn length_constant(radius: Length, membrane: SpecificResistance, axial: Resistivity) -> Length {
    Length((radius.0 * membrane.0 / (2.0 * axial.0)).sqrt())
}

/// The factor by which rates at `temperature` exceed those at `base`.
pub fn q10(q10: f64, temperature: Temperature, base: Temperature) -> f64 {
    libm::pow(q10, (temperature.0 - base.0) / 10.0)
}
