use png::ColorType::{Grayscale, GrayscaleAlpha, Indexed, Rgb, Rgba};
use voxel_scans::{ErrorKind, Options, Scan};

use crate::write::{bare_png, png};
use crate::{assert_file_refused, assert_refused, open, voxels};

/// The pixels 1, 2 above 3, 4, in the passes 1, 6 and 7 of Adam7.
pub(crate) fn interlaced() -> Vec<u8> {
    bare_png(
        &[0, 0, 0, 2, 0, 0, 0, 2, 8, 0, 0, 0, 1],
        &[0, 1, 0, 2, 0, 3, 4],
    )
}

#[test]
fn every_kind_of_image_gives_its_darkness() {
    for (colour, bits, row, darkness) in [
        (Grayscale, 1, &[0b0100_0000][..], [1.0, 0.0]),
        (Grayscale, 8, &[51, 255], [0.8, 0.0]),
        (Grayscale, 16, &[0, 1, 255, 255], [1.0 - 1.0 / 65535.0, 0.0]),
        (GrayscaleAlpha, 8, &[0, 51, 0, 0], [0.2, 0.0]),
        (Indexed, 4, &[0x10], [1.0, 0.0]),
        (Rgb, 8, &[255, 0, 0, 0, 255, 0], [0.701, 0.413]),
        (Rgba, 8, &[0, 0, 255, 255, 0, 0, 0, 0], [0.886, 0.0]),
    ] {
        let options = Options::default().png_darkness(true);
        let found = voxels(&Scan::from_bytes(png([2, 1], colour, bits, row), &options).unwrap());
        assert!(
            (0..2).all(|x| (found[x] - darkness[x]).abs() < 1e-12),
            "{colour:?}: {found:?}"
        );
    }
}

#[test]
fn a_palette_of_a_wrong_length_is_refused() {
    for length in [4, 3 * 257] {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, 1, 1);
        encoder.set_color(Indexed);
        encoder.set_palette(vec![0; length]);
        encoder
            .write_header()
            .unwrap()
            .write_image_data(&[0])
            .unwrap();
        let scan = Scan::from_bytes(file, &Options::default().png_darkness(true));
        assert_refused(scan, ErrorKind::Damaged, "not a readable PNG");
    }
}

#[test]
fn otherwise_the_values_are_the_stored_ones() {
    for (colour, bits, row, values) in [
        (Grayscale, 1, &[0b0100_0000][..], [0.0, 1.0]),
        (Grayscale, 2, &[0b1011_0000], [2.0, 3.0]),
        (
            GrayscaleAlpha,
            16,
            &[1, 2, 255, 255, 0, 0, 255, 255],
            [258.0, 0.0],
        ),
        (Indexed, 4, &[0x10], [1.0, 0.0]),
    ] {
        assert_eq!(voxels(&open(&png([2, 1], colour, bits, row))), values);
    }
    assert_eq!(voxels(&open(&interlaced())), [1.0, 2.0, 3.0, 4.0]);
    let transparent = png([2, 1], GrayscaleAlpha, 8, &[0, 255, 0, 0]);
    assert_file_refused(&transparent, ErrorKind::Unsupported, "transparent");
}
