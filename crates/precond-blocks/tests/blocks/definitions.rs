use precond_blocks::nalgebra::{DMatrix, DVector};
use precond_blocks::nalgebra_sparse::CsrMatrix;
use precond_blocks::sparse_ops::SparseLu;
use precond_blocks::{Exact, GridRobin, Inexact, Method, Preconditioner};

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

#[test]
fn the_robin_preconditioner_matches_its_definition() {
    let mut whole = dense();
    let matrix = CsrMatrix::from(&whole);
    let doubled = CsrMatrix::from(&(2.0 * &whole));
    let resistance = |(v, p, gamma): (usize, usize, f64)| gamma * dense()[(p, v)].abs();
    for face in FACES {
        whole[(face.0, face.0)] += resistance(face);
    }
    assert_acts_as(
        Exact::new(&block_system(&matrix), Method::Robin).unwrap(),
        &inverse(&whole),
    );

    let [_, _, b] = blocks(&whole);
    let local = inverse(&mass_matrix()) / 2.0;
    let grad_div = b.transpose() * &local * &b;
    let [_, g, _] = blocks(&(&whole - grad_div.clone().resize(9, 9, 0.0)));
    let volumes = DVector::from_column_slice(&VOLUMES[..4]);
    let mut mobilities = (inverse(&g) * &volumes).component_div(&volumes);
    for face in FACES {
        mobilities[face.0] = resistance(face).recip();
    }
    let (divergence, gradient) = (whole.view((4, 0), (5, 4)), whole.view((0, 4), (4, 5)));
    let mut long_range = -whole.view((4, 4), (5, 5));
    // Each velocity links the pressures that it drains to those that it feeds, and leaks the rest.
    for (column, mobility) in divergence.column_iter().zip(&mobilities) {
        let links = (-mobility * column * column.transpose()).map(|link| link.max(0.0));
        let leaks = (mobility * column.sum() * column).map(|leak| leak.max(0.0));
        long_range += Matrix::from_diagonal(&(links.column_sum() + leaks)) - links;
    }
    let schur = inverse(&(local.clone().resize(5, 5, 0.0) + inverse(&long_range)));
    let corner = divergence * inverse(&g) * gradient - schur;
    whole.view_mut((0, 0), (4, 4)).copy_from(&g);
    whole.view_mut((4, 4), (5, 5)).copy_from(&corner);
    let mut expected = inverse(&whole);
    let mut pressure_block = expected.view_mut((4, 4), (2, 2));
    pressure_block -= local;
    // Multigrid is exact at this size, and a refresh must leave nothing of the old values.
    let stale: Inexact =
        Inexact::new(&block_system(&doubled), Method::Robin, &Default::default()).unwrap();
    assert_acts_as(stale.refresh(&block_system(&matrix)).unwrap(), &expected);

    // Multigrid on a grid rounds each conductance to under three digits.
    let mut on_grid = GridRobin::new(&block_system(&matrix), &[[0; 3]; 9]).unwrap();
    let (r, mut z) = (
        DVector::from_fn(9, |i, _| (i as f64).cos()),
        DVector::zeros(9),
    );
    on_grid.apply(r.as_slice(), z.as_mut_slice());
    assert!((&z - expected * r).norm() < 0.02 * z.norm());
    assert!(GridRobin::new(&block_system(&matrix), &[[0; 3]; 8]).is_err());
}
