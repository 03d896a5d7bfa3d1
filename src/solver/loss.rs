//! The estimate of the energy's gradient, for any weight α of the control variate.
//!
//! With φ = ∂u/∂θ, the gradient is ∫ a·φ + v·∇φ plus boundary terms. Subtracting α·div(vφ) inside
//! and adding it back as a flux leaves its mean unchanged:
//!
//! ```text
//! ∫_Ω (a − α div v)·φ + (1 − α) v·∇φ   +   ∫_∂Ω α (v·n) φ
//! ```
//!
//! At α = 1 the integrand is the Euler–Lagrange residual times φ, so its noise vanishes as the
//! solution is approached. A boundary part adds the derivative of its term by u. On a Dirichlet
//! part that is γ(u − g)φ − (v·n)φ, which the exact solution makes stationary for any γ; the
//! derivative by the flux is left out, since it would only add noise. A penalty has no flux at all.

use super::constraint;
use super::fields::{Fields, Variation};
use super::setup::Setup;
use super::{Batch, Settings};
use crate::Result;
use crate::tape::{
    Columns, Expr, Function, Program, Sums, backpropagate, backpropagate_after_gradient,
    follows_sweep,
};
use crate::team::Team;

/// The programs for one way of weighting the control variate.
///
/// Each takes a point, a normal if on the boundary, a weight, α and the multipliers of the
/// [`constraint`]s. It gives the point's share of the energy and of the constraints' moments.
pub(super) struct Loss {
    interior: Program,
    /// One for each part of the boundary that contributes.
    boundary: Vec<Option<Program>>,
    dim: usize,
}

impl Loss {
    /// With `alpha` known, the terms that it cancels are never computed.
    pub(super) fn new(setup: &Setup, settings: &Settings, alpha: Option<f64>) -> Result<Self> {
        let compile = |function: &Function| Program::new(function, settings.precision);
        let part = |part: usize| {
            let function = boundary(setup, settings, part, alpha)?;
            let contributes = setup.is_active(part) && !function.layers().is_empty();
            Ok(contributes.then(|| compile(&function)))
        };
        let boundary = (0..setup.problem.conditions().len()).map(part).collect::<Result<_>>()?;
        Ok(Self { interior: compile(&interior(setup, alpha)?), boundary, dim: setup.problem.dim() })
    }

    /// The parts of the boundary that need points.
    pub(super) fn wanted(&self) -> Vec<bool> {
        self.boundary.iter().map(Option::is_some).collect()
    }

    /// About how many multiplications a step costs.
    pub(super) fn cost(&self, interior: usize, boundary: usize) -> usize {
        let dearest = self.boundary.iter().flatten().map(Program::cost).max().unwrap_or(0);
        interior * self.interior.cost() + boundary * dearest
    }

    /// The energy, the moments and the gradient on a batch. `shared` is α, then the multipliers.
    pub(super) fn evaluate(
        &self,
        team: &Team,
        batch: &Batch,
        shared: &[f64],
        parameters: &[f64],
    ) -> Sums {
        let each = |numbers| Columns::Each(numbers, self.dim);
        let inside = || {
            let sample = &batch.interior;
            let columns =
                [each(&sample.points), Columns::Each(&sample.weights, 1), Columns::Shared(shared)];
            self.interior.shared_sums(team, sample.len(), &columns, parameters)
        };
        let parts = self.boundary.iter().zip(&batch.boundary);
        let edges = || -> Vec<Sums> {
            let sums = parts.filter_map(|(program, rule)| {
                let weights = Columns::Each(&rule.weights, 1);
                let columns =
                    [each(&rule.points), each(&rule.normals), weights, Columns::Shared(shared)];
                Some(program.as_ref()?.shared_sums(team, rule.weights.len(), &columns, parameters))
            });
            sums.collect()
        };
        // Ranks must come to their sums in the same order.
        let (edges, mut sums) =
            if team.size() > 1 { (edges(), inside()) } else { rayon::join(edges, inside) };
        edges.iter().for_each(|edge| sums.add(edge));
        sums
    }
}

/// (x, weight, α, multipliers) ↦ (energy, moments), with the parameter gradient.
pub(super) fn interior(setup: &Setup, alpha: Option<f64>) -> Result<Function> {
    let dim = setup.problem.dim();
    Function::new(dim + 2 + constraint::multipliers(setup), |inputs| {
        let (x, rest) = inputs.split_at(dim);
        let (weight, alpha) = (rest[0], alpha.map_or(rest[1], Expr::from));
        let fields = Fields::new(setup, x);
        let variation = fields.variation(alpha);
        let moments = constraint::moments(setup, [&fields.u, &fields.du], &variation, true);
        let pulls = constraint::terms(setup, &fields.u, &rest[2..]);
        let on_value = variation.on_value.iter().zip(pulls).map(|(own, pull)| own + pull).collect();
        descend(setup, [&fields.u, &fields.du], &Variation { on_value, ..variation }, weight);
        [vec![fields.interior.density], moments]
            .concat()
            .iter()
            .map(|term| term * weight)
            .collect::<Vec<_>>()
    })
}

/// (x, n, weight, α, multipliers) ↦ (energy, moments), with the parameter gradient.
fn boundary(
    setup: &Setup,
    settings: &Settings,
    part: usize,
    alpha: Option<f64>,
) -> Result<Function> {
    let (problem, dim) = (&setup.problem, setup.problem.dim());
    // The penalty β·mean (u − g)² is a surface integral with this weight.
    let penalty = settings.penalty.map(|beta| 2.0 * beta / problem.dirichlet_measure());
    Function::new(2 * dim + 2 + constraint::multipliers(setup), |inputs| {
        let (x, rest) = inputs.split_at(dim);
        let (normal, rest) = rest.split_at(dim);
        let (weight, alpha) = (rest[0], alpha.map_or(rest[1], Expr::from));
        let fields = Fields::new(setup, x);
        let (_, variation) = match penalty {
            Some(gamma) => fields.penalised(part, normal, gamma, alpha),
            None => fields.boundary(part, normal, &fields.nitsche(part, normal), alpha),
        };
        descend(setup, [&fields.u, &[]], &variation, weight);
        let moments = constraint::moments(setup, [&fields.u, &[]], &variation, false);
        [vec![fields.natural(part, normal)], moments]
            .concat()
            .iter()
            .map(|term| term * weight)
            .collect::<Vec<_>>()
    })
}

/// Records the `variation` along ∂u/∂θ, weighted and in each component's unit of energy.
fn descend(setup: &Setup, [u, slopes]: [&[Expr]; 2], variation: &Variation, weight: Expr) {
    let (dim, units) = (setup.problem.dim(), &setup.ansatz.constants.energy_units);
    let values = (0..u.len()).map(|k| (u[k], variation.on_value[k], k));
    let slopes = (0..slopes.len()).map(|at| (slopes[at], variation.on_slope[at], at / dim));
    let seeds = values
        .chain(slopes)
        .map(|(field, factor, k)| (field, factor * (weight * units[k].recip())));
    match seeds.filter(|seed| !seed.1.is_zero()).collect::<Vec<_>>()[..] {
        [(field, adjoint)]
            if u.len() == 1 && !variation.on_value[0].is_zero() && follows_sweep(adjoint) =>
        {
            backpropagate_after_gradient(field, adjoint, setup.ansatz.constants.scales[0]);
        }
        ref seeds => backpropagate(seeds),
    }
}

/// The three forms of the loss: without the control variate, with all of it, and with a share.
pub(super) struct Losses {
    plain: Loss,
    /// Absent where the control variate is switched off, not valid, or far too dear.
    controlled: Option<[Loss; 2]>,
}

/// Second derivatives cost a sweep for each dimension. Above this they are not tried.
const MOST_DIMENSIONS: usize = 32;

impl Losses {
    pub(super) fn new(setup: &Setup, settings: &Settings) -> Result<Self> {
        let loss = |alpha| Loss::new(setup, settings, alpha);
        let valid = settings.control_variate
            && setup.landmarks.smooth_flux
            && setup.problem.dim() <= MOST_DIMENSIONS;
        // A transform may hold a closure whose second derivative the tape cannot give.
        let controlled = valid.then(|| Some([loss(Some(1.0)).ok()?, loss(None).ok()?])).flatten();
        Ok(Self { plain: loss(Some(0.0))?, controlled })
    }

    pub(super) fn has_control(&self) -> bool {
        self.controlled.is_some()
    }

    pub(super) fn at(&self, alpha: f64) -> &Loss {
        match &self.controlled {
            Some([full, _]) if alpha == 1.0 => full,
            Some([_, blend]) if alpha != 0.0 => blend,
            _ => &self.plain,
        }
    }
}
