//! The mass balance of *ponds*: bodies of fluid whose only way out is through the medium.
//!
//! Over a tight medium, a pond's pressure level hangs on conductances below the round-off of those within
//! it. A multigrid that keeps its matrices as plain entries then misses an error in that level, and so
//! would an estimate made with it. But all the mass that a pond loses is an error in its seepage.

use mac_grid::part::{Joined, Reduction};

use crate::System;

#[derive(Debug)]
pub(super) struct Ponds {
    /// Per body of fluid.
    is_pond: Vec<bool>,
    /// The row of each pressure on the interface of a pond, and that pond.
    shores: Vec<(u32, u32)>,
}

impl Ponds {
    pub(super) fn find(system: &System) -> Self {
        let (model, connected) = (&*system.model, &*system.connected);
        let bodies = &connected.fluid_bodies;
        let mut is_open = vec![false; bodies.count()];
        for (cell, ..) in model.own_boundary_faces().filter(|face| face.3.is_open()) {
            (bodies.of(cell.index()).into_iter()).for_each(|body| is_open[body] = true);
        }
        connected.bodies.any(&mut is_open);
        // A cut cell has a face for each axis, and they share one pressure.
        let faces =
            (system.interface_faces()).chunk_by(|a, b| a.porous_pressure == b.porous_pressure);
        let any_sealed = is_open.contains(&false);
        let shores = faces.take_while(|_| any_sealed).filter_map(|faces| {
            let body = bodies.of(model.anchor_cell(faces[0].velocity))?;
            let row = system.free.count_below(faces[0].porous_pressure);
            (!is_open[body]).then_some((row as u32, body as u32))
        });
        let (shores, mut is_pond) = (Vec::from_iter(shores), vec![false; bodies.count()]);
        shores
            .iter()
            .for_each(|&(_, pond)| is_pond[pond as usize] = true);
        connected.bodies.any(&mut is_pond);
        Self { is_pond, shores }
    }

    /// This rank's share of the mass that the ponds create or lose, given the net loss in each body.
    pub(super) fn lost_mass(
        &self,
        bodies: &Joined,
        in_fluid: &[[f64; 1]],
        residual: impl Fn(usize) -> f64,
    ) -> f64 {
        let mut on_shores = vec![[0.0]; self.is_pond.len()];
        for &(row, pond) in &self.shores {
            on_shores[pond as usize][0] += residual(row as usize);
        }
        bodies.reduce(&mut on_shores, Reduction::Sum);
        let led = (0..self.is_pond.len()).filter(|&body| self.is_pond[body] && bodies.leads(body));
        led.map(|pond| (in_fluid[pond][0] + on_shores[pond][0]).abs())
            .sum()
    }
}
