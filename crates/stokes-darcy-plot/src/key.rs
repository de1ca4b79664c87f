//! What the colours mean: colour bars, or a swatch for each kind of cell.

use stokes_darcy_assembly::CellKind;

use crate::canvas::{Anchor, Canvas, LABEL_SIZE, Pixel};
use crate::frame::Frame;
use crate::layer::{ColourBar, Colouring};
use crate::panel;

/// The room for a colour bar with its labels.
const BAR_PITCH: f32 = 136.0;
/// Keys at least this high have room for two bars, one above the other.
const HIGH: f32 = 400.0;

/// The room that a key of this height takes up.
pub(crate) fn width(colouring: &Colouring, height: f32) -> f32 {
    match colouring {
        Colouring::PerMedium(_) if height < HIGH => 2.0 * BAR_PITCH,
        _ => BAR_PITCH,
    }
}

/// Draws a key from its upper left corner.
pub(crate) fn draw(canvas: &mut Canvas, [x, y]: Pixel, height: f32, colouring: &Colouring) {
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
    let ticks = bar.scale.ticks(f64::from(height / 30.0).min(10.0));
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
