//! How a run begins: afresh, with the best of the candidate ansätze, or from an earlier solution.

use std::sync::Arc;

use super::ansatz::Ansatz;
use super::plan::{self, Clock};
use super::setup::{Engine, Setup};
use super::survey::{SURVEY, Start, Survey};
use super::{Settings, Solution, Solver, State, Stream};
use crate::landmark::Landmarks;
use crate::optimizer::Descent;
use crate::ritz::Trained;
use crate::tape::{Columns, Expr, Function, Precision, Program, backpropagate};
use crate::{Error, Optimizer, Problem, Result, Schedule, Sequence};

/// A run of at least this many steps has a trial, in which each candidate takes this share of them.
const LEAST_STEPS: usize = 1000;
const TRIAL_SHARE: usize = 12;
/// The steps that fit the network to an earlier solution.
const IMITATION: usize = 400;

impl Solver {
    pub(super) fn begin(problem: &Problem, settings: &Settings) -> Result<Self> {
        settings.check(problem.dim())?;
        let (clock, landmarks) = (Clock::new(), Landmarks::find(problem)?);
        let survey = Survey::new(problem, settings, &landmarks)?;
        let mut all = landmarks.clone();
        all.add_spots(problem, &survey.constants.spots)?;
        let mut candidates = Vec::new();
        for ansatz in Ansatz::candidates(problem, settings, &all, &survey)? {
            let engine =
                Engine::new(Setup::new(problem, settings, landmarks.clone(), ansatz)?, settings)?;
            let mut state = State::new(&engine.setup, settings, &survey)?;
            let cost = engine.cost() + engine.setup.sizes.batch * state.density.cost();
            let budget = || ((engine.setup.sizes.work / cost as f64) as usize).max(LEAST_STEPS);
            state.lengths = match (survey.start, &settings.rounds) {
                (Start::Solved, _) => Vec::new(),
                (_, Some(rounds)) => rounds.clone(),
                (_, None) => plan::growing(
                    engine.setup.sizes.first_round,
                    settings.steps.unwrap_or_else(budget),
                ),
            };
            candidates.push(Self::with(engine, settings, state, clock));
        }
        let mut solver = Self::best_of(candidates);
        if problem.eigenvalues().is_some()
            && solver.engine.setup.ansatz.constants.is_logarithmic
            && settings.focuses()
        {
            solver.refit(0.0)?;
        }
        Ok(solver)
    }

    pub(super) fn with(engine: Engine, settings: &Settings, state: State, clock: Clock) -> Self {
        let (settings, last_finite) = (settings.clone(), state.parameters.clone());
        Self {
            engine: Arc::new(engine),
            settings,
            state,
            last_finite,
            set: Default::default(),
            clock,
            team: Default::default(),
        }
    }

    /// The one whose estimated error is least after a short round. It keeps what that has taught it.
    fn best_of(mut candidates: Vec<Self>) -> Self {
        let steps = candidates[0].planned_steps();
        if candidates.len() == 1
            || steps < LEAST_STEPS
            || candidates[0].settings.time_limit.is_some_and(|limit| limit.as_secs() < 20)
        {
            return candidates.swap_remove(0);
        }
        let trial = |candidate: &mut Self| {
            let mut trial = candidate.clone();
            trial.state.lengths = vec![(steps / TRIAL_SHARE).clamp(200, 400)];
            while !trial.is_finished() {
                trial.advance().ok()?;
            }
            candidate.last_finite.clone_from(&trial.state.parameters);
            candidate.state.parameters = trial.state.parameters;
            Some(trial.state.rounds[0].verdict.estimated_error)
        };
        let errors: Vec<_> =
            candidates.iter_mut().map(|own| trial(own).unwrap_or(f64::INFINITY)).collect();
        candidates.swap_remove(
            (0..errors.len()).fold(0, |best, k| if errors[k] < errors[best] { k } else { best }),
        )
    }

    /// Makes the network resemble an `earlier` solution, from which Newton's method starts too.
    pub(super) fn follow(&mut self, earlier: &Solution) -> Result<()> {
        let (engine, parameters) = (self.engine.clone(), earlier.parameters());
        let (setup, layers) = (&engine.setup, engine.setup.ansatz.free.layers());
        Error::check_shape(
            "dimensions of the earlier solution",
            setup.problem.dim(),
            earlier.domain().dim(),
        )?;
        Error::check_shape(
            "components of the earlier solution",
            setup.problem.components(),
            earlier.names().len(),
        )?;
        if self.is_finished() {
            return Ok(());
        }
        if earlier.function().layers().starts_with(&layers) {
            let count = self.state.parameters.len();
            self.state.parameters.copy_from_slice(&parameters[..count]);
        }
        if !setup.problem.has_transform() {
            self.state.refined = Some(Trained {
                function: earlier.function().clone(),
                parameters: parameters.to_vec(),
            });
        }
        self.imitate(earlier)?;
        self.last_finite.clone_from(&self.state.parameters);
        Ok(())
    }

    /// Least squares on the density's points.
    fn imitate(&mut self, earlier: &Solution) -> Result<()> {
        let (setup, state) = (&self.engine.setup, &mut self.state);
        let (dim, count, scales) =
            (setup.problem.dim(), setup.problem.components(), &setup.ansatz.constants.scales);
        let squares = Function::new(dim + 1 + count, |inputs| {
            let (u, weight) = (setup.model.call(&inputs.as_slice()[..dim]), inputs[dim]);
            let gaps: Vec<_> =
                (0..count).map(|k| (u[k] - inputs[dim + 1 + k]) * scales[k].recip()).collect();
            backpropagate(
                &(0..count)
                    .map(|k| (u[k], gaps[k] * weight * scales[k].recip()))
                    .collect::<Vec<_>>(),
            );
            gaps.iter().map(|gap| gap * gap * weight).sum::<Expr>()
        })?;
        let (program, seed) = (
            Program::new(&squares, self.settings.precision),
            Stream::Imitation.seed(&self.settings, 0),
        );
        let mut sample = state.density.draw(2 * SURVEY, Sequence::Random, seed);
        let target = Program::new(earlier.function(), Precision::F64);
        let values = target.values(
            sample.len(),
            &[Columns::Each(&sample.points, dim)],
            earlier.parameters(),
        );
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            return Err(Error::NotFinite {
                what: "the earlier solution".into(),
                point: sample.points[at / count * dim..][..dim].to_vec(),
            });
        }
        let sizes = values.chunks_exact(count).map(|u| {
            (0..count)
                .map(|k| ((u[k] - setup.ansatz.constants.offsets[k]) / scales[k]).powi(2))
                .sum()
        });
        let total = sample.terms(sizes).iter().sum::<f64>().max(1e-12 * setup.volume);
        sample.weights.iter_mut().for_each(|weight| *weight /= total);
        // Every stride-th point, so that each batch has the density's own mixture.
        let stride = (sample.len() / setup.sizes.batch).max(1);
        let misfit = |first: usize, stride: usize, parameters: &[f64]| {
            let take = |all: &[f64], width: usize| {
                all.chunks_exact(width)
                    .skip(first)
                    .step_by(stride)
                    .flatten()
                    .copied()
                    .collect::<Vec<_>>()
            };
            let (x, weights, u) =
                (take(&sample.points, dim), take(&sample.weights, 1), take(&values, count));
            program.sums(
                weights.len(),
                &[Columns::Each(&x, dim), Columns::Each(&weights, 1), Columns::Each(&u, count)],
                parameters,
            )
        };
        let (mut descent, mut fitted) =
            (Descent::new(Optimizer::Soap, &setup.ansatz.free.layers()), state.parameters.clone());
        for step in 0..IMITATION {
            let gradient = misfit(step % stride, stride, &fitted).gradient;
            descent.step(
                &mut fitted,
                &gradient,
                Settings::default().learning_rate * Schedule::WarmupDecay.share(step, IMITATION),
            );
        }
        // Weights that were taken over may fit better than these steps leave them.
        if misfit(0, 1, &fitted).outputs[0] < misfit(0, 1, &state.parameters).outputs[0] {
            state.parameters = fitted;
        }
        Ok(())
    }
}
