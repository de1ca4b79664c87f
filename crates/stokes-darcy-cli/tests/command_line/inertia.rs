//! Cases with `inertia`.

use crate::support::{PLUG, Sandbox};

/// A jet that widens regains pressure, so this pressure drives a steady flow only at a low density.
const DIFFUSER: &str = r#"
[fluid]
viscosity = 1
density = 1e5
inertia = true
[grid]
x = { from = 0, to = 4, cells = 48 }
y = { from = -0.5, to = 0.5, cells = 24 }
[[region]]
kind = "solid"
where = "abs(y) > 0.15 + 0.3*x"
[[boundary]]
side = "xmin"
pressure = 1
[[boundary]]
side = "xmax"
pressure = 0
"#;

fn example(name: &str) -> Sandbox {
    Sandbox::with_case(Sandbox::new().run(&format!("example {name}")).stdout)
}

#[test]
fn the_warning_of_a_fast_flow_points_to_inertia_which_ends_it() {
    let sandbox = example("cross-flow-filter");
    let fast = "solve case.toml --set U=0.1 --set n=20 --json";
    let creeping = sandbox
        .run(fast)
        .exits(0)
        .says(&["set inertia = true"])
        .json();
    assert!(creeping.get("nonlinear_iterations").is_none());

    let run = sandbox
        .run(&format!("{fast} --set fluid.inertia=true"))
        .exits(0);
    assert_eq!(run.stderr, "");
    let summary = run.json();
    assert!((3..=12).contains(&summary["nonlinear_iterations"].as_u64().unwrap()));
    assert_eq!(summary["inertia_reached"], 1.0);
    let drop = |summary: &serde_json::Value| summary["pressure"]["feed"].as_f64().unwrap();
    assert!(drop(&summary) > 1.3 * drop(&creeping));
}

#[test]
fn the_membranes_of_the_spacer_channel_pass_what_darcys_law_says() {
    let run = example("spacer-channel")
        .run("solve case.toml --set n=32 --json")
        .exits(0);
    assert_eq!(run.stderr, "");
    // Each filament covers 0.17 mm of a membrane. Some water gets round that, within the membrane.
    let per_length = 1e-16 / 1e-3 * 1e5 / 1e-4;
    let open = run.json()["flux"]["permeate"].as_f64().unwrap() / per_length;
    assert!(
        (19.2e-3 - 3.0 * 0.174e-3..19.2e-3).contains(&open),
        "{open}"
    );
}

#[test]
fn in_the_fuel_cell_inertia_sends_more_air_under_the_rib() {
    let sandbox = example("fuel-cell-bend");
    let [with, without] = [true, false].map(|inertia| {
        let command = format!("solve case.toml --set n=6 --set fluid.inertia={inertia} --json");
        sandbox.run(&command).exits(0).json()["exchange"]
            .as_f64()
            .unwrap()
    });
    assert!(with > 1.05 * without, "{with} {without}");
}

#[test]
fn without_a_steady_flow_the_highest_reynolds_number_is_given_and_its_fields_are_written() {
    let sandbox = Sandbox::with_case(DIFFUSER);
    let summary = sandbox.run("solve case.toml --json").exits(1).json();
    assert_eq!(
        (&summary["converged"], &summary["status"]),
        (&false.into(), &"not_converged".into())
    );
    let (advice, reynolds) = (
        summary["advice"].as_str().unwrap(),
        &summary["reynolds"]["fluid"],
    );
    let reached = format!("was reached is {:.3e}", reynolds.as_f64().unwrap());
    assert!(
        advice.contains("No steady flow") && advice.contains(&reached),
        "{advice}"
    );
    assert!(summary["inertia_reached"].as_f64().unwrap() < 0.5);
    assert!(sandbox.path("case-results/solution.vtr").exists());
}

#[test]
fn inertia_needs_a_density_and_a_solver_that_knows_it() {
    let sandbox = Sandbox::with_case(PLUG);
    let inertia = "case.toml --set fluid.inertia=true";
    sandbox
        .run(&format!("check {inertia}"))
        .exits(2)
        .says(&["inertia", "needs a `density`"]);
    sandbox
        .run("check case.toml --set fluid.inertia=yes")
        .exits(2)
        .says(&["inertia"]);
    sandbox
        .run("check case.toml --set fluid.inertia=false")
        .exits(0);
    let dense = format!("{inertia} --set fluid.density=1");
    for command in ["solve", "check"] {
        let run = sandbox.run(&format!(
            "{command} {dense} --set solver.preconditioner=diagonal"
        ));
        run.exits(2)
            .says(&["solver.preconditioner", "with inertia"]);
    }
    sandbox
        .run(&format!("export {dense} --out system"))
        .exits(0)
        .says(&["creeping flow"]);
}
