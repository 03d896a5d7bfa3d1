//! What to solve, never how: a domain, an energy and boundary conditions.

mod boundary;
mod builder;
mod check;
mod equation;
mod load;
mod wall;

use std::sync::Arc;

use crate::sampling::{BoundaryPoints, BoundaryRule, Focus};
use crate::tape::{Columns, Expr, Function};
use crate::{Domain, Sequence};
pub use boundary::BoundaryPoint;
pub(crate) use boundary::Condition;
#[cfg(feature = "files")]
pub(crate) use boundary::equals;
pub use builder::ProblemBuilder;
pub(crate) use check::finite_values;
#[cfg(feature = "files")]
pub(crate) use equation::check_unknowns;
use load::Load;

/// Minimise ∫_Ω G(x, u, ∇u) dx under boundary conditions; or find the lowest eigenpairs of an
/// operator. Cloning is cheap.
///
/// ```
/// use deep_ritz::{Domain, Problem};
///
/// // A rod held at 80° at one end and cooled at the other.
/// let rod = Problem::on(Domain::interval(0.0, 2.5)?)
///     .diffusion(|_| 40.0)
///     .dirichlet(|_| 80.0).only(|x| x.equals(x[0], 0.0))
///     .robin(|_| 200.0, |_| 200.0 * 20.0)
///     .build()?;
/// assert_eq!(rod.boundary_measures(), [1.0, 1.0, 0.0]);
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone)]
pub struct Problem(Arc<Statement>);

struct Statement {
    domain: Domain,
    names: Vec<String>,
    /// (x, u, ∇u) ↦ G. The gradients follow one another in the order of the unknowns.
    energy: Function,
    /// The point loads, and the energy without them.
    loads: Vec<Load>,
    unloaded: Function,
    /// x ↦ (a, c, f), if the energy is that of −div(a∇u) + cu = f.
    coefficients: Option<Function>,
    eigenvalues: Option<usize>,
    /// One for each part of the boundary, then zero flux for the rest.
    conditions: Vec<Condition>,
    /// (x, n) ↦ the index of the part.
    classifier: Function,
    rule: BoundaryRule,
    periodic: Vec<usize>,
    /// (x, the network's outputs) ↦ u.
    transform: Option<Function>,
}

impl Problem {
    /// Starts to state a problem on `domain`. With nothing added, it is −Δu = 0 with zero flux.
    pub fn on(domain: Domain) -> ProblemBuilder {
        ProblemBuilder::new(domain)
    }

    /// Ω.
    pub fn domain(&self) -> &Domain {
        &self.0.domain
    }

    /// The names of the unknowns.
    pub fn unknowns(&self) -> &[String] {
        &self.0.names
    }

    /// G, as a function of x, then the unknowns, then the gradient of each unknown.
    pub fn energy(&self) -> &Function {
        &self.0.energy
    }

    /// The measure of each part of the boundary in the order given, then that of the rest.
    pub fn boundary_measures(&self) -> Vec<f64> {
        (0..self.conditions().len()).map(|part| self.0.rule.measure(part)).collect()
    }

    pub(crate) fn dim(&self) -> usize {
        self.domain().dim()
    }

    /// How many eigenpairs are wanted, if any.
    pub(crate) fn eigenvalues(&self) -> Option<usize> {
        self.0.eigenvalues
    }

    pub(crate) fn conditions(&self) -> &[Condition] {
        &self.0.conditions
    }

    pub(crate) fn loads(&self) -> &[Load] {
        &self.0.loads
    }

    pub(crate) fn unloaded_energy(&self) -> &Function {
        &self.0.unloaded
    }

    /// The measure of the boundary on which a `predicate` of (x, n) is not 0.
    pub(crate) fn measure_where(&self, predicate: &Function) -> crate::Result<f64> {
        let part = Function::new(2 * self.dim(), |site| predicate.call(site)[0].select(0.0, 1.0))?;
        Ok(BoundaryRule::survey(self.domain(), self.periodic(), 2, &classify(&part))?.measure(0))
    }

    /// The energy, the choice of boundary part, the data of each part, and the transform if any.
    pub(crate) fn functions(&self) -> impl Iterator<Item = &Function> {
        let data = self.conditions().iter().map(Condition::data);
        [&self.0.energy, &self.0.classifier].into_iter().chain(data).chain(&self.0.transform)
    }

    /// The measure of the parts on which anything is prescribed.
    pub(crate) fn dirichlet_measure(&self) -> f64 {
        let parts = self.conditions().iter().zip(self.boundary_measures());
        parts.filter(|(condition, _)| condition.is_held()).map(|(_, measure)| measure).sum()
    }

    /// The part that each boundary point belongs to. Points and normals come one after another.
    pub(crate) fn parts_of(&self, points: &[f64], normals: &[f64]) -> Vec<usize> {
        classify(&self.0.classifier)(points, normals)
    }

    /// (x, n) ↦ the index of the part, and then (α, g) there for each unknown.
    pub(crate) fn boundary_formula(&self) -> crate::Result<Function> {
        Function::new(2 * self.dim(), |inputs| {
            let ((x, normal), part) =
                (inputs.split_at(self.dim()), self.0.classifier.call(inputs)[0]);
            let mut data = vec![Expr::from(0.0); 2 * self.unknowns().len()];
            for k in (0..self.conditions().len()).rev() {
                for (datum, own) in data.iter_mut().zip(self.boundary_data(k, x, normal).concat()) {
                    *datum = part.le(k as f64).select(own, *datum);
                }
            }
            [vec![part], data].concat()
        })
    }

    pub(crate) fn transform(&self) -> Option<&Function> {
        self.0.transform.as_ref()
    }

    pub(crate) fn periodic(&self) -> &[usize] {
        &self.0.periodic
    }

    pub(crate) fn has_transform(&self) -> bool {
        self.0.transform.is_some()
    }

    /// The number of functions sought: the unknowns, or the eigenfunctions.
    pub(crate) fn components(&self) -> usize {
        self.eigenvalues().unwrap_or(self.unknowns().len())
    }

    /// Records G for all the components. Eigenfunctions add up their energies.
    pub(crate) fn integrand(&self, x: &[Expr], u: &[Expr], du: &[Expr]) -> Expr {
        let count = self.unknowns().len();
        let copies = u.chunks(count).zip(du.chunks(count * self.dim()));
        copies.map(|(u, du)| self.0.energy.call(&[x, u, du].concat())[0]).sum()
    }

    /// Records u for all the components, from the free functions.
    pub(crate) fn transformed(&self, x: &[Expr], free: &[Expr]) -> Vec<Expr> {
        let Some(transform) = &self.0.transform else { return free.to_vec() };
        let copies = free.chunks(self.unknowns().len());
        copies.flat_map(|free| transform.call(&[x, free].concat()).to_vec()).collect()
    }

    /// Records (α, g) on one part, for each component. Where it is held, α is 0.
    pub(crate) fn boundary_data(&self, part: usize, x: &[Expr], normal: &[Expr]) -> Vec<[Expr; 2]> {
        let (condition, count) = (&self.conditions()[part], self.unknowns().len());
        let data = condition.data().call(&[x, normal].concat());
        let pair = |k: usize| match condition {
            Condition::Dirichlet(_) => [0.0.into(), data[k % count]],
            Condition::Normal(_) => [0.0.into(), data[0] * normal[k]],
            _ if condition.is_open(k) => [data[k % count], data[count + k % count]],
            _ => [0.0.into(), data[count + k % count]],
        };
        (0..self.components()).map(pair).collect()
    }

    /// Records by how much each component of `u` misses what a part prescribes.
    pub(crate) fn gaps(&self, part: usize, [x, normal]: [&[Expr]; 2], u: &[Expr]) -> Vec<Expr> {
        let (condition, data) = (&self.conditions()[part], self.boundary_data(part, x, normal));
        let gap = |k: usize| match condition {
            Condition::Normal(_) => {
                normal[k] * u.iter().zip(normal).map(|(u, n)| u * n).sum::<Expr>() - data[k][1]
            }
            _ if condition.is_open(k) => 0.0.into(),
            _ => u[k] - data[k][1],
        };
        (0..u.len()).map(gap).collect()
    }

    /// The [`gaps`](Self::gaps) of the `values` at some points of a part.
    pub(crate) fn gaps_at(
        &self,
        part: usize,
        [x, normals]: [&[f64]; 2],
        values: &[f64],
    ) -> Vec<f64> {
        let (dim, count) = (self.dim(), values.len() * self.dim() / x.len().max(1));
        let gaps = Function::new(2 * dim + count, |inputs| {
            let (site, u) = inputs.split_at(2 * dim);
            self.gaps(part, [&site[..dim], &site[dim..]], u)
        });
        let columns =
            [Columns::Each(x, dim), Columns::Each(normals, dim), Columns::Each(values, count)];
        gaps.map_or_else(
            |_| vec![f64::NAN; values.len()],
            |gaps| gaps.values(x.len() / dim, &columns),
        )
    }

    /// [`boundary_points`](Self::boundary_points), and as many more from `foci` on flat faces.
    pub(crate) fn focused_boundary_points(
        &self,
        foci: &[(usize, f64, Focus)],
        count: usize,
        sequence: Sequence,
        seed: u64,
        wanted: &[bool],
    ) -> Vec<BoundaryPoints> {
        let mut rules = self.boundary_points(count, sequence, seed, wanted);
        self.0.rule.focus(&mut rules, foci, (count, seed), wanted, &classify(&self.0.classifier));
        rules
    }

    /// A rule for each part of the boundary; those that are not `wanted` are empty.
    pub(crate) fn boundary_points(
        &self,
        count: usize,
        sequence: Sequence,
        seed: u64,
        wanted: &[bool],
    ) -> Vec<BoundaryPoints> {
        self.0.rule.draw(count, sequence, seed, wanted, &classify(&self.0.classifier))
    }
}

fn classify(classifier: &Function) -> impl Fn(&[f64], &[f64]) -> Vec<usize> + Sync {
    let dim = classifier.inputs() / 2;
    move |points, normals| {
        let columns = [Columns::Each(points, dim), Columns::Each(normals, dim)];
        classifier.values(points.len() / dim, &columns).into_iter().map(|k| k as usize).collect()
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut problem = f.debug_struct("Problem");
        problem.field("domain", self.domain()).field("unknowns", &self.unknowns());
        problem.finish_non_exhaustive()
    }
}
