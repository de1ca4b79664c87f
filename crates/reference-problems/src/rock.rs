//! A synthetic sandstone: white noise, smoothed by a Gaussian and cut at the porosity.

/// The Gaussian's standard deviation, in voxels.
const SMOOTHING: f64 = 2.5;
/// It is cut off at four standard deviations.
const REACH: usize = 10;

/// A periodic cube of `n`³ voxels with x fastest: 0 for pore and 1 for solid. It stops percolating near
/// a porosity of 0.15.
pub fn rock(n: usize, porosity: f64, seed: u64) -> Vec<u8> {
    let mut field: Vec<f64> = (0..n.pow(3) as u64)
        .map(|voxel| noise(seed, voxel))
        .collect();
    for stride in [1, n, n * n] {
        field = smooth(&field, n, stride);
    }
    let pores = (porosity * field.len() as f64).round() as usize;
    let level = match pores < field.len() {
        true => {
            *field
                .clone()
                .select_nth_unstable_by(pores, f64::total_cmp)
                .1
        }
        false => f64::INFINITY,
    };
    field
        .iter()
        .map(|&value| u8::from(value >= level))
        .collect()
}

/// A uniform number from 0 to 1, by the SplitMix64 generator of Steele, Lea and Flood. Smoothing sums
/// hundreds of them, which makes the field Gaussian.
fn noise(seed: u64, index: u64) -> f64 {
    let mut bits = ((seed << 40) + index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits ^ (bits >> 31)) as f64 / u64::MAX as f64
}

/// Convolves along the axis whose neighbours are `stride` apart.
fn smooth(field: &[f64], n: usize, stride: usize) -> Vec<f64> {
    let mut smoothed = vec![0.0; field.len()];
    let period = n * stride;
    for (from, to) in field.chunks(period).zip(smoothed.chunks_mut(period)) {
        for tap in 0..=2 * REACH {
            let weight = (-0.5 * ((tap as f64 - REACH as f64) / SMOOTHING).powi(2)).exp();
            let (before, after) = from.split_at((tap + REACH * (n - 1)) % n * stride);
            for (sum, value) in to.iter_mut().zip(after.iter().chain(before)) {
                *sum += weight * value;
            }
        }
    }
    smoothed
}
