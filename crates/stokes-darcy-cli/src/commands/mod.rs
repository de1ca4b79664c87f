//! One module per subcommand, each with its `Args` and a `run`.

pub(crate) mod check;
pub(crate) mod example;
pub(crate) mod export;
pub(crate) mod linsolve;
pub(crate) mod permeability;
pub(crate) mod solve;
pub(crate) mod sweep;

/// How a command ended that had nothing to object to in its input, as its exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Finish {
    Done = 0,
    NotConverged = 1,
}

impl Finish {
    pub(crate) fn from_converged(converged: bool) -> Self {
        if converged {
            Self::Done
        } else {
            Self::NotConverged
        }
    }
}
