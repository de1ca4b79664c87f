//! The estimate of a solve's memory against the peak that Linux reports.

use std::env;
use std::process::Command;

use reference_problems::{bed_3d, uneven_bed};
use stokes_darcy::{Method, SolverOptions, expected_memory, expected_memory_for};

use crate::problems::Built;
use crate::{assemble, solve};

/// Tells a child process which case to measure.
const CASE: &str = "STOKES_DARCY_MEMORY_CASE";

const CASES: [(fn() -> Built, Method); 5] = [
    (|| uneven_bed(48, 1e-2), Method::Robin),
    (|| uneven_bed(170, 1e-2), Method::Robin),
    (|| bed_3d(48, 1e-2), Method::Robin),
    (|| uneven_bed(48, 1e-2), Method::Direct),
    (|| bed_3d(16, 1e-2), Method::Direct),
];

fn bytes_in_status(key: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(key));
    let kibibytes = line.unwrap().split_whitespace().next().unwrap();
    1024.0 * kibibytes.parse::<f64>().unwrap()
}

fn assert_estimate_is_near_the_peak((problem, method): (fn() -> Built, Method)) {
    let options = SolverOptions::default().method(method);
    // A tiny solve first brings in the code and the threads, which the estimate does not count.
    let _ = solve(&assemble(uneven_bed(4, 1e-2)), &options);
    let before = bytes_in_status("VmRSS:");
    let problem = problem().unwrap();
    let system = problem.assemble().unwrap();
    let _ = solve(&system, &options);
    let peak = bytes_in_status("VmHWM:") - before;
    let dimension = system.velocity_ranges().len();
    let near = expected_memory_for(&problem, &options) as f64 / peak;
    let rough = expected_memory(system.unknowns(), dimension, &options) as f64 / peak;
    println!(
        "{method:?}, {} unknowns: {near:.2}, {rough:.2}",
        system.unknowns()
    );
    assert!((0.7..2.5).contains(&rough));
    // The fill of a factorisation is less predictable.
    assert!((0.7..if method == Method::Robin { 1.3 } else { 2.5 }).contains(&near));
}

/// The peak belongs to the whole process, so the test runs itself afresh for each case.
#[test]
fn the_estimate_is_near_the_measured_peak() {
    if let Ok(case) = env::var(CASE) {
        return assert_estimate_is_near_the_peak(CASES[case.parse::<usize>().unwrap()]);
    }
    for case in 0..CASES.len() {
        let child = Command::new(env::current_exe().unwrap())
            .args(["the_estimate_is_near_the_measured_peak", "--nocapture"])
            .env(CASE, case.to_string())
            .env("RAYON_NUM_THREADS", "2")
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&child.stdout);
        print!("{report}");
        assert!(child.status.success() && report.contains("unknowns"));
    }
}
