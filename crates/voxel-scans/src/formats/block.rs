//! Voxels that lie one after another with x fastest, plain or compressed.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};

use super::Source;
use crate::Dtype;
use crate::error::{Result, bail};
use crate::input::{Input, LONG_READS, Reader};
use crate::sink::{LONGEST_RUN, Sink};

#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) shape: [usize; 3],
    pub(super) dtype: Dtype,
}

impl Layout {
    pub(super) fn bytes(self) -> u64 {
        self.shape.iter().product::<usize>() as u64 * self.dtype.size() as u64
    }

    /// Streams voxels that start at `offset` in a file, and seeks past those outside the crop.
    pub(super) fn stream(
        self,
        reader: &mut dyn Reader,
        offset: u64,
        z: usize,
        sink: &mut Sink,
    ) -> Result<()> {
        reader.go_to(offset)?;
        self.walk(z, sink, |gap, run| {
            reader.seek_relative(gap as i64)?;
            reader.read_exact(run)
        })?;
        Ok(())
    }

    /// Has `fetch` skip a gap of bytes and fill a run, for each run within the crop. Returns the
    /// number of bytes that follow the last.
    fn walk(
        self,
        first_slice: usize,
        sink: &mut Sink,
        mut fetch: impl FnMut(u64, &mut [u8]) -> io::Result<()>,
    ) -> Result<u64> {
        let ([nx, ny, nz], size) = (self.shape, self.dtype.size());
        let columns = sink.wanted(0, 0, nx);
        let mut buffer = vec![0; columns.len().min(LONGEST_RUN) * size];
        let mut position = 0;
        for z in sink.wanted(2, first_slice, nz) {
            for y in sink.wanted(1, 0, ny) {
                for x in columns.clone().step_by(LONGEST_RUN) {
                    let run = &mut buffer[..(columns.end - x).min(LONGEST_RUN) * size];
                    let start = (x + nx * (y + ny * (z - first_slice))) as u64 * size as u64;
                    fetch(start - position, run)?;
                    position = start + run.len() as u64;
                    sink.put([x, y, z], self.dtype, run)?;
                }
            }
        }
        Ok(self.bytes() - position)
    }
}

pub(super) struct Block {
    pub(super) input: Input,
    pub(super) offset: u64,
    pub(super) layout: Layout,
    /// Whether the voxels are a zlib or gzip stream.
    pub(super) is_compressed: bool,
}

impl Source for Block {
    fn stream(&self, z: usize, sink: &mut Sink) -> Result<()> {
        let mut reader = self.input.open(LONG_READS)?;
        if !self.is_compressed {
            return self.layout.stream(&mut *reader, self.offset, z, sink);
        }
        reader.go_to(self.offset)?;
        let inflated: Box<dyn Read> = match reader.fill_buf()? {
            [0x1f, ..] => Box::new(MultiGzDecoder::new(reader)),
            _ => Box::new(ZlibDecoder::new(reader)),
        };
        let mut inflated = BufReader::with_capacity(LONG_READS, inflated);
        let skip =
            |reader: &mut BufReader<_>, bytes| io::copy(&mut reader.take(bytes), &mut io::sink());
        let rest = self.layout.walk(z, sink, |gap, run| {
            skip(&mut inflated, gap)?;
            inflated.read_exact(run)
        })?;
        // The checksum stands at the end, so even a crop reads that far.
        if skip(&mut inflated, rest + 1)? != rest {
            let expected = self.layout.bytes();
            bail!(
                Damaged,
                "the compressed data are not the {expected} bytes that the header announces"
            );
        }
        Ok(())
    }
}
