//! A function as a JavaScript object, for `report/replay.js`.

use crate::tape::Function;
use crate::tape::graph::{Node, Op};

impl Function {
    /// Each node is [operation, rows, arguments, number]. The number is a constant's value, or which
    /// input, which first row, or where a layer's weights begin.
    pub(crate) fn to_script(&self) -> String {
        let entry = |Node { op, arguments, rows, .. }: &Node| {
            let (name, number) = match *op {
                Op::Unary(f) => (f.name(), 0.0),
                Op::Binary(f) => (f.name(), 0.0),
                Op::Select => ("select", 0.0),
                Op::Input(i) => ("input", i as f64),
                Op::Constant(bits) => ("constant", f64::from_bits(bits)),
                Op::Variable(_) | Op::Cast | Op::Repeat => ("copy", 0.0),
                Op::Rows(first) => ("rows", first as f64),
                Op::Stack => ("stack", 0.0),
                Op::Sum => ("sum", 0.0),
                Op::Dense { layer, bias: true } => ("dense", layer.offset as f64),
                _ => ("constant", f64::NAN),
            };
            format!(
                "[{name:?},{rows},{arguments:?},{}]",
                format!("{number:?}").replace("inf", "Infinity")
            )
        };
        let nodes: Vec<_> = self.nodes().iter().map(entry).collect();
        format!("{{nodes: [{}], outputs: {:?}}}", nodes.join(","), self.output_ids())
    }
}
