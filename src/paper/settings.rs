//! The settings of the experiments, with none of this crate's improvements.

use super::Experiment;
use crate::{Fit, FlowShape, Guide, Optimizer, Schedule, Sequence, Settings, Strategy};

/// One column of the paper's settings. An epoch is read as one step.
struct Column {
    width: usize,
    /// Layers and width.
    flow: [usize; 2],
    /// The steps of round 0, of each later round, and of each fit of the flow.
    steps: [usize; 3],
    later_rounds: usize,
    penalty: f64,
    rate: f64,
    batch: usize,
    training_set: usize,
    /// ε of the history strategy.
    history: f64,
}

/// The paper gives no rate for the flow.
const FLOW_RATE: f64 = 1e-3;

impl Experiment {
    /// The paper's settings, with the mixture strategy.
    pub fn settings(self) -> Settings {
        let Column { width, penalty, rate, batch, training_set, .. } = self.column();
        let (shape, fit) = self.flow();
        Settings::default()
            .rounds(self.rounds())
            .width(width)
            .blocks(4)
            .gain(1.0)
            .scaling(false)
            .features(false)
            .optimizer(Optimizer::Adam)
            .learning_rate(rate)
            .schedule(Schedule::Constant)
            .batch(batch)
            .boundary_batch(batch)
            .sequence(Sequence::Random)
            .training_set(training_set)
            .penalty(penalty)
            .control_variate(false)
            .strategy(Strategy::Mixture(0.5))
            .prefit(false)
            .guide(Guide::Energy)
            .flow(shape)
            .flow_fit(fit)
    }

    /// The paper's flow, and how it is fitted after each round.
    pub fn flow(self) -> (FlowShape, Fit) {
        let Column { flow: [layers, width], steps, batch, .. } = self.column();
        let fit = Fit::default().steps(steps[2]).batch(batch).learning_rate(FLOW_RATE);
        let fit = fit.optimizer(Optimizer::Adam).schedule(Schedule::Constant).resample(false);
        (FlowShape::default().layers(layers).width(width).cells(3), fit)
    }

    /// The steps of each round.
    pub fn rounds(self) -> Vec<usize> {
        let Column { steps: [first, later, _], later_rounds, .. } = self.column();
        [vec![first], vec![later; later_rounds]].concat()
    }

    /// The four strategies that the paper compares, with its ε.
    pub fn strategies(self) -> [Strategy; 4] {
        let history = Strategy::History(self.column().history);
        [Strategy::Uniform, Strategy::Flow, Strategy::Mixture(0.5), history]
    }

    /// The steps of one pass over the training set.
    pub(super) fn pass(self) -> usize {
        self.column().training_set / self.column().batch
    }

    /// The flow's fit if an epoch is such a pass, and the paper's one rate is the flow's too.
    pub(super) fn fit_by_passes(self) -> Fit {
        let Column { steps, rate, .. } = self.column();
        self.flow().1.steps(steps[2] * self.pass()).learning_rate(rate)
    }

    fn column(self) -> Column {
        let peak = Column {
            width: 32,
            flow: [6, 24],
            steps: [10_000, 1000, 3000],
            later_rounds: 7,
            penalty: 100.0,
            rate: 1e-4,
            batch: 5000,
            training_set: 200_000,
            history: 0.3,
        };
        let others = Column { penalty: 1000.0, rate: 1e-3, batch: 2000, history: 0.1, ..peak };
        match self {
            Self::Peak => peak,
            Self::TwoPeaks => Column {
                steps: [3000, 100, 1000],
                batch: 2000,
                training_set: 20_000,
                history: 0.1,
                ..peak
            },
            Self::Slit => {
                Column { width: 10, steps: [20_000, 1000, 3000], later_rounds: 8, ..others }
            }
            Self::Poisson10d => Column {
                width: 64,
                flow: [8, 32],
                steps: [10_000, 1000, 2000],
                batch: 20_000,
                ..others
            },
        }
    }
}
