//! The selected pixels of a mask, at one bit each.

/// A list of flags. Several regions may each select from one large scan, and each keeps its own list.
#[derive(Debug)]
pub(crate) struct Bits {
    pub(crate) bytes: Vec<u8>,
    len: usize,
}

impl Bits {
    /// Packs flags of 0 or 1, or with `invert` their opposites, within their own memory.
    pub(crate) fn pack(mut flags: Vec<u8>, invert: bool) -> Self {
        let len = flags.len();
        for byte in 0..len.div_ceil(8) {
            let eight = flags[8 * byte..len.min(8 * byte + 8)].iter();
            flags[byte] = eight.rfold(0, |bits, &flag| bits << 1 | (flag ^ u8::from(invert)));
        }
        flags.truncate(len.div_ceil(8));
        flags.shrink_to_fit();
        Self { bytes: flags, len }
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> bool {
        self.bytes[index / 8] >> (index % 8) & 1 == 1
    }

    /// Whether rows of this width change when their order is reversed.
    pub(crate) fn has_a_direction(&self, width: usize) -> bool {
        let mirrored = |index: usize| self.len - width * (1 + index / width) + index % width;
        (0..self.len / 2).any(|index| self.get(index) != self.get(mirrored(index)))
    }
}
