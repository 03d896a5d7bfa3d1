//! What a checkpoint reads from a run, and how a run takes up a stored [`State`].

use super::{Settings, Solver, State};
use crate::Problem;
use crate::tape::Function;

impl Solver {
    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.engine.setup.problem
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// x ↦ u, which gives the parameters their meaning.
    pub(crate) fn model(&self) -> &Function {
        &self.engine.setup.model
    }

    /// The settings, with each automatic size replaced by what was decided.
    pub(crate) fn decided_settings(&self) -> Settings {
        let (settings, sizes) = (self.settings.clone(), self.engine.setup.sizes);
        let network = settings.width(sizes.width).blocks(sizes.blocks);
        network.batch(sizes.batch).boundary_batch(sizes.boundary_batch).flow(sizes.flow)
    }

    /// Puts a run that has taken no step into `state`, unless that could not have come from it.
    pub(crate) fn restore(mut self, state: State) -> Option<Self> {
        let count = self.state.parameters.len();
        let fits = state.parameters.len() == count && state.previous.len() == count;
        if !(fits && self.fits_moments(&state) && is_on_plan(&state)) {
            return None;
        }
        self.last_finite.clone_from(&state.parameters);
        Some(Self { state, set: Default::default(), ..self })
    }

    /// Before the first step there are no moments; after it, those that a step sums.
    fn fits_moments(&self, state: &State) -> bool {
        let batch = self.batch(0, &self.engine.losses.at(0.0).wanted());
        let summed = self.gradient(&batch, 0.0).outputs.len() - 1;
        state.moments.len() == if state.step == 0 { 0 } else { summed }
    }
}

/// Whether the step lies in the round after those that are over, or at the end of the last.
fn is_on_plan(State { step, lengths, rounds, between_rounds, .. }: &State) -> bool {
    if *between_rounds && rounds.is_empty() {
        return false;
    }
    let total = |lengths: &[usize]| lengths.iter().try_fold(0usize, |sum, &n| sum.checked_add(n));
    let start = lengths.get(..rounds.len()).and_then(total);
    let done = start.and_then(|start| step.checked_sub(start));
    let room = lengths.get(rounds.len()).copied().unwrap_or(1);
    total(lengths).is_some() && !lengths.contains(&0) && done.is_some_and(|done| done < room)
}
