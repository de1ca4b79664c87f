//! The small tables: `[fluid]`, `[interface]`, `[exact]`, `[solver]` and `[output]`.

use stokes_darcy::{
    ExactSolution, InterfaceCondition, Method, ProblemBuilder, ScalarField, SolverOptions, StopRule,
};

use super::document::Node;
use super::values::Context;
use crate::error::Error;

/// A kind of result file that a case can ask for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// The fields as [`write_vtr`](crate::write_vtr) writes them.
    Vtk,
    /// Pictures of the solution and of the convergence.
    Png,
    /// The fields as [`write_cells_csv`](crate::write_cells_csv) writes them.
    Csv,
}

/// Adds the fluid to `builder`, and returns its density and the components of its force too.
pub(super) fn fluid(
    table: &Node,
    builder: ProblemBuilder,
    context: &Context,
) -> Result<(ProblemBuilder, Option<f64>, Vec<ScalarField>), Error> {
    table.table(&["viscosity", "force", "density", "gravity", "inertia"])?;
    let mut builder = builder.viscosity(context.positive(table.require("viscosity")?)?);
    let force = table.optional("force", |node| context.vector_field(node))?;
    if let Some(force) = &force {
        builder = builder.force(force.clone());
    }
    let density = table.optional("density", |node| context.positive(node))?;
    match (density, table.get("gravity")) {
        (Some(density), Some(gravity)) => {
            let components = gravity
                .per_axis(context.dimension)?
                .iter()
                .map(|node| context.number(node));
            builder = builder.gravity(density, components.collect::<Result<Vec<_>, _>>()?);
        }
        _ => table.forbid(&["gravity"], "needs a `density`")?,
    }
    if has_inertia(table)? {
        match density {
            Some(density) => builder = builder.inertia(density),
            None => table.forbid(&["inertia"], "needs a `density`")?,
        }
    }
    Ok((builder, density, force.unwrap_or_default()))
}

pub(super) fn has_inertia(fluid: &Node) -> Result<bool, Error> {
    Ok(fluid.optional("inertia", Node::flag)? == Some(true))
}

pub(super) fn interface(table: &Node) -> Result<InterfaceCondition, Error> {
    let conditions = [
        (
            "beavers-joseph-saffman",
            InterfaceCondition::BeaversJosephSaffman,
        ),
        ("beavers-joseph", InterfaceCondition::BeaversJoseph),
    ];
    let condition = table
        .table(&["condition"])?
        .optional("condition", |node| node.choice(&conditions))?;
    Ok(condition.unwrap_or_default())
}

pub(super) fn exact(table: &Node, context: &Context) -> Result<ExactSolution, Error> {
    table.table(&["velocity", "pressure", "porous_pressure"])?;
    let mut exact = ExactSolution::default();
    if let Some(node) = table.get("velocity") {
        exact = exact.velocity(context.vector_field(node)?);
    }
    if let Some(node) = table.get("pressure") {
        exact = exact.pressure(context.field(node)?);
    }
    if let Some(node) = table.get("porous_pressure") {
        exact = exact.porous_pressure(context.field(node)?);
    }
    Ok(exact)
}

pub(super) fn solver(
    table: &Node,
    has_inertia: bool,
    context: &Context,
) -> Result<SolverOptions, Error> {
    table.table(&[
        "preconditioner",
        "tolerance",
        "max_iterations",
        "stop",
        "restart",
    ])?;
    let is_fraction = |value| 0.0 < value && value < 1.0;
    let mut options = SolverOptions::default();
    if let Some(node) = table.get("tolerance") {
        options =
            options.tolerance(context.number_where(node, "above 0 and below 1", is_fraction)?);
    }
    if let Some(node) = table.get("preconditioner") {
        let method = node.choice(&[
            ("robin", Method::Robin),
            ("diagonal", Method::Diagonal),
            ("triangular", Method::Triangular),
            ("constraint", Method::Constraint),
            ("direct", Method::Direct),
        ])?;
        if has_inertia && !matches!(method, Method::Robin | Method::Direct) {
            table.forbid(
                &["preconditioner"],
                "must be \"robin\" or \"direct\" with inertia",
            )?;
        }
        options = options.method(method);
    }
    if let Some(node) = table.get("stop") {
        options = options.stop(node.choice(&[
            ("fields", StopRule::Fields),
            ("residual", StopRule::Residual),
        ])?);
    }
    if let Some(node) = table.get("max_iterations") {
        options = options.max_iterations(context.count(node)?);
    }
    if let Some(node) = table.get("restart") {
        options = options.restart(context.count(node)?);
    }
    Ok(options)
}

pub(super) fn output(table: &Node) -> Result<Vec<OutputFormat>, Error> {
    let formats = [
        ("vtk", OutputFormat::Vtk),
        ("png", OutputFormat::Png),
        ("csv", OutputFormat::Csv),
    ];
    let chosen = table
        .table(&["formats"])?
        .optional("formats", |list| list.each(|node| node.choice(&formats)))?;
    Ok(chosen.unwrap_or(vec![OutputFormat::Vtk, OutputFormat::Png]))
}
