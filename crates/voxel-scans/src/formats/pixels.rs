//! Rows of pixels, as TIFF and PNG pack them, turned into one value a pixel.

use crate::Dtype;
use crate::error::{Result, bail};
use crate::sink::{LONGEST_RUN, Sink};

#[derive(Debug, Clone, Copy)]
pub(super) struct Pixels {
    /// The bits of a sample. With 1, 2 or 4, the first pixel is in a byte's highest bits.
    pub(super) bits: usize,
    /// Grey; grey and opacity; red, green and blue; or those three and opacity.
    pub(super) channels: usize,
    pub(super) dtype: Dtype,
}

impl Pixels {
    pub(super) fn row_bytes(self, width: usize) -> u64 {
        (width as u64 * (self.bits * self.channels) as u64).div_ceil(8)
    }

    /// Hands the sink the first `width` pixels of `row`, which starts at `[x, y, z]`. Colour is
    /// accepted only where it is opaque grey, since no one number stands for any other.
    pub(super) fn put(
        self,
        [x, y, z]: [usize; 3],
        width: usize,
        row: &[u8],
        sink: &mut Sink,
    ) -> Result<()> {
        let size = self.dtype.size();
        if self.channels == 1 && self.bits >= 8 {
            return sink.put([x, y, z], self.dtype, &row[..width * size]);
        } else if !sink.window[1].contains(&y) {
            return Ok(());
        }
        let columns = sink.wanted(0, x, width);
        let mut run = Vec::with_capacity(columns.len().min(LONGEST_RUN) * size);
        for start in columns.clone().step_by(LONGEST_RUN) {
            let pixels = start - x..columns.end.min(start + LONGEST_RUN) - x;
            run.clear();
            if self.bits < 8 {
                let bits = pixels.map(|pixel| pixel * self.bits);
                run.extend(bits.map(|bit| row[bit / 8] << (bit % 8) >> (8 - self.bits)));
            } else {
                for pixel in pixels {
                    let samples = &row[pixel * self.channels * size..][..self.channels * size];
                    let Some(grey) = self.grey(samples) else {
                        bail!(
                            Unsupported,
                            "the pixel at x = {}, y = {y} is coloured or transparent; save the \
                             image with one grey value or label a pixel",
                            x + pixel
                        );
                    };
                    run.extend_from_slice(grey);
                }
            }
            sink.put([start, y, z], self.dtype, &run)?;
        }
        Ok(())
    }

    fn grey(self, samples: &[u8]) -> Option<&[u8]> {
        let size = self.dtype.size();
        let (colours, opacity) = samples.split_at(if self.channels < 3 { size } else { 3 * size });
        let grey = &colours[..size];
        let is_grey = colours.chunks_exact(size).all(|colour| colour == grey);
        (is_grey && opacity.iter().all(|&byte| byte == u8::MAX)).then_some(grey)
    }
}
