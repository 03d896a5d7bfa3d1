//! The level of each unknown: the constant that training starts from, or that nothing fixes.

use super::probe::Probe;
use super::structure::Structure;
use crate::{Error, Result};

/// Data balance if they do so to this share of their size, and this many standard errors.
const IMBALANCE: f64 = 1e-3;
const DEVIATIONS: f64 = 5.0;

/// Sets each of the probe's offsets to the mean of the Dirichlet data, or else to the constant of
/// least energy.
pub(super) fn choose_offsets(probe: &mut Probe, floating: &[usize]) -> Result<()> {
    for k in 0..probe.components {
        let first = dirichlet(probe, k).next();
        probe.offsets[k] = match first {
            Some((_, first)) => {
                let measure: f64 = dirichlet(probe, k).map(|(w, _)| w).sum();
                first + dirichlet(probe, k).map(|(w, g)| w / measure * (g - first)).sum::<f64>()
            }
            None if floating.contains(&k) => 0.0,
            None => best_constant(probe, k)?,
        };
    }
    Ok(())
}

/// How far the Dirichlet data of component `k` stray from its offset.
pub(super) fn spread(probe: &Probe, k: usize) -> f64 {
    dirichlet(probe, k).map(|(_, g)| (g - probe.offsets[k]).abs()).fold(0.0, f64::max)
}

/// The weight and the data at each Dirichlet point.
fn dirichlet(probe: &Probe, k: usize) -> impl Iterator<Item = (f64, f64)> {
    probe
        .edge
        .iter()
        .filter(move |point| point.held[k])
        .map(move |point| (point.weight, point.data[k][1]))
}

/// Whether adding a constant to component `k` changes the energy at most linearly.
pub(super) fn floats(probe: &Probe, structure: &Structure, k: usize) -> bool {
    structure.is_linear_in(k)
        && probe.edge.iter().all(|point| !point.held[k] && point.data[k][0] == 0.0)
}

/// Refuses a floating component whose source and boundary flux do not cancel.
pub(super) fn check_balance(probe: &Probe, k: usize) -> Result<()> {
    let terms = probe.pushes(&probe.trial(k, |_, _| 1.0))?;
    let [source, flux] = terms.each_ref().map(|terms| terms.iter().sum());
    if is_balanced(&terms) { Ok(()) } else { Err(Error::Unbalanced { source, flux }) }
}

/// Whether the terms from inside and from the boundary cancel, as far as their points can tell.
pub(super) fn is_balanced([inside, edge]: &[Vec<f64>; 2]) -> bool {
    let (all, noise) = (inside.iter().chain(edge), scatter(inside) + scatter(edge));
    let size: f64 = all.clone().map(|term| term.abs()).sum();
    all.sum::<f64>().abs() <= IMBALANCE * size + DEVIATIONS * noise
}

/// The standard error that a sum of `terms` would have at random points. Neighbours come from the
/// same stratum, so their differences leave out what stratification removes.
fn scatter(terms: &[f64]) -> f64 {
    if terms.len() < 64 {
        return 0.0;
    }
    let (largest, pairs) =
        (terms.iter().fold(0.0, |m: f64, t| m.max(t.abs())), terms.chunks_exact(2));
    let squares: f64 = pairs.map(|pair| ((pair[0] - pair[1]) / largest).powi(2)).sum();
    if largest > 0.0 { largest * squares.sqrt() } else { 0.0 }
}

fn best_constant(probe: &Probe, k: usize) -> Result<f64> {
    let up = probe.trial(k, |_, _| 1.0);
    let sign = -probe.along(&up, 0.0, 0.0)[1].signum();
    let level = probe.descend(&up.times(sign), 0.0, 1.0, 1e-13);
    let falls = || Error::Unbounded("it falls without end as a constant is added to u".into());
    Ok(sign * level.ok_or_else(falls)?)
}
