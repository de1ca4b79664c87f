use proptest::prelude::*;
use sparse_ops::Csr;
use sparse_ops::kernels::{self, Scalar, Sliced};

use crate::{noise, noise_vector, seeded};

/// Diagonals with a share of `holes`, and up to `strays` entries per row anywhere.
fn matrix(
    nrows: usize,
    ncols: usize,
    diagonals: &[isize],
    holes: f64,
    strays: usize,
    constant: bool,
) -> Csr {
    Csr::from_rows(nrows, ncols, |row, out| {
        let draw = |k: usize| noise(31 * row + k).abs();
        for (k, &diagonal) in diagonals.iter().enumerate() {
            let column = (row * ncols / nrows).wrapping_add_signed(diagonal);
            if column < ncols && draw(k) >= holes {
                out.add(column, noise(if constant { k } else { row + k }));
            }
        }
        for k in 0..(draw(20) * (strays + 1) as f64) as usize {
            out.add(
                (draw(21 + k) * ncols as f64) as usize % ncols,
                noise(row * k),
            );
        }
    })
}

pub(crate) fn assert_plain_bits<T: Scalar>(sliced: &Sliced<T>, matrix: &Csr) {
    let x: Vec<T> = noise_vector(matrix.ncols(), 1)
        .into_iter()
        .map(T::from_f64)
        .collect();
    let mut y = vec![T::from_f64(f64::NAN); matrix.nrows()];
    sliced.multiply(&x, &mut y);
    for (row, &y) in y.iter().enumerate() {
        let plain = matrix.entries(row).fold(T::default(), |sum, (c, value)| {
            sum + T::from_f64(value) * x[c]
        });
        assert_eq!(y, plain, "row {row}");
    }
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn products_have_the_bits_of_a_plain_loop(
        nrows in prop_oneof![0..70_usize, 4000..9000_usize],
        aspect in prop_oneof![Just(1.0), 0.05..8.0],
        diagonals in prop::collection::vec(-90..90_isize, 0..9),
        holes in prop_oneof![Just(0.0), 0.0..1.0],
        strays in prop_oneof![Just(0), 0..5_usize],
        constant: bool,
    ) {
        let ncols = ((nrows as f64 * aspect) as usize).max(1);
        let matrix = matrix(nrows, ncols, &diagonals, holes, strays, constant);
        assert_plain_bits(&Sliced::<f32>::new(&matrix), &matrix);
        assert_plain_bits(&Sliced::<f64>::new(&matrix), &matrix);
        let (rows, columns) = (nrows / 5..nrows, ncols / 3..ncols - ncols / 7);
        let block = Sliced::<f32>::block(&matrix, rows.clone(), columns.clone());
        assert_plain_bits(&block, &matrix.block(rows, columns));
    }
}

#[test]
fn a_matrix_large_enough_for_threads_matches_and_shrinks() {
    let matrix = matrix(100_003, 100_003, &[-300, -1, 0, 1, 300], 0.0, 0, true);
    let sliced = Sliced::<f64>::new(&matrix);
    assert_plain_bits(&sliced, &matrix);
    assert!(sliced.bytes() < 2 * matrix.nnz());
}

#[test]
fn the_compensated_residual_sees_below_round_off() {
    // (1 + 2⁻³⁰)² − (1 + 2⁻²⁹) = 2⁻⁶⁰, which a plain product loses.
    let near_one = 1.0 + 2f64.powi(-30);
    let matrix = Csr::from_rows(1, 3, |_, out| {
        [near_one, 1e20, -1e20]
            .into_iter()
            .enumerate()
            .for_each(|(c, v)| out.add(c, v))
    });
    let mut r = [0.0];
    kernels::compensated_residual(
        &matrix,
        &[1.0 + 2f64.powi(-29)],
        &[near_one, 1.0, 1.0],
        &mut r,
    );
    assert_eq!(r, [-(2f64.powi(-60))]);

    let (mut high, mut low) = ([1.0], [0.0]);
    kernels::add_compensated(1.0, &[1e-25], &mut high, &mut low);
    assert_eq!((high, low), ([1.0], [1e-25]));
    kernels::add_compensated(-2.0, &[0.5], &mut high, &mut low);
    assert_eq!((high, low), ([1e-25], [0.0]));
}

#[test]
#[should_panic(expected = "outside the matrix")]
fn a_block_beyond_the_matrix_is_refused() {
    Sliced::<f64>::block(&matrix(32, 32, &[0], 0.0, 0, true), 0..32, 1..33);
}
