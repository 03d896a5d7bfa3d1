//! A map under test. Nothing that it says is trusted.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use super::Bijection;
use crate::{Domain, Error, Result, Sequence};

pub(super) struct Subject<'a> {
    map: &'a dyn Bijection,
    pub lower: &'a [f64],
    pub upper: &'a [f64],
}

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forward,
    Inverse,
}

impl<'a> Subject<'a> {
    pub(super) fn new(map: &'a dyn Bijection) -> Result<Self> {
        let (lower, upper) = (map.lower(), map.upper());
        Domain::cuboid(lower, upper)?;
        Ok(Self { map, lower, upper })
    }

    /// The map, if there are `points` and all are in its box.
    pub(super) fn at(map: &'a dyn Bijection, points: ArrayView2<f64>) -> Result<Self> {
        let subject = Self::new(map)?;
        Error::check_points(points, subject.dim())?;
        if points.nrows() == 0 {
            return Err(Error::setting("points", "there are none; give at least one"));
        }
        match points.rows().into_iter().find(|&x| subject.overshoot(x) > 0.0) {
            Some(x) => Err(Error::setting("points", format!("{x} is not in the map's box"))),
            None => Ok(subject),
        }
    }

    pub(super) fn dim(&self) -> usize {
        self.lower.len()
    }

    pub(super) fn side(&self, axis: usize) -> f64 {
        self.upper[axis] - self.lower[axis]
    }

    /// The images and the log-determinants, if they have the right shapes.
    pub(super) fn apply(
        &self,
        direction: Direction,
        points: ArrayView2<f64>,
    ) -> Result<(Array2<f64>, Array1<f64>)> {
        let (images, logs) = match direction {
            Direction::Forward => self.map.forward(points)?,
            Direction::Inverse => self.map.inverse(points)?,
        };
        Error::check_shape("points from the map", points.nrows(), images.nrows())?;
        Error::check_shape("coordinates from the map", self.dim(), images.ncols())?;
        Error::check_shape("log-determinants from the map", points.nrows(), logs.len())?;
        Ok((images, logs))
    }

    /// The nearest points of the box. NaN goes to the lower face.
    pub(super) fn confine(&self, points: &Array2<f64>) -> Array2<f64> {
        let nearest =
            |(row, axis)| f64::max(points[(row, axis)], self.lower[axis]).min(self.upper[axis]);
        Array2::from_shape_fn(points.dim(), nearest)
    }

    /// maxᵢ |aᵢ − bᵢ| / sideᵢ.
    pub(super) fn distance(&self, a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
        largest((0..self.dim()).map(|i| (a[i] - b[i]).abs() / self.side(i)))
    }

    /// The distance of `x` from the box. However small it is, it does not round to 0.
    pub(super) fn overshoot(&self, x: ArrayView1<f64>) -> f64 {
        largest((0..self.dim()).map(|i| {
            match (x[i] - x[i].clamp(self.lower[i], self.upper[i])).abs() {
                gap if gap > 0.0 => (gap / self.side(i)).max(f64::MIN_POSITIVE),
                zero_or_nan => zero_or_nan,
            }
        }))
    }

    /// `count` Sobol points of the box.
    pub(super) fn uniform(&self, count: usize, seed: u64) -> Result<Array2<f64>> {
        let dim = self.dim();
        Error::check_count("count", count, 1..=(1 << 26) / dim)?;
        let units = Sequence::Sobol.points(seed, count, dim);
        let place = |(row, i)| self.lower[i] + self.side(i) * units[row * dim + i];
        Ok(self.confine(&Array2::from_shape_fn((count, dim), place)))
    }
}

/// The largest of some sizes, where NaN counts as ∞.
fn largest(sizes: impl Iterator<Item = f64>) -> f64 {
    sizes.map(|size| if size.is_nan() { f64::INFINITY } else { size }).fold(0.0, f64::max)
}
