//! An independent solve in twice the working precision, for small problems.
//!
//! It takes the fluid's rows from the matrix, states Darcy's law anew from the grid and the
//! permeabilities, and eliminates in double-double arithmetic. It shares no code with the solver.

use std::collections::HashMap;

use qd::Quad;
use stokes_darcy::{Cell, CellKind, Problem, Side, System};

fn quad(value: f64) -> Quad {
    Quad::from_f64(value)
}

/// The sum with a small relative error even where the terms cancel.
fn add(a: Quad, b: Quad) -> Quad {
    a.add_accurate(b)
}

/// What the restated rows need besides the problem.
pub(crate) struct Data<'a> {
    /// ρg.
    pub weight: [f64; 3],
    /// The flow out of a porous cell's sink.
    pub sink: &'a dyn Fn(Cell<'_>) -> f64,
    /// The flow out through a porous cell's outer face, if it is prescribed.
    pub outflow: &'a dyn Fn(Cell<'_>, Side) -> f64,
    /// The pressure on the fluid's open faces of each side.
    pub pressures: [f64; 6],
}

pub(crate) struct Exact<'a> {
    problem: &'a Problem,
    data: Data<'a>,
    unknowns: HashMap<String, usize>,
    x: Vec<Quad>,
}

impl<'a> Exact<'a> {
    pub(crate) fn solve(problem: &'a Problem, system: &System, data: Data<'a>) -> Self {
        let size = system.unknowns();
        let mut exact = Self {
            problem,
            data,
            unknowns: (0..size).map(|i| (system.unknown_name(i), i)).collect(),
            x: Vec::new(),
        };
        // The last column is the right-hand side.
        let mut rows = vec![vec![Quad::ZERO; size + 1]; size];
        let first_porous = system.porous_pressure_range().start;
        for (i, row) in rows.iter_mut().enumerate() {
            let is_copied = i < first_porous || system.fixed()[i];
            for (j, value) in system.matrix().entries(i) {
                row[j] = quad(if is_copied || j < first_porous {
                    value
                } else {
                    0.0
                });
            }
            row[size] = quad(if is_copied { system.rhs()[i] } else { 0.0 });
        }
        let porous = |cell: &Cell<'_>| problem.kinds()[cell.index()] == CellKind::Porous;
        for cell in problem.grid().cells().filter(porous) {
            let own = exact.index("p_pm", cell.coordinates(), "");
            rows[own][size] = add(rows[own][size], quad((exact.data.sink)(cell)));
            for side in problem.grid().sides() {
                let (other, conductance, head) = exact.link(cell, side);
                let mut balance = |from: usize, to: usize, head: Quad| {
                    let row = &mut rows[from];
                    row[from] = add(row[from], -conductance);
                    row[to] = add(row[to], conductance);
                    row[size] = add(row[size], conductance * head);
                };
                balance(own, other, head);
                if exact.porous_neighbour(cell, side).is_none() && !system.fixed()[other] {
                    balance(other, own, -head);
                    let outflow = quad((exact.data.outflow)(cell, side));
                    rows[other][size] = add(rows[other][size], outflow);
                }
            }
        }
        // Rounding area × pressure would push a little harder on some open faces than on others.
        let fluid = |cell: &Cell<'_>| problem.kinds()[cell.index()] == CellKind::Fluid;
        for cell in problem.grid().cells().filter(fluid) {
            for side in problem
                .grid()
                .sides()
                .filter(|&side| cell.neighbour(side).is_none())
            {
                let (axis, row) = (side.axis(), exact.velocity(cell, side));
                if !system.fixed()[row] {
                    let push = quad(-side.sign() * exact.data.pressures[side as usize]);
                    let weight =
                        quad(exact.data.weight[axis]) * quad(system.control_volumes()[row]);
                    let push = push * quad(cell.area(axis));
                    let lost = add(add(push, weight), -quad(push.0 + weight.0));
                    rows[row][size] = add(rows[row][size], lost);
                }
            }
        }
        for region in system.closed_regions() {
            let held = region.pressures()[0];
            rows[held].fill(Quad::ZERO);
            rows[held][held] = Quad::ONE;
        }
        exact.x = solve_and_refine(&rows);
        exact
    }

    fn index(&self, symbol: &str, at: [usize; 3], suffix: &str) -> usize {
        let at = at.map(|i| i.to_string())[..self.problem.grid().dimension()].join(",");
        self.unknowns[&format!("{symbol}[{at}]{suffix}")]
    }

    fn velocity(&self, cell: Cell<'_>, side: Side) -> usize {
        let is_fluid = |next: &Cell<'_>| self.problem.kinds()[next.index()] == CellKind::Fluid;
        let mut at = cell.coordinates();
        if side.is_upper() {
            at[side.axis()] += 1;
            at = cell
                .neighbour(side)
                .filter(is_fluid)
                .map_or(at, Cell::coordinates);
        }
        self.index(["u", "v", "w"][side.axis()], at, "")
    }

    fn porous_neighbour<'g>(&self, cell: Cell<'g>, side: Side) -> Option<Cell<'g>> {
        (cell.neighbour(side)).filter(|next| self.problem.kinds()[next.index()] == CellKind::Porous)
    }

    /// The unknown beyond a porous cell's face, the conductance towards it, and the head that
    /// gravity adds to the drop in pressure.
    fn link(&self, cell: Cell<'_>, side: Side) -> (usize, Quad, Quad) {
        let (axis, next) = (side.axis(), self.porous_neighbour(cell, side));
        let (mut distance, mut resistance) = (Quad::ZERO, Quad::ZERO);
        for cell in [cell].into_iter().chain(next) {
            let half = quad(0.5 * cell.width(axis));
            distance = add(distance, half);
            resistance = add(
                resistance,
                half / quad(self.problem.permeability(cell.index())[axis]),
            );
        }
        let other = match next {
            Some(next) => self.index("p_pm", next.coordinates(), ""),
            None => self.index("p_pm", cell.coordinates(), &format!("@{side}")),
        };
        let conductance = quad(cell.area(axis)) / (quad(self.problem.viscosity()) * resistance);
        (
            other,
            conductance,
            quad(side.sign() * self.data.weight[axis]) * distance,
        )
    }

    /// The flow out through a face of any cell.
    pub(crate) fn outflow(&self, cell: Cell<'_>, side: Side) -> f64 {
        match self.problem.kinds()[cell.index()] {
            CellKind::Fluid => {
                side.sign() * cell.area(side.axis()) * self.x[self.velocity(cell, side)].0
            }
            CellKind::Porous => {
                let (other, conductance, head) = self.link(cell, side);
                let own = self.x[self.index("p_pm", cell.coordinates(), "")];
                (conductance * add(add(own, -self.x[other]), head)).0
            }
            _ => 0.0,
        }
    }
}

/// Gaussian elimination with row exchanges on the equilibrated rows, and two steps of refinement.
fn solve_and_refine(rows: &[Vec<Quad>]) -> Vec<Quad> {
    let size = rows.len();
    let mut scales = vec![1.0_f64; size];
    for _ in 0..8 {
        let largest = |i: usize| {
            let scaled = (0..size).map(|j| (scales[i] * rows[i][j].0 * scales[j]).abs());
            scaled.fold(0.0, f64::max)
        };
        let factor = |i: usize| scales[i] * (-0.5 * largest(i).log2()).round().exp2();
        scales = (0..size).map(factor).collect();
    }
    let scaled =
        |i: usize| Vec::from_iter((0..size).map(|j| rows[i][j] * quad(scales[i] * scales[j])));
    let mut lu: Vec<(usize, Vec<Quad>)> = (0..size).map(|i| (i, scaled(i))).collect();
    for k in 0..size {
        let magnitude = |i: &usize| lu[*i].1[k].0.abs();
        let best = (k..size).max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)));
        lu.swap(k, best.unwrap());
        let (above, below) = lu.split_at_mut(k + 1);
        let pivot = &above[k].1;
        let columns: Vec<usize> = (k + 1..size).filter(|&j| pivot[j].0 != 0.0).collect();
        for (_, row) in below.iter_mut().filter(|row| row.1[k].0 != 0.0) {
            row[k] /= pivot[k];
            for &j in &columns {
                row[j] = add(row[j], -(row[k] * pivot[j]));
            }
        }
    }
    let less_products = |start: Quad, a: &[Quad], x: &[Quad]| {
        let terms = a.iter().zip(x).filter(|term| term.0.0 != 0.0);
        terms.fold(start, |sum, (&a, &x)| add(sum, -(a * x)))
    };
    let mut x = vec![Quad::ZERO; size];
    for _ in 0..3 {
        let mut step = vec![Quad::ZERO; size];
        for (k, (i, row)) in lu.iter().enumerate() {
            let residual = less_products(rows[*i][size], &rows[*i], &x) * quad(scales[*i]);
            step[k] = less_products(residual, &row[..k], &step);
        }
        for (k, (_, row)) in lu.iter().enumerate().rev() {
            step[k] = less_products(step[k], &row[k + 1..], &step[k + 1..]) / row[k];
        }
        for ((x, step), scale) in x.iter_mut().zip(step).zip(&scales) {
            *x = add(*x, step * quad(*scale));
        }
    }
    x
}
