//! Lays layers out on a page: for each, its slices side by side and then its colour bars.

use stokes_darcy_assembly::{CellKind, Fields};

use crate::canvas::{Anchor, Canvas, LABEL_SIZE, Pixel};
use crate::frame::{ABOVE, BELOW, Frame, LEFT};
use crate::layer::{ColourBar, Colouring, Layer};
use crate::scale::{Scale, significant};
use crate::slice::{AXIS_NAMES, Slice};
use crate::{panel, streamlines};

/// The room for a colour bar with its labels.
const BAR_PITCH: f32 = 134.0;
const BAR_GAP: f32 = 22.0;
/// Frames at least this high have room for two bars, one above the other.
const HIGH: f32 = 440.0;
/// The widths over heights that stay legible. Anything beyond is stretched to fit.
const TALLEST: f64 = 0.3;
const WIDEST: f64 = 5.0;

/// A PNG of `layers`. Those with streamlines take them from `flow`.
pub(crate) fn draw(
    title: &str,
    slices: &[Slice],
    layers: &[Layer],
    flow: Option<&Fields>,
) -> Vec<u8> {
    let sizes = frame_sizes(slices);
    let height = sizes[0][1];
    let most_bars = layers
        .iter()
        .map(|layer| layer.colouring.bars().len())
        .max();
    let bar_columns = if height < HIGH && most_bars == Some(2) {
        2.0
    } else {
        1.0
    };
    let panels: f32 = sizes.iter().map(|size| LEFT + size[0]).sum();
    let pitch = [
        panels + bar_columns * BAR_PITCH + 10.0,
        ABOVE + height + BELOW,
    ];
    let columns = column_count(layers.len(), pitch);
    let rows = layers.len().div_ceil(columns);
    let (mut canvas, top) =
        Canvas::titled(title, columns as f32 * pitch[0], rows as f32 * pitch[1]);
    for (index, layer) in layers.iter().enumerate() {
        let mut x = (index % columns) as f32 * pitch[0];
        let y = top + (index / columns) as f32 * pitch[1] + ABOVE;
        for (at, (slice, &size)) in slices.iter().zip(&sizes).enumerate() {
            let frame = Frame::new([x + LEFT, y], size);
            panel::paint(&mut canvas, frame, slice, layer, &layer.values.0[at]);
            if let Some(fields) = flow.filter(|_| layer.streamlines) {
                streamlines::draw(&mut canvas, frame, slice, fields);
            }
            draw_axes(&mut canvas, frame, slice);
            if at == 0 {
                frame.draw_heading(&mut canvas, &layer.heading, pitch[0] - LEFT - 10.0);
            }
            x += LEFT + size[0];
        }
        draw_key(&mut canvas, [x + BAR_GAP, y], height, &layer.colouring);
    }
    canvas.into_png()
}

/// Frames of one height, true to shape where that is legible.
fn frame_sizes(slices: &[Slice]) -> Vec<Pixel> {
    let aspect = |slice: &Slice| slice.aspect().clamp(TALLEST, WIDEST) as f32;
    let total: f32 = slices.iter().map(aspect).sum();
    let height = match slices.len() {
        1 => (1300.0 / total).min(680.0 / total.sqrt()).min(900.0),
        _ => (1500.0 / total).clamp(200.0, 480.0),
    };
    let size = |slice| [(height * aspect(slice)).round(), height.round()];
    slices.iter().map(size).collect()
}

/// The number of columns that leaves the page full and nearest to a landscape shape.
fn column_count(layers: usize, [width, height]: Pixel) -> usize {
    const WIDEST_PAGE: f32 = 2800.0;
    let misfit = |columns: usize| {
        let rows = layers.div_ceil(columns);
        let aspect = columns as f32 * width / (rows as f32 * height);
        (aspect / 1.4).ln().abs() + (columns * rows - layers) as f32
    };
    let fitting = (1..=layers).filter(|&columns| columns as f32 * width <= WIDEST_PAGE);
    let best = fitting.min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)));
    best.unwrap_or(1)
}

fn draw_axes(canvas: &mut Canvas, frame: Frame, slice: &Slice) {
    let mut names = slice.axes.map(|axis| AXIS_NAMES[axis].to_owned());
    let stretches = [TALLEST / slice.aspect(), slice.aspect() / WIDEST];
    for (name, stretch) in names.iter_mut().zip(stretches) {
        if stretch > 1.005 {
            *name += &format!(", stretched {} times", significant(stretch, 3));
        }
    }
    if let Some(position) = &slice.position {
        names[0] += &format!("   [{position}]");
    }
    let ticks = frame.ticks(slice.extents.map(Scale::linear));
    frame.draw_axes(canvas, &ticks, names.each_ref().map(String::as_str));
}

/// Draws the colour bars, or the kinds' colours, from a corner downwards.
fn draw_key(canvas: &mut Canvas, [x, y]: Pixel, height: f32, colouring: &Colouring) {
    match colouring {
        Colouring::ByKind => draw_kinds(canvas, [x, y], colouring),
        Colouring::Shared(bar) => draw_bar(canvas, [x, y], height, bar),
        Colouring::PerMedium([fluid, porous]) if height < HIGH => {
            draw_bar(canvas, [x, y], height, fluid);
            draw_bar(canvas, [x + BAR_PITCH, y], height, porous);
        }
        Colouring::PerMedium([fluid, porous]) => {
            let half = (height / 2.0 - 18.0).round();
            draw_bar(canvas, [x, y], half, fluid);
            draw_bar(canvas, [x, y + height - half], half, porous);
        }
    }
}

fn draw_bar(canvas: &mut Canvas, corner: Pixel, height: f32, bar: &ColourBar) {
    let frame = Frame::new(corner, [20.0, height]);
    for (x, y) in frame.pixels() {
        let fraction = 1.0 - (y as f32 + 0.5 - frame.top) / frame.height;
        let fraction = if bar.scale.is_constant() {
            0.5
        } else {
            fraction
        };
        canvas.set(x, y, bar.map.at(f64::from(fraction)));
    }
    frame.draw_border(canvas);
    let ticks = bar.scale.ticks(f64::from(height / 36.0).min(10.0));
    frame.draw_vertical_axis(canvas, &ticks, bar.name, true);
}

fn draw_kinds(canvas: &mut Canvas, [left, top]: Pixel, colouring: &Colouring) {
    let kinds = [
        (CellKind::Fluid, "fluid"),
        (CellKind::Porous, "porous"),
        (CellKind::Solid, "solid"),
    ];
    for (row, (kind, name)) in kinds.into_iter().enumerate() {
        let swatch = Frame::new([left, top + 36.0 * row as f32], [24.0, 24.0]);
        for (x, y) in swatch.pixels() {
            let colour = match kind {
                CellKind::Solid => panel::solid(x, y),
                kind => colouring.colour(kind, 0.0),
            };
            canvas.set(x, y, colour);
        }
        swatch.draw_border(canvas);
        canvas.text(name, swatch.at(1.4, 0.5), LABEL_SIZE, Anchor::Left);
    }
}
