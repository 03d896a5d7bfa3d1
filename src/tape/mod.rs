//! The tape: record an expression, differentiate it forward and in reverse, replay it on tiles.
//!
//! A derivative is more expressions on the same tape, so derivatives compose. This is the engine
//! that trains both networks.
//!
//! ```
//! use deep_ritz::tape::{Function, grad};
//!
//! // (x, y) ↦ ∇(x sin y) = (sin y, x cos y)
//! let gradient = Function::new(2, |x| grad(x[0] * x[1].sin(), x))?;
//! assert_eq!(gradient.at(&[3.0, 0.0])?, [0.0, 3.0]);
//! # Ok::<(), deep_ritz::Error>(())
//! ```

mod block;
mod contour;
mod derivative;
mod elementwise;
mod enclose;
mod expr;
mod function;
mod graph;
mod grid;
mod interval;
mod listing;
mod program;
mod recording;
#[cfg(feature = "io")]
pub(crate) mod store;
#[cfg(test)]
mod tests;
mod transform;
mod vector;

pub(crate) use block::Layer;
pub(crate) use contour::{Contour, Event};
pub(crate) use derivative::{
    backpropagate, backpropagate_after_gradient, follows_sweep, forward, gradient_in_units,
    reverse, second_derivative,
};
pub use derivative::{diff, grad, laplacian};
pub use expr::Expr;
pub use function::Function;
pub use grid::Grid;
pub(crate) use interval::Interval;
pub use listing::{Line, Listing};
pub use program::Precision;
pub(crate) use program::{Columns, Program, Sums};
pub use transform::GradCheck;
pub use vector::Vector;

/// The number of operations in the recording in progress.
#[cfg(feature = "files")]
pub(crate) fn recorded() -> usize {
    recording::with_nodes(<[_]>::len)
}
