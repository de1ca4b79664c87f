//! How well an array suits the cells that it is laid over: its order of axes, and its detail.

use std::ops::Range;

use mac_grid::part::Part;
use stokes_darcy::{Grid, Point};

use super::raster::Raster;
use crate::error::{Extents, Place};
use crate::expression::Interval;
use crate::field::Doubt;

/// A length or a value that changes by more than this share changes the flow notably.
pub(super) const NOTABLE_CHANGE: f64 = 0.1;

/// The tip of a shape in a mask widens to a whole cell within this many cells.
const TIP_LENGTH: f64 = 2.0;

/// What becomes of a thin run of pixels in the neighbouring lines.
#[derive(PartialEq)]
enum Course {
    Ends,
    Widens,
    StaysThin,
}

/// An array on the cells between `nodes`.
pub(super) struct Fit<'a> {
    pub(super) raster: &'a Raster,
    pub(super) nodes: &'a [&'a [f64]],
}

impl Fit<'_> {
    /// Notices an array that would fit the cells if its axes were in another order.
    pub(super) fn axis_order(&self) -> Option<Doubt> {
        let shape = &self.raster.shape()[..self.raster.dimension()];
        let nodes = self.nodes[..shape.len()].iter();
        let cells: Vec<usize> = nodes.clone().map(|nodes| nodes.len() - 1).collect();
        let counts: Vec<f64> = cells.iter().map(|&count| count as f64).collect();
        let lengths: Vec<f64> = nodes
            .map(|nodes| nodes[nodes.len() - 1] - nodes[0])
            .collect();
        let reversed: Vec<usize> = shape.iter().rev().copied().collect();
        let sorted = |extents: &[usize]| {
            let mut extents = extents.to_vec();
            extents.sort_unstable();
            extents
        };
        // The grid may be finer or coarser than the array. But a few stripes or blocks have the
        // reverse of its proportions by chance, and an array of square pixels lies as it should.
        let is_scaled_reverse = shape.iter().all(|&extent| extent >= 4)
            && is_proportional(&reversed, &counts)
            && !is_proportional(shape, &lengths);
        let is_reversed = reversed == cells || is_scaled_reverse;
        let is_doubtful = is_reversed || sorted(shape) == sorted(&cells);
        (is_doubtful && !is_proportional(shape, &counts)).then(|| Doubt::AxisOrder {
            shape: Extents(shape.to_vec()),
            cells: Extents(cells),
            order: if is_reversed {
                "reversed"
            } else {
                "in another order"
            },
        })
    }

    /// Notices a value that the cell which covers it does not come close to. `differs` takes the
    /// positions of the two values.
    pub(super) fn lost_value(&self, differs: impl Fn(usize, usize) -> bool) -> Option<Doubt> {
        let [nx, ny, _] = self.raster.shape();
        let is_coarser = [0, 1, 2].map(|axis| self.is_coarser(axis));
        let taken = |axis: usize, index: usize| {
            if !is_coarser[axis] {
                return index;
            }
            let span = self.raster.span(axis, index);
            let cell = self.cell(axis, span.middle());
            match cell.width() > span.width() {
                true => self.raster.index_along(axis, cell.middle()),
                false => index,
            }
        };
        let mut rows = self.line_starts(0).filter(|_| is_coarser.contains(&true));
        let lost = rows.find_map(|[_, j, k]| {
            let [own, taken_row] =
                [[j, k], [taken(1, j), taken(2, k)]].map(|[j, k]| nx * (j + ny * k));
            let i = (0..nx).find(|&i| differs(own + i, taken_row + taken(0, i)))?;
            Some([i, j, k])
        });
        lost.map(|indices| self.lost_at(self.raster.centre(indices)))
    }

    /// Notices a wall, gap or speck in a mask that no cell centre falls on. An outline that is
    /// only drawn in coarser steps does not count.
    ///
    /// `at` tells whether a pixel is selected, if this rank holds it. Only the rank that owns the first
    /// such feature notices it.
    pub(super) fn lost_feature(
        &self,
        at: impl Fn([usize; 3]) -> Option<bool> + Copy,
        (grid, part): (&Grid, &Part),
    ) -> Option<Doubt> {
        let (shape, own) = (self.raster.shape(), part.block(grid.shape()));
        let is_own = |axis: usize, index: usize| {
            let cell = || {
                grid.axis(axis)
                    .locate(self.raster.span(axis, index).middle())
            };
            axis >= self.raster.dimension() || cell().is_some_and(|cell| own[axis].contains(&cell))
        };
        let in_line = |axis: usize, start: [usize; 3]| {
            (0..3)
                .all(|other| other == axis || is_own(other, start[other]))
                .then_some(())?;
            let (mut first, pixel) = (0, |index| moved(start, axis, index));
            (1..=shape[axis]).find_map(|end| {
                (end == shape[axis] || at(pixel(end)) != at(pixel(first))).then_some(())?;
                let run = std::mem::replace(&mut first, end)..end;
                let middle = (run.start + run.end) / 2;
                let is_lost = self.is_missed(axis, run.start, run.end)
                    && is_own(axis, middle)
                    && !self.is_tip(pixel(middle), axis, run, at);
                is_lost.then(|| pixel(middle))
            })
        };
        let axes = (0..3).filter(|&axis| self.is_coarser(axis));
        let lines = axes.flat_map(|axis| self.line_starts(axis).map(move |start| (axis, start)));
        let longest = shape.into_iter().fold(0, usize::max);
        let lost = lines.enumerate().find_map(|(line, (axis, start))| {
            let pixel = in_line(axis, start)?;
            Some((line * longest + pixel[axis], pixel))
        });
        let is_first = part.team().has_least(lost.map(|lost| lost.0))?;
        let (_, pixel) = lost.filter(|_| is_first)?;
        Some(self.lost_at(self.raster.centre(pixel)))
    }

    /// Whether the pixels from `first` to before `end` lie between two cell centres.
    fn is_missed(&self, axis: usize, first: usize, end: usize) -> bool {
        let [a, b] = [first, end - 1].map(|index| self.raster.span(axis, index));
        let run = Interval {
            lower: a.lower.min(b.lower),
            upper: a.upper.max(b.upper),
        };
        !run.contains(self.cell(axis, run.middle()).middle())
    }

    /// Whether the thin `run` along `axis` through `pixel` only grazes a larger shape, which ends
    /// on one side of it and widens on the other. A wall stays thin, and a pinhole widens twice.
    fn is_tip(
        &self,
        pixel: [usize; 3],
        axis: usize,
        run: Range<usize>,
        at: impl Fn([usize; 3]) -> Option<bool>,
    ) -> bool {
        let shape = self.raster.shape();
        let pixels_per_cell = |axis: usize| {
            let span = self.raster.span(axis, pixel[axis]);
            self.cell(axis, span.middle()).width() / span.width()
        };
        let wide = ((1.0 - NOTABLE_CHANGE) * pixels_per_cell(axis)).ceil() as usize;
        let follow = |across: usize, sign: isize| {
            let mut run = run.clone();
            for step in 1..=(TIP_LENGTH * pixels_per_cell(across)).ceil() as isize {
                let line = pixel[across].checked_add_signed(sign * step);
                let Some(line) = line.filter(|&line| line < shape[across]) else {
                    return Course::Ends;
                };
                let is_same = |&index: &usize| {
                    at(moved(moved(pixel, across, line), axis, index)) == at(pixel)
                };
                let Some(touching) = run.find(is_same) else {
                    return Course::Ends;
                };
                let before = (0..touching).rev().take(wide).take_while(is_same).count();
                let after = (touching..shape[axis])
                    .take(wide)
                    .take_while(is_same)
                    .count();
                run = touching - before..touching + after;
                if run.len() >= wide {
                    return Course::Widens;
                }
            }
            Course::StaysThin
        };
        let mut others = (0..self.raster.dimension()).filter(|&other| other != axis);
        others.any(|across| {
            let courses = [-1, 1].map(|sign| follow(across, sign));
            courses.contains(&Course::Ends) && courses.contains(&Course::Widens)
        })
    }

    /// Whether the array's values along `axis` are narrower than some cell, beyond round-off.
    fn is_coarser(&self, axis: usize) -> bool {
        axis < self.raster.dimension() && {
            self.nodes[axis].windows(2).any(|ends| {
                let index = self.raster.index_along(axis, 0.5 * (ends[0] + ends[1]));
                self.raster.span(axis, index).width() < (1.0 - 1e-6) * (ends[1] - ends[0])
            })
        }
    }

    /// The cell along `axis` that holds a coordinate.
    fn cell(&self, axis: usize, coordinate: f64) -> Interval {
        let nodes = self.nodes[axis];
        let cell = nodes[1..nodes.len() - 1].partition_point(|&node| node <= coordinate);
        Interval {
            lower: nodes[cell],
            upper: nodes[cell + 1],
        }
    }

    /// The indices of the first value of each line along `axis`.
    fn line_starts(&self, axis: usize) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [nx, ny, nz] = moved(self.raster.shape(), axis, 1);
        (0..nx * ny * nz).map(move |line| [line % nx, line / nx % ny, line / nx / ny])
    }

    fn lost_at(&self, point: Point) -> Doubt {
        // A raster's borders are shifted by a millionth of a pixel, which the message need not show.
        let point = point.map(|along| format!("{along:.4e}").parse().unwrap_or(along));
        Doubt::DetailLost {
            shape: Extents(self.raster.shape()[..self.raster.dimension()].to_vec()),
            place: Place {
                point: Some(point),
                dimension: self.raster.dimension(),
            },
        }
    }
}

/// `items`, with another one for `axis`.
pub(super) fn moved<T>(mut items: [T; 3], axis: usize, item: T) -> [T; 3] {
    items[axis] = item;
    items
}

/// Whether an array whose rows are `width` long changes when their order is reversed.
pub(super) fn has_a_direction<T: PartialEq>(values: &[T], width: usize) -> bool {
    !values.chunks(width).eq(values.chunks(width).rev())
}

fn is_proportional(extents: &[usize], sizes: &[f64]) -> bool {
    let scale = |axis: usize| extents[axis] as f64 / sizes[axis];
    (1..extents.len()).all(|axis| (scale(axis) / scale(0) - 1.0).abs() < 1e-6)
}
