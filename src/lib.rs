//! Variational PDEs by the Deep Ritz method.
#![allow(dead_code, unused_imports)]

mod error;
mod kernel;
pub mod tape;

pub use error::{Error, Result};
pub use tape::{Expr, Precision, Vector};
