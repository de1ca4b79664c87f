//! Help, completions, logging and pipes.

use crate::support::{PLUG, Run, Sandbox};

#[test]
fn every_help_page_has_an_example() {
    for command in [
        "",
        "example",
        "check",
        "solve",
        "sweep",
        "export",
        "linsolve",
        "completions",
    ] {
        let help = Sandbox::new()
            .run(&format!("{command} --help"))
            .exits(0)
            .stdout;
        assert!(
            help.split_once("\nExample")
                .unwrap()
                .1
                .contains(&format!("stokes-darcy {command}"))
        );
    }
}

#[test]
fn completions_know_commands_options_and_examples() {
    let script = Sandbox::new().run("completions bash").exits(0).stdout;
    assert!(
        ["sweep", "--threads", "cross-flow-filter"]
            .iter()
            .all(|word| script.contains(word))
    );
}

#[test]
fn misuse_exits_with_2() {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.run("example dune").exits(2).says(&["dunes"]);
    sandbox
        .run("solve case.toml --set k")
        .exits(2)
        .says(&["no `=`"]);
    sandbox
        .run("solve case.toml --threads 0")
        .exits(2)
        .says(&["--threads"]);
    sandbox
        .run("solve absent.toml")
        .exits(2)
        .says(&["absent.toml: cannot read"]);
}

#[test]
fn a_pipe_gets_no_progress_and_verbose_gets_the_log() {
    let sandbox = Sandbox::with_case(PLUG);
    assert_eq!(sandbox.run("solve case.toml").exits(0).stderr, "");
    let run = sandbox.run("solve case.toml --json -v").exits(0).says(&[
        "read_case",
        "assemble",
        "level",
        "time.busy",
    ]);
    assert_eq!(run.json()["converged"], true);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = Sandbox::with_case(PLUG);
    for arguments in [
        "example dunes",
        "completions zsh",
        "check case.toml",
        "solve case.toml -v",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(arguments);
        Run::from(
            command
                .stdout(writer.try_clone().unwrap())
                .stderr(writer)
                .output()
                .unwrap(),
        )
        .exits(0);
    }
    assert_eq!(sandbox.list("case-results"), ["summary.json"]);
}

#[test]
fn the_number_of_threads_does_not_change_the_answer() {
    let sandbox = Sandbox::with_case(PLUG);
    let flux = |threads| {
        let arguments = format!(
            "solve case.toml --json --set grid.x.cells=192 --set grid.y.cells=64 --threads {threads}"
        );
        sandbox.run(&arguments).exits(0).json()["flux"].take()
    };
    assert_eq!(flux(1), flux(3));
}
