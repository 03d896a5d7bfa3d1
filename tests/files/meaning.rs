//! The description and the fingerprint.

use crate::parse;

pub const PLATE: &str = r#"domain = "box([0, 0], [2, 1])"
unknowns = ["T"]
periodic = ["y"]
exact = "x"

[let]
k = "if(x <= 1, 1, 10)"
f = "pi*x^2 - y"

[equation]
diffusion = "k"
reaction = -0.5
source = "f + 1"

[[boundary]]
where = "x == 0"
robin = { alpha = 2, value = "y" }
"#;

#[test]
fn the_description_says_what_was_understood() {
    let expected = "\
domain      box([0, 0], [2, 1])
dimension   2
volume      2
unknowns    T
equation    -div(k*grad(T)) + (-0.5)*T = f + 1
energy      k*dot(grad(T), grad(T))/2 + (-0.5)*T^2/2 - (f + 1)*T
periodic    y
boundary 1  Robin, outward flux + 2*T = y; where x == 0; measure 1
unmatched   zero flux; measure 1
exact       x
let         k = if(x <= 1, 1, 10)
let         f = pi*x^2 - y
";
    assert_eq!(parse(PLATE).describe(), expected);
}

#[test]
fn the_described_energy_is_the_one_that_is_solved() {
    let file = parse(PLATE);
    let description = file.describe();
    let energy = description.lines().find_map(|line| line.strip_prefix("energy")).unwrap();
    let head = PLATE.split_once("[equation]").unwrap().0;
    let restated = parse(&format!("{head}[equation]\nenergy = \"{energy}\""));
    let at = |file: &deep_ritz::file::ProblemFile| {
        file.problem().energy().at(&[1.5, 0.2, 3.0, 5.0, 7.0]).unwrap()[0]
    };
    crate::assert_close(at(&restated), at(&file), energy);
}

#[test]
fn the_fingerprint_follows_the_meaning() {
    let fingerprint = |old: &str, new: &str| {
        assert!(PLATE.contains(old), "{old}");
        parse(&PLATE.replace(old, new)).fingerprint()
    };
    let original = parse(PLATE).fingerprint();
    for (old, new) in [
        ("[let]", "# data\n[let]\nunused = \"x*y\""),
        ("pi*x^2 - y", " ( pi * x1**2 )-y"),
        ("exact = \"x\"", ""),
        ("[equation]", "[solver]\nseed = 3\n[equation]"),
        ("-0.5", "\"-1/2\""),
        ("\"f + 1\"", "\"pi*x^2 - y + 1\""),
    ] {
        assert_eq!(fingerprint(old, new), original, "{new}");
    }
    for (old, new) in [
        ("[2, 1]", "[2, 1.0000001]"),
        ("\"T\"", "\"u\""),
        ("periodic = [\"y\"]", ""),
        ("1, 10)", "10, 1)"),
        ("<=", "<"),
        ("x == 0", "x == 2"),
        ("alpha = 2", "alpha = 3"),
        ("value = \"y\"", "value = \"x\""),
        ("robin = { alpha = 2, value = \"y\" }", "dirichlet = \"y\""),
        ("-0.5", "0.5"),
    ] {
        assert_ne!(fingerprint(old, new), original, "{new}");
    }
}
