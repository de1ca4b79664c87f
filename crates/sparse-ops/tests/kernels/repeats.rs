//! Matrices whose rows repeat, which every kernel takes short cuts on.

use proptest::prelude::*;
use sparse_ops::kernels::{self, Sliced};
use sparse_ops::{Csr, Operator};

use crate::sliced::assert_plain_bits;
use crate::{noise, noise_vector, on_threads, seeded};

/// Each row is the one `period` before it, moved `shift` columns, but for a share of odd rows.
#[derive(Debug, Clone)]
struct Pattern {
    period: usize,
    shift: usize,
    diagonals: Vec<isize>,
    odd_rows: f64,
}

impl Pattern {
    fn any(
        period: impl Strategy<Value = usize>,
        shift: impl Strategy<Value = usize>,
    ) -> impl Strategy<Value = Self> {
        let diagonals = prop::collection::vec(prop_oneof![-3..4_isize, -200..200_isize], 0..12);
        let odd_rows = prop_oneof![Just(0.0), 0.0..0.02, 0.0..0.5];
        (period, shift, diagonals, odd_rows).prop_map(|(period, shift, diagonals, odd_rows)| Self {
            period,
            shift,
            diagonals,
            odd_rows,
        })
    }

    fn ncols(&self, nrows: usize) -> usize {
        nrows * self.shift / self.period
    }

    fn entries(&self, row: usize, ncols: usize) -> Vec<(usize, f64)> {
        let is_odd = noise(row).abs() < self.odd_rows;
        let kind = if is_odd { row } else { row % self.period };
        let mut entries = Vec::new();
        for (k, &diagonal) in self.diagonals.iter().enumerate() {
            let column = (row / self.period * self.shift).wrapping_add_signed(diagonal);
            if column < ncols && noise(13 * kind + k) > -0.6 {
                entries.push((column, noise(17 * kind + k)));
            }
        }
        summed(entries)
    }

    fn matrix(&self, nrows: usize, ncols: usize) -> Csr {
        Csr::from_rows(nrows, ncols, |row, out| {
            self.entries(row, ncols)
                .into_iter()
                .for_each(|(column, value)| out.add(column, value));
        })
    }
}

/// One entry for each column, in the order of their first terms.
fn summed(terms: impl IntoIterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let mut sums: Vec<(usize, f64)> = Vec::new();
    for (column, term) in terms {
        match sums.iter_mut().find(|sum| sum.0 == column) {
            Some(sum) => sum.1 += term,
            None => sums.push((column, term)),
        }
    }
    sums
}

fn assert_rows(matrix: &Csr, expected: impl Fn(usize) -> Vec<(usize, f64)>) {
    let mut nnz = 0;
    for row in 0..matrix.nrows() {
        let mut expected = expected(row);
        expected.sort_by_key(|entry| entry.0);
        assert_eq!(Vec::from_iter(matrix.entries(row)), expected, "row {row}");
        nnz += expected.len();
    }
    assert_eq!(matrix.nnz(), nnz);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn shared_rows_read_back_and_transpose(
        pattern in Pattern::any(1..6_usize, prop_oneof![Just(1), 1..4_usize]),
        nrows in prop_oneof![0..300_usize, 5000..14_000_usize],
        threads in 1..4_usize,
    ) {
        let ncols = pattern.ncols(nrows);
        let matrix = pattern.matrix(nrows, ncols);
        assert_rows(&matrix, |row| pattern.entries(row, ncols));
        let mut columns = vec![Vec::new(); ncols];
        for row in 0..nrows {
            matrix.entries(row).for_each(|(column, value)| columns[column].push((row, value)));
        }
        assert_rows(&on_threads(threads, || matrix.transpose()), |row| columns[row].clone());
    }

    #[test]
    fn galerkin_products_have_the_bits_of_plain_loops(
        operator in Pattern::any(Just(1), Just(1)),
        transfer in Pattern::any(1..4_usize, prop_oneof![Just(1), 1..3_usize]),
        size in 0..1800_usize,
    ) {
        let (a, p) = (operator.matrix(size, size), transfer.matrix(size, transfer.ncols(size)));
        let r = p.transpose();
        let times = |row: Vec<(usize, f64)>, matrix: &Csr| {
            let terms = |(inner, factor): (usize, f64)| matrix.entries(inner).map(move |e| (e.0, factor * e.1));
            summed(row.into_iter().flat_map(terms))
        };
        assert_rows(&r.triple_product(&a, &p), |row| times(times(r.entries(row).collect(), &a), &p));
    }

    #[test]
    fn runs_of_slices_have_the_bits_of_a_plain_loop(
        pattern in Pattern::any(1..6_usize, 1..5_usize),
        nrows in 1..9000_usize,
        evenly_scaled in 1..3000_usize,
    ) {
        let ncols = pattern.ncols(nrows).max(1);
        let matrix = pattern.matrix(nrows, ncols);
        assert_plain_bits(&Sliced::<f32>::new(&matrix), &matrix);
        assert_plain_bits(&Sliced::<f64>::new(&matrix), &matrix);

        let (rows, columns) = (nrows / 7..nrows, ncols / 3..ncols - ncols / 5);
        let block = Sliced::<f64>::block(&matrix, rows.clone(), columns.clone());
        assert_plain_bits(&block, &matrix.block(rows, columns));

        let scale = |row: usize| noise(row / evenly_scaled);
        let scaled = Csr::from_rows(nrows, ncols, |row, out| {
            matrix.entries(row).for_each(|(column, value)| out.add(column, scale(row) * value));
        });
        assert_plain_bits(&Sliced::<f32>::scaled(&matrix, scale), &scaled);
    }

    #[test]
    fn products_and_residuals_do_not_depend_on_their_neighbours(pattern in Pattern::any(Just(1), Just(1))) {
        let (matrix, b, x) = (pattern.matrix(600, 600), noise_vector(600, 1), noise_vector(600, 2));
        let mut r = vec![f64::NAN; 600];
        kernels::compensated_residual(&matrix, &b, &x, &mut r);
        let mut y = vec![f64::NAN; 600];
        matrix.apply(&x, &mut y);
        for row in 0..600 {
            prop_assert_eq!(y[row], matrix.row_dot(row, &x));
            let mut alone = [f64::NAN];
            kernels::compensated_residual(&matrix.block(row..row + 1, 0..600), &b[row..=row], &x, &mut alone);
            prop_assert_eq!(r[row], alone[0]);
        }
    }
}

#[test]
fn a_uniform_stencil_is_stored_once_in_thousands_of_rows() {
    let pattern = Pattern {
        period: 1,
        shift: 1,
        diagonals: vec![-300, -1, 0, 1, 300],
        odd_rows: 0.0,
    };
    let matrix = pattern.matrix(100_000, 100_000);
    assert!(kernels::PerRow::new(&matrix, |_| ()).values().len() < 100);
    assert!(Sliced::<f64>::new(&matrix).bytes() < matrix.nrows() / 2);
}

#[test]
fn zeros_of_either_sign_are_not_taken_for_each_other() {
    let matrix = Csr::from_rows(4, 4, |row, out| out.add(row, [0.0, -0.0][row % 2]));
    let signs = [0, 1, 2, 3].map(|row| matrix.get(row, row).is_sign_negative());
    assert_eq!(signs, [false, true, false, true]);
}

#[test]
fn rows_over_regular_groups_are_copied_and_equal_the_computed_ones() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    let pattern = Pattern {
        period: 1,
        shift: 1,
        diagonals: vec![-90, -1, 0, 1, 90],
        odd_rows: 0.002,
    };
    let matrix = pattern.matrix(9000, 9000);
    // Groups of three and then of two, with a few columns in none.
    let group = |column: u32| match column {
        _ if column % 701 < 5 => kernels::NO_GROUP,
        ..6000 => column / 3,
        _ => column / 2 - 1000,
    };
    let group_of = Vec::from_iter((0..9000).map(group));
    let computed = AtomicUsize::new(0);
    let write_row = |row: usize, out: &mut sparse_ops::RowWriter| {
        computed.fetch_add(1, Relaxed);
        for (column, value) in matrix.entries(row) {
            if group_of[column] != kernels::NO_GROUP {
                out.add(group_of[column] as usize, value);
            }
        }
    };
    let copied = kernels::from_grouped_columns(&matrix, &group_of, 3500, write_row);
    assert!(computed.load(Relaxed) < 3000, "{computed:?}");
    assert!(copied == Csr::from_rows(9000, 3500, write_row));
}
