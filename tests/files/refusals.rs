//! Bad files. In each, `§` marks the character that the error must point at.

use deep_ritz::file::ProblemFile;
use deep_ritz::{Settings, Solver};

use crate::{SQUARE, parse, refuse};

/// Checks files of the form (text after the `head`, part of the message, suggestion).
fn check(head: &str, cases: &[(&str, &str, Option<&str>)]) {
    let mut failures = Vec::new();
    for &(body, message, suggestion) in cases {
        let marked = format!("{head}{body}");
        let lines: Vec<_> = marked.split_once('§').unwrap().0.split('\n').collect();
        let place = (Some(lines.len()), Some(lines[lines.len() - 1].chars().count() + 1));
        let error = refuse(&marked.replace('§', ""));
        let right = error.message().contains(message)
            && (error.line(), error.column()) == place
            && (suggestion.is_none() || error.suggestion() == suggestion)
            && error.io_error().is_none();
        failures.extend((!right).then(|| format!("{marked}\n{error}\n")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn keys() {
    check(
        SQUARE,
        &[
            ("[§equations]", "unknown key", Some("equation")),
            ("[equation]\n§difusion = 1", "unknown key", Some("diffusion")),
            ("[equation]\n§exact = 1", "above the first table", None),
            ("[[boundary]]\n§Dirichlet = 0", "unknown key", Some("dirichlet")),
            ("[[boundary]]\nrobin = { §alfa = 1, value = 0 }", "unknown key", Some("alpha")),
            ("[[boundary]]\nrobin = §{ alpha = 1 }", "value", None),
            ("§[[boundary]]\nwhere = \"x == 0\"", "needs `dirichlet`", None),
            ("[[boundary]]\nneumann = 0\n§dirichlet = 0", "cannot both", None),
            ("[equation]\nenergy = \"u^2\"\n§source = 1", "cannot both", None),
            ("[equation]\nsource = 1\n§eigenvalues = 1", "cannot both", None),
            ("[equation]\neigenvalues = §0", "from 1 to 32", None),
            ("[equation]\nsource = §true", "a formula", None),
            ("[equation]\nsource = §nan", "finite", None),
            ("[equation]\nsource = §x", "needs quotes", None),
            ("[equation]\nsource = 1\n§source = 2", "duplicate", None),
            ("periodic = [\"x\", §\"z\"]", "2-D", None),
        ],
    );
    check("", &[("§", "`domain` is missing", None)]);
}

#[test]
fn lists() {
    check(
        SQUARE,
        &[
            ("unknowns = §[]", "from 1 to 32", None),
            ("unknowns = §[\"u\", \"v\"]", "need an `energy`", None),
            ("exact = §[1, 2]", "expected 1, found 2", None),
            ("exact = §1\nequation.eigenvalues = 2", "expected 2, found 1", None),
        ],
    );
    check(
        &format!("{SQUARE}unknowns = [\"u\", \"v\"]\nequation.energy = \"u^2 + v^2\"\n"),
        &[
            ("[[boundary]]\ndirichlet = §0", "expected 2, found 1", None),
            ("[[boundary]]\nrobin = { alpha = §[1, 2, 3], value = [0, 0] }", "found 3", None),
        ],
    );
}

#[test]
fn names() {
    check(
        SQUARE,
        &[
            ("let.kappa = 1\nequation.source = \"2*§kapa\"", "unknown name", Some("kappa")),
            ("let.unused = \"§sine(x)\"", "unknown function", Some("sin")),
            ("let.unused = \"§ln(x)\"", "unknown function", Some("log")),
            ("let.unused = \"1 + §z\"", "past the dimension", None),
            ("let.unused = \"§x_1\"", "unknown name", Some("x1")),
            ("let.unused = \"sum(i, 1) + §x_i\"", "only inside", None),
            ("let.unused = \"§X\"", "unknown name", Some("x")),
            ("exact = \"§x3\"", "past the dimension", None),
            ("exact = 1\nequation.source = \"§exact\"", "report the error", None),
            ("exact = \"§u\"", "`exact` cannot use an unknown", None),
            (
                "let.k = \"1 + §u\"\nequation.diffusion = \"k\"",
                "`diffusion` cannot use an unknown",
                None,
            ),
            ("equation.energy = \"u*§nx\"", "cannot use the normal", None),
            ("[[boundary]]\nneumann = \"§nz\"", "past the dimension", None),
            ("[let]\na = \"b\"\nb = \"c\"\nc = \"1 + §b\"", "b → c → b", None),
            ("[let]\na = \"§a\"", "circular", None),
            ("[let]\n§y = 1", "a coordinate", None),
            ("[let]\n§pi = 3", "built-in", None),
            ("[let]\n§sin = 1", "built-in", None),
            ("[let]\n§u = 1", "already an unknown", None),
            ("[let]\n§exact = 1", "above the first table", None),
            ("[let]\n§a-b = 1", "not a name", None),
            ("unknowns = [§\"x\"]", "a coordinate", None),
            ("unknowns = [\"v\", §\"v\"]", "already", None),
        ],
    );
}

#[test]
fn a_hint_never_changes_the_mathematics() {
    let hint =
        |formula: &str| refuse(&crate::with_exact(formula, "")).suggestion().map(String::from);
    for name in ["log2", "asinh", "acosh", "erfc", "cot", "sec", "sinc", "expm1", "sqr", "mean"] {
        assert_eq!(hint(&format!("{name}(x)")), None, "{name}");
    }
    for (name, meant) in
        [("Sin", "sin"), ("sqtr", "sqrt"), ("coss", "cos"), ("laplacain", "laplacian")]
    {
        assert_eq!(hint(&format!("{name}(x)")).as_deref(), Some(meant));
    }
    assert_eq!(hint("t"), None);
    assert_eq!(refuse("domain = 'cone(3, 0, 1)'").suggestion(), None);
}

#[test]
fn habits_from_other_languages() {
    check(
        SQUARE,
        &[
            ("exact = 'x > 0 §AND y > 0'", "`and` in lower case", None),
            ("exact = '(x > 0 §Or y > 0)'", "`or` in lower case", None),
            ("exact = '§NOT x > 0'", "`not` in lower case", None),
            ("exact = '§AND(x > 0, y > 0)'", "write a and b", None),
            ("exact = '1 §if x > 0 else 2'", "if(condition, then, otherwise)", None),
            ("exact = 'x > 0 §? 1 : 2'", "if(condition, then, otherwise)", None),
            ("exact = '2*§np.sin(x)'", "write `sin` without `np.`", None),
            ("exact = '§math.pi'", "write `pi` without `math.`", None),
            ("exact = '§x.y'", "write `x*y`", None),
            ("exact = 'x§.^2'", "write `^` without the point", None),
            ("exact = '§log2(x)'", "write log(a)/log(2)", None),
            ("exact = '§gamma(x)'", "the functions are sin, cos", None),
            ("exact = §'sign(sqrt(-x))'", "NaN", None),
            ("[boundary]\nneumann = 0\n[§boundary]\ndirichlet = 0", "[[boundary]]", None),
            ("[boundary]\nneumann = 0\n[[§boundary]]\ndirichlet = 0", "[[boundary]]", None),
            ("[let]\na = 0\n[§let]\nb = 0", "write this table once", None),
            ("solver.steps = §'100'", "without quotes", None),
            ("solver.steps = §10.000", "for thousands, write 10000", None),
            ("solver.rounds = [200, §1.500]", "for thousands, write 1500", None),
            ("solver.steps = 10§,000", "no thousands separators", None),
        ],
    );
    check("domain = ", &[("'box((0§,0),(1,1))'", "a point or a vector in square ones", None)]);
}

#[test]
fn syntax_and_types() {
    check(
        &format!("{SQUARE}equation.energy = "),
        &[
            ("\"2§x\"", "a product needs `*`", None),
            ("\"2§π\"", "a product needs `*`", None),
            ("\"§x(1 - x)\"", "not a function", None),
            ("\"0§,5*u\"", "decimal", None),
            ("\"sin§(x\"", "never closed", None),
            ("\"x§)\"", "never opened", None),
            ("\"x +§\"", "end of the formula", None),
            ("\"x §= 1\"", "`==`", None),
            ("\"§sin²(x)\"", "is a function", None),
            ("\"§1e999\"", "beyond", None),
            ("\"§atan2(x)\"", "atan2(y, x)", None),
            ("\"§grad(u)\"", "a vector", None),
            ("\"grad(u)§^2\"", "dot(", None),
            ("\"§dot(grad(u), [1, 2, 3])\"", "does not fit", None),
            ("\"diff(u, §u)\"", "by a coordinate", None),
            ("\"u*§laplacian(u)\"", "second derivatives", None),
            ("\"§div(grad(u))\"", "second derivatives", None),
            ("\"§diff(p, y)\"\nlet.p = \"x*diff(u, x)\"", "second derivatives", None),
            ("\"u\"\nlet.p = \"§diff(nx, x)\"", "cannot be differentiated", None),
        ],
    );
}

#[test]
fn places_inside_every_kind_of_string() {
    check(
        &format!("{SQUARE}exact = "),
        &[
            (r#""\u03C0\t* \U000003C0*\x78 + π×§foo""#, "`foo`", None),
            ("'x + §foo'", "`foo`", None),
            ("\"\"\"\nx +\n  y + \\  \n\n   §foo\"\"\"", "`foo`", None),
            ("'''\r\nx +\r\n\t§foo'''", "`foo`", None),
        ],
    );
}

#[test]
fn domains() {
    check(
        "domain = ",
        &[
            ("\"§bal([0], 1)\"", "expected a shape", Some("ball")),
            ("\"box([0], [1]) §- box([-1], [2])\"", "empty", None),
            ("\"box([0], [1]) §& box([2], [3])\"", "empty", None),
            ("\"box([0], [1]) §| ball([0, 0], 1)\"", "same dimension", None),
            ("\"box([0], [1]) §+ box([1], [2])\"", "`|`", None),
            ("\"§box([1], [0])\"", "lower corner first", None),
            ("\"§ball([0, 0], 0,5)\"", "found 3", None),
            ("\"§ball([0, 0], sqrt(-1))\"", "NaN", None),
            ("\"box(§0, 1)\"", "vector is needed", None),
            ("\"box([0], [§x])\"", "cannot depend", None),
            ("\"cube(§2.5, 0, 1)\"", "dimension", None),
            ("\"§cube(1e30, 0, 1)\"", "limit is 1000", None),
            ("\"cube(2, 0, 1) | §slit([0, 0], [1, 1])\"", "a slit can only", None),
            ("\"§(cube(2, 0, 1)\"", "never closed", None),
            ("\"ball([0, 0], 1)\"\nperiodic = [§\"x\"]", "only a box", None),
        ],
    );
}

#[test]
fn data() {
    check(
        SQUARE,
        &[
            ("equation.diffusion = §\"x - 0.5\"", "positive", None),
            ("equation.source = §\"log(x - 0.5)\"", "NaN", None),
            ("equation.reaction = §\"0/0\"", "NaN", None),
            ("equation.energy = §\"u^2 - sqrt(x - 0.01)*u\"", "NaN", None),
            ("exact = §\"sqrt(-x)\"", "NaN", None),
            (
                "[[boundary]]\nwhere = \"x == 1\"\nneumann = 0\n[[boundary]]\ndirichlet = §\"1/x\"",
                "infinite",
                None,
            ),
            ("[[boundary]]\nwhere = §\"x == 2\"\ndirichlet = 0", "matches no point", None),
            ("[[boundary]]\ndirichlet = 0\n§[[boundary]]\nneumann = 0", "matches no point", None),
            ("equation.eigenvalues = 1\n[[boundary]]\ndirichlet = §1", "must be zero", None),
        ],
    );
}

#[test]
fn solver_settings() {
    check(
        &format!("{SQUARE}[solver]\n"),
        &[
            ("§learningrate = 1", "unknown key", Some("learning_rate")),
            ("flow = { §layer = 1 }", "unknown key", Some("layers")),
            ("optimizer = §\"adamw\"", "one of", Some("adam")),
            ("steps = §0", "from 1", None),
            ("steps = §-1", "whole number", None),
            ("steps = §1.5", "whole number", None),
            ("rounds = §[1, 0]", "from 1", None),
            ("time_limit = §-1", "seconds", None),
            ("epsilon = §2", "from 0 to 1", None),
            ("strategy = \"flow\"\nepsilon = §0.5", "only", None),
            ("flow.blocks = §3", "from 1 to 2", None),
            ("flow_fit.learning_rate = §0", "positive", None),
        ],
    );
}

#[test]
fn an_error_prints_with_its_line() {
    let error = refuse(&format!("{SQUARE}\n[equation]\nsource = \"2*sine(x)\"\n"));
    let expected = "error: unknown function `sine`\n --> <text>:4:13\n  |\n\
                    4 | source = \"2*sine(x)\"\n  |             ^^^^ did you mean `sin`?";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn a_missing_file_is_not_bad_content() {
    let error = ProblemFile::read("no/such/file.toml").unwrap_err();
    assert_eq!(error.io_error().unwrap().kind(), std::io::ErrorKind::NotFound);
    assert!(error.line().is_none() && error.to_string().contains("no/such/file.toml"));
}

#[test]
fn the_solver_s_refusals_are_located() {
    for (equation, message) in
        [("source = 1", "no solution"), ("energy = \"-norm(grad(u))^2\"", "unbounded")]
    {
        let file = parse(&format!("{SQUARE}[equation]\n{equation}"));
        let refusal = Solver::new(file.problem(), &Settings::default().steps(1)).err().unwrap();
        let error = file.locate(refusal);
        assert!(error.message().contains(message), "{error}");
        assert_eq!((error.line(), error.column()), (Some(3), Some(10)));
    }
}
