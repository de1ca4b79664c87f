//! The voxels, and what their labels stand for.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use mac_grid::part::Part;
use mac_grid::{Axis, CellKind, Grid, Point};

use crate::{Error, Sides};

/// The lengths that a voxel's edge may have: from a picometre on, with room for other units than metres.
const EDGES: RangeInclusive<f64> = 1e-12..=1e6;

/// A box of labelled voxels. Every label is solid until [`pore`](Self::pore) or
/// [`porous`](Self::porous) says otherwise. Clones share the labels.
#[derive(Clone)]
#[must_use]
pub struct Sample {
    pub(crate) dimension: usize,
    /// A picture has one voxel along z, of unit depth.
    pub(crate) shape: [usize; 3],
    edges: [f64; 3],
    /// The labels are those of this part's window.
    pub(crate) part: Part,
    pub(crate) labels: Arc<Vec<u8>>,
    kinds: [CellKind; 256],
    /// Of the micro-porous labels.
    pub(crate) permeabilities: BTreeMap<u8, f64>,
}

impl Sample {
    /// A sample with two or three extents, x first. Its labels have x fastest, and then y. The voxel
    /// size is one length, or one for each axis; permeabilities are in the square of its unit.
    ///
    /// # Errors
    /// If there is not one label for each voxel, or the voxel size is not valid.
    pub fn new(shape: &[usize], voxel_size: &[f64], labels: Vec<u8>) -> Result<Self, Error> {
        Self::of_part(shape, voxel_size, Part::default(), labels)
    }

    /// One rank's part of a sample. The labels are those of its window, and the fillers' must be solid.
    ///
    /// # Errors
    /// As [`Sample::new`].
    #[doc(hidden)]
    pub fn of_part(
        shape: &[usize],
        voxel_size: &[f64],
        part: Part,
        labels: Vec<u8>,
    ) -> Result<Self, Error> {
        let dimension = shape.len();
        let padded = std::array::from_fn(|axis| shape.get(axis).copied().unwrap_or(1));
        let mut extents = part.window_shape(padded).into_iter();
        let voxels = extents.try_fold(1_usize, usize::checked_mul);
        if !(2..=3).contains(&dimension) || labels.is_empty() || voxels != Some(labels.len()) {
            let (shape, labels) = (shape.to_vec(), labels.len());
            return Err(Error::Shape { shape, labels });
        }
        let edges = match *voxel_size {
            [edge] => vec![edge; dimension],
            _ => voxel_size.to_vec(),
        };
        if edges.len() != dimension || !edges.iter().all(|edge| EDGES.contains(edge)) {
            let edges = voxel_size.to_vec();
            return Err(Error::VoxelSize { edges, dimension });
        }
        Ok(Self {
            dimension,
            shape: padded,
            part,
            edges: std::array::from_fn(|axis| edges.get(axis).copied().unwrap_or(1.0)),
            labels: Arc::new(labels),
            kinds: [CellKind::Solid; 256],
            permeabilities: BTreeMap::new(),
        })
    }

    /// Makes a label stand for open pore space.
    pub fn pore(mut self, label: u8) -> Self {
        self.kinds[usize::from(label)] = CellKind::Fluid;
        self.permeabilities.remove(&label);
        self
    }

    /// Makes a label stand for a material whose pores are too small for the voxels. Darcy's law holds
    /// in it, and Saffman's condition with α = 1 on its surface.
    pub fn porous(mut self, label: u8, permeability: f64) -> Self {
        self.kinds[usize::from(label)] = CellKind::Porous;
        self.permeabilities.insert(label, permeability);
        self
    }

    pub(crate) fn check_permeabilities(&self) -> Result<(), Error> {
        let mut given = self.permeabilities.iter();
        match given.find(|&(_, &value)| !(value.is_finite() && value > 0.0)) {
            Some((&label, &value)) => Err(Error::Permeability { label, value }),
            None => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn kind_of(&self, label: u8) -> CellKind {
        self.kinds[usize::from(label)]
    }

    /// The grid that splits each voxel into `refine` cells along each axis.
    pub(crate) fn grid(&self, sides: Sides, refine: usize) -> Result<Grid, mac_grid::Error> {
        let axes = (0..self.dimension).map(|axis| {
            let (voxels, edge) = (self.shape[axis], self.edges[axis]);
            let axis = Axis::uniform(0.0, voxels as f64 * edge, voxels.saturating_mul(refine))?;
            Ok(match sides {
                Sides::Periodic => axis.periodic(),
                Sides::Symmetry | Sides::Wall => axis,
            })
        });
        Grid::new(axes.collect::<Result<Vec<_>, mac_grid::Error>>()?)
    }

    /// The part of that grid which this rank holds.
    pub(crate) fn refined_part(&self, refine: usize) -> Part {
        (self.part).refined([0, 1, 2].map(|axis| if axis < self.dimension { refine } else { 1 }))
    }

    pub(crate) fn voxels(&self) -> usize {
        self.shape.iter().product()
    }

    /// The function from the centre of a cell to the index of its voxel's label.
    pub(crate) fn locator(&self) -> impl Fn(Point) -> usize + use<> {
        let (part, densities) = (self.part.clone(), self.edges.map(f64::recip));
        let shape = part.window_shape(self.shape);
        move |point| {
            let [x, y, z] = [0, 1, 2].map(|a| part.place(a, (point[a] * densities[a]) as usize));
            x + shape[0] * (y + shape[1] * z)
        }
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sample")
            .field("shape", &&self.shape[..self.dimension])
            .field("voxel_size", &&self.edges[..self.dimension])
            .finish_non_exhaustive()
    }
}
