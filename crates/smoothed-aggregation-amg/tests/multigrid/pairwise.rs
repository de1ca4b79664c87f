//! Multigrid for convection.

use krylov::{Fgmres, Options};
use smoothed_aggregation_amg::{Error, PairwiseAmg, Preconditioner};
use sparse_ops::Csr;

use crate::matrices::{diffusion, noise, poisson, product};

/// Diffusion and upwind convection in a vortex, on `n`² points of the unit square.
fn vortex(n: usize, peclet: f64) -> Csr {
    let diffusion = poisson([n, n, 1]);
    Csr::from_rows(n * n, n * n, |row, out| {
        diffusion
            .entries(row)
            .for_each(|(column, value)| out.add(column, value));
        let place = [row % n, row / n];
        let [x, y] = place.map(|i| (i + 1) as f64 / (n + 1) as f64);
        let velocity = [
            4.0 * x * (1.0 - x) * (2.0 * y - 1.0),
            4.0 * y * (1.0 - y) * (1.0 - 2.0 * x),
        ];
        for (axis, stride) in [(0, 1), (1, n as isize)] {
            let (flow, upwind) = (
                peclet / n as f64 * velocity[axis].abs(),
                -velocity[axis].signum() as isize,
            );
            out.add(row, flow);
            if place[axis].wrapping_add_signed(upwind) < n {
                out.add(row.wrapping_add_signed(upwind * stride), -flow);
            }
        }
    })
}

fn iterations(matrix: &Csr) -> usize {
    let rhs = product(
        matrix,
        &Vec::from_iter((0..matrix.nrows()).map(|i| 1.0 + noise(i))),
    );
    let (mut amg, mut x) = (PairwiseAmg::new(matrix).unwrap(), vec![0.0; rhs.len()]);
    let outcome = Fgmres::new(Options::default())
        .solve(matrix, &mut amg, &rhs, &mut x)
        .unwrap();
    assert!(outcome.converged(), "{outcome}: {amg:?}");
    outcome.iterations()
}

#[test]
fn a_vortex_takes_few_iterations_at_any_speed_and_size() {
    for peclet in [0.0, 1e2, 1e3, 1e5] {
        let counts = [75, 300].map(|n| iterations(&vortex(n, peclet)));
        println!("Péclet number {peclet}: {counts:?}");
        assert!(counts.iter().all(|&count| count <= 30));
    }
}

#[test]
fn other_kinds_of_matrix_converge() {
    let easy = Csr::from_rows(500, 500, |row, out| out.add(row, (row % 7) as f64));
    for matrix in [
        vortex(40, 1e3).map_entries(|_, _, value| -1e-30 * value),
        poisson([20, 20, 20]),
        diffusion([40, 40, 1], 0.0, |_, _| 1.0),
        diffusion([60, 60, 1], 1.0, |_, axis| [1.0, 1e-4, 0.0][axis]),
        vortex(3, 10.0),
        easy,
    ] {
        assert!(iterations(&matrix) <= 30);
    }
}

/// Far-apart rows are swept side by side, and must not overshoot each other.
#[test]
fn stiff_links_between_distant_rows_do_no_harm() {
    let (flow, size) = (vortex(200, 10.0), 200 * 200);
    let tied = |row: usize| {
        if row < size {
            row.is_multiple_of(97).then_some(size + row / 97)
        } else {
            Some((row - size) * 97)
        }
    };
    let matrix = Csr::from_rows(
        size + size.div_ceil(97),
        size + size.div_ceil(97),
        |row, out| {
            if row < size {
                flow.entries(row)
                    .for_each(|(column, value)| out.add(column, value));
            }
            if let Some(other) = tied(row) {
                out.add(row, 1e3);
                out.add(other, -1e3);
            }
        },
    );
    assert!(iterations(&matrix) <= 30);
}

#[test]
fn nothing_gives_nothing_and_a_saddle_point_is_refused() {
    let mut z = vec![1.0; 1600];
    PairwiseAmg::new(&vortex(40, 1e3))
        .unwrap()
        .apply(&[0.0; 1600], &mut z);
    assert_eq!(z, [0.0; 1600]);
    let saddle = Csr::from_rows(2, 2, |row, out| out.add(1 - row, 1.0));
    assert!(matches!(
        PairwiseAmg::new(&saddle),
        Err(Error::ZeroDiagonal { row: 0, .. })
    ));
}
