//! A function as plain data, and back. `docs/formats.md` describes the operations.

use serde::{Deserialize, Serialize};

use super::elementwise::{Binary, Unary};
use super::graph::{Kind, Node, Op};
use super::recording::{cast, push};
use super::{Expr, Function, Grid, Layer};
use crate::number::Number;
use crate::{Error, Result};

/// The most rows of all nodes together, which bounds the memory that a replay takes.
const MOST_ROWS: usize = 1 << 21;

/// A [`Function`]. Its dense layers are numbered in the order of [`Function::layers`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Graph {
    inputs: usize,
    nodes: Vec<Entry>,
    outputs: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    op: String,
    args: Vec<usize>,
    rows: usize,
    /// Which input, which first row, or which layer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    index: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    value: Option<Number>,
    /// A table's axes and values. The `index` has a bit for each axis that it is differentiated along.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    table: Option<(Vec<Vec<f64>>, Vec<f64>)>,
    /// Whether training held it in the network's precision.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    network: bool,
}

/// The name of whatever cannot be rebuilt from data.
const OPAQUE: &str = "opaque";

impl Graph {
    pub(crate) fn of(function: &Function) -> Self {
        let layers = function.layers();
        let nodes = function.nodes().iter().map(|node| Entry::of(node, &layers)).collect();
        Self { inputs: function.inputs(), nodes, outputs: function.output_ids().to_vec() }
    }

    /// Whether it describes its function fully, which it does not if that calls a Rust closure.
    pub(crate) fn is_complete(&self) -> bool {
        self.nodes.iter().all(|entry| entry.op != OPAQUE)
    }

    /// Whether the two differ by no more than another processor's rounding of their constants.
    pub(crate) fn resembles(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Entry, &Entry)| match (a.value, b.value) {
            (Some(Number(a)), Some(Number(b))) => {
                a == b || a.is_nan() && b.is_nan() || (a - b).abs() < 1e-6 * a.abs().min(b.abs())
            }
            _ => a == b,
        };
        (self.inputs, self.nodes.len(), &self.outputs)
            == (other.inputs, other.nodes.len(), &other.outputs)
            && self.nodes.iter().zip(&other.nodes).all(alike)
    }

    /// The dense layers that its nodes imply, with their parameters one after another.
    pub(crate) fn layers(&self) -> Option<Vec<Layer>> {
        let mut layers: Vec<Layer> = Vec::new();
        for entry in self.nodes.iter().filter(|entry| entry.op == "dense") {
            let (offset, inputs) = (
                layers.last().map_or(0, |last| last.range().end),
                self.nodes.get(*entry.args.first()?)?.rows,
            );
            let is_next =
                entry.index == Some(layers.len()) && inputs.max(entry.rows) <= MOST_ROWS.isqrt();
            layers.push(is_next.then_some(Layer { offset, inputs, outputs: entry.rows })?);
        }
        Some(layers)
    }

    /// The graph up to the nodes that come `depth` operations after the last layer's outputs.
    pub(crate) fn after_head(&self, depth: usize) -> Option<Self> {
        let head = self.nodes.iter().rposition(|entry| entry.op == "dense")?;
        let readers =
            |of: usize| (of..self.nodes.len()).filter(move |&at| self.nodes[at].args.contains(&of));
        let mut outputs: Vec<_> =
            if self.nodes[head].rows == 1 { vec![head] } else { readers(head).collect() };
        for _ in 0..depth {
            outputs = outputs.into_iter().map(|at| readers(at).next()).collect::<Option<_>>()?;
        }
        Some(Self {
            inputs: self.inputs,
            nodes: self.nodes[..=*outputs.iter().max()?].to_vec(),
            outputs,
        })
    }

    /// Records the function anew, with these dense layers. Nothing in the graph is trusted.
    pub(crate) fn build(&self, layers: &[Layer]) -> Result<Function> {
        let rows = self.nodes.iter().fold(0, |sum: usize, entry| sum.saturating_add(entry.rows));
        if rows > MOST_ROWS {
            return Err(Error::Limit { what: "rows in a saved graph", limit: MOST_ROWS });
        }
        let operation = |(at, entry): (usize, &Entry)| {
            entry.operation(&self.nodes[..at], self.inputs, layers).ok_or_else(|| {
                Error::Expression(format!("node {at} is not a well-formed `{}`", entry.op))
            })
        };
        let ops = self.nodes.iter().enumerate().map(operation).collect::<Result<Vec<_>>>()?;
        if !self.outputs.iter().all(|&at| self.nodes.get(at).is_some_and(|entry| entry.rows == 1)) {
            return Err(Error::Expression("an output is not a node of one row".into()));
        }
        Function::new(self.inputs, |x| {
            let mut values: Vec<Expr> = Vec::with_capacity(ops.len());
            for (op, entry) in ops.into_iter().zip(&self.nodes) {
                let kind = if entry.network { Kind::Network } else { Kind::Data };
                let arguments: Vec<_> = entry.args.iter().map(|&at| values[at]).collect();
                values.push(match op {
                    Op::Input(i) => x[i],
                    Op::Constant(bits) => f64::from_bits(bits).into(),
                    Op::Cast => cast(arguments[0], kind),
                    _ => push(op, &arguments, entry.rows, kind),
                });
            }
            self.outputs.iter().map(|&at| values[at]).collect::<Vec<_>>()
        })
    }
}

impl Entry {
    fn of(node: &Node, layers: &[Layer]) -> Self {
        let (op, index) = match node.op {
            Op::Unary(f) => (f.name(), None),
            Op::Binary(f) => (f.name(), None),
            Op::Select => ("select", None),
            Op::Input(i) => ("input", Some(i)),
            Op::Constant(_) => ("constant", None),
            Op::Variable(_) | Op::Cast => ("copy", None),
            Op::Repeat => ("repeat", None),
            Op::Rows(start) => ("rows", Some(start)),
            Op::Stack => ("stack", None),
            Op::Sum => ("sum", None),
            Op::Dense { layer, bias: true } => ("dense", layers.binary_search(&layer).ok()),
            Op::Grid(ref grid) => ("table", Some(grid.parts().2.into())),
            _ => (OPAQUE, None),
        };
        let value = match node.op {
            Op::Constant(bits) => Some(Number(f64::from_bits(bits))),
            _ => None,
        };
        let table = match &node.op {
            Op::Grid(grid) => Some((grid.parts().0.to_vec(), grid.parts().1.to_vec())),
            _ => None,
        };
        let (args, network) = (node.arguments.clone(), node.kind == Kind::Network);
        Self { op: op.into(), args, rows: node.rows, index, value, table, network }
    }

    /// The operation, if it exists and its arguments are `earlier` nodes with the rows it needs.
    fn operation(&self, earlier: &[Self], inputs: usize, layers: &[Layer]) -> Option<Op> {
        let given = self.args.iter().map(|&at| Some(earlier.get(at)?.rows));
        let (given, rows) = (given.collect::<Option<Vec<_>>>()?, self.rows);
        let broadcasts = given.contains(&rows) && given.iter().all(|&n| n == 1 || n == rows);
        let (op, fits) = match (self.op.as_str(), &given[..]) {
            ("input", []) => (Op::Input(self.index?), rows == 1 && self.index? < inputs),
            ("constant", []) => (Op::Constant(self.value?.0.to_bits()), rows == 1),
            ("copy", [_]) => (Op::Cast, broadcasts),
            ("repeat", [1]) => (Op::Repeat, rows > 1),
            ("rows", &[n]) => (Op::Rows(self.index?), rows < n && self.index? <= n - rows),
            ("stack", [_, _, ..]) => (Op::Stack, given.iter().sum::<usize>() == rows),
            ("sum", &[n]) => (Op::Sum, rows == 1 && n > 1),
            ("dense", &[n]) => {
                let layer = *layers.get(self.index?)?;
                (Op::Dense { layer, bias: true }, (n, rows) == (layer.inputs, layer.outputs))
            }
            ("table", _) => {
                let ((axes, values), slopes) = (self.table.as_ref()?, self.index?);
                let mut taken = (0..axes.len()).filter(|axis| slopes >> axis & 1 == 1);
                let grid = Grid::new("in the file", axes, values).ok()?;
                let grid = taken.try_fold(grid, |grid, axis| grid.slope(axis))?;
                (Op::Grid(grid), rows == 1 && given == vec![1; axes.len()] && !self.network)
            }
            ("select", [_, _, _]) => (Op::Select, broadcasts),
            (name, [_]) => (Op::Unary(*Unary::ALL.iter().find(|f| f.name() == name)?), broadcasts),
            (name, [_, _]) => {
                (Op::Binary(*Binary::ALL.iter().find(|f| f.name() == name)?), broadcasts)
            }
            _ => return None,
        };
        (fits && rows > 0).then_some(op)
    }
}
