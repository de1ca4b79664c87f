//! What inertia adds to the equations of the free velocities.

use sparse_ops::{Csr, vector};

use super::{FreeSystem, Iterate, Linearisation};
use crate::terms::convection::Transport;

/// The convection of one iterate, with [its share](Iterate::inertia) of the density.
pub struct Inertia<'s> {
    system: FreeSystem<'s>,
    transport: Transport<'s>,
}

impl<'s> Inertia<'s> {
    /// `None` for creeping flow.
    pub fn of(system: FreeSystem<'s>, x: &Iterate) -> Option<Self> {
        let convection = system.whole().convection.as_ref();
        let transport = convection.filter(|_| x.inertia > 0.0)?.at(x);
        Some(Self { system, transport })
    }

    /// Subtracts it from the residual `b − A x`.
    pub fn subtract_from(&self, residual: &mut [f64]) {
        let (unknowns, velocities) = (
            self.system.unknowns(),
            self.system.fluid_pressure_range().start,
        );
        vector::update(&mut residual[..velocities], |rows, residual| {
            for (r, &unknown) in residual.iter_mut().zip(&unknowns[rows]) {
                *r -= self.transport.force(unknown as usize);
            }
        });
    }

    /// Its linear model, in the rows and columns of the velocities.
    pub fn matrix(&self, how: Linearisation) -> Csr {
        let (free, size) = (
            &self.system.whole().free,
            self.system.fluid_pressure_range().start,
        );
        Csr::from_rows(size, size, |row, out| {
            let unknown = self.system.unknowns()[row] as usize;
            self.transport.linearise(unknown, how, |other, value| {
                if let Some(column) = free.place(other) {
                    out.add(column, value);
                }
            });
        })
    }
}
