use std::ops::Range;

use crate::forest::{Forest, Periods};
use crate::{CellKind, LabelledGrid, Side};

/// The groups of cells that are connected through faces, periodic ones included.
/// They are numbered in the order of their first cells.
#[derive(Debug, Clone)]
pub struct Components {
    /// Stretches of member cells along x, ascending. There are far fewer of them than cells.
    runs: Vec<Range<u32>>,
    /// The first run of each row of cells, and then the number of runs.
    row_starts: Vec<u32>,
    row_length: u32,
    component_of_run: Vec<u32>,
    /// Per run, the periods between it and its component's first run. Empty if no axis is periodic.
    periods_of_run: Vec<Periods>,
    /// Per component and axis, whether a path in it leads once or more round that axis.
    wraps: Vec<[bool; 3]>,
}

impl Components {
    /// Groups the cells whose label passes `is_member`.
    pub fn new(labels: &LabelledGrid, is_member: impl Fn(CellKind) -> bool) -> Self {
        let grid = labels.grid();
        let nx = grid.shape()[0];
        let (mut runs, mut row_starts) = (Vec::new(), vec![0]);
        for (row, kinds) in labels.kinds().chunks(nx).enumerate() {
            let mut start = row * nx;
            for stretch in kinds.chunk_by(|&a, &b| is_member(a) == is_member(b)) {
                if is_member(stretch[0]) {
                    runs.push(start as u32..(start + stretch.len()) as u32);
                }
                start += stretch.len();
            }
            row_starts.push(runs.len() as u32);
        }

        let mut forest = Forest::new(runs.len());
        let runs_of = |row: usize| row_starts[row] as usize..row_starts[row + 1] as usize;
        for row in (0..row_starts.len() - 1).filter(|&row| !runs_of(row).is_empty()) {
            let (first, last) = (runs_of(row).start, runs_of(row).end - 1);
            if grid.axis(0).is_periodic() && runs[last].end - runs[first].start == nx as u32 {
                forest.join(last, first, [1, 0, 0]);
            }
            for side in [Side::YMax, Side::ZMax] {
                let Some(beside) = grid.cell(row * nx).neighbour(side) else {
                    continue;
                };
                let (other_row, mut crossed) = (beside.index() / nx, [0; 3]);
                crossed[side.axis()] = i32::from(other_row <= row);
                let (mut own, mut other) = (runs_of(row), runs_of(other_row));
                let span = |run: usize, row: usize| {
                    let first = (row * nx) as u32;
                    (runs[run].start - first, runs[run].end - 1 - first)
                };
                while !own.is_empty() && !other.is_empty() {
                    let (a, b) = (span(own.start, row), span(other.start, other_row));
                    if a.0 <= b.1 && b.0 <= a.1 {
                        forest.join(own.start, other.start, crossed);
                    }
                    if a.1 < b.1 {
                        own.start += 1
                    } else {
                        other.start += 1
                    }
                }
            }
        }

        let (mut component_of_run, mut periods_of_run) = (Vec::new(), Vec::new());
        let mut wraps = Vec::new();
        let has_seams = (0..3).any(|axis| grid.axis(axis).is_periodic());
        for run in 0..runs.len() {
            let (root, periods) = forest.root(run);
            component_of_run.push(
                component_of_run
                    .get(root)
                    .copied()
                    .unwrap_or(wraps.len() as u32),
            );
            periods_of_run.extend(has_seams.then_some(periods));
            if root == run {
                wraps.push(forest.wraps[root]);
            }
        }
        Self {
            runs,
            row_starts,
            row_length: nx as u32,
            component_of_run,
            periods_of_run,
            wraps,
        }
    }

    /// Makes one component of those that hold the two cells of each pair. The [periods](Self::periods)
    /// of each part still count from that part's first cell.
    #[doc(hidden)]
    pub fn merge(&mut self, pairs: impl IntoIterator<Item = [usize; 2]>) {
        let mut forest = Forest::new(self.count());
        for pair in pairs {
            if let [Some(one), Some(other)] = pair.map(|cell| self.of(cell)) {
                forest.join(one, other, [0; 3]);
            }
        }
        let (mut numbers, mut wraps) = (Vec::new(), Vec::new());
        for (part, own) in self.wraps.iter().enumerate() {
            let root = forest.root(part).0;
            let number = numbers.get(root).copied().unwrap_or(wraps.len());
            wraps.extend((root == part).then_some([false; 3]));
            wraps[number] = [0, 1, 2].map(|axis| wraps[number][axis] || own[axis]);
            numbers.push(number);
        }
        for component in &mut self.component_of_run {
            *component = numbers[*component as usize] as u32;
        }
        self.wraps = wraps;
    }

    /// Moves each component by some periods, and sets the axes that it wraps.
    pub(crate) fn place(&mut self, shifts: &[Periods], wraps: Vec<[bool; 3]>) {
        for (periods, &component) in self.periods_of_run.iter_mut().zip(&self.component_of_run) {
            *periods = [0, 1, 2].map(|axis| periods[axis] + shifts[component as usize][axis]);
        }
        self.wraps = wraps;
    }

    /// The number of components.
    pub fn count(&self) -> usize {
        self.wraps.len()
    }

    /// Per axis, whether a path in the component joins a cell to one of its periodic images further
    /// along that axis. Touching both ends of a periodic axis is not enough.
    ///
    /// # Panics
    /// If there is no such component.
    pub fn wraps(&self, component: usize) -> [bool; 3] {
        self.wraps[component]
    }

    /// The periods along each axis by which a member cell must move to lie in one piece with its
    /// component's first cell. Along an axis that the component [wraps](Self::wraps), it is one
    /// choice of many.
    #[doc(hidden)]
    pub fn periods(&self, cell: usize) -> Option<[i32; 3]> {
        Some(
            self.periods_of_run
                .get(self.run_of(cell)?)
                .copied()
                .unwrap_or_default(),
        )
    }

    fn run_of(&self, cell: usize) -> Option<usize> {
        let cell = u32::try_from(cell).ok()?;
        let row = (cell / self.row_length) as usize;
        let ends = self.row_starts.get(row..row + 2)?;
        let in_row = &self.runs[ends[0] as usize..ends[1] as usize];
        let run = ends[0] as usize + in_row.partition_point(|run| run.end <= cell);
        (self.runs.get(run)?.start <= cell).then_some(run)
    }

    /// The component of the cell with this index, if it is in one.
    pub fn of(&self, cell: usize) -> Option<usize> {
        Some(self.component_of_run[self.run_of(cell)?] as usize)
    }

    /// Every member cell, as ascending ranges of indices, each with its component.
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, usize)> + '_ {
        let runs = self.runs.iter().zip(&self.component_of_run);
        runs.map(|(run, &component)| (run.start as usize..run.end as usize, component as usize))
    }
}
