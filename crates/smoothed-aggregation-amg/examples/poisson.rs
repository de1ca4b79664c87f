//! Solves a 2D Poisson problem with conjugate gradients and one multigrid cycle per step.

use krylov::{Cg, Options};
use smoothed_aggregation_amg::Amg;
use smoothed_aggregation_amg::nalgebra_sparse::{CooMatrix, CsrMatrix};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = 300;
    let mut entries = CooMatrix::new(n * n, n * n);
    for row in 0..n * n {
        entries.push(row, row, 4.0);
        for (has_neighbour, stride) in [(row % n > 0, 1), (row >= n, n)] {
            if has_neighbour {
                entries.push(row, row - stride, -1.0);
                entries.push(row - stride, row, -1.0);
            }
        }
    }
    let matrix = CsrMatrix::from(&entries);

    let mut amg = Amg::new(&matrix)?;
    let (b, mut x) = (vec![1.0; n * n], vec![0.0; n * n]);
    let outcome = Cg::new(Options::default()).solve(&matrix, &mut amg, &b, &mut x)?;
    println!("{amg}\n{outcome}");
    Ok(())
}
