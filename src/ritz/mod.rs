//! The Ritz solve: the exact minimum of the energy over the span of some fixed functions.
//!
//! Noisy steps hardly feel a soft mode, such as the level of a fin or the bending of a beam. A
//! Newton step in `f64` does. The [`Space`] holds the network's hidden units, the landmarks' shapes,
//! and local [`Unit`]s that are added where the residual is largest. The step from one space to the
//! next, on another rule, is the error estimate.

mod assemble;
mod eigen;
mod extents;
mod global;
mod grow;
mod measure;
mod newton;
mod pin;
mod progress;
mod reduced;
mod refine;
mod residual;
mod resolve;
mod rule;
mod sampled;
mod search;
mod space;
mod table;
mod tally;
mod unit;

use crate::Result;
use crate::form::{Expansion, Form, Integrand, Measure};
use crate::landmark::Landmarks;
use crate::tape::Function;
pub(crate) use reduced::Reduced;
pub(crate) use refine::{Limits, gradings};
pub(crate) use sampled::Residual;
use space::Space;
pub(crate) use unit::Unit;

/// A function of x, with the parameters of its layers.
#[derive(Clone, Debug)]
pub(crate) struct Trained {
    pub function: Function,
    pub parameters: Vec<f64>,
}

/// How errors are measured: each unknown against its own variation.
#[derive(Clone)]
pub(crate) struct Norm {
    /// x ↦ the weight of the squared error there, if that is not the same everywhere.
    pub importance: Option<Function>,
    /// The least variation that each unknown is taken to have, as a multiple of each other's.
    pub floors: Vec<Vec<f64>>,
    /// The least size that an eigenvalue is taken to have.
    pub least_eigenvalue: f64,
}

/// What the Ritz solve needs of a problem. It is the same throughout a run.
pub(crate) struct Ritz {
    form: Form,
    /// One for each of the form's measures.
    terms: Vec<Expansion>,
    mass: Expansion,
    is_quadratic: bool,
    /// The unknowns that are fixed only up to a constant.
    floating: Vec<usize>,
    /// The constant that each free function varies about.
    offsets: Vec<f64>,
    /// The factor of the polynomials and the shapes.
    wall: Option<Function>,
    norm: Norm,
}

impl Ritz {
    pub(crate) fn new(
        form: &Form,
        floating: &[usize],
        offsets: &[f64],
        norm: Norm,
    ) -> Result<Self> {
        let terms = form.measures().map(|measure| form.expand(Integrand::Term(measure), true));
        let terms: Vec<_> = terms.collect::<Result<_>>()?;
        let quadratic: Result<Vec<_>> = terms.iter().map(Expansion::is_quadratic).collect();
        Ok(Self {
            form: form.clone(),
            mass: form.expand(Integrand::Mass, true)?,
            is_quadratic: !quadratic?.contains(&false),
            terms,
            floating: floating.to_vec(),
            offsets: offsets.to_vec(),
            wall: form.problem().wall_factor(offsets)?.map(|wall| wall.function),
            norm,
        })
    }

    pub(crate) fn norm(&self) -> &Norm {
        &self.norm
    }

    pub(crate) fn is_quadratic(&self) -> bool {
        self.is_quadratic
    }

    /// Whether the gradient is taken by parts, which a coarser rule will do for. That pays in space.
    fn integrates_by_parts(&self, landmarks: &Landmarks) -> bool {
        let problem = self.form.problem();
        problem.dim() == 3
            && self.is_quadratic
            && landmarks.smooth_flux
            && problem.eigenvalues().is_none()
    }

    fn term(&self, measure: Measure) -> &Expansion {
        &self.terms[measure.index()]
    }

    /// The space of a `network`, with the local units that the landmarks start with or with `units`.
    fn space<'a>(
        &'a self,
        landmarks: &'a Landmarks,
        network: &'a Trained,
        units: &[Unit],
    ) -> Result<Space<'a>> {
        Space::new(self, landmarks, network, units)
    }
}

impl Norm {
    /// The largest of the unknowns' relative errors, from the weighted sums of 1, u − level,
    /// (u − level)² and the squared error for each. 0 over 0 is 0.
    pub(crate) fn relative(&self, sums: &[[f64; 4]], levels: &[f64]) -> f64 {
        /// Below this share of its level, the variation of an unknown is rounding.
        const ROUNDING: f64 = 1e-9;
        let variation = |&[volume, first, second, _]: &[f64; 4]| {
            (second / volume - (first / volume).powi(2)).max(0.0).sqrt()
        };
        let error = |((own, floors), level): ((&[f64; 4], &Vec<f64>), &f64)| {
            let floor = floors
                .iter()
                .zip(sums)
                .map(|(floor, other)| floor * variation(other))
                .fold(0.0, f64::max);
            let size = variation(own).max(floor).max(ROUNDING * (level + own[1] / own[0]).abs());
            if own[3] == 0.0 { 0.0 } else { (own[3] / own[0]).sqrt() / size }
        };
        let errors = sums.iter().zip(&self.floors).zip(levels).map(error);
        errors
            .fold(0.0, |worst, error| if error.is_nan() { f64::INFINITY } else { error.max(worst) })
    }

    /// The largest relative difference of two lists of eigenvalues.
    pub(crate) fn between(&self, values: &[f64], better: &[f64]) -> f64 {
        let gap = |(a, b): (&f64, &f64)| (a - b).abs() / b.abs().max(self.least_eigenvalue);
        values.iter().zip(better).map(gap).fold(0.0, f64::max)
    }
}
