//! Step 3 of the Robin method: the model `Ŝ⁻¹ = μ V⁻¹ + (B W Bᵀ + D)⁻¹` of the Schur complement.

use std::ops::Range;

use sparse_ops::{Preconditioner, vector};

use super::laplacian::{Laplacian, RowSum};
use super::velocity::VelocityLaplacian;
use crate::BlockSystem;
use crate::mass::InverseMass;

/// The local term is right for pressures that vary over less than a channel's width. Over longer
/// distances the fluid acts as one more porous medium, with the mobility `W`.
pub(super) struct SchurInverse<S> {
    pub local: InverseMass,
    pub long_range: S,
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

/// `μ V⁻¹`. Away from surfaces, `V/μ` is also the diagonal of `B diag(G)⁻¹ Bᵀ`. In a cut cell the first is
/// too large, since it counts the solid part, and the second too small, since it holds all other
/// velocities still. So with cut cells, their geometric mean takes its place.
pub(super) fn local_term(system: &BlockSystem, terms: &[f64]) -> InverseMass {
    if !system.has_cut_cells {
        return InverseMass::new(system, system.viscosity);
    }
    let (matrix, cells) = (&*system.matrix, &system.pressures);
    let diagonal = vector::from_fn(cells.start, |face| match system.volumes[face] {
        0.0 => VelocityLaplacian::leak_and_diagonal(system, terms, face)[1],
        _ => matrix.get(face, face) + terms[face],
    });
    InverseMass::from_diagonal(vector::from_fn(cells.len(), |k| {
        let whole = system.viscosity / system.volumes[cells.start + k];
        let faces = matrix
            .entries(cells.start + k)
            .filter(|e| e.0 < cells.start);
        let held: f64 = faces
            .map(|(face, area)| area * (area / diagonal[face]))
            .sum();
        match held > 0.0 {
            true => whole / (whole * held).sqrt(),
            false => whole,
        }
    }))
}

/// The mobility `W` of each face: its flow under a unit force, which is `G⁻¹` applied to the control
/// volumes, over its own volume. On the interface it is `1/(γ · area)`.
pub(super) fn find_mobilities(
    system: &BlockSystem,
    terms: &[f64],
    velocity: &mut impl Preconditioner,
    flows: &mut [f64],
) {
    let volumes = &system.volumes[system.velocities()];
    velocity.apply(volumes, flows);
    vector::update(flows, |faces, flows| {
        for (face, flow) in faces.zip(flows) {
            *flow = match *flow / volumes[face] {
                // A velocity on a smooth interface has no volume. It may lie nearly along the
                // interface, and then friction holds it more than the Robin term does.
                _ if terms[face] != 0.0 && volumes[face] == 0.0 && system.has_cut_cells => {
                    let [leak, _] = VelocityLaplacian::leak_and_diagonal(system, terms, face);
                    leak.max(terms[face]).recip()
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

/// `B W Bᵀ + D` on some pressures, which start with the fluid's.
///
/// Beside a smooth surface, one velocity drains several pressures and feeds several others. Each that
/// it drains is then linked to each that it feeds, and to no other, which keeps all links positive.
pub(crate) struct PressureLaplacian<'a> {
    system: &'a BlockSystem<'a>,
    rows: Range<usize>,
    mobilities: &'a [f64],
}

impl<'a> PressureLaplacian<'a> {
    pub(crate) fn new(system: &'a BlockSystem, rows: Range<usize>, mobilities: &'a [f64]) -> Self {
        Self {
            system,
            rows,
            mobilities,
        }
    }
}

impl Laplacian for PressureLaplacian<'_> {
    fn size(&self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    fn row(&self, i: usize, mut link: impl FnMut(usize, f64)) -> f64 {
        let (matrix, first) = (&*self.system.matrix, self.rows.start);
        let (mut darcy, mut leak) = (RowSum::default(), 0.0);
        for (unknown, value) in matrix.entries(first + i) {
            if unknown >= first {
                darcy.add(-value);
                if unknown != first + i {
                    link(unknown - first, value);
                }
                continue;
            }
            let (mobility, mut net) = (self.mobilities[unknown], RowSum::default());
            for (column, other) in matrix.entries(unknown).rev().take_while(|e| e.0 >= first) {
                // The Beavers–Joseph term adds columns that have no flow.
                let is_fluid = column < self.system.pressures.end;
                if is_fluid || (column < self.rows.end && matrix.get(column, unknown) != 0.0) {
                    net.add(other);
                    if (value < 0.0) != (other < 0.0) && column != first + i {
                        link(column - first, -(value * other) * mobility);
                    }
                }
            }
            // What the velocity does not carry to another pressure, it carries out of the domain.
            leak += (value * net.value() * mobility).max(0.0);
        }
        darcy.value() + leak
    }

    /// Only the fluid can leak so little that round-off hides it.
    fn is_raised(&self, row: usize) -> bool {
        row < self.system.pressures.len()
    }
}
