//! Everything that changes during a run. Random numbers depend on the seed and the step alone.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::setup::Setup;
use super::survey::{Start, Survey};
use super::{Round, Settings};
use crate::network::randomize;
use crate::optimizer::Descent;
use crate::ritz::{Trained, Unit};
use crate::sampling::substream;
use crate::{Density, Flow, Result};

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub step: usize,
    /// The steps of every round, past and planned.
    pub lengths: Vec<usize>,
    /// The rounds that are over.
    pub rounds: Vec<Round>,
    /// Whether the last round that is over still has to refit the flow.
    pub between_rounds: bool,
    pub parameters: Vec<f64>,
    pub descent: Descent,
    /// The weight of the control variate.
    pub alpha: f64,
    /// A running mean of the energy, and the constraints' moments in the last step.
    pub energy: f64,
    pub moments: Vec<f64>,
    /// The newest flow, from which the next fit starts.
    pub flow: Flow,
    pub density: Density,
    /// The free functions that the next Ritz solve starts from, and whether the last one gave them.
    pub refined: Option<Trained>,
    pub is_refined: bool,
    /// The local units of the last Ritz solve, and the multiplications of all so far.
    pub units: Vec<Unit>,
    pub work: f64,
    /// The step that the last estimate measured. A checkpoint does not keep it.
    pub correction: Option<Trained>,
    /// Whether the energy is known to have no lower bound.
    pub is_unbounded: bool,
}

impl State {
    /// The state before the first step, with no plan yet.
    pub(super) fn new(setup: &Setup, settings: &Settings, survey: &Survey) -> Result<Self> {
        let (network, mut state) =
            (setup.ansatz.network(), Self::blank(setup, settings, survey.flow.clone()));
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(Stream::Parameters.seed(settings, 0));
        state.parameters = network.initial(settings.gain, &mut rng);
        if survey.start == Start::Random {
            let head = network.head();
            randomize(head, &mut state.parameters, 1.0, &mut rng);
            let amplitude = head.range().skip(head.outputs - 1).step_by(head.outputs);
            amplitude
                .filter(|_| setup.ansatz.constants.is_logarithmic)
                .for_each(|at| state.parameters[at] = 0.0);
        }
        if settings.glorot {
            state.parameters = network.glorot(&mut rng);
        }
        if survey.is_fitted {
            state.density = settings.strategy.next(&state.density, &survey.flow)?;
        }
        Ok(Self { is_unbounded: survey.magnitude.is_unbounded, ..state })
    }

    pub(super) fn blank(setup: &Setup, settings: &Settings, flow: Flow) -> Self {
        let network = setup.ansatz.network();
        Self {
            step: 0,
            lengths: Vec::new(),
            rounds: Vec::new(),
            between_rounds: false,
            parameters: vec![0.0; network.head().range().end],
            descent: Descent::new(settings.optimizer, network.layers()),
            alpha: 0.0,
            energy: 0.0,
            moments: Vec::new(),
            flow,
            density: setup.ansatz.base(&setup.problem),
            refined: None,
            is_refined: false,
            units: Vec::new(),
            work: 0.0,
            correction: None,
            is_unbounded: false,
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
    Estimate,
    Imitation,
}

impl Stream {
    pub(super) fn seed(self, settings: &Settings, index: usize) -> u64 {
        substream(substream(settings.seed, self as u64), index as u64)
    }
}
