//! Gaussian bumps, and finding where a function is concentrated.

use std::f64::consts::FRAC_1_SQRT_2;

use rayon::prelude::*;

use crate::landmark::Spot;
use crate::sampling::{Sample, effective_size};

/// φ(x) = exp(−|x − centre|²/2·width²).
#[derive(Clone, Debug)]
pub(super) struct Bump {
    pub centre: Vec<f64>,
    pub width: f64,
}

/// A bump that rests on fewer points than this cannot be measured.
pub(super) const FEWEST_POINTS: f64 = 16.0;
const MOST_PEAKS: usize = 8;
/// The search ends when this share of the function's mass is left.
const NEGLIGIBLE: f64 = 1e-3;
/// It tries this many widths, each this share of the one before.
const WIDTHS: i32 = 24;
const SHRINKING: f64 = 0.7;

impl Bump {
    /// The bump that is about as large as a `spot`, if that is bounded along every axis.
    pub(super) fn of_spot(spot: &Spot, dim: usize) -> Option<Self> {
        let radius = spot.axes.iter().map(|own| own.2).fold(0.0, f64::max);
        let centre = spot.axes.iter().map(|own| own.1).collect();
        (spot.axes.len() == dim).then_some(Self { centre, width: radius * FRAC_1_SQRT_2 })
    }

    pub(super) fn spot(&self) -> Spot {
        Spot {
            axes: self
                .centre
                .iter()
                .enumerate()
                .map(|(i, &x)| (i, x, self.width / FRAC_1_SQRT_2))
                .collect(),
        }
    }

    /// Sets the `masses` to 0 wherever the bump has any to speak of: in d dimensions, most of it
    /// lies at √d widths.
    fn clear(&self, sample: &Sample, masses: &mut [f64]) {
        let reach = (1.5 * (self.centre.len() as f64).sqrt() + 4.5).powi(2);
        let points = sample.points.chunks_exact(self.centre.len()).zip(masses);
        points.filter(|(x, _)| self.distance(x) < reach).for_each(|(_, mass)| *mass = 0.0);
    }

    /// |x − centre|²/width².
    pub(super) fn distance(&self, x: &[f64]) -> f64 {
        x.iter().zip(&self.centre).map(|(x, c)| ((x - c) / self.width).powi(2)).sum()
    }

    pub(super) fn value(&self, x: &[f64]) -> f64 {
        (-0.5 * self.distance(x).min(200.0)).exp()
    }

    /// Returns φ and writes ∇φ.
    pub(super) fn with_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let value = self.value(x);
        for ((slope, x), c) in gradient.iter_mut().zip(x).zip(&self.centre) {
            *slope = (c - x) / self.width * value / self.width;
        }
        value
    }

    /// Moves the centre to the mean of `masses`·φ. Returns (Σ masses·φ)²/∫φ², which is largest for
    /// the bump that resembles the masses most; or 0 if it cannot be measured.
    fn settle(&mut self, sample: &Sample, masses: &[f64]) -> f64 {
        let dim = self.centre.len();
        let values: Vec<_> = sample.points.chunks_exact(dim).map(|x| self.value(x)).collect();
        let (mut total, mut shift) = (0.0, vec![0.0; dim]);
        for ((x, mass), value) in sample.points.chunks_exact(dim).zip(masses).zip(&values) {
            total += mass * value;
            (0..dim).for_each(|i| shift[i] += mass * value * (x[i] - self.centre[i]));
        }
        if total > 0.0 {
            self.centre.iter_mut().zip(shift).for_each(|(c, shift)| *c += shift / total);
        }
        let squares = sample.terms(values.iter().map(|value| value * value));
        let measurable = effective_size(&squares) >= FEWEST_POINTS;
        if measurable { total / squares.iter().sum::<f64>() * total } else { 0.0 }
    }
}

/// Where a function is concentrated.
pub(super) struct Peaks {
    pub bumps: Vec<Bump>,
    /// Where the function is largest outside them, unless next to nothing of it is left.
    pub leftover: Option<Vec<f64>>,
}

/// These `bumps`, and more that are narrower than `widest`, at which `sizes` ≥ 0, given on `sample`, is concentrated.
pub(super) fn peaks(sample: &Sample, sizes: &[f64], mut bumps: Vec<Bump>, widest: f64) -> Peaks {
    let dim = sample.points.len() / sample.len();
    let mut masses = sample.terms(sizes.iter().copied());
    let total = masses.iter().sum::<f64>();
    bumps.iter().for_each(|bump| bump.clear(sample, &mut masses));
    while masses.iter().sum::<f64>() > NEGLIGIBLE * total {
        let remaining = (0..sample.len()).filter(|&p| masses[p] > 0.0);
        let Some(top) = remaining.max_by(|&p, &q| sizes[p].total_cmp(&sizes[q])) else { break };
        let centre = sample.points[top * dim..][..dim].to_vec();
        let candidate = |shrinkings: i32| {
            let mut bump =
                Bump { centre: centre.clone(), width: 2.0 * widest * SHRINKING.powi(shrinkings) };
            let likeness = (0..4).fold(0.0, |_, _| bump.settle(sample, &masses));
            (likeness, bump)
        };
        let tries = if widest > 0.0 && bumps.len() < MOST_PEAKS { WIDTHS } else { 0 };
        let candidates: Vec<_> = (0..tries).into_par_iter().map(candidate).collect();
        let best = candidates.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, bump)) = best.filter(|(like, bump)| *like > 0.0 && bump.width < widest) else {
            return Peaks { bumps, leftover: Some(centre) };
        };
        bump.clear(sample, &mut masses);
        masses[top] = 0.0;
        bumps.push(bump);
    }
    Peaks { bumps, leftover: None }
}
