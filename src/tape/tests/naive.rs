//! What a tape means: one point, one node at a time, with no kernels, fusion or shared buffers.

use crate::tape::graph::{Node, Op};
use crate::tape::{Function, Layer};

/// The outputs at `x`, and the recorded parameter gradient.
pub(super) fn evaluate(function: &Function, x: &[f64], parameters: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut values, mut gradient) = (Vec::<Vec<f64>>::new(), vec![0.0; parameters.len()]);
    let place = |layer: Layer, i: usize, j: usize| layer.offset + i * layer.outputs + j;
    for Node { op, arguments, rows, .. } in function.nodes() {
        let a: Vec<_> = arguments.iter().map(|&id| values[id].as_slice()).collect();
        let at = |k: usize, row: usize| if a[k].len() == 1 { a[k][0] } else { a[k][row] };
        // The bias is the weight of one more input, which is 1.
        let extended = |bias: bool| a[0].iter().copied().chain(bias.then_some(1.0)).enumerate();
        if let Op::Accumulate { layer, bias } = *op {
            for (i, x) in extended(bias) {
                (0..layer.outputs).for_each(|j| gradient[place(layer, i, j)] += x * a[1][j]);
            }
        }
        let entry = |row: usize| match *op {
            Op::Unary(f) => f.value(at(0, row)),
            Op::Binary(f) => f.value(at(0, row), at(1, row)),
            Op::Select => at(if at(0, row) == 0.0 { 2 } else { 1 }, row),
            Op::Input(i) => x[i],
            Op::Constant(bits) => f64::from_bits(bits),
            Op::Variable(_) | Op::Cast | Op::Repeat => at(0, row),
            Op::Rows(start) => a[0][start + row],
            Op::Stack => a.concat()[row],
            Op::Sum => a[0].iter().sum(),
            Op::Dense { layer, bias } => {
                extended(bias).map(|(i, x)| x * parameters[place(layer, i, row)]).sum()
            }
            Op::Transposed(layer) => {
                extended(false).map(|(j, z)| z * parameters[place(layer, row, j)]).sum()
            }
            Op::Grid(ref grid) => grid.value(&a.concat()),
            Op::Closure(ref closure) => closure.0(&a.concat()),
            Op::Accumulate { .. } | Op::Unknown => unreachable!("it has no value"),
        };
        let value = (0..*rows).map(entry).collect();
        values.push(value);
    }
    (function.output_ids().iter().map(|&id| values[id][0]).collect(), gradient)
}
