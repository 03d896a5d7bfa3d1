//! Newton's step on random points, where there is no Gauss rule.
//!
//! The step δ is then mostly noise, so it is not taken. But two steps from independent points have
//! independent noise, and ∫ δ₁δ₂ is an unbiased estimate of ∫ δ².

use super::assemble::Terms;
use super::eigen::factorise;
use super::newton::{Jets, Pass};
use super::rule::{Chunk, Rule};
use super::{Ritz, Trained};
use crate::Result;
use crate::form::Measure;
use crate::landmark::Landmarks;
use crate::linear::Matrix;
use crate::sampling::{BoundaryPoints, Sample};

/// The share of the Hessian's diagonal that is added to it. Random points do not tell apart the
/// functions that differ by less.
const RIDGE: f64 = 1e-6;

/// Gives the factors of the test function in the form's derivative at the points of a measure,
/// from those points and their normals: one for each unknown.
pub(crate) type Residual<'a> = dyn Fn(Measure, &[f64], &[f64]) -> Vec<f64> + Sync + 'a;

impl Ritz {
    /// The relative size of the step from a `network`, and the step; none if the Hessian is not
    /// definite. There are three independent sets of points: for the Hessian, and for each
    /// gradient. The gradients come from the `residual` if there is one, since it has less noise.
    pub(crate) fn sampled_step(
        &self,
        landmarks: &Landmarks,
        network: &Trained,
        samples: [(Sample, Vec<BoundaryPoints>); 3],
        nitsche: f64,
        residual: Option<&Residual>,
    ) -> Result<Option<(f64, Trained)>> {
        let (space, problem) = (self.space(landmarks, network, &[])?, self.form.problem());
        let (dim, count, own) = (problem.dim(), problem.unknowns().len(), space.network());
        let [rule, first, second] =
            samples.map(|(sample, boundary)| Rule::of_samples(dim, &sample, &boundary, 1.0));
        let mut pass = Pass { ritz: self, space: &space, rule, nitsche, work: 0.0 };
        let mut factors = None;
        for _ in 0..3 {
            let mut system = pass.system(&own, None, Terms::All);
            pass.pin(&mut system, &own);
            (0..system.gradient.len()).for_each(|i| system.hessian[(i, i)] *= 1.0 + RIDGE);
            factors = factorise(&|| system.hessian.clone());
            if factors.is_some() {
                break;
            }
            pass.nitsche *= 10.0;
        }
        let Some(factors) = factors else { return Ok(None) };
        // Only the Hessian, and a gradient without the residual, need the functions' derivatives.
        let values = space.values_only()?;
        let gradient = |_, chunk: &Chunk| {
            let table = if residual.is_some() { &values } else { &space }.tabulate(chunk);
            let gradient = match residual {
                Some(residual) => {
                    let factors = residual(chunk.measure, &chunk.points, &chunk.normals);
                    table
                        .integrate([count, 1], &|k, p, _| chunk.weights[p] * factors[p * count + k])
                }
                None => {
                    let expansion = self.term(chunk.measure);
                    let rows = chunk.expand(expansion, &pass.free_jets(&table, &own), pass.nitsche);
                    let outputs = expansion.function.outputs();
                    table.integrate([count, 1 + dim], &|k, p, a| {
                        rows[p * outputs + 1 + k * (1 + dim) + a]
                    })
                }
            };
            (table.columns.clone(), gradient)
        };
        let step = |rule: &Rule| {
            let mut load = vec![0.0; count * space.len()];
            rule.sweep(gradient, |(columns, gradient)| {
                for (i, column) in columns.into_iter().enumerate() {
                    (0..count).for_each(|k| load[column * count + k] -= gradient[(k, i)]);
                }
            });
            Matrix::from_rows(&factors.solve(&load), count).transposed()
        };
        let steps = [step(&first), step(&second)];
        let combined = |side: f64, from: f64| {
            Matrix::from_fn(count, space.len(), |k, j| {
                from * own[(k, j)] + 0.5 * (steps[0][(k, j)] + side * steps[1][(k, j)])
            })
        };
        pass.space = &values;
        let [u, mean, noise]: [Jets; 3] =
            pass.jets([&own, &combined(1.0, 1.0), &combined(-1.0, 1.0)]);
        // δ₁δ₂ = (½(δ₁ + δ₂))² − (½(δ₁ − δ₂))². A tenth of the noise is kept, as its uncertainty.
        let [mean, noise] = [mean, noise].map(|moved| pass.distance(&moved, &u).0.powi(2));
        Ok(Some((
            (mean - noise).max(0.1 * noise).sqrt(),
            space.record(&combined(1.0, 0.0), false)?,
        )))
    }
}
