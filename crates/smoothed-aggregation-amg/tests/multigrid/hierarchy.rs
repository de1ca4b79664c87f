//! Set-up: its table, its repeatability and its refresh.

use smoothed_aggregation_amg::{Amg, Error, Options, Precision, Preconditioner, Smoother};

use crate::matrices::{diffusion, iterations, noise, poisson, rhs};

fn cycle_result(amg: &mut Amg, r: &[f64]) -> Vec<f64> {
    let mut z = vec![f64::NAN; r.len()];
    amg.apply(r, &mut z);
    z
}

#[test]
fn the_table_lists_the_levels() {
    insta::assert_snapshot!(Amg::new(&poisson([60, 60, 1])).unwrap(), @r"
    level       rows     entries  per row
        0       3600       17760      4.9
        1        615        5369      8.7
        2         75         683      9.1
    operator complexity 1.34, V cycle, Chebyshev(2), single precision
    ");
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let rough = diffusion([260, 260, 1], 1.0, |[i, j, _], _| {
        1.0 + 9.0 * noise(i + 7 * j)
    });
    // Here the number of threads decides which rows share their values.
    let patchy = diffusion([260, 130, 1], 1e-9, |[i, j, _], _| {
        1.0 + noise(i / 70 + 7 * (j / 40))
    });
    for (matrix, smoother) in [
        (&rough, Smoother::chebyshev(3)),
        (&rough, Smoother::gauss_seidel(1)),
        (&patchy, Smoother::chebyshev(2)),
    ] {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                let mut amg =
                    Amg::with_options(matrix, &Options::default().smoother(smoother)).unwrap();
                cycle_result(&mut amg, &rhs(matrix))
            })
        });
        assert!(one == five, "{smoother:?}");
    }
}

#[test]
fn a_refresh_keeps_the_aggregates_and_follows_the_values() {
    let shape = [90, 90, 1];
    let before = poisson(shape);
    let after = diffusion(shape, 1.0, |[i, j, _], _| {
        1e5 * (1.0 + 9.0 * noise(i + 90 * j))
    });
    let mut amg = Amg::new(&before).unwrap();
    let (sizes, first) = (amg.level_sizes(), cycle_result(&mut amg, &rhs(&before)));
    amg.refresh(&after).unwrap();
    assert_eq!(amg.level_sizes(), sizes);
    assert_ne!(Amg::new(&after).unwrap().level_sizes(), sizes);
    assert!(iterations(&after, &mut amg) <= 15);
    amg.refresh(&before).unwrap();
    assert!(cycle_result(&mut amg, &rhs(&before)) == first);

    let refused = amg.refresh(&poisson([9, 9, 1]));
    assert!(matches!(
        refused,
        Err(Error::SizeMismatch {
            expected: 8100,
            found: 81,
            ..
        })
    ));
    assert!(cycle_result(&mut amg, &rhs(&before)) == first);
}

#[test]
fn one_slow_mode_is_deflated_at_no_cost_in_iterations() {
    let island = |[i, j, _]: [usize; 3], _| {
        if (20..50).contains(&i) && (15..45).contains(&j) {
            1e9
        } else {
            1.0
        }
    };
    let leaky = diffusion([60, 60, 1], 1e-9, |_, _| 1.0);
    let negated = leaky.map_entries(|_, _, value| -value);
    for matrix in [leaky, diffusion([60, 60, 1], 1.0, island)] {
        let mut amg = Amg::new(&matrix).unwrap();
        assert!(amg.to_string().ends_with("one mode deflated"), "{amg}");
        let options = Options::default().precision(Precision::Double);
        let mut double = Amg::with_options(&matrix, &options).unwrap();
        assert!(iterations(&matrix, &mut amg) <= iterations(&matrix, &mut double) + 1);
        // The mode dominates the answer to a net source.
        let source = vec![1.0; matrix.nrows()];
        let [deflated, double] = [amg, double].map(|mut amg| cycle_result(&mut amg, &source)[1830]);
        assert!(
            (deflated / double - 1.0).abs() < 0.3,
            "{deflated}, {double}"
        );
    }
    let positive = negated.map_entries(|_, _, value| -value);
    let [down, up] = [negated, positive]
        .map(|matrix| cycle_result(&mut Amg::new(&matrix).unwrap(), &[1.0; 3600]));
    assert!(down.iter().zip(up).all(|(down, up)| *down == -up));
}

#[test]
fn what_deflation_cannot_mend_gets_double_precision() {
    let islands = |[i, j, _]: [usize; 3], _| {
        if (5..25).contains(&(i % 30)) && (5..55).contains(&j) {
            1e9
        } else {
            1.0
        }
    };
    let two_modes = diffusion([60, 60, 1], 1.0, islands);
    let lost_in_round_off = diffusion([60, 60, 1], 3e-13, |_, _| 1.0);
    let wide_range = diffusion([60, 60, 1], 1.0, |[i, _, _], _| 2f64.powi(i as i32));
    for matrix in [two_modes, lost_in_round_off, wide_range] {
        let mut amg = Amg::new(&matrix).unwrap();
        assert!(amg.to_string().ends_with("double precision"), "{amg}");
        assert!(iterations(&matrix, &mut amg) <= 15);
    }
}

#[test]
fn the_level_limit_holds() {
    let matrix = poisson([60, 60, 1]);
    for levels in [1, 2] {
        let mut amg = Amg::with_options(&matrix, &Options::default().max_levels(levels)).unwrap();
        assert_eq!(amg.level_sizes().len(), levels);
        assert!(iterations(&matrix, &mut amg) < 100);
    }
}
