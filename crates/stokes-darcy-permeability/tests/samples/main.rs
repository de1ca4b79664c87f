//! Tests of the permeability of samples.

mod bad_input;
mod connectivity;
mod exact;
mod tensor;
mod throats;

use stokes_darcy_permeability::{Options, Report, Sample, Sides};

const PORE: u8 = 0;
const SOLID: u8 = 1;
/// The edge of a voxel.
const H: f64 = 2e-6;

fn labels(shape: &[usize], label: impl Fn([usize; 3]) -> u8) -> Vec<u8> {
    let at = |i: usize| {
        [
            i % shape[0],
            i / shape[0] % shape[1],
            i / shape[0] / shape[1],
        ]
    };
    (0..shape.iter().product()).map(at).map(label).collect()
}

fn sample(shape: &[usize], label: impl Fn([usize; 3]) -> u8) -> Sample {
    let sample = Sample::new(shape, &[H], labels(shape, label));
    sample.unwrap().pore(PORE)
}

/// A sample from its rows, with `.` for pore, `#` for solid and a digit for that label.
fn picture(rows: &[&str]) -> Sample {
    sample(&[rows[0].len(), rows.len()], |[x, y, _]| {
        match rows[y].as_bytes()[x] {
            b'.' => PORE,
            b'#' => SOLID,
            digit => digit - b'0',
        }
    })
}

fn with(sides: Sides) -> Options {
    Options::default().sides(sides)
}

#[track_caller]
fn solve(sample: &Sample, options: &Options) -> Report {
    let report = sample.permeability(options).unwrap();
    assert!(report.converged(), "{report:?}");
    report
}

#[track_caller]
fn assert_close(found: Option<f64>, expected: f64, tolerance: f64) {
    let error = (found.unwrap() / expected - 1.0).abs();
    assert!(
        error <= tolerance,
        "{found:?} is {error:e} off {expected:e}"
    );
}
