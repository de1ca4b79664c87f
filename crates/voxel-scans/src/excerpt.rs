//! Reads several boxes of a scan into one array, for a process that holds only its part of it.

use std::ops::Range;

use crate::{Error, Scan};

/// Some stretches of each axis, within the crop, and where they lie in an array.
#[derive(Debug, Clone)]
pub struct Excerpt {
    /// That of the array.
    pub shape: [usize; 3],
    /// Per axis, each stretch and the place of its first layer in the array.
    pub stretches: [Vec<(Range<usize>, usize)>; 3],
}

impl Excerpt {
    /// All of a scan with this shape.
    pub fn whole(shape: [usize; 3]) -> Self {
        let stretches = shape.map(|layers| vec![(0..layers, 0)]);
        Self { shape, stretches }
    }

    /// The place of a voxel in the array, if it is there.
    #[inline]
    pub fn index(&self, voxel: [usize; 3]) -> Option<usize> {
        (0..3).try_rfold(0, |index, axis| {
            let mut stretches = self.stretches[axis].iter();
            let (layers, first) = stretches.find(|stretch| stretch.0.contains(&voxel[axis]))?;
            Some(index * self.shape[axis] + first + (voxel[axis] - layers.start))
        })
    }

    /// The runs along x of an array that hold voxels.
    pub fn rows<'a, T>(&self, array: &'a [T]) -> impl Iterator<Item = &'a [T]> {
        let rows = self.boxes().flat_map(|stretches| self.rows_of(stretches));
        rows.map(|row| &array[row])
    }

    fn boxes(&self) -> impl Iterator<Item = [&(Range<usize>, usize); 3]> {
        let [xs, ys, zs] = &self.stretches;
        let pairs = zs.iter().flat_map(move |z| ys.iter().map(move |y| (y, z)));
        pairs.flat_map(move |(y, z)| xs.iter().map(move |x| [x, y, z]))
    }

    fn rows_of(
        &self,
        stretches: [&(Range<usize>, usize); 3],
    ) -> impl Iterator<Item = Range<usize>> + use<> {
        let [is, js, ks] = stretches.map(|(layers, first)| *first..first + layers.len());
        let [nx, ny, _] = self.shape;
        let rows = ks.flat_map(move |k| js.clone().map(move |j| nx * (j + ny * k)));
        rows.map(move |row| row + is.start..row + is.end)
    }
}

impl Scan {
    /// [`Scan::read`] for an excerpt. The rest of its array is the default.
    #[doc(hidden)]
    pub fn read_excerpt<T: Copy + Default>(
        &self,
        excerpt: &Excerpt,
        mut convert: impl FnMut(f64) -> T,
    ) -> Result<Vec<T>, Error> {
        if excerpt.stretches == Excerpt::whole(self.shape()).stretches {
            return self.read(convert);
        }
        let (mut memory, count) = (self.memory, excerpt.shape.iter().product::<usize>());
        let mut array = memory.vector(count as u64, "this rank's voxels")?;
        array.resize(count, T::default());
        for stretches in excerpt.boxes() {
            let part = self.within(stretches.map(|stretch| stretch.0.clone()), memory);
            let voxels = part.read(&mut convert)?;
            for (row, voxels) in excerpt
                .rows_of(stretches)
                .zip(voxels.chunks(part.shape()[0]))
            {
                array[row].copy_from_slice(voxels);
            }
        }
        Ok(array)
    }
}
