//! Local units: (1 − |y|²)₊⁸ with y = (x − centre)/reach, perhaps times a landmark's shape.
//!
//! They are close to Gaussians, and so approximate to high order, but vanish beyond their reach.

use crate::Problem;
use crate::cubature::{Grading, MOST_DIMENSIONS};
use crate::linear::Matrix;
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

/// The shortest way that is equal to `offset`, but for whole periods.
#[inline(always)]
pub(super) fn wrapped(offset: f64, period: f64) -> f64 {
    if 2.0 * offset.abs() > period { offset - period.copysign(offset) } else { offset }
}

/// The profile and its derivative by |y|².
#[inline(always)]
pub(super) fn profile(square: f64) -> [f64; 2] {
    let t = if square < 1.0 { 1.0 - square } else { 0.0 };
    let (second, fourth) = (t * t, t * t * (t * t));
    [fourth * fourth, -8.0 * fourth * second * t]
}

/// A unit's centre and sharpness along each axis, kept where a long list of them is read fast.
#[derive(Clone, Copy)]
pub(super) struct Extent([[f64; 2]; MOST_DIMENSIONS]);

impl Extent {
    /// The places of those in a list that reach into the `bounds`.
    pub(super) fn meeting(
        list: impl Iterator<Item = Self>,
        bounds: &[Interval],
        periods: &[f64],
    ) -> Vec<usize> {
        let side = |i: usize| {
            bounds.get(i).map_or([0.0, 0.0, f64::INFINITY], |side| {
                [side.middle(), 0.5 * side.width(), periods[i]]
            })
        };
        let sides: [_; MOST_DIMENSIONS] = std::array::from_fn(side);
        let square = |([centre, sharpness], [middle, half, period]): ([f64; 2], [f64; 3])| {
            ((wrapped(middle - centre, period).abs() - half).max(0.0) * sharpness).powi(2)
        };
        let meets =
            |(_, own): &(usize, Self)| own.0.into_iter().zip(sides).map(square).sum::<f64>() < 1.0;
        list.enumerate().filter(meets).map(|(place, _)| place).collect()
    }
}

impl Unit {
    /// Whether a stored one can be of this dimension.
    pub(crate) fn fits(&self, dim: usize) -> bool {
        [self.centre.len(), self.sharpness.len()] == [dim; 2]
            && self.sharpness.iter().all(|&own| own >= 0.0)
    }

    pub(super) fn extent(&self) -> Extent {
        Extent(std::array::from_fn(|i| {
            [&self.centre, &self.sharpness].map(|own| own.get(i).copied().unwrap_or(0.0))
        }))
    }

    /// Fills `jet` with the profile and its gradient at the points whose coordinates are the rows
    /// of `x`. `slopes` is scratch.
    #[inline(always)]
    pub(super) fn tabulate(
        &self,
        x: &Matrix,
        periods: &[f64],
        jet: &mut Matrix,
        slopes: &mut [f64],
    ) {
        slopes.fill(0.0);
        for (i, &period) in periods.iter().enumerate() {
            let (centre, sharpness) = (self.centre[i], self.sharpness[i]);
            for ((square, out), x) in slopes.iter_mut().zip(jet.row_mut(1 + i)).zip(x.row(i)) {
                let y = wrapped(x - centre, period) * sharpness;
                (*square, *out) = (*square + y * y, 2.0 * y * sharpness);
            }
        }
        for (value, slope) in jet.row_mut(0).iter_mut().zip(&mut *slopes) {
            [*value, *slope] = profile(*slope);
        }
        for i in 1..jet.rows() {
            jet.row_mut(i).iter_mut().zip(&*slopes).for_each(|(out, slope)| *out *= slope);
        }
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
