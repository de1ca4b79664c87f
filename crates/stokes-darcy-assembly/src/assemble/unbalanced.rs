//! The error for a closed region whose flow does not balance.

use mac_grid::Cell;

use super::Connected;
use crate::model::Model;
use crate::{Error, Origin};

/// Refuses the first region that has an imbalance: its inflow, its outflow and the tolerance they miss.
/// Each of the `flows` is a region and where a flow into it was given. All ranks give the same error.
pub(super) fn check(
    model: &Model,
    connected: &Connected,
    imbalances: &[Option<[f64; 3]>],
    flows: impl Iterator<Item = (usize, Origin)> + Clone,
) -> Result<(), Error> {
    let (part, team) = (&model.part, model.part.team());
    let own = imbalances
        .iter()
        .enumerate()
        .filter_map(|(region, &imbalance)| {
            let [inflow, outflow, tolerance] = imbalance?;
            let point @ [x, y, z] = connected.first_centre(region);
            let cell = model.grid().locate(point).filter(|&cell| part.owns(cell))?;
            Some((
                part.index(cell),
                region,
                [inflow, outflow, tolerance, x, y, z],
            ))
        });
    let own = own.min_by_key(|offender| offender.0);
    let Some(is_first) = team.has_least(own.map(|offender| offender.0)) else {
        return Ok(());
    };
    let (own, mut offends) = (own.filter(|_| is_first), vec![false; imbalances.len()]);
    own.iter().for_each(|offender| offends[offender.1] = true);
    connected.regions.any(&mut offends);
    let [inflow, outflow, tolerance, point @ ..] = team.sum(own.map_or([0.0; 6], |own| own.2));
    let cells = connected
        .closed_cells(model)
        .filter(|&(cell, region)| offends[region] && part.owns(cell));
    Err(Error::Unbalanced {
        point,
        cells: team.total(cells.count()),
        inflow,
        outflow,
        tolerance,
        is_dead_end: is_dead_end(model, connected, flows, &offends),
    })
}

/// See [`Error::Unbalanced`].
fn is_dead_end(
    model: &Model,
    connected: &Connected,
    flows: impl Iterator<Item = (usize, Origin)> + Clone,
    offends: &[bool],
) -> bool {
    let team = model.part.team();
    let mut own = flows
        .clone()
        .filter(|flow| offends[flow.0])
        .map(|flow| flow.1);
    let boundaries = own.clone().map(|origin| match origin {
        Origin::Boundary(boundary) => boundary as f64,
        _ => f64::INFINITY,
    });
    let boundary = team.min(boundaries.fold(f64::INFINITY, f64::min)) as usize;
    let mut has_other_flows = vec![false; offends.len()];
    for (region, _) in flows.filter(|flow| flow.1 != Origin::Boundary(boundary)) {
        has_other_flows[region] = true;
    }
    connected.regions.any(&mut has_other_flows);
    let leads_on = |cell: Cell<'_>| {
        (connected.closed_region_of(cell.index())).is_none_or(|other| has_other_flows[other])
    };
    team.all(own.all(|origin| origin == Origin::Boundary(boundary)))
        && team.any((model.boundary_faces()).any(|face| face.2 == boundary && leads_on(face.0)))
}
