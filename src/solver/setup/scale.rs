//! How large the solution will be, from the best multiple of one Gaussian bump.

use rayon::prelude::*;

use super::NITSCHE;
use super::bump::{Bump, FEWEST_POINTS};
use super::probe::Probe;
use crate::sampling::effective_size;
use crate::{Error, Result};

/// What one component does under the data.
#[derive(Clone, Copy, Debug)]
pub(super) struct Response {
    /// The height of the best bump; 0 if no bump lowers the energy.
    pub height: f64,
    /// The mean of ∂²G/∂∇N² over the domain.
    pub stiffness: f64,
    /// Whether the guess is a stationary point but no minimum, so training needs a push.
    pub unstable: bool,
}

/// The energy near rest as ½κ|∇N|² + ½cN² + aN + v·∇N, with secants for κ and c.
struct Quadratic<'a> {
    probe: &'a Probe,
    k: usize,
    length: f64,
    rest: Vec<f64>,
    stiffness: Vec<f64>,
    reaction: Vec<f64>,
}

/// Tries bumps of every width at each of the `centres`. `size` is a first guess of the height.
pub(super) fn response(
    probe: &Probe,
    k: usize,
    centres: &[Bump],
    [size, length, diameter]: [f64; 3],
) -> Result<Response> {
    let quadratic = Quadratic::new(probe, k, size, length)?;
    let stiffness = quadratic.mean_stiffness();
    let widths =
        |first: f64| (0..).map(move |n| first * 2f64.powi(n)).take_while(move |&w| w <= diameter);
    let ladder = |bump: &Bump| {
        widths(bump.width).map(|width| Bump { width, ..bump.clone() }).collect::<Vec<_>>()
    };
    let bumps: Vec<_> = centres.iter().flat_map(ladder).collect();
    let parabolas: Vec<_> = bumps.par_iter().map(|bump| quadratic.parabola(bump)).collect();
    let measured =
        bumps.iter().zip(parabolas).filter_map(|(bump, parabola)| Some((bump, parabola?)));
    // With no force at all, the softest bump is the one to test for stability.
    let merit = |[force, spring, mass]: [f64; 3]| (force / spring * force, mass / spring);
    let best = measured
        .max_by(|a, b| merit(a.1).partial_cmp(&merit(b.1)).unwrap_or(std::cmp::Ordering::Equal));
    let Some((bump, [force, spring, _])) = best else {
        return Ok(Response { height: 0.0, stiffness, unstable: false });
    };
    let guess = if (force / spring).is_normal() { (force / spring).abs() } else { size };
    let trial = probe.trial(k, |x, gradient| bump.with_gradient(x, gradient));
    let trial = trial.times(guess.copysign(-force));
    let (soft, hard) = (quadratic.hold(bump), NITSCHE * stiffness / length);
    let height = probe.descend(&trial, soft, 1.0, 0.3).map_or(guess, |t| t * guess);
    let falls = probe.falls(&trial, hard);
    if falls || probe.falls(&trial.times(-1.0), hard) {
        return Err(Error::Unbounded("it falls without end as a bump is added to u".into()));
    }
    Ok(Response { height, stiffness, unstable: force == 0.0 && height > 0.0 })
}

impl<'a> Quadratic<'a> {
    fn new(probe: &'a Probe, k: usize, mut size: f64, length: f64) -> Result<Self> {
        let (m, dim, points) = (probe.components, probe.dim, &probe.sample.points);
        let rest = probe.at_rest(points)?;
        let (force, flux) = (1 + k..2 + k, 1 + m + k * dim..1 + m + (k + 1) * dim);
        // The mean change of some outputs when the inputs in the same places move by ± `step`.
        let secant = |places: std::ops::Range<usize>, step: f64| -> Result<Vec<f64>> {
            let at = |step: f64| {
                let mut inputs = vec![0.0; probe.row()];
                inputs[places.clone()].fill(step);
                probe.at(points, &inputs[1..=m], &inputs[1 + m..])
            };
            let (up, down) = (at(step)?, at(-step)?);
            let change = |p: usize| -> f64 {
                places.clone().map(|i| up[p * probe.row() + i] - down[p * probe.row() + i]).sum()
            };
            Ok((0..probe.sample.len())
                .map(|p| change(p) / (2.0 * step * places.len() as f64))
                .collect())
        };
        // An energy may be defined only near rest.
        for attempt in 0.. {
            match (secant(flux.clone(), size / length), secant(force.clone(), size)) {
                (Ok(stiffness), Ok(reaction)) => {
                    if stiffness.iter().any(|&kappa| kappa < 0.0)
                        && stiffness_stays_negative(&secant(flux.clone(), 1e6 * size / length))
                    {
                        return Err(Error::Unbounded("it falls without end as ∇u grows".into()));
                    }
                    return Ok(Self { probe, k, length, rest, stiffness, reaction });
                }
                (Err(error), _) | (_, Err(error)) if attempt == 20 => return Err(error),
                _ => size *= 0.1,
            }
        }
        unreachable!("the last attempt returns")
    }

    fn mean_stiffness(&self) -> f64 {
        let sample = &self.probe.sample;
        let total: f64 = sample.terms(self.stiffness.iter().map(|kappa| kappa.abs())).iter().sum();
        total / sample.weights.iter().sum::<f64>()
    }

    /// About what it costs to bring the bump down to 0 at a Dirichlet part, as a spring there.
    fn hold(&self, bump: &Bump) -> f64 {
        8.0 * self.mean_stiffness() / (2.0 * bump.width).min(self.length)
    }

    /// The energy of tφ is force·t + ½·spring·t². Returns those two and ∫φ².
    fn parabola(&self, bump: &Bump) -> Option<[f64; 3]> {
        let Self { probe, k, .. } = *self;
        let (dim, mut gradient) = (probe.dim, vec![0.0; probe.dim]);
        let (mut force, mut spring, mut squares) = (0.0, 0.0, Vec::new());
        let rows = self.rest.chunks_exact(probe.row()).zip(probe.sample.points.chunks_exact(dim));
        for (p, ((row, x), w)) in rows.zip(&probe.sample.weights).enumerate() {
            let value = bump.with_gradient(x, &mut gradient);
            let flux = &row[1 + probe.components + k * dim..];
            let (work, steepness) = gradient
                .iter()
                .zip(flux)
                .fold((0.0, 0.0), |(work, steep), (p, v)| (work + p * v, steep + p * p));
            force += w * (row[1 + k] * value + work);
            spring += w
                * (self.stiffness[p].abs() * steepness + self.reaction[p].max(0.0) * value * value);
            squares.push(w * value * value);
        }
        let hold = self.hold(bump);
        for point in &probe.edge {
            let ([alpha, g], value) = (point.data[k], bump.value(&point.x));
            spring +=
                point.weight * value * value * if point.dirichlet { hold } else { alpha.max(0.0) };
            if !point.dirichlet {
                force += point.weight * value * (alpha * probe.offsets[k] - g);
            }
        }
        (effective_size(&squares) >= FEWEST_POINTS).then(|| [force, spring, squares.iter().sum()])
    }
}

fn stiffness_stays_negative(far: &Result<Vec<f64>>) -> bool {
    far.as_ref().is_ok_and(|far| far.iter().any(|&kappa| kappa < 0.0))
}

/// The response of an eigenfunction, on which no data act.
pub(super) fn at_rest(probe: &Probe, length: f64) -> Result<Response> {
    let stiffness = Quadratic::new(probe, 0, 1.0, length)?.mean_stiffness();
    Ok(Response { height: 0.0, stiffness, unstable: true })
}
