//! Dense matrices in `f64`, multiplied by the SIMD kernel.

use std::ops::{Index, IndexMut};

use crate::kernel::{self, Aligned, Level, Start, Strided, vectorised};
use crate::team::Wire;

/// Rows are padded with zeros to a multiple of this, which is whole vectors at every level.
const PADDING: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    data: Aligned<f64>,
}

impl Matrix {
    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, data: Aligned::zeros(rows * columns.next_multiple_of(PADDING)) }
    }

    pub(crate) fn from_fn(
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for i in 0..rows {
            matrix.row_mut(i).iter_mut().enumerate().for_each(|(j, out)| *out = entry(i, j));
        }
        matrix
    }

    /// The matrix whose rows, one after another, are `entries`.
    pub(crate) fn from_rows(entries: &[f64], columns: usize) -> Self {
        let mut matrix = Self::zeros(entries.len() / columns, columns);
        for (i, row) in entries.chunks_exact(columns).enumerate() {
            matrix.row_mut(i).copy_from_slice(row);
        }
        matrix
    }

    /// The rows, one after another.
    pub(crate) fn to_rows(&self) -> Vec<f64> {
        let mut entries = Vec::with_capacity(self.rows * self.columns);
        (0..self.rows).for_each(|i| entries.extend_from_slice(self.row(i)));
        entries
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| f64::from(i == j))
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.data[i * self.stride()..][..self.columns]
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    /// Ax, for the symmetric matrix A whose lower triangle this is.
    pub(crate) fn symmetric_times(&self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; self.rows];
        vectorised(
            #[inline(always)]
            || {
                for i in 0..self.rows {
                    y[i] += dot(&self.row(i)[..=i], &x[..=i]);
                    y[..i].iter_mut().zip(self.row(i)).for_each(|(y, a)| *y += a * x[i]);
                }
            },
        );
        y
    }

    pub(crate) fn transposed(&self) -> Self {
        let mut out = Self::zeros(self.columns, self.rows);
        let (from, stride) = ((&self.data[..], self.stride()), out.stride());
        kernel::transpose(
            Level::current(),
            (&mut out.data, stride),
            from,
            [self.rows, self.columns],
        );
        out
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let (m, k, n) = (self.rows, self.columns, other.stride());
        let mut out = Self::zeros(m, other.columns);
        let left = Strided { data: &self.data, down: self.stride(), across: 1 };
        kernel::product(Level::current(), &mut out.data, Start::Zero, left, &other.data, [m, k, n]);
        out
    }

    /// The lower triangle of `self` + `times`·`other`.
    pub(crate) fn lower_plus(&self, times: f64, other: &Self) -> Self {
        let mut sum = Self::zeros(self.rows, self.columns);
        for i in 0..self.rows {
            let terms = self.row(i).iter().zip(other.row(i));
            sum.row_mut(i)[..=i]
                .iter_mut()
                .zip(terms)
                .for_each(|(sum, (a, b))| *sum = a + times * b);
        }
        sum
    }

    /// `self` ← `memory`·`self` + (1 − `memory`)·`other`.
    pub(crate) fn blend(&mut self, memory: f64, other: &Self) {
        for (old, new) in self.data.iter_mut().zip(other.data()) {
            *old = memory * *old + (1.0 - memory) * new;
        }
    }

    /// Makes the rows orthonormal, in order, by the method of Gram and Schmidt.
    pub(crate) fn orthonormalize(&mut self) {
        let stride = self.stride();
        vectorised(
            #[inline(always)]
            || {
                for i in 0..self.rows {
                    let (done, rest) = self.data.split_at_mut(i * stride);
                    let row = &mut rest[..stride];
                    // A pass that cancels most of the row leaves rounding behind; another removes it.
                    for _ in 0..3 {
                        let before = dot(row, row);
                        for other in done.chunks_exact(stride) {
                            let overlap = dot(row, other);
                            row.iter_mut().zip(other).for_each(|(x, y)| *x -= overlap * y);
                        }
                        let after = dot(row, row);
                        let factor = 1.0 / after.sqrt().max(f64::MIN_POSITIVE);
                        row.iter_mut().for_each(|x| *x *= factor);
                        if after > 1e-12 * before {
                            break;
                        }
                    }
                }
            },
        );
    }

    /// The padded rows, one after another.
    pub(crate) fn data(&self) -> &[f64] {
        &self.data
    }

    pub(crate) fn data_mut(&mut self) -> &mut [f64] {
        &mut self.data
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self, i: usize) -> &mut [f64] {
        let start = i * self.stride();
        &mut self.data[start..][..self.columns]
    }

    /// The length of a padded row.
    #[inline(always)]
    pub(crate) fn stride(&self) -> usize {
        self.columns.next_multiple_of(PADDING)
    }
}

impl Wire for Matrix {
    fn put(&self, bytes: &mut Vec<u8>) {
        [self.rows, self.columns].put(bytes);
        self.data.to_vec().put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let ([rows, columns], data): (_, Vec<_>) = Wire::take(bytes)?;
        Some(Self { rows, columns, data: Aligned::copied(&data) })
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.data[i * self.stride() + j]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.row_mut(i)[j]
    }
}

/// The dot product of two equally long rows, in separate sums that the compiler can vectorise.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; PADDING];
    for (a, b) in a.as_chunks::<PADDING>().0.iter().zip(b.as_chunks::<PADDING>().0) {
        (0..PADDING).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let rest = a.as_chunks::<PADDING>().1.iter().zip(b.as_chunks::<PADDING>().1);
    rest.fold(total(sums), |sum, (a, b)| sum + a * b)
}

/// The sum of such separate sums.
#[inline(always)]
pub(crate) fn total([a, b, c, d, e, f, g, h]: [f64; PADDING]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}
