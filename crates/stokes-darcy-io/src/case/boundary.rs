//! A `[[boundary]]` entry.

use std::sync::Arc;

use stokes_darcy::{Boundary, Cell, CellKind, Grid, ScalarField, Side, Sides};

use super::condition::Condition;
use super::document::Node;
use super::values::Context;
use crate::error::{Cause, Error};

const KEYS: [&str; 10] = [
    "side",
    "medium",
    "name",
    "where",
    "velocity",
    "pressure",
    "traction",
    "symmetry",
    "flux",
    "flow_rate",
];
const MEDIA: [(&str, CellKind); 2] = [("fluid", CellKind::Fluid), ("porous", CellKind::Porous)];
const SIDES: [(&str, Option<Side>); 7] = [
    ("xmin", Some(Side::XMin)),
    ("xmax", Some(Side::XMax)),
    ("ymin", Some(Side::YMin)),
    ("ymax", Some(Side::YMax)),
    ("zmin", Some(Side::ZMin)),
    ("zmax", Some(Side::ZMax)),
    ("all", None),
];

pub(super) struct BoundaryEntry {
    pub(super) node: Node,
    pub(super) condition: Option<Condition>,
    medium: CellKind,
    sides: Vec<Side>,
    name: Option<String>,
    given: Given,
}

enum Given {
    Velocity(Vec<ScalarField>),
    Pressure(ScalarField),
    Traction(Vec<ScalarField>),
    Symmetry,
    Flux(ScalarField),
    FlowRate(f64),
}

impl BoundaryEntry {
    pub(super) fn read(node: &Node, grid: &Arc<Grid>, context: &Context) -> Result<Self, Error> {
        node.table(&KEYS)?;
        let medium = node
            .optional("medium", |node| node.choice(&MEDIA))?
            .unwrap_or(CellKind::Fluid);
        let name = node.optional("name", |name| match name.text()? {
            "" | "interface" => Err(name.error(Cause::BoundaryName)),
            text => Ok(text.to_owned()),
        })?;
        Ok(Self {
            node: node.clone(),
            sides: node
                .require("side")?
                .one_or_more(|side| read_sides(side, grid))?
                .concat(),
            condition: node.optional("where", |node| Condition::read(node, grid, context))?,
            given: read_given(node, medium, context)?,
            medium,
            name,
        })
    }

    pub(super) fn boundary(&self) -> Boundary {
        let sides = Sides::from(self.sides.clone());
        let mut boundary = match &self.given {
            Given::Velocity(velocity) => Boundary::velocity(sides, velocity.clone()),
            Given::Pressure(p) if self.medium == CellKind::Porous => {
                Boundary::porous_pressure(sides, p.clone())
            }
            Given::Pressure(p) => Boundary::pressure(sides, p.clone()),
            Given::Traction(traction) => Boundary::traction(sides, traction.clone()),
            Given::Symmetry => Boundary::symmetry(sides),
            Given::Flux(flux) => Boundary::porous_flux(sides, flux.clone()),
            Given::FlowRate(rate) if self.medium == CellKind::Porous => {
                Boundary::porous_flow_rate(sides, *rate)
            }
            Given::FlowRate(rate) => Boundary::flow_rate(sides, *rate),
        };
        if let Some(name) = &self.name {
            boundary = boundary.named(name);
        }
        if let Some(condition) = self.condition.clone() {
            boundary = boundary.only_where(move |point| condition.holds_on_side(point));
        }
        boundary
    }

    pub(super) fn medium_name(&self) -> &'static str {
        if self.medium == CellKind::Porous {
            "porous"
        } else {
            "fluid"
        }
    }

    /// The flow that it prescribes into a cell through one of its faces. A flow rate is shared equally
    /// among the entry's `faces`.
    pub(super) fn inflow(&self, cell: Cell, side: Side, faces: usize) -> Option<f64> {
        let (point, axis) = (cell.face_centre(side), side.axis());
        let outward = match &self.given {
            Given::Velocity(velocity) => side.sign() * velocity.get(axis)?.at(point),
            Given::Flux(flux) => flux.at(point),
            Given::FlowRate(rate) => rate / (faces as f64 * cell.area(axis)),
            _ => return None,
        };
        Some(-outward * cell.area(axis))
    }

    /// The key that gives that flow, if one does.
    pub(super) fn key_of_flow(&self) -> Option<&Node> {
        (["velocity", "flux", "flow_rate"].into_iter()).find_map(|key| self.node.get(key))
    }
}

fn read_sides(node: &Node, grid: &Grid) -> Result<Vec<Side>, Error> {
    let is_periodic = |side: Side| grid.axis(side.axis()).is_periodic();
    match node.choice(&SIDES)? {
        None => Ok(grid.sides().filter(|&side| !is_periodic(side)).collect()),
        Some(side) if side.axis() >= grid.dimension() => Err(node.error(Cause::NoZ)),
        Some(side) if is_periodic(side) => Err(node.error(Cause::PeriodicSide(side))),
        Some(side) => Ok(vec![side]),
    }
}

fn read_given(node: &Node, medium: CellKind, context: &Context) -> Result<Given, Error> {
    let ambiguity = if medium == CellKind::Porous {
        let reason = "is for the fluid; a porous boundary takes `pressure`, `flux` or `flow_rate`";
        node.forbid(&["velocity", "traction", "symmetry"], reason)?;
        Cause::OneCondition {
            medium: "porous",
            choices: "`pressure`, `flux` and `flow_rate`",
        }
    } else {
        node.forbid(
            &["flux"],
            "needs `medium = \"porous\"`; the fluid takes a `velocity` or a `flow_rate`",
        )?;
        let choices = "`velocity`, `flow_rate`, `pressure`, `traction` and `symmetry = true`";
        Cause::OneCondition {
            medium: "fluid",
            choices,
        }
    };
    let given = [
        node.optional("velocity", |node| context.vector_field(node))?
            .map(Given::Velocity),
        node.optional("pressure", |node| context.field(node))?
            .map(Given::Pressure),
        node.optional("traction", |node| context.vector_field(node))?
            .map(Given::Traction),
        node.optional("symmetry", Node::flag)?
            .and_then(|on| on.then_some(Given::Symmetry)),
        node.optional("flux", |node| context.field(node))?
            .map(Given::Flux),
        node.optional("flow_rate", |node| context.number(node))?
            .map(Given::FlowRate),
    ];
    let mut given = given.into_iter().flatten();
    match (given.next(), given.next()) {
        (Some(only), None) => Ok(only),
        _ => Err(node.error(ambiguity)),
    }
}
