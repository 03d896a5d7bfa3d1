//! The paper's strategies side by side.

use super::draw::{Colours, Curve, Figure, Scale, WIDE, chart, scientific};
use super::focus::{Focus, survey};
use super::page::Page;
use super::section::SMALL;
use super::subject::Subject;
use super::{check_run, field, points};
use crate::paper::Experiment;
use crate::sampling::Sample;
use crate::tape::Function;
use crate::{Error, Problem, Result, Round, Sequence, Solution, Strategy};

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
        let rule = self.survey(&problem)?;
        let exact = Function::new(problem.dim(), |x| self.experiment.exact(x))?;
        let focus = Focus::find(problem.domain(), &field::output(&exact, 0, 1.0)?, &rule);
        let (planes, side) = (focus.main_planes(), focus.resolution(2 * self.runs.len()));
        let mut page = Page::new(&format!("The paper's {} experiment", self.experiment));
        self.show_errors(&mut page);

        page.text("h2", "Solution, exact solution and error");
        focus.note().inspect(|note| page.text("p", note));
        for run in &self.runs {
            let (found, exact) =
                (field::component(run.solution, 0)?, field::output(&exact, 0, 1.0)?);
            let subject =
                Subject { name: "u", title: "Computed u".into(), found, exact: Some(exact) };
            page.text("h3", &run.name());
            page.figures(planes.iter().flat_map(|plane| subject.heat_maps(plane, side)));
        }

        page.text("h2", "Training points by round");
        page.text("p", "The points are a fresh draw from each round's density.");
        for run in &self.runs {
            let small = focus.main_planes().swap_remove(0).sized(SMALL);
            page.text("h3", &run.name());
            page.figures(points::scatters(&points::stages(run.rounds), &small, Sequence::Random));
        }

        page.text("h2", "The normalised integrand and the learned density");
        page.text("p", "|G|/∫|G| is that of the final solution. The density is the last round's.");
        for run in &self.runs {
            page.text("h3", &run.name());
            page.figures(run.integrand(&problem, &focus, &rule, side)?);
        }
        Ok(page.finish())
    }

    /// Checks the runs, and makes one rule for them all from the one whose points were best placed.
    fn survey(&self, problem: &Problem) -> Result<Sample> {
        for run in &self.runs {
            check_run(problem, run.solution, run.rounds)?;
            Error::check_shape("pairs of errors", run.rounds.len(), run.errors.len())?;
        }
        let share = |run: &&Run| run.solution.verdict().effective_share;
        let best = self.runs.iter().max_by(|a, b| share(a).total_cmp(&share(b)));
        let none = || Error::setting("strategy", "there is none to show; add at least one");
        survey(problem.domain(), best.ok_or_else(none)?.rounds)
    }

    fn show_errors(&self, page: &mut Page) {
        let measures = ["The paper's measure", "True L² error"];
        page.text("h2", "Error by round");
        page.figures([0, 1].map(|k| {
            let curve = |run: &Run| {
                Curve::new(
                    &run.name(),
                    (0..).zip(run.errors).map(|(round, e)| [f64::from(round), e[k]]),
                )
            };
            let axes = [("round", Scale::Whole), ("relative error", Scale::Log)];
            chart(measures[k], WIDE, axes, &self.runs.iter().map(curve).collect::<Vec<_>>())
        }));
        let rows = self.runs.iter().filter_map(|run| {
            let [paper, true_error] = run.errors.last()?.map(scientific);
            Some(vec![run.name(), (run.errors.len() - 1).to_string(), paper, true_error])
        });
        page.table(&["Strategy", "Last round", measures[0], measures[1]], rows);
    }
}

impl Run<'_> {
    fn name(&self) -> String {
        match self.strategy {
            Strategy::Mixture(share) | Strategy::History(share) => {
                format!("{}, ε = {share}", self.strategy.name())
            }
            strategy => strategy.name().into(),
        }
    }

    /// |G|/∫|G| and the last density in the same colours, on each of the main planes.
    fn integrand(
        &self,
        problem: &Problem,
        focus: &Focus,
        rule: &Sample,
        side: f64,
    ) -> Result<Vec<Figure>> {
        let sizes = field::integrand(problem, self.solution, 1.0)?(&rule.points);
        let total: f64 = rule.terms(sizes).iter().sum();
        let mut fields =
            vec![("|G|/∫|G|", field::integrand(problem, self.solution, total.recip())?)];
        fields.extend(self.rounds.last().map(|round| ("Density", field::density(&round.density))));
        let mut figures = Vec::new();
        for plane in focus.main_planes() {
            let rasters: Vec<_> =
                fields.iter().map(|(_, field)| plane.raster(field, side)).collect();
            let colours = Colours::density(&rasters.iter().collect::<Vec<_>>());
            let pairs = fields.iter().zip(&rasters);
            figures
                .extend(pairs.map(|((title, _), raster)| plane.heat_map(title, raster, &colours)));
        }
        Ok(figures)
    }
}
