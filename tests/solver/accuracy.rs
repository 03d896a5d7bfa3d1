//! Each kind of problem is solved, and each part of the solver works alone.

use deep_ritz::ndarray::array;
use deep_ritz::{Fit, Guide, Optimizer, Precision, Sequence, Status, Strategy};

use super::*;

#[test]
fn values_and_gradients_are_right() {
    let solution = run(&hill_problem(), &quick(800)).unwrap();
    assert!(error(&solution, hill) < 2e-3);
    assert!((solution.at([0.5, 0.5]).unwrap() - 1.0).abs() < 3e-3);
    let gradient = solution.gradient(array![[0.25, 0.5]].view()).unwrap();
    assert!((gradient[[0, 0, 0]] - PI / 2f64.sqrt()).abs() < 2e-2);
    assert!(gradient[[0, 0, 1]].abs() < 2e-2);
    let verdict = solution.verdict();
    assert_eq!((verdict.status, verdict.control_variate), (Status::Converged, 1.0));
    assert!((verdict.energy + PI * PI / 4.0).abs() < 1e-4 + 5.0 * verdict.energy_stderr);
}

#[test]
fn every_part_can_be_changed_alone() {
    let base = || quick(500);
    let variants = [
        base().optimizer(Optimizer::Adam),
        base().sequence(Sequence::Random),
        base().control_variate(false),
        base().penalty(1e3),
        base().scaling(false),
        base().training_set(2000),
        base().precision(Precision::F64),
    ];
    for settings in variants {
        let found = error(&run(&hill_problem(), &settings).unwrap(), hill);
        assert!(found < 0.15, "{found} with {settings:?}");
    }
}

#[test]
fn every_strategy_keeps_the_energy_right() {
    let fit = Fit::default().steps(20).batch(128);
    let base = Settings::default().width(16).blocks(2).batch(256).flow_fit(fit);
    let base = base.rounds(vec![200, 50, 100]).training_set(4096).guide(Guide::Energy);
    let strategies = [
        (Strategy::Uniform, 0),
        (Strategy::Flow, 1),
        (Strategy::Mixture(0.5), 1),
        (Strategy::History(0.3), 2),
        (Strategy::Growing, 2),
    ];
    for (strategy, flows) in strategies {
        let mut solver = Solver::new(&hill_problem(), &base.clone().strategy(strategy)).unwrap();
        let solution = solver.run(|_| ControlFlow::Continue(())).unwrap();
        assert_eq!(solver.density().flows().len(), flows, "{strategy:?}");
        assert!((solution.verdict().energy + PI * PI / 4.0).abs() < 1e-2, "{strategy:?}");
        assert!(error(&solution, hill) < 3e-2, "{strategy:?}");
    }
}

#[test]
fn a_penalty_is_biased_and_the_default_is_not() {
    let problem = Problem::on(unit_interval()).source(|_| 2.0).dirichlet(|_| 0.0).build().unwrap();
    let at_end = |settings| run(&problem, &settings).unwrap().at([0.0]).unwrap();
    // β·mean u² over the two ends is the Robin condition ∂u/∂n + βu = 0, and ∂u/∂n = −1.
    assert!((at_end(quick(500).penalty(50.0)) - 0.02).abs() < 1e-3);
    assert!(at_end(quick(500)).abs() < 1e-4);
}

#[test]
fn a_narrow_peak_off_centre_is_found() {
    let peak = |x: &Vector| (-5000.0 * ((x[0] - 0.21).powi(2) + (x[1] - 0.83).powi(2))).exp();
    let problem = Problem::on(unit_square()).source(|x| -deep_ritz::tape::laplacian(peak(x), x));
    let problem = problem.dirichlet(|_| 0.0).build().unwrap();
    assert!(error(&run(&problem, &quick(800)).unwrap(), peak) < 2e-2);
}

#[test]
fn a_transform_imposes_its_condition_exactly() {
    let problem = Problem::on(unit_interval()).source(|x| PI * PI * (PI * x[0]).sin());
    let problem =
        problem.transform(|x, n| 3.0 * x[0] + x[0] * (1.0 - x[0]) * n[0]).build().unwrap();
    let solution = run(&problem, &quick(400)).unwrap();
    assert_eq!([solution.at([0.0]).unwrap(), solution.at([1.0]).unwrap()], [0.0, 3.0]);
    assert!(error(&solution, |x| 3.0 * x[0] + (PI * x[0]).sin()) < 1e-3);
}

#[test]
fn data_may_be_a_plain_closure() {
    let problem = Problem::on(unit_interval())
        .diffusion(|x| Expr::from_fn(x, |x| 1.0 + x[0]))
        .dirichlet(|x| Expr::from_fn(x, |x| (1.0 + x[0]).ln()));
    let solution = run(&problem.build().unwrap(), &quick(500)).unwrap();
    assert_eq!(solution.verdict().control_variate, 0.0);
    assert!(error(&solution, |x| (1.0 + x[0]).ln()) < 3e-3);
}

#[test]
fn boundary_data_is_evaluated_on_the_boundary_only() {
    let data = |x: &[f64]| {
        assert!(x.iter().any(|&x| x == 0.0 || x == 1.0), "asked at {x:?}");
        x[0] - x[1]
    };
    let problem = Problem::on(unit_square()).dirichlet(|x| Expr::from_fn(x, data)).build().unwrap();
    assert!(error(&run(&problem, &quick(300)).unwrap(), |x| x[0] - x[1]) < 1e-2);
}

#[test]
fn a_pure_neumann_problem_gets_the_mean_zero() {
    let problem =
        Problem::on(unit_square()).source(|_| -2.0).neumann(|x| 2.0 * x[0] * x.normal()[0]);
    let solution = run(&problem.build().unwrap(), &quick(600)).unwrap();
    assert!(error(&solution, |x| x[0] * x[0] - 1.0 / 3.0) < 5e-3);
}

#[test]
fn a_power_of_the_gradient_starts_from_zero() {
    // −(|u′|^(p−2) u′)′ = 1 has u = (1 − |x|^q)/q with q = p/(p − 1).
    for (p, q) in [(1.5, 3.0), (3.0, 1.5)] {
        let problem = Problem::on(Domain::interval(-1.0, 1.0).unwrap()).dirichlet(|_| 0.0);
        let problem = problem.energy(|_, u, du| du.dot(du).pow(0.5 * p) / p - u).build().unwrap();
        let found = error(&run(&problem, &quick(800)).unwrap(), |x| (1.0 - x[0].abs().pow(q)) / q);
        assert!(found < 5e-3, "{found} for p = {p}");
    }
}

#[test]
fn an_unstable_rest_state_is_left() {
    let problem = Problem::on(unit_interval()).dirichlet(|_| 0.0);
    let problem =
        problem.energy(|_, u, du| 1e-3 * du.dot(du) + (u * u - 1.0).powi(2)).build().unwrap();
    let solution = run(&problem, &quick(600)).unwrap();
    assert!(solution.verdict().energy < 0.5, "u = 0 has the energy 1");
}

#[test]
fn eigenfunctions_are_orthonormal_and_in_order() {
    let problem = Problem::on(unit_interval()).eigenvalues(3).dirichlet(|_| 0.0).build().unwrap();
    let solution = run(&problem, &quick(1200)).unwrap();
    for (k, found) in solution.verdict().eigenvalues.iter().enumerate() {
        let exact = ((k + 1) as f64 * PI).powi(2);
        assert!((found / exact - 1.0).abs() < 1e-3, "{found} for {exact}");
    }
    let points =
        deep_ritz::ndarray::Array2::from_shape_fn((1000, 1), |(i, _)| (i as f64 + 0.5) / 1e3);
    let values = solution.evaluate(points.view()).unwrap();
    let gram = values.t().dot(&values) / 1e3 - deep_ritz::ndarray::Array2::<f64>::eye(3);
    assert!(gram.iter().all(|entry| entry.abs() < 1e-3), "{gram}");
    assert_eq!(solution.names(), ["u1", "u2", "u3"]);
}

#[test]
fn a_ball_in_twenty_dimensions_is_solved() {
    let ball = Domain::ball([0.0; 20], 1.0).unwrap();
    let problem = Problem::on(ball).source(|_| 40.0).dirichlet(|_| 0.0).build().unwrap();
    let solution = run(&problem, &quick(600).width(32).blocks(1).boundary_batch(256)).unwrap();
    assert!(error(&solution, |x| 1.0 - x.dot(x)) < 5e-2);
}

#[test]
fn no_data_gives_zero_and_a_valid_density() {
    let problem = Problem::on(unit_square()).dirichlet(|_| 0.0).build().unwrap();
    let mut solver = Solver::new(&problem, &Settings::default()).unwrap();
    let solution = solver.run(|_| ControlFlow::Continue(())).unwrap();
    assert_eq!(
        (solution.at([0.3, 0.6]).unwrap(), solution.verdict().status),
        (0.0, Status::Converged)
    );
    assert_eq!(solver.density().evaluate(array![[0.3, 0.6]].view()).unwrap()[0], 1.0);
}
