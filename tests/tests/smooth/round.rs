//! Flows round and through a porous cylinder.

use std::f64::consts::PI;

use stokes_darcy::{Boundary, ExactSolution, Point, Region, Sides};

use crate::{ANY_ERROR, ANY_ORDER, Study, from_centre, length, solve, unit_box};

const RADIUS: f64 = 0.25;

/// ψ = (B r ln(r/R) + C r + D/r) sin θ with B = 1, round a cylinder with a uniform flow inside.
#[derive(Clone, Copy)]
struct PastCylinder {
    centre: Point,
    k: f64,
}

impl PastCylinder {
    /// The speed inside, C and D.
    fn constants(self) -> [f64; 3] {
        let (kappa, lambda) = (self.k / (RADIUS * RADIUS), self.k.sqrt() / RADIUS);
        let inside = 2.0 * kappa * (1.0 + 4.0 * lambda) / (1.0 + 2.0 * kappa + 2.0 * lambda);
        let d = (1.0 + 4.0 * kappa) / (2.0 + 4.0 * kappa + 4.0 * lambda);
        [inside, inside - d, d * RADIUS * RADIUS]
    }

    fn velocity(self, point: Point) -> [f64; 2] {
        let ([x, y, _], [_, c, d]) = (from_centre(2, self.centre, point), self.constants());
        let square = x * x + y * y;
        let slope = 1.0 / square - 2.0 * d / (square * square);
        let profile = 0.5 * (square / (RADIUS * RADIUS)).ln() + c + d / square;
        [profile + slope * y * y, -slope * x * y]
    }

    fn exact(self) -> ExactSolution {
        let way = move |point| from_centre(2, self.centre, point);
        ExactSolution::default()
            .velocity(move |point| self.velocity(point))
            .pressure(move |p| -2.0 * way(p)[0] / length(way(p)).powi(2))
            .porous_pressure(move |p| -self.constants()[0] / self.k * way(p)[0])
    }
}

/// The errors of the velocity, both pressures, the flow through the cylinder, the exchange, and the
/// flux along the interface.
fn porous_cylinder(k: f64, cells: &[usize], shifts: usize) -> Study<6> {
    Study::new(
        &format!("porous cylinder, k = {k:e}"),
        cells,
        shifts,
        |n, centre| {
            let flow = PastCylinder { centre, k };
            let problem = unit_box(2, n, 1.0, false)
                .region(Region::porous(
                    move |p| length(from_centre(2, centre, p)) < RADIUS,
                    k,
                ))
                .boundary(Boundary::velocity(Sides::ALL, move |point| {
                    flow.velocity(point)
                }));
            let solution = solve(problem);
            let (fields, inside) = (solution.fields(), flow.constants()[0]);
            let errors = fields.errors(&flow.exact()).unwrap();
            let along = |axis: usize, offset: f64| {
                [
                    centre[0] + offset * f64::from(axis == 0),
                    centre[1] + offset * f64::from(axis == 1),
                    0.0,
                ]
            };
            let across = (0..400).map(|i| {
                fields
                    .velocity_at(along(1, RADIUS * ((f64::from(i) + 0.5) / 200.0 - 1.0)))
                    .unwrap()[0]
            });
            // The L1 error of the Darcy flux just inside the interface.
            let local = (0..720).map(|step| {
                let (sin, cos) = (f64::from(step) * PI / 360.0).sin_cos();
                let radius = (1.0 - 1e-6) * RADIUS;
                let velocity = fields
                    .velocity_at([centre[0] + radius * cos, centre[1] + radius * sin, 0.0])
                    .unwrap();
                (velocity[0] * cos + velocity[1] * sin - inside * cos).abs() * PI / 360.0
            });
            let errors = [
                errors.velocity().unwrap(),
                errors.pressure().unwrap(),
                errors.porous_pressure().unwrap(),
                across.sum::<f64>() / 400.0 / inside - 1.0,
                fields.exchange() / (2.0 * RADIUS * inside) - 1.0,
                local.sum::<f64>() / (4.0 * inside),
            ];
            (solution, errors)
        },
    )
}

/// Fluid that turns round a porous core (`side` = 1), or inside a porous ring (`side` = −1). The box's
/// sides move with the exact flow. The ring's centre, where that flow is singular, lies outside the box.
fn couette(side: f64, k: f64, cells: &[usize], shifts: usize) -> Study<1> {
    let name = if side > 0.0 {
        "round a core"
    } else {
        "in a ring"
    };
    Study::new(
        &format!("Couette flow {name}, k = {k:e}"),
        cells,
        shifts,
        |n, centre| {
            let (centre, radius) = match side > 0.0 {
                true => (centre, RADIUS),
                false => ([centre[0] - 0.8, centre[1] - 0.8, 0.0], 1.1),
            };
            let velocity = move |point| {
                let [x, y, _] = from_centre(2, centre, point);
                let spin = 1.0
                    - radius * radius / ((1.0 + side * 2.0 * k.sqrt() / radius) * (x * x + y * y));
                [-spin * y, spin * x]
            };
            let is_porous = move |p| side * (length(from_centre(2, centre, p)) - radius) < 0.0;
            let problem = unit_box(2, n, 1.0, false)
                .region(Region::porous(is_porous, k))
                .boundary(Boundary::velocity(Sides::ALL, velocity));
            let solution = solve(problem);
            let errors = solution
                .fields()
                .errors(&ExactSolution::default().velocity(velocity));
            (solution, [errors.unwrap().velocity().unwrap()])
        },
    )
}

#[test]
fn a_porous_cylinder() {
    let errors = [ANY_ERROR, ANY_ERROR, ANY_ERROR, 5e-3, 3e-2, 3e-2];
    for (k, [velocity, fluid, porous]) in [
        (1e-2, [1.7, ANY_ORDER, 1.5]),
        (1e-5, [1.8, 1.5, 1.5]),
        (1e-8, [1.8, 1.5, 1.5]),
        (1e-14, [1.8, 1.5, 1.5]),
    ] {
        let orders = [velocity, fluid, porous, ANY_ORDER, ANY_ORDER, ANY_ORDER];
        let study = porous_cylinder(k, &[32, 128], 4);
        study.assert(orders, errors, 30);
        study.assert_within(2, 1.5, 2.5e-3);
    }
}

#[test]
fn both_couette_flows() {
    for side in [1.0, -1.0] {
        for (k, order) in [(1e-2, 1.5), (1e-5, 1.8), (1e-14, 1.8)] {
            // Both pressures are zero but for the scheme's error, so they need more digits.
            couette(side, k, &[32, 128], 2).assert([order], [1e-3], 40);
        }
    }
}
