//! What holds the solution in place where the energy does not: a mean of zero for a component
//! that floats, and orthonormality for eigenfunctions.
//!
//! Each step sums some moments of u. They give the multipliers of the next step's extra force.

use super::eigen;
use super::fields::Fields;
use super::setup::Setup;
use crate::optimizer::Matrix;
use crate::tape::Expr;

/// The number of multipliers.
pub(super) fn multipliers(setup: &Setup) -> usize {
    setup.problem.eigenvalues().map_or(setup.floating.len(), |count| count * count)
}

/// The integrands of the moments: each floating u; or the matrices Mᵢⱼ = uᵢuⱼ and Kᵢⱼ, the forces
/// on uⱼ applied to uᵢ. On the boundary there is no force `on_gradient`, and only K has a share.
pub(super) fn moments(
    setup: &Setup,
    fields: &Fields,
    on_value: &[Expr],
    on_gradient: Option<&[Expr]>,
) -> Vec<Expr> {
    let (dim, inside) = (setup.problem.dim(), f64::from(on_gradient.is_some()));
    let Some(count) = setup.problem.eigenvalues() else {
        return setup.floating.iter().map(|&k| fields.u[k] * inside).collect();
    };
    let pairs = || (0..count).flat_map(|i| (0..count).map(move |j| (i, j)));
    let stiffness = |(i, j): (usize, usize)| {
        let forces = on_gradient.map_or(&[][..], |forces| &forces[j * dim..][..dim]);
        let work: Expr = forces.iter().zip(&fields.du[i * dim..]).map(|(v, p)| v * p).sum();
        on_value[j] * fields.u[i] + work
    };
    pairs().map(|(i, j)| fields.u[i] * fields.u[j] * inside).chain(pairs().map(stiffness)).collect()
}

/// The extra force on each component.
pub(super) fn forces(setup: &Setup, u: &[Expr], multipliers: &[Expr]) -> Vec<Expr> {
    let force = |j: usize| match setup.problem.eigenvalues() {
        Some(count) => -(0..count).map(|i| u[i] * multipliers[i * count + j]).sum::<Expr>(),
        None => {
            setup.floating.iter().position(|&k| k == j).map_or(0.0.into(), |at| multipliers[at])
        }
    };
    (0..u.len()).map(force).collect()
}

/// The multipliers for these `moments`, or zeros if there are none yet.
///
/// A floating component is pulled to a mean of zero. For eigenfunctions they are
/// Λ = M⁻¹K + μ(I − M): the first term takes out of the gradient what would only shrink the
/// functions, and the second pulls them to M = I.
pub(super) fn solve(setup: &Setup, moments: &[f64]) -> Vec<f64> {
    if moments.is_empty() {
        return vec![0.0; multipliers(setup)];
    }
    let pull = |k: usize| setup.stiffness[k] / setup.length.powi(2);
    let Some(count) = setup.problem.eigenvalues() else {
        return setup
            .floating
            .iter()
            .zip(moments)
            .map(|(&k, sum)| pull(k) * sum / setup.volume)
            .collect();
    };
    let [mass, stiffness] = eigen::matrices(moments, count);
    let root = eigen::inverse_root(&mass);
    let quotient = root.times(&root).times(&stiffness);
    let mu = 10.0 * setup.problem.dim() as f64 * pull(0);
    let multiplier = |i, j| quotient[(i, j)] + mu * (f64::from(i == j) - mass[(i, j)]);
    Matrix::from_fn(count, count, multiplier).to_rows()
}
