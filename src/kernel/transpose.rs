//! Turns a tile on its side, so that a product can sum over its points.

use fearless_simd::prelude::*;

use super::level::{Level, dispatch};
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
    let lanes = Vector::<T, S>::LEN;
    let rows = tile.len() / points;
    let stride = rows.next_multiple_of(lanes);
    for row in (0..rows).step_by(lanes) {
        for point in (0..points).step_by(lanes) {
            let mut square = [Vector::<T, S>::splat(simd, T::of(0.0)); MOST_LANES];
            for (i, vector) in square[..lanes].iter_mut().enumerate() {
                if row + i < rows {
                    let at = (row + i) * points + point;
                    *vector = Vector::<T, S>::from_slice(simd, &tile[at..at + lanes]);
                }
            }
            // log₂(lanes) perfect shuffles swap the two indices of a square.
            for _ in 0..lanes.ilog2() {
                let old = square;
                for i in 0..lanes / 2 {
                    (square[2 * i], square[2 * i + 1]) = old[i].interleave(old[i + lanes / 2]);
                }
            }
            for (i, vector) in square[..lanes].iter().enumerate() {
                let at = (point + i) * stride + row;
                vector.store_slice(&mut out[at..at + lanes]);
            }
        }
    }
}
