//! NMODL's units, as the language writes them.
//!
//! A unit changes no number of a file. It only says how a variable is to be given and recorded, so a variable whose
//! unit is missing or unknown is a plain number.

use std::collections::BTreeMap;

/// Each name of the language for a unit, what it measures, and NMODL's names for it.
const NAMES: [(&str, char, &str); 30] = [
    ("mV", 'V', "mV mv millivolt millivolts"),
    ("V", 'V', "V volt volts"),
    ("s", 's', "s sec second seconds"),
    ("ms", 's', "ms msec millisecond milliseconds millisec"),
    ("us", 's', "us usec microsecond"),
    ("Hz", 'H', "Hz hz hertz"),
    ("kHz", 'H', "kHz khz"),
    ("A", 'A', "amp ampere"),
    ("mA", 'A', "mA ma milliamp"),
    ("uA", 'A', "uA microamp"),
    ("nA", 'A', "nA na nanoamp"),
    ("pA", 'A', "pA picoamp"),
    ("S", 'S', "S mho siemens"),
    ("mS", 'S', "mS mmho millimho millisiemens"),
    ("uS", 'S', "uS umho micromho microsiemens"),
    ("nS", 'S', "nS nmho nanomho nanosiemens"),
    ("pS", 'S', "pS pmho picosiemens"),
    ("ohm", 'O', "ohm"),
    ("Mohm", 'O', "megohm Mohm MOhm"),
    ("uF", 'F', "uF microfarad"),
    ("nF", 'F', "nF nanofarad"),
    ("pF", 'F', "pF picofarad"),
    ("M", 'M', "M molar"),
    ("mM", 'M', "mM millimolar"),
    ("uM", 'M', "uM micromolar"),
    ("nM", 'M', "nM nanomolar"),
    ("cm", 'm', "cm"),
    ("mm", 'm', "mm"),
    ("um", 'm', "um micron microns micrometer"),
    ("nm", 'm', "nm"),
];

/// A product of powers of the language's units. It is empty for a plain number.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Unit(BTreeMap<&'static str, i32>);

impl Unit {
    /// Reads a unit such as `mA/cm2` or `/mM-ms`, where all after the first `/` divides.
    pub fn of(text: &str) -> Self {
        Self::parse(&text.replace("milli/liter", "mM")).unwrap_or_default()
    }

    fn parse(text: &str) -> Option<Self> {
        let mut unit = Self::default();
        let mut measures = BTreeMap::<char, i32>::new();
        for (k, part) in text.split('/').enumerate() {
            for word in part.split([' ', '\t', '-', '*']).filter(|word| !["", "1"].contains(word)) {
                let stem = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
                let power =
                    if stem == word { 1 } else { word[stem.len()..].parse().ok().filter(|power| *power < 10)? };
                let (name, measure, _) =
                    NAMES.iter().find(|(.., known)| known.split(' ').any(|known| known == stem))?;
                let power = if k == 0 { power } else { -power };
                *unit.0.entry(name).or_default() += power;
                *measures.entry(*measure).or_default() += power;
            }
        }
        unit.0.retain(|_, power| *power != 0);
        // A ratio such as uM/mM would change the number that a user gives.
        measures.values().any(|power| *power != 0).then_some(unit)
    }

    /// This to the `power`, per ms.
    pub fn rate(&self, power: i32) -> Self {
        let mut factors: BTreeMap<_, _> = self.0.iter().map(|(name, own)| (*name, own * power)).collect();
        *factors.entry("ms").or_default() -= 1;
        factors.retain(|_, power| *power != 0);
        Self(factors)
    }

    /// The factors above the line and then those below, each with whether it divides.
    fn factors(&self) -> impl Iterator<Item = (bool, String)> {
        [false, true].into_iter().flat_map(move |divides| {
            self.0.iter().filter(move |(_, power)| (**power < 0) == divides).map(move |(name, power)| {
                match power.abs() {
                    1 => (divides, name.to_string()),
                    power => (divides, format!("{name}**{power}")),
                }
            })
        })
    }

    /// As it stands after the colon of a declaration.
    pub fn declaration(&self) -> String {
        let text: String =
            self.factors().map(|(divides, factor)| format!("{}{factor}", if divides { '/' } else { '*' })).collect();
        text.strip_prefix('*').map_or_else(|| format!("1{text}"), Into::into)
    }

    /// A product or a single `number`, in this unit. Each unit follows a 1, where no variable can hide its name.
    pub fn times(&self, number: &str) -> String {
        let factors =
            self.factors().map(|(divides, factor)| format!(" {} 1 {factor}", if divides { '/' } else { '*' }));
        let factors: String = factors.collect();
        match factors.strip_prefix(" * 1").filter(|_| number.parse::<f64>().is_ok_and(f64::is_finite)) {
            Some(rest) => format!("{number}{rest}"),
            None => format!("{number}{factors}"),
        }
    }

    /// The number that `name` is in this unit.
    pub fn number_of(&self, name: &str) -> String {
        let factors =
            self.factors().map(|(divides, factor)| format!(" {} 1 {factor}", if divides { '*' } else { '/' }));
        if self.0.is_empty() { name.into() } else { format!("({name}{})", factors.collect::<String>()) }
    }
}

#[cfg(test)]
#[test]
fn units_are_written_as_the_language_has_them_or_else_left_out() {
    let written = ["mho/cm2", "/mM-ms", "1/ms/mV", "milli/liter", "", "1", "furlong", "uM/mM", "1e-3 mV"];
    let expected = ["S/cm**2", "1/mM/ms", "1/mV/ms", "mM", "1", "1", "1", "1", "1"];
    assert_eq!(written.map(|text| Unit::of(text).declaration()), expected);
    assert_eq!(Unit::of("pS/um2").times("120"), "120 pS / 1 um**2");
    assert_eq!(Unit::of("mM").rate(-1).times("(a + b)"), "(a + b) / 1 mM / 1 ms");
    assert_eq!(Unit::of("mA/cm2").number_of("i"), "(i / 1 mA * 1 cm**2)");
}
