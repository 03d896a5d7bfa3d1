//! What the verdict says where the solver cannot tell, and runs that start from earlier solutions.

use deep_ritz::Status;

use super::*;

#[test]
fn a_plain_closure_is_not_trusted_unless_asked() {
    let source = |x: &Vector| Expr::from_fn(x, |x| x[0]);
    let problem = Problem::on(unit_interval()).source(source).dirichlet(|_| 0.0).build().unwrap();
    let verdict = run(&problem, &quick(100)).unwrap().verdict().clone();
    assert!(verdict.status == Status::NotConverged && verdict.warnings[0].contains("closure"));
    let trusted = run(&problem, &quick(100).trust_closures(true)).unwrap();
    assert_eq!(trusted.verdict().status, Status::Converged);
}

#[test]
fn a_feature_below_the_rounding_of_the_coordinates_is_named() {
    let wall = |x: &Vector| (x[0] - 0.5).abs().lt(1e-13).select(1e-13, 1.0);
    let problem = Problem::on(unit_interval()).diffusion(wall).dirichlet(|x| x[0]).build().unwrap();
    let verdict = run(&problem, &quick(100)).unwrap().verdict().clone();
    assert!(
        verdict.status == Status::NotConverged && verdict.warnings[0].contains("(0.5)"),
        "{verdict}"
    );
}

#[test]
fn a_stable_local_minimum_is_a_solution_with_a_warning() {
    let problem = Problem::on(unit_interval()).energy(|_, u, du| 0.5 * du.dot(du) - 3.0 * u.exp());
    let solution = run(&problem.dirichlet(|_| 0.0).build().unwrap(), &quick(300)).unwrap();
    assert!((solution.at([0.5]).unwrap() - 0.640_146_7).abs() < 1e-5);
    let verdict = solution.verdict();
    assert!(verdict.status == Status::Converged && verdict.warnings[0].contains("no lower bound"));
}

#[test]
fn an_earlier_solution_chooses_among_local_minima() {
    let buckled = |load: f64| {
        let problem = Problem::on(unit_interval()).dirichlet(|_| 0.0);
        problem
            .energy(|_, u, du| 1e-2 * du.dot(du) + (u * u - 1.0).powi(2) - load * u)
            .build()
            .unwrap()
    };
    for side in [1.0, -1.0] {
        let earlier = run(&buckled(3.0 * side), &quick(200)).unwrap();
        let mut solver =
            Solver::starting_from(&buckled(-0.05 * side), &quick(200), &earlier).unwrap();
        let middle = solver.run(|_| ControlFlow::Continue(())).unwrap().at([0.5]).unwrap();
        assert!(side * middle > 0.9, "{middle}");
    }
    let flat = run(&hill_problem(), &quick(1)).unwrap();
    assert!(Solver::starting_from(&buckled(0.0), &quick(1), &flat).is_err());
}

#[test]
fn a_tighter_tolerance_buys_accuracy() {
    let wave = |x: &Vector| (4.0 * x[0] + x[1]).sin() * (3.0 * x[0] * x[1]).exp();
    let problem = Problem::on(unit_square()).source(|x| -deep_ritz::tape::laplacian(wave(x), x));
    let problem = problem.dirichlet(|x| wave(x)).build().unwrap();
    let solution = run(&problem, &Settings::default().tolerance(1e-6)).unwrap();
    assert_eq!(solution.verdict().status, Status::Converged);
    assert!(error(&solution, wave) < 1e-6);
}

#[test]
fn an_oscillator_in_twelve_dimensions_is_not_reported_below_its_ground_state() {
    let problem = Problem::on(Domain::cube(12, -5.0, 6.0).unwrap()).reaction(|x| x.dot(x));
    let solution =
        run(&problem.eigenvalues(1).dirichlet(|_| 0.0).build().unwrap(), &quick(300)).unwrap();
    let verdict = solution.verdict();
    assert!(
        (verdict.eigenvalues[0] - 12.0).abs() < 4.0 * verdict.eigenvalue_stderr[0] + 1e-4,
        "{verdict}"
    );
    assert!(verdict.estimated_error < 1e-3, "{verdict}");
}
