//! Finds fluid that can move without dissipating anything, which would make the system singular.

use mac_grid::part::{Joined, Reduction};
use mac_grid::{Grid, Point};

use super::connected::{Connected, first_cells};
use crate::Error;
use crate::model::{Beyond, Model, Trace};

/// The rigid motions of one body of fluid that something resists.
///
/// A motion is a translation along each axis, then a rotation about each.
struct Restraints {
    origin: Point,
    /// The grid's size, which makes rotations comparable with translations.
    length: f64,
    /// Orthonormal.
    basis: Vec<[f64; 6]>,
    held_along: [bool; 3],
}

impl Restraints {
    /// Starts with the motions that the grid itself rules out.
    fn new(grid: &Grid, origin: Point) -> Self {
        let lengths = (0..grid.dimension()).map(|axis| grid.axis(axis).length());
        let mut restraints = Self {
            origin,
            length: lengths.fold(0.0, f64::max),
            basis: Vec::new(),
            held_along: [false; 3],
        };
        if grid.dimension() == 2 {
            restraints.hold(2, origin);
        }
        let cannot_tilt = |axis: usize| axis == grid.dimension() || grid.axis(axis).is_periodic();
        for about in
            (0..3).filter(|about| cannot_tilt((about + 1) % 3) || cannot_tilt((about + 2) % 3))
        {
            restraints.add(std::array::from_fn(|k| f64::from(k == 3 + about)));
        }
        restraints
    }

    fn is_complete(&self) -> bool {
        self.basis.len() == 6
    }

    /// Records that the velocity along `axis` is resisted at `point`.
    fn hold(&mut self, axis: usize, point: Point) {
        self.held_along[axis] = true;
        let lever = |axis: usize| (point[axis] - self.origin[axis]) / self.length;
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        let mut motion = [0.0; 6];
        (motion[axis], motion[3 + next], motion[3 + last]) = (1.0, lever(last), -lever(next));
        self.add(motion);
    }

    fn add(&mut self, mut motion: [f64; 6]) {
        const NEGLIGIBLE_LEVER: f64 = 1e-10;
        let dot = |a: &[f64; 6], b: &[f64; 6]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        // Gram–Schmidt, twice.
        for known in self.basis.iter().chain(&self.basis) {
            let overlap = dot(known, &motion);
            motion = std::array::from_fn(|k| motion[k] - overlap * known[k]);
        }
        let norm = dot(&motion, &motion).sqrt();
        if norm > NEGLIGIBLE_LEVER {
            self.basis.push(motion.map(|part| part / norm));
        }
    }
}

/// Gives each body the restraints that other ranks found for it.
fn join(bodies: &mut [Restraints], joined: &Joined) {
    // The sum of the projections on to each rank's motions spans them all.
    let mut sums = Vec::from_iter(bodies.iter().map(|body| {
        std::array::from_fn::<_, 39, _>(|k| match k.checked_sub(36) {
            None => (body
                .basis
                .iter()
                .map(|motion| motion[k / 6] * motion[k % 6]))
            .sum(),
            Some(axis) => f64::from(body.held_along[axis]),
        })
    }));
    joined.reduce(&mut sums, Reduction::Sum);
    for (body, sums) in bodies.iter_mut().zip(sums) {
        let (motions, held) = sums.as_chunks();
        motions.iter().for_each(|&motion| body.add(motion));
        body.held_along = [0, 1, 2].map(|axis| held[axis] > 0.0);
    }
}

pub(super) fn check(model: &Model, connected: &Connected, fixed: &[bool]) -> Result<(), Error> {
    let (grid, numbering, components) = (model.grid(), &model.numbering, &connected.fluid_bodies);
    let firsts = first_cells(model, components).into_iter();
    let mut origins = Vec::from_iter(firsts.map(|c| c.map(|c| (model.part.index(c), c.centre()))));
    connected.bodies.first(&mut origins);
    let origins = origins
        .into_iter()
        .map(|origin| origin.unwrap_or_default().1);
    let mut bodies = Vec::from_iter(origins.map(|origin| Restraints::new(grid, origin)));
    for (cell, wall, beyond) in model.exposed_faces().filter(|face| model.part.owns(face.0)) {
        if model.has_traction(cell, wall) && model.has_traction(cell, wall.opposite()) {
            let (point, axis) = (cell.centre(), wall.axis());
            return Err(Error::FreeBending { point, axis });
        }
        let body = components.of(cell.index()).map(|body| &mut bodies[body]);
        let Some(body) = body.filter(|body| !body.is_complete()) else {
            continue;
        };
        // An interface resists flow through it by Darcy's law, and flow along it by friction. A smooth
        // surface holds the fluid where it takes the place of a step. If it holds no centre, the links
        // of some component may miss it, so it does not count.
        let resists_all = match beyond {
            Beyond::Interface(_) => true,
            Beyond::Cut => cell.neighbour(wall).is_some(),
            Beyond::Like(_) | Beyond::Wall | Beyond::Boundary(..) => false,
        };
        if resists_all || fixed[numbering.velocity(cell, wall)] {
            body.hold(wall.axis(), cell.face_centre(wall));
        }
        for face in grid.sides().filter(|face| face.axis() != wall.axis()) {
            if resists_all || fixed[numbering.velocity_trace(cell, face, wall)] {
                body.hold(face.axis(), Trace { cell, face, wall }.position());
            }
        }
    }
    let mut is_held = Vec::from_iter(bodies.iter().map(Restraints::is_complete));
    connected.bodies.any(&mut is_held);
    if !model.part.is_whole() && model.part.team().any(is_held.contains(&false)) {
        join(&mut bodies, &connected.bodies);
    }
    let mut doubtful = bodies.iter().zip(is_held).filter(|body| !body.1);
    let Some((loose, _)) = doubtful.find(|body| !body.0.is_complete()) else {
        return Ok(());
    };
    let point = loose.origin;
    Err(match loose.held_along.iter().position(|held| !held) {
        Some(axis) => Error::FreeTranslation { point, axis },
        None => Error::FreeRotation { point },
    })
}
