//! How other languages write things, and what to write here instead.

pub(super) enum Advice {
    /// The same function has this name.
    Rename(&'static str),
    Write(&'static str),
}

pub(super) fn function(name: &str) -> Option<Advice> {
    use Advice::{Rename, Write};
    Some(match name.to_lowercase().as_str() {
        "ln" => Rename("log"),
        "sine" => Rename("sin"),
        "cosine" => Rename("cos"),
        "arcsin" => Rename("asin"),
        "arccos" => Rename("acos"),
        "arctan" => Rename("atan"),
        "arctan2" => Rename("atan2"),
        "fabs" => Rename("abs"),
        "sgn" => Rename("sign"),
        "power" => Rename("pow"),
        "minimum" | "fmin" => Rename("min"),
        "maximum" | "fmax" => Rename("max"),
        "where" | "ifelse" => Rename("if"),
        "gradient" => Rename("grad"),
        "divergence" => Rename("div"),
        "laplace" => Rename("laplacian"),
        "log2" => Write("log(a)/log(2)"),
        "erfc" => Write("1 - erf(a)"),
        "ceil" => Write("-floor(-a)"),
        "mod" => Write("a - b*floor(a/b)"),
        "cot" => Write("1/tan(a)"),
        "sech" => Write("1/cosh(a)"),
        "hypot" => Write("norm([a, b])"),
        "heaviside" => Write("if(a > 0, 1, 0)"),
        "and" => Write("a and b"),
        "or" => Write("a or b"),
        "not" => Write("not a"),
        _ => return None,
    })
}

/// The message for a word that is an operator elsewhere.
pub(super) fn operator(word: &str) -> Option<String> {
    Some(match word.to_lowercase().as_str() {
        ours @ ("and" | "or" | "not") => format!("write `{ours}` in lower case"),
        "if" | "then" | "else" => "a choice is written if(condition, then, otherwise)".into(),
        "mod" => "there is no `mod`; write a - b*floor(a/b)".into(),
        _ => return None,
    })
}

/// The message for `before.after`, as in `np.sin`.
pub(super) fn dotted(before: &str, after: &str) -> String {
    const MODULES: [&str; 9] =
        ["np", "numpy", "math", "jnp", "torch", "scipy", "sp", "sympy", "ufl"];
    match MODULES.contains(&before.to_lowercase().as_str()) {
        true => format!("a formula has no modules; write `{after}` without `{before}.`"),
        false => format!("a name cannot hold a `.`; for a product, write `{before}*{after}`"),
    }
}
