//! What was found out about a sample.

use stokes_darcy_solver::Outcome;

/// The porosities and the permeability of a sample. Axes count from 0, for x.
#[derive(Debug, Clone, PartialEq)]
#[must_use = "a solve may not have converged"]
pub struct Report {
    pub(crate) porosity: f64,
    pub(crate) porous_fraction: f64,
    /// Per axis, the connected porosity, or `None` if the axis is blocked.
    pub(crate) connected: Vec<Option<f64>>,
    /// The axes that the options chose, blocked or not.
    pub(crate) axes: Vec<usize>,
    pub(crate) is_periodic: bool,
    pub(crate) flows: Vec<Flow>,
}

impl Report {
    /// Whether every solve converged.
    pub fn converged(&self) -> bool {
        self.flows.iter().all(|flow| flow.outcome.converged())
    }

    /// The share of the voxels that are pore. Micro-porous ones do not count.
    pub fn porosity(&self) -> f64 {
        self.porosity
    }

    /// The share of the voxels that are micro-porous.
    pub fn porous_fraction(&self) -> f64 {
        self.porous_fraction
    }

    /// Whether a path through the faces of pore and micro-porous voxels joins the two ends of an
    /// axis. With periodic sides it must lead from a voxel to one of its images along the axis.
    pub fn percolates(&self, axis: usize) -> bool {
        matches!(self.connected.get(axis), Some(Some(_)))
    }

    /// The share of the voxels that are pore, and joined to such a path.
    pub fn connected_porosity(&self, axis: usize) -> f64 {
        self.connected.get(axis).copied().flatten().unwrap_or(0.0)
    }

    /// The entry of the tensor for the flow along `row` under a pressure gradient along `column`. It
    /// is exactly zero if either axis is blocked.
    ///
    /// It is `None` if `column` was not among the chosen axes, and off the diagonal unless the sides
    /// are periodic.
    pub fn permeability(&self, row: usize, column: usize) -> Option<f64> {
        let is_known = row == column || (self.is_periodic && row < self.connected.len());
        let flow = self.flows.iter().find(|flow| flow.axis == column);
        let flow = flow.filter(|_| self.percolates(row));
        (is_known && self.axes.contains(&column)).then(|| flow.map_or(0.0, |f| f.column[row]))
    }

    /// The solves, one for each chosen axis that percolates, in ascending order.
    pub fn flows(&self) -> &[Flow] {
        &self.flows
    }
}

/// The solve for one axis, and how far to trust it.
#[derive(Debug, Clone, PartialEq)]
pub struct Flow {
    pub(crate) axis: usize,
    pub(crate) column: [f64; 3],
    pub(crate) outcome: Outcome,
    pub(crate) unknowns: usize,
    pub(crate) narrow_share: f64,
    pub(crate) slips_too_much: bool,
}

impl Flow {
    /// The axis along which it was driven.
    pub fn axis(&self) -> usize {
        self.axis
    }

    /// The permeability along that axis.
    pub fn permeability(&self) -> f64 {
        self.column[self.axis]
    }

    /// Whether the solve converged, and how closely.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The size of the linear system.
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// The share of the flow that passes through pores under four
    /// cells wide, in the cross-section where that share is greatest. Widths are counted along the
    /// other axes. Such pores carry too much, so the permeability comes out too high.
    pub fn narrow_share(&self) -> f64 {
        self.narrow_share
    }

    /// Whether the surface of a micro-porous part is a staircase whose cells are smaller than √k.
    /// The fluid slips too much along it, and refinement makes that worse.
    pub fn slips_too_much(&self) -> bool {
        self.slips_too_much
    }
}
