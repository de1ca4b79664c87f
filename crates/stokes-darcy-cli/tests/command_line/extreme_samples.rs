//! Samples that are blocked, or whose permeabilities differ by many decades.

use crate::support::{Sandbox, assert_close};

const SOLVE: &str = "solve case.toml --json --set output.formats=[]";

#[test]
fn a_blocked_channel_has_no_flow_and_says_why() {
    let run = Sandbox::with_case(include_str!("../cases/blocked.toml")).run(SOLVE);
    let summary = run.exits(0).says(&["no path joins `in` to `out`"]).json();
    assert_eq!(summary["iterations"], 0);
    assert_eq!([&summary["flux"]["in"], &summary["flux"]["out"]], [0.0; 2]);
}

#[test]
fn open_layers_at_the_ends_pass_the_flow_of_the_tight_one() {
    let run = Sandbox::with_case(include_str!("../cases/contrast-ends.toml")).run(SOLVE);
    let summary = run.exits(0).json();
    assert_close(&summary["flux"]["in"], -1e-9, 1e-6);
    assert_close(&summary["flux"]["out"], 1e-9, 1e-6);
}

#[test]
fn an_island_beyond_all_precision_is_refused_and_solves_as_fluid() {
    let case = include_str!("../cases/contrast-island.toml");
    let summary = Sandbox::with_case(case).run(SOLVE).exits(1).json();
    assert_eq!(summary["status"], "not_converged");
    assert!((summary["advice"].as_str().unwrap()).contains("state open pores as fluid"));

    let pore = "[[region]]\nkind = \"fluid\"\nwhere = \"32e-6 < x < 96e-6\"\n";
    let run = Sandbox::with_case(format!("{case}{pore}")).run(SOLVE);
    assert_close(&run.exits(0).json()["flux"]["out"], 1e-9, 1e-3);
}
