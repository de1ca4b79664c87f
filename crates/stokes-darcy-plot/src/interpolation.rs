//! From the values at the cell centres to the value at a pixel.

use stokes_darcy_assembly::CellKind;

use crate::slice::Slice;

/// Where a row or column of pixels lies among the cells.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    /// The pixel's middle, as a fraction of the slice's length.
    pub(crate) fraction: f64,
    pub(crate) cell: usize,
    /// The cell whose centre lies on the pixel's other side, and its share in the interpolation.
    neighbour: usize,
    weight: f64,
}

pub(crate) fn samples(slice: &Slice, axis: usize, pixels: usize) -> Vec<Sample> {
    let nodes = &slice.nodes[axis];
    let centre = |cell: usize| slice.centre(axis, cell);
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
            fraction,
            cell,
            neighbour,
            weight,
        }
    };
    (0..pixels).map(sample).collect()
}

/// The value of the nearest centre of the `kind` that fills a pixel; NaN if there is none.
pub(crate) fn nearest(
    slice: &Slice,
    values: &[f64],
    kind: CellKind,
    column: Sample,
    row: Sample,
) -> f64 {
    let own = slice.index([column.cell, row.cell]);
    match slice.kinds[own] == kind {
        true => values[own],
        false => slice
            .stand_in(own, kind)
            .map_or(f64::NAN, |other| values[other]),
    }
}

/// The value at a pixel that `kind` fills, from the centres of that kind.
pub(crate) fn interpolate(
    slice: &Slice,
    values: &[f64],
    kind: CellKind,
    column: Sample,
    row: Sample,
) -> f64 {
    let corners = [
        [column.cell, row.cell],
        [column.neighbour, row.cell],
        [column.cell, row.neighbour],
        [column.neighbour, row.neighbour],
    ];
    if !corners.iter().any(|&cell| slice.is_cut[slice.index(cell)]) {
        return among_whole_cells(slice, values, column, row);
    }
    let at_corner = |corner: [usize; 2]| match slice.kind(corner) == kind {
        true => Some(values[slice.index(corner)]),
        false => {
            let like = corners.iter().filter(|&&cell| slice.kind(cell) == kind);
            let estimates = like.map(|&cell| extrapolate(slice, values, cell, corner));
            let (sum, count) = estimates.fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
            (count > 0.0).then(|| sum / count)
        }
    };
    let [Some(own), Some(beside), Some(above), Some(diagonal)] = corners.map(at_corner) else {
        return nearest(slice, values, kind, column, row);
    };
    let between = |from: f64, to: f64, weight: f64| from + weight * (to - from);
    between(
        between(own, beside, column.weight),
        between(above, diagonal, column.weight),
        row.weight,
    )
}

/// Continues a medium's values in a straight line from one of its cells to an adjacent centre that
/// lies beyond a smooth surface, so that they can be interpolated up to that surface.
fn extrapolate(slice: &Slice, values: &[f64], from: [usize; 2], to: [usize; 2]) -> f64 {
    let own = values[slice.index(from)];
    let rises = (0..2)
        .filter(|&axis| from[axis] != to[axis])
        .filter_map(|axis| {
            let mut behind = from;
            behind[axis] = (2 * from[axis]).checked_sub(to[axis])?;
            let is_like =
                behind[axis] < slice.shape()[axis] && slice.kind(behind) == slice.kind(from);
            is_like.then(|| {
                let [behind_at, from_at, to_at] =
                    [behind, from, to].map(|cell| slice.centre(axis, cell[axis]));
                (own - values[slice.index(behind)]) * (to_at - from_at) / (from_at - behind_at)
            })
        });
    own + rises.sum::<f64>()
}

/// Bilinear interpolation among the cell centres of one region, so that jumps stay sharp.
fn among_whole_cells(slice: &Slice, values: &[f64], column: Sample, row: Sample) -> f64 {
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
