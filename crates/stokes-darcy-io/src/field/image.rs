//! PNG images of every colour type and depth, as darkness on white paper.

use std::io::Cursor;

use super::{FieldError, checked_count};
use crate::budget::Budget;

pub(super) const MAGIC: &[u8] = b"\x89PNG";

/// The pixels of an image, row by row from the top.
pub(crate) struct Image {
    /// The width and the height.
    pub(super) shape: Vec<usize>,
    /// One byte for each channel of each pixel, or two with the high byte first.
    samples: Vec<u8>,
    channels: usize,
    is_16_bit: bool,
}

impl Image {
    pub(super) fn read(bytes: &[u8], budget: &mut Budget) -> Result<Self, FieldError> {
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        // Palettes and depths below 8 bits become plain samples. Samples of 16 bits stay whole.
        decoder.set_transformations(png::Transformations::EXPAND);
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);
        let (width, height) = decoder.read_header_info()?.size();
        let shape = vec![width as usize, height as usize];
        checked_count(&shape)?;

        let mut reader = decoder.read_info()?;
        let size = reader
            .output_buffer_size()
            .ok_or(FieldError::TooManyValues)?;
        let mut samples = budget.collect(std::iter::repeat_n(0, size))?;
        // The decoder holds a few rows in buffers of its own, and cannot survive a failure to
        // allocate them. Room for them is therefore tried first.
        let rows = budget.vector::<u8>(4 * (size / shape[1]))?;
        budget.free(rows);
        let frame = reader.next_frame(&mut samples)?;
        Ok(Self {
            shape,
            samples,
            channels: frame.color_type.samples(),
            is_16_bit: frame.bit_depth == png::BitDepth::Sixteen,
        })
    }

    /// The grey value of a white pixel.
    pub(crate) fn white(&self) -> f64 {
        if self.is_16_bit { 65535.0 } else { 255.0 }
    }

    /// 0 for white or transparent, 1 for opaque black, by the luma of Rec. 601.
    pub(super) fn darkness(&self, pixel: usize) -> f64 {
        let level = |channel: usize| {
            let at = pixel * self.channels + channel;
            let sample = match self.is_16_bit {
                true => u16::from_be_bytes([self.samples[2 * at], self.samples[2 * at + 1]]),
                false => self.samples[at].into(),
            };
            f64::from(sample) / self.white()
        };
        let luma = match self.channels {
            1 | 2 => level(0),
            _ => 0.299 * level(0) + 0.587 * level(1) + 0.114 * level(2),
        };
        let opacity = match self.channels {
            2 | 4 => level(self.channels - 1),
            _ => 1.0,
        };
        (1.0 - luma) * opacity
    }
}
