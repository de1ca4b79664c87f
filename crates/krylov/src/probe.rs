//! Tests a method's assumptions on pseudo-random vectors, after a solve has failed.

use sparse_ops::vector;

use crate::Status;
use crate::system::System;

/// A relative defect above this is more than round-off, even in single precision.
const SIGNIFICANT: f64 = 1e-4;

/// A fixed pseudo-random number in `[−1, 1)` for each key.
pub(crate) fn noise(key: usize) -> f64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mix = |bits: u64| (bits ^ (bits >> 31)).wrapping_mul(ODD);
    let bits = mix(mix(mix(key as u64 + 1)));
    bits.cast_signed() as f64 / 2f64.powi(63)
}

fn fill_pair(u: &mut [f64], v: &mut [f64]) {
    for (index, (u, v)) in u.iter_mut().zip(v).enumerate() {
        (*u, *v) = (noise(2 * index), noise(2 * index + 1));
    }
}

/// Compares `u · A v` with `v · A u`, and likewise for the preconditioner.
pub(crate) fn symmetry(system: &mut System, [u, v, image]: [&mut [f64]; 3]) -> Option<Status> {
    fill_pair(u, v);
    let mut is_unsymmetric = |map: &mut dyn FnMut(&[f64], &mut [f64])| {
        map(v, image);
        let (forward, size) = (vector::dot(u, image), vector::norm(image));
        map(u, image);
        (forward - vector::dot(v, image)).abs() > SIGNIFICANT * (size + vector::norm(image))
    };
    if is_unsymmetric(&mut |x, y| system.operator.apply(x, y)) {
        return Some(Status::OperatorNotSymmetric);
    }
    is_unsymmetric(system.precondition).then_some(Status::PreconditionerNotSymmetric)
}

/// Compares `M⁻¹ u + M⁻¹ v` with `M⁻¹ (u + v)`.
pub(crate) fn linearity(system: &mut System, [u, v, image]: [&mut [f64]; 3]) -> Option<Status> {
    fill_pair(u, v);
    vector::axpy(1.0, v, u);
    (system.precondition)(u, image);
    let size = vector::norm(image);
    (system.precondition)(v, u);
    vector::axpy(-1.0, u, image);
    fill_pair(u, v);
    (system.precondition)(u, v);
    vector::axpy(-1.0, v, image);
    (vector::norm(image) > SIGNIFICANT * size).then_some(Status::PreconditionerVaries)
}
