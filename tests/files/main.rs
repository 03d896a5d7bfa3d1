//! Problem files, through the public API.

mod domains;
mod formulas;
mod limits;
mod meaning;
mod properties;
mod questions;
mod refusals;
mod saved;
mod settings;
mod solving;
mod tables;
mod traps;

use deep_ritz::file::{FileError, ProblemFile};

const SQUARE: &str = "domain = \"box([0, 0], [1, 1])\"\n";

fn parse(text: &str) -> ProblemFile {
    ProblemFile::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

fn refuse(text: &str) -> FileError {
    ProblemFile::parse(text).err().unwrap_or_else(|| panic!("accepted:\n{text}"))
}

/// A file on the unit square whose `exact` is `formula`.
fn with_exact(formula: &str, lets: &str) -> String {
    format!("{SQUARE}exact = \"{formula}\"\n[let]\n{lets}")
}

/// The value of `formula` at (0.3, 0.7).
fn value(formula: &str, lets: &str) -> f64 {
    parse(&with_exact(formula, lets)).exact().unwrap().at(&[0.3, 0.7]).unwrap()[0]
}

#[track_caller]
fn assert_close(found: f64, expected: f64, what: &str) {
    assert!(
        (found - expected).abs() <= 1e-12 * expected.abs().max(1.0),
        "{what}: {found}, not {expected}"
    );
}
