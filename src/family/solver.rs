//! The run: rounds that each solve more members, train the network on all, and judge it.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::member::{Member, Workshop};
use super::model::Model;
use super::shortcut::Shortcut;
use super::sizes::Sizes;
use super::supply::Supply;
use super::track::Tracked;
use super::{Family, FamilySolution, FamilyVerdict};
use crate::optimizer::Descent;
use crate::sampling::substream;
use crate::solver::shorten;
use crate::tape::{Columns, Program};
use crate::{Error, Flow, Result, Settings, Status};

/// The steps between two calls of the observer.
const STRIDE: usize = 100;

/// A run that solves a [`Family`]. It uses the current rayon pool and prints nothing.
///
/// Of the [`Settings`] it heeds `seed`, `steps`, `rounds`, `tolerance` and `time_limit`, and those of
/// the network and its optimiser. The strategy `Uniform` turns the flow off.
#[derive(Clone)]
pub struct FamilySolver {
    pub(super) workshop: Workshop,
    pub(super) sizes: Sizes,
    pub(super) model: Model,
    loss: Arc<Program>,
    pub(super) shortcut: Option<Shortcut>,
    pub(super) state: State,
    pub(super) start: Instant,
    /// The seconds that a step took lately.
    pub(super) pace: f64,
}

/// Everything that changes during a run. Random numbers depend on the seed and these counts alone.
#[derive(Clone)]
pub(crate) struct State {
    pub step: usize,
    /// The steps of every round, past and planned, and the verdict of each that is over.
    pub lengths: Vec<usize>,
    pub rounds: Vec<FamilyVerdict>,
    pub supply: Supply,
    pub members: Vec<Member>,
    pub parameters: Vec<f64>,
    pub descent: Descent,
    /// A density of position and parameters that follows the error of the last round.
    pub flow: Option<Flow>,
}

/// The uses of randomness. Each has a stream of its own.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    Parameters,
    Places,
    Points,
    Batch,
    Checks,
}

impl Stream {
    pub(super) fn seed(self, settings: &Settings, index: usize) -> u64 {
        substream(substream(settings.seed, self as u64), index as u64)
    }
}

impl FamilySolver {
    /// Follows the landmarks across the ranges, and solves the first members.
    ///
    /// # Errors
    /// If a setting is out of range. [`Error::Member`] if a member cannot be solved.
    pub fn new(family: &Family, settings: &Settings) -> Result<Self> {
        rayon::scope(|_| {
            let (start, sizes) = (Instant::now(), Sizes::new(family, settings)?);
            let (workshop, mut tracked) =
                (Workshop::new(family, settings, &sizes)?, Tracked::find(family)?);
            if !settings.features {
                (tracked.inputs, tracked.shapes) = Default::default();
            }
            let first = Supply::first(&workshop, &sizes)?;
            let model = Model::new(family, &tracked, &first, [sizes.width, sizes.blocks])?;
            let mut solver = Self { start, ..Self::blank(workshop, sizes, model)? };
            solver.begin_supply(first, tracked.moves)?;
            Ok(solver)
        })
    }

    /// A run with no members yet.
    pub(super) fn blank(workshop: Workshop, sizes: Sizes, model: Model) -> Result<Self> {
        let (network, settings) = (model.network(), &workshop.settings);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(Stream::Parameters.seed(settings, 0));
        let state = State {
            step: 0,
            lengths: sizes.lengths.clone(),
            rounds: Vec::new(),
            supply: Supply::default(),
            members: Vec::new(),
            parameters: network.initial(settings.gain, &mut rng),
            descent: Descent::new(settings.optimizer, network.layers()),
            flow: None,
        };
        let loss = Arc::new(model.loss(settings.precision)?);
        Ok(Self {
            workshop,
            sizes,
            model,
            loss,
            shortcut: None,
            state,
            start: Instant::now(),
            pace: 0.0,
        })
    }

    /// Goes on to the end, or until `observer` breaks; a later call goes on from there.
    ///
    /// The observer is called after every few members, every hundred steps, and every round.
    ///
    /// # Errors
    /// [`Error::Member`] if a member cannot be solved, and [`Error::Setting`] if training diverges.
    pub fn run(
        &mut self,
        mut observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<FamilySolution> {
        while !self.is_finished() {
            rayon::scope(|_| if self.supply()? { Ok(()) } else { self.advance() })?;
            if observer(self).is_break() {
                break;
            }
        }
        Ok(self.solution())
    }

    /// The network as it is now. Within a round its errors are not known, and count as 1.
    pub fn solution(&self) -> FamilySolution {
        let (state, family) = (&self.state, &self.workshop.family);
        let judged = state.rounds.last().filter(|last| last.steps == state.step).cloned();
        let verdict = judged.unwrap_or(FamilyVerdict {
            status: Status::Stopped,
            steps: state.step,
            members: state.members.len(),
            mean_error: 1.0,
            worst_error: 1.0,
            worst_at: Vec::new(),
            warnings: Vec::new(),
        });
        let outline = (family.middle().domain().clone(), family.middle().unknowns().to_vec());
        let network = (self.model.function.clone(), state.parameters.clone());
        FamilySolution::new(network, outline, family.parameters().to_vec(), verdict)
    }

    /// The steps taken so far.
    pub fn steps(&self) -> usize {
        self.state.step
    }

    /// The most steps that the run will take. It shrinks if the run ends early.
    pub fn planned_steps(&self) -> usize {
        self.state.lengths.iter().sum()
    }

    /// The members that have been solved so far.
    pub fn members(&self) -> usize {
        self.state.members.len()
    }

    /// The verdict at the end of each round that is over.
    pub fn rounds(&self) -> &[FamilyVerdict] {
        &self.state.rounds
    }

    /// Whether the last round is over.
    pub fn is_finished(&self) -> bool {
        self.state.rounds.len() == self.state.lengths.len()
    }

    /// The steps that are done in this round.
    pub(super) fn done(&self) -> usize {
        self.state.step - self.state.lengths[..self.state.rounds.len()].iter().sum::<usize>()
    }

    /// Takes the steps up to the next call of the observer.
    fn advance(&mut self) -> Result<()> {
        let (round, done, start) = (self.state.rounds.len(), self.done(), Instant::now());
        if let Some(left) = self.time_left(Sizes::TRAINING_SHARE).filter(|_| self.pace > 0.0) {
            shorten(&mut self.state.lengths, round, done, (left / self.pace) as usize);
        }
        let length = self.state.lengths[round];
        let (end, mut batch) = (length.min(done + STRIDE), self.batch(self.state.step));
        for step in done..end {
            let (columns, count) =
                ([Columns::Each(&batch, batch.len() / self.sizes.batch)], self.sizes.batch);
            let (sums, next) = rayon::join(
                || self.loss.sums(count, &columns, &self.state.parameters),
                || self.batch(self.state.step + 1),
            );
            if !sums.gradient.iter().all(|slope| slope.is_finite()) {
                let reason = format!("training diverged at step {}; lower it", self.state.step);
                return Err(Error::setting("learning_rate", reason));
            }
            let (state, settings) = (&mut self.state, &self.workshop.settings);
            let rate = settings.learning_rate * settings.schedule.share(step, length);
            state.descent.step(&mut state.parameters, &sums.gradient, rate);
            (state.step, batch) = (state.step + 1, next);
        }
        self.pace = start.elapsed().as_secs_f64() / (end - done) as f64;
        if end == length { self.judge() } else { Ok(()) }
    }

    /// The seconds until this `share` of the time limit is over, if there is one.
    pub(super) fn time_left(&self, share: f64) -> Option<f64> {
        let limit = self.workshop.settings.time_limit?;
        Some(share * limit.as_secs_f64() - self.start.elapsed().as_secs_f64())
    }

    /// The rows of the loss for one step, each a random point of a random member.
    fn batch(&self, step: usize) -> Vec<f64> {
        let (members, seed) =
            (&self.state.members, Stream::Batch.seed(&self.workshop.settings, step));
        let (dim, count) = (self.workshop.family.middle().dim(), self.model.function.outputs());
        let (mut rng, mut rows) = (Xoshiro256PlusPlus::seed_from_u64(seed), Vec::new());
        for _ in 0..self.sizes.batch {
            let member = &members[rng.random_range(0..members.len())];
            let p = rng.random_range(0..member.sample.len());
            let weight =
                member.sample.weights[p] * member.sample.len() as f64 / self.sizes.batch as f64;
            rows.extend(&member.sample.points[p * dim..][..dim]);
            rows.extend(&member.parameters);
            rows.extend(&member.values[p * count..][..count]);
            rows.extend(member.sizes.iter().map(|size| weight / size / size));
        }
        rows
    }
}

impl fmt::Debug for FamilySolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut solver = f.debug_struct("FamilySolver");
        solver
            .field("family", &self.workshop.family)
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
