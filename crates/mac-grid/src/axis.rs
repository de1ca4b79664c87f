use crate::Error;

/// The cells along one coordinate direction.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    nodes: Vec<f64>,
    /// Stored, because differences of equally spaced nodes vary in their last bits.
    widths: Vec<f64>,
    periodic: bool,
}

impl Axis {
    /// The most cells one axis can have.
    pub const MAX_CELLS: usize = 1 << 24;

    /// Equal cells, whose widths have identical bits.
    ///
    /// # Errors
    /// The ends must be finite and ascending, with room for 1 to [`Axis::MAX_CELLS`] cells.
    pub fn uniform(from: f64, to: f64, cells: usize) -> Result<Self, Error> {
        let mut axis = Self::spaced(from, to, cells, |node| node / cells as f64)?;
        axis.widths.fill((to - from) / cells as f64);
        Ok(axis)
    }

    /// Cells in geometric progression, the last `last_over_first` times as wide as the first.
    ///
    /// # Errors
    /// As [`Axis::uniform`], and the ratio must be finite and positive.
    pub fn graded(from: f64, to: f64, cells: usize, last_over_first: f64) -> Result<Self, Error> {
        let grading = last_over_first;
        if !(grading.is_finite() && grading > 0.0) {
            return Err(Error::InvalidGrading { grading });
        }
        if grading == 1.0 || cells <= 1 {
            return Self::uniform(from, to, cells);
        }
        let growth = grading.ln() / (cells - 1) as f64;
        let whole = (growth * cells as f64).exp_m1();
        Self::spaced(from, to, cells, |node| (growth * node).exp_m1() / whole)
    }

    fn spaced(from: f64, to: f64, cells: usize, share: impl Fn(f64) -> f64) -> Result<Self, Error> {
        check_cell_count(cells)?;
        if !(from < to && (to - from).is_finite()) {
            return Err(Error::InvalidExtent { from, to });
        }
        let lower_nodes = (0..cells).map(|node| from + (to - from) * share(node as f64));
        Self::from_nodes(lower_nodes.chain([to]).collect::<Vec<_>>())
    }

    /// The cells between the given nodes.
    ///
    /// # Errors
    /// There must be at least two nodes, finite and strictly ascending.
    pub fn from_nodes(nodes: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let nodes: Vec<f64> = nodes.into();
        check_cell_count(nodes.len().saturating_sub(1))?;
        let widths = nodes.windows(2).enumerate().map(|(cell, ends)| {
            let (from, to) = (ends[0], ends[1]);
            let centre = 0.5 * (from + to);
            if from < centre && centre < to && (to - from).is_finite() {
                Ok(to - from)
            } else {
                Err(Error::InvalidCell { cell, from, to })
            }
        });
        Ok(Self {
            widths: widths.collect::<Result<_, _>>()?,
            nodes,
            periodic: false,
        })
    }

    /// This axis followed by `next`. The result is periodic if either is.
    ///
    /// # Errors
    /// `next` must start where this axis ends, up to round-off.
    pub fn then(mut self, next: Self) -> Result<Self, Error> {
        let (end, start) = (self.nodes[self.cell_count()], next.nodes[0]);
        let narrower = next.widths[0].min(self.widths[self.cell_count() - 1]);
        if (end - start).abs() > 1e-6 * narrower {
            return Err(Error::PiecesDoNotMeet { end, start });
        }
        check_cell_count(self.cell_count() + next.cell_count())?;
        self.nodes.extend(&next.nodes[1..]);
        self.widths.extend(next.widths);
        self.periodic |= next.periodic;
        Ok(self)
    }

    /// The axis with only some of the nodes, which include both ends. Cells that stay keep their bits.
    pub(crate) fn with_nodes(&self, kept: &[usize]) -> Self {
        let width = |ends: &[usize]| match ends[1] - ends[0] {
            1 => self.widths[ends[0]],
            _ => self.nodes[ends[1]] - self.nodes[ends[0]],
        };
        Self {
            nodes: kept.iter().map(|&node| self.nodes[node]).collect(),
            widths: kept.windows(2).map(width).collect(),
            periodic: self.periodic,
        }
    }

    /// Makes the last cell a neighbour of the first.
    #[must_use]
    pub fn periodic(mut self) -> Self {
        self.periodic = true;
        self
    }

    /// Whether the last cell is a neighbour of the first.
    #[inline]
    pub fn is_periodic(&self) -> bool {
        self.periodic
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.widths.len()
    }

    /// The cells' ends in ascending order: one more than there are cells.
    #[inline]
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The cells' widths.
    #[inline]
    pub fn widths(&self) -> &[f64] {
        &self.widths
    }

    /// The distance from the first node to the last.
    pub fn length(&self) -> f64 {
        self.nodes[self.cell_count()] - self.nodes[0]
    }

    /// The middle of a cell.
    ///
    /// # Panics
    /// If there is no such cell.
    #[inline]
    pub fn centre(&self, cell: usize) -> f64 {
        0.5 * (self.nodes[cell] + self.nodes[cell + 1])
    }

    /// The cell that holds a coordinate, or `None` beyond the ends, periodic or not.
    /// A node between two cells belongs to the upper one.
    pub fn locate(&self, coordinate: f64) -> Option<usize> {
        let (lower_nodes, end) = self.nodes.split_at(self.cell_count());
        let below = lower_nodes.partition_point(|&node| node <= coordinate);
        below.checked_sub(1).filter(|_| coordinate <= end[0])
    }
}

fn check_cell_count(cells: usize) -> Result<(), Error> {
    match cells {
        0 => Err(Error::NoCells),
        1..=Axis::MAX_CELLS => Ok(()),
        _ => Err(Error::TooManyCells {
            cells: cells as u128,
            limit: Axis::MAX_CELLS,
        }),
    }
}
