/// Why an axis, a grid or a numbering was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An axis has no cells.
    #[error("an axis needs at least one cell")]
    NoCells,
    /// An axis or a grid has more cells than the indices can count.
    #[error("{cells} cells are too many; the limit is {limit}")]
    #[non_exhaustive]
    TooManyCells {
        /// The number asked for.
        cells: u128,
        /// The most there can be.
        limit: usize,
    },
    /// A grid has more unknowns than the indices can count.
    #[error("{unknowns} unknowns are too many for 32-bit indices; the limit is {limit}")]
    #[non_exhaustive]
    TooManyUnknowns {
        /// The number the grid needs.
        unknowns: u64,
        /// The most there can be.
        limit: usize,
    },
    /// The ends of an axis are not finite, or not in ascending order.
    #[error("an axis must run upwards over a finite length, not from {from:?} to {to:?}")]
    #[non_exhaustive]
    InvalidExtent {
        /// The start.
        from: f64,
        /// The end.
        to: f64,
    },
    /// The ratio of the last cell to the first is not finite and positive.
    #[error("the grading must be finite and positive, not {grading:?}")]
    #[non_exhaustive]
    InvalidGrading {
        /// The ratio given.
        grading: f64,
    },
    /// A cell's ends are not finite, in the wrong order, or too close to tell apart.
    #[error("cell {cell} of the axis, from {from:?} to {to:?}, has no finite, positive width")]
    #[non_exhaustive]
    InvalidCell {
        /// The cell's place on the axis, counted from 0.
        cell: usize,
        /// Its lower node.
        from: f64,
        /// Its upper node.
        to: f64,
    },
    /// Two pieces of an axis do not meet.
    #[error("one piece of the axis ends at {end:?}, but the next starts at {start:?}")]
    #[non_exhaustive]
    PiecesDoNotMeet {
        /// The end of the first piece.
        end: f64,
        /// The start of the second.
        start: f64,
    },
    /// A grid was given neither two nor three axes.
    #[error("a grid has 2 or 3 axes, not {axes}")]
    #[non_exhaustive]
    InvalidDimension {
        /// The number given.
        axes: usize,
    },
    /// A width is so extreme that areas and volumes could overflow or underflow.
    #[error("a cell is {width:e} wide along {}; widths must lie between 1e-100 and 1e100", ["x", "y", "z"][*axis])]
    #[non_exhaustive]
    WidthOutOfRange {
        /// The axis: 0, 1 or 2.
        axis: usize,
        /// The width.
        width: f64,
    },
    /// The number of labels is not the number of cells.
    #[error("the grid has {expected} cells, but {found} {what} were given")]
    #[non_exhaustive]
    SizeMismatch {
        /// What was given: `"labels"`.
        what: &'static str,
        /// The number of cells.
        expected: usize,
        /// The number given.
        found: usize,
    },
}
