//! The flow, the densities and integrals made from it, and the kit that checks it.

mod faults;
mod fitting;
mod integrals;
mod mixtures;
mod properties;
mod refusals;
mod structure;

use deep_ritz::{Flow, FlowShape, Precision, Result};
use proptest::test_runner::{Config, RngSeed};

/// `cases` random cases, the same on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A shape that is quick to fit.
fn small() -> FlowShape {
    FlowShape::default().layers(2).width(8)
}

/// A small `f64` flow that is far from the identity.
fn random_flow(lower: &[f64], upper: &[f64], seed: u64) -> Flow {
    let mut flow = Flow::with_shape(lower, upper, small().precision(Precision::F64), 0).unwrap();
    flow.randomize(1.0, seed).unwrap();
    flow
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "`{message}` does not name `{cause}`");
}
