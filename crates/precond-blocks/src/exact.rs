//! The exact preconditioners, through sparse factorisations.

use sparse_ops::{Csr, Operator, Preconditioner, SparseLu, vector};

use crate::decoupled::Decoupled;
use crate::inner::prepare;
use crate::{BlockSystem, Error, Method, grounding, schur};

/// A block preconditioner with every block inverted exactly, the Schur complement included.
///
/// It costs as much as a direct solve, and is meant for studying spectra and iteration counts.
#[derive(Debug)]
pub struct Exact(Decoupled<ExactSaddle, SparseLu>);

impl Exact {
    /// Factorises the blocks.
    ///
    /// # Errors
    /// If a block is singular, beyond a free constant in the pressure, or its factors do not fit.
    pub fn new(system: &BlockSystem, method: Method) -> Result<Self, Error> {
        let (saddle, darcy) = rayon::join(
            || ExactSaddle::new(system, method),
            || system.darcy_solver(method, &(), None),
        );
        Ok(Self(Decoupled {
            saddle: saddle?,
            darcy: darcy?,
            saddle_size: system.constraints(method).end,
            size: system.size(),
        }))
    }
}

impl Preconditioner for Exact {
    fn size(&self) -> Option<usize> {
        self.0.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.0.apply(r, z);
    }
}

#[derive(Debug)]
struct ExactSaddle {
    saddle: SparseLu,
    /// Present unless the preconditioner is the saddle-point matrix itself.
    substitution: Option<Substitution>,
}

#[derive(Debug)]
struct Substitution {
    velocity: SparseLu,
    /// `Bᵀ`, for the triangular preconditioner.
    gradient: Option<Csr>,
    rhs: Vec<f64>,
}

impl ExactSaddle {
    fn new(system: &BlockSystem, method: Method) -> Result<Self, Error> {
        let (velocities, pressures) = (system.velocities(), system.constraints(method));
        let stokes = system.diagonal_block(0..pressures.end, 1.0, &system.robin_terms(method)?);
        let component = |unknown| {
            system
                .components
                .iter()
                .position(|rows| rows.contains(&unknown))
        };
        let saddle = Csr::from_rows(pressures.end, pressures.end, |row, out| {
            for (column, value) in stokes.entries(row) {
                let crosses = component(row)
                    .zip(component(column))
                    .is_some_and(|(a, b)| a != b);
                if !(crosses && method == Method::Constraint) {
                    out.add(column, value);
                }
            }
        });
        // A pressure floats exactly if it does in `B W Bᵀ + D`, for any positive `W`.
        let mobilities = vector::from_fn(velocities.len(), |face| {
            system.matrix.get(face, face).recip()
        });
        let laplacian = schur::mobility_laplacian(system, method, &mobilities, 0.0);
        let mut floating = grounding::floating_unknowns(&laplacian);
        floating
            .iter_mut()
            .for_each(|cell| *cell += pressures.start);
        let leak = |cell: usize| -laplacian.get(cell - pressures.start, cell - pressures.start);
        let saddle = grounding::add_to_diagonal(&saddle, &floating, leak);
        let substitution = matches!(method, Method::Diagonal | Method::Triangular).then(|| {
            Ok::<_, Error>(Substitution {
                velocity: prepare(
                    "velocity",
                    &stokes.block(velocities.clone(), velocities.clone()),
                    &(),
                    None,
                )?,
                gradient: (method == Method::Triangular)
                    .then(|| stokes.block(velocities, pressures.clone())),
                rhs: vec![0.0; pressures.end],
            })
        });
        Ok(Self {
            saddle: SparseLu::new(&saddle).map_err(Error::in_block("saddle-point"))?,
            substitution: substitution.transpose()?,
        })
    }
}

impl Preconditioner for ExactSaddle {
    fn size(&self) -> Option<usize> {
        self.saddle.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let Some(Substitution {
            velocity,
            gradient,
            rhs,
        }) = &mut self.substitution
        else {
            return self.saddle.apply(r, z);
        };
        let velocities = velocity.size().unwrap_or(0);
        // With no force, the saddle-point system gives p = −S⁻¹ r_p.
        rhs.copy_from_slice(r);
        rhs[..velocities].fill(0.0);
        self.saddle.apply(rhs, z);
        let (v, p) = z.split_at_mut(velocities);
        let force = &mut rhs[..velocities];
        if let Some(gradient) = gradient {
            gradient.apply(p, force);
        }
        vector::axpby(1.0, &r[..velocities], -1.0, force);
        velocity.apply(force, v);
    }
}
