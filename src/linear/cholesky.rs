//! The factorisation A = LLᵀ.

use rayon::prelude::*;

use super::{Matrix, dot};
use crate::kernel::{self, Level, Start, Strided, vectorised};

/// The columns that are factorised together, and the rows of one thread's share of them.
const PANEL: usize = 32;
const BAND: usize = 96;

/// L, in the lower triangle.
pub(crate) struct Cholesky(Matrix);

impl Cholesky {
    /// Factorises the symmetric matrix with this lower triangle, if it is positive definite.
    pub(crate) fn new(mut a: Matrix) -> Option<Self> {
        let (size, stride) = (a.rows(), a.stride());
        for first in (0..size).step_by(PANEL) {
            let width = PANEL.min(size - first);
            let earlier = |k, j| if j < width { a[(first + j, k)] } else { 0.0 };
            let earlier = Matrix::from_fn(first, PANEL, earlier);
            // Takes from the panel's entries in `rows` what the earlier columns account for.
            let update = |rows: &mut [f64]| {
                let count = rows.len() / stride;
                let mut products = vec![0.0; count * PANEL];
                let (left, shape) =
                    (Strided { data: rows, down: stride, across: 1 }, [count, first, PANEL]);
                kernel::product(
                    Level::current(),
                    &mut products,
                    Start::Zero,
                    left,
                    earlier.data(),
                    shape,
                );
                for (row, products) in rows.chunks_exact_mut(stride).zip(products.chunks(PANEL)) {
                    row[first..first + width].iter_mut().zip(products).for_each(|(a, p)| *a -= p);
                }
            };
            let (block, below) = a.data_mut()[first * stride..].split_at_mut(width * stride);
            update(block);
            let mut columns = [[0.0; PANEL]; PANEL];
            for (i, row) in block.chunks_exact_mut(stride).enumerate() {
                let row = &mut row[first..=first + i];
                substitute(&mut row[..i], &columns);
                let pivot = row[i] - dot(&row[..i], &row[..i]);
                row[i] = (pivot > 0.0 && pivot.is_finite()).then(|| pivot.sqrt())?;
                (0..=i).for_each(|j| columns[j][i] = row[j]);
            }
            below.par_chunks_mut(BAND * stride).for_each(|rows| {
                update(rows);
                vectorised(
                    #[inline(always)]
                    || {
                        for row in rows.chunks_exact_mut(stride) {
                            substitute(&mut row[first..first + width], &columns);
                        }
                    },
                );
            });
        }
        Some(Self(a))
    }

    /// A⁻¹b.
    pub(crate) fn solve(&self, b: &[f64]) -> Vec<f64> {
        let (l, mut x) = (&self.0, b.to_vec());
        vectorised(
            #[inline(always)]
            || {
                for i in 0..x.len() {
                    x[i] = (x[i] - dot(&l.row(i)[..i], &x[..i])) / l[(i, i)];
                }
                for i in (0..x.len()).rev() {
                    let known = x[i] / l[(i, i)];
                    x[i] = known;
                    x[..i].iter_mut().zip(l.row(i)).for_each(|(x, l)| *x -= known * l);
                }
            },
        );
        x
    }
}

/// Forward substitution with the triangle that has these `columns`.
#[inline(always)]
fn substitute(row: &mut [f64], columns: &[[f64; PANEL]; PANEL]) {
    for j in 0..row.len() {
        let known = row[j] / columns[j][j];
        row[j] = known;
        row[j + 1..].iter_mut().zip(&columns[j][j + 1..]).for_each(|(x, l)| *x -= known * l);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_definite_systems_and_refuses_others() {
        for size in [1, 31, 32, 150] {
            let root = Matrix::from_fn(size, size, |i, j| ((i * i + 3 * j * i + j) as f64).sin());
            let mut a = root.times(&root.transposed());
            (0..size).for_each(|i| a[(i, i)] += 1.0);
            let b: Vec<_> = (0..size).map(|i| a.row(i).iter().sum()).collect();
            let x = Cholesky::new(a.clone()).unwrap().solve(&b);
            assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-10), "{size}");
            a[(size - 1, size - 1)] = -1.0;
            assert!(Cholesky::new(a).is_none());
        }
    }
}
