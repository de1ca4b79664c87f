//! The default rule stops only when the fields are right.

use reference_problems::{self as reference, PaperTest2, SlipOrthotropic};
use stokes_darcy::sparse_ops::vector;
use stokes_darcy::{
    Axis, Boundary, Grid, InnerSolves, Method, Point, Problem, Region, Side, SolverOptions,
    StopRule,
};

use crate::counts::Counts;
use crate::problems::{self, Built, water};
use crate::{assemble, field_error, refined_direct, solve};

fn assert_quick_and_right(counts: &mut Counts, name: &str, problem: Built) {
    let system = assemble(problem);
    let solution = solve(&system, &SolverOptions::default());
    let iterations = solution.outcome().iterations();
    let error = field_error(&system, solution.vector(), refined_direct(&system).vector());
    counts.record(name, iterations);
    println!("{name}: {iterations} iterations, error {error:.0e}");
    assert!(
        iterations <= 60 && error <= 1e-5,
        "{name}: {}, error {error:e}",
        solution.outcome()
    );
}

#[test]
fn the_example_cases() {
    let mut counts = Counts::default();
    assert_quick_and_right(&mut counts, "Test 2", PaperTest2::default().problem());
    assert_quick_and_right(
        &mut counts,
        "orthotropic slip",
        SlipOrthotropic::default().problem(),
    );
    assert_quick_and_right(&mut counts, "infiltration", reference::infiltration(20));
    assert_quick_and_right(
        &mut counts,
        "dead-end filter",
        reference::dead_end_filter(32, 1e-12),
    );
    counts.assert_snapshot("examples");
}

#[test]
fn long_and_flat_domains() {
    let mut counts = Counts::default();
    assert_quick_and_right(
        &mut counts,
        "long channel",
        reference::long_channel(32, 1e-6),
    );
    assert_quick_and_right(&mut counts, "film", problems::film());
    let layered = (0..2000)
        .map(|i| 1e3_f64.powf((f64::from(i / 9) * 12.9898).sin()))
        .collect();
    assert_quick_and_right(
        &mut counts,
        "layered section",
        problems::channel_over_section(layered),
    );
    counts.assert_snapshot("long_and_flat");
}

#[test]
fn hard_geometries_and_materials() {
    let mut counts = Counts::default();
    for k in [1e-4, 1e-8, 1e-12, 1e-16] {
        for (name, problem) in [
            ("pleats", reference::pleated_filter(48, k)),
            ("discs", reference::scattered_discs(48, k)),
            ("graded", reference::graded_bed(24, k)),
            (
                "kxx/kyy = 1e4",
                reference::anisotropic_bed(24, [k * 1e2, k / 1e2]),
            ),
            (
                "kxx/kyy = 1e-4",
                reference::anisotropic_bed(24, [k / 1e2, k * 1e2]),
            ),
            ("3D bed", reference::bed_3d(12, k)),
            ("vugs", problems::vugs(k)),
            ("pond", problems::pond(k)),
            ("closed cavity", problems::closed_cavity(k)),
        ] {
            assert_quick_and_right(&mut counts, &format!("{name}, k = {k:e}"), problem);
        }
    }
    counts.assert_snapshot("hard");
}

#[test]
#[ignore = "needs PERM_SPE10MODEL1.INC in the folder STOKES_DARCY_DATA"]
fn a_channel_over_spe10() {
    let folder = std::path::PathBuf::from(std::env::var_os("STOKES_DARCY_DATA").unwrap());
    let text = std::fs::read_to_string(folder.join("PERM_SPE10MODEL1.INC")).unwrap();
    let words = text
        .split_whitespace()
        .skip_while(|&word| word != "PERMX")
        .skip(1);
    let millidarcy: Vec<f64> = words.map_while(|word| word.parse().ok()).collect();
    assert_eq!(millidarcy.len(), 2000);
    assert_quick_and_right(
        &mut Counts::default(),
        "SPE10",
        problems::channel_over_section(millidarcy),
    );
}

#[test]
fn the_dead_end_filter_needs_more_than_a_small_residual() {
    for k in [1e-12, 1e-16] {
        let system = assemble(reference::dead_end_filter(32, k));
        let [careful, hasty] = [StopRule::Fields, StopRule::ScaledResidual]
            .map(|rule| solve(&system, &SolverOptions::default().stop(rule)));
        let flow_error = careful.fields().flux("outlet").unwrap() / (k / 1e-3) - 1.0;
        let hasty_error = field_error(&system, hasty.vector(), careful.vector());
        println!(
            "k = {k:e}: flow rate off by {flow_error:.0e}; the residual alone leaves {hasty_error:.0e}"
        );
        assert!(flow_error.abs() <= 1e-6 && hasty_error > 0.1);
    }
}

#[test]
fn a_large_constant_pressure_does_not_spoil_the_darcy_flow() {
    for drop in [1.0, 2_f64.powi(-20)] {
        let system = assemble(problems::rock_under_pressure(1e7, drop));
        let solution = solve(&system, &SolverOptions::default());
        assert!((solution.fields().flux("outlet").unwrap() / (1e-9 * drop) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn metres_and_millimetres_agree() {
    // With lengths in units of 1/`unit` metres, pressure and viscosity both shrink by `unit`.
    let in_units = |unit: f64, k: f64| {
        let is_porous = move |[x, y, _]: Point| y / unit < 0.004 + 0.002 * (400.0 * x / unit).sin();
        let problem = water([0.03 * unit, 0.01 * unit], [72, 30])
            .viscosity(1e-3 / unit)
            .region(Region::porous(is_porous, k * unit * unit))
            .boundary(Boundary::velocity(Side::XMin, [1e-3 * unit, 0.0]))
            .boundary(Boundary::porous_pressure(Side::YMin, 0.0));
        let system = assemble(problem.build());
        let solution = solve(&system, &SolverOptions::default());
        let (x, split) = (solution.vector(), system.fluid_pressure_range().start);
        let in_si = vector::from_fn(
            x.len(),
            |i| if i < split { x[i] / unit } else { x[i] * unit },
        );
        (solution.outcome().iterations(), in_si, system)
    };
    for k in [1e-7, 1e-10, 1e-13] {
        let ((count, metres, system), (other_count, millimetres, _)) =
            (in_units(1.0, k), in_units(1e3, k));
        let difference = field_error(&system, &millimetres, &metres);
        println!("k = {k:e}: {count} and {other_count} iterations, difference {difference:.0e}");
        assert!(count.abs_diff(other_count) <= 1 && difference <= 1e-6);
    }
}

#[test]
fn every_method_solves_closed_regions_and_a_plug() {
    for system in [
        problems::closed_cavity(1e-2),
        reference::dead_end_filter(8, 1e-2),
    ]
    .map(assemble)
    {
        let reference = refined_direct(&system);
        for method in [
            Method::Robin,
            Method::Diagonal,
            Method::Triangular,
            Method::Constraint,
        ] {
            for inner in [InnerSolves::default(), InnerSolves::Lu, InnerSolves::Exact] {
                let options = SolverOptions::default().method(method).inner_solves(inner);
                let error = field_error(
                    &system,
                    solve(&system, &options).vector(),
                    reference.vector(),
                );
                assert!(error <= 1e-5, "{options:?}: {error:e}");
            }
        }
    }
}

#[test]
fn a_field_that_is_truly_zero_does_not_block_convergence() {
    let bed =
        || water([1.0, 1.0], [24, 24]).region(Region::porous(|p| p[1] < 0.3 + 0.2 * p[0], 1e-10));
    let open = || bed().boundary(Boundary::pressure(Side::YMax, 0.0));
    let fastest = |problem: Built| {
        let system = assemble(problem);
        let solution = solve(&system, &SolverOptions::default());
        (
            solution.outcome().iterations(),
            vector::max_abs(&solution.vector()[..system.fluid_pressure_range().start]),
        )
    };
    assert_eq!(
        fastest(bed().gravity(1000.0, [3.0, -9.81]).build()),
        (0, 0.0)
    );
    assert_eq!(
        fastest(open().gravity(1000.0, [0.0, -9.81]).build()),
        (0, 0.0)
    );
    assert_eq!(fastest(open().build()), (0, 0.0));
    // Here the start is not hydrostatic. The velocity scale is f L²/μ = 1e3.
    assert!(fastest(water([1.0, 1.0], [24, 24]).force([0.0, -1.0]).build()).1 < 1e-12);
    assert!(fastest(bed().boundary(Boundary::pressure(Side::YMax, 1.0)).build()).1 < 1e-12);

    // A film that gravity pulls along a flat bed: the pressure is zero in both media.
    let axes = [
        Axis::uniform(0.0, 1.0, 16).unwrap().periodic(),
        Axis::uniform(-1.0, 1.0, 32).unwrap(),
    ];
    let film = Problem::builder(Grid::new(axes).unwrap())
        .viscosity(1.0)
        .gravity(1.0, [1.0, 0.0])
        .region(Region::porous(|p| p[1] < 0.0, 1e-6));
    assert!((fastest(film.build()).1 / 0.125 - 1.0).abs() < 0.01);

    let shear = water([1.0, 1.0], [16, 16])
        .boundary(Boundary::velocity(stokes_darcy::Sides::ALL, |p: Point| {
            [p[1], 0.0]
        }));
    assert!(
        solve(&assemble(shear.build()), &SolverOptions::default())
            .fields()
            .pressure(40)
            .abs()
            < 1e-15
    );
}

/// A finger of fluid that is held at its root alone bends almost freely, which the preconditioner
/// does not know.
#[test]
fn the_error_estimate_holds_for_fingers_with_traction_all_round() {
    for cells in [[24, 2], [60, 3], [64, 16], [16, 16], [8, 2], [12, 3]] {
        for push in [1.0, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12] {
            let sides = [Side::XMax, Side::YMin, Side::YMax];
            let finger = water(cells.map(|n| n as f64 * 1e-3), cells)
                .force([1.0, push])
                .boundary(Boundary::traction(sides, [0.0, 0.0]));
            let system = assemble(finger.build());
            let solution = solve(&system, &SolverOptions::default());
            let error = field_error(&system, solution.vector(), refined_direct(&system).vector());
            let estimate = solution.outcome().error_estimate().unwrap();
            println!("{cells:?}, {push}: {error:.1e}, {}", solution.outcome());
            assert!(error <= estimate.max(1e-11));
        }
    }
}
