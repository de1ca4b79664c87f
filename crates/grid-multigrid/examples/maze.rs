//! Diffusion through a square with staggered walls, by CG: `cargo run --example maze`.

use grid_multigrid::Multigrid;
use grid_multigrid::sparse_ops::Csr;
use krylov::{Cg, Options};

const SIDE: u32 = 300;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let is_wall = |x: u32, y: u32| x % 20 == 10 && (y + 5 * x) % 100 < 90;
    let all = (0..SIDE * SIDE).map(|k| [k % SIDE, k / SIDE, 0]);
    let cells = Vec::from_iter(all.filter(|&[x, y, _]| !is_wall(x, y)));
    let neighbours = |node: usize| {
        let [x, y, _] = cells[node];
        let beside = [
            [y, x.wrapping_sub(1)],
            [y, x + 1],
            [y.wrapping_sub(1), x],
            [y + 1, x],
        ];
        let find = |key| cells.binary_search_by_key(&key, |c| [c[1], c[0]]).ok();
        beside.into_iter().filter_map(find)
    };
    // The left side is held at zero, half a cell from the first centres.
    let leak = |node: usize| if cells[node][0] == 0 { 2.0 } else { 0.0 };

    let mut multigrid = Multigrid::new(&cells, |node, links| {
        neighbours(node).for_each(|other| links.add(other, 1.0));
        links.add_leak(leak(node));
    })?;
    let matrix = Csr::from_rows(cells.len(), cells.len(), |node, out| {
        neighbours(node).for_each(|other| out.add(other, -1.0));
        out.add(node, leak(node) + neighbours(node).count() as f64);
    });
    let (sources, mut x) = (vec![1.0; cells.len()], vec![0.0; cells.len()]);
    let outcome = Cg::new(Options::default()).solve(&matrix, &mut multigrid, &sources, &mut x)?;
    println!("levels of {:?} nodes: {outcome}", multigrid.level_sizes());
    Ok(())
}
