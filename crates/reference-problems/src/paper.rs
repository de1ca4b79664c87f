//! The two tests of Strohbeck and Rybak: a unit square of fluid on a unit square of porous medium.

use std::f64::consts::PI;

use stokes_darcy_assembly::{
    Axis, Boundary, Error, ExactSolution, Grid, InterfaceCondition, Point, Problem, ProblemBuilder,
    Region, ScalarField, Sides, VectorField,
};

/// `n` × 2`n` cells, with Dirichlet data all round.
fn two_squares(
    n: usize,
    velocity: impl Into<VectorField>,
    porous_pressure: impl Into<ScalarField>,
) -> Result<ProblemBuilder, Error> {
    let x = Axis::uniform(0.0, 1.0, n)?;
    Ok(
        Problem::builder(Grid::new([x, Axis::uniform(0.0, 2.0, 2 * n)?])?)
            .boundary(Boundary::velocity(Sides::ALL, velocity))
            .boundary(Boundary::porous_pressure(Sides::ALL, porous_pressure)),
    )
}

fn test_1_velocity([x, y, _]: Point) -> [f64; 2] {
    let s = y - 1.0;
    [
        s * s + x * s + 3.0 * x - 1.0,
        x * (x - 1.0) - 0.5 * s * s - 3.0 * y + 1.0,
    ]
}

fn test_1_porous_pressure([x, y, _]: Point) -> f64 {
    x * (1.0 - x) * (y - 1.0) + (y - 1.0).powi(3) / 3.0 + 2.0 * x + 2.0 * y + 4.0
}

/// Test 1 with h = 1/`n`: a polynomial solution with α = μ = k = 1 and Saffman's condition.
pub fn paper_test_1(n: usize) -> Result<Problem, Error> {
    two_squares(n, test_1_velocity, test_1_porous_pressure)?
        .viscosity(1.0)
        .region(Region::porous(|p| p[1] < 1.0, 1.0))
        .build()
}

/// The solution of [`paper_test_1`].
pub fn paper_test_1_exact() -> ExactSolution {
    ExactSolution::default()
        .velocity(test_1_velocity)
        .pressure(|[x, y, _]: Point| 2.0 * x + y - 1.0)
        .porous_pressure(test_1_porous_pressure)
}

/// Test 2: a trigonometric solution that holds for any parameters and either interface condition.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PaperTest2 {
    /// 1/h.
    pub n: usize,
    /// μ.
    pub viscosity: f64,
    /// k.
    pub permeability: f64,
    /// α.
    pub alpha: f64,
    /// The slip law.
    pub condition: InterfaceCondition,
}

/// The parameters of the paper's Table 3, at h = 1/64.
impl Default for PaperTest2 {
    fn default() -> Self {
        Self {
            n: 64,
            viscosity: 1e-3,
            permeability: 1e-2,
            alpha: 1.0,
            condition: InterfaceCondition::BeaversJosephSaffman,
        }
    }
}

impl PaperTest2 {
    /// The default parameters, with h = 1/`n`.
    pub fn usual(n: usize) -> Self {
        Self {
            n,
            ..Self::default()
        }
    }

    /// The same test with another slip law.
    pub fn with(self, condition: InterfaceCondition) -> Self {
        Self { condition, ..self }
    }

    fn velocity([x, y, _]: Point) -> [f64; 2] {
        [
            -(PI * x).cos() * (PI * y).sin(),
            (PI * x).sin() * (PI * y).cos(),
        ]
    }

    fn porous_pressure(&self) -> ScalarField {
        let resistance = self.viscosity / self.permeability;
        (move |[x, y, _]: Point| resistance * (y * y - y) * (PI * x).sin()).into()
    }

    /// The problem.
    pub fn problem(&self) -> Result<Problem, Error> {
        let resistance = self.viscosity / self.permeability;
        let damping = 2.0 * self.viscosity * PI * PI;
        let force = move |[x, y, _]: Point| {
            [
                (PI * x).cos() * (resistance * PI * (y - 1.0) - damping * (PI * y).sin()),
                (PI * x).sin() * (resistance + damping * (PI * y).cos()),
            ]
        };
        let source = |[x, y, _]: Point| (PI * PI * (y * y - y) - 2.0) * (PI * x).sin();
        let bed = Region::porous(|p| p[1] < 1.0, self.permeability);
        two_squares(self.n, Self::velocity, self.porous_pressure())?
            .viscosity(self.viscosity)
            .force(force)
            .interface(self.condition)
            .region(bed.alpha(self.alpha).source(source))
            .build()
    }

    /// Its solution.
    pub fn exact(&self) -> ExactSolution {
        let resistance = self.viscosity / self.permeability;
        ExactSolution::default()
            .velocity(Self::velocity)
            .pressure(move |[x, y, _]: Point| resistance * (y - 1.0) * (PI * x).sin())
            .porous_pressure(self.porous_pressure())
    }
}
