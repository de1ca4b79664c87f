//! The blocks on small grids, entry by entry. `stencils.rs` checks the formulas behind them.

use std::ops::Range;

use sparse_ops::snapshot::Snapshot;
use stokes_darcy_assembly::InterfaceCondition::{self, BeaversJoseph, BeaversJosephSaffman};
use stokes_darcy_assembly::{Axis, Boundary, Grid, Problem, Region, Sides};

/// 2 × 2 porous cells under 2 × 2 fluid cells, with Dirichlet data all round.
fn blocks(width: f64, permeability: [f64; 2], condition: InterfaceCondition) -> String {
    let axes = [Axis::uniform(0.0, width, 2), Axis::uniform(-1.0, 1.0, 4)];
    let builder = Problem::builder(Grid::new(axes.map(Result::unwrap)).unwrap())
        .viscosity(0.1)
        .interface(condition)
        .region(Region::porous(|p| p[1] < 0.0, permeability).alpha(0.7))
        .boundary(Boundary::porous_pressure(Sides::ALL, 0.0));
    let system = builder.build().unwrap().assemble().unwrap();
    let (fluid, porous) = (
        system.fluid_pressure_range(),
        system.porous_pressure_range(),
    );
    let (velocity, blocks) = (0..fluid.start, system.blocks());
    let text = |title, block, rows: &Range<usize>, columns: &Range<usize>| {
        let snapshot = (Snapshot::new(&block).unwrap())
            .row_names(|row| system.unknown_name(rows.start + row))
            .column_names(|column| system.unknown_name(columns.start + column));
        format!("{title}\n{snapshot}")
    };
    let texts = [
        text("A", blocks.a(), &velocity, &velocity),
        text("B", blocks.b(), &fluid, &velocity),
        text("C1", blocks.c1(), &porous, &velocity),
        text("C2", blocks.c2(), &porous, &velocity),
        text("D", blocks.d(), &porous, &porous),
    ];
    assert_eq!(blocks.whole().nnz(), system.matrix().nnz());
    texts.join("\n")
}

#[test]
fn saffman() {
    insta::assert_snapshot!(blocks(1.0, [0.04; 2], BeaversJosephSaffman));
}

#[test]
fn beavers_joseph() {
    insta::assert_snapshot!(blocks(1.0, [0.04; 2], BeaversJoseph));
}

#[test]
fn oblong_cells() {
    insta::assert_snapshot!(blocks(4.0, [0.04; 2], BeaversJoseph));
}

#[test]
fn orthotropic() {
    insta::assert_snapshot!(blocks(4.0, [0.09, 0.01], BeaversJoseph));
}
