//! Darcy's law up to a smooth surface, with the two-point flows of `terms/darcy.rs`.
//!
//! A link from a porous centre that meets a surface ends there, on the pressures of its footprint.
//! Each such link is split into links between two pressures, so that all share one treatment of
//! gravity and of round-off.

use std::collections::BTreeMap;

use mac_grid::{Cell, CellKind, Point, Side};
use rayon::prelude::*;

use super::scatter::Scatter;
use super::{
    Destination, GivenFlow, ROUGHNESS_PENALTY, cells_with, index_of, pairwise, surface_pressure,
};
use crate::cut::{CutCell, Medium, Steps, dot, minus, plus, walk};
use crate::model::{Beyond, Model};
use crate::terms::darcy::Link;
use crate::{Error, Quantity};

/// No link is shorter than this share of its full length. A shorter one would turn the small errors
/// in the fluid's pressure into large flows.
const SHORTEST_LINK: f64 = 0.03;

/// Where a surface ends or folds, no neighbours interpolate its pressure, and the links may see only a
/// mean of it. It then hangs on its home by this share of a link, which is enough to determine it.
const LOOSE_END: f64 = 1e-3;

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

/// A part of the link between two nodes, seen from the lower one.
#[derive(Clone, Copy)]
struct Part {
    /// The two pressures, and the steps that tell which way round a period it goes.
    ends: (usize, usize, Steps),
    way: Point,
    transmissibility: f64,
}

impl Part {
    fn new(one: Node, other: Node, transmissibility: f64) -> Self {
        let (from, to) = match (one.0, one.1) <= (other.0, other.1) {
            true => (one, other),
            false => (other, one),
        };
        Self {
            ends: (
                from.0,
                to.0,
                [0, 1, 2].map(|axis| to.1[axis] - from.1[axis]),
            ),
            way: minus(to.2, from.2),
            transmissibility,
        }
    }
}

fn centre(model: &Model, cell: Cell<'_>, steps: Steps) -> Node {
    let (cell, way) = walk(cell, steps);
    (model.numbering.pressure(cell), steps, way)
}

fn surface(model: &Model, cell: Cell<'_>, steps: Steps) -> Node {
    let (cell, way) = walk(cell, steps);
    let way = plus(way, model.surface_offset(cell));
    (surface_pressure(model, cell), steps, way)
}

/// The parts of `stiffness · (p_node − Σ ω p)²`, for weights ω on the surfaces of cells near `cell`.
fn parts_of_square(
    model: &Model,
    cell: Cell<'_>,
    node: Node,
    weights: &[(Steps, f64)],
    stiffness: f64,
) -> Vec<Part> {
    let ends = Vec::from_iter(weights.iter().map(|end| surface(model, cell, end.0)));
    let part = |(from, to, weight): (Option<usize>, usize, f64)| {
        Part::new(from.map_or(node, |i| ends[i]), ends[to], weight)
    };
    pairwise(weights, stiffness, 0.0).map(part).collect()
}

/// The footprint and the stiffness of the link from a porous centre, if it meets a smooth surface.
fn link_to_surface(model: &Model, cell: Cell<'_>, side: Side) -> Option<(Vec<(Steps, f64)>, f64)> {
    matches!(model.beyond(cell, side), Beyond::Cut).then_some(())?;
    let (cuts, axis) = (&model.cuts, side.axis());
    let crossing = cuts.crossing(model.labels(), cell, None, side, Medium::Porous)?;
    let footprint = cuts.footprint(cell, &[crossing.steps], side, Medium::Porous);
    let conductance =
        model.materials.permeability(cell.index())[axis] * cell.area(axis) / model.fluid.viscosity;
    let length = crossing.distance.max(SHORTEST_LINK * cell.width(axis));
    Some((footprint, conductance / length))
}

/// What holds a surface's pressure besides the links that end on it. `all` is the diagonal that those
/// give it, and `shared` the part from footprints that it shares.
fn ties(model: &Model, cut: &CutCell, [all, shared]: [f64; 2]) -> Vec<Part> {
    let cell = model.grid().cell(cut.index);
    let own = || surface(model, cell, [0; 3]);
    // See `ROUGHNESS_PENALTY`.
    let is_alike =
        |next: &CutCell| next.has(CellKind::Porous) && next.is_interface() == cut.is_interface();
    let beside = (shared > 0.0).then(|| model.cuts.interpolation(cell, Medium::Porous, is_alike));
    let share = match beside {
        Some(beside) if !beside.is_empty() => {
            return parts_of_square(model, cell, own(), &beside, ROUGHNESS_PENALTY * shared);
        }
        Some(_) => LOOSE_END,
        // A sliver that lies in no footprint hangs on its home.
        None if all == 0.0 && cut.has(CellKind::Porous) => 1.0,
        None => return Vec::new(),
    };
    let normal = cut.normal(cell, Medium::Porous);
    let permeability = model.surface_permeability(cell);
    let conductances = (0..3).map(|a| permeability[a] * normal[a].abs() / cell.width(a));
    let home = centre(model, cell, model.cuts.home(cell, Medium::Porous));
    let transmissibility = share * conductances.sum::<f64>() / model.fluid.viscosity;
    vec![Part::new(home, own(), transmissibility)]
}

impl CutLinks {
    pub(crate) fn new(model: &Model) -> Self {
        if cells_with(model, CellKind::Porous).next().is_none() {
            return Self::default();
        }
        let (cuts, labels) = (&model.cuts, model.labels());
        let is_porous = |cell: &Cell<'_>| labels.kind(*cell) == CellKind::Porous;
        let cells = Vec::from_iter(labels.outer_cells().filter(is_porous));
        let to_surfaces = cells.par_iter().flat_map_iter(|&cell| {
            let sides = model.grid().sides();
            sides.filter_map(move |side| Some((cell, link_to_surface(model, cell, side)?)))
        });
        let to_surfaces: Vec<_> = to_surfaces.collect();
        let mut diagonals = vec![[0.0; 2]; cuts.cells().len()];
        for (cell, (footprint, stiffness)) in &to_surfaces {
            for &(steps, weight) in footprint {
                let place = cuts.place(walk(*cell, steps).0.index());
                let [all, shared] = &mut diagonals[place.expect("a footprint is of cut cells")];
                *all += stiffness * weight * weight;
                *shared += stiffness * weight * (1.0 - weight);
            }
        }
        let of_links = to_surfaces
            .par_iter()
            .map(|(cell, (footprint, stiffness))| {
                let node = centre(model, *cell, [0; 3]);
                parts_of_square(model, *cell, node, footprint, *stiffness)
            });
        let of_ties = cuts.cells().par_iter().zip(diagonals);
        let of_ties = of_ties.map(|(cut, diagonals)| ties(model, cut, diagonals));
        let lists: Vec<Vec<Part>> = of_links.chain(of_ties).collect();
        // Parts between the same two nodes are summed, so that the matrix holds just what is read back.
        let mut parts = Vec::from_iter(lists.iter().flatten().map(|part| (part.ends.0, part)));
        parts.par_sort_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.ends.cmp(&b.1.ends)));
        let mut links = Vec::with_capacity(parts.len());
        for same in parts.chunk_by(|a, b| a.1.ends == b.1.ends) {
            let Part { ends, way, .. } = *same[0].1;
            let transmissibility: f64 = same.iter().map(|part| part.1.transmissibility).sum();
            let seen_from = |from, other, way| CutLink {
                from,
                link: Link {
                    other,
                    transmissibility,
                    head: dot(model.fluid.weight, way),
                },
                way,
            };
            if transmissibility != 0.0 {
                links.push(seen_from(ends.0, ends.1, way));
                links.push(seen_from(ends.1, ends.0, minus([0.0; 3], way)));
            }
        }
        links.par_sort_by_key(|link| link.from);
        let sections = sections(model);
        let pressure = |face: &(usize, Side)| model.numbering.pressure(model.grid().cell(face.0));
        Self {
            links,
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
                cut.normal(cell, Medium::Porous)[axis].abs() < PARALLEL * cut.area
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
pub(super) fn sources(model: &Model, scatter: &mut Scatter) -> Result<(), Error> {
    let cells = Vec::from_iter(cells_with(model, CellKind::Porous));
    scatter.try_each(&cells, index_of, |&(cell, cut), share| {
        let home = model.home(cell, Medium::Porous).0;
        let Some((origin, field)) = model.materials.source(home.index()) else {
            return Ok(());
        };
        let whole = field.sample(origin, Quantity::Source, home.centre())? * cell.volume();
        let missed = cut.volume_share(Medium::Porous) - f64::from(home.index() == cell.index());
        share.given.push(GivenFlow {
            from: model.numbering.pressure(home),
            to: Destination::Sink,
            outflow: -missed * whole,
            size: whole.abs(),
            way: [0.0; 3],
        });
        Ok::<_, Error>(())
    })?;
    Ok(())
}
