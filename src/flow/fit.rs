//! Fitting a flow to weighted points, by their cross-entropy.

use ndarray::{ArrayView1, ArrayView2};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Flow;
use crate::optimizer::Descent;
use crate::tape::Columns;
use crate::team::Team;
use crate::values::getters;
use crate::{Error, Optimizer, Result, Schedule};

/// How a [`Flow`] is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default))]
#[must_use]
pub struct Fit {
    pub(crate) steps: usize,
    pub(crate) batch: usize,
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    pub(crate) learning_rate: f64,
    pub(crate) optimizer: Optimizer,
    pub(crate) schedule: Schedule,
    pub(crate) resample: bool,
    pub(crate) seed: u64,
}

getters!(Fit {
    steps: usize,
    batch: usize,
    learning_rate: f64,
    optimizer: Optimizer,
    schedule: Schedule,
    resample: bool,
    seed: u64,
});

impl Default for Fit {
    fn default() -> Self {
        let (optimizer, schedule) = Default::default();
        let (steps, batch, learning_rate) = (300, 512, 1e-2);
        Self { steps, batch, learning_rate, optimizer, schedule, resample: true, seed: 0 }
    }
}

impl Fit {
    /// The number of gradient steps. Default 300.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// The points in each step. Default 512.
    pub fn batch(self, batch: usize) -> Self {
        Self { batch, ..self }
    }

    /// The peak learning rate. Default 0.01.
    pub fn learning_rate(self, learning_rate: f64) -> Self {
        Self { learning_rate, ..self }
    }

    /// Default [`Optimizer::Soap`].
    pub fn optimizer(self, optimizer: Optimizer) -> Self {
        Self { optimizer, ..self }
    }

    /// Default [`Schedule::WarmupDecay`].
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    /// Whether a batch picks points in proportion to their weights, so that none is spent on a
    /// weight near 0, or picks them evenly and weights them, as the paper does. Default `true`.
    pub fn resample(self, resample: bool) -> Self {
        Self { resample, ..self }
    }

    /// The seed of the batches. Default 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        Error::check_count("flow steps", self.steps, 1..=1_000_000_000)?;
        Error::check_count("flow batch", self.batch, 1..=1_000_000)?;
        Error::check_positive("flow learning rate", self.learning_rate)
    }
}

impl Flow {
    /// Fits the density p to N × d `samples`, by minimising −mean log p(xᵢ).
    ///
    /// # Errors
    /// As for [`fit_weighted`](Self::fit_weighted).
    pub fn fit(&mut self, samples: ArrayView2<f64>, fit: &Fit) -> Result<()> {
        self.fit_weighted(samples, ndarray::Array1::ones(samples.nrows()).view(), fit)
    }

    /// Fits the density p to N × d `points` by minimising −Σ Wᵢ log p(xᵢ).
    ///
    /// For points from a density q, the weights Wᵢ = f(xᵢ)/q(xᵢ) make p approach f/∫f. If every
    /// weight is 0, the flow stays as it is.
    ///
    /// # Errors
    /// If there are no points, one is outside the box, a weight is negative or not finite, the
    /// shapes disagree, or a setting is out of range. The flow is then unchanged.
    pub fn fit_weighted(
        &mut self,
        points: ArrayView2<f64>,
        weights: ArrayView1<f64>,
        fit: &Fit,
    ) -> Result<()> {
        Error::check_shape("weights", points.nrows(), weights.len())?;
        if points.nrows() == 0 {
            return Err(Error::setting("points", "there are none; give at least one"));
        }
        if let Some(bad) = weights.iter().find(|w| !(w.is_finite() && **w >= 0.0)) {
            return Err(Error::setting("weights", format!("one is {bad}; each must be ≥ 0")));
        }
        self.descend(&self.checked(points)?, &weights.to_vec(), fit, &Team::default())
    }

    /// [`fit_weighted`](Self::fit_weighted), for points and weights that are known to be sound.
    pub(crate) fn descend(
        &mut self,
        points: &[f64],
        weights: &[f64],
        fit: &Fit,
        team: &Team,
    ) -> Result<()> {
        fit.check()?;
        let largest = weights.iter().copied().fold(0.0, f64::max);
        if largest == 0.0 {
            return Ok(());
        }
        let weights: Vec<_> = weights.iter().map(|w| w / largest).collect();
        let batches = Batches::new(points, &weights, fit);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(fit.seed);
        let mut descent = Descent::new(fit.optimizer, &self.transport.layers());
        let (program, mut parameters) = (&self.transport.cross_entropy, self.parameters.clone());
        // Inside the pool, a step does not have to wake it. Each draws the next one's batch.
        rayon::scope(|_| {
            let mut batch = batches.draw(&mut rng);
            for step in 0..fit.steps {
                let columns = [Columns::Each(&batch, self.dim() + 1)];
                let (next, sums) = rayon::join(
                    || batches.draw(&mut rng),
                    || program.shared_sums(team, fit.batch, &columns, &parameters),
                );
                batch = next;
                let rate = fit.learning_rate * fit.schedule.share(step, fit.steps);
                descent.step(&mut parameters, &sums.gradient, rate);
            }
        });
        self.set_parameters(&parameters).map_err(|_| {
            Error::setting("flow learning rate", "the fit diverged; choose a lower rate")
        })
    }
}

/// Picks the points of each step.
struct Batches<'a> {
    points: &'a [f64],
    weights: &'a [f64],
    /// The sum of the weights up to and including each.
    cumulative: Vec<f64>,
    fit: &'a Fit,
}

impl<'a> Batches<'a> {
    fn new(points: &'a [f64], weights: &'a [f64], fit: &'a Fit) -> Self {
        let running = |sum: &mut f64, w: &f64| {
            *sum += w;
            Some(*sum)
        };
        Self { points, weights, cumulative: weights.iter().scan(0.0, running).collect(), fit }
    }

    /// Rows of a point and its weight. The weights sum to 1 on average.
    fn draw(&self, rng: &mut impl Rng) -> Vec<f64> {
        let (count, batch) = (self.weights.len(), self.fit.batch as f64);
        let (dim, total) = (self.points.len() / count, self.cumulative[count - 1]);
        let pick = |stratum: usize| {
            if !self.fit.resample {
                return rng.random_range(0..count);
            }
            let level = total * (stratum as f64 + rng.random::<f64>()) / batch;
            self.cumulative.partition_point(|&sum| sum <= level).min(count - 1)
        };
        // With all the picks known first, the processor fetches many points at once.
        let picks: Vec<_> = (0..self.fit.batch).map(pick).collect();
        let mut rows = Vec::with_capacity(self.fit.batch * (dim + 1));
        for index in picks {
            let even = self.weights[index] * count as f64 / total;
            rows.extend_from_slice(&self.points[index * dim..][..dim]);
            rows.push(if self.fit.resample { 1.0 } else { even } / batch);
        }
        rows
    }
}
