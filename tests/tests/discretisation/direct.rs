use stokes_darcy::sparse_ops::{Csr, Preconditioner, SparseLu};
use stokes_darcy::{ExactSolution, Fields, Problem, System};

/// Solves by LU with one step of refinement, with one pressure of each closed region held at zero.
pub(crate) fn solve_system(system: &System) -> Vec<f64> {
    let (size, mut rhs) = (system.unknowns(), system.rhs().to_vec());
    let mut is_held = vec![false; size];
    for held in system
        .closed_regions()
        .iter()
        .map(|region| region.pressures()[0])
    {
        (is_held[held], rhs[held]) = (true, 0.0);
    }
    let matrix = Csr::from_rows(size, size, |row, out| match is_held[row] {
        true => out.add(row, 1.0),
        false => (system.matrix().entries(row)).for_each(|(column, value)| out.add(column, value)),
    });
    let mut lu = SparseLu::new(&matrix).unwrap();
    let (mut x, mut step) = (vec![0.0; size], vec![0.0; size]);
    for _ in 0..2 {
        let residual: Vec<f64> = (0..size)
            .map(|row| rhs[row] - matrix.row_dot(row, &x))
            .collect();
        lu.apply(&residual, &mut step);
        stokes_darcy::sparse_ops::vector::axpy(1.0, &step, &mut x);
    }
    x
}

pub(crate) fn solve(problem: &Problem) -> Fields {
    let system = problem.assemble().unwrap();
    system.fields(&solve_system(&system)).unwrap()
}

/// The errors in u, v, the fluid pressure and the porous pressure.
pub(crate) fn four_errors(problem: &Problem, exact: &ExactSolution) -> [f64; 4] {
    let errors = solve(problem).errors(exact).unwrap();
    let [u, v] = [0, 1].map(|axis| errors.velocity_component(axis));
    [u, v, errors.pressure(), errors.porous_pressure()].map(Option::unwrap)
}

#[track_caller]
pub(crate) fn assert_close(value: f64, expected: f64, relative: f64) {
    let is_close = (value - expected).abs() <= relative * expected.abs();
    assert!(
        is_close,
        "{value:e} is not within {relative:e} of {expected:e}"
    );
}
