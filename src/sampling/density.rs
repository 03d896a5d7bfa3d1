//! Mixtures of the uniform density and flows, and the weighted points that they give.

use ndarray::{Array1, Array2, ArrayView2};

use super::{Focus, Sequence, substream};
use crate::{Domain, Error, Flow, Result};

/// A density for placing quadrature points: a mixture of flows and the uniform density on Ω.
///
/// The flows live on Ω's bounding box. Their points that miss Ω are dropped, which leaves the
/// weights of the others correct. In a solver's density, half of what the flows leave may go to
/// its [`Landmark`](crate::Landmark)s.
#[derive(Clone, Debug)]
pub struct Density {
    domain: Domain,
    /// The share of the uniform density and the foci together.
    uniform: f64,
    foci: Vec<Focus>,
    flows: Vec<(f64, Flow)>,
}

/// A quadrature rule: ∫_Ω f ≈ Σ weightsᵢ f(pointsᵢ).
#[derive(Clone, Debug, Default)]
pub(crate) struct Sample {
    /// N × d, one point after another.
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Density {
    /// 1/|Ω|.
    pub fn uniform(domain: &Domain) -> Self {
        Self { domain: domain.clone(), uniform: 1.0, foci: Vec::new(), flows: Vec::new() }
    }

    /// The same with these `foci`, which have equal shares of half of what the flows leave.
    pub(crate) fn focused(self, foci: &[Focus]) -> Self {
        Self { foci: foci.to_vec(), ..self }
    }

    /// The same without its flows.
    pub(crate) fn base(&self) -> Self {
        Self::uniform(&self.domain).focused(&self.foci)
    }

    /// ε·`flow` + (1 − ε)·`self`, where ε is the `share`.
    ///
    /// # Errors
    /// If the share is not in [0, 1], or the flow's box is not the domain's bounding box.
    pub fn mix(&self, flow: &Flow, share: f64) -> Result<Self> {
        check_share(share)?;
        if flow.lower() != self.domain.lower() || flow.upper() != self.domain.upper() {
            return Err(Error::setting("flow", "its box must be the domain's bounding box"));
        }
        let older = self.flows.iter().map(|(old, flow)| ((1.0 - share) * old, flow.clone()));
        let flows = older.chain([(share, flow.clone())]).filter(|(share, _)| *share > 0.0);
        let (domain, uniform) = (self.domain.clone(), (1.0 - share) * self.uniform);
        Ok(Self { domain, uniform, foci: self.foci.clone(), flows: flows.collect() })
    }

    /// The flows in the mixture with their shares, oldest first.
    pub fn flows(&self) -> impl ExactSizeIterator<Item = (f64, &Flow)> {
        self.flows.iter().map(|(share, flow)| (*share, flow))
    }

    /// The density at N × d `points`, and 0 outside Ω.
    ///
    /// # Errors
    /// If the points do not have d coordinates, or a coordinate is NaN.
    pub fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array1<f64>> {
        Error::check_points(points, self.domain.dim())?;
        let (shares, flat) = (self.shares(), points.iter().copied().collect::<Vec<_>>());
        let mut density = Array1::from_elem(points.nrows(), shares[0] / self.domain.volume());
        for (focus, &share) in self.foci.iter().zip(&shares[1 + self.flows.len()..]) {
            density.scaled_add(share, &Array1::from(focus.densities(&self.domain, &flat)));
        }
        for (share, flow) in self.flows() {
            density.scaled_add(share, &flow.log_density(points)?.exp());
        }
        let inside = points.rows().into_iter().map(|x| self.domain.contains(&x.to_vec()));
        Ok(inside.zip(density).map(|(inside, p)| if inside { p } else { 0.0 }).collect())
    }

    /// Draws `count` points, and returns those in Ω with weights wᵢ such that Σ wᵢ f(xᵢ) is an
    /// unbiased estimate of ∫_Ω f.
    ///
    /// Each component k gets a whole number nₖ of the points, and wᵢ = 1/Σₖ nₖpₖ(xᵢ) whichever
    /// component xᵢ came from.
    ///
    /// # Errors
    /// If `count` is 0, or the points would have more than 2²⁸ coordinates in all.
    pub fn sample(
        &self,
        count: usize,
        sequence: Sequence,
        seed: u64,
    ) -> Result<(Array2<f64>, Array1<f64>)> {
        let dim = self.domain.dim();
        Error::check_count("count", count, 1..=(1 << 28) / dim)?;
        let Sample { points, weights } = self.draw(count, sequence, seed);
        let points = Array2::from_shape_vec((weights.len(), dim), points);
        Ok((points.expect("one row a point"), weights.into()))
    }

    /// Component k's points depend on `seed`, k and their number alone.
    pub(crate) fn draw(&self, count: usize, sequence: Sequence, seed: u64) -> Sample {
        let (domain, dim, counts) = (&self.domain, self.domain.dim(), self.counts(count));
        let mut points = Vec::with_capacity(count * dim);
        let mut x = vec![0.0; dim];
        let units = sequence.points(substream(seed, 0), counts[0], domain.cover_dim());
        for unit in units.chunks_exact(domain.cover_dim()) {
            if domain.place(unit, &mut x) {
                points.extend_from_slice(&x);
            }
        }
        // Drawing from a flow gives that flow's density for nothing.
        let mut known = Vec::new();
        for (k, (_, flow)) in self.flows.iter().enumerate() {
            let mut drawn = sequence.points(substream(seed, k as u64 + 1), counts[k + 1], dim);
            let log_densities = flow.carry(&mut drawn);
            let (first, mut kept) = (points.len() / dim, Vec::new());
            for (x, log_density) in drawn.chunks_exact(dim).zip(log_densities) {
                if self.is_interior(x) {
                    points.extend_from_slice(x);
                    kept.push(log_density);
                }
            }
            known.push((first, kept));
        }
        let foci = || self.foci.iter().zip(&counts[1 + self.flows.len()..]);
        for (k, (focus, &n)) in foci().enumerate() {
            let units = sequence.points(substream(!seed, k as u64), n, Focus::unit_dim(dim));
            for unit in units.chunks_exact(Focus::unit_dim(dim)) {
                focus.place(domain, unit, &mut x);
                if self.is_interior(&x) {
                    points.extend_from_slice(&x);
                }
            }
        }
        let mut totals = vec![counts[0] as f64 / domain.cover_volume(); points.len() / dim];
        for (focus, &n) in foci() {
            let densities = focus.densities(domain, &points);
            totals.iter_mut().zip(densities).for_each(|(total, p)| *total += n as f64 * p);
        }
        for (((_, flow), (first, own)), &n) in self.flows.iter().zip(known).zip(&counts[1..]) {
            let before = flow.log_densities(&points[..first * dim]);
            let after = flow.log_densities(&points[(first + own.len()) * dim..]);
            for (total, log_density) in totals.iter_mut().zip([before, own, after].concat()) {
                *total += n as f64 * log_density.exp();
            }
        }
        Sample { points, weights: totals.into_iter().map(f64::recip).collect() }
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.domain
    }

    #[cfg(feature = "io")]
    pub(crate) fn uniform_share(&self) -> f64 {
        self.uniform
    }

    pub(crate) fn foci(&self) -> &[Focus] {
        &self.foci
    }

    /// The mixture with exactly these shares, which add up to 1.
    #[cfg(feature = "io")]
    pub(crate) fn from_shares(domain: &Domain, uniform: f64, flows: Vec<(f64, Flow)>) -> Self {
        Self { uniform, flows, ..Self::uniform(domain) }
    }

    /// About how many multiplications a point costs.
    pub(crate) fn cost(&self) -> usize {
        self.flows.iter().map(|(_, flow)| flow.cost()).sum()
    }

    /// The share of the uniform density, then of each flow, then of each focus.
    fn shares(&self) -> Vec<f64> {
        let focused = if self.foci.is_empty() { 0.0 } else { 0.5 * self.uniform };
        let (flows, foci) = (self.flows.iter(), self.foci.iter());
        let others = flows.map(|flow| flow.0).chain(foci.map(|_| focused / self.foci.len() as f64));
        std::iter::once(self.uniform - focused).chain(others).collect()
    }

    /// The points for each share, by rounding the running sum.
    fn counts(&self, count: usize) -> Vec<usize> {
        let (mut sum, mut given, shares) = (0.0, 0, self.shares().into_iter());
        let take = |share| {
            sum += share;
            let before = std::mem::replace(&mut given, (sum * count as f64).round() as usize);
            given - before
        };
        shares.map(take).collect()
    }

    /// Rounding can put a flow's point exactly on a face, where data may be singular.
    fn is_interior(&self, x: &[f64]) -> bool {
        let (lower, upper) = (self.domain.lower(), self.domain.upper());
        (0..x.len()).all(|i| lower[i] < x[i] && x[i] < upper[i])
            && (self.domain.is_box() || self.domain.contains(x))
    }
}

pub(super) fn check_share(share: f64) -> Result<()> {
    if (0.0..=1.0).contains(&share) {
        return Ok(());
    }
    Err(Error::setting("share", format!("ε is {share}; choose it from 0 to 1")))
}

impl Sample {
    pub(crate) fn len(&self) -> usize {
        self.weights.len()
    }

    /// The terms of the integral of a function that has these `values`.
    pub(crate) fn terms(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        self.weights.iter().zip(values).map(|(w, f)| w * f).collect()
    }
}

/// (Σ|W|)²/ΣW²: how many equal terms would give an estimate as good. All zeros are equal terms.
pub(crate) fn effective_size(terms: &[f64]) -> f64 {
    let largest = terms.iter().fold(0.0, |largest: f64, w| largest.max(w.abs()));
    if largest == 0.0 {
        return terms.len() as f64;
    }
    let scaled = || terms.iter().map(|w| w.abs() / largest);
    scaled().sum::<f64>().powi(2) / scaled().map(|w| w * w).sum::<f64>()
}
