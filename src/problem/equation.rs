//! The two ways to state an equation: by its coefficients, or by its energy.

use crate::tape::{Function, Vector};
use crate::{Error, Result};

/// The most unknowns or eigenpairs of one problem.
const MOST_UNKNOWNS: usize = 32;

/// What has been said about the equation so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Equation {
    pub diffusion: Option<Function>,
    pub reaction: Option<Function>,
    pub source: Option<Function>,
    pub eigenvalues: Option<usize>,
    pub energy: Option<Function>,
}

pub(crate) fn check_unknowns(name: &'static str, count: usize) -> Result<()> {
    Error::check_count(name, count, 1..=MOST_UNKNOWNS)
}

impl Equation {
    /// The energy, and x ↦ (a, c, f) unless the energy was given itself.
    pub(super) fn finish(&self, dim: usize) -> Result<(Function, Option<Function>)> {
        let given = [&self.diffusion, &self.reaction, &self.source];
        if let Some(energy) = &self.energy {
            if given.iter().any(|f| f.is_some()) || self.eigenvalues.is_some() {
                let reason = "an energy replaces diffusion, reaction, source and eigenvalues; \
                              give one or the other";
                return Err(Error::Problem(reason.into()));
            }
            return Ok((energy.clone(), None));
        }
        if self.eigenvalues.is_some() && self.source.is_some() {
            return Err(Error::Problem("an eigenvalue problem has no source; remove it".into()));
        }
        let coefficients = Function::new(dim, |x| {
            let or = |f: &Option<Function>, default: f64| {
                f.as_ref().map_or(default.into(), |f| f.call(x)[0])
            };
            [or(given[0], 1.0), or(given[1], 0.0), or(given[2], 0.0)]
        })?;
        let energy = Function::new(2 * dim + 1, |inputs| {
            let (x, u, du) =
                (&inputs.as_slice()[..dim], inputs[dim], &inputs.as_slice()[dim + 1..]);
            let values = coefficients.call(x);
            let (a, c, f) = (values[0], values[1], values[2]);
            0.5 * a * Vector::from(du).dot(du) + 0.5 * c * u * u - f * u
        })?;
        Ok((energy, Some(coefficients)))
    }
}
