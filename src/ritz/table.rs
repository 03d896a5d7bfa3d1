//! The functions of a space at the points of a chunk.

use std::cell::RefCell;

use super::rule::Chunk;
use super::space::Space;
use super::unit::times_shape;
use crate::kernel::{Aligned, Level, dispatch, vectorised};
use crate::linear::{Matrix, dot};
use crate::tape::Columns;

thread_local! {
    /// The buffers of the tables that were dropped. Fresh ones would have to be zeroed.
    static SPARE: RefCell<Vec<Aligned<f64>>> = const { RefCell::new(Vec::new()) };
}

/// A row for each function that does not vanish on the chunk: its values at the points, and then
/// each of its derivatives there, if the space has them. Each of those runs is padded to `width`.
pub(super) struct Table {
    /// The function of each row. The global ones come first.
    pub columns: Vec<usize>,
    pub points: usize,
    pub width: usize,
    /// The length of a row.
    pub stride: usize,
    dim: usize,
    entries: Aligned<f64>,
}

impl Space<'_> {
    pub(super) fn tabulate(&self, chunk: &Chunk) -> Table {
        let mut table = self.tabulate_with_factors(chunk);
        table.drop_factors(self);
        table
    }

    /// The same, but a shape that is only a factor of units is not yet set to 0.
    pub(super) fn tabulate_with_factors(&self, chunk: &Chunk) -> Table {
        let (dim, globals, points) = (self.problem.dim(), self.globals(), chunk.len());
        let (near, x) = (self.extents.meeting(&chunk.bounds), chunk.coordinates());
        let (width, columns): (_, Vec<_>) =
            (x.stride(), (0..globals).chain(near.iter().map(|u| globals + u)).collect());
        let (stride, mut entries) =
            (self.orders * width, SPARE.with_borrow_mut(Vec::pop).unwrap_or_default());
        let (own, local) = entries.scratch(columns.len() * stride).split_at_mut(globals * stride);
        let inside = self.problem.domain().just_inside(&chunk.points, &chunk.normals);
        let inputs = [Columns::Each(&inside, dim)];
        self.jets.rows(points, &inputs, &self.network.parameters, &mut |output, first, values| {
            own[output * width + first..][..values.len()].copy_from_slice(values);
        });
        if points < width {
            own.chunks_exact_mut(width).for_each(|run| run[points..].fill(0.0));
        }
        dispatch!(Level::current(), simd => for (row, &u) in local.chunks_exact_mut(stride).zip(&near) {
            self.extents.tabulate(simd, u, &x, row);
            if let Some(shape) = self.units[u].shape {
                times_shape(simd, row, &own[(self.first_shape + shape) * stride..], width);
            }
        });
        Table { columns, points, width, stride, dim, entries }
    }
}

impl Table {
    /// Sets to 0 the shapes that may not stand alone, because they are not periodic.
    pub(super) fn drop_factors(&mut self, space: &Space) {
        for j in (space.first_shape..space.globals()).filter(|&j| !space.stands_alone(j)) {
            self.entries[j * self.stride..][..self.stride].fill(0.0);
        }
    }

    /// The rows from the `first` on.
    #[inline(always)]
    pub(super) fn rows_from(&self, first: usize) -> &[f64] {
        &self.entries[first * self.stride..self.columns.len() * self.stride]
    }

    /// For each point, the jet of the function of each row of `coefficients`. Derivatives that the
    /// table lacks are 0.
    pub(super) fn jets(&self, coefficients: &Matrix) -> Vec<f64> {
        let (count, jet) = (coefficients.rows(), 1 + self.dim);
        let mut sums = Matrix::zeros(count, self.stride);
        vectorised(
            #[inline(always)]
            || {
                for (row, &j) in self.rows_from(0).chunks_exact(self.stride).zip(&self.columns) {
                    for k in 0..count {
                        let Some(&c) = coefficients.row(k).get(j).filter(|&&c| c != 0.0) else {
                            continue;
                        };
                        for (sum, entry) in sums.row_mut(k).iter_mut().zip(row) {
                            *sum += c * entry;
                        }
                    }
                }
            },
        );
        let mut jets = vec![0.0; self.points * count * jet];
        for k in 0..count {
            for (a, run) in sums.row(k).chunks_exact(self.width).enumerate() {
                for (point, &entry) in jets.chunks_exact_mut(count * jet).zip(run) {
                    point[k * jet + a] = entry;
                }
            }
        }
        jets
    }

    /// For each of `count` integrands, the sum over the points p and the first `orders` entries a of a
    /// jet of `factor`(integrand, p, a) times each function's entry.
    pub(super) fn integrate(
        &self,
        [count, orders]: [usize; 2],
        factor: &dyn Fn(usize, usize, usize) -> f64,
    ) -> Matrix {
        let mut factors = Matrix::zeros(count, orders * self.width);
        for k in 0..count {
            for (a, run) in factors.row_mut(k).chunks_exact_mut(self.width).enumerate() {
                (0..self.points).for_each(|p| run[p] = factor(k, p, a));
            }
        }
        let mut sums = Matrix::zeros(count, self.columns.len());
        vectorised(
            #[inline(always)]
            || {
                for (i, row) in self.rows_from(0).chunks_exact(self.stride).enumerate() {
                    for k in 0..count {
                        sums.row_mut(k)[i] = dot(factors.row(k), &row[..orders * self.width]);
                    }
                }
            },
        );
        sums
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.entries)));
    }
}
