//! What a run leaves: a function that can be evaluated anywhere, and its verdict.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array2, Array3, ArrayView2, aview1};

use super::{Evaluator, Verdict};
use crate::ritz::Unit;
use crate::sampling::Focus;
use crate::tape::Function;
use crate::{Domain, Error, Result};

/// A trained solution u, with m components in d dimensions.
///
/// The components are the unknowns, or the eigenfunctions in rising order with ∫uᵢuⱼ = δᵢⱼ. It is
/// evaluated in `f64`. Outside the domain its values mean nothing.
#[derive(Clone)]
pub struct Solution {
    evaluator: Arc<Evaluator>,
    parameters: Vec<f64>,
    domain: Domain,
    names: Vec<String>,
    verdict: Verdict,
    detail: Arc<Detail>,
}

/// What integrals of a solution need, beside the function. Any of it may be missing.
#[derive(Default)]
pub(crate) struct Detail {
    /// The estimated error with its sign: the step to a larger space.
    pub step: Option<Solution>,
    /// The local units that a Gauss rule must resolve, and where random points should crowd.
    pub units: Vec<Unit>,
    pub foci: Vec<Focus>,
}

impl Solution {
    /// `function` takes x to u, with the `parameters` in its layers.
    pub(crate) fn new(
        function: Function,
        parameters: Vec<f64>,
        domain: Domain,
        names: Vec<String>,
        verdict: Verdict,
    ) -> Self {
        let (evaluator, detail) = (Arc::new(Evaluator::new(function)), Arc::default());
        Self { evaluator, parameters, domain, names, verdict, detail }
    }

    pub(crate) fn with_detail(self, detail: Detail) -> Self {
        Self { detail: Arc::new(detail), ..self }
    }

    pub(crate) fn detail(&self) -> &Detail {
        &self.detail
    }

    /// u at one point, for a solution with one component.
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate), or if there are several components.
    pub fn at(&self, point: impl AsRef<[f64]>) -> Result<f64> {
        Error::check_shape("components for `at` (use `evaluate`)", 1, self.names.len())?;
        Ok(self.evaluate(aview1(point.as_ref()).insert_axis(ndarray::Axis(0)))?[[0, 0]])
    }

    /// u at N × d points, as N × m.
    ///
    /// # Errors
    /// If the points do not have d coordinates, or a coordinate or a result is not finite.
    pub fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.evaluator.evaluate(points, &self.parameters)
    }

    /// ∇u at N × d points, as N × m × d. At a singular corner itself, where the true gradient is
    /// infinite, the result means nothing.
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate).
    pub fn gradient(&self, points: ArrayView2<f64>) -> Result<Array3<f64>> {
        self.evaluator.gradient(points, &self.parameters)
    }

    /// How good it is, as far as can be told without an exact solution.
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// Ω.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The name of each component. Eigenfunctions are numbered from 1.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn trained(&self) -> crate::ritz::Trained {
        crate::ritz::Trained {
            function: self.function().clone(),
            parameters: self.parameters().to_vec(),
        }
    }

    pub(crate) fn function(&self) -> &Function {
        self.evaluator.function()
    }

    pub(crate) fn parameters(&self) -> &[f64] {
        &self.parameters
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut solution = f.debug_struct("Solution");
        solution.field("domain", &self.domain).field("names", &self.names);
        solution.field("verdict", &self.verdict).finish_non_exhaustive()
    }
}
