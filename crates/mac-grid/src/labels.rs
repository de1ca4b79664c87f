use std::fmt;

use rayon::prelude::*;

use crate::{Cell, Error, Grid, Side};

/// What fills a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum CellKind {
    /// Free flow.
    #[default]
    Fluid,
    /// A porous medium.
    Porous,
    /// No flow.
    Solid,
}

/// Writes `fluid`, `porous` or `solid`.
impl fmt::Display for CellKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fluid => "fluid",
            Self::Porous => "porous",
            Self::Solid => "solid",
        })
    }
}

/// A grid with a [`CellKind`] for each cell.
#[derive(Debug, Clone, PartialEq)]
pub struct LabelledGrid {
    grid: Grid,
    kinds: Vec<CellKind>,
    inner: Vec<bool>,
    outer_cells: Vec<u32>,
}

impl LabelledGrid {
    /// Labels cell `i` with `kinds[i]`.
    ///
    /// # Errors
    /// There must be one label for each cell.
    pub fn new(grid: Grid, kinds: Vec<CellKind>) -> Result<Self, Error> {
        let cells = grid.cell_count();
        if kinds.len() != cells {
            return Err(Error::SizeMismatch {
                what: "labels",
                expected: cells,
                found: kinds.len(),
            });
        }
        let nx = grid.shape()[0];
        let mut inner = vec![false; cells];
        let rows = inner.par_chunks_mut(nx).enumerate();
        let outer_cells = rows.flat_map_iter(|(row, inner)| {
            let (first, kinds) = (row * nx, &kinds);
            mark_inner_cells(&grid, kinds, first, inner);
            let outer = (first..).zip(inner).filter(|(_, inner)| !**inner);
            outer.filter_map(move |(cell, _)| {
                (kinds[cell] != CellKind::Solid).then_some(cell as u32)
            })
        });
        Ok(Self {
            outer_cells: outer_cells.collect(),
            grid,
            kinds,
            inner,
        })
    }

    /// The grid.
    #[inline]
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The label of each cell.
    #[inline]
    pub fn kinds(&self) -> &[CellKind] {
        &self.kinds
    }

    /// The label of one cell.
    #[inline]
    pub fn kind(&self, cell: Cell<'_>) -> CellKind {
        self.kinds[cell.index()]
    }

    /// The cell across a side, if it has the same label.
    #[inline(always)]
    pub fn like_neighbour<'g>(&self, cell: Cell<'g>, side: Side) -> Option<Cell<'g>> {
        let neighbour = cell.neighbour(side)?;
        (self.kind(neighbour) == self.kind(cell)).then_some(neighbour)
    }

    /// Per cell, whether it has a like neighbour on every side, each one [stride](Grid::strides)
    /// away. Stencils there need no special cases.
    #[inline]
    #[doc(hidden)]
    pub fn inner(&self) -> &[bool] {
        &self.inner
    }

    /// The fluid and porous cells that are not [inner](LabelledGrid::inner), in ascending order.
    #[doc(hidden)]
    pub fn outer_cells(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        self.outer_cells
            .iter()
            .map(|&cell| self.grid.cell(cell as usize))
    }

    /// The indices of the [outer cells](LabelledGrid::outer_cells), for parallel loops.
    #[doc(hidden)]
    pub fn outer_indices(&self) -> &[u32] {
        &self.outer_cells
    }
}

/// Fills in `inner` for the row of cells that starts at `first`.
fn mark_inner_cells(grid: &Grid, kinds: &[CellKind], first: usize, inner: &mut [bool]) {
    let (at, shape) = (grid.cell(first).coordinates(), grid.shape());
    let at_an_end = |axis: usize| at[axis] == 0 || at[axis] + 1 == shape[axis];
    if shape[0] < 3 || (1..grid.dimension()).any(at_an_end) {
        return;
    }
    let (first, inner) = (first + 1, &mut inner[1..shape[0] - 1]);
    inner.fill(true);
    for stride in &grid.strides()[..grid.dimension()] {
        for neighbours in [&kinds[first - stride..], &kinds[first + stride..]] {
            for ((inner, own), other) in inner.iter_mut().zip(&kinds[first..]).zip(neighbours) {
                *inner &= own == other;
            }
        }
    }
}
