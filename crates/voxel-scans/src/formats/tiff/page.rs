//! One page of a TIFF: its pixels, and the strips or tiles that hold them.

use tiff::tags::Tag;

use super::codec::Codec;
use super::directory::{Directory, File};
use crate::dtype::{Dtype, Kind};
use crate::error::{Result, bail};
use crate::formats::block::Layout;
use crate::formats::pixels::Pixels;
use crate::memory::Memory;
use crate::sink::Sink;

pub(super) struct Page {
    pub(super) size: [usize; 2],
    pub(super) pixels: Pixels,
    codec: Codec,
    /// The width and height of a piece, which is a strip or a tile. Pieces lie row by row, and
    /// those at the edges may reach beyond the page.
    piece_size: [usize; 2],
    offsets: Vec<u64>,
    byte_counts: Vec<u64>,
    /// The fewest bytes in which the file could hold the pieces.
    pub(super) least_bytes: u64,
}

impl Page {
    /// Reads the tags, and checks that the file can hold what they announce.
    pub(super) fn new(file: &mut File, directory: &Directory, memory: &mut Memory) -> Result<Self> {
        let size = [
            file.extent(directory, Tag::ImageWidth)?,
            file.extent(directory, Tag::ImageLength)?,
        ];
        let (pixels, codec) = encoding(file, directory)?;
        let (piece_size, tags) = if directory.has(Tag::TileOffsets) {
            let size = [
                file.extent(directory, Tag::TileWidth)?,
                file.extent(directory, Tag::TileLength)?,
            ];
            (size, [Tag::TileOffsets, Tag::TileByteCounts])
        } else {
            let rows = file
                .number(directory, Tag::RowsPerStrip)?
                .filter(|&rows| rows > 0);
            let rows = rows.unwrap_or(u64::MAX).min(size[1] as u64) as usize;
            ([size[0], rows], [Tag::StripOffsets, Tag::StripByteCounts])
        };
        let count = size[0].div_ceil(piece_size[0]) as u64 * size[1].div_ceil(piece_size[1]) as u64;
        let offsets = file.numbers(directory, tags[0], count + 1, memory)?;
        let byte_counts = file.numbers(directory, tags[1], count + 1, memory)?;
        let [width, height] = size;
        if offsets.len() as u64 != count || byte_counts.len() as u64 != count {
            bail!(
                Damaged,
                "the TIFF does not list the {count} strips or tiles of a page of {width} × {height} pixels"
            );
        }
        let mut page = Self {
            size,
            pixels,
            codec,
            piece_size,
            offsets,
            byte_counts,
            least_bytes: 0,
        };
        let ratio = codec.greatest_ratio()?;
        for (piece, (&offset, &stored)) in page.offsets.iter().zip(&page.byte_counts).enumerate() {
            file.check_range(offset, stored)?;
            let least = page.decoded_bytes(piece).div_ceil(ratio);
            if stored < least || offset == 0 {
                bail!(
                    Damaged,
                    "the TIFF holds too few bytes for a page of {width} × {height} pixels"
                );
            }
            page.least_bytes = page.least_bytes.saturating_add(least);
        }
        Ok(page)
    }

    /// The first column and row of a piece, and how many of its rows lie within the page.
    fn place(&self, piece: usize) -> ([usize; 2], usize) {
        let across = self.size[0].div_ceil(self.piece_size[0]);
        let [x, y] = [
            piece % across * self.piece_size[0],
            piece / across * self.piece_size[1],
        ];
        ([x, y], self.piece_size[1].min(self.size[1] - y))
    }

    fn decoded_bytes(&self, piece: usize) -> u64 {
        self.pixels
            .row_bytes(self.piece_size[0])
            .saturating_mul(self.place(piece).1 as u64)
    }

    /// Where the page starts, if it is stored just as raw voxels are.
    pub(super) fn raw_offset(&self) -> Option<u64> {
        let is_plain = self.codec.is_plain() && self.pixels.channels == 1 && self.pixels.bits >= 8;
        let follows = |piece: usize| {
            self.offsets[piece - 1] + self.decoded_bytes(piece - 1) == self.offsets[piece]
        };
        let is_raw =
            is_plain && self.piece_size[0] == self.size[0] && (1..self.offsets.len()).all(follows);
        is_raw.then(|| self.offsets[0])
    }

    pub(super) fn stream(
        &self,
        file: &mut File,
        z: usize,
        memory: Memory,
        sink: &mut Sink,
    ) -> Result<()> {
        if let Some(offset) = self.raw_offset() {
            let layout = Layout {
                shape: [self.size[0], self.size[1], 1],
                dtype: self.pixels.dtype,
            };
            return layout.stream(&mut *file.reader, offset, z, sink);
        }
        let dtype = self
            .pixels
            .dtype
            .with_big_endian(cfg!(target_endian = "big"));
        let pixels = Pixels {
            dtype,
            ..self.pixels
        };
        let stored_width = self.piece_size[0];
        for (piece, (&offset, &stored)) in self.offsets.iter().zip(&self.byte_counts).enumerate() {
            let ([x, y], height) = self.place(piece);
            let width = stored_width.min(self.size[0] - x);
            if sink.wanted(0, x, width).is_empty() || sink.wanted(1, y, height).is_empty() {
                continue;
            }
            let reader = &mut *file.reader;
            let rows = self.codec.decode(
                reader,
                (offset, stored),
                pixels,
                [stored_width, height],
                memory,
            )?;
            for (y, row) in (y..).zip(rows.chunks_exact(rows.len() / height)) {
                pixels.put([x, y, z], width, row, sink)?;
            }
        }
        Ok(())
    }
}

fn encoding(file: &mut File, directory: &Directory) -> Result<(Pixels, Codec)> {
    let big_endian = file.big_endian;
    // The default of each of these tags is 1.
    let mut tag = |tag| {
        file.number(directory, tag)
            .map(|number| number.unwrap_or(1))
    };
    let (bits, channels) = (tag(Tag::BitsPerSample)?, tag(Tag::SamplesPerPixel)?);
    let codec = Codec {
        compression: tag(Tag::Compression)?,
        predictor: tag(Tag::Predictor)?,
        sample_format: tag(Tag::SampleFormat)?,
        big_endian,
    };
    codec.greatest_ratio()?;
    let is_planar = tag(Tag::PlanarConfiguration)? == 2;
    // 0 is white-is-zero, 1 black-is-zero, 2 RGB and 3 a palette.
    match (tag(Tag::PhotometricInterpretation)?, channels) {
        (0 | 1 | 3, 1) => {}
        (0 | 1, 2) | (2, 3 | 4) if !is_planar && bits >= 8 => {}
        _ => bail!(
            Unsupported,
            "the TIFF is in colour or has several channels; save one grey value or label a pixel, \
             in tifffile with `photometric='minisblack'`"
        ),
    }
    if tag(Tag::FillOrder)? != 1 {
        bail!(
            Unsupported,
            "the TIFF stores the bits of each byte in reverse; save it again without that"
        );
    } else if tag(Tag::Unknown(32997))? != 1 {
        bail!(
            Unsupported,
            "the TIFF has an ImageDepth; save it with one page for each slice"
        );
    }
    let dtype = match (codec.sample_format, bits) {
        (1, 1 | 2 | 4) => Some(Dtype::U8),
        (1, 8 | 16 | 32 | 64) => Dtype::new(Kind::Unsigned, bits as usize / 8),
        (2, 8 | 16 | 32 | 64) => Dtype::new(Kind::Signed, bits as usize / 8),
        (3, 16 | 32 | 64) => Dtype::new(Kind::Float, bits as usize / 8),
        _ => None,
    };
    let Some(dtype) = dtype.map(|dtype| dtype.with_big_endian(big_endian)) else {
        bail!(
            Unsupported,
            "the TIFF's samples have {bits} bits and the SampleFormat {}; save integers or floats of 8, 16 or 32 bits",
            codec.sample_format
        );
    };
    if !(1..=3).contains(&codec.predictor) || codec.compression == 4 && bits != 1 {
        bail!(
            Damaged,
            "the TIFF is damaged: its compression or predictor does not suit its pixels"
        );
    }
    Ok((
        Pixels {
            bits: bits as usize,
            channels: channels as usize,
            dtype,
        },
        codec,
    ))
}
