//! The values of `--vary`: lists and ranges.

/// The most points in a sweep.
pub const POINTS: usize = 1_000_000;

/// A parameter and its values.
#[derive(Clone, Debug)]
pub struct Axis {
    pub name: String,
    pub values: Vec<String>,
}

/// The number at the start of `text`, and the unit after it.
fn split(text: &str) -> Option<(f64, &str)> {
    let ends = (1..=text.len()).rev().filter_map(|end| text.split_at_checked(end));
    let (number, unit) = ends
        .filter_map(|(number, unit)| Some((number.parse::<f64>().ok()?, unit.trim().trim_start_matches('*'))))
        .next()?;
    (number.is_finite() && unit.chars().next().is_none_or(|first| first.is_alphabetic() || first == '°'))
        .then_some((number, unit))
}

fn range(text: &str) -> Result<Vec<String>, String> {
    let parts: Option<Vec<_>> = text.split(':').map(|part| split(part.trim())).collect();
    let [start, stop, step] = match parts.as_deref() {
        Some(&[start, stop, step]) => [start, stop, step],
        Some(&[start, stop]) if start.1.is_empty() && stop.1.is_empty() => [start, stop, (1.0, "")],
        _ => return Err("write a range as START:STOP:STEP, such as 0.1mV:0.5mV:0.1mV".into()),
    };
    let unit = step.1;
    if [start, stop].iter().any(|end| end.1 != unit && *end != (0.0, "")) {
        return Err("the start, stop and step of a range need the same unit".into());
    }
    let count = ((stop.0 - start.0) / step.0 + 1e-9).floor() + 1.0;
    if !(1.0..=POINTS as f64).contains(&count) {
        return Err(format!("a range must lead from its start to its stop in at most {POINTS} steps"));
    }
    let value = |k: usize| {
        let exact = start.0 + k as f64 * step.0;
        let rounded: f64 =
            if exact.abs() < 1e-9 * step.0.abs() { 0.0 } else { format!("{exact:.12e}").parse().unwrap_or(exact) };
        format!("{rounded}{unit}")
    };
    Ok((0..count as usize).map(value).collect())
}

impl Axis {
    pub fn parse(text: &str) -> Result<Self, String> {
        let ((name, list), mut depth) = (crate::model::assignment(text)?, 0);
        let parts = list.split(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth == 0
        });
        let (mut values, mut seen) = (vec![], std::collections::HashSet::new());
        for part in parts.map(str::trim).filter(|part| !part.is_empty()) {
            values.extend(if part.contains(':') { range(part)? } else { vec![part.to_owned()] });
        }
        values.retain(|value| seen.insert(value.clone()));
        if values.is_empty() { Err("there are no values".into()) } else { Ok(Self { name, values }) }
    }

    /// The header and the cells of its column in the summary: plain numbers, if the values share a unit.
    pub fn column(&self) -> (String, Vec<String>) {
        let parts: Option<Vec<_>> = self.values.iter().map(|value| split(value)).collect();
        match parts.filter(|parts| parts.iter().all(|part| part.1 == parts[0].1)) {
            Some(parts) if !parts[0].1.is_empty() => {
                (format!("{}_{}", self.name, parts[0].1), parts.iter().map(|part| part.0.to_string()).collect())
            }
            _ => (self.name.clone(), self.values.clone()),
        }
    }
}

#[cfg(test)]
#[test]
fn ranges_reach_their_stop_and_mix_with_lists() {
    let values = |text| Axis::parse(text).map(|axis| axis.values.join(" "));
    assert_eq!(values("J=0.1mV:0.3mV:0.1mV,1 mV,min(1,2)").unwrap(), "0.1mV 0.2mV 0.3mV 1 mV min(1,2)");
    assert_eq!(values("g=0.3:-0.1:-0.1").unwrap(), "0.3 0.2 0.1 0 -0.1");
    assert_eq!(values("n=1:3,2").unwrap(), "1 2 3");
    assert!(
        ["J=1mV:2V:1mV", "J=1:2:0", "J=2:1:1", "J=0:1:1e-9", "J", "J=,"].into_iter().all(|text| values(text).is_err())
    );
}
