//! Colours and colour maps.

/// Red, green and blue.
pub(crate) type Rgb = [u8; 3];

pub(crate) const INK: Rgb = [28, 32, 40];
pub(crate) const RULING: Rgb = [226, 228, 232];
pub(crate) const SOLID: Rgb = [150, 152, 158];
pub(crate) const HATCHING: Rgb = [104, 106, 114];
/// Cells that a panel has no value for.
pub(crate) const BLANK: Rgb = [244, 244, 242];

/// Evenly spaced colours, from the lowest value to the highest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ColourMap(&'static [u32]);

impl ColourMap {
    pub(crate) const PRESSURE: Self = Self(&[
        0x2f4b9e, 0x4a7cc0, 0x7fb0d8, 0xbcdbe8, 0xf5f1dc, 0xfbd08a, 0xf29a55, 0xdc5a38, 0xa81f2c,
    ]);
    // The two speed maps stay light enough for dark streamlines.
    pub(crate) const WATER: Self = Self(&[0xf6fcf4, 0xc8ecd8, 0x86d3d2, 0x54b2dc, 0x4a8cdc]);
    pub(crate) const SAND: Self = Self(&[0xfffbe6, 0xfdeaac, 0xfbcc74, 0xf5a650, 0xe8803c]);
    pub(crate) const ROCK: Self = Self(&[
        0x35104f, 0x45397f, 0x33648c, 0x238c8c, 0x36b27c, 0x8dd24c, 0xf8e63a,
    ]);

    /// The colour at `fraction` of the way up; the end colours continue beyond 0 and 1.
    pub(crate) fn at(self, fraction: f64) -> Rgb {
        let position = fraction.clamp(0.0, 1.0) * (self.0.len() - 1) as f64;
        let below = (position as usize).min(self.0.len() - 2);
        let [low, high] = [below, below + 1].map(|stop| self.0[stop].to_be_bytes());
        let weight = position - below as f64;
        [1, 2, 3].map(|channel| {
            let (low, high) = (f64::from(low[channel]), f64::from(high[channel]));
            (low + weight * (high - low) + 0.5) as u8
        })
    }
}
