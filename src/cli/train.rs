//! Running a solver with progress, a history, checkpoints and Ctrl-C.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use deep_ritz::io::Checkpoint;
use deep_ritz::{Error, Solution, Solver};

use crate::console::{Progress, say};
use crate::failure::{Failure, Outcome};
use crate::folder::{CHECKPOINT, remove};
use crate::history::{Errors, History, Row};
use crate::results;

/// The time between checkpoints: this, or as many times what the last one took, if that is more.
const INTERVAL: Duration = Duration::from_secs(3);
const THRIFT: u32 = 30;
/// Within a round, the error is measured again after this many steps and a third of those so far.
const LEAST_GAP: usize = 2000;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From here on, Ctrl-C stops training with a checkpoint. A second one ends the process at once.
pub fn catch_interrupts() -> Outcome {
    let handler = || {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
        say("\nstopping at the next checkpoint; Ctrl-C again stops at once");
    };
    ctrlc::set_handler(handler).map_err(|cause| Failure::Other(format!("Ctrl-C: {cause}")))
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// When the next checkpoint is.
pub struct Saving(Instant);

impl Saving {
    pub fn new() -> Self {
        Self(Instant::now() + INTERVAL)
    }

    /// Calls `save` if it is time to, or `anyway`.
    pub fn when_due(&mut self, anyway: bool, save: impl FnOnce() -> Outcome) -> Outcome {
        let now = Instant::now();
        if anyway || now >= self.0 {
            save()?;
            self.0 = Instant::now() + INTERVAL.max(THRIFT * now.elapsed());
        }
        Ok(())
    }
}

pub type Measure<'a> = dyn Fn(&Solution) -> deep_ritz::Result<Errors> + 'a;

/// One stretch of training.
pub struct Sitting<'a> {
    /// Where the checkpoints go.
    pub folder: &'a Path,
    /// What each message begins with.
    pub label: &'a str,
    /// When the solver's set-up began.
    pub start: Instant,
    pub deadline: Option<Instant>,
    pub measure: Option<&'a Measure<'a>>,
    /// Whether to measure the error within long rounds too, and not only at their ends.
    pub measures_often: bool,
    /// It stops once so many rounds are over.
    pub rounds: usize,
}

/// The checkpoint in `folder`, if there is one, with its history.
pub fn checkpoint_in(folder: &Path) -> Outcome<Option<(Checkpoint, History)>> {
    let path = folder.join(CHECKPOINT);
    if !path.exists() {
        return Ok(None);
    }
    let checkpoint = Checkpoint::load(path)?;
    let history = History::of(&checkpoint)?;
    Ok(Some((checkpoint, history)))
}

pub fn save_checkpoint(folder: &Path, solver: &Solver, history: &History) -> Outcome {
    Ok(solver.checkpoint().with_note(history.note()).save(folder.join(CHECKPOINT))?)
}

impl Sitting<'_> {
    /// Trains, and adds to `history`. A run that diverges leaves its last finite state.
    pub fn train(&self, solver: &mut Solver, history: &mut History) -> Outcome<Solution> {
        let progress = Progress::new(self.label, self.deadline);
        let saving = Saving::new();
        let mut observer = Observer { sitting: self, history, progress, left: self.start, saving };
        let mut outcome = Ok(());
        let solution = solver.run(|solver| {
            outcome = if solver.is_finished() { Ok(()) } else { observer.observe(solver) };
            let stops = outcome.is_err() || solver.rounds().len() >= self.rounds;
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        outcome?;
        if let Err(error) = &solution
            && !matches!(error, Error::Rank { .. })
        {
            // Going on from the checkpoint would only come to the same end.
            remove(&self.folder.join(CHECKPOINT))?;
            if let Error::Diverged { last, .. } = error {
                results::write_diverged(self.folder, last, observer.history, error)?;
            }
        }
        let solution = solution?;
        if observer.history.rows.last().is_none_or(|row| row.step < solver.steps()) {
            observer.record(solver, Some(&solution));
        }
        Ok(solution)
    }
}

struct Observer<'a> {
    sitting: &'a Sitting<'a>,
    history: &'a mut History,
    progress: Progress,
    /// When the solver was last given control.
    left: Instant,
    saving: Saving,
}

impl Observer<'_> {
    fn observe(&mut self, solver: &Solver) -> Outcome {
        let ends_round = self.record(solver, None);
        let (steps, interrupted) = ([solver.steps(), solver.planned_steps()], is_interrupted());
        self.progress.update(steps, format_args!("energy {:.4e}", solver.energy()));
        let save = || save_checkpoint(self.sitting.folder, solver, self.history);
        self.saving.when_due(ends_round || interrupted, save)?;
        self.left = Instant::now();
        if interrupted { Err(Failure::Interrupted(solver.steps())) } else { Ok(()) }
    }

    /// Adds a row to the history, and says whether it ends a round.
    fn record(&mut self, solver: &Solver, solution: Option<&Solution>) -> bool {
        let (step, seconds) = (solver.steps(), self.left.elapsed().as_secs_f64());
        let ended = solver.rounds().last().map(|last| &last.verdict).filter(|v| v.steps == step);
        let verdict = solution.map(Solution::verdict).or(ended);
        let wanted = verdict.is_some() || self.is_error_due(step);
        let row = Row {
            step,
            round: solver.rounds().len() - usize::from(ended.is_some()),
            seconds: self.history.seconds() + seconds,
            energy: solver.energy(),
            errors: if wanted { self.measure(solver, solution) } else { Errors::default() },
            effective_share: verdict.map(|verdict| verdict.effective_share),
            estimated_error: verdict.map(|verdict| verdict.estimated_error),
            ends_round: ended.is_some(),
        };
        if row.ends_round {
            self.progress.note(describe(&row));
        }
        self.history.rows.push(row);
        ended.is_some()
    }

    /// It depends on the steps alone, so that a resumed run has the same history.
    fn is_error_due(&self, step: usize) -> bool {
        let last = || self.history.rows.iter().rfind(|row| row.errors.relative_l2.is_some());
        let gap = || step - last().map_or(0, |row| row.step);
        self.sitting.measures_often && gap() >= LEAST_GAP.max(step / 3)
    }

    fn measure(&mut self, solver: &Solver, solution: Option<&Solution>) -> Errors {
        let Some(measure) = self.sitting.measure else { return Errors::default() };
        let errors = solution.map_or_else(|| measure(&solver.solution()?), measure);
        errors.unwrap_or_else(|error| {
            self.progress.note(format_args!("warning: the error cannot be measured: {error}"));
            Errors::default()
        })
    }
}

fn describe(row: &Row) -> String {
    let Row { round, step, seconds, errors, .. } = row;
    let figures = [
        ("estimated error", row.estimated_error),
        ("L² error", errors.relative_l2),
        ("the paper's measure", errors.test_error),
    ];
    let known = figures.into_iter().filter_map(|(name, x)| Some(format!(", {name} {:.1e}", x?)));
    format!("round {round}: step {step}, {seconds:.1} s{}", known.collect::<String>())
}
