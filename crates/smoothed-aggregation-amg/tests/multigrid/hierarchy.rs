//! Set-up: its table, its repeatability and its refresh.

use smoothed_aggregation_amg::{Amg, Error, Options, Preconditioner, Smoother};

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
    let matrix = diffusion([260, 260, 1], 1.0, |[i, j, _], _| {
        1.0 + 9.0 * noise(i + 7 * j)
    });
    for smoother in [Smoother::chebyshev(3), Smoother::gauss_seidel(1)] {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                let mut amg =
                    Amg::with_options(&matrix, &Options::default().smoother(smoother)).unwrap();
                cycle_result(&mut amg, &rhs(&matrix))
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
fn an_ill_conditioned_matrix_gets_double_precision() {
    let nearly_singular = diffusion([60, 60, 1], 1e-9, |_, _| 1.0);
    let mut amg = Amg::new(&nearly_singular).unwrap();
    assert!(amg.to_string().ends_with("double precision"), "{amg}");
    assert!(iterations(&nearly_singular, &mut amg) <= 15);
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
