use proptest::prelude::*;
use sparse_ops::nalgebra::{DMatrix, DVector};
use sparse_ops::nalgebra_sparse::{CooMatrix, CscMatrix};
use sparse_ops::{Csr, Error, Jacobi, Operator, Preconditioner, ToCsr};

use crate::{noise_vector, on_threads, seeded};

/// Small whole numbers with duplicates, so that sums are exact in any order.
fn triplets(nrows: usize, ncols: usize) -> impl Strategy<Value = CooMatrix<f64>> {
    prop::collection::vec((0..nrows, 0..ncols, -9..9), 0..200).prop_map(move |entries| {
        let mut coo = CooMatrix::new(nrows, ncols);
        entries
            .into_iter()
            .for_each(|(row, column, value)| coo.push(row, column, f64::from(value)));
        coo
    })
}

fn dense(matrix: &Csr) -> DMatrix<f64> {
    DMatrix::from(&matrix.to_nalgebra())
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn matrix_operations_match_dense_ones(a in triplets(13, 21), b in triplets(21, 8)) {
        let (dense_a, dense_b) = (DMatrix::from(&a), DMatrix::from(&b));
        let written = Csr::from_rows(13, 21, |row, out| {
            a.triplet_iter().filter(|t| t.0 == row).for_each(|(_, column, &value)| out.add(column, value));
        });
        prop_assert_eq!(&written, &*a.to_csr().unwrap());
        let by_column = CscMatrix::from(&a);
        prop_assert_eq!(&written, &*by_column.to_csr().unwrap());
        prop_assert_eq!(dense(&written.transpose()), dense_a.transpose());
        prop_assert_eq!(dense(&written.product(&b.to_csr().unwrap())), &dense_a * dense_b);
        let triple = written.triple_product(&written.transpose(), &written);
        prop_assert_eq!(dense(&triple), &dense_a * dense_a.transpose() * &dense_a);
        prop_assert_eq!(dense(&written.block(2..9, 5..20)), dense_a.view((2, 5), (7, 15)));

        let x = DVector::from_fn(21, |i, _| i as f64 - 7.0);
        for operator in [&written as &dyn Operator, &written.to_nalgebra(), &by_column, &a] {
            let mut y = DVector::from_element(13, f64::NAN);
            operator.apply(x.as_slice(), y.as_mut_slice());
            prop_assert_eq!(y, &dense_a * &x);
        }
    }
}

#[test]
fn building_survives_rows_that_keep_getting_longer() {
    let length = |row: usize| row.saturating_sub(20_000) / 3000;
    let build = || {
        Csr::from_rows(70_000, 40, |row, out| {
            (0..length(row))
                .rev()
                .for_each(|c| out.add(c, (row + c) as f64))
        })
    };
    let matrix = on_threads(1, build);
    for row in 0..70_000 {
        assert!(
            matrix
                .entries(row)
                .eq((0..length(row)).map(|c| (c, (row + c) as f64)))
        );
    }
    assert!(matrix == on_threads(3, build));
}

#[test]
fn a_matrix_beyond_the_indices_is_refused() {
    let wide = CooMatrix::<f64>::new(1, Csr::MAX_DIMENSION + 1);
    assert!(matches!(wide.to_csr(), Err(Error::TooLarge { .. })));
}

#[test]
fn jacobi_divides_by_the_diagonal_unless_it_is_zero() {
    let diagonal = |first: f64| Csr::from_rows(3, 3, |row, out| out.add(row, first + row as f64));
    let (r, mut z) = (noise_vector(3, 0), [0.0; 3]);
    Jacobi::new(&diagonal(2.0)).unwrap().apply(&r, &mut z);
    assert_eq!((z[0], z[2]), (r[0] / 2.0, r[2] / 4.0));
    assert!(matches!(
        Jacobi::new(&diagonal(-1.0)),
        Err(Error::ZeroDiagonal { row: 1, .. })
    ));
}

#[cfg(feature = "direct")]
#[test]
fn lu_solves_a_badly_scaled_saddle_point_and_refuses_a_singular_matrix() {
    use sparse_ops::SparseLu;
    let matrix = |rows: [[f64; 3]; 3]| CooMatrix::from(&DMatrix::from_fn(3, 3, |i, j| rows[i][j]));
    let saddle = matrix([[2e-30, 0.0, 1.0], [0.0, 2e-30, 1.0], [1.0, 1.0, 0.0]]);
    let mut x = [0.0; 3];
    SparseLu::new(&saddle)
        .unwrap()
        .apply(&[3e-30, 5e-30, 3.0], &mut x);
    for (x, expected) in x.iter().zip([1.0, 2.0, 1e-30]) {
        assert!((x / expected - 1.0).abs() < 1e-14, "{x}");
    }
    for singular in [
        [[1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        [[1.0, 0.0, 0.0], [0.0; 3], [0.0, 1.0, 1.0]],
    ] {
        assert_eq!(
            SparseLu::new(&matrix(singular)).unwrap_err(),
            Error::Singular
        );
    }
    assert_eq!(
        SparseLu::new(&CooMatrix::new(0, 0)).unwrap().size(),
        Some(0)
    );
}

#[test]
fn products_with_rows_longer_than_the_hash_table_are_right() {
    let full = |nrows, ncols| {
        Csr::from_rows(nrows, ncols, |row, out| {
            (0..ncols).for_each(|c| out.add(c, ((row + 3 * c) % 7) as f64))
        })
    };
    let (left, wide) = (full(2, 3), full(3, 5000));
    let expected = dense(&left) * dense(&wide);
    assert_eq!(dense(&left.product(&wide)), expected);
    assert_eq!(
        dense(&left.triple_product(&wide, &wide.transpose())),
        expected * dense(&wide).transpose()
    );
}

#[test]
fn a_dense_row_is_searched_and_transposed() {
    let size = 9000;
    let is_entry =
        |row: usize, column: usize| row == column || (row == 77 && !column.is_multiple_of(3));
    let value = |row: usize, column: usize| (1 + row + 2 * column) as f64;
    let matrix = Csr::from_rows(size, size, |row, out| {
        let columns = if row == 77 { 0..size } else { row..row + 1 };
        columns
            .filter(|&c| is_entry(row, c))
            .for_each(|c| out.add(c, value(row, c)));
    });
    let transpose = matrix.transpose();
    assert_eq!(transpose.nnz(), matrix.nnz());
    for column in 0..size {
        let expected = if is_entry(77, column) {
            value(77, column)
        } else {
            0.0
        };
        assert_eq!(
            (matrix.get(77, column), transpose.get(column, 77)),
            (expected, expected)
        );
    }
}

#[test]
fn debug_text_lists_the_rows() {
    let matrix = Csr::from_rows(2, 3, |row, out| out.add(2 * row, 0.5));
    assert_eq!(
        format!("{matrix:?}"),
        "Csr (2 × 3) [[(0, 0.5)], [(2, 0.5)]]"
    );
}

#[test]
fn free_constants_are_found_and_grounded() {
    use sparse_ops::grounding::{add_to_diagonal, free_constants};

    // Three pairs of linked unknowns, of which the middle one leaks, and an empty row.
    let matrix = Csr::from_rows(7, 7, |row, out| {
        if row < 6 {
            out.add(row, if row == 2 { 1.001 } else { 1.0 });
            out.add(row ^ 1, -1.0);
        }
    });
    let sets = free_constants(&matrix, |_| true, 1e-15);
    assert_eq!(sets, [vec![0, 1], vec![4, 5], vec![6]]);
    assert_eq!(
        free_constants(&matrix, |i| (1..6).contains(&i), 1e-3),
        [[2, 3], [4, 5]]
    );

    let grounded = add_to_diagonal(&matrix, sets.iter().map(|set| (set[0], 2.0)));
    assert_eq!(grounded.diagonal(), [3.0, 1.0, 1.001, 1.0, 3.0, 1.0, 2.0]);
    assert!(free_constants(&grounded, |_| true, 1e-15).is_empty());
}
