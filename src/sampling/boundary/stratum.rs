//! The points of one patch that lie in one part, and how to draw them.

use std::ops::Range;

use super::BoundaryPoints;
use super::batch::{Label, Survey, orient};
use crate::domain::Sheet;
use crate::sampling::{Sequence, substream};

pub(super) struct Stratum {
    pub(super) sheet: Sheet,
    pub(super) label: Label,
    pub(super) measure: f64,
    pub(super) region: Region,
    /// Strata with the same stream draw the same parameters.
    pub(super) stream: u64,
}

/// A set of a patch's parameters.
pub(super) enum Region {
    Whole,
    /// Ranges of a curve's parameter, each with the total width of those before it.
    Ranges {
        ranges: Vec<(f64, Range<f64>)>,
        width: f64,
    },
    /// The `share` of `window` that bears the label, with the survey's `hits` in it.
    Scattered {
        window: Window,
        share: f64,
        hits: Vec<u32>,
    },
}

impl Region {
    pub(super) fn ranges(ranges: Vec<Range<f64>>) -> Self {
        let mut width = 0.0;
        let count_up = |range: Range<f64>| {
            let before = width;
            width += range.end - range.start;
            (before, range)
        };
        Self::Ranges { ranges: ranges.into_iter().map(count_up).collect(), width }
    }
}

/// A box of parameters, and the seed with which it was surveyed.
#[derive(Clone)]
pub(super) struct Window {
    pub(super) sides: Vec<(f64, f64)>,
    pub(super) seed: u64,
}

impl Window {
    pub(super) fn volume(&self) -> f64 {
        self.sides.iter().map(|(lo, hi)| hi - lo).product()
    }

    /// The points at these positions of a sequence, mapped into the window, one a row.
    pub(super) fn points(
        &self,
        sequence: Sequence,
        seed: u64,
        indices: impl ExactSizeIterator<Item = usize>,
    ) -> Vec<f64> {
        let mut units = vec![0.0; indices.len() * self.sides.len()];
        for (index, unit) in indices.zip(units.chunks_exact_mut(self.sides.len().max(1))) {
            sequence.point(seed, index, unit);
            unit.iter_mut().zip(&self.sides).for_each(|(u, (lo, hi))| *u = lo + *u * (hi - lo));
        }
        units
    }
}

impl Stratum {
    /// `count` rows of parameters, spread uniformly over the region.
    pub(super) fn units(
        &self,
        count: usize,
        sequence: Sequence,
        seed: u64,
        survey: &Survey,
    ) -> Vec<f64> {
        match &self.region {
            Region::Whole => spread(count, self.sheet.patch.dim(), sequence, seed),
            Region::Ranges { ranges, width } => {
                let mut units = spread(count, 1, sequence, seed);
                for t in &mut units {
                    let along = *t * width;
                    let (before, range) = &ranges[ranges[1..].partition_point(|r| r.0 <= along)];
                    *t = range.start + (along - before);
                }
                units
            }
            Region::Scattered { window, share, hits } => {
                // The first few Sobol points that are kept are not uniform; independent ones are.
                let sequence = if count < 32 { Sequence::Random } else { sequence };
                let tries = ((1.05 * count as f64 + 4.0) / share.max(1.0 / 16.0)) as usize;
                let mut units = self.kept(&window.points(sequence, seed, 0..tries), count, survey);
                // Any shortfall is made up by a run of the survey's own points, from a random start.
                let missing = count - units.len() / window.sides.len();
                let start = (substream(seed, u64::MAX) % hits.len() as u64) as usize;
                let spares = (start..start + missing).map(|k| hits[k % hits.len()] as usize);
                units.extend(window.points(Sequence::Sobol, window.seed, spares));
                units
            }
        }
    }

    /// The first rows of `units` that bear the label, up to `count` of them.
    fn kept(&self, units: &[f64], count: usize, survey: &Survey) -> Vec<f64> {
        let width = self.sheet.patch.dim();
        let labelled = survey.label(&self.sheet, None, units.len() / width, units);
        let rows = units.chunks_exact(width).zip(labelled);
        let kept = rows.filter(|(_, (label, _))| *label == Some(self.label));
        kept.take(count).flat_map(|(unit, _)| unit).copied().collect()
    }

    /// Adds the points at `count` rows of parameters to `rule`, weighted to sum to the measure.
    pub(super) fn append(
        &self,
        count: usize,
        units: &[f64],
        dim: usize,
        rule: &mut BoundaryPoints,
    ) {
        let (patch, first) = (&self.sheet.patch, rule.weights.len());
        let width = patch.dim();
        rule.points.resize((first + count) * dim, 0.0);
        rule.normals.resize((first + count) * dim, 0.0);
        let points = rule.points[first * dim..].chunks_exact_mut(dim);
        let normals = rule.normals[first * dim..].chunks_exact_mut(dim);
        for (row, (x, n)) in points.zip(normals).enumerate() {
            let density = patch.at(&units[row * width..][..width], x, n);
            rule.weights.push(if patch.is_even() { 1.0 } else { density.max(f64::MIN_POSITIVE) });
            orient(n, self.label.facing);
        }
        let total: f64 = rule.weights[first..].iter().sum();
        rule.weights[first..]
            .iter_mut()
            .for_each(|weight| *weight = *weight / total * self.measure);
    }
}

/// `count` points of the unit cube. With Sobol points, the first coordinate has one in each of
/// `count` equal cells, which is even for any count and not just for powers of two.
fn spread(count: usize, dim: usize, sequence: Sequence, seed: u64) -> Vec<f64> {
    let mut units = if dim == 1 { Sequence::Random } else { sequence }.points(seed, count, dim);
    if sequence == Sequence::Sobol {
        for (cell, first) in units.iter_mut().step_by(dim.max(1)).enumerate() {
            *first = (cell as f64 + *first) / count as f64;
        }
    }
    units
}
