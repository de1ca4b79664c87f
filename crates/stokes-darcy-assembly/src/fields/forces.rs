//! The force of the free fluid on solid and porous regions.
//!
//! It is read from the balance of momentum, as what the surface must supply for the equations to hold.
//! That is as accurate as the flow itself, where integrating the stress would lose an order.

use mac_grid::CellKind;
use mac_grid::part::Reduction;

use super::Fields;
use super::fluxes::sum_by_name;
use crate::cut::plus;
use crate::model::Beyond;
use crate::parallel::reduce_in_few_pieces;
use crate::terms::{self, Row, cut};

impl Fields {
    /// The force on the regions of this name, or `None` if no solid or porous region has it.
    pub fn force(&self, name: &str) -> Option<[f64; 3]> {
        let found = self.forces().into_iter().find(|force| force.0 == name);
        found.map(|force| force.1)
    }

    /// Each name of solid and porous regions, in the order given, with the force of the free fluid's
    /// pressure and viscous stress on their surfaces. In 2D it is per unit depth.
    pub fn forces(&self) -> Vec<(&str, [f64; 3])> {
        let (model, regions) = (&*self.model, self.model.materials.map.regions());
        let name = |index: usize| {
            regions[index]
                .name
                .as_deref()
                .filter(|_| regions[index].kind != CellKind::Fluid)
        };
        let transport = (self.convection.as_ref()).map(|term| term.at(self.values()));
        let beyond_matrix =
            |row| self.in_patch(row) + transport.as_ref().map_or(0.0, |t| t.force(row));
        let on_cuts = |region| {
            [0, 1, 2].map(|axis| 0.0 - beyond_matrix(cut::wall(model, Some(region), axis)))
        };
        let mut forces: Vec<[f64; 3]> = (0..regions.len()).map(on_cuts).collect();
        let is_wanted: Vec<bool> = (0..regions.len())
            .map(|index| name(index).is_some())
            .collect();
        if is_wanted.contains(&true) {
            let add =
                |a: Vec<_>, b: Vec<_>| a.into_iter().zip(b).map(|(a, b)| plus(a, b)).collect();
            let outer = model.labels().outer_indices();
            let in_piece = |piece| self.forces_on_steps(&outer[piece], &is_wanted, beyond_matrix);
            forces = add(forces, reduce_in_few_pieces(outer.len(), in_piece, add));
        }
        forces.truncate(regions.len() - model.part.fillers().count());
        (model.part.team()).reduce(forces.as_flattened_mut(), Reduction::Sum);
        let named = forces
            .into_iter()
            .enumerate()
            .map(|(index, force)| (name(index), force));
        sum_by_name(named, |sum, force| *sum = plus(*sum, force))
    }

    /// Per region, if it is wanted, the force through the faces of some outer cells. `beyond_matrix`
    /// gives what smooth surfaces and inertia add to a row.
    fn forces_on_steps(
        &self,
        outer_cells: &[u32],
        is_wanted: &[bool],
        beyond_matrix: impl Fn(usize) -> f64,
    ) -> Vec<[f64; 3]> {
        let (model, mut forces) = (&*self.model, vec![[0.0; 3]; is_wanted.len()]);
        let mut row = Row::default();
        for (cell, side, beyond) in model.exposed_faces_of(outer_cells) {
            let region = cell
                .neighbour(side)
                .and_then(|next| model.materials.region(next.index()));
            let Some(region) = region.filter(|&region| is_wanted[region] && model.part.owns(cell))
            else {
                continue;
            };
            let is_wall = match beyond {
                _ if self.kind(cell.index()) != CellKind::Fluid => continue,
                Beyond::Wall => true,
                Beyond::Interface(_) => false,
                Beyond::Like(_) | Beyond::Boundary(..) | Beyond::Cut => continue,
            };
            let mut force_on = |unknown: usize| {
                row.start(unknown);
                if !is_wall {
                    terms::interface_stress(model, unknown, &mut row);
                    return row.residual(self.values());
                }
                terms::equation(model, unknown, &mut row);
                -(row.residual(self.values()) + beyond_matrix(unknown))
            };
            let (axis, force) = (side.axis(), &mut forces[region]);
            force[axis] += force_on(model.numbering.velocity(cell, side));
            if is_wall {
                let mut centroid = cell.face_centre(side);
                centroid[axis] -= side.sign() * 0.25 * cell.width(axis);
                force[axis] +=
                    model.body_force(centroid).map_or(0.0, |f| f[axis]) * 0.5 * cell.volume();
            }
            for face in self.grid().sides().filter(|face| face.axis() != axis) {
                let cells = model.cells_along(crate::model::Trace {
                    cell,
                    face,
                    wall: side,
                });
                let sharing =
                    cells.filter(|&cell| !matches!(model.beyond(cell, side), Beyond::Cut));
                let trace = model.numbering.velocity_trace(cell, face, side);
                force[face.axis()] += force_on(trace) / sharing.count() as f64;
            }
        }
        forces
    }

    /// The residual of what smooth surfaces add to a row that is not in the matrix.
    fn in_patch(&self, row: usize) -> f64 {
        let products = self
            .patch
            .row(row)
            .map(|(column, value)| value * self.values()[column]);
        products.sum::<f64>() - self.patch.load(row)
    }
}
