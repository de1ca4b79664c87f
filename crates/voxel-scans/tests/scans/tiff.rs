use voxel_scans::ErrorKind::{Damaged, Slices, Unsupported};

use crate::write::{BITS, CHANNELS, COMPRESSION, PHOTOMETRIC, Page, WIDTH, fax_page, tiff};
use crate::{assert_file_refused, notes, open, voxels};

fn page() -> Page {
    Page::new([2, 1], &[3, 200])
}

#[test]
fn values_are_the_stored_ones_whatever_a_viewer_shows() {
    for (page, note) in [
        (page().tag(PHOTOMETRIC, 0), "shows 0 as white"),
        (page().tag(PHOTOMETRIC, 3), "palette"),
        (page().tag(274, 3), "turned or mirrored"),
        (
            page().description("ImageJ=1.54\ncf=0\nc0=-128.0\nc1=1.0"),
            "calibrated",
        ),
    ] {
        for page in [page.clone(), page.deflate()] {
            let scan = open(&tiff(&[page]));
            assert_eq!((voxels(&scan), scan.dimension()), (vec![3.0, 200.0], 2));
            assert!(notes(&scan).contains(note), "{}", notes(&scan));
        }
    }
}

#[test]
fn packed_and_grey_colour_pixels_give_one_value() {
    let rgb = |data: &[u8], channels| {
        Page::new([2, 1], data)
            .tag(PHOTOMETRIC, 2)
            .tag(CHANNELS, channels)
    };
    for (page, expected) in [
        (
            Page::new([3, 2], &[0b1010_0000, 0b0111_1111]).tag(BITS, 1),
            &[1, 0, 1, 0, 1, 1][..],
        ),
        (Page::new([3, 1], &[0x1f, 0x70]).tag(BITS, 4), &[1, 15, 7]),
        (fax_page(), &[0, 0, 1, 1, 1, 0, 0, 0].repeat(2)),
        (rgb(&[7, 7, 7, 9, 9, 9], 3), &[7, 9]),
        (rgb(&[7, 7, 7, 255, 9, 9, 9, 255], 4), &[7, 9]),
    ] {
        assert_eq!(
            open(&tiff(&[page])).read(|value| value as u8).unwrap(),
            expected
        );
    }
    assert_file_refused(
        &tiff(&[rgb(&[7, 7, 7, 9, 8, 9], 3)]),
        Unsupported,
        "x = 1, y = 0 is coloured",
    );
}

#[test]
fn a_preview_is_not_a_slice() {
    let preview = Page::new([1, 1], &[9]).tag(254, 1);
    let scan = open(&tiff(&[preview, page(), page()]));
    assert_eq!(voxels(&scan), [3.0, 200.0, 3.0, 200.0]);
    assert!(notes(&scan).contains("previews"));
}

#[test]
fn slices_may_follow_one_directory() {
    for description in [
        "ImageJ=1.54\nimages=3\n",
        r#"{"shape": [3, 1, 2], "truncated": true}"#,
    ] {
        let file = [tiff(&[page().description(description)]), vec![4, 5, 6, 7]].concat();
        assert_eq!(voxels(&open(&file)), [3.0, 200.0, 4.0, 5.0, 6.0, 7.0]);
        assert_file_refused(
            &file[..file.len() - 1],
            Damaged,
            "announces 3 slices, but the file holds 2",
        );
    }
}

#[test]
fn a_description_must_fit_one_stack() {
    let stack =
        |description: &str| tiff(&[page().description(description), page(), page(), page()]);
    let ome = |sizes: &str| {
        stack(&format!(
            "<OME><Image><Pixels {sizes}></Pixels></Image></OME>"
        ))
    };
    assert!(notes(&open(&stack("ImageJ=1.11a\nimages=4\nchannels=4"))).contains("channels"));
    assert_eq!(open(&ome("SizeZ='4' SizeC='1'")).shape(), [2, 1, 4]);
    for (file, kind, words) in [
        (
            stack("ImageJ=1.54\nimages=4\nchannels=2\nslices=2"),
            Unsupported,
            "hyperstack",
        ),
        (
            stack("ImageJ=1.54\nimages=5"),
            Damaged,
            "announces 5 slices, but the file holds 4",
        ),
        (
            stack(r#"{"shape": [2, 2, 1, 2]}"#),
            Unsupported,
            "several volumes",
        ),
        (ome("SizeZ='2' SizeT='2'"), Unsupported, "hyperstack"),
        (ome("SizeZ='2'"), Damaged, "announces 2 slices"),
        (
            ome("SizeZ='4'><TiffData IFD='0' FirstZ='3'/"),
            Unsupported,
            "in their order",
        ),
    ] {
        assert_file_refused(&file, kind, words);
    }
}

#[test]
fn faulty_files_are_refused_with_their_cause() {
    let mut circle = tiff(&[page()]);
    let next = circle.len() - 6;
    circle[next] = 8;
    assert_file_refused(&circle, Damaged, "circle");
    for size in [[2, 1], [300, 300]] {
        let pixels: Vec<u8> = (0..size[0] * size[1])
            .map(|n| (n * n % 251) as u8)
            .collect();
        let mut wrong_checksum = tiff(&[Page::new(size, &pixels).deflate()]);
        *wrong_checksum.last_mut().unwrap() ^= 1;
        assert_file_refused(&wrong_checksum, Damaged, "cannot be decoded");
    }
    assert_file_refused(b"II*\0\0\0\0\0", Damaged, "no image");
    for (second, kind, words) in [
        (
            Page::new([1, 2], &[0, 0]),
            Slices,
            "slice 1 of the TIFF has 1 × 2 pixels of u8, but slice 0 has 2 × 1",
        ),
        (page().dtype("i8"), Slices, "of i8"),
        (page().tag(WIDTH, 3), Damaged, "too few bytes"),
        (page().tag(WIDTH, 0), Damaged, "no valid ImageWidth"),
        (page().tag(COMPRESSION, 7), Unsupported, "JPEG"),
        (page().tag(COMPRESSION, 8), Damaged, "cannot be decoded"),
        (page().tag(BITS, 12), Unsupported, "12 bits"),
        (page().tag(CHANNELS, 3), Unsupported, "minisblack"),
        (page().tag(266, 2), Unsupported, "in reverse"),
    ] {
        assert_file_refused(&tiff(&[page(), second]), kind, words);
    }
}
