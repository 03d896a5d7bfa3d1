//! Minimising the form over one space, on one rule.

use super::Ritz;
use super::assemble::{System, Terms};
use super::eigen::{factorise, lowest};
use super::rule::{Chunk, Rule};
use super::space::{Space, Table};
use crate::form::Measure;
use crate::linear::{Matrix, dot, symmetric};
use crate::tape::Columns;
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
            let directions = match factorise(&system.hessian) {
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
            let mut trial = system.clone();
            trial.add(MARGIN * raise - 1.0, &penalty);
            self.work += (trial.gradient.len() as f64).powi(3) / 3.0;
            factorise(&trial.hessian).is_some()
        };
        let raise = RAISES
            .into_iter()
            .find(&mut is_enough)
            .unwrap_or((EIGEN_NITSCHE / self.nitsche).max(1.0));
        system.add(raise - 1.0, &penalty);
        self.nitsche *= raise;
    }

    /// The jets of the free functions with these `coefficients`.
    pub(super) fn free_jets(&self, table: &Table, coefficients: &Matrix) -> Vec<f64> {
        let (dim, offsets) = (self.space.problem.dim(), &self.ritz.offsets);
        let mut jets = table.jets(coefficients, dim);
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

    /// Finds the affine functions z that cost no energy, such as a rigid motion, and adds a multiple
    /// of (∫ u·z)² to the system for each. Returns each z, and the coefficients of ∫ u·z.
    pub(super) fn pin(&self, system: &mut System, coefficients: &Matrix) -> Vec<(Matrix, Matrix)> {
        /// An energy below this share of its terms is rounding.
        const ROUNDING: f64 = 1e-12;
        let (count, affine, hessian) =
            (coefficients.rows(), self.space.affine, &mut system.hessian);
        let is_tried =
            |&i: &usize| self.ritz.is_quadratic || i < count && self.ritz.floating.contains(&i);
        let tried: Vec<_> = (0..count * affine)
            .filter(is_tried)
            .filter(|_| !self.space.problem.has_transform())
            .collect();
        let scale = |i: usize| {
            if hessian[(i, i)] == 0.0 { 1.0 } else { hessian[(i, i)].abs().sqrt().recip() }
        };
        let scales: Vec<_> = tried.iter().map(|&i| scale(i)).collect();
        let entry = |a: usize, b: usize| {
            scales[a] * hessian[(tried[a.max(b)], tried[a.min(b)])] * scales[b]
        };
        let (energies, vectors) = symmetric(&Matrix::from_fn(tried.len(), tried.len(), entry));
        let mut modes: Vec<(Matrix, Matrix)> = Vec::new();
        for null in (0..tried.len()).filter(|&null| energies[null].abs() < ROUNDING) {
            let mut mode = Matrix::zeros(count, self.space.len());
            tried
                .iter()
                .enumerate()
                .for_each(|(a, &i)| mode[(i % count, i / count)] = scales[a] * vectors[(null, a)]);
            for (other, moments) in &modes {
                let overlap = dot(moments.data(), mode.data()) / dot(moments.data(), other.data());
                mode.data_mut()
                    .iter_mut()
                    .zip(other.data())
                    .for_each(|(z, other)| *z -= overlap * other);
            }
            let moments =
                Matrix::from_fn(count, affine, |k, j| mode[(k, j)]).times(&system.moments);
            let weight = self.ritz.norm.least_eigenvalue / dot(moments.data(), mode.data());
            let (flat, excess) =
                (moments.transposed().to_rows(), dot(moments.data(), coefficients.data()));
            for (i, &moment) in flat.iter().enumerate() {
                system.gradient[i] += weight * excess * moment;
                hessian.row_mut(i)[..=i]
                    .iter_mut()
                    .zip(&flat)
                    .for_each(|(entry, other)| *entry += weight * moment * other);
            }
            modes.push((mode, moments));
        }
        modes
    }

    /// The t > 0 at which the energy of u + t·`direction` stops falling, and the relative size of
    /// the whole of Newton's step. If the direction's length means nothing, it is `unscaled`.
    fn search(
        &self,
        coefficients: &Matrix,
        direction: &Matrix,
        unscaled: bool,
    ) -> Result<(f64, f64)> {
        let dim = self.space.problem.dim();
        let (from, along): (Jets, Jets) = self
            .rule
            .map(|_, chunk| {
                let table = self.space.tabulate(chunk);
                (self.free_jets(&table, coefficients), table.jets(direction, dim))
            })
            .into_iter()
            .unzip();
        let moved = |t: f64, index: usize| {
            from[index].iter().zip(&along[index]).map(|(u, d)| u + t * d).collect::<Vec<_>>()
        };
        let slope = |t: f64| -> f64 {
            let slopes = self.rule.map(|index, chunk| {
                let expansion = self.ritz.term(chunk.measure);
                let rows = chunk.expand(expansion, &moved(t, index), self.nitsche);
                let pairs = rows
                    .chunks_exact(expansion.function.outputs())
                    .zip(along[index].chunks_exact(expansion.jet));
                pairs
                    .map(|(row, along)| {
                        if row[0].is_nan() { f64::NAN } else { dot(&row[1..=expansion.jet], along) }
                    })
                    .sum::<f64>()
            });
            slopes.iter().sum()
        };
        let (at_start, at_one) = (slope(0.0), slope(1.0));
        let mut low = 0.0f64;
        if !unscaled && (at_one.abs() <= 0.1 * at_start.abs() || at_start >= 0.0) {
            low = 1.0;
        } else {
            // Without a scale, the search starts where no barrier can have been passed.
            let mut high = if unscaled { 1e-30 } else { 1.0 };
            while slope(high) < 0.0 || unscaled && low == 0.0 && high < 1e30 {
                (low, high) = (
                    if slope(high) < 0.0 { high } else { 0.0 },
                    high * if unscaled { 4.0 } else { 2.0 },
                );
                if high > 1e30 && low > 0.0 {
                    return Err(Error::Unbounded(
                        "it falls without end from the function that training found".into(),
                    ));
                }
            }
            for _ in 0..40 {
                if high - low > 0.05 * high {
                    let middle = low.midpoint(high);
                    if slope(middle) < 0.0 { low = middle } else { high = middle }
                }
            }
        }
        let to: Jets = (0..from.len())
            .map(|index| moved(if unscaled { low } else { low.max(1.0) }, index))
            .collect();
        Ok((low, self.distance(&from, &to).0))
    }

    /// How far the first function is from the second, relative to the second's variation; and
    /// whether the second is 0 everywhere.
    pub(super) fn distance(&self, first: &Jets, second: &Jets) -> (f64, bool) {
        let (problem, norm) = (self.space.problem, &self.ritz.norm);
        let (dim, count) = (problem.dim(), problem.unknowns().len());
        let (mut sums, mut levels) = (vec![[0.0; 4]; count], Vec::new());
        for (index, chunk) in self
            .rule
            .chunks
            .iter()
            .enumerate()
            .filter(|(_, chunk)| chunk.measure == Measure::Interior)
        {
            let x = Columns::Each(&chunk.points, dim);
            let [old, new] = [first, second].map(|jets| {
                let free: Vec<_> = jets[index].iter().step_by(1 + dim).copied().collect();
                problem
                    .transform()
                    .map(|transform| {
                        transform.values(chunk.len(), &[x, Columns::Each(&free, count)])
                    })
                    .unwrap_or(free)
            });
            let importance =
                norm.importance.as_ref().map(|importance| importance.values(chunk.len(), &[x]));
            if levels.is_empty() {
                levels = new[..count].to_vec();
            }
            for (at, (old, new)) in old.iter().zip(&new).enumerate() {
                let weight = chunk.weights[at / count]
                    * importance.as_ref().map_or(1.0, |weights| weights[at / count]);
                let terms = [
                    1.0,
                    new - levels[at % count],
                    (new - levels[at % count]).powi(2),
                    (new - old).powi(2),
                ];
                sums[at % count]
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += weight * term);
            }
        }
        let vanishes =
            levels.iter().all(|&level| level == 0.0) && sums.iter().all(|sums| sums[2] == 0.0);
        (norm.relative(&sums, &levels), vanishes)
    }
}
