//! A conductance in 16 bits: the upper half of an `f32`.
//!
//! It has the range of single precision and under three digits. That is enough for a preconditioner in
//! the form of a network, and halves the bytes that a cycle reads.

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(transparent)]
pub(crate) struct Weight(u16);

impl Weight {
    pub(crate) const ONE: Self = Self((1.0_f32.to_bits() >> 16) as u16);

    /// Rounds upwards. Every link then has at least its true energy, so a network with negative links
    /// stays positive. The lowest bits are ignored, lest round-off part the two ends of a link.
    #[inline(always)]
    pub(crate) fn at_least(value: f32) -> Self {
        let upwards = if value > 0.0 { 0xff00 } else { 0 };
        Self((value.to_bits().saturating_add(upwards) >> 16) as u16)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> f32 {
        f32::from_bits(u32::from(self.0) << 16)
    }
}
