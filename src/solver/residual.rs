//! What a network does point by point: the residual of its equation, and the guide of the flow.

use std::sync::OnceLock;

use super::fields::{Fields, Variation};
use super::setup::Setup;
use super::{Guide, Settings, constraint};
use crate::Result;
use crate::form::Measure;
use crate::tape::{Columns, Expr, Function, Program};

pub(super) struct Residuals {
    /// (x, α, multipliers) ↦ the guide.
    guide: Program,
    /// For each measure, (x, n) ↦ the factor of each test function once the form's derivative is
    /// integrated by parts, and then each |∇u|². There are none where the flux may jump. They are
    /// compiled when first needed.
    terms: Option<Vec<(Function, OnceLock<Program>)>>,
    precision: crate::Precision,
    dim: usize,
}

impl Residuals {
    pub(super) fn new(setup: &Setup, settings: &Settings, has_control: bool) -> Result<Self> {
        // A transform may hold a closure whose second derivative the tape cannot give.
        let terms = || {
            setup
                .form
                .measures()
                .map(|measure| Some((term(setup, measure).ok()?, OnceLock::new())))
                .collect()
        };
        Ok(Self {
            guide: Program::new(&guide(setup, settings.guide, has_control)?, settings.precision),
            terms: setup.landmarks.smooth_flux.then(terms).flatten(),
            precision: settings.precision,
            dim: setup.problem.dim(),
        })
    }

    pub(super) fn exist(&self) -> bool {
        self.terms.is_some()
    }

    /// The guide at each point, or 0 where it is not finite. `shared` is α, then the multipliers.
    pub(super) fn guide(&self, points: &[f64], shared: &[f64], parameters: &[f64]) -> Vec<f64> {
        let columns = [Columns::Each(points, self.dim), Columns::Shared(shared)];
        let values = self.guide.values(points.len() / self.dim, &columns, parameters);
        values.into_iter().map(|value| if value.is_finite() { value } else { 0.0 }).collect()
    }

    /// For each point of a `measure`, the residual of each component and then each |∇u|².
    pub(super) fn at(
        &self,
        measure: Measure,
        [points, normals]: [&[f64]; 2],
        parameters: &[f64],
    ) -> Option<Vec<f64>> {
        let (function, program) = &self.terms.as_ref()?[measure.index()];
        let program = program.get_or_init(|| Program::new(function, self.precision));
        let columns = [Columns::Each(points, self.dim), Columns::Each(normals, self.dim)];
        Some(program.values(points.len() / self.dim, &columns, parameters))
    }
}

fn term(setup: &Setup, measure: Measure) -> Result<Function> {
    let dim = setup.problem.dim();
    Function::new(2 * dim, |inputs| -> Vec<Expr> {
        let (x, normal) = inputs.split_at(dim);
        let fields = Fields::new(setup, x);
        let variation = match measure {
            Measure::Interior => fields.variation(1.0.into()),
            Measure::Boundary(part) => {
                fields.boundary(part, normal, &fields.nitsche(part, normal), 1.0.into()).1
            }
        };
        let steepness = fields.du.chunks(dim).map(|du| du.iter().map(|p| p * p).sum());
        variation.on_value.into_iter().chain(steepness).collect()
    })
}

/// The flow follows the mass Σuₖ² of eigenfunctions, the weight of a weighted energy, and
/// otherwise the gradient's integrand.
fn guide(setup: &Setup, guide: Guide, has_control: bool) -> Result<Function> {
    let (dim, constants, importance) =
        (setup.problem.dim(), &setup.ansatz.constants, setup.importance()?);
    Function::new(dim + 1 + constraint::multipliers(setup), |inputs| {
        let (x, shared) = inputs.split_at(dim);
        let fields = Fields::new(setup, x);
        match (guide, &importance) {
            (Guide::Energy, _) => fields.interior.density.abs(),
            _ if setup.problem.eigenvalues().is_some() => fields.u.iter().map(|u| u * u).sum(),
            (_, Some(weight)) => weight.call(x)[0],
            (Guide::Gradient, None) => {
                let Variation { on_value, on_slope } =
                    fields.variation(if has_control { shared[0] } else { 0.0.into() });
                let pulls = constraint::terms(setup, &fields.u, &shared[1..]);
                // The components compare by the energy that is at stake, each in its own unit.
                let size = |k: usize| {
                    let flux: Expr = on_slope[k * dim..][..dim].iter().map(|v| v * v).sum();
                    let unit = constants.scales[k]
                        * (constants.energy_units[0] / constants.energy_units[k]);
                    ((on_value[k] + pulls[k]).abs() + flux.sqrt() / setup.length) * unit
                };
                (0..pulls.len()).map(size).sum()
            }
        }
    })
}
