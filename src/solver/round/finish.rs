//! The Ritz solve at the end of a round, and its error estimate.

use crate::landmark::place;
use crate::ritz::{Limits, Trained};
use crate::solver::survey::{data_vanish, is_convex};
use crate::solver::{Solver, Verdict};
use crate::{Error, Problem, Result};

/// The Ritz solves earn their work over this many steps, in each dimension. A short run is then
/// cheap throughout, and the network is trained before the dearest solves.
const EARNING: [f64; 3] = [800.0, 800.0, 10_000.0];
/// A solve that only judges the network needs to be this much better than it.
const JUDGE_MARGIN: f64 = 1e-3;
const BROKEN: &str = "the Ritz solve broke down, so this is the network alone and its error is not known; \
    remove slivers and surfaces that nearly touch";

impl Solver {
    /// Corrects the `verdict` on the network, and keeps the solve's result if that is what the run
    /// delivers. Returns whether the solves have had all their work.
    pub(super) fn finish(&mut self, verdict: &mut Verdict) -> Result<bool> {
        let (engine, state, delivers) = (&self.engine, &self.state, self.settings.finishes());
        let (setup, sizes) = (&engine.setup, engine.setup.sizes);
        let Some(layout) = &setup.landmarks.layout else { return Ok(false) };
        let share = (state.step as f64 / EARNING[setup.problem.dim() - 1]).min(1.0);
        let limits = Limits {
            tolerance: if delivers {
                sizes.tolerance
            } else {
                JUDGE_MARGIN.min(sizes.tolerance.max(0.1 * JUDGE_MARGIN))
            },
            coefficients: if delivers { sizes.coefficients } else { 0 },
            work: share * sizes.ritz_work - state.work,
            deadline: self.settings.time_limit.map(|limit| self.clock.start + limit),
            keeps_larger: false,
            team: self.team.clone(),
        };
        let network =
            Trained { function: setup.ansatz.free.clone(), parameters: state.parameters.clone() };
        let earlier = (state.refined.as_ref(), &state.units[..]);
        let found = engine.ritz.refine(
            (&setup.landmarks, layout),
            (&network, &verdict.eigenvalues),
            earlier,
            &limits,
        );
        let found = match found {
            Err(Error::Unbounded(_)) if is_convex(&setup.problem)? => {
                verdict.warnings.push(BROKEN.into());
                self.state.is_refined = false;
                return Ok(false);
            }
            found => found?,
        };
        verdict.warnings.extend(found.unresolved.map(|x| intricate(&setup.problem, &x)));
        if found.vanishes && !data_vanish(&setup.problem, &setup.ansatz.constants.offsets)? {
            verdict.warnings.push(super::judge::UNSEEN.into());
        }
        if !delivers {
            verdict.estimated_error = found.network_error.min(1.0);
            return Ok(false);
        }
        [verdict.energy, verdict.energy_stderr] = found.energy;
        (verdict.estimated_error, verdict.boundary_misfit) = (found.error.min(1.0), found.misfit);
        (verdict.eigenvalues, verdict.eigenvalue_stderr) =
            (found.eigenvalues, found.eigenvalue_errors);
        let state = &mut self.state;
        (state.refined, state.correction, state.units) =
            (Some(found.solution), Some(found.step), found.units);
        (state.work, state.is_refined) = (state.work + found.work, true);
        Ok(share == 1.0)
    }
}

/// The warning for a rule that does not resolve the surfaces near `x`.
pub(in crate::solver) fn intricate(problem: &Problem, x: &[f64]) -> String {
    format!(
        "the geometry or the data near {} are too intricate to integrate; simplify them there",
        place(problem.domain(), x)
    )
}
