//! The settings of a family's run that are automatic unless given.

use super::Family;
use crate::solver::growing;
use crate::{Result, Settings};

/// The run stops once its worst error is below this, and is converged below that.
const TOLERANCE: f64 = 1e-3;
const ACCEPTABLE: f64 = 1e-2;
/// The tolerance of a member as a share of that, in each dimension.
const MEMBER_SHARES: [f64; 3] = [0.05, 0.4, 1.0];
/// Beyond this many parameters, the steps grow with the root of their number.
const FEW: f64 = 4.0;
/// The steps of the first round, and of all.
const FIRST_ROUND: usize = 1500;
const STEPS: usize = 24_000;
/// The multiplications that the members of a run of that length may cost, in each dimension.
const WORK: [f64; 3] = [4e11, 2e12, 2.5e12];

#[derive(Clone)]
pub(super) struct Sizes {
    pub width: usize,
    pub blocks: usize,
    pub batch: usize,
    /// The steps of each round.
    pub lengths: Vec<usize>,
    /// The worst error at which the run stops, if it may; and the largest that is converged.
    pub tolerance: Option<f64>,
    pub acceptable: f64,
    /// The tolerance of one member's solve.
    pub member_tolerance: f64,
    /// The members that decide the model, the last of which are corners of the ranges.
    pub first: usize,
    work: f64,
}

impl Sizes {
    /// The shares of a time limit after which no member is solved to learn from, and no step taken.
    pub(super) const SUPPLY_SHARE: f64 = 0.4;
    pub(super) const TRAINING_SHARE: f64 = 0.85;

    pub(super) fn new(family: &Family, settings: &Settings) -> Result<Self> {
        let (dim, count) = (family.middle().dim(), family.parameters().len());
        settings.check(dim + count)?;
        let tolerance = settings.tolerance.unwrap_or(TOLERANCE);
        let effort =
            (TOLERANCE / tolerance).sqrt().clamp(1.0, 5.0) * (count as f64 / FEW).max(1.0).sqrt();
        let steps = settings.steps.unwrap_or((effort * STEPS as f64) as usize);
        let is_fixed = settings.steps.is_some() || settings.rounds.is_some();
        Ok(Self {
            width: settings.width.unwrap_or(64),
            blocks: settings.blocks.unwrap_or(2),
            batch: settings.batch.unwrap_or(1024),
            lengths: settings.rounds.clone().unwrap_or_else(|| growing(FIRST_ROUND, steps)),
            tolerance: (settings.tolerance.is_some() || !is_fixed).then_some(tolerance),
            acceptable: settings.tolerance.unwrap_or(ACCEPTABLE),
            member_tolerance: MEMBER_SHARES[dim - 1] * tolerance.min(TOLERANCE),
            first: (3 * count + 4).next_multiple_of(8).max(16),
            work: WORK[dim - 1],
        })
    }

    /// What the members may have cost by the end of a round that ends at this `step`.
    pub(super) fn work(&self, step: usize) -> f64 {
        self.work * (step as f64 / STEPS as f64).sqrt()
    }
}
