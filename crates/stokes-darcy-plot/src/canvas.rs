//! Anti-aliased shapes and text on a white page. Coordinates are pixels, with y downwards.

use std::sync::LazyLock;

use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use crate::colour::{INK, Rgb};

pub(crate) type Pixel = [f32; 2];

pub(crate) const LABEL_SIZE: f32 = 17.0;
pub(crate) const HEADING_SIZE: f32 = 21.0;
const TITLE_SIZE: f32 = 26.0;

static FONT: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

/// Which part of a text lies at the given position. It is always centred on its capitals' height.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Anchor {
    Left,
    Centre,
    Right,
    /// Centred, and turned to read upwards.
    Upwards,
}

pub(crate) struct Canvas {
    pixmap: Pixmap,
}

impl Canvas {
    /// A page with `height` pixels of room below its title, and the y at which that room starts.
    pub(crate) fn titled(title: &str, width: f32, height: f32) -> (Self, f32) {
        let top = if title.is_empty() { 8.0 } else { 52.0 };
        let mut pixmap = Pixmap::new(width as u32, (top + height) as u32)
            .expect("layouts have a positive, bounded size");
        pixmap.fill(Color::WHITE);
        let mut canvas = Self { pixmap };
        let title = shorten(title, TITLE_SIZE, width - 40.0);
        canvas.text(&title, [width / 2.0, 30.0], TITLE_SIZE, Anchor::Centre);
        (canvas, top)
    }

    /// Sets one pixel; outside the page it does nothing.
    pub(crate) fn set(&mut self, x: usize, y: usize, colour: Rgb) {
        let width = self.pixmap.width() as usize;
        if x < width && y < self.pixmap.height() as usize {
            self.pixmap.data_mut()[4 * (y * width + x)..][..3].copy_from_slice(&colour);
        }
    }

    pub(crate) fn line(&mut self, points: &[Pixel], colour: Rgb, width: f32) {
        self.stroke(points, colour, width, None);
    }

    pub(crate) fn dashed_line(&mut self, points: &[Pixel], colour: Rgb, width: f32) {
        self.stroke(points, colour, width, StrokeDash::new(vec![8.0, 5.0], 0.0));
    }

    fn stroke(&mut self, points: &[Pixel], colour: Rgb, width: f32, dash: Option<StrokeDash>) {
        let stroke = Stroke {
            width,
            dash,
            line_join: LineJoin::Round,
            ..Stroke::default()
        };
        if let Some(path) = polyline(points) {
            let identity = Transform::identity();
            (self.pixmap).stroke_path(&path, &paint(colour), &stroke, identity, None);
        }
    }

    pub(crate) fn polygon(&mut self, corners: &[Pixel], colour: Rgb) {
        self.fill(polyline(corners), colour, Transform::identity());
    }

    pub(crate) fn disc(&mut self, [x, y]: Pixel, radius: f32, colour: Rgb) {
        let circle = PathBuilder::from_circle(x, y, radius);
        self.fill(circle, colour, Transform::identity());
    }

    pub(crate) fn text(&mut self, text: &str, [x, y]: Pixel, size: f32, anchor: Anchor) {
        const HALF_CAPITAL: f32 = 0.365;
        let width = text_width(text, size);
        let (before, angle) = match anchor {
            Anchor::Left => (0.0, 0.0),
            Anchor::Centre => (width / 2.0, 0.0),
            Anchor::Right => (width, 0.0),
            Anchor::Upwards => (width / 2.0, -90.0),
        };
        // A baseline on a whole pixel keeps the letters sharp.
        let start = Transform::from_translate(x.round(), y.round())
            .pre_rotate(angle)
            .pre_translate(-before.round(), (HALF_CAPITAL * size).round());
        let scale = size / f32::from(FONT.units_per_em());
        let mut pen = 0.0;
        for glyph in glyphs(text) {
            let mut outline = Outline(PathBuilder::new());
            FONT.outline_glyph(glyph, &mut outline);
            let place = start.pre_translate(pen, 0.0).pre_scale(scale, -scale);
            self.fill(outline.0.finish(), INK, place);
            pen += advance(glyph, size);
        }
    }

    fn fill(&mut self, path: Option<Path>, colour: Rgb, transform: Transform) {
        if let Some(path) = path {
            (self.pixmap).fill_path(&path, &paint(colour), FillRule::Winding, transform, None);
        }
    }

    pub(crate) fn into_png(self) -> Vec<u8> {
        (self.pixmap.encode_png()).expect("encoding a non-empty image to memory cannot fail")
    }
}

pub(crate) fn text_width(text: &str, size: f32) -> f32 {
    glyphs(text).map(|glyph| advance(glyph, size)).sum()
}

/// `text`, cut off with an ellipsis if it is wider than `room`.
fn shorten(text: &str, size: f32, room: f32) -> String {
    if text_width(text, size) <= room {
        return text.to_owned();
    }
    let mut used = text_width("…", size);
    let fitting = text.chars().take_while(|&letter| {
        used += advance(glyph(letter), size);
        used <= room
    });
    fitting.chain(['…']).collect()
}

fn glyphs(text: &str) -> impl Iterator<Item = GlyphId> {
    text.chars().map(glyph)
}

fn glyph(letter: char) -> GlyphId {
    let letter = if letter.is_control() { ' ' } else { letter };
    FONT.glyph_index(letter).unwrap_or_default()
}

fn advance(glyph: GlyphId, size: f32) -> f32 {
    f32::from(FONT.glyph_hor_advance(glyph).unwrap_or(0)) * size / f32::from(FONT.units_per_em())
}

fn polyline(points: &[Pixel]) -> Option<Path> {
    let (&[x, y], rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(x, y);
    for &[x, y] in rest {
        path.line_to(x, y);
    }
    path.finish()
}

fn paint([red, green, blue]: Rgb) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

/// Collects a glyph's outline as a path.
struct Outline(PathBuilder);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
