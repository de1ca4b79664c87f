//! The same voxels give the same scan in every format, whole and cropped.

use std::path::Path;

use tiff::encoder::Compression;
use voxel_scans::{Options, Scan};

use crate::voxels;
use crate::write::{self, Page, encode, mha, npy, tiff, tiff_as, zlib};

const SHAPE: [usize; 3] = [19, 18, 5];

/// Values below 128 that differ along each axis, and are negative too if the type allows it.
fn value([x, y, z]: [usize; 3], dtype: &str) -> f64 {
    ((x + 23 * y + 57 * z + x * y * z) % 127) as f64
        - if dtype.starts_with('u') { 0.0 } else { 60.0 }
}

fn volume([x, y, z]: [std::ops::Range<usize>; 3], dtype: &str) -> Vec<f64> {
    let rows = z.flat_map(|z| y.clone().map(move |y| (y, z)));
    rows.flat_map(|(y, z)| x.clone().map(move |x| value([x, y, z], dtype)))
        .collect()
}

#[track_caller]
fn check(path: &Path, dtype: &str) {
    let options = Options::default()
        .shape(&SHAPE)
        .dtype(dtype.parse().unwrap());
    for crop in [
        SHAPE.map(|n| 0..n),
        [3..17, 15..18, 1..4],
        [18..19, 0..1, 4..5],
    ] {
        let scan = Scan::open(path, &options.clone().crop(crop.clone().into())).unwrap();
        assert_eq!(scan.shape(), crop.clone().map(|range| range.len()));
        assert_eq!((scan.full_shape(), scan.dimension()), (SHAPE, 3));
        assert_eq!(voxels(&scan), volume(crop, dtype), "{path:?} {dtype}");
    }
}

#[test]
fn every_type_in_every_format() {
    let [nx, ny, nz] = SHAPE;
    for (name, descr, element) in [
        ("u8", "u1", "UCHAR"),
        ("i8", "i1", "CHAR"),
        ("u16", "u2", "USHORT"),
        ("i16", "i2", "SHORT"),
        ("u32", "u4", "UINT"),
        ("i32", "i4", "INT"),
        ("u64", "u8", "ULONG_LONG"),
        ("i64", "i8", "LONG_LONG"),
        ("f16", "f2", ""),
        ("f32", "f4", "FLOAT"),
        ("f64", "f8", "DOUBLE"),
    ] {
        for (big_endian, suffix, sign) in [(false, "", '<'), (true, "be", '>')] {
            let (dtype, descr) = (&format!("{name}{suffix}"), &format!("{sign}{descr}"));
            let data = encode(&volume(SHAPE.map(|n| 0..n), dtype), dtype);
            let z_fastest =
                (0..nx * ny * nz).map(|n| value([n / (ny * nz), n / nz % ny, n % nz], dtype));
            let z_fastest = encode(&z_fastest.collect::<Vec<_>>(), dtype);
            let pages: Vec<Page> = data
                .chunks(data.len() / nz)
                .map(|slice| Page::new([nx, ny], slice).dtype(dtype))
                .collect();
            let stack = |change: fn(Page) -> Page, bigtiff| {
                tiff_as(
                    &pages.iter().cloned().map(change).collect::<Vec<_>>(),
                    big_endian,
                    bigtiff,
                )
            };
            let first = pages[0]
                .clone()
                .description("ImageJ=1.54\nimages=5\nslices=5\n");
            let mut files = vec![
                ("a.raw", data.clone()),
                ("c.npy", npy(descr, "False", "5, 18, 19", &data)),
                (
                    "fortran.npy",
                    npy(descr, "True", "5L, 18L, 19L", &z_fastest),
                ),
                ("plain.tif", stack(|page| page, false)),
                ("strips.tif", stack(|page| page.strips(4), true)),
                ("deflate.tif", stack(|page| page.strips(4).deflate(), false)),
                ("tiles.tif", stack(|page| page.tiles(16), false)),
                (
                    "deflated-tiles.tif",
                    stack(|page| page.tiles(16).deflate(), true),
                ),
                (
                    "imagej.tif",
                    [
                        &tiff_as(&[first], big_endian, false),
                        &data[data.len() / nz..],
                    ]
                    .concat(),
                ),
            ];
            if !element.is_empty() {
                let header = format!(
                    "NDims = 3\nDimSize = 19 18 5\nElementType = MET_{element}\nElementByteOrderMSB = {big_endian}"
                );
                files.push(("a.mha", mha(&header, &data)));
                files.push(("a.mhd", format!("{header}\nElementDataFile = a.raw").into()));
                files.push((
                    "zlib.mha",
                    mha(&(header + "\nCompressedData = True"), &zlib(&data)),
                ));
            }
            let folder = write::folder(files.clone());
            files
                .iter()
                .for_each(|(name, _)| check(&folder.path().join(name), dtype));

            // As text, the names 8 to 12 would sort in another order.
            let slice = |(page, z): (&Page, u8)| {
                (
                    format!("{z}.tif"),
                    tiff_as(std::slice::from_ref(page), big_endian, false),
                )
            };
            check(
                write::folder(pages.iter().zip(8..).map(slice)).path(),
                dtype,
            );
        }
    }
}

#[test]
fn png_slices_and_other_compression() {
    let values = volume(SHAPE.map(|n| 0..n), "u16");
    let size = [SHAPE[0], SHAPE[1]];
    for (dtype, bits) in [("u8", 8), ("u16be", 16)] {
        let slices = values
            .chunks(size[0] * size[1])
            .zip(98..)
            .map(|(slice, z)| {
                let data = encode(slice, dtype);
                match z {
                    // One slice in the other format, and for 16 bits in the other byte order.
                    100 => (
                        format!("s{z}.TIF"),
                        tiff(&[
                            Page::new(size, &encode(slice, dtype.trim_end_matches("be")))
                                .dtype(dtype),
                        ]),
                    ),
                    _ => (
                        format!("s{z}.png"),
                        write::png(size, png::ColorType::Grayscale, bits, &data),
                    ),
                }
            });
        check(write::folder(slices).path(), dtype);
    }
    let values: Vec<u16> = values.iter().map(|&value| value as u16).collect();
    for compression in [Compression::Lzw, Compression::Packbits] {
        let folder = write::folder([("a.tif", write::encoded_tiff(size, &values, compression))]);
        check(&folder.path().join("a.tif"), "u16");
    }
}

#[test]
fn rows_and_planes_longer_than_the_buffers() {
    for [nx, ny] in [[20_000, 2], [130, 4200]] {
        let values = volume([0..nx, 0..ny, 0..1], "u8");
        let data = encode(&values, "u8");
        let y_fastest: Vec<u8> = (0..nx * ny).map(|n| data[n / ny + n % ny * nx]).collect();
        let rgb: Vec<u8> = data.iter().flat_map(|&grey| [grey; 3]).collect();
        for file in [
            npy("|u1", "False", &format!("{ny}, {nx}"), &data),
            npy("|u1", "True", &format!("{ny}, {nx}"), &y_fastest),
            write::grey_png([nx, ny], &data),
            write::png([nx, ny], png::ColorType::Rgb, 8, &rgb),
        ] {
            let scan =
                Scan::from_bytes(file, &Options::default().crop("1:,1:".parse().unwrap())).unwrap();
            assert!(voxels(&scan) == volume([1..nx, 1..ny, 0..1], "u8"));
        }
    }
}
