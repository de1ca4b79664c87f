//! Gathers the matrix. Each row is computed on its own, so threads share nothing.

use std::sync::{Mutex, PoisonError};

use mac_grid::{Side, Variable};
use sparse_ops::{Csr, RowWriter, vector};

use super::loads::Loads;
use crate::Error;
use crate::model::Model;
use crate::place::{Neighbourhood, Place};
use crate::terms::cut::Patch;
use crate::terms::{self, Column, Row};

/// In the table of columns, these stand for an unknown that is fixed at zero, and at another value.
const ZERO: u32 = u32::MAX - 1;
const GIVEN: u32 = u32::MAX;

/// The matrix of the `free` unknowns, and what some of them add to the right-hand side.
pub(super) fn gather(
    model: &Model,
    loads: &Loads,
    patch: &Patch,
    free: &[u32],
) -> Result<(Csr, Vec<(usize, f64)>), Error> {
    let columns = columns(&loads.values, free);
    let column_of = |unknown: usize| match columns[unknown] {
        ZERO => Column::Fixed(0.0),
        GIVEN => Column::Fixed(loads.values[unknown]),
        column => Column::Free(column as usize),
    };
    // Only rows beside non-zero boundary values, and faulty rows, take this lock.
    let notable = Mutex::new(Vec::new());
    let matrix = Csr::from_rows_with(free.len(), free.len(), Row::default, |row, index, out| {
        let unknown = free[index] as usize;
        let written = inner_row(model, patch, &columns, unknown, row, out).unwrap_or_else(|| {
            row.start(unknown);
            terms::equation(model, unknown, row);
            patch
                .row(unknown)
                .for_each(|(column, value)| row.add(column, value));
            row.write(column_of, out)
        });
        if written != Ok(0.0) {
            let mut notable = notable.lock().unwrap_or_else(PoisonError::into_inner);
            notable.push((unknown, written));
        }
    });
    let mut notable = notable.into_inner().unwrap_or_else(PoisonError::into_inner);
    notable.sort_unstable_by_key(|row| row.0);
    let additions = notable.into_iter().map(|(unknown, written)| {
        let addition = written.map_err(|value| model.out_of_range(unknown, value))?;
        Ok((unknown, addition))
    });
    Ok((matrix, additions.collect::<Result<_, Error>>()?))
}

/// Per unknown, its place among the `free` ones, or else what its entry in `values` is.
fn columns(values: &[f64], free: &[u32]) -> Vec<u32> {
    let mut columns = vector::from_fn(
        values.len(),
        |i| if values[i] == 0.0 { ZERO } else { GIVEN },
    );
    vector::update(&mut columns, |unknowns, columns| {
        let below = |end: usize| free.partition_point(|&unknown| (unknown as usize) < end);
        for place in below(unknowns.start)..below(unknowns.end) {
            columns[free[place] as usize - unknowns.start] = place as u32;
        }
    });
    columns
}

/// Writes the row if it lies far from every boundary, and so has no fixed column.
#[inline(always)]
fn inner_row(
    model: &Model,
    patch: &Patch,
    columns: &[u32],
    unknown: usize,
    row: &mut Row,
    out: &mut RowWriter,
) -> Option<Result<f64, f64>> {
    // An inner cell has no unknowns but its pressure and the velocities on its lower faces.
    let (variable, site) = model.numbering.describe(unknown);
    let is_inner =
        model.labels().inner()[site.cell()] && !patch.touches(unknown) && !site.is_on_surface();
    let cell = is_inner.then(|| model.grid().cell(site.cell()))?;
    let around = Neighbourhood::new(model, cell);
    row.start(unknown);
    match model.grid().dimension() {
        2 => inner_equation(variable, around.cell::<2>(), row),
        _ => inner_equation(variable, around.cell::<3>(), row),
    }
    let column_of = |other: usize| Column::Free(columns[other] as usize);
    around.is_valid().then(|| row.write(column_of, out))
}

#[inline(always)]
fn inner_equation<'m>(variable: Variable, cell: impl Place<'m>, row: &mut Row) {
    // Each face is named apart, so that the compiler knows its axis.
    match variable {
        Variable::Velocity(0) => terms::momentum(cell, Side::XMin, row),
        Variable::Velocity(1) => terms::momentum(cell, Side::YMin, row),
        Variable::Velocity(_) => terms::momentum(cell, Side::ZMin, row),
        Variable::FluidPressure => terms::fluid_mass(cell, row),
        _ => terms::porous_mass(cell, row),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Grid, Point, Problem, Region};

    /// A bed with changes of width, jumps in the permeability and solid specks.
    fn bed(dimension: usize, grading: f64) -> Problem {
        let axis = |from, to, cells| Axis::graded(from, to, cells, grading).unwrap();
        let x = axis(0.0, 0.5, 22).then(axis(0.5, 1.0, 31)).unwrap();
        let axes = [x.periodic(), axis(0.0, 1.0, 24), axis(0.0, 1.0, 6)];
        let along = |a: usize| move |p: Point| (3.0 + 2.0 * p[a] + p[0] + p[2]).floor();
        let permeability = Vec::from_iter((0..dimension).map(along));
        let is_speck = |p: Point| (977.0 * p[0] + 1291.0 * p[1] + 631.0 * p[2]).sin() > 0.995;
        Problem::builder(Grid::new(axes.into_iter().take(dimension)).unwrap())
            .viscosity(0.37)
            .region(Region::porous(|p| p[1] < 0.3 + 0.3 * p[0], permeability))
            .region(Region::solid(is_speck))
            .build()
            .unwrap()
    }

    #[test]
    fn inner_rows_have_the_bits_of_general_ones() {
        for problem in [bed(2, 1.0), bed(2, 3.0), bed(3, 1.0), bed(3, 0.4)] {
            let system = problem.assemble().unwrap();
            let (model, free) = (&*system.model, &system.free_unknowns);
            let (size, columns) = (free.len(), columns(system.rhs(), free));
            let general = Csr::from_rows_with(size, size, Row::default, |row, index, out| {
                row.start(free[index] as usize);
                terms::equation(model, free[index] as usize, row);
                let column =
                    |other| (system.free.place(other)).map_or(Column::Fixed(0.0), Column::Free);
                row.write(column, out).unwrap();
            });
            assert!(system.free_matrix == general);
            let inner = Csr::from_rows_with(size, size, Row::default, |row, index, out| {
                inner_row(
                    model,
                    &Patch::default(),
                    &columns,
                    free[index] as usize,
                    row,
                    out,
                );
            });
            let rows = (0..size).filter(|&index| inner.entries(index).len() > 0);
            let variables = rows.map(|index| model.numbering.describe(free[index] as usize).0);
            let variables: std::collections::HashSet<_> = variables.collect();
            assert_eq!(variables.len(), model.grid().dimension() + 2);
        }
    }
}
