//! Smooth surfaces: which regions have them, and the warnings where they stay steps.

use stokes_darcy_io::Case;
use stokes_darcy_io::stokes_darcy::{CellKind, Problem};

use crate::geometry::{assert_warns, square};
use crate::{assert_warnings, settings};

/// A case in `faults/` with other regions, on a square of 24 by 24 unit cells.
fn with_files(regions: &str) -> (Case, Problem) {
    let pairs = [
        "grid={x={from=0, to=24, cells=24}, y={from=0, to=24, cells=24}}",
        &format!("region=[{regions}]"),
    ];
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/case_files/faults/png-labels.toml"
    );
    let case = Case::read(path, &settings(&pairs)).unwrap();
    let problem = case.problem().unwrap();
    (case, problem)
}

/// A mask that selects everything.
const IMAGE: &str = "image='png-labels.png'";

fn cut_cells(problem: &Problem) -> usize {
    let cells = 0..problem.grid().cell_count();
    cells.filter(|&cell| problem.is_cut(cell)).count()
}

#[test]
fn a_resolved_layer_gets_no_warning() {
    for (kind, condition) in [
        ("porous", "10 < y < 12.4"),
        ("porous", "y < 2.6"),
        ("solid", "x < 10 or x > 13.4"),
        ("solid", "10.2 < x < 11.6"),
    ] {
        assert_warns(&[(kind, condition)], &[], &[]);
    }
}

#[test]
fn a_layer_that_stays_steps_or_vanishes_gets_a_warning() {
    assert_warns(
        &[("solid", "10.3 < y < 10.7"), ("solid", "y > 30.2")],
        &[],
        &[
            "0.4 along y, but 1.0",
            "region[0].where: a feature is too thin for the grid to resolve in 40 cells, first \
             at x = 0.5, y = 10.5",
        ],
    );
    // The second lies in cells that another surface cuts.
    for condition in ["10.1 < y < 10.2", "10.1 < y < 10.2 or y > 10.8"] {
        let regions = [("solid", condition), ("solid", "x > 30")];
        let case = square(&regions, &[]).unwrap();
        let warnings = case.warnings(&case.problem().unwrap());
        assert!(
            warnings[0].to_string().contains("so it vanishes"),
            "{warnings:?}"
        );
    }
    // Two porous media meet in steps.
    let skin = [("porous", "y < 22"), ("porous", "y < 20.4")];
    assert_warns(&skin, &[], &["1.6 along y, but 2.0"]);
}

#[test]
fn a_slippery_staircase_is_told_of_smooth_surfaces_unless_it_is_an_image() {
    let (slope, loose) = ([("porous", "y < 0.5*x + 10.1")], "region.0.permeability=4");
    assert_warns(
        &slope,
        &[loose, "grid.surfaces=steps"],
        &["Set `surfaces = \"smooth\"`"],
    );
    assert_warns(&slope, &[loose], &[]);

    let (case, problem) = with_files(&format!(
        "{{kind='porous', permeability=4, where='y < 0.5*x + 6.1', {IMAGE}}}"
    ));
    assert_eq!(cut_cells(&problem), 0);
    assert_warnings(
        &case,
        &problem,
        &["every pixel", "An image is always made of steps"],
    );
}

#[test]
fn a_point_with_no_answer_takes_that_of_its_centre() {
    // The condition has no value in a band round y = 20, which must not become a slit in the wall.
    let case = square(&[("solid", "sqrt(abs(y - 20) - 0.2) < sqrt(0.55)")], &[]).unwrap();
    let problem = case.problem().unwrap();
    assert_eq!(cut_cells(&problem), 80);
    for (y, kind) in [(20.1, CellKind::Solid), (20.8, CellKind::Fluid)] {
        assert_eq!(problem.kind_at([5.5, y, 0.0]), Some(kind));
    }

    // This one has none at the middle of the open part of the face that the surface cuts.
    let open = "boundary=[{side='xmin', pressure=0, where='sqrt(abs(y - 10.4) - 0.05) > 0'}]";
    let case = square(&[("solid", "10.8 < y")], &[open]).unwrap();
    case.assemble(&case.problem().unwrap()).unwrap();
    case.problem().unwrap();
}

#[test]
fn a_condition_needs_no_value_under_a_later_image() {
    let (_, problem) = with_files(&format!(
        "{{kind='solid', where='sqrt(y - 4) < 2.1'}}, {{kind='solid', where='y < 4', {IMAGE}}}"
    ));
    assert_eq!(cut_cells(&problem), 24);
}

#[test]
fn an_array_reaches_the_surface_beyond_its_cells_and_inactive_cells_stay_whole() {
    let (case, problem) = with_files(
        "{kind='porous', where='5.7 < x < 18.3', \
         permeability={file='eclipse-inactive.inc', shape=[3, 2]}}",
    );
    case.assemble(&problem).unwrap();
    assert_eq!(problem.kind_at([5.8, 3.5, 0.0]), Some(CellKind::Porous));
    let mut solids = (0..24 * 24).filter(|&cell| problem.kinds()[cell] == CellKind::Solid);
    assert_eq!(solids.clone().count(), 48);
    assert!(solids.all(|cell| !problem.is_cut(cell)));
}
