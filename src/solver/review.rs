//! The end of a round: judge the solution, and move the points to where they are needed.

use super::gauge::Reading;
use super::setup::{CONCENTRATED, SURVEY, Start, Trial};
use super::solution::Evaluator;
use super::{Solver, Status, Stream, Verdict};
use crate::sampling::{Sample, adapt, effective_size};
use crate::tape::Columns;
use crate::{Error, Result, Sequence, Strategy};

/// A residual above this share of its terms means that the equation is not met somewhere.
const UNMET: f64 = 0.3;
/// A round leaves about this share of the error that it began with.
const REMAINING: f64 = 0.3;

impl Solver {
    /// Judges the present parameters. A `thorough` reading takes more points.
    pub(super) fn review(&self, thorough: bool) -> (Verdict, Reading) {
        let (setup, gauge, state) = (&self.engine.setup, &self.engine.gauge, &self.state);
        let seed = Stream::Review.seed(&self.settings, state.step);
        let count = if thorough { 4 * SURVEY } else { SURVEY };
        let read = |parameters| gauge.read(setup, &state.density, parameters, count, seed);
        let reading = read(&state.parameters);
        let sample = state.density.draw(SURVEY / 2, Sequence::Sobol, seed);
        let rows = self.pointwise(&sample.points);
        let [guide, residual, terms] =
            [0, 1, 2].map(|k| sample.terms(rows.iter().map(|row| row[k])));
        let unmet = residual.iter().sum::<f64>() / terms.iter().sum::<f64>();
        let [change, variation] = self.change(&sample);
        let moved = match reading.eigenvalues.last() {
            Some(highest) => {
                let size = highest
                    .abs()
                    .max(reading.eigenvalues[0].abs())
                    .max(setup.stiffness[0] / setup.length.powi(2));
                let pairs = reading.eigenvalues.iter().zip(read(&state.previous).eigenvalues);
                pairs.map(|(new, old)| (new - old).abs() / size).fold(0.0, f64::max)
            }
            None => change / variation,
        };
        // The misfit of an eigenfunction enters its eigenvalue squared.
        let misfit = (reading.boundary_misfit / variation)
            .powi(if reading.eigenvalues.is_empty() { 1 } else { 2 });
        let estimate = (REMAINING * moved).max(REMAINING * misfit).max(if unmet > UNMET {
            unmet.min(1.0) * UNMET
        } else {
            0.0
        });
        let verdict = Verdict {
            status: Status::Stopped,
            steps: state.step,
            energy: reading.energy,
            energy_stderr: reading.energy_stderr,
            boundary_misfit: reading.boundary_misfit,
            effective_share: effective_size(&guide) / guide.len().max(1) as f64,
            estimated_error: match setup.start {
                Start::Solved => 0.0,
                _ if moved > 0.0 => estimate.min(1.0),
                _ => 1.0,
            },
            control_variate: state.alpha,
            eigenvalues: reading.eigenvalues.clone(),
            warnings: Vec::new(),
        };
        (verdict, reading)
    }

    /// Gives the verdict of a finished run its status, with advice if it has not converged.
    pub(super) fn conclude(&self, verdict: &mut Verdict) {
        let (settings, sizes) = (&self.settings, self.engine.setup.sizes);
        let converged = verdict.estimated_error <= sizes.acceptable;
        verdict.status = if converged { Status::Converged } else { Status::NotConverged };
        if converged {
            return;
        }
        let Verdict { estimated_error, steps, effective_share, .. } = *verdict;
        let limit =
            if settings.time_limit.is_some() { "`time_limit` and `steps`" } else { "`steps`" };
        verdict.warnings.push(format!(
            "the estimated error is still {estimated_error:.1e} after {steps} steps; raise {limit}, \
             and if that does not help, `width` and `batch`"
        ));
        if effective_share < 0.05 {
            let remedy = if settings.strategy == Strategy::Uniform {
                "choose a `strategy` with a flow"
            } else {
                "raise `batch`"
            };
            verdict.warnings.push(format!(
                "only {:.2}% of the points are effective; {remedy}",
                100.0 * effective_share
            ));
        }
    }

    /// Refuses to go on if the energy falls without end along the present solution.
    pub(super) fn check_bounded(&self) -> Result<()> {
        let (setup, parameters) = (&self.engine.setup, &self.state.parameters);
        if setup.problem.eigenvalues().is_some() {
            return Ok(());
        }
        let (probe, free) = (&setup.probe, Evaluator::new(setup.free.clone()));
        let edge: Vec<_> = probe.edge.iter().flat_map(|point| point.x.iter().copied()).collect();
        let trial = Trial {
            values: free.values(&probe.sample.points, parameters),
            gradients: free.gradients(&probe.sample.points, parameters)?,
            edge: free.values(&edge, parameters),
        };
        let holds =
            setup.stiffness.iter().zip(&setup.nitsche).map(|(kappa, weight)| kappa * weight);
        if probe.falls(&trial, holds.fold(0.0, f64::max)) {
            return Err(Error::Unbounded(
                "it falls without end along the function that training found".into(),
            ));
        }
        Ok(())
    }

    /// Fits the flow to the guide, and makes the next round's density.
    ///
    /// With fixed rounds this is the paper's one fit. Otherwise it is tried only if few points are
    /// effective, and kept only if that share grows.
    pub(super) fn refit(&mut self, effective_share: f64) -> Result<()> {
        let (settings, state) = (&self.settings, &self.state);
        let fixed = settings.rounds.is_some();
        if settings.strategy == Strategy::Uniform || !fixed && effective_share >= CONCENTRATED {
            return Ok(());
        }
        let seed = Stream::Refit.seed(settings, state.step);
        let (mut flow, fit) = (state.flow.clone(), settings.flow_fit.seed(seed));
        let guide = |points: &[f64]| -> Vec<f64> {
            self.pointwise(points)
                .iter()
                .map(|row| if row[0].is_finite() { row[0] } else { 0.0 })
                .collect()
        };
        match self.training_set() {
            Some(set) => flow.descend(&set.points, &set.terms(guide(&set.points)), &fit)?,
            None => {
                adapt(&mut flow, &state.density, &|points| Ok(guide(points)), [SURVEY; 2], &fit)?
            }
        }
        let density = settings.strategy.next(&state.density, &flow)?;
        let noise =
            |sample: Sample| sample.terms(guide(&sample.points)).into_iter().fold(0.0, f64::hypot);
        let noise = |density: &crate::Density| noise(density.draw(SURVEY, Sequence::Sobol, seed));
        if fixed || noise(&density) < 0.9 * noise(&state.density) {
            (self.state.flow, self.state.density) = (flow, density);
        }
        Ok(())
    }

    fn pointwise(&self, points: &[f64]) -> Vec<[f64; 3]> {
        let (dim, shared) = (self.engine.setup.problem.dim(), self.shared(self.state.alpha));
        self.engine.gauge.pointwise(points, dim, &shared, &self.state.parameters)
    }

    /// The root mean squares of how far u has moved since the last round and of u about its mean.
    fn change(&self, sample: &Sample) -> [f64; 2] {
        let setup = &self.engine.setup;
        let (count, volume) = (setup.problem.components(), sample.weights.iter().sum::<f64>());
        let columns = [Columns::Each(&sample.points, setup.problem.dim())];
        let values =
            |parameters| self.engine.gauge.values.values(sample.len(), &columns, parameters);
        let (new, old) = (values(&self.state.parameters), values(&self.state.previous));
        let moves: Vec<_> = new.iter().zip(old).map(|(new, old)| new - old).collect();
        let mean = |values: &[f64], k: usize, of: &dyn Fn(f64) -> f64| {
            sample.terms(values.iter().skip(k).step_by(count).map(|&u| of(u))).iter().sum::<f64>()
                / volume
        };
        let square = |values: &[f64], k: usize, centred: bool| {
            let level = if centred { mean(values, k, &|u| u) } else { 0.0 };
            mean(values, k, &|u| (u - level).powi(2))
        };
        let change: f64 = (0..count).map(|k| square(&moves, k, setup.floating.contains(&k))).sum();
        let centred = setup.problem.eigenvalues().is_none();
        [change.sqrt(), (0..count).map(|k| square(&new, k, centred)).sum::<f64>().sqrt()]
    }
}
