//! Builds a Laplacian row by row, projects it onto pairs of points, and prints the result as a
//! snapshot and as a Matrix Market file.

use sparse_ops::snapshot::Snapshot;
use sparse_ops::{Csr, matrix_market};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = 6;
    let laplacian = Csr::from_rows(n, n, |row, out| {
        for column in row.saturating_sub(1)..n.min(row + 2) {
            out.add(column, if column == row { 2.0 } else { -1.0 });
        }
    });
    let pairs = Csr::from_rows(n, n / 2, |row, out| out.add(row / 2, 1.0));
    let coarse = pairs.transpose().triple_product(&laplacian, &pairs);

    println!("{}", Snapshot::new(&coarse)?.names(|i| format!("pair{i}")));
    matrix_market::write_matrix(std::io::stdout(), &coarse)?;
    Ok(())
}
