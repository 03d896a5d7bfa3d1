//! Choosing the local units that the solution needs most.
//!
//! The candidates lie on lattices of every spacing that the rule can resolve, alone and times the
//! shapes of a landmark nearby. With r the form's derivative along a candidate φ and a its second
//! derivative, adding φ alone would lower the energy by r²/2a, and move u by (r/a)·φ. Half of the
//! new units are the best by each of these two measures. The sum of r²/a over all candidates is a
//! multilevel estimate of the error's energy (Bramble, Pasciak and Xu, 1990).

use std::collections::HashSet;
use std::f64::consts::PI;

use super::newton::{Minimum, Pass};
use super::residual::Derivatives;
use super::rule::Chunk;
use super::unit::{Extent, REACH, Unit};
use crate::cubature::{MOST_DIMENSIONS, Point};
use crate::form::Measure;
use crate::kernel::vectorised;
use crate::linear::{Matrix, dot};
use crate::team::Wire;

/// The lattices have the spacings 2⁻ˡ of the domain's longest side, for these l.
const LEVELS: std::ops::Range<i32> = 2..36;
/// A cell resolves a unit if it is no longer than this share of the reach, wherever the unit has
/// more than this share of its height.
const RESOLVED: f64 = 1.3;
const CORE: f64 = 0.03;
/// A candidate carries the shapes of the landmarks within this share of its reach.
const NEAR: f64 = 0.3;

/// An error is seen by about (4π)^(d/2) candidates of a lattice, and by this many lattices.
const LEVELS_AT_ONCE: f64 = 4.0;

/// The candidates that meet a chunk, and whether it resolves each.
type Near = Vec<(usize, bool)>;

/// What a candidate gathers from the points, for each unknown or eigenfunction.
#[derive(Clone, Copy, Default)]
struct Tally {
    slope: f64,
    curvature: f64,
    mass: f64,
}

/// The candidates. Those that differ in their shape alone come together, and share their profile.
struct Groups<'a> {
    extents: Vec<Extent>,
    /// With the place of the first among all.
    members: Vec<(usize, &'a [Unit])>,
}

impl<'a> Groups<'a> {
    fn of(candidates: &'a [Unit]) -> Self {
        let (mut extents, mut members, mut start) = (Vec::new(), Vec::new(), 0);
        for alike in candidates.chunk_by(|a, b| {
            b.shape.is_some() && a.centre == b.centre && a.sharpness == b.sharpness
        }) {
            extents.push(alike[0].extent());
            members.push((start, alike));
            start += alike.len();
        }
        Self { extents, members }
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
    /// Up to `wanted` more units for the solution `found`, and about how large the square of each
    /// function's error is in the norm of the energy.
    pub(super) fn best_units(&self, found: &Minimum, wanted: usize) -> (Vec<Unit>, Vec<f64>) {
        let (candidates, count) = (self.candidates(), found.coefficients.rows());
        let (mut tallies, mut sizes) =
            (vec![Tally::default(); candidates.len() * count], vec![[0.0; 2]; count]);
        let (mut resolved, groups) = (vec![true; candidates.len()], Groups::of(&candidates));
        self.rule.sweep(
            |_, chunk| self.tally(chunk, found, &groups),
            |(near, own, size)| {
                sizes
                    .iter_mut()
                    .flatten()
                    .zip(size.iter().flatten())
                    .for_each(|(sum, term)| *sum += term);
                for (&(c, is_resolved), own) in near.iter().zip(own.chunks_exact(count)) {
                    resolved[c] &= is_resolved;
                    for (sum, own) in tallies[c * count..].iter_mut().zip(own) {
                        *sum = Tally {
                            slope: sum.slope + own.slope,
                            curvature: sum.curvature + own.curvature,
                            mass: sum.mass + own.mass,
                        };
                    }
                }
            },
        );
        let rank = |measure: usize| {
            let gain = |(tally, size): (&Tally, &[f64; 2])| {
                let step = tally.slope / tally.curvature;
                Some([step * tally.slope, step * step * tally.mass][measure] / size[measure])
                    .filter(|gain| gain.is_finite())
            };
            let gain = |c: usize| {
                (tallies[c * count..].iter().zip(&sizes).filter_map(gain).sum::<f64>(), c)
            };
            let mut gains: Vec<_> =
                (0..candidates.len()).filter(|&c| resolved[c]).map(gain).collect();
            gains.sort_by(|a, b| b.0.total_cmp(&a.0));
            gains.into_iter().map(|(_, c)| c)
        };
        let left = |k: usize| {
            let plain =
                (0..candidates.len()).filter(|&c| resolved[c] && candidates[c].shape.is_none());
            let gains =
                plain.map(|c| tallies[c * count + k]).map(|own| own.slope.powi(2) / own.curvature);
            let overlap = LEVELS_AT_ONCE * (4.0 * PI).powf(0.5 * self.space.problem.dim() as f64);
            gains.filter(|gain| gain.is_finite()).sum::<f64>() / overlap
        };
        let mut taken = HashSet::new();
        let best = rank(0).zip(rank(1)).flat_map(|(a, b)| [a, b]).filter(|&c| taken.insert(c));
        (best.take(wanted).map(|c| candidates[c].clone()).collect(), (0..count).map(left).collect())
    }

    fn spacing(&self, level: i32) -> Point {
        let (problem, domain) = (self.space.problem, self.space.problem.domain());
        let even =
            (0..domain.dim()).map(|i| domain.width(i)).fold(0.0, f64::max) * 0.5f64.powi(level);
        std::array::from_fn(|i| match i {
            _ if i >= domain.dim() => 1.0,
            _ if problem.periodic().contains(&i) => {
                domain.width(i) / (domain.width(i) / even).ceil().max(2.0 * REACH)
            }
            _ => even.min(0.5 * domain.width(i)),
        })
    }

    fn candidates(&self) -> Vec<Unit> {
        let (space, domain) = (self.space, self.space.problem.domain());
        let (dim, spacings): (_, Vec<_>) =
            (domain.dim(), LEVELS.map(|level| self.spacing(level)).collect());
        // The lattice point nearest to each point, and on the boundary the next one outside.
        let nearest = |_, chunk: &Chunk| {
            let mut places = Vec::new();
            for (level, h) in spacings.iter().enumerate() {
                for p in (0..chunk.len())
                    .filter(|&p| (0..dim).all(|i| chunk.cells[p][i] <= RESOLVED * REACH * h[i]))
                {
                    let index = |i: usize| {
                        let index = ((chunk.points[p * dim + i] - domain.lower()[i]) / h[i]
                            + chunk.normals[p * dim + i])
                            .round();
                        if space.periods[i].is_finite() {
                            index.rem_euclid((space.periods[i] / h[i]).round())
                        } else {
                            index
                        }
                    };
                    places.push((
                        level,
                        std::array::from_fn::<_, MOST_DIMENSIONS, _>(|i| {
                            if i < dim { index(i) as i64 } else { 0 }
                        }),
                    ));
                }
            }
            places.sort_unstable();
            places.dedup();
            places
        };
        let mut places = self.rule.map(nearest).concat();
        places.sort_unstable();
        places.dedup();
        let key = |unit: &Unit| {
            (
                unit.centre.iter().chain(&unit.sharpness).map(|x| x.to_bits()).collect::<Vec<_>>(),
                unit.shape,
            )
        };
        let (mut known, mut candidates): (HashSet<_>, _) =
            (space.units.iter().map(key).collect(), Vec::new());
        for (level, index) in places {
            let centre: Vec<_> = (0..dim)
                .map(|i| domain.lower()[i] + index[i] as f64 * spacings[level][i])
                .collect();
            let reach: Vec<_> = spacings[level][..dim].iter().map(|h| REACH * h).collect();
            let mut shapes = vec![None];
            let mut first = 0;
            for own in space.owners.chunk_by(|a, b| std::ptr::eq(*a, *b)) {
                if own[0].distance(&centre, &reach) <= NEAR {
                    shapes.extend((first..first + own.len().min(own[0].multiplied)).map(Some));
                }
                first += own.len();
            }
            let units = shapes.into_iter().map(|shape| Unit {
                centre: centre.clone(),
                sharpness: reach.iter().map(|r| r.recip()).collect(),
                shape,
            });
            candidates
                .extend(units.filter(|unit| space.is_periodic(unit) && known.insert(key(unit))));
        }
        candidates
    }

    /// The candidates that meet a chunk, their tallies, and the
    /// chunk's share of the energy and of the square of each function.
    fn tally(
        &self,
        chunk: &Chunk,
        found: &Minimum,
        candidates: &Groups,
    ) -> (Near, Vec<Tally>, Vec<[f64; 2]>) {
        let space = self.space;
        let (dim, count, globals) =
            (space.problem.dim(), found.coefficients.rows(), space.global_jets(chunk));
        let jets = self.free_jets(&space.tabulate_from(chunk, &globals), &found.coefficients);
        let (inside, mut sizes) = (chunk.measure == Measure::Interior, vec![[0.0; 2]; count]);
        let Derivatives { first, second } = self.by_parts(chunk, found, &jets);
        for (at, jet) in jets.chunks_exact(1 + dim).enumerate().filter(|_| inside) {
            sizes[at % count][0] +=
                (1..=dim).map(|a| second[at * (1 + dim) + a] * jet[a] * jet[a]).sum::<f64>();
            sizes[at % count][1] +=
                chunk.weights[at / count] * jet[1..].iter().map(|slope| slope * slope).sum::<f64>();
        }
        let (near, tallies) = vectorised(
            #[inline(always)]
            || self.gather(chunk, candidates, &globals, [&first, &second], count),
        );
        (near, tallies, sizes)
    }

    /// The candidates' sums over a chunk, from the form's two `derivatives` by each entry of the
    /// jets of `count` functions. Each quantity is a row over the points, so the loops vectorise.
    #[inline(always)]
    fn gather(
        &self,
        chunk: &Chunk,
        candidates: &Groups,
        globals: &[f64],
        derivatives: [&[f64]; 2],
        count: usize,
    ) -> (Near, Vec<Tally>) {
        let (space, dim, points) = (self.space, chunk.bounds.len(), chunk.len());
        let rows = |flat: &[f64]| Matrix::from_rows(flat, flat.len() / points).transposed();
        let ([first, second], x) = (derivatives.map(rows), rows(&chunk.points));
        let shapes = Matrix::from_fn((1 + dim) * space.owners.len(), points, |row, p| {
            let (shape, a) = (row / (1 + dim), row % (1 + dim));
            globals[(p * (1 + dim) + a) * space.globals() + space.first_shape + shape]
        });
        let [mut plain, mut shaped] = [0; 2].map(|_| Matrix::zeros(1 + dim, points));
        let (mut near, mut tallies, mut scratch) = (Vec::new(), Vec::new(), vec![0.0; points]);
        let longer = |a: Point, b: &Point| std::array::from_fn(|i| a[i].max(b[i]));
        let longest = chunk.cells.iter().fold(Point::default(), longer);
        // Most rows of the derivatives are 0: inside, the first is integrated by parts.
        let used = |all: &Matrix| {
            (0..all.rows()).map(|row| all.row(row).iter().any(|&x| x != 0.0)).collect()
        };
        let [has_first, has_second]: [Vec<bool>; 2] = [&first, &second].map(used);
        for group in
            Extent::meeting(candidates.extents.iter().copied(), &chunk.bounds, &space.periods)
        {
            let (start, alike) = candidates.members[group];
            let unit = &alike[0];
            unit.tabulate(&x, &space.periods, &mut plain, &mut scratch);
            let is_coarse = |cell: &Point| (0..dim).any(|i| cell[i] * unit.sharpness[i] > RESOLVED);
            let mut cells = plain.row(0).iter().zip(&chunk.cells);
            let is_resolved = !is_coarse(&longest)
                || !cells.any(|(&value, cell)| value >= CORE && is_coarse(cell));
            for (c, unit) in (start..).zip(alike) {
                if let Some(at) = unit.shape.map(|shape| shape * (1 + dim)) {
                    for a in 0..=dim {
                        let factors = plain.row(a).iter().zip(shapes.row(at));
                        let others = plain.row(0).iter().zip(shapes.row(at + a));
                        let half = if a == 0 { 0.5 } else { 1.0 };
                        for ((out, p), q) in shaped.row_mut(a).iter_mut().zip(factors).zip(others) {
                            *out = half * (p.0 * p.1 + q.0 * q.1);
                        }
                    }
                }
                let jet = if unit.shape.is_some() { &shaped } else { &plain };
                near.push((c, is_resolved));
                tallies.resize(near.len() * count, Tally::default());
                for a in 0..=dim {
                    scratch.iter_mut().zip(jet.row(a)).for_each(|(square, v)| *square = v * v);
                    for (k, tally) in tallies[(near.len() - 1) * count..].iter_mut().enumerate() {
                        let row = k * (1 + dim) + a;
                        if has_first[row] {
                            tally.slope += dot(first.row(row), jet.row(a));
                        }
                        if has_second[row] {
                            tally.curvature += dot(second.row(row), &scratch);
                        }
                        if a == 0 && chunk.measure == Measure::Interior {
                            tally.mass = dot(&chunk.weights, &scratch);
                        }
                    }
                }
            }
        }
        (near, tallies)
    }
}
