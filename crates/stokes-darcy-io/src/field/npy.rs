//! NumPy's `.npy` format, versions 1 to 3, for arrays of plain numbers.
//!
//! Every size in the header is checked against the file before anything is allocated.

use super::{FieldError, checked_count};
use crate::text::abridge;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

#[derive(Debug, thiserror::Error)]
pub(crate) enum NpyError {
    #[error("the .npy header is damaged or cut short")]
    Header,
    #[error(
        "the array's type is `{0}`; save it as floats, integers or booleans, as with `a.astype(float)`"
    )]
    Type(String),
    #[error("the array has {0} dimensions, but 1, 2 or 3 are possible")]
    Dimensions(usize),
    #[error("the header announces {expected} bytes of data, but the file has {found}")]
    Length { expected: usize, found: usize },
}

/// An array whose entries are still in the file's bytes.
pub(crate) struct Npy<'a> {
    /// The extents, fastest first: NumPy's shape in reverse.
    pub(super) shape: Vec<usize>,
    element: Element,
    fortran_order: bool,
    data: &'a [u8],
}

impl Npy<'_> {
    /// The entry at a position in C order, whichever order the file has.
    pub(super) fn value(&self, mut index: usize) -> f64 {
        if self.fortran_order {
            // The same digits, in the mixed base of the extents, in reverse order.
            let reverse = |(rest, stored), n| (rest / n, stored * n + rest % n);
            index = self.shape.iter().fold((index, 0), reverse).1;
        }
        let size = self.element.size;
        self.element.decode(&self.data[index * size..][..size])
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Npy<'_>, FieldError> {
    let (header, data) = split_header(bytes).ok_or(NpyError::Header)?;
    // The keys come first, and a length that is damaged must not cause a copy of the whole file.
    let header = String::from_utf8_lossy(&header[..header.len().min(1 << 16)]);
    let header = Header::parse(&header).ok_or(NpyError::Header)?;
    let element =
        Element::parse(&header.element).ok_or_else(|| NpyError::Type(abridge(&header.element)))?;
    if !(1..=3).contains(&header.shape.len()) {
        return Err(NpyError::Dimensions(header.shape.len()).into());
    }
    let count = checked_count(&header.shape)?;
    let (expected, found) = (count * element.size, data.len());
    if expected != found {
        return Err(NpyError::Length { expected, found }.into());
    }

    Ok(Npy {
        shape: header.shape.into_iter().rev().collect(),
        element,
        fortran_order: header.fortran_order,
        data,
    })
}

fn split_header(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => rest.split_at_checked(u16::from_le_bytes([*a, *b]).into()),
        [2 | 3, _, a, b, c, d, rest @ ..] => {
            rest.split_at_checked(u32::from_le_bytes([*a, *b, *c, *d]) as usize)
        }
        _ => None,
    }
}

struct Header {
    element: String,
    fortran_order: bool,
    shape: Vec<usize>,
}

impl Header {
    /// Parses `{'descr': '<f8', 'fortran_order': False, 'shape': (20, 100), }`.
    fn parse(text: &str) -> Option<Self> {
        let text = text.replace('"', "'");
        let after = |key| {
            Some(
                text.split_once(key)?
                    .1
                    .trim_start()
                    .strip_prefix(':')?
                    .trim_start(),
            )
        };
        let element = match after("'descr'")?.strip_prefix('\'') {
            Some(quoted) => quoted.split_once('\'')?.0,
            None => "structured",
        };
        let order = after("'fortran_order'")?;
        let fortran_order = order.starts_with("True");
        if !fortran_order && !order.starts_with("False") {
            return None;
        }
        let extents = after("'shape'")?
            .strip_prefix('(')?
            .split_once(')')?
            .0
            .split(',');
        // Python 2 wrote long integers as `20L`.
        let extents = extents.map(|extent| extent.trim().trim_end_matches('L'));
        let shape = extents
            .filter(|extent| !extent.is_empty())
            .map(|extent| extent.parse().ok());
        Some(Self {
            element: element.to_owned(),
            fortran_order,
            shape: shape.collect::<Option<_>>()?,
        })
    }
}

struct Element {
    big_endian: bool,
    size: usize,
    from_bits: fn(u64) -> f64,
}

impl Element {
    fn parse(code: &str) -> Option<Self> {
        let kind = code.strip_prefix(['<', '>', '|', '=']).unwrap_or(code);
        let from_bits: fn(u64) -> f64 = match kind {
            "f8" => f64::from_bits,
            "f4" => |bits| f32::from_bits(bits as u32).into(),
            "f2" => half_precision,
            "i8" => |bits| bits as i64 as f64,
            "i4" => |bits| (bits as i32).into(),
            "i2" => |bits| (bits as i16).into(),
            "i1" => |bits| (bits as i8).into(),
            "u8" | "u4" | "u2" | "u1" | "b1" => |bits| bits as f64,
            _ => return None,
        };
        Some(Self {
            big_endian: code.starts_with('>'),
            size: kind[1..].parse().ok()?,
            from_bits,
        })
    }

    fn decode(&self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        };
        (self.from_bits)(bits)
    }
}

/// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
fn half_precision(bits: u64) -> f64 {
    let fraction = (bits & 0x3ff) as f64 / 1024.0;
    let magnitude = match (bits >> 10 & 0x1f) as i32 {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 0 {
        magnitude
    } else {
        -magnitude
    }
}
