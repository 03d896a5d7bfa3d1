//! Variational PDEs by the Deep Ritz method.
#![allow(dead_code, unused_imports)]

mod domain;
mod error;
mod kernel;
mod sampling;
pub mod tape;

pub use domain::{Domain, Shape};
pub use error::{Error, Result};
pub use sampling::Sequence;
pub use tape::{Expr, Precision, Vector};
