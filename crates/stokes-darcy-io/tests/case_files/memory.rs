//! The limit on the memory that field files and masks take.

use stokes_darcy_io::{Case, Error, ErrorKind};

use crate::arrays::{grey_png, npy};
use crate::box_with;

const FIELD: &str = "[[region]]\nkind = 'porous'\npermeability = { file = 'data' }\n";
const MASK: &str = "[[region]]\nkind = 'solid'\nimage = 'data'\n";

fn read_within(regions: &str, file: &[u8], memory_bytes: u64) -> Result<Case, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("case.toml");
    std::fs::write(folder.path().join("data"), file).unwrap();
    std::fs::write(&path, box_with(regions)).unwrap();
    Case::read_within(path, &[], memory_bytes)
}

#[test]
fn every_format_is_read_with_enough_memory_and_refused_with_a_little_less() {
    let table = "1.5\n".repeat(100_000);
    let utf16: Vec<u8> = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (region, file, needed) in [
        (FIELD, b"PERMX\n100000*1 /".to_vec(), 800_000),
        (FIELD, table.clone().into(), 1_200_000),
        (FIELD, utf16, 1_200_000),
        (FIELD, npy("100, 1000", &[1; 100_000]), 900_000),
        (MASK, npy("100, 1000", &[1; 100_000]), 100_000),
        (MASK, grey_png(1000, &[0; 100_000]), 100_000),
    ] {
        read_within(region, &file, needed + 5000).unwrap();
        let error = read_within(region, &file, needed - 1).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{error}");
    }
}

#[test]
fn the_values_of_all_files_add_up() {
    let file = b"PERMX\n1000000*1 /";
    read_within(&FIELD.repeat(2), file, 20_000_000).unwrap();
    let error = read_within(&FIELD.repeat(3), file, 20_000_000).unwrap_err();
    assert_eq!(error.key(), Some("region[2].permeability.file"));
    let message = "data: with this file, the case's field files and masks need at least 24.0 MB \
                   of memory, but 20.0 MB is available";
    assert!(error.to_string().ends_with(message), "{error}");
}

#[test]
fn further_regions_on_one_scan_take_a_bit_a_voxel() {
    let file = npy("1000, 1000", &vec![1; 1_000_000]);
    read_within(&MASK.repeat(3), &file, 1_250_000).unwrap();
    let error = read_within(&MASK.repeat(4), &file, 1_250_000).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{error}");
}
