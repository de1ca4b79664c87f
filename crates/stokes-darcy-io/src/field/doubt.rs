//! What may be doubtful in a field file or a mask that can be read.

use super::{UniformMask, csv, eclipse};
use crate::error::{Extents, Place};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum Doubt {
    #[error("each row is read as two whole numbers; if the comma is a decimal comma, use points")]
    TwoColumns,
    #[error("{0}; it is read as permeabilities all the same")]
    Suspect(csv::Suspect),
    #[error(transparent)]
    EmptyRows(csv::EmptyRows),
    #[error("the file's {0} is not applied; only the array itself is read")]
    NotApplied(eclipse::Names),
    #[error(
        "the file's {0} is not used, although it differs from PERMX; give one file entry per axis, each with its `keyword`"
    )]
    OtherAxes(eclipse::Names),

    #[error("{0}")]
    UniformMask(UniformMask),
    #[error("{0}")]
    Note(voxel_scans::Note),
    #[error(
        "the scan holds {0}. The values other than 0 count as marked, but programs differ on which \
         value is pore; say which are meant, with `labels` or `threshold`"
    )]
    NoLabels(String),
    #[error(
        "the file gives a voxel size of {stated}, but the scan is stretched over the grid, which \
         makes a voxel {on_grid:.4e} long in {axis}. Check the grid's extent, unless its unit is not the metre"
    )]
    VoxelSize {
        stated: String,
        on_grid: f64,
        axis: char,
    },
    #[error(
        "the array's shape is {shape} (x first), which is that of the {cells} cells {order}, and \
         it is stretched to fit. Its axes may be swapped: NumPy's shape must be (ny, nx) or (nz, ny, nx)"
    )]
    AxisOrder {
        shape: Extents,
        cells: Extents,
        order: &'static str,
    },
    #[error(
        "the grid is coarser than the array's {shape} values, so detail is lost, as{place}; each \
         cell takes only the value under its centre. Refine the grid to match the array"
    )]
    DetailLost { shape: Extents, place: Place },
    #[error(
        "the first row of this flat mask lies at ymax, as in a picture, but that of the case's \
         permeability files and 3D masks lies at ymin. To match them, save it with NumPy's shape (1, ny, nx)"
    )]
    FlatMask,
    #[error(
        "the first row of this flat array lies at ymin here, but at ymax in a 2D case or as a mask. \
         If ymin is meant, save it with NumPy's shape (1, ny, nx); if not, flip it first"
    )]
    FlatFieldIn3d,
    #[error(
        "the first row (J = 1) of this single layer lies at ymax here, but at ymin in a 3D case. \
         If ymax is meant, give the file the extents nx, 1, ny; if not, flip it first"
    )]
    LayerIn2d,
}
