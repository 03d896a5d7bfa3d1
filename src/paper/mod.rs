//! The four experiments of Wan, Zhou and Zhou, *Adaptive importance sampling for Deep Ritz*, with
//! the paper's settings and two [`Variant`]s of them. Everything here is built on the public API.

mod mended;
mod problems;
mod settings;
mod variant;

use std::fmt;
use std::str::FromStr;

use ndarray::Array2;

use crate::tape::Function;
use crate::{Density, Error, Reference, Result, Sequence, Solution};
pub use variant::Variant;

/// One of the paper's experiments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Experiment {
    /// −Δu = f on [−1, 1]², with u = exp(−1000 |x − (½, ½)|²).
    Peak,
    /// −Δu + ∇·(u∇|x|²) = f on [−1, 1]², with such a peak at (½, ½) and another at (−½, −½).
    TwoPeaks,
    /// Δu = 0 on [−1, 1]² cut from (0, 0) to (1, 0), with u = √r sin(θ/2).
    Slit,
    /// −Δu = f on [−1, 1]¹⁰, with u = exp(−10 |x|²).
    Poisson10d,
}

impl Experiment {
    /// All four, in the paper's order.
    pub const ALL: &[Self] = &[Self::Peak, Self::TwoPeaks, Self::Slit, Self::Poisson10d];

    /// `peak`, `two-peaks`, `slit` or `poisson-10d`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Peak => "peak",
            Self::TwoPeaks => "two-peaks",
            Self::Slit => "slit",
            Self::Poisson10d => "poisson-10d",
        }
    }

    /// The exact solution, for measuring the true L² error.
    pub fn reference(self) -> Reference {
        Reference::new(&self.domain(), |x| self.exact(x)).expect("the exact solution is finite")
    }

    /// The paper's own measure: the relative ℓ² error on a grid of 101² points (102² for the slit),
    /// or in ten dimensions on 10⁶ uniform points, which hardly meet the peak.
    ///
    /// # Errors
    /// If the solution is not a single function in this experiment's dimension.
    pub fn test_error(self, solution: &Solution) -> Result<f64> {
        const PIECE: usize = 20_000;
        Error::check_shape("components", 1, solution.names().len())?;
        let exact = Function::new(self.domain().dim(), |x| self.exact(x))?;
        let (mut error, mut norm) = (0.0, 0.0);
        let pieces = if self == Self::Poisson10d { 1_000_000 / PIECE } else { 1 };
        for piece in 0..pieces as u64 {
            let points = match self {
                Self::Poisson10d => {
                    Density::uniform(&self.domain()).sample(PIECE, Sequence::Random, !piece)?.0
                }
                Self::Slit => grid(102),
                _ => grid(101),
            };
            let expected = exact.evaluate(points.view())?;
            error += (solution.evaluate(points.view())? - &expected).pow2().sum();
            norm += expected.pow2().sum();
        }
        Ok((error / norm).sqrt())
    }
}

/// `side`² points of [−1, 1]², the edges included.
fn grid(side: usize) -> Array2<f64> {
    Array2::from_shape_fn((side * side, 2), |(point, axis)| {
        2.0 * [point / side, point % side][axis] as f64 / (side - 1) as f64 - 1.0
    })
}

impl fmt::Display for Experiment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Experiment {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|experiment| experiment.name() == name).ok_or_else(|| {
            let reason = format!("it is `{name}`; choose peak, two-peaks, slit or poisson-10d");
            Error::setting("experiment", reason)
        })
    }
}
