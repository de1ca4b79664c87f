//! Networks that are faulty, or are not what a grid gives.

use grid_multigrid::{Error, Multigrid};

use crate::{Diffusion, cycle, random};

fn rod(nodes: u32) -> Vec<[u32; 3]> {
    (0..nodes).map(|i| [i, 0, 0]).collect()
}

#[test]
fn a_link_must_lead_to_another_node() {
    for other in [7, 100, usize::MAX] {
        let refused = Multigrid::new(&rod(100), |node, links| match node {
            7 => links.add(other, 1.0),
            _ => links.add_leak(1.0),
        });
        assert!(matches!(refused, Err(Error::InvalidLink { node: 7, .. })));
    }
}

#[test]
fn conductances_must_be_in_range() {
    for value in [f64::NAN, f64::INFINITY, -1.0, 1e30, 1e-30, 1e-300] {
        let refused = Multigrid::new(&rod(1000), |node, links| {
            links.add_leak(if node == 7 { value } else { 1.0 })
        });
        assert!(
            matches!(refused, Err(Error::OutOfRange { node: 7, .. })),
            "{value}"
        );
    }
}

#[test]
fn nodes_without_links_are_solved_or_held_at_zero() {
    for nodes in [0, 1, 64, 65, 1000] {
        let leak = |node: usize| (node % 3) as f64;
        let built = Multigrid::new(&rod(nodes), |node, links| links.add_leak(leak(node)));
        let x = cycle(&mut built.unwrap(), &vec![1.0; nodes as usize]);
        assert!(
            x.iter()
                .enumerate()
                .all(|(node, &x)| x == [0.0, 1.0, 0.5][node % 3])
        );
    }
}

/// With cells that are not the true ones, the cycle is a poor preconditioner, but nothing worse.
#[test]
fn cells_that_say_nothing_cause_no_panic() {
    let cells: [fn(usize) -> [u32; 3]; 3] = [
        |_| [0; 3],
        |node| [0, 1, 2].map(|axis| (random(3 * node + axis) * 4e9) as u32),
        |node| [u32::MAX - node as u32, u32::MAX, 0],
    ];
    for cell in cells {
        let mut problem = Diffusion::even([40, 40, 1], |_| 1.0);
        problem.cells = (0..1600).map(cell).collect();
        let x = cycle(&mut problem.multigrid(), &[1.0; 1600]);
        assert!(x.iter().all(|x| x.is_finite()));
    }
}

#[test]
fn links_that_go_one_way_cause_no_panic() {
    let built = Multigrid::new(&rod(3000), |node, links| {
        links.add_leak(0.1);
        let others = (0..3).map(|k| (random(3 * node + k) * 3000.0) as usize);
        (others.filter(|&other| other != node)).for_each(|other| links.add(other, random(other)));
    });
    let x = cycle(&mut built.unwrap(), &[1.0; 3000]);
    assert!(x.iter().all(|x| x.is_finite()));
}
