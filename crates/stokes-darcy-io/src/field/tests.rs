use proptest::prelude::*;

use super::*;

const LOPSIDED: [f64; 6] = [1.5, 2.0, 3e-12, 0.25, 50.0, 6.0];

fn read(bytes: impl AsRef<[u8]>, keyword: Option<&str>) -> Result<Array, FieldError> {
    read_numbers(bytes.as_ref().into(), keyword, &mut Budget::default()).map(|read| read.0)
}

fn marks(bytes: &[u8]) -> Result<(Vec<usize>, Vec<f64>), FieldError> {
    let marks = Marks::read(bytes, &mut Budget::default())?;
    Ok((marks.shape().into(), marks.values().collect()))
}

fn numbers(bytes: impl AsRef<[u8]>) -> Array {
    read(bytes, None).unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    read(bytes, None).unwrap_err().to_string()
}

#[test]
fn fortran_may_drop_the_letter_of_a_long_exponent() {
    for text in ["1.5-100 2.0+100\n", "PERMX\n1.5-100 2.0+100 /\n"] {
        assert_eq!(numbers(text).values, [1.5e-100, 2e100], "{text:?}");
    }
}

#[test]
fn csv_dialects_give_the_same_table() {
    for text in [
        "1.5,2,3e-12\n0.25,50,6\n",
        "\u{feff}1.5, 2, 3E-12\r\n.25, 50, 6",
        "1.5,2,3D\u{2212}12\r0.25,+50,6.\r\u{1a}",
        "1,5;2;3e-12\n0,25;50;6\n",
        "sep=;\n1.5;2;3e-12;\n;;;\n0.25;50;6;\n;;;\n",
        "1,5\t2\t3e-12\n0,25\t50\t6\n",
        "  1.5   2 3e-12 # top\n\n0.25 50 6\n",
        "1,5 2 3e-12\n0,25 50 6\n",
        "\"1,5\",\"2\",\"3e-12\"\n\"0,25\",50,6\n",
        "2024 core samples; in m2\n\nleft,middle,right\n1.5,2,3e-12\n0.25,50,6\n",
        "a,b,c\n-,[m2],-\n1.5,2,3e-12\n0.25,50,6\n",
        "# from numpy.savetxt\n1.5,2,3e-12\n0.25,50,6\n",
        "0,1,2\n1.5,2,3e-12\n0.25,50,6\n",
        ",0,1,2\n0,1.5,2,3e-12\n1,0.25,50,6\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,2,3e-12\n\"2\",0.25,50,6\n",
        ",,1.5,2,3e-12\n,,0.25,50,6\n",
    ] {
        let expected = Array {
            shape: vec![3, 2],
            values: LOPSIDED.into(),
            doubt: None,
        };
        assert_eq!(numbers(text), expected, "{text:?}");
    }
}

#[test]
fn doubtful_csv_is_refused_with_its_cause() {
    for (text, message) in [
        ("1,2,3\n4,5\n", "line 2 has 2 values, but line 1 has 3"),
        ("1,2,3\n4,,6\n", "line 2, column 2 is empty"),
        ("1,2x,3\n4,5,6\n", "line 1, column 2: `2x` is not a number"),
        ("1x\n2\n", "line 1, column 1: `1x` is not a number"),
        ("1,2,3\n#N/A,5,6\n", "`#N/A` is not a number"),
        ("1.234,5;2\n", "with commas and with points"),
        ("1,5;1.250\n", "with commas and with points"),
        ("\"1,250\",700,3\n", "decimals or thousands"),
        ("1,5e-10\n2,25e-10\n", "one number or two"),
        ("a,b\n", "no values"),
        ("", "no values"),
        ("PK\x03\x04", ".npz or .xlsx"),
    ] {
        assert!(
            refusal(text).contains(message),
            "{text:?}: {}",
            refusal(text)
        );
    }
    assert_eq!(numbers("1,5\n2,25\n").doubt, Some(Doubt::TwoColumns));
    assert_eq!(numbers("a,b\n1,5\n2,25\n").doubt, None);
}

#[test]
fn eclipse_arrays_allow_comments_repeats_and_other_keywords() {
    let text = "-- PERMX in mD\nNOECHO\nPORO\n6*0.2 /\npermx -- top first\n .5 3*1.0 -- 9/9\n2D1\n7/ done\n\
                COPY\nPERMX PERMY /\n/\nPERMZ\n6*2 /";
    assert_eq!(numbers(text).values, [0.5, 1.0, 1.0, 1.0, 20.0, 7.0]);
    assert_eq!(numbers(text).doubt, Some(Doubt::OtherAxes));
    let vertical = read(text, Some("PERMZ")).unwrap();
    assert_eq!((vertical.values, vertical.doubt), (vec![2.0; 6], None));
    assert_eq!(numbers("DIMENS\n3 1 2 /\nPERMX\n6*1 /").shape, [3, 1, 2]);
    let scaled = numbers("PERMX\n6*1 /\nMULTIPLY\nPERMX 2 /\n/");
    assert_eq!(scaled.doubt, Some(Doubt::NotApplied("MULTIPLY")));
}

#[test]
fn faulty_eclipse_arrays_are_refused() {
    for (text, message) in [
        ("PERMX\n1 2", "no closing `/`"),
        ("PERMX\n1 2\nPERMY\n1 2 /", "line 3: `PERMY` is neither"),
        ("PERMX\n1,5 /", "line 2: `1,5` is neither"),
        ("PERMX\n3* /", "default values"),
        ("PERMX\n99999999999*1 /", "limit"),
        ("PERMX\n/", "no values"),
        ("PERMZ\n1 /", "no PERMX"),
        (
            "PERMX\n1 /\nPERMX\n2 /",
            "line 3: PERMX is given a second time",
        ),
        ("DIMENS\n2 2 2 /\nPERMX\n1 /", "8 cells, but has 1"),
    ] {
        assert!(
            refusal(text).contains(message),
            "{text:?}: {}",
            refusal(text)
        );
    }
}

fn npy(element: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{element}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [
        npy::MAGIC,
        &[1, 0, header.len() as u8, 0],
        header.as_bytes(),
        data,
    ]
    .concat()
}

#[test]
fn npy_types_are_decoded() {
    for (element, data, expected) in [
        ("<f8", &1.5e-12_f64.to_le_bytes()[..], 1.5e-12),
        (">f8", &1.5e-12_f64.to_be_bytes(), 1.5e-12),
        ("<f4", &0.375_f32.to_le_bytes(), 0.375),
        ("<f2", &[0x00, 0xc1], -2.5),
        (">f2", &[0x00, 0x01], 2f64.powi(-24)),
        ("<i8", &(-7_i64).to_le_bytes(), -7.0),
        (">i4", &(-70_000_i32).to_be_bytes(), -70_000.0),
        ("<i2", &(-300_i16).to_le_bytes(), -300.0),
        ("|i1", &[0xff], -1.0),
        ("<u2", &[0xff, 0xff], 65535.0),
        ("|u1", &[0xff], 255.0),
        ("|b1", &[1], 1.0),
    ] {
        assert_eq!(
            numbers(npy(element, "False", "1,", data)).values,
            [expected],
            "{element}"
        );
    }
}

#[test]
fn npy_order_does_not_matter() {
    // a[k, j, i] = 100 k + 10 j + i, of shape (2, 3, 4).
    let rows_first: Vec<u8> = (0..24)
        .map(|n| n / 12 * 100 + n / 4 % 3 * 10 + n % 4)
        .collect();
    let columns_first: Vec<u8> = (0..24)
        .map(|n| n % 2 * 100 + n / 2 % 3 * 10 + n / 6)
        .collect();
    let array = numbers(npy("|u1", "False", "2, 3, 4", &rows_first));
    assert_eq!(array.shape, [4, 3, 2]);
    assert_eq!(
        numbers(npy("|u1", "True", "2L, 3L, 4L", &columns_first)),
        array
    );
}

#[test]
fn faulty_npy_files_are_refused_before_allocating() {
    for (bytes, message) in [
        (npy("<c16", "False", "1,", &[0; 16]), "`<c16`"),
        (npy("|O", "False", "1,", &[]), "`|O`"),
        (
            npy("<f8", "False", "9000, 9000", &[0; 8]),
            "648000000 bytes of data, but the file has 8",
        ),
        (npy("<f8", "False", "4294967296, 4294967296", &[]), "limit"),
        (npy("<f8", "False", "0, 3", &[]), "no values"),
        (npy("<f8", "False", "", &[0; 8]), "0 dimensions"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff{".into(), "cut short"),
    ] {
        assert!(refusal(&bytes).contains(message), "{}", refusal(&bytes));
    }
}

/// An image of two pixels in a row.
fn image(colour: png::ColorType, depth: png::BitDepth, samples: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 1);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    if colour == png::ColorType::Indexed {
        encoder.set_palette(&[0; 6][..]);
        encoder.set_trns(&[0, 255][..]);
    }
    encoder
        .write_header()
        .unwrap()
        .write_image_data(samples)
        .unwrap();
    bytes
}

#[test]
fn every_kind_of_image_gives_its_darkness() {
    use png::{BitDepth::*, ColorType::*};
    for (colour, depth, black_then_blank) in [
        (Grayscale, One, &[0b0100_0000][..]),
        (Grayscale, Eight, &[0, 255]),
        (Grayscale, Sixteen, &[0, 0, 255, 255]),
        (GrayscaleAlpha, Eight, &[0, 255, 0, 0]),
        (Indexed, Four, &[0x10]),
        (Rgb, Eight, &[0, 0, 0, 255, 255, 255]),
        (Rgba, Eight, &[0, 0, 0, 255, 0, 0, 0, 0]),
    ] {
        let (shape, values) = marks(&image(colour, depth, black_then_blank)).unwrap();
        assert_eq!((shape, values[0]), (vec![2, 1], 1.0));
        assert!(values[1].abs() < 1e-12, "{colour:?} {depth:?}");
    }
}

proptest! {
    #![proptest_config(crate::seeded_properties())]

    #[test]
    fn a_written_table_is_read_back_exactly(
        columns in 3..6_usize,
        values in prop::collection::vec(1e-20..1e5_f64, 60),
        (delimiter, mark) in prop::sample::select(&[(",", "."), (";", ","), ("\t", ","), (" ", ".")][..]),
    ) {
        let cells: Vec<String> = values.iter().map(|v| format!("{v:e}").replace('.', mark)).collect();
        let text: String = cells.chunks(columns).map(|row| row.join(delimiter) + "\n").collect();
        prop_assert_eq!(numbers(text), Array { shape: vec![columns, 60 / columns], values, doubt: None });
    }

    #[test]
    fn a_damaged_file_is_refused_or_fills_its_shape(
        mut bytes in prop::sample::select(vec![
            b"a;b\n1,5;2\n\"3\";4e-1\n".to_vec(),
            b"DIMENS\n2 1 2 /\nPERMX -- mD\n3*.5 2 /\n".to_vec(),
            npy("<i2", "True", "2, 2", &[1; 8]),
            image(png::ColorType::Indexed, png::BitDepth::Four, &[0x10]),
        ]),
        damage in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"09,;\"*/ \n\0\xff"[..])), 1..4),
    ) {
        for (at, byte) in damage {
            *at.get_mut(&mut bytes) = byte;
        }
        let numbers = |_| read(&bytes, None).map(|array| (array.shape, array.values));
        if let Ok((shape, values)) = marks(&bytes).or_else(numbers) {
            prop_assert_eq!(shape.iter().product::<usize>(), values.len());
        }
    }
}
