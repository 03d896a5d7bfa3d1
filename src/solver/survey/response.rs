//! How large the solution will be, from the best multiple of one Gaussian bump.

use std::ops::Range;

use rayon::prelude::*;

use super::NITSCHE;
use super::bump::{Bump, FEWEST_POINTS};
use super::probe::Probe;
use crate::sampling::effective_size;
use crate::{Error, Result};

/// A height is found to within this share.
const PRECISION: f64 = 0.3;

/// What one component does under the data.
#[derive(Clone, Copy, Debug)]
pub(super) struct Response {
    /// The height of the best bump; 0 if no bump lowers the energy.
    pub height: f64,
    /// The mean of ∂²G/∂∇N² over the domain.
    pub stiffness: f64,
    /// The mean of ∂²G/∂N² where it is positive.
    pub reaction: f64,
    /// Whether the guess is a stationary point but no minimum, so training needs a push.
    pub unstable: bool,
    /// Whether the energy falls without end along a bump.
    pub unbounded: bool,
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
    let Response { stiffness, reaction, .. } = quadratic.at_rest();
    let widths =
        |first: f64| (0..).map(move |n| first * 2f64.powi(n)).take_while(move |&w| w <= diameter);
    let ladder = |bump: &Bump| {
        widths(bump.width).map(|width| Bump { width, ..bump.clone() }).collect::<Vec<_>>()
    };
    let bumps: Vec<_> = centres.iter().flat_map(ladder).collect();
    let parabolas: Vec<_> = bumps.par_iter().map(|bump| quadratic.parabola(bump)).collect();
    let measured =
        bumps.iter().zip(parabolas).filter_map(|(bump, parabola)| Some((bump, parabola?)));
    // The energy of tφ is load·t + ½·curvature·t², so the best t lowers it by load²/2·curvature.
    // With no load at all, the softest bump is the one to test for stability.
    let merit = |[load, curvature, mass]: [f64; 3]| (load / curvature * load, mass / curvature);
    let best = measured
        .max_by(|a, b| merit(a.1).partial_cmp(&merit(b.1)).unwrap_or(std::cmp::Ordering::Equal));
    let Some((bump, [load, curvature, _])) = best else {
        return Ok(quadratic.at_rest());
    };
    let guess = if (load / curvature).is_normal() { (load / curvature).abs() } else { size };
    let trial = probe.trial(k, |x, gradient| bump.with_gradient(x, gradient));
    let trial = trial.times(guess.copysign(-load));
    let (soft, hard) = (quadratic.boundary_cost(bump), NITSCHE * stiffness / length);
    let height = probe.descend(&trial, soft, 1.0, PRECISION).map_or(guess, |t| t * guess);
    let trial = trial.times(if height > 0.0 { height / guess } else { 1.0 });
    let ahead = probe.falls(&trial, hard);
    if ahead && probe.falls_throughout(&trial, hard) {
        return Err(Error::Unbounded("it falls without end as a bump is added to u".into()));
    }
    let unbounded = ahead || probe.falls(&trial.times(-1.0), hard);
    Ok(Response { height, stiffness, reaction, unstable: load == 0.0 && height > 0.0, unbounded })
}

impl<'a> Quadratic<'a> {
    fn new(probe: &'a Probe, k: usize, size: f64, length: f64) -> Result<Self> {
        let (m, dim, rest) = (probe.components, probe.dim, probe.at_rest(&probe.sample.points)?);
        let (load, flux) = (1 + k..2 + k, 1 + m + k * dim..1 + m + (k + 1) * dim);
        let stiffness = secant(probe, &flux, size / length)?;
        let negative = |kappas: &[f64]| kappas.iter().any(|&kappa| kappa < 0.0);
        if negative(&stiffness) && negative(&secant(probe, &flux, 1e6 * size / length)?) {
            return Err(Error::Unbounded("it falls without end as ∇u grows".into()));
        }
        Ok(Self { probe, k, length, rest, stiffness, reaction: secant(probe, &load, size)? })
    }

    fn at_rest(&self) -> Response {
        let sample = &self.probe.sample;
        let mean = |values: &[f64], of: fn(f64) -> f64| {
            sample.terms(values.iter().copied().map(of)).iter().sum::<f64>()
                / sample.weights.iter().sum::<f64>()
        };
        let (stiffness, reaction) =
            (mean(&self.stiffness, f64::abs), mean(&self.reaction, |c| c.max(0.0)));
        Response { height: 0.0, stiffness, reaction, unstable: false, unbounded: false }
    }

    /// The γ at which ½γφ² on a Dirichlet part costs about what it would to bring φ down to 0 there.
    fn boundary_cost(&self, bump: &Bump) -> f64 {
        8.0 * self.at_rest().stiffness / (2.0 * bump.width).min(self.length)
    }

    /// The energy of tφ is load·t + ½·curvature·t². Returns those two and ∫φ².
    fn parabola(&self, bump: &Bump) -> Option<[f64; 3]> {
        let Self { probe, k, .. } = *self;
        let (dim, mut gradient) = (probe.dim, vec![0.0; probe.dim]);
        let (mut load, mut curvature, mut squares) = (0.0, 0.0, Vec::new());
        let rows = self.rest.chunks_exact(probe.row()).zip(probe.sample.points.chunks_exact(dim));
        for (p, ((row, x), w)) in rows.zip(&probe.sample.weights).enumerate() {
            let value = bump.with_gradient(x, &mut gradient);
            let flux = &row[1 + probe.components + k * dim..];
            let (work, steepness) = gradient
                .iter()
                .zip(flux)
                .fold((0.0, 0.0), |(work, steep), (p, v)| (work + p * v, steep + p * p));
            load += w * (row[1 + k] * value + work);
            curvature += w
                * (self.stiffness[p].abs() * steepness + self.reaction[p].max(0.0) * value * value);
            squares.push(w * value * value);
        }
        let gamma = self.boundary_cost(bump);
        for point in &probe.edge {
            let ([alpha, g], value) = (point.data[k], bump.value(&point.x));
            curvature +=
                point.weight * value * value * if point.held[k] { gamma } else { alpha.max(0.0) };
            if !point.held[k] {
                load += point.weight * value * (alpha * probe.offsets[k] - g);
            }
        }
        (effective_size(&squares) >= FEWEST_POINTS).then(|| [load, curvature, squares.iter().sum()])
    }
}

/// At each point, the mean slope of the derivatives in these `places` of the probe's rows, when
/// their own variables move by ± `step`; or by less, if the energy is defined only near rest.
fn secant(probe: &Probe, places: &Range<usize>, step: f64) -> Result<Vec<f64>> {
    let at = |step: f64| -> Result<Vec<f64>> {
        let mut row = vec![0.0; probe.row()];
        row[places.clone()].fill(step);
        let (values, gradients) = row[1..].split_at(probe.components);
        let rows = probe.at(&probe.sample.points, values, gradients)?;
        let slope =
            |row: &[f64]| row[places.clone()].iter().sum::<f64>() / (step * places.len() as f64);
        Ok(rows.chunks_exact(probe.row()).map(slope).collect())
    };
    let both = |step: f64| {
        Ok(at(step)?.iter().zip(at(-step)?).map(|(up, down)| up.midpoint(down)).collect())
    };
    (1..=20).fold(both(step), |found, shrinkings| {
        found.or_else(|_| both(step * 0.1f64.powi(shrinkings)))
    })
}

/// The response of a linear operator on which no data act.
pub(super) fn at_rest(probe: &Probe, length: f64) -> Result<Response> {
    Ok(Quadratic::new(probe, 0, 1.0, length)?.at_rest())
}
