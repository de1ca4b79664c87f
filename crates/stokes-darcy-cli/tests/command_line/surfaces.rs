//! Cases whose surfaces cut the cells.

use crate::support::{PLUG, Sandbox, assert_close};

const INCLINED_CHANNEL: &str = include_str!("../cases/inclined-channel.toml");

#[test]
fn an_inclined_channel_has_its_exact_mean_velocity() {
    let run = Sandbox::with_case(INCLINED_CHANNEL)
        .run("solve case.toml --json --set output.formats=[]")
        .exits(0);
    assert_eq!(run.stderr, "");
    for axis in 0..2 {
        let exact = 0.019_047_17 / 2.0_f64.sqrt();
        assert_close(&run.json()["mean_velocity"][axis], exact, 2e-3);
    }
}

#[test]
fn check_counts_the_cut_cells_and_steps_have_none() {
    let sandbox = Sandbox::with_case(PLUG.replace("1 < x < 2", "1.1 < x < 2.1"));
    let smooth = sandbox.run("check case.toml").exits(0).stdout;
    assert!(smooth.contains("Surfaces  8 cut cells\n"), "{smooth}");
    let steps = sandbox.run("check case.toml --set grid.surfaces=steps");
    assert!(!steps.exits(0).stdout.contains("cut cells"));
}

#[test]
fn linsolve_solves_an_exported_system_with_cut_cells() {
    let sandbox = Sandbox::with_case(PLUG.replace("1 < x < 2", "1 < x - 0.3*y < 2"));
    sandbox
        .run("export case.toml --set k=1e-3 --out .")
        .exits(0);
    let run = sandbox.run("linsolve matrix.mtx --rhs rhs.mtx --json");
    assert!(run.exits(0).json()["residual"].as_f64().unwrap() < 1e-8);
}
