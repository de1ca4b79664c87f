//! Finds fluid that can move without dissipating anything, which would make the system singular.

use mac_grid::{Components, Grid, Point};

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

pub(super) fn check(model: &Model, components: &Components, fixed: &[bool]) -> Result<(), Error> {
    let (grid, numbering) = (model.grid(), &model.numbering);
    let mut bodies = Vec::with_capacity(components.count());
    for (cells, body) in components.runs() {
        if body == bodies.len() {
            bodies.push(Restraints::new(grid, grid.cell(cells.start).centre()));
        }
    }
    for (cell, wall, beyond) in model.exposed_faces() {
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
    let Some(loose) = bodies.iter().find(|body| !body.is_complete()) else {
        return Ok(());
    };
    let point = loose.origin;
    Err(match loose.held_along.iter().position(|held| !held) {
        Some(axis) => Error::FreeTranslation { point, axis },
        None => Error::FreeRotation { point },
    })
}
