//! A warning that repeats is cut short, and hides no other.

use crate::support::{PLUG, Sandbox};

const EMPTY_REGION: &str = "this region has no cells";

#[test]
fn repeated_warnings_are_capped_on_the_terminal_and_in_the_summary() {
    let regions = "[[region]]\nkind = 'solid'\nwhere = 'x > 9'\n".repeat(200);
    let boundary = "[[boundary]]\nside = 'ymin'\nwhere = 'x > 9'\npressure = 0\n";
    let sandbox = Sandbox::with_case(format!("{PLUG}{regions}{boundary}"));
    let is_capped = |text: &str| {
        assert_eq!(text.matches(EMPTY_REGION).count(), 6, "{text}");
        assert!(text.contains("194 more like it") && text.contains("this boundary has no faces"));
    };
    for command in [
        "check",
        "solve",
        "export --out system",
        "sweep --vary k=1e-9,1e-10",
    ] {
        is_capped(&sandbox.run(&format!("{command} case.toml")).exits(0).stderr);
    }
    is_capped(&sandbox.read_json("case-results/summary.json")["warnings"].to_string());
    let verbose = sandbox.run("check case.toml -v").exits(0).stderr;
    assert_eq!(verbose.matches(EMPTY_REGION).count(), 200);
}

#[test]
fn a_warning_from_every_run_of_a_sweep_is_capped_but_stays_in_each_summary() {
    let values: Vec<String> = (1..=12).map(|n| format!("{n}e12")).collect();
    let arguments = format!(
        "sweep case.toml --json --vary fluid.density={}",
        values.join(",")
    );
    let run = Sandbox::with_case(PLUG).run(&arguments).exits(0);
    let per_run = run.json()["runs"][11]["warnings"].as_array().unwrap().len();
    assert_eq!(run.stderr.matches("warning: ").count(), 6 * per_run);
    run.says(&["with fluid.density=6e12", "6 more like it"]);
}
