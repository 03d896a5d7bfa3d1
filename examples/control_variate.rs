//! The gradient's integrand near the solution of −u″ = π² sin πx, with and without the control
//! variate, and what its noise does to training.

mod common;

use std::f64::consts::PI;
use std::ops::ControlFlow;

use common::{BLUE, GREEN, ORANGE, Outcome, Panel, even, linear, log, pairs, save};
use deep_ritz::tape::{Function, diff};
use deep_ritz::{Domain, Expr, Problem, Reference, Sequence, Settings, Solver, Strategy};

fn source(x: Expr) -> Expr {
    PI * PI * (PI * x).sin()
}

/// (a − α v′)φ + (1 − α)vφ′ with a = −f and v = u′, for u = sin πx + φ/100 and φ = sin 2πx.
fn integrand(x: Expr, alpha: f64) -> Expr {
    let phi = (2.0 * PI * x).sin();
    let (a, v) = (-source(x), diff((PI * x).sin() + 0.01 * phi, x));
    (a - alpha * diff(v, x)) * phi + (1.0 - alpha) * v * diff(phi, x)
}

fn main() -> Outcome {
    let grid = even(0.0025, 0.9975, 200);
    let mut integrands = Panel::new(
        "Three integrands, one integral",
        linear("x", 0.0..1.0),
        linear("integrand", -25.0..35.0),
    );
    for (alpha, colour) in [(0.0, ORANGE), (0.5, GREEN), (1.0, BLUE)] {
        let values = Function::new(1, |x| integrand(x[0], alpha))?.evaluate(grid.view())?;
        let (mean, deviation) = (values.sum() / values.len() as f64, values.std(0.0));
        println!("α = {alpha:<3}: integral {mean:.4}, standard deviation {deviation:.2}");
        integrands.line(&format!("α = {alpha}"), colour, pairs(&grid, &values));
    }

    let problem = Problem::on(Domain::interval(0.0, 1.0)?).source(|x| source(x[0]));
    let problem = problem.dirichlet(|_| 0.0).build()?;
    let reference = Reference::new(problem.domain(), |x| (PI * x[0]).sin())?;
    let mut training = Panel::new(
        "Training on random points",
        log("steps", 80.0..1.2e4),
        log("relative L² error", 1e-6..1.0),
    );
    for (name, control, colour) in [("plain", false, ORANGE), ("control variate", true, BLUE)] {
        let settings = Settings::default().sequence(Sequence::Random).strategy(Strategy::Uniform);
        let mut errors = Vec::new();
        for steps in [250, 500, 1000, 2000] {
            let settings = settings.clone().control_variate(control).steps(steps);
            let solution = Solver::new(&problem, &settings)?.run(|_| ControlFlow::Continue(()))?;
            let error = reference.relative_error(&solution)?;
            println!("{name}, {steps} steps: relative L² error {error:.1e}");
            errors.push((steps as f64, error));
        }
        training.line(name, colour, errors.clone());
        training.dots("", colour, errors);
    }
    save("control_variate", &[integrands, training])
}
