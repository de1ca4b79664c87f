//! What `solve` prints and leaves behind.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{PLUG, Sandbox, assert_close};

const SOLVE: &str = "solve case.toml --out out --set output.formats=[vtk,csv]";
const WRITTEN: [&str; 3] = ["cells.csv", "solution.vtr", "summary.json"];

fn contents(sandbox: &Sandbox, folder: &str) -> [String; 3] {
    WRITTEN.map(|name| sandbox.read(&format!("{folder}/{name}")))
}

#[test]
fn by_default_fields_and_pictures_go_to_a_folder_named_after_the_case() {
    let sandbox = Sandbox::with_case(PLUG.replace("formats = []", ""));
    let text = sandbox.run("solve case.toml").exits(0).stdout;
    assert!(
        ["converged", "outlet (out)", "imbalance", "case-results"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
    assert_eq!(
        sandbox.list("case-results"),
        [
            "convergence.png",
            "solution.png",
            "solution.vtr",
            "summary.json"
        ]
    );
    assert!(
        fs::read(sandbox.path("case-results/solution.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn json_prints_the_summary_file() {
    let sandbox = Sandbox::with_case(PLUG);
    let summary = sandbox
        .run("solve case.toml --json --out a/b")
        .exits(0)
        .json();
    assert_eq!(summary, sandbox.read_json("a/b/summary.json"));
    assert_eq!(
        (&summary["version"], &summary["converged"]),
        (&1.into(), &true.into())
    );
    for key in [
        "/iterations",
        "/residual",
        "/unknowns",
        "/seconds/assembly",
        "/seconds/setup",
        "/seconds/solve",
        "/flux/interface",
        "/mass_imbalance",
    ] {
        assert!(summary.pointer(key).unwrap().is_number(), "{key}");
    }
    assert_close(&summary["flux"]["inlet"], -1e-7, 1e-6);
    assert!(summary.get("errors").is_none());
}

#[test]
fn only_the_listed_files_of_an_earlier_run_are_removed() {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.write("out/solution.png", "the user's own");
    sandbox.run(SOLVE).exits(0);
    sandbox.run("solve case.toml --out out").exits(0);
    assert_eq!(sandbox.list("out"), ["solution.png", "summary.json"]);
}

#[test]
fn a_run_that_does_not_converge_says_so_and_keeps_earlier_results() {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.run(SOLVE).exits(0);
    let good = contents(&sandbox, "out");
    for _ in 0..2 {
        sandbox
            .run(&format!("{SOLVE} --set solver.max_iterations=1"))
            .exits(1)
            .says(&["not converged"]);
        let summary = sandbox.read_json("out/summary.json");
        assert!(summary["converged"] == false && summary["advice"].is_string());
        assert_eq!(contents(&sandbox, "out/last-converged"), good);
    }
}

#[test]
fn a_refused_or_killed_run_leaves_earlier_results_intact() {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.run(SOLVE).exits(0);
    let good = contents(&sandbox, "out");
    sandbox.run(&format!("{SOLVE} --set k=-1")).exits(2);
    assert_eq!(sandbox.list("out"), WRITTEN);

    // Killed once the new .vtr is written, with the pictures and the table still to come.
    let larger =
        "-v --set output.formats=[vtk,png,csv] --set grid.x.cells=192 --set grid.y.cells=64";
    let mut child = sandbox
        .command(&format!("{SOLVE} {larger}"))
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("write_vtr")));
    child.kill().unwrap();
    child.wait().unwrap();
    // On a busy machine the signal can come too late, and then the new run must be whole.
    let finished = sandbox.read_json("out/summary.json")["cells"][0] == 192;
    assert_eq!(contents(&sandbox, "out")[1] == good[1], !finished);
}

#[test]
fn an_unwritable_folder_is_found_before_the_solve() {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.write("out/solution.vtr/a folder in the way", "");
    for folder in ["case.toml", "case.toml/below", "out"] {
        let run = sandbox
            .run(&format!(
                "solve case.toml -v --set output.formats=vtk --out {folder}"
            ))
            .exits(2);
        assert!(
            !run.says(&["cannot write to", folder])
                .stderr
                .contains("level"),
            "the solver was set up"
        );
    }
    assert_eq!(sandbox.list("out"), ["solution.vtr"]);
}

#[test]
fn names_stay_text() {
    let name = "=<b>&\"1,2\"\u{1b}\n";
    let sandbox = Sandbox::with_case(PLUG.replace("outlet", r#"=<b>&\"1,2\"\u001b\n"#));
    assert!(!sandbox.run(SOLVE).exits(0).stdout.contains('\u{1b}'));
    assert_close(
        &sandbox.read_json("out/summary.json")["flux"][name],
        1e-7,
        1e-6,
    );
    assert!(!sandbox.read("out/solution.vtr").contains("<b>"));
    sandbox.run("sweep case.toml --vary k=1 --out out").exits(0);
    assert!(
        sandbox
            .read("out/sweep.csv")
            .contains(",\"flux.=<b>&\"\"1,2\"\"\u{1b}\n\",")
    );
}

#[test]
fn a_small_residual_that_loses_mass_gets_a_warning() {
    let loose =
        "solve case.toml --set k=1e-14 --set solver.stop=residual --set solver.tolerance=1e-3";
    Sandbox::with_case(PLUG)
        .run(loose)
        .exits(0)
        .says(&["mass is off by"]);
}

#[test]
fn fast_flow_gets_a_warning() {
    let sandbox = Sandbox::with_case(PLUG);
    assert_eq!(
        sandbox
            .run("solve case.toml --set fluid.density=1000")
            .exits(0)
            .stderr,
        ""
    );
    let faster = "solve case.toml --json --set fluid.density=1000 --set k=1e-7";
    let run = sandbox
        .run(faster)
        .exits(0)
        .says(&["Reynolds number in the free flow"]);
    // ρ u √k / μ, with u = k Δp / μ.
    assert_close(
        &run.json()["reynolds"]["porous"],
        1e3 * 1e-4 * 1e-7_f64.sqrt() / 1e-3,
        1e-2,
    );
    sandbox
        .run(&format!("{faster} --set k=1e-5"))
        .exits(0)
        .says(&["Reynolds number in the pores"]);
}

#[test]
fn no_command_writes_over_an_input() {
    for (input, command) in [
        ("k.csv", "check case.toml --picture new/../k.csv"),
        ("k.csv", "check case.toml --picture case.toml"),
        (
            "cells.csv",
            "solve case.toml --out . --set output.formats=csv",
        ),
        ("sweep.csv", "sweep case.toml --out . --vary k=1,2"),
        ("rhs.mtx", "export case.toml --out ."),
    ] {
        let case = PLUG.replace("\"k\"", &format!("{{ file = '{input}' }}"));
        let sandbox = Sandbox::with_case(&case);
        sandbox.write(input, "1e-10");
        sandbox.run(command).exits(2).says(&["is also an input"]);
        assert_eq!(
            [sandbox.read(input), sandbox.read("case.toml")],
            ["1e-10", &case]
        );
    }
}

#[test]
fn a_mask_is_not_drawn_over() {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.run("check case.toml --picture rock.png").exits(0);
    sandbox
        .run("check case.toml --picture rock.png --set region.0.image=rock.png --set region.0.invert=true")
        .exits(2)
        .says(&["rock.png is also an input"]);
}

#[test]
fn an_input_is_not_removed_as_an_earlier_result() {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.run(SOLVE).exits(0);
    sandbox.write("out/cells.csv", "1e-10");
    sandbox
        .run("solve case.toml --out out --set region.0.permeability={file='out/cells.csv'}")
        .exits(2)
        .says(&["is also an input"]);
    assert_eq!(sandbox.list("out"), WRITTEN);
}

#[test]
fn a_notable_change_to_the_prescribed_flow_gets_a_warning() {
    let parabola_to_plug = PLUG
        .replace("pressure = 1", "velocity = ['6*y*(1 - y)', 0]")
        .replace("pressure = 0", "velocity = [1, 0]");
    let sandbox = Sandbox::with_case(parabola_to_plug);
    let run = sandbox
        .run("solve case.toml --json --set k=1e-2")
        .exits(0)
        .says(&["changed by 3.0e-2"]);
    assert!(
        run.json()["warnings"][0]
            .as_str()
            .unwrap()
            .contains("changed by")
    );
    assert_eq!(
        sandbox
            .run("check case.toml --set grid.y.cells=32")
            .exits(0)
            .stderr,
        ""
    );
}
