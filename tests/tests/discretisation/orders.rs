//! Orders of convergence on the manufactured solution. Run with `--nocapture` to see them.

use stokes_darcy::InterfaceCondition::{BeaversJoseph, BeaversJosephSaffman};
use stokes_darcy::{Axis, Boundary, Grid, Side};

use crate::manufactured::{Manufactured, QUARTER_WAVE};

type OnSide = fn(Manufactured, Side) -> Boundary;

struct Study {
    dimension: usize,
    /// The widest cell over the narrowest, along each axis and in each medium.
    grading: f64,
    x: [f64; 2],
    is_periodic: bool,
    /// Of the run with inertia. The Reynolds number is about five times as much.
    density: f64,
    /// The conditions on every side, for the fluid and the porous medium.
    all_round: [OnSide; 2],
    /// Conditions that replace those.
    exceptions: fn(Manufactured) -> Vec<Boundary>,
}

const DIRICHLET: Study = Study {
    dimension: 2,
    grading: 1.0,
    x: [0.2, 1.4],
    is_periodic: false,
    density: 2.0,
    all_round: [Manufactured::velocity_on, Manufactured::porous_pressure_on],
    exceptions: |_| Vec::new(),
};

impl Study {
    fn errors(&self, solution: Manufactured, n: usize) -> [f64; 3] {
        let graded = |from, to, grading| Axis::graded(from, to, n, grading).unwrap();
        let x = graded(self.x[0], self.x[1], self.grading);
        let axes = [
            if self.is_periodic { x.periodic() } else { x },
            graded(-0.5, 0.0, 1.0 / self.grading)
                .then(graded(0.0, 1.0, self.grading))
                .unwrap(),
            graded(0.0, 0.9, self.grading),
        ];
        let grid = Grid::new(axes.into_iter().take(self.dimension)).unwrap();
        let sides = grid
            .sides()
            .filter(|side| !(self.is_periodic && side.axis() == 0));
        let boundaries = sides.flat_map(|side| self.all_round.map(|on| on(solution, side)));
        let boundaries = boundaries.chain((self.exceptions)(solution));
        let builder = boundaries.fold(solution.builder(grid), |builder, next| {
            builder.boundary(next)
        });
        let solved = stokes_darcy::solve(&builder.build().unwrap()).unwrap();
        assert!(solved.outcome().converged(), "{}", solved.outcome());
        let errors = solved.fields().errors(&solution.exact()).unwrap();
        [
            errors.velocity(),
            errors.pressure(),
            errors.porous_pressure(),
        ]
        .map(Option::unwrap)
    }

    fn check(&self, name: &str) {
        let (dimension, (sizes, least)) = match self.dimension {
            2 => (2, ([32, 64], [1.9, 1.6, 1.9])),
            _ => (3, ([10, 20], [1.8, 1.5, 1.8])),
        };
        for (condition, inertia) in [
            (BeaversJoseph, None),
            (BeaversJosephSaffman, None),
            (BeaversJoseph, Some(self.density)),
        ] {
            let [coarse, fine] = sizes.map(|n| {
                self.errors(
                    Manufactured {
                        dimension,
                        condition,
                        inertia,
                    },
                    n,
                )
            });
            let refinement = sizes[1] as f64 / sizes[0] as f64;
            let orders = [0, 1, 2].map(|field| (coarse[field] / fine[field]).log(refinement));
            println!(
                "{name}, {condition:?}, inertia {inertia:?}: velocity, pressure, porous pressure {orders:.2?}"
            );
            assert!(
                orders
                    .iter()
                    .zip(least)
                    .all(|(&order, least)| order >= least)
            );
        }
    }
}

#[test]
fn uniform() {
    DIRICHLET.check("uniform");
}

#[test]
fn graded() {
    Study {
        grading: 4.0,
        ..DIRICHLET
    }
    .check("graded");
}

#[test]
fn pressure_boundaries() {
    let study = Study {
        x: [0.2, QUARTER_WAVE],
        exceptions: |exact| vec![exact.pressure_on(Side::XMax), exact.pressure_on(Side::YMax)],
        ..DIRICHLET
    };
    study.check("pressure");
}

#[test]
fn traction_and_flux_boundaries() {
    let all_round = [Manufactured::traction_on, Manufactured::porous_flux_on];
    // Only the bed's friction holds this fluid, and at a higher density no steady flow is joined to the
    // creeping one.
    Study {
        all_round,
        density: 0.2,
        ..DIRICHLET
    }
    .check("traction and flux");
}

#[test]
fn symmetry_boundary() {
    let study = Study {
        x: [0.0, 1.2],
        exceptions: |_| {
            vec![
                Boundary::symmetry(Side::XMin),
                Boundary::porous_flux(Side::XMin, 0.0),
            ]
        },
        ..DIRICHLET
    };
    study.check("symmetry");
}

#[test]
fn closed_box() {
    let all_round = [Manufactured::velocity_on, Manufactured::porous_flux_on];
    Study {
        all_round,
        ..DIRICHLET
    }
    .check("closed");
}

#[test]
fn periodic() {
    let x = [0.2, 0.2 + 4.0 * QUARTER_WAVE];
    Study {
        x,
        is_periodic: true,
        ..DIRICHLET
    }
    .check("periodic");
}

#[test]
fn kinds_that_change_along_a_side() {
    let exceptions = |exact: Manufactured| {
        vec![
            exact.traction_on(Side::XMax).only_where(|p| p[1] < 0.5),
            exact.porous_flux_on(Side::YMin).only_where(|p| p[0] < 0.8),
        ]
    };
    Study {
        exceptions,
        ..DIRICHLET
    }
    .check("changing kinds");
}

#[test]
fn uniform_in_3d() {
    Study {
        dimension: 3,
        ..DIRICHLET
    }
    .check("3D");
}

#[test]
fn graded_with_every_kind_of_boundary_in_3d() {
    let exceptions = |exact: Manufactured| {
        vec![
            exact.pressure_on(Side::YMax),
            exact.traction_on(Side::XMax),
            exact.traction_on(Side::ZMax),
            Boundary::symmetry(Side::ZMin),
            exact.porous_flux_on(Side::XMin),
        ]
    };
    Study {
        dimension: 3,
        grading: 2.0,
        exceptions,
        ..DIRICHLET
    }
    .check("3D, graded, mixed");
}
