//! Takes out the part of the scheme's h² error that is an integral over the surfaces.
//!
//! A Stokes flow makes 2∫G·v − μ∫|∇v|² stationary, with G = f − ∇p. So the scheme errs in the power
//! that the flow dissipates, and in the drag, by what its two quadratures miss of the true flow. In the
//! mean over all shifts of the grid that is, with the cells' widths h_b,
//!
//! ```text
//! (1/12) Σ_a ∫ ( μ Σ_b h_b² (∂²v_a/∂x_b²)² − G_a Σ_{b≠a} h_b² ∂²v_a/∂x_b² ),
//! ```
//!
//! from the links and from the midpoint rule on the faces. Let n be the normal into the fluid, and
//! s = ∂v/∂n. Integration by parts leaves a term in the volume, which vanishes in Poiseuille flow and
//! in the mean over all turns of the grid, and two on the surface:
//!
//! ```text
//! 2 ∮ G·D s        D_aa = (1/24) (Σ_b h_b² n_b⁴ + Σ_{b≠a} h_b² n_b²)
//! μ ∮ δ |s|²       δ    = (1/6) Σ_b h_b² n_b² ∂n_b/∂x_b
//! ```
//!
//! A sheet of flow −D s along the surface cancels the first, as the end correction of the
//! Euler–Maclaurin rule does. It is h² s/12 on a wall that is parallel to the grid. Moving the ends of
//! the links by δ into the fluid cancels the second. That is done on solid walls alone: an interface
//! that slips has further terms of that size, so it would gain little, and take more iterations.
//!
//! The sheet is as large as the flow through a cut face, so it must conserve mass by itself under a
//! uniform shear. It therefore crosses each face along the true line of the surface. For the same
//! reason it fades out towards an inlet, a wall of the box or a step, which have no sheet to carry on.

use mac_grid::{Cell, CellKind, Point, Side};
use rayon::prelude::*;

use super::{Form, velocity_of_surface};
use crate::cut::{CutCell, Medium, dot, minus, plus, stepped, walk};
use crate::input::Condition;
use crate::model::{Beyond, Model};

/// A centre that is nearer to the surface than this share of the way to the next gives too rough a shear.
const NEAREST_SAMPLE: f64 = 0.25;

/// A link that grazes the surface is moved as if it met it at this sine. Such links carry little stress.
const GRAZING: f64 = 0.25;

/// A sheet fades out over this share of the cells along the grid, and over at least this many cells.
/// If it ended at once, it would act as a source, and leave the pressure of first order.
const FADE: (f64, f64) = (0.125, 4.0);

/// The length of a link along `axis` that meets the surface in `cell`, once its end has moved by δ.
pub(super) fn moved_length(model: &Model, cell: Cell<'_>, axis: usize, length: f64) -> f64 {
    let Some(cut) = model.cuts.of(cell).filter(|cut| cut.is_wall()) else {
        return length;
    };
    let normal = cut.towards_fluid(cell);
    let term = |b: usize| (cell.width(b) * normal[b]).powi(2) * cut.bending[b];
    let shift = (0..3).map(term).sum::<f64>() / 6.0;
    (length - shift / normal[axis].abs().max(GRAZING)).max(0.5 * length)
}

/// The sheet of flow in each cut cell that has one.
pub(super) struct Sheets(Vec<Option<Sheet>>);

struct Sheet {
    area: f64,
    normal: Point,
    /// Per axis a, the terms of (D s)_a: the velocities on two faces and on the surface.
    deficits: [[(usize, f64); 3]; 3],
}

impl Sheets {
    pub(super) fn new(model: &Model) -> Self {
        let cuts = model.cuts.cells().par_iter().zip(strengths(model));
        Self(
            cuts.map(|(cut, strength)| Sheet::new(model, cut, strength))
                .collect(),
        )
    }

    /// Adds to `rate` what the sheets carry out through a face of a cut cell.
    pub(super) fn add_outflow(&self, model: &Model, cell: Cell<'_>, side: Side, rate: &mut Form) {
        let cells = [Some(cell), cell.neighbour(side)];
        let sheets = cells.map(|cell| self.0[model.cuts.place(cell?.index())?].as_ref());
        let total: f64 = sheets.iter().flatten().map(|sheet| sheet.area).sum();
        if total == 0.0 {
            return;
        }
        let line = model.cuts.waterline(model.labels(), cell, side);
        for sheet in sheets.into_iter().flatten().filter(|_| line != [0.0; 3]) {
            // The line's length, times the direction across it that lies in the surface.
            let mut across = line.map(|part| -sheet.normal[side.axis()] * part);
            across[side.axis()] = dot(sheet.normal, line);
            for (terms, across) in sheet.deficits.iter().zip(across) {
                let factor = -side.sign() * across * (sheet.area / total);
                let terms = terms.iter().map(|term| (term.0, factor * term.1));
                rate.extend(terms.filter(|term| term.1 != 0.0));
            }
        }
    }
}

impl Sheet {
    /// `None` where the fluid is not two centres deep, since no expansion in h holds there.
    fn new(model: &Model, cut: &CutCell, strength: f64) -> Option<Self> {
        (cut.has(CellKind::Fluid) && strength > 0.0).then_some(())?;
        let cell = model.grid().cell(cut.index);
        let normal = cut.towards_fluid(cell);
        let rises = [0, 1, 2].map(|axis| normal[axis].abs() * cell.width(axis));
        let steepest = (0..3).max_by(|&a, &b| rises[a].total_cmp(&rises[b]))?;
        let inwards = Side::along(steepest)[usize::from(normal[steepest] > 0.0)];
        let (home, way) = model.home(cell, Medium::Fluid);
        let next = model.labels().like_neighbour(home, inwards)?;
        let (way, least) = (
            minus(way, cut.surface_offset(cell)),
            NEAREST_SAMPLE * rises[steepest],
        );
        let (sampled, way) = match dot(normal, way) >= least {
            true => (home, way),
            false => (next, plus(way, walk(home, stepped([0; 3], inwards)).1)),
        };
        let squares = [0, 1, 2].map(|axis| rises[axis] * rises[axis]);
        let of_links: f64 = (0..3).map(|b| squares[b] * normal[b] * normal[b]).sum();
        let mut deficits = [[(0, 0.0); 3]; 3];
        for axis in 0..model.grid().dimension() {
            let factor =
                strength * (of_links + squares[(axis + 1) % 3] + squares[(axis + 2) % 3]) / 24.0;
            // The slope of the line from the surface's velocity that fits those on the two faces best.
            let [lower, upper] = Side::along(axis).map(|face| {
                let height =
                    dot(normal, way) + face.sign() * 0.5 * sampled.width(axis) * normal[axis];
                let node = model.wet_velocity(sampled, face).filter(|_| height > 0.0);
                node.map_or((0, 0.0), |node| (node, height))
            });
            let spread = lower.1 * lower.1 + upper.1 * upper.1;
            (spread >= least * least).then_some(())?;
            let surface = (
                velocity_of_surface(model, cell, cut, axis),
                -lower.1 - upper.1,
            );
            deficits[axis] = [lower, upper, surface].map(|term| (term.0, factor / spread * term.1));
        }
        Some(Self {
            area: cut.area,
            normal,
            deficits,
        })
    }
}

/// Per cut cell, a factor that rises from 0 where its surface ends to 1; see [`FADE`].
fn strengths(model: &Model) -> Vec<f64> {
    let (grid, cuts) = (model.grid(), model.cuts.cells());
    let cells: usize = model.part.whole_shape(grid).iter().product();
    let reach = (FADE.0 * (cells as f64).powf(1.0 / grid.dimension() as f64)).max(FADE.1);
    let at_start = |cut: &CutCell| f64::from(!(model.owns_cell(cut.index) && is_end(model, cut)));
    let mut strengths: Vec<f64> = cuts.par_iter().map(at_start).collect();
    for steps in 0.. {
        model.cuts.share(model, &mut strengths);
        let [last, strength] = [steps, steps + 1].map(|steps| f64::from(steps) / reach);
        let front = Vec::from_iter((0..cuts.len()).filter(|&place| strengths[place] == last));
        if strength >= 1.0 || model.part.team().all(front.is_empty()) {
            break;
        }
        for place in front {
            for (_, cell, next) in model.cuts.along_surface(grid.cell(cuts[place].index)) {
                let place = model.cuts.place(cell.index()).expect("the cell is cut");
                if next.has(CellKind::Fluid) && strengths[place] == 1.0 {
                    strengths[place] = strength;
                }
            }
        }
    }
    strengths
}

/// Whether the fluid's surface goes on from a cut cell as the faces of whole cells. A sheet passes
/// through an open boundary, and along a plane of symmetry.
fn is_end(model: &Model, cut: &CutCell) -> bool {
    let (grid, labels) = (model.grid(), model.labels());
    let stops = |entry: Option<(usize, &Condition)>| {
        entry.is_none_or(|(_, condition)| matches!(condition, Condition::Velocity(_)))
    };
    let is_on_steps = |cell: Cell<'_>| {
        grid.sides().any(|side| match model.beyond(cell, side) {
            Beyond::Like(_) | Beyond::Cut => false,
            Beyond::Wall | Beyond::Interface(_) => true,
            Beyond::Boundary(index, condition) => stops(Some((index, condition))),
        })
    };
    let cell = grid.cell(cut.index);
    let ends_at = |side: Side| match (&cut.faces[side as usize], cell.neighbour(side)) {
        (face, _) if face.is_step => true,
        (face, _) if face.share(Medium::Fluid) == 0.0 => false,
        (face, None) => {
            let centroid = face.centroid_on(cell, side, Medium::Fluid);
            stops(model.boundaries.at(CellKind::Fluid, side, centroid))
        }
        (_, Some(next)) => {
            model.cuts.of(next).is_none()
                && !labels.inner()[next.index()]
                && is_on_steps(next)
                && model.cuts.waterline(labels, cell, side) != [0.0; 3]
        }
    };
    cut.has(CellKind::Fluid) && grid.sides().any(ends_at)
}
