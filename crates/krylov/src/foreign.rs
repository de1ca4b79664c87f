//! Refinement by the cycles of another library's Krylov method. It is not part of the public API.

use std::cell::RefCell;
use std::ops::ControlFlow;

use sparse_ops::{Operator, Preconditioner};

use crate::driver::{Assumption, Driver, Method, Vectors};
use crate::monitor::{End, Monitor};
use crate::restart::Policy;
use crate::system::System;
use crate::{Error, Options, Outcome, Progress, Refinement, Status};

/// A Krylov method with its own operator. As a [`Preconditioner`] it applies the method's own.
pub trait Cycles: Preconditioner {
    /// Iterates on `A correction = residual` from zero, until a restart is due or `goes_on` refuses
    /// the norm of the residual after an iteration. Returns false if the method broke down.
    fn cycle(
        &mut self,
        residual: &[f64],
        correction: &mut [f64],
        goes_on: &mut dyn FnMut(f64) -> bool,
    ) -> bool;
}

/// [`Fgmres::refine`](crate::Fgmres::refine) with other `cycles`, on vectors of this `size`.
///
/// # Errors
/// If the norm of the residual overflows.
pub fn refine(
    cycles: &mut dyn Cycles,
    (size, options): (usize, Options),
    iterate: &mut impl Refinement,
    mut callback: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome, Error> {
    let cycles = RefCell::new(cycles);
    let mut system = System {
        operator: &Size(size),
        preconditioner_size: None,
        precondition: &mut |r, z| cycles.borrow_mut().apply(r, z),
    };
    let (mut driver, method) = (Driver::default(), &mut Foreign(&cycles));
    driver.options = options;
    driver.run(
        method,
        &mut system,
        iterate,
        Policy::Refinement,
        &mut callback,
    )
}

struct Foreign<'a, 'c>(&'a RefCell<&'c mut dyn Cycles>);

impl Method for Foreign<'_, '_> {
    const NAME: &'static str = "foreign";
    const ASSUMPTION: Assumption = Assumption::Nothing;

    fn cycle(&mut self, _: &mut System, vectors: &mut Vectors, monitor: &mut Monitor) -> End {
        let mut end = None;
        let goes_on = &mut |estimate| {
            end = monitor.record(estimate, 0.0).end;
            end.is_none()
        };
        let is_sound =
            (self.0.borrow_mut()).cycle(&vectors.residual, &mut vectors.correction, goes_on);
        match is_sound {
            true => end.unwrap_or(End::Full),
            false => End::Halted(Status::Singular),
        }
    }
}

/// The driver asks an operator for no more than its size, unless a method assumes something of it.
struct Size(usize);

impl Operator for Size {
    fn nrows(&self) -> usize {
        self.0
    }

    fn ncols(&self) -> usize {
        self.0
    }

    fn apply(&self, _: &[f64], _: &mut [f64]) {
        unreachable!("the cycles apply their own operator");
    }
}
