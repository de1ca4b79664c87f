//! The Robin preconditioner's iteration count on the paper's Test 2.

use reference_problems::PaperTest2;
use stokes_darcy::InterfaceCondition::{BeaversJoseph, BeaversJosephSaffman};
use stokes_darcy::{InnerSolves, Method, SolverOptions, StopRule};

use crate::counts::Counts;
use crate::{assemble, solve};

const PERMEABILITIES: [f64; 10] = [
    1.0, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-13, 1e-14, 1e-16,
];

/// The most iterations over the permeabilities, both interface conditions and both residuals.
fn most_iterations(n: usize, viscosity: f64, alpha: f64) -> usize {
    let mut most = 0;
    for permeability in PERMEABILITIES {
        for condition in [BeaversJoseph, BeaversJosephSaffman] {
            let system = assemble(
                PaperTest2 {
                    n,
                    viscosity,
                    permeability,
                    alpha,
                    condition,
                }
                .problem(),
            );
            for rule in [StopRule::ScaledResidual, StopRule::Residual] {
                let solution = solve(&system, &SolverOptions::default().stop(rule));
                assert!(solution.outcome().residual() <= 1e-8);
                most = most.max(solution.outcome().iterations());
            }
        }
    }
    most
}

fn assert_bounded(sizes: &[usize], materials: &[(f64, f64)]) {
    for &n in sizes {
        let most = materials
            .iter()
            .map(|&(viscosity, alpha)| most_iterations(n, viscosity, alpha))
            .max();
        println!("h = 1/{n}: at most {most:?} iterations");
        assert!(most <= Some(30), "h = 1/{n}");
    }
}

const CORNERS: [(f64, f64); 5] = [
    (1e-3, 1.0),
    (1e-5, 0.1),
    (1e-5, 10.0),
    (1e2, 0.1),
    (1e2, 10.0),
];

#[test]
fn the_count_is_bounded_on_coarse_grids() {
    assert_bounded(&[16, 32], &CORNERS);
    assert_bounded(&[64], &[(1e-3, 10.0)]);
}

/// The plain residual of these rows spans so many orders that vectors in single precision stall.
#[test]
fn a_large_system_with_unequal_rows_meets_the_plain_rule() {
    let problem = PaperTest2 {
        n: 256,
        viscosity: 1e2,
        permeability: 1e-16,
        alpha: 0.1,
        condition: BeaversJoseph,
    };
    let solution = solve(
        &assemble(problem.problem()),
        &SolverOptions::default().stop(StopRule::Residual),
    );
    assert!(solution.outcome().residual() <= 1e-8);
}

#[test]
#[ignore = "takes minutes"]
fn the_count_is_bounded_on_every_grid() {
    assert_bounded(&[16, 32, 64, 128, 256, 512], &CORNERS);
}

#[test]
fn each_method_keeps_its_counts_on_small_grids() {
    let mut counts = Counts::default();
    for (method, permeabilities, most) in [
        (
            Method::Robin,
            &[1.0, 1e-2, 1e-4, 1e-8, 1e-12, 1e-16][..],
            40,
        ),
        (Method::Diagonal, &[1e-2, 1e-4], 300),
        (Method::Triangular, &[1e-2, 1e-4], 200),
        (Method::Constraint, &[1e-2, 1e-4], 200),
    ] {
        for n in [16, 32, 64] {
            for &permeability in permeabilities {
                let test = PaperTest2 {
                    n,
                    permeability,
                    ..PaperTest2::default()
                };
                let system = assemble(test.problem());
                for rule in [StopRule::Residual, StopRule::Fields] {
                    let options = SolverOptions::default().method(method).stop(rule);
                    let iterations = solve(&system, &options).outcome().iterations();
                    let name = format!("{method:?}, h = 1/{n}, k = {permeability:e}, {rule:?}");
                    assert!(iterations <= most, "{name}: {iterations}");
                    counts.record(&name, iterations);
                }
            }
        }
    }
    counts.assert_snapshot("test_2");
}

#[test]
fn exact_inner_solves_leave_only_the_robin_term() {
    for permeability in PERMEABILITIES {
        let system = assemble(
            PaperTest2 {
                n: 16,
                permeability,
                ..PaperTest2::default()
            }
            .problem(),
        );
        for (inner, most) in [(InnerSolves::Exact, 12), (InnerSolves::Lu, 25)] {
            let options = SolverOptions::default()
                .stop(StopRule::ScaledResidual)
                .inner_solves(inner);
            let count = solve(&system, &options).outcome().iterations();
            assert!(count <= most, "k = {permeability}: {count}");
        }
    }
}

#[test]
fn a_large_solve_loses_little_by_restarting_early() {
    let test = PaperTest2 {
        n: 228,
        permeability: 1e-8,
        ..PaperTest2::default()
    };
    let system = assemble(test.problem());
    let [early, late] = [
        SolverOptions::default(),
        SolverOptions::default().no_restart(),
    ]
    .map(|options| solve(&system, &options).outcome().history().to_vec());
    // Single precision moves the estimates a little, and a restart a lot.
    let differs = |step: usize| (early[step] / late[step] - 1.0).abs() > 0.01;
    assert!(!(0..6).any(differs) && (6..late.len().min(early.len())).any(differs));
    assert!(early.len() <= late.len() + 3, "{early:?}, {late:?}");
}
