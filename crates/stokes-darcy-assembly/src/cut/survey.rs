//! Finds the cut cells, and decides which of them can be resolved.
//!
//! The search starts where the labels of the centres change, and follows each surface from there. A
//! cut cell is kept only if it joins nothing that whole cells keep apart. So the connected regions are
//! those of the labels, and a wall that seals as steps seals here too. Nor does a cut cell close a region
//! that whole cells leave open.

use std::collections::HashSet;

use mac_grid::part::{Joined, Part};
use mac_grid::{Cell, CellKind, Components, LabelledGrid, Side};
use rayon::prelude::*;

use super::face::Neighbour;
use super::lattice::{Contents, Lattice};
use super::{CutCell, Cuts, Face, Medium, Steps, length, stepped, walk};
use crate::boundary_map::BoundaryMap;
use crate::input::Condition;
use crate::region_map::RegionMap;

/// The faces that a plane cuts off from a cell have areas of at most three times its own, summed over
/// the axes. Twice that means that the surface folds back inside the cell, as round a thin rod.
const GREATEST_FOLD: f64 = 6.0;

pub(crate) fn survey(
    labels: &LabelledGrid,
    map: &RegionMap,
    boundaries: &BoundaryMap,
    part: &Part,
) -> Cuts {
    let _span = tracing::info_span!("cut_cells").entered();
    let grid = labels.grid();
    let (mut cuts, mut whole) = (Cuts::default(), HashSet::new());
    let mut seen_faces = Vec::new();
    for (index, contents) in follow_surfaces(labels, map) {
        match contents {
            Contents::Cut(lattice) => cuts.cells.push(CutCell {
                index,
                faces: Default::default(),
                lattice: *lattice,
                homes: [None; 2],
                area: 0.0,
                bending: [0.0; 3],
                unknowns: [u32::MAX; 4],
            }),
            Contents::ThinFeature => cuts.unresolved.push(index),
            // Where three media meet, one step is an error of second order.
            Contents::ThreeKinds | Contents::OneKind => _ = whole.insert(index),
        }
    }
    whole.extend(&cuts.unresolved);
    seen_faces.par_extend(cuts.cells.par_iter().map(|cut| {
        std::array::from_fn(|side| Face::seen_by(&cut.lattice, Side::along(side / 2)[side % 2]))
    }));
    // Each cell that becomes a step changes its neighbours' faces, so the checks repeat.
    let all_pass = |verdicts: &[Verdict]| {
        (part.team()).all(verdicts.iter().all(|&verdict| verdict == Verdict::Resolved))
    };
    loop {
        cuts.exist = part.team().any(!cuts.cells.is_empty());
        if !cuts.exist {
            break;
        }
        cuts.places = vec![u32::MAX; grid.cell_count()];
        for (place, cut) in (0..).zip(&cuts.cells) {
            cuts.places[cut.index] = place;
        }
        let mut verdicts = agree_on_faces(labels, &mut cuts, &seen_faces, &whole);
        if all_pass(&verdicts) {
            find_homes(labels, &mut cuts);
            let joins_nothing_new = |cut| match is_joined_as_steps(labels, &cuts, cut) {
                true => Verdict::Resolved,
                false => Verdict::TooThin,
            };
            verdicts = cuts.cells.par_iter().map(joins_nothing_new).collect();
        }
        if all_pass(&verdicts) {
            for place in lids(labels, &cuts, boundaries, part) {
                verdicts[place] = Verdict::TooThin;
            }
        }
        if all_pass(&verdicts) {
            break;
        }
        for (cut, &verdict) in cuts.cells.iter().zip(&verdicts) {
            whole.extend((verdict != Verdict::Resolved).then_some(cut.index));
            (cuts.unresolved).extend((verdict == Verdict::TooThin).then_some(cut.index));
        }
        let mut kept = verdicts.iter().map(|&verdict| verdict == Verdict::Resolved);
        seen_faces.retain(|_| kept.next() == Some(true));
        cuts.cells.retain(|cut| !whole.contains(&cut.index));
        cuts.places.clear();
    }
    cuts.unresolved.sort_unstable();
    cuts.cells.par_iter_mut().for_each(|cut| {
        let medium = Medium::BOTH[usize::from(!cut.has(CellKind::Fluid))];
        cut.area = length(cut.normal(grid.cell(cut.index), medium));
    });
    let bendings: Vec<_> = (cuts.cells.par_iter().map(|cut| cuts.bending(grid, cut))).collect();
    (cuts.cells.iter_mut().zip(bendings)).for_each(|(cut, bending)| cut.bending = bending);
    cuts
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Resolved,
    /// The neighbours leave nothing of the second kind in the cell.
    Whole,
    TooThin,
}

/// The cells that hold more than one kind, in ascending order.
fn follow_surfaces(labels: &LabelledGrid, map: &RegionMap) -> Vec<(usize, Contents)> {
    let grid = labels.grid();
    let mut is_seen = vec![false; grid.cell_count()];
    let mut with_neighbours = |cells: &mut dyn Iterator<Item = Cell<'_>>| -> Vec<usize> {
        let mut new = Vec::new();
        for cell in cells {
            let neighbours = grid.sides().filter_map(|side| cell.neighbour(side));
            let around = neighbours.chain([cell]).map(Cell::index);
            new.extend(around.filter(|&cell| !std::mem::replace(&mut is_seen[cell], true)));
        }
        new
    };
    let mut front = with_neighbours(&mut labels.outer_cells());
    let mut found = Vec::new();
    while !front.is_empty() {
        let sample = |&index: &usize| {
            let cell = grid.cell(index);
            (
                index,
                Lattice::sample(cell, grid.dimension(), &map.near(cell)),
            )
        };
        let first = found.len();
        let sampled = front.par_iter().map(sample);
        found.par_extend(sampled.filter(|cell| !matches!(cell.1, Contents::OneKind)));
        front = with_neighbours(&mut found[first..].iter().map(|cell| grid.cell(cell.0)));
    }
    found.sort_unstable_by_key(|cell| cell.0);
    found
}

/// Sets the faces of the cut cells from what each side has `seen`. Those of `whole` cells are steps.
fn agree_on_faces(
    labels: &LabelledGrid,
    cuts: &mut Cuts,
    seen: &[[Face; 6]],
    whole: &HashSet<usize>,
) -> Vec<Verdict> {
    let grid = labels.grid();
    let neighbour = |cell: Cell<'_>, side: Side| Neighbour {
        kind: labels.kind(cell),
        cut: (cuts.place(cell.index())).map(|k| (&cuts.cells[k].lattice, &seen[k][side as usize])),
    };
    let agree = |(cut, seen): (&CutCell, &[Face; 6])| {
        let (cell, mut faces) = (grid.cell(cut.index), *seen);
        let mut holds_thin_layer = false;
        for side in grid.sides() {
            let Some(next) = cell.neighbour(side) else {
                continue;
            };
            let face = match whole.contains(&next.index()) {
                true => Some(Face::step(labels.kind(cell))),
                false => Face::between(neighbour(cell, side), neighbour(next, side.opposite())),
            };
            holds_thin_layer |= face.is_none();
            faces[side as usize] = face.unwrap_or_default();
        }
        let verdict = match holds_thin_layer {
            true => Verdict::TooThin,
            false => judge_shape(cut, &faces[..2 * grid.dimension()], labels.kind(cell)),
        };
        (faces, verdict)
    };
    let agreed: Vec<_> = cuts.cells.par_iter().zip(seen).map(agree).collect();
    let cells = cuts.cells.iter_mut().zip(agreed);
    let set = cells.map(|(cut, (faces, verdict))| {
        cut.faces = faces;
        verdict
    });
    set.collect()
}

fn judge_shape(cut: &CutCell, faces: &[Face], at_centre: CellKind) -> Verdict {
    let [first, _] = cut.lattice.kinds();
    let shares = faces.iter().map(|face| face.share_of(first));
    let total: f64 = shares.clone().sum();
    let smaller = total.min(faces.len() as f64 - total);
    let tilt: f64 = (faces.chunks(2))
        .map(|pair| (pair[0].share_of(first) - pair[1].share_of(first)).abs())
        .sum();
    if faces.iter().all(|face| face.share_of(at_centre) == 1.0) {
        Verdict::Whole
    } else if smaller <= 0.0 || smaller > GREATEST_FOLD * tilt {
        Verdict::TooThin
    } else {
        Verdict::Resolved
    }
}

/// A medium's home is the cell itself if it holds the centre, and otherwise the home across the
/// widest opening that leads to one.
fn find_homes(labels: &LabelledGrid, cuts: &mut Cuts) {
    let grid = labels.grid();
    for cut in &mut cuts.cells {
        let kind = labels.kinds()[cut.index];
        cut.homes = Medium::BOTH.map(|medium| (medium.kind() == kind).then_some([0; 3]));
    }
    for _ in 0..grid.dimension() {
        let borrow = |cut: &CutCell, medium: Medium| {
            let openings = grid.sides().filter_map(|side| {
                let share = cut.faces[side as usize].share(medium);
                let next = grid
                    .cell(cut.index)
                    .neighbour(side)
                    .filter(|_| share > 0.0)?;
                let home = cuts
                    .of(next)
                    .map_or(Some([0; 3]), |cut| cut.homes[medium as usize])?;
                // Of openings that are equally wide, the one furthest from the surface wins.
                let nearness =
                    side.sign() * cut.lattice.mean_crossing[side.axis()] - 0.5 * side.sign();
                Some((share - 1e-4 * nearness, stepped(home, side)))
            });
            Some(openings.max_by(|a, b| a.0.total_cmp(&b.0))?.1)
        };
        let homes = |cut: &CutCell| {
            Medium::BOTH.map(|medium| cut.homes[medium as usize].or_else(|| borrow(cut, medium)))
        };
        let found: Vec<_> = cuts.cells.par_iter().map(homes).collect();
        (cuts.cells.iter_mut().zip(found)).for_each(|(cut, homes)| cut.homes = homes);
    }
}

/// The places of the cut cells that cover every open face of a region, with a layer that misses the
/// centres. The region would be left without a pressure and without a way out. Each flow rate needs a
/// face of its own.
fn lids(labels: &LabelledGrid, cuts: &Cuts, boundaries: &BoundaryMap, part: &Part) -> Vec<usize> {
    let faces =
        (labels.outer_cells()).flat_map(|cell| labels.grid().sides().map(move |s| (cell, s)));
    let open =
        faces.filter(|&(cell, side)| boundaries.on(cell, side).is_some_and(|on| on.1.is_open()));
    let (covered, clear): (Vec<_>, Vec<_>) = open.partition(|&(cell, side)| {
        let medium = Medium::BOTH[usize::from(labels.kind(cell) != CellKind::Fluid)];
        (cuts.face(cell, side)).is_some_and(|face| !face.holds_centre(medium))
    });
    if part.team().all(covered.is_empty()) {
        return Vec::new();
    }
    let mut regions = Components::new(labels, |kind| kind != CellKind::Solid);
    let joined = Joined::new(part, labels.grid(), &mut regions, std::iter::empty());
    // A face's region, and which flow rate it has, counted from 1.
    let opening = |&(cell, side): &(Cell<'_>, Side)| {
        let entry = boundaries.on(cell, side);
        let flow_rate = entry.filter(|entry| matches!(entry.1, Condition::FlowRate(..)));
        let region = regions.of(cell.index()).expect("the cell is not solid");
        (region, flow_rate.map_or(0, |entry| entry.0 + 1))
    };
    let mut still_open = HashSet::from_iter(clear.iter().filter(|f| part.owns(f.0)).map(opening));
    joined.spread(&mut still_open);
    let closing = (covered.iter()).filter(|face| !still_open.contains(&opening(face)));
    closing
        .filter_map(|face| cuts.place(face.0.index()))
        .collect()
}

/// Whether all centres that a cut cell joins are also joined by a short path of whole cells.
fn is_joined_as_steps(labels: &LabelledGrid, cuts: &Cuts, cut: &CutCell) -> bool {
    let cell = labels.grid().cell(cut.index);
    let joins = |from: Steps, to: Steps, passes: &dyn Fn(CellKind) -> bool| {
        let way = [0, 1, 2].map(|axis| to[axis] - from[axis]);
        has_path(labels, walk(cell, from).0, way, 1, passes)
    };
    let is_sound = |medium: Medium| {
        let Some(home) = cut.homes[medium as usize] else {
            return !cut.has(medium.kind());
        };
        let mut open = labels.grid().sides().filter(|&side| {
            let face = &cut.faces[side as usize];
            !face.is_step && face.share(medium) > 0.0
        });
        open.all(|side| {
            let beyond = cell.neighbour(side).and_then(|next| {
                cuts.of(next)
                    .map_or(Some([0; 3]), |cut| cut.homes[medium as usize])
            });
            beyond.is_none_or(|there| joins(home, stepped(there, side), &|k| k == medium.kind()))
        })
    };
    let across_surface = match cut.homes {
        [Some(fluid), Some(porous)] => joins(fluid, porous, &|kind| kind != CellKind::Solid),
        _ => true,
    };
    across_surface && Medium::BOTH.into_iter().all(is_sound)
}

/// Whether cells that pass a test lead the `way` from `cell`, with at most `detours` steps off it.
fn has_path(
    labels: &LabelledGrid,
    cell: Cell<'_>,
    way: Steps,
    detours: usize,
    passes: &dyn Fn(CellKind) -> bool,
) -> bool {
    let through = |side: Side, detours: usize| {
        let next = cell
            .neighbour(side)
            .filter(|&next| passes(labels.kind(next)));
        next.is_some_and(|next| {
            has_path(labels, next, stepped(way, side.opposite()), detours, passes)
        })
    };
    let leads_on = |side: &Side| f64::from(way[side.axis()]) * side.sign() > 0.0;
    let sides = labels.grid().sides();
    way == [0; 3]
        || sides
            .clone()
            .filter(leads_on)
            .any(|side| through(side, detours))
        || (detours > 0
            && sides
                .filter(|s| !leads_on(s))
                .any(|side| through(side, detours - 1)))
}
