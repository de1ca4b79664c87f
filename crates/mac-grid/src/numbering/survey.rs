//! Finds a variable's sites and numbers them, with each row of cells on its own, in parallel.

use rayon::prelude::*;

use super::{Block, Variable, line};
use crate::site::{CENTRE_SPOT, SIDES_OF_SPOT, SURFACE_SPOT, spot_towards};
use crate::{Cell, CellKind, LabelledGrid, Side};

/// Fewer cells take less time than handing them to another thread.
const CELLS_PER_TASK: usize = 8192;

/// For each set of sides, one bit for the spot at the centre of each of their faces.
const FACE_SPOTS: [u32; 64] = {
    let (mut table, mut spot) = ([0; 64], 0);
    while spot < SURFACE_SPOT {
        let (side, mut sides) = (SIDES_OF_SPOT[spot] as usize, 0);
        while side.is_power_of_two() && sides < 64 {
            table[sides] |= ((sides & side != 0) as u32) << spot;
            sides += 1;
        }
        spot += 1;
    }
    table
};

/// Per fluid or porous cell, one bit for each side on which it has no like neighbour.
pub(super) fn exposed_sides(labels: &LabelledGrid) -> Vec<u8> {
    let (grid, kinds, inner) = (labels.grid(), labels.kinds(), labels.inner());
    let of_cell = |index: usize| {
        if inner[index] || kinds[index] == CellKind::Solid {
            return 0;
        }
        let (cell, mut sides) = (grid.cell(index), 0);
        for side in grid.sides() {
            sides |= u8::from(labels.like_neighbour(cell, side).is_none()) << side as u8;
        }
        sides
    };
    let cells = (0..grid.cell_count()).into_par_iter();
    cells.with_min_len(CELLS_PER_TASK).map(of_cell).collect()
}

/// The sites of one variable.
pub(super) struct Survey<'a> {
    labels: &'a LabelledGrid,
    exposed: &'a [u8],
    pub(super) variable: Variable,
    has_corners: &'a (dyn Fn(Cell<'_>, Side) -> bool + Sync),
    /// The cells with a site on a surface, ascending.
    on_surfaces: Vec<usize>,
    /// Per row of cells, the number of sites on each of its lines.
    counts: Vec<[u32; 9]>,
}

impl<'a> Survey<'a> {
    /// Counts the sites.
    pub(super) fn new(
        labels: &'a LabelledGrid,
        exposed: &'a [u8],
        variable: Variable,
        has_corners: &'a (dyn Fn(Cell<'_>, Side) -> bool + Sync),
        mut on_surfaces: Vec<usize>,
    ) -> Self {
        on_surfaces.sort_unstable();
        let mut survey = Self {
            labels,
            exposed,
            variable,
            has_corners,
            on_surfaces,
            counts: Vec::new(),
        };
        let [nx, ny, nz] = labels.grid().shape();
        let count = |row: usize| {
            let mut counts = [0_u32; 9];
            survey.visit_row(row, |_, spot| {
                counts[spot / 3] = counts[spot / 3].saturating_add(1)
            });
            counts
        };
        let rows = (0..ny * nz)
            .into_par_iter()
            .with_min_len(CELLS_PER_TASK.div_ceil(nx));
        survey.counts = rows.map(count).collect();
        survey
    }

    pub(super) fn count(&self) -> u64 {
        self.counts.iter().flatten().copied().map(u64::from).sum()
    }

    /// Numbers the sites from `first` on. Lists them in `cells` and `sides`, and the regular ones by
    /// cell in `regular`.
    pub(super) fn number(
        self,
        first: usize,
        cells: &mut [u32],
        sides: &mut [u8],
        regular: &mut [u32],
    ) -> Block {
        let [nx, ny, nz] = self.labels.grid().shape();
        // A row's unknowns form three stretches, one for each level along z.
        let mut stretches: Vec<[(&mut [u32], &mut [u8]); 3]> = Vec::new();
        stretches.resize_with(ny * nz, Default::default);
        let (mut cells, mut sides) = (&mut cells[first..], &mut sides[first..]);
        let (mut line_starts, mut end) = (vec![first as u32], first as u32);
        for (k, level) in (0..nz).flat_map(|k| [0, 1, 2].map(|level| (k, level))) {
            for (row, counts) in stretches.iter_mut().zip(&self.counts).skip(k * ny).take(ny) {
                let start = end;
                for count in &counts[3 * level..][..3] {
                    end += count;
                    line_starts.push(end);
                }
                let (own, len) = (&mut row[level], (end - start) as usize);
                (own.0, cells) = cells.split_at_mut(len);
                (own.1, sides) = sides.split_at_mut(len);
            }
        }
        let regular_spot = self.variable.regular_spot();
        let rows = stretches
            .into_par_iter()
            .zip(regular.par_chunks_mut(nx))
            .enumerate();
        let rows = rows.with_min_len(CELLS_PER_TASK.div_ceil(nx));
        rows.for_each(|(row, (stretches, regular))| {
            let start = |spot| line_starts[line([row % ny, row / ny], ny, spot)];
            let starts: [u32; 9] = std::array::from_fn(|line| start(3 * line));
            let mut next = starts;
            self.visit_row(row, |cell, spot| {
                let (unknown, level) = (next[spot / 3], spot / 9);
                let place = (unknown - starts[3 * level]) as usize;
                stretches[level].0[place] = cell as u32;
                stretches[level].1[place] = SIDES_OF_SPOT[spot];
                if spot == regular_spot {
                    regular[cell - row * nx] = unknown;
                }
                next[spot / 3] += 1;
            });
        });
        Block {
            variable: self.variable,
            range: first..end as usize,
            line_starts,
        }
    }

    /// Calls `visit(cell, spot)` for each site of a row of cells, ascending by cell and then by spot.
    #[inline(always)]
    fn visit_row(&self, row: usize, mut visit: impl FnMut(usize, usize)) {
        let (nx, medium) = (self.labels.grid().shape()[0], self.variable.medium());
        let (start, regular_spot) = (row * nx, self.variable.regular_spot());
        let earlier = self.on_surfaces.partition_point(|&cell| cell < start);
        let on_surfaces = self.on_surfaces[earlier..].iter().copied();
        let mut on_surfaces = on_surfaces.take_while(|&cell| cell < start + nx).peekable();
        let kinds = &self.labels.kinds()[start..start + nx];
        for (cell, _) in (start..).zip(kinds).filter(|cell| *cell.1 == medium) {
            while let Some(before) = on_surfaces.next_if(|&other| other < cell) {
                visit(before, SURFACE_SPOT);
            }
            if self.exposed[cell] == 0 {
                visit(cell, regular_spot);
                continue;
            }
            let mut spots = 1 << regular_spot | self.irregular_spots(cell);
            while spots != 0 {
                visit(cell, spots.trailing_zeros() as usize);
                spots &= spots - 1;
            }
        }
        on_surfaces.for_each(|cell| visit(cell, SURFACE_SPOT));
    }

    /// One bit for each spot on a cell's exposed sides that has an unknown.
    fn irregular_spots(&self, index: usize) -> u32 {
        let (grid, exposed) = (self.labels.grid(), self.exposed[index]);
        let is_in = |sides: u8, side: Side| sides >> side as u8 & 1 == 1;
        // The edges where a face meets some sides, or for the centre, those sides.
        let towards = |spot: usize, sides: u8| {
            (u64::from(FACE_SPOTS[usize::from(sides)]) << spot >> CENTRE_SPOT) as u32
        };
        match self.variable {
            Variable::FluidPressure => 0,
            Variable::Velocity(axis) => {
                let [lower, upper] = Side::along(axis);
                let walls = exposed & !(1 << lower as u8 | 1 << upper as u8);
                // A trace that two cells share belongs to the upper one.
                let above = grid
                    .cell(index)
                    .neighbour(upper)
                    .filter(|_| !is_in(exposed, upper));
                let shared = above.map_or(0, |above| self.exposed[above.index()]);
                let [lower, upper] = [lower, upper].map(|face| spot_towards(CENTRE_SPOT, face));
                towards(lower, walls)
                    | towards(upper, walls & !shared)
                    | u32::from(above.is_none()) << upper
            }
            Variable::PorousPressure => {
                let mut spots = towards(CENTRE_SPOT, exposed);
                let exposed_along = |axis| {
                    Side::along(axis)
                        .into_iter()
                        .filter(|&side| is_in(exposed, side))
                };
                for side in exposed_along(0).filter(|_| grid.dimension() == 2) {
                    for other in exposed_along(1) {
                        let has = |side| (self.has_corners)(grid.cell(index), side);
                        let corner = spot_towards(spot_towards(CENTRE_SPOT, side), other);
                        spots |= u32::from(has(side) || has(other)) << corner;
                    }
                }
                spots
            }
        }
    }
}
