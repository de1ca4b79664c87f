//! Seeded mutations of valid files. Each must be refused or fill its shape, within its memory.

use std::panic::{AssertUnwindSafe, catch_unwind};

use png::ColorType;
use tiff::encoder::Compression;
use voxel_scans::{Crop, Dtype, Error, Options, Scan};

use crate::limits::peak;
use crate::metaimage::{ENDINGS, HEADER, data_files};
use crate::write::{self, BITS, CHANNELS, PHOTOMETRIC, Page, mha, npy, tiff, tiff_as, zlib};

const LIMIT: u64 = 1 << 20;
/// The buffers of a fixed size that small files need.
const FIXED_BUFFERS: u64 = 3 << 20;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) % bound as u64) as usize
    }

    fn mutate(&mut self, seeds: &[Vec<u8>]) -> Vec<u8> {
        const WORDS: &str =
            "0 1 -1 2 65536 4294967295 4294967296 18446744073709551615 1e400 nan é = ' , %d \n";
        let mut bytes = seeds[self.below(seeds.len())].clone();
        for _ in 0..=self.below(4) {
            let at = self.below(bytes.len());
            let end = bytes.len().min(at + 1 + self.below(8));
            match self.below(10) {
                0 | 1 => bytes[at] = self.below(256) as u8,
                2 | 3 => bytes[at] = self.below(18) as u8,
                4 => bytes[at] ^= 1 << self.below(8),
                5 => bytes[at..end].fill([0, 0x7f, 0xff][self.below(3)]),
                6 => bytes[at] = b'0' + self.below(10) as u8,
                7 => drop(bytes.drain(at + 1..end)),
                8 => {
                    // A word in place of the next number.
                    let at = at + bytes[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
                    let word = WORDS.split(' ').nth(self.below(16)).unwrap();
                    bytes.splice(at..=at, word.bytes());
                }
                _ => {
                    let other = &seeds[self.below(seeds.len())];
                    let piece = other[self.below(other.len())..].iter().take(24);
                    bytes[at..]
                        .iter_mut()
                        .zip(piece)
                        .for_each(|(old, new)| *old = *new);
                }
            }
        }
        bytes
    }
}

fn fuzz(
    seeds: &[Vec<u8>],
    rounds: usize,
    open: impl Fn(Vec<u8>, Options) -> Option<Result<Scan, Error>>,
) {
    let mut random = Random(1);
    let (mut read, mut refused) = (0, 0);
    for round in 0..rounds {
        let bytes = random.mutate(seeds);
        let crop = [":,:", "1:,1:2,:1"][usize::from(round % 5 == 0)]
            .parse()
            .unwrap();
        let options = Options::default()
            .memory_limit(LIMIT)
            .crop(crop)
            .png_darkness(round % 2 == 0);
        let attempt = || {
            let Some(scan) = open(bytes.clone(), options) else {
                return;
            };
            let outcome = scan.and_then(|scan| {
                assert_eq!(
                    scan.read(|value| value > 1.0)?.len(),
                    scan.shape().iter().product()
                );
                assert!(
                    scan.voxel_size()
                        .is_none_or(|size| size.in_plane()[0].is_normal())
                );
                if round % 16 == 0 {
                    assert!(
                        scan.values()
                            .is_ok_and(|values| values.range()[0] <= values.range()[1])
                    );
                }
                Ok(())
            });
            *if outcome.is_ok() {
                &mut read
            } else {
                &mut refused
            } += 1;
        };
        let passed = catch_unwind(AssertUnwindSafe(|| {
            assert!(peak(attempt) < LIMIT + FIXED_BUFFERS)
        }));
        assert!(passed.is_ok(), "round {round}: {}", bytes.escape_ascii());
    }
    // Mutations that all fail at the first check would test nothing.
    assert!(
        read > rounds / 200 && refused > rounds / 200,
        "{read} read, {refused} refused"
    );
}

fn in_memory(bytes: Vec<u8>, options: Options) -> Option<Result<Scan, Error>> {
    Some(Scan::from_bytes(bytes, &options))
}

fn ramp(count: u8) -> Vec<u8> {
    (0..count).collect()
}

pub(crate) fn tiffs() -> Vec<Vec<u8>> {
    let page = || Page::new([4, 3], &ramp(12));
    let floats = || Page::new([3, 2], &ramp(24)).dtype("f32");
    let imagej = page()
        .resolution([10, 13], 1)
        .description("ImageJ=1.54\nimages=2\nslices=2\nunit=um\nspacing=1.3");
    let ome = "<OME><Pixels SizeZ='2' SizeC='1' PhysicalSizeX='2' PhysicalSizeY='2'><TiffData IFD='1' FirstZ='1'/>";
    let words: Vec<u16> = (0..24).collect();
    vec![
        tiff(&[
            page().strips(2),
            page().tag(254, 1),
            page().resolution([2000, 1], 3),
        ]),
        [tiff_as(&[imagej], true, false), ramp(12)].concat(),
        [
            tiff(&[page().description(r#"{"shape": [2, 3, 4], "truncated": true}"#)]),
            ramp(12),
        ]
        .concat(),
        tiff_as(
            &[page().description(ome).tiles(2), page().strips(1).deflate()],
            false,
            true,
        ),
        tiff_as(&[floats().tiles(2).tag(317, 3).deflate()], true, true),
        tiff(&[Page::new([2, 2], &[5; 12])
            .tag(PHOTOMETRIC, 2)
            .tag(CHANNELS, 3)]),
        tiff(&[page().tag(BITS, 4).tag(PHOTOMETRIC, 3)]),
        tiff(&[write::fax_page()]),
        write::encoded_tiff([4, 3], &words, Compression::Lzw),
        write::encoded_tiff([4, 6], &words, Compression::Packbits),
    ]
}

pub(crate) fn pngs() -> Vec<Vec<u8>> {
    vec![
        write::grey_png([4, 3], &ramp(12)),
        write::png([3, 2], ColorType::Indexed, 1, &[0xa0, 0x40]),
        write::png([2, 2], ColorType::Rgba, 16, &[255; 32]),
        crate::png::interlaced(),
    ]
}

pub(crate) fn arrays() -> Vec<Vec<u8>> {
    vec![
        npy("|u1", "False", "2, 3, 4", &ramp(24)),
        npy(">i2", "True", "2, 3, 2", &ramp(24)),
        npy("<f4", "True", "2L, 3L", &ramp(24)),
        npy("<f8", "False", "3,", &ramp(24)),
    ]
}

pub(crate) fn metaimages() -> Vec<Vec<u8>> {
    let shorts = "NDims = 2\nDimSize = 3 2\nElementType = MET_SHORT\nElementByteOrderMSB = True";
    let data = zlib(&ramp(12));
    vec![
        mha(
            &format!("{HEADER}\nElementSpacing = 2 2 2\nTransformMatrix = 1 0 0 0 1 0 0 0 1"),
            &ramp(4),
        ),
        mha(
            &format!("{shorts}\nElementNumberOfChannels = 1\nHeaderSize = 0"),
            &ramp(12),
        ),
        mha(
            &format!(
                "{shorts}\nCompressedData = True\nCompressedDataSize = {}",
                data.len()
            ),
            &data,
        ),
    ]
}

fn tiff_files(rounds: usize) {
    fuzz(&tiffs(), rounds, in_memory);
}

fn png_files(rounds: usize) {
    fuzz(&pngs(), rounds, |mut bytes, options| {
        write::mend_png_checksums(&mut bytes);
        in_memory(bytes, options)
    });
}

fn npy_files(rounds: usize) {
    fuzz(&arrays(), rounds, in_memory);
}

fn metaimage_files(rounds: usize) {
    fuzz(&metaimages(), rounds, in_memory);
    let (folder, headers) = (
        data_files(),
        ENDINGS.map(|ending| format!("{HEADER}\n{ending}").into_bytes()),
    );
    let path = folder.path().join("a.mhd");
    fuzz(&headers, rounds / 40, |bytes, options| {
        // The header must not lead out of the test's own folder.
        let stays = !bytes.contains(&b'/') && !bytes.contains(&b'\\');
        stays.then(|| {
            std::fs::write(&path, bytes).unwrap();
            Scan::open(&path, &options)
        })
    });
}

/// The names of slices, and the shape, dtype and crop of raw voxels.
fn names_and_options(rounds: usize) {
    fuzz(
        &[
            b"2,3,2 u16be 0:2,1:,:".into(),
            b"3,2 f32 :,:1".into(),
            b"4,3,2 u8 1:,:".into(),
        ],
        rounds,
        |bytes, options| {
            let text = String::from_utf8_lossy(&bytes);
            let mut words = text.split(' ');
            let shape: Vec<usize> = words.next()?.split(',').flat_map(str::parse).collect();
            let dtype: Dtype = words.next()?.parse().unwrap_or_default();
            let crop: Crop = words.next()?.parse().unwrap_or_default();
            in_memory(ramp(24), options.shape(&shape).dtype(dtype).crop(crop))
        },
    );
    let image = write::grey_png([2, 2], &ramp(4));
    fuzz(
        &[b"s8 s9 s10".into(), b"1_02_8 1_04_8 1_06_8 x".into()],
        rounds / 200,
        |bytes, options| {
            let text = String::from_utf8_lossy(&bytes)
                .replace(|c: char| !c.is_alphanumeric() && !" _-".contains(c), "");
            let folder = write::folder(
                text.split(' ')
                    .map(|name| (format!("{name}.png"), image.clone())),
            );
            // The folder goes when this returns, so a scan that opens is checked here.
            Some(Scan::open(folder.path(), &options).and_then(|scan| {
                let voxels = scan.read(|value| value as u8).unwrap();
                Scan::from_bytes(voxels, &Options::default().shape(&scan.shape()))
            }))
        },
    );
}

/// A quick test of each kind of input, and a long one with the given number of rounds.
macro_rules! tests {
    ($($name:ident: $rounds:literal,)*) => {$(
        mod $name {
            #[test]
            fn briefly() {
                super::$name(10_000);
            }

            #[test]
            #[ignore = "takes one to two minutes"]
            fn at_length() {
                super::$name($rounds);
            }
        }
    )*};
}

tests! {
    tiff_files: 22_000_000,
    png_files: 28_000_000,
    npy_files: 60_000_000,
    metaimage_files: 8_000_000,
    names_and_options: 24_000_000,
}
