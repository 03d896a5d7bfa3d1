//! The integrals of a network on fresh points: its energy, its eigenvalues and its misfit.

use super::fields::Fields;
use super::residual::Residuals;
use super::setup::Setup;
use super::{Settings, constraint};
use crate::linear::{Matrix, rayleigh_ritz};
use crate::sampling::{BoundaryPoints, Sample, substream};
use crate::tape::{Columns, Expr, Function, Program};
use crate::{Density, Result, Sequence};

/// Independent sets of points, whose scatter gives the standard error.
const REPLICATES: usize = 16;
/// The share of Nitsche's weight that enters the eigenvalues. It keeps K positive for functions
/// that are still far from the Dirichlet condition.
const EIGEN_WEIGHT: f64 = 0.05;
/// The points among which an eigenfunction's largest value is sought, to fix its sign.
const ORIENTING: usize = 1024;

pub(super) struct Meter {
    /// x ↦ u.
    pub values: Program,
    /// (x, weight) ↦ the weighted energy, a zero, then the moments.
    interior: Program,
    /// (x, n, weight) ↦ the weighted energy, Σ(u − g)², then the moments.
    boundary: Vec<Program>,
    pub residuals: Residuals,
}

pub(super) struct Reading {
    pub energy: f64,
    pub energy_stderr: f64,
    pub boundary_misfit: f64,
    pub eigenvalues: Vec<f64>,
    pub eigenvalue_stderr: Vec<f64>,
    /// The solution is `combination`·u − `means`.
    pub combination: Matrix,
    pub means: Vec<f64>,
}

impl Meter {
    pub(super) fn new(setup: &Setup, settings: &Settings, has_control: bool) -> Result<Self> {
        let compile = |function: &Function| Program::new(function, settings.precision);
        let residuals = Residuals::new(setup, settings, has_control)?;
        // In the residual's form, the noise of an eigenvalue falls with its error.
        let alpha = f64::from(residuals.exist() && setup.problem.eigenvalues().is_some());
        let parts = (0..setup.problem.conditions().len())
            .map(|part| Ok(compile(&boundary(setup, part, alpha)?)));
        Ok(Self {
            values: compile(&setup.model),
            interior: compile(&interior(setup, alpha)?),
            boundary: parts.collect::<Result<_>>()?,
            residuals,
        })
    }

    /// Integrates over `count` points inside, and a quarter as many on the boundary.
    pub(super) fn read(
        &self,
        setup: &Setup,
        density: &Density,
        parameters: &[f64],
        count: usize,
        seed: u64,
    ) -> Reading {
        let dim = setup.problem.dim();
        let replicate = |index: usize| {
            let (Sample { points, weights }, rules) =
                setup.draw(density, count / REPLICATES, substream(seed, index as u64));
            let columns = [Columns::Each(&points, dim), Columns::Each(&weights, 1)];
            let mut sums = self.interior.sums(weights.len(), &columns, parameters);
            for (program, rule) in self.boundary.iter().zip(rules) {
                let [points, normals] =
                    [&rule.points, &rule.normals].map(|x| Columns::Each(x, dim));
                let columns = [points, normals, Columns::Each(&rule.weights, 1)];
                sums.add(&program.sums(rule.weights.len(), &columns, parameters));
            }
            sums.outputs
        };
        let replicates: Vec<_> = (0..REPLICATES).map(replicate).collect();
        let mean =
            |k: usize| replicates.iter().map(|sums| sums[k]).sum::<f64>() / REPLICATES as f64;
        let mut reading = interpret(setup, &(0..replicates[0].len()).map(mean).collect::<Vec<_>>());
        let each: Vec<_> = replicates.iter().map(|sums| interpret(setup, sums)).collect();
        let stderr = |of: &dyn Fn(&Reading) -> f64| {
            each.iter().map(|own| of(own) - of(&reading)).fold(0.0, f64::hypot)
                / ((REPLICATES * (REPLICATES - 1)) as f64).sqrt()
        };
        let of_eigenvalues =
            (0..reading.eigenvalues.len()).map(|k| stderr(&|own| own.eigenvalues[k])).collect();
        (reading.energy_stderr, reading.eigenvalue_stderr) =
            (stderr(&|own| own.energy), of_eigenvalues);
        if setup.problem.eigenvalues().is_some() {
            self.orient(
                &density.draw(ORIENTING, Sequence::Sobol, 0),
                dim,
                parameters,
                &mut reading.combination,
            );
        }
        reading
    }

    /// Makes each eigenfunction positive where it is largest in a `sample`.
    fn orient(&self, sample: &Sample, dim: usize, parameters: &[f64], combination: &mut Matrix) {
        let (columns, count) = ([Columns::Each(&sample.points, dim)], combination.rows());
        let values =
            Matrix::from_rows(&self.values.values(sample.len(), &columns, parameters), count);
        let values = combination.times(&values.transposed());
        let peak =
            |k: usize| values.row(k).iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let signs: Vec<_> = (0..count).map(|k| peak(k).map_or(1.0, f64::signum)).collect();
        *combination = Matrix::from_fn(count, count, |k, l| signs[k] * combination[(k, l)]);
    }
}

impl Setup {
    /// `count` points inside, and a quarter as many on the parts of the boundary that have a term.
    pub(super) fn draw(
        &self,
        density: &Density,
        count: usize,
        seed: u64,
    ) -> (Sample, Vec<BoundaryPoints>) {
        self.draw_on(density, count, seed, &|part| self.is_active(part))
    }

    /// The same on the `wanted` parts.
    pub(super) fn draw_on(
        &self,
        density: &Density,
        count: usize,
        seed: u64,
        wanted: &dyn Fn(usize) -> bool,
    ) -> (Sample, Vec<BoundaryPoints>) {
        let wanted: Vec<_> = (0..self.problem.conditions().len()).map(wanted).collect();
        let foci = &self.ansatz.constants.boundary_foci;
        let edge =
            self.problem.focused_boundary_points(foci, count / 4, Sequence::Sobol, seed, &wanted);
        (density.draw(count, Sequence::Sobol, seed), edge)
    }
}

/// What the sums of the energy, (u − g)² and the moments say.
fn interpret(setup: &Setup, sums: &[f64]) -> Reading {
    let (count, measure) = (setup.problem.components(), setup.problem.dirichlet_measure());
    let mut reading = Reading {
        energy: sums[0],
        energy_stderr: 0.0,
        boundary_misfit: if measure > 0.0 { (sums[1] / measure).sqrt() } else { 0.0 },
        eigenvalues: Vec::new(),
        eigenvalue_stderr: Vec::new(),
        combination: Matrix::identity(count),
        means: vec![0.0; count],
    };
    setup
        .ansatz
        .constants
        .floating
        .iter()
        .zip(&sums[2..])
        .for_each(|(&k, sum)| reading.means[k] = sum / setup.volume);
    if setup.problem.eigenvalues().is_some() {
        let [mass, stiffness] = constraint::matrices(&sums[2..], count);
        (reading.eigenvalues, reading.combination) = rayleigh_ritz(&mass, &stiffness);
        reading.energy = 0.5 * reading.eigenvalues.iter().sum::<f64>();
    }
    reading
}

fn interior(setup: &Setup, alpha: f64) -> Result<Function> {
    let dim = setup.problem.dim();
    Function::new(dim + 1, |inputs| {
        let fields = Fields::new(setup, &inputs.as_slice()[..dim]);
        let moments = constraint::moments(
            setup,
            [&fields.u, &fields.du],
            &fields.variation(alpha.into()),
            true,
        );
        weighted([fields.interior.density, 0.0.into()], moments, inputs[dim])
    })
}

/// The energy has Nitsche's term without its weight, which cancels the first-order effect of the
/// misfit.
fn boundary(setup: &Setup, part: usize, alpha: f64) -> Result<Function> {
    let dim = setup.problem.dim();
    Function::new(2 * dim + 1, |inputs| {
        let (x, normal) = inputs.as_slice()[..2 * dim].split_at(dim);
        let fields = Fields::new(setup, x);
        let (energy, plain) =
            fields.boundary(part, normal, &vec![0.0.into(); fields.u.len()], 0.0.into());
        // The derivative of Nitsche's term by the flux is g − u.
        let misfit = plain.on_slope.iter().map(|gap| gap * gap).sum();
        let gamma: Vec<_> =
            fields.nitsche(part, normal).iter().map(|gamma| gamma * EIGEN_WEIGHT).collect();
        let variation = fields.boundary(part, normal, &gamma, alpha.into()).1;
        let moments = constraint::moments(
            setup,
            [&fields.u, &fields.interior.fluxes(normal)],
            &variation,
            false,
        );
        weighted([energy, misfit], moments, inputs[2 * dim])
    })
}

fn weighted(first: [Expr; 2], moments: Vec<Expr>, weight: Expr) -> Vec<Expr> {
    first.into_iter().chain(moments).map(|term| term * weight).collect()
}
