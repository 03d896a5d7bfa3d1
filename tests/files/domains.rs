//! Domains from text.

use deep_ritz::Domain;
use deep_ritz::file::parse_domain;

use crate::parse;

#[test]
fn operators_bind_as_in_rust() {
    let spell = |text: &str| {
        let shapes = [('A', "box([0], [4])"), ('B', "box([3], [6])"), ('C', "box([2], [5])")];
        shapes.iter().fold(text.to_owned(), |text, (name, shape)| text.replace(*name, shape))
    };
    for (text, meaning, volume) in [
        ("A | B - C", "A | (B - C)", 5.0),
        ("((A | B)) - (C)", "(A | B) - C", 3.0),
        ("A - B - C", "A - B - C", 2.0),
        ("A - B & C", "(A - B) & C", 1.0),
        ("C & A - B", "C & (A - B)", 1.0),
        ("A | B & C", "A | box([3], [5])", 5.0),
    ] {
        let domain = parse_domain(&spell(text)).unwrap();
        assert_eq!(domain.to_string(), spell(meaning));
        assert!((domain.volume() - volume).abs() < 1e-3, "{text}");
    }
}

#[test]
fn a_printed_domain_reads_back() {
    for text in [
        "cube(100, -1e-7, 0.30000000000000004)",
        "ball([1e16, -0, 3], 2.5e20)",
        "(polygon([0, 0], [2, -2], [2, 2]) | ball([2, 0], 1)) - slit([1, 0], [2, 0])",
    ] {
        assert_eq!(parse_domain(text).unwrap().to_string(), text);
    }
}

#[test]
fn a_printed_domain_may_nest_more_deeply_than_a_formula() {
    let mut domain = Domain::interval(0.0, 1.0).unwrap();
    for k in 1..=105 {
        let x = f64::from(k);
        domain = (domain | Domain::interval(x, x + 1.0).unwrap()).unwrap();
        domain = (domain - Domain::interval(x + 0.25, x + 0.5).unwrap()).unwrap();
    }
    assert_eq!(parse_domain(&domain.to_string()).unwrap().to_string(), domain.to_string());
}

#[test]
fn arguments_are_formulas_of_constant_lets() {
    let file = parse(
        "domain = \"box(-corner, corner) - ball(corner/2, sqrt(L)/8)\"\n\
         [let]\ncorner = \"[L, L/2]\"\nL = \"2^2\"\nf = \"x/L\"",
    );
    assert_eq!(file.problem().domain().to_string(), "box([-4, -2], [4, 2]) - ball([2, 1], 0.25)");
}

#[test]
fn every_comparison_in_a_predicate_allows_for_rounding() {
    for (predicate, turns) in
        [("== 0.49", 0.7), ("<= 0.49", 0.7), ("> 0.49", 3.0), ("!= 0.49", 3.0)]
    {
        let file = parse(&format!(
            "domain = \"ball([0, 0], 3) - ball([0, 0], 0.7)\"\n\
             [[boundary]]\nwhere = \"x^2 + y^2 {predicate}\"\ndirichlet = 0"
        ));
        let measure = file.problem().boundary_measures()[0];
        assert!((measure - turns * std::f64::consts::TAU).abs() < 1e-9, "{predicate}: {measure}");
    }
}
