//! A short cut for rows far from any boundary, which are nearly all of them.
//!
//! It writes the same bits as [`super::stencils`], in ascending columns and with no searches.

use mac_grid::{Cell, Variable};
use sparse_ops::RowWriter;

use super::stencils::{gap, normal_weight, shear_weight};
use crate::model::Model;

/// Writes inner rows, and copies each that has the coefficients of the one before.
#[derive(Default)]
pub(super) struct InnerRows {
    /// The unknown after the last inner row, if its cell is the next along x.
    next: Option<Successor>,
}

struct Successor {
    unknown: usize,
    variable: Variable,
    cell: usize,
    /// The cell's place along x.
    place: usize,
}

impl InnerRows {
    /// Writes the row and returns true, or writes nothing and leaves it to the general stencils.
    #[inline]
    pub(super) fn write(&mut self, model: &Model, unknown: usize, out: &mut RowWriter) -> bool {
        if let Some(next) = &mut self.next
            && next.unknown == unknown
            && out.rows_in_reach() > 0
        {
            while next.unknown < unknown + out.rows_left() && next.repeats(model) {
                (next.unknown, next.cell, next.place) =
                    (next.unknown + 1, next.cell + 1, next.place + 1);
            }
            if next.unknown > unknown {
                out.repeat(1, 1, next.unknown - unknown);
                return true;
            }
        }
        self.next = None;
        let (variable, site) = model.numbering.describe(unknown);
        // An inner cell has no unknowns but its pressure and the velocities on its lower faces.
        if model.labels().is_inner(site.cell()) {
            let cell = model.grid().cell(site.cell());
            self.next = compute(model, variable, cell, out).then(|| Successor {
                unknown: unknown + 1,
                variable,
                cell: cell.index() + 1,
                place: cell.coordinates()[0] + 1,
            });
        }
        self.next.is_some()
    }
}

impl Successor {
    /// Whether its row is the one before, moved by a column. Like cells that are neighbours along x
    /// have consecutive unknowns, so only the coefficients can differ.
    #[inline(always)]
    fn repeats(&self, model: &Model) -> bool {
        let (grid, labels, cell) = (model.grid(), model.labels(), self.cell);
        let is_even = || {
            let widths = &grid.axis(0).widths()[self.place - 2..self.place + 2];
            widths[1..] == widths[..3]
        };
        let is_as_before = |cell: usize| {
            model.materials.permeability(cell) == model.materials.permeability(cell - 1)
        };
        labels.is_inner(cell)
            && is_even()
            && match self.variable {
                Variable::Velocity(axis) => labels.is_inner(cell - grid.strides()[axis]),
                Variable::FluidPressure => true,
                _ => {
                    let strides = &grid.strides()[..grid.dimension()];
                    is_as_before(cell)
                        && strides.iter().all(|stride| {
                            is_as_before(cell - stride) && is_as_before(cell + stride)
                        })
                }
            }
    }
}

#[inline(always)]
fn compute(model: &Model, variable: Variable, cell: Cell<'_>, out: &mut RowWriter) -> bool {
    match (variable, model.grid().dimension()) {
        (Variable::Velocity(0), 2) => momentum::<2, 0>(model, cell, out),
        (Variable::Velocity(_), 2) => momentum::<2, 1>(model, cell, out),
        (Variable::Velocity(0), _) => momentum::<3, 0>(model, cell, out),
        (Variable::Velocity(1), _) => momentum::<3, 1>(model, cell, out),
        (Variable::Velocity(_), _) => momentum::<3, 2>(model, cell, out),
        (Variable::FluidPressure, _) => continuity(model, cell, out),
        (_, 2) => darcy::<2>(model, cell, out),
        (_, _) => darcy::<3>(model, cell, out),
    }
}

/// The widths of the cells before and after an inner cell.
#[inline(always)]
fn widths_beside(model: &Model, cell: Cell<'_>, axis: usize) -> [f64; 2] {
    let (widths, here) = (model.grid().axis(axis).widths(), cell.coordinates()[axis]);
    [widths[here - 1], widths[here + 1]]
}

/// A diagonal entry, and an entry for the like unknown on each side.
struct Star<const D: usize> {
    centre: f64,
    arms: [[f64; 2]; D],
}

impl<const D: usize> Star<D> {
    /// The general stencils report what is not.
    #[inline(always)]
    fn is_in_range(&self) -> bool {
        let arms = self.arms.as_flattened().iter();
        self.centre.is_finite() & arms.fold(true, |all, arm| all & (arm.abs() >= f64::MIN_POSITIVE))
    }

    #[inline(always)]
    fn write(&self, unknowns: &[u32], cell: usize, strides: [usize; 3], out: &mut RowWriter) {
        for axis in (0..D).rev() {
            out.add(unknowns[cell - strides[axis]] as usize, self.arms[axis][0]);
        }
        out.add(unknowns[cell] as usize, self.centre);
        for axis in 0..D {
            out.add(unknowns[cell + strides[axis]] as usize, self.arms[axis][1]);
        }
    }
}

/// The row of the velocity along axis `A`, on the lower face of `cell`, in `D` dimensions.
#[inline(always)]
fn momentum<const D: usize, const A: usize>(
    model: &Model,
    cell: Cell<'_>,
    out: &mut RowWriter,
) -> bool {
    let strides = model.grid().strides();
    let (upper, lower) = (cell.index(), cell.index() - strides[A]);
    if !model.labels().is_inner(lower) {
        return false;
    }
    let (viscosity, area) = (model.viscosity, cell.area(A));
    let widths = [widths_beside(model, cell, A)[0], cell.width(A)];
    let normal = widths.map(|width| normal_weight(viscosity, area, width));
    let mut star = Star {
        centre: normal[0] + normal[1],
        arms: [[-normal[0], -normal[1]]; D],
    };
    let length = gap(widths[0], widths[1]);
    let mut cross = [[0.0; 2]; D];
    for b in (0..D).filter(|&b| b != A) {
        for (end, next_width) in widths_beside(model, cell, b).into_iter().enumerate() {
            let distance = gap(cell.width(b), next_width);
            let weight = shear_weight(viscosity, [length, distance], cell.width(3 - A - b));
            let slope = 1.0 / distance;
            star.arms[b][end] = -weight * (slope * slope);
            star.centre -= star.arms[b][end];
            cross[b][end] = weight * (slope * (1.0 / length));
        }
    }
    if !star.is_in_range() {
        return false;
    }

    for (b, [below, above]) in cross.into_iter().enumerate() {
        let unknowns = model.numbering.by_cell(Variable::Velocity(b));
        if b == A {
            star.write(unknowns, upper, strides, out);
            continue;
        }
        let mut middle = [(upper, below), (lower + strides[b], above)];
        if b < A {
            middle.reverse();
        }
        for (cell, value) in [
            (lower, -below),
            middle[0],
            middle[1],
            (upper + strides[b], -above),
        ] {
            out.add(unknowns[cell] as usize, value);
        }
    }
    let pressures = model.numbering.by_cell(Variable::FluidPressure);
    out.add(pressures[lower] as usize, -area);
    out.add(pressures[upper] as usize, area);
    true
}

#[inline(always)]
fn continuity(model: &Model, cell: Cell<'_>, out: &mut RowWriter) -> bool {
    let grid = model.grid();
    for (axis, stride) in grid
        .strides()
        .into_iter()
        .enumerate()
        .take(grid.dimension())
    {
        let (unknowns, area) = (
            model.numbering.by_cell(Variable::Velocity(axis)),
            cell.area(axis),
        );
        out.add(unknowns[cell.index()] as usize, area);
        out.add(unknowns[cell.index() + stride] as usize, -area);
    }
    true
}

#[inline(always)]
fn darcy<const D: usize>(model: &Model, cell: Cell<'_>, out: &mut RowWriter) -> bool {
    let (index, strides) = (cell.index(), model.grid().strides());
    let mut star = Star {
        centre: 0.0,
        arms: [[0.0; 2]; D],
    };
    for (axis, arms) in star.arms.iter_mut().enumerate() {
        let own = model.half_resistance(index, axis, cell.width(axis));
        let neighbours = [index - strides[axis], index + strides[axis]];
        for (end, width) in widths_beside(model, cell, axis).into_iter().enumerate() {
            let resistance = own + model.half_resistance(neighbours[end], axis, width);
            arms[end] = model.transmissibility(cell.area(axis), resistance);
            star.centre -= arms[end];
        }
    }
    let is_in_range = star.is_in_range();
    if is_in_range {
        let unknowns = model.numbering.by_cell(Variable::PorousPressure);
        star.write(unknowns, index, strides, out);
    }
    is_in_range
}

#[cfg(test)]
mod tests {
    use sparse_ops::Csr;

    use super::super::{Loads, Row, stencils};
    use super::InnerRows;
    use crate::{Axis, Grid, Point, Problem, Region};

    /// Rows never repeat here.
    fn graded(dimension: usize) -> Problem {
        let axes = [(9, 3.0), (11, 0.4), (7, 1.7)]
            .map(|(cells, ratio)| Axis::graded(0.0, 1.0, cells, ratio).unwrap());
        let permeability = (0..dimension).map(|axis| move |p: Point| 0.1 + p[axis] * p[0]);
        Problem::builder(Grid::new(axes.into_iter().take(dimension)).unwrap())
            .viscosity(0.37)
            .region(Region::porous(
                |p| p[1] < 0.3 + 0.3 * p[0],
                permeability.collect::<Vec<_>>(),
            ))
            .build()
            .unwrap()
    }

    /// Rows repeat, up to a change of width, a jump in the permeability or a solid speck.
    fn piecewise_uniform(dimension: usize) -> Problem {
        let uniform = |from, to, cells| Axis::uniform(from, to, cells).unwrap();
        let x = uniform(0.0, 0.5, 22).then(uniform(0.5, 1.0, 31)).unwrap();
        let axes = [x.periodic(), uniform(0.0, 1.0, 24), uniform(0.0, 1.0, 6)];
        let permeability = |p: Point| if p[0] + p[1] + p[2] < 0.8 { 0.1 } else { 0.3 };
        let is_speck = |p: Point| (977.0 * p[0] + 1291.0 * p[1] + 631.0 * p[2]).sin() > 0.995;
        Problem::builder(Grid::new(axes.into_iter().take(dimension)).unwrap())
            .viscosity(0.37)
            .region(Region::porous(
                |p| p[1] < 0.3 + 0.3 * p[0],
                vec![permeability; dimension],
            ))
            .region(Region::solid(is_speck))
            .build()
            .unwrap()
    }

    #[test]
    fn inner_rows_have_the_bits_of_the_general_stencils() {
        for problem in [
            graded(2),
            graded(3),
            piecewise_uniform(2),
            piecewise_uniform(3),
        ] {
            let model = problem.assemble().unwrap().model;
            let (loads, size) = (Loads::sample(&model).unwrap(), model.numbering.unknowns());
            let short =
                Csr::from_rows_with(size, size, InnerRows::default, |inner, unknown, out| {
                    inner.write(&model, unknown, out);
                });
            let general = Csr::from_rows_with(size, size, Row::default, |row, unknown, out| {
                if !loads.fixed[unknown] {
                    stencils::gather(&model, unknown, row);
                    row.write(&loads, out).unwrap();
                }
            });
            let mut compared = std::collections::HashSet::new();
            for unknown in (0..size).filter(|&unknown| short.entries(unknown).len() > 0) {
                assert_eq!(
                    Vec::from_iter(short.entries(unknown)),
                    Vec::from_iter(general.entries(unknown)),
                    "{}",
                    model.name(unknown)
                );
                compared.insert(model.numbering.describe(unknown).0);
            }
            assert_eq!(
                compared.len(),
                model.grid().dimension() + 2,
                "every variable has inner rows"
            );
        }
    }
}
