//! Measuring a solution on fresh points.

use super::fields::Fields;
use super::loss::forces;
use super::setup::Setup;
use super::{Guide, Settings, constraint, eigen};
use crate::optimizer::Matrix;
use crate::sampling::{Sample, substream};
use crate::tape::{Columns, Expr, Function, Program};
use crate::{Density, Result, Sequence};

/// Independent sets of points, whose scatter gives the standard error.
const REPLICATES: usize = 8;
/// The share of the Dirichlet term's weight that enters the eigenvalues.
const HOLD: f64 = 0.05;

/// The programs that measure.
pub(super) struct Gauge {
    /// x ↦ u.
    pub values: Program,
    /// (x, weight) ↦ the weighted energy, a zero, then the moments.
    interior: Program,
    /// (x, n, weight) ↦ the weighted energy, (u − g)², then the moments.
    boundary: Vec<Program>,
    /// (x, α, multipliers) ↦ the guide; then, with second derivatives, the residual's size and
    /// that of the terms that should cancel in it.
    pointwise: Program,
}

/// Integrals of one solution.
pub(super) struct Reading {
    pub energy: f64,
    pub energy_stderr: f64,
    pub boundary_misfit: f64,
    pub eigenvalues: Vec<f64>,
    /// The solution is `combination`·u − `means`.
    pub combination: Matrix,
    pub means: Vec<f64>,
}

impl Gauge {
    pub(super) fn new(setup: &Setup, settings: &Settings, second: bool) -> Result<Self> {
        let compile = |function: &Function| Program::new(function, settings.precision);
        // With the control variate, the noise of an eigenvalue falls with its error.
        let alpha = f64::from(second && setup.problem.eigenvalues().is_some());
        let parts = (0..setup.problem.conditions().len())
            .map(|part| Ok(compile(&boundary(setup, part, alpha)?)));
        Ok(Self {
            values: compile(&setup.model),
            interior: compile(&interior(setup, alpha)?),
            boundary: parts.collect::<Result<_>>()?,
            pointwise: compile(&pointwise(setup, settings.guide, second)?),
        })
    }

    /// The guide, the residual and the residual's terms at each point.
    pub(super) fn pointwise(
        &self,
        points: &[f64],
        dim: usize,
        shared: &[f64],
        parameters: &[f64],
    ) -> Vec<[f64; 3]> {
        let columns = [Columns::Each(points, dim), Columns::Shared(shared)];
        self.pointwise.values(points.len() / dim, &columns, parameters).as_chunks().0.to_vec()
    }

    /// Makes each eigenfunction positive where it is largest among some points.
    fn orient(&self, setup: &Setup, parameters: &[f64], combination: &mut Matrix) {
        let (sample, count) = (&setup.probe.sample, combination.rows());
        let columns = [Columns::Each(&sample.points, setup.problem.dim())];
        let values = Matrix::from_rows(
            &self.values.values(sample.len().min(1024), &columns, parameters),
            count,
        );
        let values = combination.times(&values.transposed());
        let peak =
            |k: usize| values.row(k).iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let signs: Vec<_> = (0..count).map(|k| peak(k).map_or(1.0, f64::signum)).collect();
        *combination = Matrix::from_fn(count, count, |k, l| signs[k] * combination[(k, l)]);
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
        let (problem, dim, count) = (&setup.problem, setup.problem.dim(), count / REPLICATES);
        let replicate = |index: usize| {
            let seed = substream(seed, index as u64);
            let Sample { points, weights } = density.draw(count, Sequence::Sobol, seed);
            let columns = [Columns::Each(&points, dim), Columns::Each(&weights, 1)];
            let mut sums = self.interior.sums(weights.len(), &columns, parameters);
            let rules = problem.boundary_points(
                count / 4,
                Sequence::Sobol,
                seed,
                &vec![true; self.boundary.len()],
            );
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
        if problem.eigenvalues().is_some() {
            self.orient(setup, parameters, &mut reading.combination);
        }
        let scatter = replicates.iter().map(|sums| interpret(setup, sums).energy - reading.energy);
        reading.energy_stderr =
            scatter.fold(0.0, f64::hypot) / ((REPLICATES * (REPLICATES - 1)) as f64).sqrt();
        reading
    }
}

/// What the sums of the energy, (u − g)² and the moments say.
fn interpret(setup: &Setup, sums: &[f64]) -> Reading {
    let (count, held) = (setup.problem.components(), setup.problem.dirichlet_measure());
    let mut reading = Reading {
        energy: sums[0],
        energy_stderr: 0.0,
        boundary_misfit: if held > 0.0 { (sums[1] / held).sqrt() } else { 0.0 },
        eigenvalues: Vec::new(),
        combination: Matrix::identity(count),
        means: vec![0.0; count],
    };
    setup
        .floating
        .iter()
        .zip(&sums[2..])
        .for_each(|(&k, sum)| reading.means[k] = sum / setup.volume);
    if setup.problem.eigenvalues().is_some() {
        let [mass, stiffness] = eigen::matrices(&sums[2..], count);
        (reading.eigenvalues, reading.combination) = eigen::rayleigh_ritz(&mass, &stiffness);
        reading.energy = 0.5 * reading.eigenvalues.iter().sum::<f64>();
    }
    reading
}

fn interior(setup: &Setup, alpha: f64) -> Result<Function> {
    let dim = setup.problem.dim();
    Function::new(dim + 1, |inputs| {
        let fields = Fields::new(setup, &inputs.as_slice()[..dim]);
        let [on_value, on_gradient] = forces(&fields, alpha.into());
        let moments = constraint::moments(setup, &fields, &on_value, Some(&on_gradient));
        weighted([fields.energy, 0.0.into()], moments, inputs[dim])
    })
}

/// On a Dirichlet part, −(v·n)(u − g) cancels the first-order effect of the misfit on the energy.
/// K needs it for both of its functions, and is made symmetric later; a light penalty keeps it
/// positive for functions that are still far from the condition.
fn boundary(setup: &Setup, part: usize, alpha: f64) -> Result<Function> {
    let (problem, dim) = (&setup.problem, setup.problem.dim());
    Function::new(2 * dim + 1, |inputs| {
        let (x, normal) = inputs.as_slice()[..2 * dim].split_at(dim);
        let fields = Fields::new(setup, x);
        let (mut energy, mut misfit, mut forces) = (Expr::from(0.0), Expr::from(0.0), Vec::new());
        for (k, [robin, g]) in problem.boundary_data(part, x, normal).into_iter().enumerate() {
            let (u, flux) = (fields.u[k], fields.flux(k, normal));
            if problem.conditions()[part].is_dirichlet() {
                (energy, misfit) = (energy - flux * (u - g), misfit + (u - g).powi(2));
                let hold = HOLD * setup.nitsche[k] * setup.stiffness[k];
                forces.push((alpha - 2.0) * flux + hold * u);
            } else {
                energy += (0.5 * robin * u - g) * u;
                forces.push(robin * u + alpha * flux);
            }
        }
        weighted(
            [energy, misfit],
            constraint::moments(setup, &fields, &forces, None),
            inputs[2 * dim],
        )
    })
}

fn weighted(first: [Expr; 2], moments: Vec<Expr>, weight: Expr) -> Vec<Expr> {
    first.into_iter().chain(moments).map(|term| term * weight).collect()
}

fn pointwise(setup: &Setup, guide: Guide, second: bool) -> Result<Function> {
    let dim = setup.problem.dim();
    Function::new(dim + 1 + constraint::multipliers(setup), |inputs| {
        let (x, shared) = inputs.split_at(dim);
        let fields = Fields::new(setup, x);
        let pulls = constraint::forces(setup, &fields.u, &shared[1..]);
        // Forces on different components compare by the work that they do.
        let size = |[on_value, on_gradient]: [Vec<Expr>; 2]| -> Expr {
            let component = |k: usize| {
                let flux: Expr = on_gradient[k * dim..][..dim].iter().map(|v| v * v).sum();
                ((on_value[k] + pulls[k]).abs() + flux.sqrt() / setup.length) * setup.scales[k]
            };
            (0..pulls.len()).map(component).sum()
        };
        let guide = match guide {
            Guide::Energy => fields.energy.abs(),
            Guide::Gradient => size(forces(&fields, if second { shared[0] } else { 0.0.into() })),
        };
        let residual = if second { size(forces(&fields, 1.0.into())) } else { 0.0.into() };
        // A residual moves an eigenvalue only as far as the eigenfunctions are there to feel it.
        let felt = match setup.problem.eigenvalues() {
            Some(_) => fields.u.iter().map(|u| u.abs()).sum(),
            None => Expr::from(1.0),
        };
        [guide, felt * residual, felt * size(forces(&fields, 0.0.into()))]
    })
}
