//! Dense linear algebra in `f64`.

mod cholesky;
mod complex;
mod eigen;
mod matrix;

pub(crate) use cholesky::Cholesky;
pub(crate) use complex::{Complex, solve_complex};
pub(crate) use eigen::{inverse_root, rayleigh_ritz, symmetric};
pub(crate) use matrix::{Matrix, dot, total};
