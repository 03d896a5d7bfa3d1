//! A finished recording.

use std::sync::{Arc, OnceLock};

use ndarray::{Array2, ArrayView2};

use super::elementwise::{Binary, Unary};
use super::graph::{Id, Kind, Node, Op, ancestors};
use super::recording::{cast, push, record};
use super::{Columns, Expr, Layer, Precision, Program, Vector};
use crate::{Error, Result};

/// The most inputs of one function.
const MOST_INPUTS: usize = 100_000;

/// A recorded function from ℝⁿ to ℝᵐ. It can be evaluated, and called from other recordings.
///
/// Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Function(Arc<Recorded>);

#[derive(Debug)]
struct Recorded {
    nodes: Vec<Node>,
    inputs: usize,
    outputs: Vec<Id>,
    /// The `f64` program, once it has been needed.
    program: OnceLock<Program>,
}

/// A recorded call of a network. All but the outputs have several rows.
pub(crate) struct Opened {
    pub outputs: Vec<Expr>,
    /// What the first layer reads.
    pub inputs: Expr,
    /// The activations of each hidden layer.
    pub hidden: Vec<Expr>,
    /// What the last layer gives.
    pub head: Expr,
}

impl Function {
    /// Records what `body` does with `inputs` numbers. It returns an [`Expr`], or several.
    ///
    /// # Errors
    /// If the body uses an expression from another recording or an index past the end, needs the
    /// derivative of a plain closure, or records more than a million operations.
    pub fn new<R: Into<Vector>>(inputs: usize, body: impl FnOnce(&Vector) -> R) -> Result<Self> {
        // Boxed, so that the rest is compiled once and not for every closure.
        Self::of_boxed(inputs, Box::new(|x| body(x).into()))
    }

    fn of_boxed(inputs: usize, body: Box<dyn FnOnce(&Vector) -> Vector + '_>) -> Result<Self> {
        if inputs > MOST_INPUTS {
            return Err(Error::Limit { what: "inputs of one function", limit: MOST_INPUTS });
        }
        let (nodes, outputs) = record(|| {
            let x = (0..inputs).map(|i| push(Op::Input(i), &[], 1, Kind::Data)).collect();
            body(&x).to_vec()
        })?;
        let (nodes, outputs) = prune(&nodes, &outputs);
        if nodes.iter().any(|node| node.op == Op::Unknown) {
            let reason = "a plain closure cannot be differentiated; write it with `Expr`";
            return Err(Error::Expression(reason.into()));
        }
        Ok(Self(Arc::new(Recorded { nodes, inputs, outputs, program: OnceLock::new() })))
    }

    /// n, the number of inputs.
    pub fn inputs(&self) -> usize {
        self.0.inputs
    }

    /// m, the number of outputs.
    pub fn outputs(&self) -> usize {
        self.0.outputs.len()
    }

    /// Copies the function's operations into the recording in progress, with `x` as its inputs.
    pub fn call(&self, x: &[Expr]) -> Vector {
        if let Err(error) = Error::check_shape("arguments", self.inputs(), x.len()) {
            return vec![Expr::fail(error); self.outputs()].into();
        }
        let values = self.copy(x);
        self.0.outputs.iter().map(|&id| values[id]).collect()
    }

    /// The m outputs at one point.
    ///
    /// # Errors
    /// If the point does not have n coordinates.
    pub fn at(&self, point: &[f64]) -> Result<Vec<f64>> {
        Error::check_shape("coordinates", self.inputs(), point.len())?;
        Ok(self.values(1, &[Columns::Shared(point)]))
    }

    /// The outputs at many points: N × n to N × m, in `f64`.
    ///
    /// # Errors
    /// If the points do not have n coordinates.
    pub fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        Error::check_shape("coordinates", self.inputs(), points.ncols())?;
        let (count, points) = (points.nrows(), points.as_standard_layout());
        let flat = points.as_slice().expect("the layout is standard");
        let values = self.values(count, &[Columns::Each(flat, self.inputs())]);
        Ok(Array2::from_shape_vec((count, self.outputs()), values).expect("one row a point"))
    }

    /// The outputs of a function without parameters, one point after another.
    pub(crate) fn values(&self, count: usize, inputs: &[Columns]) -> Vec<f64> {
        self.0.program.get_or_init(|| Program::new(self, Precision::F64)).values(count, inputs, &[])
    }

    pub(crate) fn nodes(&self) -> &[Node] {
        &self.0.nodes
    }

    pub(crate) fn output_ids(&self) -> &[Id] {
        &self.0.outputs
    }

    /// The dense layers that it uses, in the order of their parameters.
    pub(crate) fn layers(&self) -> Vec<Layer> {
        let layers = self.nodes().iter().filter_map(|node| match node.op {
            Op::Dense { layer, .. } | Op::Transposed(layer) | Op::Accumulate { layer, .. } => {
                Some(layer)
            }
            _ => None,
        });
        layers.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// Whether any output is computed from one of these inputs.
    pub(crate) fn uses(&self, inputs: std::ops::Range<usize>) -> bool {
        self.nodes().iter().any(|node| matches!(node.op, Op::Input(i) if inputs.contains(&i)))
    }

    /// Whether it is built from continuous operations alone.
    pub(crate) fn is_continuous(&self) -> bool {
        use Binary::{Atan2, Less, LessEqual};
        let jumps = |op: &Op| {
            matches!(op, Op::Select | Op::Closure(_) | Op::Binary(Less | LessEqual | Atan2))
                || *op == Op::Unary(Unary::Floor)
                || matches!(op, Op::Grid(grid) if !grid.is_continuous())
        };
        !self.nodes().iter().any(|node| jumps(&node.op))
    }

    /// Whether it calls a plain closure.
    pub(crate) fn is_opaque(&self) -> bool {
        self.nodes().iter().any(|node| matches!(node.op, Op::Closure(_)))
    }

    /// Whether the two were recorded from the same formula.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.nodes() == other.nodes() && self.output_ids() == other.output_ids()
    }

    /// Whether they are the same formula, but for the values of its [`constants`](Self::constants).
    pub(crate) fn is_alike(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Node, &Node)| {
            a == b || matches!((&a.op, &b.op), (Op::Constant(_), Op::Constant(_)))
        };
        self.output_ids() == other.output_ids() && self.nodes().iter().zip(other.nodes()).all(alike)
    }

    pub(crate) fn constants(&self) -> Vec<f64> {
        let value = |node: &Node| match node.op {
            Op::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        };
        self.nodes().iter().filter_map(value).collect()
    }

    /// As [`call`](Self::call), with other `constants`.
    pub(crate) fn call_with(&self, x: &[Expr], constants: &[Expr]) -> Vec<Expr> {
        let values = self.copy_with(x, constants);
        self.0.outputs.iter().map(|&id| values[id]).collect()
    }

    /// As [`call`](Self::call), for a function with one network in it, whose inside is shown too.
    pub(crate) fn call_network(&self, x: &[Expr]) -> Opened {
        let (values, nodes) = (self.copy(x), self.nodes());
        let is_dense = |&id: &Id| matches!(nodes[id].op, Op::Dense { .. });
        let dense: Vec<_> = (0..nodes.len()).filter(is_dense).collect();
        let is_unit = |&id: &Id| nodes[id].op == Op::Unary(Unary::Sin3) && nodes[id].rows > 1;
        Opened {
            outputs: self.0.outputs.iter().map(|&id| values[id]).collect(),
            inputs: dense.first().map_or(0.0.into(), |&id| values[nodes[id].arguments[0]]),
            hidden: (0..nodes.len()).filter(is_unit).map(|id| values[id]).collect(),
            head: dense.last().map_or(0.0.into(), |&id| values[id]),
        }
    }

    /// Records every node anew. Constant inputs are folded through the simple operations.
    pub(super) fn copy(&self, x: &[Expr]) -> Vec<Expr> {
        self.copy_with(x, &[])
    }

    fn copy_with(&self, x: &[Expr], constants: &[Expr]) -> Vec<Expr> {
        let mut constants = constants.iter().copied();
        let mut values: Vec<Expr> = Vec::with_capacity(self.nodes().len());
        for Node { op, arguments, rows, kind } in self.nodes() {
            let a: Vec<_> = arguments.iter().map(|&id| values[id]).collect();
            let value = match op {
                Op::Input(i) => x[*i],
                Op::Constant(bits) => constants.next().unwrap_or(f64::from_bits(*bits).into()),
                Op::Variable(_) => a[0],
                Op::Cast => cast(a[0], *kind),
                Op::Unary(f) if *rows == 1 => f.of(a[0]),
                Op::Binary(f) if *rows == 1 => f.of(a[0], a[1]),
                Op::Select if *rows == 1 => a[0].select(a[1], a[2]),
                Op::Grid(grid) => grid.at(&a),
                Op::Accumulate { .. } => push(op.clone(), &[a[0], a[1].variable()], 0, *kind),
                _ => push(op.clone(), &a, *rows, *kind),
            };
            values.push(value);
        }
        values
    }
}

/// Drops the nodes that reach neither an output nor the parameters' gradient.
fn prune(nodes: &[Node], outputs: &[Id]) -> (Vec<Node>, Vec<Id>) {
    let sinks = (0..nodes.len()).filter(|&id| matches!(nodes[id].op, Op::Accumulate { .. }));
    let roots: Vec<_> = outputs.iter().copied().chain(sinks).collect();
    let kept = ancestors(nodes, &roots, |_| false);
    let renumber = |ids: &[Id]| ids.iter().map(|id| kept.partition_point(|k| k < id)).collect();
    let node = |&id: &Id| Node { arguments: renumber(&nodes[id].arguments), ..nodes[id].clone() };
    (kept.iter().map(node).collect(), renumber(outputs))
}
