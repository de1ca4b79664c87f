//! Joins a Stokes solve and a Darcy solve into a preconditioner for the whole system.

use sparse_ops::{Preconditioner, vector};

use crate::BlockSystem;

#[derive(Debug)]
struct Face {
    velocity: usize,
    /// Its index within the porous block.
    pressure: usize,
    /// `−area · n`, the entry of `C₁`.
    coupling: f64,
    /// `−γ n`: the pressure that the Robin term sets against a unit of velocity.
    impedance: f64,
}

/// `stokes` inverts the fluid blocks and `darcy` inverts `D`, each with any Robin terms.
#[derive(Debug)]
pub(crate) struct Coupled<F, D> {
    pub stokes: F,
    pub darcy: D,
    /// Empty if the two sides are solved apart.
    faces: Vec<Face>,
    fluid_size: usize,
    source: Vec<f64>,
}

impl<F, D> Coupled<F, D> {
    pub(crate) fn new(system: &BlockSystem, robin: bool, stokes: F, darcy: D) -> Self {
        let porous = system.porous();
        let faces = system.faces.iter().filter(|_| robin).map(|face| {
            let coupling = system.coupling(face);
            Face {
                velocity: face.velocity,
                pressure: face.porous_pressure - porous.start,
                coupling,
                impedance: face.robin_coefficient.copysign(coupling),
            }
        });
        Self {
            stokes,
            darcy,
            faces: faces.collect(),
            fluid_size: porous.start,
            source: vector::zeros(porous.len()),
        }
    }
}

impl<F: Preconditioner + Send, D: Preconditioner + Send> Preconditioner for Coupled<F, D> {
    fn size(&self) -> Option<usize> {
        Some(self.fluid_size + self.source.len())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let Self {
            stokes,
            darcy,
            faces,
            fluid_size,
            source,
        } = self;
        let (r_fluid, r_porous) = r.split_at(*fluid_size);
        let (fluid, porous) = z.split_at_mut(*fluid_size);
        rayon::scope(|_| {
            rayon::join(
                || stokes.apply(r_fluid, fluid),
                || {
                    vector::copy_scaled(-1.0, r_porous, source);
                    if faces.is_empty() {
                        darcy.apply(source, porous);
                    }
                },
            );
            if faces.is_empty() {
                return;
            }
            // The fluid hands over its flux, and as much again through the Robin term's pressure.
            for face in faces.iter() {
                source[face.pressure] += 2.0 * face.coupling * fluid[face.velocity];
            }
            darcy.apply(source, porous);
            // The velocity answers to the pressure that the Robin term did not foresee.
            for face in faces.iter() {
                let velocity = &mut fluid[face.velocity];
                *velocity = 2.0 * *velocity - porous[face.pressure] / face.impedance;
            }
        });
    }
}
