//! The solver, through the public API. Every run is short.

mod accuracy;
mod experiments;
mod refusals;
mod runs;
mod units;
mod verdicts;

use std::f64::consts::PI;
use std::ops::ControlFlow;

use deep_ritz::{Domain, Expr, Problem, Reference, Result, Settings, Solution, Solver, Vector};

/// A small network and so many steps.
fn quick(steps: usize) -> Settings {
    Settings::default().width(16).blocks(2).batch(256).boundary_batch(64).steps(steps)
}

fn run(problem: &Problem, settings: &Settings) -> Result<Solution> {
    Solver::new(problem, settings)?.run(|_| ControlFlow::Continue(()))
}

fn error<R: Into<Vector>>(solution: &Solution, exact: impl FnOnce(&Vector) -> R) -> f64 {
    Reference::new(solution.domain(), exact).unwrap().relative_error(solution).unwrap()
}

fn unit_interval() -> Domain {
    Domain::interval(0.0, 1.0).unwrap()
}

fn unit_square() -> Domain {
    Domain::cube(2, 0.0, 1.0).unwrap()
}

/// The solution of [`hill_problem`].
fn hill(x: &Vector) -> Expr {
    (PI * x[0]).sin() * (PI * x[1]).sin()
}

fn hill_problem() -> Problem {
    let problem = Problem::on(unit_square()).source(|x| 2.0 * PI * PI * hill(x));
    problem.dirichlet(|_| 0.0).build().unwrap()
}
