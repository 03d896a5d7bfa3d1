//! `deep-ritz paper`.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use deep_ritz::io::write_atomically;
use deep_ritz::paper::{Experiment, Variant};
use deep_ritz::report::Comparison;
use deep_ritz::{Problem, Round, Settings, Solution, Solver, Strategy};
use serde::Serialize;

use crate::arguments::Paper;
use crate::console::{say, warn};
use crate::failure::{Failure, Outcome};
use crate::folder::{ERRORS, Folder, Options, create};
use crate::history::{Errors, History, cell};
use crate::results::{self, Summary};
use crate::train::{Measure, Sitting, catch_interrupts, checkpoint_in, save_checkpoint};

/// What all the strategies share.
struct Study<'a> {
    problem: Problem,
    settings: Settings,
    measure: &'a Measure<'a>,
}

/// A strategy's run, to its end.
struct Branch {
    strategy: Strategy,
    rounds: Vec<Round>,
    solution: Solution,
    history: History,
}

/// The usual keys for the last strategy, and then those of each.
#[derive(Serialize)]
struct Overview {
    experiment: &'static str,
    variant: &'static str,
    sampler: &'static str,
    #[serde(flatten)]
    last: Summary,
    strategies: BTreeMap<&'static str, Course>,
    diverged: Vec<&'static str>,
}

#[derive(Serialize)]
struct Course {
    #[serde(flatten)]
    summary: Summary,
    rounds: Vec<Errors>,
}

pub fn run(arguments: &Paper) -> Outcome {
    let Paper { experiment, seed, steps, rounds, .. } = *arguments;
    let (problem, sampler) = (experiment.name().into(), arguments.sampler.clone());
    let variant = arguments.variant().map(|variant| variant.name().into());
    let options = Options { problem, seed, steps, rounds, sampler, variant, ..Options::default() };
    let Some(folder) = Folder::open(&arguments.output, options)? else { return Ok(()) };
    let reference = experiment.reference();
    let measure = |u: &Solution| {
        let (relative_l2, test_error) = (reference.relative_error(u)?, experiment.test_error(u)?);
        Ok(Errors { relative_l2: Some(relative_l2), test_error: Some(test_error) })
    };
    let variant = folder.options.variant.as_deref().map_or(Ok(Variant::Stated), str::parse)?;
    let settings = settings(experiment, variant, &folder.options);
    let study = Study { problem: experiment.problem(), settings, measure: &measure };
    let named = folder.options.sampler.as_ref();
    let is_wanted = |strategy: &Strategy| named.is_none_or(|name| name == strategy.name());
    let wanted = experiment.strategies().into_iter().filter(is_wanted);
    let wanted = wanted.map(|strategy| Ok((strategy, folder.inner(strategy.name())?)));
    let wanted = wanted.collect::<Outcome<Vec<_>>>()?;

    let shared = study.first_round(&folder)?;
    let (mut branches, mut diverged) = (Vec::new(), Vec::new());
    // A solver holds its training set, which can be large, so only the last one is kept.
    let mut last = None;
    for (strategy, path) in wanted {
        match study.branch(&path, strategy, &shared) {
            // That is a result too, and the other strategies still have theirs to give.
            Err(Failure::Diverged(why)) => {
                warn(format_args!("{}: {why}", strategy.name()));
                diverged.push(strategy.name());
            }
            outcome => {
                let (branch, solver) = outcome?;
                branches.push(branch);
                last = Some(solver);
            }
        }
        write_atomically(folder.path.join(ERRORS), errors_csv(&branches))?;
    }
    if let Some((solver, branch)) = last.zip(branches.last()) {
        results::write_run(&folder.path, &solver, &branch.solution, &branch.history)?;
    }
    conclude(experiment, variant, &folder.path, &branches, &diverged)?;
    match diverged.join(", ") {
        names if names.is_empty() => Ok(()),
        names => Err(Failure::Diverged(format!("training diverged under: {names}"))),
    }
}

fn settings(experiment: Experiment, variant: Variant, options: &Options) -> Settings {
    let mut rounds = variant.rounds(experiment);
    let last = rounds[rounds.len() - 1];
    rounds[0] = options.steps.unwrap_or(rounds[0]);
    rounds.resize(options.rounds.map_or(rounds.len(), |count| count + 1), last);
    variant.settings(experiment).rounds(rounds).seed(options.seed.unwrap_or(0))
}

impl Study<'_> {
    /// The run at the end of round 0, in which every strategy draws uniform points.
    fn first_round(&self, folder: &Folder) -> Outcome<(Solver, History)> {
        let start = Instant::now();
        let stored = if folder.resumes { self.resume(&folder.path, &self.settings)? } else { None };
        let (mut solver, mut history) = match stored {
            Some(stored) => stored,
            None => (Solver::new(&self.problem, &self.settings)?, History::default()),
        };
        folder.begin()?;
        catch_interrupts()?;
        if solver.rounds().is_empty() {
            self.sitting(&folder.path, "", start, 1).train(&mut solver, &mut history)?;
            save_checkpoint(&folder.path, &solver, &history)?;
        }
        Ok((solver, history))
    }

    fn branch(
        &self,
        path: &Path,
        strategy: Strategy,
        shared: &(Solver, History),
    ) -> Outcome<(Branch, Solver)> {
        create(path)?;
        let stored = self.resume(path, &self.settings.clone().strategy(strategy))?;
        let (mut solver, mut history) = match stored {
            Some(stored) => stored,
            None => (shared.0.branch(strategy)?, shared.1.clone()),
        };
        let label = format!("{}: ", strategy.name());
        let sitting = self.sitting(path, &label, Instant::now(), usize::MAX);
        let solution = sitting.train(&mut solver, &mut history)?;
        save_checkpoint(path, &solver, &history)?;
        results::write_run(path, &solver, &solution, &history)?;
        Ok((Branch { strategy, rounds: solver.rounds().into(), solution, history }, solver))
    }

    fn resume(&self, folder: &Path, settings: &Settings) -> Outcome<Option<(Solver, History)>> {
        let Some((checkpoint, history)) = checkpoint_in(folder)? else { return Ok(None) };
        let solver = Solver::resume(&self.problem, settings, &checkpoint)?;
        say(format_args!("resuming {} at step {}", folder.display(), solver.steps()));
        Ok(Some((solver, history)))
    }

    fn sitting<'a>(
        &'a self,
        folder: &'a Path,
        label: &'a str,
        start: Instant,
        rounds: usize,
    ) -> Sitting<'a> {
        let measure = Some(self.measure);
        Sitting { folder, label, start, deadline: None, measure, measures_often: false, rounds }
    }
}

impl Branch {
    fn errors(&self) -> impl Iterator<Item = Errors> {
        self.history.round_ends().map(|row| row.errors)
    }

    fn course(&self) -> Course {
        let summary = Summary::new(&self.solution, &self.history);
        Course { summary, rounds: self.errors().collect() }
    }
}

fn errors_csv(branches: &[Branch]) -> String {
    let mut csv = "strategy,round,step,seconds,test_error,relative_l2\n".to_string();
    for Branch { strategy, history, .. } in branches {
        for row in history.round_ends() {
            let errors = [row.errors.test_error, row.errors.relative_l2].map(cell).join(",");
            let name = strategy.name();
            csv += &format!("{name},{},{},{:.3},{errors}\n", row.round, row.step, row.seconds);
        }
    }
    csv
}

fn conclude(
    experiment: Experiment,
    variant: Variant,
    folder: &Path,
    branches: &[Branch],
    diverged: &[&'static str],
) -> Outcome {
    let Some(last) = branches.last() else { return Ok(()) };
    let pair =
        |errors: Errors| [errors.test_error, errors.relative_l2].map(|x| x.unwrap_or(f64::NAN));
    let errors: Vec<Vec<_>> = branches.iter().map(|b| b.errors().map(pair).collect()).collect();
    let mut comparison = Comparison::new(experiment);
    say("strategy  the paper's measure  L² error");
    for (Branch { strategy, rounds, solution, history }, errors) in branches.iter().zip(&errors) {
        comparison = comparison.strategy(*strategy, solution, rounds, errors);
        let [test_error, relative_l2] = pair(history.errors());
        say(format_args!("{:10}{test_error:<21.2e}{relative_l2:.2e}", strategy.name()));
    }
    let overview = Overview {
        experiment: experiment.name(),
        variant: variant.name(),
        sampler: last.strategy.name(),
        last: last.course().summary,
        strategies: branches.iter().map(|b| (b.strategy.name(), b.course())).collect(),
        diverged: diverged.into(),
    };
    results::finish(folder, comparison.html(), &overview)
}
