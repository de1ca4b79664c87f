//! Which way up arrays and images lie, and which shapes fit.

use stokes_darcy_io::stokes_darcy::{CellKind, Problem};
use stokes_darcy_io::{Case, Error};

use crate::{assert_warnings, box_with, settings};

const THREE_D: [&str; 3] = [
    "grid.x.cells=2",
    "grid.y.cells=3",
    "grid.z={from=0,to=1,cells=2}",
];

fn case(region: &str, file: &[u8], pairs: &[&str]) -> Result<Case, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data"), file).unwrap();
    let text = box_with(&format!("[[region]]\n{region}"));
    Case::parse(&text, folder.path().join("case.toml"), &settings(pairs))
}

fn problem(region: &str, file: &[u8], pairs: &[&str]) -> Result<Problem, Error> {
    case(region, file, pairs)?.problem()
}

/// Each cell's permeability along x, from the bottom row up.
fn permeabilities(file: impl AsRef<[u8]>, pairs: &[&str]) -> Result<Vec<f64>, Error> {
    let problem = problem(
        "kind = 'porous'\npermeability = { file = 'data', unit = 'm2' }",
        file.as_ref(),
        pairs,
    )?;
    Ok((0..problem.grid().cell_count())
        .map(|cell| problem.permeability(cell)[0])
        .collect())
}

fn solid_cells(mask: &[u8], pairs: &[&str]) -> Vec<usize> {
    let problem = problem("kind = 'solid'\nimage = 'data'", mask, pairs).unwrap();
    (0..problem.grid().cell_count())
        .filter(|&cell| problem.kinds()[cell] == CellKind::Solid)
        .collect()
}

pub(crate) fn npy(shape: &str, values: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
        values,
    ]
    .concat()
}

pub(crate) fn grey_png(width: u32, levels: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let encoder = png::Encoder::new(&mut bytes, width, levels.len() as u32 / width);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(levels)
        .unwrap();
    bytes
}

#[test]
fn the_first_row_is_the_top_in_every_format() {
    for file in [
        b"1,2,3,4\n5,6,7,8".to_vec(),
        b"PERMX\n1 2 3 4 5 6 7 8 /".to_vec(),
        b"DIMENS\n4 1 2 /\nPERMX\n1 2 3 4 5 6 7 8 /".to_vec(),
        npy("2, 4", &[1, 2, 3, 4, 5, 6, 7, 8]),
    ] {
        assert_eq!(
            permeabilities(file, &[]).unwrap(),
            [5, 6, 7, 8, 1, 2, 3, 4].map(f64::from)
        );
    }
}

#[test]
fn in_3d_the_first_layer_is_the_top_and_y_ascends() {
    for file in [
        b"1 2\n3 4\n5 6\n\n7 8\n9 10\n11 12".to_vec(),
        b"PERMX\n1 2 3 4 5 6 7 8 9 10 11 12 /".to_vec(),
        npy("2, 3, 2", &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]),
    ] {
        assert_eq!(
            permeabilities(file, &THREE_D).unwrap(),
            [7, 8, 9, 10, 11, 12, 1, 2, 3, 4, 5, 6].map(f64::from)
        );
    }
}

#[test]
fn an_array_covers_the_bounding_box_of_its_region() {
    let found = permeabilities("1 2\n3 4", &["region.0.where=1 < x < 3"]).unwrap();
    assert_eq!(found, [0, 3, 4, 0, 0, 1, 2, 0].map(f64::from));
}

#[test]
fn the_grid_may_refine_an_array_or_stretch_one_of_stated_shape() {
    assert_eq!(
        permeabilities("1 2", &[]).unwrap(),
        [1, 1, 2, 2, 1, 1, 2, 2].map(f64::from)
    );
    let stretched =
        permeabilities("PERMX\n1 2 3 /", &["region.0.permeability.shape=[3,1]"]).unwrap();
    assert_eq!(stretched, [1, 2, 2, 3, 1, 2, 2, 3].map(f64::from));
}

#[test]
fn on_a_graded_grid_only_an_exact_fit_goes_by_cell() {
    // The cells' centres are near 0.13, 0.53, 1.33 and 2.93.
    let graded = ["grid.x.grading=8", "grid.y.cells=1"];
    assert_eq!(
        permeabilities("1 2 3 4", &graded).unwrap(),
        [1.0, 2.0, 3.0, 4.0]
    );
    assert_eq!(
        permeabilities("1 2", &graded).unwrap(),
        [1.0, 1.0, 1.0, 2.0]
    );
}

#[test]
fn a_transposed_or_short_array_is_refused() {
    let refusal = |file: &str, pairs: &[&str]| permeabilities(file, pairs).unwrap_err().to_string();
    assert!(
        refusal("1 2\n3 4\n5 6\n7 8", &[])
            .contains("2 × 4, which does not fit the region's 4 × 2 cells")
    );
    assert!(refusal("PERMX\n4*1 /", &[]).contains("a list of 4 values"));
    assert!(
        refusal("1 2 3\n4 5 6", &["region.0.permeability.shape=[2,3]"])
            .contains("`shape` says 2 × 3")
    );
}

#[test]
fn units_and_keywords_apply_per_axis() {
    let region = "kind = 'porous'\npermeability = [{ file = 'data' }, { file = 'data', keyword = 'PERMZ', unit = 'D' }]";
    let [kx, ky, _] = problem(region, b"PERMX\n8*1 /\nPERMZ\n8*2 /", &[])
        .unwrap()
        .permeability(0);
    assert!((kx / 9.869233e-16 - 1.0).abs() < 1e-7 && (ky / 9.869233e-13 - 2.0).abs() < 1e-7);
}

#[test]
fn a_mask_lies_as_it_is_seen() {
    let top_left_and_bottom_third = grey_png(4, &[0, 255, 255, 255, 255, 255, 100, 255]);
    assert_eq!(solid_cells(&top_left_and_bottom_third, &[]), [2, 4]);
    assert_eq!(
        solid_cells(&npy("2, 4", &[1, 0, 0, 0, 0, 0, 9, 0]), &[]),
        [2, 4]
    );
    assert_eq!(
        solid_cells(&top_left_and_bottom_third, &["region.0.threshold=0.9"]),
        [4]
    );
    assert_eq!(
        solid_cells(
            &top_left_and_bottom_third,
            &["region.0.invert=true", "region.0.where=x < 2"]
        ),
        [0, 1, 5]
    );
}

#[test]
fn a_mask_is_stretched_over_the_grid_and_along_z() {
    let top_left = grey_png(2, &[0, 255, 255, 255, 255, 255]);
    assert_eq!(solid_cells(&top_left, &[]), [4, 5]);
    assert_eq!(solid_cells(&top_left, &THREE_D), [4, 10]);
}

#[track_caller]
fn assert_warns(region: &str, file: impl AsRef<[u8]>, pairs: &[&str], messages: &[&str]) {
    let case = case(region, file.as_ref(), pairs).unwrap();
    assert_warnings(&case, &case.problem().unwrap(), messages);
}

const FIELD: &str = "kind = 'porous'\npermeability = { file = 'data' }";
const MASK: &str = "kind = 'solid'\nimage = 'data'";

#[test]
fn an_empty_row_is_spacing_only_if_the_case_confirms_it() {
    let six_rows = ["grid.y.cells=6"];
    for (file, line) in [
        ("7,8\n,\n3,4", 2),
        ("k\n7\n\n3", 3),
        ("k\n\n7\n3", 2),
        ("a,b\n7,8\n3,4\n,\n", 4),
    ] {
        let error = permeabilities(file, &six_rows).unwrap_err().to_string();
        assert!(
            error.contains(&format!("line {line} has no values")),
            "{error}"
        );
    }
    assert_warns(FIELD, "7\n3\n\n", &six_rows, &["line 3 has no values"]);
    assert_warns(FIELD, "7\n3\n\n", &["grid.y.cells=4"], &[]);
    assert_warns(FIELD, "7;8\n;\n3;4", &["grid.x.cells=2"], &[]);
    assert_warns(
        FIELD,
        "7;8\n;\n3;4",
        &["region.0.permeability.shape=[2,2]"],
        &[],
    );
}

#[test]
fn a_stated_shape_overrules_the_suspicion_of_an_index() {
    let stated = ["region.0.permeability.shape=[2,2]"];
    let error = permeabilities("1 1e-10\n2 5e-12", &[])
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("column 1 counts up like an index"),
        "{error}"
    );
    assert_warns(FIELD, "1 1e-10\n2 5e-12", &stated, &["column 1"]);
    assert_warns(FIELD, "1 100\n2 30", &[], &["column 1"]);
    assert_warns(FIELD, "1 100\n2 30", &stated, &[]);
}

#[test]
fn a_field_that_does_not_suit_the_grid_gets_a_warning() {
    let fine = ["region.0.permeability.shape=[8,1]"];
    assert_warns(
        FIELD,
        "5 5 1 5 5 5 5 5",
        &fine,
        &["detail is lost, as at x = 1.2"],
    );
    assert_warns(FIELD, "5 5 1 1 5 5.1 5 5", &fine, &[]);
    let turned = ["region.0.permeability.shape=[2,4]"];
    assert_warns(
        FIELD,
        "PERMX\n3*1 5*2 /",
        &turned,
        &["4 × 2 cells reversed"],
    );
    assert_warns(
        FIELD,
        "DIMENS\n4 2 1 /\nPERMX\n3*1 5*2 /",
        &[],
        &["(J = 1) of this single layer lies at ymax"],
    );
    assert_warns(FIELD, "DIMENS\n4 1 2 /\nPERMX\n3*1 5*2 /", &[], &[]);
}

#[test]
fn a_coarse_grid_may_blur_an_outline_but_not_lose_a_feature() {
    let mask = |is_solid: &dyn Fn(f64, f64) -> bool| {
        let pixels = (0..96 * 96).map(|n| u8::from(is_solid(f64::from(n % 96), f64::from(n / 96))));
        npy("96, 96", &pixels.collect::<Vec<_>>())
    };
    let coarse = ["grid.x.cells=24", "grid.y={from=0,to=4,cells=24}"];
    for radius in [12.0, 17.01, 25.5, 33.3] {
        assert_warns(
            MASK,
            mask(&|i, j| (i - 47.0).hypot(j - 45.0) < radius),
            &coarse,
            &[],
        );
    }
    let lost = ["detail is lost"];
    let pinhole = mask(&|i, j| (40.0..48.0).contains(&i) && j != 20.0);
    let case = case(MASK, &pinhole, &coarse).unwrap();
    assert!(
        case.warnings(&case.problem().unwrap())[0]
            .to_string()
            .contains(lost[0])
    );
    assert_warns(
        MASK,
        mask(&|i, j| i < 40.0 || (i, j) == (60.0, 20.0)),
        &coarse,
        &lost,
    );
}

#[test]
fn an_array_of_labels_that_selects_everything_gives_its_range() {
    let error = problem(MASK, &npy("1, 4", &[1, 2, 3, 1]), &[])
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("from 1 to 3. `threshold = 1.5` selects those above 1"),
        "{error}"
    );
    assert_warns(
        MASK,
        npy("1, 4", &[0; 4]),
        &[],
        &["selects no pixel: all of its values are 0"],
    );
}
