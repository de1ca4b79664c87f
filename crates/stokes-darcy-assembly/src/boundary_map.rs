use mac_grid::part::Part;
use mac_grid::{Cell, CellKind, Grid, LabelledGrid, Point, Side};

use crate::input::{Boundary, Condition};

/// Tells which boundary holds on each outer face.
#[derive(Debug)]
pub(crate) struct BoundaryMap {
    entries: Vec<Boundary>,
    /// Per side and face, the index of its entry.
    owners: [Vec<Option<u32>>; 6],
    /// The cell and side of each face that has an entry, in the order of the cells.
    faces: Vec<(u32, Side)>,
    face_counts: Vec<usize>,
    shape: [usize; 3],
}

impl BoundaryMap {
    pub(crate) fn new(entries: Vec<Boundary>, labels: &LabelledGrid, part: &Part) -> Self {
        let grid = labels.grid();
        let mut map = Self {
            owners: Default::default(),
            faces: Vec::new(),
            face_counts: vec![0; entries.len()],
            shape: grid.shape(),
            entries,
        };
        for side in grid
            .sides()
            .filter(|side| !grid.axis(side.axis()).is_periodic())
        {
            map.owners[side as usize] = vec![None; grid.cell_count() / map.shape[side.axis()]];
        }
        for cell in labels.outer_cells() {
            for side in grid.sides().filter(|&side| cell.neighbour(side).is_none()) {
                let (kind, centre) = (labels.kind(cell), cell.face_centre(side));
                let covers = |entry: &Boundary| entry.covers(kind, side, centre);
                if let Some(index) = map.entries.iter().rposition(covers) {
                    let face = map.face_index(cell, side);
                    map.owners[side as usize][face] = Some(index as u32);
                    map.face_counts[index] += usize::from(part.owns(cell));
                    map.faces.push((cell.index() as u32, side));
                }
            }
        }
        map.face_counts = part.team().totals(&map.face_counts);
        map
    }

    fn face_index(&self, cell: Cell<'_>, side: Side) -> usize {
        let [first, second] = [[1, 2], [0, 2], [0, 1]][side.axis()];
        let at = cell.coordinates();
        at[first] + self.shape[first] * at[second]
    }

    /// The index and condition of the entry that holds on a cell's face, if it is an outer one.
    #[inline(always)]
    pub(crate) fn on(&self, cell: Cell<'_>, side: Side) -> Option<(usize, &Condition)> {
        if cell.neighbour(side).is_some() {
            return None;
        }
        let index = self.owners[side as usize][self.face_index(cell, side)]? as usize;
        Some((index, &self.entries[index].condition))
    }

    /// The same for the part of an outer face that `kind` fills, round a point, whatever the centre holds.
    pub(crate) fn at(
        &self,
        kind: CellKind,
        side: Side,
        point: Point,
    ) -> Option<(usize, &Condition)> {
        let index = self
            .entries
            .iter()
            .rposition(|entry| entry.covers(kind, side, point))?;
        Some((index, &self.entries[index].condition))
    }

    /// The faces that have an entry, in the order of the cells.
    pub(crate) fn faces<'g>(&self, grid: &'g Grid) -> impl Iterator<Item = (Cell<'g>, Side)> {
        (self.faces.iter()).map(|&(cell, side)| (grid.cell(cell as usize), side))
    }

    pub(crate) fn entries(&self) -> &[Boundary] {
        &self.entries
    }

    pub(crate) fn face_counts(&self) -> &[usize] {
        &self.face_counts
    }
}
