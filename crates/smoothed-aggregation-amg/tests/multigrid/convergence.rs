//! Multigrid's promise: few iterations, whatever the size and the coefficients.

use smoothed_aggregation_amg::{
    Amg, Cycle, NearNullSpace, Options, Precision, Preconditioner, Smoother,
};
use sparse_ops::{Csr, vector};

use crate::matrices::{diffusion, iterations, noise, poisson, product};

/// The factor by which a stationary cycle shrinks the worst error.
fn convergence_factor(matrix: &Csr, options: &Options) -> f64 {
    let mut amg = Amg::with_options(matrix, options).unwrap();
    let mut error: Vec<f64> = (0..matrix.nrows()).map(noise).collect();
    let mut correction = error.clone();
    for _ in 0..25 {
        vector::scale(vector::norm(&error).recip(), &mut error);
        amg.apply(&product(matrix, &error), &mut correction);
        vector::axpy(-1.0, &correction, &mut error);
    }
    vector::norm(&error)
}

fn assert_few_iterations(name: &str, matrix: &Csr, most: usize) {
    let mut amg = Amg::new(matrix).unwrap();
    let count = iterations(matrix, &mut amg);
    assert!(count <= most, "{name}: {count} iterations\n{amg}");
    assert!(amg.operator_complexity() < 2.5, "{name}\n{amg}");
}

#[test]
fn every_cycle_and_smoother_contracts_and_w_beats_v() {
    let matrix = poisson([190, 190, 1]);
    for smoother in [
        Smoother::chebyshev(2),
        Smoother::chebyshev(8),
        Smoother::gauss_seidel(1),
    ] {
        let [v, w] = [Cycle::V, Cycle::W].map(|cycle| {
            convergence_factor(&matrix, &Options::default().smoother(smoother).cycle(cycle))
        });
        assert!(v < 0.5 && w < v, "{smoother:?}: V {v}, W {w}");
    }
    assert!(
        convergence_factor(
            &matrix,
            &Options::default().smoother(Smoother::chebyshev(1))
        ) < 0.7
    );
}

#[test]
fn iterations_do_not_grow_with_the_size() {
    for shape in [
        [5000, 1, 1],
        [30, 30, 1],
        [300, 300, 1],
        [12, 12, 12],
        [45, 45, 45],
    ] {
        assert_few_iterations(&format!("{shape:?}"), &poisson(shape), 12);
    }
}

#[test]
fn anisotropy_and_jumps_cost_little() {
    let shape = [120, 120, 1];
    for ratio in [1e-4, 0.1, 3.0, 1e4] {
        let matrix = diffusion(shape, 1.0, |_, axis| [1.0, ratio, 1.0][axis]);
        assert_few_iterations(&format!("anisotropy {ratio}"), &matrix, 15);
    }
    let chequered = diffusion(
        shape,
        1.0,
        |[i, j, _], _| if (i / 7 + j / 7) % 2 == 0 { 1e8 } else { 1.0 },
    );
    assert_few_iterations("chequerboard", &chequered, 20);
    let random = diffusion(shape, 1.0, |[i, j, _], _| 1e6_f64.powf(noise(i + 120 * j)));
    assert_few_iterations("random contrast", &random, 25);
}

#[test]
fn the_cycle_is_symmetric() {
    let matrix = diffusion([200, 170, 1], 1.0, |[i, j, _], _| 1.0 + noise(i * j));
    let size = matrix.nrows();
    let [x, y]: [Vec<f64>; 2] = [0, size].map(|first| (first..first + size).map(noise).collect());
    for (cycle, smoother) in [
        (Cycle::V, Smoother::chebyshev(3)),
        (Cycle::W, Smoother::gauss_seidel(1)),
    ] {
        let options = Options::default()
            .cycle(cycle)
            .smoother(smoother)
            .precision(Precision::Double);
        let mut amg = Amg::with_options(&matrix, &options).unwrap();
        let (mut mx, mut my) = (x.clone(), y.clone());
        amg.apply(&x, &mut mx);
        amg.apply(&y, &mut my);
        assert!((vector::dot(&y, &mx) / vector::dot(&x, &my) - 1.0).abs() < 1e-11);
    }
}

#[test]
fn a_near_null_vector_rescues_a_matrix_with_mixed_signs() {
    let sign = |i: usize| if noise(i) < 0.5 { -1.0 } else { 1.0 };
    let matrix = poisson([80, 80, 1]).map_entries(|i, j, value| sign(i) * value * sign(j));
    let space = NearNullSpace::new(vec![(0..matrix.nrows()).map(sign).collect()]);
    let mut informed =
        Amg::with_options(&matrix, &Options::default().near_null_space(space)).unwrap();
    assert!(iterations(&matrix, &mut informed) <= 12);
    assert!(iterations(&matrix, &mut Amg::new(&matrix).unwrap()) > 24);
}

#[test]
fn rigid_motions_make_a_truss_converge() {
    // A braced cantilever of unit springs, held along its left edge.
    let (nx, ny) = (160_isize, 12_isize);
    let size = (2 * nx * ny) as usize;
    let position = |row: usize| [row as isize / 2 % nx, row as isize / 2 / nx];
    let matrix = Csr::from_rows(size, size, |row, out| {
        let [x, y] = position(row);
        for d in (0..9)
            .map(|k| [k % 3 - 1, k / 3 - 1])
            .filter(|d| x + d[0] < nx && (0..ny).contains(&(y + d[1])))
        {
            for axis in (0..2).filter(|&axis| d[axis] * d[row % 2] != 0) {
                let stiffness = (d[row % 2] * d[axis]) as f64 / (d[0] * d[0] + d[1] * d[1]) as f64;
                out.add(row / 2 * 2 + axis, stiffness);
                if x + d[0] >= 0 {
                    out.add(2 * (x + d[0] + nx * (y + d[1])) as usize + axis, -stiffness);
                }
            }
        }
    });
    let motion = |field: fn([isize; 2]) -> [isize; 2]| {
        (0..size)
            .map(|row| field(position(row))[row % 2] as f64)
            .collect()
    };
    let mut motions: Vec<Vec<f64>> = vec![
        motion(|_| [1, 0]),
        motion(|_| [0, 1]),
        motion(|[x, y]| [-y, x]),
    ];
    // A dependent vector must do no harm.
    motions.push(motion(|_| [2, 3]));
    let space = NearNullSpace::new(motions).unknowns_per_node(2);
    let mut amg = Amg::with_options(&matrix, &Options::default().near_null_space(space)).unwrap();
    let count = iterations(&matrix, &mut amg);
    assert!(count <= 20, "{count} iterations\n{amg}");
    assert!(iterations(&matrix, &mut Amg::new(&matrix).unwrap()) > 2 * count);
}

/// The island's level is set by its weak links to the medium alone. The Galerkin products compute
/// those as differences of the strong links inside, so round-off would hide the island from the cycle.
#[test]
fn a_very_permeable_island_is_still_seen_by_the_cycle() {
    let width = 200;
    let is_island = |i: usize, j: usize| (40..160).contains(&i) && (40..160).contains(&j);
    let level = |contrast: f64| {
        let conductivity = |[i, j, _]: [usize; 3], _| if is_island(i, j) { contrast } else { 1.0 };
        let matrix = diffusion([width, width, 1], 1.0, conductivity);
        let source = |row: usize| f64::from(is_island(row % width, row / width));
        let sources = vector::from_fn(matrix.nrows(), source);
        let mut response = vec![0.0; matrix.nrows()];
        Amg::new(&matrix).unwrap().apply(&sources, &mut response);
        response[width * width / 2 + width / 2]
    };
    // The exact level hardly depends on the contrast, and at 1e6 round-off does no harm.
    // A cycle that misses the island gives a level over 1e10 times too low.
    let expected = level(1e6);
    for contrast in [1e12, 1e14] {
        let ratio = level(contrast) / expected;
        assert!((0.5..2.0).contains(&ratio), "{contrast:e}: {ratio}");
    }
}
