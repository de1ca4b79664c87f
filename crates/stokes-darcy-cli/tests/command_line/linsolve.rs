//! `linsolve` on matrices of each kind, and on bad input.

use std::fmt::Write;
use std::fs::File;
use std::path::{Path, PathBuf};

use stokes_darcy::sparse_ops::matrix_market::{read_matrix, read_vector};
use stokes_darcy::sparse_ops::vector::norm;

use crate::support::Sandbox;

const METHODS: [&str; 3] = ["cg", "minres", "gmres"];
const PRECONDITIONERS: [&str; 3] = ["amg", "jacobi", "none"];

/// A sandbox whose `a.mtx` is tridiagonal, with `row(i)` round the diagonal.
fn tridiagonal(n: usize, row: impl Fn(usize) -> [f64; 3]) -> Sandbox {
    let mut text = format!(
        "%%MatrixMarket matrix coordinate real general\n{n} {n} {}\n",
        3 * n - 2
    );
    for i in 1..=n {
        for (j, value) in (i - 1..).zip(row(i)).filter(|(j, _)| (1..=n).contains(j)) {
            writeln!(text, "{i} {j} {value:e}").unwrap();
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("a.mtx", text);
    sandbox
}

fn poisson() -> Sandbox {
    tridiagonal(300, |_| [-1.0, 2.0, -1.0])
}

pub(crate) fn array(size: &str, values: &str) -> String {
    format!(
        "%%MatrixMarket matrix array real general\n{size}\n{}\n",
        values.replace(' ', "\n")
    )
}

pub(crate) fn solution(sandbox: &Sandbox) -> Vec<f64> {
    read_vector(sandbox.read("x.mtx").as_bytes()).unwrap()
}

/// Solves for the default right-hand side, and returns `method preconditioner` as reported.
#[track_caller]
fn finds_ones(sandbox: &Sandbox, options: &str) -> String {
    let run = sandbox.run(&format!(
        "linsolve a.mtx --out x.mtx --json --tolerance 1e-11 {options}"
    ));
    let summary = run.exits(0).json();
    assert!(solution(sandbox).iter().all(|x| (x - 1.0).abs() < 1e-6));
    ["method", "preconditioner"]
        .map(|key| summary[key].as_str().unwrap())
        .join(" ")
}

#[test]
fn every_choice_solves_a_definite_matrix_of_either_sign() {
    for sign in [1.0, -1.0] {
        let sandbox = tridiagonal(300, |_| [-sign, 2.0 * sign, -sign]);
        for (method, preconditioner) in METHODS.iter().flat_map(|m| PRECONDITIONERS.map(|p| (m, p)))
        {
            let options = format!("--method {method} --preconditioner {preconditioner}");
            assert_eq!(
                finds_ones(&sandbox, &options),
                format!("{method} {preconditioner}")
            );
        }
    }
}

#[test]
fn the_defaults_follow_the_matrix() {
    let chosen = |row: fn(usize) -> [f64; 3]| finds_ones(&tridiagonal(300, row), "");
    assert_eq!(chosen(|_| [1.0, -2.0, 1.0]), "cg amg");
    assert_eq!(chosen(|_| [-1.001, 2.0, -0.999]), "gmres amg");
    assert_eq!(chosen(|_| [-1.1, 2.0, -0.9]), "gmres pairwise");
    assert_eq!(chosen(|i| [1.0, [3.0, -3.0][i % 2], 1.0]), "minres jacobi");
    assert_eq!(chosen(|_| [1.0, 0.0, 1.0]), "minres none");
    assert_eq!(chosen(|_| [-1.0, 0.0, 1.0]), "gmres none");
    // Indefinite, although its diagonal is positive.
    assert!(chosen(|_| [-1.0, 0.7, -1.0]).starts_with("minres"));
}

#[test]
fn the_summary_has_the_promised_keys_and_the_true_residual() {
    let sandbox = poisson();
    let run = sandbox.run("linsolve a.mtx --out x.mtx --json").exits(0);
    assert_eq!(run.stderr, "");
    let summary = run.json();
    assert_eq!(
        (&summary["converged"], &summary["unknowns"]),
        (&true.into(), &300.into())
    );
    assert!((1..30).contains(&summary["iterations"].as_u64().unwrap()));
    for phase in ["assembly", "setup", "solve"] {
        assert!(summary["seconds"][phase].as_f64().unwrap() > 0.0);
    }
    let residual = true_residual(&sandbox.path("a.mtx"), None, &solution(&sandbox));
    assert!((summary["residual"].as_f64().unwrap() / residual - 1.0).abs() < 1e-6);
    assert!(
        sandbox
            .run("linsolve a.mtx")
            .stdout
            .contains("result      converged\n")
    );
}

#[test]
fn a_given_right_hand_side_is_used() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mtx", array("2 2", "1 3 2 4"));
    sandbox.write("b.mtx", array("2 1", "0 2"));
    sandbox
        .run("linsolve a.mtx --rhs b.mtx --out x.mtx")
        .exits(0);
    let x = solution(&sandbox);
    assert!((x[0] - 2.0).abs() < 1e-7 && (x[1] + 1.0).abs() < 1e-7);
}

#[test]
fn the_smallest_systems_are_solved() {
    let sandbox = Sandbox::new();
    for (size, values, expected) in [("0 0", "", &[][..]), ("1 1", "-4", &[1.0])] {
        sandbox.write("a.mtx", array(size, values));
        sandbox.run("linsolve a.mtx --out x.mtx").exits(0);
        assert_eq!(solution(&sandbox), expected);
    }
}

#[test]
fn a_singular_matrix_is_explained() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mtx", array("2 2", "1 -1 -1 1"));
    sandbox
        .run("linsolve a.mtx")
        .exits(0)
        .says(&["rows sum to zero", "--rhs"]);
    sandbox.write("b.mtx", array("2 1", "1 -1"));
    sandbox.run("linsolve a.mtx --rhs b.mtx").exits(0);
    sandbox.write("b.mtx", array("2 1", "1 0"));
    let run = sandbox.run("linsolve a.mtx --rhs b.mtx --json").exits(1);
    let summary = run
        .says(&["singular", "check that the system has a solution"])
        .json();
    assert!((summary["residual"].as_f64().unwrap() - 0.5_f64.sqrt()).abs() < 1e-9);
}

#[test]
fn a_failed_run_says_what_to_try_and_replaces_no_file() {
    let sandbox = poisson();
    let short = "linsolve a.mtx --preconditioner none --max-iterations 7 --out x.mtx --json";
    let run = sandbox.run(short).exits(1);
    let summary = run
        .says(&["iteration limit", "--max-iterations", "best iterate"])
        .json();
    assert_eq!(
        (&summary["converged"], &summary["iterations"]),
        (&false.into(), &7.into())
    );
    assert!(true_residual(&sandbox.path("a.mtx"), None, &solution(&sandbox)) < 0.5);

    finds_ones(&sandbox, "");
    let earlier = sandbox.read("x.mtx");
    sandbox
        .run(short)
        .exits(1)
        .says(&["x.mtx is left as it was"]);
    assert_eq!(sandbox.read("x.mtx"), earlier);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let sandbox = poisson();
    sandbox.write("wide.mtx", array("1 2", "1 2"));
    sandbox.write("nan.mtx", array("1 1", "nan"));
    sandbox.write("huge.mtx", array("2 2", "1e308 0 1e308 1"));
    sandbox.write("skew.mtx", array("2 2", "0 -1 1 0"));
    let matrix = sandbox.read("a.mtx");
    for (arguments, cause) in [
        ("missing.mtx", "cannot read missing.mtx"),
        ("nan.mtx", "nan.mtx: line 3: expected a finite number"),
        ("wide.mtx", "1 × 2, but must be square"),
        ("huge.mtx", "the matrix times ones overflows"),
        (
            "a.mtx --rhs wide.mtx",
            "right-hand side has size 2, but the matrix has 300 rows",
        ),
        (
            "a.mtx --rhs skew.mtx",
            "skew.mtx: line 2: the size is 2 × 2",
        ),
        (
            "skew.mtx --method cg",
            "entry (1, 2) is 1e0, but entry (2, 1) is -1e0; try --method gmres",
        ),
        ("skew.mtx --method minres", "not symmetric"),
        ("skew.mtx --preconditioner amg", "diagonal is zero"),
        (
            "skew.mtx --preconditioner jacobi",
            "try another --preconditioner",
        ),
        ("a.mtx --tolerance -1e-3", "between 0 and 1"),
        ("a.mtx --tolerance nan", "between 0 and 1"),
        ("a.mtx --restart 0", "--restart"),
        ("a.mtx --out ./a.mtx", "is also an input"),
        ("a.mtx --out a.mtx/x.mtx", "cannot write to a.mtx"),
    ] {
        let run = sandbox.run(&format!("linsolve {arguments}"));
        assert_eq!(run.exits(2).says(&[cause]).stdout, "");
    }
    assert_eq!(sandbox.read("a.mtx"), matrix);
}

pub(crate) fn true_residual(matrix: &Path, rhs: Option<&Path>, x: &[f64]) -> f64 {
    let a = read_matrix(File::open(matrix).unwrap()).unwrap();
    let b = match rhs {
        Some(path) => read_vector(File::open(path).unwrap()).unwrap(),
        None => (0..x.len())
            .map(|row| a.entries(row).map(|entry| entry.1).sum())
            .collect(),
    };
    let residual: Vec<f64> = (0..x.len()).map(|row| b[row] - a.row_dot(row, x)).collect();
    norm(&residual) / norm(&b)
}

#[test]
#[ignore = "needs public matrices in $STOKES_DARCY_DATA/matrices"]
fn public_matrices_are_solved_by_default_and_never_wrongly() {
    let data = std::env::var_os("STOKES_DARCY_DATA").expect("STOKES_DARCY_DATA is set");
    let file = |name: &str| PathBuf::from(&data).join(format!("matrices/{name}.mtx"));
    let plain = [
        "494_bus",
        "e05r0500",
        "gr_30_30",
        "jagmesh7",
        "orsirr_1",
        "pts5ldd03",
    ];
    let systems = plain.map(|name| (name, None)).into_iter();
    for (name, rhs) in systems.chain([("e05r0500", Some(file("e05r0500_rhs1")))]) {
        let choices = METHODS
            .iter()
            .flat_map(|m| PRECONDITIONERS.map(|p| format!("--method {m} --preconditioner {p}")));
        for options in choices.chain([String::new()]) {
            let sandbox = Sandbox::new();
            let mut command = sandbox.command(&format!("linsolve --out x.mtx {options}"));
            command.arg(file(name));
            if let Some(rhs) = &rhs {
                command.arg("--rhs").arg(rhs);
            }
            let output = command.output().unwrap();
            if output.status.success() {
                assert!(true_residual(&file(name), rhs.as_deref(), &solution(&sandbox)) <= 1e-8);
            } else {
                assert!(!options.is_empty(), "{name}");
                assert!(String::from_utf8_lossy(&output.stderr).contains("error: "));
            }
        }
    }
}

#[test]
fn convection_gets_pairwise_multigrid() {
    let sandbox = tridiagonal(3000, |_| [-5.0, 6.0, -1.0]);
    assert_eq!(finds_ones(&sandbox, ""), "gmres pairwise");
    assert_eq!(
        finds_ones(&poisson(), "--preconditioner pairwise"),
        "gmres pairwise"
    );
    let run = poisson().run("linsolve a.mtx --preconditioner pairwise --method cg");
    run.exits(2)
        .says(&["pairwise works only with --method gmres"]);
}
