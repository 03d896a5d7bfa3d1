//! Turns a tile on its side, so that a product can sum over its points.

use fearless_simd::prelude::*;

use super::level::{Level, dispatch};
use super::unchecked::{load, store};
use super::{Real, Vector};

/// The most lanes of any vector.
const MOST_LANES: usize = 16;

/// Writes the transpose of `tile`, whose rows have `points` numbers, to `out`.
///
/// The rows of `out` are filled up to whole vectors with zeros.
pub(crate) fn transpose<T: Real>(level: Level, out: &mut [T], tile: &[T], points: usize) {
    dispatch!(level, simd => transpose_at(simd, out, tile, points));
}

#[inline(always)]
fn transpose_at<T: Real, S: Simd>(simd: S, out: &mut [T], tile: &[T], points: usize) {
    let (lanes, rows) = (Vector::<T, S>::LEN, tile.len() / points);
    let stride = rows.next_multiple_of(lanes);
    assert!(points.is_multiple_of(lanes) && out.len() >= points * stride);
    for row in (0..rows).step_by(lanes) {
        for point in (0..points).step_by(lanes) {
            // SAFETY: the square's rows are in the tile, and `out` has room for all of it.
            unsafe {
                let from = tile.as_ptr().add(row * points + point);
                let to = out.as_mut_ptr().add(point * stride + row);
                // A constant count lets the full squares do without tests.
                match rows - row {
                    left if left >= lanes => square(simd, from, points, lanes, to, stride),
                    left => square(simd, from, points, left, to, stride),
                }
            }
        }
    }
}

/// Transposes one square, of which only the first `rows` are read.
///
/// # Safety
/// Those rows must be readable `down` apart at `from`, and a whole square writable at `to`.
#[inline(always)]
unsafe fn square<T: Real, S: Simd>(
    simd: S,
    from: *const T,
    down: usize,
    rows: usize,
    to: *mut T,
    stride: usize,
) {
    let lanes = Vector::<T, S>::LEN;
    let mut square = [Vector::<T, S>::splat(simd, T::of(0.0)); MOST_LANES];
    for (i, vector) in square[..lanes].iter_mut().enumerate() {
        if i < rows {
            // SAFETY: the caller's promise.
            *vector = unsafe { load(simd, from.add(i * down)) };
        }
    }
    // log₂(lanes) perfect shuffles swap the two indices.
    for _ in 0..lanes.ilog2() {
        let old = square;
        for i in 0..lanes / 2 {
            (square[2 * i], square[2 * i + 1]) = old[i].interleave(old[i + lanes / 2]);
        }
    }
    for (i, &vector) in square[..lanes].iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { store(vector, to.add(i * stride)) };
    }
}
