//! Expressions of several rows, and the dense layers that act on them. Users never meet these.

use std::ops::Range;

use super::Expr;
use super::elementwise::common_kind;
use super::graph::{Kind, Op};
use super::recording::{cast, push, shape, with_nodes};

/// The place of a dense layer x ↦ Wᵀx + b in a list of parameters.
///
/// W is stored by rows, one for each input, and b is one more row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Layer {
    pub offset: usize,
    pub inputs: usize,
    pub outputs: usize,
}

impl Layer {
    /// The positions of W and b.
    pub(crate) fn range(self) -> Range<usize> {
        self.offset..self.offset + (self.inputs + 1) * self.outputs
    }

    /// The positions of b.
    pub(crate) fn bias(self) -> Range<usize> {
        self.range().end - self.outputs..self.range().end
    }

    /// Wᵀx + b.
    pub(crate) fn of(self, x: Expr) -> Expr {
        self.dense(x, true)
    }

    pub(super) fn dense(self, x: Expr, bias: bool) -> Expr {
        let op = Op::Dense { layer: self, bias };
        push(op, &[x.repeat(self.inputs)], self.outputs, Kind::Network)
    }

    /// Wz.
    pub(super) fn transposed(self, z: Expr) -> Expr {
        push(Op::Transposed(self), &[z.repeat(self.outputs)], self.inputs, Kind::Network)
    }

    /// Adds xzᵀ to the gradient of W and, with `bias`, z to that of b.
    pub(super) fn accumulate(self, x: Expr, z: Expr, bias: bool) {
        // The new name keeps two equal contributions from being recorded as one.
        let arguments = [x.repeat(self.inputs), z.repeat(self.outputs).variable()];
        push(Op::Accumulate { layer: self, bias }, &arguments, 0, Kind::Network);
    }
}

impl Expr {
    /// The parts, one below the other.
    pub(crate) fn stack(parts: &[Self]) -> Self {
        match parts {
            [only] => *only,
            _ => push(Op::Stack, parts, parts.iter().map(|p| p.rows()).sum(), common_kind(parts)),
        }
    }

    pub(crate) fn rows(self) -> usize {
        shape(self).map_or(1, |(rows, _)| rows)
    }

    /// The rows in `range`. A single row stands for any.
    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        if self.rows() == 1 || self.rows() == range.len() {
            return self.repeat(range.len());
        }
        push(Op::Rows(range.start), &[self], range.len(), self.kind())
    }

    /// Each row as an `f64` of its own.
    pub(crate) fn split(self) -> Vec<Self> {
        let data = cast(self, Kind::Data);
        (0..self.rows()).map(|row| data.slice(row..row + 1)).collect()
    }

    /// The sum of the rows.
    pub(crate) fn sum_rows(self) -> Self {
        if self.rows() == 1 { self } else { push(Op::Sum, &[self], 1, self.kind()) }
    }

    /// The same value in the networks' precision.
    pub(crate) fn narrow(self) -> Self {
        cast(self, Kind::Network)
    }

    /// The same value under a new name. A derivative by it counts only the uses of that name.
    pub(crate) fn variable(self) -> Self {
        push(Op::Variable(with_nodes(<[_]>::len)), &[self], self.rows(), self.kind())
    }

    /// One row, repeated to fill `rows`; or what has that many already.
    pub(super) fn repeat(self, rows: usize) -> Self {
        if self.rows() == rows { self } else { push(Op::Repeat, &[self], rows, self.kind()) }
    }

    pub(super) fn kind(self) -> Kind {
        common_kind(&[self])
    }
}
