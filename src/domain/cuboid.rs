//! Boxes with sides along the axes.

use super::rounding;

/// The points with lowerᵢ ≤ xᵢ ≤ upperᵢ.
#[derive(Clone, Debug)]
pub(crate) struct Cuboid {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
}

impl Cuboid {
    /// The box with the given (lower, upper) on each axis.
    pub(super) fn from_sides(sides: impl Iterator<Item = (f64, f64)>) -> Self {
        let (lower, upper) = sides.unzip();
        Self { lower, upper }
    }

    pub(super) fn sides(&self) -> impl Iterator<Item = (f64, f64)> {
        self.lower.iter().copied().zip(self.upper.iter().copied())
    }

    pub(super) fn widths(&self) -> impl Iterator<Item = f64> {
        self.sides().map(|(lo, hi)| hi - lo)
    }

    pub(super) fn least_width(&self) -> f64 {
        self.widths().fold(f64::INFINITY, f64::min)
    }

    pub(super) fn volume(&self) -> f64 {
        self.widths().product()
    }

    /// The largest absolute value of a coordinate.
    pub(super) fn reach(&self) -> f64 {
        self.lower.iter().chain(&self.upper).fold(0.0, |reach, x| x.abs().max(reach))
    }

    /// The first axis on which the box [`is_flat`].
    pub(super) fn flat_axis(&self) -> Option<usize> {
        self.sides().position(is_flat)
    }

    /// Whether `x` lies in the box grown by `margin` on every side.
    pub(super) fn holds(&self, x: &[f64], margin: f64) -> bool {
        self.sides().zip(x).all(|((lo, hi), &x)| lo - margin <= x && x <= hi + margin)
    }

    /// The smallest box that holds both.
    pub(super) fn hull(&self, other: &Self) -> Self {
        Self::from_sides(self.sides().zip(other.sides()).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))))
    }

    /// The sides that both share, which may be flat or inverted.
    pub(super) fn clipped(&self, other: &Self) -> Self {
        Self::from_sides(self.sides().zip(other.sides()).map(|(a, b)| (a.0.max(b.0), a.1.min(b.1))))
    }

    /// The box that both share, if it has volume.
    pub(super) fn overlap(&self, other: &Self) -> Option<Self> {
        Some(self.clipped(other)).filter(|shared| shared.flat_axis().is_none())
    }

    /// At most 2d disjoint boxes that make up this box less `hole`.
    pub(super) fn without(&self, hole: &Self) -> Vec<Self> {
        let Some(hole) = self.overlap(hole) else { return vec![self.clone()] };
        let (mut rest, mut slices) = (self.clone(), Vec::new());
        for (axis, (lo, hi)) in hole.sides().enumerate() {
            let (mut below, mut above) = (rest.clone(), rest.clone());
            (below.upper[axis], above.lower[axis]) = (lo, hi);
            (rest.lower[axis], rest.upper[axis]) = (lo, hi);
            slices.extend([below, above].into_iter().filter(|slice| slice.flat_axis().is_none()));
        }
        slices
    }

    /// The affine image of a point of the unit cube.
    pub(super) fn place(&self, unit: &[f64], x: &mut [f64]) {
        for ((x, u), (lo, hi)) in x.iter_mut().zip(unit).zip(self.sides()) {
            *x = lo + u * (hi - lo);
        }
    }
}

/// Whether a side is inverted, or has no width beyond rounding.
pub(super) fn is_flat((lo, hi): (f64, f64)) -> bool {
    hi - lo <= 4.0 * rounding(lo.abs().max(hi.abs()))
}
