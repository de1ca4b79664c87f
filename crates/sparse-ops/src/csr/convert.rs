//! Conversions to and from the formats of `nalgebra-sparse`.

use std::borrow::Cow;

use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

use super::Csr;
use crate::Error;

impl Csr {
    /// A copy in the format of `nalgebra-sparse`.
    pub fn to_nalgebra(&self) -> CsrMatrix<f64> {
        let mut offsets = Vec::with_capacity(self.nrows() + 1);
        let mut entries = (Vec::with_capacity(self.nnz), Vec::with_capacity(self.nnz));
        offsets.push(0);
        for row in 0..self.nrows() {
            entries.extend(self.entries(row));
            offsets.push(entries.0.len());
        }
        CsrMatrix::try_from_csr_data(self.nrows(), self.ncols, offsets, entries.0, entries.1)
            .expect("the rows of a Csr are sorted and in range")
    }
}

/// A sparse matrix that can be seen as a [`Csr`]: itself, or any format of `nalgebra-sparse`.
pub trait ToCsr {
    /// Borrows or converts the matrix.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if a dimension does not fit the indices.
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error>;
}

impl<M: ToCsr + ?Sized> ToCsr for &M {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        (**self).to_csr()
    }
}

impl ToCsr for Csr {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        Ok(Cow::Borrowed(self))
    }
}

fn check_dimensions(nrows: usize, ncols: usize) -> Result<(), Error> {
    if nrows.max(ncols) > Csr::MAX_DIMENSION {
        return Err(Error::TooLarge { nrows, ncols });
    }
    Ok(())
}

impl ToCsr for CsrMatrix<f64> {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        check_dimensions(self.nrows(), self.ncols())?;
        let (offsets, columns, values) = self.csr_data();
        let matrix = Csr::from_rows(self.nrows(), self.ncols(), |row, out| {
            (offsets[row]..offsets[row + 1]).for_each(|k| out.add(columns[k], values[k]));
        });
        Ok(Cow::Owned(matrix))
    }
}

impl ToCsr for CscMatrix<f64> {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        check_dimensions(self.nrows(), self.ncols())?;
        Ok(Cow::Owned(CsrMatrix::from(self).to_csr()?.into_owned()))
    }
}

impl ToCsr for CooMatrix<f64> {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        check_dimensions(self.nrows(), self.ncols())?;
        Ok(Cow::Owned(CsrMatrix::from(self).to_csr()?.into_owned()))
    }
}
