//! The infiltration case against the fields that DuMux keeps as its own test reference.

use std::path::PathBuf;

use crate::direct::solve;

/// The numbers of a named ASCII array in a `.vtu` file.
fn array(vtu: &str, name: &str) -> Vec<f64> {
    let (_, tag) = vtu.split_once(&format!("Name=\"{name}\"")).unwrap();
    let text = tag.split(['>', '<']).nth(1).unwrap();
    text.split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect()
}

#[test]
#[ignore = "needs dumux/vertical-{stokes,darcy}.vtu in the folder STOKES_DARCY_DATA"]
fn infiltration_matches_dumux() {
    let folder = PathBuf::from(std::env::var_os("STOKES_DARCY_DATA").expect("STOKES_DARCY_DATA"));
    let fields = solve(&reference_problems::infiltration(20).unwrap());
    for medium in ["stokes", "darcy"] {
        let vtu =
            std::fs::read_to_string(folder.join(format!("dumux/vertical-{medium}.vtu"))).unwrap();
        let (points, corners) = (array(&vtu, "Coordinates"), array(&vtu, "connectivity"));
        let cells = corners.chunks(4).map(|corners| {
            let mean = |axis| {
                corners
                    .iter()
                    .map(|&c| points[3 * c as usize + axis] / 4.0)
                    .sum()
            };
            fields.grid().locate([0, 1, 2].map(mean)).unwrap().index()
        });
        let pressures: Vec<f64> = cells.clone().map(|cell| fields.pressure(cell)).collect();
        let velocities: Vec<f64> = cells.flat_map(|cell| fields.velocity(cell)).collect();
        assert_eq!(pressures.len(), 400);
        for (name, ours) in [("p", pressures), ("velocity_liq (m/s)", velocities)] {
            let theirs = array(&vtu, name);
            assert_eq!(ours.len(), theirs.len());
            let differences = ours.iter().zip(&theirs).map(|(a, b)| (a - b).abs());
            let share = differences.fold(0.0, f64::max)
                / stokes_darcy::sparse_ops::vector::max_abs(&theirs);
            println!("{medium}, {name}: {share:.1e} of the maximum");
            assert!(share < 1e-4);
        }
    }
}
