//! Memory, and files that ask for more than they hold.

use voxel_scans::ErrorKind::{Damaged, OutOfMemory};
use voxel_scans::{Options, Scan, Selection};

use crate::write::{COMPRESSION, Page, bare_png, grey_png, mha, npy, tiff, zlib};
use crate::{assert_refused, fuzz};

/// The most bytes that `work` holds at once.
pub(crate) fn peak(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).bytes_max
}

#[test]
fn floats_take_one_byte_a_voxel_and_a_crop_only_its_own() {
    let zeros = vec![0; 4_000_000];
    let header = "DimSize = 1000 1000\nElementType = MET_FLOAT\nCompressedData = True";
    for file in [
        npy("<f4", "False", "1000, 1000", &zeros),
        mha(header, &zlib(&zeros)),
        tiff(&[Page::new([1000, 1000], &zeros)
            .dtype("f32")
            .strips(10)
            .deflate()]),
        grey_png([1000, 1000], &zeros[..1_000_000]),
    ] {
        for (crop, voxels) in [(":,:", 1_000_000), (":100,900:", 10_000)] {
            let options = Options::default().crop(crop.parse().unwrap());
            let open = |limit| Scan::from_bytes(file.clone(), &options.clone().memory_limit(limit));
            let scan = open(voxels + 50_000).unwrap();
            let bytes = peak(|| {
                assert!(
                    scan.classify(&[Selection::Below(1.0)])
                        .unwrap()
                        .iter()
                        .all(|&class| class == 1)
                )
            });
            // The rest is the buffers of the file and of the decompressor.
            assert!(bytes < voxels + 500_000, "{bytes}");
            assert_refused(open(voxels - 1), OutOfMemory, "is available");
            assert_eq!(
                open(voxels - 1).unwrap().values().unwrap_err().kind(),
                OutOfMemory
            );
        }
    }
}

#[test]
fn bombs_are_refused_before_their_memory_is_taken() {
    let zeros = vec![0; 9_000_000];
    let meta =
        |shape: &str| format!("DimSize = {shape}\nElementType = MET_UCHAR\nCompressedData = True");
    let png_header = |side: u32, interlaced| {
        [&side.to_be_bytes().repeat(2)[..], &[8, 0, 0, 0, interlaced]].concat()
    };
    // Pages that all point to the pixels of the first.
    let shared = Page::new([100, 100], &[]).tag(273, 8).tag(279, 10_000);
    let shared = [
        vec![Page::new([100, 100], &zeros[..10_000])],
        vec![shared; 200],
    ]
    .concat();
    for (file, crop, kind, words) in [
        (
            mha(&meta("2000 2000 2000"), &zlib(&[0; 99])),
            ":,:",
            Damaged,
            "cannot hold",
        ),
        (
            mha(&meta("3000 3000"), &zlib(&zeros)),
            ":,:",
            OutOfMemory,
            "3000 × 3000 × 1 voxels",
        ),
        (
            bare_png(&png_header(60_000, 0), &[0; 99]),
            ":,:",
            Damaged,
            "cannot hold",
        ),
        (
            bare_png(&png_header(3000, 1), &zeros),
            ":1,:1",
            OutOfMemory,
            "interlaced",
        ),
        (
            tiff(&[Page::new([60_000; 2], &[0; 99]).tag(COMPRESSION, 5)]),
            ":,:",
            Damaged,
            "too few bytes",
        ),
        (
            tiff(&[Page::new([3000; 2], &zeros).deflate()]),
            ":1,:1",
            OutOfMemory,
            "one strip or tile",
        ),
        (tiff(&shared), ":,:", Damaged, "cannot hold"),
    ] {
        let options = Options::default()
            .crop(crop.parse().unwrap())
            .memory_limit(1_000_000);
        let bytes = peak(|| assert_refused(Scan::from_bytes(file, &options), kind, words));
        assert!(bytes < 500_000, "{words}: {bytes}");
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused_or_still_whole() {
    let read =
        |bytes: &[u8]| Scan::from_bytes(bytes.into(), &Options::default())?.read(f64::to_bits);
    for file in [
        fuzz::tiffs(),
        fuzz::pngs(),
        fuzz::arrays(),
        fuzz::metaimages(),
    ]
    .concat()
    {
        let whole = read(&file).unwrap();
        for length in 0..file.len() {
            assert!(
                read(&file[..length])
                    .ok()
                    .is_none_or(|voxels| voxels == whole),
                "{length} of {file:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs 1.1 GB of memory, and a sparse file of 2 GB"]
fn a_gigavoxel_scan_takes_a_gigabyte() {
    use std::io::{Seek, SeekFrom, Write};
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let page = Page::new([1024; 2], &vec![0; 2 << 20]).dtype("u16");
    file.write_all(&tiff(&[page.description("ImageJ=1.54\nimages=1024")]))
        .unwrap();
    file.seek(SeekFrom::Current((1023 << 21) - 2)).unwrap();
    file.write_all(&[7, 0]).unwrap();
    let scan = Scan::open(file.path(), &Options::default().memory_limit(1 << 30)).unwrap();
    let classes = scan.classify(&[Selection::Labels(vec![7.0])]).unwrap();
    assert_eq!(
        classes.iter().position(|&class| class == 1),
        Some((1 << 30) - 1)
    );
}
