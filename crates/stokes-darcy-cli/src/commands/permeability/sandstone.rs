//! The built-in scan: round grains that overlap, some of them of clay.

use std::io;
use std::path::Path;

use crate::commands::Finish;
use crate::failure::Failure;
use crate::{staging, terminal};

const VOXELS: usize = 64;
const GRAINS: usize = 36;
/// In voxels.
const RADII: [f64; 2] = [10.0, 14.0];
const PORE: u8 = 0;
const QUARTZ: u8 = 1;
const CLAY: u8 = 2;

/// Writes the scan to a file that does not exist yet.
pub(crate) fn write(path: &Path) -> Result<Finish, Failure> {
    if path.exists() {
        return Err(Failure::writing(path)(io::Error::other(
            "it exists already",
        )));
    }
    let header = format!(
        "ObjectType = Image\nNDims = 3\nDimSize = {VOXELS} {VOXELS} {VOXELS}\nElementSpacing = 4 4 4\n\
         DistanceUnits = um\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
    );
    staging::save(path, |out| {
        out.write_all(&[header.as_bytes(), &labels()].concat())
    })?;
    terminal::print(&format!(
        "{}: {VOXELS}³ voxels of 4 µm, where {PORE} is pore, {QUARTZ} is quartz and {CLAY} is clay\n",
        path.display()
    ))?;
    Ok(Finish::Done)
}

/// The cube is periodic, so that it suits every condition on its sides.
fn labels() -> Vec<u8> {
    let side = VOXELS as f64;
    let mut labels = vec![PORE; VOXELS.pow(3)];
    for grain in 1..=GRAINS {
        // The multiples of irrational numbers, modulo 1, are spread evenly and form no lattice of the cube.
        let [x, y, z, size] = [2.0_f64, 3.0, 7.0, 11.0].map(|n| (grain as f64 * n.sqrt()).fract());
        let radius = RADII[0] + size * (RADII[1] - RADII[0]);
        for (index, label) in labels.iter_mut().enumerate() {
            let voxel = [
                index % VOXELS,
                index / VOXELS % VOXELS,
                index / VOXELS.pow(2),
            ];
            let squares = voxel.iter().zip([x, y, z]).map(|(&voxel, centre)| {
                let apart = (voxel as f64 + 0.5 - centre * side).abs();
                apart.min(side - apart).powi(2)
            });
            if squares.sum::<f64>() < radius * radius {
                *label = if grain % 5 == 0 { CLAY } else { QUARTZ };
            }
        }
    }
    labels
}
