//! Splitting an interval into the runs on which a function is constant.

use std::ops::Range;

/// Where in each cell of the scan to look: irrational, so that no round number is hit.
pub(super) const OFF_CENTRE: f64 = 0.381_966_011_250_105_1;

/// Bisection stops when there are more changes than this, as they are then noise.
const MAX_CHANGES: usize = 1 << 13;

/// The runs of equal labels that make up `range`, in order.
///
/// `label` labels a batch of parameters. It is asked at `cells` evenly spread ones, and more
/// closely near the ends; bisection then finds each change. A run shorter than `least` is
/// rounding, and joins its neighbour.
pub(crate) fn runs<L: Copy + PartialEq>(
    range: Range<f64>,
    cells: usize,
    least: f64,
    mut label: impl FnMut(&[f64]) -> Vec<L>,
) -> Vec<(Range<f64>, L)> {
    let least = least.min(1e-4 * (range.end - range.start));
    let scan = scan(&range, cells, least);
    let labelled: Vec<(f64, L)> = scan.iter().copied().zip(label(&scan)).collect();
    let is_change = |[a, b]: &[(f64, L); 2]| a.1 != b.1;
    let mut changes: Vec<_> = labelled.windows(2).map(|w| [w[0], w[1]]).filter(is_change).collect();
    for _ in 0..44 {
        if changes.is_empty() || changes.len() > MAX_CHANGES {
            break;
        }
        let middles: Vec<f64> = changes.iter().map(|[a, b]| 0.5 * (a.0 + b.0)).collect();
        let middles = middles.iter().copied().zip(label(&middles));
        let halves = changes.iter().zip(middles).flat_map(|(&[a, b], mid)| [[a, mid], [mid, b]]);
        changes = halves.filter(is_change).collect();
    }
    let mut runs = vec![(range.clone(), labelled[0].1)];
    for [(before, _), (after, next)] in changes {
        let mut start = 0.5 * (before + after);
        if let Some((short, _)) = runs.pop_if(|(run, _)| start - run.start < least) {
            start = short.start;
        }
        match runs.last_mut() {
            Some((run, last)) if *last == next => run.end = range.end,
            Some((run, _)) => {
                run.end = start;
                runs.push((start..range.end, next));
            }
            None => runs.push((start..range.end, next)),
        }
    }
    runs
}

/// Rising parameters: one in each cell, and a geometric series towards each end.
fn scan(range: &Range<f64>, cells: usize, least: f64) -> Vec<f64> {
    let width = range.end - range.start;
    let cell = width / cells as f64;
    let offsets = std::iter::successors(Some(0.25 * OFF_CENTRE * cell), |by| Some(0.25 * by));
    let offsets = offsets.take_while(|&by| by > (16.0 * least).max(1e-6 * width));
    let even = (0..cells).map(|i| range.start + (i as f64 + OFF_CENTRE) * cell);
    let mut scan: Vec<f64> =
        even.chain(offsets.flat_map(|by| [range.start + by, range.end - by])).collect();
    scan.sort_by(f64::total_cmp);
    scan
}
