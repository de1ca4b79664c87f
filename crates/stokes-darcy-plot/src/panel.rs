//! Paints one slice of a layer into a frame.

use stokes_darcy_assembly::CellKind;

use crate::canvas::Canvas;
use crate::colour::{HATCHING, INK, Rgb, SOLID};
use crate::frame::Frame;
use crate::layer::{Colouring, Layer, Style};
use crate::slice::Slice;

/// Outlines that would cover more than this share of a panel hide more than they tell.
const MOST_OUTLINE: f64 = 0.25;

/// Where a row or column of pixels lies among the cells.
#[derive(Debug, Clone, Copy)]
struct Sample {
    cell: usize,
    /// The cell whose centre lies on the pixel's other side, and its share in the interpolation.
    neighbour: usize,
    weight: f64,
}

pub(crate) fn paint(
    canvas: &mut Canvas,
    frame: Frame,
    slice: &Slice,
    layer: &Layer,
    values: &[f64],
) {
    let size = [frame.width as usize, frame.height as usize];
    let [columns, rows] = [0, 1].map(|axis| samples(slice, axis, size[axis]));
    let outline = outline(slice, size);
    let cell = |i: usize, j: usize| slice.index([columns[i].cell, rows[j].cell]);
    let pixels = (0..size[1]).flat_map(|j| (0..size[0]).map(move |i| (i, j)));
    let value = |(i, j)| match layer.style {
        Style::Cells => values[cell(i, j)],
        _ => interpolate(slice, values, columns[i], rows[j]),
    };
    let raster: Vec<f64> = pixels.clone().map(value).collect();
    for (at, (i, j)) in pixels.enumerate() {
        let (x, y) = (
            frame.left as usize + i,
            frame.top as usize + size[1] - 1 - j,
        );
        let colour = match (slice.kinds[cell(i, j)], &layer.colouring) {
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

fn samples(slice: &Slice, axis: usize, pixels: usize) -> Vec<Sample> {
    let nodes = &slice.nodes[axis];
    let centre = |cell: usize| nodes[cell].midpoint(nodes[cell + 1]);
    let sample = |pixel: usize| {
        let fraction = (pixel as f64 + 0.5) / pixels as f64;
        let cell = slice.locate(axis, fraction);
        let neighbour = match fraction < centre(cell) {
            true => cell.saturating_sub(1),
            false => (cell + 1).min(nodes.len() - 2),
        };
        let weight = match neighbour == cell {
            true => 0.0,
            false => (fraction - centre(cell)) / (centre(neighbour) - centre(cell)),
        };
        Sample {
            cell,
            neighbour,
            weight,
        }
    };
    (0..pixels).map(sample).collect()
}

/// Bilinear interpolation among the cell centres of one region, so that jumps stay sharp.
fn interpolate(slice: &Slice, values: &[f64], column: Sample, row: Sample) -> f64 {
    let own = slice.index([column.cell, row.cell]);
    let beside = slice.index([column.neighbour, row.cell]);
    let above = slice.index([column.cell, row.neighbour]);
    let diagonal = slice.index([column.neighbour, row.neighbour]);
    let alike = |other: usize| slice.kinds[other] == slice.kinds[own];
    let (across, up) = (column.weight, row.weight);
    let joined = alike(diagonal) && (alike(beside) || alike(above));
    let (mut change, mut total) = (0.0, (1.0 - across) * (1.0 - up));
    for (other, counts, weight) in [
        (beside, alike(beside), across * (1.0 - up)),
        (above, alike(above), (1.0 - across) * up),
        (diagonal, joined, across * up),
    ] {
        if counts {
            change += weight * (values[other] - values[own]);
            total += weight;
        }
    }
    values[own] + change / total
}

/// Marks the pixels on the regions' borders. It goes by faces, so a layer thinner than a pixel shows.
fn outline(slice: &Slice, size: [usize; 2]) -> Vec<bool> {
    let mut marked = vec![false; size[0] * size[1]];
    let pixel = |axis: usize, node: usize| (slice.nodes[axis][node] * size[axis] as f64).round();
    for (normal, cell) in slice.borders() {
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
