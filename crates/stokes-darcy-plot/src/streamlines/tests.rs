use std::f64::consts::PI;
use std::sync::LazyLock;

use stokes_darcy_assembly::{Axis, Grid, Problem, Region};

use super::spread::{Vertex, lines};
use super::trace::Flow;
use crate::slice::Slice;

const SIZE: f64 = 400.0;
const SPACING: f64 = 20.0;

/// A graded unit square whose lower half is porous.
static SQUARE: LazyLock<Problem> = LazyLock::new(|| {
    let lower = Axis::graded(0.0, 0.5, 20, 0.2).unwrap();
    let y = lower
        .then(Axis::graded(0.5, 1.0, 20, 5.0).unwrap())
        .unwrap();
    let grid = Grid::new([Axis::graded(0.0, 1.0, 30, 3.0).unwrap(), y]).unwrap();
    let bed = Region::porous(|point| point[1] < 0.5, 1.0);
    Problem::builder(grid)
        .viscosity(1.0)
        .region(bed)
        .build()
        .unwrap()
});

/// The lines of a stream function's flow on the square.
fn lines_of(stream: impl Fn(f64, f64) -> f64) -> (Slice<'static>, Vec<Vec<Vertex>>) {
    let slice = Slice::all(&*SQUARE).remove(0);
    let velocities = |cell: usize| {
        let (x, y) = (&slice.nodes[0][cell % 30..], &slice.nodes[1][cell / 30..]);
        [
            [0, 1].map(|i| (stream(x[i], y[1]) - stream(x[i], y[0])) / (y[1] - y[0])),
            [0, 1].map(|j| (stream(x[0], y[j]) - stream(x[1], y[j])) / (x[1] - x[0])),
        ]
    };
    let flow = Flow {
        slice: &slice,
        size: [SIZE; 2],
        velocities: &velocities,
        velocity_at: &|_| unreachable!("the square has no cut cells"),
    };
    let lines = lines(&flow, SPACING);
    (slice, lines)
}

#[test]
fn lines_keep_the_discrete_stream_function_and_close() {
    let stream = |x: f64, y: f64| (PI * x).sin() * (PI * y).sin();
    let (slice, lines) = lines_of(stream);
    let bilinear = |vertex: &Vertex| {
        let [(x, s), (y, t)] = [0, 1].map(|axis| {
            let at = vertex.position[axis] / SIZE;
            let nodes = &slice.nodes[axis][slice.locate(axis, at)..];
            (nodes, (at - nodes[0]) / (nodes[1] - nodes[0]))
        });
        let row = |y| (1.0 - s) * stream(x[0], y) + s * stream(x[1], y);
        (1.0 - t) * row(y[0]) + t * row(y[1])
    };
    assert!(lines.len() >= 8);
    for line in &lines {
        let level = bilinear(&line[0]);
        assert!(line.iter().all(|v| (bilinear(v) - level).abs() < 1e-9));
    }
    let first = &lines[0];
    assert!(first.len() > 100 && first[0].distance(first[first.len() - 1]) < 8.0);
}

#[test]
fn lines_run_with_the_flow_one_spacing_apart() {
    let (_, lines) = lines_of(|x, _| x);
    let mut columns: Vec<f64> = lines.iter().map(|line| line[0].position[0]).collect();
    columns.sort_by(f64::total_cmp);
    assert!(columns.len() >= 14);
    assert!(
        columns
            .windows(2)
            .all(|pair| (0.9..2.0).contains(&((pair[1] - pair[0]) / SPACING)))
    );
    for line in lines {
        assert_eq!(
            [line[0].position[1], line[line.len() - 1].position[1]],
            [SIZE, 0.0]
        );
    }
}

#[test]
fn lines_cross_into_a_medium_that_is_far_slower() {
    for ratio in [1e-6, 1e-14] {
        let seepage = |x: f64, y: f64| ratio * (PI * x).sin() * y;
        let (_, lines) = lines_of(|x, y| seepage(x, y) + (y - 0.5).max(0.0).powi(2));
        let crosses = |line: &&Vec<Vertex>| {
            line.iter().any(|v| !v.porous) && line.iter().any(|v| v.position[1] < 0.4 * SIZE)
        };
        assert!(lines.iter().filter(crosses).count() >= 4);
    }
}

#[test]
fn no_flow_has_no_lines() {
    assert!(lines_of(|_, _| 0.0).1.is_empty());
    assert!(lines_of(|_, _| f64::NAN).1.is_empty());
}
