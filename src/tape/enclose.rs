//! Replaying a formula node by node: on a box of inputs, or at a single point.

use super::elementwise::Binary;
use super::graph::{Id, Op};
use super::{Function, Interval};

/// Bounds on every node of a function without layers, for all inputs in a box.
pub(crate) struct Enclosure<'a> {
    function: &'a Function,
    bounds: Vec<Interval>,
}

impl Function {
    /// Inputs past those that are given may have any value, and so may a closure.
    pub(crate) fn enclose(&self, inputs: &[Interval]) -> Enclosure<'_> {
        let mut bounds: Vec<Interval> = Vec::with_capacity(self.nodes().len());
        for node in self.nodes() {
            let of = |k: usize| bounds[node.arguments[k]];
            bounds.push(match node.op {
                Op::Input(i) => inputs.get(i).copied().unwrap_or(Interval::ENTIRE),
                Op::Constant(bits) => Interval::point(f64::from_bits(bits)),
                Op::Variable(_) | Op::Cast => of(0),
                Op::Unary(f) => f.enclose(of(0)),
                Op::Binary(Binary::Mul | Binary::Chain)
                    if node.arguments[0] == node.arguments[1] =>
                {
                    of(0).square()
                }
                Op::Binary(f) => f.enclose(of(0), of(1)),
                Op::Select if of(0).is_zero() => of(2),
                Op::Select if !of(0).holds(0.0) => of(1),
                Op::Select => of(1).hull(of(2)),
                Op::Grid(ref grid) => grid.enclose(&(0..grid.dim()).map(of).collect::<Vec<_>>()),
                _ => Interval::ENTIRE,
            });
        }
        Enclosure { function: self, bounds }
    }

    /// The first output at one point. A root finder cannot wait for a tile to fill.
    pub(crate) fn first_at(&self, inputs: &[f64]) -> f64 {
        let (mut few, mut many) = ([0.0; 32], Vec::new());
        let values = few.get_mut(..self.nodes().len()).unwrap_or_else(|| {
            many.resize(self.nodes().len(), 0.0);
            &mut many
        });
        self.replay(inputs, values);
        values[self.output_ids()[0]]
    }

    /// The value of every node at one point.
    pub(super) fn nodes_at(&self, inputs: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.nodes().len()];
        self.replay(inputs, &mut values);
        values
    }

    fn replay(&self, inputs: &[f64], values: &mut [f64]) {
        for (id, node) in self.nodes().iter().enumerate() {
            let of = |k: usize| values[node.arguments[k]];
            values[id] = match node.op {
                Op::Input(i) => inputs[i],
                Op::Constant(bits) => f64::from_bits(bits),
                Op::Variable(_) | Op::Cast => of(0),
                Op::Unary(f) => f.value(of(0)),
                Op::Binary(f) => f.value(of(0), of(1)),
                Op::Select => of(if of(0) == 0.0 { 2 } else { 1 }),
                Op::Grid(ref grid) => grid.value(&(0..grid.dim()).map(of).collect::<Vec<_>>()),
                _ => f64::NAN,
            };
        }
    }
}

impl Enclosure<'_> {
    pub(crate) fn outputs(&self) -> impl Iterator<Item = Interval> {
        self.function.output_ids().iter().map(|&id| self.bounds[id])
    }

    pub(crate) fn first(&self) -> Interval {
        self.bounds[self.function.output_ids()[0]]
    }

    pub(super) fn node(&self, id: Id) -> Interval {
        self.bounds[id]
    }

    /// For each node, whether it may both vary in the box and reach an output from there. One in
    /// a branch that is not taken does not.
    pub(crate) fn live(&self) -> Vec<bool> {
        let mut live = vec![false; self.bounds.len()];
        self.function.output_ids().iter().for_each(|&id| live[id] = true);
        for (id, node) in self.function.nodes().iter().enumerate().rev() {
            live[id] &= !self.bounds[id].is_point();
            if !live[id] {
                continue;
            }
            let of = |k: usize| self.bounds[node.arguments[k]];
            let taken = match node.op {
                Op::Select if of(0).is_zero() => 2..3,
                Op::Select if !of(0).holds(0.0) => 1..2,
                Op::Binary(f @ (Binary::Min | Binary::Max)) => {
                    let first = usize::from(f == Binary::Max);
                    match (of(0).hi < of(1).lo, of(1).hi < of(0).lo) {
                        (true, _) => first..first + 1,
                        (_, true) => 1 - first..2 - first,
                        _ => 0..2,
                    }
                }
                _ => 0..node.arguments.len(),
            };
            node.arguments[taken].iter().for_each(|&argument| live[argument] = true);
        }
        live
    }
}
