//! A shape of the user's own.

use super::cuboid::Cuboid;
use super::volume::for_unit_points;
use crate::{Error, Result};

/// A shape of your own, for [`Domain::custom`](crate::Domain::custom).
///
/// ```
/// use deep_ritz::{Domain, Shape};
/// use std::f64::consts::{PI, TAU};
///
/// /// (x/a)² + (y/b)² ≤ 1.
/// struct Ellipse(f64, f64);
///
/// impl Shape for Ellipse {
///     fn bounds(&self) -> (Vec<f64>, Vec<f64>) {
///         (vec![-self.0, -self.1], vec![self.0, self.1])
///     }
///     fn contains(&self, x: &[f64]) -> bool {
///         (x[0] / self.0).hypot(x[1] / self.1) <= 1.0
///     }
///     fn boundary(&self, unit: &[f64], point: &mut [f64], normal: &mut [f64]) -> f64 {
///         let (sin, cos) = (TAU * unit[0]).sin_cos();
///         let speed = (self.0 * sin).hypot(self.1 * cos);
///         point.copy_from_slice(&[self.0 * cos, self.1 * sin]);
///         normal.copy_from_slice(&[self.1 * cos / speed, self.0 * sin / speed]);
///         TAU * speed
///     }
/// }
///
/// let ellipse = Domain::custom(Ellipse(2.0, 1.0))?;
/// assert!((ellipse.volume() - 2.0 * PI).abs() < 1e-2);
/// # Ok::<(), deep_ritz::Error>(())
/// ```
pub trait Shape: Send + Sync + 'static {
    /// The lower and upper corner of a box that holds the shape, each of length d.
    fn bounds(&self) -> (Vec<f64>, Vec<f64>);

    /// Whether `x`, of length d, lies in the shape. Either answer will do on the boundary.
    fn contains(&self, x: &[f64]) -> bool;

    /// Maps `unit`, a point of the unit cube, to a `point` of the boundary and the outward unit
    /// `normal` there. Returns the boundary measure per unit volume of the cube, J, so that
    /// ∮ f ds = ∫ f(point) J d(unit). The map may jump from one piece of the boundary to another.
    ///
    /// `unit` has d − 1 coordinates. In one dimension it has one, which chooses an end point.
    fn boundary(&self, unit: &[f64], point: &mut [f64], normal: &mut [f64]) -> f64;
}

/// Succeeds if the three methods of `shape` agree with each other on a sample of its boundary.
pub(super) fn check(shape: &dyn Shape, bounds: &Cuboid) -> Result<()> {
    const SAMPLES: usize = 256;
    let dim = bounds.lower.len();
    let step = (1e-5 * bounds.least_width()).max(super::rounding(bounds.reach()));
    let (mut x, mut n) = (vec![0.0; dim], vec![0.0; dim]);
    let (mut fault, mut separating, mut measure) = (None, 0, 0.0);
    for_unit_points(SAMPLES, (dim - 1).max(1), |unit| {
        let density = shape.boundary(unit, &mut x, &mut n);
        let holds_at = |by: f64| {
            shape.contains(&x.iter().zip(&n).map(|(x, n)| x + by * n).collect::<Vec<_>>())
        };
        let is_unit = (n.iter().map(|n| n * n).sum::<f64>() - 1.0).abs() < 1e-6;
        if !bounds.holds(&x, step) {
            fault = Some(format!("a point outside its `bounds` at {unit:?}"));
        } else if !is_unit {
            fault = Some(format!("a normal whose length is not 1 at {unit:?}"));
        } else if !(0.0..f64::INFINITY).contains(&density) {
            fault = Some(format!("the measure {density} at {unit:?}"));
        } else {
            separating += usize::from(holds_at(-step) && !holds_at(step));
            measure += density;
        }
        fault.is_none()
    });
    let fault = match fault {
        Some(fault) => fault,
        None if measure == 0.0 => "the measure 0 everywhere".into(),
        // A few points may sit in corners, where a step along the normal proves nothing.
        None if 10 * separating < 9 * SAMPLES => {
            "normals that do not lead from where `contains` holds to where it does not".into()
        }
        None => return Ok(()),
    };
    Err(Error::Domain(format!("the custom shape's `boundary` gives {fault}")))
}
