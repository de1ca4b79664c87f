//! Matrices and options at the edge of what multigrid can take, and beyond it.

use smoothed_aggregation_amg::{Amg, Error, NearNullSpace, Options, Preconditioner, Smoother};
use sparse_ops::Csr;

use crate::matrices::{dense, diffusion, iterations, noise, poisson, product, rhs};

fn assert_exact(matrix: &Csr) {
    let mut amg = Amg::new(matrix).unwrap();
    let b = rhs(matrix);
    let mut x = vec![f64::NAN; b.len()];
    amg.apply(&b, &mut x);
    for (image, b) in product(matrix, &x).iter().zip(&b) {
        assert!((image - b).abs() < 1e-10, "{image} for {b}\n{amg}");
    }
    assert_eq!(amg.level_sizes(), [matrix.nrows()]);
}

#[test]
fn a_matrix_too_small_for_a_second_level_is_solved_exactly() {
    assert_exact(&dense::<0>(&[]));
    assert_exact(&dense(&[[-3.0]]));
    assert_exact(&poisson([9, 9, 1]));
    assert_exact(&diffusion([9, 9, 1], 0.0, |[i, j, _], _| {
        1.0 + noise(i + 9 * j)
    }));
    // Indefinite, with a zero pivot on the way.
    assert_exact(&dense(&[[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [0.0, 1.0, 1.0]]));
}

#[test]
fn a_large_diagonal_matrix_is_solved_exactly() {
    assert_exact(&Csr::from_rows(5000, 5000, |row, out| {
        out.add(row, 1.0 + noise(row))
    }));
}

#[test]
fn a_negative_diagonal_works_like_a_positive_one() {
    let matrix = poisson([40, 40, 1]);
    let b = rhs(&matrix);
    let [plus, minus] = [1.0, -1.0].map(|sign| {
        let mut z = b.clone();
        Amg::new(&matrix.map_entries(|_, _, value| sign * value))
            .unwrap()
            .apply(&b, &mut z);
        z
    });
    assert!(plus.iter().zip(minus).all(|(plus, minus)| *plus == -minus));
}

#[test]
fn singular_consistent_systems_converge() {
    let neumann = diffusion([90, 90, 1], 0.0, |[i, j, _], _| 1.0 + noise(i + 90 * j));
    assert!(iterations(&neumann, &mut Amg::new(&neumann).unwrap()) <= 15);
    // Hundreds of separate chains, each with a constant of its own.
    let chains = diffusion([7, 400, 1], 0.0, |_, axis| [0.3, 0.0, 0.0][axis]);
    assert!(iterations(&chains, &mut Amg::new(&chains).unwrap()) <= 15);
}

#[test]
fn empty_rows_are_passed_over() {
    let full = poisson([40, 40, 1]);
    let kept = |i: usize| !i.is_multiple_of(97);
    let stored_zeros = full.map_entries(|i, j, value| if kept(i) && kept(j) { value } else { 0.0 });
    let left_out = Csr::from_rows(1600, 1600, |row, out| {
        full.entries(row)
            .filter(|e| kept(row) && kept(e.0))
            .for_each(|(c, value)| out.add(c, value));
    });
    for matrix in [stored_zeros, left_out] {
        let mut amg = Amg::new(&matrix).unwrap();
        assert!(iterations(&matrix, &mut amg) <= 15);
        let mut z = vec![f64::NAN; 1600];
        amg.apply(&vec![1.0; 1600], &mut z);
        assert!(z[97] == 0.0 && z[98] > 0.0);
    }
}

#[test]
fn the_scale_of_the_data_does_not_matter() {
    let matrix = poisson([50, 50, 1]);
    let b = rhs(&matrix);
    let mut expected = b.clone();
    Amg::new(&matrix).unwrap().apply(&b, &mut expected);
    for (matrix_scale, rhs_scale) in [
        (1e-200, 1.0),
        (1e200, 1e100),
        (1.0, 1e-250),
        (1e-60, 1e60),
        (1e-305, 1e-305),
        (1e300, 1e300),
    ] {
        let mut amg = Amg::new(&matrix.map_entries(|_, _, value| matrix_scale * value)).unwrap();
        let mut z = b.clone();
        amg.apply(&b.iter().map(|b| rhs_scale * b).collect::<Vec<_>>(), &mut z);
        for (z, expected) in z.iter().zip(&expected) {
            assert!(
                (z * matrix_scale / rhs_scale - expected).abs() < 1e-2,
                "{matrix_scale} {rhs_scale}"
            );
        }
    }
}

#[test]
fn one_unknown_in_other_units_changes_nothing() {
    for unit in [1e10, 1e21, 1e38, 1e60, 1e-60] {
        let scale = |i: usize| if i == 820 { unit } else { 1.0 };
        let matrix = poisson([40, 40, 1]).map_entries(|i, j, value| scale(i) * value * scale(j));
        assert!(
            iterations(&matrix, &mut Amg::new(&matrix).unwrap()) <= 15,
            "{unit}"
        );
    }
}

#[test]
fn round_off_in_a_null_row_is_no_overflow() {
    let tiny = diffusion([30, 30, 1], 0.0, |_, _| 1.0).map_entries(|_, _, value| 1.1e-300 * value);
    let amg = Amg::with_options(&tiny, &Options::default().coarsest_size(1)).unwrap();
    assert_eq!(amg.level_sizes().last(), Some(&1));
}

#[test]
fn a_dense_row_does_not_fill_the_coarse_levels() {
    let (grid, hub) = (poisson([100, 100, 1]), 10_000);
    for is_mirrored in [false, true] {
        let matrix = Csr::from_rows(hub + 1, hub + 1, |row, out| {
            if row == hub {
                (0..hub).for_each(|column| out.add(column, -0.01));
                return out.add(hub, 0.01 * hub as f64);
            }
            grid.entries(row)
                .for_each(|(column, value)| out.add(column, value));
            if is_mirrored {
                out.add(row, 0.01);
                out.add(hub, -0.01);
            }
        });
        let constant = NearNullSpace::new(vec![vec![1.0; hub + 1]]);
        for options in [
            Options::default(),
            Options::default().near_null_space(constant),
        ] {
            let mut amg = Amg::with_options(&matrix, &options).unwrap();
            assert!(amg.operator_complexity() < 2.0, "{amg}");
            assert!(!is_mirrored || iterations(&matrix, &mut amg) <= 15);
        }
    }
}

#[test]
fn rows_and_columns_of_wildly_different_size_converge() {
    let scale = |i: usize| 1e12_f64.powf(noise(i));
    let matrix = poisson([40, 40, 1]).map_entries(|i, j, value| scale(i) * value * scale(j));
    assert!(iterations(&matrix, &mut Amg::new(&matrix).unwrap()) < 100);
}

#[test]
fn unsuitable_matrices_are_refused_with_the_place() {
    let refusal = |rows: &[[f64; 2]]| Amg::new(&dense(rows)).unwrap_err();
    assert!(matches!(
        refusal(&[[1.0, 1.0], [1.0, 0.0]]),
        Error::ZeroDiagonal { row: 1, .. }
    ));
    assert!(matches!(
        refusal(&[[-1.0, 0.0], [0.0, 1.0]]),
        Error::MixedDiagonal {
            positive: 1,
            negative: 0,
            ..
        }
    ));
    assert!(matches!(
        refusal(&[[1.0, 0.0]]),
        Error::Matrix(sparse_ops::Error::NotSquare { .. })
    ));
    assert!(matches!(
        refusal(&[[1e-300, 1e300], [1e300, 1e-300]]),
        Error::Overflow { level: 0, .. }
    ));
    for bad in [f64::NAN, f64::INFINITY] {
        let error = refusal(&[[1.0, 0.0], [bad, 1.0]]);
        assert!(matches!(
            error,
            Error::Matrix(sparse_ops::Error::NotFinite {
                row: 1,
                column: 0,
                ..
            })
        ));
    }
}

#[test]
fn options_out_of_range_are_refused_by_name() {
    let matrix = poisson([4, 4, 1]);
    let options = Options::default;
    let space = |vectors| options().near_null_space(NearNullSpace::new(vectors));
    for (bad, name) in [
        (options().strength_threshold(f64::NAN), "strength_threshold"),
        (options().coarsest_size(0), "coarsest_size"),
        (options().max_levels(0), "max_levels"),
        (options().smoother(Smoother::chebyshev(0)), "smoother"),
        (space(vec![]), "at least one vector"),
        (space(vec![vec![1.0; 3]]), "3 rows"),
        (space(vec![vec![f64::NAN; 16]]), "finite"),
        (
            options().near_null_space(NearNullSpace::new(vec![vec![1.0; 16]]).unknowns_per_node(3)),
            "divisor",
        ),
    ] {
        let message = Amg::with_options(&matrix, &bad).unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
    }
}
