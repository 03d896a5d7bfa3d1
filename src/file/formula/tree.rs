//! A parsed formula. Operators in a row form a flat list, so a long sum is not deep.

use super::names::Builtin;
use crate::file::error::Span;
use crate::tape::Grid;

#[derive(Debug)]
pub struct Formula {
    pub(super) root: Node,
    /// The `let`s that it names, and where.
    pub(super) lets: Vec<(usize, Span)>,
    /// As it was written, on one line.
    pub text: String,
}

impl Formula {
    pub fn span(&self) -> &Span {
        &self.root.span
    }
}

#[derive(Debug)]
pub(super) struct Node {
    pub term: Term,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum Term {
    Number(f64),
    Coordinate(Axis),
    /// One component of the outward normal, or all.
    Normal(Option<Axis>),
    Unknown(usize),
    Let(usize),
    /// The index of an enclosing `sum` or `prod`, the outermost being 0.
    Index(usize),
    Vector(Vec<Node>),
    Negative(Box<Node>),
    Not(Box<Node>),
    /// Operators of one precedence, applied from left to right.
    Chain(Box<Node>, Vec<Link>),
    /// a < b ≤ c, which is a < b and b ≤ c.
    Comparison(Box<Node>, Vec<Link>),
    /// The arguments of `sum` and `prod` leave out the index.
    Call(Builtin, Vec<Node>),
    Table(Grid, Vec<Node>),
}

/// An operator and its right operand.
#[derive(Debug)]
pub(super) struct Link {
    pub sign: &'static str,
    pub span: Span,
    pub operand: Node,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Axis {
    /// Counting from 0.
    Fixed(usize),
    /// The one that this [`Term::Index`] stands at.
    Running(usize),
}
