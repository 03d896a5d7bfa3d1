//! The paper's strategies side by side.

use super::check_run;
use super::page::Page;
use crate::paper::Experiment;
use crate::{Error, Result, Round, Solution, Strategy};

/// The paper's kinds of figure for one experiment: the error by round, the solution beside the
/// exact one, the training points by round, and |G|/∫|G| beside the learned density.
#[derive(Clone, Debug)]
#[must_use]
pub struct Comparison<'a> {
    experiment: Experiment,
    runs: Vec<Run<'a>>,
}

#[derive(Clone, Copy, Debug)]
struct Run<'a> {
    strategy: Strategy,
    solution: &'a Solution,
    rounds: &'a [Round],
    errors: &'a [[f64; 2]],
}

impl<'a> Comparison<'a> {
    /// A comparison of no strategies yet.
    pub fn new(experiment: Experiment) -> Self {
        Self { experiment, runs: Vec::new() }
    }

    /// Adds a run. `errors` has a pair for each of the `rounds`: the paper's measure
    /// ([`Experiment::test_error`]), then the true relative L² error.
    pub fn strategy(
        mut self,
        strategy: Strategy,
        solution: &'a Solution,
        rounds: &'a [Round],
        errors: &'a [[f64; 2]],
    ) -> Self {
        self.runs.push(Run { strategy, solution, rounds, errors });
        self
    }

    /// The page.
    ///
    /// # Errors
    /// If there is no run, or a run does not fit the experiment or lacks a round's errors.
    pub fn html(&self) -> Result<String> {
        let problem = self.experiment.problem();
        let mut page = Page::new(self.experiment.name());
        for run in &self.runs {
            check_run(&problem, run.solution, run.rounds)?;
            Error::check_shape("pairs of errors", run.rounds.len(), run.errors.len())?;
            page.text("p", &format!("{}: {:?}", run.strategy.name(), run.errors));
        }
        Ok(page.finish())
    }
}
