use voxel_scans::ErrorKind::{Damaged, Unsupported};

use crate::write::npy;
use crate::{assert_file_refused, open, voxels};

#[test]
fn values_keep_all_their_digits() {
    for (descr, data, expected) in [
        ("<f8", &1.5e-12_f64.to_le_bytes()[..], 1.5e-12),
        (">f2", &[0x00, 0x01], 2f64.powi(-24)),
        ("=u4", &u32::MAX.to_le_bytes(), 4_294_967_295.0),
        (">u2", &[0xff, 0xfe], 65534.0),
        ("|u1", &[0xff], 255.0),
        ("|b1", &[1], 1.0),
    ] {
        let scan = open(&npy(descr, "False", "1,", data));
        assert_eq!((voxels(&scan), scan.dimension()), (vec![expected], 1));
    }
}

#[test]
fn later_versions_have_longer_headers() {
    let header = format!(
        r#"{{"shape": (1, 2), "fortran_order": False, "descr": "u1"}}{}"#,
        " ".repeat(70_000)
    );
    let length = (header.len() as u32).to_le_bytes();
    let file = [&b"\x93NUMPY\x03\0"[..], &length, header.as_bytes(), &[4, 5]].concat();
    assert_eq!(voxels(&open(&file)), [4.0, 5.0]);
}

#[test]
fn faulty_files_are_refused() {
    for (file, kind, words) in [
        (npy("<c16", "False", "1,", &[0; 16]), Unsupported, "`<c16`"),
        (npy("|O", "False", "1,", &[]), Unsupported, "`|O`"),
        (
            npy("<f8", "False", "9000, 9000", &[0; 8]),
            Damaged,
            "648000000 bytes of data, but the file has 8",
        ),
        (
            npy("|u1", "False", "1,", &[0; 2]),
            Damaged,
            "but the file has 2",
        ),
        (
            npy("<f8", "False", "4294967296, 4294967296", &[]),
            Unsupported,
            "limit",
        ),
        (npy("<f8", "False", "0, 3", &[]), Damaged, "no values"),
        (
            npy("<f8", "False", "", &[0; 8]),
            Unsupported,
            "0 dimensions",
        ),
        (
            npy("|u1", "False", "1, 1, 1, 1", &[0]),
            Unsupported,
            "4 dimensions",
        ),
        (
            b"\x93NUMPY\x02\x00\xff\xff\xff\xff{".into(),
            Damaged,
            "cut short",
        ),
        (b"PK\x03\x04".into(), Unsupported, ".npz"),
    ] {
        assert_file_refused(&file, kind, words);
    }
}
