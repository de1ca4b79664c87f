//! Which way up arrays and images lie, and which shapes fit.

use stokes_darcy_io::stokes_darcy::{CellKind, Problem};
use stokes_darcy_io::{Case, Error};

use crate::{box_with, settings};

const THREE_D: [&str; 3] = [
    "grid.x.cells=2",
    "grid.y.cells=3",
    "grid.z={from=0,to=1,cells=2}",
];

fn problem(region: &str, file: &[u8], pairs: &[&str]) -> Result<Problem, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data"), file).unwrap();
    let text = box_with(&format!("[[region]]\n{region}"));
    Case::parse(&text, folder.path().join("case.toml"), &settings(pairs))?.problem()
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
