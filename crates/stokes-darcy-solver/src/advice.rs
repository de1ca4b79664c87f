//! What to tell a user whose solve failed. No advice names a setting that is already in force.

use crate::{Cause, Method, SolverOptions};

/// The cause and its remedies. `contrast` is that of the permeability, if it is extreme.
pub(crate) fn advice(cause: Cause, options: &SolverOptions, contrast: Option<f64>) -> String {
    let (finding, remedy) = match cause {
        Cause::Stopped => {
            return "The callback stopped the solve. Continue from this solution.".into();
        }
        Cause::Unbalanced => {
            return "The flow into a closed region does not balance, so there is no solution. \
                    Correct the right-hand side."
                .into();
        }
        Cause::NoSteadyFlow => {
            return "No steady flow was found. The true flow may be unsteady, or the grid too coarse \
                    for it. Refine the grid, or lower the speed."
                .into();
        }
        Cause::Contrast => ("Double precision cannot resolve this flow", None),
        Cause::RoundOff => (
            "Double precision cannot meet this tolerance here",
            Some("Loosen it"),
        ),
        Cause::IterationLimit => ("The iteration limit was reached", Some("Raise it")),
        Cause::Stagnated => (
            "A whole restart cycle made no progress",
            options.restarts().then_some("Lengthen the restart"),
        ),
        Cause::Breakdown => ("GMRES broke down", Some("Check for extreme coefficients")),
    };
    let other_method = match options.method {
        _ if matches!(cause, Cause::RoundOff | Cause::Contrast) => None,
        Method::Robin if options.backend.is_some() => None,
        Method::Robin => Some("use the direct method if the problem is small"),
        Method::Diagonal | Method::Triangular | Method::Constraint | Method::Direct => {
            Some("use the Robin preconditioner")
        }
    };
    let mut text = format!("{finding}.");
    match (remedy, other_method) {
        (Some(first), Some(second)) => text += &format!(" {first}, or {second}."),
        (Some(only), None) => text += &format!(" {only}."),
        (None, Some(only)) => text += &format!(" Instead, {only}."),
        (None, None) => {}
    }
    if let Some(contrast) = contrast {
        text += &format!(
            " The permeabilities differ by a factor of {contrast:.0e}; state open pores as fluid, \
             and sealed cells as solid."
        );
    }
    text
}
