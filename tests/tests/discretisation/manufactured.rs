//! A smooth solution in 2D or 3D with slip, flow across the interface y = 0, and gravity, over an
//! orthotropic bed. Forces, sources and boundary data follow from it by numerical differentiation.
//!
//! The planes x = 0 and z = 0 are mirror planes. On y = 1 and x = [`QUARTER_WAVE`] the tangential
//! velocity vanishes, as a pressure boundary needs.

use std::f64::consts::FRAC_PI_2;

use stokes_darcy::{
    Boundary, ExactSolution, Grid, InterfaceCondition, Point, Problem, ProblemBuilder, Region, Side,
};

const MU: f64 = 0.3;
const ALPHA: f64 = 0.7;
const PERMEABILITY: [f64; 3] = [0.05, 0.02, 0.09];
const WEIGHT: f64 = -2.0;
const WAVE_NUMBER: f64 = 1.5;
pub(crate) const QUARTER_WAVE: f64 = FRAC_PI_2 / WAVE_NUMBER;

/// A fourth-order central difference, good to about 1e-10 even when nested.
fn derivative(f: impl Fn(Point) -> f64, axis: usize, point: Point) -> f64 {
    const STEP: f64 = 2e-3;
    let at = |steps: f64| {
        let mut moved = point;
        moved[axis] += steps * STEP;
        f(moved)
    };
    (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * STEP)
}

#[derive(Clone, Copy)]
pub(crate) struct Manufactured {
    pub(crate) dimension: usize,
    pub(crate) condition: InterfaceCondition,
    /// The density, if the fluid has inertia.
    pub(crate) inertia: Option<f64>,
}

impl Manufactured {
    /// The amplitudes on the interface: of v, and of the porous pressure.
    const V0: f64 = 0.4;
    const P0: f64 = 1.0;

    fn wave_numbers(self) -> [f64; 3] {
        [
            WAVE_NUMBER,
            0.0,
            if self.dimension == 3 { 1.1 } else { 0.0 },
        ]
    }

    /// The variation of v and the pressures along the interface.
    fn mode(self, [x, _, z]: Point) -> f64 {
        let [along_x, _, along_z] = self.wave_numbers();
        (along_x * x).cos() * (along_z * z).cos()
    }

    /// The profile of the velocity along x or z, and its integral from the interface.
    fn profile(self, axis: usize, y: f64) -> (f64, f64) {
        let (k, wave_number) = (PERMEABILITY[axis], self.wave_numbers()[axis]);
        let darcy = match self.condition {
            InterfaceCondition::BeaversJoseph => k / MU * wave_number * Self::P0,
            _ => 0.0,
        };
        let slip = [0.6, 0.0, -0.2][axis];
        let shear = wave_number * Self::V0 + ALPHA / k.sqrt() * (slip - darcy);
        let bend = -(slip + shear) / (1.0 - 2.0_f64.cos());
        (
            slip + shear * y + bend * (1.0 - (2.0 * y).cos()),
            slip * y + shear * y * y / 2.0 + bend * (y - (2.0 * y).sin() / 2.0),
        )
    }

    pub(crate) fn velocity(self, axis: usize, point: Point) -> f64 {
        let ([x, y, z], [along_x, _, along_z]) = (point, self.wave_numbers());
        match axis {
            0 => self.profile(0, y).0 * (along_x * x).sin() * (along_z * z).cos(),
            2 => self.profile(2, y).0 * (along_x * x).cos() * (along_z * z).sin(),
            _ => {
                (Self::V0 - along_x * self.profile(0, y).1 - along_z * self.profile(2, y).1)
                    * self.mode(point)
            }
        }
    }

    pub(crate) fn pressure(self, point: Point) -> f64 {
        let spreading = [0, 2].map(|axis| self.wave_numbers()[axis] * self.profile(axis, 0.0).0);
        let on_interface = Self::P0 - 2.0 * MU * (spreading[0] + spreading[1]);
        (on_interface + point[1].sin()) * self.mode(point) + WEIGHT * point[1]
    }

    pub(crate) fn porous_pressure(self, point: Point) -> f64 {
        let (y, slope) = (point[1], -MU / PERMEABILITY[1] * Self::V0);
        (Self::P0 * y.cos() + slope * y.exp_m1()) * self.mode(point) + WEIGHT * y
    }

    fn stress(self, a: usize, b: usize, point: Point) -> f64 {
        let rate = |a, b| derivative(|p| self.velocity(a, p), b, point);
        MU * (rate(a, b) + rate(b, a)) - if a == b { self.pressure(point) } else { 0.0 }
    }

    fn darcy_velocity(self, axis: usize, point: Point) -> f64 {
        let driving = |p: Point| self.porous_pressure(p) - WEIGHT * p[1];
        -PERMEABILITY[axis] / MU * derivative(driving, axis, point)
    }

    fn vector<F>(self, component: impl Fn(usize) -> F) -> Vec<F> {
        (0..self.dimension).map(component).collect()
    }

    /// The problem, less its boundaries.
    pub(crate) fn builder(self, grid: Grid) -> ProblemBuilder {
        let weight = [0.0, WEIGHT, 0.0];
        let divergence = move |field: &dyn Fn(usize, Point) -> f64, point| -> f64 {
            (0..self.dimension)
                .map(|b| derivative(|p| field(b, p), b, point))
                .sum()
        };
        let force = |a| {
            move |point: Point| {
                let convection = |rho| {
                    rho * divergence(&|b, p| self.velocity(a, p) * self.velocity(b, p), point)
                };
                self.inertia.map_or(0.0, convection)
                    - divergence(&|b, p| self.stress(a, b, p), point)
                    - weight[a]
            }
        };
        let source = move |point: Point| divergence(&|b, p| self.darcy_velocity(b, p), point);
        let bed = Region::porous(|p| p[1] < 0.0, PERMEABILITY[..self.dimension].to_vec());
        (self.inertia.into_iter())
            .fold(Problem::builder(grid), ProblemBuilder::inertia)
            .viscosity(MU)
            .gravity(1.0, &weight[..self.dimension])
            .force(self.vector(force))
            .interface(self.condition)
            .region(bed.alpha(ALPHA).source(source))
    }

    pub(crate) fn exact(self) -> ExactSolution {
        ExactSolution::default()
            .velocity(self.vector(|axis| move |p: Point| self.velocity(axis, p)))
            .pressure(move |p: Point| self.pressure(p))
            .porous_pressure(move |p: Point| self.porous_pressure(p))
    }

    pub(crate) fn velocity_on(self, side: Side) -> Boundary {
        Boundary::velocity(
            side,
            self.vector(|axis| move |p: Point| self.velocity(axis, p)),
        )
    }

    pub(crate) fn pressure_on(self, side: Side) -> Boundary {
        Boundary::pressure(side, move |p: Point| {
            -self.stress(side.axis(), side.axis(), p)
        })
    }

    pub(crate) fn traction_on(self, side: Side) -> Boundary {
        let component = |axis| move |p: Point| side.sign() * self.stress(axis, side.axis(), p);
        Boundary::traction(side, self.vector(component))
    }

    pub(crate) fn porous_pressure_on(self, side: Side) -> Boundary {
        Boundary::porous_pressure(side, move |p: Point| self.porous_pressure(p))
    }

    pub(crate) fn porous_flux_on(self, side: Side) -> Boundary {
        Boundary::porous_flux(side, move |p: Point| {
            side.sign() * self.darcy_velocity(side.axis(), p)
        })
    }
}
