//! Variational PDEs by the Deep Ritz method.
#![allow(dead_code, unused_imports)]

#[cfg(any(test, feature = "bench"))]
#[doc(hidden)]
pub mod bench;
pub mod check;
mod domain;
mod error;
#[cfg(feature = "files")]
pub mod file;
mod flow;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
mod network;
mod optimizer;
pub mod paper;
mod problem;
#[cfg(feature = "report")]
pub mod report;
mod sampling;
mod solver;
pub mod tape;

pub use domain::{Domain, Shape};
pub use error::{Error, Result};
pub use flow::{Fit, Flow, FlowLayer, FlowShape};
pub use ndarray;
pub use optimizer::{Optimizer, Schedule};
pub use problem::{BoundaryPoint, Problem, ProblemBuilder};
pub use rand;
pub use sampling::{Density, Integral, Integrator, Sequence, Strategy, integrate};
pub use solver::{Guide, Reference, Round, Settings, Solution, Solver, Status, Verdict, solve};
pub use tape::{Expr, Precision, Vector};

/// The Rust blocks of the manual, as doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../docs/library.md")]
    struct Library;
    #[doc = include_str!("../docs/domains.md")]
    struct Domains;
    #[cfg(feature = "files")]
    #[doc = include_str!("../docs/problem-files.md")]
    struct ProblemFiles;
    #[doc = include_str!("../docs/flow.md")]
    struct Flow;
    #[doc = include_str!("../docs/tape.md")]
    struct Tape;
    #[cfg(feature = "io")]
    #[doc = include_str!("../docs/formats.md")]
    struct Formats;
}

/// The Rust blocks of the course, as doctests.
#[cfg(doctest)]
mod course {
    #[doc = include_str!("../docs/course/ritz-energy.md")]
    struct RitzEnergy;
    #[doc = include_str!("../docs/course/narrow-peak.md")]
    struct NarrowPeak;
    #[doc = include_str!("../docs/course/importance-sampling.md")]
    struct ImportanceSampling;
    #[doc = include_str!("../docs/course/tape.md")]
    struct Tape;
    #[doc = include_str!("../docs/course/flow.md")]
    struct Flow;
    #[doc = include_str!("../docs/course/mixtures.md")]
    struct Mixtures;
    #[doc = include_str!("../docs/course/control-variate.md")]
    struct ControlVariate;
}
