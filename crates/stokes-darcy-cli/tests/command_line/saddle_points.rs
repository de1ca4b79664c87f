//! `linsolve` on the systems from `export`, and on other saddle points.

use std::ops::Range;

use stokes_darcy::sparse_ops::vector::max_abs;
use stokes_darcy_io::Case;

use crate::linsolve::{array, solution, true_residual};
use crate::support::{PLUG, Sandbox, assert_close};

/// Exports a case, solves it with the defaults, and checks the residual from the files.
#[track_caller]
fn solve_export(case: &str) -> Vec<f64> {
    let sandbox = Sandbox::with_case(case);
    sandbox.run("export case.toml --out .").exits(0);
    let run = sandbox.run("linsolve matrix.mtx --rhs rhs.mtx --out x.mtx --json");
    assert_eq!(run.stderr, "");
    assert_eq!(run.exits(0).json()["preconditioner"], "direct");
    let (matrix, rhs, x) = (
        sandbox.path("matrix.mtx"),
        sandbox.path("rhs.mtx"),
        solution(&sandbox),
    );
    assert!(true_residual(&matrix, Some(&rhs), &x) <= 1e-8);
    x
}

#[test]
fn the_flow_through_an_exported_plug_is_darcys_at_any_permeability() {
    let in_3d = PLUG.replace(
        "[[region]]",
        "z = { from = 0, to = 1, cells = 3 }\n[[region]]",
    );
    for plug in [PLUG, &in_3d] {
        for k in [1e-10, 1e-14, 1e-18] {
            let text = plug.replace("1e-10", &format!("{k:e}"));
            let x = solve_export(&text);
            let case = Case::parse(&text, "", &[]).unwrap();
            let system = case.problem().unwrap().assemble().unwrap();
            let fields = system.fields(&x).unwrap();
            assert_close(&fields.fluxes()[1].1.into(), k / 1e-3, 1e-6);
        }
    }
}

#[test]
fn closed_regions_and_unsymmetric_interfaces_are_solved() {
    // A solid wall parts two cavities, which share a moving lid and a porous bed.
    let cavities = |condition: &str, k: f64| {
        format!(
            "fluid.viscosity = 1e-3\ninterface.condition = '{condition}'\n\
             grid.x = {{ from = 0, to = 3, cells = 24 }}\ngrid.y = {{ from = 0, to = 1, cells = 8 }}\n\
             [[region]]\nkind = 'porous'\nwhere = 'y < 0.5'\npermeability = {k:e}\n\
             [[region]]\nkind = 'solid'\nwhere = '1 < x < 1.5'\n\
             [[boundary]]\nside = 'ymax'\nvelocity = [1, 0]\n"
        )
    };
    for text in [
        cavities("beavers-joseph-saffman", 1e-3),
        cavities("beavers-joseph", 1e-3),
        cavities("beavers-joseph", 1e-14),
    ] {
        let x = solve_export(&text);
        let case = Case::parse(&text, "", &[]).unwrap();
        let system = case.problem().unwrap().assemble().unwrap();
        assert_eq!(system.closed_regions().len(), 2);
        let mut solver = stokes_darcy::Solver::new(&system, case.solver_options()).unwrap();
        let expected = solver.solve().unwrap().vector().to_vec();
        let differences =
            |range: Range<usize>| range.map(|i| x[i] - expected[i]).collect::<Vec<_>>();
        assert!(max_abs(&differences(0..system.fluid_pressure_range().start)) < 1e-6);
        // Each region's pressure is the solver's but for a constant, which is of a like size.
        let (all, scale) = (
            differences(0..x.len()),
            max_abs(&expected[system.fluid_pressure_range()]),
        );
        for region in system.closed_regions() {
            let constant = all[region.pressures()[0]];
            assert!(constant.abs() <= 2.0 * scale);
            assert!(
                region
                    .pressures()
                    .iter()
                    .all(|&i| (all[i] - constant).abs() < 1e-5 * scale)
            );
        }
    }
}

#[test]
fn a_repeated_constraint_is_solved_if_it_is_consistent() {
    // The constraints are x₁ + x₂ = b₃ and 2x₁ + 2x₂ = b₄, so no constant is a null vector.
    let sandbox = Sandbox::new();
    sandbox.write("a.mtx", array("4 4", "1 0 1 2 0 1 1 2 1 1 0 0 2 2 0 0"));
    sandbox.write("b.mtx", array("4 1", "2 0 4 8"));
    let command = "linsolve a.mtx --rhs b.mtx --out x.mtx --json";
    assert_eq!(
        sandbox.run(command).exits(0).json()["preconditioner"],
        "direct"
    );
    let x = solution(&sandbox);
    assert!((x[0] - 3.0).abs() < 1e-7 && (x[1] - 1.0).abs() < 1e-7);

    sandbox.write("b.mtx", array("4 1", "2 0 4 9"));
    let run = sandbox.run(command).exits(1).says(&["has a solution"]);
    assert_eq!(run.json()["converged"], false);
}

#[test]
fn a_factorisation_is_the_last_resort_of_other_matrices() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mtx", array("3 3", "0 1 2 3 0 4 5 6 0"));
    let run = sandbox
        .run("linsolve a.mtx --max-iterations 1 --json")
        .exits(0);
    assert_eq!(run.json()["preconditioner"], "direct");
    sandbox
        .run("linsolve a.mtx --method minres --preconditioner direct")
        .exits(2)
        .says(&["only with --method gmres"]);
}

#[test]
fn a_residual_that_rounding_alone_leaves_is_not_converged_and_names_a_tolerance() {
    let pushed = PLUG.replace("pressure = 1", "velocity = ['y*(1 - y)', 0]");
    let sandbox = Sandbox::with_case(pushed);
    sandbox
        .run("export case.toml --set k=1e-13 --out .")
        .exits(0);
    let command = "linsolve matrix.mtx --rhs rhs.mtx";
    let run = sandbox
        .run(command)
        .exits(1)
        .says(&["rounding the solution alone"]);
    assert_eq!(run.stderr.lines().count(), 1);
    let advice = run.stderr.split("accept that with").nth(1).unwrap();
    let option = advice.split(',').next().unwrap();
    sandbox.run(&format!("{command} {option}")).exits(0);
}
