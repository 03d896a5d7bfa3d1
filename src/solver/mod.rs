//! The loop that alternates between training the solution and fitting the flow.

mod ansatz;
mod batch;
#[cfg(any(test, feature = "bench"))]
mod bench;
#[cfg(feature = "io")]
mod checkpoint;
mod constraint;
mod deliver;
mod direct;
mod evaluator;
mod fields;
mod inspect;
mod loss;
mod memory;
mod meter;
mod plan;
mod reference;
mod residual;
mod round;
mod settings;
mod setup;
mod solution;
mod start;
mod state;
mod survey;
#[cfg(test)]
mod tests;
mod verdict;

use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use crate::sampling::Sample;
use crate::team::Team;
use crate::{Density, Landmark, Problem, Result, Strategy};
pub(crate) use ansatz::coordinates;
#[cfg(feature = "io")]
pub(crate) use ansatz::{Ansatz, Constants};
use batch::Batch;
pub(crate) use direct::{Direct, Solved};
pub(crate) use evaluator::Evaluator;
use plan::Clock;
#[cfg(feature = "io")]
pub(crate) use plan::is_on_plan;
pub(crate) use plan::{growing, shorten};
pub use reference::Reference;
pub use round::Round;
pub use settings::{Guide, Settings};
use setup::Engine;
pub(crate) use solution::Detail;
pub use solution::Solution;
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
    team: Team,
}

impl Solver {
    /// Surveys the problem, fits the first flow if it needs one, and records the loss.
    ///
    /// # Errors
    /// If a setting is out of range, the energy is not finite at the initial guess or is unbounded
    /// below, or the data of a pure Neumann problem do not balance.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        rayon::scope(|_| Self::begin(problem, settings))
    }

    /// As [`new`](Self::new), but the run begins at an `earlier` solution: of another load, of a
    /// nearby coefficient, or of this problem to a lower accuracy. Where there are several local
    /// minima, it leads to the one that `earlier` is near.
    ///
    /// # Errors
    /// As for [`new`](Self::new), or if `earlier` has another dimension or number of components, or
    /// is not finite in the domain.
    pub fn starting_from(
        problem: &Problem,
        settings: &Settings,
        earlier: &Solution,
    ) -> Result<Self> {
        let mut solver = Self::new(problem, settings)?;
        rayon::scope(|_| solver.follow(earlier))?;
        Ok(solver)
    }

    /// The same run, whose sums from here on are shared among the ranks of a `team`. All must call
    /// this and [`run`](Self::run) alike; if the observer breaks on one, it does on all.
    ///
    /// # Errors
    /// [`Error::Rank`](crate::Error::Rank) if a rank has failed, or its run is not the same as rank 0's.
    #[cfg(any(test, feature = "mpi"))]
    pub fn shared_among(self, team: &Team) -> Result<Self> {
        let settings = Settings {
            time_limit: self.settings.time_limit.map(|_| Default::default()),
            ..self.settings.clone()
        };
        let (state, setup, level) =
            (&self.state, &self.engine.setup, crate::kernel::Level::current());
        let run = (state.step, &state.lengths, &state.parameters, &setup.ansatz.constants.scales);
        let constants: Vec<_> = setup.problem.functions().map(|own| own.constants()).collect();
        let all = team
            .gather(format!("{} {settings:?} {run:?} {constants:?}", level.name()).into_bytes())?;
        let reason = "its run differs from rank 0's; give all the same files and the same build, and \
                      on unlike processors the same DEEP_RITZ_SIMD";
        match all.iter().position(|own| *own != all[0]) {
            Some(rank) => Err(crate::Error::Rank { rank, reason: reason.into() }),
            None => Ok(Self { team: team.clone(), ..self }),
        }
    }

    /// The places where the solution is not smooth or changes scale, as found from the geometry and
    /// the formulas.
    pub fn landmarks(&self) -> &[Landmark] {
        &self.engine.setup.landmarks.list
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
            self.team.check()?;
            if self.team.any(observer(self).is_break()) {
                break;
            }
        }
        self.solution()
    }

    /// The solution as it is now, with a verdict from fresh points. Where rounds end with a Ritz
    /// solve, it is that of the last round that is over.
    ///
    /// # Errors
    /// If its energy is not finite.
    pub fn solution(&self) -> Result<Solution> {
        rayon::scope(|_| self.snapshot())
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
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut solver = f.debug_struct("Solver");
        solver.field("problem", &self.engine.setup.problem).field("settings", &self.settings);
        solver.field("steps", &self.steps()).finish_non_exhaustive()
    }
}
