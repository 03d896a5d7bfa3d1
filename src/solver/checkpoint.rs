//! What a checkpoint reads from a run, and how a run takes up a stored [`Ansatz`] and [`State`].

use super::plan::{Clock, is_on_plan};
use super::setup::{Engine, Setup};
use super::survey::Survey;
use super::{Ansatz, Constants, Settings, Solver, State};
use crate::landmark::Landmarks;
use crate::{Error, Flow, Problem, Result};

impl Solver {
    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn ansatz(&self) -> &Ansatz {
        &self.engine.setup.ansatz
    }

    /// The settings, with each automatic size replaced by what was decided.
    pub(crate) fn decided_settings(&self) -> Settings {
        let (settings, sizes) = (self.settings.clone(), self.engine.setup.sizes);
        let network = settings.width(sizes.width).blocks(sizes.blocks);
        network.batch(sizes.batch).boundary_batch(sizes.boundary_batch).flow(sizes.flow)
    }

    /// The constants that a run of `problem` would have, for a checkpoint that holds none.
    pub(crate) fn surveyed(problem: &Problem, settings: &Settings) -> Result<Constants> {
        settings.check(problem.dim())?;
        Ok(Survey::new(problem, settings, &Landmarks::find(problem)?)?.constants)
    }

    /// A run with this `ansatz` that has no plan and no parameters yet.
    pub(crate) fn blank(problem: &Problem, settings: &Settings, ansatz: Ansatz) -> Result<Self> {
        settings.check(problem.dim())?;
        if !ansatz.fits(problem) {
            return Err(Error::Resume("the checkpoint's model does not fit its problem".into()));
        }
        let (clock, domain) = (Clock::new(), problem.domain());
        let engine = Engine::new(
            Setup::new(problem, settings, Landmarks::find(problem)?, ansatz)?,
            settings,
        )?;
        let flow = Flow::with_shape(domain.lower(), domain.upper(), engine.setup.sizes.flow, 0)?;
        let state = State::blank(&engine.setup, settings, flow);
        Ok(Self::with(engine, settings, state, clock))
    }

    /// The same run, with the `settings` as they were before the automatic sizes were filled in.
    pub(crate) fn asked_for(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Puts a [`blank`](Self::blank) run into `state`, unless that could not have come from it.
    pub(crate) fn restore(mut self, state: State) -> Option<Self> {
        let (problem, count) = (&self.engine.setup.problem, self.state.parameters.len());
        let shape = (problem.dim(), problem.components());
        let fits = state
            .refined
            .iter()
            .all(|own| (own.function.inputs(), own.function.outputs()) == shape);
        if !(fits
            && state.parameters.len() == count
            && self.fits_moments(&state)
            && !(state.between_rounds && state.rounds.is_empty())
            && is_on_plan(state.step, &state.lengths, state.rounds.len()))
        {
            return None;
        }
        self.last_finite.clone_from(&state.parameters);
        // Any training set so far is that of the blank run.
        Some(Self { state, set: Default::default(), ..self })
    }

    /// Ends the last round again if the run is at its end, for a checkpoint whose estimates rest on
    /// how far training moved.
    pub(crate) fn judge_again(&mut self) -> Result<()> {
        if self.state.between_rounds {
            self.state.rounds.pop();
            self.end_round()?;
        }
        Ok(())
    }

    /// Before the first step there are no moments; after it, those that a step sums.
    fn fits_moments(&self, state: &State) -> bool {
        let batch = self.batch(self.state.step, 0, &self.engine.losses.at(0.0).wanted());
        let summed = self.gradient(&batch, 0.0).outputs.len() - 1;
        state.moments.len() == if state.step == 0 { 0 } else { summed }
    }
}
