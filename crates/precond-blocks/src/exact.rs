//! The exact preconditioners, through sparse factorisations.

use std::ops::Range;

use sparse_ops::grounding::add_to_diagonal;
use sparse_ops::{Csr, Preconditioner, SparseLu, vector};

use crate::decoupled::{Decoupled, Form, Stokes};
use crate::inner::{leaks, prepare};
use crate::robin::{Laplacian, PressureLaplacian};
use crate::triangular::Triangular;
use crate::{BlockSystem, Error, Method, constraint, robin};

/// A block preconditioner with every block inverted exactly, the Schur complement included.
///
/// It costs as much as a direct solve, and is meant for studying spectra and iteration counts.
#[derive(Debug)]
pub struct Exact {
    factors: Factors,
    size: usize,
}

#[derive(Debug)]
enum Factors {
    Whole(Box<SparseLu>),
    Saddle(Box<Decoupled<SparseLu, SparseLu>>),
    Blocks(Box<Decoupled<Stokes<SparseLu, ExactSchur>, SparseLu>>),
}

impl Exact {
    /// Factorises the blocks.
    ///
    /// # Errors
    /// If a block is singular, beyond a free constant in the pressure, or its factors do not fit.
    pub fn new(system: &BlockSystem, method: Method) -> Result<Self, Error> {
        let (fluid, size) = (&system.pressures, system.size());
        let blocks = |form| {
            let stokes = || {
                let schur = ExactSchur::new(system)?;
                let block = system.diagonal_block(system.velocities(), 1.0);
                let velocity = prepare("velocity", &block, &(), None)?;
                Ok(Stokes::new(system, form, velocity, schur))
            };
            Decoupled::new(system, stokes, &(), None).map(Box::new)
        };
        let factors = match method {
            Method::Robin => {
                let terms = robin::robin_terms(system)?.into_iter().enumerate();
                let matrix = add_to_diagonal(&system.matrix, terms);
                Factors::Whole(factorise(system, &matrix, &(fluid.start..size))?.into())
            }
            Method::Diagonal => Factors::Blocks(blocks(Form::Diagonal)?),
            Method::Triangular => {
                Factors::Blocks(blocks(Form::Triangular(Triangular::new(system)))?)
            }
            Method::Constraint => {
                let stokes = || factorise(system, &constraint::exact_matrix(system), fluid);
                Factors::Saddle(Decoupled::new(system, stokes, &(), None)?.into())
            }
        };
        Ok(Self { factors, size })
    }
}

impl Preconditioner for Exact {
    fn size(&self) -> Option<usize> {
        Some(self.size)
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        match &mut self.factors {
            Factors::Whole(factors) => factors.apply(r, z),
            Factors::Saddle(factors) => factors.apply(r, z),
            Factors::Blocks(factors) => factors.apply(r, z),
        }
    }
}

/// The factors of a `saddle` point matrix, with a leak for each free constant in its `pressures`.
fn factorise(
    system: &BlockSystem,
    saddle: &Csr,
    pressures: &Range<usize>,
) -> Result<SparseLu, Error> {
    // A constant is free exactly if it is in `B W Bᵀ + D`, for any positive `W`.
    let mobility = |face| system.matrix.get(face, face).recip();
    let mobilities = vector::from_fn(pressures.start, mobility);
    let laplacian = PressureLaplacian::new(system, pressures.clone(), &mobilities).to_matrix(0.0);
    let leaks = leaks(&laplacian, -1.0).map(|(cell, leak)| (pressures.start + cell, leak));
    SparseLu::new(&add_to_diagonal(saddle, leaks)).map_err(Error::in_block("saddle-point"))
}

/// `S⁻¹`, from the solution `p = −S⁻¹ r` of `[A Bᵀ; B 0] [v; p] = [0; r]`.
#[derive(Debug)]
struct ExactSchur {
    saddle: SparseLu,
    rhs: Vec<f64>,
    solution: Vec<f64>,
}

impl ExactSchur {
    fn new(system: &BlockSystem) -> Result<Self, Error> {
        let size = system.pressures.end;
        let saddle = system.diagonal_block(0..size, 1.0);
        Ok(Self {
            saddle: factorise(system, &saddle, &system.pressures)?,
            rhs: vec![0.0; size],
            solution: vec![0.0; size],
        })
    }
}

impl Preconditioner for ExactSchur {
    fn size(&self) -> Option<usize> {
        None
    }

    fn apply(&mut self, r: &[f64], p: &mut [f64]) {
        let velocities = self.rhs.len() - r.len();
        self.rhs[velocities..].copy_from_slice(r);
        self.saddle.apply(&self.rhs, &mut self.solution);
        vector::copy_scaled(-1.0, &self.solution[velocities..], p);
    }
}
