//! Drawing points from a flow, and drawing the flow itself.

use ndarray::Array2;
use ndarray_rand::RandomExt;
use rand::distr::{Distribution, Open01};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Flow;
use crate::network::randomize;
use crate::{Error, Result};

impl Flow {
    /// `count` × d independent points with the density p: x = f⁻¹(z) for uniform z.
    ///
    /// For Sobol points and quadrature weights, see [`Density::sample`](crate::Density::sample).
    ///
    /// # Errors
    /// If the points would have more than 2²⁸ coordinates in all.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Array2<f64>> {
        self.sample_with(count, &mut Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// As [`sample`](Self::sample), from a generator of your own.
    ///
    /// # Errors
    /// If the points would have more than 2²⁸ coordinates in all.
    pub fn sample_with(&self, count: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Array2<f64>> {
        Error::check_count("count", count, 0..=(1 << 28) / self.dim())?;
        Ok(self.draw(count, rng))
    }

    /// Replaces the parameters with random ones, for tests: the identity hides errors of sign.
    ///
    /// The raw knots and heights are of the size of `amplitude`. So 0 gives the identity and 0.5 a
    /// gentle map. Above 1 the hidden layers grow too, and from 100 on nearly every tanh is ±1.
    ///
    /// # Errors
    /// If the amplitude is not between 0 and 10¹².
    pub fn randomize(&mut self, amplitude: f64, seed: u64) -> Result<()> {
        if !(0.0..=1e12).contains(&amplitude) {
            let reason = format!("it is {amplitude}; choose it from 0 to 1e12");
            return Err(Error::setting("amplitude", reason));
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        for coupling in &self.transport.couplings {
            for (depth, &layer) in coupling.network.layers().iter().rev().enumerate() {
                randomize(layer, &mut self.parameters, 1.0, &mut rng);
                let scale = if depth == 0 { amplitude } else { amplitude.max(1.0) };
                self.parameters[layer.range()].iter_mut().for_each(|p| *p *= scale);
            }
        }
        Ok(())
    }

    fn draw(&self, count: usize, rng: &mut (impl Rng + ?Sized)) -> Array2<f64> {
        let mut points = Array2::random_using((count, self.dim()), Open01, rng);
        self.carry(points.as_slice_mut().expect("a new array has the standard layout"));
        points
    }
}

/// One point with the density p, as `rng.sample(&flow)`.
///
/// The layers work on a tile of points at once, so [`Flow::sample_with`] is far cheaper for many.
///
/// ```
/// use deep_ritz::Flow;
/// use deep_ritz::rand::{Rng, SeedableRng, rngs::StdRng};
///
/// let flow = Flow::new([0.0, 2.0], [1.0, 3.0])?;
/// let point: Vec<f64> = StdRng::seed_from_u64(1).sample(&flow);
/// assert!((2.0..=3.0).contains(&point[1]));
/// # Ok::<(), deep_ritz::Error>(())
/// ```
impl Distribution<Vec<f64>> for Flow {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        self.draw(1, rng).into_iter().collect()
    }
}
