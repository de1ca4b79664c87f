//! The values that a scan holds, for a user who has to say which of them is pore.

use std::collections::HashMap;
use std::fmt;

use crate::{Dtype, Error, Scan};

/// The most distinct values of 4 or 8 bytes that are counted one by one: as many as 2 bytes have.
const MOST_COUNTED: usize = 1 << 16;
/// The size of the sample that stands in for more. A quantile's share is then off by about
/// 1 / (2 √SAMPLE) = 0.1 %.
const SAMPLE: u64 = 1 << 18;
/// The most values that a message lists.
const MOST_LISTED: usize = 12;

/// The values of a scan and their shares.
///
/// It displays as `2 values: 0 (46.4 %), 255 (53.6 %)`, or for more than 12 values as their
/// range and quantiles. NaN is not counted.
#[derive(Debug, Clone, PartialEq)]
pub struct Values {
    /// The values in ascending order, each with its number of voxels in the scan or the sample.
    counts: Vec<(f64, u64)>,
    is_sample: bool,
    range: [f64; 2],
    dtype: Dtype,
}

impl Scan {
    /// Counts the values within the crop. It keeps no voxels, but it refuses a scan that would
    /// not fit the limit on memory, so that the refusal does not come after a long wait.
    pub fn values(&self) -> Result<Values, Error> {
        let mut memory = self.memory;
        memory.take(self.count() as u64, &self.describe_voxels())?;
        let mut codes = Vec::new();
        let mut tally = Tally::new(self.count());
        let mut values = Vec::new();
        self.stream(memory, |run| {
            let (index, dtype, bytes) = (run.index, run.dtype, run.bytes);
            if dtype.size() > 2 {
                dtype.decode_wide(bytes, &mut values);
                if let Some(offset) = self.refused_nan(&values) {
                    return Err(self.not_a_number(index + offset));
                }
                tally.add(index, &values);
                return Ok(());
            }
            codes.resize(1 << (8 * dtype.size()), 0_u64);
            for (offset, stored) in bytes.chunks_exact(dtype.size()).enumerate() {
                let code = match *stored {
                    [high, low] if dtype.is_big_endian() => u16::from_be_bytes([high, low]),
                    [low, high] => u16::from_le_bytes([low, high]),
                    _ => stored[0].into(),
                };
                let count = &mut codes[usize::from(code)];
                if *count == 0 && !self.allow_nan && dtype.value_of_code(code).is_nan() {
                    return Err(self.not_a_number(index + offset));
                }
                *count += 1;
            }
            Ok(())
        })?;
        for (code, count) in (0..=u16::MAX).zip(codes).filter(|&(_, count)| count > 0) {
            tally.count(self.dtype().value_of_code(code), count);
        }
        Ok(tally.finish(self.dtype()))
    }
}

/// Counts values while they are few, and draws a sample in case they turn out to be many.
struct Tally {
    /// The voxels of each value, by its bits. It stops growing once it is above `MOST_COUNTED`.
    counts: HashMap<u64, u64>,
    sample: Vec<f64>,
    /// The share of the voxels that join the sample, times 2⁶⁴.
    sampled_share: u64,
    range: [f64; 2],
}

impl Tally {
    fn new(voxels: usize) -> Self {
        Self {
            counts: HashMap::new(),
            sample: Vec::new(),
            sampled_share: (u64::MAX / voxels as u64).saturating_mul(SAMPLE),
            range: [f64::NAN; 2],
        }
    }

    fn count(&mut self, value: f64, voxels: u64) {
        self.range = [self.range[0].min(value), self.range[1].max(value)];
        if self.counts.len() <= MOST_COUNTED && !value.is_nan() {
            // Adding zero turns −0 into 0.
            *self.counts.entry((value + 0.0).to_bits()).or_default() += voxels;
        }
    }

    fn add(&mut self, first: usize, values: &[f64]) {
        // The multiples of the golden ratio, modulo 1, are spread evenly and have no period, so
        // the sample does not follow the rows. Nor does it depend on the order of reading.
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        for (index, &value) in (first as u64..).zip(values) {
            if index.wrapping_mul(GOLDEN_RATIO) <= self.sampled_share && !value.is_nan() {
                self.sample.push(value + 0.0);
            }
        }
        for equal in values.chunk_by(|a, b| a == b) {
            self.count(equal[0], equal.len() as u64);
        }
    }

    fn finish(self, dtype: Dtype) -> Values {
        let is_sample = self.counts.len() > MOST_COUNTED;
        let mut counts: Vec<(f64, u64)> = match is_sample {
            true => self.sample.into_iter().map(|value| (value, 1)).collect(),
            false => self
                .counts
                .into_iter()
                .map(|(bits, n)| (f64::from_bits(bits), n))
                .collect(),
        };
        counts.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Values {
            counts,
            is_sample,
            range: self.range.map(|end| end + 0.0),
            dtype,
        }
    }
}

impl Values {
    /// Each value with its number of voxels, in ascending order, unless there are more than
    /// 65,536 values.
    pub fn counts(&self) -> Option<&[(f64, u64)]> {
        (!self.is_sample).then_some(&self.counts)
    }

    /// The least and the greatest value. Both are NaN if every voxel is.
    pub fn range(&self) -> [f64; 2] {
        self.range
    }

    /// The least value that at least `share` of the voxels, from 0 to 1, do not exceed. Without
    /// [`counts`](Self::counts), it comes from a sample, and its share is right to about 0.001.
    pub fn quantile(&self, share: f64) -> f64 {
        let wanted = share * self.total() as f64;
        let mut so_far = 0;
        let reached = self.counts.iter().find(|(_, count)| {
            so_far += count;
            so_far as f64 >= wanted
        });
        reached.map_or(self.range[1], |&(value, _)| value)
    }

    fn total(&self) -> u64 {
        self.counts.iter().map(|(_, count)| count).sum()
    }
}

impl fmt::Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |value| self.dtype.show(value);
        let [least, greatest] = self.range.map(show);
        match self.counts() {
            Some([]) => return f.write_str("only NaN"),
            Some([_]) => return write!(f, "only the value {least}"),
            Some(counts) if counts.len() <= MOST_LISTED => {
                let entries = counts.iter().map(|&(value, count)| {
                    match 100.0 * count as f64 / self.total() as f64 {
                        percent if percent < 0.1 => format!("{} (under 0.1 %)", show(value)),
                        percent if percent > 99.9 => format!("{} (over 99.9 %)", show(value)),
                        percent => format!("{} ({percent:.1} %)", show(value)),
                    }
                });
                let entries: Vec<String> = entries.collect();
                return write!(f, "{} values: {}", counts.len(), entries.join(", "));
            }
            Some(counts) => write!(f, "{} values", counts.len())?,
            None => write!(f, "over {MOST_COUNTED} values")?,
        }
        let quantiles = [1, 10, 25, 50, 75, 90, 99].map(|percent| {
            format!(
                "{} ({percent} %)",
                show(self.quantile(f64::from(percent) / 100.0))
            )
        });
        write!(
            f,
            " from {least} to {greatest}, with the quantiles {}",
            quantiles.join(", ")
        )
    }
}
