//! The model problem for multigrid alone.

use stokes_darcy_assembly::sparse_ops::Csr;

/// The finite-difference Laplacian on a box of points of this shape, with zero boundary values.
pub fn laplacian(shape: &[usize]) -> Csr {
    let size = shape.iter().product();
    Csr::from_rows(size, size, |row, out| {
        out.add(row, 2.0 * shape.len() as f64);
        let mut stride = 1;
        for &points in shape {
            let index = row / stride % points;
            if index > 0 {
                out.add(row - stride, -1.0);
            }
            if index + 1 < points {
                out.add(row + stride, -1.0);
            }
            stride *= points;
        }
    })
}
