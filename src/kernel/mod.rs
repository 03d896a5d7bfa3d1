//! SIMD on tiles: matrix products and lane-wise functions, at a level chosen at run time.
//!
//! A tile is a matrix of features × points, stored by rows, so that points lie along the lanes.
//! Every row is a whole number of 512-bit lines long.

#![allow(unsafe_code, reason = "bounds are checked once a tile, not once a vector")]

mod aligned;
#[cfg(any(test, feature = "bench"))]
pub(crate) mod bench;
mod chain;
mod lanewise;
mod level;
mod math;
mod operands;
mod product;
mod real;
mod special;
#[cfg(test)]
mod tests;
mod transpose;
mod unchecked;

pub(crate) use aligned::Aligned;
pub(crate) use chain::Chain;
#[cfg(any(test, feature = "bench"))]
use lanewise::map;
pub(crate) use lanewise::{Lanewise, dot, narrow, sin3, widen};
pub(crate) use level::{Level, dispatch, vectorised};
pub(crate) use product::{Start, Strided, product};
pub(crate) use real::Real;
pub(crate) use transpose::transpose;

/// The widest vector of `T` at the SIMD level `S`.
type Vector<T, S> = <T as fearless_simd::SimdFloatElement>::Native<S>;
