use std::ops::ControlFlow::{Break, Continue};

use ndarray::{Array2, array};

use super::track::Tracked;
use super::trend::{self, Trend};
use super::{Family, FamilySolution, FamilySolver, FamilyVerdict, Parameter, parameter, places};
use crate::tape::{Expr, Function};
use crate::{Domain, Error, Outputs, Problem, Settings, Status};

fn square() -> Domain {
    Domain::cube(2, 0.0, 1.0).unwrap()
}

/// A rod of two materials that meet at ½, held at 0 and 1. Nothing moves, so it has a shortcut.
fn rod() -> Family {
    let member = |p: &[f64]| {
        let rod =
            Problem::on(Domain::interval(0.0, 1.0)?).diffusion(|x| x[0].lt(0.5).select(1.0, p[0]));
        rod.dirichlet(|x| x[0]).build()
    };
    Family::new([Parameter::logarithmic("k", 0.1, 10.0)], member).unwrap()
}

/// A solution that is a formula of x, a and b, each from 0 to 1.
fn formula(u: impl FnOnce(Expr, Expr, Expr) -> Expr) -> FamilySolution {
    let verdict = FamilyVerdict {
        status: Status::Converged,
        steps: 0,
        members: 0,
        mean_error: 1e-9,
        worst_error: 1e-9,
        worst_at: Vec::new(),
        warnings: Vec::new(),
    };
    let function = Function::new(3, |x| u(x[0], x[1], x[2])).unwrap();
    let parameters = ["a", "b"].map(|name| Parameter::linear(name, 0.0, 1.0)).to_vec();
    let outline = (Domain::interval(0.0, 1.0).unwrap(), vec!["u".into()]);
    FamilySolution::new((function, Vec::new()), outline, parameters, verdict)
}

fn fit(solution: &FamilySolution, count: usize, data: impl Fn(usize, f64) -> f64) -> super::Fitted {
    let points = Array2::from_shape_fn((count, 1), |(k, _)| (k as f64 + 0.5) / count as f64);
    let values = Array2::from_shape_fn((count, 1), |(k, _)| data(k, points[[k, 0]]));
    solution.fit(points.view(), values.view()).unwrap()
}

#[test]
fn a_trend_recovers_the_formulas_that_users_write() {
    let parameters = [Parameter::linear("a", 1.0, 2.0), Parameter::logarithmic("k", 0.1, 10.0)];
    let rows = |seed| -> Vec<_> {
        places::even(2, 64, seed).iter().map(|at| parameter::values(&parameters, at)).collect()
    };
    let variables: Vec<_> = rows(0).iter().map(|p| trend::variables_at(&parameters, p)).collect();
    let variables: Vec<_> = variables.iter().map(Vec::as_slice).collect();
    let formulas: [fn(&[f64]) -> f64; 5] = [
        |_| 3.0,
        |p| 1.0 - p[0],
        |p| p[0] + 2.0 / p[1],
        |p| -p[1].powf(-2.5),
        |p| p[1] * p[0].cos(),
    ];
    for (k, formula) in formulas.iter().enumerate() {
        let trend =
            Trend::of(&variables, 2, &rows(0).iter().map(|p| formula(p)).collect::<Vec<_>>());
        for p in rows(1) {
            let found = trend.record(&trend::variables(&parameters, &[p[0].into(), p[1].into()]));
            let miss = (found.constant().unwrap() - formula(&p)).abs();
            assert!(miss < 1e-6 * formula(&p).abs().max(1.0), "formula {k} at {p:?}: {miss}");
        }
    }
}

#[test]
fn a_landmark_is_followed_to_values_that_were_not_probed() {
    let member = |p: &[f64]| {
        let spot = |x: &crate::Vector| {
            (-((x[0] - p[0]).powi(2) + (x[1] - 0.6).powi(2)) / p[1].powi(2)).exp()
        };
        Problem::on(square()).source(spot).dirichlet(|_| 0.0).build()
    };
    let parameters = [Parameter::linear("a", 0.2, 0.8), Parameter::logarithmic("w", 0.005, 0.03)];
    let tracked = Tracked::find(&Family::new(parameters, member).unwrap()).unwrap();
    assert!(tracked.moves);
    // Green's function, log(1 + r²/w²), one width from the centre.
    let shape = tracked.shapes[0].at(&[0.33 + 0.01, 0.6, 0.33, 0.01]).unwrap()[0];
    assert!((shape - 2f64.ln()).abs() < 1e-6, "{shape}");
    assert!(!Tracked::find(&rod()).unwrap().moves);
}

#[test]
fn a_family_gives_values_derivatives_and_outputs_within_its_estimate() {
    let (family, settings) =
        (rod(), Settings::default().rounds(vec![100, 500]).width(16).batch(256));
    let mut solver = FamilySolver::new(&family, &settings).unwrap();
    let early =
        solver.run(|solver| if solver.steps() < 200 { Continue(()) } else { Break(()) }).unwrap();
    assert_eq!((early.verdict().status, early.verdict().worst_error), (Status::Stopped, 1.0));
    assert!(solver.state.supply.basis_error.is_some_and(|error| error < 1e-4));
    let solution = solver.run(|_| Continue(())).unwrap();
    let verdict = solution.verdict();
    assert!(
        verdict.status == Status::Converged && verdict.mean_error <= verdict.worst_error,
        "{verdict}"
    );

    let exact = |x: f64, k: f64| (x.min(0.5) + (x - 0.5).max(0.0) / k) * 2.0 * k / (k + 1.0);
    for k in [0.1, 0.37, 2.9, 10.0] {
        let member = solution.member([k]).unwrap();
        let misses = (0..100)
            .map(|i| (f64::from(i) + 0.5) / 100.0)
            .map(|x| member.at([x]).unwrap() - exact(x, k));
        // Its standard deviation is about 0.3.
        assert!(misses.fold(0.0, f64::hypot) / 10.0 < 0.4 * verdict.worst_error, "{k}: {verdict}");
    }
    let slopes = solution.gradient(array![[0.25, 2.0]].view()).unwrap();
    assert!(
        (slopes[[0, 0, 0]] - 4.0 / 3.0).abs() < 0.02
            && (slopes[[0, 0, 1]] - 0.5 / 9.0).abs() < 2e-3,
        "{slopes}"
    );
    let current =
        |p: &[f64]| Ok(Outputs::of(&family.member(p)?).flux("current", "u").on(|x| x[0].gt(0.9)));
    let found = solution.measure([2.0], current).unwrap().remove(0);
    assert!((found.value - 4.0 / 3.0).abs() < found.error.min(5e-3), "{found}");
    assert!((found.derivatives[0].1 - 2.0 / 9.0).abs() < 0.01, "{found}");

    let outside = solution.member([20.0]).unwrap().verdict().clone();
    assert!(
        outside.status == Status::NotConverged && outside.warnings[0].contains("outside the range")
    );
    assert!(solution.member([0.0]).is_err() && solution.member([1.0, 1.0]).is_err());
}

#[test]
fn a_short_run_is_not_called_converged() {
    let verdict = rod().solve(&Settings::default().steps(3).width(8)).unwrap().verdict().clone();
    assert_eq!(verdict.status, Status::NotConverged);
    assert!(verdict.worst_error > 0.1 && verdict.warnings[0].contains("for k = "), "{verdict}");
}

#[test]
fn what_is_no_family_is_refused_with_its_cause() {
    let refusal = |parameters: &[Parameter], member: fn(&[f64]) -> crate::Result<Problem>| {
        Family::new(parameters.to_vec(), member).unwrap_err().to_string()
    };
    let (a, plain): (_, fn(&[f64]) -> _) =
        ([Parameter::linear("a", -1.0, 2.0)], |_| Problem::on(square()).build());
    let cases = [
        (refusal(&[], plain), "choose from 1 to 16"),
        (refusal(&[Parameter::linear("a", 1.0, 1.0)], plain), "`from` must be below `to`"),
        (refusal(&[Parameter::linear("a", 1.0, f64::NAN)], plain), "must be finite"),
        (refusal(&[Parameter::logarithmic("a", 0.0, 1.0)], plain), "must be above 0"),
        (refusal(&[a[0].clone(), a[0].clone()], plain), "two parameters are called `a`"),
        (refusal(&[Parameter::linear("u", 0.0, 1.0)], plain), "both a parameter and an unknown"),
        (
            refusal(&a, |p| Problem::on(square()).diffusion(|_| p[0]).build()),
            "for a = -1: the diffusion is -1",
        ),
        (
            refusal(&a, |p| Problem::on(Domain::interval(0.0, 2.0 + p[0])?).build()),
            "must be the same for all",
        ),
        (refusal(&a, |_| Problem::on(square()).eigenvalues(1).build()), "an eigenvalue problem"),
        (
            refusal(&a, |_| Problem::on(Domain::cube(4, 0.0, 1.0)?).build()),
            "one to three dimensions",
        ),
    ];
    cases.iter().for_each(|(message, words)| assert!(message.contains(words), "{message}"));
    // Only the middle member's source balances.
    let insulated =
        |p: &[f64]| Problem::on(Domain::interval(0.0, 1.0)?).source(|x| x[0] - p[0]).build();
    let error = Family::new(a, insulated).unwrap().solve(&Settings::default()).unwrap_err();
    assert!(
        matches!(&error, Error::Member { cause, .. } if matches!(**cause, Error::Unbalanced { .. })),
        "{error}"
    );
}

#[test]
fn standard_errors_are_those_of_a_straight_line() {
    // This noise is orthogonal to 1 and to x.
    let noise = |k: usize| 0.01 * [1.0, -1.0, -1.0, 1.0][k % 4];
    let fitted = fit(&formula(|x, a, b| a + b * x), 40, |k, x| 0.3 + 0.6 * x + noise(k));
    let (sigma, spread) = (0.01 * (40.0f64 / 38.0).sqrt(), 40.0 * (1.0 - 1.0 / 1600.0) / 12.0f64);
    let expected =
        [(0.3, sigma * (1.0 / 40.0 + 0.25 / spread).sqrt()), (0.6, sigma / spread.sqrt())];
    for (found, (value, error)) in fitted.parameters.iter().zip(expected) {
        assert!(
            (found.value - value).abs() < 1e-7 && (found.error / error - 1.0).abs() < 1e-3,
            "{fitted}"
        );
    }
    assert!((fitted.residual - 0.01).abs() < 1e-9 && fitted.warnings.is_empty(), "{fitted}");
}

#[test]
fn a_fit_says_what_the_data_leave_open() {
    let says = |fitted: super::Fitted, words: &str| {
        assert!(fitted.warnings.iter().any(|own| own.contains(words)), "{fitted}");
        fitted
    };
    let sum = formula(|x, a, b| (a + b) * x);
    assert_eq!(
        says(fit(&sum, 20, |_, x| x), "do not determine `b`").parameters[0].error,
        f64::INFINITY
    );
    let fixed = fit(&sum.fixing("a", 0.25).unwrap(), 20, |_, x| x);
    assert!(
        (fixed.parameters[0].value - 0.75).abs() < 1e-7 && fixed.warnings.is_empty(),
        "{fixed}"
    );
    let line = formula(|x, a, b| a + b * x);
    says(fit(&line, 20, |_, x| 0.5 + 1.1 * x), "the best `b` is 1, at the edge");
    says(fit(&line, 20, |_, x| 0.5 + 0.3 * (20.0 * x).sin()), "no member explains them");
    says(fit(&line, 2, |_, x| 0.5 + 0.3 * x), "no more values than parameters");
    says(
        fit(&formula(|x, a, b| b + (a - 0.5).powi(2) * x), 20, |_, x| 0.4 + 0.09 * x),
        "explains the data as well",
    );
    // Many local minima.
    let wave = fit(&formula(|x, a, b| b * (40.0 * a * x).sin()), 60, |_, x| 0.5 * (33.0 * x).sin());
    assert!((wave.parameters[0].value - 0.825).abs() < 1e-7, "{wave}");
    assert!(line.fit(array![[2.0]].view(), array![[1.0]].view()).is_err());
    assert!(line.fit(array![[0.5]].view(), array![[f64::NAN]].view()).is_err());
}
