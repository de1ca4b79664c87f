//! The cycle on networks of many kinds.

mod convergence;
mod faults;

use grid_multigrid::{Multigrid, Preconditioner};
use sparse_ops::{Operator, vector};

/// A number in [0, 1) that depends on `seed` alone.
fn random(seed: usize) -> f64 {
    let mut bits = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    for _ in 0..2 {
        bits = (bits ^ bits >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    }
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}

/// Finite volumes on the cells of a box whose conductivity is not zero.
struct Diffusion {
    cells: Vec<[u32; 3]>,
    links: Vec<Vec<(usize, f64)>>,
    leaks: Vec<f64>,
}

impl Diffusion {
    /// `width(axis, index)` is that of a cell. If `is_held`, the lower end of x is held at zero.
    fn new(
        shape: [u32; 3],
        width: impl Fn(usize, u32) -> f64,
        conductivity: impl Fn([u32; 3]) -> f64,
        is_held: bool,
    ) -> Self {
        let [nx, ny, nz] = shape;
        let all = (0..nx * ny * nz).map(|k| [k % nx, k / nx % ny, k / nx / ny]);
        let cells = Vec::from_iter(all.filter(|&cell| conductivity(cell) > 0.0));
        let half = |cell: [u32; 3], axis: usize| {
            let widths = [0, 1, 2].map(|a| width(a, cell[a]));
            0.5 * widths[axis].powi(2) / (conductivity(cell) * widths.iter().product::<f64>())
        };
        let mut links = vec![Vec::new(); cells.len()];
        for (node, axis) in (0..cells.len()).flat_map(|node| [0, 1, 2].map(|axis| (node, axis))) {
            let mut next = cells[node];
            next[axis] += 1;
            let key = |cell: &[u32; 3]| [cell[2], cell[1], cell[0]];
            if let Ok(other) = cells.binary_search_by_key(&key(&next), key) {
                let conductance = (half(cells[node], axis) + half(next, axis)).recip();
                links[node].push((other, conductance));
                links[other].push((node, conductance));
            }
        }
        let leak = |&cell: &[u32; 3]| f64::from(is_held && cell[0] == 0) / half(cell, 0);
        Self {
            leaks: cells.iter().map(leak).collect(),
            cells,
            links,
        }
    }

    fn even(shape: [u32; 3], conductivity: impl Fn([u32; 3]) -> f64) -> Self {
        Self::new(shape, |_, _| 1.0, conductivity, true)
    }

    fn multigrid(&self) -> Multigrid {
        let built = Multigrid::new(&self.cells, |node, links| {
            (self.links[node].iter()).for_each(|&(other, w)| links.add(other, w));
            links.add_leak(self.leaks[node]);
        });
        built.unwrap()
    }

    fn energy(&self, x: &[f64]) -> f64 {
        let of_node = |node: usize| {
            let links = self.links[node].iter();
            let squares = links.map(|&(other, w)| 0.5 * w * (x[node] - x[other]).powi(2));
            self.leaks[node] * x[node] * x[node] + squares.sum::<f64>()
        };
        (0..x.len()).map(of_node).sum()
    }

    /// The share of the error, in the energy norm, that the last of ten cycles leaves.
    fn rate(&self) -> f64 {
        let (size, mut multigrid) = (self.cells.len(), self.multigrid());
        let mut error = Vec::from_iter((0..size).map(random));
        let (mut residual, mut correction, mut rate) = (vec![0.0; size], vec![0.0; size], 0.0);
        for _ in 0..10 {
            let before = self.energy(&error);
            self.apply(&error, &mut residual);
            multigrid.apply(&residual, &mut correction);
            vector::axpy(-1.0, &correction, &mut error);
            rate = (self.energy(&error) / before).sqrt();
        }
        rate
    }
}

impl Operator for Diffusion {
    fn nrows(&self) -> usize {
        self.cells.len()
    }

    fn ncols(&self) -> usize {
        self.cells.len()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        for (node, y) in y.iter_mut().enumerate() {
            let flows = (self.links[node].iter()).map(|&(other, w)| w * (x[node] - x[other]));
            *y = self.leaks[node] * x[node] + flows.sum::<f64>();
        }
    }
}

fn cycle(multigrid: &mut Multigrid, r: &[f64]) -> Vec<f64> {
    let mut z = vec![f64::NAN; r.len()];
    multigrid.apply(r, &mut z);
    z
}
