//! The files through which contenders get a system and return an answer. `peers/exchange.py` is
//! the other side. Arrays are raw little-endian `f64`.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use stokes_darcy::sparse_ops::vector;

use super::TOLERANCE;
use super::cases::Workload;
use crate::Result;

/// What one run of a contender measured. Times are in seconds.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Run {
    pub assembly: Option<f64>,
    pub setup: f64,
    pub solve: f64,
    pub iterations: usize,
    pub peak_bytes: Option<f64>,
    /// The plain relative residual, which we compute for every contender.
    #[serde(skip)]
    pub residual: f64,
}

impl Run {
    pub(super) fn total(&self) -> f64 {
        self.setup + self.solve
    }
}

fn write_array(path: &Path, values: impl IntoIterator<Item = f64>) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    values
        .into_iter()
        .try_for_each(|value| file.write_all(&value.to_le_bytes()))?;
    Ok(file.flush()?)
}

pub(super) fn write_system(workload: &Workload, folder: &Path) -> Result<()> {
    let matrix = workload.matrix().to_nalgebra();
    let (offsets, columns, values) = matrix.csr_data();
    write_array(&folder.join("offsets"), offsets.iter().map(|&i| i as f64))?;
    write_array(&folder.join("columns"), columns.iter().map(|&i| i as f64))?;
    write_array(&folder.join("values"), values.iter().copied())?;
    write_array(&folder.join("rhs"), workload.rhs().iter().copied())?;
    let (blocks, masses): (Vec<usize>, Vec<f64>) = match workload {
        Workload::Flow(system) => {
            let pressures = [
                system.fluid_pressure_range(),
                system.porous_pressure_range(),
            ];
            let volumes = &system.control_volumes()[system.fluid_pressure_range()];
            (
                system
                    .velocity_ranges()
                    .iter()
                    .chain(&pressures)
                    .map(|range| range.len())
                    .collect(),
                volumes
                    .iter()
                    .map(|volume| volume / (2.0 * system.viscosity()))
                    .collect(),
            )
        }
        Workload::Plain { rhs, .. } => (vec![rhs.len()], Vec::new()),
    };
    write_array(&folder.join("masses"), masses)?;
    let header = serde_json::json!({ "blocks": blocks, "tolerance": TOLERANCE });
    Ok(fs::write(folder.join("system.json"), header.to_string())?)
}

pub(super) fn write_run(run: &Run, solution: &[f64], folder: &Path) -> Result<()> {
    write_array(&folder.join("solution"), solution.iter().copied())?;
    Ok(fs::write(
        folder.join("run.json"),
        serde_json::to_string(run)?,
    )?)
}

/// Reads and deletes a contender's answer, and computes its true residual.
pub(super) fn take_run(workload: &Workload, folder: &Path) -> Result<Run> {
    let take = |name: &str| {
        let path = folder.join(name);
        fs::read(&path).and_then(|bytes| fs::remove_file(&path).map(|()| bytes))
    };
    let run: Run = serde_json::from_slice(&take("run.json")?)?;
    let x: Vec<f64> = take("solution")?
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f64::from_le_bytes(bytes))
        .collect();
    let b = workload.rhs();
    if x.len() != b.len() {
        return Err(format!("the solution has {} values, not {}", x.len(), b.len()).into());
    }
    let residual = vector::from_fn(b.len(), |row| b[row] - workload.matrix().row_dot(row, &x));
    Ok(Run {
        residual: vector::norm(&residual) / vector::norm(b),
        ..run
    })
}
