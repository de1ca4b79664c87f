//! What must hold on any label map, with any boundaries.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stokes_darcy::sparse_ops::nalgebra::DMatrix;
use stokes_darcy::sparse_ops::vector::{max_abs, norm};
use stokes_darcy::{
    Cause, CellKind, Fields, InterfaceCondition, Method, Solver, SolverOptions, Status, System,
};

use crate::direct::solve_system;
use crate::random_case::{Case, Drive, Frame, case};

fn any_case() -> impl Strategy<Value = Case> {
    prop_oneof![case(2, 7), case(3, 4)]
}

fn fields(system: &System) -> Fields {
    system.fields(&solve_system(system)).unwrap()
}

fn determined<T>(system: Option<T>) -> Result<T, TestCaseError> {
    system.ok_or(TestCaseError::reject("the flow is not determined"))
}

/// The solution to round-off.
fn solve_case(case: &Case, system: &System) -> Vec<f64> {
    if case.inertia.is_none() {
        return solve_system(system);
    }
    let options = SolverOptions::default()
        .method(Method::Direct)
        .tolerance(1e-13);
    Solver::new(system, &options)
        .unwrap()
        .solve()
        .unwrap()
        .into_vector()
}

/// Creeping flow, or a density at which inertia changes the flow by a few per cent.
fn any_inertia() -> impl Strategy<Value = Option<f64>> {
    prop::sample::select(vec![None, Some(0.5)])
}

fn same_solution_in(frame: Frame, case: &Case) -> Result<(), TestCaseError> {
    let (system, drive) = determined(case.driven())?;
    let solution = solve_case(case, &system);
    let (own, tolerance) = (
        system.fields(&solution).unwrap(),
        1e-9 * max_abs(&solution).max(1.0),
    );
    let other = case.assemble(frame, drive).unwrap();
    let other = other.fields(&solve_case(case, &other)).unwrap();
    for cell in other.grid().cells() {
        let original = own
            .grid()
            .locate(frame.point_in_case(cell.centre()))
            .unwrap()
            .index();
        let (velocity, expected) = (
            other.velocity(cell.index()),
            frame.vector_from_case(own.velocity(original)),
        );
        prop_assert!(
            (0..3).all(|a| (velocity[a] - expected[a]).abs() <= tolerance),
            "{velocity:?} {expected:?}"
        );
        prop_assert!((other.pressure(cell.index()) - own.pressure(original)).abs() <= tolerance);
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_global_rejects: 50,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_saffman_matrix_is_symmetric_to_the_bit(mut case in any_case()) {
        case.condition = InterfaceCondition::BeaversJosephSaffman;
        let system = determined(case.determined(Drive::Forces))?;
        prop_assert!(system.matrix() == &system.matrix().transpose());
    }

    #[test]
    fn the_default_solver_agrees_with_the_direct_one(
        mut case in prop_oneof![case(2, 24), case(3, 7)],
        inertia in any_inertia(),
        decades in 0..10,
    ) {
        case.inertia = inertia;
        let (system, _) = determined(case.tightened(0.1_f64.powi(decades)).driven())?;
        let solve = |options| Solver::new(&system, &options).unwrap().solve().unwrap();
        let default = solve(SolverOptions::default());
        let direct = solve(SolverOptions::default().method(Method::Direct).tolerance(1e-12));
        // Fluid that is blown into a tight medium, or driven between open ends, may have no steady flow.
        prop_assume!(direct.outcome().cause() != Some(Cause::NoSteadyFlow));
        prop_assert_ne!(default.outcome().status(), Status::NotConverged, "{}", default.outcome());
        let split = system.fluid_pressure_range().start;
        for field in [0..split, split..system.unknowns()] {
            let (x, exact) = (&default.vector()[field.clone()], &direct.vector()[field]);
            let error: Vec<f64> = x.iter().zip(exact).map(|(x, exact)| x - exact).collect();
            // The data are of size 1, so the last term is round-off in a field that is zero.
            prop_assert!(norm(&error) <= 1e-5 * norm(exact) + 1e-18, "{}", default.outcome());
        }
    }

    #[test]
    fn the_structure_is_as_documented(case in any_case()) {
        let system = determined(case.determined(Drive::Forces))?;
        let (matrix, first_porous) = (system.matrix(), system.porous_pressure_range().start);
        for row in 0..system.unknowns() {
            let is_free = |(column, value): (usize, f64)| value != 0.0 && !system.fixed()[column];
            let unit = (row, if row < first_porous { 1.0 } else { -1.0 });
            prop_assert!(match system.fixed()[row] {
                true => matrix.entries(row).eq([unit]),
                false => matrix.entries(row).all(is_free),
            }, "{}", system.unknown_name(row));
        }
        for face in system.interface_faces() {
            let entry = matrix.get(face.velocity(), face.porous_pressure());
            prop_assert_eq!(entry.abs(), face.area());
            prop_assert_eq!(entry, matrix.get(face.porous_pressure(), face.velocity()));
        }
        let names: std::collections::HashSet<_> =
            (0..system.unknowns()).map(|unknown| system.unknown_name(unknown)).collect();
        prop_assert_eq!(names.len(), system.unknowns());
    }

    #[test]
    fn only_closed_regions_make_the_matrix_singular(case in prop_oneof![case(2, 3), case(3, 2)]) {
        let system = determined(case.determined(Drive::Forces))?;
        let size = system.unknowns();
        let dense = DMatrix::from_fn(size, size, |row, column| system.matrix().get(row, column));
        let pivots = dense.full_piv_lu().u().diagonal();
        let nullity = pivots.iter().filter(|pivot| pivot.abs() < 1e-11).count();
        prop_assert_eq!(nullity, system.closed_regions().len());
    }

    #[test]
    fn every_cell_conserves_mass(case in any_case()) {
        let (system, drive) = determined(case.driven())?;
        let (fields, grid) = (fields(&system), &case.grid);
        let mut all_sources = 0.0;
        for cell in grid.cells() {
            let velocity = |side| fields.face_velocity(cell.index(), side);
            let outflow: f64 = grid.sides().map(|s| s.sign() * cell.area(s.axis()) * velocity(s)).sum();
            let source = match fields.kind(cell.index()) {
                CellKind::Porous => cell.volume() * case.source(drive, cell.centre()),
                _ => 0.0,
            };
            // A closed region's sources give way by their sampling error, to balance exactly.
            let is_adjusted = source != 0.0 && !system.closed_regions().is_empty();
            prop_assert!(is_adjusted || (outflow - source).abs() < 1e-10, "{cell:?}");
            all_sources += if is_adjusted { outflow } else { source };
            for (side, next) in grid.sides().filter_map(|side| Some((side, cell.neighbour(side)?))) {
                let seen_from_next = fields.face_velocity(next.index(), side.opposite());
                prop_assert!((velocity(side) - seen_from_next).abs() < 1e-9, "{cell:?} {side}");
            }
        }
        prop_assert!((fields.flux("all").unwrap_or(0.0) - all_sources).abs() < 1e-9);
        prop_assert!(fields.mass_imbalance() < 1e-9, "{}", fields.mass_imbalance());
    }

    #[test]
    fn turning_or_mirroring_a_problem_does_the_same_to_its_solution(
        mut case in any_case(),
        inertia in any_inertia(),
        mut order in Just(vec![0, 1, 2]).prop_shuffle(),
        flips in any::<[bool; 3]>(),
    ) {
        case.inertia = inertia;
        order.sort_by_key(|&axis| axis >= case.grid.dimension());
        let axes = [order[0], order[1], order[2]];
        same_solution_in(Frame { axes, flips, ..Frame::OWN }, &case)?;
    }

    #[test]
    fn extruding_between_mirror_planes_gives_the_2d_answer(
        mut case in case(2, 6),
        inertia in any_inertia(),
        extruded_cells in 1..4_usize,
    ) {
        case.inertia = inertia;
        same_solution_in(Frame { extruded_cells, ..Frame::OWN }, &case)?;
    }

    #[test]
    fn fluid_at_rest_under_gravity_stays_at_rest(case in any_case()) {
        let system = determined(case.determined(Drive::Rest))?;
        let (solved, guessed) = (fields(&system), system.fields(&system.initial_guess()).unwrap());
        for cell in 0..case.grid.cell_count() {
            prop_assert!(case.grid.sides().all(|side| solved.face_velocity(cell, side).abs() < 1e-11));
            prop_assert!((solved.pressure(cell) - guessed.pressure(cell)).abs() < 1e-10);
        }
        prop_assert_eq!((solved.mass_imbalance(), guessed.mass_imbalance()), (0.0, 0.0));
    }
}

#[test]
fn the_thread_count_changes_no_bit() {
    let assemble_on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| reference_problems::scattered_discs(96, 1e-6)?.assemble())
            .unwrap()
    };
    let (one, five) = (assemble_on(1), assemble_on(5));
    assert!(one.matrix() == five.matrix() && one.rhs() == five.rhs());
}
