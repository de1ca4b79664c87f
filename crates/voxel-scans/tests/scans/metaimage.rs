use std::io::{self, Write};

use voxel_scans::ErrorKind::{Damaged, Io, Slices, Unsupported};
use voxel_scans::{Options, Scan};

use crate::write::{folder, mha, zlib};
use crate::{assert_file_refused, assert_refused, notes, open, voxels};

pub(crate) const HEADER: &str =
    "ObjectType = Image\nNDims = 3\nDimSize = 2 1 2\nElementType = MET_UCHAR";

pub(crate) fn data_files() -> tempfile::TempDir {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(&[1, 2, 3, 4]).unwrap();
    folder([
        ("my rock é.raw", vec![1, 2, 3, 4]),
        ("50%dense.raw", vec![1, 2, 3, 4]),
        ("a.zraw", zlib(&[1, 2, 3, 4])),
        ("a.raw.gz", gzip.finish().unwrap()),
        ("headed.raw", vec![9, 9, 9, 1, 2, 3, 4]),
        ("s08.raw", vec![1, 2]),
        ("s10.raw", vec![3, 4]),
    ])
}

pub(crate) const ENDINGS: [&str; 9] = [
    "ElementDataFile = my rock é.raw",
    "ElementDataFile = 50%dense.raw",
    "CompressedData = True\nElementDataFile = a.zraw\n",
    "ElementDataFile = a.zraw\nCompressedData = True",
    "ElementDataFile = a.raw.gz",
    "HeaderSize = 3\nElementDataFile = headed.raw",
    "HeaderSize = -1\nElementDataFile = headed.raw",
    "ElementDataFile = LIST 2D\ns08.raw\ns10.raw\n\n",
    "ElementDataFile = s%02d.raw 8 10 2",
];

fn open_header(folder: &tempfile::TempDir, header: &[u8]) -> Result<Scan, voxel_scans::Error> {
    let path = folder.path().join("a.mhd");
    std::fs::write(&path, header).unwrap();
    Scan::open(path, &Options::default())
}

#[test]
fn voxels_are_found_however_the_header_is_saved() {
    let folder = data_files();
    for ending in ENDINGS {
        let text = format!("{HEADER}\n{ending}");
        for header in [
            text.clone().into_bytes(),
            format!(
                "\u{feff}{}",
                text.replace('\n', " \r\n").replace(" = ", "\t=")
            )
            .into(),
            text.replace('\n', "\r").into(),
            text.chars().map(|c| c as u8).collect(),
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ] {
            assert_eq!(
                voxels(&open_header(&folder, &header).unwrap()),
                [1.0, 2.0, 3.0, 4.0],
                "{ending}"
            );
        }
    }
}

#[test]
fn local_voxels_may_look_like_line_ends() {
    let file = format!("{HEADER}\nElementDataFile = LOCAL\n").replace('\n', "\r\n") + "\n\r\n ";
    assert_eq!(voxels(&open(file.as_bytes())), [10.0, 13.0, 10.0, 32.0]);
}

#[test]
fn what_is_not_applied_is_noted() {
    for (line, note) in [
        ("TransformMatrix = 1 0 0 0 1 0 0 0 1", ""),
        ("TransformMatrix = 0 1 0 1 0 0 0 0 1", "turns or mirrors"),
        ("ElementToIntensityFunctionSlope = 2", "scales the values"),
        ("ElementByteOrderMSB True", "`ElementByteOrderMSB True`"),
    ] {
        let notes = notes(&open(&mha(&format!("{HEADER}\n{line}"), &[0; 4])));
        assert!(
            notes.contains(note) && notes.is_empty() == note.is_empty(),
            "{notes}"
        );
    }
}

#[test]
fn faulty_headers_and_data_are_refused() {
    let with = |line: &str, data: &[u8]| mha(&format!("{HEADER}\n{line}"), data);
    let changed = |from, to| mha(&HEADER.replace(from, to), &[0; 4]);
    let mut wrong_checksum = zlib(&[0; 4]);
    *wrong_checksum.last_mut().unwrap() ^= 1;
    for (file, kind, words) in [
        (
            with("", &[0; 8]),
            Damaged,
            "announces 4 bytes of data, but the file has 8",
        ),
        (with("DimSize = 1 2 2", &[0; 4]), Damaged, "`DimSize` twice"),
        (
            with("BinaryData = False", b"1 2 3 4"),
            Unsupported,
            "as text",
        ),
        (
            with("ElementNumberOfChannels = 3", &[0; 12]),
            Unsupported,
            "3 channels",
        ),
        (
            with("CompressedData = Yes", &[0; 4]),
            Damaged,
            "not True or False",
        ),
        (
            with("CompressedData = True", &zlib(&[0; 100_000])),
            Damaged,
            "not the 4 bytes",
        ),
        (
            with("CompressedData = True", &zlib(&[0; 3])),
            Damaged,
            "cut short",
        ),
        (
            with("CompressedData = True", &wrong_checksum),
            Damaged,
            "damaged",
        ),
        (changed("2 1 2", "2 2"), Damaged, "`NDims` is 3"),
        (changed("2 1 2", "2 -1 2"), Damaged, "`DimSize` is `2 -1 2`"),
        (changed("UCHAR", "STRING"), Unsupported, "MET_STRING"),
        (changed("Image", "Tube"), Unsupported, "Tube"),
        (HEADER.into(), Damaged, "no `ElementDataFile`"),
    ] {
        assert_file_refused(&file, kind, words);
    }
    let folder = data_files();
    for (value, kind, words) in [
        ("lost.raw", Io(io::ErrorKind::NotFound), "lost.raw: "),
        ("s08.raw", Damaged, "s08.raw: the header announces 4 bytes"),
        (
            "LIST\ns08.raw\ns10.raw\ns08.raw",
            Slices,
            "each of the 2 slices",
        ),
        (".", Unsupported, "not a regular file"),
    ] {
        let header = format!("{HEADER}\nElementDataFile = {value}");
        assert_refused(open_header(&folder, header.as_bytes()), kind, words);
    }
}
