//! Solves `−u″ = 1` on the unit interval, with `u = 0` at both ends, without storing a matrix.

use krylov::{Cg, Identity, Operator, Options};

/// The second difference on this many interior points.
struct SecondDifference(usize);

impl Operator for SecondDifference {
    fn nrows(&self) -> usize {
        self.0
    }

    fn ncols(&self) -> usize {
        self.0
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        let intervals = (self.0 + 1) as f64;
        let at = |index: usize| x.get(index).copied().unwrap_or(0.0);
        for (i, y) in y.iter_mut().enumerate() {
            *y = (2.0 * x[i] - at(i.wrapping_sub(1)) - at(i + 1)) * intervals.powi(2);
        }
    }
}

fn main() -> Result<(), krylov::Error> {
    let n = 199;
    let mut u = vec![0.0; n];
    let mut cg = Cg::new(Options::default().tolerance(1e-10));
    let outcome = cg.solve(&SecondDifference(n), &mut Identity, &vec![1.0; n], &mut u)?;
    println!("{outcome}");
    println!("u(1/2) = {:.6}; the exact value is 1/8", u[n / 2]);
    Ok(())
}
