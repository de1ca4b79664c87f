//! PNG images of every colour type and depth, as their stored values or as darkness.

use png::{ColorType, Decoder, DecodingError, Transformations};

use super::pixels::Pixels;
use super::{DEFLATE_RATIO, Format, Header, Opened, Source};
use crate::Dtype;
use crate::error::{Error, Result, bail, error};
use crate::input::{Input, Reader, SHORT_READS};
use crate::memory::Memory;
use crate::note::note;
use crate::sink::{LONGEST_RUN, Sink};

pub(super) const MAGIC: &[u8] = b"\x89PNG";

struct Png {
    input: Input,
    as_darkness: bool,
}

pub(super) fn open(input: Input, as_darkness: bool, mut memory: Memory) -> Result<Opened> {
    let png = Png { input, as_darkness };
    let reader = png.reader(&mut memory)?;
    let info = reader.info();
    let shape = [info.width as usize, info.height as usize];
    let mut header = Header::new(Format::Png, &shape, pixels(&reader).dtype)?;
    if info.color_type == ColorType::Indexed && !as_darkness {
        header.notes.push(note!(
            Values,
            "the image has a palette; the values are its indices, not its colours"
        ));
    }
    if info
        .animation_control
        .is_some_and(|animation| animation.num_frames > 1)
    {
        header.notes.push(note!(
            LeftOut,
            "the PNG is animated; only its first frame is read"
        ));
    }
    drop(reader);
    Ok((header, Box::new(png)))
}

type PngReader<'a> = png::Reader<Box<dyn Reader + 'a>>;

impl Png {
    fn reader(&self, memory: &mut Memory) -> Result<PngReader<'_>> {
        let mut decoder = Decoder::new(self.input.open(SHORT_READS)?);
        if self.as_darkness {
            // Palettes and depths below 8 bits become plain samples. Samples of 16 bits stay whole.
            decoder.set_transformations(Transformations::EXPAND);
        }
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);
        let info = decoder.read_header_info().map_err(unreadable)?;
        let ((width, height), length) = (info.size(), self.input.length);
        let row_bytes = (u64::from(width) * info.bits_per_pixel() as u64).div_ceil(8);
        if row_bytes.saturating_mul(height.into()) / DEFLATE_RATIO > length {
            bail!(
                Damaged,
                "not a readable PNG image: its {length} bytes cannot hold {width} × {height} pixels"
            );
        }
        let reader = decoder.read_info().map_err(unreadable)?;
        // The decoder would panic on such a palette.
        let palette = reader.info().palette.as_deref().unwrap_or_default();
        let is_indexed = reader.info().color_type == ColorType::Indexed;
        if is_indexed && (!palette.len().is_multiple_of(3) || palette.len() > 3 * 256) {
            bail!(
                Damaged,
                "not a readable PNG image: its palette is not up to 256 whole colours"
            );
        }
        // The decoder holds a few rows in buffers of its own.
        memory.leave_room(
            4 * pixels(&reader).row_bytes(width as usize),
            "the rows of the PNG",
        )?;
        Ok(reader)
    }
}

impl Source for Png {
    fn stream(&self, z: usize, sink: &mut Sink) -> Result<()> {
        let mut memory = sink.memory;
        let mut reader = self.reader(&mut memory)?;
        let (pixels, info) = (pixels(&reader), reader.info());
        let (width, height) = (info.width as usize, info.height as u64);
        let row_bytes = pixels.row_bytes(width);
        let mut y = 0;
        let mut put = |row: &[u8]| {
            if row.len() as u64 != row_bytes {
                bail!(
                    Damaged,
                    "not a readable PNG image: its first frame does not fill it"
                );
            }
            y += 1;
            match self.as_darkness {
                true => put_darkness(pixels, [y - 1, z], row, sink),
                false => pixels.put([0, y - 1, z], width, row, sink),
            }
        };
        if info.interlaced {
            let mut image = memory.zeros(row_bytes.saturating_mul(height), "an interlaced PNG")?;
            let frame = reader.next_frame(&mut image).map_err(unreadable)?;
            return image
                .chunks(frame.line_size)
                .take(frame.height as usize)
                .try_for_each(put);
        }
        // A checksum stands at the end, so even a crop reads that far.
        while let Some(row) = reader.next_row().map_err(unreadable)? {
            put(row.data())?;
        }
        Ok(())
    }
}

fn pixels(reader: &PngReader) -> Pixels {
    let (colour, depth) = reader.output_color_type();
    let bits = depth as usize;
    let dtype = if bits == 16 {
        Dtype::U16.with_big_endian(true)
    } else {
        Dtype::U8
    };
    Pixels {
        bits,
        channels: colour.samples(),
        dtype,
    }
}

fn put_darkness(pixels: Pixels, [y, z]: [usize; 2], row: &[u8], sink: &mut Sink) -> Result<()> {
    let pixel_bytes = pixels.channels * pixels.dtype.size();
    for (run, samples) in row.chunks(LONGEST_RUN * pixel_bytes).enumerate() {
        let values = samples
            .chunks_exact(pixel_bytes)
            .map(|pixel| darkness(pixels, pixel));
        let bytes: Vec<u8> = values.flat_map(f64::to_le_bytes).collect();
        sink.put([run * LONGEST_RUN, y, z], Dtype::F64, &bytes)?;
    }
    Ok(())
}

/// 0 for white or transparent, 1 for opaque black, by the luma of Rec. 601.
fn darkness(Pixels { bits, channels, .. }: Pixels, pixel: &[u8]) -> f64 {
    let level = |channel: usize| match bits {
        16 => f64::from(u16::from_be_bytes(pixel.as_chunks().0[channel])) / 65535.0,
        _ => f64::from(pixel[channel]) / 255.0,
    };
    let luma = match channels {
        1 | 2 => level(0),
        _ => 0.299 * level(0) + 0.587 * level(1) + 0.114 * level(2),
    };
    let opacity = if matches!(channels, 2 | 4) {
        level(channels - 1)
    } else {
        1.0
    };
    (1.0 - luma) * opacity
}

fn unreadable(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(error) if error.raw_os_error().is_some() => error.into(),
        error => error!(Damaged, "not a readable PNG image: {error}"),
    }
}
