//! `deep-ritz solve`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use deep_ritz::file::ProblemFile;
use deep_ritz::io::Checkpoint;
use deep_ritz::report::Report;
use deep_ritz::{Quantity, Settings, Solution, Solver};
use serde::{Deserialize, Serialize};

use crate::arguments::Solve;
use crate::check::{explain, reference};
use crate::console::say;
use crate::failure::{Failure, Outcome};
use crate::folder::{CHECKPOINT, Folder, Options, remove};
use crate::history::{Errors, History};
use crate::results::{self, Summary};
use crate::saved::Saved;
use crate::train::{Measure, Sitting, catch_interrupts, checkpoint_in};

/// What a time limit leaves for measuring the error and writing the results: these seconds, but
/// no more than this share of it.
const RESERVE: f64 = 1.0;
const RESERVE_SHARE: f64 = 0.3;

/// How a run begins, apart from its problem file.
#[derive(Serialize, Deserialize)]
pub struct Beginning {
    options: Options,
    /// What is left for the solver.
    time_limit: Option<Duration>,
    /// Where to go on from.
    pub checkpoint: Option<PathBuf>,
}

/// Other processes that share in a run. `()` is none.
pub trait Helpers {
    /// Has them set the run up too.
    fn call(&self, _: &Beginning) -> Outcome {
        Ok(())
    }

    /// Waits until they have.
    fn join(&self, solver: Solver) -> Outcome<Solver> {
        Ok(solver)
    }
}

impl Helpers for () {}

pub fn run(arguments: &Solve, helpers: &dyn Helpers) -> Outcome {
    let launch = Instant::now();
    let file = ProblemFile::read(&arguments.problem)?;
    let Solve { seed, steps, time_limit, tolerance, .. } = *arguments;
    let problem = file.fingerprint();
    let start =
        arguments.start.as_ref().map(|path| std::path::absolute(path).unwrap_or(path.clone()));
    let options =
        Options { problem, seed, steps, time_limit, tolerance, start, ..Options::default() };
    let Some(mut folder) = Folder::open(&arguments.output, options)? else { return Ok(()) };
    let title = arguments.problem.file_stem().unwrap_or_default().to_string_lossy();
    if let Some(family) = file.family() {
        let deadline =
            folder.options.time_limit.map(|limit| launch + Duration::from_secs_f64(limit));
        let settings = Beginning::new(&folder, deadline).settings(&file);
        return crate::family::solve(&title, &file, family, &settings, &folder);
    }
    let reference = reference(&file)?;

    let stored = if folder.resumes { checkpoint_in(&folder.path)? } else { None };
    let (checkpoint, history) = stored.unzip();
    let mut history = history.unwrap_or_default();
    // A limit that is given now is for this sitting; one from before has been partly used.
    if let Some(limit) = time_limit {
        folder.options.time_limit = Some(history.seconds() + limit);
    }
    let left = folder.options.time_limit.map(|limit| (limit - history.seconds()).max(0.0));
    let deadline =
        left.map(|left| launch + Duration::from_secs_f64(left - RESERVE.min(RESERVE_SHARE * left)));
    let (beginning, start) = (Beginning::new(&folder, deadline), Instant::now());
    helpers.call(&beginning)?;
    let mut solver = helpers.join(beginning.solver(&file, checkpoint.as_ref(), true)?)?;
    folder.begin()?;
    catch_interrupts()?;
    if arguments.output.resume {
        say(format_args!("resuming at step {}", solver.steps()));
    }

    let measure = reference.map(|reference| {
        move |u: &Solution| {
            Ok(Errors { relative_l2: Some(reference.relative_error(u)?), test_error: None })
        }
    });
    let sitting = Sitting {
        folder: &folder.path,
        label: "",
        start,
        deadline,
        measure: measure.as_ref().map(|measure| measure as &Measure),
        measures_often: measure.is_some() && deadline.is_none(),
        rounds: usize::MAX,
    };
    let solution = sitting.train(&mut solver, &mut history)?;
    say(solution.verdict());
    results::write_run(&folder.path, &solver, &solution, &history)?;
    // An output that cannot be measured is reported last, so that the run is not lost.
    let measured = file.outputs().measure(&solution);
    let outputs = measured.clone().unwrap_or_default();
    outputs.iter().for_each(say);
    let html = report(&title, &file, &solver, (&solution, &outputs), &history);
    results::finish(&folder.path, html, &Summary::new(&solution, &history).with_outputs(outputs))?;
    remove(&folder.path.join(CHECKPOINT))?;
    measured.map(drop).map_err(|error| explain(&file, error))
}

impl Beginning {
    fn new(folder: &Folder, deadline: Option<Instant>) -> Self {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        Self {
            options: folder.options.clone(),
            time_limit: deadline.map(|deadline| left(deadline).max(Duration::from_millis(1))),
            checkpoint: folder.resumes.then(|| folder.path.join(CHECKPOINT)),
        }
    }

    /// The file's settings, overridden by the command line.
    fn settings(&self, file: &ProblemFile) -> Settings {
        let settings = self.options.seed.into_iter().fold(file.settings().clone(), Settings::seed);
        let settings = self.options.steps.into_iter().fold(settings, Settings::steps);
        let settings = self.options.tolerance.into_iter().fold(settings, Settings::tolerance);
        self.time_limit.into_iter().fold(settings, Settings::time_limit)
    }

    /// Only a process that `speaks` warns of an earlier solution that has not converged.
    pub fn solver(
        &self,
        file: &ProblemFile,
        checkpoint: Option<&Checkpoint>,
        speaks: bool,
    ) -> Outcome<Solver> {
        let (problem, settings) = (file.problem(), &self.settings(file));
        let solver = match (checkpoint, &self.options.start) {
            (Some(checkpoint), _) => Solver::resume(problem, settings, checkpoint),
            (None, Some(run)) => match if speaks { Saved::load(run) } else { Saved::read(run) }? {
                Saved::One(earlier) => Solver::starting_from(problem, settings, &earlier),
                Saved::Family(_) => {
                    return Err(Failure::Input(
                        "--start names a family; give the run of one problem".into(),
                    ));
                }
            },
            (None, None) => Solver::new(problem, settings),
        };
        solver.map_err(|error| explain(file, error))
    }
}

fn report(
    title: &str,
    file: &ProblemFile,
    solver: &Solver,
    (solution, outputs): (&Solution, &[Quantity]),
    history: &History,
) -> deep_ritz::Result<String> {
    let (report, records) = (Report::new(title, file.problem(), solution), history.records());
    let report = report.text(file.text()).solver(solver).outputs(outputs).history(&records);
    file.exact().map_or(report, |exact| report.exact(exact)).html()
}
