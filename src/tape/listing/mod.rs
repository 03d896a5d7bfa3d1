//! A function's nodes laid out for reading, as text or as a graph.

mod dot;
mod formula;
mod measure;
#[cfg(feature = "report")]
mod script;
mod text;

use ndarray::Array2;

use super::graph::{Node, Op};
use super::{Function, Precision};
use crate::{Error, Result};
use formula::Names;
use measure::Reading;

/// The operations of a [`Function`] in the order of the tape, perhaps with numbers at one point.
///
/// It prints as a table, and [`dot`](Self::dot) draws it.
///
/// ```
/// use deep_ritz::tape::Function;
///
/// let f = Function::new(2, |x| x[0] * x[1].sin())?;
/// let listing = f.listing_at(&[3.0, 0.0])?.named(["x", "y"])?;
/// println!("{listing}");
/// let sine = &listing.lines()[2];
/// assert_eq!(sine.formula, "sin(y)");
/// assert_eq!(sine.adjoint.as_ref().unwrap()[[0, 0]], 3.0);
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Listing {
    function: Function,
    /// One for each node, or none.
    readings: Vec<Reading>,
    lines: Vec<Line>,
    /// The name of each output's line, or its value if that is a constant.
    outputs: Vec<String>,
}

/// One operation of a [`Listing`]. Constants have no line: they stand in the formulas.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// `x0`, `x1`, … for the inputs, and otherwise `v` and the position of the line.
    pub name: String,
    /// The kind of operation: `input`, `mul`, `sin`, `dense`, `transposed`, `accumulate`, ….
    pub operation: &'static str,
    /// The operation with its arguments, such as `x0 * v2` or `W1ᵀ v7 + b1`.
    pub formula: String,
    /// The positions of the lines that it reads.
    pub arguments: Vec<usize>,
    /// Rows and columns at one point. Only `accumulate` has more than one column: it stands for the
    /// gradient of a dense layer, with a row for each input and one for the biases.
    pub shape: [usize; 2],
    /// Its value at the point. For `accumulate`, the layer's gradient once every line has run.
    pub value: Option<Array2<f64>>,
    /// The derivative of the result by this value. There is none for a line that the result is not
    /// computed from, nor for one that feeds a plain closure, into which the tape cannot see.
    pub adjoint: Option<Array2<f64>>,
}

impl Function {
    /// Its operations, with their shapes.
    pub fn listing(&self) -> Listing {
        Listing::new(self.clone(), Vec::new(), &[])
    }

    /// Its operations, with their values and adjoints at `point`.
    ///
    /// The adjoint of v is ∂(Σᵢ fᵢ)/∂v. The numbers come from replaying the tape and its reverse
    /// sweep as any other function is replayed, with every node kept as an output.
    ///
    /// # Errors
    /// If the point does not have n coordinates or one is not finite, or if the function and its
    /// reverse sweep have more than a million numbers.
    pub fn listing_at(&self, point: &[f64]) -> Result<Listing> {
        self.listing_with(point, &[], Precision::F64, self.outputs())
    }

    /// The same with `parameters`, and with the adjoints of the sum of the first `results` outputs.
    pub(crate) fn listing_with(
        &self,
        point: &[f64],
        parameters: &[f64],
        precision: Precision,
        results: usize,
    ) -> Result<Listing> {
        self.check_point(point)?;
        let readings = measure::readings(self, point, parameters, precision, results)?;
        Ok(Listing::new(self.clone(), readings, &[]))
    }
}

impl Listing {
    /// The same listing with a name for each input.
    ///
    /// # Errors
    /// If there are not as many names as inputs.
    pub fn named(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        Error::check_shape("names of inputs", self.function.inputs(), names.len())?;
        Ok(Self::new(self.function, self.readings, &names))
    }

    /// The operations. Each reads only lines before it; an input that nothing reads has none.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    fn new(function: Function, readings: Vec<Reading>, inputs: &[String]) -> Self {
        let names = Names::new(&function, inputs);
        let line = |(id, node): (usize, &Node)| {
            let Reading { value, adjoint } = readings.get(id).cloned().unwrap_or_default();
            let (operation, formula) = names.describe(node);
            let arguments = node.arguments.iter().filter_map(|&id| names.line(id)).collect();
            let shape = match node.op {
                Op::Accumulate { layer, .. } => [layer.inputs + 1, layer.outputs],
                _ => [node.rows, 1],
            };
            Line { name: names.of(id).into(), operation, formula, arguments, shape, value, adjoint }
        };
        let shown = function.nodes().iter().enumerate().filter(|&(id, _)| names.line(id).is_some());
        let lines = shown.map(line).collect();
        let outputs = function.output_ids().iter().map(|&id| names.of(id).into()).collect();
        Self { function, readings, lines, outputs }
    }
}
