use std::ops::Range;

use crate::{CellKind, LabelledGrid, Side};

/// The groups of cells that are connected through faces, periodic ones included.
/// They are numbered in the order of their first cells.
#[derive(Debug, Clone)]
pub struct Components {
    /// Stretches of member cells along x, ascending. There are far fewer of them than cells.
    runs: Vec<Range<usize>>,
    component_of_run: Vec<usize>,
    count: usize,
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
                    runs.push(start..start + stretch.len());
                }
                start += stretch.len();
            }
            row_starts.push(runs.len());
        }

        let mut forest = Forest((0..runs.len()).collect());
        let runs_of = |row: usize| row_starts[row]..row_starts[row + 1];
        for row in (0..row_starts.len() - 1).filter(|&row| !runs_of(row).is_empty()) {
            let (first, last) = (runs_of(row).start, runs_of(row).end - 1);
            if grid.axis(0).is_periodic() && runs[last].end - runs[first].start == nx {
                forest.join(first, last);
            }
            let beside = [Side::YMax, Side::ZMax].map(|side| grid.cell(row * nx).neighbour(side));
            for other_row in beside.into_iter().flatten().map(|cell| cell.index() / nx) {
                let (mut own, mut other) = (runs_of(row), runs_of(other_row));
                let span = |run: usize| (runs[run].start % nx, (runs[run].end - 1) % nx);
                while !own.is_empty() && !other.is_empty() {
                    let (a, b) = (span(own.start), span(other.start));
                    if a.0 <= b.1 && b.0 <= a.1 {
                        forest.join(own.start, other.start);
                    }
                    if a.1 < b.1 {
                        own.start += 1
                    } else {
                        other.start += 1
                    }
                }
            }
        }

        let (mut component_of_run, mut count) = (Vec::with_capacity(runs.len()), 0);
        for run in 0..runs.len() {
            let known = component_of_run.get(forest.root(run)).copied();
            component_of_run.push(known.unwrap_or(count));
            count += usize::from(known.is_none());
        }
        Self {
            runs,
            component_of_run,
            count,
        }
    }

    /// The number of components.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The component of the cell with this index, if it is in one.
    pub fn of(&self, cell: usize) -> Option<usize> {
        let run = self.runs.partition_point(|run| run.end <= cell);
        (self.runs.get(run)?.start <= cell).then(|| self.component_of_run[run])
    }

    /// Every member cell, as ascending ranges of indices, each with its component.
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, usize)> + '_ {
        let components = self.component_of_run.iter().copied();
        self.runs.iter().cloned().zip(components)
    }
}

/// Disjoint sets, as each element's parent. The root of a set is its smallest element.
struct Forest(Vec<usize>);

impl Forest {
    fn root(&mut self, mut element: usize) -> usize {
        while self.0[element] != element {
            self.0[element] = self.0[self.0[element]];
            element = self.0[element];
        }
        element
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}
