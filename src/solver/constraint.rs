//! What holds the solution in place where the energy does not: a mean of zero for a component
//! that floats, and orthonormality for eigenfunctions.
//!
//! Each step sums some moments of u. They give the Lagrange multipliers of the next step.

use super::fields::Variation;
use super::setup::Setup;
use crate::linear::{Matrix, inverse_root};
use crate::tape::Expr;

/// The number of multipliers.
pub(super) fn multipliers(setup: &Setup) -> usize {
    setup.problem.eigenvalues().map_or(setup.ansatz.constants.floating.len(), |count| count * count)
}

/// The integrands of the moments: each floating u; or the matrices Mᵢⱼ = uᵢuⱼ and Kᵢⱼ, which is
/// the `variation` of uⱼ along uᵢ. The `slopes` are those of u. Only K has a share that is not `inside`.
pub(super) fn moments(
    setup: &Setup,
    [u, slopes]: [&[Expr]; 2],
    variation: &Variation,
    inside: bool,
) -> Vec<Expr> {
    let inside = f64::from(inside);
    let Some(count) = setup.problem.eigenvalues() else {
        return setup.ansatz.constants.floating.iter().map(|&k| u[k] * inside).collect();
    };
    let (each, pairs) =
        (slopes.len() / count, || (0..count).flat_map(|i| (0..count).map(move |j| (i, j))));
    let stiffness = |(i, j): (usize, usize)| {
        let products = variation.on_slope[j * each..][..each]
            .iter()
            .zip(&slopes[i * each..])
            .map(|(v, p)| v * p);
        variation.on_value[j] * u[i] + products.sum::<Expr>()
    };
    pairs().map(|(i, j)| u[i] * u[j] * inside).chain(pairs().map(stiffness)).collect()
}

/// M and the symmetric part of K, from the sums of the moments.
pub(super) fn matrices(moments: &[f64], count: usize) -> [Matrix; 2] {
    [0, count * count].map(|first| {
        Matrix::from_fn(count, count, |i, j| {
            moments[first + i * count + j].midpoint(moments[first + j * count + i])
        })
    })
}

/// What the multipliers add to the factor of each component's test function.
pub(super) fn terms(setup: &Setup, u: &[Expr], multipliers: &[Expr]) -> Vec<Expr> {
    let floating = &setup.ansatz.constants.floating;
    let term = |j: usize| match setup.problem.eigenvalues() {
        Some(count) => -(0..count).map(|i| u[i] * multipliers[i * count + j]).sum::<Expr>(),
        None => floating.iter().position(|&k| k == j).map_or(0.0.into(), |at| multipliers[at]),
    };
    (0..u.len()).map(term).collect()
}

/// The multipliers for these `moments`, or zeros if there are none yet.
///
/// A floating component is pulled to a mean of zero. For eigenfunctions they are
/// Λ = M⁻¹K + μ(I − M): the first term takes out of the gradient what would only shrink the
/// functions, and the second pulls them to M = I.
pub(super) fn solve(setup: &Setup, moments: &[f64]) -> Vec<f64> {
    let constants = &setup.ansatz.constants;
    if moments.is_empty() {
        return vec![0.0; multipliers(setup)];
    }
    let Some(count) = setup.problem.eigenvalues() else {
        let pull = |(&k, sum): (&usize, &f64)| {
            constants.stiffness[k] / setup.length.powi(2) * sum / setup.volume
        };
        return constants.floating.iter().zip(moments).map(pull).collect();
    };
    let [mass, stiffness] = matrices(moments, count);
    let root = inverse_root(&mass);
    let quotient = root.times(&root).times(&stiffness);
    let multiplier = |i, j| quotient[(i, j)] + constants.pull * (f64::from(i == j) - mass[(i, j)]);
    Matrix::from_fn(count, count, multiplier).to_rows()
}
