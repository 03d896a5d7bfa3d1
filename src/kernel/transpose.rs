//! Turns a tile on its side, so that a product can sum over its points.

use fearless_simd::prelude::*;

use super::level::{Level, dispatch};
use super::unchecked::{load, store};
use super::{Real, Vector};

/// The most lanes of any vector.
const MOST_LANES: usize = 16;

/// Writes the transpose of a matrix with so many `rows` and `columns` to `out`. Each of the two comes
/// with the distance between its rows, which are filled up to whole vectors; those of `out` with zeros.
pub(crate) fn transpose<T: Real>(
    level: Level,
    (out, stride): (&mut [T], usize),
    (matrix, down): (&[T], usize),
    [rows, columns]: [usize; 2],
) {
    let [wide, long] = [columns, rows].map(|length| level.padded::<T>(length));
    assert!(wide <= down && long <= stride && out.len() >= columns * stride);
    assert!(rows == 0 || matrix.len() >= (rows - 1) * down + wide);
    let (from, to) = (matrix.as_ptr(), out.as_mut_ptr());
    // SAFETY: the lengths were checked.
    dispatch!(level, simd => unsafe { squares(simd, (to, stride), (from, down), [rows, columns]) });
}

/// # Safety
/// Both must be as long as [`transpose`] asks.
#[inline(always)]
unsafe fn squares<T: Real, S: Simd>(
    simd: S,
    (to, stride): (*mut T, usize),
    (from, down): (*const T, usize),
    [rows, columns]: [usize; 2],
) {
    let lanes = Vector::<T, S>::LEN;
    for row in (0..rows).step_by(lanes) {
        for column in (0..columns).step_by(lanes) {
            // SAFETY: the caller's promise.
            unsafe {
                let from = (from.add(row * down + column), down);
                let to = (to.add(column * stride + row), stride);
                // A constant shape lets the full squares do without tests.
                match [rows - row, columns - column] {
                    [a, b] if a.min(b) >= lanes => square(simd, to, from, [lanes; 2]),
                    shape => square(simd, to, from, shape),
                }
            }
        }
    }
}

/// Transposes one square, of which only the first `rows` are read and the first `columns` written.
///
/// # Safety
/// Those must be readable `down` apart at `from`, and writable `stride` apart at `to`.
#[inline(always)]
unsafe fn square<T: Real, S: Simd>(
    simd: S,
    (to, stride): (*mut T, usize),
    (from, down): (*const T, usize),
    [rows, columns]: [usize; 2],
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
        if i < columns {
            // SAFETY: the caller's promise.
            unsafe { store(vector, to.add(i * stride)) };
        }
    }
}
