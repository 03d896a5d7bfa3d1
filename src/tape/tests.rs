//! Derivatives against finite differences, and programs against a naive evaluation.

mod graphs;
mod naive;

use super::elementwise::{Binary, Unary};
use super::{Expr, Function, Vector, diff, grad, laplacian, second_derivative};
use crate::Error;

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len(), "{what}");
    let size = expected.iter().fold(1.0, |size: f64, x| size.max(x.abs()));
    for (at, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance * size, "{what}: entry {at} is {a}, not {b}");
    }
}

/// The central difference of `f` along each coordinate in turn.
fn differences(f: impl Fn(&[f64]) -> Vec<f64>, at: &[f64]) -> Vec<f64> {
    const STEP: f64 = 1e-6;
    let along = |i: usize| {
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            let mut moved = at.to_vec();
            moved[i] += step;
            f(&moved)
        });
        ahead.into_iter().zip(behind).map(|(a, b)| (a - b) / (2.0 * STEP))
    };
    (0..at.len()).flat_map(along).collect()
}

/// Checks every way of taking the first and second derivatives of `y` at `point`.
fn check_derivatives(what: &str, y: &Function, point: &[f64], parameters: &[f64]) {
    let n = point.len();
    let derive = |rule: &dyn Fn(Expr, &Vector) -> Vector| {
        Function::new(n, |x| rule(y.call(x)[0], x)).unwrap()
    };
    let second = |rule: fn(Expr, &Vector, usize, usize) -> Expr| {
        derive(&|y, x| (0..n * n).map(|at| rule(y, x, at / n, at % n)).collect())
    };
    let value = |f: &Function, x: &[f64]| naive::evaluate(f, x, parameters).0;
    let gradient = derive(&|y, x| grad(y, x));
    let tangents = derive(&|y, x| x.iter().map(|&x| diff(y, x)).collect());
    let slopes = value(&gradient, point);
    assert_close(&slopes, &differences(|x| value(y, x), point), 1e-7, what);
    assert_close(&value(&tangents, point), &slopes, 1e-12, what);

    let hessians = [
        second(|y, x, i, j| diff(diff(y, x[i]), x[j])),
        second(|y, x, i, j| diff(grad(y, x)[i], x[j])),
        second(|y, x, i, j| grad(diff(y, x[i]), x)[j]),
        second(|y, x, i, j| grad(grad(y, x)[i], x)[j]),
        second(|y, x, i, j| second_derivative(y, x, [i, j], [2.0, 0.5])),
    ];
    let hessians = hessians.map(|hessian| value(&hessian, point));
    assert_close(&hessians[0], &differences(|x| value(&gradient, x), point), 1e-6, what);
    for (way, hessian) in hessians.iter().enumerate() {
        assert_close(hessian, &hessians[0], 1e-11, &format!("{what}, Hessian {way}"));
    }
}

#[test]
fn every_unary_operation_has_the_right_value_and_derivatives() {
    for &op in Unary::ALL {
        let y = Function::new(1, |x| op.of(x[0])).unwrap();
        for x in [-0.8, -0.3, 0.2, 0.7].into_iter().filter(|&x| op.value(x).is_finite()) {
            assert_close(&y.at(&[x]).unwrap(), &[op.value(x)], 1e-14, op.name());
            check_derivatives(op.name(), &y, &[x], &[]);
        }
    }
}

#[test]
fn every_binary_operation_has_the_right_value_and_derivatives() {
    let points = [[0.7, 1.6], [1.3, -0.4], [-0.6, 0.9], [-0.5, -1.7]];
    for &op in Binary::ALL {
        let y = Function::new(2, |x| op.of(x[0], x[1])).unwrap();
        let broadcast = Function::new(2, |x| {
            let rows = Expr::stack(&[x[0], x[0] * 1.1, x[0] * 0.8]);
            (op.of(rows, x[1]) + op.of(x[0], rows * rows)).sum_rows()
        });
        for [a, b] in points.into_iter().filter(|&[a, b]| op.value(a, b).is_finite()) {
            assert_close(&y.at(&[a, b]).unwrap(), &[op.value(a, b)], 1e-14, op.name());
            check_derivatives(op.name(), &y, &[a, b], &[]);
            check_derivatives(op.name(), broadcast.as_ref().unwrap(), &[a, b], &[]);
        }
    }
}

#[test]
fn folding_a_constant_changes_no_value() {
    for &op in Binary::ALL {
        let unfolded = Function::new(2, |x| [op.of(x[0], x[1]), op.of(x[1], x[0])]).unwrap();
        for c in [0.0, 1.0, -1.0, 2.5] {
            let y = Function::new(1, |x| [op.of(x[0], c.into()), op.of(c.into(), x[0])]).unwrap();
            let expected = unfolded.at(&[3.0, c]).unwrap();
            assert_eq!(y.at(&[3.0]).unwrap(), expected, "{} with {c}", op.name());
        }
    }
}

#[test]
fn whole_powers_allow_a_negative_base() {
    for n in [-5, -1, 0, 1, 2, 7] {
        let y = Function::new(1, |x| [x[0].pow(n), diff(x[0].pow(n), x[0])]).unwrap();
        let expected = [(-1.5f64).powi(n), f64::from(n) * (-1.5f64).powi(n - 1)];
        assert_close(&y.at(&[-1.5]).unwrap(), &expected, 1e-14, "power");
    }
}

#[test]
fn a_branch_that_is_not_taken_gives_no_nan() {
    let f = Function::new(1, |x| {
        let y = x[0].gt(0.0).select(x[0].sqrt() * x[0].ln(), x[0] * x[0]);
        [
            y,
            diff(y, x[0]),
            grad(y, x)[0],
            laplacian(y, x),
            second_derivative(y, x, [0, 0], [2.0, 0.5]),
        ]
    });
    assert_eq!(f.as_ref().unwrap().at(&[-3.0]).unwrap(), [9.0, -6.0, -6.0, 2.0, 2.0]);
    assert_eq!(f.unwrap().at(&[0.0]).unwrap(), [0.0, 0.0, 0.0, 2.0, 2.0]);
}

#[test]
fn a_power_of_a_norm_is_flat_at_zero() {
    for p in [1.2, 1.5, 2.0, 3.0, 4.0] {
        let f = Function::new(2, |x| {
            let forms = [x.dot(x).pow(0.5 * p), x.dot(x).sqrt().pow(p), x[0].abs().pow(p)];
            forms.map(|y| [y, diff(y, x[0]), grad(y, x)[0], grad(y, x)[1]]).concat()
        });
        assert_eq!(f.unwrap().at(&[0.0, 0.0]).unwrap(), [0.0; 12], "p = {p}");
    }
}

#[test]
fn a_closure_is_evaluated_and_may_be_a_coefficient() {
    let f = Function::new(2, |x| {
        let y = Expr::from_fn(&[x[0]], |x| 10.0 * x[0]) * x[1].powi(2);
        [y, diff(y, x[1]), grad(y, &[x[1]])[0]]
    });
    assert_eq!(f.unwrap().at(&[2.0, 3.0]).unwrap(), [180.0, 120.0, 120.0]);
}

#[test]
fn misuse_is_an_error_that_names_its_cause() {
    let mut stray = Expr::from(0.0);
    let square = Function::new(1, |x| {
        stray = x[0] * x[0];
        stray
    });
    let (square, table) = (square.unwrap(), |x: &Vector| Expr::from_fn(x, |x| x[0]));
    let mistakes = [
        (Function::new(1, |x| x[0] + stray), "outside the closure"),
        (Function::new(1, |_| stray), "outside the closure"),
        (Function::new(1, |x| grad(stray, x)), "outside the closure"),
        (Function::new(1, |x| diff(x[0], stray)), "outside the closure"),
        (Function::new(1, |x| x[0] * (stray + 1.0).sin()), "outside the closure"),
        (Function::new(2, |x| laplacian(x[2].sin(), x)), "index 2"),
        (Function::new(1, |x| diff(x[0], 1.0.into())), "by a constant"),
        (Function::new(1, |x| diff(table(x), x[0])), "cannot be differentiated"),
        (Function::new(1, |x| grad(table(x), x)), "cannot be differentiated"),
    ];
    for (result, cause) in mistakes {
        let error = result.unwrap_err();
        assert!(matches!(&error, Error::Expression(text) if text.contains(cause)), "{error}");
    }
    let shapes = [
        Function::new(2, |x| square.call(x)).map(drop),
        Function::new(2, |x| x.dot(&[x[0]])).map(drop),
        square.at(&[]).map(drop),
        square.evaluate(ndarray::Array2::zeros((4, 2)).view()).map(drop),
    ];
    for result in shapes {
        assert!(matches!(result, Err(Error::Shape { .. })), "{result:?}");
    }
    assert!(matches!(Function::new(usize::MAX, |_| 0.0), Err(Error::Limit { .. })));
    assert_eq!(square.at(&[3.0]).unwrap(), [9.0]);
}
