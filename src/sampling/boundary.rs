//! Quadrature on the boundary, stratified by part and by patch.

mod batch;
mod curves;
mod focused;
mod stratum;
mod surfaces;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::{Sequence, substream};
use crate::domain::Domain;
use crate::{Error, Result};
use stratum::Stratum;

/// Gives the part of each of a batch of boundary points, from the points and their outward unit
/// normals, both one a row.
pub(crate) type Classify<'a> = dyn Fn(&[f64], &[f64]) -> Vec<usize> + Sync + 'a;

/// A rule for one part Γ: ∫_Γ f ds ≈ Σ weightsᵢ f(pointsᵢ, normalsᵢ).
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct BoundaryPoints {
    /// N × d, one a row.
    pub(crate) points: Vec<f64>,
    /// N × d: the outward unit normals.
    pub(crate) normals: Vec<f64>,
    /// N, summing to the measure of the part.
    pub(crate) weights: Vec<f64>,
}

/// Where each part of a boundary lies, found once so that drawing points is cheap.
#[derive(Clone)]
pub(crate) struct BoundaryRule {
    domain: Domain,
    strata: Arc<[Stratum]>,
    measures: Vec<f64>,
}

impl BoundaryRule {
    /// Finds the `parts` parts that `classify` tells apart. The faces of the bounding box that
    /// are normal to a `periodic` axis are not boundary.
    ///
    /// Measures are exact up to rounding in 1-D and 2-D, and for faces and spheres that lie wholly
    /// in one part. Others are estimated from Sobol points.
    pub(crate) fn survey(
        domain: &Domain,
        periodic: &[usize],
        parts: usize,
        classify: &Classify<'_>,
    ) -> Result<Self> {
        if let Some(axis) = periodic.iter().find(|&&axis| axis >= domain.dim()) {
            let reason = format!("x{} is past the domain's {} dimensions", axis + 1, domain.dim());
            return Err(Error::setting("periodic", reason));
        }
        let survey = batch::Survey { domain, periodic, parts, classify };
        let strata = if domain.dim() == 2 { survey.curves() } else { survey.surfaces() };
        let mut measures = vec![0.0; parts];
        for stratum in &strata {
            let part = stratum.label.part;
            let unknown = || Error::Problem(format!("there is no boundary part {}", part + 1));
            *measures.get_mut(part).ok_or_else(unknown)? += stratum.measure;
        }
        if !measures.iter().all(|measure| measure.is_finite()) {
            return Err(Error::Domain("the measure of its boundary is not finite".into()));
        }
        if strata.is_empty() && periodic.is_empty() {
            return Err(Error::Domain(
                "its boundary is too small a share of its shapes' surfaces to be sampled".into(),
            ));
        }
        Ok(Self { domain: domain.clone(), strata: strata.into(), measures })
    }

    /// The measure of a part: 0 if it holds no point, and in 1-D the number of its points.
    pub(crate) fn measure(&self, part: usize) -> f64 {
        self.measures[part]
    }

    /// A rule for each part, empty unless `wanted`, with `count` points between them.
    ///
    /// Each (part, patch) gets one point, even if that makes more than `count`, and the rest go by
    /// measure. In 1-D each end appears once. How many a part gets does not depend on the seed.
    /// Opposite faces of a box get the same points but for the coordinate normal to them.
    pub(crate) fn draw(
        &self,
        count: usize,
        sequence: Sequence,
        seed: u64,
        wanted: &[bool],
        classify: &Classify<'_>,
    ) -> Vec<BoundaryPoints> {
        let strata: Vec<&Stratum> = self.strata.iter().filter(|s| wanted[s.label.part]).collect();
        let measures: Vec<f64> = strata.iter().map(|stratum| stratum.measure).collect();
        let counts = allocate(if self.domain.dim() == 1 { 0 } else { count }, &measures);
        let survey =
            batch::Survey { domain: &self.domain, periodic: &[], parts: wanted.len(), classify };
        let mut rules = vec![BoundaryPoints::default(); self.measures.len()];
        for (part, rule) in rules.iter_mut().enumerate() {
            let own = strata.iter().zip(&counts).filter(|(s, _)| s.label.part == part);
            let numbers = own.map(|(_, count)| count).sum::<usize>() * self.domain.dim();
            rule.points.reserve_exact(numbers);
            rule.normals.reserve_exact(numbers);
        }
        for (stratum, count) in strata.into_iter().zip(counts) {
            let units = stratum.units(count, sequence, substream(seed, stratum.stream), &survey);
            stratum.append(count, &units, self.domain.dim(), &mut rules[stratum.label.part]);
        }
        rules
    }
}

/// One point each, and the rest of `count` in proportion to `measures` by largest remainder.
/// Ties go in order, so opposite faces stay level.
fn allocate(count: usize, measures: &[f64]) -> Vec<usize> {
    let (spare, total) = (count.saturating_sub(measures.len()), measures.iter().sum::<f64>());
    let shares: Vec<f64> = measures.iter().map(|measure| measure / total * spare as f64).collect();
    let mut counts: Vec<usize> = shares.iter().map(|&share| 1 + share as usize).collect();
    let mut order: Vec<usize> = (0..measures.len()).collect();
    order.sort_by(|&a, &b| shares[b].fract().total_cmp(&shares[a].fract()));
    let left = count.saturating_sub(counts.iter().sum());
    order.into_iter().take(left).for_each(|k| counts[k] += 1);
    counts
}
