//! The true error of a solution, where the exact one is known. The solver never uses this.

use ndarray::ArrayView2;

use super::Solution;
use super::survey::{CONCENTRATED, SURVEY};
use crate::problem::finite_values;
use crate::sampling::{Sample, adapt, effective_size};
use crate::tape::{Function, Vector};
use crate::{Density, Domain, Error, Fit, Flow, FlowShape, Result, Sequence};

/// An exact solution u*, tabulated for measuring ‖u − u*‖/‖u*‖ in L²(Ω).
///
/// The integrals take 2¹⁷ Sobol points. Uniform ones would all but miss a narrow peak in ten
/// dimensions, so where u* is concentrated, half come from a flow fitted to |u*|.
#[derive(Clone, Debug)]
pub struct Reference {
    exact: Function,
    sample: Sample,
    values: Vec<f64>,
}

const POINTS: usize = 1 << 17;
/// Sets these points apart from any that a solver draws.
const SEED: u64 = 0x7e57;

impl Reference {
    /// Tabulates `exact`, which gives u* or, for a system, an array of its components.
    ///
    /// # Errors
    /// If `exact` cannot be recorded, or is not finite somewhere in the domain.
    pub fn new<R: Into<Vector>>(domain: &Domain, exact: impl FnOnce(&Vector) -> R) -> Result<Self> {
        let (dim, exact) = (domain.dim(), Function::new(domain.dim(), exact)?);
        Error::check_count("components of the exact solution", exact.outputs(), 1..=32)?;
        let values = |points: &[f64]| {
            finite_values(&exact, points, dim, &[], |_| "the exact solution".into())
        };
        let size = |points: &[f64]| -> Result<Vec<f64>> {
            let norm = |u: &[f64]| u.iter().copied().fold(0.0, f64::hypot);
            Ok(values(points)?.chunks_exact(exact.outputs()).map(norm).collect())
        };
        let (uniform, count) = (Density::uniform(domain), POINTS / dim.div_ceil(32));
        let mut sample = uniform.draw(count, Sequence::Sobol, SEED);
        if effective_size(&sample.terms(size(&sample.points)?))
            < 0.2 * CONCENTRATED * sample.len() as f64
        {
            let mut flow = Flow::with_shape(
                domain.lower(),
                domain.upper(),
                FlowShape::default().cells(6),
                SEED,
            )?;
            adapt(
                &mut flow,
                &uniform,
                &size,
                [count, SURVEY],
                &Fit::default().steps(100).seed(SEED),
                &Default::default(),
            )?;
            sample = uniform.mix(&flow, 0.5)?.draw(count, Sequence::Sobol, SEED);
        }
        Ok(Self { values: values(&sample.points)?, exact, sample })
    }

    /// u*.
    pub fn exact(&self) -> &Function {
        &self.exact
    }

    /// The largest ‖u − u*‖/‖u*‖ of any component. One whose u* is 0 is measured against the
    /// largest of the others, or against 1 if all are 0.
    ///
    /// # Errors
    /// If the solution has another dimension or number of components.
    pub fn relative_error(&self, solution: &Solution) -> Result<f64> {
        let count = self.exact.outputs();
        Error::check_shape("components of the exact solution", solution.names().len(), count)?;
        let shape = (self.sample.len(), self.exact.inputs());
        let points = ArrayView2::from_shape(shape, &self.sample.points).expect("one row a point");
        let (found, volume) = (solution.evaluate(points)?, self.sample.weights.iter().sum::<f64>());
        let mut squares = vec![[0.0f64; 2]; count];
        for (at, (u, exact)) in found.iter().zip(&self.values).enumerate() {
            let (share, [error, norm]) =
                (self.sample.weights[at / count] / volume, &mut squares[at % count]);
            (*error, *norm) = (*error + share * (u - exact).powi(2), *norm + share * exact * exact);
        }
        let largest = squares.iter().map(|own| own[1]).fold(0.0, f64::max);
        let relative = |&[error, norm]: &[f64; 2]| {
            error / [norm, largest].into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
        };
        Ok(squares.iter().map(relative).fold(0.0, f64::max).sqrt())
    }
}
