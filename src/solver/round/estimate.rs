//! The error of a network where only random points can be had.
//!
//! The error e solves Le = r, with L the linearised operator and r the residual. Newton's step on
//! the hidden units finds the smooth part of e. The rest has wave numbers above some k, so it is at
//! most r/(stiffness·k²), and the misfit on the boundary adds to it. An eigenvalue is off by at
//! most ‖r‖²/gap (Temple, 1928), and by its sampling error.

use std::f64::consts::PI;

use crate::Result;
use crate::form::Measure;
use crate::linear::{Matrix, dot};
use crate::ritz::{Residual, Trained};
use crate::sampling::{BoundaryPoints, Sample, substream};
use crate::solver::meter::Reading;
use crate::solver::survey::SURVEY;
use crate::solver::{Solver, Stream, Verdict};
use crate::tape::Columns;

/// k² over that of the solution itself, or of the domain's lowest mode if that is more.
const ROUGHNESS: f64 = 3.0;
/// The share of the boundary's misfit that reaches inside.
const REACH: f64 = 0.5;
/// The standard errors that an eigenvalue's estimate allows for.
const DEVIATIONS: f64 = 3.0;
/// Newton's step costs a row for each point and coordinate. Above this it is not taken.
const MOST_DIMENSIONS: usize = 32;
const NO_RESIDUAL: &str = "the flux jumps, and with random points alone the error of such a problem \
    cannot be estimated here; smooth the jump, or compare runs with several seeds";

impl Solver {
    /// Gives the `verdict` its estimate.
    pub(super) fn estimate(&mut self, verdict: &mut Verdict, reading: &Reading) -> Result<()> {
        let (setup, seed) =
            (&self.engine.setup, Stream::Estimate.seed(&self.settings, self.state.step));
        let takes_step = reading.eigenvalues.is_empty() && setup.problem.dim() <= MOST_DIMENSIONS;
        let rough = self.rough_error(reading)?;
        if !takes_step && !self.engine.meter.residuals.exist() {
            verdict.warnings.push(NO_RESIDUAL.into());
        }
        let step = if takes_step { self.newton_step(seed)? } else { None };
        let smooth = step.as_ref().map_or(f64::from(takes_step), |step| step.0);
        verdict.estimated_error = rough.hypot(smooth).min(1.0);
        if self.state.parameters[self.engine.head.range()].iter().all(|&weight| weight == 0.0) {
            verdict.warnings.push(super::judge::UNSEEN.into());
        }
        self.state.correction = step.map(|step| step.1);
        Ok(())
    }

    fn newton_step(&self, seed: u64) -> Result<Option<(f64, Trained)>> {
        let (engine, parameters) = (&self.engine, &self.state.parameters);
        let (setup, count) = (&engine.setup, engine.setup.problem.components());
        let samples = [0, 1, 2].map(|k| {
            let count = SURVEY / if k == 0 { 2 } else { 1 };
            setup.draw_on(&self.state.density, count, substream(seed, k), &|_| true)
        });
        let residual = |measure: Measure, points: &[f64], normals: &[f64]| {
            let rows = engine
                .meter
                .residuals
                .at(measure, [points, normals], parameters)
                .unwrap_or_default();
            rows.chunks_exact(2 * count).flat_map(|row| &row[..count]).copied().collect()
        };
        // A transform's test functions are not those of u.
        let residual = (engine.meter.residuals.exist() && !setup.problem.has_transform())
            .then_some(&residual as &Residual);
        let network =
            Trained { function: setup.ansatz.free.clone(), parameters: parameters.clone() };
        engine.ritz.sampled_step(&setup.landmarks, &network, samples, setup.nitsche(0), residual)
    }

    /// The part of the error that the residual and the misfit show.
    pub(in crate::solver) fn rough_error(&self, reading: &Reading) -> Result<f64> {
        let (engine, state) = (&self.engine, &self.state);
        let (setup, constants) = (&engine.setup, &engine.setup.ansatz.constants);
        let (dim, count) = (setup.problem.dim(), setup.problem.components());
        let (sample, rules) = setup.draw(
            &state.density,
            SURVEY / dim.div_ceil(32),
            Stream::Estimate.seed(&self.settings, 0),
        );
        let u = engine.meter.values.values(
            sample.len(),
            &[Columns::Each(&sample.points, dim)],
            &state.parameters,
        );
        let rows =
            engine.meter.residuals.at(Measure::Interior, [&sample.points; 2], &state.parameters);
        let rows = rows.unwrap_or_else(|| vec![0.0; 2 * u.len()]);
        if !reading.eigenvalues.is_empty() {
            return Ok(self.eigenvalue_error(reading, &sample, [&u, &rows]));
        }
        let importance = self.importance(&sample.points)?;
        let masses = sample.terms(importance.iter().copied());
        let mean = |of: &dyn Fn(usize) -> f64| {
            (0..sample.len()).map(|p| masses[p] * of(p)).sum::<f64>() / masses.iter().sum::<f64>()
        };
        let (misfits, mut sums) = (self.misfits(&rules)?, Vec::new());
        for k in 0..count {
            let level = mean(&|p| u[p * count + k]);
            let variance = mean(&|p| (u[p * count + k] - level).powi(2));
            let waves = (mean(&|p| rows[(2 * p + 1) * count + k]) / variance)
                .max(dim as f64 * (PI / setup.length).powi(2));
            let stiffness = |p: usize| {
                if constants.is_weighted { importance[p] } else { constants.stiffness[k] }
            };
            let residual = mean(&|p| {
                if masses[p] > 0.0 { (rows[2 * p * count + k] / stiffness(p)).powi(2) } else { 0.0 }
            });
            let square = residual / (ROUGHNESS * waves + constants.decay[k]).powi(2)
                + REACH * REACH * misfits[k];
            sums.push([1.0, 0.0, variance, square]);
        }
        Ok(engine.ritz.norm().relative(&sums, &constants.offsets))
    }

    fn eigenvalue_error(&self, reading: &Reading, sample: &Sample, [u, rows]: [&[f64]; 2]) -> f64 {
        let (setup, count) = (&self.engine.setup, reading.eigenvalues.len());
        let (u, rows) = (Matrix::from_rows(u, count), Matrix::from_rows(rows, 2 * count));
        // The misfit of an eigenfunction enters its eigenvalue squared.
        let misfit = reading.boundary_misfit.powi(2)
            * setup.problem.dirichlet_measure()
            * setup.nitsche(0)
            * setup.ansatz.constants.stiffness[0];
        let error = |k: usize| {
            let (own, value) = (reading.combination.row(k), reading.eigenvalues[k]);
            let residual =
                |p: usize| (dot(own, &rows.row(p)[..count]) - value * dot(own, u.row(p))).powi(2);
            let square: f64 = sample.terms((0..sample.len()).map(residual)).iter().sum();
            let temple = if self.engine.meter.residuals.exist() {
                square / setup.ansatz.constants.gap
            } else {
                0.0
            };
            value + temple + 0.1 * misfit + DEVIATIONS * reading.eigenvalue_stderr[k]
        };
        self.engine
            .ritz
            .norm()
            .between(&(0..count).map(error).collect::<Vec<_>>(), &reading.eigenvalues)
    }

    fn importance(&self, points: &[f64]) -> Result<Vec<f64>> {
        let (setup, dim) = (&self.engine.setup, self.engine.setup.problem.dim());
        let values = |weight: crate::tape::Function| {
            weight.values(points.len() / dim, &[Columns::Each(points, dim)])
        };
        Ok(setup.importance()?.map_or_else(|| vec![1.0; points.len() / dim], values))
    }

    /// The weighted mean of (u − g)² on the Dirichlet parts, for each component.
    fn misfits(&self, rules: &[BoundaryPoints]) -> Result<Vec<f64>> {
        let problem = &self.engine.setup.problem;
        let (dim, count) = (problem.dim(), problem.components());
        let (mut sums, mut total) = (vec![0.0; count], f64::MIN_POSITIVE);
        let is_held = |(part, rule): &(usize, &BoundaryPoints)| {
            problem.conditions()[*part].is_held() && !rule.weights.is_empty()
        };
        for (part, rule) in rules.iter().enumerate().filter(is_held) {
            let (x, points) = (Columns::Each(&rule.points, dim), rule.weights.len());
            let u = self.engine.meter.values.values(points, &[x], &self.state.parameters);
            let gaps = problem.gaps_at(part, [&rule.points, &rule.normals], &u);
            for (p, weight) in self
                .importance(&rule.points)?
                .iter()
                .zip(&rule.weights)
                .map(|(a, b)| a * b)
                .enumerate()
            {
                (0..count).for_each(|k| sums[k] += weight * gaps[p * count + k].powi(2));
                total += weight;
            }
        }
        Ok(sums.into_iter().map(|sum| sum / total).collect())
    }
}
