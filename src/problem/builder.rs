//! Stating a problem, one clause at a time.

use std::sync::Arc;

use super::equation::{Equation, check_unknowns};
use super::{BoundaryPoint, Condition, Load, Problem, Statement, classify};
use crate::sampling::BoundaryRule;
use crate::tape::{Expr, Function, Vector};
use crate::{Domain, Error, Result};

/// A [`Problem`] in the making. Each closure is run once, at once, to record its formula.
///
/// State the equation either by [`diffusion`](Self::diffusion), [`reaction`](Self::reaction) and
/// [`source`](Self::source), or by its [`energy`](Self::energy). A boundary point belongs to the
/// first condition that applies to it; where none does, the flux is zero. For a system, boundary
/// data is an array with an entry for each unknown.
#[derive(Clone, Debug)]
#[must_use]
pub struct ProblemBuilder {
    domain: Domain,
    names: Vec<String>,
    equation: Equation,
    parts: Vec<Part>,
    /// The place of each point load, and its values.
    loads: Vec<[Vec<f64>; 2]>,
    periodic: Vec<usize>,
    transform: Option<Function>,
    /// The first thing that went wrong; `build` returns it.
    mistake: Option<Error>,
}

#[derive(Clone, Debug)]
struct Part {
    condition: Condition,
    predicate: Option<Function>,
}

impl ProblemBuilder {
    pub(super) fn new(domain: Domain) -> Self {
        let (equation, parts, loads, periodic) = Default::default();
        let names = vec!["u".into()];
        Self { domain, names, equation, parts, loads, periodic, transform: None, mistake: None }
    }

    /// The name of the one unknown, for tables and reports. Default `u`.
    pub fn unknown(mut self, name: &str) -> Self {
        if let Some(first) = self.names.first_mut() {
            *first = name.into();
        }
        self
    }

    /// a(x) > 0 in −div(a∇u) + cu = f. It may jump. Default 1.
    pub fn diffusion<R: Into<Expr>>(mut self, a: impl FnOnce(&Vector) -> R) -> Self {
        self.equation.diffusion = self.field(a);
        self
    }

    /// c(x) in −div(a∇u) + cu = f. Default 0.
    pub fn reaction<R: Into<Expr>>(mut self, c: impl FnOnce(&Vector) -> R) -> Self {
        self.equation.reaction = self.field(c);
        self
    }

    /// f(x) in −div(a∇u) + cu = f. Default 0.
    pub fn source<R: Into<Expr>>(mut self, f: impl FnOnce(&Vector) -> R) -> Self {
        self.equation.source = self.field(f);
        self
    }

    /// Asks for the lowest `count` solutions of −div(a∇u) + cu = λu, at most 32, in place of a
    /// source. The boundary data must be zero.
    pub fn eigenvalues(mut self, count: usize) -> Self {
        self.equation.eigenvalues = self.keep(check_unknowns("eigenvalues", count).map(|()| count));
        self
    }

    /// The integrand G(x, u, ∇u) of the energy.
    pub fn energy<R: Into<Expr>>(self, g: impl FnOnce(&Vector, Expr, &Vector) -> R) -> Self {
        let name = self.names.first().cloned();
        self.system(name.as_slice(), |x, u, du| g(x, u[0], &du[0]))
    }

    /// The integrand G(x, u, ∇u) for the `unknowns` with these names, at most 32.
    /// `du[k][i]` is ∂uₖ/∂xᵢ.
    pub fn system<R: Into<Expr>>(
        mut self,
        unknowns: &[impl AsRef<str>],
        g: impl FnOnce(&Vector, &Vector, &[Vector]) -> R,
    ) -> Self {
        let (dim, count) = (self.domain.dim(), unknowns.len());
        self.names = unknowns.iter().map(|name| name.as_ref().into()).collect();
        let energy = check_unknowns("unknowns", count).and_then(|()| {
            Function::new(dim + count + count * dim, |inputs| {
                let (x, rest) = inputs.split_at(dim);
                let (u, du) = rest.split_at(count);
                g(&x.into(), &u.into(), &du.chunks(dim).map(Vector::from).collect::<Vec<_>>())
                    .into()
            })
        });
        self.equation.energy = self.keep(energy);
        self
    }

    /// Adds the condition u = g.
    pub fn dirichlet<R: Into<Vector>>(self, g: impl FnOnce(&BoundaryPoint) -> R) -> Self {
        let data = BoundaryPoint::record(&self.domain, g);
        self.add(data.map(Condition::Dirichlet))
    }

    /// Adds the condition that the outward flux, a ∂u/∂n or ∂G/∂∇u · n, is g.
    pub fn neumann<R: Into<Vector>>(self, g: impl FnOnce(&BoundaryPoint) -> R) -> Self {
        self.robin(|_| 0.0, g)
    }

    /// Adds the condition outward flux + αu = g. One α may serve all the unknowns.
    pub fn robin<A: Into<Vector>, R: Into<Vector>>(
        self,
        alpha: impl FnOnce(&BoundaryPoint) -> A,
        g: impl FnOnce(&BoundaryPoint) -> R,
    ) -> Self {
        let data = BoundaryPoint::record(&self.domain, |x| {
            let (alpha, g): (Vector, Vector) = (alpha(x).into(), g(x).into());
            let alpha = if alpha.len() == 1 { vec![alpha[0]; g.len()] } else { alpha.to_vec() };
            if let Err(error) = Error::check_shape("Robin coefficients", g.len(), alpha.len()) {
                Expr::fail(error);
            }
            [alpha, g.to_vec()].concat()
        });
        self.add(data.map(Condition::Flux))
    }

    /// Makes the Neumann or Robin condition that was added last hold these `unknowns` at their g
    /// instead: a roller, or a plane of symmetry. Call it after [`system`](Self::system).
    ///
    /// ```
    /// # use deep_ritz::{Domain, Problem};
    /// // u = 0 on the left side, and v has the flux −10 there.
    /// let problem = Problem::on(Domain::cube(2, 0.0, 1.0)?)
    ///     .system(&["u", "v"], |_, _, du| du[0].dot(&du[0]) + du[1].dot(&du[1]))
    ///     .neumann(|_| [0.0, -10.0]).holding(&["u"]).only(|x| x.equals(x[0], 0.0))
    ///     .dirichlet(|_| [0.0, 0.0])
    ///     .build()?;
    /// # Ok::<(), deep_ritz::Error>(())
    /// ```
    pub fn holding(mut self, unknowns: &[&str]) -> Self {
        let held: Vec<_> =
            self.names.iter().map(|name| unknowns.contains(&name.as_str())).collect();
        let stranger = unknowns.iter().find(|&&name| !self.names.iter().any(|own| own == name));
        let changed = match (self.parts.last().map(|part| &part.condition), stranger) {
            (_, Some(name)) => {
                Err(Error::Problem(format!("`holding` names `{name}`, which is not an unknown")))
            }
            (Some(Condition::Flux(data)), _) if !held.contains(&true) => {
                Ok(Condition::Flux(data.clone()))
            }
            (Some(Condition::Flux(data)), _) if !held.contains(&false) => {
                let g = |site: &Vector| data.call(site).as_slice()[data.outputs() / 2..].to_vec();
                Function::new(data.inputs(), g).map(Condition::Dirichlet)
            }
            (Some(Condition::Flux(data)), _) => Ok(Condition::Partial(data.clone(), held)),
            _ => Err(Error::Problem("`holding` must follow `neumann` or `robin`, once".into())),
        };
        if let Some((condition, part)) = self.keep(changed).zip(self.parts.last_mut()) {
            part.condition = condition;
        }
        self
    }

    /// Adds the condition u·n = g, with no traction along the wall: a roller on a slanted or curved
    /// side. The unknowns must be the components of a displacement.
    pub fn normal_displacement<R: Into<Expr>>(self, g: impl FnOnce(&BoundaryPoint) -> R) -> Self {
        let data = BoundaryPoint::record(&self.domain, |x| g(x).into());
        self.add(data.map(Condition::Normal))
    }

    /// Adds −Σ `values`ₖ·uₖ(`at`) to the energy: a point source or a force, inside the domain or on
    /// its boundary, in up to three dimensions. It is spread over a millionth of the domain.
    pub fn load(mut self, at: impl AsRef<[f64]>, values: impl AsRef<[f64]>) -> Self {
        self.loads.push([at.as_ref().to_vec(), values.as_ref().to_vec()]);
        self
    }

    /// Confines the condition that was added last to where `predicate` is not 0.
    pub fn only(mut self, predicate: impl FnOnce(&BoundaryPoint) -> Expr) -> Self {
        let predicate = self.keep(BoundaryPoint::record(&self.domain, predicate));
        match self.parts.last_mut() {
            Some(part) if part.predicate.is_none() => part.predicate = predicate,
            _ => {
                let reason = "`only` must follow a boundary condition, once";
                self.mistake.get_or_insert(Error::Problem(reason.into()));
            }
        }
        self
    }

    /// Joins the two faces of a box across the coordinate `axis`, counting from 0.
    pub fn periodic(mut self, axis: usize) -> Self {
        if !self.periodic.contains(&axis) {
            self.periodic.push(axis);
        }
        self
    }

    /// Makes u = `transform`(x, N), where N has a free function for each unknown. Call it after
    /// [`system`](Self::system).
    ///
    /// A transform such as g(x) + x(1 − x)N imposes a Dirichlet condition exactly, and that part
    /// of the boundary then needs no condition of its own.
    pub fn transform<R: Into<Vector>>(
        mut self,
        transform: impl FnOnce(&Vector, &Vector) -> R,
    ) -> Self {
        let dim = self.domain.dim();
        self.transform = self.keep(Function::new(dim + self.names.len(), |inputs| {
            let (x, free) = inputs.split_at(dim);
            transform(&x.into(), &free.into())
        }));
        self
    }

    /// Checks the problem, on some thousands of points.
    ///
    /// # Errors
    /// If a formula could not be recorded or has the wrong number of components, clauses
    /// contradict each other, a boundary part is empty, the diffusion is not positive, data is
    /// not finite, a table does not cover the domain, or a load is outside it.
    pub fn build(self) -> Result<Problem> {
        let Self { domain, names, equation, parts, loads, periodic, transform, mistake } = self;
        mistake.map_or(Ok(()), Err)?;
        if !periodic.is_empty() && !domain.is_box() {
            return Err(Error::Problem("only a box can have periodic directions".into()));
        }
        let (dim, (unloaded, coefficients)) = (domain.dim(), equation.finish(domain.dim())?);
        if !loads.is_empty() && equation.eigenvalues.is_some() {
            return Err(Error::Problem("an eigenvalue problem has no loads; remove load 1".into()));
        }
        let load = |(k, [at, values]): (usize, [Vec<f64>; 2])| {
            Load::new(&domain, (k + 1, names.len()), at, values)
        };
        let loads: Vec<_> = loads.into_iter().enumerate().map(load).collect::<Result<_>>()?;
        let energy = match loads.is_empty() {
            true => unloaded.clone(),
            false => Function::new(unloaded.inputs(), |inputs| {
                let (x, state) = inputs.split_at(dim);
                unloaded.call(inputs)[0]
                    + loads.iter().map(|load| load.work(x, state)).sum::<Expr>()
            })?,
        };
        let classifier = Function::new(2 * domain.dim(), |inputs| {
            let first_match = |later: Expr, (k, part): (usize, &Part)| match &part.predicate {
                Some(predicate) => predicate.call(inputs)[0].select(k as f64, later),
                None => (k as f64).into(),
            };
            parts.iter().enumerate().rev().fold((parts.len() as f64).into(), first_match)
        })?;
        let rule =
            BoundaryRule::survey(&domain, &periodic, parts.len() + 1, &classify(&classifier))?;
        let rest = BoundaryPoint::record(&domain, |_| vec![0.0; 2 * names.len()])?;
        let conditions = parts.into_iter().map(|part| part.condition);
        let problem = Problem(Arc::new(Statement {
            conditions: conditions.chain([Condition::Flux(rest)]).collect(),
            eigenvalues: equation.eigenvalues,
            domain,
            names,
            energy,
            loads,
            unloaded,
            coefficients,
            classifier,
            rule,
            periodic,
            transform,
        }));
        problem.check()?;
        Ok(problem)
    }

    fn field<R: Into<Expr>>(&mut self, field: impl FnOnce(&Vector) -> R) -> Option<Function> {
        self.keep(Function::new(self.domain.dim(), |x| field(x).into()))
    }

    fn add(mut self, condition: Result<Condition>) -> Self {
        let part = self.keep(condition).map(|condition| Part { condition, predicate: None });
        self.parts.extend(part);
        self
    }

    fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.mistake.get_or_insert(error)).ok()
    }
}
