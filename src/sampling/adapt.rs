//! Fitting a flow to a function that can only be evaluated, however narrow it is.

use super::{Density, Sequence, effective_size, substream};
use crate::team::Team;
use crate::{Fit, Flow, Result};

/// Gives a function's size at each of some points, which come one after another.
pub(crate) type Target<'a> = dyn Fn(&[f64]) -> Result<Vec<f64>> + 'a;

/// The share of a sample that tempering keeps effective.
const EFFECTIVE: f64 = 0.1;
/// The flow's share of the points that it is fitted to. The rest look for what it has missed.
const TRUST: f64 = 0.75;
const MOST_ROUNDS: u64 = 12;

/// Fits `flow` to `target`, on `counts[0]` points from `start` and then `counts[1]` a round.
///
/// Where a few weights W = target/density outweigh the rest, a fit to them would collapse onto
/// their points. It uses W^τ instead, which leads part of the way, and draws again from there.
/// The last round is the first that needs no tempering.
pub(crate) fn adapt(
    flow: &mut Flow,
    start: &Density,
    target: &Target,
    counts: [usize; 2],
    fit: &Fit,
    team: &Team,
) -> Result<()> {
    let mut density = start.clone();
    for round in 0..MOST_ROUNDS {
        let seed = substream(fit.seed, round);
        let sample =
            density.draw(counts[usize::from(round > 0)], Sequence::to_fit_on(flow.dim()), seed);
        let (weights, tempered) = temper(sample.terms(target(&sample.points)?));
        flow.descend(&sample.points, &weights, &fit.seed(seed), team)?;
        if !tempered {
            break;
        }
        density = start.base().mix(flow, TRUST)?;
    }
    Ok(())
}

/// W^τ for the largest τ ≤ 1 that leaves enough of the nonzero weights effective, and whether
/// they fall short of describing the target.
fn temper(weights: Vec<f64>) -> (Vec<f64>, bool) {
    let nonzero = weights.iter().filter(|&&w| w > 0.0).count() as f64;
    let effective = effective_size(&weights);
    if effective >= EFFECTIVE * nonzero {
        let scarce = effective < 0.1 * EFFECTIVE * weights.len() as f64;
        return (weights, scarce);
    }
    let logs: Vec<_> = weights.iter().map(|w| w.ln()).collect();
    let power = |tau: f64| logs.iter().map(|log| (tau * log).exp()).collect::<Vec<_>>();
    // Bisection on log τ.
    let (mut low, mut high) = (1e-4f64, 1.0);
    for _ in 0..10 {
        let tau = (low * high).sqrt();
        if effective_size(&power(tau)) >= EFFECTIVE * nonzero { low = tau } else { high = tau }
    }
    (power(low), true)
}
