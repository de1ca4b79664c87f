//! Whether a solution is slow enough for the models that leave out inertia.

use std::ops::Range;

use rayon::prelude::*;
use serde::Serialize;
use stokes_darcy::{CellKind, Fields};

const CELLS_PER_TASK: usize = 16_384;

#[derive(Clone, Copy, Serialize)]
pub(crate) struct Reynolds {
    /// ρ U L / μ, with the greatest speed U and the gap L = 2 · volume / surface of the fluid.
    pub(crate) fluid: f64,
    /// The greatest ρ |u| √k / μ of any porous cell.
    pub(crate) porous: f64,
}

impl Reynolds {
    pub(crate) fn new(fields: &Fields, density: f64, viscosity: f64) -> Self {
        let cells = fields.grid().cell_count();
        let starts = (0..cells).into_par_iter().step_by(CELLS_PER_TASK);
        let pieces: Vec<_> = starts
            .map(|start| measure(fields, start..cells.min(start + CELLS_PER_TASK)))
            .collect();
        let add =
            |a: [f64; 4], b: [f64; 4]| [a[0].max(b[0]), a[1].max(b[1]), a[2] + b[2], a[3] + b[3]];
        let [top_speed, top_pore_flow, volume, surface] = pieces.into_iter().fold([0.0; 4], add);
        let team = fields.part().team();
        let [top_speed, top_pore_flow] = team.max([top_speed, top_pore_flow]);
        let [volume, surface] = team.sum([volume, surface]);
        let gap = if surface > 0.0 {
            2.0 * volume / surface
        } else {
            0.0
        };
        Self {
            fluid: density * top_speed * gap / viscosity,
            porous: density * top_pore_flow / viscosity,
        }
    }

    pub(crate) fn warnings(
        self,
        has_inertia: bool,
        is_on_ranks: bool,
    ) -> impl Iterator<Item = String> {
        let warning = |number: f64, place, model, remedy| {
            (number > 1.0).then(|| {
                format!(
                    "the Reynolds number in {place} is {number:.1e}, but {model} leaves out inertia, \
                     which can matter above 1{remedy}"
                )
            })
        };
        let fluid = warning(
            self.fluid,
            "the free flow",
            "Stokes flow",
            match is_on_ranks {
                true => {
                    "; set inertia = true in [fluid], and solve with `stokes-darcy` on one machine"
                }
                false => "; set inertia = true in [fluid]",
            },
        );
        let porous = warning(self.porous, "the pores", "Darcy's law", "");
        fluid.filter(|_| !has_inertia).into_iter().chain(porous)
    }
}

/// Of some cells: the fluid's greatest speed, the greatest |u| √k, and the fluid's volume and surface.
fn measure(fields: &Fields, cells: Range<usize>) -> [f64; 4] {
    let grid = fields.grid();
    let (mut top_speed, mut top_pore_flow) = (0.0_f64, 0.0_f64);
    let (mut volume, mut surface) = (0.0, 0.0);
    for cell in cells
        .map(|cell| grid.cell(cell))
        .filter(|&cell| fields.part().owns(cell))
    {
        let velocity = fields.velocity(cell.index());
        if fields.kind(cell.index()) == CellKind::Fluid {
            top_speed = top_speed.max(norm(velocity));
            volume += cell.volume();
            let is_open = |side| {
                cell.neighbour(side)
                    .is_some_and(|next| fields.kind(next.index()) == CellKind::Fluid)
            };
            surface += grid
                .sides()
                .filter(|&side| !is_open(side))
                .map(|side| cell.area(side.axis()))
                .sum::<f64>();
        } else if fields.kind(cell.index()) == CellKind::Porous {
            let k = fields.permeability(cell.index());
            top_pore_flow =
                top_pore_flow.max(norm([0, 1, 2].map(|axis| velocity[axis] * k[axis].sqrt())));
        }
    }
    [top_speed, top_pore_flow, volume, surface]
}

fn norm([a, b, c]: [f64; 3]) -> f64 {
    a.hypot(b).hypot(c)
}
