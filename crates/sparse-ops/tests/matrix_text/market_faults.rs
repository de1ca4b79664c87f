//! Files that must be refused, with the line and the cause.

use std::io::{self, Read};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use sparse_ops::matrix_market::{Error, read_matrix, read_vector};

use crate::seeded;

fn refusal(input: impl Read) -> String {
    read_matrix(input).unwrap_err().to_string()
}

/// Each case is the banner's last three words and the later lines, parted by `; `.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let file = format!("%%MatrixMarket matrix {}\n", text.replace("; ", "\n"));
        assert_eq!(refusal(file.as_bytes()), *expected, "{text}");
    }
}

#[test]
fn other_kinds_of_file() {
    let banner = "a banner such as `%%MatrixMarket matrix coordinate real general`";
    for (text, found) in [
        ("", "nothing"),
        ("\n", "nothing"),
        ("2 2 1\n1 1 1\n", "`2`"),
        ("% exported today\n", "`exported`"),
        ("%%MatrixMarket\u{a0}matrix", r"`MatrixMarket\u{a0}matrix`"),
    ] {
        let expected = format!("line 1: expected {banner}, found {found}");
        assert_eq!(refusal(text.as_bytes()), expected);
    }
    assert_eq!(
        refusal(&[0x1f, 0x8b, 8, 0][..]),
        "line 1: the file is compressed; unpack it first"
    );
    assert_eq!(
        refusal(io::repeat(b'%')),
        "line 1: the line is longer than 1 MiB"
    );
}

#[test]
fn faults_in_the_header() {
    check(&[
        (
            "coordinate complex hermitian",
            "line 1: complex matrices are not supported",
        ),
        (
            "array complex general",
            "line 1: complex matrices are not supported",
        ),
        (
            "sparse real general",
            "line 1: expected `coordinate` or `array`, found `sparse`",
        ),
        (
            "array pattern general",
            "line 1: expected `real` or `integer`, found `pattern`",
        ),
        (
            "coordinate pattern",
            "line 1: expected `general` or `symmetric`, found nothing",
        ),
        (
            "array real general",
            "line 1: expected the number of rows, found nothing",
        ),
        (
            "array real general; -2 2",
            "line 2: expected the number of rows, found `-2`",
        ),
        (
            "array real general; 2 2 4",
            "line 2: expected the end of the line, found `4`",
        ),
        (
            "coordinate real general; 2 2",
            "line 2: expected the number of entries, found nothing",
        ),
        (
            "array real symmetric; 2 3",
            "line 2: the size is 2 × 3, but a symmetric or skew-symmetric matrix is square",
        ),
    ]);
    let matrix = "%%MatrixMarket matrix array real general\n2 2\n";
    assert_eq!(
        read_vector(matrix.as_bytes()).unwrap_err().to_string(),
        "line 2: the size is 2 × 2, but a vector has one column or one row"
    );
}

#[test]
fn a_huge_header_on_a_tiny_file_allocates_nothing() {
    check(&[
        (
            "coordinate real general; 2000000000 2000000000 1; 1 1 1",
            "line 2: the size 2000000000 × 2000000000 is too large; the limit for this file is 4194304 rows or columns",
        ),
        (
            "array real general; 2000000000 0",
            "line 2: the size 2000000000 × 0 is too large; the limit for this file is 4194304 rows or columns",
        ),
        (
            "array real general; 9999999999 9999999999",
            "line 2: the size 9999999999 × 9999999999 is too large; the limit for this file is 2147483647 rows or columns",
        ),
        (
            "coordinate real general; 2 2 18446744073709551615; 1 1 1",
            "line 3: the size line calls for 18446744073709551615 entries, but the file ends after 1",
        ),
        (
            "array real general; 2000000000 2000000000; 1",
            "line 3: the size line calls for 4000000000000000000 entries, but the file ends after 1",
        ),
    ]);
    let vector = "%%MatrixMarket matrix coordinate real general\n2000000000 1 0\n";
    assert!(matches!(
        read_vector(vector.as_bytes()),
        Err(Error::Invalid { line: 2, .. })
    ));
}

#[test]
fn a_long_file_may_have_a_large_dimension() {
    let header = "%%MatrixMarket matrix coordinate real general\n1 5000000 0\n";
    let file = header.as_bytes().chain(io::repeat(b'\n').take(5_000_000));
    assert_eq!(read_matrix(file).unwrap().ncols(), 5_000_000);
}

#[test]
fn faults_in_the_entries() {
    check(&[
        (
            "array real general; 1 2; 1; 2; %; 3",
            "line 6: the size line calls for 2 entries, but there are more",
        ),
        (
            "coordinate real general; 2 3 1; 0 1 1",
            "line 3: row 0 is out of range; they run from 1 to 2",
        ),
        (
            "coordinate real general; 2 3 1; 1 4 1",
            "line 3: column 4 is out of range; they run from 1 to 3",
        ),
        (
            "coordinate real general; 2 2 1; 4294967297 1 1",
            "line 3: row 4294967297 is out of range; they run from 1 to 2",
        ),
        (
            "coordinate real general; 2 2 1; 1.5 1 1",
            "line 3: expected a row index, found `1.5`",
        ),
        (
            "coordinate real general; 2 2 1; 1 1",
            "line 3: expected a finite number, found nothing",
        ),
        (
            "coordinate real general; 2 2 1; 1 1 1 0",
            "line 3: expected the end of the line, found `0`",
        ),
        (
            "coordinate pattern general; 2 2 1; 1 1 5",
            "line 3: expected the end of the line, found `5`",
        ),
        (
            "array integer general; 1 1; 1.5",
            "line 3: expected an integer, found `1.5`",
        ),
        (
            "array real general; 1 1; \u{1b}[2J",
            "line 3: expected a finite number, found `\\u{1b}[2J`",
        ),
        (
            "coordinate real skew-symmetric; 2 2 1; 1 1 1",
            "line 3: the diagonal of a skew-symmetric matrix must be zero",
        ),
        (
            "coordinate real symmetric; 2 2 2; 2 1 1; 1 2 1",
            "line 4: a symmetric file holds one triangle, but this entry is in the other; if the file holds the whole matrix, call it `general`",
        ),
        (
            "coordinate real general; 2 2 2; 2 1 1e308; 2 1 1e308",
            "line 4: the entries for row 2, column 1 overflow when they are summed",
        ),
    ]);
}

#[test]
fn doubtful_numbers_are_not_guessed() {
    for number in [
        "nan", "-inf", "1e999", "1,5", "1-2", "1.5-2", "5%", "0x10", "1d", "1.5e",
    ] {
        let expected = format!("line 3: expected a finite number, found `{number}`");
        check(&[(&format!("array real general; 1 1; {number}"), &expected)]);
    }
}

const SOUND_FILES: [&str; 3] = [
    "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 3\n1 1 2.5\n3 1 -1D2\n3 3 1\n",
    "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2e-3\n3\n",
    "%%MatrixMarket matrix coordinate pattern general\n3 1 2\n1 1\n3 1\n",
];

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_damaged_file_gives_finite_values_or_a_line_within_it(
        file in select(&SOUND_FILES[..]),
        edits in vec((any::<Index>(), select(&b"0139 \n\r%-+.eD\xff\0"[..]), any::<bool>()), 1..4),
    ) {
        let mut file = file.as_bytes().to_vec();
        for (place, byte, inserts) in edits {
            // Spare the banner, or few cases would get past it.
            let place = 45 + place.index(file.len() - 45);
            if inserts { file.insert(place, byte) } else { file[place] = byte }
        }
        let lines = file.split(|byte| b"\r\n".contains(byte)).count() as u64;
        match read_matrix(&file[..]) {
            Ok(matrix) => prop_assert!((0..matrix.nrows()).flat_map(|row| matrix.entries(row)).all(|e| e.1.is_finite())),
            Err(error) => prop_assert!(matches!(error, Error::Invalid { line, .. } if (1..=lines).contains(&line)), "{}", error),
        }
    }
}
