//! Steps 1 and 2 of the Robin method: the model `G` of the viscous block.

use std::ops::Range;

use sparse_ops::vector;

use super::laplacian::{Laplacian, RowSum};
use crate::{BlockSystem, Error};

/// Step 1: the `γ · area` that each velocity's diagonal entry gains. It is zero off the interface.
pub(crate) fn robin_terms(system: &BlockSystem) -> Result<Vec<f64>, Error> {
    let is_velocity = |(column, value)| system.velocities().contains(&column) && value != 0.0;
    let touches_fluid =
        |row| !system.is_flow_rate(row) && system.matrix.entries(row).any(is_velocity);
    if system.faces.is_empty() && system.porous().any(touches_fluid) {
        return Err(Error::MissingInterface);
    }
    let mut terms: Vec<f64> = vector::zeros(system.velocities().len());
    for face in &system.faces {
        terms[face.velocity] += system.area(face) * face.robin_coefficient;
    }
    Ok(terms)
}

/// Step 2: the block of `A − μ Bᵀ V⁻¹ B` for one velocity component, with its Robin terms. That
/// removes `−μ grad div` from the stress, and leaves a Laplacian that does not couple the components
/// away from the boundary. With cut cells, `A` has that form already.
pub(super) struct VelocityLaplacian<'a> {
    system: &'a BlockSystem<'a>,
    rows: Range<usize>,
    terms: &'a [f64],
}

impl<'a> VelocityLaplacian<'a> {
    pub(super) fn new(system: &'a BlockSystem, rows: Range<usize>, terms: &'a [f64]) -> Self {
        Self {
            system,
            rows,
            terms,
        }
    }

    /// Those of any velocity's row.
    pub(super) fn leak_and_diagonal(system: &BlockSystem, terms: &[f64], face: usize) -> [f64; 2] {
        let own = system.components.iter().find(|rows| rows.contains(&face));
        let own = own.expect("each velocity belongs to a component");
        let (block, mut links) = (VelocityLaplacian::new(system, own.clone(), terms), 0.0);
        let leak = block.row(face - own.start, |_, conductance| links += conductance);
        [leak, leak + links]
    }

    /// Velocities on a smooth interface carry some of the flow along it, though `A` hardly links them
    /// to each other. On cells that are thin along the interface, they would make the Schur complement
    /// far larger than `V/μ`. So those that feed and drain one cell get their link in `μ Bᵀ V⁻¹ B`. It is
    /// small on square cells, and continuity keeps such velocities from differing anyway.
    fn links_along_surface(&self, face: usize, mut link: impl FnMut(usize, f64)) {
        let (system, matrix) = (self.system, &*self.system.matrix);
        let is_cell = |entry: &(usize, f64)| system.pressures.contains(&entry.0);
        for (cell, own) in matrix.entries(face).filter(is_cell) {
            let weight = system.viscosity / system.volumes[cell];
            for (other, area) in matrix.entries(cell).filter(|e| self.rows.contains(&e.0)) {
                if system.volumes[other] == 0.0 && own * area < 0.0 {
                    link(other - self.rows.start, -weight * (own * area));
                }
            }
        }
    }
}

impl Laplacian for VelocityLaplacian<'_> {
    fn size(&self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    fn row(&self, i: usize, mut link: impl FnMut(usize, f64)) -> f64 {
        let (system, rows, face) = (self.system, &self.rows, self.rows.start + i);
        let (matrix, mut sum) = (&*system.matrix, RowSum::default());
        let mut add = |column: usize, value: f64| {
            sum.add(value);
            if column != face {
                link(column - rows.start, -value);
            }
        };
        for (unknown, value) in matrix.entries(face) {
            if rows.contains(&unknown) {
                add(unknown, value);
            } else if system.pressures.contains(&unknown) && !system.has_cut_cells {
                let weight = -system.viscosity / system.volumes[unknown];
                for (column, divergence) in matrix.entries(unknown) {
                    if rows.contains(&column) {
                        add(column, weight * (value * divergence));
                    }
                }
            }
        }
        if system.has_cut_cells && system.volumes[face] == 0.0 {
            self.links_along_surface(face, link);
        }
        sum.value() + self.terms[face]
    }
}
