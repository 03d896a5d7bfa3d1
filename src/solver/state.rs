//! Everything that changes during a run. Random numbers depend on the seed and the step alone.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::setup::{Setup, Start};
use super::{Settings, Verdict};
use crate::network::randomize;
use crate::optimizer::Descent;
use crate::sampling::substream;
use crate::{Density, Flow};

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub step: usize,
    /// The steps of every round, past and planned.
    pub lengths: Vec<usize>,
    /// The rounds that are over.
    pub rounds: Vec<Round>,
    /// Whether the last round that is over still has to pass its density and parameters on.
    pub between_rounds: bool,
    pub parameters: Vec<f64>,
    /// The parameters when this round began.
    pub previous: Vec<f64>,
    pub descent: Descent,
    /// The weight of the control variate.
    pub alpha: f64,
    /// A running mean of the energy, and the constraints' moments in the last step.
    pub energy: f64,
    pub moments: Vec<f64>,
    /// The newest flow, from which the next fit starts.
    pub flow: Flow,
    pub density: Density,
}

/// A round of training that is over.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Round {
    /// The density that its points came from.
    pub density: Density,
    /// The verdict at its end.
    pub verdict: Verdict,
}

impl State {
    pub(super) fn new(setup: &Setup, settings: &Settings, lengths: Vec<usize>) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(Stream::Parameters.seed(settings, 0));
        let mut parameters = setup.network.initial(settings.gain, &mut rng);
        if setup.start == Start::Random {
            randomize(setup.network.head(), &mut parameters, 1.0, &mut rng);
        }
        if settings.glorot {
            parameters = setup.network.glorot(&mut rng);
        }
        Self {
            step: 0,
            lengths,
            rounds: Vec::new(),
            between_rounds: false,
            previous: parameters.clone(),
            parameters,
            descent: Descent::new(settings.optimizer, setup.network.layers()),
            alpha: 0.0,
            energy: 0.0,
            moments: Vec::new(),
            flow: setup.flow.clone(),
            density: setup.density.clone(),
        }
    }

    /// The steps done in this round, and its length.
    pub(super) fn place(&self) -> (usize, usize) {
        let round = self.rounds.len();
        (self.step - self.lengths[..round].iter().sum::<usize>(), self.lengths[round])
    }
}

/// The uses of randomness. Each has a stream of its own.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    Parameters,
    Survey,
    Batch,
    TrainingSet,
    Variance,
    Review,
    Refit,
}

impl Stream {
    pub(super) fn seed(self, settings: &Settings, index: usize) -> u64 {
        substream(substream(settings.seed, self as u64), index as u64)
    }
}
