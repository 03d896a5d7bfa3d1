//! What a checkpoint reads from a family's run, and how a run takes up a stored [`State`].

use super::member::Workshop;
use super::sizes::Sizes;
use super::{Family, FamilySolver, Model, State};
use crate::{Error, Flow, Result, Settings};

impl FamilySolver {
    pub(crate) fn parts(&self) -> (&Family, &Settings, &Model, &State) {
        (&self.workshop.family, &self.workshop.settings, &self.model, &self.state)
    }

    /// The run with this `model`. `read` makes its state from a blank one and a blank flow.
    pub(crate) fn restore(
        family: &Family,
        settings: &Settings,
        model: Model,
        read: impl FnOnce(State, Flow) -> Option<State>,
    ) -> Result<Self> {
        let unfit = || Error::Resume("the checkpoint's state does not fit its own model".into());
        let (count, unknowns) = (family.parameters().len(), family.middle().unknowns().len());
        let shapes = [&model.function, &model.scales].map(|own| (own.inputs(), own.outputs()));
        if shapes != [(family.middle().dim() + count, unknowns), (count, unknowns)]
            || model.function.layers().is_empty()
        {
            return Err(unfit());
        }
        let sizes = Sizes::new(family, settings)?;
        let mut solver = Self::blank(Workshop::new(family, settings, &sizes)?, sizes, model)?;
        let state = read(solver.state.clone(), solver.even_flow()?).ok_or_else(unfit)?;
        let fits = state.parameters.len() == solver.state.parameters.len()
            && state.members.len() >= state.supply.basis.max(1)
            && state.supply.drawn <= 1 << 20
            && crate::solver::is_on_plan(state.step, &state.lengths, state.rounds.len());
        solver.state = fits.then_some(state).ok_or_else(unfit)?;
        rayon::scope(|_| solver.rebuild_shortcut())?;
        Ok(solver)
    }
}
