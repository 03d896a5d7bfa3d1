//! The verdict: what is measured, the status, and what to change.

use crate::sampling::effective_size;
use crate::solver::Evaluator;
use crate::solver::meter::Reading;
use crate::solver::survey::{Probe, SURVEY, Trial};
use crate::solver::{Solver, Status, Stream, Verdict};
use crate::{Error, Result, Sequence, Strategy};

/// Below this effective share of the points, the warnings speak of it.
const WASTEFUL: f64 = 0.05;
pub(super) const UNSEEN: &str = "no data were met, and yet the formulas do not prove them zero; \
    write a small feature as a ball or a box, or write zero data as 0";
pub(in crate::solver) const OPAQUE: &str = "the data call a plain closure, which could hide a feature between the points; \
    write it with `Expr`, or set `trust_closures` if it has none";
const UNBOUNDED: &str = "the energy has no lower bound, so this is a local minimum";
const WEIGHTED: &str = "the diffusion spans many orders of magnitude, so the error is weighted by it; \
    where it is small, u may be far off";

impl Solver {
    /// Measures the network. A `thorough` reading takes more points. The error is not yet estimated.
    pub(in crate::solver) fn measure(&self, thorough: bool) -> (Verdict, Reading) {
        let (setup, state) = (&self.engine.setup, &self.state);
        let seed = Stream::Review.seed(&self.settings, state.step);
        let count = if thorough { 8 * SURVEY / setup.problem.dim().div_ceil(32) } else { SURVEY };
        let reading = self.engine.meter.read(setup, &state.density, &state.parameters, count, seed);
        let sample = state.density.draw(SURVEY / 2, Sequence::Sobol, seed);
        let guide = sample.terms(self.guide(&sample.points));
        let verdict = Verdict {
            status: Status::Stopped,
            steps: state.step,
            energy: reading.energy,
            energy_stderr: reading.energy_stderr,
            boundary_misfit: reading.boundary_misfit,
            effective_share: effective_size(&guide) / guide.len().max(1) as f64,
            estimated_error: 1.0,
            control_variate: state.alpha,
            eigenvalues: reading.eigenvalues.clone(),
            eigenvalue_stderr: reading.eigenvalue_stderr.clone(),
            warnings: Vec::new(),
        };
        (verdict, reading)
    }

    /// Gives the verdict of a finished run its status. Any warning that it has so far is a doubt.
    pub(in crate::solver) fn conclude(&self, verdict: &mut Verdict) {
        let (setup, settings) = (&self.engine.setup, &self.settings);
        verdict.warnings.extend(setup.landmarks.doubts.iter().cloned());
        if setup.problem.functions().any(|function| function.is_opaque())
            && !settings.trust_closures
        {
            verdict.warnings.push(OPAQUE.into());
        }
        if verdict.estimated_error > setup.sizes.acceptable {
            verdict.warnings.extend(self.advice(verdict));
        }
        verdict.status =
            if verdict.warnings.is_empty() { Status::Converged } else { Status::NotConverged };
        let notes =
            [(self.state.is_unbounded, UNBOUNDED), (setup.ansatz.constants.is_weighted, WEIGHTED)];
        verdict.warnings.extend(notes.into_iter().filter(|note| note.0).map(|note| note.1.into()));
        verdict.warnings.extend(setup.ansatz.constants.rigid.iter().map(|motions| {
            format!("the body can still move rigidly: it may {motions}; any such motion can be added to this solution")
        }));
    }

    /// What keeps the error above the tolerance.
    fn advice(
        &self,
        &Verdict { estimated_error, steps, effective_share, .. }: &Verdict,
    ) -> Vec<String> {
        let (settings, is_refined) = (&self.settings, self.delivered().is_some());
        let remedy = match (
            settings.time_limit.is_some(),
            is_refined && settings.steps.is_none() && settings.rounds.is_none(),
        ) {
            (true, _) => {
                "raise `time_limit` and `steps`, and if that does not help, `width` and `batch`"
            }
            (false, true) => {
                "the Ritz solve has reached the size or the work that it may have; \
                              start again from this solution, or ask for a larger `tolerance`"
            }
            (false, false) => "raise `steps`, and if that does not help, `width` and `batch`",
        };
        let mut advice = vec![format!(
            "the estimated error is still {estimated_error:.1e} after {steps} steps; {remedy}"
        )];
        if effective_share < WASTEFUL && !is_refined {
            let remedy = if settings.strategy == Strategy::Uniform {
                "choose a `strategy` with a flow"
            } else {
                "raise `batch`"
            };
            advice.push(format!(
                "only {:.2}% of the points are effective; {remedy}",
                100.0 * effective_share
            ));
        }
        advice
    }

    /// Notes it if the energy falls without end along the network's function. A quadratic energy
    /// then has no minimum at all, and nor has one that falls all the way from here.
    pub(super) fn look_for_lower_bound(&mut self) -> Result<()> {
        let (setup, parameters) = (&self.engine.setup, &self.state.parameters);
        if setup.problem.eigenvalues().is_some() {
            return Ok(());
        }
        let (probe, free) = (self.probe()?, Evaluator::new(setup.ansatz.free.clone()));
        let edge: Vec<_> = probe.edge.iter().flat_map(|point| point.x.iter().copied()).collect();
        let values = |points: &[f64]| {
            free.values(points, parameters)
                .iter()
                .zip(probe.offsets.iter().cycle())
                .map(|(u, c)| u - c)
                .collect()
        };
        let trial = Trial {
            values: values(&probe.sample.points),
            gradients: free.gradients(&probe.sample.points, parameters)?,
            edge: values(&edge),
        };
        let gammas = setup
            .ansatz
            .constants
            .stiffness
            .iter()
            .enumerate()
            .map(|(k, kappa)| kappa * setup.nitsche(k));
        let gamma = gammas.fold(0.0, f64::max);
        if probe.falls(&trial, gamma) {
            if self.engine.ritz.is_quadratic() || probe.falls_throughout(&trial, gamma) {
                return Err(Error::Unbounded(
                    "it falls without end along the function that training found".into(),
                ));
            }
            self.state.is_unbounded = true;
        }
        Ok(())
    }

    /// The energy on points of the present density.
    pub(super) fn probe(&self) -> Result<Probe> {
        let (setup, seed) = (&self.engine.setup, Stream::Survey.seed(&self.settings, 0));
        let constants = &setup.ansatz.constants;
        let mut probe =
            Probe::new(&setup.problem, &self.state.density, &constants.boundary_foci, seed)?;
        probe.offsets.clone_from(&constants.offsets);
        Ok(probe)
    }
}
