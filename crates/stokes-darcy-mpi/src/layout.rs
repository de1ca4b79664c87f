//! Where the rows of each rank's window lie in PETSc's vectors and matrices.
//!
//! A vector holds the ranks' own rows, rank after rank. Each rank has its velocities first.

use std::ops::Range;

use stokes_darcy_assembly::refinement::FreeSystem;

use crate::bindings::{self, Matrix, Rows};
use crate::world::fail;

/// The unknowns of one kind of vector.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Space {
    All,
    Velocity,
    Pressure,
}

pub(crate) struct Layout<'s> {
    system: FreeSystem<'s>,
    /// See [`FreeSystem::owners`].
    owners: Vec<Option<[u32; 2]>>,
    /// Per rank, and then for the end, the velocities and the pressures of the ranks before.
    before: Vec<[usize; 2]>,
}

impl<'s> Layout<'s> {
    pub(crate) fn new(system: FreeSystem<'s>) -> Self {
        let own =
            [Space::Velocity, Space::Pressure].map(|space| own_rows(system, space).count() as u64);
        let mut before = vec![[0; 2]];
        for (rank, counts) in system.team().gather(&own).into_iter().enumerate() {
            before.push([0, 1].map(|k| before[rank][k] + counts[k] as usize));
        }
        let layout = Self {
            system,
            owners: system.owners(),
            before,
        };
        check_fits(layout.total(Space::All), "unknowns");
        layout
    }

    /// The length of a vector.
    pub(crate) fn total(&self, space: Space) -> usize {
        self.start(space, self.before.len() - 1)
    }

    /// The length of this rank's share of it.
    pub(crate) fn size(&self, space: Space) -> usize {
        let rank = self.system.team().rank();
        self.start(space, rank + 1) - self.start(space, rank)
    }

    fn start(&self, space: Space, rank: usize) -> usize {
        let [velocities, pressures] = self.before[rank];
        match space {
            Space::All => velocities + pressures,
            Space::Velocity => velocities,
            Space::Pressure => pressures,
        }
    }

    /// The place of a row's unknown in a vector, unless it exists only in this window.
    pub(crate) fn index(&self, space: Space, row: usize) -> Option<usize> {
        let [rank, place] = self.owners[row]?.map(|number| number as usize);
        let velocities = self.before[rank + 1][0] - self.before[rank][0];
        Some(self.start(space, rank) + place - usize::from(space == Space::Pressure) * velocities)
    }

    /// The rows that this rank owns.
    pub(crate) fn own_rows(&self, space: Space) -> impl Iterator<Item = usize> + use<'s> {
        own_rows(self.system, space)
    }

    /// The matrix whose `entries(row, add)` are given in the window's rows and columns. Those outside the
    /// space of the columns are left out.
    pub(crate) fn matrix(
        &self,
        [rows, columns]: [Space; 2],
        entries: impl Fn(usize, &mut dyn FnMut(usize, f64)),
    ) -> Matrix {
        let (system, kept) = (self.system, range(self.system, columns));
        let gather = |row: usize, list: &mut Vec<(usize, f64)>| {
            list.clear();
            entries(row, &mut |column, value| {
                if kept.contains(&column) {
                    list.push((
                        self.index(columns, column)
                            .unwrap_or_else(|| self.refuse(column)),
                        value,
                    ));
                }
            });
        };
        // The row of a flow rate is the sum of every rank's, so its owner gets their entries.
        let shared = system.flow_rate_pressure_range();
        let (mut list, mut outgoing) = (Vec::new(), vec![Vec::new(); system.team().count()]);
        for row in shared
            .clone()
            .filter(|&row| rows != Space::Velocity && !system.owns(row))
        {
            let [owner, place] = self.owners[row].expect("each flow rate has an owner");
            gather(row, &mut list);
            let words = list
                .iter()
                .flat_map(|entry| [place.into(), entry.0 as u64, entry.1.to_bits()]);
            outgoing[owner as usize].extend(words);
        }
        let received = system.team().exchange(&outgoing).concat();
        let mut matrix = Rows::new();
        for row in self.own_rows(rows) {
            gather(row, &mut list);
            if let Some([_, place]) = self.owners[row].filter(|_| shared.contains(&row)) {
                let theirs = received
                    .chunks(3)
                    .filter(|words| words[0] == u64::from(place));
                list.extend(theirs.map(|words| (words[1] as usize, f64::from_bits(words[2]))));
            }
            matrix.push(&mut list);
        }
        self.finish(matrix, columns)
    }

    fn finish(&self, rows: Rows, columns: Space) -> Matrix {
        check_fits(rows.entries(), "matrix entries on one rank");
        // Inside PETSc, no rank could learn that another has failed.
        self.system.team().meet();
        Matrix::new(rows, self.size(columns))
    }

    fn refuse(&self, row: usize) -> ! {
        let name = (self.system.whole()).unknown_name(self.system.unknowns()[row] as usize);
        fail(format!(
            "two ranks resolve the surface near {name} differently; refine the grid there, or use \
             another number of ranks"
        ))
    }

    /// The way between vectors over the window and this rank's shares of PETSc's.
    pub(crate) fn transfer(&self, space: Space) -> Transfer {
        let (mut halo, mut selection) = (Vec::new(), Rows::new());
        for row in range(self.system, space).filter(|&row| !self.system.owns(row)) {
            if let Some(index) = self.index(space, row) {
                halo.push(row as u32);
                selection.push(&mut [(index, 1.0)]);
            }
        }
        Transfer {
            own: self.own_rows(space).map(|row| row as u32).collect(),
            received: vec![0.0; halo.len()],
            halo,
            selection: self.finish(selection, space),
        }
    }
}

fn range(system: FreeSystem<'_>, space: Space) -> Range<usize> {
    let velocities = system.fluid_pressure_range().start;
    match space {
        Space::All => 0..system.size(),
        Space::Velocity => 0..velocities,
        Space::Pressure => velocities..system.size(),
    }
}

fn own_rows(system: FreeSystem<'_>, space: Space) -> impl Iterator<Item = usize> {
    range(system, space).filter(move |&row| system.owns(row))
}

fn check_fits(count: usize, what: &str) {
    if count as i64 > bindings::sd_greatest_index() {
        fail(format!(
            "{count} {what} are too many for a PETSc with 32-bit indices; build against one with \
             64-bit indices, such as Debian's libpetsc64-real-dev"
        ));
    }
}

/// See [`Layout::transfer`].
pub(crate) struct Transfer {
    own: Vec<u32>,
    halo: Vec<u32>,
    /// Its product with a vector is that vector's values in the halo.
    selection: Matrix,
    received: Vec<f64>,
}

impl Transfer {
    pub(crate) fn restrict(&self, window: &[f64], share: &mut [f64]) {
        (share.iter_mut().zip(&self.own)).for_each(|(value, &row)| *value = window[row as usize]);
    }

    /// Rows that exist only in this window get zero.
    pub(crate) fn extend(&mut self, share: &[f64], window: &mut [f64]) {
        self.selection.multiply(share, &mut self.received);
        window.fill(0.0);
        let values = (self.own.iter().zip(share)).chain(self.halo.iter().zip(&self.received));
        values.for_each(|(&row, &value)| window[row as usize] = value);
    }
}
