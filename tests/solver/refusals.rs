//! Bad input gets an error that names the cause.

use deep_ritz::ndarray::array;
use deep_ritz::{Error, ProblemBuilder, Strategy};

use super::*;

fn square() -> ProblemBuilder {
    Problem::on(unit_square())
}

/// The message with which a problem is refused, when it is built or during a short run.
fn refusal(problem: ProblemBuilder) -> String {
    problem.build().and_then(|problem| run(&problem, &quick(700))).unwrap_err().to_string()
}

#[test]
fn bad_problems_name_their_cause() {
    let held = || square().dirichlet(|_| 0.0);
    let disc = Domain::ball([0.0, 0.0], 1.0).unwrap();
    let cases = [
        (held().source(|x| x[2]), "index 2"),
        (held().source(|x| (x[0] - 0.5).ln()), "the source is NaN"),
        (held().diffusion(|x| x[0] - 0.1), "must be positive"),
        (held().energy(|x, u, du| du.dot(du) + (x[1] - 0.5).sqrt() * u), "the energy"),
        (square().dirichlet(|x| (x[0] - 0.5).sqrt()), "Dirichlet data of boundary part 1"),
        (held().only(|x| x.equals(x[0], 2.0)), "part 1 matches no point"),
        (held().neumann(|_| 1.0), "part 2 matches no point"),
        (square().only(|x| x[0]), "must follow a boundary condition"),
        (square().dirichlet(|_| [0.0, 0.0]), "expected 1, found 2"),
        (held().source(|_| 1.0).energy(|_, u, _| u * u), "one or the other"),
        (held().source(|_| 1.0).eigenvalues(1), "no source"),
        (held().eigenvalues(0), "eigenvalues"),
        (square().dirichlet(|_| 1.0).eigenvalues(1), "must be zero"),
        (square().system(&["u", "u"], |_, u, _| u.dot(u)), "two unknowns"),
        (square().periodic(2), "past the domain"),
        (Problem::on(disc).periodic(0), "only a box"),
        (held().energy(|_, u, _| Expr::from_fn(&[u], |u| u[0] * u[0])), "cannot be differentiated"),
    ];
    for (problem, expected) in cases {
        let message = refusal(problem);
        assert!(message.contains(expected), "`{message}` lacks `{expected}`");
    }
}

#[test]
fn an_energy_without_a_minimum_is_reported() {
    let held = || square().dirichlet(|_| 0.0);
    let cases = [
        held().energy(|_, u, du| -du.dot(du) - u),
        held().energy(|_, u, du| du.dot(du) - u.powi(4) - 100.0 * u),
        held().energy(|_, u, du| 0.5 * du.dot(du) - 10.0 * u.exp()),
        held().reaction(|_| -30.0).source(|_| 1.0),
        square().reaction(|_| -1.0).source(|_| 1.0),
        square().robin(|_| -1.0, |_| 1.0),
    ];
    for (index, problem) in cases.into_iter().enumerate() {
        let message = refusal(problem);
        assert!(message.contains("unbounded below"), "case {index}: {message}");
    }
    // Above −2π² the reaction leaves a minimum.
    let problem = held().reaction(|_| -15.0).source(|x| (2.0 * PI * PI - 15.0) * hill(x));
    assert!(error(&run(&problem.build().unwrap(), &quick(700)).unwrap(), hill) < 2e-2);
}

#[test]
fn unbalanced_data_is_refused_with_both_figures() {
    let problem = square().source(|_| 1.0).neumann(|_| -0.24).build().unwrap();
    let Err(Error::Unbalanced { source, flux, .. }) = Solver::new(&problem, &quick(1)) else {
        panic!("1 − 0.96 is not 0");
    };
    assert!((source - 1.0).abs() < 1e-9 && (flux + 0.96).abs() < 1e-9);
}

#[test]
fn bad_settings_are_named() {
    let base = Settings::default;
    let cases = [
        (base().batch(0), "batch"),
        (base().boundary_batch(0), "boundary_batch"),
        (base().steps(0), "steps"),
        (base().width(usize::MAX), "width"),
        (base().rounds(vec![]), "rounds"),
        (base().rounds(vec![1]).steps(1), "steps"),
        (base().learning_rate(f64::NAN), "learning_rate"),
        (base().rate_factor(0.0), "rate_factor"),
        (base().set_factor(f64::INFINITY), "set_factor"),
        (base().penalty(-1.0), "penalty"),
        (base().strategy(Strategy::Mixture(1.5)), "share"),
        (base().strategy(Strategy::History(f64::NAN)), "share"),
    ];
    for (settings, expected) in cases {
        let found = Solver::new(&hill_problem(), &settings).unwrap_err();
        assert!(matches!(found, Error::Setting { name, .. } if name == expected), "{found}");
    }
}

#[test]
fn bad_points_are_refused() {
    let solution = run(&hill_problem(), &quick(1)).unwrap();
    assert!(matches!(solution.at([0.5]), Err(Error::Shape { expected: 2, found: 1, .. })));
    for bad in [f64::NAN, f64::INFINITY] {
        assert!(matches!(
            solution.evaluate(array![[bad, 0.5]].view()),
            Err(Error::NotFinite { .. })
        ));
    }
    let none = deep_ritz::ndarray::Array2::zeros((0, 2));
    assert_eq!(solution.gradient(none.view()).unwrap().dim(), (0, 1, 2));
}
