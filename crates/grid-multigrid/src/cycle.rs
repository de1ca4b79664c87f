//! The cycle: Gauss–Seidel through the colours, the coarse correction, and Gauss–Seidel back.
//!
//! Transfers are constant on each aggregate. The sweep that follows one gives every other node the
//! mean of its neighbours, weighted by conductance, so the interpolation follows the operator.

use std::mem::swap;
use std::ops::Range;

use rayon::prelude::*;
use sparse_ops::vector;

use crate::kernels::{Real, lanes, sum_links};
use crate::level::{Level, Smoothed};
use crate::slots::{LANES, PART_ROWS, Part, Slots};
use crate::weight::Weight;

/// A level is visited twice if it is this many times smaller than the last one that was. The work of a
/// cycle then stays within a few times that on the finest level.
const SHRINKAGE_FOR_TWO_VISITS: usize = 3;

/// The sweeps before and after the coarse correction, on the finest level. With one, a cycle leaves
/// 0.4 of the error, and with two 0.1. On the other levels a second visit gains more than a second sweep.
const FINEST_SWEEPS: usize = 2;

/// Fewer parts take less time than handing them to another thread.
const PARTS_PER_TASK: usize = 2;

#[derive(Debug, Clone)]
pub(crate) struct Stage<T> {
    pub level: Level,
    pub nodes: usize,
    visits: usize,
    sweeps: usize,
    pub b: Vec<T>,
    pub x: Vec<T>,
    residual: Vec<T>,
    /// In double precision, the result of the first visit while the second runs.
    earlier: Vec<T>,
}

/// Gives `levels`, which run from coarse to fine, their vectors. The result runs from fine to coarse.
pub(crate) fn stages<T: Real>(levels: Vec<(Level, [usize; 2])>) -> Vec<Stage<T>> {
    let mut last_doubled = levels.last().map_or(0, |level| level.1[0]);
    let stage = |(depth, (level, [nodes, places])): (usize, (Level, [usize; 2]))| {
        let (is_twice, residuals) = match &level {
            Level::Smoothed(smoothed) => (
                SHRINKAGE_FOR_TWO_VISITS * nodes <= last_doubled,
                smoothed.aggregates.len(),
            ),
            Level::Exact(_) => (false, 0),
        };
        last_doubled = if is_twice { nodes } else { last_doubled };
        let starts_afresh = is_twice && size_of::<T>() == size_of::<f64>();
        Stage {
            level,
            nodes,
            visits: 1 + usize::from(is_twice),
            sweeps: if depth == 0 { FINEST_SWEEPS } else { 1 },
            b: vector::zeros(places),
            x: vector::zeros(places),
            residual: vector::zeros(residuals),
            earlier: vector::zeros(if starts_afresh { places } else { 0 }),
        }
    };
    levels.into_iter().rev().enumerate().map(stage).collect()
}

/// Improves the first stage's `x`, or overwrites it if `from_zero`.
pub(crate) fn cycle<T: Real>(stages: &mut [Stage<T>], from_zero: bool) {
    let [own, coarser @ ..] = stages else { return };
    let (b, x) = (&own.b[..], &mut own.x[..]);
    let level = match &own.level {
        Level::Smoothed(level) => level,
        Level::Exact(exact) => return exact.solve(b, x),
    };
    let colours = level.colours.len();
    if from_zero {
        level.start(b, x);
    }
    // Either the start or the last visit has just solved for the first colour.
    for colour in (0..own.sweeps * colours).skip(1) {
        level.relax(colour % colours, b, x, &mut own.residual);
    }
    if coarser[0].nodes > 0 {
        level.restrict(b, x, &mut own.residual, &mut coarser[0].b);
        cycle(coarser, true);
        if coarser[0].visits == 2 {
            visit_again(coarser);
        }
        let coarse = &coarser[0].x[..];
        vector::zip_apply(
            &level.aggregates,
            &mut x[..level.aggregates.len()],
            |x, k| {
                *x = *x + coarse[k as usize];
            },
        );
    }
    for colour in (0..own.sweeps * colours).rev() {
        level.relax(colour % colours, b, x, &mut own.residual);
    }
}

/// Improves the first stage's `x` by a second cycle.
///
/// On an island that conducts far better than its surroundings, `x` now holds a large constant.
/// Rounding that leaves the last colour a residual, and restriction, which takes it for zero, would see
/// a source there. So where the contrast calls for double precision, the cycle solves for a correction.
fn visit_again<T: Real>(stages: &mut [Stage<T>]) {
    let own = &mut stages[0];
    let (Level::Smoothed(level), false) = (&own.level, own.earlier.is_empty()) else {
        return cycle(stages, false);
    };
    level.residuals(level.colours.len(), &own.b, &own.x, &mut own.earlier);
    swap(&mut own.b, &mut own.earlier);
    swap(&mut own.x, &mut own.earlier);
    cycle(stages, true);
    let own = &mut stages[0];
    vector::zip_apply(&own.earlier, &mut own.x, |x, earlier| *x = *x + earlier);
}

impl Smoothed {
    /// Solves for the first colour with all others at zero.
    fn start<T: Real>(&self, b: &[T], x: &mut [T]) {
        let (first, others) = x.split_at_mut(self.colours[0].0.end);
        vector::update(first, |places, x| {
            let inputs = b[places.clone()]
                .iter()
                .zip(&self.inverse_diagonals[places]);
            (x.iter_mut().zip(inputs)).for_each(|(x, (&b, &inverse))| *x = b * T::from(inverse));
        });
        vector::update(others, |_, x| x.fill(T::default()));
    }

    /// Solves for one colour with all others held.
    fn relax<T: Real>(&self, colour: usize, b: &[T], x: &mut [T], scratch: &mut [T]) {
        let places = self.colours[colour].0.clone();
        if colour == 0 {
            let (own, after) = x.split_at_mut(places.end);
            self.solve_colour(colour, b, after, own);
        } else if colour + 1 == self.colours.len() {
            let (before, rest) = x.split_at_mut(places.start);
            self.solve_colour(colour, b, before, &mut rest[..places.len()]);
        } else {
            // A colour in between is small, and reads the places on both sides of its own.
            let own = &mut scratch[places.clone()];
            own.copy_from_slice(&x[places.clone()]);
            self.solve_colour(colour, b, x, own);
            x[places].copy_from_slice(own);
        }
    }

    fn solve_colour<T: Real>(&self, colour: usize, b: &[T], others: &[T], own: &mut [T]) {
        let (places, links) = &self.colours[colour];
        for_parts(links, places, own, |part, first, x| {
            let (b, leaks) = (slices(b, first), slices(&self.leaks, first));
            sum_links(
                part,
                others,
                x,
                #[inline(always)]
                |_, x| *x,
                #[inline(always)]
                |slice, sums, x| {
                    let (old, leaks, zero) = (*x, &leaks[slice], T::default());
                    let residual = residual(&b[slice], leaks, x, sums.inflow);
                    let diagonal = lanes(|k| sums.conductance[k] + T::from(leaks[k].get()));
                    let solved = lanes(|k| old[k] + residual[k] / diagonal[k]);
                    // A node without links or leak is held at zero.
                    *x = lanes(|k| if diagonal[k] > zero { solved[k] } else { zero });
                },
            );
        });
    }

    /// Sets the residuals of the first `colours`.
    fn residuals<T: Real>(&self, colours: usize, b: &[T], x: &[T], residuals: &mut [T]) {
        for (colour, (places, links)) in self.colours[..colours].iter().enumerate() {
            let others = if colour == 0 { &x[places.end..] } else { x };
            let output = &mut residuals[places.clone()];
            for_parts(links, places, output, |part, first, output| {
                let (b, leaks) = (slices(b, first), slices(&self.leaks, first));
                let own = slices(x, first);
                sum_links(
                    part,
                    others,
                    output,
                    #[inline(always)]
                    |slice, _| own[slice],
                    #[inline(always)]
                    |slice, sums, r| {
                        *r = residual(&b[slice], &leaks[slice], &own[slice], sums.inflow)
                    },
                );
            });
        }
    }

    /// Sets `coarse` to the sums of the residual over the aggregates.
    fn restrict<T: Real>(&self, b: &[T], x: &[T], residuals: &mut [T], coarse: &mut [T]) {
        self.residuals(self.colours.len() - 1, b, x, residuals);
        for_parts(&self.members, &(0..0), coarse, |part, _, sums| {
            let zeros = |_, _: &_| [T::default(); LANES];
            sum_links(part, residuals, sums, zeros, |_, sums, b| *b = sums.inflow);
        });
    }
}

#[inline(always)]
fn residual<T: Real>(
    b: &[T; LANES],
    leaks: &[Weight; LANES],
    x: &[T; LANES],
    inflow: [T; LANES],
) -> [T; LANES] {
    lanes(|k| b[k] - T::from(leaks[k].get()) * x[k] + inflow[k])
}

fn slices<T>(values: &[T], first: usize) -> &[[T; LANES]] {
    values[first..].as_chunks().0
}

/// Calls `work(part, its first place, its piece of output)` for the rows of these `places`.
fn for_parts<T: Real>(
    rows: &Slots,
    places: &Range<usize>,
    output: &mut [T],
    work: impl Fn(&Part, usize, &mut [T]) + Sync,
) {
    let run = |(index, output)| work(&rows.0[index], places.start + index * PART_ROWS, output);
    if rows.0.len() < 2 * PARTS_PER_TASK {
        output.chunks_mut(PART_ROWS).enumerate().for_each(run);
    } else {
        let parts = output.par_chunks_mut(PART_ROWS).enumerate();
        parts.with_min_len(PARTS_PER_TASK).for_each(run);
    }
}
