//! The tape that this thread is writing to.
//!
//! Keeping it per thread lets an [`Expr`] be `Copy` and free of lifetimes, so that a formula reads
//! as it would with `f64`. A mistake does not panic: the tape remembers the first, and the
//! recording ends with it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};

use super::expr::{Expr, Value};
use super::graph::{Id, Kind, Node, Op};
use crate::{Error, Result};

/// The most nodes on one tape.
const MOST_NODES: usize = 1_000_000;

struct Tape {
    /// Tells this tape's expressions from those of every other.
    serial: u64,
    nodes: Vec<Node>,
    /// Where each node is, so that a repeated subexpression is recorded once.
    known: HashMap<Node, Id>,
    mistake: Option<Error>,
}

thread_local! {
    /// The recordings in progress, innermost last.
    static TAPES: RefCell<Vec<Tape>> = const { RefCell::new(Vec::new()) };
}

/// Runs `body` on a new tape. Returns the nodes, and the positions of the body's results.
pub(super) fn record(body: impl FnOnce() -> Vec<Expr>) -> Result<(Vec<Node>, Vec<Id>)> {
    /// Removes the tape, even if the body panics.
    struct Open;
    impl Drop for Open {
        fn drop(&mut self) {
            TAPES.with_borrow_mut(Vec::pop);
        }
    }
    static SERIAL: AtomicU64 = AtomicU64::new(1);

    let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
    let tape = Tape { serial, nodes: Vec::new(), known: HashMap::new(), mistake: None };
    TAPES.with_borrow_mut(|tapes| tapes.push(tape));
    let _open = Open;
    let results = body();
    let finished = with_tape(|tape| {
        let ids = results.iter().filter_map(|&result| tape.place(result, Kind::Data)).collect();
        tape.mistake.take().map_or_else(|| Ok((std::mem::take(&mut tape.nodes), ids)), Err)
    });
    finished.expect("the tape is still open")
}

/// Records `op` of `arguments`, which are first brought to `kind`.
pub(super) fn push(op: Op, arguments: &[Expr], rows: usize, kind: Kind) -> Expr {
    let pushed = with_tape(|tape| {
        let arguments = arguments.iter().map(|&a| tape.place(a, kind)).collect::<Option<_>>()?;
        tape.insert(Node { op, arguments, rows, kind }).map(|id| tape.expr(id))
    });
    pushed.flatten().unwrap_or(Expr::INVALID)
}

/// `x`, brought to `kind`.
pub(super) fn cast(x: Expr, kind: Kind) -> Expr {
    if x.constant().is_some() {
        return x;
    }
    with_tape(|tape| tape.place(x, kind).map(|id| tape.expr(id))).flatten().unwrap_or(Expr::INVALID)
}

/// Ends the recording with `error`, unless an earlier mistake does.
pub(super) fn fail(error: Error) -> Expr {
    with_tape(|tape| tape.fail(error));
    Expr::INVALID
}

/// Reads the nodes recorded so far.
pub(super) fn with_nodes<R: Default>(read: impl FnOnce(&[Node]) -> R) -> R {
    with_tape(|tape| read(&tape.nodes)).unwrap_or_default()
}

/// The position of `x`, unless it is a constant.
pub(super) fn id(x: Expr) -> Option<Id> {
    with_tape(|tape| tape.id(x)).flatten()
}

/// The expression at `id`, its operation, and its arguments.
pub(super) fn unpack(id: Id) -> (Expr, Op, Vec<Expr>) {
    let unpacked = with_tape(|tape| {
        let Node { op, arguments, .. } = &tape.nodes[id];
        (tape.expr(id), op.clone(), arguments.iter().map(|&id| tape.expr(id)).collect())
    });
    unpacked.expect("an id comes from the open tape")
}

/// The rows and the kind of `x`, unless it is a constant, which fits any.
pub(super) fn shape(x: Expr) -> Option<(usize, Kind)> {
    with_tape(|tape| tape.id(x).map(|id| (tape.nodes[id].rows, tape.nodes[id].kind))).flatten()
}

fn with_tape<R>(action: impl FnOnce(&mut Tape) -> R) -> Option<R> {
    TAPES.with_borrow_mut(|tapes| tapes.last_mut().map(action))
}

impl Tape {
    fn expr(&self, id: Id) -> Expr {
        match self.nodes[id].op {
            Op::Constant(bits) => f64::from_bits(bits).into(),
            _ => Expr(Value::Node { tape: self.serial, id }),
        }
    }

    fn id(&mut self, x: Expr) -> Option<Id> {
        let Value::Node { tape, id } = x.0 else { return None };
        if tape != self.serial {
            let reason = "an `Expr` was used outside the closure that it was made for; \
                          record it as a `Function` and call that";
            self.fail(Error::Expression(reason.into()));
        }
        self.mistake.is_none().then_some(id)
    }

    /// The position of a node of `kind` that holds `x`.
    fn place(&mut self, x: Expr, kind: Kind) -> Option<Id> {
        if let Some(constant) = x.constant() {
            let op = Op::Constant(constant.to_bits());
            return self.insert(Node { op, arguments: Vec::new(), rows: 1, kind });
        }
        let id = self.id(x)?;
        let Node { rows, kind: found, .. } = self.nodes[id];
        if found == kind {
            return Some(id);
        }
        self.insert(Node { op: Op::Cast, arguments: vec![id], rows, kind })
    }

    fn insert(&mut self, node: Node) -> Option<Id> {
        if let Some(&id) = self.known.get(&node) {
            return Some(id);
        }
        if self.nodes.len() == MOST_NODES {
            self.fail(Error::Limit { what: "operations in one formula", limit: MOST_NODES });
            return None;
        }
        self.known.insert(node.clone(), self.nodes.len());
        self.nodes.push(node);
        Some(self.nodes.len() - 1)
    }

    fn fail(&mut self, error: Error) {
        self.mistake.get_or_insert(error);
    }
}
