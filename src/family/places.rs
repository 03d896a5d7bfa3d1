//! Which members to solve. A place has a number from −1 to 1 for each parameter.

use std::f64::consts::FRAC_PI_2;

use crate::{Flow, Sequence};

/// Sobol points of the cube, each coordinate sent through `map`.
fn mapped(dim: usize, count: usize, seed: u64, map: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
    let points = Sequence::Sobol.points(seed, count, dim);
    points.chunks(dim).map(|unit| unit.iter().map(|u| map(2.0 * u - 1.0)).collect()).collect()
}

pub(super) fn even(dim: usize, count: usize, seed: u64) -> Vec<Vec<f64>> {
    mapped(dim, count, seed, |t| t)
}

/// Denser toward the ends, as Chebyshev's points are, since a fit is worst there.
pub(super) fn to_learn(dim: usize, count: usize, seed: u64) -> Vec<Vec<f64>> {
    mapped(dim, count, seed, |t| (FRAC_PI_2 * t).sin())
}

/// Corners of the cube; and once those are taken, places on its edges and faces.
pub(super) fn ends(dim: usize, count: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut places = mapped(dim, count, seed, f64::signum);
    for (k, other) in
        mapped(dim, count, seed, |t| (2.0 * t).clamp(-1.0, 1.0)).into_iter().enumerate()
    {
        if places[..k].contains(&places[k]) {
            places[k] = other;
        }
    }
    places
}

/// The parameters of points from a `flow` of position and `dim` parameters.
pub(super) fn of_flow(flow: &Flow, dim: usize, count: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut points = Sequence::Sobol.points(seed, count, flow.dim());
    flow.carry(&mut points);
    points.chunks(flow.dim()).map(|point| point[flow.dim() - dim..].to_vec()).collect()
}
