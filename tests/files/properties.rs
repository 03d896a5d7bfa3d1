//! No input panics, and random formulas have the values of their trees.

use deep_ritz::file::{FileError, ProblemFile, parse_domain};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::meaning::PLATE;
use crate::{assert_close, value};

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// A refusal must print, and point into the text.
fn check<T>(text: &str, outcome: Result<T, FileError>) {
    let Err(error) = outcome else { return };
    assert!(error.to_string().starts_with("error: "));
    assert!(error.line().unwrap() <= text.split(['\n', '\r']).count(), "{error}");
    assert!(error.column().unwrap() <= text.chars().count() + 1, "{error}");
}

/// Up to `most` of the `words`, in any order.
fn soup(words: &'static str, most: usize) -> impl Strategy<Value = String> {
    let word = prop::sample::select(words.split(' ').collect::<Vec<_>>());
    prop::collection::vec(word, 0..most).prop_map(|words| words.join(" "))
}

/// Formulas that parse, with any types and any names.
fn grammatical() -> impl Strategy<Value = String> {
    let leaves = vec!["x", "y", "u", "nx", "normal", "0", "2", "1e308", "[]", "[x, u]"];
    let forms = vec![
        "(A + B)",
        "(A*B)",
        "(A/B)",
        "(A^B)",
        "(A == B)",
        "(A or B)",
        "-A",
        "[A, B]",
        "dot(A, B)",
        "norm(A)",
        "grad(A)",
        "div(A)",
        "diff(A, x)",
        "diff(A, B)",
        "laplacian(A)",
        "sum(i, x_i*A)",
        "prod(j, A)",
        "if(A, B, A)",
    ];
    prop::sample::select(leaves).prop_map(String::from).prop_recursive(4, 12, 2, move |inner| {
        (prop::sample::select(forms.clone()), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

/// A formula with no more brackets than it needs, how tightly it binds, and its value.
fn arithmetic() -> impl Strategy<Value = (String, u8, f64)> {
    let leaves = vec![("x", 0.3), ("y", 0.7), ("2", 2.0), ("1.25", 1.25)];
    let leaf = prop::sample::select(leaves).prop_map(|(text, value)| (text.to_owned(), 5, value));
    leaf.prop_recursive(5, 24, 2, |inner| {
        (0..6, inner.clone(), inner).prop_map(|(operator, a, b)| {
            let at = |(text, binds, _): &(String, u8, f64), least: u8| {
                if *binds < least { format!("({text})") } else { text.clone() }
            };
            match operator {
                0 => (format!("{} + {}", at(&a, 1), at(&b, 2)), 1, a.2 + b.2),
                1 => (format!("{} - {}", at(&a, 1), at(&b, 2)), 1, a.2 - b.2),
                2 => (format!("{}*{}", at(&a, 2), at(&b, 3)), 2, a.2 * b.2),
                3 => (format!("{}/1.25", at(&a, 2)), 2, a.2 / 1.25),
                4 => (format!("-{}", at(&a, 3)), 3, -a.2),
                _ => (format!("{}^2", at(&a, 5)), 4, a.2 * a.2),
            }
        })
    })
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn any_bytes(bytes in prop::collection::vec(any::<u8>(), 0..60)) {
        let error = ProblemFile::from_bytes(&bytes).unwrap_err();
        prop_assert!(error.to_string().starts_with("error: "));
        prop_assert!(error.line().is_none_or(|line| line <= bytes.len() + 1));
    }

    #[test]
    fn any_words_as_a_formula(
        formula in soup("x u a 1 .5 1e ( ( ) ) [ ] , + - * ^ ² ⁻ < == not and sin sum i x_i diff grad π 界 \\t \\u00e9", 12),
    ) {
        // The last line is wrong, which spares the survey of each problem that is not.
        let text = format!("domain = 'cube(2, 0, 1)'\nlet.a = \"{formula}\"\nsolver = 1");
        check(&text, ProblemFile::parse(&text));
    }

    #[test]
    fn any_types_in_a_formula(formula in grammatical()) {
        let text = format!("domain = 'cube(2, 0, 1)'\nlet.a = '{formula}'\nsolver = 1");
        check(&text, ProblemFile::parse(&text));
    }

    #[test]
    fn any_words_as_a_domain(
        text in soup("box( cube(2,0,1) ball([0,0],1) slit([0,0],[1,1]) polygon( [0,1] [] 1 x , ( ) | & - é", 8),
    ) {
        check(&text, parse_domain(&text));
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn any_edit_of_a_file(at in 0..PLATE.len(), removed in 0..4usize, inserted in prop::collection::vec(any::<char>(), 0..3)) {
        let mut text = PLATE.to_owned();
        text.replace_range(at..PLATE.len().min(at + removed), &String::from_iter(inserted));
        check(&text, ProblemFile::parse(&text));
    }

    #[test]
    fn arithmetic_has_the_value_of_its_tree((formula, _, expected) in arithmetic()) {
        assert_close(value(&formula, ""), expected, &formula);
    }
}
