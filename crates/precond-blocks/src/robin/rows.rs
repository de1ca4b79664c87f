//! The Robin method's blocks row by row, for solvers that keep them in another library's matrices.

use sparse_ops::Preconditioner;

use super::schur::{find_mobilities, local_term};
use super::{Laplacian, PressureLaplacian, VelocityLaplacian, robin_terms};
use crate::{BlockSystem, Error};

/// Rows and columns are those of the whole system. A column may come several times, to be summed.
#[derive(Debug)]
pub struct RobinRows<'a> {
    system: &'a BlockSystem<'a>,
    terms: Vec<f64>,
}

impl<'a> RobinRows<'a> {
    /// Finds the Robin terms.
    ///
    /// # Errors
    /// If the interface was not named.
    pub fn new(system: &'a BlockSystem) -> Result<Self, Error> {
        let terms = robin_terms(system)?;
        Ok(Self { system, terms })
    }

    /// The entries of `G` in a velocity's row.
    pub fn velocity(&self, row: usize, mut entry: impl FnMut(usize, f64)) {
        for rows in (self.system.components.iter()).filter(|rows| rows.contains(&row)) {
            let block = VelocityLaplacian::new(self.system, rows.clone(), &self.terms);
            block.entries(row - rows.start, 0.0, |column, value| {
                entry(rows.start + column, value)
            });
        }
    }

    /// `W` for each velocity, given an approximation of `G⁻¹`.
    pub fn mobilities(&self, velocity: &mut impl Preconditioner) -> Vec<f64> {
        let mut mobilities = vec![0.0; self.terms.len()];
        find_mobilities(self.system, &self.terms, velocity, &mut mobilities);
        mobilities
    }

    /// The entries of `B W Bᵀ + D` in a pressure's row.
    pub fn pressure(&self, row: usize, mobilities: &[f64], mut entry: impl FnMut(usize, f64)) {
        let first = self.system.pressures.start;
        let block = PressureLaplacian::new(self.system, first..self.system.size(), mobilities);
        block.entries(row - first, 0.0, |column, value| {
            entry(first + column, value)
        });
    }

    /// The diagonal of `μ V⁻¹` for all pressures, and whether `p = q − μ V⁻¹ r_p` rather than `p = q`.
    pub fn local_term(&self) -> (Vec<f64>, bool) {
        let pressures = self.system.size() - self.system.pressures.start;
        let mut diagonal = vec![0.0; pressures];
        local_term(self.system, &self.terms).add(1.0, &vec![1.0; pressures], &mut diagonal);
        (diagonal, !self.system.has_cut_cells)
    }
}
