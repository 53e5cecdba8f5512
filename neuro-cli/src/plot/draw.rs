//! Draws panels, one above the other, as SVG or PNG.

use std::path::Path;

use miette::miette;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::{Map, Panel, Shape, extent, widened};

/// Built in, so that text is drawn on a machine with no fonts.
const FONT: &[u8] = include_bytes!("../../assets/DejaVuSans-subset.ttf");
const FAMILY: &str = "sans-serif";
const INK: RGBColor = RGBColor(40, 40, 40);
/// The room for a legend or a colour bar.
const SIDE: u32 = 150;

/// Points along the viridis scale, and along one from blue through grey to vermilion for values of both signs.
const RISING: [[u8; 3]; 6] =
    [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]];
const SIGNED: [[u8; 3]; 3] = [[0, 84, 160], [238, 238, 238], [200, 70, 0]];

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Writes the figure under another name first, so that a failure leaves an older one whole.
pub fn save(panels: &[Panel], size: Option<(u32, u32)>, path: &Path) -> miette::Result<()> {
    plotters::style::register_font(FAMILY, FontStyle::Normal, FONT)
        .map_err(|_| miette!("the built-in font is damaged"))?;
    let size = size.unwrap_or((960, panels.iter().map(|panel| panel.height).sum::<u32>().clamp(400, 8000)));
    let is_svg = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
    let draft = path.with_extension(format!("{}.partial.{}", std::process::id(), if is_svg { "svg" } else { "png" }));
    let drawn = std::fs::write(&draft, "").map_err(Into::into).and_then(|()| match is_svg {
        true => draw(&SVGBackend::new(&draft, size).into_drawing_area(), panels),
        false => draw(&BitMapBackend::new(&draft, size).into_drawing_area(), panels),
    });
    drawn.and_then(|()| Ok(std::fs::rename(&draft, path)?)).map_err(|error| {
        let _ = std::fs::remove_file(&draft);
        miette!("cannot write {}: {error}", path.display())
    })
}

/// XML has no way to write a control character.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

fn tick(value: f64, (low, high): (f64, f64), whole: bool) -> String {
    let rounded: f64 =
        if value.abs() < 1e-9 * (high - low) { 0.0 } else { format!("{value:.10e}").parse().unwrap_or(value) };
    match rounded.abs() {
        _ if whole && rounded.fract() != 0.0 => String::new(),
        size if size != 0.0 && !(1e-4..1e7).contains(&size) => format!("{rounded:e}"),
        _ => rounded.to_string(),
    }
}

fn draw<B: DrawingBackend<ErrorType: 'static>>(root: &DrawingArea<B, Shift>, panels: &[Panel]) -> Outcome {
    root.fill(&WHITE)?;
    let (mut rest, (width, height)) = (root.clone(), root.dim_in_pixel());
    let has_side =
        panels.iter().any(|panel| panel.map.is_some() || panel.layers.iter().any(|layer| !layer.label.is_empty()));
    let total: u32 = panels.iter().map(|panel| panel.height).sum();
    for panel in panels {
        let area;
        (area, rest) = rest.split_vertically((u64::from(height) * u64::from(panel.height) / u64::from(total)) as u32);
        if area.dim_in_pixel().1 < 100 {
            return Err("the figure is too low for its panels; give a larger --size, or choose fewer with --var".into());
        }
        let (main, side) = area.split_horizontally(width - if has_side { SIDE } else { 14 });
        draw_panel(&main, &side, panel)?;
    }
    Ok(root.present()?)
}

fn draw_panel<B: DrawingBackend<ErrorType: 'static>>(
    main: &DrawingArea<B, Shift>,
    side: &DrawingArea<B, Shift>,
    panel: &Panel,
) -> Outcome {
    let (top, [x, y]) = (if panel.title.is_empty() { 10 } else { 32 }, [0, 1].map(|axis| panel.range(axis)));
    let font = |size: u32| (FAMILY, size).into_font().color(&INK);
    main.draw_text(&printable(&panel.title), &font(19), (88, 8))?;
    let mut builder = ChartBuilder::on(main);
    let mut chart = builder
        .margin_top(top)
        .margin_left(8)
        .margin_right(10)
        .x_label_area_size(48)
        .y_label_area_size(80)
        .build_cartesian_2d(x.0..x.1, y.0..y.1)?;
    let size = chart.plotting_area().dim_in_pixel();
    (chart.configure_mesh().disable_mesh().axis_style(INK).label_style(font(16)).axis_desc_style(font(18)))
        .x_labels(size.0 as usize / 70 + 1)
        .y_labels((size.1 as usize / 38).clamp(4, 10))
        .x_label_formatter(&|value| tick(*value, x, panel.whole[0]))
        .y_label_formatter(&|value| tick(*value, y, panel.whole[1]))
        .x_desc(printable(&panel.labels[0]))
        .y_desc(printable(&panel.labels[1]))
        .draw()?;
    if let Some(map) = &panel.map {
        let scale = Scale::of(map);
        let rows = map.values.len() / map.columns;
        let value = |across: u32, down: u32| {
            map.values[(size.1 - 1 - down) as usize * rows / size.1 as usize * map.columns
                + across as usize * map.columns / size.0 as usize]
        };
        chart.draw_series(scale.image((x.0, y.1), size, value))?;
        scale.bar(side, top, &map.label)?;
    }
    for layer in &panel.layers {
        match &layer.shape {
            Shape::Line(points) => {
                let (left, top) = main.get_base_pixel();
                let pixels = points.iter().map(|point| chart.backend_coord(point)).map(|(x, y)| (x - left, y - top));
                draw_line(main, pixels.collect(), layer.colour)?;
                continue;
            }
            Shape::Dots(points, 0) => chart.draw_series(points.iter().map(|point| Pixel::new(*point, layer.colour)))?,
            Shape::Dots(points, radius) => {
                chart.draw_series(points.iter().map(|point| Circle::new(*point, *radius, layer.colour.filled())))?
            }
            Shape::Segments(all, opacity) => {
                chart.draw_series(all.iter().map(|ends| PathElement::new(&ends[..], layer.colour.mix(*opacity))))?
            }
        };
    }
    for mark in panel.marks.iter().filter(|mark| (x.0..=x.1).contains(*mark)) {
        chart.draw_series(DashedLineSeries::new([(*mark, y.0), (*mark, y.1)], 6, 4, INK.into()))?;
    }
    for (layer, row) in
        panel.layers.iter().filter(|layer| !layer.label.is_empty()).take(size.1 as usize / 20 + 2).zip(0..)
    {
        let level = top + 10 + 20 * row;
        match layer.shape {
            Shape::Dots(..) => side.draw(&Circle::new((12, level), 4, layer.colour.filled()))?,
            _ => side.draw(&PathElement::new([(2, level), (22, level)], layer.colour.stroke_width(3)))?,
        }
        side.draw_text(&printable(&layer.label), &font(16).pos(Pos::new(HPos::Left, VPos::Center)), (28, level))?;
    }
    Ok(())
}

/// A wide stroke has mitred corners, which would draw peaks that the data lack. So a line is three thin ones, or one
/// where it is too busy for more.
fn draw_line<B: DrawingBackend<ErrorType: 'static>>(
    area: &DrawingArea<B, Shift>,
    mut pixels: Vec<(i32, i32)>,
    colour: RGBColor,
) -> Outcome {
    pixels.dedup();
    let travel: i32 = pixels.windows(2).map(|pair| (pair[1].1 - pair[0].1).abs()).sum();
    for (right, down) in [(0, 0), (1, 0), (0, 1)].into_iter().take(if travel > 12_000 { 1 } else { 3 }) {
        area.draw(&PathElement::new(pixels.iter().map(|(x, y)| (x + right, y + down)).collect::<Vec<_>>(), colour))?;
        // The bitmap leaves out a step of one pixel to the left, so the next stroke goes the other way.
        pixels.reverse();
    }
    Ok(())
}

struct Scale {
    range: (f64, f64),
    colours: &'static [[u8; 3]],
}

impl Scale {
    fn of(map: &Map) -> Self {
        let (low, high) = widened(extent(map.values.iter().copied()));
        let (size, balanced) = (high.max(-low), high.min(-low) > 0.8 * high.max(-low));
        if balanced {
            Self { range: (-size, size), colours: &SIGNED }
        } else {
            Self { range: (low, high), colours: &RISING }
        }
    }

    fn colour(&self, value: f64) -> [u8; 3] {
        let place = ((value - self.range.0) / (self.range.1 - self.range.0)).clamp(0.0, 0.999_999)
            * (self.colours.len() - 1) as f64;
        let [from, to] = [0, 1].map(|next| self.colours[place as usize + next].map(f64::from));
        if value.is_nan() {
            [255; 3]
        } else {
            [0, 1, 2].map(|k| (from[k] + (to[k] - from[k]) * place.fract()).round() as u8)
        }
    }

    fn image(
        &self,
        corner: (f64, f64),
        size: (u32, u32),
        value: impl Fn(u32, u32) -> f64,
    ) -> Option<BitMapElement<'static, (f64, f64)>> {
        let pixels = (0..size.1).flat_map(|down| (0..size.0).map(move |across| (across, down)));
        BitMapElement::with_owned_buffer(
            corner,
            size,
            pixels.flat_map(|(across, down)| self.colour(value(across, down))).collect(),
        )
    }

    fn bar<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        side: &DrawingArea<B, Shift>,
        top: i32,
        label: &str,
    ) -> Outcome {
        let ((low, high), font) = (self.range, |size: u32| (FAMILY, size).into_font().color(&INK));
        let mut builder = ChartBuilder::on(side);
        builder.margin_top(top).margin_bottom(48).margin_left(8).margin_right(40).right_y_label_area_size(SIDE - 68);
        let mut bar = builder.build_cartesian_2d(0.0..1.0, low..high)?;
        let size = bar.plotting_area().dim_in_pixel();
        bar.draw_series(
            self.image((0.0, high), size, |_, down| high - (high - low) * f64::from(down) / f64::from(size.1)),
        )?;
        (bar.configure_mesh()
            .disable_mesh()
            .axis_style(INK)
            .label_style(font(16))
            .axis_desc_style(font(18))
            .y_labels(6))
        .y_label_formatter(&|value| tick(*value, self.range, false))
        .y_desc(printable(label))
        .draw()?;
        Ok(())
    }
}
