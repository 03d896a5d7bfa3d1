//! Fitting a flow closely to a function, within a budget of evaluations.

use std::cell::Cell;

use rayon::prelude::*;

use super::{Density, Sample, Sequence, adapt, effective_size, substream};
use crate::{Domain, Error, Fit, Flow, Result};

/// A round that only has to lead the way has this share of the steps, within these limits.
const SEARCH_SHARE: usize = 8;
const SEARCH_STEPS: [usize; 2] = [40, 100];
/// The flow's share of the points of a refining round.
const TRUST: f64 = 0.9;
/// For each refining round: how many times its points and its steps go into what is left of the
/// budget and into the steps of the [`Fit`].
const ROUNDS: [(usize, usize); 3] = [(6, 4), (3, 2), (1, 1)];

impl Flow {
    /// Fits the density p to |f|/∫|f|, for a function that can only be evaluated.
    ///
    /// Short rounds find where the mass is, by fitting to tempered weights (|f|/q)^τ, where q is the
    /// density of the round's points. Three rounds then refine the fit, with a quarter, a half and
    /// all of the steps of `fit`. In all, f is called at most steps × batch times, or 2¹⁶ if that
    /// is more, and from several threads. If it is 0 at every point, the flow stays as it is.
    ///
    /// ```
    /// use deep_ritz::{Fit, Flow, ndarray::array};
    ///
    /// let mut flow = Flow::new([0.0], [1.0])?;
    /// flow.fit_function(|x| 1.0 + 2.0 * x[0], &Fit::default().steps(100))?;
    /// let density = flow.log_density(array![[0.75]].view())?[0].exp();
    /// assert!((density - 1.25).abs() < 0.05);
    /// # Ok::<(), deep_ritz::Error>(())
    /// ```
    ///
    /// # Errors
    /// If f is NaN or infinite at a point that is drawn, or a setting is out of range. The flow is
    /// then unchanged.
    pub fn fit_function(&mut self, f: impl Fn(&[f64]) -> f64 + Sync, fit: &Fit) -> Result<()> {
        fit.check()?;
        let region = Domain::cuboid(self.lower(), self.upper())?;
        let budget = useful(fit).min(MOST_KEPT / self.dim());
        *self = learn(self.clone(), &Integrand::new(&f, &region), budget, fit)?;
        Ok(())
    }
}

/// The most evaluations that a `fit` has a use for: about one for each point that it visits.
fn useful(fit: &Fit) -> usize {
    fit.steps.saturating_mul(fit.batch).max(1 << 16)
}

/// The most coordinates that are held at once.
pub(super) const MOST_KEPT: usize = 1 << 25;

/// A user's function on a domain, and the count of its evaluations.
pub(super) struct Integrand<'a> {
    function: &'a (dyn Fn(&[f64]) -> f64 + Sync),
    pub domain: &'a Domain,
    pub evaluations: Cell<usize>,
}

impl<'a> Integrand<'a> {
    pub(super) fn new(function: &'a (dyn Fn(&[f64]) -> f64 + Sync), domain: &'a Domain) -> Self {
        Self { function, domain, evaluations: Cell::new(0) }
    }

    /// The terms wᵢ f(xᵢ) of its integral.
    pub(super) fn terms(&self, sample: &Sample) -> Result<Vec<f64>> {
        let terms = sample.terms(self.values(&sample.points)?);
        self.finite("the function times its quadrature weight", &sample.points, terms)
    }

    fn values(&self, points: &[f64]) -> Result<Vec<f64>> {
        let values: Vec<_> = points.par_chunks(self.domain.dim()).map(self.function).collect();
        self.evaluations.set(self.evaluations.get() + values.len());
        self.finite("the function", points, values)
    }

    fn finite(&self, what: &str, points: &[f64], values: Vec<f64>) -> Result<Vec<f64>> {
        match points.chunks(self.domain.dim()).zip(&values).find(|(_, f)| !f.is_finite()) {
            Some((x, _)) => Err(Error::NotFinite { what: what.into(), point: x.to_vec() }),
            None => Ok(values),
        }
    }
}

/// `flow`, fitted to the size of the `integrand` with at most `budget` more evaluations.
pub(super) fn learn(
    mut flow: Flow,
    integrand: &Integrand,
    budget: usize,
    fit: &Fit,
) -> Result<Flow> {
    let (uniform, end) = (Density::uniform(integrand.domain), integrand.evaluations.get() + budget);
    let left = || end - integrand.evaluations.get();
    // The search may spend half of the budget. After that it sees zeros, which end it.
    let size = |points: &[f64]| match points.len() / integrand.domain.dim() {
        count if left() < count + budget / 2 => Ok(vec![0.0; count]),
        _ => Ok(integrand.values(points)?.into_iter().map(f64::abs).collect()),
    };
    let search = fit
        .steps((fit.steps / SEARCH_SHARE).clamp(SEARCH_STEPS[0], SEARCH_STEPS[1]).min(fit.steps));
    adapt(&mut flow, &uniform, &size, [budget / 8, budget / 24], &search, &Default::default())?;

    let sequence = Sequence::to_fit_on(flow.dim());
    let (mut pool, spared) = (Sample::default(), left().saturating_sub(useful(fit)));
    for (round, (points, steps)) in (0..).zip(ROUNDS) {
        let seed = substream(!fit.seed, round);
        let sample = uniform.mix(&flow, TRUST)?.draw((left() - spared) / points, sequence, seed);
        pool.weights.extend(by_merit(integrand.terms(&sample)?));
        pool.points.extend(sample.points);
        let fit = fit.steps(fit.steps.div_ceil(steps)).seed(seed);
        flow.descend(&pool.points, &pool.weights, &fit, &Default::default())?;
    }
    Ok(flow)
}

/// The sizes of a round's terms, scaled to add up to their effective number: pooled with other
/// rounds, it then counts for as much as it knows.
fn by_merit(terms: Vec<f64>) -> impl Iterator<Item = f64> {
    let largest = terms.iter().fold(f64::MIN_POSITIVE, |largest, term| largest.max(term.abs()));
    let total: f64 = terms.iter().map(|term| term.abs() / largest).sum();
    let scale = effective_size(&terms) / total.max(1.0);
    terms.into_iter().map(move |term| term.abs() / largest * scale)
}
