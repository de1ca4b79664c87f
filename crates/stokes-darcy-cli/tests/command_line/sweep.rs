//! What a sweep leaves behind while it runs, and how its table opens.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{PLUG, Sandbox};

#[test]
fn an_interrupted_sweep_has_printed_and_saved_the_runs_that_finished() {
    // With so long a name a few rows fill the pipe. The sweep then has to wait for this test to
    // read on, so it cannot get to its end, however fast it is.
    let sandbox = Sandbox::with_case(PLUG.replace("outlet", &"o".repeat(100_000)));
    let values: Vec<String> = (1..=40).map(|k| format!("{k}e-10")).collect();
    for (folder, option) in [("text", ""), ("json", "--json")] {
        let arguments = format!(
            "sweep case.toml --vary k={} --out {folder} {option}",
            values.join(",")
        );
        let mut sweep = sandbox
            .command(&arguments)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(sweep.stdout.take().unwrap()).lines();
        let first_is_converged = lines.any(|line| line.unwrap().contains("true"));
        sweep.kill().unwrap();
        sweep.wait().unwrap();
        assert!(first_is_converged);

        let table = sandbox.read(&format!("{folder}/sweep.csv"));
        let columns = table.lines().next().unwrap().split(',').count();
        let rows: Vec<Vec<&str>> = table
            .lines()
            .skip(1)
            .map(|row| row.split(',').collect())
            .collect();
        assert!((1..values.len()).contains(&rows.len()));
        assert!(
            rows.iter()
                .zip(&values)
                .all(|(row, value)| row[0] == value && row.len() == columns)
        );
    }
}

#[test]
fn later_runs_have_their_columns_from_the_start_and_no_cell_is_a_formula() {
    let sandbox = Sandbox::with_case(PLUG);
    let table = |vary: &str| {
        sandbox
            .run(&format!("sweep case.toml --vary {vary} --out ."))
            .exits(0);
        sandbox.read("sweep.csv")
    };
    let renamed = table("boundary.1.name==A1,@b;+c");
    let rows: Vec<Vec<&str>> = renamed
        .lines()
        .map(|row| row.split(',').collect())
        .collect();
    assert_eq!(
        rows[0][5..9],
        [
            "flux.inlet",
            "flux.=A1",
            "flux.interface",
            "\"flux.@b;'+c\""
        ]
    );
    assert_eq!([rows[1][0], rows[1][8]], ["'=A1", ""]);
    assert_eq!([rows[2][0], rows[2][6]], ["\"'@b;'+c\"", ""]);
    assert!(rows[1][5].parse::<f64>().unwrap() < 0.0);

    let pressures = table("boundary.1.pressure=-2,-1e-3,-2*k");
    let values: Vec<_> = pressures
        .lines()
        .flat_map(|row| row.split(',').next())
        .collect();
    assert_eq!(values[1..], ["-2", "-1e-3", "'-2*k"]);
}
