//! Every test writes the files that it reads.

mod folders;
mod fuzz;
mod limits;
mod metaimage;
mod npy;
mod png;
mod public;
mod raw;
mod same_voxels;
mod tiff;
mod values;
mod voxel_size;
mod write;

use voxel_scans::{Error, ErrorKind, Options, Scan};

fn open(bytes: &[u8]) -> Scan {
    Scan::from_bytes(bytes.into(), &Options::default()).unwrap()
}

fn voxels(scan: &Scan) -> Vec<f64> {
    scan.read(|value| value).unwrap()
}

fn notes(scan: &Scan) -> String {
    scan.notes()
        .iter()
        .map(|note| format!("{note}\n"))
        .collect()
}

/// Checks that opening or reading fails, with this kind of error and these words.
#[track_caller]
fn assert_refused(scan: Result<Scan, Error>, kind: ErrorKind, words: &str) {
    let error = scan.and_then(|scan| scan.read(|_| 0_u8)).expect_err(words);
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(error.kind(), kind, "{error}");
}

#[track_caller]
fn assert_file_refused(bytes: &[u8], kind: ErrorKind, words: &str) {
    assert_refused(
        Scan::from_bytes(bytes.into(), &Options::default()),
        kind,
        words,
    );
}
