//! The solution, the form's terms and their derivatives at one point, recorded on the tape.

use std::collections::HashMap;

use super::setup::Setup;
use crate::form::{Boundary, Interior};
use crate::tape::{Expr, gradient_in_units, reverse, second_derivative};

pub(super) struct Fields<'a> {
    setup: &'a Setup,
    x: Vec<Expr>,
    pub u: Vec<Expr>,
    /// The gradient of each component in turn.
    pub du: Vec<Expr>,
    pub interior: Interior,
}

/// The integrand of the form's derivative along φ is `on_value`·φ + `on_slope`·(the slopes of φ).
/// Those are its gradient inside, and its flux on the boundary.
pub(super) struct Variation {
    pub on_value: Vec<Expr>,
    pub on_slope: Vec<Expr>,
}

impl<'a> Fields<'a> {
    pub(super) fn new(setup: &'a Setup, x: &[Expr]) -> Self {
        let (u, scales) = (setup.model.call(x).to_vec(), &setup.ansatz.constants.scales);
        let du: Vec<_> =
            u.iter().zip(scales).flat_map(|(&u, &unit)| gradient_in_units(u, x, unit)).collect();
        Self { setup, x: x.to_vec(), interior: setup.form.interior(x, &u, &du), u, du }
    }

    /// Inside, with the weight α of the control variate: (a − α div v)·φ + (1 − α) v·∇φ.
    pub(super) fn variation(&self, alpha: Expr) -> Variation {
        let Interior { a, v, .. } = &self.interior;
        let divergence = if alpha.is_zero() { vec![alpha; a.len()] } else { self.divergence() };
        let on_value = a.iter().zip(divergence).map(|(a, div)| a - alpha * div).collect();
        Variation { on_value, on_slope: v.iter().map(|v| v * (1.0 - alpha)).collect() }
    }

    /// The term of a `part`, in which the Dirichlet data have the weights `gamma`. Its variation
    /// gains α(v·n)φ, which the control variate took from the interior.
    pub(super) fn boundary(
        &self,
        part: usize,
        normal: &[Expr],
        gamma: &[Expr],
        alpha: Expr,
    ) -> (Expr, Variation) {
        let flux = self.setup.form.fluxes([&self.x, normal], &self.u, &self.du);
        self.term(part, normal, [&flux, gamma], alpha)
    }

    /// The same with a penalty of the weight `gamma`, which is Nitsche's term without its flux.
    pub(super) fn penalised(
        &self,
        part: usize,
        normal: &[Expr],
        gamma: f64,
        alpha: Expr,
    ) -> (Expr, Variation) {
        let [flux, gamma] = [0.0, gamma].map(|each| vec![Expr::from(each); self.u.len()]);
        self.term(part, normal, [&flux, &gamma], alpha)
    }

    fn term(
        &self,
        part: usize,
        normal: &[Expr],
        [flux, gamma]: [&[Expr]; 2],
        alpha: Expr,
    ) -> (Expr, Variation) {
        let Boundary { density, by_value, by_flux, .. } =
            self.setup.form.boundary(part, [&self.x, normal], &self.u, flux, gamma);
        let on_value = by_value
            .iter()
            .zip(self.interior.fluxes(normal))
            .map(|(own, flux)| own + alpha * flux)
            .collect();
        (density, Variation { on_value, on_slope: by_flux })
    }

    /// The Neumann and Robin terms of a `part`.
    pub(super) fn natural(&self, part: usize, normal: &[Expr]) -> Expr {
        let none = vec![Expr::from(0.0); self.u.len()];
        self.setup.form.boundary(part, [&self.x, normal], &self.u, &none, &none).natural
    }

    /// Nitsche's weight γ for each component on a `part`.
    pub(super) fn nitsche(&self, part: usize, normal: &[Expr]) -> Vec<Expr> {
        let stiffness = self.setup.form.normal_stiffness(part, [&self.x, normal], self.u.len());
        stiffness.iter().enumerate().map(|(k, kappa)| kappa * self.setup.nitsche(k)).collect()
    }

    /// div v for each component, by the chain rule through x, u and ∇u. Only the second
    /// derivatives of u that the equation uses are recorded.
    fn divergence(&self) -> Vec<Expr> {
        let (dim, count, scales) =
            (self.x.len(), self.u.len(), &self.setup.ansatz.constants.scales);
        let mut hessian = HashMap::new();
        let mut along = |i: usize, v: Expr| -> Expr {
            let partials = reverse(&[(v, 1.0.into())], &self.interior.arguments);
            let (by_u, by_du) = partials[dim..].split_at(count);
            let through_u: Expr = (0..count).map(|k| by_u[k].chain(self.du[k * dim + i])).sum();
            let through_du =
                by_du.iter().enumerate().filter(|(_, p)| !p.is_zero()).map(|(at, p)| {
                    let (k, j) = (at / dim, at % dim);
                    let (pair, units) = ([i.min(j), i.max(j)], [scales[k], self.setup.length]);
                    let second = || second_derivative(self.u[k], &self.x, pair, units);
                    p.chain(*hessian.entry((k, pair)).or_insert_with(second))
                });
            partials[i] + through_u + through_du.sum::<Expr>()
        };
        let fluxes = self.interior.v.chunks(dim);
        fluxes.map(|v| v.iter().enumerate().map(|(i, &v)| along(i, v)).sum()).collect()
    }
}
