//! A listing as a Graphviz graph.

use super::text::{array_start, shape};
use super::{Line, Listing};

impl Listing {
    /// The graph in Graphviz's DOT language, for `dot -Tsvg`.
    ///
    /// Inputs are blue, products with weights orange, and additions to the parameters' gradient
    /// red. An output has a double border.
    pub fn dot(&self) -> String {
        let mut dot = String::from("digraph tape {\n");
        dot +=
            "  node [shape=box, style=\"rounded,filled\", fontname=\"sans-serif\", fontsize=11];\n";
        dot += "  edge [color=\"#555555\", arrowsize=0.7];\n";
        for (at, line) in self.lines.iter().enumerate() {
            let borders = if self.outputs.contains(&line.name) { 2 } else { 1 };
            let (label, fill) = (label(line), fill(line));
            dot += &format!(
                "  n{at} [label=\"{label}\", fillcolor=\"{fill}\", peripheries={borders}];\n"
            );
            dot.extend(line.arguments.iter().map(|from| format!("  n{from} -> n{at};\n")));
        }
        dot + "}\n"
    }
}

fn label(line: &Line) -> String {
    let title = match line.operation {
        "input" => line.name.clone(),
        "accumulate" => line.formula.clone(),
        _ => format!("{} = {}", line.name, line.formula),
    };
    let numbers = [("value", &line.value), ("adjoint", &line.adjoint)]
        .into_iter()
        .filter_map(|(what, array)| Some(format!("{what} {}", array_start(array.as_ref()?))));
    let rows = [title, format!("shape {}", shape(line))].into_iter().chain(numbers);
    // `\l` ends a row that is flush left.
    rows.map(|row| row.replace('\\', "\\\\").replace('"', "\\\"") + "\\l").collect()
}

fn fill(line: &Line) -> &'static str {
    match line.operation {
        "input" => "#d6e8f7",
        "dense" | "transposed" => "#fde3c0",
        "accumulate" => "#f8d0d0",
        _ => "#f5f5f5",
    }
}
