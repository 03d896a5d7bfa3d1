//! Minimising the form over one space, on one rule.

use super::Ritz;
use super::assemble::{System, Terms};
use super::eigen::{factorise, lowest};
use super::rule::{Chunk, Rule};
use super::space::Space;
use super::table::Table;
use crate::linear::{Matrix, dot};
use crate::{Error, Result};

/// Nitsche's weight is at first this many times stiffness/depth. It must outweigh the flux of any
/// function of the space, so it is raised until the Hessian is definite with this share of it.
pub(super) const NITSCHE: f64 = 20.0;
const MARGIN: f64 = 0.5;
const RAISES: [f64; 7] = [1.0, 2.0, 5.0, 15.0, 100.0, 1e3, 3e4];
/// Too small a weight would pass for a low eigenvalue, so there it is large from the start.
const EIGEN_NITSCHE: f64 = 3000.0;
const MOST_ITERATIONS: usize = 25;
/// Newton's method ends once a step is this share of the way that it has come.
const SETTLED: f64 = 0.1;

/// One space and one rule.
pub(super) struct Pass<'a> {
    pub ritz: &'a Ritz,
    pub space: &'a Space<'a>,
    pub rule: Rule,
    pub nitsche: f64,
    /// About how many multiplications have been spent.
    pub work: f64,
}

#[derive(Clone)]
pub(super) struct Minimum {
    /// A row for each unknown or eigenfunction.
    pub coefficients: Matrix,
    pub eigenvalues: Vec<f64>,
    /// The relative size of Newton's last step, for a nonlinear problem.
    pub unsettled: f64,
    /// The square of the way from the start, in the norm of the energy.
    pub released: f64,
}

/// The jets of some functions, for each chunk.
pub(super) type Jets = Vec<Vec<f64>>;

impl Pass<'_> {
    /// The minimum that Newton's method reaches from `start`, or from the function with the jets
    /// `first`, which need not be in the space. Steps below `precision` are not worth taking.
    pub(super) fn minimise(
        &mut self,
        start: &Minimum,
        first: Option<Jets>,
        precision: f64,
    ) -> Result<Minimum> {
        let (space, count) = (self.space, start.coefficients.rows());
        let padded = |k: usize, j: usize| start.coefficients.row(k).get(j).copied().unwrap_or(0.0);
        let mut found = Minimum {
            coefficients: Matrix::from_fn(count, space.len(), padded),
            released: 0.0,
            ..start.clone()
        };
        if space.problem.eigenvalues().is_some() {
            return self.eigenpairs(found);
        }
        let (mut first, mut moved) = (first, 0.0);
        for iteration in 0..MOST_ITERATIONS {
            let mut system = self.system(&found.coefficients, first.as_ref(), Terms::All);
            let modes = self.pin(&mut system, &found.coefficients);
            if iteration == 0 && space.problem.dirichlet_measure() > 0.0 {
                self.stabilise(&mut system, &found.coefficients, first.as_ref());
            }
            if self.ritz.integrates_by_parts(space.landmarks) {
                system.gradient = self.gradient_by_parts(&found);
                self.work += 0.5 * system.work;
            }
            let load: Vec<_> = system.gradient.iter().map(|g| -g).collect();
            let rows = |flat: &[f64]| Matrix::from_rows(flat, count).transposed();
            self.work += (load.len() as f64).powi(3) / 3.0;
            let directions = match factorise(&|| system.hessian.clone()) {
                Some(factors) => vec![rows(&factors.solve(&load))],
                None if self.ritz.is_quadratic => {
                    return Err(Error::Unbounded(
                        "it is quadratic, and negative for some function".into(),
                    ));
                }
                None if first.take().is_some() => continue,
                // A saddle is left along its most negative curvature.
                None => {
                    let mass = self.system(&found.coefficients, None, Terms::Mass).hessian;
                    let fails =
                        || Error::Unbounded("its second derivative has no lower bound".into());
                    let low =
                        lowest(&system.hessian, &mass, 1, 0.0, self.ritz.norm.least_eigenvalue)
                            .ok_or_else(fails)?;
                    let side = if dot(low.vectors.row(0), &load) < 0.0 { -1.0 } else { 1.0 };
                    vec![
                        rows(&low.vectors.row(0).iter().map(|c| side * c).collect::<Vec<_>>()),
                        rows(&low.factors.solve(&load)),
                    ]
                }
            };
            let is_exact = self.ritz.is_quadratic || first.take().is_some();
            found.unsettled = 0.0;
            for (k, direction) in directions.iter().enumerate() {
                let (length, size) = if is_exact {
                    (1.0, 0.0)
                } else {
                    self.search(&found.coefficients, direction, directions.len() > 1 && k == 0)?
                };
                found
                    .coefficients
                    .data_mut()
                    .iter_mut()
                    .zip(direction.data())
                    .for_each(|(c, d)| *c += length * d);
                found.unsettled += size;
                found.released += (length * dot(rows(&load).data(), direction.data())).abs();
            }
            for (mode, moments) in &modes {
                let excess = dot(moments.data(), found.coefficients.data())
                    / dot(moments.data(), mode.data());
                found
                    .coefficients
                    .data_mut()
                    .iter_mut()
                    .zip(mode.data())
                    .for_each(|(c, z)| *c -= excess * z);
            }
            moved += found.unsettled;
            if self.ritz.is_quadratic
                || !is_exact
                    && directions.len() == 1
                    && found.unsettled <= precision.max(SETTLED * moved.min(1e3 * precision))
            {
                return Ok(found);
            }
            if directions.len() > 1 {
                found.unsettled = 1.0;
            }
        }
        Ok(found)
    }

    /// Raises Nitsche's weight in the `system` as far as it needs. If the energy itself is not
    /// convex there, no weight will do, and it gets a large one.
    fn stabilise(&mut self, system: &mut System, coefficients: &Matrix, first: Option<&Jets>) {
        let penalty = self.system(coefficients, first, Terms::Penalty);
        let mut is_enough = |raise: &f64| {
            self.work += (system.gradient.len() as f64).powi(3) / 3.0;
            factorise(&|| system.hessian.lower_plus(MARGIN * raise - 1.0, &penalty.hessian))
                .is_some()
        };
        let raise = RAISES
            .into_iter()
            .find(&mut is_enough)
            .unwrap_or((EIGEN_NITSCHE / self.nitsche).max(1.0));
        if raise > 1.0 {
            system.add(raise - 1.0, &penalty);
        }
        self.nitsche *= raise;
    }

    /// The jets of the free functions with these `coefficients`.
    pub(super) fn free_jets(&self, table: &Table, coefficients: &Matrix) -> Vec<f64> {
        let (dim, offsets) = (self.space.problem.dim(), &self.ritz.offsets);
        let mut jets = table.jets(coefficients);
        jets.iter_mut()
            .step_by(1 + dim)
            .zip(offsets.iter().cycle())
            .for_each(|(value, offset)| *value += offset);
        jets
    }

    pub(super) fn system(
        &mut self,
        coefficients: &Matrix,
        first: Option<&Jets>,
        terms: Terms,
    ) -> System {
        let about = |index: usize, _: &Chunk, table: &Table| match (
            first,
            self.free_jets(table, coefficients),
        ) {
            (Some(first), own) => (first[index].clone(), Some(own)),
            (None, own) => (own, None),
        };
        let system = self.ritz.assemble(self.space, &self.rule, &about, self.nitsche, terms);
        self.work += system.work;
        system
    }

    fn eigenpairs(&mut self, start: Minimum) -> Result<Minimum> {
        self.nitsche = self.nitsche.max(EIGEN_NITSCHE);
        let rest = Matrix::zeros(1, self.space.len());
        let [stiffness, mass] =
            [Terms::All, Terms::Mass].map(|terms| self.system(&rest, None, terms).hessian);
        let guess =
            start.eigenvalues.first().copied().filter(|guess| guess.is_finite()).unwrap_or(0.0);
        let margin = (0.1 * guess.abs()).max(self.ritz.norm.least_eigenvalue);
        let low = lowest(&stiffness, &mass, start.coefficients.rows(), guess, margin);
        let low =
            low.ok_or_else(|| Error::Unbounded("the eigenvalues have no lower bound".into()))?;
        self.work += (mass.rows() as f64).powi(3);
        Ok(Minimum { coefficients: low.vectors, eigenvalues: low.values, ..start })
    }
}
