//! What the candidates for new units gather from the points of a chunk.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::extents::Extents;
use super::newton::{Minimum, Pass};
use super::residual::Derivatives;
use super::rule::Chunk;
use super::unit::{Unit, times_shape};
use crate::cubature::Point;
use crate::form::Measure;
use crate::kernel::{Aligned, Level, dispatch};
use crate::linear::{Matrix, total};
use crate::team::Wire;

/// A cell resolves a unit if it is no longer than this share of the reach, wherever the unit has
/// more than this share of its height.
pub(super) const RESOLVED: f64 = 1.3;
const CORE: f64 = 0.03;

/// The candidates that meet a chunk, and whether it resolves each.
type Near = Vec<(usize, bool)>;

/// For a candidate φ and an unknown or eigenfunction: the form's two derivatives along φ, and ∫ φ².
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub slope: f64,
    pub curvature: f64,
    pub mass: f64,
}

/// The candidates. Those that differ in their shape alone come together, and share their profile.
pub(super) struct Groups<'a> {
    extents: Extents,
    /// With the place of the first among all.
    members: Vec<(usize, &'a [Unit])>,
}

impl<'a> Groups<'a> {
    pub(super) fn of(candidates: &'a [Unit], periods: &[f64]) -> Self {
        let (mut members, mut start) = (Vec::new(), 0);
        for alike in candidates.chunk_by(|a, b| {
            b.shape.is_some() && a.centre == b.centre && a.sharpness == b.sharpness
        }) {
            members.push((start, alike));
            start += alike.len();
        }
        Self { extents: Extents::of(members.iter().map(|own| &own.1[0]), periods), members }
    }
}

impl Wire for Tally {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.slope, self.curvature, self.mass).put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Wire::take(bytes).map(|(slope, curvature, mass)| Self { slope, curvature, mass })
    }
}

impl Pass<'_> {
    /// The candidates that meet a chunk, their tallies, and the chunk's share of the energy and of
    /// the square of each function.
    pub(super) fn tally(
        &self,
        chunk: &Chunk,
        found: &Minimum,
        candidates: &Groups,
    ) -> (Near, Vec<Tally>, Vec<[f64; 2]>) {
        let (space, dim, count) = (self.space, chunk.bounds.len(), found.coefficients.rows());
        let mut table = space.tabulate_with_factors(chunk);
        let shapes = Aligned::copied(
            &table.rows_from(space.first_shape)[..space.owners.len() * table.stride],
        );
        table.drop_factors(space);
        let jets = self.free_jets(&table, &found.coefficients);
        drop(table);
        let (inside, mut sizes) = (chunk.measure == Measure::Interior, vec![[0.0; 2]; count]);
        let Derivatives { first, second } = self.by_parts(chunk, found, &jets);
        for (at, jet) in jets.chunks_exact(1 + dim).enumerate().filter(|_| inside) {
            sizes[at % count][0] +=
                (1..=dim).map(|a| second[at * (1 + dim) + a] * jet[a] * jet[a]).sum::<f64>();
            sizes[at % count][1] +=
                chunk.weights[at / count] * jet[1..].iter().map(|slope| slope * slope).sum::<f64>();
        }
        // Turned, each function's entries are laid out like a row of a table.
        let [first, second] =
            [first, second].map(|flat| Matrix::from_rows(&flat, count * (1 + dim)).transposed());
        let (near, tallies) = dispatch!(Level::current(), simd => gather(simd, chunk, candidates, &shapes, [&first, &second]));
        (near, tallies, sizes)
    }
}

/// The candidates' sums over a chunk, from the table of the `shapes` and the form's two derivatives by
/// each entry of each function's jet.
#[inline(always)]
fn gather<S: Simd>(
    simd: S,
    chunk: &Chunk,
    candidates: &Groups,
    shapes: &[f64],
    [first, second]: [&Matrix; 2],
) -> (Near, Vec<Tally>) {
    let (dim, x) = (chunk.bounds.len(), chunk.coordinates());
    let (width, stride, count) = (x.stride(), (1 + dim) * x.stride(), first.rows() / (1 + dim));
    let mut weights = vec![0.0; width];
    // Inside, the first derivative was integrated by parts, and acts on values alone.
    let sloped = if chunk.measure == Measure::Interior { width } else { stride };
    if chunk.measure == Measure::Interior {
        weights[..chunk.len()].copy_from_slice(&chunk.weights);
    }
    let [mut plain, mut shaped] = [0; 2].map(|_| Aligned::zeros(stride));
    let (mut near, mut tallies) = (Vec::new(), Vec::new());
    let longer = |a: Point, b: &Point| std::array::from_fn(|i| a[i].max(b[i]));
    let longest = chunk.cells.iter().fold(Point::default(), longer);
    for group in candidates.extents.meeting(&chunk.bounds) {
        let (start, alike) = candidates.members[group];
        candidates.extents.tabulate(simd, group, &x, &mut plain);
        let is_coarse = |cell: &Point| (0..dim).any(|i| cell[i] * alike[0].sharpness[i] > RESOLVED);
        let mut cells = plain.iter().zip(&chunk.cells);
        let is_resolved =
            !is_coarse(&longest) || !cells.any(|(&value, cell)| value >= CORE && is_coarse(cell));
        for (c, unit) in (start..).zip(alike) {
            if let Some(shape) = unit.shape {
                shaped.copy_from_slice(&plain);
                times_shape(simd, &mut shaped, &shapes[shape * stride..], width);
            }
            let row = if unit.shape.is_some() { &shaped } else { &plain };
            near.push((c, is_resolved));
            let mass = weighted_sum(simd, &weights, row, true);
            for k in 0..count {
                let slope = weighted_sum(simd, &first.data()[k * stride..][..sloped], row, false);
                let curvature = weighted_sum(simd, &second.data()[k * stride..], row, true);
                tallies.push(Tally { slope, curvature, mass });
            }
        }
    }
    (near, tallies)
}

/// Σ weights × entries, or × their squares, as far as the shorter of the two goes.
#[inline(always)]
fn weighted_sum<S: Simd>(simd: S, weights: &[f64], entries: &[f64], squared: bool) -> f64 {
    let mut sum = f64x8::splat(simd, 0.0);
    for (weight, entry) in weights.as_chunks::<8>().0.iter().zip(entries.as_chunks::<8>().0) {
        let entry = f64x8::from_slice(simd, entry);
        sum += f64x8::from_slice(simd, weight) * if squared { entry * entry } else { entry };
    }
    total(sum.to_array())
}
