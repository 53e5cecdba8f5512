//! What a figure shows, in the units of its data.

use plotters::style::RGBColor;

pub type Point = (f64, f64);

/// The colours of Okabe and Ito, which stay apart for colour-blind readers.
const COLOURS: [(u8, u8, u8); 8] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (0, 0, 0),
    (140, 140, 140),
];

pub fn colour(number: usize) -> RGBColor {
    let (red, green, blue) = COLOURS[number % COLOURS.len()];
    RGBColor(red, green, blue)
}

pub enum Shape {
    Line(Vec<Point>),
    /// With their radius in pixels.
    Dots(Vec<Point>, u32),
    /// With their opacity.
    Segments(Vec<[Point; 2]>, f64),
}

pub struct Layer {
    pub shape: Shape,
    pub colour: RGBColor,
    /// Its entry in the legend, unless it is empty.
    pub label: String,
}

/// Values on an even grid over a panel, row after row from the bottom. What is not a number stays white.
pub struct Map {
    pub columns: usize,
    pub values: Vec<f64>,
    /// That of the colour bar.
    pub label: String,
}

#[derive(Default)]
pub struct Panel {
    pub title: String,
    /// Of x and y.
    pub labels: [String; 2],
    /// Where one is not given, it is fitted to the layers.
    pub ranges: [Option<(f64, f64)>; 2],
    /// Whether an axis counts cells.
    pub whole: [bool; 2],
    pub layers: Vec<Layer>,
    pub map: Option<Map>,
    /// Vertical lines.
    pub marks: Vec<f64>,
    /// In pixels, unless the figure's size is given.
    pub height: u32,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: impl Into<String>, y: impl Into<String>, height: u32) -> Self {
        Self { title: title.into(), labels: [x.into(), y.into()], height, ..Self::default() }
    }

    pub fn add(&mut self, shape: Shape, colour: RGBColor, label: impl Into<String>) {
        self.layers.push(Layer { shape, colour, label: label.into() });
    }

    pub fn range(&self, axis: usize) -> (f64, f64) {
        let points = self.layers.iter().flat_map(|layer| match &layer.shape {
            Shape::Line(points) | Shape::Dots(points, _) => points,
            Shape::Segments(segments, _) => segments.as_flattened(),
        });
        widened(self.ranges[axis].unwrap_or_else(|| {
            let (low, high) = extent(points.map(|point| if axis == 0 { point.0 } else { point.1 }));
            (low - 0.04 * (high - low), high + 0.04 * (high - low))
        }))
    }
}

/// The least and the greatest of the finite values.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values
        .filter(|value| value.is_finite())
        .fold(None, |range, x| range.map(|(low, high): Point| (low.min(x), high.max(x))).or(Some((x, x))))
        .unwrap_or((0.0, 1.0))
}

/// A range that an axis can show.
pub fn widened((low, high): (f64, f64)) -> (f64, f64) {
    let (low, high) = (low.max(-1e300), high.min(1e300));
    let room = if low.abs() < 1e-200 { 1.0 } else { 0.05 * low.abs() };
    if high - low > 1e-9 * low.abs().max(1e-200) { (low, high) } else { (low - room, low + room) }
}

pub fn with_unit(name: &str, unit: &str) -> String {
    let unit = unit.replace("**2", "²").replace("meter", "m").replace("uS", "µS");
    if matches!(&*unit, "1" | "") { name.into() } else { format!("{name} ({unit})") }
}

/// Thins points that come in order, but keeps the lowest and the highest of each bucket, so that no peak is lost.
#[derive(Clone, Default)]
pub struct Envelope {
    points: Vec<Point>,
    open: Option<(usize, [Point; 2])>,
}

impl Envelope {
    pub fn add(&mut self, bucket: usize, point: Point) {
        match &mut self.open {
            Some((open, [low, _])) if *open == bucket && point.1 < low.1 => *low = point,
            Some((open, [_, high])) if *open == bucket && point.1 > high.1 => *high = point,
            Some((open, _)) if *open == bucket => {}
            _ => {
                self.close();
                self.open = Some((bucket, [point; 2]));
            }
        }
    }

    fn close(&mut self) {
        if let Some((_, [low, high])) = self.open.take() {
            self.points.extend(
                if low.0 <= high.0 { [low, high] } else { [high, low] }.into_iter().take(1 + usize::from(low != high)),
            );
        }
    }

    pub fn finish(mut self) -> Vec<Point> {
        self.close();
        self.points
    }
}

#[cfg(test)]
#[test]
fn thinning_keeps_a_peak_and_a_trough_of_one_sample() {
    let mut envelope = Envelope::default();
    for k in 0..100_000 {
        envelope.add(
            k / 1000,
            (
                k as f64,
                [(31_415, 40.0), (31_416, -80.0)].iter().find(|spike| spike.0 == k).map_or(-65.0, |spike| spike.1),
            ),
        );
    }
    let points = envelope.finish();
    assert!(points.len() <= 200 && points.windows(2).any(|pair| pair == [(31_415.0, 40.0), (31_416.0, -80.0)]));
}
