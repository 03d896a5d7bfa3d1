//! Quadrature points and their weights.

mod boundary;
mod sequence;

pub(crate) use boundary::{BoundaryPoints, BoundaryRule, Classify};
pub use sequence::Sequence;
pub(crate) use sequence::substream;
