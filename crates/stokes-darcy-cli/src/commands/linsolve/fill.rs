//! How much memory a sparse LU factorisation will take, found before it is attempted.
//!
//! Whichever rows are chosen as pivots, U fits in the pattern of the Cholesky factor of AᵀA, and L
//! is no larger. That factor's entries can be counted without forming it.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::{colamd, qr};
use stokes_darcy::sparse_ops::{Csr, Error};

use crate::memory::Bytes;

/// Each counted entry stands for an `f64` in L and one in U, with half as much again for indices
/// and the dense blocks being updated. Exported systems in 2D and 3D took 16 to 19 bytes.
const BYTES_PER_FACTOR_ENTRY: u64 = 24;

/// The factorisation holds three copies of the matrix, each with a value and an index per entry,
/// and a workspace for the ordering.
const BYTES_PER_MATRIX_ENTRY: u64 = 64;

/// The scales, permutations and lists of rows that the factorisation keeps for each unknown.
const BYTES_PER_UNKNOWN: u64 = 256;

pub(super) fn factorisation_memory(matrix: &Csr) -> Result<Bytes, Error> {
    let copies = BYTES_PER_MATRIX_ENTRY * matrix.nnz() as u64;
    let lists = BYTES_PER_UNKNOWN * matrix.nrows() as u64;
    let factors = BYTES_PER_FACTOR_ENTRY.saturating_mul(factor_entries(matrix)?);
    Ok(Bytes(factors.saturating_add(copies + lists)))
}

/// The entries in the Cholesky factor of AᵀA, with the columns in the order that the LU will use.
fn factor_entries(matrix: &Csr) -> Result<u64, Error> {
    let n = matrix.nrows();
    if n == 0 {
        return Ok(0);
    }
    let (pattern, transposed) = (
        rows_as_columns(&matrix.transpose()),
        rows_as_columns(matrix),
    );
    let scratch = StackReq::any_of(&[
        colamd::order_scratch::<usize>(n, n, matrix.nnz()),
        qr::col_etree_scratch::<usize>(n, n),
        qr::postorder_scratch::<usize>(n),
        qr::column_counts_aat_scratch::<usize>(n, n),
    ]);
    let mut buffer = MemBuffer::try_new(scratch).map_err(|_| Error::OutOfMemory)?;
    let stack = MemStack::new(&mut buffer);
    let [
        mut forward,
        mut inverse,
        mut parents,
        mut postorder,
        mut counts,
        mut first_columns,
    ] = std::array::from_fn(|_| vec![0_usize; n]);
    let control = colamd::Control::default();
    colamd::order(&mut forward, &mut inverse, pattern.as_ref(), control, stack)
        .map_err(|_| Error::OutOfMemory)?;
    let order = Some(PermRef::new_checked(&forward, &inverse, n));
    let tree = qr::col_etree(pattern.as_ref(), order, &mut parents, stack);
    qr::postorder(&mut postorder, tree, stack);
    qr::column_counts_ata(
        &mut counts,
        &mut first_columns,
        transposed.as_ref(),
        order,
        tree,
        &postorder,
        stack,
    );
    Ok(counts.iter().map(|&count| count as u64).sum())
}

fn rows_as_columns(matrix: &Csr) -> SymbolicSparseColMat<usize> {
    let (offsets, indices, _) = matrix.to_nalgebra().disassemble();
    SymbolicSparseColMat::new_checked(matrix.ncols(), matrix.nrows(), offsets, None, indices)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_row_makes_the_factor_full() {
        let with_first_row = |length: usize| {
            Csr::from_rows(10, 10, |row, out| match row {
                0 => (0..length).for_each(|column| out.add(column, 1.0)),
                _ => out.add(row, 1.0),
            })
        };
        assert_eq!(factor_entries(&with_first_row(1)), Ok(10));
        assert_eq!(factor_entries(&with_first_row(4)), Ok(10 + 6));
        assert_eq!(factor_entries(&with_first_row(10)), Ok(55));
    }
}
