//! The matrix product. Dense layers, their transposes, weight gradients and SOAP all use it.

use fearless_simd::prelude::*;

use super::level::{Level, dispatch};
use super::unchecked::{load, store};
use super::{Real, Vector};

/// A matrix whose entry (i, j) is `data[i * down + j * across]`.
#[derive(Clone, Copy)]
pub(crate) struct Strided<'a, T> {
    pub data: &'a [T],
    pub down: usize,
    pub across: usize,
}

/// What a product is added to.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a, T> {
    Zero,
    /// What the output holds already.
    Output,
    /// One number for each row.
    Bias(&'a [T]),
    /// A matrix of the output's shape.
    Matrix(&'a [T]),
}

/// `out` = `start` + `a`·`b`, where `a` is m × k and `b` is k × n.
///
/// `out` and `b` are stored by rows, and n is a whole number of vectors.
pub(crate) fn product<T: Real>(
    level: Level,
    out: &mut [T],
    start: Start<T>,
    a: Strided<T>,
    b: &[T],
    [m, k, n]: [usize; 3],
) {
    assert!(out.len() >= m * n && b.len() >= k * n);
    assert!(m == 0 || k == 0 || a.data.len() > (m - 1) * a.down + (k - 1) * a.across);
    assert!(!matches!(start, Start::Matrix(matrix) if matrix.len() < m * n));
    let mut task = Task { out, start, a, b, m, k, n };
    dispatch!(level, simd => task.run(simd));
}

/// A product whose operands are known to be long enough for its shape.
struct Task<'a, T> {
    out: &'a mut [T],
    start: Start<'a, T>,
    a: Strided<'a, T>,
    b: &'a [T],
    m: usize,
    k: usize,
    n: usize,
}

impl<T: Real> Task<'_, T> {
    /// Covers the output with bands of rows, as even as they can be: a thin one has too few sums
    /// to keep the processor busy.
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) {
        assert!(self.n.is_multiple_of(Vector::<T, S>::LEN));
        let is_three_wide = self.n == 3 * Vector::<T, S>::LEN;
        let tallest = if is_three_wide { sums::<T, S>(3) / 3 } else { 6 }.min(6);
        let (bands, mut row) = (self.m.div_ceil(tallest), 0);
        let (least, taller) = (self.m / bands.max(1), self.m % bands.max(1));
        for band in 0..bands {
            row += match least + usize::from(band < taller) {
                1 => self.band::<S, 1>(simd, row),
                2 => self.band::<S, 2>(simd, row),
                3 => self.band::<S, 3>(simd, row),
                4 => self.band::<S, 4>(simd, row),
                5 => self.band::<S, 5>(simd, row),
                _ => self.band::<S, 6>(simd, row),
            };
        }
    }

    /// Covers a band with the widest blocks that fit into the registers.
    #[inline(always)]
    fn band<S: Simd, const ROWS: usize>(&mut self, simd: S, row: usize) -> usize {
        let fits = |vectors: usize| ROWS * vectors <= sums::<T, S>(vectors);
        // Hidden from the optimiser, these stay in a register each, with one index between them.
        // Otherwise it works each out from the last, at an addition for every two products.
        let first = |i| self.a.data.as_ptr().wrapping_add((row + i) * self.a.down);
        let a: [*const T; ROWS] = std::hint::black_box(std::array::from_fn(first));
        let (lanes, mut column) = (Vector::<T, S>::LEN, 0);
        // SAFETY: the bands add up to m rows, and the conditions keep the columns below n.
        unsafe {
            while fits(4) && column + 4 * lanes <= self.n {
                column += self.block::<S, ROWS, 4>(simd, a, row, column);
            }
            if fits(3) && column + 3 * lanes == self.n {
                column += self.block::<S, ROWS, 3>(simd, a, row, column);
            }
            while column + 2 * lanes <= self.n {
                column += self.block::<S, ROWS, 2>(simd, a, row, column);
            }
            if column + lanes <= self.n {
                self.block::<S, ROWS, 1>(simd, a, row, column);
            }
        }
        ROWS
    }

    /// Computes ROWS × VECTORS vectors of the output, in registers. Returns the columns.
    ///
    /// # Safety
    /// The block must lie within the m × n output, and `a` must point to its rows of the left factor.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "the indices are the formula's")]
    unsafe fn block<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        a: [*const T; ROWS],
        row: usize,
        column: usize,
    ) -> usize {
        let (lanes, n) = (Vector::<T, S>::LEN, self.n);
        let zero = Vector::<T, S>::splat(simd, T::of(0.0));
        let mut sums = [[zero; VECTORS]; ROWS];
        let corner = row * n + column;
        // SAFETY: every index is that of an entry of the block, of its rows of `a` or of its
        // columns of `b`, and `product` has checked that the operands hold those.
        unsafe {
            let matrix = match self.start {
                Start::Zero => None,
                Start::Output => Some(self.out.as_ptr()),
                Start::Matrix(matrix) => Some(matrix.as_ptr()),
                Start::Bias(bias) => {
                    let bias = &bias[row..row + ROWS];
                    for i in 0..ROWS {
                        sums[i] = [Vector::<T, S>::splat(simd, bias[i]); VECTORS];
                    }
                    None
                }
            };
            if let Some(matrix) = matrix {
                for i in 0..ROWS {
                    for j in 0..VECTORS {
                        sums[i][j] = load(simd, matrix.add(corner + i * n + j * lanes));
                    }
                }
            }
            let (mut at, mut b) = (0, self.b.as_ptr().wrapping_add(column));
            for _ in 0..self.k {
                let mut right = [zero; VECTORS];
                for j in 0..VECTORS {
                    right[j] = load(simd, b.add(j * lanes));
                }
                for i in 0..ROWS {
                    let left = Vector::<T, S>::splat(simd, *a[i].add(at));
                    for j in 0..VECTORS {
                        sums[i][j] = left.mul_add(right[j], sums[i][j]);
                    }
                }
                (at, b) = (at + self.a.across, b.wrapping_add(n));
            }
            let out = self.out.as_mut_ptr().add(corner);
            for i in 0..ROWS {
                for j in 0..VECTORS {
                    store(sums[i][j], out.add(i * n + j * lanes));
                }
            }
        }
        VECTORS * lanes
    }
}

/// The sums that fit into the registers beside so many `vectors` of `b`, an entry of `a` and one to
/// spare. AVX-512 has 32 registers, and AVX2 16.
#[inline(always)]
fn sums<T: Real, S: Simd>(vectors: usize) -> usize {
    (if size_of::<Vector<T, S>>() == 64 { 32 } else { 16 }) - vectors - 2
}
