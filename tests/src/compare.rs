//! Comparisons of numbers, and the statistics that tests compare.

/// Fails unless `got` is within `tolerance` of `want`. What is not a number is never close.
#[track_caller]
pub fn assert_close(what: &str, got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance, "{what}: got {got}, expected {want} within {tolerance:e}");
}

/// Fails unless both lists have the same length, are not empty, and agree within `tolerance` at each place.
#[track_caller]
pub fn assert_all_close(what: &str, got: &[f64], want: &[f64], tolerance: f64) {
    assert_eq!(got.len(), want.len(), "{what}: the number of values");
    assert!(!got.is_empty(), "{what}: nothing to compare");
    for (place, (got, want)) in got.iter().zip(want).enumerate() {
        let close = (got - want).abs() <= tolerance;
        assert!(close, "{what}, value {place}: got {got}, expected {want} within {tolerance:e}");
    }
}

/// The mean of a sample.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The mean squared distance of a sample from its mean.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / values.len() as f64
}
