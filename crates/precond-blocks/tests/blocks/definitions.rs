use precond_blocks::nalgebra::{DMatrix, DVector};
use precond_blocks::nalgebra_sparse::CsrMatrix;
use precond_blocks::sparse_ops::SparseLu;
use precond_blocks::{Exact, Inexact, Method, Preconditioner};

use crate::{FACES, VISCOSITY, VOLUMES, block_system, dense};

type Matrix = DMatrix<f64>;

fn inverse(matrix: &Matrix) -> Matrix {
    matrix.clone().try_inverse().unwrap()
}

fn assert_acts_as(mut preconditioner: impl Preconditioner, expected: &Matrix) {
    for (k, column) in Matrix::identity(9, 9).column_iter().enumerate() {
        let mut z = DVector::from_element(9, f64::NAN);
        preconditioner.apply(column.as_slice(), z.as_mut_slice());
        assert!(
            (&z - expected.column(k)).norm() < 1e-12,
            "column {k}: {z} {expected}"
        );
    }
}

/// `A`, `G` and `B` of a whole matrix.
fn blocks(whole: &Matrix) -> [Matrix; 3] {
    let a = whole.view((0, 0), (4, 4)).into_owned();
    let g = Matrix::from_fn(4, 4, |i, j| if i / 2 == j / 2 { a[(i, j)] } else { 0.0 });
    [a, g, whole.view((4, 0), (2, 4)).into_owned()]
}

/// The inverse of the preconditioner with this velocity block and Schur complement.
fn decoupled(whole: &Matrix, method: Method, velocity: &Matrix, schur: &Matrix) -> Matrix {
    let [_, _, b] = blocks(whole);
    let mut p = Matrix::zeros(9, 9);
    p.view_mut((0, 0), (4, 4)).copy_from(velocity);
    p.view_mut((4, 4), (2, 2)).copy_from(&-schur);
    p.view_mut((6, 6), (3, 3))
        .copy_from(&whole.view((6, 6), (3, 3)));
    if method != Method::Diagonal {
        p.view_mut((0, 4), (4, 2)).copy_from(&b.transpose());
    }
    if method == Method::Constraint {
        p.view_mut((4, 0), (2, 4)).copy_from(&b);
        p.view_mut((4, 4), (2, 2))
            .copy_from(&(&b * inverse(velocity) * b.transpose() - schur));
    }
    inverse(&p)
}

fn mass_matrix() -> Matrix {
    Matrix::from_diagonal(&DVector::from_column_slice(&VOLUMES[4..6])) / (2.0 * VISCOSITY)
}

#[test]
fn the_papers_preconditioners_match_their_definitions() {
    let whole = dense();
    let matrix = CsrMatrix::from(&whole);
    let system = block_system(&matrix);
    let [a, g, b] = blocks(&whole);
    for (method, velocity) in [
        (Method::Diagonal, &a),
        (Method::Triangular, &a),
        (Method::Constraint, &g),
    ] {
        let schur = &b * inverse(velocity) * b.transpose();
        assert_acts_as(
            Exact::new(&system, method).unwrap(),
            &decoupled(&whole, method, velocity, &schur),
        );
        let expected = decoupled(&whole, method, &g, &mass_matrix());
        assert_acts_as(
            Inexact::<SparseLu>::new(&system, method, &()).unwrap(),
            &expected,
        );
    }
}

/// The Robin method as a sequence of corrections: Stokes, the foreseen pressure, then Darcy on
/// the residual. `separate` inverts the two sides with their Robin terms.
fn robin(whole: &Matrix, separate: impl Fn(&Matrix) -> Matrix) -> Matrix {
    let mut with_terms = whole.clone();
    let (mut foresee, mut answer) = (Matrix::identity(9, 9), Matrix::identity(9, 9));
    for (v, p, gamma) in FACES {
        let (area, normal) = (whole[(p, v)].abs(), -whole[(p, v)].signum());
        with_terms[(v, v)] += gamma * area;
        with_terms[(p, p)] -= area / gamma;
        foresee[(p, v)] = -gamma * normal;
        answer[(v, p)] = normal / gamma;
    }
    let fluid = Matrix::from_fn(9, 9, |i, j| f64::from(i == j && i < 6));
    let sides = separate(&with_terms);
    let first = foresee * &fluid * &sides;
    let identity = Matrix::identity(9, 9);
    &first + answer * (&identity - fluid) * sides * (&identity - whole * &first)
}

#[test]
fn the_robin_preconditioner_matches_its_definition() {
    let whole = dense();
    let matrix = CsrMatrix::from(&whole);
    let exact = robin(&whole, |whole| {
        let [a, _, b] = blocks(whole);
        decoupled(
            whole,
            Method::Constraint,
            &a,
            &(&b * inverse(&a) * b.transpose()),
        )
    });
    assert_acts_as(
        Exact::new(&block_system(&matrix), Method::Robin).unwrap(),
        &exact,
    );

    let inexact = robin(&whole, |with_terms| {
        let [_, g, b] = blocks(with_terms);
        let volumes = DVector::from_column_slice(&VOLUMES[..4]);
        let mut mobilities = (inverse(&g) * &volumes).component_div(&volumes);
        for (v, p, gamma) in FACES {
            mobilities[v] = 1.0 / (gamma * whole[(p, v)].abs());
        }
        let long_range = &b * Matrix::from_diagonal(&mobilities) * b.transpose();
        let schur = inverse(&(inverse(&mass_matrix()) + inverse(&long_range)));
        decoupled(with_terms, Method::Constraint, &g, &schur)
    });
    // Multigrid is exact at this size, and a refresh must leave nothing of the old values.
    let doubled = CsrMatrix::from(&(2.0 * &whole));
    let stale: Inexact =
        Inexact::new(&block_system(&doubled), Method::Robin, &Default::default()).unwrap();
    assert_acts_as(stale.refresh(&block_system(&matrix)).unwrap(), &inexact);
}
