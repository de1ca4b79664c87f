//! Output goes through symbolic links, and leaves them in place.

use std::fs;

use crate::support::{PLUG, Sandbox};

/// Each command with the path `out`, and the file that it then writes, if `out` is a folder.
const COMMANDS: [(&str, &str); 5] = [
    ("solve case.toml --out", "/summary.json"),
    ("sweep case.toml --vary k=1e-9 --out", "/sweep.csv"),
    ("export case.toml --out", "/rhs.mtx"),
    ("check case.toml --picture", ""),
    ("linsolve a.mtx --out", ""),
];

/// A sandbox with the commands' inputs, and links given by name and target.
fn with_links(links: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.write(
        "a.mtx",
        "%%MatrixMarket matrix array real general\n1 1\n2\n",
    );
    for (name, target) in links {
        let link = sandbox.path(name);
        fs::create_dir_all(link.parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(target, link).unwrap();
    }
    sandbox
}

#[test]
fn every_command_writes_through_a_link_whether_or_not_it_dangles() {
    for (command, file) in COMMANDS {
        // The link is the path given, or the file in that folder. It leads through a second link.
        let inner = (format!("here/out{file}"), "../../hop", "far/end".to_owned());
        let outer = ("here/out".to_owned(), "../hop", format!("far/end{file}"));
        for (link, hop, end) in [outer]
            .into_iter()
            .chain((!file.is_empty()).then_some(inner))
        {
            let sandbox = with_links(&[(&link, hop), ("hop", "far/end")]);
            for _dangling_and_then_not in 0..2 {
                sandbox.run(&format!("{command} here/out")).exits(0);
                assert!(sandbox.path(&link).is_symlink() && sandbox.path("hop").is_symlink());
                assert!(fs::metadata(sandbox.path(&end)).unwrap().len() > 9, "{end}");
                sandbox.write(&end, "stale");
            }
        }
    }
}

#[test]
fn a_dangling_link_may_be_any_part_of_the_path() {
    for (out, file) in [
        ("out/", "far/summary.json"),
        ("out/a/b", "far/a/b/summary.json"),
    ] {
        let sandbox = with_links(&[("out", "far")]);
        sandbox
            .run(&format!("solve case.toml --out {out}"))
            .exits(0);
        assert_eq!(sandbox.read_json(file)["converged"], true);
    }
}

#[test]
fn links_that_go_round_or_would_lose_a_file_are_refused() {
    for (command, _) in COMMANDS {
        let sandbox = with_links(&[("out", "back"), ("back", "out")]);
        sandbox
            .run(&format!("{command} out"))
            .exits(2)
            .says(&["form a circle"]);
    }
    for (link, target, command, cause) in [
        ("out", "a.mtx", "linsolve a.mtx", "is also an input"),
        (
            "out/rhs.mtx",
            "../case.toml",
            "export case.toml",
            "is also an input",
        ),
        (
            "out/rhs.mtx",
            "matrix.mtx",
            "export case.toml",
            "lead to the same file",
        ),
    ] {
        let sandbox = with_links(&[(link, target)]);
        sandbox
            .run(&format!("{command} --out out"))
            .exits(2)
            .says(&[cause]);
        assert_eq!(sandbox.read("case.toml"), PLUG);
    }
}

#[test]
fn converged_results_behind_a_link_survive_a_run_that_fails() {
    let sandbox = with_links(&[
        ("out/summary.json", "../kept.json"),
        ("out/last-converged", "../earlier"),
    ]);
    sandbox.run("solve case.toml --out out").exits(0);
    let converged = sandbox.read("kept.json");
    sandbox
        .run("solve case.toml --out out --set solver.max_iterations=1")
        .exits(1);
    assert_eq!(sandbox.read("earlier/summary.json"), converged);
    assert_eq!(sandbox.read_json("kept.json")["converged"], false);
}
