//! A matrix, and what the preconditioners must know of its blocks.

use std::borrow::Cow;
use std::ops::Range;

use sparse_ops::{Csr, ToCsr};

use crate::Error;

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
    pub(crate) has_cut_cells: bool,
}

impl<'a> BlockSystem<'a> {
    /// Describes a matrix whose unknowns are each velocity component in turn, then the fluid
    /// pressures, then the porous pressures. Any of the blocks may be empty. A porous row may hold
    /// velocities alone, to prescribe their total flow; it needs no interface faces.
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
        let components = Vec::from_iter(component_sizes.iter().map(|&size| next_block(size)));
        let pressures = next_block(fluid_pressures);
        let expected = matrix.nrows();
        let mismatch = |what, found| Error::SizeMismatch {
            what,
            expected,
            found,
        };
        if pressures.end > expected {
            return Err(mismatch("the fluid blocks", pressures.end));
        }
        if volumes.len() != expected {
            return Err(mismatch("the volumes", volumes.len()));
        }
        if !is_positive(viscosity) {
            return Err(Error::InvalidViscosity { value: viscosity });
        }
        let is_valid = |unknown: usize, volume: f64| {
            is_positive(volume) | ((volume == 0.0) & (unknown < pressures.start))
        };
        let mut fluid = volumes[..pressures.end].iter().copied().enumerate();
        // A loop without an early exit vectorises, and nearly always finds nothing.
        if !fluid.clone().fold(true, |all, (i, v)| all & is_valid(i, v))
            && let Some((unknown, value)) = fluid.find(|&(i, v)| !is_valid(i, v))
        {
            return Err(Error::InvalidVolume { unknown, value });
        }
        Ok(Self {
            matrix,
            components,
            pressures,
            volumes,
            viscosity,
            faces: Vec::new(),
            has_cut_cells: false,
        })
    }

    /// Names the interface's faces, which [`Method::Robin`](crate::Method::Robin) needs.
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
            } else if self.area(face) == 0.0 {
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

    /// Says that the matrix comes from a cut-cell scheme. Its `A` is then that of `−μ Δv`, without the
    /// `−μ ∇(∇·v)` of the stress form, and one velocity may carry flows between several pressures.
    #[must_use]
    pub fn with_cut_cells(mut self) -> Self {
        self.has_cut_cells = true;
        self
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

    /// Whether a row of the porous block has velocities and no diagonal, and so prescribes their flow.
    pub(crate) fn is_flow_rate(&self, row: usize) -> bool {
        let last = self.matrix.entries(row).next_back();
        last.is_some_and(|(column, _)| column < self.pressures.start)
    }

    pub(crate) fn area(&self, face: &InterfaceFace) -> f64 {
        self.matrix.get(face.porous_pressure, face.velocity).abs()
    }

    /// `sign` times a diagonal block.
    pub(crate) fn diagonal_block(&self, block: Range<usize>, sign: f64) -> Csr {
        Csr::from_rows(block.len(), block.len(), |local, out| {
            let row = block.start + local;
            for (column, value) in self.matrix.entries(row).filter(|e| block.contains(&e.0)) {
                out.add(column - block.start, sign * value);
            }
        })
    }
}

fn is_positive(value: f64) -> bool {
    (value > 0.0) & (value < f64::INFINITY)
}
