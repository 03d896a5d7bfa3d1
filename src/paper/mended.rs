//! Rates and sizes at which the paper's method works. `docs/paper.md` has the measurements.

use super::Experiment;
use crate::{Fit, Schedule, Settings};

/// What differs from the stated settings.
pub(super) struct Mended {
    /// The steps of each round.
    pub rounds: Vec<usize>,
    pub fit: Fit,
    /// The peak rate of round 0, and its factor from round to round.
    rate: (f64, f64),
    /// The training set of round 0, and its factor from round to round.
    set: (usize, f64),
    /// The interior and the boundary points of a step.
    batch: (usize, usize),
    /// β, if the paper's bias would hide the difference between the strategies.
    penalty: Option<f64>,
}

impl Experiment {
    pub(super) fn mended(self) -> Mended {
        let fit = self.flow().1.batch(1000);
        match self {
            // Short rounds at a high rate shape the peak. The error that is left is mostly noise, so
            // the last round has most of the points, and a rate low enough to average over them.
            Self::Peak => Mended {
                rounds: [vec![1000], vec![2000; 6], vec![32_000]].concat(),
                fit: fit.steps(500),
                rate: (3e-3, 0.38),
                set: (200_000, 2.0),
                batch: (1000, 64),
                penalty: None,
            },
            // The same plan, with a rate that falls less far.
            Self::TwoPeaks => Mended {
                rounds: [vec![1000; 7], vec![16_000]].concat(),
                fit: fit.steps(1000),
                rate: (1e-3, 0.6),
                set: (200_000, 2.0),
                batch: (2000, 128),
                penalty: None,
            },
            // Ten times the β leaves a tenth of the bias, but makes the loss stiffer.
            Self::Slit => Mended {
                rounds: [vec![40_000], vec![10_000; 8]].concat(),
                fit: fit.steps(500),
                rate: (1e-2, 0.8),
                set: (200_000, 1.0),
                batch: (500, 500),
                penalty: Some(1e4),
            },
            // Three short rounds let the flow find the peak. The network then leaves u = 0, which
            // it does not at a constant rate of 1e-3. The last round's rate rises to nearly that.
            Self::Poisson10d => Mended {
                rounds: vec![300, 300, 300, 10_000, 5000, 5000, 5000, 50_000],
                fit: fit.steps(500).learning_rate(5e-3).schedule(Schedule::Cosine),
                rate: (6e-5, 1.45),
                set: (400_000, 1.5),
                batch: (256, 64),
                penalty: None,
            },
        }
    }
}

impl Mended {
    /// The `stated` settings with these rates and sizes, apart from the rounds and the fit.
    pub(super) fn settings(&self, stated: Settings) -> Settings {
        let settings = stated
            .learning_rate(self.rate.0)
            .rate_factor(self.rate.1)
            .schedule(Schedule::WarmupDecay)
            .training_set(self.set.0)
            .set_factor(self.set.1)
            .batch(self.batch.0)
            .boundary_batch(self.batch.1);
        match self.penalty {
            Some(beta) => settings.penalty(beta),
            None => settings,
        }
    }
}
