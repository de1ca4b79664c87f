//! The materials along one line of cell centres, as the case states them and as the cells have them.

use mac_grid::part::Reduction;
use stokes_darcy::{CellKind, Grid, Point, Problem};

use crate::case::fit::moved;
use crate::case::region::RegionEntry;
use crate::expression::Interval;

/// Faces are located to this share of the narrowest cell, which gives a layer's thickness to
/// three digits unless it is a hundred times thinner than a cell.
const RESOLUTION: f64 = 1e-5;

/// All solids are alike, and so is all fluid, but each porous region has its own permeability.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Material {
    pub(super) kind: CellKind,
    porous_region: Option<usize>,
}

/// A stretch of one material.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) material: Material,
    /// The region that holds it. For fluid that is in no region, one that borders it.
    pub(super) region: Option<usize>,
    /// Where the case puts it.
    pub(super) stated: Interval,
    /// Its thickness as the scheme sees it.
    pub(super) on_grid: f64,
    holds_a_centre: bool,
}

/// Faces that are closer than this along `axis` count as the same.
pub(super) fn tolerance(grid: &Grid, axis: usize) -> f64 {
    let narrowest = grid
        .axis(axis)
        .widths()
        .iter()
        .copied()
        .fold(f64::INFINITY, f64::min);
    4.0 * RESOLUTION * narrowest
}

/// The runs on the line through `point` along `axis`, unless a condition is too intricate to
/// search. The number of operations that this took is added to `work`.
pub(super) fn runs(
    regions: &[RegionEntry],
    (grid, problem): (&Grid, &Problem),
    point: Point,
    axis: usize,
    work: &mut usize,
) -> Option<Vec<Run>> {
    let (along, tolerance) = (grid.axis(axis), tolerance(grid, axis));
    let (start, end) = (along.nodes()[0], along.nodes()[along.cell_count()]);
    let crossed = regions.iter().enumerate();
    let crossed: Vec<_> = crossed
        .filter(|(_, r)| r.selection.may_cross(point, axis))
        .collect();
    *work += regions.len() + along.cell_count() / 8;

    let mut faces = Vec::new();
    for (_, region) in &crossed {
        faces.extend(
            region
                .selection
                .changes_along(grid, point, axis, tolerance / 4.0, work)?,
        );
    }
    faces.retain(|&face| start + tolerance < face && face < end - tolerance);
    faces.sort_by(f64::total_cmp);
    faces.dedup_by(|later, earlier| *later - *earlier < tolerance);
    *work += faces.len() * crossed.len();

    let material_at = |coordinate: f64| {
        let point = moved(point, axis, coordinate);
        let owner = crossed
            .iter()
            .rfind(|(_, region)| region.selection.probe(point));
        let kind = owner.map_or(CellKind::Fluid, |(_, region)| region.kind);
        let region = owner.map(|&(index, _)| index);
        let porous_region = region.filter(|_| kind == CellKind::Porous);
        (
            Material {
                kind,
                porous_region,
            },
            region,
        )
    };
    // The node to which the cells move a face that has `below` on its lower side.
    let node_for = |face: f64, below: Material| {
        let cell = along.locate(face).unwrap_or(0);
        let centre = along.centre(cell);
        let is_below = match (centre - face).abs() < tolerance {
            true => material_at(centre).0 == below,
            false => centre < face,
        };
        along.nodes()[cell + usize::from(is_below)]
    };
    let is_resolved = |face: f64| {
        let kind = |offset: f64| problem.kind_at(moved(point, axis, face + offset));
        let cell = problem.grid().locate(moved(point, axis, face));
        cell.is_some_and(|cell| problem.part().owns(cell)) && kind(-tolerance) != kind(tolerance)
    };
    let mut resolved = Vec::from_iter(faces.iter().map(|&face| f64::from(is_resolved(face))));
    problem.part().team().reduce(&mut resolved, Reduction::Max);

    let mut runs: Vec<Run> = Vec::new();
    let (mut lower, mut lower_node, mut lower_on_grid) = (start, start, start);
    for (upper, resolved) in faces.into_iter().zip(resolved).chain([(end, 0.0)]) {
        let stated = Interval { lower, upper };
        let (material, region) = material_at(stated.middle());
        let upper_node = node_for(upper, material);
        let is_within_cell = (upper - upper_node).abs() > tolerance && resolved > 0.0;
        let upper_on_grid = if is_within_cell { upper } else { upper_node };
        let (on_grid, holds_a_centre) = (upper_on_grid - lower_on_grid, upper_node > lower_node);
        (lower, lower_node, lower_on_grid) = (upper, upper_node, upper_on_grid);
        match runs.last_mut() {
            Some(last) if last.material == material => {
                last.stated.upper = upper;
                last.on_grid += on_grid;
                last.holds_a_centre |= holds_a_centre;
            }
            last => {
                let before = last.and_then(|last| {
                    last.region = last.region.or(region);
                    last.region
                });
                let region = region.or(before);
                runs.push(Run {
                    material,
                    region,
                    stated,
                    on_grid,
                    holds_a_centre,
                });
            }
        }
    }
    if let [first, .., last] = &mut runs[..]
        && along.is_periodic()
        && first.material == last.material
    {
        first.stated.lower -= last.stated.width();
        first.on_grid += last.on_grid;
        first.holds_a_centre |= last.holds_a_centre;
        runs.pop();
    }
    // A layer between two centres has no unknowns, even if another surface cuts its cell.
    for run in runs.iter_mut().filter(|run| !run.holds_a_centre) {
        run.on_grid = 0.0;
    }
    Some(runs)
}
