//! The simple cubic array of spheres, and one timed run of this solver on it.
//!
//! A periodic unit cube holds one sphere. The viscosity is 1, and a unit force drives the fluid along x.

use std::f64::consts::PI;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use stokes_darcy::{Axis, Grid, Point, Problem, Region, Surfaces};

use crate::Result;

const SOLID_FRACTION: f64 = 0.216;

/// F/(6πμaU) at this fraction, from Zick and Homsy (1982). It only judges the answers.
const PUBLISHED_DRAG: f64 = 7.442;

/// Off the cube's centre, so that no grid shares a symmetry with the sphere.
pub(super) const CENTRE: Point = [0.5007, 0.5270, 0.4786];

pub(super) fn radius() -> f64 {
    (0.75 * SOLID_FRACTION / PI).cbrt()
}

/// What a solver prints, as one line of JSON.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Answer {
    /// Along x, over the whole cube.
    pub mean_velocity: f64,
    /// From the geometry to the mean velocity.
    pub seconds: f64,
}

impl Answer {
    /// The relative error of the mean velocity. The force F on each sphere is 1.
    pub(super) fn error(&self) -> f64 {
        self.mean_velocity * (6.0 * PI * radius() * PUBLISHED_DRAG) - 1.0
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The number of cells along each axis.
    cells: usize,
}

/// Solves with all defaults, in the process that `bench-peers` starts for it.
pub(crate) fn run(args: &Args) -> Result<()> {
    let started = Instant::now();
    let squared_radius = radius().powi(2);
    let is_inside = move |point: Point| {
        let squares = (0..3).map(|axis| (point[axis] - CENTRE[axis]).powi(2));
        squares.sum::<f64>() < squared_radius
    };
    let axis = Axis::uniform(0.0, 1.0, args.cells)?.periodic();
    let problem = Problem::builder(Grid::new(vec![axis; 3])?)
        .viscosity(1.0)
        .force([1.0, 0.0, 0.0])
        .surfaces(Surfaces::Smooth)
        .region(Region::solid(is_inside))
        .build()?;
    let solution = stokes_darcy::solve(&problem)?;
    if !solution.outcome().converged() {
        return Err(solution.outcome().to_string().into());
    }
    let answer = Answer {
        mean_velocity: solution.fields().mean_velocity()[0],
        seconds: started.elapsed().as_secs_f64(),
    };
    println!("{}", serde_json::to_string(&answer)?);
    Ok(())
}
