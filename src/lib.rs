//! Variational PDEs by the Deep Ritz method, with quadrature points placed by a bounded
//! normalizing flow.
//!
//! ```
//! use deep_ritz::{Domain, Problem, solve};
//!
//! // −u″ = 2 on (0, 1), with u = 0 at both ends.
//! let problem = Problem::on(Domain::interval(0.0, 1.0)?)
//!     .energy(|_x, u, du| 0.5 * du.dot(du) - 2.0 * u)
//!     .dirichlet(|_x| 0.0)
//!     .build()?;
//! assert!((solve(&problem)?.at([0.5])? - 0.25).abs() < 1e-4);
//! # Ok::<(), deep_ritz::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | state a problem | [`Domain`], [`Problem`] |
//! | solve it | [`solve`], or [`Solver`] with [`Settings`] |
//! | use and judge the result | [`Solution`], [`Outputs`], [`Verdict`], [`Reference`] |
//! | solve for whole ranges of parameters, and fit them to data | [`family`] |
//! | differentiate a formula, and look at how | [`tape`] |
//! | fit a density, or integrate | [`Flow`], [`Density`], [`integrate`] |
//! | test a flow of your own | [`check`] |
//! | repeat the paper's experiments | [`paper`] |

#[cfg(any(test, feature = "bench"))]
#[doc(hidden)]
pub mod bench;
pub mod check;
mod cubature;
mod domain;
mod error;
pub mod family;
#[cfg(feature = "files")]
pub mod file;
mod flow;
mod form;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
mod landmark;
mod linear;
#[cfg(feature = "mpi")]
pub mod mpi;
mod network;
#[cfg(feature = "serde")]
mod number;
mod optimizer;
mod output;
pub mod paper;
mod problem;
#[cfg(feature = "report")]
pub mod report;
mod ritz;
mod sampling;
mod solver;
pub mod tape;
mod team;
mod values;

pub use domain::{Domain, Shape};
pub use error::{Error, Result};
pub use flow::{Fit, Flow, FlowLayer, FlowShape};
pub use landmark::Landmark;
pub use ndarray;
pub use optimizer::{Optimizer, Schedule};
pub use output::{Outputs, Quantity};
pub use problem::{BoundaryPoint, Problem, ProblemBuilder};
pub use rand;
pub use sampling::{Density, Integral, Integrator, Sequence, Strategy, integrate};
pub use solver::{Guide, Reference, Round, Settings, Solution, Solver, Status, Verdict, solve};
pub use tape::{Expr, Precision, Vector};
pub use values::Values;

/// The Rust blocks of the manual, as doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/library.md")]
    struct Library;
    #[doc = include_str!("../docs/domains.md")]
    struct Domains;
    #[cfg(feature = "files")]
    #[doc = include_str!("../docs/problem-files.md")]
    struct ProblemFiles;
    #[doc = include_str!("../docs/families.md")]
    struct Families;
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
