//! A property kit for bijections of a box: this crate's [`Flow`], or anyone's.
//!
//! Implement [`Bijection`]. Each check then returns its worst [`Violation`]: where, and how large.
//!
//! ```
//! use deep_ritz::{Flow, FlowShape, Precision, check};
//!
//! let shape = FlowShape::default().precision(Precision::F64);
//! let mut flow = Flow::with_shape([0.0, -1.0], [2.0, 1.0], shape, 0)?;
//! flow.randomize(0.3, 1)?;
//! for violation in check::all(&flow, 0)? {
//!     assert!(violation.is_within(1e-4), "{violation}");
//! }
//! # Ok::<(), deep_ritz::Error>(())
//! ```
//!
//! The feature `proptest` adds the module `strategy`, with random flows and awkward points.

mod jacobian;
mod pointwise;
mod statistical;
#[cfg(feature = "proptest")]
pub mod strategy;
mod subject;

use std::fmt;

use ndarray::{Array1, Array2, ArrayView2};

use crate::{Flow, Result};
pub use jacobian::{log_determinant, log_determinant_against};
pub use pointwise::{inverse_log_determinant, round_trip, stays_in_box};
pub use statistical::{samples_follow_density, unit_mass};
use subject::Subject;

/// An invertible map f of a box B onto itself. Its density is p(x) = |det ∂f/∂x| / |B|.
///
/// Points are N × d. The checks pass only points of the closed box.
pub trait Bijection {
    /// The lowest corner of B.
    fn lower(&self) -> &[f64];

    /// The highest corner of B.
    fn upper(&self) -> &[f64];

    /// z = f(x), N × d, and log |det ∂z/∂x|, N.
    ///
    /// # Errors
    /// An error ends the check, which returns it. Make one with
    /// [`Error::custom`](crate::Error::custom).
    fn forward(&self, x: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)>;

    /// x = f⁻¹(z), N × d, and log |det ∂x/∂z|, N.
    ///
    /// # Errors
    /// An error ends the check, which returns it. Make one with
    /// [`Error::custom`](crate::Error::custom).
    fn inverse(&self, z: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)>;
}

impl Bijection for Flow {
    fn lower(&self) -> &[f64] {
        self.lower()
    }

    fn upper(&self) -> &[f64] {
        self.upper()
    }

    fn forward(&self, x: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
        self.forward(x)
    }

    fn inverse(&self, z: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
        self.inverse(z)
    }
}

/// The worst that a check found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Violation {
    /// What was measured.
    pub property: &'static str,
    /// By how much the property fails: 0 if it holds exactly, and ∞ if a number was not finite.
    /// Distances are in sides of the box.
    pub size: f64,
    /// The standard deviation that sampling alone gives the size; 0 for a check of given points.
    pub noise: f64,
    /// Where it fails most.
    pub point: Vec<f64>,
}

impl Violation {
    /// Whether size ≤ `tolerance` + 4 · noise.
    pub fn is_within(&self, tolerance: f64) -> bool {
        self.excess() <= tolerance
    }

    /// What noise does not explain.
    fn excess(&self) -> f64 {
        self.size - 4.0 * self.noise
    }

    fn new(property: &'static str, size: f64, noise: f64, point: Vec<f64>) -> Self {
        let finite = size.is_finite() && noise.is_finite();
        let (size, noise) = if finite { (size, noise) } else { (f64::INFINITY, 0.0) };
        Self { property, size, noise, point }
    }

    /// The largest of the `sizes`, of which there is one for each of the `points`.
    fn worst(
        property: &'static str,
        points: ArrayView2<f64>,
        sizes: impl IntoIterator<Item = f64>,
    ) -> Self {
        let each = sizes.into_iter().zip(points.rows());
        let each = each.map(|(size, x)| Self::new(property, size, 0.0, x.to_vec()));
        each.reduce(Self::or).expect("a check has at least one point")
    }

    /// The worse of the two.
    fn or(self, other: Self) -> Self {
        if other.excess() > self.excess() { other } else { self }
    }
}

/// A precision, as in `{:.3}`, applies to the point.
impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: off by {:.1e}", self.property, self.size)?;
        if self.noise > 0.0 {
            write!(f, " (noise {:.1e})", self.noise)?;
        }
        f.write_str(" at ")?;
        fmt::Debug::fmt(&self.point, f)
    }
}

/// Every check: those of given points on 256 [`probes`], and the statistical ones on 2¹⁵ points.
///
/// The order is [`stays_in_box`], [`round_trip`], [`log_determinant`],
/// [`inverse_log_determinant`], [`unit_mass`], [`samples_follow_density`].
///
/// # Errors
/// If the box is not a box, or the map returns an error or arrays of the wrong shape.
pub fn all(map: &dyn Bijection, seed: u64) -> Result<Vec<Violation>> {
    let points = probes(map, 256, seed)?;
    Ok(vec![
        stays_in_box(map, points.view())?,
        round_trip(map, points.view())?,
        log_determinant(map, points.view())?,
        inverse_log_determinant(map, points.view())?,
        unit_mass(map, 1 << 15, seed)?,
        samples_follow_density(map, 1 << 15, seed)?,
    ])
}

/// `count` × d points to check a map at: Sobol points, of which one in eight is moved to its
/// nearest corner, one to a face, and one to the last number before a face.
///
/// # Errors
/// If the box is not a box, `count` is 0, or there would be more than 2²⁶ coordinates.
pub fn probes(map: &dyn Bijection, count: usize, seed: u64) -> Result<Array2<f64>> {
    let mut points = Subject::new(map)?.uniform(count, seed)?;
    for (row, mut x) in points.rows_mut().into_iter().enumerate() {
        let chosen = row / 8 % x.len();
        for (axis, x) in x.iter_mut().enumerate() {
            let (lower, upper) = (map.lower()[axis], map.upper()[axis]);
            let near_lower = *x - lower < upper - *x;
            let [face, beside] =
                if near_lower { [lower, lower.next_up()] } else { [upper, upper.next_down()] };
            match (row % 8, axis == chosen) {
                (1, _) | (2, true) => *x = face,
                (3, true) => *x = beside,
                _ => {}
            }
        }
    }
    Ok(points)
}
