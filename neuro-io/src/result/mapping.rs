//! The group `mapping` of a trace, written so that both libsonata and BMTK read it.

use super::store::*;
use super::time_at;

/// libsonata takes two times to be equal if they differ by less than this, in ms.
const LIBSONATA_TOLERANCE: f64 = 1e-6;

/// Says that each of `count` nodes has one element, and so one column.
pub(super) fn write_columns(mapping: &hdf5::Group, count: usize) -> hdf5::Result<()> {
    // libsonata knows the first name, and BMTK the second.
    put_list(mapping, "index_pointers", 0..=count as u64)?;
    mapping.link_hard("index_pointers", "index_pointer")?;
    put_list(mapping, "element_ids", std::iter::repeat_n(0u32, count))?;
    put_list(mapping, "element_pos", std::iter::repeat_n(0f32, count)).map(drop)
}

/// Writes the start, stop and step of `rows` samples, one in each `period` steps of `dt` ms from step `first` on.
pub(super) fn write_time(mapping: &hdf5::Group, first: u64, period: u64, rows: usize, dt: f64) -> hdf5::Result<()> {
    let [start, stop, step] = [first, first + rows as u64 * period, period].map(|steps| time_at(steps, dt));
    put_values(mapping, "time", "ms", [start, readable_stop(start, stop, step, rows), step])
}

/// `stop`, moved by a rounding error if need be, so that readers which count the samples from it find `rows`.
///
/// BMTK rounds `(stop - start) / step` down, so that 0.3 / 0.1 would lose a sample. libsonata adds up steps until it
/// reaches the stop, and after millions of them has fallen so far behind that it would look for a sample too many.
/// Where no stop suits both, libsonata wins: it would refuse the trace, and BMTK only omits the last sample.
fn readable_stop(start: f64, mut stop: f64, step: f64, rows: usize) -> f64 {
    while (stop - start) / step < rows as f64 {
        stop = stop.next_up();
    }
    let added_up = (0..rows).fold(start, |time, _| time + step);
    if added_up < stop - LIBSONATA_TOLERANCE { added_up } else { stop }
}

#[cfg(test)]
#[test]
fn both_readers_count_the_samples_from_the_stop() {
    let by_libsonata = |start: f64, stop: f64, step: f64| {
        std::iter::successors(Some(start), |time| Some(time + step)).take_while(|time| *time < stop - 1e-6).count()
    };
    for (first, period, dt) in [(0, 1, 0.1), (7, 7, 0.1), (300, 3, 0.025), (0, 13, 0.01), (1_000_000, 1, 0.001)] {
        for rows in (0..300).chain([3_000_000]) {
            let [start, stop, step] = [first, first + rows as u64 * period, period].map(|steps| time_at(steps, dt));
            let written = readable_stop(start, stop, step, rows);
            assert_eq!(by_libsonata(start, written, step), rows);
            if rows < 300 {
                assert_eq!(((written - start) / step) as usize, rows);
                assert!((written - stop).abs() <= 4.0 * f64::EPSILON * stop);
            }
        }
    }
}
