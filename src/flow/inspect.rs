//! A flow at one point: what each layer does to it, and the Jacobian of them all.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::Flow;
use super::cdf::Cdf;
use super::coupling::Coupling;
use super::transport::{Transport, enter, leave, pass};
use crate::Result;
use crate::tape::{Columns, Expr, Function, Program, forward};

/// What one coupling layer does to one point, in the coordinates of the flow's box.
///
/// With n cells and m moved coordinates, row k of `knots` and `heights` is the piecewise-linear
/// density whose CDF F moves coordinate i = `moved.start` + k:
/// outputᵢ = lowerᵢ + (upperᵢ − lowerᵢ) F(inputᵢ).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlowLayer {
    /// Its Knothe–Rosenblatt stage, counting from 0.
    pub stage: usize,
    /// The coordinates that decide the knots and the heights.
    pub kept: Range<usize>,
    /// The coordinates that it moves. Those after both ranges are frozen.
    pub moved: Range<usize>,
    /// m × (n + 1): s₀ < … < sₙ, from one face of the box to the other.
    pub knots: Array2<f64>,
    /// m × (n + 1): w₀ … wₙ, the density at the knots. The area under it is 1.
    pub heights: Array2<f64>,
    /// d: the point after this layer.
    pub output: Array1<f64>,
    /// log det ∂output/∂input = Σᵢ log (upperᵢ − lowerᵢ) F′(inputᵢ).
    pub log_determinant: f64,
}

impl Flow {
    /// Follows `x` through the layers. The last output is f(x), and the log-determinants add up to
    /// that of [`forward`](Self::forward).
    ///
    /// ```
    /// let mut flow = deep_ritz::Flow::new([0.0, 0.0], [1.0, 2.0])?;
    /// flow.randomize(0.5, 1)?;
    /// let layers = flow.layers_at(&[0.3, 0.4])?;
    /// assert_eq!((layers.len(), layers[0].knots.dim()), (6, (1, 4)));
    /// # Ok::<(), deep_ritz::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the point does not have d coordinates or is outside the box.
    pub fn layers_at(&self, x: &[f64]) -> Result<Vec<FlowLayer>> {
        let (x, transport) = (self.checked_point(x)?, &*self.transport);
        let program = transport.layer_by_layer.get_or_init(|| transport.record_layers());
        let mut numbers = self.run(program.as_ref().map_err(Clone::clone)?, &x).into_iter();
        let layers = transport.couplings.iter().enumerate();
        Ok(layers.map(|(index, coupling)| self.read(index, coupling, &mut numbers)).collect())
    }

    /// The d × d matrix ∂fᵢ/∂xⱼ, from the tape: one forward sweep along each axis.
    ///
    /// # Errors
    /// If the point does not have d coordinates or is outside the box.
    pub fn jacobian(&self, x: &[f64]) -> Result<Array2<f64>> {
        let (x, dim, transport) = (self.checked_point(x)?, self.dim(), &*self.transport);
        let program = transport.tangent.get_or_init(|| transport.record_tangent());
        let axes: Vec<f64> = Array2::eye(dim).into_iter().collect();
        let inputs = [Columns::Shared(&x), Columns::Each(&axes, dim)];
        let columns =
            program.as_ref().map_err(Clone::clone)?.values(dim, &inputs, &self.parameters);
        Ok(Array2::from_shape_fn((dim, dim), |(i, j)| columns[j * dim + i]))
    }

    fn checked_point(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.checked(ArrayView1::from(x).insert_axis(Axis(0)))
    }

    /// Takes one layer's share of the `numbers` that [`Transport::record_layers`] lists.
    fn read(
        &self,
        index: usize,
        Coupling { kept, moved, .. }: &Coupling,
        numbers: &mut impl Iterator<Item = f64>,
    ) -> FlowLayer {
        let mut next = || numbers.next().expect("a number for each field");
        let mut table = |scale: fn(f64, f64, f64) -> f64| {
            let entry = |(k, _)| {
                let axis = moved.start + k;
                scale(next(), self.lower()[axis], self.upper()[axis])
            };
            Array2::from_shape_fn((moved.len(), self.shape().cells + 1), entry)
        };
        FlowLayer {
            stage: index / self.shape().layers,
            kept: kept.clone(),
            moved: moved.clone(),
            knots: table(|s, lower, upper| 0.5 * (1.0 - s) * lower + 0.5 * (1.0 + s) * upper),
            heights: table(|w, lower, upper| 2.0 * w / (upper - lower)),
            output: (0..self.dim()).map(|_| next()).collect(),
            log_determinant: next(),
        }
    }
}

impl Transport {
    /// x ↦ for each layer its knots and heights on [−1, 1], its output and its log-determinant.
    fn record_layers(&self) -> Result<Program> {
        let ends = [&self.lower[..], &self.upper];
        let function = Function::new(self.lower.len(), |x| {
            let (mut point, mut numbers) = (enter(ends, x), Vec::new());
            for coupling in &self.couplings {
                let (cdf, moved) = (coupling.cdf(&point), coupling.moved.len());
                for table in [cdf.knots(), cdf.heights()] {
                    let row = |k: usize| table.iter().map(move |column| column.slice(k..k + 1));
                    numbers.extend((0..moved).flat_map(row));
                }
                let log_determinant = coupling.apply(&mut point, Cdf::forward);
                numbers.extend(leave(ends, &point).into_iter().chain([log_determinant]));
            }
            numbers
        })?;
        Ok(Program::new(&function, self.shape.precision))
    }

    /// (x, v) ↦ (∂z/∂x) v.
    fn record_tangent(&self) -> Result<Program> {
        let dim = self.lower.len();
        let function = Function::new(2 * dim, |inputs| {
            let (x, v) = inputs.split_at(dim);
            let z = pass([&self.lower, &self.upper], self.couplings.iter(), Cdf::forward, x);
            let seeds: Vec<(Expr, Expr)> = x.iter().copied().zip(v.iter().copied()).collect();
            forward(&seeds, &z[..dim])
        })?;
        Ok(Program::new(&function, self.shape.precision))
    }
}
