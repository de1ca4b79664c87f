//! Gathers the matrix. Each row is computed on its own, so tharound share nothing.

use std::sync::{Mutex, PoisonError};

use mac_grid::{Side, Variable};
use sparse_ops::{Csr, RowWriter};

use super::loads::Loads;
use crate::Error;
use crate::model::Model;
use crate::place::{Neighbourhood, Place};
use crate::terms::cut::Patch;
use crate::terms::{self, Row};

/// The matrix, and what some of its rows add to the right-hand side.
pub(super) fn gather(
    model: &Model,
    loads: &Loads,
    patch: &Patch,
) -> Result<(Csr, Vec<(usize, f64)>), Error> {
    let unknowns = model.numbering.unknowns();
    let first_porous = model.numbering.range(Variable::PorousPressure).start;
    let fixed = |unknown: usize| loads.fixed[unknown].then(|| loads.values[unknown]);
    // Only rows beside non-zero boundary values, and faulty rows, take this lock.
    let notable = Mutex::new(Vec::new());
    let matrix = Csr::from_rows_with(unknowns, unknowns, Row::default, |row, unknown, out| {
        if loads.fixed[unknown] {
            return out.add(unknown, if unknown < first_porous { 1.0 } else { -1.0 });
        }
        let written = inner_row(model, patch, unknown, row, out).unwrap_or_else(|| {
            row.start(unknown);
            terms::equation(model, unknown, row);
            patch
                .row(unknown)
                .for_each(|(column, value)| row.add(column, value));
            row.write(fixed, out)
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

/// Writes the row if it lies far from every boundary, and so has no fixed column.
#[inline(always)]
fn inner_row(
    model: &Model,
    patch: &Patch,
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
    around.is_valid().then(|| row.write(|_| None, out))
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
            let (model, size) = (&*system.model, system.unknowns());
            let general = Csr::from_rows_with(size, size, Row::default, |row, unknown, out| {
                row.start(unknown);
                match system.fixed[unknown] {
                    true => row.add(unknown, system.matrix.get(unknown, unknown)),
                    false => terms::equation(model, unknown, row),
                }
                let fixed = |other: usize| (other != unknown && system.fixed[other]).then_some(0.0);
                row.write(fixed, out).unwrap();
            });
            assert!(system.matrix == general);
            let inner = Csr::from_rows_with(size, size, Row::default, |row, unknown, out| {
                inner_row(model, &Patch::default(), unknown, row, out);
            });
            let rows = (0..size).filter(|&unknown| inner.entries(unknown).len() > 0);
            let variables = rows.map(|unknown| model.numbering.describe(unknown).0);
            let variables: std::collections::HashSet<_> = variables.collect();
            assert_eq!(variables.len(), model.grid().dimension() + 2);
        }
    }
}
