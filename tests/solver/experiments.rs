//! The paper's problems are stated correctly.

use deep_ritz::paper::Experiment;
use deep_ritz::tape::{Function, diff, grad};
use deep_ritz::{Density, Sequence};

use super::*;

/// The energy is stationary where ∂G/∂u − div ∂G/∂∇u vanishes.
#[test]
fn each_exact_solution_makes_its_energy_stationary() {
    for &experiment in Experiment::ALL {
        let problem = experiment.problem();
        let (energy, dim) = (problem.energy(), problem.domain().dim());
        let slopes =
            Function::new(2 * dim + 1, |inputs| grad(energy.call(inputs)[0], inputs)).unwrap();
        let residual = |disturbance: f64| {
            let residual = Function::new(dim, |x| {
                let u = experiment.exact(x) + disturbance * x.dot(x);
                let slopes = slopes.call(&[x.as_slice(), &[u], &grad(u, x)].concat());
                slopes[dim] - (0..dim).map(|i| diff(slopes[dim + 1 + i], x[i])).sum::<Expr>()
            });
            let points =
                Density::uniform(problem.domain()).sample(1 << 14, Sequence::Sobol, 0).unwrap().0;
            residual
                .unwrap()
                .evaluate(points.view())
                .unwrap()
                .abs()
                .fold(0.0, |a: f64, &b| a.max(b))
        };
        assert!(residual(0.0) < 1e-9, "{experiment}: {}", residual(0.0));
        assert!(residual(1e-3) > 1e-3, "{experiment}");
    }
}

#[test]
fn the_paper_settings_train() {
    let settings = Experiment::Slit.settings().rounds(vec![1500]).batch(256).boundary_batch(256);
    let solution = run(&Experiment::Slit.problem(), &settings).unwrap();
    let on_grid = Experiment::Slit.test_error(&solution).unwrap();
    let in_l2 = Experiment::Slit.reference().relative_error(&solution).unwrap();
    assert!(on_grid < 0.4 && (on_grid / in_l2 - 1.0).abs() < 0.2, "{on_grid}, {in_l2}");
}
