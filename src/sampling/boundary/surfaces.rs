//! The survey in other than two dimensions, by Sobol points on each patch.

use super::batch::{Label, Survey, stream};
use super::stratum::{Region, Stratum, Window};
use crate::domain::Sheet;
use crate::sampling::Sequence;

/// About how many coordinates the first look at all the patches may compute.
const EFFORT: usize = 1 << 21;
/// How many points are labelled at a time.
const BATCH: usize = 1024;

/// The points of one look that bear one label.
struct Tally {
    label: Label,
    /// Their positions in the sequence.
    hits: Vec<u32>,
    /// The bounding box of their parameters.
    sides: Vec<(f64, f64)>,
    measure: f64,
}

impl Survey<'_> {
    pub(super) fn surfaces(&self) -> Vec<Stratum> {
        let mut sheets = self.domain.sheets();
        sheets.retain(|sheet| !self.is_periodic(&sheet.patch));
        let survey = |effort: usize| -> Vec<Stratum> {
            let share = effort / (sheets.len().max(1) * self.domain.dim());
            let count = share.next_power_of_two().clamp(16, effort >> 5);
            sheets.iter().enumerate().flat_map(|(k, sheet)| self.strata(sheet, k, count)).collect()
        };
        let strata = survey(EFFORT);
        // Look harder before a part is called empty. The last is what the others leave, and often is.
        let is_found = |part| strata.iter().any(|stratum| stratum.label.part == part);
        if (0..self.parts.saturating_sub(1)).all(is_found) { strata } else { survey(16 * EFFORT) }
    }

    /// The strata of the `index`-th sheet, from a first look at `count` points.
    fn strata(&self, sheet: &Sheet, index: usize, count: usize) -> Vec<Stratum> {
        let patch = &sheet.patch;
        let is_plain = patch.dim() == 0 || (self.parts == 1 && self.domain.is_box());
        let count = if is_plain { 1 } else { count };
        let stratum = |label, measure, region| Stratum {
            sheet: sheet.clone(),
            label,
            measure,
            region,
            stream: stream(patch, index),
        };
        let whole = Window { sides: vec![(0.0, 1.0); patch.dim()], seed: index as u64 };
        match &self.look(sheet, &whole, count)[..] {
            [] => return vec![],
            [all] if all.hits.len() == count => {
                return vec![stratum(all.label, all.measure, Region::Whole)];
            }
            _ => {}
        }
        let count = 4 * count;
        let narrow = |tally| {
            let (window, Tally { label, hits, measure, .. }) =
                self.zoom(sheet, &whole, tally, count);
            let share = hits.len() as f64 / count as f64;
            stratum(label, measure, Region::Scattered { window, share, hits })
        };
        let strata = self.look(sheet, &whole, count).into_iter().map(narrow);
        strata.filter(|stratum| stratum.measure != 0.0).collect()
    }

    /// Closes in on a small part, to measure it well and to waste few points in drawing from it.
    fn zoom(
        &self,
        sheet: &Sheet,
        whole: &Window,
        mut tally: Tally,
        count: usize,
    ) -> (Window, Tally) {
        let mut window = whole.clone();
        for round in 0..4 {
            // The part may reach past its outermost hits: by two spacings, more if hits are few.
            let spacing = (count as f64).powf(-1.0 / window.sides.len() as f64);
            let grow = |(&(lo, hi), &(from, to)): (&(f64, f64), &(f64, f64))| {
                let margin =
                    2.0 * spacing * (to - from) + 8.0 * (hi - lo) / tally.hits.len() as f64;
                ((lo - margin).max(0.0), (hi + margin).min(1.0))
            };
            let next = Window {
                sides: tally.sides.iter().zip(&window.sides).map(grow).collect(),
                ..window
            };
            let ratio = next.volume() / window.volume();
            if ratio > 0.25 && (round == 0 || ratio < 1.5) {
                break;
            }
            let closer =
                self.look(sheet, &next, count).into_iter().find(|t| t.label == tally.label);
            let Some(closer) = closer else { break };
            (window, tally) = (next, closer);
        }
        (window, tally)
    }

    /// Labels the first `count` Sobol points of `window`.
    fn look(&self, sheet: &Sheet, window: &Window, count: usize) -> Vec<Tally> {
        let (width, cell) = (window.sides.len(), window.volume() / count as f64);
        let mut tallies: Vec<Tally> = Vec::new();
        for start in (0..count).step_by(BATCH) {
            let batch = start..count.min(start + BATCH);
            let units = window.points(Sequence::Sobol, window.seed, batch.clone());
            let labelled = self.label(sheet, None, batch.len(), &units);
            for (row, (label, density)) in labelled.into_iter().enumerate() {
                let Some(label) = label else { continue };
                let k =
                    tallies.iter().position(|tally| tally.label == label).unwrap_or_else(|| {
                        tallies.push(Tally {
                            label,
                            hits: vec![],
                            sides: vec![(1.0, 0.0); width],
                            measure: 0.0,
                        });
                        tallies.len() - 1
                    });
                let tally = &mut tallies[k];
                tally.hits.push((start + row) as u32);
                tally.measure += density * cell;
                for (side, &u) in tally.sides.iter_mut().zip(&units[row * width..]) {
                    *side = (side.0.min(u), side.1.max(u));
                }
            }
        }
        if sheet.patch.is_even() {
            // One product, where the sum has gathered rounding.
            let (mut x, mut n) = (vec![0.0; self.domain.dim()], vec![0.0; self.domain.dim()]);
            let density = sheet.patch.at(&vec![0.5; width], &mut x, &mut n);
            tallies.iter_mut().for_each(|t| t.measure = density * (cell * t.hits.len() as f64));
        }
        tallies
    }
}
