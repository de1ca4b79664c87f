//! Darcy's law up to a smooth surface, with the two-point flows of `terms/darcy.rs`.
//!
//! A link from a porous centre that meets a surface ends there, on the pressures of its footprint.
//! Each such link is split into links between two pressures, so that all share one treatment of
//! gravity and of round-off.

use std::collections::BTreeMap;

use mac_grid::{Cell, CellKind, Point, Side};

use super::{
    Destination, GivenFlow, Patch, ROUGHNESS_PENALTY, cells_with, pairwise, surface_pressure,
};
use crate::cut::{CutCell, Medium, Steps, dot, minus, plus, walk};
use crate::model::{Beyond, Model};
use crate::terms::darcy::Link;
use crate::{Error, Quantity};

/// No link is shorter than this share of its full length. A shorter one would turn the small errors
/// in the fluid's pressure into large flows.
const SHORTEST_LINK: f64 = 0.03;

/// A surface is parallel to an axis if that part of its normal is below this.
const PARALLEL: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub(crate) struct CutLink {
    pub(crate) from: usize,
    pub(crate) link: Link,
    /// From `from` to the other end.
    pub(crate) way: Point,
}

#[derive(Debug, Default)]
pub(crate) struct CutLinks {
    /// Each link from both of its ends, in ascending order.
    links: Vec<CutLink>,
    /// For a cell's face beside a surface that is parallel to its link, the medium's share of it. That
    /// is more than 1 where the cell also carries a layer of the next one.
    sections: BTreeMap<(usize, Side), f64>,
    /// The pressures of those cells.
    with_sections: Vec<usize>,
}

/// A pressure, the steps to its cell from the one in hand, and the way to it from that one's centre.
type Node = (usize, Steps, Point);

impl CutLinks {
    pub(crate) fn new(model: &Model) -> Self {
        if model.cuts.is_empty() {
            return Self::default();
        }
        // Links between the same two nodes are summed, so that the matrix holds just what is read back.
        let mut summed: BTreeMap<(usize, usize, Steps), (f64, Point)> = BTreeMap::new();
        let mut add = |one: Node, other: Node, transmissibility: f64| {
            for (from, to) in [(one, other), (other, one)] {
                let steps = [0, 1, 2].map(|axis| to.1[axis] - from.1[axis]);
                let link = summed.entry((from.0, to.0, steps));
                link.or_insert((0.0, minus(to.2, from.2))).0 += transmissibility;
            }
        };
        let centre = |cell, steps| {
            let (cell, way) = walk(cell, steps);
            (model.numbering.pressure(cell), steps, way)
        };
        let surface = |cell, steps| {
            let (cell, way) = walk(cell, steps);
            (
                surface_pressure(model, cell),
                steps,
                plus(way, model.surface_offset(cell)),
            )
        };
        // Per cut cell, the diagonal that its links give it, and the part from footprints that it shares.
        let mut diagonals = vec![[0.0; 2]; model.cuts.cells().len()];
        for (cell, side, beyond) in model.exposed_faces() {
            let (CellKind::Porous, Beyond::Cut) = (model.labels().kind(cell), beyond) else {
                continue;
            };
            let (axis, full) = (side.axis(), cell.width(side.axis()));
            let crossing = model
                .cuts
                .crossing(model.labels(), cell, None, side, Medium::Porous);
            let Some(crossing) = crossing else { continue };
            let footprint = model
                .cuts
                .footprint(cell, &[crossing.steps], side, Medium::Porous);
            let conductance = model.materials.permeability(cell.index())[axis] * cell.area(axis)
                / model.fluid.viscosity;
            let stiffness = conductance / crossing.distance.max(SHORTEST_LINK * full);
            for (from, to, weight) in pairwise(&footprint, stiffness, 0.0) {
                let from = from.map_or(centre(cell, [0; 3]), |i| surface(cell, footprint[i].0));
                add(from, surface(cell, footprint[to].0), weight);
            }
            for &(steps, weight) in &footprint {
                let place = model.cuts.place(walk(cell, steps).0.index());
                let [all, shared] = &mut diagonals[place.expect("a footprint is of cut cells")];
                *all += stiffness * weight * weight;
                *shared += stiffness * weight * (1.0 - weight);
            }
        }
        // See `ROUGHNESS_PENALTY`.
        for (cut, [_, shared]) in model
            .cuts
            .cells()
            .iter()
            .zip(&diagonals)
            .filter(|cell| cell.1[1] > 0.0)
        {
            let cell = model.grid().cell(cut.index);
            let is_alike = |next: &CutCell| {
                next.has(CellKind::Porous) && next.is_interface() == cut.is_interface()
            };
            let beside = model.cuts.interpolation(cell, Medium::Porous, is_alike);
            for (from, to, weight) in pairwise(&beside, ROUGHNESS_PENALTY * shared, 0.0) {
                add(
                    surface(cell, from.map_or([0; 3], |i| beside[i].0)),
                    surface(cell, beside[to].0),
                    weight,
                );
            }
        }
        // A sliver that lies in no footprint hangs on its home.
        for (cut, _) in model
            .cuts
            .cells()
            .iter()
            .zip(diagonals)
            .filter(|c| c.1[0] == 0.0 && c.0.has(CellKind::Porous))
        {
            let cell = model.grid().cell(cut.index);
            let normal = cut.normal(cell, Medium::Porous);
            let permeability = model.surface_permeability(cell);
            let conductances = (0..3).map(|a| permeability[a] * normal[a].abs() / cell.width(a));
            let home = centre(cell, model.cuts.home(cell, Medium::Porous));
            add(
                home,
                surface(cell, [0; 3]),
                conductances.sum::<f64>() / model.fluid.viscosity,
            );
        }
        let links = summed
            .into_iter()
            .map(|((from, other, _), (transmissibility, way))| {
                let head = dot(model.fluid.weight, way);
                CutLink {
                    from,
                    link: Link {
                        other,
                        transmissibility,
                        head,
                    },
                    way,
                }
            });
        let sections = sections(model);
        let pressure = |face: &(usize, Side)| model.numbering.pressure(model.grid().cell(face.0));
        Self {
            links: links
                .filter(|link| link.link.transmissibility != 0.0)
                .collect(),
            with_sections: sections.keys().map(pressure).collect(),
            sections,
        }
    }

    pub(crate) fn all(&self) -> &[CutLink] {
        &self.links
    }

    /// The links of one pressure.
    pub(crate) fn of(&self, unknown: usize) -> impl Iterator<Item = Link> {
        let first = self.links.partition_point(|link| link.from < unknown);
        let own = self.links[first..]
            .iter()
            .take_while(move |link| link.from == unknown);
        own.map(|link| link.link)
    }

    /// The area of a porous cell's link through a face, over that of the face.
    #[inline]
    pub(crate) fn section(&self, cell: Cell<'_>, side: Side) -> f64 {
        self.sections
            .get(&(cell.index(), side))
            .copied()
            .unwrap_or(1.0)
    }

    /// The pressures whose rows differ from those of whole cells.
    pub(super) fn rows(&self) -> impl Iterator<Item = usize> {
        let linked = self.links.iter().map(|link| link.from);
        linked.chain(self.with_sections.iter().copied())
    }
}

/// Links along an axis measure the medium's volume by their lengths. Beside a surface that is parallel
/// to them they would miss the same layer all along, so there their sections take it in.
fn sections(model: &Model) -> BTreeMap<(usize, Side), f64> {
    let mut sections = BTreeMap::new();
    for (cell, cut) in cells_with(model, CellKind::Porous) {
        let is_parallel = |cell: Cell<'_>, axis: usize| {
            let cut = model.cuts.of(cell);
            cut.is_some_and(|cut| {
                cut.normal(cell, Medium::Porous)[axis].abs() < PARALLEL * cut.area(cell)
            })
        };
        for side in model
            .grid()
            .sides()
            .filter(|side| is_parallel(cell, side.axis()))
        {
            let (face, steps) = (
                &cut.faces[side as usize],
                model.cuts.home(cell, Medium::Porous),
            );
            let goes_on = cell.neighbour(side).is_none_or(|next| {
                is_parallel(next, side.axis()) && model.cuts.home(next, Medium::Porous) == steps
            });
            if goes_on && !face.is_step && steps[side.axis()] == 0 {
                let home = walk(cell, steps).0;
                let layer = face.share(Medium::Porous) - f64::from(steps == [0; 3]);
                let share = layer * cell.area(side.axis()) / home.area(side.axis());
                *sections.entry((home.index(), side)).or_insert(1.0) += share;
            }
        }
    }
    sections
}

/// A source fills the medium's true share of each cut cell. The difference goes to the home.
pub(super) fn sources(model: &Model, patch: &mut Patch) -> Result<(), Error> {
    for (cell, cut) in cells_with(model, CellKind::Porous) {
        let home = model.home(cell, Medium::Porous).0;
        let Some((origin, field)) = model.materials.source(home.index()) else {
            continue;
        };
        let whole = field.sample(origin, Quantity::Source, home.centre())? * cell.volume();
        let missed = cut.volume_share(Medium::Porous) - f64::from(home.index() == cell.index());
        patch.given.push(GivenFlow {
            from: model.numbering.pressure(home),
            to: Destination::Sink,
            outflow: -missed * whole,
            size: whole.abs(),
            way: [0.0; 3],
        });
    }
    Ok(())
}
