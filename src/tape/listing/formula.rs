//! What each node and each operation is called.

use super::text::number;
use crate::tape::elementwise::{Binary, Unary};
use crate::tape::graph::{Id, Kind, Node, Op};
use crate::tape::{Function, Layer};

pub(super) struct Names {
    /// For each node its name, and its line unless it is a constant.
    nodes: Vec<(String, Option<usize>)>,
    layers: Vec<Layer>,
}

impl Names {
    pub(super) fn new(function: &Function, inputs: &[String]) -> Self {
        let mut lines = 0..;
        let name = |node: &Node| match node.op {
            Op::Constant(bits) => (number(f64::from_bits(bits)), None),
            Op::Input(i) => (inputs.get(i).map_or(format!("x{i}"), Clone::clone), lines.next()),
            _ => (format!("v{}", lines.start), lines.next()),
        };
        Self { nodes: function.nodes().iter().map(name).collect(), layers: function.layers() }
    }

    pub(super) fn of(&self, id: Id) -> &str {
        &self.nodes[id].0
    }

    pub(super) fn line(&self, id: Id) -> Option<usize> {
        self.nodes[id].1
    }

    /// The name of the node's operation, and its formula.
    pub(super) fn describe(&self, node: &Node) -> (&'static str, String) {
        let a: Vec<_> = node.arguments.iter().map(|&id| self.of(id)).collect();
        let call = |name: &'static str| (name, format!("{name}({})", a.join(", ")));
        let place = |layer| self.layers.partition_point(|&other| other < layer);
        match node.op {
            Op::Input(i) => ("input", format!("input {i}")),
            Op::Unary(Unary::Neg) => ("neg", format!("-{}", a[0])),
            Op::Unary(f) => call(f.name()),
            Op::Binary(f) => match symbol(f) {
                Some(symbol) => (f.name(), format!("{} {symbol} {}", a[0], a[1])),
                None => call(f.name()),
            },
            Op::Select => ("select", format!("if {} then {} else {}", a[0], a[1], a[2])),
            Op::Variable(_) => call("variable"),
            Op::Cast if node.kind == Kind::Network => call("narrow"),
            Op::Cast => call("widen"),
            Op::Repeat => call("repeat"),
            Op::Rows(start) => ("rows", format!("{}[{start}..{}]", a[0], start + node.rows)),
            Op::Stack => call("stack"),
            Op::Sum => call("sum"),
            Op::Dense { layer, bias } => {
                let k = place(layer);
                let bias = if bias { format!(" + b{k}") } else { String::new() };
                ("dense", format!("W{k}ᵀ {}{bias}", a[0]))
            }
            Op::Transposed(layer) => ("transposed", format!("W{} {}", place(layer), a[0])),
            Op::Accumulate { layer, bias } => {
                let k = place(layer);
                let bias = if bias { format!(", ∇b{k} += {}", a[1]) } else { String::new() };
                ("accumulate", format!("∇W{k} += {} {}ᵀ{bias}", a[0], a[1]))
            }
            Op::Grid(_) => call("table"),
            Op::Closure(_) => call("closure"),
            Op::Constant(_) | Op::Unknown => unreachable!("neither has a line"),
        }
    }
}

fn symbol(f: Binary) -> Option<&'static str> {
    Some(match f {
        Binary::Add => "+",
        Binary::Sub => "-",
        Binary::Mul => "*",
        Binary::Chain => "·",
        Binary::Div => "/",
        Binary::Less => "<",
        Binary::LessEqual => "<=",
        _ => return None,
    })
}
