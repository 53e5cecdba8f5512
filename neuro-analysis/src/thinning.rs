//! Ways to draw fewer points than there are.

use crate::panel::Point;

/// At most `most` of `items`, evenly spread from the first to the last.
pub(crate) fn evenly<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count).map(|k| items[k * (items.len() - 1) / (count - 1).max(1)]).collect()
}

/// Thins points that come in order, but keeps the lowest and the highest of each bin, so that no peak is lost.
#[derive(Clone, Default)]
pub(crate) struct Envelope {
    points: Vec<Point>,
    /// The bin that is being filled, and its lowest and highest point so far.
    open: Option<(usize, [Point; 2])>,
}

impl Envelope {
    pub fn add(&mut self, bin: usize, point: Point) {
        match &mut self.open {
            Some((open, [low, _])) if *open == bin && point.1 < low.1 => *low = point,
            Some((open, [_, high])) if *open == bin && point.1 > high.1 => *high = point,
            Some((open, _)) if *open == bin => {}
            _ => {
                self.close_bin();
                self.open = Some((bin, [point; 2]));
            }
        }
    }

    fn close_bin(&mut self) {
        match self.open.take() {
            Some((_, [low, high])) if low == high => self.points.push(low),
            Some((_, [low, high])) if low.0 <= high.0 => self.points.extend([low, high]),
            Some((_, [low, high])) => self.points.extend([high, low]),
            None => {}
        }
    }

    pub fn finish(mut self) -> Vec<Point> {
        self.close_bin();
        self.points
    }
}

#[cfg(test)]
#[test]
fn thinning_keeps_a_peak_and_a_trough_of_one_sample() {
    let mut envelope = Envelope::default();
    for k in 0..100_000 {
        let value = match k {
            31_415 => 40.0,
            31_416 => -80.0,
            _ => -65.0,
        };
        envelope.add(k / 1000, (k as f64, value));
    }
    let points = envelope.finish();
    assert!(points.len() <= 200 && points.windows(2).any(|pair| pair == [(31_415.0, 40.0), (31_416.0, -80.0)]));
}
