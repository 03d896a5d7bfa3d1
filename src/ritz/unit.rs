//! Local units: (1 − |y|²)₊⁸ with y = (x − centre)/reach, perhaps times a landmark's shape.
//!
//! They are close to Gaussians, and so approximate to high order, but vanish beyond their reach.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::Problem;
use crate::cubature::Grading;
use crate::tape::{Expr, Interval, Layer};

/// On a lattice, the reach in units of the spacing. A constant is then matched to 1e-5.
pub(super) const REACH: f64 = 4.0;
/// Within this share of its reach a unit has nearly all its mass, and cells are this share long.
const CORE: f64 = 0.6;
const CELL: f64 = 0.5;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Unit {
    pub centre: Vec<f64>,
    /// 1/reach along each axis. It is 0 where the unit does not vary.
    pub sharpness: Vec<f64>,
    /// The place of its factor among all the landmarks' shapes.
    pub shape: Option<usize>,
}

/// The period of each axis, which is infinite unless the problem is periodic in it.
pub(super) fn periods(problem: &Problem) -> Vec<f64> {
    let period =
        |i| if problem.periodic().contains(&i) { problem.domain().width(i) } else { f64::INFINITY };
    (0..problem.dim()).map(period).collect()
}

/// Multiplies a `row` of a [`Table`](super::table::Table) by the row that `shape` begins with.
#[inline(always)]
pub(super) fn times_shape<S: Simd>(simd: S, row: &mut [f64], shape: &[f64], width: usize) {
    let (shape, row, lines) = (shape.as_chunks::<8>().0, row.as_chunks_mut::<8>().0, width / 8);
    for line in 0..lines {
        let (value, factor) =
            (f64x8::from_slice(simd, &row[line]), f64x8::from_slice(simd, &shape[line]));
        (value * factor).store_slice(&mut row[line]);
        let mut at = line + lines;
        while at < row.len() {
            let other = value * f64x8::from_slice(simd, &shape[at]);
            f64x8::from_slice(simd, &row[at]).mul_add(factor, other).store_slice(&mut row[at]);
            at += lines;
        }
    }
}

impl Unit {
    /// Whether a stored one can be of this dimension.
    pub(crate) fn fits(&self, dim: usize) -> bool {
        [self.centre.len(), self.sharpness.len()] == [dim; 2]
            && self.sharpness.iter().all(|&own| own >= 0.0)
    }

    /// The cells that a Gauss rule needs for it.
    pub(super) fn grading(&self) -> Grading {
        let side = |(&c, &s): (&f64, &f64)| {
            Interval::new(c - (CORE / s).min(1e300), c + (CORE / s).min(1e300))
        };
        let region = self.centre.iter().zip(&self.sharpness).map(side).collect();
        Grading {
            region,
            size: self.sharpness.iter().map(|s| CELL / s).collect(),
            slope: 2.0,
            exponent: None,
        }
    }

    /// Itself, and its images a period away that reach into the problem's box.
    pub(super) fn images(&self, problem: &Problem) -> Vec<Self> {
        let (domain, mut images) = (problem.domain(), vec![self.clone()]);
        for &axis in problem.periodic().iter().filter(|&&axis| self.sharpness[axis] > 0.0) {
            let side =
                (domain.lower()[axis].midpoint(domain.upper()[axis]) - self.centre[axis]).signum();
            let end = if side > 0.0 { domain.lower()[axis] } else { domain.upper()[axis] };
            if side * (self.centre[axis] - end) * self.sharpness[axis] < 1.0 {
                let mut moved = images.clone();
                moved.iter_mut().for_each(|image| image.centre[axis] += side * domain.width(axis));
                images.extend(moved);
            }
        }
        images
    }
}

/// Records the profiles of `units`, one a row, with a new layer at the end of `parameters`.
pub(super) fn record(units: &[&Unit], x: &[Expr], parameters: &mut Vec<f64>) -> Expr {
    let (dim, count) = (x.len(), units.len());
    let layer = Layer { offset: parameters.len(), inputs: dim, outputs: dim * count };
    let entries = || (0..dim).flat_map(|axis| units.iter().map(move |unit| (axis, unit)));
    for input in 0..dim {
        parameters.extend(
            entries().map(|(axis, unit)| if axis == input { unit.sharpness[axis] } else { 0.0 }),
        );
    }
    parameters.extend(entries().map(|(axis, unit)| -unit.centre[axis] * unit.sharpness[axis]));
    let y = layer.of(Expr::stack(x));
    let square: Expr = (0..dim).map(|axis| y.slice(axis * count..(axis + 1) * count).powi(2)).sum();
    (1.0 - square).max(0.0).powi(8)
}
