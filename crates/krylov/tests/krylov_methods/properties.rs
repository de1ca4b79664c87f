//! Seeded random systems.

use krylov::sparse_ops::Csr;
use krylov::{Identity, Jacobi, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// The rows of a dense matrix, and a right-hand side that is not zero.
fn system(entry: BoxedStrategy<f64>) -> impl Strategy<Value = (Vec<Vec<f64>>, Vec<f64>)> {
    let sized = move |n| (vec(vec(entry.clone(), n), n), vec(entry.clone(), n));
    (1_usize..10)
        .prop_flat_map(sized)
        .prop_filter("b is zero", |(_, b)| b.iter().any(|&b| b != 0.0))
}

fn dense(n: usize, entry: impl Fn(usize, usize) -> f64 + Sync) -> Csr {
    Csr::from_rows(n, n, |i, out| (0..n).for_each(|j| out.add(j, entry(i, j))))
}

/// Small integers give exact breakdowns, and the powers of ten bad scaling.
fn awkward() -> BoxedStrategy<f64> {
    let integer = (-2..=2).prop_map(f64::from);
    let power = (-1.0..1.0, -150..150).prop_map(|(digits, power)| digits * 10_f64.powi(power));
    prop_oneof![8 => Just(0.0), 12 => integer, 1 => power].boxed()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn definite_systems_are_solved((rows, b) in system((-1.0..1.0).boxed())) {
        let n = b.len();
        let gram = |i: usize, j: usize| rows.iter().map(|row| row[i] * row[j]).sum::<f64>();
        let a = dense(n, |i, j| gram(i, j) + if i == j { 0.1 } else { 0.0 });
        for mut solver in all(Options::default()) {
            prop_assert!(solver.count(&a, &mut Jacobi::new(&a).unwrap(), &b) <= n + 2);
        }
    }

    #[test]
    fn the_outcome_is_true_of_any_system((rows, b) in system(awkward()), symmetric: bool) {
        let a = dense(b.len(), |i, j| if symmetric { rows[i.max(j)][i.min(j)] } else { rows[i][j] });
        for mut solver in all(Options::default().max_iterations(60)) {
            let (outcome, _) = solver.run(&a, &mut Identity, &b);
            prop_assert_eq!(outcome.converged(), outcome.residual() <= 1e-8);
            prop_assert!(outcome.iterations() <= 60);
        }
    }
}
