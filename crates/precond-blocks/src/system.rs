//! A matrix, and what the preconditioners must know of its blocks.

use std::borrow::Cow;
use std::ops::Range;

use sparse_ops::{Csr, ToCsr, vector};

use crate::inner::prepare;
use crate::{Error, InnerSolver, Method};

/// A face between a fluid and a porous cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct InterfaceFace {
    pub(crate) velocity: usize,
    pub(crate) porous_pressure: usize,
    pub(crate) robin_coefficient: f64,
}

impl InterfaceFace {
    /// The face whose normal velocity and porous pressure have these indices in the whole system.
    ///
    /// The Robin coefficient is `γ = μ √(2/k)`, with `k` the permeability behind the face. Area and
    /// orientation come from the matrix, whose entry in row `porous_pressure` and column `velocity`
    /// is `−area · n`.
    pub fn new(velocity: usize, porous_pressure: usize, robin_coefficient: f64) -> Self {
        Self {
            velocity,
            porous_pressure,
            robin_coefficient,
        }
    }
}

/// The matrix `[A Bᵀ C₂ᵀ; B 0 0; C₁ 0 −D]`, with `B = −volume · divergence`, and its structure.
#[derive(Debug, Clone)]
pub struct BlockSystem<'a> {
    pub(crate) matrix: Cow<'a, Csr>,
    pub(crate) components: Vec<Range<usize>>,
    pub(crate) pressures: Range<usize>,
    pub(crate) volumes: &'a [f64],
    pub(crate) viscosity: f64,
    pub(crate) faces: Vec<InterfaceFace>,
}

impl<'a> BlockSystem<'a> {
    /// Describes a matrix whose unknowns are each velocity component in turn, then the fluid
    /// pressures, then the porous pressures. Any of the blocks may be empty.
    ///
    /// `volumes` has each unknown's control volume. It is zero for a velocity that has none, and is
    /// ignored for the porous pressures.
    ///
    /// # Errors
    /// If the matrix is not square and finite, a size does not fit, or a value is out of range.
    pub fn new(
        matrix: &'a impl ToCsr,
        component_sizes: &[usize],
        fluid_pressures: usize,
        volumes: &'a [f64],
        viscosity: f64,
    ) -> Result<Self, Error> {
        let matrix = matrix.to_csr()?;
        matrix.check_square_and_finite()?;
        let mut end = 0_usize;
        let mut next_block = |size: usize| {
            let start = end;
            end = end.saturating_add(size);
            start..end
        };
        let components = component_sizes
            .iter()
            .map(|&size| next_block(size))
            .collect();
        let pressures = next_block(fluid_pressures);
        let expected = matrix.nrows();
        if pressures.end > expected {
            return Err(Error::SizeMismatch {
                what: "the fluid blocks",
                expected,
                found: pressures.end,
            });
        }
        if volumes.len() != expected {
            return Err(Error::SizeMismatch {
                what: "the volumes",
                expected,
                found: volumes.len(),
            });
        }
        if !is_positive(viscosity) {
            return Err(Error::InvalidViscosity { value: viscosity });
        }
        let invalid = first_invalid(&volumes[..pressures.start], |volume| {
            is_positive(volume) | (volume == 0.0)
        })
        .or_else(|| {
            Some(pressures.start + first_invalid(&volumes[pressures.clone()], is_positive)?)
        });
        if let Some(unknown) = invalid {
            return Err(Error::InvalidVolume {
                unknown,
                value: volumes[unknown],
            });
        }
        Ok(Self {
            matrix,
            components,
            pressures,
            volumes,
            viscosity,
            faces: Vec::new(),
        })
    }

    /// Names the interface's faces, which [`Method::Robin`] needs.
    ///
    /// # Errors
    /// If a face's unknowns lie in the wrong blocks or are not coupled, or its coefficient is not positive.
    pub fn interface(
        mut self,
        faces: impl IntoIterator<Item = InterfaceFace>,
    ) -> Result<Self, Error> {
        self.faces = faces.into_iter().collect();
        for (index, face) in self.faces.iter().enumerate() {
            let reason = if !self.velocities().contains(&face.velocity) {
                "its velocity is outside the velocity block"
            } else if !self.porous().contains(&face.porous_pressure) {
                "its pressure is outside the porous block"
            } else if self.coupling(face) == 0.0 {
                "the matrix does not couple its velocity and its pressure"
            } else if !is_positive(face.robin_coefficient) {
                "its Robin coefficient is not positive and finite"
            } else {
                continue;
            };
            return Err(Error::InvalidFace {
                face: index,
                reason,
            });
        }
        Ok(self)
    }

    pub(crate) fn size(&self) -> usize {
        self.matrix.nrows()
    }

    pub(crate) fn velocities(&self) -> Range<usize> {
        0..self.pressures.start
    }

    pub(crate) fn porous(&self) -> Range<usize> {
        self.pressures.end..self.size()
    }

    /// The pressures that `method` solves for together with the velocities.
    pub(crate) fn constraints(&self, method: Method) -> Range<usize> {
        match method {
            Method::Robin => self.pressures.start..self.size(),
            _ => self.pressures.clone(),
        }
    }

    /// `−area · n`.
    fn coupling(&self, face: &InterfaceFace) -> f64 {
        self.matrix.get(face.porous_pressure, face.velocity)
    }

    /// The `γ · area` that `method` adds to the diagonal of `A`.
    pub(crate) fn robin_terms(&self, method: Method) -> Result<RobinTerms, Error> {
        if method != Method::Robin {
            return Ok(RobinTerms::default());
        }
        let touches_fluid = |row| {
            self.matrix
                .entries(row)
                .any(|(column, value)| self.velocities().contains(&column) && value != 0.0)
        };
        if self.faces.is_empty() && self.porous().any(touches_fluid) {
            return Err(Error::MissingInterface);
        }
        let mut terms = vec![0.0; self.velocities().len()];
        for face in &self.faces {
            terms[face.velocity] += self.coupling(face).abs() * face.robin_coefficient;
        }
        Ok(RobinTerms(terms))
    }

    /// `sign` times a diagonal block with its Robin terms.
    pub(crate) fn diagonal_block(&self, block: Range<usize>, sign: f64, terms: &RobinTerms) -> Csr {
        let is_like_previous = |row: usize| terms.of(row) == terms.of(row - 1);
        self.derive(block.clone(), is_like_previous, |row, sources, out| {
            for (column, value) in sources.entries(row) {
                if block.contains(&column) {
                    out.add(column - block.start, sign * value);
                }
            }
            if let Some(term) = terms.of(row) {
                out.add(row - block.start, sign * term);
            }
        })
    }

    /// The Robin method's `G` for one velocity component: its block of `A − μ Bᵀ V⁻¹ B`, with `V` the
    /// cell volumes. That removes `−μ grad div` from the stress, and leaves a Laplacian that does not
    /// couple the components away from the boundary.
    pub(crate) fn laplacian_block(&self, block: Range<usize>, terms: &RobinTerms) -> Csr {
        let is_like_previous = |row: usize| match self.pressures.contains(&row) {
            true => self.volumes[row] == self.volumes[row - 1],
            false => terms.of(row) == terms.of(row - 1),
        };
        self.derive(block.clone(), is_like_previous, |row, sources, out| {
            let inside = |entry: &(usize, f64)| block.contains(&entry.0);
            for entry in sources.entries(row) {
                if inside(&entry) {
                    out.add(entry.0 - block.start, entry.1);
                } else if let (cell, gradient) = entry
                    && self.pressures.contains(&cell)
                {
                    let weight = -self.viscosity / self.volumes[cell];
                    for (column, divergence) in sources.entries(cell).filter(inside) {
                        out.add(column - block.start, weight * (gradient * divergence));
                    }
                }
            }
            if let Some(term) = terms.of(row) {
                out.add(row - block.start, term);
            }
        })
    }

    /// The solver for `D`, unless `method` has no use for one.
    pub(crate) fn darcy_solver<S: InnerSolver>(
        &self,
        method: Method,
        options: &S::Options,
        previous: Option<S>,
    ) -> Result<Option<S>, Error> {
        let solver = (method != Method::Robin).then(|| {
            let block = self.diagonal_block(self.porous(), -1.0, &RobinTerms::default());
            prepare("porous pressure", &block, options, previous)
        });
        solver.transpose()
    }
}

/// Additions to the matrix's diagonal.
#[derive(Default)]
pub(crate) struct RobinTerms(Vec<f64>);

impl RobinTerms {
    #[inline]
    pub(crate) fn of(&self, unknown: usize) -> Option<f64> {
        self.0.get(unknown).copied().filter(|&term| term != 0.0)
    }
}

fn first_invalid(values: &[f64], is_valid: impl Fn(f64) -> bool) -> Option<usize> {
    let valid = vector::steady_pairs(values, values, |value, _| is_valid(value));
    (valid < values.len()).then_some(valid)
}

fn is_positive(value: f64) -> bool {
    (value > 0.0) & (value < f64::INFINITY)
}
