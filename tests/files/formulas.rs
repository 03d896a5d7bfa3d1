//! What formulas mean.

use std::f64::consts::PI;

use deep_ritz::tape::{Function, grad};

use crate::{SQUARE, assert_close, parse, value};

const X: f64 = 0.3;
const Y: f64 = 0.7;

fn check(lets: &str, cases: &[(&str, f64)]) {
    for &(formula, expected) in cases {
        assert_close(value(formula, lets), expected, formula);
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    check(
        "",
        &[
            ("-x^2", -X * X),
            ("2^3^2", 512.0),
            ("2**3**2", 512.0),
            ("2^-1*4", 2.0),
            ("2^-x^2", 2f64.powf(-X * X)),
            ("1 - 2 - 3", -4.0),
            ("12/3/2", 2.0),
            ("1/2*4", 2.0),
            ("1 + 2*3^2", 19.0),
            ("(-2)^3", -8.0),
            ("2*-x + +y", Y - 2.0 * X),
            ("1e-3 + .5 + 2. + 1E+1", 12.501),
            ("x1 - x + x2", Y),
        ],
    );
}

#[test]
fn comparisons_and_logic_give_one_or_zero() {
    check(
        "",
        &[
            ("0 < x < 0.5", 1.0),
            ("0 < y < 0.5", 0.0),
            ("1 > y >= x > 0", 1.0),
            ("x <= 0.3", 1.0),
            ("x < 0.3", 0.0),
            ("x == 0.1 + 0.2", 1.0),
            ("x != 0.1 + 0.2", 0.0),
            ("x == 0.3000001", 0.0),
            ("x != y", 1.0),
            ("0.1 + 0.2 == 0.3", 1.0),
            ("not x > y", 1.0),
            ("not 1 and 0", 0.0),
            ("1 or 1 and 0", 1.0),
            ("x and y", 1.0),
            ("0 or y", 1.0),
            ("if(x + 1 < 2*y, 5, 6)", 5.0),
        ],
    );
}

#[test]
fn each_function_is_the_one_it_is_named_for() {
    check(
        "",
        &[
            ("sin(x)", X.sin()),
            ("cos(pi*x)", (PI * X).cos()),
            ("tan(x)", X.tan()),
            ("asin(x)", X.asin()),
            ("acos(x)", X.acos()),
            ("atan(x)", X.atan()),
            ("atan2(y, -x)", Y.atan2(-X)),
            ("sinh(x)", X.sinh()),
            ("cosh(x)", X.cosh()),
            ("tanh(x)", X.tanh()),
            ("log10(x)", X.log10()),
            ("floor(log10(1000))", 3.0),
            ("pow(x, y) + pow(-x, 3)", X.powf(Y) - 0.027),
            ("erf(x)", 0.3286267594591274),
            ("diff(erf(x), x)", 2.0 / PI.sqrt() * (-X * X).exp()),
            ("sign(x) + 10*sign(-y) + 100*sign(x - 0.3)", -9.0),
            ("diff(sign(x - 0.3) + floor(x), x)", 0.0),
            ("floor(10*y - 0.5) + floor(-x)", 5.0),
            ("exp(x)", X.exp()),
            ("log(x)", X.ln()),
            ("sqrt(x)", X.sqrt()),
            ("abs(x - y)", Y - X),
            ("min(y, 1, x)", X),
            ("max(x, y)", Y),
        ],
    );
}

#[test]
fn sums_run_over_the_coordinates_counting_from_one() {
    check(
        "x_0 = 5\nk = 9",
        &[
            ("sum(i, i*x_i)", X + 2.0 * Y),
            ("prod(k, x_k + k) + k", (X + 1.0) * (Y + 2.0) + 9.0),
            ("sum(i, sum(j, if(i != j, x_i*x_j^2, 0)))", X * Y * Y + Y * X * X),
            ("sum(i, x_i*sum(i, x_i^2))", (X + Y) * (X * X + Y * Y)),
            ("sum(i, diff(x^2*y, x_i))", 2.0 * X * Y + X * X),
            ("sum(i, x_i - x_0)", X + Y - 10.0),
        ],
    );
}

#[test]
fn derivatives_and_vectors_pass_through_lets_in_any_order() {
    check(
        "flux = \"-k*g\"\ng = \"grad(w)\"\nw = \"x^3*y\"\nk = \"1 + y\"\nz = 4",
        &[
            ("diff(diff(w, x), y)", 3.0 * X * X),
            ("laplacian(w)", 6.0 * X * Y),
            ("dot(flux, [0, 1])", -(1.0 + Y) * X.powi(3)),
            ("div(flux)", -(1.0 + Y) * 6.0 * X * Y - X.powi(3)),
            ("dot(g/2 - [1, 0]*z, [2, 0])", 3.0 * X * X * Y - 8.0),
            ("norm([x, y])", X.hypot(Y)),
            ("dot(diff(g, y), if(x < y, [1, 0], g))", 3.0 * X * X),
            ("laplacian(z)", 0.0),
        ],
    );
}

/// G and its gradient at these (x, u, ∇u).
fn energy(formula: &str, inputs: [f64; 5]) -> Vec<f64> {
    let file = parse(&format!(
        "{SQUARE}let.k = \"1 + x^2\"\nlet.ku = \"k*u\"\nequation.energy = \"{formula}\""
    ));
    let both = Function::new(5, |z| {
        let g = file.problem().energy().call(z)[0];
        [&[g], grad(g, z).as_slice()].concat()
    });
    both.unwrap().at(&inputs).unwrap()
}

#[test]
fn a_derivative_in_an_energy_is_total() {
    let (u, ux, uy, k) = (2.0, 3.0, 5.0, 1.0 + X * X);
    for (formula, expected) in [
        ("diff(k*u, x)", 2.0 * X * u + k * ux),
        ("dot(grad(ku), [1, 10])", 2.0 * X * u + k * ux + 10.0 * k * uy),
        ("diff(u^2*diff(k, x), x)", 4.0 * X * u * ux + 2.0 * u * u),
        ("diff(u, x)*laplacian(k) + div([u, ku])", 2.0 * ux + ux + k * uy),
    ] {
        assert_close(energy(formula, [X, Y, u, ux, uy])[0], expected, formula);
    }
}

#[test]
fn an_untaken_branch_leaks_no_nan() {
    let lets = "w = \"if(x > 0.5, sqrt(x - 0.5)*log(x - 0.5), x^2)\"";
    check(
        lets,
        &[("w", X * X), ("diff(w, x)", 2.0 * X), ("laplacian(w)", 2.0), ("norm(grad(w))", 2.0 * X)],
    );
    assert_eq!(
        energy("if(u > 0, u*log(u), -u)", [X, Y, -1.0, 0.0, 0.0]),
        [1.0, 0.0, 0.0, -1.0, 0.0, 0.0]
    );
}

#[test]
fn powers_of_a_zero_gradient_have_zero_derivatives() {
    for formula in [
        "dot(grad(u), grad(u))^0.75",
        "sqrt(dot(grad(u), grad(u)))^3",
        "norm(grad(u))^1.5",
        "abs(diff(u, x))^1.2",
    ] {
        assert_eq!(energy(formula, [X, Y, 0.0, 0.0, 0.0]), [0.0; 6], "{formula}");
    }
}

#[test]
fn an_energy_need_not_be_defined_at_zero() {
    assert_close(energy("u*log(u - 250)", [X, Y, 260.0, 0.0, 0.0])[0], 260.0 * 10f64.ln(), "log");
}

#[test]
fn a_let_may_keep_the_name_of_a_function_that_is_a_common_word() {
    check("sign = -1\nfloor = 2\npow = 3", &[("sign*sign(-x) + floor(floor*y) + pow", 5.0)]);
}
