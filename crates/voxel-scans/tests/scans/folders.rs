use voxel_scans::ErrorKind::{Damaged, Slices};
use voxel_scans::{Options, Scan};

use crate::write::{Page, folder, grey_png, tiff};
use crate::{assert_refused, notes, voxels};

/// A folder in which each file is one pixel, whose value is its position in `names`.
fn numbered(names: &str) -> tempfile::TempDir {
    folder(
        names
            .split_whitespace()
            .zip(0..)
            .map(|(name, z)| (name, grey_png([1, 1], &[z]))),
    )
}

#[test]
fn slices_sort_by_their_numbers() {
    for (names, note) in [
        ("s9.png s10.png S011.PNG ._s9.png log.txt", ""),
        ("rock2_9_8bit.png rock2_10_8bit.png rock2_11_8bit.png", ""),
        ("t59_1.png t07_2.png t07_3.png", ""),
        ("a1_z0.5.png a2_z1.25.png a3_z2.0.png", ""),
        ("0.png 5.png 10.png", "in steps of 5"),
        ("1.png 2.png 3.png preview.png", "preview.png has no number"),
    ] {
        let folder = numbered(names);
        let scan = Scan::open(folder.path(), &Options::default()).unwrap();
        assert_eq!(voxels(&scan), [0.0, 1.0, 2.0], "{names}");
        assert!(
            notes(&scan).contains(note) && note.is_empty() == scan.notes().is_empty(),
            "{names}"
        );
    }
}

#[test]
fn names_that_make_no_stack_are_refused() {
    for (names, words) in [
        (
            "s1.png s2.png s4.png",
            "slice 3 is missing, between s2.png and s4.png",
        ),
        ("s1.png s3.png", "slice 2 is missing"),
        (
            "s1.png s01.png s2.png",
            "s01.png and s1.png have the same number",
        ),
        ("s1.png s1.tif", "the same number"),
        ("grey1.png grey2.png mask1.png mask2.png", "not named alike"),
        ("a.png b.png", "a.png has none"),
        ("1.raw 2.raw", "no .tif, .tiff or .png files"),
    ] {
        assert_refused(
            Scan::open(numbered(names).path(), &Options::default()),
            Slices,
            words,
        );
    }
}

#[test]
fn a_slice_that_differs_is_named() {
    let page = Page::new([1, 1], &[0]);
    for (second, kind, words) in [
        (
            grey_png([2, 1], &[0, 0]),
            Slices,
            "2.tif has 2 × 1 pixels of u8, but 1.tif has 1 × 1",
        ),
        (
            tiff(&[Page::new([1, 1], &[0, 0]).dtype("u16")]),
            Slices,
            "pixels of u16",
        ),
        (
            tiff(&[page.clone(), page.clone()]),
            Slices,
            "2.tif is a stack of 2 slices",
        ),
        (Vec::new(), Damaged, "2.tif: the file is neither"),
    ] {
        // A slice may keep the description of the stack that it came from.
        let first = tiff(&[page.clone().description("ImageJ=1.54\nimages=100")]);
        let folder = folder([("1.tif", first), ("2.tif", second)]);
        assert_refused(Scan::open(folder.path(), &Options::default()), kind, words);
    }
}
