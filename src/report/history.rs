//! How training went.

use super::draw::{Curve, Figure, NARROW, Scale, chart};
use crate::{Round, Verdict};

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

/// A curve has at most about this many points.
const MOST_POINTS: usize = 1000;

/// The energy, the error and the effective sample size by step, as far as they are known.
pub(super) fn figures(history: &[Record], rounds: &[Round]) -> Vec<Figure> {
    let recorded = |name, read: fn(&Record) -> Option<f64>| {
        let points: Vec<_> =
            history.iter().filter_map(|r| Some([r.step as f64, read(r)?])).collect();
        let stride = points.len().div_ceil(MOST_POINTS).max(1);
        Curve::new(name, points.into_iter().rev().step_by(stride).rev())
    };
    let reviewed = |name, read: fn(&Verdict) -> f64| {
        Curve::new(
            name,
            rounds.iter().map(|round| [round.verdict.steps as f64, read(&round.verdict)]),
        )
    };
    let ends = "at the end of a round";
    let energy = [recorded("running mean", |r| Some(r.energy)), reviewed(ends, |v| v.energy)];
    let error = [recorded("measured", |r| r.error), reviewed("estimated", |v| v.estimated_error)];
    let share = [
        recorded("recorded", |r| Some(100.0 * r.effective_share?)),
        reviewed(ends, |v| 100.0 * v.effective_share),
    ];
    let charts = [
        ("Energy", ("energy", Scale::Linear), energy),
        ("Error", ("relative error", Scale::Log), error),
        ("Effective sample size", ("% of the points", Scale::Percent), share),
    ];
    let known = charts.into_iter().filter(|(.., curves)| !curves.iter().all(Curve::is_empty));
    known
        .map(|(title, up, curves)| chart(title, NARROW, [("step", Scale::Whole), up], &curves))
        .collect()
}
