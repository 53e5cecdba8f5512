//! The sizes of units, for constants such as `FARADAY = (faraday) (kilocoulombs)`. No other use of units has an effect.

use std::collections::HashMap;

/// Sizes in SI units, with the constants of 2019. As in NEURON, a mole is a pure number.
const SIZES: &[(&[&str], f64)] = &[
    (&["m", "meter", "kg", "sec", "second", "s", "coul", "coulomb", "C", "K", "kelvin", "degC", "degK"], 1.0),
    (&["newton", "N", "joule", "J", "amp", "ampere", "watt", "volt", "V", "ohm", "mho", "siemens", "S"], 1.0),
    (&["farad", "henry", "hertz", "Hz", "hz", "pascal"], 1.0),
    (&["pi"], std::f64::consts::PI),
    (&["mole"], AVOGADRO),
    (&["e"], CHARGE),
    (&["faraday"], CHARGE * AVOGADRO),
    (&["k", "boltzmann"], BOLTZMANN),
    (&["R", "gasconstant"], BOLTZMANN * AVOGADRO),
    (&["planck"], 6.62607015e-34),
    (&["c"], 299_792_458.0),
    (&["cal"], 4.1868),
    (&["minute", "min"], 60.0),
    (&["hour", "hr"], 3600.0),
    (&["cm"], 1e-2),
    (&["ms", "mm", "gram", "gm", "liter"], 1e-3),
    (&["us", "micron", "cc", "ml", "mg"], 1e-6),
    (&["nm"], 1e-9),
    (&["angstrom"], 1e-10),
];
const AVOGADRO: f64 = 6.02214076e23;
const CHARGE: f64 = 1.602176634e-19;
const BOLTZMANN: f64 = 1.380649e-23;

const PREFIXES: [(&str, f64); 14] = [
    ("atto", 1e-18),
    ("femto", 1e-15),
    ("pico", 1e-12),
    ("nano", 1e-9),
    ("micro", 1e-6),
    ("milli", 1e-3),
    ("centi", 1e-2),
    ("deci", 1e-1),
    ("hecto", 1e2),
    ("kilo", 1e3),
    ("mega", 1e6),
    ("meg", 1e6),
    ("giga", 1e9),
    ("tera", 1e12),
];

/// The units that a file defines, such as `(mV) = (millivolt)`.
#[derive(Default)]
pub(crate) struct Units(HashMap<String, f64>);

impl Units {
    /// A meaning that cannot be understood only matters if a constant uses the unit.
    pub fn define(&mut self, name: &str, meaning: &str) {
        if let Ok(size) = self.size(meaning) {
            self.0.insert(name.trim().into(), size);
        }
    }

    /// The size of units such as `10000 coulomb` or `joule/degC-cm2`, or else the part that is not known.
    pub fn size(&self, units: &str) -> Result<f64, String> {
        let mut sides = [1.0, 1.0];
        let mut side = 0;
        let mut rest = units;
        while let Some(first) = rest.chars().next() {
            let mut length = first.len_utf8();
            if first == '/' {
                side = 1;
            } else if first.is_ascii_digit() || first == '.' {
                let value;
                (value, length) = leading_number(rest).ok_or(units)?;
                sides[side] *= value;
            } else if !" \t-*".contains(first) {
                length = rest.find([' ', '\t', '-', '*', '/']).unwrap_or(rest.len());
                let word = &rest[..length];
                let name = word.trim_end_matches(|c: char| c.is_ascii_digit());
                let power = if name == word { 1 } else { word[name.len()..].parse::<u8>().map_err(|_| word)? };
                let size = self.size_of_word(name).ok_or(name)?;
                (0..power).for_each(|_| sides[side] *= size);
            }
            rest = &rest[length..];
        }
        Some(sides[0] / sides[1]).filter(|size| size.is_normal()).ok_or_else(|| units.into())
    }

    fn size_of_word(&self, word: &str) -> Option<f64> {
        let exact = |word: &str| {
            let standard = SIZES.iter().find(|(names, _)| names.contains(&word));
            standard.map(|&(_, size)| size).or_else(|| self.0.get(word).copied())
        };
        let plain = |word: &str| exact(word).or_else(|| exact(word.strip_suffix('s')?));
        let prefixed = |&(prefix, factor): &(&str, f64)| match word.strip_prefix(prefix)? {
            "" => Some(factor),
            rest => Some(factor * plain(rest)?),
        };
        plain(word).or_else(|| PREFIXES.iter().find_map(prefixed))
    }
}

/// The number at the start of `text`, and its length. A thousandth is written `1-3`. NEURON takes the `e`
/// of `1e-3` for the charge of an electron, so that form is refused.
fn leading_number(text: &str) -> Option<(f64, usize)> {
    let end_of_digits = |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let (mantissa, rest) = text.split_at(end_of_digits(text));
    if rest.starts_with(['e', 'E']) {
        return None;
    }
    let digits = rest.strip_prefix(['+', '-']).unwrap_or(rest);
    match end_of_digits(digits) {
        0 => Some((mantissa.parse().ok()?, mantissa.len())),
        count => {
            let exponent = &rest[..rest.len() - digits.len() + count];
            Some((format!("{mantissa}e{exponent}").parse().ok()?, text.len() - digits.len() + count))
        }
    }
}
