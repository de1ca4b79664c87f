use voxel_scans::{NoteKind, Options, Scan};

use crate::open;
use crate::write::{self, Page, mha, tiff};

fn page(resolution: [u64; 2], unit: usize, description: impl AsRef<[u8]>) -> Vec<u8> {
    tiff(&[Page::new([1, 1], &[0])
        .resolution(resolution, unit)
        .description(description)])
}

fn ome(attributes: &str) -> Vec<u8> {
    page(
        [72, 1],
        2,
        format!("<ome:OME><ome:Image Name='a'><ome:Pixels ID=\"a>b\" {attributes}>"),
    )
}

fn meta(lines: &str) -> Vec<u8> {
    mha(
        &format!("DimSize = 1 1 1\nElementType = MET_UCHAR\n{lines}"),
        &[0],
    )
}

#[test]
fn a_stated_size_is_taken_with_its_source() {
    let imagej = "1.3 × 1.3 × 1.3 µm, from ImageJ's calibration";
    for (file, text, cubic) in [
        (
            page(
                [769_230, 1_000_000],
                1,
                "ImageJ=1.54\nunit=micron\nspacing=1.3",
            ),
            imagej,
            Some(1.3e-6),
        ),
        (
            page([10, 13], 1, "ImageJ=1.54\nunit=\\u00B5m\nspacing=1.3"),
            imagej,
            Some(1.3e-6),
        ),
        (
            page(
                [10, 13],
                1,
                b"ImageJ=1.54\r\nunit=\xb5m\r\nzunit=nm\r\nspacing=1300",
            ),
            imagej,
            Some(1.3e-6),
        ),
        (
            page([50, 1], 1, "ImageJ=1.54\nunit=mm"),
            "20 × 20 µm, from ImageJ's calibration",
            Some(2e-5),
        ),
        (
            page([2000, 1], 3, ""),
            "5 × 5 µm, from the TIFF's resolution",
            Some(5e-6),
        ),
        (
            page([2540, 1], 2, ""),
            "10 × 10 µm, from the TIFF's resolution",
            Some(1e-5),
        ),
        (
            ome(
                "PhysicalSizeXUnit='&#181;m' PhysicalSizeX='2' PhysicalSizeY='2' PhysicalSizeZ='500' PhysicalSizeZUnit='nm'",
            ),
            "2 × 2 × 0.5 µm, from the OME metadata",
            None,
        ),
        (
            meta("ElementSpacing = 0.004 0.004 0.004"),
            "4 × 4 × 4 µm, from the header's ElementSpacing, which names no unit and is taken to be in millimetres",
            Some(4e-6),
        ),
        (
            meta("ElementSpacing = 1 1 1\nElementSize = 4 5 4\nDistanceUnits = um"),
            "4 × 5 × 4 µm, from the header's ElementSize",
            None,
        ),
    ] {
        let scan = open(&file);
        let size = scan.voxel_size().expect(text);
        assert_eq!(size.to_string(), text);
        assert_eq!(size.unit_is_assumed(), text.contains("names no unit"));
        assert_eq!(size.cubic().is_some(), cubic.is_some(), "{text}");
        assert!(
            size.cubic()
                .zip(cubic)
                .is_none_or(|(a, b)| (a / b - 1.0).abs() < 2e-6),
            "{text}"
        );
    }
}

#[test]
fn a_default_or_damaged_size_is_only_noted() {
    for file in [
        page([72, 1], 2, ""),
        page([300, 1], 2, ""),
        page([118, 1], 3, ""),
        page([254, 10], 2, ""),
        page([1, 1], 3, ""),
        page([0, 0], 2, ""),
        page([5, 0], 3, ""),
        page([100, 1], 2, "ImageJ=1.52p\nunit=inch"),
        page([1, 1], 1, "ImageJ=1.54\nunit=micron"),
        page([2, 1], 1, "ImageJ=1.54\nunit=pixel"),
        ome("PhysicalSizeX='1.0' PhysicalSizeY='1.0'"),
        meta("ElementSpacing = 1 1 1"),
        meta("ElementSpacing = 1,5 1,5 1,5"),
        meta("ElementSpacing = 2 2 -2"),
        meta("ElementSpacing = 2 nan 2"),
    ] {
        let scan = open(&file);
        assert_eq!(scan.voxel_size(), None);
        assert_eq!(scan.notes()[0].kind(), NoteKind::VoxelSize);
    }
    let scan = open(&page([5000, 1], 1, ""));
    assert!(scan.voxel_size().is_none() && scan.notes().is_empty());
}

#[test]
fn the_slices_of_a_folder_must_agree() {
    for (second, cubic) in [(2000, Some(5e-6)), (4000, None)] {
        let folder = write::folder([
            ("1.tif", page([2000, 1], 3, "")),
            ("2.tif", page([second, 1], 3, "")),
        ]);
        let scan = Scan::open(folder.path(), &Options::default()).unwrap();
        assert_eq!(scan.voxel_size().and_then(|size| size.cubic()), cubic);
        assert_eq!(scan.notes().is_empty(), cubic.is_some());
    }
}
