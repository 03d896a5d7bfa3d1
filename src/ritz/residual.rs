//! The form's derivative at a solution, integrated by parts.
//!
//! A rule that barely resolves a candidate φ gets ∫ a·φ + v·∇φ wrong by a share of its large terms,
//! but ∫ (a − div v)·φ only by a share of itself. The jump of v across an interface is left out.

use super::newton::{Minimum, Pass};
use super::rule::Chunk;
use crate::form::{Expansion, Measure};

/// The step of the difference quotient for div v, as a share of the cell.
const STEP: f64 = 3e-6;

/// The weighted first and second derivative by each entry of each function's jet at each point.
pub(super) struct Derivatives {
    pub first: Vec<f64>,
    pub second: Vec<f64>,
}

impl Pass<'_> {
    /// The gradient by the coefficients at `found`. It is right only if the flux is continuous.
    pub(super) fn gradient_by_parts(&self, found: &Minimum) -> Vec<f64> {
        let (dim, count) = (self.space.problem.dim(), found.coefficients.rows());
        let mut gradient = vec![0.0; count * self.space.len()];
        let local = |_, chunk: &Chunk| {
            let table = self.space.tabulate(chunk);
            let first =
                self.by_parts(chunk, found, &self.free_jets(&table, &found.coefficients)).first;
            (
                table
                    .integrate([count, 1 + dim], &|k, p, a| first[(p * count + k) * (1 + dim) + a]),
                table.columns.clone(),
            )
        };
        self.rule.sweep(local, |(own, columns)| {
            for (i, column) in columns.into_iter().enumerate() {
                (0..count).for_each(|k| gradient[column * count + k] += own[(k, i)]);
            }
        });
        gradient
    }

    /// On a chunk where the solution `found` has these `jets`.
    pub(super) fn by_parts(&self, chunk: &Chunk, found: &Minimum, jets: &[f64]) -> Derivatives {
        let (dim, count) = (chunk.bounds.len(), found.coefficients.rows());
        let of =
            |measure, chunk, jets: &[f64]| self.derivatives(self.ritz.term(measure), chunk, jets);
        let mut own = of(chunk.measure, chunk, jets);
        let places = || (0..chunk.len() * count).map(|at| (at / count, at % count, at * (1 + dim)));
        if chunk.measure != Measure::Interior {
            let flux = of(Measure::Interior, chunk, jets).first;
            for ((p, _, at), i) in places().flat_map(|place| (0..dim).map(move |i| (place, i))) {
                own.first[at] += flux[at + 1 + i] * chunk.normals[p * dim + i];
            }
            return own;
        }
        for i in 0..dim {
            let mut moved = chunk.clone();
            for (x, cell) in moved.points.iter_mut().skip(i).step_by(dim).zip(&chunk.cells) {
                *x += (STEP * cell[i]).max(1e3 * f64::EPSILON * x.abs());
            }
            let jets = self.free_jets(&self.space.tabulate(&moved), &found.coefficients);
            let flux = self.derivatives(self.ritz.term(Measure::Interior), &moved, &jets).first;
            for (p, _, at) in places() {
                let step = moved.points[p * dim + i] - chunk.points[p * dim + i];
                own.first[at] -=
                    (flux[at + 1 + i] - std::mem::take(&mut own.first[at + 1 + i])) / step;
            }
        }
        if !found.eigenvalues.is_empty() {
            let mass = self.derivatives(&self.ritz.mass, chunk, jets);
            for (_, k, at) in places() {
                own.first[at] -= found.eigenvalues[k] * mass.first[at];
                own.second[at] += found.eigenvalues[k].abs() * mass.second[at];
            }
        }
        own
    }

    fn derivatives(&self, expansion: &Expansion, chunk: &Chunk, jets: &[f64]) -> Derivatives {
        let (jet, copies) = (expansion.jet, jets.len() / (chunk.len() * expansion.jet));
        let (mut first, mut second) = (vec![0.0; jets.len()], vec![0.0; jets.len()]);
        for copy in 0..copies {
            let own = jets.chunks_exact(jet).skip(copy).step_by(copies).flatten();
            let rows = chunk.expand(expansion, &own.copied().collect::<Vec<_>>(), self.nitsche);
            for (p, row) in rows.chunks_exact(expansion.function.outputs()).enumerate() {
                let start = (p * copies + copy) * jet;
                first[start..][..jet].copy_from_slice(&row[1..=jet]);
                let entries = expansion.entries.iter().zip(&row[1 + jet..]);
                for (&[a, _], entry) in entries.filter(|([a, b], _)| a == b) {
                    second[start + a] = entry.abs();
                }
            }
        }
        Derivatives { first, second }
    }
}
