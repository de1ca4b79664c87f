//! The solver leaves the fixed unknowns out, while users see vectors and matrices that have them.

use stokes_darcy::sparse_ops::{Operator, vector};
use stokes_darcy::{
    Axis, Boundary, Grid, Problem, Region, Side, Solver, SolverOptions, StopRule, System,
    preconditioner,
};
use stokes_darcy_assembly::refinement::FreeSystem;

use crate::{assemble, field_error, refined_direct, solve};

/// A stream with a grain in it, over a bed that drains. Both media have fixed values other than zero.
fn stream(outlet: Boundary) -> System {
    let grid = Grid::new(vec![Axis::uniform(0.0, 1.0, 12).unwrap(); 2]).unwrap();
    let grain = Region::solid(|p| (p[0] - 0.5).hypot(p[1] - 0.7) < 0.15);
    assemble(
        Problem::builder(grid)
            .viscosity(0.1)
            .region(Region::porous(|p| p[1] < 0.3, 1e-3))
            .region(grain.named("grain"))
            .boundary(Boundary::velocity(Side::XMin, [2.0, 0.5]).named("inlet"))
            .boundary(Boundary::porous_pressure(Side::YMin, 3.0))
            .boundary(outlet)
            .build(),
    )
}

fn open_stream() -> System {
    stream(Boundary::pressure(Side::XMax, 1.0))
}

#[test]
fn a_solve_and_its_fields_need_no_array_over_all_unknowns() {
    let system = open_stream();
    let solution = solve(&system, &SolverOptions::default());
    let fields = solution.fields();
    assert!(system.blockages().is_empty() && fields.mass_imbalance() < 1e-6);
    assert!(fields.flux("inlet") < Some(0.0) && fields.force("grain").unwrap()[0] > 0.0);
    assert!(fields.exchange() > 0.0 && fields.mean_velocity()[0] > 0.0);
    assert!(!FreeSystem::of(&system).holds_whole_arrays());
    assert_eq!(system.matrix().nrows(), solution.vector().len());
    assert!(FreeSystem::of(&system).holds_whole_arrays());
}

#[test]
fn the_plain_residual_is_that_of_the_whole_system_for_any_right_hand_side() {
    let system = open_stream();
    let options = SolverOptions::default().stop(StopRule::Residual);
    let mut solver = Solver::new(&system, &options.tolerance(1e-5)).unwrap();
    let b = vector::from_fn(system.unknowns(), |i| (i as f64).sin());
    let solution = solver.solve_from(&b, &vec![1.0; b.len()]).unwrap();
    let mut residual = vec![0.0; b.len()];
    system.matrix().apply(solution.vector(), &mut residual);
    vector::axpy(-1.0, &b, &mut residual);
    assert!((residual.iter().zip(system.fixed())).all(|(&r, &is_fixed)| !is_fixed || r == 0.0));
    let whole = vector::norm(&residual) / vector::norm(&b);
    assert!(whole <= 1e-5 && (solution.outcome().residual() / whole - 1.0).abs() < 1e-4);
}

#[test]
fn the_preconditioner_solves_the_fixed_rows() {
    let system = open_stream();
    let r = vector::from_fn(system.unknowns(), |i| (i as f64).cos());
    let mut z = vec![0.0; r.len()];
    (preconditioner(&system, &SolverOptions::default()).unwrap()).apply(&r, &mut z);
    for row in (0..r.len()).filter(|&row| system.fixed()[row]) {
        assert_eq!(system.matrix().row_dot(row, &z), r[row]);
    }
}

#[test]
fn a_refresh_may_fix_other_unknowns() {
    let (open, shut) = (open_stream(), stream(Boundary::symmetry(Side::XMax)));
    assert_ne!(open.fixed(), shut.fixed());
    let solver = Solver::new(&open, &SolverOptions::default()).unwrap();
    let solution = solver.refresh(&shut).unwrap().solve().unwrap();
    assert!(field_error(&shut, solution.vector(), refined_direct(&shut).vector()) < 1e-6);
}
