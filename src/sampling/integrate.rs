//! Integration by importance sampling, with a flow as the density.

use std::fmt;

use super::learn::{Integrand, MOST_KEPT, learn};
use super::{Density, Sequence, effective_size, substream};
use crate::{Domain, Error, Fit, Flow, FlowShape, Precision, Result};

/// The independent estimates whose spread gives the standard error.
const REPLICATES: usize = 16;
/// The flow's share of the final points. The uniform rest bounds every weight.
const TRUST: f64 = 63.0 / 64.0;
/// Where this share of uniform points is effective, a flow would cost more than it gains: its
/// kinks spoil the fast convergence of Sobol points.
const EVEN: f64 = 0.5;

/// ∫ f over a box or any other domain, with the default [`Integrator`].
///
/// ```no_run
/// use deep_ritz::{Domain, integrate};
///
/// let peak = |x: &[f64]| (-1000.0 * (x[0] * x[0] + x[1] * x[1])).exp();
/// println!("{}", integrate(peak, &Domain::cube(2, -1.0, 1.0)?)?);
/// # Ok::<(), deep_ritz::Error>(())
/// ```
///
/// # Errors
/// As for [`Integrator::integrate`].
pub fn integrate(f: impl Fn(&[f64]) -> f64 + Sync, domain: &Domain) -> Result<Integral> {
    Integrator::default().integrate(f, domain)
}

/// How an integral is estimated.
///
/// Up to half of the evaluations fit a flow to |f|, as [`Flow::fit_function`] does. The flow is then
/// frozen, and the rest give 16 independent estimates Σ f(xᵢ)/(N p(xᵢ)), each on its own
/// scrambled Sobol points. No point that trained the flow enters them, so their mean is unbiased
/// and their spread measures its error. A function that is even enough gets no flow, and nearly
/// all of the evaluations go to the estimates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Integrator {
    evaluations: usize,
    shape: Option<FlowShape>,
    fit: Option<Fit>,
    seed: u64,
}

impl Default for Integrator {
    fn default() -> Self {
        Self { evaluations: 1_000_000, shape: None, fit: None, seed: 0 }
    }
}

/// An estimate of ∫ f.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Integral {
    /// Σ Wᵢ, where Wᵢ = f(xᵢ)/(N p(xᵢ)).
    pub estimate: f64,
    /// The standard deviation of the estimate. The integral is within twice this about 94 times in
    /// 100, unless f has mass that no point met.
    pub standard_error: f64,
    /// (Σ|Wᵢ|)²/ΣWᵢ², which is N if p ∝ |f|. Below a few hundred, do not trust the standard error.
    /// It is 0 if f was 0 at every point.
    pub effective_size: f64,
    /// N, the points that were drawn for the estimate.
    pub points: usize,
    /// All the calls of f, those that trained the flow included.
    pub evaluations: usize,
    /// p, the density of the points.
    pub density: Density,
}

impl Integrator {
    /// The most calls of f, training included: from 4096 to 10⁹. Default 10⁶.
    pub fn evaluations(self, evaluations: usize) -> Self {
        Self { evaluations, ..self }
    }

    /// The flow's architecture. Default: 8 layers of 5 cells, with networks about as wide as the
    /// dimension, but from 8 to 32.
    ///
    /// Its precision is that of the fit. The estimate's points and weights are always `f64`.
    pub fn shape(self, shape: FlowShape) -> Self {
        Self { shape: Some(shape), ..self }
    }

    /// How the flow is fitted, apart from the seed. Default: that of [`Fit`], with batches of
    /// 256 and 75 steps for each dimension, but from 300 to 1000. The rate is 0.02, and falls to 0.01
    /// between 8 and 16 dimensions.
    pub fn fit(self, fit: Fit) -> Self {
        Self { fit: Some(fit), ..self }
    }

    /// The seed of the flow, its fit and the points. Default 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// ∫ f over `domain`. The function may change sign, and is called from several threads.
    ///
    /// # Errors
    /// If f is NaN or infinite at a point that is drawn, the integral overflows, or a setting is
    /// out of range.
    pub fn integrate(&self, f: impl Fn(&[f64]) -> f64 + Sync, domain: &Domain) -> Result<Integral> {
        Error::check_count("evaluations", self.evaluations, 4096..=1_000_000_000)?;
        let (dim, narrow) = (domain.dim(), FlowShape::default().layers(8).cells(5));
        let shape = self.shape.unwrap_or(narrow.width((dim / 8 * 8).clamp(8, 32)));
        shape.check(dim)?;
        let quick = Fit::default().batch(256).learning_rate((0.16 / dim as f64).clamp(0.01, 0.02));
        let fit = self.fit.unwrap_or(quick.steps((75 * dim).clamp(300, 1000)));
        fit.check()?;
        let integrand = Integrand::new(&f, domain);
        let density = self.density(&integrand, shape, fit)?;
        self.estimate(&integrand, density)
    }

    fn density(&self, integrand: &Integrand, shape: FlowShape, fit: Fit) -> Result<Density> {
        let (domain, seed) = (integrand.domain, substream(self.seed, 0));
        let uniform = Density::uniform(domain);
        let budget = (self.evaluations / 2).min(MOST_KEPT / domain.dim());
        let pilot = integrand.terms(&uniform.draw(budget / 32, Sequence::Sobol, seed))?;
        if effective_or_zero(&pilot) > EVEN * pilot.len() as f64 {
            return Ok(uniform);
        }
        let flow = |shape| Flow::with_shape(domain.lower(), domain.upper(), shape, seed);
        let fit = fit.seed(substream(self.seed, 1));
        let fitted = learn(flow(shape)?, integrand, budget - pilot.len(), &fit)?;
        // Rounding in `f32` would bias every replicate alike, unseen by the standard error.
        let mut exact = flow(shape.precision(Precision::F64))?;
        exact.set_parameters(fitted.parameters())?;
        uniform.mix(&exact, TRUST)
    }

    fn estimate(&self, integrand: &Integrand, density: Density) -> Result<Integral> {
        let left = self.evaluations - integrand.evaluations.get();
        // A budget too large to hold gives more replicates.
        let each = (left / REPLICATES).min(MOST_KEPT / integrand.domain.dim());
        let (replicates, seed) = (left / each, substream(self.seed, 2));
        let (mut estimates, mut size, mut norm) = (Vec::new(), 0.0, 0.0f64);
        for replicate in 0..replicates as u64 {
            let sample = density.draw(each, Sequence::Sobol, substream(seed, replicate));
            let terms = integrand.terms(&sample)?;
            let own: f64 = terms.iter().map(|term| term.abs() / replicates as f64).sum();
            estimates.push(terms.iter().sum::<f64>());
            (size, norm) = (size + own, norm.hypot(own / effective_size(&terms).sqrt()));
        }
        let (estimate, spread) = mean_and_error(&estimates);
        if !(size + spread).is_finite() {
            return Err(Error::setting("f", "its integral overflows; scale it down"));
        }
        // Sums of equal terms round alike in every replicate.
        let standard_error = spread.hypot(0.25 * f64::EPSILON * each as f64 * size);
        let effective_size = if size == 0.0 { 0.0 } else { (size / norm).powi(2) };
        let (points, evaluations) = (replicates * each, integrand.evaluations.get());
        Ok(Integral { estimate, standard_error, effective_size, points, evaluations, density })
    }
}

fn effective_or_zero(terms: &[f64]) -> f64 {
    if terms.iter().all(|&term| term == 0.0) { 0.0 } else { effective_size(terms) }
}

/// The mean m of n independent values, and √(Σ(v − m)²/(n(n − 1))).
fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean: f64 = values.iter().map(|value| value / n).sum();
    let norm = values.iter().map(|value| value - mean).fold(0.0, f64::hypot);
    (mean, norm / (n * (n - 1.0)).sqrt())
}

impl fmt::Display for Integral {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { estimate, standard_error, effective_size, points, evaluations, .. } = self;
        write!(
            f,
            "{estimate:.7e} ± {standard_error:.1e} ({effective_size:.0} of {points} points \
             effective, {evaluations} evaluations)"
        )
    }
}
