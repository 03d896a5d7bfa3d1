//! What a run leaves: a function that can be evaluated anywhere, and its verdict.

use std::fmt;
use std::sync::{Arc, OnceLock};

use ndarray::{Array2, Array3, ArrayView2, aview1};

use super::Verdict;
use crate::ritz::Unit;
use crate::sampling::Focus;
use crate::tape::{Columns, Function, Precision, Program, grad};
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
        let values =
            self.checked(points, "u", |x| Ok(self.evaluator.values(x, &self.parameters)))?;
        Ok(Array2::from_shape_vec((points.nrows(), self.names.len()), values).expect("m a point"))
    }

    /// ∇u at N × d points, as N × m × d. At a singular corner itself, where the true gradient is
    /// infinite, the result means nothing.
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate).
    pub fn gradient(&self, points: ArrayView2<f64>) -> Result<Array3<f64>> {
        let values =
            self.checked(points, "∇u", |x| self.evaluator.gradients(x, &self.parameters))?;
        let shape = (points.nrows(), self.names.len(), self.domain.dim());
        Ok(Array3::from_shape_vec(shape, values).expect("m × d a point"))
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

    pub(crate) fn function(&self) -> &Function {
        &self.evaluator.function
    }

    pub(crate) fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    fn checked(
        &self,
        points: ArrayView2<f64>,
        what: &str,
        evaluate: impl Fn(&[f64]) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        Error::check_points(points, self.domain.dim())?;
        let values = evaluate(&points.iter().copied().collect::<Vec<_>>())?;
        let Some(at) = values.iter().position(|value| !value.is_finite()) else {
            return Ok(values);
        };
        let point = points.row(at / (values.len() / points.nrows())).to_vec();
        Err(Error::NotFinite { what: what.into(), point })
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut solution = f.debug_struct("Solution");
        solution.field("domain", &self.domain).field("names", &self.names);
        solution.field("verdict", &self.verdict).finish_non_exhaustive()
    }
}

/// A function of x with parameters, and its gradient, each compiled when first needed.
pub(super) struct Evaluator {
    function: Function,
    values: OnceLock<Program>,
    gradients: OnceLock<Result<Program>>,
}

impl Evaluator {
    pub(super) fn new(function: Function) -> Self {
        Self { function, values: OnceLock::new(), gradients: OnceLock::new() }
    }

    pub(super) fn values(&self, points: &[f64], parameters: &[f64]) -> Vec<f64> {
        let program = self.values.get_or_init(|| Program::new(&self.function, Precision::F64));
        self.run(program, points, parameters)
    }

    pub(super) fn gradients(&self, points: &[f64], parameters: &[f64]) -> Result<Vec<f64>> {
        let program = self.gradients.get_or_init(|| {
            let gradients = Function::new(self.function.inputs(), |x| {
                self.function.call(x).iter().flat_map(|&u| grad(u, x).to_vec()).collect::<Vec<_>>()
            });
            Ok(Program::new(&gradients?, Precision::F64))
        });
        Ok(self.run(program.as_ref().map_err(Error::clone)?, points, parameters))
    }

    fn run(&self, program: &Program, points: &[f64], parameters: &[f64]) -> Vec<f64> {
        let dim = self.function.inputs();
        program.values(points.len() / dim, &[Columns::Each(points, dim)], parameters)
    }
}
