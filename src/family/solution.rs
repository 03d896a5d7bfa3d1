//! What a family's run leaves: a function of position and parameters.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array2, Array3, ArrayView2};

use super::{FamilyVerdict, Parameter, parameter};
use crate::solver::Evaluator;
use crate::tape::{Expr, Function};
use crate::{Domain, Error, Outputs, Quantity, Result, Solution, Status, Verdict};

/// The step of an output's difference quotient, as a share of the range.
const STEP: f64 = 5e-3;

/// u(x, μ) for a whole [`Family`](super::Family), with m unknowns, d coordinates and p parameters.
///
/// It is evaluated in `f64`. Outside the domain and the ranges its values mean nothing.
#[derive(Clone)]
pub struct FamilySolution {
    evaluator: Arc<Evaluator>,
    weights: Vec<f64>,
    domain: Domain,
    names: Vec<String>,
    parameters: Vec<Parameter>,
    verdict: FamilyVerdict,
}

impl FamilySolution {
    pub(crate) fn new(
        (function, weights): (Function, Vec<f64>),
        (domain, names): (Domain, Vec<String>),
        parameters: Vec<Parameter>,
        verdict: FamilyVerdict,
    ) -> Self {
        Self {
            evaluator: Arc::new(Evaluator::new(function)),
            weights,
            domain,
            names,
            parameters,
            verdict,
        }
    }

    /// u at N × (d + p) points, each the coordinates and then the parameters, as N × m.
    ///
    /// # Errors
    /// If the points have another width, or a number in them or a result is not finite.
    pub fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.evaluator.evaluate(points, &self.weights)
    }

    /// The derivatives of u by the coordinates and then by the parameters, as N × m × (d + p).
    ///
    /// The network is fitted to values, and the verdict says nothing of its derivatives.
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate).
    pub fn gradient(&self, points: ArrayView2<f64>) -> Result<Array3<f64>> {
        self.evaluator.gradient(points, &self.weights)
    }

    /// The solution for one value of each parameter. Its estimated error is the family's worst;
    /// outside the ranges it is 1, and the verdict says why. The verdict's other measurements are NaN.
    ///
    /// # Errors
    /// If a value is missing or not finite, or is not positive on a logarithmic scale.
    pub fn member(&self, values: impl AsRef<[f64]>) -> Result<Solution> {
        let values = values.as_ref();
        parameter::check_values(&self.parameters, values)?;
        let function = Function::new(self.domain.dim(), |x| {
            let values = values.iter().map(|&value| Expr::from(value));
            self.function().call(&x.iter().copied().chain(values).collect::<Vec<_>>())
        })?;
        let mut verdict = self.verdict.clone();
        self.parameters.iter().zip(values).for_each(|(own, &value)| verdict.doubt(own, value));
        let verdict = Verdict {
            status: verdict.status,
            steps: verdict.steps,
            energy: f64::NAN,
            energy_stderr: f64::NAN,
            boundary_misfit: f64::NAN,
            effective_share: f64::NAN,
            estimated_error: verdict.worst_error,
            control_variate: 0.0,
            eigenvalues: Vec::new(),
            eigenvalue_stderr: Vec::new(),
            warnings: verdict.warnings,
        };
        Ok(Solution::new(
            function,
            self.weights.clone(),
            self.domain.clone(),
            self.names.clone(),
            verdict,
        ))
    }

    /// The smaller family in which the parameter with this `name` has this `value`.
    ///
    /// # Errors
    /// If there is no such parameter, and as for [`member`](Self::member).
    pub fn fixing(&self, name: &str, value: f64) -> Result<Self> {
        let (mut fixed, dim) = (self.clone(), self.domain.dim());
        let k = self.parameters.iter().position(|own| own.name() == name).ok_or_else(|| {
            let names: Vec<_> = self.parameters.iter().map(Parameter::name).collect();
            Error::Problem(format!("`{name}` is not among the parameters {names:?}"))
        })?;
        parameter::check_values(&self.parameters[k..=k], &[value])?;
        fixed.verdict.doubt(&fixed.parameters.remove(k), value);
        let function = Function::new(dim + fixed.parameters.len(), |inputs| {
            let (before, after) = inputs.split_at(dim + k);
            self.function().call(&[before, &[value.into()], after].concat())
        })?;
        Ok(Self { evaluator: Arc::new(Evaluator::new(function)), ..fixed })
    }

    /// The answers for one value of each parameter, with their [derivatives](Quantity::derivatives).
    /// `outputs` puts the questions to the [member](super::Family::member) with any such values.
    ///
    /// # Errors
    /// As for [`member`](Self::member) and [`Outputs::measure`], and those of `outputs`.
    pub fn measure(
        &self,
        values: impl AsRef<[f64]>,
        outputs: impl Fn(&[f64]) -> Result<Outputs>,
    ) -> Result<Vec<Quantity>> {
        let measure = |values: &[f64]| {
            let member = self.member(values)?;
            outputs(values)?.measure(&member)
        };
        let (values, mut answers) = (values.as_ref(), measure(values.as_ref())?);
        if answers.is_empty() {
            return Ok(answers);
        }
        for (k, own) in self.parameters.iter().enumerate() {
            let share = 0.5 + 0.5 * own.unit(values[k]);
            // At an end of the range, the problem beyond it may not exist.
            let shares = [(share - STEP).max(share.min(0.0)), (share + STEP).min(share.max(1.0))];
            let [below, above] =
                shares.map(|share| [&values[..k], &[own.at(share)], &values[k + 1..]].concat());
            let (low, high) = (measure(&below)?, measure(&above)?);
            for (answer, (low, high)) in answers.iter_mut().zip(low.iter().zip(high)) {
                answer
                    .derivatives
                    .push((own.name().into(), (high.value - low.value) / (above[k] - below[k])));
            }
        }
        Ok(answers)
    }

    /// How good it is, in the mean and at its worst.
    pub fn verdict(&self) -> &FamilyVerdict {
        &self.verdict
    }

    /// The parameters, in the order of their values.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// Ω.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The name of each unknown.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The derivatives by the parameters alone, and 0 at a singular point that moves with them.
    pub(super) fn parameter_slopes(&self, points: ArrayView2<f64>) -> Result<Array3<f64>> {
        let slopes =
            self.evaluator.gradients(&points.iter().copied().collect::<Vec<_>>(), &self.weights)?;
        let (dim, count, width) = (self.domain.dim(), self.names.len(), points.ncols());
        let entry =
            |(row, k, j): (usize, usize, usize)| slopes[(row * count + k) * width + dim + j];
        let finite = |at| Some(entry(at)).filter(|slope| slope.is_finite()).unwrap_or(0.0);
        Ok(Array3::from_shape_fn((points.nrows(), count, width - dim), finite))
    }

    pub(crate) fn function(&self) -> &Function {
        self.evaluator.function()
    }

    #[cfg(any(feature = "io", feature = "report"))]
    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }
}

impl FamilyVerdict {
    /// Withdraws itself if the `value` is outside the range.
    fn doubt(&mut self, parameter: &Parameter, value: f64) {
        if !parameter.contains(value) {
            (self.status, self.mean_error, self.worst_error) = (Status::NotConverged, 1.0, 1.0);
            self.warnings.push(format!(
                "{value} is outside the range that was solved, {parameter}; the solution means nothing there"
            ));
        }
    }
}

impl fmt::Debug for FamilySolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut solution = f.debug_struct("FamilySolution");
        solution.field("domain", &self.domain).field("parameters", &self.parameters);
        solution.field("verdict", &self.verdict).finish_non_exhaustive()
    }
}
