//! The solution, the energy and their derivatives at one point, recorded on the tape.

use std::collections::HashMap;

use super::setup::Setup;
use crate::tape::{Expr, gradient_in_units, reverse, second_derivative};

/// With a = ∂G/∂u and v = ∂G/∂∇u, the energy changes by ∫ a·φ + v·∇φ when u changes by φ.
pub(super) struct Fields<'a> {
    setup: &'a Setup,
    x: Vec<Expr>,
    pub u: Vec<Expr>,
    /// The gradient of each component in turn; `v` has the same order.
    pub du: Vec<Expr>,
    pub energy: Expr,
    pub a: Vec<Expr>,
    pub v: Vec<Expr>,
    /// x, u and ∇u under the names by which G is differentiated.
    arguments: Vec<Expr>,
}

impl<'a> Fields<'a> {
    pub(super) fn new(setup: &'a Setup, x: &[Expr]) -> Self {
        let u = setup.model.call(x).to_vec();
        let du: Vec<_> = u
            .iter()
            .zip(&setup.scales)
            .flat_map(|(&u, &unit)| gradient_in_units(u, x, unit))
            .collect();
        let arguments: Vec<_> = [x, &u, &du].concat().into_iter().map(Expr::variable).collect();
        let (energy, mut a) = slopes(setup, &arguments);
        let v = a.split_off(u.len());
        Self { setup, x: x.to_vec(), u, du, energy, a, v, arguments }
    }

    /// v·n for component `k`.
    pub(super) fn flux(&self, k: usize, normal: &[Expr]) -> Expr {
        self.v[k * normal.len()..].iter().zip(normal).map(|(v, n)| v * n).sum()
    }

    /// How the flux of component `k` grows with ∂u/∂n near the `level` u: a secant, since the
    /// derivative may be 0 or ∞ where ∇u = 0. For a linear equation it is the diffusion.
    pub(super) fn stiffness(&self, k: usize, level: &[Expr], normal: &[Expr]) -> Expr {
        let (dim, slope) = (normal.len(), self.setup.scales[k] / self.setup.length);
        let flux = |slope: f64| -> Expr {
            let du = (0..self.du.len())
                .map(|at| normal[at % dim] * if at / dim == k { slope } else { 0.0 });
            let arguments = self.x.iter().chain(level).copied().chain(du).map(Expr::variable);
            let v = slopes(self.setup, &arguments.collect::<Vec<_>>()).1;
            v[level.len() + k * dim..].iter().zip(normal).map(|(v, n)| v * n).sum()
        };
        let secant = ((flux(slope) - flux(-slope)) * (0.5 / slope)).abs();
        secant.lt(f64::INFINITY).select(secant, self.setup.stiffness[k])
    }

    /// div v for each component, by the chain rule through x, u and ∇u. Only the second
    /// derivatives of u that the equation uses are recorded.
    pub(super) fn divergence(&self) -> Vec<Expr> {
        let (dim, count) = (self.x.len(), self.u.len());
        let mut hessian = HashMap::new();
        let mut along = |i: usize, v: Expr| -> Expr {
            let partials = reverse(&[(v, 1.0.into())], &self.arguments);
            let (by_u, by_du) = partials[dim..].split_at(count);
            let through_u: Expr = (0..count).map(|k| by_u[k].chain(self.du[k * dim + i])).sum();
            let through_du =
                by_du.iter().enumerate().filter(|(_, p)| !p.is_zero()).map(|(at, p)| {
                    let (k, j) = (at / dim, at % dim);
                    let (pair, units) =
                        ([i.min(j), i.max(j)], [self.setup.scales[k], self.setup.length]);
                    let second = || second_derivative(self.u[k], &self.x, pair, units);
                    p.chain(*hessian.entry((k, pair)).or_insert_with(second))
                });
            partials[i] + through_u + through_du.sum::<Expr>()
        };
        self.v.chunks(dim).map(|v| v.iter().enumerate().map(|(i, &v)| along(i, v)).sum()).collect()
    }
}

/// G at `arguments` = (x, u, ∇u), and its derivatives by u and ∇u.
fn slopes(setup: &Setup, arguments: &[Expr]) -> (Expr, Vec<Expr>) {
    let (x, state) = arguments.split_at(setup.problem.dim());
    let (u, du) = state.split_at(setup.problem.components());
    let energy = setup.problem.integrand(x, u, du);
    (energy, reverse(&[(energy, 1.0.into())], state))
}
