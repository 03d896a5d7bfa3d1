//! Halving the cells in which two rules disagree about an integral.

use rayon::prelude::*;

use super::{Cell, Grading, Layout, Node, gauss};
use crate::tape::Interval;

/// A sweep halves the cells whose error is above this share of the largest.
const WORST: f64 = 0.3;
/// The most halvings, as a share of the cells at the start.
const MOST_HALVINGS: f64 = 0.7;

/// Some integrals, from the nodes inside and then those on the boundary.
pub(crate) type Integrals<'a> = dyn Fn(&[Node]) -> Vec<f64> + Sync + 'a;

/// A cell, its integrals by the finer rule, and how far the coarser rule is from them.
struct Judged {
    cell: Cell,
    sums: Vec<f64>,
    error: f64,
}

impl Layout {
    /// The gradings to add to `more` so that the rule of this `order` gets the `integrals` to within
    /// `goal`, or as near as a bounded number of cells can. The cells' errors add as squares.
    pub(crate) fn adapted(
        &self,
        more: &[Grading],
        order: usize,
        integrals: &Integrals,
        goal: f64,
    ) -> Vec<Grading> {
        let lines = [gauss(order), gauss(order + 1)];
        let sum = |cell: &Cell, rule: usize| {
            integrals(&[self.inside(cell, &lines[rule]), self.edge(cell, &lines[rule])].concat())
        };
        let with_sums = |cell: Cell| (sum(&cell, 1), cell);
        let judge = |(sums, cell): (Vec<f64>, Cell)| {
            let error = distance(&sums, &sum(&cell, 0));
            Judged { cell, sums, error }
        };
        // Along the axis on which that changes the integrals most.
        let halve = |own: &Judged| {
            let along = |axis: usize| {
                let halves = own.cell.halves(axis, own.cell.sides[axis].middle()).into_iter();
                let halves: Vec<_> =
                    halves.filter_map(|half| self.met(half)).map(with_sums).collect();
                let total = |k: usize| halves.iter().map(|half| half.0[k]).sum();
                (distance(&own.sums, &(0..own.sums.len()).map(total).collect::<Vec<_>>()), halves)
            };
            let best = (0..own.cell.sides.len()).map(along).max_by(|a, b| a.0.total_cmp(&b.0));
            best.into_iter().flat_map(|best| best.1).map(judge).collect::<Vec<_>>()
        };
        let mut cells: Vec<_> =
            self.cells(more).into_par_iter().map(with_sums).map(judge).collect();
        let (mut left, mut gradings) = ((MOST_HALVINGS * cells.len() as f64) as usize, Vec::new());
        while left > 0 && cells.iter().map(|own| own.error).fold(0.0, f64::hypot) > goal {
            cells.sort_by(|a, b| b.error.total_cmp(&a.error));
            let count = cells.partition_point(|own| own.error >= WORST * cells[0].error).min(left);
            let halves: Vec<_> = cells[..count].par_iter().flat_map_iter(halve).collect();
            gradings.extend(halves.iter().map(|own| grading(&own.cell)));
            cells.splice(..count, halves);
            left -= count;
        }
        gradings
    }
}

/// It is 0 if either is not finite, since no halving would mend that.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    let distance = a.iter().zip(b).map(|(a, b)| a - b).fold(0.0, f64::hypot);
    if distance.is_finite() { distance } else { 0.0 }
}

/// Asks for this cell, and for nothing of its neighbours.
fn grading(cell: &Cell) -> Grading {
    let core = |side: &Interval| {
        Interval::new(side.lo + 0.25 * side.width(), side.hi - 0.25 * side.width())
    };
    Grading {
        region: cell.sides.iter().map(core).collect(),
        size: cell.sides.iter().map(|side| side.width()).collect(),
        slope: f64::MAX,
        exponent: None,
    }
}
