//! Regions on the grid: layers that the cells change, and very many shapes.

use stokes_darcy_io::stokes_darcy::CellKind;
use stokes_darcy_io::{Case, Error};

use crate::{assert_warnings, parse};

/// A square of 40 by 40 unit cells, with these regions.
pub(crate) fn square(regions: &[(&str, &str)], pairs: &[&str]) -> Result<Case, Error> {
    let entry = |&(kind, condition): &(&str, &str)| {
        let permeability = if kind == "porous" {
            "permeability = 1"
        } else {
            ""
        };
        format!("[[region]]\nkind = '{kind}'\nwhere = '{condition}'\n{permeability}\n")
    };
    let grid = [
        "grid.x={from=0,to=40,cells=40}",
        "grid.y={from=0,to=40,cells=40}",
    ];
    parse(
        &regions.iter().map(entry).collect::<String>(),
        &[&grid, pairs].concat(),
    )
}

#[track_caller]
pub(crate) fn assert_warns(regions: &[(&str, &str)], pairs: &[&str], messages: &[&str]) {
    let case = square(regions, pairs).unwrap();
    assert_warnings(&case, &case.problem().unwrap(), messages);
}

const STEPS: &str = "grid.surfaces=steps";
const DEEP: &str = "grid.z={from=0,to=20,cells=20}";

#[test]
fn a_layer_of_any_kind_that_the_cells_change_gets_a_warning() {
    for (kind, condition, message) in [
        ("porous", "10 < y < 12.4", "2.4 along y, but 2.0"),
        ("porous", "y < 2.6", "2.6 along y, but 3.0"),
        (
            "solid",
            "10.2 < x < 11.6 and 5 < y < 9",
            "solid layer at x = 10.9",
        ),
        ("solid", "x < 10 or x > 13.4", "fluid gap"),
        (
            "solid",
            "y < 5 or abs(x - 20.1) < 0.001",
            "0.002 along x, but 0.0",
        ),
        ("solid", "abs(y - 0.3*x - 10) < 0.3", "so it vanishes"),
        (
            "porous",
            "abs(hypot(x - 20, y - 20) - 15) < 0.3",
            "so it vanishes",
        ),
    ] {
        assert_warns(&[(kind, condition)], &[STEPS], &[message]);
    }
    assert_warns(
        &[("porous", "3 < z < 4.3")],
        &[DEEP, STEPS],
        &["1.3 along z, but 1.0"],
    );
    let between = [("solid", "y < 10.1"), ("porous", "y > 10.4")];
    assert_warns(
        &between,
        &[],
        &["0.3 along y, but 0.0 in whole cells, so it vanishes"],
    );
    let skin = [("porous", "y < 21.3"), ("porous", "y < 20")];
    assert_warns(
        &skin,
        &[STEPS],
        &["region[0].where: the grid changes the thickness"],
    );
}

#[test]
fn layers_that_keep_their_thickness_get_none() {
    for condition in [
        "10 < y < 12",
        "10.3 < y < 12.3",
        "y < 10.4",
        "abs(y - 0.3*x - 10) < 1.2",
    ] {
        assert_warns(&[("porous", condition)], &[STEPS], &[]);
    }
    assert_warns(
        &[("solid", "x < 1.3 or x > 39.3")],
        &["grid.periodic=['x']", STEPS],
        &[],
    );
    assert_warns(
        &[("solid", "10 < y < 11.3"), ("solid", "11 < y < 14")],
        &[STEPS],
        &[],
    );
}

#[test]
fn round_and_pointed_shapes_get_none() {
    for n in 0..40 {
        let (shift, radius) = (f64::from(n) * 0.125, 1.2 + f64::from(n) * 0.31);
        let disc = format!("hypot(x - 15 - {shift}, y - 20.3 + {shift}/2) < {radius}");
        let lattice = format!("hypot(mod(x + {shift}, 10) - 5, mod(y, 10) - 5) < 1 + {radius}/3");
        let wedge = format!("abs(y - 20 - {shift}) < (30 - x)/3");
        for condition in [disc, lattice, wedge] {
            assert_warns(&[("solid", &condition)], &[STEPS], &[]);
        }
    }
    for condition in [
        "hypot(x - 9.2, y - 20.4, z - 10) < 4.3",
        "hypot(x - 9.2, y - 20.4) < 2.3",
    ] {
        assert_warns(&[("solid", condition)], &[DEEP, STEPS], &[]);
    }
}

#[test]
fn many_discs_select_the_same_cells_however_they_are_stated() {
    let centre = |n: u32| [2.0_f64, 3.0].map(|root| 40.0 * (f64::from(n) * root.sqrt()).fract());
    let distance = |[a, b]: [f64; 2]| format!("hypot(x - {a}, y - {b})");
    let distances: Vec<String> = (0..300).map(centre).map(distance).collect();
    let discs: Vec<String> = distances.iter().map(|d| format!("{d} < 0.9")).collect();
    let (joined, nearest) = (
        discs.join(" or "),
        format!("min({}) < 0.9", distances.join(", ")),
    );
    let each: Vec<(&str, &str)> = discs.iter().map(|disc| ("solid", &**disc)).collect();
    for regions in [each, vec![("solid", &*joined)], vec![("solid", &*nearest)]] {
        let case = square(&regions, &["grid.x.cells=130", "grid.y.cells=90"]).unwrap();
        let problem = case.problem().unwrap();
        for cell in problem.grid().cells() {
            let [x, y, _] = cell.centre();
            let is_inside = (0..300)
                .map(centre)
                .any(|[a, b]| (x - a).hypot(y - b) < 0.9);
            assert_eq!(problem.kinds()[cell.index()] == CellKind::Solid, is_inside);
        }
    }
}

#[test]
fn a_condition_that_is_nan_far_from_its_shape_is_still_refused() {
    let case = square(&[("solid", "sqrt(38 - y) > 6 and x < 100")], &[]).unwrap();
    let error = case.problem().unwrap_err().to_string();
    assert!(error.contains("NaN at x = 0.5, y = 38.5"), "{error}");

    // Between the cell centres it may be NaN, even though the warnings look there.
    let case = square(&[("solid", "sqrt(abs(y - 20) - 0.2) > 3")], &[]).unwrap();
    case.warnings(&case.problem().unwrap());
    case.problem().unwrap();
}

#[test]
fn a_full_tensor_is_told_to_be_diagonal() {
    for tensor in ["[[1, 0.5], [0.5, 1]]", "[1, 0.5, 0.5, 1]"] {
        let region = format!("[[region]]\nkind = 'porous'\npermeability = {tensor}");
        let error = parse(&region, &[]).unwrap_err().to_string();
        assert!(error.contains("must be diagonal"), "{error}");
    }
}
