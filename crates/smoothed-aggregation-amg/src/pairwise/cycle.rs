//! The K cycle: each coarse level is solved by the best combination of two cycles.
//!
//! A sum over aggregates is too stiff for diffusion, so a plain cycle would lose more on every level. The
//! combination finds the right length for each correction.

use sparse_ops::{Csr, Operator, vector};

use super::pairs::Groups;
use super::sweeps::Sweeps;
use crate::dense::DenseLu;

#[derive(Clone)]
pub(super) enum Level {
    /// The factors, and the scales of the rows.
    Factorised(DenseLu, Vec<f64>),
    Smoothed {
        sweeps: Sweeps,
        below: Option<Box<Below>>,
        smooth: Vec<f64>,
    },
}

/// The next coarser level, and the way to it.
#[derive(Clone)]
pub(super) struct Below {
    groups: Groups,
    level: Level,
    b: Vec<f64>,
    x: Vec<f64>,
    second: Option<SecondCycle>,
}

#[derive(Clone)]
struct SecondCycle {
    matrix: Csr,
    x: Vec<f64>,
    /// The matrix times the first cycle's result, and times the second's.
    products: [Vec<f64>; 2],
}

impl Level {
    pub(super) fn smoothed(sweeps: Sweeps, below: Option<Below>) -> Self {
        Self::Smoothed {
            smooth: vector::zeros(sweeps.size()),
            sweeps,
            below: below.map(Box::new),
        }
    }

    pub(super) fn cycle(&mut self, b: &[f64], x: &mut [f64]) {
        match self {
            Self::Factorised(factors, scales) => factors.solve(|row| scales[row] * b[row], x),
            Self::Smoothed {
                sweeps,
                below,
                smooth,
            } => {
                sweeps.forwards(b, smooth);
                if let Some(below) = below {
                    sweeps.residual(smooth, x);
                    below.correct(x, smooth);
                }
                sweeps.backwards(b, smooth, x);
            }
        }
    }
}

impl Below {
    /// With its `matrix`, the level is solved by two cycles.
    pub(super) fn new(groups: Groups, level: Level, matrix: Option<Csr>) -> Self {
        let zeros = || vector::zeros(groups.count());
        Self {
            b: zeros(),
            x: zeros(),
            second: matrix.map(|matrix| SecondCycle {
                matrix,
                x: zeros(),
                products: [zeros(), zeros()],
            }),
            groups,
            level,
        }
    }

    /// Adds the coarse correction for a finer level's `residual` to its `x`.
    fn correct(&mut self, residual: &[f64], x: &mut [f64]) {
        let groups = &self.groups;
        vector::update(&mut self.b, |rows, b| {
            for (group, b) in rows.zip(b) {
                *b = groups.members(group).map(|node| residual[node]).sum();
            }
        });
        self.level.cycle(&self.b, &mut self.x);
        if let Some(second) = &mut self.second {
            second.improve(&mut self.level, &mut self.b, &mut self.x);
        }
        let correction = &self.x;
        vector::update(x, |rows, x| {
            for (node, x) in rows.zip(x) {
                *x += groups.of(node).map_or(0.0, |group| correction[group]);
            }
        });
    }
}

impl SecondCycle {
    /// Replaces the first cycle's `x` by the combination whose residual is orthogonal to both results.
    /// It overwrites `b`.
    fn improve(&mut self, level: &mut Level, b: &mut [f64], x: &mut [f64]) {
        let [first, second] = &mut self.products;
        self.matrix.apply(x, first);
        let energy = vector::dot(x, first);
        // Where the matrix is not definite along the result, that ratio would mean nothing.
        let length = Some(vector::dot(x, b) / energy)
            .filter(|length| energy > 0.0 && *length > 0.0 && length.is_finite());
        let (residual, step) = (b, length.unwrap_or(1.0));
        vector::axpy(-step, first, residual);
        level.cycle(residual, &mut self.x);
        self.matrix.apply(&self.x, second);
        let overlap = vector::dot(x, second) / energy;
        let rest = vector::dot(&self.x, second) - overlap * vector::dot(&self.x, first);
        let further = vector::dot(&self.x, residual) / rest;
        match length.is_some() && rest > 0.0 && (further * overlap).is_finite() {
            true => vector::axpby(further, &self.x, step - further * overlap, x),
            false => vector::axpby(1.0, &self.x, step, x),
        }
    }
}
