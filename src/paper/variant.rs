//! The three ways to run an experiment.

use std::fmt;
use std::str::FromStr;

use super::Experiment;
use crate::{Error, Fit, Result, Settings};

/// Which settings an [`Experiment`] is run with. The method is the paper's in each.
///
/// ```no_run
/// use std::ops::ControlFlow;
/// use deep_ritz::Solver;
/// use deep_ritz::paper::{Experiment, Variant};
///
/// let experiment = Experiment::TwoPeaks;
/// let mut solver = Solver::new(&experiment.problem(), &Variant::Mended.settings(experiment))?;
/// let solution = solver.run(|_| ControlFlow::Continue(()))?;
/// println!("{}", experiment.test_error(&solution)?);
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// As the paper's text states them, with one step to the epoch: [`Experiment::settings`].
    Stated,
    /// An epoch is a pass over the training set, for the network and for the flow. As in the
    /// authors' earlier code, the flow has the network's rate, the network starts from
    /// [Glorot weights](Settings::glorot), and uniform points give a
    /// [plain mean](Settings::plain_mean).
    Pass,
    /// With rates, and sizes of sets, batches and rounds, at which the method works. The slit has
    /// a larger β too.
    Mended,
}

impl Variant {
    /// `stated`, `pass` or `mended`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stated => "stated",
            Self::Pass => "pass",
            Self::Mended => "mended",
        }
    }

    /// The settings for `experiment`, with the mixture strategy.
    pub fn settings(self, experiment: Experiment) -> Settings {
        let settings = match self {
            Self::Stated => experiment.settings(),
            Self::Pass => experiment.settings().glorot(true).plain_mean(true),
            Self::Mended => experiment.mended().settings(experiment.settings()),
        };
        settings.rounds(self.rounds(experiment)).flow_fit(self.flow_fit(experiment))
    }

    /// The steps of each round in those settings.
    pub fn rounds(self, experiment: Experiment) -> Vec<usize> {
        match self {
            Self::Stated => experiment.rounds(),
            Self::Pass => experiment.rounds().iter().map(|n| n * experiment.pass()).collect(),
            Self::Mended => experiment.mended().rounds,
        }
    }

    /// How the flow is fitted in those settings.
    pub fn flow_fit(self, experiment: Experiment) -> Fit {
        match self {
            Self::Stated => experiment.flow().1,
            Self::Pass => experiment.fit_by_passes(),
            Self::Mended => experiment.mended().fit,
        }
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Variant {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let all = [Self::Stated, Self::Pass, Self::Mended];
        all.into_iter().find(|variant| variant.name() == name).ok_or_else(|| {
            Error::setting("variant", format!("it is `{name}`; choose stated, pass or mended"))
        })
    }
}
