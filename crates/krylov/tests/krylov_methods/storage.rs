//! FGMRES with its vectors in single precision.

use krylov::sparse_ops::Csr;
use krylov::{Fgmres, Identity, Jacobi, Options, Preconditioner, Status, Storage};

use crate::support::Solver;

const SIZE: usize = 10_000;

fn solver(storage: Storage, tolerance: f64) -> Solver {
    Solver::Fgmres(Fgmres::new(Options::default().tolerance(tolerance)).storage(storage))
}

/// A well-conditioned matrix that is not symmetric, with each column in the unit `unit(column)`.
fn matrix(unit: impl Fn(usize) -> f64 + Sync) -> Csr {
    Csr::from_rows(SIZE, SIZE, |row, out| {
        for (offset, value) in [(SIZE - 1, -1.2), (0, 3.0 + (row as f64).sin()), (1, -0.6)] {
            let column = (row + offset) % SIZE;
            out.add(column, value * unit(column));
        }
    })
}

#[test]
fn restarts_reach_more_digits_than_the_vectors_hold_in_any_units() {
    let b = Vec::from_iter((0..SIZE).map(|i| (0.01 * i as f64).cos()));
    for a in [
        matrix(|_| 1.0),
        matrix(|column| [1e-120, 1.0, 1e90][column / 4096]),
    ] {
        let count = |storage| {
            let (outcome, _) = solver(storage, 1e-13).run(&a, &mut Jacobi::new(&a).unwrap(), &b);
            assert!(outcome.converged(), "{storage:?}: {outcome}");
            outcome.iterations()
        };
        let double = count(Storage::Double);
        assert!(count(Storage::SingleBasis) <= double + 4 && count(Storage::Single) <= double + 4);
    }
}

#[test]
fn a_fault_is_traced_to_its_source() {
    struct Faulty;
    impl Preconditioner for Faulty {
        fn size(&self) -> Option<usize> {
            None
        }

        fn apply(&mut self, r: &[f64], z: &mut [f64]) {
            z.copy_from_slice(r);
            z[5000] = f64::NAN;
        }
    }
    let (a, b) = (matrix(|_| 1.0), vec![1.0; SIZE]);
    for storage in [Storage::SingleBasis, Storage::Single] {
        let (outcome, _) = solver(storage, 1e-8).run(&a, &mut Faulty, &b);
        assert_eq!(outcome.status(), Status::PreconditionerNotFinite);
        let (outcome, _) = solver(storage, 1e-8).run(&matrix(|_| 0.0), &mut Identity, &b);
        assert!(!outcome.converged());
    }
}
