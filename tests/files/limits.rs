//! Large files work, and those past a limit are refused.

use crate::{SQUARE, assert_close, refuse, value, with_exact};

fn lets(count: usize, body: impl Fn(String) -> String) -> String {
    let line = |k: usize| format!("a{k} = \"{}\"\n", body(format!("a{}", k - 1)));
    (1..=count).rev().map(line).chain(["a0 = \"x\"".into()]).collect()
}

#[track_caller]
fn assert_limit(text: &str, what: &str) {
    let error = refuse(text);
    assert!(error.message().contains(what), "{}", error.message());
    assert!(error.to_string().len() < 2000);
}

#[test]
fn a_long_sum_is_not_deep() {
    let terms: Vec<_> = (1..=10_000).map(|k| format!("{k}*x")).collect();
    assert_close(value(&format!("diff({}, x)", terms.join(" + ")), ""), 50_005_000.0, "sum");
}

#[test]
fn a_let_is_expanded_once() {
    assert_close(
        value("diff(a200, x)", &lets(200, |a| format!("{a} + {a}"))),
        2f64.powi(200),
        "doubling",
    );
    assert_close(value("a9999", &lets(9999, |a| format!("{a} + 1"))), 9999.3, "chain");
}

#[test]
fn the_deepest_formula_fits_the_stack() {
    let nest =
        |depth| format!("{}x{}", "0 or 1 and 0 < 1 + 1*abs(".repeat(depth), ")^1".repeat(depth));
    assert_eq!(value(&nest(200), ""), 1.0);
    assert_limit(&with_exact(&nest(201), ""), "nesting");
}

#[test]
fn deep_nesting_of_any_kind_is_refused() {
    for open in ["(", "-", "+", "not ", "[", "2^", "sin(", "sum(i, "] {
        assert_limit(&with_exact(&open.repeat(100_000), ""), "nesting");
    }
    assert_limit(&format!("domain = \"{}\"", "(".repeat(100_000)), "expected a shape");
    for toml in
        ["[".repeat(100_000), "{a=".repeat(100_000), format!("{{{}a=1}}", "a.".repeat(100_000))]
    {
        assert_limit(&format!("exact = {toml}"), "invalid TOML");
    }
}

#[test]
fn sizes_past_the_limits_are_refused() {
    assert_limit(&format!("{SQUARE}#{}", " ".repeat(1 << 20)), "bytes");
    assert_limit(&with_exact("x", &lets(10_000, |a| a)), "`let`s");
    assert_limit(&format!("{SQUARE}{}", "[[boundary]]\n".repeat(257)), "boundary parts");
    assert_limit(&with_exact(&format!("{}1{}", "sum(i, ".repeat(60), ")".repeat(60)), ""), "terms");
    let nested = format!("{}tanh(x){}", "diff(".repeat(150), ", x)".repeat(150));
    assert_limit(&with_exact(&nested, ""), "derivatives of one another: the limit is 32");
    assert_limit(&with_exact("x", &lets(17, |a| format!("laplacian({a})"))), "of one another");
    let derivatives = lets(60, |a| format!("diff(exp({a})*sin({a}), x)"));
    assert_limit(&with_exact("x", &derivatives), "operations in a formula");
    let sweeps = "sum(i, sum(j, diff(w, x_j)))";
    assert_limit(
        &format!("domain = 'cube(500, 0, 1)'\nexact = '{sweeps}'\nlet.w = 'x'"),
        "to differentiate",
    );
}
