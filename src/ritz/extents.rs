//! Where some units lie, kept so that those near a chunk are found and tabulated fast.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::unit::Unit;
use crate::linear::Matrix;
use crate::tape::Interval;

/// So many units share a bounding box. It pays if neighbours in the list are near in space.
const BUNCH: usize = 32;

#[derive(Clone)]
pub(super) struct Extents {
    /// For each unit and axis.
    axes: Vec<Axis>,
    /// For each bunch and axis, the interval that its units reach.
    boxes: Vec<Interval>,
    dim: usize,
}

#[derive(Clone, Copy)]
struct Axis {
    centre: f64,
    sharpness: f64,
    period: f64,
}

impl Extents {
    pub(super) fn of<'a>(units: impl Iterator<Item = &'a Unit>, periods: &[f64]) -> Self {
        let (dim, mut axes, mut boxes) = (periods.len(), Vec::new(), Vec::new());
        for unit in units {
            let axis = |i: usize| Axis {
                centre: unit.centre[i],
                sharpness: unit.sharpness[i],
                period: periods[i],
            };
            axes.extend((0..dim).map(axis));
        }
        for bunch in axes.chunks(BUNCH * dim) {
            let hull =
                |i: usize| bunch[i..].iter().step_by(dim).map(Axis::reach).reduce(Interval::hull);
            boxes.extend((0..dim).filter_map(hull));
        }
        Self { axes, boxes, dim }
    }

    /// The places of those that reach into the `bounds`.
    pub(super) fn meeting(&self, bounds: &[Interval]) -> Vec<usize> {
        let (mut near, bunches) = (Vec::new(), self.axes.chunks(BUNCH * self.dim));
        for (index, (bunch, reach)) in bunches.zip(self.boxes.chunks(self.dim)).enumerate() {
            if reach.iter().zip(bounds).any(|(own, side)| own.hi < side.lo || side.hi < own.lo) {
                continue;
            }
            for (place, axes) in (index * BUNCH..).zip(bunch.chunks_exact(self.dim)) {
                if axes.iter().zip(bounds).map(|(axis, side)| axis.gap(side).powi(2)).sum::<f64>()
                    < 1.0
                {
                    near.push(place);
                }
            }
        }
        near
    }

    /// Fills `row`, as in a [`Table`](super::table::Table), with the profile of the unit at this `place`
    /// and its gradient. The coordinates of the points are the rows of `x`.
    #[inline(always)]
    pub(super) fn tabulate<S: Simd>(&self, simd: S, place: usize, x: &Matrix, row: &mut [f64]) {
        let (axes, lines) = (&self.axes[place * self.dim..][..self.dim], x.stride() / 8);
        let (x, out) = (x.data().as_chunks::<8>().0, row.as_chunks_mut::<8>().0);
        let [zero, one] = [f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0)];
        let sloped = if out.len() > lines { axes } else { &[] };
        for line in 0..lines {
            let mut t = one;
            for (i, axis) in axes.iter().enumerate() {
                let y = axis.scaled(simd, &x[i * lines + line]);
                t = (-y).mul_add(y, t);
            }
            // The profile is t⁸, and its derivative by yᵢ is −16 t⁷ yᵢ.
            let t = t.max(zero);
            let fourth = (t * t) * (t * t);
            let seventh = fourth * (t * t * t);
            (fourth * fourth).store_slice(&mut out[line]);
            for (i, axis) in sloped.iter().enumerate() {
                let y = axis.scaled(simd, &x[i * lines + line]) * (-16.0 * axis.sharpness);
                (y * seventh).store_slice(&mut out[(1 + i) * lines + line]);
            }
        }
    }
}

impl Axis {
    fn reach(&self) -> Interval {
        let reach = if self.period.is_finite() { f64::INFINITY } else { self.sharpness.recip() };
        Interval::new(self.centre - reach, self.centre + reach)
    }

    /// The distance to a `side`, in units of the reach.
    fn gap(&self, side: &Interval) -> f64 {
        let apart = (side.middle() - self.centre).abs();
        (apart.min((self.period - apart).abs()) - 0.5 * side.width()).max(0.0) * self.sharpness
    }

    /// (x − centre)/reach, by the shortest way round a period.
    #[inline(always)]
    fn scaled<S: Simd>(&self, simd: S, x: &[f64; 8]) -> f64x8<S> {
        let mut offset = f64x8::from_slice(simd, x) - self.centre;
        if self.period.is_finite() {
            let period = f64x8::splat(simd, self.period);
            let is_far = (offset + offset).abs().simd_gt(period);
            offset = is_far.select(offset - period.copysign(offset), offset);
        }
        offset * self.sharpness
    }
}
