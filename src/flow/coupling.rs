//! Coupling layers, and the Knothe–Rosenblatt stages that they are arranged in.

use std::ops::Range;

use super::FlowShape;
use super::cdf::Cdf;
use crate::network::Perceptron;
use crate::tape::Expr;

/// Sends each `moved` coordinate through a CDF that the `kept` ones decide.
#[derive(Clone, Debug)]
pub(super) struct Coupling {
    pub kept: Range<usize>,
    pub moved: Range<usize>,
    pub network: Perceptron,
    cells: usize,
}

/// The layers of a bounded KRnet in `dim` dimensions, from the data's side to the prior's.
///
/// The coordinates form blocks. Each stage works on those still active, with layers that move the
/// two halves in turn, and then freezes the last active block.
pub(super) fn couplings(dim: usize, shape: &FlowShape) -> Vec<Coupling> {
    let FlowShape { layers, width, cells, blocks, .. } = *shape;
    let stages = (1..=blocks).rev().map(|active| (active * dim).div_ceil(blocks));
    // A last stage of one coordinate has nothing to depend on, and is the identity.
    let stages = stages.filter(|&active| active > 1 || dim == 1);
    let (mut couplings, mut offset) = (Vec::new(), 0);
    for (active, index) in stages.flat_map(|active| (0..layers).map(move |index| (active, index))) {
        let (low, high) = (0..active / 2, active / 2..active);
        let (kept, moved) = if index % 2 == 0 || dim == 1 { (low, high) } else { (high, low) };
        let raw = 2 * cells * moved.len();
        // In one dimension the raw numbers are the biases of a layer without inputs.
        let sizes = if dim == 1 { vec![0, raw] } else { vec![kept.len(), width, width, raw] };
        let network = Perceptron::new(offset, &sizes);
        offset += network.layers().iter().map(|layer| layer.range().len()).sum::<usize>();
        couplings.push(Coupling { kept, moved, network, cells });
    }
    couplings
}

impl Coupling {
    pub(super) fn cdf(&self, point: &Point) -> Cdf {
        Cdf::new(self.network.of(point.get(&self.kept)), self.cells)
    }

    /// Applies [`Cdf::forward`] or [`Cdf::inverse`] to `point`; returns the log-determinant.
    pub(super) fn apply(&self, point: &mut Point, map: fn(&Cdf, Expr) -> (Expr, Expr)) -> Expr {
        let (image, log_slopes) = map(&self.cdf(point), point.get(&self.moved));
        point.set(&self.moved, image);
        log_slopes.sum_rows()
    }
}

/// A point of [−1, 1]ᵈ on its way through the layers, as runs of coordinates.
pub(super) struct Point(Vec<(Range<usize>, Expr)>);

impl Point {
    pub(super) fn new(coordinates: &[Expr]) -> Self {
        Self(vec![(0..coordinates.len(), Expr::stack(coordinates).narrow().confine())])
    }

    pub(super) fn coordinates(&self) -> Vec<Expr> {
        self.0.iter().flat_map(|(_, run)| run.split()).collect()
    }

    fn get(&self, range: &Range<usize>) -> Expr {
        Expr::stack(&self.within(range.clone()).map(|(_, run)| run).collect::<Vec<_>>())
    }

    fn set(&mut self, range: &Range<usize>, value: Expr) {
        let (before, after) = (self.within(0..range.start), self.within(range.end..usize::MAX));
        self.0 = before.chain([(range.clone(), value)]).chain(after).collect();
    }

    fn within(&self, range: Range<usize>) -> impl Iterator<Item = (Range<usize>, Expr)> {
        self.0.iter().filter_map(move |(has, run)| {
            let (start, end) = (has.start.max(range.start), has.end.min(range.end));
            (start < end).then(|| (start..end, run.slice(start - has.start..end - has.start)))
        })
    }
}
