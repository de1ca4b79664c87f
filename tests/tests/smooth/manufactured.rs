//! A manufactured flow across an inclined interface that meets the box, with slip, gravity, sources
//! and a permeability that is orthotropic and varies.

use stokes_darcy::{Boundary, ExactSolution, InterfaceCondition, Point, Region, Side, Sides};

use crate::{Study, dot, solve, unit_box};

const WEIGHT: Point = [0.4, -1.0, 0.0];
const ALPHA: f64 = 0.7;
/// Along the interface, and across it into the fluid.
const ALONG: Point = [0.96, 0.28, 0.0];
const ACROSS: Point = [-0.28, 0.96, 0.0];

/// A derivative by differences of fourth order. The step is large, so that four can be nested.
fn slope(f: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.01;
    (8.0 * (f(STEP) - f(-STEP)) - (f(2.0 * STEP) - f(-2.0 * STEP))) / (12.0 * STEP)
}

fn partial(axis: usize, point: Point, f: impl Fn(Point) -> f64) -> f64 {
    slope(|step| f([0, 1, 2].map(|a| point[a] + f64::from(a == axis) * step)))
}

#[derive(Clone, Copy)]
struct Flow {
    centre: Point,
    condition: InterfaceCondition,
}

impl Flow {
    fn permeability([x, y, _]: Point) -> [f64; 2] {
        [2e-4, 1e-4].map(|k| k * (1.0 + 0.5 * x + 0.3 * y))
    }

    fn porous_pressure([x, y, _]: Point) -> f64 {
        300.0 * (x * x + x * y - 2.0 * y)
    }

    fn darcy_velocity(point: Point) -> Point {
        let ([x, y, _], k) = (point, Self::permeability(point));
        [
            k[0] * (WEIGHT[0] - 300.0 * (2.0 * x + y)),
            k[1] * (WEIGHT[1] - 300.0 * (x - 2.0)),
            0.0,
        ]
    }

    /// The distances along the interface and above it.
    fn coordinates(self, point: Point) -> [f64; 2] {
        [ALONG, ACROSS].map(|direction| dot(direction, point) - dot(direction, self.centre))
    }

    fn on_interface(self, s: f64) -> Point {
        [0, 1, 2].map(|a| self.centre[a] + s * ALONG[a])
    }

    fn slip(s: f64) -> f64 {
        0.02 * (1.0 + (2.0 * s).sin())
    }

    fn inflow(self, s: f64) -> f64 {
        dot(Self::darcy_velocity(self.on_interface(s)), ACROSS)
    }

    /// The derivative of the velocity along the interface that the slip law asks for.
    fn shear_rate(self, s: f64) -> f64 {
        let point = self.on_interface(s);
        let k = Self::permeability(point);
        let along = k[0] * ALONG[0] * ALONG[0] + k[1] * ALONG[1] * ALONG[1];
        let is_saffman = self.condition == InterfaceCondition::BeaversJosephSaffman;
        let darcy = f64::from(!is_saffman) * dot(Self::darcy_velocity(point), ALONG);
        ALPHA / along.sqrt() * (Self::slip(s) - darcy) - slope(|step| self.inflow(s + step))
    }

    fn velocity(self, point: Point) -> [f64; 2] {
        let [s, n] = self.coordinates(point);
        let along = Self::slip(s) + n * self.shear_rate(s);
        let across = self.inflow(s)
            - slope(|d| n * Self::slip(s + d) + 0.5 * n * n * self.shear_rate(s + d));
        [0, 1].map(|a| along * ALONG[a] + across * ACROSS[a])
    }

    fn pressure(self, point: Point) -> f64 {
        let [s, n] = self.coordinates(point);
        Self::porous_pressure(self.on_interface(s)) - 2.0 * slope(|step| Self::slip(s + step))
            + 3.0 * n
    }

    fn stress(self, point: Point, a: usize, b: usize) -> f64 {
        let rate = |a: usize, b: usize| partial(b, point, |p| self.velocity(p)[a]);
        rate(a, b) + rate(b, a) - f64::from(a == b) * self.pressure(point)
    }

    fn force(self, point: Point, a: usize) -> f64 {
        let laplacian =
            (0..2).map(|b| partial(b, point, |p| partial(b, p, |p| self.velocity(p)[a])));
        partial(a, point, |p| self.pressure(p)) - laplacian.sum::<f64>() - WEIGHT[a]
    }
}

/// With `is_natural`, the sides that the interface meets have a traction and a flux.
fn study(condition: InterfaceCondition, is_natural: bool) -> Study<3> {
    Study::new(
        &format!("{condition:?}, natural sides: {is_natural}"),
        &[24, 96],
        4,
        |n, centre| {
            let flow = Flow { centre, condition };
            let permeability = Vec::from_iter((0..2).map(|a| move |p| Flow::permeability(p)[a]));
            let source = |p| {
                (0..2)
                    .map(|a| partial(a, p, |p| Flow::darcy_velocity(p)[a]))
                    .sum::<f64>()
            };
            let bed = Region::porous(move |p| flow.coordinates(p)[1] < 0.0, permeability);
            let mut problem = unit_box(2, n, 1.5, false)
                .interface(condition)
                .gravity(1.0, &WEIGHT[..2])
                .force(Vec::from_iter((0..2).map(|a| move |p| flow.force(p, a))))
                .region(bed.alpha(ALPHA).source(source))
                .boundary(Boundary::velocity(Sides::ALL, move |p| flow.velocity(p)))
                .boundary(Boundary::porous_pressure(Sides::ALL, Flow::porous_pressure));
            for side in Side::along(0).into_iter().filter(|_| is_natural) {
                let traction = (0..2).map(|a| move |p| side.sign() * flow.stress(p, a, 0));
                problem = problem
                    .boundary(Boundary::traction(side, Vec::from_iter(traction)))
                    .boundary(Boundary::porous_flux(side, move |p| {
                        side.sign() * Flow::darcy_velocity(p)[0]
                    }));
            }
            let solution = solve(problem);
            let exact = ExactSolution::default()
                .velocity(move |p| flow.velocity(p))
                .pressure(move |p| flow.pressure(p))
                .porous_pressure(Flow::porous_pressure);
            let errors = solution.fields().errors(&exact).unwrap();
            let errors = [
                errors.velocity(),
                errors.pressure(),
                errors.porous_pressure(),
            ];
            (solution, errors.map(Option::unwrap))
        },
    )
}

/// Most of the error comes from the two cells where the interface meets the box, and depends on how it
/// cuts them. The orders are those of an error in one cell; see the limits in `docs/smooth-surfaces.md`.
#[test]
fn every_term_converges_where_an_inclined_interface_meets_the_box() {
    use InterfaceCondition::{BeaversJoseph, BeaversJosephSaffman};
    for (condition, is_natural, errors) in [
        (BeaversJosephSaffman, false, [3e-4, 0.2, 0.09]),
        (BeaversJosephSaffman, true, [1.6e-4, 0.013, 0.01]),
        (BeaversJoseph, false, [5.5e-4, 0.32, 0.14]),
        (BeaversJoseph, true, [9e-4, 0.036, 0.025]),
    ] {
        let study = study(condition, is_natural);
        study.assert([1.5, 1.0, 1.3], errors, 30);
    }
}
