//! Variational PDEs by the Deep Ritz method.

mod error;

pub use error::{Error, Result};
