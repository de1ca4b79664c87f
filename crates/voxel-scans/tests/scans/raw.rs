use voxel_scans::{Crop, Dtype, ErrorKind, Format, Options, Scan};

use crate::write::{folder, grey_png};
use crate::{assert_refused, voxels};

#[test]
fn a_size_that_does_not_fit_gets_those_that_would() {
    for (name, bytes, shape, words) in [
        (
            "a.raw",
            2000,
            Some([10, 10, 10]),
            "take 1000 bytes, but the file has 2000, which would fit 10 × 10 × 10 of u16, or 10 × 10 × 20 of u8",
        ),
        ("a.raw", 231, Some([3, 7, 10]), "would fit 3 × 7 × 11 of u8"),
        (
            "a.raw",
            1001,
            Some([10, 10, 10]),
            "cut short, or have a header",
        ),
        (
            "a.raw",
            108,
            None,
            "need a shape. It has 108 bytes, which would fit 3 × 3 × 3 of f32",
        ),
        (
            "box_3x7x11_16bit.raw",
            462,
            None,
            "would fit 3 × 7 × 11 of u16",
        ),
        (
            "a.raw",
            1,
            Some([usize::MAX; 3]),
            "would fit 1 × 1 × 1 of u8",
        ),
    ] {
        let options = shape.map_or(Options::default(), |shape| Options::default().shape(&shape));
        let folder = folder([(name, vec![0; bytes])]);
        assert_refused(
            Scan::open(folder.path().join(name), &options),
            ErrorKind::RawShape,
            words,
        );
    }
}

#[test]
fn raw_voxels_may_begin_like_another_format() {
    let scan = Scan::from_bytes(b"II*\0".into(), &Options::default().shape(&[2, 2])).unwrap();
    assert_eq!((scan.format(), scan.dimension()), (Format::Raw, 2));
    assert_eq!(voxels(&scan), [73.0, 73.0, 42.0, 0.0]);
}

#[test]
fn names_and_options_are_checked_against_the_contents() {
    let image = grey_png([2, 1], &[0, 0]);
    let folder = folder([
        ("png.raw", image),
        ("raw.tif", vec![0; 4]),
        ("empty.raw", Vec::new()),
    ]);
    let open = |name, options| Scan::open(folder.path().join(name), &options);
    let plain = Options::default;
    assert_eq!(open("png.raw", plain()).unwrap().format(), Format::Png);
    for (name, options, kind, words) in [
        (
            "raw.tif",
            plain().shape(&[2, 2]),
            ErrorKind::Damaged,
            "the name says TIFF",
        ),
        ("empty.raw", plain(), ErrorKind::Damaged, "empty"),
        (
            "png.raw",
            plain().shape(&[1, 2]),
            ErrorKind::Options,
            "shape is 2 × 1 × 1",
        ),
        (
            "png.raw",
            plain().dtype("i8".parse().unwrap()),
            ErrorKind::Options,
            "dtype is u8, not i8",
        ),
        (
            "png.raw",
            plain().crop([0..3, 0..1, 0..1].into()),
            ErrorKind::Options,
            "along x is 0:3",
        ),
        (
            "png.raw",
            plain().crop(":,1:".parse().unwrap()),
            ErrorKind::Options,
            "along y is 1:1",
        ),
    ] {
        assert_refused(open(name, options), kind, words);
    }
}

#[test]
fn types_and_crops_are_parsed() {
    for (text, name) in [
        ("uint16", "u16"),
        ("F32BE", "f32be"),
        ("i16le", "i16"),
        ("u8be", "u8"),
    ] {
        assert_eq!(text.parse::<Dtype>().unwrap().to_string(), name);
    }
    for text in ["", "u2", "f8", "u12", "float", "<u2", "u²"] {
        assert!(text.parse::<Dtype>().is_err(), "{text}");
    }
    assert_eq!(
        ":2, 3:4,5:6".parse::<Crop>().unwrap(),
        [0..2, 3..4, 5..6].into()
    );
    for text in ["", "1:2", "1,2,3", "-1:,:,:", ":,:,:,:", "0:4:2,:"] {
        assert!(text.parse::<Crop>().is_err(), "{text}");
    }
}
