//! Scans as a region's `image`: their formats, `labels`, and what is said about them.

use std::fs;

use stokes_darcy_io::stokes_darcy::CellKind;
use stokes_darcy_io::{Case, Error, ErrorKind};
use tempfile::TempDir;

use crate::arrays::{grey_png, npy};
use crate::{assert_warnings, box_with, settings};

/// Two slices of 4 × 2 voxels.
const VOXELS: [u8; 16] = [7, 0, 0, 0, 0, 0, 9, 0, 0, 7, 0, 0, 0, 0, 0, 0];

/// A plain TIFF with a page for each slice.
fn tiff() -> Vec<u8> {
    let mut bytes = [&b"II*\0\x18\0\0\0"[..], &VOXELS].concat();
    for page in 0..2_u32 {
        let tags = [
            (256, 4),
            (257, 2),
            (258, 8),
            (262, 1),
            (273, 8 + 8 * page),
            (279, 8),
        ];
        bytes.extend([tags.len() as u8, 0]);
        for (tag, value) in tags {
            // Each has one value, of the type SHORT.
            bytes.extend([tag | 3 << 16, 1, value].map(u32::to_le_bytes).concat());
        }
        bytes.extend(((1 - page) * (bytes.len() as u32 + 4)).to_le_bytes());
    }
    bytes
}

/// A folder with the voxels in every format.
fn files() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("slices")).unwrap();
    let header = "NDims = 3\nDimSize = 4 2 2\nElementSpacing = 1000 1000 500\n\
                  ElementType = MET_UCHAR\nElementDataFile = scan.raw\n";
    for (name, bytes) in [
        ("scan.npy", npy("2, 2, 4", &VOXELS)),
        ("scan.tif", tiff()),
        ("scan.raw", VOXELS.into()),
        ("wide.raw", VOXELS.map(|value| [0, value]).concat()),
        ("scan.mhd", header.into()),
        ("slices/9.png", grey_png(4, &VOXELS[..8])),
        ("slices/10.png", grey_png(4, &VOXELS[8..])),
        ("slices/legend.png", grey_png(1, &[0])),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

fn case(folder: &TempDir, keys: &str, pairs: &[&str]) -> Result<Case, Error> {
    let depth = "z = { from = 0, to = 1, cells = 2 }";
    let text = box_with(&format!("{depth}\n[[region]]\nkind = 'solid'\n{keys}"));
    Case::parse(&text, folder.path().join("case.toml"), &settings(pairs))
}

fn solid_cells(case: Result<Case, Error>) -> Vec<usize> {
    let problem = case.unwrap().problem().unwrap();
    Vec::from_iter((0..16).filter(|&cell| problem.kinds()[cell] == CellKind::Solid))
}

#[test]
fn every_format_gives_the_same_cells_with_the_first_slice_on_top() {
    let folder = files();
    for image in [
        "image = 'scan.npy'",
        "image = 'scan.tif'",
        "image = 'scan.mhd'",
        "image = 'slices'",
        "image = 'scan.raw'\nshape = [4, 2, 2]",
        "image = 'wide.raw'\nshape = [4, 2, 2]\ndtype = 'u16be'",
    ] {
        for (rule, cells) in [
            (&[][..], &[1, 8, 14][..]),
            (&["region.0.labels=7"], &[1, 8]),
            (&["region.0.labels=[0, 9]", "region.0.invert=true"], &[1, 8]),
            (&["region.0.threshold=7"], &[14]),
        ] {
            assert_eq!(
                solid_cells(case(&folder, image, rule)),
                cells,
                "{image} {rule:?}"
            );
        }
    }
}

#[test]
fn the_labels_of_a_png_are_its_stored_values() {
    let found = solid_cells(case(&files(), "image = 'slices/9.png'\nlabels = [9]", &[]));
    assert_eq!(found, [2, 10]);
}

#[test]
fn a_fault_stands_at_its_key_and_says_what_would_fit() {
    let folder = files();
    for (keys, key, message) in [
        (
            "image = 'scan.tif'\nlabels = [1]",
            "labels",
            "0 (81.2 %), 7 (12.5 %), 9 (6.2 %)",
        ),
        ("image = 'scan.tif'\nlabels = []", "labels", "empty"),
        (
            "image = 'scan.tif'\nlabels = [7]\nthreshold = 1",
            "threshold",
            "with `labels`",
        ),
        (
            "image = 'scan.tif'\nshape = [2, 4, 2]",
            "image",
            "4 × 2 × 2",
        ),
        ("image = 'scan.raw'", "image", "need a shape"),
        (
            "image = 'wide.raw'\nshape = [4, 2, 2]",
            "image",
            "4 × 2 × 2 of u16",
        ),
        ("image = 'scan.raw'\nshape = 16", "shape", "2 dimensions"),
        ("image = 'scan.raw'\ndtype = 'byte'", "dtype", "not a dtype"),
        ("labels = [1]", "labels", "needs an `image`"),
    ] {
        let error = case(&folder, keys, &[]).unwrap_err();
        assert_eq!(error.key(), Some(&*format!("region[0].{key}")), "{error}");
        assert!(error.to_string().contains(message), "{error}");
    }
    let absent = case(&folder, "image = 'absent.tif'", &[]).unwrap_err();
    assert_eq!(absent.kind(), ErrorKind::Io(std::io::ErrorKind::NotFound));
}

#[test]
fn doubts_about_a_scan_are_warnings() {
    let folder = files();
    for (keys, pairs, messages) in [
        ("image = 'scan.mhd'\nlabels = [7]", &[][..], &[][..]),
        (
            "image = 'scan.mhd'\nlabels = [7]",
            &["grid.z.to=2"],
            &["1.0000e0 long in z"],
        ),
        ("image = 'slices'\nlabels = [7]", &[], &["legend.png"]),
        ("image = 'scan.tif'", &[], &["holds 3 values: 0 (81.2 %)"]),
        ("image = 'scan.npy'", &[], &[]),
    ] {
        let case = case(&folder, keys, pairs).unwrap();
        assert_warnings(&case, &case.problem().unwrap(), messages);
    }
}

#[test]
fn slices_and_data_files_count_as_inputs() {
    let folder = files();
    for (image, file) in [("slices", "slices/10.png"), ("scan.mhd", "scan.raw")] {
        let case = case(&folder, &format!("image = '{image}'"), &[]).unwrap();
        assert!(case.input_files().contains(&folder.path().join(file)));
    }
}
