//! The two precisions that kernels run in, and conversions between them.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Sub};

use multiversion::multiversion;

use crate::parallel;

mod sealed {
    /// The unsafe kernels rely on the size of a scalar, so no other type may be one.
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// `f32` or `f64`.
pub trait Scalar:
    sealed::Sealed
    + Copy
    + Default
    + Debug
    + PartialEq
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + 'static
{
    /// The nearest value of this type.
    fn from_f64(value: f64) -> Self;
    /// The same value in double precision.
    fn to_f64(self) -> f64;
    /// The bit pattern.
    fn bits(self) -> u64;
}

macro_rules! scalar {
    ($type:ty) => {
        impl Scalar for $type {
            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn bits(self) -> u64 {
                self.to_bits().into()
            }
        }
    };
}
scalar!(f32);
scalar!(f64);

/// `y[i] = factor weights[i] x[i]`. Returns the largest such magnitude before rounding to `T`.
pub fn narrow<T: Scalar>(factor: f64, weights: &[T], x: &[f64], y: &mut [T]) -> f64 {
    #[multiversion(targets = "simd")]
    fn piece<T: Scalar>(factor: f64, weights: &[T], x: &[f64], y: &mut [T]) -> u64 {
        let mut largest = 0;
        for ((y, weight), x) in y.iter_mut().zip(weights).zip(x) {
            let value = weight.to_f64() * (factor * x);
            largest = largest.max(value.abs().to_bits());
            *y = T::from_f64(value);
        }
        largest
    }
    assert_eq!((weights.len(), x.len()), (y.len(), y.len()));
    let leaf = |first, y: &mut [T]| piece(factor, &weights[first..], &x[first..], y);
    let largest = parallel::reduce_pieces::<false, _, _>(y, 0, &leaf, &u64::max);
    f64::from_bits(largest)
}
