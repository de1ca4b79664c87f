//! NumPy's `.npy` format, versions 1 to 3, for arrays of plain numbers.

use super::block::{Block, Layout};
use super::{Format, Header, Opened, Source};
use crate::dtype::{Dtype, Kind};
use crate::error::{Result, abridge, bail};
use crate::input::{Input, SHORT_READS};
use crate::sink::Sink;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn open(input: Input) -> Result<Opened> {
    // The keys come first, so the start of an overlong header is enough.
    let start = input.start(1 << 16)?;
    let parsed = split(&start).and_then(|(text, offset)| Some((Dictionary::parse(&text)?, offset)));
    let Some((dictionary, offset)) = parsed.filter(|&(_, offset)| offset <= input.length) else {
        bail!(Damaged, "the .npy header is damaged or cut short");
    };
    let Some(dtype) = parse_dtype(&dictionary.descr) else {
        bail!(
            Unsupported,
            "the array's type is `{}`; save it as floats, integers or booleans, as with `a.astype(float)`",
            abridge(&dictionary.descr)
        );
    };
    let shape: Vec<usize> = dictionary.shape.into_iter().rev().collect();
    let header = Header::new(Format::Npy, &shape, dtype)?;
    let (expected, found) = (header.bytes(), input.length - offset);
    if expected != found {
        bail!(
            Damaged,
            "the header announces {expected} bytes of data, but the file has {found}"
        );
    }
    let layout = Layout {
        shape: header.shape,
        dtype,
    };
    let block = Block {
        input,
        offset,
        layout,
        is_compressed: false,
    };
    Ok(match dictionary.fortran_order {
        true => (header, Box::new(FortranOrder(block))),
        false => (header, Box::new(block)),
    })
}

/// The header's text, and where the data start.
fn split(start: &[u8]) -> Option<(String, u64)> {
    let (length, rest) = match start.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u16::from_le_bytes([*a, *b]).into(), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let text = String::from_utf8_lossy(&rest[..rest.len().min(length as usize)]);
    Some((
        text.replace('"', "'"),
        (start.len() - rest.len()) as u64 + u64::from(length),
    ))
}

struct Dictionary {
    descr: String,
    fortran_order: bool,
    shape: Vec<usize>,
}

impl Dictionary {
    /// Parses `{'descr': '<f8', 'fortran_order': False, 'shape': (20, 100), }`.
    fn parse(text: &str) -> Option<Self> {
        let after = |key| {
            Some(
                text.split_once(key)?
                    .1
                    .trim_start()
                    .strip_prefix(':')?
                    .trim_start(),
            )
        };
        let descr = match after("'descr'")?.strip_prefix('\'') {
            Some(quoted) => quoted.split_once('\'')?.0,
            None => "structured",
        };
        let order = after("'fortran_order'")?;
        let fortran_order = order.starts_with("True");
        if !fortran_order && !order.starts_with("False") {
            return None;
        }
        let tuple = after("'shape'")?.strip_prefix('(')?.split_once(')')?.0;
        // Python 2 wrote long integers as `20L`.
        let extents = tuple
            .split(',')
            .map(|extent| extent.trim().trim_end_matches('L'));
        let shape = extents
            .filter(|extent| !extent.is_empty())
            .map(|extent| extent.parse().ok());
        Some(Self {
            descr: descr.to_owned(),
            fortran_order,
            shape: shape.collect::<Option<_>>()?,
        })
    }
}

fn parse_dtype(descr: &str) -> Option<Dtype> {
    let code = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(descr);
    let (kind, digit) = match *code.as_bytes() {
        [b'b', digit @ b'1'] | [b'u', digit] => (Kind::Unsigned, digit),
        [b'i', digit] => (Kind::Signed, digit),
        [b'f', digit] => (Kind::Float, digit),
        _ => return None,
    };
    let dtype = Dtype::new(kind, digit.checked_sub(b'0')?.into())?;
    Some(dtype.with_big_endian(descr.starts_with('>')))
}

/// An array stored with z fastest and x slowest.
///
/// It is transposed in tiles that fit the cache. A tile takes the same stretch from the y–z planes
/// of neighbouring x, and so holds a short run along x for each (y, z) of that stretch.
struct FortranOrder(Block);

impl Source for FortranOrder {
    fn stream(&self, first_slice: usize, sink: &mut Sink) -> Result<()> {
        const PLANES: usize = 128;
        // An odd number of cache lines, so that the stretches do not compete for the same ones.
        const STRETCH_BYTES: usize = 65 * 64;
        let Layout {
            shape: [nx, ny, nz],
            dtype,
        } = self.0.layout;
        let size = dtype.size();
        let (columns, rows) = (sink.wanted(0, 0, nx), sink.wanted(1, 0, ny));
        let stretch_bytes = STRETCH_BYTES.min(rows.len() * nz * size);
        let mut reader = self.0.input.open(SHORT_READS)?;
        let mut tile = vec![0; PLANES.min(columns.len()) * stretch_bytes];
        let mut run = Vec::new();
        for x in columns.clone().step_by(PLANES) {
            let tile = &mut tile[..PLANES.min(columns.end - x) * stretch_bytes];
            for first in (rows.start * nz..rows.end * nz).step_by(stretch_bytes / size) {
                let count = (stretch_bytes / size).min(rows.end * nz - first);
                for (plane, stretch) in (x..).zip(tile.chunks_exact_mut(stretch_bytes)) {
                    let start = (plane * ny * nz + first) as u64 * size as u64;
                    reader.read_at(self.0.offset + start, &mut stretch[..count * size])?;
                }
                for (offset, place) in (first..first + count).enumerate() {
                    let stretches = tile.chunks_exact(stretch_bytes);
                    run.clear();
                    match size {
                        1 => run.extend(stretches.map(|stretch| stretch[offset])),
                        2 => run.extend(
                            stretches.flat_map(|stretch| stretch.as_chunks::<2>().0[offset]),
                        ),
                        4 => run.extend(
                            stretches.flat_map(|stretch| stretch.as_chunks::<4>().0[offset]),
                        ),
                        _ => run.extend(
                            stretches.flat_map(|stretch| stretch.as_chunks::<8>().0[offset]),
                        ),
                    }
                    sink.put([x, place / nz, first_slice + place % nz], dtype, &run)?;
                }
            }
        }
        Ok(())
    }
}
