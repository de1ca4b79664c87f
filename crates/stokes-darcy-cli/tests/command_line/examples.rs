//! Every built-in example runs in an empty folder, and gives the answer in its header.

use serde_json::Value;

use crate::support::{Sandbox, assert_close};

fn example(name: &str) -> Sandbox {
    Sandbox::with_case(
        Sandbox::new()
            .run(&format!("example {name}"))
            .exits(0)
            .stdout,
    )
}

fn solve(sandbox: &Sandbox, arguments: &str) -> Value {
    let run = sandbox
        .run(&format!(
            "solve case.toml --json --set output.formats=[] {arguments}"
        ))
        .exits(0);
    assert_eq!(run.stderr, "");
    assert!(
        run.json()["mass_imbalance"].as_f64().unwrap() < 1e-5,
        "{}",
        run.stdout
    );
    run.json()
}

/// The rows of `cells.csv` of one kind, as x, y, pressure, u, v.
fn cells(sandbox: &Sandbox, kind: &str) -> Vec<Vec<f64>> {
    let csv = sandbox.read("case-results/cells.csv");
    let rows = csv.lines().skip(1).filter(|row| row.contains(kind));
    rows.map(|row| {
        row.split(',')
            .filter_map(|cell| cell.parse().ok())
            .collect()
    })
    .collect()
}

#[test]
fn every_listed_example_is_valid_as_printed() {
    let list = Sandbox::new().run("example").exits(0).stdout;
    assert_eq!(list.lines().count(), 11);
    for line in list.lines() {
        let run = example(line.split(' ').next().unwrap())
            .run("check case.toml")
            .exits(0);
        assert_eq!(run.stderr, "", "{line}");
    }
}

#[test]
fn dead_end_filter_follows_darcys_law() {
    let sandbox = example("dead-end-filter");
    for k in [1e-10, 1e-12, 1e-16] {
        assert_close(
            &solve(&sandbox, &format!("--set k={k:e}"))["flux"]["outlet"],
            k / 1e-3,
            1e-6,
        );
    }
}

#[test]
fn infiltration_has_the_reference_pressures() {
    let sandbox = example("infiltration");
    solve(&sandbox, "--set output.formats=csv");
    assert!(
        cells(&sandbox, "fluid")
            .iter()
            .all(|cell| (cell[2] / 13.35 - 1.0).abs() < 1e-5)
    );
    let porous = cells(&sandbox, "porous").into_iter().map(|cell| cell[2]);
    assert_close(
        &porous.clone().fold(f64::MAX, f64::min).into(),
        0.33375,
        1e-5,
    );
    assert_close(&porous.fold(0.0, f64::max).into(), 13.0162, 1e-5);
}

#[test]
fn long_channel_carries_the_flow_of_beavers_and_joseph() {
    let sandbox = example("long-channel");
    let summary = solve(&sandbox, "");
    assert_close(&summary["flux"]["outlet"], 1.1283e-7, 3e-3);
    // The entry covers both ends of the bed, so one end is given a name of its own.
    let ends = "[[boundary]]\nname = 'bed-outlet'\nside = 'xmax'\nmedium = 'porous'\npressure = 0";
    sandbox.write("case.toml", sandbox.read("case.toml") + ends);
    assert_close(
        &solve(&sandbox, "--set n=8")["flux"]["bed-outlet"],
        1e-8,
        1e-4,
    );
}

#[test]
fn paper_test_2_has_the_errors_of_table_3() {
    let errors = &solve(&example("paper-test-2"), "")["errors"];
    for (name, published) in [
        ("u", 1.0011e-5),
        ("v", 2.0830e-5),
        ("pressure", 2.1740e-6),
        ("porous_pressure", 3.1072e-6),
    ] {
        assert_close(&errors[name], published, 2e-4);
    }
}

#[test]
fn slip_orthotropic_tells_the_two_slip_laws_apart() {
    let sandbox = example("slip-orthotropic");
    let errors = &solve(&sandbox, "")["errors"];
    for (name, expected) in [
        ("u", 3.7205e-4),
        ("v", 5.7799e-4),
        ("pressure", 1.5243e-3),
        ("porous_pressure", 4.5018e-4),
    ] {
        assert_close(&errors[name], expected, 2e-4);
    }
    let saffman = solve(&sandbox, "--set interface.condition=beavers-joseph-saffman");
    assert_close(&saffman["errors"]["u"], 6.8e-2, 2e-2);
}

#[test]
fn cross_flow_filter_splits_its_feed() {
    let flux = &solve(&example("cross-flow-filter"), "--set n=20")["flux"];
    assert_close(&flux["feed"], -2e-7, 2e-3);
    let [retentate, permeate] = ["retentate", "permeate"].map(|name| flux[name].as_f64().unwrap());
    assert!(retentate > permeate && permeate > 0.2 * retentate, "{flux}");
}

#[test]
fn dunes_pump_fluid_down_under_their_backs_and_up_under_their_steep_faces() {
    let sandbox = example("dunes");
    solve(&sandbox, "--set n=50 --set output.formats=csv");
    let bed = cells(&sandbox, "porous");
    let upward_below_trough = |x: f64| {
        bed.iter()
            .rfind(|cell| (cell[0] - x).abs() < 1e-4 && cell[1] < 0.0)
            .unwrap()[4]
    };
    assert!(upward_below_trough(0.031) < 0.0 && upward_below_trough(0.091) > 0.0);
}

#[test]
fn the_cracks_in_the_rock_let_more_through() {
    let through_intact_rock = 1e-10 / 1e-3 / 2.0;
    let outlet = solve(&example("rock-image"), "--set n=40")["flux"]["outlet"]
        .as_f64()
        .unwrap();
    assert!(outlet > 2.0 * through_intact_rock, "{outlet}");
}

#[test]
fn the_pellet_is_solved_and_drawn_in_3d() {
    let sandbox = example("pellet-3d");
    let summary = solve(&sandbox, "--set n=12 --set output.formats=png");
    assert_close(
        &summary["flux"]["inlet"],
        -summary["flux"]["outlet"].as_f64().unwrap(),
        1e-6,
    );
    assert_eq!(
        sandbox.list("case-results"),
        ["convergence.png", "solution.png", "summary.json"]
    );
}
