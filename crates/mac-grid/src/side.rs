use std::fmt;

/// A side of a cell, or of the whole grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Side {
    /// Towards smaller x.
    XMin,
    /// Towards larger x.
    XMax,
    /// Towards smaller y.
    YMin,
    /// Towards larger y.
    YMax,
    /// Towards smaller z.
    ZMin,
    /// Towards larger z.
    ZMax,
}

impl Side {
    pub(crate) const ALL: &[Self; 6] = &[
        Self::XMin,
        Self::XMax,
        Self::YMin,
        Self::YMax,
        Self::ZMin,
        Self::ZMax,
    ];

    /// The lower and the upper side along an axis.
    ///
    /// # Panics
    /// If `axis` is above 2.
    #[inline]
    pub fn along(axis: usize) -> [Self; 2] {
        [Self::ALL[2 * axis], Self::ALL[2 * axis + 1]]
    }

    /// The axis normal to the side: 0, 1 or 2.
    #[inline]
    pub fn axis(self) -> usize {
        self as usize / 2
    }

    /// Whether it faces towards larger coordinates.
    #[inline]
    pub fn is_upper(self) -> bool {
        self as usize % 2 == 1
    }

    /// The outward normal's component along [`Side::axis`]: −1 or 1.
    #[inline]
    pub fn sign(self) -> f64 {
        if self.is_upper() { 1.0 } else { -1.0 }
    }

    /// The side that faces the other way.
    #[inline]
    pub fn opposite(self) -> Self {
        Self::ALL[self as usize ^ 1]
    }
}

/// Writes `xmin`, `xmax`, `ymin` and so on.
impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][*self as usize])
    }
}
