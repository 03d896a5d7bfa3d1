//! Quadrature points and their weights.

mod adapt;
mod boundary;
mod density;
mod focus;
mod integrate;
mod learn;
mod sequence;
mod strategy;

pub(crate) use adapt::adapt;
pub(crate) use boundary::{BoundaryPoints, BoundaryRule};
pub use density::Density;
pub(crate) use density::{Sample, effective_size};
pub(crate) use focus::{Focus, Profile};
pub use integrate::{Integral, Integrator, integrate};
pub use sequence::Sequence;
pub(crate) use sequence::substream;
pub use strategy::Strategy;
