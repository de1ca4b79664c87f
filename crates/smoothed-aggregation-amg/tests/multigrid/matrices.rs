//! Test matrices, and ways to measure a hierarchy on them.

use krylov::{Cg, Outcome};
use smoothed_aggregation_amg::Amg;
use sparse_ops::{Csr, Operator};

/// Two-point diffusion on a box of cells. `conductivity(cell, axis)` is averaged harmonically;
/// `boundary` scales the conductance to a zero value outside, so 0 gives a singular matrix.
pub(crate) fn diffusion(
    shape: [usize; 3],
    boundary: f64,
    conductivity: impl Fn([usize; 3], usize) -> f64 + Sync,
) -> Csr {
    let strides = [1, shape[0], shape[0] * shape[1]];
    let size = shape.iter().product();
    Csr::from_rows(size, size, |row, out| {
        let cell = [0, 1, 2].map(|axis| row / strides[axis] % shape[axis]);
        for axis in (0..3).filter(|&axis| shape[axis] > 1) {
            let own = conductivity(cell, axis);
            for step in [-1, 1] {
                let mut other = cell;
                other[axis] = cell[axis].wrapping_add_signed(step);
                if other[axis] < shape[axis] {
                    let conductance = 2.0 / (1.0 / own + 1.0 / conductivity(other, axis));
                    out.add(
                        row.wrapping_add_signed(step * strides[axis] as isize),
                        -conductance,
                    );
                    out.add(row, conductance);
                } else {
                    out.add(row, boundary * own);
                }
            }
        }
    })
}

pub(crate) fn poisson(shape: [usize; 3]) -> Csr {
    diffusion(shape, 1.0, |_, _| 1.0)
}

pub(crate) fn dense<const N: usize>(rows: &[[f64; N]]) -> Csr {
    Csr::from_rows(rows.len(), N, |row, out| {
        (0..N)
            .filter(|&c| rows[row][c] != 0.0)
            .for_each(|c| out.add(c, rows[row][c]));
    })
}

/// A fixed, irregular number in [0, 1).
pub(crate) fn noise(index: usize) -> f64 {
    ((index as f64 * 12.9898 + 1.0).sin() * 43_758.545).rem_euclid(1.0)
}

pub(crate) fn product(matrix: &Csr, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; matrix.nrows()];
    matrix.apply(x, &mut y);
    y
}

/// A right-hand side in the matrix's range, with both smooth and rough parts.
pub(crate) fn rhs(matrix: &Csr) -> Vec<f64> {
    let size = matrix.nrows();
    let x: Vec<f64> = (0..size)
        .map(|i| noise(i) + 100.0 * (3.0 * i as f64 / size as f64).sin())
        .collect();
    product(matrix, &x)
}

pub(crate) fn conjugate_gradients(matrix: &Csr, amg: &mut Amg) -> Outcome {
    let mut x = vec![0.0; matrix.nrows()];
    Cg::new(krylov::Options::default())
        .solve(matrix, amg, &rhs(matrix), &mut x)
        .unwrap()
}

/// The iterations of CG to 1e-8, which must converge.
pub(crate) fn iterations(matrix: &Csr, amg: &mut Amg) -> usize {
    let outcome = conjugate_gradients(matrix, amg);
    assert!(outcome.converged(), "{outcome}\n{amg}");
    outcome.iterations()
}
