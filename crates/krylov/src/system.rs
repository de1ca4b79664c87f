//! The operator and the preconditioner of one solve.

use sparse_ops::Operator;

use crate::workspace::is_finite;
use crate::{Error, Status};

/// Both maps with their types erased, so that the methods are compiled once.
pub(crate) struct System<'a> {
    pub(crate) operator: &'a dyn Operator,
    pub(crate) preconditioner_size: Option<usize>,
    pub(crate) precondition: &'a mut dyn FnMut(&[f64], &mut [f64]),
}

impl System<'_> {
    pub(crate) fn check_sizes(&self, rhs: usize, start: usize) -> Result<(), Error> {
        let (nrows, ncols) = (self.operator.nrows(), self.operator.ncols());
        if nrows != ncols {
            return Err(Error::NotSquare { nrows, ncols });
        }
        let sizes = [
            ("right-hand side", rhs),
            ("starting vector", start),
            ("preconditioner", self.preconditioner_size.unwrap_or(nrows)),
        ];
        match sizes.into_iter().find(|&(_, size)| size != nrows) {
            Some((what, found)) => Err(Error::SizeMismatch {
                what,
                expected: nrows,
                found,
            }),
            None => Ok(()),
        }
    }
}

/// Finds the culprit when `A z` is not finite, where `z` came from the preconditioner.
pub(crate) fn blame_not_finite(z: &[f64]) -> Status {
    if is_finite(z) {
        Status::OperatorNotFinite
    } else {
        Status::PreconditionerNotFinite
    }
}
