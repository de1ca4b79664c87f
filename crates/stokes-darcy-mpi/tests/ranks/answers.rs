//! The ranks give the threaded solver's answers.

use std::fs;

use serde_json::Value;

use crate::{Bench, PROGRAM, in_crate, summary, text};

/// What depends on the solver, or on the machine.
const OWN_KEYS: [&str; 7] = [
    "iterations",
    "residual",
    "error_estimate",
    "mass_imbalance",
    "seconds",
    "files",
    "ranks",
];

fn greatest(value: &Value) -> f64 {
    match value {
        Value::Array(items) => items.iter().map(greatest).fold(0.0, f64::max),
        Value::Object(entries) => entries.values().map(greatest).fold(0.0, f64::max),
        _ => value.as_f64().map_or(0.0, f64::abs),
    }
}

fn assert_close(path: &str, found: &Value, expected: &Value, tolerance: f64) {
    match (found, expected) {
        (Value::Array(found), Value::Array(expected)) if found.len() == expected.len() => {
            (found.iter().zip(expected)).for_each(|(a, b)| assert_close(path, a, b, tolerance));
        }
        (Value::Object(found), Value::Object(expected)) if found.keys().eq(expected.keys()) => {
            for (key, value) in expected {
                assert_close(&format!("{path}.{key}"), &found[key], value, tolerance);
            }
        }
        _ => match found
            .as_f64()
            .zip(expected.as_f64())
            .filter(|_| expected.is_f64())
        {
            Some((a, b)) => assert!((a - b).abs() <= tolerance, "{path}: {a:e}, not {b:e}"),
            None => assert_eq!(found, expected, "{path}"),
        },
    }
}

/// Each number must be within 1e-6 of the greatest under its key.
fn assert_same_summary(what: &str, found: &Value, expected: &Value) {
    assert_eq!(found["converged"], true, "{what}");
    // Where fluid circulates, the mean velocity is nearly zero. The flow through the medium is not.
    let speed = greatest(&expected["exchange"]) / greatest(&expected["volume"]).sqrt();
    let entries = expected.as_object().unwrap().iter();
    for (key, value) in entries.filter(|entry| !OWN_KEYS.contains(&entry.0.as_str())) {
        // Some are small differences, or zero, beside the flow that does pass.
        let size = match key.as_str() {
            "flux" | "exchange" => greatest(&expected["flux"]).max(greatest(&expected["exchange"])),
            "errors" | "refinement" => 1.0,
            "mean_velocity" => greatest(value).max(speed),
            _ => greatest(value),
        };
        assert_close(&format!("{what}: {key}"), &found[key], value, 1e-6 * size);
    }
}

/// Compares the summaries and the fields on each number of ranks. Returns the iterations, with the
/// threaded solver's first.
fn compare(bench: &Bench, command: &str, fields: &str, ranks: &[usize]) -> Vec<f64> {
    let expected = summary(bench.threaded(&format!("{command} --json --out 0")));
    let (mut files, mut iterations) = (
        vec![format!("0/{fields}.vtr")],
        vec![greatest(&expected["iterations"])],
    );
    for &count in ranks {
        let found = summary(bench.on_ranks(count, &format!("{command} --json --out {count}")));
        assert_eq!(found["ranks"], count);
        assert_same_summary(&format!("{command}, {count} ranks"), &found, &expected);
        files.push(format!("{count}/{fields}.pvtr"));
        iterations.push(greatest(&found["iterations"]));
    }
    bench.assert_same_fields(&files);
    println!("{command}: {iterations:?}");
    iterations
}

fn creeping_examples() -> Vec<String> {
    let cases = fs::read_dir(in_crate("../stokes-darcy-cli/cases"))
        .unwrap()
        .map(Result::unwrap);
    let creeping = cases.filter(|case| {
        !fs::read_to_string(case.path())
            .unwrap()
            .contains("\ninertia = true")
    });
    let mut names: Vec<_> = creeping
        .map(|case| case.file_name().into_string().unwrap())
        .collect();
    names.sort();
    assert!(names.len() > 5);
    names
}

fn solve(case: &str) -> String {
    format!("solve {case} --set output.formats=vtk")
}

#[test]
fn every_creeping_example() {
    let bench = Bench::new();
    for (turn, case) in creeping_examples().iter().enumerate() {
        compare(&bench, &solve(case), "solution", &[2 + turn % 3]);
    }
}

#[test]
fn closed_regions_flow_rates_images_and_idle_ranks() {
    let bench = Bench::new();
    compare(&bench, &solve("cavity.toml"), "solution", &[1, 4]);
    for case in [
        "pockets.toml",
        "flow-rates.toml",
        "rock.toml",
        "one-cell.toml",
    ] {
        compare(&bench, &solve(case), "solution", &[4]);
    }
}

/// The fluid's level of pressure hangs on conductances that are below the round-off in its own.
#[test]
fn a_pond_over_a_tight_bed() {
    let (bench, command) = (Bench::new(), "solve paper-test-2.toml --set k=1e-16 --json");
    let expected =
        summary(bench.threaded(&format!("{command} --set solver.preconditioner=direct")));
    let found = summary(bench.on_ranks(2, command));
    assert_close(
        "flux",
        &found["flux"],
        &expected["flux"],
        1e-6 * greatest(&expected["flux"]),
    );
}

#[test]
fn the_permeability_of_a_scan() {
    let bench = Bench::new();
    let scan = "permeability sandstone.mha --pore 0";
    compare(
        &bench,
        &format!("{scan} --porous 2=1e-14 --axis y --crop 4:44,:32,8:40"),
        "solution-y",
        &[3],
    );
    compare(
        &bench,
        &format!("{scan} --sides periodic --crop :32,:32,:32"),
        "solution-z",
        &[4],
    );
    compare(
        &bench,
        &format!("{scan} --sides wall --axis y --crop 4:44,:16,8:40 --refine 2"),
        "solution-y",
        &[2],
    );
}

#[test]
#[ignore = "takes two minutes"]
fn every_case_on_one_to_eight_ranks() {
    let bench = Bench::new();
    let own = ["cavity", "pockets", "flow-rates", "rock"].map(|name| format!("{name}.toml"));
    for case in creeping_examples().into_iter().chain(own) {
        let iterations = compare(&bench, &solve(&case), "solution", &[1, 2, 3, 4, 8]);
        let (threaded, on_ranks) = (iterations[0], iterations[1..].iter().copied());
        let (least, most) = (
            on_ranks.clone().fold(f64::MAX, f64::min),
            on_ranks.fold(0.0, f64::max),
        );
        assert!(
            most <= 1.5 * threaded && most < 1.2 * least,
            "{case}: {iterations:?}"
        );
    }
}

#[test]
fn over_tcp_with_options_for_petsc() {
    let bench = Bench::new();
    let expected = summary(bench.threaded("solve flow-rates.toml --json"));
    let mut command = bench.mpirun(3);
    command.envs([
        ("OMPI_MCA_btl", "self,tcp"),
        ("OMPI_MCA_btl_tcp_if_include", "lo"),
    ]);
    command.args([PROGRAM, "solve", "flow-rates.toml", "--json", "--"]);
    command.args([
        "-velocity_pc_type",
        "gamg",
        "-log_view",
        ":log.txt",
        "-ksp_view",
        ":view.txt",
    ]);
    assert_same_summary("over TCP", &summary(command.output().unwrap()), &expected);
    let [log, view] =
        ["log.txt", "view.txt"].map(|name| text(&fs::read(bench.path(name)).unwrap()));
    assert!(
        log.contains("KSPSolve") && log.to_lowercase().contains("gamg"),
        "{log}"
    );
    assert!(view.contains("fgmres") && view.contains("Robin"), "{view}");
}
