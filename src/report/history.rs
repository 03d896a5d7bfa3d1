//! How training went.

/// The state of a run at one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The steps taken.
    pub step: usize,
    /// The time since the run began.
    pub seconds: f64,
    /// The energy, as from [`Solver::energy`](crate::Solver::energy).
    pub energy: f64,
    /// ‖u − u*‖/‖u*‖, if it was measured.
    pub error: Option<f64>,
    /// The effective sample size as a share of the points, if it was measured.
    pub effective_share: Option<f64>,
}

impl Record {
    /// A record of the energy alone.
    pub fn new(step: usize, seconds: f64, energy: f64) -> Self {
        Self { step, seconds, energy, error: None, effective_share: None }
    }

    /// Adds the relative error: a number, or an `Option` of one.
    #[must_use]
    pub fn error(self, error: impl Into<Option<f64>>) -> Self {
        Self { error: error.into(), ..self }
    }

    /// Adds the effective share: a number, or an `Option` of one.
    #[must_use]
    pub fn effective_share(self, share: impl Into<Option<f64>>) -> Self {
        Self { effective_share: share.into(), ..self }
    }
}
