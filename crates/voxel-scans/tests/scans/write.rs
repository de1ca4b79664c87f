//! Small writers of each format, which can also write files that are wrong.

use std::collections::BTreeMap;
use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use tempfile::TempDir;

pub(crate) fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Whole numbers as a type such as `u16` or `f32be` stores them.
pub(crate) fn encode(values: &[f64], dtype: &str) -> Vec<u8> {
    let name = dtype.trim_end_matches("be");
    let encode = |&value: &f64| {
        let mut bytes = match name {
            "f16" => half::f16::from_f64(value).to_le_bytes().to_vec(),
            "f32" => (value as f32).to_le_bytes().to_vec(),
            "f64" => value.to_le_bytes().to_vec(),
            _ => (value as i64).to_le_bytes()[..name[1..].parse::<usize>().unwrap() / 8].to_vec(),
        };
        if name != dtype {
            bytes.reverse();
        }
        bytes
    };
    values.iter().flat_map(encode).collect()
}

pub(crate) fn folder<N: AsRef<str>>(files: impl IntoIterator<Item = (N, Vec<u8>)>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name.as_ref()), bytes).unwrap();
    }
    folder
}

pub(crate) fn npy(descr: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran_order}, 'shape': ({shape}), }}\n");
    [
        &b"\x93NUMPY\x01\0"[..],
        &[header.len() as u8, 0],
        header.as_bytes(),
        data,
    ]
    .concat()
}

pub(crate) fn mha(header: &str, data: &[u8]) -> Vec<u8> {
    [header.as_bytes(), b"\nElementDataFile = LOCAL\n", data].concat()
}

/// With a palette, entry 0 is transparent and entry 1 is black.
pub(crate) fn png(size: [usize; 2], colour: png::ColorType, bits: u8, rows: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0] as u32, size[1] as u32);
    encoder.set_color(colour);
    encoder.set_depth(png::BitDepth::from_u8(bits).unwrap());
    if colour == png::ColorType::Indexed {
        encoder.set_palette(&[0; 6][..]);
        encoder.set_trns(&[0, 255][..]);
    }
    encoder
        .write_header()
        .unwrap()
        .write_image_data(rows)
        .unwrap();
    bytes
}

pub(crate) fn grey_png(size: [usize; 2], rows: &[u8]) -> Vec<u8> {
    png(size, png::ColorType::Grayscale, 8, rows)
}

/// A PNG with this header and these filtered rows, whether or not they agree.
pub(crate) fn bare_png(header: &[u8], rows: &[u8]) -> Vec<u8> {
    let mut bytes = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, data) in [(b"IHDR", header), (b"IDAT", &zlib(rows)), (b"IEND", &[])] {
        bytes.extend((data.len() as u32).to_be_bytes());
        bytes.extend([name, data, &[0; 4]].concat());
    }
    mend_png_checksums(&mut bytes);
    bytes
}

pub(crate) fn mend_png_checksums(bytes: &mut [u8]) {
    let mut rest = bytes.get_mut(8..).unwrap_or_default();
    while let Some((length, after)) = rest.split_first_chunk_mut()
        && let Some((chunk, after)) =
            after.split_at_mut_checked(4 + u32::from_be_bytes(*length) as usize)
        && let Some((checksum, after)) = after.split_first_chunk_mut()
    {
        let mut crc = flate2::Crc::new();
        crc.update(chunk);
        *checksum = crc.sum().to_be_bytes();
        rest = after;
    }
}

/// One page of a TIFF. Its pieces are strips, or tiles if it has a TileWidth.
#[derive(Clone)]
pub(crate) struct Page {
    /// Each tag's type and numbers. A fraction is two numbers.
    tags: BTreeMap<u16, (u16, Vec<u64>)>,
    pieces: Vec<Vec<u8>>,
}

pub(crate) const WIDTH: u16 = 256;
pub(crate) const BITS: u16 = 258;
pub(crate) const COMPRESSION: u16 = 259;
pub(crate) const PHOTOMETRIC: u16 = 262;
pub(crate) const CHANNELS: u16 = 277;
const TILE_WIDTH: u16 = 322;

impl Page {
    /// A page of `u8` in one strip.
    pub(crate) fn new([width, height]: [usize; 2], data: &[u8]) -> Self {
        let page = Self {
            tags: BTreeMap::new(),
            pieces: vec![data.into()],
        };
        page.tag(WIDTH, width)
            .tag(257, height)
            .tag(BITS, 8)
            .tag(PHOTOMETRIC, 1)
    }

    pub(crate) fn tag(mut self, tag: u16, value: usize) -> Self {
        self.tags.insert(tag, (4, vec![value as u64]));
        self
    }

    pub(crate) fn dtype(self, dtype: &str) -> Self {
        let bits = dtype[1..].trim_end_matches("be").parse().unwrap();
        self.tag(BITS, bits)
            .tag(339, 1 + "uif".find(&dtype[..1]).unwrap())
    }

    pub(crate) fn description(mut self, text: impl AsRef<[u8]>) -> Self {
        let bytes = text.as_ref().iter().map(|&byte| byte.into());
        self.tags.insert(270, (2, bytes.chain([0]).collect()));
        self
    }

    /// `unit` is 1 for none, 2 for the inch and 3 for the centimetre.
    pub(crate) fn resolution(mut self, fraction: [u64; 2], unit: usize) -> Self {
        self.tags
            .extend([282, 283].map(|tag| (tag, (5, fraction.to_vec()))));
        self.tag(296, unit)
    }

    fn rows(&self) -> std::slice::Chunks<'_, u8> {
        self.pieces[0].chunks(self.pieces[0].len() / self.tags[&257].1[0] as usize)
    }

    pub(crate) fn strips(mut self, rows: usize) -> Self {
        self.pieces = self
            .rows()
            .collect::<Vec<_>>()
            .chunks(rows)
            .map(<[_]>::concat)
            .collect();
        self.tag(278, rows)
    }

    pub(crate) fn tiles(mut self, side: usize) -> Self {
        let tile_row = side * self.tags[&BITS].1[0] as usize / 8;
        let mut tiles = Vec::new();
        for band in self.rows().collect::<Vec<_>>().chunks(side) {
            for start in (0..band[0].len()).step_by(tile_row) {
                let byte = |at: usize| band.get(at / tile_row)?.get(start + at % tile_row).copied();
                tiles.push(
                    (0..side * tile_row)
                        .map(|at| byte(at).unwrap_or(0xee))
                        .collect(),
                );
            }
        }
        self.pieces = tiles;
        self.tag(TILE_WIDTH, side).tag(323, side)
    }

    pub(crate) fn deflate(mut self) -> Self {
        self.pieces
            .iter_mut()
            .for_each(|piece| *piece = zlib(piece));
        self.tag(COMPRESSION, 8)
    }
}

/// The directories come before their pixels, so that the last page's pixels end the file.
pub(crate) fn tiff_as(pages: &[Page], big_endian: bool, bigtiff: bool) -> Vec<u8> {
    let number = |value: usize, size: usize| match big_endian {
        true => (value as u64).to_be_bytes()[8 - size..].to_vec(),
        false => (value as u64).to_le_bytes()[..size].to_vec(),
    };
    let (word, count_size) = if bigtiff { (8, 8) } else { (4, 2) };
    let mut file = [if big_endian { b'M' } else { b'I' }; 2].to_vec();
    file.extend(number(42 + usize::from(bigtiff), 2));
    if bigtiff {
        file.extend([number(8, 2), number(0, 2)].concat());
    }
    file.extend(number(2 * word, word));
    for (index, page) in pages.iter().enumerate() {
        let lists = if page.tags.contains_key(&TILE_WIDTH) {
            [324, 325]
        } else {
            [273, 279]
        };
        // The directory and its long values, for pixels that start at `start`.
        let directory = |start: usize, next: usize| {
            let sizes: Vec<u64> = page.pieces.iter().map(|piece| piece.len() as u64).collect();
            let offsets = (0..sizes.len()).map(|n| start as u64 + sizes[..n].iter().sum::<u64>());
            let mut tags =
                BTreeMap::from([(lists[0], (4, offsets.collect())), (lists[1], (4, sizes))]);
            tags.extend(page.tags.clone());
            let end = file.len() + count_size + tags.len() * (4 + 2 * word) + word;
            let (mut entries, mut long_values) = (number(tags.len(), count_size), Vec::new());
            for (tag, (kind, values)) in tags {
                let size = if kind == 2 { 1 } else { 4 };
                let mut bytes: Vec<u8> = values
                    .iter()
                    .flat_map(|&value| number(value as usize, size))
                    .collect();
                if bytes.len() > word {
                    let offset = number(end + long_values.len(), word);
                    long_values.extend(std::mem::replace(&mut bytes, offset));
                }
                bytes.resize(word, 0);
                let count = values.len() / if kind == 5 { 2 } else { 1 };
                entries.extend(
                    [
                        number(tag.into(), 2),
                        number(kind.into(), 2),
                        number(count, word),
                        bytes,
                    ]
                    .concat(),
                );
            }
            [entries, number(next, word), long_values].concat()
        };
        let (start, pixels) = (file.len() + directory(0, 0).len(), page.pieces.concat());
        let next = if index + 1 < pages.len() {
            start + pixels.len()
        } else {
            0
        };
        file.extend([directory(start, next), pixels].concat());
    }
    file
}

pub(crate) fn tiff(pages: &[Page]) -> Vec<u8> {
    tiff_as(pages, false, false)
}

/// A stack of `u16` from the `tiff` crate's own encoder, with the horizontal predictor.
pub(crate) fn encoded_tiff(
    [nx, ny]: [usize; 2],
    values: &[u16],
    compression: tiff::encoder::Compression,
) -> Vec<u8> {
    use tiff::encoder::{Predictor, TiffEncoder, colortype::Gray16};
    let mut file = std::io::Cursor::new(Vec::new());
    let encoder = TiffEncoder::new(&mut file).unwrap();
    let mut encoder = encoder
        .with_compression(compression)
        .with_predictor(Predictor::Horizontal);
    for slice in values.chunks(nx * ny) {
        encoder
            .write_image::<Gray16>(nx as u32, ny as u32, slice)
            .unwrap();
    }
    file.into_inner()
}

/// Two rows of 00111000 in CCITT group 4: runs of 2 and 3, then "as above" four times.
pub(crate) fn fax_page() -> Page {
    Page::new(
        [8, 2],
        &[0b0010_1111, 0b0111_1000, 0, 0b1000_0000, 0b0000_1000],
    )
    .tag(BITS, 1)
    .tag(COMPRESSION, 4)
}
