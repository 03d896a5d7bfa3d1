//! The points of a Ritz solve, in chunks that are each of one measure and close together.

use rayon::prelude::*;

use crate::Problem;
use crate::cubature::{Cubature, Node, Point};
use crate::form::{Expansion, Measure};
use crate::linear::Matrix;
use crate::sampling::{BoundaryPoints, Sample};
use crate::tape::{Columns, Interval};
use crate::team::{Team, Wire};

/// The points of a chunk in a Gauss rule. Its table then stays in cache, and few units reach it.
const POINTS: usize = 128;
/// On random points a chunk has about this many entries for each function, in whole tiles of points.
const ENTRIES: usize = 512;
/// The chunks that are worked on at once. Their results are added up in order, so that the sum
/// has the same bits on any number of threads.
const AT_ONCE: usize = 24;

/// A cell counts as at least this share of its length deep. A larger weight on the boundary would
/// drown the soft modes in rounding.
const SLIVER: f64 = 1e-3;

#[derive(Clone)]
pub(super) struct Rule {
    pub chunks: Vec<Chunk>,
    /// Who shares in a sweep.
    team: Team,
}

#[derive(Clone)]
pub(super) struct Chunk {
    pub measure: Measure,
    pub points: Vec<f64>,
    pub normals: Vec<f64>,
    pub weights: Vec<f64>,
    /// On the boundary, one over the depth in which functions vary. Nitsche's weight is a multiple.
    pub thinness: Vec<f64>,
    /// The lengths of each point's cell, in a Gauss rule.
    pub cells: Vec<Point>,
    pub bounds: Vec<Interval>,
}

impl Rule {
    /// `scales` gives the lengths over which functions vary at a node.
    pub(super) fn of_cubature(
        problem: &Problem,
        cubature: &Cubature,
        scales: &(dyn Fn(&Node) -> Point + Sync),
    ) -> Self {
        let dim = problem.dim();
        let flat = |nodes: &[Node], of: fn(&Node) -> &Point| {
            nodes.iter().flat_map(|node| &of(node)[..dim]).copied().collect::<Vec<_>>()
        };
        let chunk = |measure: Measure, nodes: &[Node]| {
            let thinness = nodes.iter().map(|node| {
                let scales = if measure == Measure::Interior { node.cell } else { scales(node) };
                let least = SLIVER * node.cell.into_iter().fold(0.0, f64::max);
                (0..dim).map(|i| node.normal[i].abs() / scales[i].max(least)).sum()
            });
            let weights = nodes.iter().map(|node| node.weight).collect();
            let chunk = Chunk::new(
                measure,
                flat(nodes, |node| &node.x),
                flat(nodes, |node| &node.normal),
                weights,
            );
            Chunk {
                thinness: thinness.collect(),
                cells: nodes.iter().map(|node| node.cell).collect(),
                ..chunk
            }
        };
        let mut chunks: Vec<_> = cubature
            .interior
            .par_chunks(POINTS)
            .map(|nodes| chunk(Measure::Interior, nodes))
            .collect();
        let edge = &cubature.boundary;
        let parts = problem.parts_of(&flat(edge, |node| &node.x), &flat(edge, |node| &node.normal));
        for part in 0..problem.conditions().len() {
            let nodes: Vec<_> = edge
                .iter()
                .zip(&parts)
                .filter(|(_, own)| **own == part)
                .map(|(node, _)| *node)
                .collect();
            chunks.par_extend(
                nodes.par_chunks(POINTS / 2).map(|nodes| chunk(Measure::Boundary(part), nodes)),
            );
        }
        Self { chunks, team: Team::default() }
    }

    /// The rule of random points, with the same `thinness` everywhere.
    pub(super) fn of_samples(
        dim: usize,
        sample: &Sample,
        boundary: &[BoundaryPoints],
        thinness: f64,
    ) -> Self {
        let (size, mut chunks, no_normals) = (
            (ENTRIES / (1 + dim)).next_multiple_of(32),
            Vec::new(),
            vec![0.0; sample.points.len()],
        );
        let parts = boundary.iter().enumerate().map(|(part, rule)| {
            (Measure::Boundary(part), [&rule.points, &rule.normals, &rule.weights])
        });
        for (measure, [points, normals, weights]) in
            parts.chain([(Measure::Interior, [&sample.points, &no_normals, &sample.weights])])
        {
            for ((points, normals), weights) in
                points.chunks(size * dim).zip(normals.chunks(size * dim)).zip(weights.chunks(size))
            {
                let chunk =
                    Chunk::new(measure, points.to_vec(), normals.to_vec(), weights.to_vec());
                chunks.push(Chunk { thinness: vec![thinness; weights.len()], ..chunk });
            }
        }
        Self { chunks, team: Team::default() }
    }

    pub(super) fn shared_among(self, team: &Team) -> Self {
        Self { team: team.clone(), ..self }
    }

    /// Works on the chunks in parallel, and shows the results to `gather` in order.
    pub(super) fn sweep<T: Wire + Send>(
        &self,
        work: impl Fn(usize, &Chunk) -> T + Sync,
        mut gather: impl FnMut(T) + Send,
    ) {
        let (at_once, mut results) = (AT_ONCE.next_multiple_of(self.team.size()), Vec::new());
        for (group, chunks) in self.chunks.chunks(at_once).enumerate() {
            let next = || self.team.share(chunks.len(), |k| work(group * at_once + k, &chunks[k]));
            (results, ()) = rayon::join(next, || results.into_iter().for_each(&mut gather));
        }
        results.into_iter().for_each(gather);
    }

    pub(super) fn map<T: Send>(&self, work: impl Fn(usize, &Chunk) -> T + Sync) -> Vec<T> {
        self.chunks.par_iter().enumerate().map(|(k, chunk)| work(k, chunk)).collect()
    }
}

impl Chunk {
    fn new(measure: Measure, points: Vec<f64>, normals: Vec<f64>, weights: Vec<f64>) -> Self {
        let dim = points.len() / weights.len();
        let side = |i: usize| {
            points
                .iter()
                .skip(i)
                .step_by(dim)
                .fold(Interval::point(points[i]), |side, &x| side.hull(Interval::point(x)))
        };
        Self {
            measure,
            bounds: (0..dim).map(side).collect(),
            points,
            normals,
            weights,
            thinness: Vec::new(),
            cells: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    /// A row for each axis. The padding repeats the last point, so that every unit is finite there.
    pub(super) fn coordinates(&self) -> Matrix {
        let (dim, last) = (self.bounds.len(), self.len() - 1);
        Matrix::from_fn(dim, self.len().next_multiple_of(8), |i, p| {
            self.points[p.min(last) * dim + i]
        })
    }

    /// The outputs of `expansion` at each point times its weight, for these `jets` and a Dirichlet
    /// weight of `nitsche`·stiffness/depth.
    pub(super) fn expand(&self, expansion: &Expansion, jets: &[f64], nitsche: f64) -> Vec<f64> {
        let (dim, gammas): (_, Vec<_>) =
            (self.bounds.len(), self.thinness.iter().map(|thinness| nitsche * thinness).collect());
        let columns = [
            Columns::Each(&self.points, dim),
            Columns::Each(&self.normals, dim),
            Columns::Each(&gammas, 1),
            Columns::Each(jets, expansion.jet),
        ];
        let mut rows = expansion.function.values(self.len(), &columns);
        for (row, weight) in rows.chunks_exact_mut(expansion.function.outputs()).zip(&self.weights)
        {
            row.iter_mut().for_each(|entry| *entry *= weight);
            // A power of ∇u has no second derivative where that vanishes.
            row[1 + expansion.jet..]
                .iter_mut()
                .filter(|entry| !entry.is_finite())
                .for_each(|entry| *entry = 0.0);
        }
        rows
    }
}
