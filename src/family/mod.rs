//! Problems with parameters, solved for every value in their ranges at once.
//!
//! Some members of the family are solved one by one, and a network of position and parameters is
//! fitted to them. Its error is measured on other members, which it has not seen.
//!
//! ```
//! use deep_ritz::family::{Family, Parameter};
//! use deep_ritz::{Domain, Problem, Settings};
//!
//! // A string that is pressed anywhere along its middle.
//! let string = Domain::interval(0.0, 1.0)?;
//! let family = Family::new([Parameter::linear("a", 0.2, 0.8)], move |p| {
//!     Problem::on(string.clone()).load([p[0]], [1.0]).dirichlet(|_| 0.0).build()
//! })?;
//! let solution = family.solve(&Settings::default().steps(400))?;
//! assert!((solution.member([0.4])?.at([0.5])? - 0.2).abs() < 2e-3);
//! # Ok::<(), deep_ritz::Error>(())
//! ```

mod fit;
mod judge;
mod member;
mod model;
pub(crate) mod parameter;
mod places;
#[cfg(feature = "io")]
mod restore;
mod shortcut;
mod sizes;
mod solution;
mod solver;
mod supply;
#[cfg(test)]
mod tests;
mod track;
mod trend;
mod verdict;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use rayon::prelude::*;

use crate::cubature::MOST_DIMENSIONS;
use crate::{Error, Problem, Result, Settings};
pub use fit::Fitted;
pub use parameter::Parameter;
pub use solution::FamilySolution;
pub use solver::FamilySolver;
pub use verdict::FamilyVerdict;
#[cfg(feature = "io")]
pub(crate) use {member::Member, model::Model, solver::State, supply::Supply};

/// The members at the ends of the ranges that are stated at once, to find a mistake early.
const TRIED: usize = 16;

type Statement = dyn Fn(&[f64]) -> Result<Problem> + Send + Sync;

/// A [`Problem`] for each value of some [`Parameter`]s. Cloning is cheap.
///
/// They may stand in coefficients, sources, boundary data and the position of a load or an
/// interface. The domain has up to three dimensions, and is the same for all.
#[derive(Clone)]
pub struct Family {
    parameters: Vec<Parameter>,
    statement: Arc<Statement>,
    middle: Problem,
}

impl Family {
    /// `member` states the problem for a value of each parameter, in their order. It is called
    /// many times, from any thread.
    ///
    /// # Errors
    /// If a range is empty, a name is used twice, or there are more than 16 parameters. If the
    /// problem is an eigenproblem, has more than three dimensions or a custom shape. And as for
    /// [`member`](Self::member), at the middle and at some ends of the ranges.
    pub fn new(
        parameters: impl IntoIterator<Item = Parameter>,
        member: impl Fn(&[f64]) -> Result<Problem> + Send + Sync + 'static,
    ) -> Result<Self> {
        let parameters: Vec<_> = parameters.into_iter().collect();
        parameter::check_all(&parameters)?;
        let middle = member(&parameter::middle(&parameters))?;
        let mut names = parameters.iter().map(Parameter::name);
        let refusal = if middle.eigenvalues().is_some() {
            "an eigenvalue problem cannot have parameters; solve it for each value".into()
        } else if middle.dim() > MOST_DIMENSIONS || middle.domain().has_custom_shape() {
            "a family takes one to three dimensions and no custom shape; solve it for each value"
                .into()
        } else if let Some(name) = names.find(|name| middle.unknowns().iter().any(|u| u == name)) {
            format!("`{name}` is both a parameter and an unknown; rename one")
        } else {
            let family = Self { parameters, statement: Arc::new(member), middle };
            let ends = places::ends(family.parameters.len(), TRIED, 0);
            let tried: Vec<_> = ends.par_iter().map(|at| family.with(at, |_| Ok(()))).collect();
            return tried.into_iter().collect::<Result<()>>().map(|()| family);
        };
        Err(Error::Problem(refusal))
    }

    /// The parameters, in the order of their values.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The problem for one value of each parameter.
    ///
    /// # Errors
    /// If a value is missing or not finite. [`Error::Member`] if that problem cannot be stated, or
    /// has another domain or other unknowns than the rest.
    pub fn member(&self, values: impl AsRef<[f64]>) -> Result<Problem> {
        let values = values.as_ref();
        parameter::check_values(&self.parameters, values)?;
        let outline = |own: &Problem| {
            let (domain, periodic) = (own.domain().to_string(), own.periodic().to_vec());
            (domain, periodic, own.unknowns().to_vec(), own.eigenvalues(), own.conditions().len())
        };
        let checked = (self.statement)(values).and_then(|problem| {
            let reason = "the domain, the unknowns and the number of boundary parts must be the \
                          same for all values; move a coefficient or a source instead";
            let is_alike = outline(&problem) == outline(&self.middle);
            is_alike.then_some(problem).ok_or_else(|| Error::Problem(reason.into()))
        });
        checked.map_err(|cause| self.blame(values, cause))
    }

    /// Solves it to the end.
    ///
    /// # Errors
    /// As for [`FamilySolver::new`] and [`FamilySolver::run`].
    pub fn solve(&self, settings: &Settings) -> Result<FamilySolution> {
        FamilySolver::new(self, settings)?.run(|_| ControlFlow::Continue(()))
    }

    /// The member in the middle of every range.
    pub(crate) fn middle(&self) -> &Problem {
        &self.middle
    }

    /// Does `work` on the member at these `units`. An error names the member.
    fn with<T>(&self, units: &[f64], work: impl FnOnce(&Problem) -> Result<T>) -> Result<T> {
        let values = parameter::values(&self.parameters, units);
        work(&self.member(&values)?).map_err(|cause| self.blame(&values, cause))
    }

    fn blame(&self, values: &[f64], cause: Error) -> Error {
        Error::Member { at: parameter::in_words(&self.parameters, values), cause: Box::new(cause) }
    }
}

impl fmt::Debug for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Family").field("parameters", &self.parameters).finish_non_exhaustive()
    }
}
