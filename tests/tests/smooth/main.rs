//! Smooth surfaces, against exact answers on grids that do not suit them.
//!
//! Each error is the root mean square over several shifts of the geometry against the grid.

mod arrays;
mod channels;
mod coarse_grids;
mod manufactured;
mod outputs;
mod random_shapes;
mod round;
mod thin_features;

use stokes_darcy::{Axis, Grid, Point, Problem, ProblemBuilder, Solution, Surfaces};

/// No demand on an order or on an error.
const ANY_ORDER: f64 = f64::NEG_INFINITY;
const ANY_ERROR: f64 = f64::INFINITY;

/// Centres near the middle of the unit box, which fall differently on every grid.
const CENTRES: [Point; 4] = [
    [0.5007, 0.5270, 0.4786],
    [0.5269, 0.4887, 0.4954],
    [0.5197, 0.4946, 0.5030],
    [0.4717, 0.5152, 0.5023],
];

/// The unit square or cube, with a viscosity of 1. The cells at the ends of each axis are `grading`
/// times as wide as those in the middle.
fn unit_box(dimension: usize, cells: usize, grading: f64, is_periodic: bool) -> ProblemBuilder {
    let half = |from: f64, ratio| Axis::graded(from, from + 0.5, cells / 2, ratio).unwrap();
    let axis = half(0.0, grading.recip()).then(half(0.5, grading)).unwrap();
    let axis = if is_periodic { axis.periodic() } else { axis };
    Problem::builder(Grid::new(vec![axis; dimension]).unwrap())
        .viscosity(1.0)
        .surfaces(Surfaces::Smooth)
}

/// Solves with all defaults. Every surface must be resolved.
#[track_caller]
fn solve(builder: ProblemBuilder) -> Solution {
    let problem = builder.build().unwrap();
    assert_eq!(problem.unresolved(), Vec::<Point>::new());
    let solution = stokes_darcy::solve(&problem).unwrap();
    assert!(solution.outcome().converged(), "{}", solution.outcome());
    assert!(solution.fields().mass_imbalance() <= 1e-6);
    solution
}

/// The way from a centre to a point, along the axes that the box has.
fn from_centre(dimension: usize, centre: Point, point: Point) -> Point {
    [0, 1, 2].map(|axis| f64::from(axis < dimension) * (point[axis] - centre[axis]))
}

fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

fn length(vector: Point) -> f64 {
    dot(vector, vector).sqrt()
}

/// The errors on each of several grids, and the most iterations that any solve took.
struct Study<const N: usize> {
    cells: Vec<usize>,
    errors: Vec<[f64; N]>,
    iterations: usize,
}

impl<const N: usize> Study<N> {
    /// `run(cells, centre)` gives a solution and its errors. The study prints as it goes.
    fn new(
        name: &str,
        cells: &[usize],
        shifts: usize,
        run: impl Fn(usize, Point) -> (Solution, [f64; N]),
    ) -> Self {
        let mut study = Self {
            cells: cells.to_vec(),
            errors: Vec::new(),
            iterations: 0,
        };
        for &n in cells {
            let (mut squares, mut most) = ([0.0; N], 0);
            for &centre in &CENTRES[..shifts] {
                let (solution, errors) = run(n, centre);
                (0..N).for_each(|k| squares[k] += errors[k] * errors[k] / shifts as f64);
                most = most.max(solution.outcome().iterations());
            }
            let errors = squares.map(f64::sqrt);
            println!(
                "{name}, {n} cells: {} in {most} iterations",
                errors.map(|e| format!("{e:.1e}")).join(" ")
            );
            study.errors.push(errors);
            study.iterations = study.iterations.max(most);
        }
        if cells.len() > 1 {
            println!("{name}: orders {:.2?}", study.orders());
        }
        study
    }

    /// Asserts the least order of each error, its largest value on the finest grid, and the iterations.
    #[track_caller]
    fn assert(&self, orders: [f64; N], errors: [f64; N], iterations: usize) {
        let are_high = self
            .orders()
            .iter()
            .zip(orders)
            .all(|(&order, least)| order >= least);
        let are_small = self
            .finest()
            .iter()
            .zip(errors)
            .all(|(&error, most)| error <= most);
        assert!(are_high && are_small && self.iterations <= iterations);
    }

    /// For an error so small that its parts cancel, and it has no order between two grids. It must be
    /// within `most` on the finest grid, and within what `order` makes of that on each other one.
    #[track_caller]
    fn assert_within(&self, index: usize, order: f64, most: f64) {
        let finest = self.cells[self.cells.len() - 1] as f64;
        for (&cells, errors) in self.cells.iter().zip(&self.errors) {
            let bound = most * (finest / cells as f64).powf(order);
            assert!(
                errors[index] <= bound,
                "{:e} on {cells} cells",
                errors[index]
            );
        }
    }

    /// From the first grid to the last.
    fn orders(&self) -> [f64; N] {
        let (first, last) = (0, self.cells.len() - 1);
        let refinement = (self.cells[last] as f64 / self.cells[first] as f64).ln();
        std::array::from_fn(|k| (self.errors[first][k] / self.errors[last][k]).ln() / refinement)
    }

    fn finest(&self) -> [f64; N] {
        self.errors[self.errors.len() - 1]
    }
}
