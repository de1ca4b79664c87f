use proptest::prelude::*;

use super::*;

pub(super) fn read(bytes: impl AsRef<[u8]>, keyword: Option<&str>) -> Result<Array, FieldError> {
    read_numbers(bytes.as_ref().into(), keyword, &mut Budget::default()).map(|read| read.0)
}

pub(super) fn numbers(bytes: impl AsRef<[u8]>) -> Array {
    read(bytes, None).unwrap()
}

pub(super) fn refusal(bytes: impl AsRef<[u8]>) -> String {
    read(bytes, None).unwrap_err().to_string()
}

#[test]
fn fortran_may_drop_the_letter_of_a_long_exponent() {
    for text in ["1.5-100 2.0+100\n", "PERMX\n1.5-100 2.0+100 /\n"] {
        assert_eq!(numbers(text).values, [1.5e-100, 2e100], "{text:?}");
    }
}

fn npy(element: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{element}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [
        &b"\x93NUMPY"[..],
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

#[test]
fn packed_flags_read_as_the_plain_ones() {
    let flags = |len: usize| Vec::from_iter((0..len).map(|i| u8::from(i * i % 7 < 2)));
    for (len, invert) in [(1, false), (8, true), (21, false), (21, true)] {
        let bits = Bits::pack(flags(len), invert);
        assert!(
            (0..len)
                .map(|i| u8::from(bits.get(i) != invert))
                .eq(flags(len))
        );
    }
    // The flags repeat after 7.
    assert!(!Bits::pack(flags(21), false).has_a_direction(7));
    assert!(Bits::pack(flags(21), false).has_a_direction(3));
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
        prop_assert_eq!(numbers(text), Array::new(vec![columns, 60 / columns], values));
    }

    #[test]
    fn a_damaged_file_is_refused_or_fills_its_shape(
        mut bytes in prop::sample::select(vec![
            b"a;b\n1,5;2\n\"3\";4e-1\n".to_vec(),
            b"DIMENS\n2 1 2 /\nPERMX -- mD\n3*.5 2 /\n".to_vec(),
            npy("<i2", "True", "2, 2", &[1; 8]),
        ]),
        damage in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"09,;\"*/ \n\0\xff"[..])), 1..4),
    ) {
        for (at, byte) in damage {
            *at.get_mut(&mut bytes) = byte;
        }
        if let Ok(Array { shape, values, .. }) = read(&bytes, None) {
            prop_assert_eq!(shape.iter().product::<usize>(), values.len());
        }
    }
}
