//! Rows that share their values or their diagonals behave like any others.

use proptest::prelude::*;
use sparse_ops::kernels::{self, CompensatedSum, Sliced};
use sparse_ops::{Csr, Operator, RowWriter};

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
    fn scaled_and_cut_slices_have_the_bits_of_a_plain_loop(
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
    fn products_and_residuals_have_the_bits_of_plain_loops(
        pattern in prop_oneof![Pattern::any(Just(1), Just(1)), Pattern::any(1..4_usize, 1..3_usize)],
        nrows in prop_oneof![0..700_usize, 16_000..40_000_usize],
        evenly_scaled in prop_oneof![Just(1), 2..40_usize, Just(usize::MAX)],
    ) {
        // As on a graded grid, rows may share their diagonals and not their values.
        let matrix = (pattern.matrix(nrows, pattern.ncols(nrows)))
            .map_entries(|row, _, value| noise(1 + row / evenly_scaled) * value);
        let (b, x) = (noise_vector(nrows, 1), noise_vector(matrix.ncols(), 2));
        let (mut y, mut r, mut fused) = (vec![f64::NAN; nrows], vec![f64::NAN; nrows], b.clone());
        matrix.apply(&x, &mut y);
        kernels::compensated_residual(&matrix, &b, &x, &mut r);
        matrix.multiply_into(&x, &mut fused, |rows, products, fused| {
            for ((row, product), fused) in rows.zip(products).zip(fused) {
                *fused += row as f64 * product;
            }
        });
        for row in 0..nrows {
            prop_assert_eq!(y[row], matrix.row_dot(row, &x));
            prop_assert_eq!(fused[row], b[row] + row as f64 * y[row]);
            let mut sum = CompensatedSum::from_iter([b[row]]);
            matrix.entries(row).for_each(|(column, value)| sum.add_product(-value, x[column]));
            prop_assert_eq!(r[row], sum.value());
        }
    }
}

#[test]
fn values_and_diagonals_are_each_shared_on_their_own() {
    let size = 200_000;
    let bytes_per_entry = |column: fn(usize, usize) -> usize, value: fn(usize, usize) -> f64| {
        let write = |row, out: &mut RowWriter| {
            (0..10).for_each(|k| out.add(column(row, k), value(row, k)));
        };
        let matrix = on_threads(2, || Csr::from_rows(size, size + 1000, write));
        assert_rows(&matrix, |row| {
            (0..10).map(|k| (column(row, k), value(row, k))).collect()
        });
        (matrix.bytes() - 12 * size) as f64 / matrix.nnz() as f64
    };
    let banded = |row, k| row + 100 * k;
    let scattered = |row, k| row + 100 * k + (99.0 * noise(10 * row + k).abs()) as usize;
    let few_kinds = |row, k| (k + (200.0 * noise(row).abs()) as usize) as f64;
    let all_different = |row, k| noise(10 * row + k);
    assert!(bytes_per_entry(banded, few_kinds) < 0.5);
    assert!(bytes_per_entry(scattered, few_kinds) < 4.5);
    assert!(bytes_per_entry(banded, all_different) < 8.1);
}

/// A short list could match the start of a longer one, and `==` is wrong for zeros and NaNs.
#[test]
fn sharing_keeps_every_bit() {
    let other_nan = f64::from_bits(f64::NAN.to_bits() + 1);
    let values = [0.0, -0.0, f64::NAN, -f64::NAN, other_nan, 1.0, -1.0];
    let entries = |row: usize| {
        let value = move |k| values[(7.0 * noise(5 * row + k).abs()) as usize % 7];
        (0..row % 5).map(move |k| (row % 3 + k, value(k)))
    };
    let matrix = Csr::from_rows(20_000, 7, |row, out| {
        entries(row).for_each(|(column, value)| out.add(column, value));
    });
    let bits = |(column, value): (usize, f64)| (column, value.to_bits());
    for row in 0..matrix.nrows() {
        assert!(matrix.entries(row).map(bits).eq(entries(row).map(bits)));
    }
}

#[test]
fn empty_and_very_long_rows_read_back_and_multiply() {
    let ncols = 70_001;
    let entries = |row: usize| {
        let len = [0, ncols, 0, ncols, 1, 0, 33][row];
        Vec::from_iter((ncols - len..ncols).map(|column| (column, noise(column))))
    };
    let matrix = Csr::from_rows(7, ncols, |row, out| {
        entries(row)
            .into_iter()
            .for_each(|(column, value)| out.add(column, value));
    });
    assert_rows(&matrix, entries);
    assert!(matrix.transpose().transpose() == matrix);
    let (x, mut y) = (noise_vector(ncols, 1), [f64::NAN; 7]);
    matrix.apply(&x, &mut y);
    assert_eq!(y, std::array::from_fn(|row| matrix.row_dot(row, &x)));

    for (nrows, ncols) in [(0, 0), (0, 5), (5, 0)] {
        let (empty, mut y) = (
            Csr::from_rows(nrows, ncols, |_, _| ()),
            vec![f64::NAN; nrows],
        );
        empty.apply(&vec![1.0; ncols], &mut y);
        assert_eq!((y, empty.transpose().nrows()), (vec![0.0; nrows], ncols));
    }
}

#[test]
fn the_furthest_columns_read_back() {
    let last = Csr::MAX_DIMENSION - 1;
    let matrix = Csr::from_rows(3, last + 1, |_, out| {
        out.add(last, 2.0);
        out.add(0, 1.0);
    });
    assert_rows(&matrix, |_| vec![(0, 1.0), (last, 2.0)]);
}

#[test]
#[should_panic(expected = "swapped")]
fn a_writer_cannot_be_swapped_for_that_of_another_matrix() {
    Csr::from_rows(1, 1, |_, outer| {
        let outer = std::sync::Mutex::new(outer);
        Csr::from_rows(1, 9, |_, inner| {
            std::mem::swap(inner, &mut outer.lock().unwrap())
        });
    });
}

/// Lists of several megabytes take another kind of allocation.
#[test]
fn a_matrix_with_large_parts_reads_back_and_clones() {
    let entries = |row: usize| Vec::from_iter((0..1100).map(|k| (k, (1100 * row + k) as f64)));
    let matrix = Csr::from_rows(900, 1100, |row, out| {
        entries(row)
            .into_iter()
            .for_each(|(column, value)| out.add(column, value));
    });
    let copy = matrix.clone();
    drop(matrix);
    assert_rows(&copy, entries);
}
