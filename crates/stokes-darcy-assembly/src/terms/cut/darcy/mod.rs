//! Darcy's law up to a smooth surface, with the two-point flows of `terms/darcy.rs`.
//!
//! A link from a porous centre that meets a surface ends there, on the pressures of its footprint
//! (`tubes.rs`). Beside a surface that runs along them, links take their true sections (`sections.rs`).
//! Each term is split into links between two pressures, so that all share one treatment of gravity and
//! of round-off.

mod blend;
mod links;
mod sections;
mod tubes;

use mac_grid::{Cell, CellKind, Point, Side};
use rayon::prelude::*;

use super::scatter::Scatter;
use super::{Destination, GivenFlow, ROUGHNESS_PENALTY, cells_with, index_of};
use crate::cut::{CutCell, Medium, dot, walk};
use crate::model::Model;
use crate::terms::darcy::Link;
use crate::{Error, Quantity};
pub(crate) use links::CutLink;
use links::{Node, Term};
use sections::Sections;
use tubes::Tube;

/// Where a surface ends or folds, no neighbours interpolate its pressure, and the links may see only a
/// mean of it. It then hangs on its home by this share of a link, which is enough to determine it.
const LOOSE_END: f64 = 1e-3;

#[derive(Debug, Default)]
pub(crate) struct CutLinks {
    /// Each link from both of its ends, in ascending order.
    links: Vec<CutLink>,
    /// ρg.
    weight: Point,
    sections: Sections,
    /// The pressures of the cells that have those.
    with_sections: Vec<usize>,
}

/// What holds a surface's pressure besides the links that end on it. `all` is the diagonal that those
/// give it, and `shared` the part from footprints that it shares.
fn ties(model: &Model, cut: &CutCell, [all, shared]: [f64; 2]) -> Option<Term> {
    let cell = model.grid().cell(cut.index);
    let own = || Node::surface(model, cell, [0; 3]);
    // See `ROUGHNESS_PENALTY`.
    let is_alike =
        |next: &CutCell| next.has(CellKind::Porous) && next.is_interface() == cut.is_interface();
    let beside = (shared > 0.0).then(|| model.cuts.interpolation(cell, Medium::Porous, is_alike));
    let share = match beside {
        Some(beside) if !beside.is_empty() => {
            let ends = beside
                .iter()
                .map(|end| (Node::surface(model, cell, end.0), end.1));
            let start = (own(), ROUGHNESS_PENALTY * shared);
            return Some(Term::new(&[start], &Vec::from_iter(ends)));
        }
        Some(_) => LOOSE_END,
        // A sliver that lies in no footprint hangs on its home.
        None if all == 0.0 && cut.has(CellKind::Porous) => 1.0,
        None => return None,
    };
    let normal = cut.normal(cell, Medium::Porous);
    let permeability = model.surface_permeability(cell);
    let conductances = (0..3).map(|a| permeability[a] * normal[a].abs() / cell.width(a));
    let home = Node::centre(model, cell, model.cuts.home(cell, Medium::Porous));
    let transmissibility = share * conductances.sum::<f64>() / model.fluid.viscosity;
    Some(Term::link(home, own(), transmissibility))
}

impl CutLinks {
    pub(crate) fn new(model: &Model) -> Self {
        if cells_with(model, CellKind::Porous).next().is_none() {
            return Self::default();
        }
        let (cuts, labels) = (&model.cuts, model.labels());
        let is_porous = |cell: &Cell<'_>| labels.kind(*cell) == CellKind::Porous;
        let cells = Vec::from_iter(labels.outer_cells().filter(is_porous));
        let tubes = cells.par_iter().flat_map_iter(|&cell| {
            let sides = model.grid().sides();
            sides.filter_map(move |side| Tube::new(model, cell, side))
        });
        let mut tubes: Vec<Tube<'_>> = tubes.collect();
        tubes.sort_by_key(Tube::key);
        let (sections, mut terms) = Sections::new(model, &tubes);
        let of_tubes = tubes
            .par_iter()
            .map(|tube| tube.terms(model, &tubes, &sections));
        let of_tubes: Vec<_> = of_tubes.collect();
        let mut diagonals = vec![[0.0; 2]; cuts.cells().len()];
        for (tube, (to_surface, taken)) in tubes.into_iter().zip(of_tubes) {
            let stiffness = to_surface.stiffness();
            for &(end, weight) in to_surface.ends() {
                let place = cuts.place(walk(tube.cell, end.steps).0.index());
                let [all, shared] = &mut diagonals[place.expect("a footprint is of cut cells")];
                *all += stiffness * weight * weight;
                *shared += stiffness * weight * (1.0 - weight);
            }
            terms.extend(taken.into_iter().chain([to_surface]));
        }
        let surfaces = cuts.cells().par_iter().zip(diagonals);
        terms.par_extend(surfaces.filter_map(|(cut, diagonals)| ties(model, cut, diagonals)));
        let pressure = |cell| model.numbering.pressure(model.grid().cell(cell));
        Self {
            links: links::from_terms(&terms),
            weight: model.fluid.weight,
            with_sections: sections.cells().map(pressure).collect(),
            sections,
        }
    }

    pub(crate) fn all(&self) -> &[CutLink] {
        &self.links
    }

    /// The links of one pressure.
    pub(crate) fn of(&self, unknown: usize) -> impl Iterator<Item = Link> {
        let first = (self.links).partition_point(|link| (link.from as usize) < unknown);
        let own = self.links[first..].iter();
        (own.take_while(move |link| link.from as usize == unknown)).map(|link| self.with_head(link))
    }

    #[inline]
    pub(crate) fn with_head(&self, link: &CutLink) -> Link {
        Link {
            other: link.to as usize,
            transmissibility: link.transmissibility,
            head: dot(self.weight, link.way),
        }
    }

    /// The area of a porous cell's link through a face, over that of the face.
    #[inline]
    pub(crate) fn section(&self, cell: Cell<'_>, side: Side) -> f64 {
        self.sections.of(cell, side)
    }

    /// The pressures whose rows differ from those of whole cells.
    pub(super) fn rows(&self) -> impl Iterator<Item = usize> {
        let linked = self.links.iter().map(|link| link.from as usize);
        linked.chain(self.with_sections.iter().copied())
    }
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
