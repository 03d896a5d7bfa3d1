//! Loads and stores without a bounds check, which would cost as much as the arithmetic.

use std::slice;

use fearless_simd::prelude::*;

use super::{Real, Vector};

/// # Safety
/// A whole vector must be readable at `from`.
#[inline(always)]
pub(super) unsafe fn load<T: Real, S: Simd>(simd: S, from: *const T) -> Vector<T, S> {
    // SAFETY: the caller's promise.
    Vector::<T, S>::from_slice(simd, unsafe { slice::from_raw_parts(from, Vector::<T, S>::LEN) })
}

/// # Safety
/// A whole vector must be writable at `to`.
#[inline(always)]
pub(super) unsafe fn store<T: Real, S: Simd>(vector: Vector<T, S>, to: *mut T) {
    // SAFETY: the caller's promise.
    vector.store_slice(unsafe { slice::from_raw_parts_mut(to, Vector::<T, S>::LEN) });
}
