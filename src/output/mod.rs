//! The numbers that a user wants of a solution: values, integrals and fluxes, each with its error.

mod flux;
mod sites;
mod tally;

use std::fmt;

use crate::tape::{Expr, Function, Vector};
use crate::{BoundaryPoint, Error, Problem, Result, Solution};

/// Questions to put to any solution of one problem. Each closure is run once, to record its formula.
///
/// For an eigenproblem they are put to the first eigenfunction.
///
/// ```
/// use deep_ritz::{Domain, Outputs, Problem, solve};
///
/// let rod = Problem::on(Domain::interval(0.0, 1.0)?).source(|_| 2.0).dirichlet(|_| 0.0).build()?;
/// let outputs = Outputs::of(&rod)
///     .value("middle", [0.5], |_, u, _| u[0])
///     .integral("mean", |_, u, _| u[0])
///     .flux("left", "u").on(|x| x.equals(x[0], 0.0));
/// for (found, exact) in outputs.measure(&solve(&rod)?)?.iter().zip([0.25, 1.0 / 6.0, -1.0]) {
///     assert!((found.value - exact).abs() <= found.error && found.error < 1e-5, "{found}");
/// }
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Outputs {
    problem: Problem,
    list: Vec<Output>,
    /// The first thing that went wrong.
    mistake: Option<Error>,
}

#[derive(Clone, Debug)]
struct Output {
    name: String,
    kind: Kind,
    /// (x, n) ↦ whether a point of the boundary counts.
    predicate: Option<Function>,
}

/// Each function takes (x, n, u, ∇u).
#[derive(Clone, Debug)]
enum Kind {
    Value(Vec<f64>, Function),
    Integral(Function),
    BoundaryIntegral(Function),
    /// Of the unknown with this index.
    Flux(usize),
}

/// The answer to one of the [`Outputs`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The output's name.
    pub name: String,
    /// Its value for this solution.
    pub value: f64,
    /// An estimate of how far that is from the true one, through the solution's error and the
    /// quadrature's. It is not a bound. It is infinite where a feature may have been missed.
    pub error: f64,
    /// For a [family](crate::family::FamilySolution::measure), each parameter's name and the
    /// derivative by it.
    pub derivatives: Vec<(String, f64)>,
}

impl Outputs {
    /// None yet.
    pub fn of(problem: &Problem) -> Self {
        Self { problem: problem.clone(), list: Vec::new(), mistake: None }
    }

    /// Adds the value of a `formula` of x, u and ∇u at a point. `du[k][i]` is ∂uₖ/∂xᵢ.
    pub fn value<R: Into<Expr>>(
        self,
        name: &str,
        at: impl AsRef<[f64]>,
        formula: impl FnOnce(&Vector, &Vector, &[Vector]) -> R,
    ) -> Self {
        let (at, domain) = (at.as_ref().to_vec(), self.problem.domain());
        let kind = match at.len() == domain.dim() && domain.contains(&at) {
            true => {
                self.record(|x, u, du| formula(x, u, du)).map(|formula| Kind::Value(at, formula))
            }
            false => {
                Err(refusal(name, &format!("is at {at:?}, which is not a point of the domain")))
            }
        };
        self.add(name, kind)
    }

    /// Adds the integral of a `formula` of x, u and ∇u over the domain.
    pub fn integral<R: Into<Expr>>(
        self,
        name: &str,
        formula: impl FnOnce(&Vector, &Vector, &[Vector]) -> R,
    ) -> Self {
        let formula = self.record(|x, u, du| formula(x, u, du));
        self.add(name, formula.map(Kind::Integral))
    }

    /// Adds the integral of a `formula` of x, u and ∇u over the boundary.
    pub fn boundary_integral<R: Into<Expr>>(
        self,
        name: &str,
        formula: impl FnOnce(&BoundaryPoint, &Vector, &[Vector]) -> R,
    ) -> Self {
        let formula = self.record(formula);
        self.add(name, formula.map(Kind::BoundaryIntegral))
    }

    /// Adds the total outward flux of an `unknown` through the boundary: ∮ a ∂u/∂n, or ∮ ∂G/∂∇u · n.
    /// For a solid it is the force that the supports and the tractions put on it.
    pub fn flux(self, name: &str, unknown: &str) -> Self {
        let unknowns = self.problem.unknowns();
        let index = unknowns.iter().position(|own| own == unknown).ok_or_else(|| {
            refusal(
                name,
                &format!("names `{unknown}`, and the unknowns are {}", unknowns.join(", ")),
            )
        });
        self.add(name, index.map(Kind::Flux))
    }

    /// Confines the flux or the boundary integral that was added last to where `predicate` is not 0.
    pub fn on(mut self, predicate: impl FnOnce(&BoundaryPoint) -> Expr) -> Self {
        let confined =
            BoundaryPoint::record(self.problem.domain(), predicate).and_then(|predicate| {
                let last = self
                    .list
                    .last_mut()
                    .filter(|last| last.is_on_boundary() && last.predicate.is_none());
                let reason = "`on` must follow a flux or a boundary integral, once";
                let last = last.ok_or_else(|| Error::Problem(reason.into()))?;
                if self.problem.measure_where(&predicate)? == 0.0 {
                    return Err(refusal(
                        &last.name,
                        "is on no part of the boundary; check its `on`",
                    ));
                }
                last.predicate = Some(predicate);
                Ok(())
            });
        self.mistake = self.mistake.or(confined.err());
        self
    }

    /// Finds a mistake before there is a solution.
    ///
    /// # Errors
    /// If a formula could not be recorded, a name is used twice, a point is outside the domain, or
    /// a part of the boundary is empty.
    pub fn check(&self) -> Result<()> {
        self.mistake.clone().map_or(Ok(()), Err)
    }

    /// The answers for a `solution` of the problem, which may have been saved and loaded.
    ///
    /// # Errors
    /// As for [`check`](Self::check); if the solution has another domain or other unknowns; or if
    /// an output is not finite.
    pub fn measure(&self, solution: &Solution) -> Result<Vec<Quantity>> {
        self.check()?;
        let (problem, domain) = (&self.problem, self.problem.domain());
        Error::check_shape(
            "components of the solution",
            problem.components(),
            solution.names().len(),
        )?;
        if [domain.lower(), domain.upper()]
            != [solution.domain().lower(), solution.domain().upper()]
        {
            return Err(Error::Problem("the solution is of a problem on another domain".into()));
        }
        if self.list.is_empty() {
            return Ok(Vec::new());
        }
        let tally = tally::Tally::new(problem, &self.list, solution)?;
        self.list.iter().map(|output| tally.measure(output)).collect()
    }

    fn record<R: Into<Expr>>(
        &self,
        formula: impl FnOnce(&BoundaryPoint, &Vector, &[Vector]) -> R,
    ) -> Result<Function> {
        let (dim, count) = (self.problem.dim(), self.problem.unknowns().len());
        Function::new(2 * dim + count * (1 + dim), |inputs| {
            let (site, state) = inputs.split_at(2 * dim);
            let (u, du) = state.split_at(count);
            let du: Vec<_> = du.chunks(dim).map(Vector::from).collect();
            formula(&BoundaryPoint::new(self.problem.domain(), site), &u.into(), &du).into()
        })
    }

    fn add(mut self, name: &str, kind: Result<Kind>) -> Self {
        let is_taken = self.list.iter().any(|known| known.name == name);
        match if is_taken { Err(refusal(name, "is given twice; rename one")) } else { kind } {
            Ok(kind) => self.list.push(Output { name: name.into(), kind, predicate: None }),
            Err(error) => self.mistake = self.mistake.or(Some(error)),
        }
        self
    }
}

impl Output {
    fn is_on_boundary(&self) -> bool {
        matches!(self.kind, Kind::BoundaryIntegral(_) | Kind::Flux(_))
    }
}

fn refusal(name: &str, fault: &str) -> Error {
    Error::Problem(format!("the output `{name}` {fault}"))
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {:.8e} ± {:.1e}", self.name, self.value, self.error)?;
        self.derivatives.iter().try_for_each(|(name, slope)| write!(f, "; d/d{name} = {slope:.3e}"))
    }
}
