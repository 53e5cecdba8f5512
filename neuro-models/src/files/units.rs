//! Units as files write them, which is more freely than the language does.

use neuro_lang::Dimension;

/// A unit that a file states.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unit {
    pub text: String,
    /// In SI units.
    pub size: f64,
    pub dimension: Dimension,
}

/// The words after which even a single letter is a unit.
const QUANTITIES: &str = "current voltage potential conductance rate time t unit units";
/// Further words that a unit may follow in a phrase.
const INPUTS: &str = "values stimulus input drive amplitude weight weights";
/// What columns are numbered by.
const NUMBERED: &str = "cell neuron unit trial sweep trace channel ch column col current input drive i v g";
/// Units that end a name for other reasons.
const ORDINARY_WORDS: &str = "amp day hour minute second mol mole gram spike spikes event events sp";

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// Whether this says that a column has no unit.
pub(super) fn is_placeholder(text: &str) -> bool {
    let words = ["1", "a.u.", "a.u", "au", "none", "id", "index", "count", "number", "dimensionless", "unitless"];
    !text.contains(char::is_alphanumeric) || words.contains(&&*text.to_lowercase())
}

/// In the language's spelling: `msec` as `ms`, `uA_per_cm2` as `uA/cm**2`.
fn respelt(text: &str) -> String {
    let factor = |factor: &str| {
        let name = factor.trim().trim_end_matches(|c: char| c.is_ascii_digit());
        let power = &factor.trim()[name.len()..];
        let lower = name.to_lowercase();
        let mut word = lower.strip_suffix('s').filter(|singular| singular.len() > 2).unwrap_or(&lower).to_owned();
        for (long, short) in [("pico", "p"), ("nano", "n"), ("micro", "u"), ("milli", "m"), ("kilo", "k")] {
            word = word.replace(long, short);
        }
        let name = match &*word {
            "un" if lower.starts_with("micron") => "um".into(),
            "spike" | "sp" | "event" => "1".into(),
            _ if word.ends_with("sec") => word + "ond",
            _ if word.ends_with("siemen") => word + "s",
            _ if name.len() > 4 => word,
            _ => name.to_owned(),
        };
        if power.is_empty() || !name.ends_with(char::is_alphabetic) { name + power } else { format!("{name}**{power}") }
    };
    text.replace("_per_", "/").replace(" per ", "/").split('/').map(factor).collect::<Vec<_>>().join("/")
}

/// The size in SI units of a unit of this dimension.
pub(super) fn scale(text: &str, dimension: Dimension) -> Option<f64> {
    dimension.scale_of(text).or_else(|| dimension.scale_of(&respelt(text)))
}

impl Unit {
    /// A unit of any dimension. A text that has a number of its own, as `10 Hz` has, describes something else.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']);
        if !text.starts_with(char::is_alphabetic) && !text.starts_with("1/") {
            return None;
        }
        // Units that are plain in any letter case.
        let common =
            ["pA", "nA", "uA", "mV", "uV", "nS", "Hz", "ms"].into_iter().find(|unit| unit.eq_ignore_ascii_case(text));
        let exact = Dimension::of_unit(text).or_else(|| Dimension::of_unit(&respelt(text)));
        let (size, dimension) = exact.or_else(|| Dimension::of_unit(common?))?;
        Some(Self { text: text.into(), size, dimension })
    }

    /// The unit in the name of a column, such as `I (nA)`, `I_nA`, `I/nA` or `current in nA`, or that is its whole
    /// name.
    ///
    /// Only brackets leave no doubt. Many names end in what could be a unit and is not: `V_m`, `I_Na`, `I_kA`,
    /// `stim_amp`, `sine_8_Hz`.
    pub fn in_name(name: &str) -> Option<Self> {
        if let Some((stem, inner)) = name.strip_suffix([')', ']']).and_then(|open| open.rsplit_once(['(', '['])) {
            let inner = inner.trim().trim_start_matches("in ");
            // `stimulus (A)` may be followed by `stimulus (B)`.
            let is_label =
                inner.len() == 1 && ["stimulus", "input", "cell", "trial"].contains(&&*stem.trim().to_lowercase());
            return Self::parse(inner).filter(|_| !is_label);
        }
        // A program that spaces out names makes `I n A` of `I_nA`.
        let name = match name.rsplitn(3, ' ').collect::<Vec<_>>()[..] {
            [symbol, prefix, stem] if symbol.len() == 1 && prefix.len() == 1 => format!("{stem}_{prefix}{symbol}"),
            _ => name.to_owned(),
        };
        let breaks = name.match_indices(['_', ' ', '/', ':', '.']).map(|(at, _)| (&name[..at], name[at + 1..].trim()));
        let mut splits = [("", &*name)].into_iter().chain(breaks).take(20);
        splits.find_map(|(stem, text)| Self::parse(text).filter(|_| !is_part_of_name(stem, text, name.contains(' '))))
    }
}

/// Whether `ending`, which reads as a unit, is more likely to be part of the name that starts with `stem`.
fn is_part_of_name(stem: &str, ending: &str, is_phrase: bool) -> bool {
    let stem = stem.to_lowercase();
    let mut words = stem.rsplit(['_', ' ', ':']).filter(|word| !matches!(*word, "" | "in"));
    let last = words.next().unwrap_or_default();
    let is_quantity = is_among(QUANTITIES, last) || is_among(INPUTS, last);
    if last.parse::<f64>().is_ok() {
        // `cell_0_nA` is a numbered column, and `step_100_pA` the name of a protocol.
        return !words.next().is_some_and(|word| is_among(NUMBERED, word));
    }
    ending.chars().count() == 1 && !is_among(QUANTITIES, last)
        || is_among(ORDINARY_WORDS, &ending.to_lowercase())
        // The potassium currents `I_kA` and `I_kS`, and the sodium current in any letter case.
        || ending.starts_with('k') && ending.len() == 2
        || ending == "Na"
        || ending.eq_ignore_ascii_case("na") && ending != "nA" && matches!(last, "" | "i" | "g" | "e")
        || is_phrase && !is_quantity && stem.trim_end_matches(" in").chars().count() > 6
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gives_its_unit_in_each_usual_form() {
        let forms = [
            "I_nA",
            "I (nA)",
            "I[nA]",
            "I/nA",
            "I nA",
            "I in nA",
            "current in nA",
            "Current (in nA)",
            "nA",
            "cell0_nA",
            "I_ext_nA",
            "current_na",
            "CURRENT_NA",
            "units: nA",
            "I (nanoamps)",
            "I.nA",
            "I0_NA",
            "I0 N A",
            "cell_0_nA",
            "injected current in nA",
        ];
        for name in forms {
            assert_eq!(
                Unit::in_name(name).map(|unit| (unit.size, unit.dimension)),
                Some((1e-9, Dimension::AMP)),
                "{name}"
            );
        }
        for (name, size) in [
            ("J_uA_per_cm2", 1e-2),
            ("J (uA/cm2)", 1e-2),
            ("rate (spikes/s)", 1.0),
            ("time_msec", 1e-3),
            ("current_A", 1.0),
        ] {
            assert!(Unit::in_name(name).is_some_and(|unit| (unit.size / size - 1.0).abs() < 1e-12), "{name}");
        }
    }

    #[test]
    fn a_name_that_only_ends_like_a_unit_gives_none() {
        let names = [
            "V_m",
            "I_Na",
            "I_K",
            "I_NA",
            "step_100_pA",
            "I_A",
            "I_kA",
            "stim_amp",
            "sine_8_Hz",
            "stim (10 Hz)",
            "A",
            "second",
            "I_ext",
            "cell_2",
            "stimulus (A)",
            "originally in nA",
            "spikes",
            "cell (1)",
        ];
        for name in names {
            assert_eq!(Unit::in_name(name), None, "{name}");
        }
    }
}
