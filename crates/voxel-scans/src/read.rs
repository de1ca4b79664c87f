//! Turns each voxel's value into the caller's type as it is read.

use crate::{Error, Scan};

impl Scan {
    /// Reads the voxels, x fastest and then y, and keeps what `convert` makes of each value.
    ///
    /// `convert` gets the values in the file's own units. They are exact, except for integers
    /// beyond 2⁵³. It is called with every value that occurs and with no other, but its answer
    /// may be reused for equal values, and the order is not fixed.
    pub fn read<T: Copy + Default>(
        &self,
        mut convert: impl FnMut(f64) -> T,
    ) -> Result<Vec<T>, Error> {
        let mut memory = self.memory;
        let mut voxels = memory.vector(self.count() as u64, &self.describe_voxels())?;
        // The answers so far, for each code of a type of one or two bytes.
        let mut known: Vec<Option<T>> = Vec::new();
        let mut values = Vec::new();
        self.stream(memory, |run| {
            let (index, dtype, bytes) = (run.index, run.dtype, run.bytes);
            // The vector grows into its room, so a file that soon fails has touched little.
            let end = index + bytes.len() / dtype.size();
            if voxels.len() < end {
                voxels.resize(end, T::default());
            }
            let row = &mut voxels[index..end];
            let nan = if dtype.size() <= 2 {
                known.resize(1 << (8 * dtype.size()), None);
                let known = &mut known[..];
                let learn = &mut |code| {
                    let value = dtype.value_of_code(code);
                    (self.allow_nan || !value.is_nan()).then(|| convert(value))
                };
                let singles = bytes.iter().copied().map(u16::from);
                let pairs = bytes.as_chunks().0.iter().copied();
                match (dtype.size(), dtype.is_big_endian()) {
                    (1, _) => look_up(row, singles, known, learn),
                    (_, false) => look_up(row, pairs.map(u16::from_le_bytes), known, learn),
                    (_, true) => look_up(row, pairs.map(u16::from_be_bytes), known, learn),
                }
            } else {
                dtype.decode_wide(bytes, &mut values);
                let nan = self.refused_nan(&values);
                if nan.is_none() {
                    row.iter_mut()
                        .zip(&values)
                        .for_each(|(voxel, &value)| *voxel = convert(value));
                }
                nan
            };
            nan.map_or(Ok(()), |offset| Err(self.not_a_number(index + offset)))
        })?;
        Ok(voxels)
    }
}

/// Fills `row` from the table `known`, which `learn` completes. If that has no answer for a code,
/// its position is returned.
fn look_up<T: Copy>(
    row: &mut [T],
    codes: impl Iterator<Item = u16>,
    known: &mut [Option<T>],
    learn: &mut dyn FnMut(u16) -> Option<T>,
) -> Option<usize> {
    for (offset, (voxel, code)) in row.iter_mut().zip(codes).enumerate() {
        let answer = &mut known[usize::from(code)];
        if answer.is_none() {
            *answer = learn(code);
        }
        match *answer {
            Some(answer) => *voxel = answer,
            None => return Some(offset),
        }
    }
    None
}
