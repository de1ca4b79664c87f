//! Files that must be read, and what is written.

use std::io::{self, Read};

use proptest::collection::vec;
use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use sparse_ops::Csr;
use sparse_ops::matrix_market::{Error, read_matrix, read_vector, write_matrix, write_vector};

use crate::{dense, seeded};

fn file(kind: &str, body: &str) -> Vec<u8> {
    format!(
        "%%MatrixMarket matrix {kind}\n{}\n",
        body.replace("; ", "\n")
    )
    .into_bytes()
}

fn rows(kind: &str, body: &str) -> Vec<Vec<f64>> {
    let matrix = read_matrix(&file(kind, body)[..]).unwrap();
    let row = |i| (0..matrix.ncols()).map(|j| matrix.get(i, j)).collect();
    (0..matrix.nrows()).map(row).collect()
}

#[test]
fn coordinate_files_of_every_kind() {
    assert_eq!(
        rows("coordinate real general", "2 3 2; 2 1 -.5; 1 3 +2."),
        [[0.0, 0.0, 2.0], [-0.5, 0.0, 0.0]]
    );
    assert_eq!(
        rows("coordinate integer symmetric", "2 2 2; 1 1 4; 2 1 -1"),
        [[4.0, -1.0], [-1.0, 0.0]]
    );
    assert_eq!(
        rows("coordinate real symmetric", "2 2 1; 1 2 3"),
        [[0.0, 3.0], [3.0, 0.0]]
    );
    assert_eq!(
        rows("coordinate real skew-symmetric", "2 2 2; 2 1 3; 2 2 0"),
        [[0.0, -3.0], [3.0, 0.0]]
    );
    assert_eq!(
        rows("coordinate pattern symmetric", "2 2 2; 2 1; 2 2"),
        [[0.0, 1.0], [1.0, 1.0]]
    );
}

#[test]
fn arrays_run_down_the_columns() {
    assert_eq!(
        rows("array real general", "2 3; 1; 2; 3; 4; 5; 6"),
        [[1.0, 3.0, 5.0], [2.0, 4.0, 6.0]]
    );
    assert_eq!(
        rows("array integer symmetric", "3 3; 1; 2; 3; 4; 5; 6"),
        [[1.0, 2.0, 3.0], [2.0, 4.0, 5.0], [3.0, 5.0, 6.0]]
    );
    assert_eq!(
        rows("array real skew-symmetric", "3 3; 1; 2; 3"),
        [[0.0, -1.0, -2.0], [1.0, 0.0, -3.0], [2.0, 3.0, 0.0]]
    );
}

#[test]
fn matrices_with_no_entries() {
    assert!(rows("coordinate real general", "0 0 0").is_empty());
    assert!(rows("array real skew-symmetric", "0 0").is_empty());
    assert_eq!(rows("array real skew-symmetric", "1 1"), [[0.0]]);
    assert_eq!(
        rows("array real general", "2 0"),
        [[]; 2].map(Vec::<f64>::from)
    );
}

#[test]
fn repeated_entries_are_summed_and_only_arrays_lose_their_zeros() {
    assert_eq!(
        rows("coordinate real symmetric", "2 2 3; 2 1 1; 1 1 5; 2 1 0.5"),
        [[5.0, 1.5], [1.5, 0.0]]
    );
    let stored = |kind, body| read_matrix(&file(kind, body)[..]).unwrap().nnz();
    assert_eq!(stored("coordinate real general", "2 1 2; 1 1 0; 2 1 1"), 2);
    assert_eq!(stored("array real general", "2 1; 0; 1"), 1);
}

#[test]
fn fortran_exponents() {
    let body = "5 1; 1.5D+02; -1.5d-2; 1Q3; 0.25-100; -1.5+300";
    let values = read_vector(&file("array real general", body)[..]).unwrap();
    assert_eq!(values, [150.0, -0.015, 1e3, 0.25e-100, -1.5e300]);
}

#[test]
fn a_vector_is_a_column_or_a_row_in_either_layout() {
    for (kind, body) in [
        ("array real general", "3 1; 0; 2; 3"),
        ("array integer general", "1 3; 0; 2; 3"),
        ("coordinate real general", "3 1 3; 3 1 1; 2 1 2; 3 1 2"),
        ("coordinate real general", "1 3 2; 1 2 2; 1 3 3"),
    ] {
        assert_eq!(read_vector(&file(kind, body)[..]).unwrap(), [0.0, 2.0, 3.0]);
    }
}

/// Gives one byte at a time, with an interruption before each.
struct Trickle<'a>(&'a [u8], bool);

impl Read for Trickle<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        self.0.read(&mut output[..1])
    }
}

/// The ways in which editors and shells save one text.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        text.into(),
        text.trim_end().into(),
        text.to_uppercase().into(),
        text.to_lowercase().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \t\n   ").into(),
        text.replace(' ', "\t").into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        marked.into(),
    ]
}

#[test]
fn the_way_a_file_was_saved_changes_neither_values_nor_line_numbers() {
    let text = "%%MatrixMarket matrix coordinate real general\n% Débit\n\n1 2 2\n1 1 1e-3 % first\n%\n\n1 2 7\n";
    for saved in as_saved(text) {
        assert_eq!(read_matrix(&saved[..]).unwrap(), dense(&[[1e-3, 7.0]]));
        assert_eq!(
            read_matrix(Trickle(&saved, false)).unwrap(),
            dense(&[[1e-3, 7.0]])
        );
    }
    for saved in as_saved(&text.replace("1 2 7", "1 3 7")) {
        let result = read_matrix(Trickle(&saved, false));
        assert!(
            matches!(result, Err(Error::Invalid { line: 8, .. })),
            "{result:?}"
        );
    }
}

#[test]
fn what_is_written() {
    let mut output = Vec::new();
    write_matrix(&mut output, &dense(&[[0.1, -2e300]]).to_nalgebra()).unwrap();
    assert_eq!(
        output,
        file("coordinate real general", "1 2 2; 1 1 1e-1; 1 2 -2e300")
    );
    output.clear();
    write_vector(&mut output, &[1.5, -0.0]).unwrap();
    assert_eq!(output, file("array real general", "2 1; 1.5e0; -0e0"));
}

#[test]
fn nothing_is_written_of_values_that_are_not_finite() {
    let mut output = Vec::new();
    let error = write_matrix(&mut output, &dense(&[[1.0, f64::NAN]])).unwrap_err();
    assert!(error.to_string().contains("NaN in row 0, column 1"));
    assert!(matches!(
        write_vector(&mut output, &[f64::INFINITY]),
        Err(Error::Matrix(_))
    ));
    assert!(output.is_empty());
}

#[test]
fn a_full_disk_is_reported() {
    assert!(matches!(
        write_matrix(&mut [0; 50][..], &dense(&[[1.0]])),
        Err(Error::Io(_))
    ));
    assert!(matches!(
        write_vector(&mut [0; 45][..], &[1.0]),
        Err(Error::Io(_))
    ));
}

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_bit_survives_a_round_trip(
        values in vec(POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, 0..40),
        ncols in 1_usize..9,
    ) {
        let mut file = Vec::new();
        write_vector(&mut file, &values).unwrap();
        prop_assert_eq!(bits(&read_vector(&file[..]).unwrap()), bits(&values));

        let matrix = Csr::from_rows(values.len(), ncols, |row, out| out.add(row * row % ncols, values[row]));
        file.clear();
        write_matrix(&mut file, &matrix).unwrap();
        let copy = read_matrix(&file[..]).unwrap();
        prop_assert_eq!(&copy, &matrix);
        let read: Vec<f64> = (0..values.len()).map(|row| copy.entries(row).next().unwrap().1).collect();
        prop_assert_eq!(bits(&read), bits(&values));
    }
}
