//! Moving the points to where they are needed.

use crate::sampling::adapt;
use crate::solver::survey::{CONCENTRATED, SURVEY};
use crate::solver::{Solver, Stream};
use crate::{Density, Result, Sequence, Strategy};

/// A new flow is adopted if it leaves less than this share of the guide's noise.
const GAIN: f64 = 0.95;

impl Solver {
    /// Fits the flow to the guide, and makes the next round's density.
    ///
    /// With fixed rounds this is the paper's one fit. Otherwise it is tried only if few points are
    /// effective, and kept only if that share grows.
    pub(in crate::solver) fn refit(&mut self, effective_share: f64) -> Result<()> {
        let (settings, state) = (&self.settings, &self.state);
        let fixed = settings.rounds.is_some();
        let enough = if self.engine.setup.problem.eigenvalues().is_some() {
            2.0 * CONCENTRATED
        } else {
            CONCENTRATED
        };
        if settings.strategy == Strategy::Uniform || !fixed && effective_share >= enough {
            return Ok(());
        }
        let seed = Stream::Refit.seed(settings, state.step);
        let (mut flow, fit) = (state.flow.clone(), settings.flow_fit.seed(seed));
        match self.training_set() {
            Some(set) => {
                flow.descend(&set.points, &set.terms(self.guide(&set.points)), &fit, &self.team)?
            }
            None => adapt(
                &mut flow,
                &state.density,
                &|points| Ok(self.guide(points)),
                [SURVEY; 2],
                &fit,
                &self.team,
            )?,
        }
        let density = settings.strategy.next(&state.density, &flow)?;
        let noise = |density: &Density| {
            let sample = density.draw(SURVEY, Sequence::Sobol, seed);
            sample.terms(self.guide(&sample.points)).into_iter().fold(0.0, f64::hypot)
        };
        if fixed || noise(&density) < GAIN * noise(&state.density) {
            (self.state.flow, self.state.density) = (flow, density);
        }
        Ok(())
    }

    pub(super) fn guide(&self, points: &[f64]) -> Vec<f64> {
        self.engine.meter.residuals.guide(
            points,
            &self.shared(self.state.alpha),
            &self.state.parameters,
        )
    }
}
