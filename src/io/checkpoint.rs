//! Stopping a run and going on with it later.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::archive::{self, Tensors};
use super::origin::Origin;
use super::solution::StoredSolution;
use super::state::StoredState;
use crate::{Error, Problem, Result, Settings, Solver};

/// A run at one step: its ansatz, parameters, optimiser, flows and plan, and its solution so far.
///
/// Random numbers depend on the seed and the step alone, so a run that is resumed ends with the
/// same bits as one that was never stopped, on any number of threads.
///
/// ```no_run
/// use std::ops::ControlFlow::{Break, Continue};
/// use deep_ritz::{Domain, Problem, Settings, Solver, io::Checkpoint};
///
/// let problem = Problem::on(Domain::interval(0.0, 1.0)?).source(|_| 2.0).dirichlet(|_| 0.0).build()?;
/// let mut solver = Solver::new(&problem, &Settings::default())?;
/// solver.run(|solver| if solver.steps() < 100 { Continue(()) } else { Break(()) })?;
/// solver.checkpoint().save("run.safetensors")?;
///
/// let checkpoint = Checkpoint::load("run.safetensors")?;
/// let mut solver = Solver::resume(&problem, &Settings::default(), &checkpoint)?;
/// let solution = solver.run(|_| Continue(()))?;
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone)]
pub struct Checkpoint {
    content: Content,
    tensors: Tensors,
}

#[derive(Clone, Serialize, Deserialize)]
struct Content {
    solution: Option<StoredSolution>,
    origin: Origin,
    state: StoredState,
    note: String,
}

impl Checkpoint {
    /// Writes it as a safetensors file, atomically.
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        archive::save(path.as_ref(), "checkpoint", &self.content, &self.tensors)
    }

    /// Reads what [`save`](Self::save) wrote.
    ///
    /// # Errors
    /// As for [`Solution::load`](crate::Solution::load).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let build = |content, tensors| Ok(Self { content, tensors });
        archive::load(path.as_ref(), &["checkpoint"], build)
    }

    /// Adds text of your own that must stay in step with the run, such as an observer's log.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.content.note = note.into();
        self
    }

    /// The text from [`with_note`](Self::with_note), or none.
    pub fn note(&self) -> &str {
        &self.content.note
    }
}

impl Solver {
    /// The run as it is now. It costs about as much as [`solution`](Self::solution).
    /// Needs the feature `io`.
    pub fn checkpoint(&self) -> Checkpoint {
        let mut tensors = Tensors::default();
        // A run whose solution cannot be saved can still be resumed.
        let solution = self.solution().and_then(|u| StoredSolution::of(&u, &mut tensors)).ok();
        let (origin, state) = (Origin::of(self), StoredState::of(self.state(), &mut tensors));
        Checkpoint { content: Content { solution, origin, state, note: String::new() }, tensors }
    }

    /// The run of `checkpoint`, ready to go on. Needs the feature `io`.
    ///
    /// The problem and the settings must be those that it began with, but for the time limit, which
    /// counts from this call. What is inside a plain closure or a custom shape cannot be compared.
    ///
    /// # Errors
    /// [`Error::Resume`] if they differ. Otherwise as for [`new`](Self::new).
    pub fn resume(problem: &Problem, settings: &Settings, checkpoint: &Checkpoint) -> Result<Self> {
        let Checkpoint { content, tensors } = checkpoint;
        let fresh = content.origin.restart(problem, settings)?;
        let state = content.state.build(tensors, fresh.state()).map_err(Error::Resume)?;
        let unfit = || Error::Resume("the checkpoint's state does not fit its own model".into());
        let mut solver = fresh.restore(state).ok_or_else(unfit)?;
        if content.origin.is_first_format() {
            rayon::scope(|_| solver.judge_again())?;
        }
        Ok(solver)
    }
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checkpoint").field("note", &self.note()).finish_non_exhaustive()
    }
}
