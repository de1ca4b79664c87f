//! The box of voxels to read.

use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result, abridge, bail, error, extents};

/// The ranges along x, y and z of a crop that fits its scan.
pub(crate) type Window = [Range<usize>; 3];

/// A box of voxels. The default is the whole scan.
///
/// It is made from three ranges, x first, or parsed from text such as `0:200,50:250,:`. As in
/// Python, voxels count from 0, the end is excluded, and a number that is left out means the
/// scan's own edge. The range along z may be left out too.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Crop([(usize, Option<usize>); 3]);

impl Crop {
    pub(crate) fn window(&self, shape: [usize; 3]) -> Result<Window> {
        let window = [0, 1, 2].map(|axis| self.0[axis].0..self.0[axis].1.unwrap_or(shape[axis]));
        for ((range, extent), axis) in window.iter().zip(shape).zip(['x', 'y', 'z']) {
            if range.is_empty() || range.end > extent {
                let (Range { start, end }, shape) = (range, extents(&shape));
                bail!(
                    Options,
                    "the crop along {axis} is {start}:{end}, but it must hold a voxel and lie \
                     within 0:{extent}, since the scan has {shape} voxels"
                );
            }
        }
        Ok(window)
    }
}

impl From<[Range<usize>; 3]> for Crop {
    fn from(ranges: [Range<usize>; 3]) -> Self {
        Self(ranges.map(|range| (range.start, Some(range.end))))
    }
}

impl FromStr for Crop {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let bound = |word: &str| match word.trim() {
            "" => Some(None),
            word => word.parse().ok().map(Some),
        };
        let range = |range: &str| {
            let (start, end) = range.split_once(':')?;
            Some((bound(start)?.unwrap_or(0), bound(end)?))
        };
        match text
            .split(',')
            .map(range)
            .collect::<Option<Vec<_>>>()
            .as_deref()
        {
            Some(&[x, y]) => Ok(Self([x, y, (0, None)])),
            Some(&[x, y, z]) => Ok(Self([x, y, z])),
            _ => Err(error!(
                Options,
                "`{}` is not a crop: give START:END along x, y and z, as in 0:200,50:250,: where \
                 voxels count from 0 and END is excluded",
                abridge(text)
            )),
        }
    }
}
