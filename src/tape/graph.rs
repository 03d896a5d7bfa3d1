//! What a tape holds: a list of nodes, each an operation on earlier ones.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::elementwise::{Binary, Unary};
use super::{Grid, Layer};

/// The position of a node on its tape.
pub(crate) type Id = usize;

/// One operation. At each point its value is a column of `rows` numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub op: Op,
    pub arguments: Vec<Id>,
    pub rows: usize,
    pub kind: Kind,
}

/// Which arithmetic a node uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// Coordinates, coefficients and energies, in the user's units: always `f64`.
    Data,
    /// The inside of a network, of order one: the [`Precision`](super::Precision) of the program.
    Network,
}

/// In the first three operations, an argument of one row stands for as many rows as needed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Unary(Unary),
    Binary(Binary),
    /// The second argument where the first is not 0, and the third elsewhere.
    Select,
    /// This input of the function.
    Input(usize),
    /// The `f64` with these bits.
    Constant(u64),
    /// Its argument under a new name, to take partial derivatives by. The number is unique.
    Variable(usize),
    /// Its argument, in the other [`Kind`].
    Cast,
    /// Its argument's one row, repeated.
    Repeat,
    /// The rows of its argument from this one on.
    Rows(usize),
    /// Its arguments, one below the other.
    Stack,
    /// The sum of its argument's rows.
    Sum,
    /// Wᵀx + b, or Wᵀx.
    Dense {
        layer: Layer,
        bias: bool,
    },
    /// Wz.
    Transposed(Layer),
    /// No value. Adds xzᵀ to the gradient of W and, with `bias`, z to that of b.
    Accumulate {
        layer: Layer,
        bias: bool,
    },
    /// A table, interpolated at its arguments.
    Grid(Grid),
    /// A Rust closure of its arguments.
    Closure(Closure),
    /// A derivative of such a closure. A function that needs one is refused.
    Unknown,
}

/// A closure, equal only to its own clones.
#[derive(Clone)]
pub(crate) struct Closure(pub Arc<ClosureBody>);

type ClosureBody = dyn Fn(&[f64]) -> f64 + Send + Sync;

impl PartialEq for Closure {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Closure {}

impl Hash for Closure {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).cast::<()>().hash(state);
    }
}

impl fmt::Debug for Closure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("closure")
    }
}

/// The nodes that `roots` are computed from, themselves included, in tape order.
///
/// The search does not look behind a node that `is_leaf`.
pub(crate) fn ancestors(nodes: &[Node], roots: &[Id], is_leaf: impl Fn(Id) -> bool) -> Vec<Id> {
    let mut seen = vec![false; nodes.len()];
    let (mut found, mut pending) = (Vec::new(), roots.to_vec());
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut seen[id], true) {
            found.push(id);
            if !is_leaf(id) {
                pending.extend(&nodes[id].arguments);
            }
        }
    }
    found.sort_unstable();
    found
}
