//! Rows against the finite-volume formulas, on oblong cells over an orthotropic bed.
//!
//! The formulas are those of Strohbeck and Rybak with three misprints put right: the signs in the
//! interface's mass balance, the diagonal of its normal-force balance, and k_xx in the
//! Beavers–Joseph term. Square cells and isotropic media would hide the last two.

use std::collections::BTreeMap;

use stokes_darcy_assembly::InterfaceCondition::{self, BeaversJoseph, BeaversJosephSaffman};
use stokes_darcy_assembly::{Axis, Grid, Point, Problem, Region, System};

const HX: f64 = 0.3;
const HY: f64 = 0.125;
const MU: f64 = 0.7;
const KXX: f64 = 0.04;
const KYY: f64 = 0.01;
const ALPHA: f64 = 0.6;

/// 6 × 4 porous cells under 6 × 4 fluid cells, with the force (1, y).
fn system(condition: InterfaceCondition) -> System {
    let axes = [
        Axis::uniform(0.0, 6.0 * HX, 6),
        Axis::uniform(-4.0 * HY, 4.0 * HY, 8),
    ];
    let builder = Problem::builder(Grid::new(axes.map(Result::unwrap)).unwrap())
        .viscosity(MU)
        .force(|p: Point| [1.0, p[1]])
        .interface(condition)
        .region(Region::porous(|p| p[1] < 0.0, [KXX, KYY]).alpha(ALPHA));
    builder.build().unwrap().assemble().unwrap()
}

fn find(system: &System, name: &str) -> usize {
    (0..system.unknowns())
        .find(|&i| system.unknown_name(i) == name)
        .unwrap()
}

#[track_caller]
fn assert_row(system: &System, name: &str, expected: &[(&str, f64)], rhs: f64) {
    let row = find(system, name);
    let named = |(column, value)| (system.unknown_name(column), value);
    let entries: BTreeMap<String, f64> = system.matrix().entries(row).map(named).collect();
    assert_eq!(entries.len(), expected.len(), "{entries:?}");
    for &(column, value) in expected {
        assert!(
            (entries[column] / value - 1.0).abs() < 1e-14,
            "{column}: {entries:?}"
        );
    }
    assert!((system.rhs()[row] - rhs).abs() < 1e-16);
}

#[test]
fn momentum() {
    let expected = [
        ("u[3,5]", 4.0 * MU * HY / HX + 2.0 * MU * HX / HY),
        ("u[2,5]", -2.0 * MU * HY / HX),
        ("u[4,5]", -2.0 * MU * HY / HX),
        ("u[3,4]", -MU * HX / HY),
        ("u[3,6]", -MU * HX / HY),
        ("v[2,5]", -MU),
        ("v[3,5]", MU),
        ("v[2,6]", MU),
        ("v[3,6]", -MU),
        ("p_ff[2,5]", -HY),
        ("p_ff[3,5]", HY),
    ];
    assert_row(&system(BeaversJoseph), "u[3,5]", &expected, HX * HY);
}

#[test]
fn continuity() {
    let expected = [
        ("u[2,5]", HY),
        ("u[3,5]", -HY),
        ("v[2,5]", HX),
        ("v[2,6]", -HX),
    ];
    assert_row(&system(BeaversJoseph), "p_ff[2,5]", &expected, 0.0);
}

#[test]
fn darcy() {
    let (along, across) = (KXX / MU * HY / HX, KYY / MU * HX / HY);
    let expected = [
        ("p_pm[2,3]", -2.0 * along - 3.0 * across),
        ("p_pm[1,3]", along),
        ("p_pm[3,3]", along),
        ("p_pm[2,2]", across),
        ("p_pm[2,3]@ymax", 2.0 * across),
    ];
    assert_row(&system(BeaversJoseph), "p_pm[2,3]", &expected, 0.0);
}

#[test]
fn mass_across_the_interface() {
    let half_cell = 2.0 * KYY / MU * HX / HY;
    let expected = [
        ("v[2,4]", -HX),
        ("p_pm[2,3]", half_cell),
        ("p_pm[2,3]@ymax", -half_cell),
    ];
    assert_row(&system(BeaversJoseph), "p_pm[2,3]@ymax", &expected, 0.0);
}

#[test]
fn normal_forces_on_the_interface() {
    let expected = [
        ("v[2,4]", 2.0 * MU * HX / HY + MU * HY / HX),
        ("v[2,5]", -2.0 * MU * HX / HY),
        ("v[1,4]", -MU / 2.0 * HY / HX),
        ("v[3,4]", -MU / 2.0 * HY / HX),
        ("u[2,4]", MU),
        ("u[3,4]", -MU),
        ("u[2,4]@ymin", -MU),
        ("u[3,4]@ymin", MU),
        ("p_ff[2,4]", HX),
        ("p_pm[2,3]@ymax", -HX),
    ];
    // The force acts at the centroid of the half cell.
    assert_row(
        &system(BeaversJoseph),
        "v[2,4]",
        &expected,
        HY / 4.0 * HX * HY / 2.0,
    );
}

#[test]
fn slip() {
    let expected = [
        (
            "u[3,4]@ymin",
            MU * ALPHA / KXX.sqrt() * HX + 2.0 * MU * HX / HY,
        ),
        ("u[3,4]", -2.0 * MU * HX / HY),
        ("v[2,4]", MU),
        ("v[3,4]", -MU),
        ("p_pm[2,3]@ymax", -ALPHA * KXX.sqrt()),
        ("p_pm[3,3]@ymax", ALPHA * KXX.sqrt()),
    ];
    assert_row(&system(BeaversJoseph), "u[3,4]@ymin", &expected, 0.0);
    assert_row(
        &system(BeaversJosephSaffman),
        "u[3,4]@ymin",
        &expected[..4],
        0.0,
    );
}

#[test]
fn equal_stencils_have_equal_bits() {
    let system = system(BeaversJoseph);
    let values = |name| {
        let entries = system.matrix().entries(find(&system, name));
        entries.map(|entry| entry.1).collect::<Vec<_>>()
    };
    assert_eq!(values("u[2,5]"), values("u[4,5]"));
    assert_eq!(values("v[1,4]"), values("v[4,4]"));
    assert_eq!(values("p_pm[1,1]"), values("p_pm[4,2]"));
}

#[test]
fn the_solver_is_told_volumes_and_robin_coefficients() {
    let system = system(BeaversJoseph);
    let volumes = [
        "u[3,5]",
        "v[2,4]",
        "u[3,4]@ymin",
        "p_ff[0,4]",
        "p_pm[0,0]",
        "p_pm[0,0]@xmin",
    ]
    .map(|name| (system.control_volumes()[find(&system, name)] / (HX * HY)) as f32);
    assert_eq!(volumes, [1.0, 0.5, 0.0, 1.0, 1.0, 0.0]);
    assert_eq!(system.interface_faces().len(), 6);
    let face = system.interface_faces()[2];
    assert_eq!(system.unknown_name(face.velocity()), "v[2,4]");
    assert_eq!(
        system.unknown_name(face.porous_pressure()),
        "p_pm[2,3]@ymax"
    );
    assert!((face.robin_coefficient() - MU * (2.0 / (KXX * KYY).sqrt()).sqrt()).abs() < 1e-14);
}

#[test]
fn an_unknown_lives_where_its_name_says() {
    let system = system(BeaversJosephSaffman);
    for (name, x, y) in [
        ("u[2,5]", 2.0, 1.5),
        ("u[2,4]@ymin", 2.0, 0.0),
        ("v[2,5]", 2.5, 1.0),
        ("p_pm[1,0]", 1.5, -3.5),
    ] {
        let [found_x, found_y, z] = system.unknown_position(find(&system, name));
        let distance = (found_x - x * HX).hypot(found_y - y * HY).hypot(z);
        assert!(distance < 1e-14, "{name}");
    }
}
