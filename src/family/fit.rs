//! The parameters that best explain measured values, by least squares.
//!
//! Levenberg and Marquardt's method runs within the ranges from the best of many starts. With J the
//! Jacobian at the minimum, the covariance is σ²(JᵀJ)⁻¹. σ² is the residual's variance plus n times
//! the square of the solution's own error, which does not average out over n values as noise does.

use std::fmt;

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::{FamilySolution, parameter, places};
use crate::linear::{Cholesky, Matrix, dot, symmetric};
use crate::{Density, Error, Quantity, Result, Sequence, Status};

/// The places that are tried, within this many evaluations in all; and the best that are refined.
const TRIED: [usize; 2] = [64, 1024];
const EVALUATIONS: usize = 1 << 19;
const STARTS: usize = 16;
const MOST_ITERATIONS: usize = 100;
/// A parameter is not determined if its error is this share of half its range.
const UNDETERMINED: f64 = 0.3;
/// Another minimum is a rival if it is this many errors away, and its χ² within the square of that.
const RIVAL: f64 = 3.0;
/// The fit is poor if the residual is more than this share of the data's standard deviation.
const POOR: f64 = 0.2;

/// The result of [`FamilySolution::fit`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitted {
    /// The best value of each parameter with its standard error, which covers the scatter of the data
    /// and the solution's own error. It is infinite for one that the data do not determine.
    pub parameters: Vec<Quantity>,
    /// The root mean square of the measured values less the solution's, in their own units.
    pub residual: f64,
    /// Why the values may not be the true ones.
    pub warnings: Vec<String>,
}

/// The measurements, each as the row of its point, its unknown and its value.
struct Data<'a> {
    solution: &'a FamilySolution,
    points: ArrayView2<'a, f64>,
    measured: Vec<(usize, usize, f64)>,
}

/// A sum of squares, and the place in [−1, 1]ᵖ that has it.
type Trial = (f64, Vec<f64>);

impl FamilySolution {
    /// The parameters for which u at N × d `points` is nearest to the N × m `values`. A value that
    /// was not measured is NaN. All count alike, so they should have one unit.
    ///
    /// # Errors
    /// If the shapes do not fit, a point is outside the domain, a value is infinite, or there is no
    /// value or no parameter.
    pub fn fit(&self, points: ArrayView2<f64>, values: ArrayView2<f64>) -> Result<Fitted> {
        let data = Data::new(self, points.view(), values)?;
        let count = (EVALUATIONS / points.nrows()).clamp(TRIED[0], TRIED[1]);
        let tried = places::even(self.parameters().len(), count, 0).into_par_iter();
        let mut tried: Vec<_> = tried.map(|at| data.trial(at)).collect::<Result<_>>()?;
        tried.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Some starts are from far down the list, in case the best all lie in one valley.
        let starts =
            (0..STARTS).into_par_iter().map(|k| k + k.pow(3) * count / (2 * STARTS.pow(3)));
        let mut minima: Vec<_> =
            starts.map(|k| data.descend(tried[k].clone())).collect::<Result<_>>()?;
        minima.sort_by(|a, b| a.0.total_cmp(&b.0));
        data.conclude(&minima)
    }
}

impl<'a> Data<'a> {
    fn new(
        solution: &'a FamilySolution,
        points: ArrayView2<'a, f64>,
        values: ArrayView2<f64>,
    ) -> Result<Self> {
        Error::check_points(points, solution.domain().dim())?;
        Error::check_shape("rows of measured values", points.nrows(), values.nrows())?;
        Error::check_shape("columns of measured values", solution.names().len(), values.ncols())?;
        let known = values.indexed_iter().filter(|(_, value)| !value.is_nan());
        let measured: Vec<_> = known.map(|((row, k), &value)| (row, k, value)).collect();
        if let Some(&(row, ..)) = measured.iter().find(|own| !(own.2 * own.2).is_finite()) {
            return Err(Error::NotFinite {
                what: "a measured value".into(),
                point: points.row(row).to_vec(),
            });
        }
        let outside = points.rows().into_iter().find(|x| !solution.domain().contains(&x.to_vec()));
        Err(Error::Problem(match outside {
            Some(x) => format!("a value is measured at {x}, outside the domain; check the units"),
            None if measured.is_empty() => "there are no measured values".into(),
            None if solution.parameters().is_empty() => {
                "every parameter is fixed; leave one to fit".into()
            }
            None => return Ok(Self { solution, points, measured }),
        }))
    }

    /// The points, each with the parameters `at` a place.
    fn sites(&self, points: ArrayView2<f64>, at: &[f64]) -> ndarray::Array2<f64> {
        let (values, dim) = (parameter::values(self.solution.parameters(), at), points.ncols());
        let entry =
            |(row, i): (usize, usize)| if i < dim { points[[row, i]] } else { values[i - dim] };
        ndarray::Array2::from_shape_fn((points.nrows(), dim + at.len()), entry)
    }

    fn residuals(&self, at: &[f64]) -> Result<Vec<f64>> {
        let found = self.solution.evaluate(self.sites(self.points, at).view())?;
        Ok(self.measured.iter().map(|&(row, k, value)| value - found[[row, k]]).collect())
    }

    fn trial(&self, at: Vec<f64>) -> Result<Trial> {
        self.residuals(&at).map(|residuals| (dot(&residuals, &residuals), at))
    }

    /// Jᵀ: the derivatives of the solution's values by each coordinate of the place.
    fn slopes(&self, at: &[f64]) -> Result<Matrix> {
        let (sites, dim) = (self.sites(self.points, at), self.points.ncols());
        let slopes = self.solution.parameter_slopes(sites.view())?;
        let factors: Vec<_> = self
            .solution
            .parameters()
            .iter()
            .zip(sites.row(0).iter().skip(dim))
            .map(|(own, &value)| own.slope(value))
            .collect();
        let entry =
            |j: usize, i: usize| slopes[[self.measured[i].0, self.measured[i].1, j]] * factors[j];
        Ok(Matrix::from_fn(at.len(), self.measured.len(), entry))
    }

    /// The local minimum within the ranges that a `start` leads to.
    fn descend(&self, start: Trial) -> Result<Trial> {
        let (mut best, mut damping) = (start, 1e-3);
        for _ in 0..MOST_ITERATIONS {
            let (at, residuals, slopes) =
                (best.1.clone(), self.residuals(&best.1)?, self.slopes(&best.1)?);
            let normal = slopes.times(&slopes.transposed());
            let downhill: Vec<_> = (0..at.len()).map(|j| dot(slopes.row(j), &residuals)).collect();
            let is_free = |j: usize| at[j].abs() < 1.0 || at[j] * downhill[j] < 0.0;
            let size = (0..at.len()).map(|j| normal[(j, j)]).fold(f64::MIN_POSITIVE, f64::max);
            let load: Vec<_> =
                (0..at.len()).map(|j| if is_free(j) { downhill[j] } else { 0.0 }).collect();
            let before = best.0;
            while best.0 == before && damping < 1e6 {
                let entry = |i, j| {
                    normal[(i, j)] * f64::from(is_free(i) && is_free(j))
                        + f64::from(i == j) * damping * size
                };
                let factors = Cholesky::new(Matrix::from_fn(at.len(), at.len(), entry));
                let step = factors.map_or(vec![0.0; at.len()], |factors| factors.solve(&load));
                let trial = self.trial(
                    at.iter().zip(step).map(|(at, step)| (at + step).clamp(-1.0, 1.0)).collect(),
                )?;
                (best, damping) = if trial.0 < before {
                    (trial, f64::max(0.2 * damping, 1e-12))
                } else {
                    (best, 4.0 * damping)
                };
            }
            if before - best.0 <= 1e-10 * before {
                break;
            }
        }
        Ok(best)
    }

    /// The sum over the measurements of the square of the solution's own error `at` a place.
    fn own_error(&self, at: &[f64]) -> Result<f64> {
        let points = Density::uniform(self.solution.domain()).sample(1024, Sequence::Sobol, 0)?.0;
        let variances = self
            .solution
            .evaluate(self.sites(points.view(), at).view())?
            .var_axis(ndarray::Axis(0), 0.0);
        Ok(self.solution.verdict().mean_error.powi(2)
            * self.measured.iter().map(|own| variances[own.1]).sum::<f64>())
    }

    /// The errors and the warnings for the first of these `minima`.
    fn conclude(&self, minima: &[Trial]) -> Result<Fitted> {
        let (parameters, (squares, at)) = (self.solution.parameters(), &minima[0]);
        let (count, values, slopes) =
            (self.measured.len(), parameter::values(parameters, at), self.slopes(at)?);
        let own_error = self.own_error(at)?;
        let variance = squares / count.saturating_sub(at.len()).max(1) as f64 + own_error;
        // With the range as a prior, a direction that the data leave free has the error 1.
        let (weights, directions) = symmetric(&slopes.times(&slopes.transposed()));
        let share = |weight: f64| (variance / (weight.max(0.0) + variance)).min(1.0);
        let error = |j: usize| {
            (0..at.len())
                .map(|k| directions[(k, j)].powi(2) * share(weights[k]))
                .sum::<f64>()
                .sqrt()
        };
        let errors: Vec<_> = (0..at.len()).map(error).collect();

        let (mut warnings, mut found) = (Vec::new(), Vec::new());
        for (j, own) in parameters.iter().enumerate() {
            let (name, value, is_free) = (own.name(), values[j], errors[j] >= UNDETERMINED);
            if is_free {
                warnings.push(format!(
                    "the data do not determine `{name}`; measure in more places, or fix it"
                ));
            } else if at[j].abs() == 1.0 {
                warnings.push(format!(
                    "the best `{name}` is {value}, at the edge of its range, so the true one may lie beyond; solve a wider range"
                ));
            }
            let error = if is_free { f64::INFINITY } else { errors[j] * own.slope(value) };
            found.push(Quantity { name: name.into(), value, error, derivatives: Vec::new() });
        }
        let is_far = |other: &[f64]| {
            (0..at.len()).any(|j| {
                errors[j] < UNDETERMINED && (other[j] - at[j]).abs() > 2.0 * RIVAL * errors[j]
            })
        };
        if let Some((_, other)) =
            minima.iter().find(|own| own.0 - squares <= RIVAL * RIVAL * variance && is_far(&own.1))
        {
            let other = parameter::in_words(parameters, &parameter::values(parameters, other));
            warnings.push(format!(
                "{other} explains the data as well; measure in places that tell the two apart"
            ));
        }
        let mean = self.measured.iter().map(|own| own.2).sum::<f64>() / count as f64;
        if count <= at.len() {
            warnings.push("there are no more values than parameters, so their scatter is not known; measure more".into());
        } else if *squares
            > POOR * POOR * self.measured.iter().map(|own| (own.2 - mean).powi(2)).sum::<f64>()
                + own_error
        {
            warnings.push("the residual is large beside the data's own spread; unless they are that noisy, no member explains them".into());
        }
        if self.solution.verdict().status != Status::Converged {
            warnings.push("the family's solution has not converged".into());
        }
        Ok(Fitted { parameters: found, residual: (squares / count as f64).sqrt(), warnings })
    }
}

impl fmt::Display for Fitted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parameters.iter().try_for_each(|own| writeln!(f, "{own}"))?;
        write!(f, "residual {:.2e}", self.residual)?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
