//! Pages that show a run, or the paper's strategies side by side. Needs the `report` feature.
//!
//! A page is one string of HTML, with its pictures inside. It has no scripts and needs no network.

mod comparison;
mod history;
mod page;
mod summary;

use crate::tape::Function;
use crate::{Error, Problem, Result, Round, Solution};
pub use comparison::Comparison;
pub use history::Record;
use page::Page;

/// The report of one run: its verdict, solution, points, history and problem.
///
/// ```
/// use std::ops::ControlFlow;
/// use deep_ritz::report::{Record, Report};
/// use deep_ritz::{Domain, Problem, Settings, Solver};
///
/// let rod = Problem::on(Domain::interval(0.0, 1.0)?).source(|_| 2.0).dirichlet(|_| 0.0).build()?;
/// let mut solver = Solver::new(&rod, &Settings::default().steps(100))?;
/// let (start, mut history) = (std::time::Instant::now(), Vec::new());
/// let solution = solver.run(|solver| {
///     history.push(Record::new(solver.steps(), start.elapsed().as_secs_f64(), solver.energy()));
///     ControlFlow::Continue(())
/// })?;
/// let report = Report::new("A heated rod", &rod, &solution);
/// let html = report.rounds(solver.rounds()).history(&history).html()?;
/// assert!(html.contains("<h1>A heated rod</h1>"));
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Report<'a> {
    title: &'a str,
    problem: &'a Problem,
    solution: &'a Solution,
    text: Option<&'a str>,
    exact: Option<&'a Function>,
    rounds: &'a [Round],
    history: &'a [Record],
}

impl<'a> Report<'a> {
    /// A report on a `solution` of `problem`.
    pub fn new(title: &'a str, problem: &'a Problem, solution: &'a Solution) -> Self {
        Self { title, problem, solution, text: None, exact: None, rounds: &[], history: &[] }
    }

    /// Shows the problem as it was written, such as the text of its file.
    pub fn text(self, text: &'a str) -> Self {
        Self { text: Some(text), ..self }
    }

    /// Shows the exact solution u*, from d coordinates to m components, and |u − u*|.
    pub fn exact(self, exact: &'a Function) -> Self {
        Self { exact: Some(exact), ..self }
    }

    /// Shows the density and the points of each round, from [`Solver::rounds`](crate::Solver::rounds).
    pub fn rounds(self, rounds: &'a [Round]) -> Self {
        Self { rounds, ..self }
    }

    /// Shows how the energy, the error and the effective sample size went.
    pub fn history(self, history: &'a [Record]) -> Self {
        Self { history, ..self }
    }

    /// The page.
    ///
    /// # Errors
    /// If the solution, the exact solution or a round does not fit the problem's dimension or its
    /// number of components.
    pub fn html(&self) -> Result<String> {
        self.check()?;
        let mut page = Page::new(self.title);
        summary::verdict(&mut page, self.solution.verdict(), None);
        summary::problem(&mut page, self.problem, self.text);
        Ok(page.finish())
    }

    fn check(&self) -> Result<()> {
        check_run(self.problem, self.solution, self.rounds)?;
        let Some(exact) = self.exact else { return Ok(()) };
        Error::check_shape("inputs of the exact solution", self.problem.dim(), exact.inputs())?;
        let components = self.problem.components();
        Error::check_shape("components of the exact solution", components, exact.outputs())
    }
}

/// Succeeds if the `solution` and the `rounds` can be those of `problem`.
fn check_run(problem: &Problem, solution: &Solution, rounds: &[Round]) -> Result<()> {
    Error::check_shape("dimensions of the solution", problem.dim(), solution.domain().dim())?;
    Error::check_shape("components of the solution", problem.components(), solution.names().len())?;
    rounds.iter().try_for_each(|round| {
        Error::check_shape("dimensions of a round", problem.dim(), round.density.domain().dim())
    })
}
