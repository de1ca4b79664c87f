//! Published benchmarks. The full sizes are ignored tests.

use reference_problems::{backward_step, cylinder_in_channel, driven_cavity};
use stokes_darcy::Side;

use crate::{assert_close, solve};

/// The least u on the vertical centre line, and the greatest and least v on the horizontal one, from
/// Botella and Peyret (1998).
const CAVITY: [(f64, [f64; 3]); 2] = [
    (100.0, [-0.214_042_4, 0.179_572_8, -0.253_803_0]),
    (1000.0, [-0.388_569_8, 0.376_944_7, -0.527_077_1]),
];

fn cavity(n: usize, (reynolds, published): (f64, [f64; 3]), tolerance: f64) {
    let solution = solve(driven_cavity(n, reynolds));
    println!(
        "Cavity at Re {reynolds}, {n}² cells: {}",
        solution.outcome()
    );
    assert!(solution.outcome().nonlinear_iterations() <= Some(20));
    let u = (0..n).map(|j| solution.fields().face_velocity(j * n + n / 2, Side::XMin));
    let v = (0..n).map(|i| solution.fields().face_velocity(n / 2 * n + i, Side::YMin));
    let found = [
        u.fold(0.0, f64::min),
        v.clone().fold(0.0, f64::max),
        v.fold(0.0, f64::min),
    ];
    for (k, name) in ["least u", "greatest v", "least v"].iter().enumerate() {
        assert_close(name, found[k], published[k], tolerance);
    }
}

#[test]
fn the_driven_cavity() {
    cavity(96, CAVITY[0], 0.005);
    cavity(160, CAVITY[1], 0.015);
}

#[test]
#[ignore = "takes 10 s"]
fn the_driven_cavity_on_256_cells() {
    CAVITY.into_iter().for_each(|case| cavity(256, case, 0.005));
}

/// Schäfer and Turek's values.
#[test]
fn the_cylinder_in_a_channel() {
    let solution = solve(cylinder_in_channel(164));
    println!("Cylinder: {}", solution.outcome());
    let fields = solution.fields();
    let [drag, lift, _] = fields.force("cylinder").unwrap().map(|force| 500.0 * force);
    let [front, back] = [0.15, 0.25].map(|x| fields.probe([x, 0.2, 0.0]).unwrap().0);
    assert_close("drag", drag, 5.579_535_23, 0.005);
    assert_close("lift", lift, 0.010_618_95, 0.1);
    assert_close("pressure difference", front - back, 0.117_520_17, 0.005);
}

/// Gartling's values at Re 800.
#[test]
#[ignore = "takes a minute"]
fn the_backward_facing_step() {
    let n = 80;
    let solution = solve(backward_step(n, 30.0, 800.0));
    println!("Step: {}", solution.outcome());
    let (fields, nodes) = (solution.fields(), solution.fields().grid().axis(0).nodes());
    // Where the shear on a wall changes sign. It is that of a parabola through the nearest two rows.
    let reversals = |[first, second]: [usize; 2]| {
        let speed =
            |row: usize, i: usize| fields.face_velocity(row * (nodes.len() - 1) + i, Side::XMax);
        let shear = |i| 9.0 * speed(first, i) - speed(second, i);
        let changes = (1..nodes.len() - 1).filter(|&i| shear(i - 1) * shear(i) < 0.0);
        let place = |i: usize| {
            nodes[i] + (nodes[i + 1] - nodes[i]) * shear(i - 1) / (shear(i - 1) - shear(i))
        };
        Vec::from_iter(changes.map(place).filter(|&x| x > 1.0))
    };
    let (lower, upper) = (reversals([0, 1]), reversals([n - 1, n - 2]));
    assert_eq!((lower.len(), upper.len()), (1, 2));
    assert_close("reattachment", lower[0], 6.10, 0.03);
    assert_close("start of the upper bubble", upper[0], 4.85, 0.03);
    assert_close("end of the upper bubble", upper[1], 10.48, 0.03);
}
