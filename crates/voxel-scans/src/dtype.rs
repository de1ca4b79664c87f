//! The types of a voxel's value, and how their bytes become numbers.

use std::fmt;
use std::str::FromStr;

use half::f16;

use crate::error::{Error, abridge, bail};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// The type and byte order of a stored value. The default is `u8`.
///
/// It is parsed from `u8`, `i8`, `u16`, `i16`, `u32`, `i32`, `u64`, `i64`, `f16`, `f32` or `f64`,
/// or from long names such as `uint16` and `float32`. The low byte comes first, unless the name
/// ends in `be`, as in `u16be`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dtype {
    kind: Kind,
    size: usize,
    big_endian: bool,
}

impl Dtype {
    pub(crate) const U8: Self = Self::little_endian(Kind::Unsigned, 1);
    pub(crate) const U16: Self = Self::little_endian(Kind::Unsigned, 2);
    pub(crate) const F32: Self = Self::little_endian(Kind::Float, 4);
    pub(crate) const F64: Self = Self::little_endian(Kind::Float, 8);

    const fn little_endian(kind: Kind, size: usize) -> Self {
        Self {
            kind,
            size,
            big_endian: false,
        }
    }

    /// The little-endian type of `size` bytes, if there is one.
    pub(crate) fn new(kind: Kind, size: usize) -> Option<Self> {
        let exists = matches!(size, 2 | 4 | 8) || size == 1 && kind != Kind::Float;
        exists.then_some(Self::little_endian(kind, size))
    }

    pub(crate) fn with_big_endian(self, big_endian: bool) -> Self {
        Self {
            big_endian: big_endian && self.size > 1,
            ..self
        }
    }

    /// The bytes of one value.
    pub fn size(self) -> usize {
        self.size
    }

    pub(crate) fn is_big_endian(self) -> bool {
        self.big_endian
    }

    /// Whether the two differ at most in their byte order.
    pub(crate) fn is_like(self, other: Self) -> bool {
        (self.kind, self.size) == (other.kind, other.size)
    }

    /// A number as a float of this type would hold it, so that a typed 0.7 equals a stored 0.7.
    /// Integer types leave it alone: below 89.5 is not the same as below 89.
    pub(crate) fn round(self, number: f64) -> f64 {
        let rounded = match (self.kind, self.size) {
            (Kind::Float, 2) => f16::from_f64(number).into(),
            (Kind::Float, 4) => f64::from(number as f32),
            _ => number,
        };
        if rounded.is_finite() { rounded } else { number }
    }

    /// A value in the fewest digits that identify it in this type.
    pub(crate) fn show(self, value: f64) -> String {
        let text = match (self.kind, self.size) {
            (Kind::Float, 2 | 4) => format!("{:?}", value as f32),
            _ => format!("{value:?}"),
        };
        text.trim_end_matches(".0").to_owned()
    }

    /// The value that a type of one or two bytes stores with these bits.
    pub(crate) fn value_of_code(self, code: u16) -> f64 {
        match (self.kind, self.size) {
            (Kind::Unsigned, _) => code.into(),
            (Kind::Signed, 1) => (code as i8).into(),
            (Kind::Signed, _) => (code as i16).into(),
            (Kind::Float, _) => f16::from_bits(code).into(),
        }
    }

    /// Replaces the contents of `values` by those that `bytes` hold, in a type of 4 or 8 bytes.
    pub(crate) fn decode_wide(self, bytes: &[u8], values: &mut Vec<f64>) {
        macro_rules! decode {
            ($type:ty) => {{
                let stored = bytes.as_chunks().0.iter();
                if self.big_endian {
                    values.extend(stored.map(|&bytes| <$type>::from_be_bytes(bytes) as f64))
                } else {
                    values.extend(stored.map(|&bytes| <$type>::from_le_bytes(bytes) as f64))
                }
            }};
        }
        values.clear();
        match (self.kind, self.size) {
            (Kind::Unsigned, 4) => decode!(u32),
            (Kind::Unsigned, _) => decode!(u64),
            (Kind::Signed, 4) => decode!(i32),
            (Kind::Signed, _) => decode!(i64),
            (Kind::Float, 4) => decode!(f32),
            (Kind::Float, _) => decode!(f64),
        }
    }
}

impl Default for Dtype {
    fn default() -> Self {
        Self::U8
    }
}

impl FromStr for Dtype {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let (name, big_endian) = match name.strip_suffix("be") {
            Some(name) => (name, true),
            None => (name.strip_suffix("le").unwrap_or(&name), false),
        };
        let (kind, bits) = name.split_at(name.find(char::is_numeric).unwrap_or(0));
        let size = bits
            .parse()
            .ok()
            .filter(|bits: &usize| bits.is_multiple_of(8));
        let kind = match kind {
            "u" | "uint" => Some(Kind::Unsigned),
            "i" | "int" => Some(Kind::Signed),
            "f" | "float" => Some(Kind::Float),
            _ => None,
        };
        let Some(dtype) = kind
            .zip(size)
            .and_then(|(kind, bits)| Self::new(kind, bits / 8))
        else {
            bail!(
                Options,
                "`{}` is not a dtype: use u8, i8, u16, i16, u32, i32, u64, i64, f16, f32 or f64, \
                 with `be` after it if the high byte comes first, as in u16be",
                abridge(text)
            );
        };
        Ok(dtype.with_big_endian(big_endian))
    }
}

impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = match self.kind {
            Kind::Unsigned => 'u',
            Kind::Signed => 'i',
            Kind::Float => 'f',
        };
        let order = if self.big_endian { "be" } else { "" };
        write!(f, "{letter}{}{order}", 8 * self.size)
    }
}
