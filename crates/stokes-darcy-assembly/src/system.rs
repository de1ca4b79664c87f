use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use mac_grid::{Point, Variable};
use sparse_ops::nalgebra_sparse::CsrMatrix;
use sparse_ops::{Csr, vector};

use crate::assemble::{Connected, Rest};
use crate::model::Model;
use crate::parallel::get_or_build;
use crate::refinement::{ClosedRows, FreeSystem, RightHandSide};
use crate::subset::Subset;
use crate::terms::convection::Convection;
use crate::terms::cut::Patch;
use crate::{Error, Fields};

/// The linear system of a [`Problem`](crate::Problem):
///
/// ```text
/// ⎡ A   Bᵀ  C2ᵀ ⎤ ⎡ u, v, w ⎤
/// ⎢ B   0   0   ⎥ ⎢ p_ff    ⎥ = rhs
/// ⎣ C1  0   −D  ⎦ ⎣ p_pm    ⎦
/// ```
///
/// Each variable is numbered with x fastest and its traces in place, so the blocks are banded.
/// An unknown that a boundary fixes has a row and a column with only the diagonal: 1 in A and in D.
/// No zeros are stored, and the pattern depends only on the geometry and the kinds of condition.
///
/// [Inertia](crate::ProblemBuilder::inertia) is not linear, so it is in neither the matrix nor the
/// right-hand side.
#[derive(Clone)]
pub struct System {
    pub(crate) model: Arc<Model>,
    pub(crate) connected: Arc<Connected>,
    pub(crate) rest: Arc<Rest>,
    pub(crate) patch: Arc<Patch>,
    pub(crate) convection: Option<Arc<Convection>>,
    /// The unknowns that no boundary fixes, as a set and as a list.
    pub(crate) free: Arc<Subset>,
    pub(crate) free_unknowns: Vec<u32>,
    /// Per free unknown, whether this rank owns it. Empty in a process that is alone.
    pub(crate) is_owned: Vec<bool>,
    pub(crate) free_matrix: Csr,
    pub(crate) split_rhs: RightHandSide,
    pub(crate) whole: WholeArrays,
    /// Per free porous unknown, the prescribed outflow: of a sink, or through a face.
    pub(crate) porous_loads: Arc<Vec<f64>>,
    pub(crate) velocity_ranges: Vec<Range<usize>>,
    pub(crate) interface_faces: Vec<InterfaceFace>,
    pub(crate) closed_regions: Vec<ClosedRegion>,
    pub(crate) closed_rows: Vec<ClosedRows>,
}

/// The arrays over all unknowns. A solve needs none of them, so each is built on first use.
#[derive(Clone, Default)]
pub(crate) struct WholeArrays {
    matrix: OnceLock<Csr>,
    rhs: OnceLock<Vec<f64>>,
    fixed: OnceLock<Vec<bool>>,
    control_volumes: OnceLock<Vec<f64>>,
}

impl WholeArrays {
    pub(crate) fn is_in_use(&self) -> bool {
        let vectors = [&self.rhs, &self.control_volumes];
        self.matrix.get().is_some() || vectors.iter().any(|vector| vector.get().is_some())
    }
}

impl System {
    /// The whole matrix. The first call builds it, since solvers leave the fixed unknowns out.
    pub fn matrix(&self) -> &Csr {
        get_or_build(&self.whole.matrix, || {
            Csr::from_rows(self.unknowns(), self.unknowns(), |unknown, out| {
                let Some(row) = self.free.place(unknown) else {
                    return out.add(unknown, self.times_fixed_diagonal(unknown, 1.0));
                };
                for (column, value) in self.free_matrix.entries(row) {
                    out.add(self.free_unknowns[column] as usize, value);
                }
            })
        })
    }

    /// The right-hand side.
    pub fn rhs(&self) -> &[f64] {
        self.per_unknown(&self.whole.rhs, |unknown| match self.free.place(unknown) {
            Some(row) => self.split_rhs.free[row],
            None => self.times_fixed_diagonal(unknown, *self.split_rhs.fixed.of(unknown)),
        })
    }

    fn per_unknown<'s, T: Copy + Send>(
        &self,
        array: &'s OnceLock<Vec<T>>,
        value: impl Fn(usize) -> T + Sync,
    ) -> &'s [T] {
        get_or_build::<Vec<T>>(array, || vector::from_fn(self.unknowns(), value))
    }

    /// `value` times a fixed unknown's diagonal entry, which is −1 in the porous medium and 1 elsewhere.
    #[inline]
    pub(crate) fn times_fixed_diagonal(&self, unknown: usize, value: f64) -> f64 {
        match unknown < self.porous_pressure_range().start {
            true => value,
            false => 0.0 - value,
        }
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.free.len()
    }

    /// The blocks, as matrices of `nalgebra-sparse`.
    pub fn blocks(&self) -> Blocks<'_> {
        Blocks(self)
    }

    /// The dynamic viscosity.
    pub fn viscosity(&self) -> f64 {
        self.model.fluid.viscosity
    }

    /// The unknowns of u, v and, in 3D, w. They start at 0 and follow one another.
    pub fn velocity_ranges(&self) -> &[Range<usize>] {
        &self.velocity_ranges
    }

    /// The pressures of the free flow, which follow the velocities.
    pub fn fluid_pressure_range(&self) -> Range<usize> {
        self.model.numbering.range(Variable::FluidPressure)
    }

    /// The pressures of the porous medium, which come last. They end with those of
    /// [`System::flow_rate_pressure_range`].
    pub fn porous_pressure_range(&self) -> Range<usize> {
        self.model.numbering.range(Variable::PorousPressure)
    }

    /// The pressure of each boundary that has a flow rate and faces, in the order given. These are the
    /// last unknowns, whichever medium the boundary is for.
    ///
    /// Each row sums the flow out through its boundary. For the fluid it lies in C1, and is empty in D.
    /// For the medium it lies in D, and the pressures of the boundary's own faces are fixed at zero and unused.
    pub fn flow_rate_pressure_range(&self) -> Range<usize> {
        self.unknowns() - self.model.reservoirs.len()..self.unknowns()
    }

    /// The name of an unknown.
    ///
    /// | Name | Unknown |
    /// |---|---|
    /// | `p_ff[3,0]`, `p_pm[3,0]` | The pressure in cell `[3,0]` |
    /// | `u[3,0]` | The velocity on that cell's `xmin` face; likewise `v` and `w` |
    /// | `u[3,0]@ymin` | Its trace, at the `ymin` end of that face |
    /// | `p_pm[3,0]@ymin` | The pressure on that cell's `ymin` face; a corner has two suffixes |
    /// | `u[3,0]@surface`, `p_pm[3,0]@surface` | The velocity and the porous pressure on a smooth surface in that cell |
    /// | `p_boundary[2]` | The pressure of boundary 2, which has a flow rate |
    ///
    /// # Panics
    /// If there is no such unknown.
    pub fn unknown_name(&self, unknown: usize) -> String {
        self.model.name(unknown)
    }

    /// Where an unknown lives.
    ///
    /// # Panics
    /// If there is no such unknown.
    pub fn unknown_position(&self, unknown: usize) -> Point {
        self.model.position(unknown)
    }

    /// Per unknown, whether a boundary fixes it.
    pub fn fixed(&self) -> &[bool] {
        self.per_unknown(&self.whole.fixed, |unknown| !self.free.contains(unknown))
    }

    /// Per unknown: the volume of its cell for a pressure, of the fluid half cells on either side
    /// for a normal velocity, and zero for a trace.
    pub fn control_volumes(&self) -> &[f64] {
        self.per_unknown(&self.whole.control_volumes, |unknown| {
            self.model.control_volume(unknown)
        })
    }

    /// Whether smooth surfaces cut any cell. The viscous block A is then a Laplacian for each velocity
    /// component, and couples the components on interfaces and traction boundaries alone. Unknowns of
    /// whole cells that a surface has taken the place of are fixed at zero.
    pub fn has_cut_cells(&self) -> bool {
        !self.model.cuts.is_empty()
    }

    /// The faces between fluid and porous cells. A smooth interface has one for each cut cell and each
    /// axis, with its area as seen along that axis.
    pub fn interface_faces(&self) -> &[InterfaceFace] {
        &self.interface_faces
    }

    /// The regions whose pressure has a free constant. Each adds one dimension to the null space
    /// of the matrix, and the right-hand side is consistent with it to round-off.
    pub fn closed_regions(&self) -> &[ClosedRegion] {
        &self.closed_regions
    }

    /// Shifts the pressure of each closed region in `solution` to a mean of zero, by volume.
    ///
    /// # Panics
    /// If `solution` has fewer values than there are unknowns.
    pub fn remove_mean_pressure(&self, solution: &mut [f64]) {
        assert!(solution.len() >= self.unknowns());
        let unknown = |row: usize| self.free_unknowns[row] as usize;
        FreeSystem::of(self).remove_mean_pressure_at(unknown, solution);
    }

    /// A start for an iterative solver: the fixed values, and elsewhere fluid at rest. Its
    /// pressure is hydrostatic under gravity, and otherwise zero. In a connected region where nothing
    /// drives a flow, it is the exact solution.
    pub fn initial_guess(&self) -> Vec<f64> {
        vector::from_fn(self.unknowns(), |unknown| match self.free.place(unknown) {
            Some(row) => self.value_at_rest(row),
            None => *self.split_rhs.fixed.of(unknown),
        })
    }

    /// The initial guess for the free unknown with this number.
    #[inline]
    pub(crate) fn value_at_rest(&self, row: usize) -> f64 {
        let (model, unknown) = (&*self.model, self.free_unknowns[row] as usize);
        if unknown < model.pressure_range().start {
            return 0.0;
        }
        let exact = || self.rest.pressure(model, &self.connected, unknown);
        match self.rest.holds(row).then(exact).flatten() {
            Some(pressure) => pressure,
            None if model.has_gravity() => self.connected.hydrostatic_pressure(model, unknown),
            None => 0.0,
        }
    }

    /// The outflow that is prescribed for a free porous unknown.
    pub(crate) fn porous_load(&self, unknown: usize) -> f64 {
        self.porous_loads[unknown - self.porous_pressure_range().start]
    }

    /// Reads a solution vector as fields. The pressure of each closed region is shifted to a mean
    /// of zero.
    ///
    /// Darcy fluxes come from differences of the pressures in `solution`, so they lose digits where
    /// those are tiny, as in a very permeable layer. A solver's own fields keep them.
    ///
    /// # Errors
    /// `solution` must hold one finite value per unknown.
    pub fn fields(&self, solution: &[f64]) -> Result<Fields, Error> {
        Fields::new(self, solution)
    }
}

impl fmt::Debug for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fixed = self.unknowns() - self.free_unknowns.len();
        f.debug_struct("System")
            .field("model", &self.model)
            .field("entries", &(self.free_matrix.nnz() + fixed))
            .field("interface_faces", &self.interface_faces.len())
            .field("closed_regions", &self.closed_regions.len())
            .finish_non_exhaustive()
    }
}

/// The blocks of a [`System`]. Each call copies one out of the whole matrix.
#[derive(Debug, Clone, Copy)]
pub struct Blocks<'s>(&'s System);

impl Blocks<'_> {
    fn velocities(&self) -> Range<usize> {
        0..self.0.fluid_pressure_range().start
    }

    fn block(&self, rows: Range<usize>, columns: Range<usize>) -> CsrMatrix<f64> {
        self.0.matrix().block(rows, columns).to_nalgebra()
    }

    /// Viscous stress and slip: velocities × velocities, symmetric.
    pub fn a(&self) -> CsrMatrix<f64> {
        self.block(self.velocities(), self.velocities())
    }

    /// −volume · divergence: fluid pressures × velocities.
    pub fn b(&self) -> CsrMatrix<f64> {
        self.block(self.0.fluid_pressure_range(), self.velocities())
    }

    /// The flow through the interface, −area · v·n: porous pressures × velocities.
    pub fn c1(&self) -> CsrMatrix<f64> {
        self.block(self.0.porous_pressure_range(), self.velocities())
    }

    /// C1 plus the Beavers–Joseph term. With Saffman's condition it equals C1.
    pub fn c2(&self) -> CsrMatrix<f64> {
        self.block(self.velocities(), self.0.porous_pressure_range())
            .transpose()
    }

    /// Darcy's law: porous pressures × porous pressures, symmetric with a positive diagonal.
    pub fn d(&self) -> CsrMatrix<f64> {
        -self.block(
            self.0.porous_pressure_range(),
            self.0.porous_pressure_range(),
        )
    }

    /// The whole matrix.
    pub fn whole(&self) -> CsrMatrix<f64> {
        self.0.matrix().to_nalgebra()
    }
}

/// A face between a fluid and a porous cell.
///
/// The matrix couples its two unknowns by −area · n, where n = ±1 points out of the porous medium.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct InterfaceFace {
    pub(crate) velocity: usize,
    pub(crate) porous_pressure: usize,
    pub(crate) area: f64,
    pub(crate) robin_coefficient: f64,
    /// What the preconditioner takes for γ. It is less on a smooth interface that slips easily.
    pub(crate) resistance: f64,
}

impl InterfaceFace {
    /// The unknown of its normal velocity.
    pub fn velocity(&self) -> usize {
        self.velocity
    }

    /// The unknown of its porous pressure.
    pub fn porous_pressure(&self) -> usize {
        self.porous_pressure
    }

    /// Its area.
    pub fn area(&self) -> f64 {
        self.area
    }

    /// γ = μ√(2/k), where k is the geometric mean of the normal and the tangential permeability
    /// of the porous cell.
    pub fn robin_coefficient(&self) -> f64 {
        self.robin_coefficient
    }
}

/// Connected fluid and porous cells with no pressure or traction boundary. The cells on one boundary
/// with a flow rate count as connected.
#[derive(Debug, Clone, PartialEq)]
pub struct ClosedRegion {
    pub(crate) pressures: Vec<usize>,
    pub(crate) adjustment: f64,
    /// Its number among all connected regions.
    pub(crate) component: usize,
}

impl ClosedRegion {
    /// All its free pressures, traces included, in ascending order. Adding one constant to them
    /// changes no equation. A fluid cell walled in on all sides has one, with an empty row.
    pub fn pressures(&self) -> &[usize] {
        &self.pressures
    }

    /// The share of the region's prescribed flow by which the data were changed to make them
    /// balance, from 0 to about 0.1.
    ///
    /// Data that balance exactly no longer do once they are sampled on the grid. This is their net
    /// flow over the larger of inflow and outflow, or zero if that is round-off.
    pub fn adjustment(&self) -> f64 {
        self.adjustment
    }
}
