//! Pollock's method: the exact path through a field in which each velocity component varies
//! linearly between a cell's two faces. That field has the discrete solution's flux through every
//! face, so paths neither start nor end inside a medium without sources, and never enter a wall.
//!
//! That field knows nothing of a surface inside a cell, so paths cross cut cells in short steps
//! along the solution's own velocity.

use stokes_darcy_assembly::CellKind;

use crate::slice::Slice;

/// The longest step, in pixels.
const STEP: f64 = 2.0;

/// A cell's velocity on its lower and upper face along each axis of the slice.
pub(super) type FaceVelocities = [[f64; 2]; 2];

/// A point, as a cell and the fractions of the way across it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Particle {
    pub(super) cell: [usize; 2],
    pub(super) within: [f64; 2],
}

/// The flow in a slice that is drawn `size` pixels large.
pub(super) struct Flow<'a> {
    pub(super) slice: &'a Slice<'a>,
    pub(super) size: [f64; 2],
    /// Takes a cell's index in the slice.
    pub(super) velocities: &'a dyn Fn(usize) -> FaceVelocities,
    /// The velocity along the slice's axes, at fractions of its width and height.
    pub(super) velocity_at: &'a dyn Fn([f64; 2]) -> [f64; 2],
}

impl Flow<'_> {
    /// The particle at a position in pixels from the lower left corner, if that is in the flow.
    pub(super) fn particle(&self, position: [f64; 2]) -> Option<Particle> {
        let fractions = [0, 1].map(|axis| position[axis] / self.size[axis]);
        if !fractions
            .iter()
            .all(|fraction| (0.0..1.0).contains(fraction))
        {
            return None;
        }
        let cell = [0, 1].map(|axis| self.slice.locate(axis, fractions[axis]));
        let within = [0, 1].map(|axis| {
            (fractions[axis] - self.slice.nodes[axis][cell[axis]]) / self.width(axis, cell)
        });
        Some(Particle { cell, within }).filter(|&particle| self.kind(particle) != CellKind::Solid)
    }

    pub(super) fn fractions(&self, Particle { cell, within }: Particle) -> [f64; 2] {
        [0, 1]
            .map(|axis| self.slice.nodes[axis][cell[axis]] + within[axis] * self.width(axis, cell))
    }

    pub(super) fn position(&self, particle: Particle) -> [f64; 2] {
        let fractions = self.fractions(particle);
        [0, 1].map(|axis| fractions[axis] * self.size[axis])
    }

    pub(super) fn kind(&self, particle: Particle) -> CellKind {
        self.slice.kind_at(particle.cell, self.fractions(particle))
    }

    /// Whether a position is within `margin` pixels of a wall, an interface or the slice's edge.
    pub(super) fn is_near_border(&self, [x, y]: [f64; 2], margin: f64) -> bool {
        let kind = |at| self.particle(at).map(|particle| self.kind(particle));
        let own = kind([x, y]);
        let around = [
            [x - margin, y],
            [x + margin, y],
            [x, y - margin],
            [x, y + margin],
        ];
        around.into_iter().any(|at| kind(at) != own)
    }

    /// A cell's width as a fraction of the slice's.
    pub(super) fn width(&self, axis: usize, cell: [usize; 2]) -> f64 {
        self.slice.nodes[axis][cell[axis] + 1] - self.slice.nodes[axis][cell[axis]]
    }

    /// Moves a particle with the flow (`direction` 1) or against it (−1), by about [`STEP`] or into
    /// the next cell. `None` once it has come to rest or reached the slice's edge.
    pub(super) fn advance(&self, particle: Particle, direction: f64) -> Option<Particle> {
        let Particle { cell, within } = particle;
        if self.slice.is_cut[self.slice.index(cell)] {
            return self.advance_in_cut_cell(particle, direction);
        }
        let faces = (self.velocities)(self.slice.index(cell));
        let motions = [0, 1].map(|axis| {
            let width = self.width(axis, cell) * self.slice.length(axis);
            Motion::new(faces[axis].map(|v| direction * v / width), within[axis])
        });
        let [across, up] = [0, 1].map(|a| motions[a].rate * self.width(a, cell) * self.size[a]);
        let growth = motions[0].gradient.abs().max(motions[1].gradient.abs());
        let longest = (STEP / across.hypot(up)).min(0.5 / growth);
        let exits = motions.map(Motion::exit_time);
        let axis = usize::from(exits[1] < exits[0]);
        let time = longest.min(exits[axis]);
        if !(time.is_finite() && across.hypot(up) > 0.0) {
            return None;
        }
        let mut next = Particle {
            cell,
            within: motions.map(|motion| motion.position_after(time)),
        };
        if exits[axis] <= longest {
            let upwards = motions[axis].rate > 0.0;
            let beyond = cell[axis].checked_add_signed(if upwards { 1 } else { -1 });
            match beyond.filter(|&beyond| beyond < self.slice.shape()[axis]) {
                Some(beyond) => {
                    next.cell[axis] = beyond;
                    next.within[axis] = f64::from(!upwards);
                }
                None if time == 0.0 => return None,
                None => next.within[axis] = f64::from(upwards),
            }
        }
        Some(next)
    }

    /// One step of Euler's method, of at most [`STEP`] and half a cell. `None` if it ends in a solid.
    fn advance_in_cut_cell(&self, particle: Particle, direction: f64) -> Option<Particle> {
        let velocity = (self.velocity_at)(self.fractions(particle));
        let rates = [0, 1].map(|a| direction * velocity[a] / self.slice.length(a) * self.size[a]);
        let heading = rates.map(|rate| rate / rates[0].hypot(rates[1]));
        let half_cell =
            |a: usize| 0.5 * self.width(a, particle.cell) * self.size[a] / heading[a].abs();
        let step = STEP.min(half_cell(0)).min(half_cell(1));
        let position = self.position(particle);
        // At rest the heading is NaN, and so is the position, which has no particle.
        self.particle([0, 1].map(|axis| position[axis] + step * heading[axis]))
    }
}

/// Motion along one axis of a cell, ds/dt = rate + gradient · (s − start), for s from 0 to 1.
#[derive(Debug, Clone, Copy)]
struct Motion {
    start: f64,
    rate: f64,
    gradient: f64,
    /// The rate at the face that the particle moves towards.
    ahead: f64,
}

impl Motion {
    fn new([lower, upper]: [f64; 2], start: f64) -> Self {
        // Exact at both faces, where a Darcy velocity may be far below the other's round-off.
        let rate = (1.0 - start) * lower + start * upper;
        Self {
            start,
            rate,
            gradient: upper - lower,
            ahead: if rate > 0.0 { upper } else { lower },
        }
    }

    fn exit_time(self) -> f64 {
        let ratio = self.ahead / self.rate;
        if !(ratio > 0.0 && ratio.is_finite()) {
            return f64::INFINITY;
        }
        let distance = f64::from(self.rate > 0.0) - self.start;
        let slowing = match (ratio - 1.0).abs() < 1e-8 {
            true => 1.0,
            false => ratio.ln() / (ratio - 1.0),
        };
        distance / self.rate * slowing
    }

    fn position_after(self, time: f64) -> f64 {
        let exponent = self.gradient * time;
        let growth = match exponent.abs() < 1e-12 {
            true => 1.0,
            false => exponent.exp_m1() / exponent,
        };
        (self.start + self.rate * time * growth).clamp(0.0, 1.0)
    }
}
