//! Bounded KRnet: a normalizing flow from a box onto itself. It knows nothing of PDEs.

#[cfg(any(test, feature = "bench"))]
mod bench;
mod cdf;
mod coupling;
mod fit;
mod inspect;
mod sample;
mod shape;
mod transport;

use std::fmt;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2, Axis};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::tape::{Columns, Program};
use crate::{Domain, Error, Result};
pub use fit::Fit;
pub use inspect::FlowLayer;
pub use shape::FlowShape;
use transport::Transport;

/// A bounded KRnet (Zeng, Wan and Zhou, 2023): an invertible map f of a box B onto itself, and
/// the density p(x) = |det ∂f/∂x| / |B| that it makes of the uniform one.
///
/// A batch of points is an N × d array.
#[derive(Clone)]
pub struct Flow {
    transport: Arc<Transport>,
    parameters: Vec<f64>,
}

impl Flow {
    /// The identity map of the box from `lower` to `upper`, with the default [`FlowShape`].
    ///
    /// # Errors
    /// If the box is empty, inverted or not finite.
    pub fn new(lower: impl AsRef<[f64]>, upper: impl AsRef<[f64]>) -> Result<Self> {
        Self::with_shape(lower, upper, FlowShape::default(), 0)
    }

    /// The identity map of the box, with hidden layers drawn from `seed`.
    ///
    /// # Errors
    /// If the box is empty, inverted or not finite, or the shape is out of range.
    pub fn with_shape(
        lower: impl AsRef<[f64]>,
        upper: impl AsRef<[f64]>,
        shape: FlowShape,
        seed: u64,
    ) -> Result<Self> {
        let region = Domain::cuboid(lower, upper)?;
        shape.check(region.dim())?;
        let transport = Arc::new(Transport::new(region.lower(), region.upper(), shape)?);
        let mut parameters = vec![0.0; transport.layers().iter().map(|l| l.range().len()).sum()];
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        for coupling in &transport.couplings {
            coupling.network.initialize(&mut parameters, &mut rng);
        }
        Ok(Self { transport, parameters })
    }

    /// d, the number of coordinates.
    pub fn dim(&self) -> usize {
        self.lower().len()
    }

    /// The lowest corner of the box.
    pub fn lower(&self) -> &[f64] {
        &self.transport.lower
    }

    /// The highest corner of the box.
    pub fn upper(&self) -> &[f64] {
        &self.transport.upper
    }

    /// The architecture.
    pub fn shape(&self) -> FlowShape {
        self.transport.shape
    }

    /// Every weight and bias: layer by layer, a row for each input and then the biases.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// Replaces the [`parameters`](Self::parameters). Any give an invertible map.
    ///
    /// # Errors
    /// If their number is wrong, or one is NaN or larger than 10¹⁵.
    pub fn set_parameters(&mut self, parameters: &[f64]) -> Result<()> {
        Error::check_shape("flow parameters", self.parameters.len(), parameters.len())?;
        if let Some(bad) = parameters.iter().find(|p| p.is_nan() || p.abs() > 1e15) {
            let reason = format!("one is {bad:e}; each must lie between -1e15 and 1e15");
            return Err(Error::setting("parameters", reason));
        }
        self.parameters.copy_from_slice(parameters);
        Ok(())
    }

    /// z = f(x) and log |det ∂z/∂x|. Points with the density p become uniform.
    ///
    /// # Errors
    /// If the points do not have d coordinates, or one is outside the box.
    pub fn forward(&self, x: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
        Ok(self.arrays(self.run(&self.transport.forward, &self.checked(x)?)))
    }

    /// x = f⁻¹(z) and log |det ∂x/∂z|, in closed form. Uniform points get the density p.
    ///
    /// # Errors
    /// If the points do not have d coordinates, or one is outside the box.
    pub fn inverse(&self, z: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>)> {
        Ok(self.arrays(self.run(&self.transport.inverse, &self.checked(z)?)))
    }

    /// log p(x), which is −∞ outside the box.
    ///
    /// # Errors
    /// If the points do not have d coordinates, or a coordinate is NaN.
    pub fn log_density(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        Error::check_points(x, self.dim())?;
        let inside = self.log_densities(&x.iter().copied().collect::<Vec<_>>());
        let cut = |(x, log_p)| if self.holds(x) { log_p } else { f64::NEG_INFINITY };
        Ok(x.rows().into_iter().zip(inside).map(cut).collect())
    }

    /// log p at points of the box, given one after another.
    pub(crate) fn log_densities(&self, points: &[f64]) -> Vec<f64> {
        let (rows, log_volume) = (self.run(&self.transport.forward, points), self.log_volume());
        rows.chunks_exact(self.dim() + 1).map(|row| row[self.dim()] - log_volume).collect()
    }

    /// Turns uniform points of the unit cube into points with the density p, and returns log p.
    pub(crate) fn carry(&self, points: &mut [f64]) -> Vec<f64> {
        let (dim, lower, upper) = (self.dim(), self.lower(), self.upper());
        for point in points.chunks_exact_mut(dim) {
            (0..dim).for_each(|i| point[i] = lower[i] + point[i] * (upper[i] - lower[i]));
        }
        let (rows, log_volume) = (self.run(&self.transport.inverse, points), self.log_volume());
        let pairs = points.chunks_exact_mut(dim).zip(rows.chunks_exact(dim + 1));
        let place = |(point, row): (&mut [f64], &[f64])| {
            point.copy_from_slice(&row[..dim]);
            -row[dim] - log_volume
        };
        pairs.map(place).collect()
    }

    /// The dense layers, in the order of their parameters.
    #[cfg(feature = "io")]
    pub(crate) fn dense_layers(&self) -> Vec<crate::tape::Layer> {
        self.transport.layers()
    }

    /// About how many multiplications one point costs, in either direction.
    pub(crate) fn cost(&self) -> usize {
        self.transport.forward.cost()
    }

    fn run(&self, program: &Program, points: &[f64]) -> Vec<f64> {
        let count = points.len() / self.dim();
        program.values(count, &[Columns::Each(points, self.dim())], &self.parameters)
    }

    /// Splits rows of an image and a log-determinant.
    fn arrays(&self, rows: Vec<f64>) -> (Array2<f64>, Array1<f64>) {
        let shape = (rows.len() / (self.dim() + 1), self.dim() + 1);
        let rows = Array2::from_shape_vec(shape, rows).expect("one row a point");
        let (images, rest) = rows.view().split_at(Axis(1), self.dim());
        (images.to_owned(), rest.column(0).to_owned())
    }

    fn log_volume(&self) -> f64 {
        self.lower().iter().zip(self.upper()).map(|(a, b)| (b - a).ln()).sum()
    }

    fn holds(&self, x: ndarray::ArrayView1<f64>) -> bool {
        (0..self.dim()).all(|i| (self.lower()[i]..=self.upper()[i]).contains(&x[i]))
    }

    /// The points one after another, if they are in the box.
    fn checked(&self, points: ArrayView2<f64>) -> Result<Vec<f64>> {
        Error::check_shape("coordinates", self.dim(), points.ncols())?;
        if let Some(row) = points.rows().into_iter().position(|x| !self.holds(x)) {
            let reason = format!("row {row}, {}, is not in the flow's box", points.row(row));
            return Err(Error::setting("points", reason));
        }
        Ok(points.iter().copied().collect())
    }
}

impl fmt::Debug for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut flow = f.debug_struct("Flow");
        flow.field("lower", &self.lower()).field("upper", &self.upper());
        flow.field("shape", &self.shape()).finish_non_exhaustive()
    }
}
