//! `flow_rate` boundaries in each command.

use crate::linsolve::solution;
use crate::support::{PLUG, Sandbox, assert_close};

fn injected_plug() -> Sandbox {
    let case = PLUG.replace("pressure = 1", "flow_rate = '-q'");
    Sandbox::with_case(case.replace("k = 1e-10", "k = 1e-10\nq = 2e-7"))
}

#[test]
fn the_summary_and_the_exported_system_give_darcys_pressure() {
    let sandbox = injected_plug();
    let summary = sandbox.run("solve case.toml --json").exits(0).json();
    assert_close(&summary["pressure"]["inlet"], 2.0, 1e-6);
    assert_close(&summary["flux"]["outlet"], 2e-7, 1e-6);

    sandbox.run("export case.toml --out .").exits(0);
    sandbox
        .run("linsolve matrix.mtx --rhs rhs.mtx --out x.mtx")
        .exits(0);
    let unknown = sandbox.read_json("blocks.json")["flow_rate_pressures"][0].as_u64();
    assert_close(
        &solution(&sandbox)[unknown.unwrap() as usize].into(),
        2.0,
        1e-6,
    );
}

#[test]
fn a_refusal_stands_at_the_flow_rate() {
    let sandbox = injected_plug();
    for (setting, cause) in [
        ("boundary.outlet.where=false", "takes in 2.000000e-7"),
        ("boundary.inlet.medium=porous", "no faces"),
        ("boundary.inlet.flow_rate=y", "`y`"),
    ] {
        let run = sandbox.run(&format!("solve case.toml --set {setting}"));
        run.exits(2).says(&["flow_rate", cause]);
    }
}

#[test]
fn a_velocity_into_a_dead_end_is_referred_to_a_flow_rate() {
    let pocket = "[[region]]\nkind = 'solid'\nwhere = 'y > 0.5 and not (x < 0.5 and y > 0.75)'";
    let case = PLUG.replace("pressure = 1", "velocity = [1, 0]") + pocket;
    let run = Sandbox::with_case(case).run("solve case.toml");
    run.exits(2)
        .says(&["boundary[0].velocity", "dead end", "`flow_rate`"]);
}
