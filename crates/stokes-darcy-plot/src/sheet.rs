//! Lays layers out on a page: for each, its slices side by side and then its colour bars.

use stokes_darcy_assembly::Fields;

use crate::canvas::{Anchor, Canvas, LABEL_SIZE, Pixel};
use crate::frame::{ABOVE, BELOW, Frame, LEFT};
use crate::layer::{Layer, Style};
use crate::scale::{Scale, significant};
use crate::slice::{AXIS_NAMES, Slice};
use crate::{key, panel, streamlines};

/// The room between the last frame and the key.
const KEY_GAP: f32 = 22.0;
/// The room above a 3D slice for saying where it lies.
const POSITION: f32 = 26.0;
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
    let keys = layers
        .iter()
        .map(|layer| key::width(&layer.colouring, height));
    let panels: f32 = sizes.iter().map(|size| LEFT + size[0]).sum();
    let position = if slices.len() > 1 { POSITION } else { 0.0 };
    let pitch = [
        panels + KEY_GAP + keys.fold(0.0, f32::max),
        ABOVE + position + height + BELOW,
    ];
    let columns = column_count(layers.len(), pitch);
    let rows = layers.len().div_ceil(columns);
    let (mut canvas, top) =
        Canvas::titled(title, columns as f32 * pitch[0], rows as f32 * pitch[1]);
    for (index, layer) in layers.iter().enumerate() {
        let mut x = (index % columns) as f32 * pitch[0];
        let y = top + (index / columns) as f32 * pitch[1] + ABOVE;
        let heading = Frame::new([x + LEFT, y], sizes[0]);
        heading.draw_heading(&mut canvas, &layer.heading, pitch[0] - LEFT - 10.0);
        let y = y + position;
        for (at, (slice, &size)) in slices.iter().zip(&sizes).enumerate() {
            let frame = Frame::new([x + LEFT, y], size);
            panel::paint(&mut canvas, frame, slice, layer, &layer.values.0[at]);
            if let Some(fields) = flow.filter(|_| layer.style == Style::Streamlines) {
                streamlines::draw(&mut canvas, frame, slice, fields);
            }
            draw_axes(&mut canvas, frame, slice);

            x += LEFT + size[0];
        }
        key::draw(&mut canvas, [x + KEY_GAP, y], height, &layer.colouring);
    }
    canvas.into_png()
}

/// Frames of one height, true to shape where that is legible.
fn frame_sizes(slices: &[Slice]) -> Vec<Pixel> {
    let aspect = |slice: &Slice| slice.aspect().clamp(TALLEST, WIDEST) as f32;
    let total: f32 = slices.iter().map(aspect).sum();
    let height = match slices.len() {
        1 => (1300.0 / total).min(680.0 / total.sqrt()).min(900.0),
        _ => (1400.0 / total).clamp(200.0, 480.0),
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
            *name += &format!(", stretched {}×", significant(stretch, 3));
        }
    }
    if let Some(position) = &slice.position {
        let above = [frame.left, frame.top - 17.0];
        canvas.text(&format!("at {position}"), above, LABEL_SIZE, Anchor::Left);
    }
    let ticks = frame.ticks(Scale::pair(slice.extents));
    frame.draw_axes(canvas, &ticks, names.each_ref().map(String::as_str));
}
