//! Paints one slice of a layer into a frame.

use stokes_darcy_assembly::CellKind;

use crate::canvas::Canvas;
use crate::colour::{HATCHING, INK, Rgb, SOLID};
use crate::frame::Frame;
use crate::interpolation::{interpolate, nearest, samples};
use crate::layer::{Colouring, Layer, Style};
use crate::slice::Slice;

/// Outlines that would cover more than this share of a panel hide more than they tell.
const MOST_OUTLINE: f64 = 0.25;

pub(crate) fn paint(
    canvas: &mut Canvas,
    frame: Frame,
    slice: &Slice,
    layer: &Layer,
    values: &[f64],
) {
    let size = [frame.width as usize, frame.height as usize];
    let [columns, rows] = [0, 1].map(|axis| samples(slice, axis, size[axis]));
    let cell = |i: usize, j: usize| [columns[i].cell, rows[j].cell];
    let pixels = (0..size[1]).flat_map(|j| (0..size[0]).map(move |i| (i, j)));
    let kind =
        |(i, j): (usize, usize)| slice.kind_at(cell(i, j), [columns[i].fraction, rows[j].fraction]);
    let kinds: Vec<CellKind> = pixels.clone().map(kind).collect();
    let is_cut = |at: usize| slice.is_cut[slice.index(cell(at % size[0], at / size[0]))];
    let outline = outline(slice, size, &kinds, is_cut);
    let value = |((i, j), &kind): ((usize, usize), &CellKind)| match layer.style {
        Style::Cells => nearest(slice, values, kind, columns[i], rows[j]),
        Style::Isolines => interpolate(slice, values, kind, columns[i], rows[j]),
        // A speed that is continued up to a wall may overshoot zero.
        Style::Streamlines => {
            interpolate(slice, values, kind, columns[i], rows[j]).clamp(0.0, f64::INFINITY)
        }
    };
    let raster: Vec<f64> = pixels.clone().zip(&kinds).map(value).collect();
    for (at, (i, j)) in pixels.enumerate() {
        let (x, y) = (
            frame.left as usize + i,
            frame.top as usize + size[1] - 1 - j,
        );
        let colour = match (kinds[at], &layer.colouring) {
            _ if outline[at] => INK,
            (CellKind::Solid, _) => solid(x, y),
            (_, Colouring::Shared(bar)) if layer.style == Style::Isolines => {
                let beside = if i > 0 { at - 1 } else { at + 1 };
                let below = if j > 0 { at - size[0] } else { at + size[0] };
                let ink = isoline([at, beside, below].map(|at| bar.scale.fraction(raster[at])));
                bar.colour(raster[at])
                    .map(|channel| (f64::from(channel) * (1.0 - 0.3 * ink)) as u8)
            }
            (kind, colouring) => colouring.colour(kind, raster[at]),
        };
        canvas.set(x, y, colour);
    }
}

/// How much of a pixel an isoline covers, from its place on the scale and that of two neighbours.
fn isoline([own, beside, below]: [f64; 3]) -> f64 {
    // The lines lie between round fractions, on which flat fields tend to sit.
    const LINES: f64 = 20.0;
    let slope = LINES * ((own - beside).powi(2) + (own - below).powi(2)).sqrt();
    let pixels_away = ((LINES * own).fract() - 0.5).abs() / slope;
    match (0.0..1.0).contains(&own) && (1e-5..0.4).contains(&slope) {
        true => (1.0 - pixels_away).max(0.0),
        false => 0.0,
    }
}

/// The colour of a pixel of the page that lies in a solid.
pub(crate) fn solid(x: usize, y: usize) -> Rgb {
    if (x + y) % 10 < 2 { HATCHING } else { SOLID }
}

/// Marks the pixels on the regions' borders. In cut cells it goes by the `kinds` of the pixels.
/// Elsewhere, and in cells too small to show a cut, it goes by faces, so that a layer thinner than a
/// pixel shows.
fn outline(
    slice: &Slice,
    size: [usize; 2],
    kinds: &[CellKind],
    is_cut: impl Fn(usize) -> bool,
) -> Vec<bool> {
    let mut marked = vec![false; size[0] * size[1]];
    for at in 0..marked.len() {
        let left = (at % size[0] > 0).then(|| at - 1);
        for other in [left, at.checked_sub(size[0])].into_iter().flatten() {
            if kinds[at] != kinds[other] && (is_cut(at) || is_cut(other)) {
                (marked[at], marked[other]) = (true, true);
            }
        }
    }
    let pixel = |axis: usize, node: usize| (slice.nodes[axis][node] * size[axis] as f64).round();
    for (normal, cell) in slice.borders() {
        let width = pixel(normal, cell[normal] + 1) - pixel(normal, cell[normal] - 1);
        if width > 2.0 && slice.is_cut_beside(normal, cell) {
            continue;
        }
        let [columns, rows] = [0, 1].map(|axis| {
            let end = cell[axis] + usize::from(axis != normal);
            let (from, to) = (pixel(axis, cell[axis]) as usize, pixel(axis, end) as usize);
            from.saturating_sub(1)..(to + 1).min(size[axis])
        });
        for row in rows {
            marked[row * size[0]..][columns.clone()].fill(true);
        }
    }
    let count = marked.iter().filter(|&&marked| marked).count();
    if count as f64 > MOST_OUTLINE * marked.len() as f64 {
        marked.fill(false);
    }
    marked
}
