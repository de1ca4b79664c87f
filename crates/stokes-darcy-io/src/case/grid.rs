//! The `[grid]` table.

use stokes_darcy::{Axis, Grid, Surfaces};

use super::document::Node;
use super::values::Context;
use crate::error::{Cause, Error};
use crate::expression::{Extent, Interval};

struct Piece<'a> {
    node: &'a Node,
    from: f64,
    to: f64,
    cells: usize,
    grading: f64,
}

pub(super) fn read(table: &Node, context: &Context) -> Result<Grid, Error> {
    table.table(&["x", "y", "z", "periodic", "surfaces"])?;
    let nodes = [
        Some(table.require("x")?),
        Some(table.require("y")?),
        table.get("z"),
    ];
    let pieces = nodes
        .into_iter()
        .flatten()
        .map(|node| node.one_or_more(|piece| read_piece(piece, context)));
    let pieces: Vec<Vec<Piece>> = pieces.collect::<Result<_, _>>()?;

    // Counted before any axis is allocated.
    let along = |axis: &Vec<Piece>| axis.iter().map(|piece| piece.cells as f64).sum::<f64>();
    let cells = pieces.iter().map(along).product();
    if cells > Grid::MAX_CELLS as f64 {
        return Err(table.error(Cause::GridTooLarge { cells }));
    }

    let read_axis_name = |node: &Node| match node.choice(&[("x", 0), ("y", 1), ("z", 2)])? {
        axis if axis < pieces.len() => Ok(axis),
        _ => Err(node.error(Cause::NoZ)),
    };
    let periodic = table
        .optional("periodic", |list| list.each(read_axis_name))?
        .unwrap_or_default();
    let mut axes = Vec::new();
    for (index, pieces) in pieces.iter().enumerate() {
        let mut axis = pieces[0].axis()?;
        for piece in &pieces[1..] {
            axis = axis
                .then(piece.axis()?)
                .map_err(|error| piece.node.error(error))?;
        }
        axes.push(if periodic.contains(&index) {
            axis.periodic()
        } else {
            axis
        });
    }
    Grid::new(axes).map_err(|error| table.error(error))
}

/// How surfaces meet the grid. Unlike the library, a case file has smooth ones by default.
pub(super) fn surfaces(table: &Node) -> Result<Surfaces, Error> {
    let choices = [("smooth", Surfaces::Smooth), ("steps", Surfaces::Steps)];
    let chosen = table.optional("surfaces", |node| node.choice(&choices))?;
    Ok(chosen.unwrap_or(Surfaces::Smooth))
}

/// The box that the grid fills.
pub(super) fn extent(grid: &Grid) -> Extent {
    [0, 1, 2].map(|axis| Interval {
        lower: grid.axis(axis).nodes()[0],
        upper: grid.axis(axis).nodes()[grid.axis(axis).cell_count()],
    })
}

fn read_piece<'a>(node: &'a Node, context: &Context) -> Result<Piece<'a>, Error> {
    node.table(&["from", "to", "cells", "grading"])?;
    Ok(Piece {
        node,
        from: context.number(node.require("from")?)?,
        to: context.number(node.require("to")?)?,
        cells: context.count(node.require("cells")?)?,
        grading: node
            .optional("grading", |grading| context.positive(grading))?
            .unwrap_or(1.0),
    })
}

impl Piece<'_> {
    fn axis(&self) -> Result<Axis, Error> {
        Axis::graded(self.from, self.to, self.cells, self.grading)
            .map_err(|error| self.node.error(error))
    }
}
