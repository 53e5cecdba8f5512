//! The font of figures. It is built in, so that text is drawn on a machine that has no fonts.

use tiny_skia::{Path, PathBuilder, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use crate::error::Error;

pub(super) struct Font(Face<'static>);

impl Font {
    pub fn built_in() -> Result<Self, Error> {
        let face = Face::parse(include_bytes!("../../assets/DejaVuSans-subset.ttf"), 0);
        face.map(Self).map_err(|error| Error::Drawing(format!("the built-in font is damaged: {error}")))
    }

    /// Each glyph of `text`, and how far it moves the pen in the font's units.
    fn glyphs(&self, text: &str) -> impl Iterator<Item = (GlyphId, f32)> {
        let glyphs = text.chars().map(|letter| self.0.glyph_index(letter).unwrap_or_default());
        glyphs.map(|glyph| (glyph, self.0.glyph_hor_advance(glyph).unwrap_or(0).into()))
    }

    /// In pixels.
    pub fn width(&self, text: &str, size: f64) -> f64 {
        self.glyphs(text).map(|(_, advance)| f64::from(advance)).sum::<f64>() * size / f64::from(self.0.units_per_em())
    }

    /// `text`, or if that is wider than `room`, its start and its end around an ellipsis.
    pub fn shortened(&self, text: &str, size: f64, room: f64) -> String {
        if self.width(text, size) <= room {
            return text.into();
        }
        let letters: Vec<char> = text.chars().collect();
        let keeping = |count: usize| -> String {
            let end = &letters[letters.len() - count / 2..];
            letters[..count.div_ceil(2)].iter().chain(&['…']).chain(end).collect()
        };
        (1..letters.len()).map(keeping).take_while(|short| self.width(short, size) <= room).last().unwrap_or_default()
    }

    /// The outline of `text`, from the origin along the baseline. `None` if it has no ink.
    pub fn outline(&self, text: &str, size: f64) -> Option<Path> {
        let mut outline = Outline { path: PathBuilder::new(), left: 0.0 };
        for (glyph, advance) in self.glyphs(text) {
            self.0.outline_glyph(glyph, &mut outline);
            outline.left += advance;
        }
        // A font counts upwards, and a page downwards.
        let scale = size as f32 / f32::from(self.0.units_per_em());
        outline.path.finish()?.transform(Transform::from_scale(scale, -scale))
    }
}

/// Collects glyphs side by side.
struct Outline {
    path: PathBuilder,
    left: f32,
}

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.left + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.left + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.left + x1, y1, self.left + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.left + x1, y1, self.left + x2, y2, self.left + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
