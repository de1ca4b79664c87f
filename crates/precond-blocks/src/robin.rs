//! The Robin preconditioner, which `docs/solver.md` derives in three steps.
//!
//! It is a constraint preconditioner for the whole system `[A Bᵀ; B −D]`. Here `p` holds both
//! pressures, and `B` both the divergence in the fluid and the flux through the interface. With `V`
//! the volumes of the fluid cells, the steps are
//!
//! 1. [`robin_terms`]: `A` gains the resistance `γ · area` on each interface face.
//! 2. [`velocity_laplacian`]: `G` is each velocity component's own block of `A − μ Bᵀ V⁻¹ B`.
//! 3. [`pressure_laplacian`]: `Ŝ⁻¹ = μ V⁻¹ + (B W Bᵀ + D)⁻¹`, with `W` from [`find_mobilities`].
//!
//! ```text
//! q = Ŝ⁻¹ (B G⁻¹ r_v − r_p)        v = G⁻¹ (r_v − Bᵀ q)        p = q − μ V⁻¹ r_p
//! ```

use std::ops::Range;

use sparse_ops::kernels::Aligned;
use sparse_ops::{Csr, Preconditioner, vector};

use crate::constraint::Constraint;
use crate::inner::{Components, InnerSolvers, prepare};
use crate::mass::InverseMass;
use crate::{BlockSystem, Error, InnerSolver};

pub(crate) struct Robin<S> {
    velocity: Components<S>,
    schur: SchurInverse<S>,
    constraint: Constraint,
    velocities: usize,
    has_grad_div: bool,
    scratch: Aligned<f64>,
}

impl<S: InnerSolver> Robin<S> {
    pub(crate) fn new(
        system: &BlockSystem,
        options: &S::Options,
        (old_velocity, old_pressure): InnerSolvers<S>,
    ) -> Result<Self, Error> {
        let terms = robin_terms(system)?;
        let block = |rows| velocity_laplacian(system, rows, &terms);
        let mut velocity = Components::new(system, block, options, old_velocity)?;

        let pressures = system.pressures.start..system.size();
        let mut scratch = Aligned::zeros(pressures.start.max(pressures.len()));
        let long_range = || {
            let mobilities = &mut scratch[system.velocities()];
            find_mobilities(system, &terms, &mut velocity, mobilities);
            let block = pressure_laplacian(system, &pressures, mobilities, S::LEAST_ROW_SUM);
            prepare("pressure", &block, options, old_pressure)
        };
        // The pressure's set-up has serial stages, which leave threads free for the constraints.
        let (long_range, constraint) =
            rayon::join(long_range, || Constraint::new(system, pressures.clone()));
        let (local, long_range) = (InverseMass::new(system, system.viscosity), long_range?);
        Ok(Self {
            velocity,
            schur: SchurInverse { local, long_range },
            constraint,
            velocities: pressures.start,
            has_grad_div: !system.has_cut_cells,
            scratch,
        })
    }

    pub(crate) fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (r_v, r_p) = r.split_at(self.velocities);
        let (v, p) = z.split_at_mut(r_v.len());
        let solvers = (&mut self.velocity, &mut self.schur);
        self.constraint
            .apply(solvers, (r_v, r_p), (v, p), &mut self.scratch);
        // Since B v = r_p, the part of A that G lacks is the gradient of a known pressure.
        if self.has_grad_div {
            self.schur.local.add(-1.0, r_p, p);
        }
    }

    pub(crate) fn into_solvers(self) -> InnerSolvers<S> {
        (Some(self.velocity), Some(self.schur.long_range))
    }
}

/// Step 1: the `γ · area` that each velocity's diagonal entry gains. It is zero off the interface.
pub(crate) fn robin_terms(system: &BlockSystem) -> Result<Vec<f64>, Error> {
    let is_velocity = |(column, value)| system.velocities().contains(&column) && value != 0.0;
    let touches_fluid = |row| system.matrix.entries(row).any(is_velocity);
    if system.faces.is_empty() && system.porous().any(touches_fluid) {
        return Err(Error::MissingInterface);
    }
    let mut terms = vec![0.0; system.velocities().len()];
    for face in &system.faces {
        terms[face.velocity] += system.area(face) * face.robin_coefficient;
    }
    Ok(terms)
}

/// Step 2: the block of `A − μ Bᵀ V⁻¹ B` for one velocity component, with its Robin `terms`. That
/// removes `−μ grad div` from the stress, and leaves a Laplacian that does not couple the components
/// away from the boundary.
fn velocity_laplacian(system: &BlockSystem, block: Range<usize>, terms: &[f64]) -> Csr {
    let (matrix, cells) = (&*system.matrix, &system.pressures);
    Csr::from_rows(block.len(), block.len(), |local, out| {
        let face = block.start + local;
        let inside = |entry: &(usize, f64)| block.contains(&entry.0);
        for (unknown, value) in matrix.entries(face) {
            if block.contains(&unknown) {
                out.add(unknown - block.start, value);
            } else if cells.contains(&unknown) && !system.has_cut_cells {
                let weight = -system.viscosity / system.volumes[unknown];
                for (column, divergence) in matrix.entries(unknown).filter(inside) {
                    out.add(column - block.start, weight * (value * divergence));
                }
            }
        }
        if terms[face] != 0.0 {
            out.add(local, terms[face]);
        }
    })
}

/// Step 3: `Ŝ⁻¹`. The local term is right for pressures that vary over less than a channel's width.
/// Over longer distances the fluid acts as one more porous medium, with the mobility `W`.
struct SchurInverse<S> {
    local: InverseMass,
    long_range: S,
}

impl<S: Preconditioner> Preconditioner for SchurInverse<S> {
    fn size(&self) -> Option<usize> {
        self.long_range.size()
    }

    fn apply(&mut self, r: &[f64], p: &mut [f64]) {
        self.long_range.apply(r, p);
        self.local.add(1.0, r, p);
    }
}

/// The mobility `W` of each face: its flow under a unit force, which is `G⁻¹` applied to the control
/// volumes, over its own volume. On the interface it is `1/(γ · area)`.
///
/// `W` is only a model, so it is rounded to a few values, which makes multigrid's set-up cheaper.
fn find_mobilities(
    system: &BlockSystem,
    terms: &[f64],
    velocity: &mut impl Preconditioner,
    flows: &mut [f64],
) {
    let volumes = &system.volumes[system.velocities()];
    velocity.apply(volumes, flows);
    // Rounding relative to this does not depend on the units.
    let unit = vector::max_abs(flows) / vector::max_abs(volumes);
    vector::update(flows, |faces, flows| {
        for (face, flow) in faces.zip(flows) {
            *flow = match unit * nearest_power_of_two(*flow / (unit * volumes[face])) {
                // A velocity on a smooth interface has no volume. It may lie nearly along the
                // interface, and then friction holds it and not the Robin term.
                _ if terms[face] != 0.0 && volumes[face] == 0.0 && system.has_cut_cells => {
                    (terms[face] + system.matrix.get(face, face)).recip()
                }
                _ if terms[face] != 0.0 => terms[face].recip(),
                mobility if mobility > 0.0 && mobility.is_finite() => mobility,
                // A trace has no volume, and a rough inner solve can leave a face without flow. It
                // then gets the mobility that it has with its neighbours held.
                _ => system.matrix.get(face, face).recip(),
            };
        }
    });
}

#[inline]
fn nearest_power_of_two(value: f64) -> f64 {
    const FRACTION: u64 = (1 << (f64::MANTISSA_DIGITS - 1)) - 1;
    f64::from_bits(value.to_bits().wrapping_add(FRACTION / 2) & !FRACTION)
}

/// Step 3: `B W Bᵀ + D` on `pressures`, which start with the fluid's. The fluid's share of the
/// diagonal grows by the factor `1 + leak`.
///
/// Beside a smooth surface, one velocity drains several pressures and feeds several others. Each that
/// it drains is then linked to each that it feeds, which keeps all links positive, as multigrid needs.
pub(crate) fn pressure_laplacian(
    system: &BlockSystem,
    pressures: &Range<usize>,
    mobilities: &[f64],
    leak: f64,
) -> Csr {
    let (matrix, first) = (&*system.matrix, pressures.start);
    Csr::from_rows(pressures.len(), pressures.len(), |local, out| {
        let cell = first + local;
        for (unknown, value) in matrix.entries(cell) {
            if unknown >= first {
                out.add(unknown - first, -value);
                continue;
            }
            let gradients = matrix.entries(unknown).rev().take_while(|e| e.0 >= first);
            let gradients = gradients.filter(|e| e.0 < pressures.end);
            let conductances = gradients.map(|e| (e.0, value * e.1 * mobilities[unknown]));
            if !system.has_cut_cells {
                for (column, conductance) in conductances {
                    let factor = if column == cell { 1.0 + leak } else { 1.0 };
                    out.add(column - first, factor * conductance);
                }
                continue;
            }
            // The Beavers–Joseph term adds columns that have no flow.
            let has_flow =
                |column| column < system.pressures.end || matrix.get(column, unknown) != 0.0;
            let (mut alike, mut opposite) = (0.0, 0.0);
            for (column, conductance) in conductances.filter(|e| has_flow(e.0)) {
                if conductance < 0.0 {
                    out.add(column - first, conductance);
                    opposite -= conductance;
                } else {
                    alike += conductance;
                }
            }
            out.add(local, (1.0 + leak) * f64::max(alike, opposite));
        }
    })
}
