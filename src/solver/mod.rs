//! The loop that alternates between training the solution and fitting the flow.

mod batch;
#[cfg(any(test, feature = "bench"))]
mod bench;
#[cfg(feature = "io")]
mod checkpoint;
mod constraint;
mod eigen;
mod fields;
mod gauge;
mod inspect;
mod loss;
mod memory;
mod plan;
mod reference;
mod review;
mod settings;
mod setup;
mod solution;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod verdict;

use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crate::sampling::Sample;
use crate::tape::{Expr, Function};
use crate::{Density, Problem, Result, Strategy};
use batch::Batch;
use gauge::Gauge;
use loss::Losses;
pub use reference::Reference;
pub use settings::{Guide, Settings};
use setup::{Setup, Start};
pub use solution::Solution;
pub use state::Round;
pub(crate) use state::State;
use state::Stream;
pub use verdict::{Status, Verdict};

/// Solves `problem` with the default [`Settings`].
///
/// # Errors
/// As for [`Solver::new`] and [`Solver::run`].
pub fn solve(problem: &Problem) -> Result<Solution> {
    Solver::new(problem, &Settings::default())?.run(|_| ControlFlow::Continue(()))
}

/// A run of the Deep Ritz method. It uses the current rayon pool and prints nothing.
///
/// ```
/// use std::ops::ControlFlow;
/// use deep_ritz::{Domain, Problem, Settings, Solver, Status};
///
/// let problem = Problem::on(Domain::interval(0.0, 1.0)?).source(|_| 2.0).dirichlet(|_| 0.0).build()?;
/// let mut solver = Solver::new(&problem, &Settings::default().seed(7))?;
/// let solution = solver.run(|solver| {
///     eprintln!("step {}: energy {}", solver.steps(), solver.energy());
///     if solver.steps() < 100 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
/// })?;
/// assert_eq!(solution.verdict().status, Status::Stopped);
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone)]
pub struct Solver {
    engine: Arc<Engine>,
    settings: Settings,
    state: State,
    /// The parameters before the last step.
    last_finite: Vec<f64>,
    /// This round's training set, once it has been drawn.
    set: OnceLock<Sample>,
    clock: Clock,
}

/// What stays the same throughout a run.
struct Engine {
    setup: Setup,
    losses: Losses,
    gauge: Gauge,
    /// The steps between two calls of the observer.
    stride: usize,
}

/// What a time limit needs to know.
#[derive(Clone, Copy)]
struct Clock {
    start: Instant,
    /// The seconds that a step, and the end of a round, took lately.
    step: f64,
    review: f64,
}

/// About how many multiplications are done between two calls of the observer.
const STRIDE_WORK: usize = 5_000_000_000;

impl Solver {
    /// Surveys the problem, fits the first flow if it needs one, and records the loss.
    ///
    /// # Errors
    /// If a setting is out of range, the energy is not finite at the initial guess or is unbounded
    /// below, or the data of a pure Neumann problem do not balance.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        let clock = Clock { start: Instant::now(), step: 0.0, review: 0.0 };
        let setup = rayon::scope(|_| Setup::new(problem, settings))?;
        let (losses, sizes) = (Losses::new(&setup, settings)?, setup.sizes);
        let gauge = Gauge::new(&setup, settings, losses.has_control())?;
        let cost = losses.at(1.0).cost(sizes.batch, sizes.boundary_batch)
            + sizes.batch * setup.density.cost()
            + STEP_OVERHEAD * setup.network.head().range().end;
        let budget = || ((sizes.work / cost as f64) as usize).max(1000);
        let lengths = match (setup.start, &settings.rounds) {
            (Start::Solved, _) => Vec::new(),
            (_, Some(rounds)) => rounds.clone(),
            (_, None) => plan::growing(settings.steps.unwrap_or_else(budget)),
        };
        let state = State::new(&setup, settings, lengths);
        let engine =
            Arc::new(Engine { setup, losses, gauge, stride: (STRIDE_WORK / cost).clamp(1, 50) });
        let (settings, last_finite) = (settings.clone(), state.parameters.clone());
        Ok(Self { engine, settings, state, last_finite, set: OnceLock::new(), clock })
    }

    /// Trains to the end, or until `observer` breaks; a later call goes on from there.
    ///
    /// The observer is called every few dozen steps, and at the end of every round.
    ///
    /// # Errors
    /// If data is not finite at a point that is drawn, the energy turns out to be unbounded below,
    /// or training diverges.
    pub fn run(&mut self, mut observer: impl FnMut(&Self) -> ControlFlow<()>) -> Result<Solution> {
        while !self.is_finished() {
            // Inside the pool, a step does not have to wake it.
            rayon::scope(|_| self.advance())?;
            if observer(self).is_break() {
                break;
            }
        }
        rayon::scope(|_| self.solution())
    }

    /// The solution as it is now, with a verdict from fresh points.
    ///
    /// # Errors
    /// If its energy is not finite.
    pub fn solution(&self) -> Result<Solution> {
        let (mut verdict, reading) = self.review(self.is_finished());
        if !verdict.energy.is_finite() {
            return Err(self.divergence());
        }
        if self.is_finished() {
            self.conclude(&mut verdict);
        }
        self.assemble(verdict, &reading)
    }

    /// The same run from here on under another strategy.
    ///
    /// At the end of a round, this lets several strategies share the rounds so far.
    ///
    /// # Errors
    /// If the strategy's ε is not in [0, 1].
    pub fn branch(&self, strategy: Strategy) -> Result<Self> {
        strategy.check()?;
        Ok(Self { settings: self.settings.clone().strategy(strategy), ..self.clone() })
    }

    /// The steps taken so far.
    pub fn steps(&self) -> usize {
        self.state.step
    }

    /// The most steps that the run will take. It shrinks if the run ends early.
    pub fn planned_steps(&self) -> usize {
        self.state.lengths.iter().sum()
    }

    /// Whether the last round is over.
    pub fn is_finished(&self) -> bool {
        self.state.rounds.len() == self.state.lengths.len()
    }

    /// A running mean of the energy over the last batches.
    pub fn energy(&self) -> f64 {
        self.state.energy
    }

    /// The rounds that are over.
    pub fn rounds(&self) -> &[Round] {
        &self.state.rounds
    }

    /// The density that points are being drawn from.
    pub fn density(&self) -> &Density {
        &self.state.density
    }

    /// Takes the steps up to the next call of the observer.
    fn advance(&mut self) -> Result<()> {
        if let Some(last) = self.state.rounds.last().filter(|_| self.state.between_rounds) {
            self.refit(last.verdict.effective_share)?;
            self.state.previous.clone_from(&self.state.parameters);
            (self.state.between_rounds, self.set) = (false, OnceLock::new());
        }
        self.keep_time();
        let ((done, length), stride) = (self.state.place(), self.engine.stride);
        let (count, start) = ((length - done).min(stride), Instant::now());
        self.take_steps(count)?;
        let each = start.elapsed().as_secs_f64() / count as f64;
        self.clock.step =
            if self.clock.step == 0.0 { each } else { 0.8 * self.clock.step + 0.2 * each };
        if done + count == length { self.end_round() } else { Ok(()) }
    }

    fn end_round(&mut self) -> Result<()> {
        let (start, verdict) = (Instant::now(), self.review(false).0);
        self.clock.review = start.elapsed().as_secs_f64();
        if verdict.estimated_error > self.engine.setup.sizes.acceptable {
            self.check_bounded()?;
        }
        if !verdict.energy.is_finite() {
            return Err(self.divergence());
        }
        let Settings { steps, rounds, tolerance, .. } = &self.settings;
        let may_stop = tolerance.is_some() || steps.is_none() && rounds.is_none();
        if may_stop && verdict.estimated_error <= self.engine.setup.sizes.tolerance {
            self.state.lengths.truncate(self.state.rounds.len() + 1);
        }
        self.state.rounds.push(Round { density: self.state.density.clone(), verdict });
        self.state.between_rounds = true;
        Ok(())
    }

    /// Shortens the plan if it would not fit into the time limit.
    fn keep_time(&mut self) {
        let Clock { start, step, review } = self.clock;
        let Some(limit) = self.settings.time_limit.filter(|_| step > 0.0) else { return };
        // The last round is reviewed, and then again on four times the points.
        let left = limit.as_secs_f64() - start.elapsed().as_secs_f64() - 4.0 * review;
        let (round, done) = (self.state.rounds.len(), self.state.place().0);
        plan::shorten(&mut self.state.lengths, round, done, (left / step) as usize);
    }

    fn diverged_solution(&self) -> Result<Solution> {
        let mut last = self.clone();
        last.state.parameters.clone_from(&self.last_finite);
        let (verdict, reading) = last.review(false);
        last.assemble(
            Verdict { status: Status::Diverged, estimated_error: 1.0, ..verdict },
            &reading,
        )
    }

    fn assemble(&self, verdict: Verdict, reading: &gauge::Reading) -> Result<Solution> {
        let Setup { problem, model, .. } = &self.engine.setup;
        let function = Function::new(problem.dim(), |x| {
            let u = model.call(x);
            let combine = |k: usize| {
                u.iter().zip(reading.combination.row(k)).map(|(u, &c)| u * c).sum::<Expr>()
            };
            (0..u.len()).map(|k| combine(k) - reading.means[k]).collect::<Vec<_>>()
        })?;
        let names = match problem.eigenvalues() {
            Some(count) => (1..=count).map(|k| format!("{}{k}", problem.unknowns()[0])).collect(),
            None => problem.unknowns().to_vec(),
        };
        Ok(Solution::new(
            function,
            self.state.parameters.clone(),
            problem.domain().clone(),
            names,
            verdict,
        ))
    }
}

/// What the optimiser and the sums cost for each parameter, in multiplications.
const STEP_OVERHEAD: usize = 1000;

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut solver = f.debug_struct("Solver");
        solver.field("problem", &self.engine.setup.problem).field("settings", &self.settings);
        solver.field("steps", &self.steps()).finish_non_exhaustive()
    }
}
