//! Decompresses one strip or tile with the `tiff` crate.
//!
//! That crate refuses palettes, inverts white-is-zero images, and sizes its buffers from tags
//! that it has not checked against the file. So it never sees the file. Each piece is handed to
//! it as a TIFF of its own: a plain image of one strip, with a directory that is written here.

use std::io::Cursor;

use tiff::decoder::{Decoder, Limits};
use tiff::tags::{Tag, Type};

use crate::error::{Result, bail, error};
use crate::formats::DEFLATE_RATIO;
use crate::formats::pixels::Pixels;
use crate::input::Reader;
use crate::memory::Memory;

/// How the pixels of a page are encoded. The numbers are the values of the tags.
#[derive(Clone, Copy)]
pub(super) struct Codec {
    pub(super) compression: u64,
    pub(super) predictor: u64,
    pub(super) sample_format: u64,
    pub(super) big_endian: bool,
}

impl Codec {
    pub(super) fn is_plain(self) -> bool {
        self.compression == 1 && self.predictor == 1
    }

    /// The most bytes that one stored byte can become.
    pub(super) fn greatest_ratio(self) -> Result<u64> {
        let name = match self.compression {
            1 => return Ok(1),
            // CCITT group 4 repeats a row of up to 8192 bytes with one bit.
            4 => return Ok(8 * 8192),
            // LZW gives at most 4096 bytes for a code of 12 bits.
            5 => return Ok(2731),
            8 | 32946 => return Ok(DEFLATE_RATIO),
            // PackBits gives at most 128 bytes for 2.
            32773 => return Ok(64),
            2 | 3 => "CCITT group 3".into(),
            6 | 7 => "JPEG".into(),
            33003..=33005 | 34712 => "JPEG 2000".into(),
            34925 => "LZMA".into(),
            50000 => "Zstandard".into(),
            other => format!("method {other}"),
        };
        bail!(
            Unsupported,
            "the TIFF is compressed with {name}; save it with LZW, Deflate or no compression"
        )
    }

    /// Decodes the `stored` bytes at `offset` into rows of pixels in this machine's byte order.
    pub(super) fn decode(
        self,
        reader: &mut dyn Reader,
        (offset, stored): (u64, u64),
        pixels: Pixels,
        [width, height]: [usize; 2],
        mut memory: Memory,
    ) -> Result<Vec<u8>> {
        const PURPOSE: &str = "one strip or tile of the TIFF";
        const TAGS: usize = 11;
        const DATA_OFFSET: usize = 8 + 2 + 12 * TAGS + 4;
        if stored > u32::MAX.into() {
            bail!(
                Unsupported,
                "the TIFF has a strip or tile of over 4 GB; save it in smaller ones"
            );
        }
        let tags: [_; TAGS] = [
            (Tag::ImageWidth, width as u64),
            (Tag::ImageLength, height as u64),
            (Tag::BitsPerSample, pixels.bits as u64),
            (Tag::Compression, self.compression),
            (Tag::PhotometricInterpretation, 1),
            (Tag::StripOffsets, DATA_OFFSET as u64),
            (Tag::SamplesPerPixel, pixels.channels as u64),
            (Tag::RowsPerStrip, height as u64),
            (Tag::StripByteCounts, stored),
            (Tag::Predictor, self.predictor),
            (Tag::SampleFormat, self.sample_format),
        ];
        let mut file = memory.vector(DATA_OFFSET as u64 + stored, PURPOSE)?;
        file.extend(if self.big_endian { b"MM" } else { b"II" });
        let mut write = |number: u64, size: usize| match self.big_endian {
            true => file.extend(&number.to_be_bytes()[8 - size..]),
            false => file.extend(&number.to_le_bytes()[..size]),
        };
        write(42, 2);
        write(8, 4);
        write(TAGS as u64, 2);
        for (tag, value) in tags {
            write(tag.to_u16().into(), 2);
            write(Type::LONG.to_u16().into(), 2);
            write(1, 4);
            write(value, 4);
        }
        // The zeros include the offset of the next directory.
        file.resize(DATA_OFFSET + stored as usize, 0);
        reader.read_at(offset, &mut file[DATA_OFFSET..])?;

        let row_bytes = pixels.row_bytes(width);
        let mut rows = memory.zeros(row_bytes * height as u64, PURPOSE)?;
        // The predictor for floats copies a row.
        memory.leave_room(row_bytes, PURPOSE)?;
        Decoder::new(Cursor::new(file))
            .and_then(|decoder| {
                decoder
                    .with_limits(Limits::unlimited())
                    .read_chunk_bytes(0, &mut rows)
            })
            .map_err(|cause| {
                error!(
                    Damaged,
                    "the TIFF's data at byte {offset} cannot be decoded: {cause}"
                )
            })?;
        Ok(rows)
    }
}
