//! Pages that show a run, or the paper's strategies side by side. Needs the `report` feature.
//!
//! A page is one string of HTML, with its pictures inside. It needs no network, and only a
//! family's has a script.

mod comparison;
mod draw;
mod estimate;
mod family;
mod field;
mod focus;
mod history;
mod page;
mod points;
mod section;
mod subject;
mod summary;

use crate::sampling::Sample;
use crate::tape::Function;
use crate::{Error, Problem, Quantity, Reference, Result, Round, Sequence, Solution, Solver};
pub use comparison::Comparison;
pub use family::FamilyReport;
use focus::Focus;
pub use history::Record;
use page::Page;
use subject::Subject;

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
/// let html = report.solver(&solver).history(&history).html()?;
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
    outputs: &'a [Quantity],
    solver: Option<&'a Solver>,
}

impl<'a> Report<'a> {
    /// A report on a `solution` of `problem`.
    pub fn new(title: &'a str, problem: &'a Problem, solution: &'a Solution) -> Self {
        Self {
            title,
            problem,
            solution,
            text: None,
            exact: None,
            rounds: &[],
            history: &[],
            outputs: &[],
            solver: None,
        }
    }

    /// Shows the problem as it was written, such as the text of its file.
    pub fn text(self, text: &'a str) -> Self {
        Self { text: Some(text), ..self }
    }

    /// Shows the exact solution u*, from d coordinates to m components, and |u − u*|.
    ///
    /// An exact eigenfunction may have any sign and size: it is scaled to fit.
    pub fn exact(self, exact: &'a Function) -> Self {
        Self { exact: Some(exact), ..self }
    }

    /// Shows the density and the points of each round, from [`Solver::rounds`](crate::Solver::rounds).
    pub fn rounds(self, rounds: &'a [Round]) -> Self {
        Self { rounds, ..self }
    }

    /// Shows what only the `solver` knows: its [`rounds`](Self::rounds), its landmarks, and a map of
    /// the estimated error.
    pub fn solver(self, solver: &'a Solver) -> Self {
        Self { solver: Some(solver), ..self.rounds(solver.rounds()) }
    }

    /// Shows the answers from [`Outputs::measure`](crate::Outputs::measure).
    pub fn outputs(self, outputs: &'a [Quantity]) -> Self {
        Self { outputs, ..self }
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
        let (mut page, survey) = (Page::new(self.title), self.survey()?);
        let seconds = self.history.last().map(|record| record.seconds);
        summary::verdict(&mut page, self.solution.verdict(), self.error(), seconds);
        summary::outputs(&mut page, self.outputs);
        let focus = self.show_solution(&mut page, &survey)?;
        if let Some(solver) = self.solver {
            estimate::show(&mut page, solver, self.solution.names(), &focus, &survey)?;
        }
        if !self.rounds.is_empty() {
            self.show_points(&mut page, &focus, &survey);
        }
        if !(self.rounds.is_empty() && self.history.is_empty()) {
            page.text("h2", "History");
            page.figures(history::figures(self.history, self.rounds));
        }
        if !self.rounds.is_empty() {
            summary::rounds(&mut page, self.rounds);
        }
        summary::problem(&mut page, self.problem, self.text);
        Ok(page.finish())
    }

    /// The page's first picture of one `component`, counting from 0, as an SVG file of its own: a
    /// curve in one dimension, a heat map in two, and a slice above.
    ///
    /// # Errors
    /// As for [`html`](Self::html), or if there is no such component.
    pub fn figure(&self, component: usize) -> Result<String> {
        self.check()?;
        Error::check_count("component", component, 0..=self.solution.names().len() - 1)?;
        let survey = self.survey()?;
        let subject = Subject { exact: None, ..self.subject(component, &survey)? };
        let focus = Focus::find(self.problem.domain(), &subject.found, &survey);
        Ok(subject.figures(&focus, &survey, 1).swap_remove(0).svg)
    }

    /// Returns the focus of the first component.
    fn show_solution(&self, page: &mut Page, survey: &Sample) -> Result<Focus<'a>> {
        let (domain, count) = (self.problem.domain(), self.solution.names().len());
        let is_eigen = self.problem.eigenvalues().is_some();
        page.text("h2", if is_eigen { "Eigenfunctions" } else { "Solution" });
        let (mut foci, mut figures) = (Vec::new(), Vec::new());
        for k in 0..count {
            let subject = self.subject(k, survey)?;
            let focus = Focus::find(domain, &subject.found, survey);
            figures.extend(subject.figures(&focus, survey, count));
            if let Some(note) = focus.note() {
                page.text("p", &note);
            }
            // Lone pictures of several components share their rows.
            if self.exact.is_some() || domain.dim() > 2 || k + 1 == count {
                page.figures(figures.drain(..));
            }
            if count == 1 && domain.dim() > 1 {
                page.figures(subject.profiles(&focus));
            }
            foci.push(focus);
        }
        Ok(foci.swap_remove(0))
    }

    fn show_points(&self, page: &mut Page, focus: &Focus, survey: &Sample) {
        let (stages, dim) = (points::stages(self.rounds), self.problem.dim());
        page.text("h2", "Density and points");
        let projected =
            if dim > 2 { " The density is sliced, and the points are projected." } else { "" };
        page.text(
            "p",
            &format!("The points are a fresh draw from each round's density.{projected}"),
        );
        if dim == 1 {
            let extra = subject::extra_stations(survey);
            let curves = focus.windows.iter().map(|window| points::curves(&stages, window, &extra));
            return page.figures(curves.chain([points::bands(self.rounds, &focus.windows[0])]));
        }
        let scatters = points::scatters(&stages, &focus.main_planes()[0], Sequence::Sobol);
        let densities = points::densities(&stages, focus);
        if stages.len() == 1 {
            return page.figures(densities.into_iter().chain(scatters));
        }
        page.figures(densities);
        page.figures(scatters);
    }

    fn survey(&self) -> Result<Sample> {
        focus::survey(self.problem.domain(), self.rounds)
    }

    fn subject(&self, k: usize, survey: &Sample) -> Result<Subject<'a>> {
        let (name, found) = (&self.solution.names()[k], field::component(self.solution, k)?);
        let eigenvalue = self.solution.verdict().eigenvalues.get(k);
        let title = match eigenvalue {
            Some(&value) => format!("{name}, λ = {}", draw::rounded(value, 1e-4 * value.abs())),
            None => format!("Computed {name}"),
        };
        let exact = self.exact.map(|exact| {
            let plain = field::output(exact, k, 1.0)?;
            match eigenvalue {
                Some(_) => field::output(exact, k, field::best_factor(&plain, &found, survey)),
                None => Ok(plain),
            }
        });
        Ok(Subject { name, title, exact: exact.transpose()?, found })
    }

    /// The relative L² error at the end: from the history, or else measured if it can be.
    fn error(&self) -> Option<f64> {
        let last = self.history.last().filter(|last| last.step == self.solution.verdict().steps);
        last.and_then(|last| last.error).or_else(|| {
            let exact = self.exact.filter(|_| self.problem.eigenvalues().is_none())?;
            let reference = Reference::new(self.problem.domain(), |x| exact.call(x)).ok()?;
            reference.relative_error(self.solution).ok()
        })
    }

    fn check(&self) -> Result<()> {
        check_run(self.problem, self.solution, self.rounds)?;
        if let Some(other) = self.solver.map(Solver::problem) {
            check_run(other, self.solution, &[])?;
        }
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
