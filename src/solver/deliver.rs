//! The solution as it is at any step.

use super::meter::Reading;
use super::{Detail, Solution, Solver, Status, Verdict};
use crate::ritz::Trained;
use crate::tape::{Expr, Function};
use crate::{Error, Result};

impl Solver {
    /// The result of the last Ritz solve, if that is what the run gives.
    pub(super) fn delivered(&self) -> Option<&Trained> {
        self.state.refined.as_ref().filter(|_| self.state.is_refined)
    }

    pub(super) fn snapshot(&self) -> Result<Solution> {
        let (state, problem) = (&self.state, &self.engine.setup.problem);
        let last = state.rounds.last().map(|round| &round.verdict);
        let (u, mut verdict) = match (self.delivered(), last) {
            (Some(free), Some(last)) => {
                let function = Function::new(problem.dim(), |x| {
                    problem.transformed(x, &free.function.call(x))
                })?;
                (
                    Trained { function, parameters: free.parameters.clone() },
                    Verdict { steps: state.step, ..last.clone() },
                )
            }
            _ => {
                let (mut verdict, reading) = self.measure(self.is_finished());
                if !verdict.energy.is_finite() {
                    return Err(self.divergence());
                }
                match last {
                    Some(last) if state.between_rounds => {
                        (verdict.estimated_error, verdict.warnings) =
                            (last.estimated_error, last.warnings.clone())
                    }
                    None if self.is_finished() => verdict.estimated_error = 0.0,
                    // Within a round, the estimate of the last one stands unless the residual is worse.
                    Some(last) => {
                        verdict.estimated_error =
                            self.rough_error(&reading)?.max(last.estimated_error).min(1.0)
                    }
                    None => {}
                }
                (self.network_solution(&reading)?, verdict)
            }
        };
        if self.is_finished() {
            self.conclude(&mut verdict);
        }
        let step = self.correction().filter(|_| self.delivered().is_some());
        let detail = Detail {
            step: step.map(|step| self.named(step, verdict.clone())),
            units: state.units.clone(),
            foci: state.density.foci().to_vec(),
        };
        Ok(self.named(u, verdict).with_detail(detail))
    }

    /// The error for a run whose present parameters give no finite energy.
    pub(super) fn divergence(&self) -> Error {
        if self.state.is_unbounded {
            return Error::Unbounded(
                "it has no lower bound, and training found no local minimum".into(),
            );
        }
        let mut last = self.clone();
        last.state.parameters.clone_from(&self.last_finite);
        let (verdict, reading) = last.measure(false);
        match last.network_solution(&reading) {
            Ok(u) => Error::Diverged {
                step: self.state.step,
                last: Box::new(last.named(u, Verdict { status: Status::Diverged, ..verdict })),
            },
            Err(error) => error,
        }
    }

    /// The network's functions, made orthonormal or given a mean of zero where they are sought so.
    fn network_solution(&self, reading: &Reading) -> Result<Trained> {
        let model = &self.engine.setup.model;
        let function = Function::new(model.inputs(), |x| {
            let u = model.call(x);
            let combine = |k: usize| {
                u.iter().zip(reading.combination.row(k)).map(|(u, &c)| u * c).sum::<Expr>()
            };
            (0..u.len()).map(|k| combine(k) - reading.means[k]).collect::<Vec<_>>()
        })?;
        Ok(Trained { function, parameters: self.state.parameters.clone() })
    }

    fn named(&self, u: Trained, verdict: Verdict) -> Solution {
        let problem = &self.engine.setup.problem;
        let names = match problem.eigenvalues() {
            Some(count) => (1..=count).map(|k| format!("{}{k}", problem.unknowns()[0])).collect(),
            None => problem.unknowns().to_vec(),
        };
        Solution::new(u.function, u.parameters, problem.domain().clone(), names, verdict)
    }

    #[cfg(any(feature = "io", feature = "report"))]
    pub(crate) fn problem(&self) -> &crate::Problem {
        &self.engine.setup.problem
    }

    /// x ↦ the estimated error of each component at the end of the last round, with its sign: the
    /// step to a larger space. There is none if that round estimated the error in another way.
    pub(crate) fn correction(&self) -> Option<Trained> {
        let (problem, step) = (&self.engine.setup.problem, self.state.correction.as_ref()?);
        let function = Function::new(problem.dim(), |x| -> Vec<Expr> {
            let [moved, rest] =
                [step.function.call(x).to_vec(), vec![0.0.into(); problem.components()]]
                    .map(|free| problem.transformed(x, &free));
            moved.iter().zip(rest).map(|(moved, rest)| moved - rest).collect()
        });
        Some(Trained { function: function.ok()?, parameters: step.parameters.clone() })
    }
}
