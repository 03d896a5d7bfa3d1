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
//! solution is approached. A Neumann or Robin part adds (α_R u − g)φ. A Dirichlet part adds
//! γ(u − g)φ − (v·n)φ, which the exact solution makes stationary for any γ (Nitsche's idea), or,
//! under a penalty, the first term alone.

use super::constraint;
use super::fields::Fields;
use super::setup::Setup;
use super::{Batch, Settings};
use crate::Result;
use crate::tape::{Columns, Expr, Function, Program, Sums, backpropagate};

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
            let contributes =
                setup.problem.boundary_measures()[part] > 0.0 && !function.layers().is_empty();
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
    pub(super) fn evaluate(&self, batch: &Batch, shared: &[f64], parameters: &[f64]) -> Sums {
        let each = |numbers| Columns::Each(numbers, self.dim);
        let inside = || {
            let sample = &batch.interior;
            let columns =
                [each(&sample.points), Columns::Each(&sample.weights, 1), Columns::Shared(shared)];
            self.interior.sums(sample.len(), &columns, parameters)
        };
        let parts = self.boundary.iter().zip(&batch.boundary);
        let edges = || -> Vec<Sums> {
            let sums = parts.filter_map(|(program, rule)| {
                let weights = Columns::Each(&rule.weights, 1);
                let columns =
                    [each(&rule.points), each(&rule.normals), weights, Columns::Shared(shared)];
                Some(program.as_ref()?.sums(rule.weights.len(), &columns, parameters))
            });
            sums.collect()
        };
        let (edges, mut sums) = rayon::join(edges, inside);
        edges.iter().for_each(|edge| sums.add(edge));
        sums
    }
}

/// The factors of φ and of ∇φ in the gradient's integrand, before any constraint.
pub(super) fn forces(fields: &Fields, alpha: Expr) -> [Vec<Expr>; 2] {
    let divergence =
        if alpha.is_zero() { vec![alpha; fields.a.len()] } else { fields.divergence() };
    let on_value = fields.a.iter().zip(divergence).map(|(a, div)| a - alpha * div).collect();
    [on_value, fields.v.iter().map(|v| v * (1.0 - alpha)).collect()]
}

/// (x, weight, α, multipliers) ↦ (energy, moments), with the parameter gradient.
pub(super) fn interior(setup: &Setup, alpha: Option<f64>) -> Result<Function> {
    let dim = setup.problem.dim();
    Function::new(dim + 2 + constraint::multipliers(setup), |inputs| {
        let (x, rest) = inputs.split_at(dim);
        let (weight, alpha) = (rest[0], alpha.map_or(rest[1], Expr::from));
        let fields = Fields::new(setup, x);
        let [on_value, on_gradient] = forces(&fields, alpha);
        let moments = constraint::moments(setup, &fields, &on_value, Some(&on_gradient));
        let pulls = constraint::forces(setup, &fields.u, &rest[2..]);
        let on_value = on_value.into_iter().zip(pulls).map(|(force, pull)| force + pull);
        let forces = on_value.chain(on_gradient).collect::<Vec<_>>();
        descend(setup, &[fields.u, fields.du].concat(), &forces, weight);
        [vec![fields.energy], moments].concat().iter().map(|term| term * weight).collect::<Vec<_>>()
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
    let dirichlet = problem.conditions()[part].is_dirichlet();
    // The penalty β·mean (u − g)² is a surface integral with this weight.
    let penalty = settings.penalty.map(|beta| 2.0 * beta / problem.dirichlet_measure());
    Function::new(2 * dim + 2 + constraint::multipliers(setup), |inputs| {
        let (x, rest) = inputs.split_at(dim);
        let (normal, rest) = rest.split_at(dim);
        let (weight, alpha) = (rest[0], alpha.map_or(rest[1], Expr::from));
        let (fields, data) = (Fields::new(setup, x), problem.boundary_data(part, x, normal));
        let level: Vec<_> = data.iter().map(|&[_, g]| g).collect();
        let mut energy = Expr::from(0.0);
        let force = |(k, &[robin, g]): (usize, &[Expr; 2])| {
            let (u, flux) = (fields.u[k], fields.flux(k, normal));
            if !dirichlet {
                energy += (0.5 * robin * u - g) * u;
                return robin * u - g + alpha * flux;
            }
            let nitsche = || fields.stiffness(k, &level, normal) * setup.nitsche[k];
            match penalty {
                Some(gamma) => gamma * (u - g) + alpha * flux,
                None => nitsche() * (u - g) + (alpha - 1.0) * flux,
            }
        };
        let forces: Vec<_> = data.iter().enumerate().map(force).collect();
        descend(setup, &fields.u, &forces, weight);
        let moments = constraint::moments(setup, &fields, &forces, None);
        [vec![energy], moments].concat().iter().map(|term| term * weight).collect::<Vec<_>>()
    })
}

/// Records Σ force·∂field/∂θ, weighted and in the unit of energy.
fn descend(setup: &Setup, fields: &[Expr], forces: &[Expr], weight: Expr) {
    let weight = weight * setup.energy_unit.recip();
    let seeds = fields.iter().zip(forces).map(|(&field, force)| (field, force * weight));
    backpropagate(&seeds.collect::<Vec<_>>());
}

/// The three forms of the loss: without the control variate, with all of it, and with a share.
pub(super) struct Losses {
    plain: Loss,
    /// Absent where the control variate is switched off, not valid, or far too dear.
    controlled: Option<[Loss; 2]>,
}

/// Second derivatives cost a sweep for each dimension. Above this they are not tried.
const MOST_DIMENSIONS: usize = 24;

impl Losses {
    pub(super) fn new(setup: &Setup, settings: &Settings) -> Result<Self> {
        let loss = |alpha| Loss::new(setup, settings, alpha);
        let valid =
            settings.control_variate && setup.smooth && setup.problem.dim() <= MOST_DIMENSIONS;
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
