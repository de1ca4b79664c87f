//! Too little memory is exit status 2, whichever the command and the limit.

use std::process::Command;

use crate::support::{PLUG, Run, Sandbox};

/// Runs under `ulimit -v` or `ulimit -d`.
fn run_within(sandbox: &Sandbox, limit: char, megabytes: u32, arguments: &str) -> Run {
    let script = format!(
        "ulimit -c 0 && ulimit -{limit} {} && exec \"$@\"",
        megabytes * 1024
    );
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_stokes-darcy")]);
    shell
        .args(arguments.split(' '))
        .current_dir(sandbox.path(""));
    shell.output().unwrap().into()
}

fn plug(cells: usize) -> Sandbox {
    let text = PLUG.replace("cells = 12", &format!("cells = {}", 3 * cells));
    Sandbox::with_case(text.replace("cells = 4", &format!("cells = {cells}")))
}

#[test]
fn every_command_works_or_says_that_memory_is_short() {
    let sandbox = plug(100);
    sandbox.run("export case.toml --out system").exits(0);
    for command in [
        "check case.toml --picture regions.png",
        "solve case.toml --set output.formats=[vtk,png]",
        "sweep case.toml --vary solver.preconditioner=robin,direct",
        "export case.toml --out again",
        "linsolve system/matrix.mtx --rhs system/rhs.mtx --max-iterations 5",
    ] {
        let command = format!("{command} --threads 2");
        for (limit, name, least) in [('v', "ulimit -v", 32), ('d', "ulimit -d", 8)] {
            // The limit rises until the command works.
            let limits = std::iter::successors(Some(least), |megabytes| Some(megabytes * 5 / 4));
            let enough = limits.take_while(|&limit| limit < 800).find(|&megabytes| {
                let run = run_within(&sandbox, limit, megabytes, &command);
                let works = run.status == Some(0);
                if !works {
                    // Factors that outgrow their estimate fail without knowing of the limit.
                    let is_explained = [name, "factors of the matrix do not fit"]
                        .iter()
                        .any(|cause| run.stderr.contains(cause));
                    assert!(is_explained, "{}", run.stderr);
                    run.exits(2).says(&["memory"]);
                }
                works
            });
            assert!(enough.is_some_and(|enough| enough > least), "{command}");
        }
    }
}

#[test]
fn an_allocation_that_no_estimate_stopped_is_status_2() {
    run_within(
        &plug(1000),
        'v',
        64,
        "solve case.toml --max-memory 1000 --threads 2",
    )
    .exits(2)
    .says(&["too little memory within the address-space limit of 68 MB"]);
}

#[test]
fn threads_take_their_stacks_and_no_more() {
    let sandbox = plug(60);
    run_within(&sandbox, 'v', 200, "solve case.toml --threads 16").exits(0);
    run_within(&sandbox, 'v', 200, "solve case.toml --threads 128")
        .exits(2)
        .says(&["--threads 128", "stacks need about 277 MB"]);
    // The case alone would fit, and so would the stacks alone.
    run_within(&sandbox, 'd', 140, "solve case.toml --threads 64")
        .exits(2)
        .says(&["unknowns need about", "data limit of 147 MB"]);
}

#[test]
fn the_exit_status_and_the_output_pass_through_under_a_limit() {
    let arguments = "solve case.toml --set solver.max_iterations=1 --json --threads 2";
    let run = run_within(&plug(4), 'v', 500, arguments).exits(1);
    assert_eq!(run.json()["iterations"], 1);
}

#[test]
fn field_files_are_counted() {
    let field = "{ file = 'k.inc', keyword = 'PERMX', shape = [4000, 2000] }";
    let sandbox = Sandbox::with_case(PLUG.replace("\"k\"", field));
    sandbox.write("k.inc", "PERMX\n4000000*1 4000000*2 /\n");
    let estimate = |sandbox: &Sandbox, command: &str| -> f64 {
        let report = sandbox.run(command).exits(0).stdout;
        let megabytes = report.split("about ").nth(1).unwrap().split(" MB").next();
        megabytes.unwrap().parse().unwrap()
    };
    assert!((64.0..80.0).contains(&estimate(&sandbox, "check case.toml")));

    for run in [
        sandbox.run("check case.toml --max-memory 0.05"),
        run_within(&sandbox, 'v', 64, "check case.toml --threads 2"),
    ] {
        run.exits(2).says(&["k.inc", "memory"]);
    }
    // The file alone fits, and so does the solve.
    let finer = "check case.toml --set grid.x.cells=300 --set grid.y.cells=100";
    let gigabytes = (estimate(&plug(4), finer) + 30.0) / 1000.0;
    sandbox
        .run(&format!("{finer} --max-memory {gigabytes}"))
        .exits(2)
        .says(&["and the field files need"]);
}

#[test]
fn a_matrix_is_refused_while_it_is_read() {
    let sandbox = Sandbox::new();
    let header = "%%MatrixMarket matrix array real general\n2000 2000\n".to_owned();
    sandbox.write("a.mtx", header + &"1\n".repeat(4_000_000));
    run_within(&sandbox, 'd', 48, "linsolve a.mtx --threads 2")
        .exits(2)
        .says(&["cannot read a.mtx", "entries read so far need"]);
}
