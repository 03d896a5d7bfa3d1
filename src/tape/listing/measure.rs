//! The value and the adjoint of every node, from the engine itself.

use std::collections::HashSet;

use ndarray::Array2;

use crate::Result;
use crate::tape::derivative::adjoints;
use crate::tape::graph::{Id, Node, Op, ancestors};
use crate::tape::recording::{cast, push};
use crate::tape::{Columns, Expr, Function, Precision, Program};

#[derive(Clone, Debug, Default)]
pub(super) struct Reading {
    pub value: Option<Array2<f64>>,
    pub adjoint: Option<Array2<f64>>,
}

/// A reading for each node. The adjoints are those of the sum of the first `results` outputs.
pub(super) fn readings(
    function: &Function,
    point: &[f64],
    parameters: &[f64],
    precision: Precision,
    results: usize,
) -> Result<Vec<Reading>> {
    let (nodes, results) = (function.nodes(), &function.output_ids()[..results]);
    let (swept, inputs) = (swept(nodes, results), [Columns::Shared(point)]);
    let exposed = Function::new(function.inputs(), |x| expose(nodes, x, results, &swept))?;
    let mut numbers = Program::new(&exposed, precision).values(1, &inputs, parameters).into_iter();
    let gradient = Program::new(function, precision).sums(1, &inputs, parameters).gradient;

    let mut column = |node: &Node| {
        Array2::from_shape_simple_fn((node.rows, 1), || numbers.next().expect("a number a row"))
    };
    let value = |node: &Node| match node.op {
        Op::Accumulate { layer, .. } => {
            let entry = |(i, j)| gradient[layer.offset + i * layer.outputs + j];
            Array2::from_shape_fn((layer.inputs + 1, layer.outputs), entry)
        }
        _ => column(node),
    };
    let reading = |value| Reading { value: Some(value), adjoint: None };
    let mut readings: Vec<_> = nodes.iter().map(value).map(reading).collect();
    for id in swept {
        readings[id].adjoint = Some(column(&nodes[id]));
    }
    Ok(readings)
}

/// The nodes that have an adjoint: the `results` come from them, and through no plain closure.
fn swept(nodes: &[Node], results: &[Id]) -> Vec<Id> {
    let mut swept = ancestors(nodes, results, |_| false);
    let closures = swept.iter().map(|&id| &nodes[id]).filter(|n| matches!(n.op, Op::Closure(_)));
    let fed: Vec<_> = closures.flat_map(|node| node.arguments.clone()).collect();
    let hidden: HashSet<_> = ancestors(nodes, &fed, |_| false).into_iter().collect();
    swept.retain(|id| !hidden.contains(id) && !matches!(nodes[*id].op, Op::Constant(_)));
    swept
}

/// Records the nodes again, one for one. Gives each row of each, then of each `swept` adjoint.
fn expose(nodes: &[Node], x: &[Expr], results: &[Id], swept: &[Id]) -> Vec<Expr> {
    let mut values: Vec<Expr> = Vec::with_capacity(nodes.len());
    for Node { op, arguments, rows, kind } in nodes {
        let arguments: Vec<_> = arguments.iter().map(|&id| values[id]).collect();
        values.push(match op {
            Op::Input(i) => x[*i],
            Op::Cast => cast(arguments[0], *kind),
            Op::Accumulate { .. } => 0.0.into(),
            _ => push(op.clone(), &arguments, *rows, *kind),
        });
    }
    let seeds: Vec<_> = results.iter().map(|&id| (values[id], 1.0.into())).collect();
    let adjoints = adjoints(&seeds, &swept.iter().map(|&id| values[id]).collect::<Vec<_>>());
    let columns = (0..nodes.len()).zip(values).chain(swept.iter().copied().zip(adjoints));
    let filled = columns.filter(|&(id, _)| nodes[id].rows > 0);
    filled.flat_map(|(id, column)| column.repeat(nodes[id].rows).split()).collect()
}
