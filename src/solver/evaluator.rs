//! A function with layers and its gradient, at many points.

use std::sync::OnceLock;

use ndarray::{Array2, Array3, ArrayView2};

use crate::tape::{Columns, Function, Precision, Program, grad};
use crate::{Error, Result};

/// Each of the two is compiled when it is first needed.
pub(crate) struct Evaluator {
    function: Function,
    values: OnceLock<Program>,
    gradients: OnceLock<Result<Program>>,
}

impl Evaluator {
    pub(crate) fn new(function: Function) -> Self {
        Self { function, values: OnceLock::new(), gradients: OnceLock::new() }
    }

    pub(crate) fn function(&self) -> &Function {
        &self.function
    }

    /// Points × outputs, all of them finite.
    pub(crate) fn evaluate(
        &self,
        points: ArrayView2<f64>,
        parameters: &[f64],
    ) -> Result<Array2<f64>> {
        let values = self.checked(points, "u", |x| Ok(self.values(x, parameters)))?;
        Ok(Array2::from_shape_vec((points.nrows(), self.function.outputs()), values)
            .expect("m a point"))
    }

    /// Points × outputs × inputs, all of them finite.
    pub(crate) fn gradient(
        &self,
        points: ArrayView2<f64>,
        parameters: &[f64],
    ) -> Result<Array3<f64>> {
        let values = self.checked(points, "∇u", |x| self.gradients(x, parameters))?;
        let shape = (points.nrows(), self.function.outputs(), self.function.inputs());
        Ok(Array3::from_shape_vec(shape, values).expect("m × d a point"))
    }

    pub(crate) fn values(&self, points: &[f64], parameters: &[f64]) -> Vec<f64> {
        let program = self.values.get_or_init(|| Program::new(&self.function, Precision::F64));
        self.run(program, points, parameters)
    }

    pub(crate) fn gradients(&self, points: &[f64], parameters: &[f64]) -> Result<Vec<f64>> {
        let program = self.gradients.get_or_init(|| {
            let gradients = Function::new(self.function.inputs(), |x| {
                self.function.call(x).iter().flat_map(|&u| grad(u, x).to_vec()).collect::<Vec<_>>()
            });
            Ok(Program::new(&gradients?, Precision::F64))
        });
        Ok(self.run(program.as_ref().map_err(Error::clone)?, points, parameters))
    }

    fn run(&self, program: &Program, points: &[f64], parameters: &[f64]) -> Vec<f64> {
        let dim = self.function.inputs();
        program.values(points.len() / dim, &[Columns::Each(points, dim)], parameters)
    }

    fn checked(
        &self,
        points: ArrayView2<f64>,
        what: &str,
        evaluate: impl Fn(&[f64]) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        Error::check_points(points, self.function.inputs())?;
        let values = evaluate(&points.iter().copied().collect::<Vec<_>>())?;
        let Some(at) = values.iter().position(|value| !value.is_finite()) else {
            return Ok(values);
        };
        let point = points.row(at / (values.len() / points.nrows())).to_vec();
        Err(Error::NotFinite { what: what.into(), point })
    }
}
