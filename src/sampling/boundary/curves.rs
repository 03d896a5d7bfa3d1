//! The survey in 2-D, where bisection finds the ends of each part.

use std::ops::Range;

use super::batch::{Label, Survey, stream};
use super::stratum::{Region, Stratum};
use crate::domain::{Patch, Stretch, runs};

/// The most cells in the scan of one stretch, and about the most in all.
const CELLS: usize = 1 << 13;
const ALL_CELLS: usize = 1 << 21;

impl Survey<'_> {
    pub(super) fn curves(&self) -> Vec<Stratum> {
        let outline = self.domain.outline();
        let cells = if self.parts == 1 { 1 } else { (ALL_CELLS / outline.len().max(1)).min(CELLS) };
        let mut strata = Vec::new();
        for (index, stretch) in outline.iter().enumerate() {
            let Stretch { sheet, .. } = stretch;
            if self.is_periodic(&sheet.patch) {
                continue;
            }
            for (label, ranges) in self.divide(stretch, cells.max(1)) {
                let measure = ranges.iter().map(|range| length(&sheet.patch, range)).sum();
                let (region, stream) = (Region::ranges(ranges), stream(&sheet.patch, index));
                strata.push(Stratum { sheet: sheet.clone(), label, measure, region, stream });
            }
        }
        strata.retain(|stratum| stratum.measure != 0.0);
        strata
    }

    /// The ranges of `stretch` that bear each label.
    fn divide(&self, stretch: &Stretch, cells: usize) -> Vec<(Label, Vec<Range<f64>>)> {
        let Stretch { sheet, range, facing } = stretch;
        let speed = length(&sheet.patch, range) / (range.end - range.start);
        let label = |batch: &[f64]| {
            let labelled = self.label(sheet, Some(*facing), batch.len(), batch);
            labelled.into_iter().map(|(label, _)| label).collect()
        };
        let mut groups: Vec<(Label, Vec<Range<f64>>)> = Vec::new();
        for (run, label) in runs(range.clone(), cells, 4.0 * self.domain.tolerance() / speed, label)
        {
            match groups.iter_mut().find(|group| Some(group.0) == label) {
                Some(group) => group.1.push(run),
                None => groups.extend(label.map(|label| (label, vec![run]))),
            }
        }
        groups
    }
}

/// The length of a curve over `range`, by the midpoint rule if its speed varies.
fn length(patch: &Patch, range: &Range<f64>) -> f64 {
    let width = range.end - range.start;
    let cells = if patch.is_even() { 1 } else { 16 + (65536.0 * width) as usize };
    let cell = width / cells as f64;
    (0..cells).map(|i| patch.along(range.start + (i as f64 + 0.5) * cell).2 * cell).sum()
}
