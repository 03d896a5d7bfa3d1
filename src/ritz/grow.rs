//! Choosing the local units that the solution needs most.
//!
//! The candidates lie on lattices of every spacing that the rule can resolve, alone and times the
//! shapes of a landmark nearby. With r the form's derivative along a candidate φ and a its second
//! derivative, adding φ alone would lower the energy by r²/2a, and move u by (r/a)·φ. Half of the
//! new units are the best by each of these two measures.

use std::collections::HashSet;

use super::newton::{Minimum, Pass};
use super::rule::Chunk;
use super::unit::{REACH, Unit, profile, wrapped};
use crate::cubature::{MOST_DIMENSIONS, Point};
use crate::form::Measure;

/// The lattices have the spacings 2⁻ˡ of the domain's longest side, for these l.
const LEVELS: std::ops::Range<i32> = 2..36;
/// A cell resolves a unit if it is no longer than this share of the reach, wherever the unit has
/// more than this share of its height.
const RESOLVED: f64 = 1.3;
const CORE: f64 = 0.03;
/// A candidate carries the shapes of the landmarks within this share of its reach.
const NEAR: f64 = 0.3;

/// What a candidate gathers from the points, for each unknown or eigenfunction.
#[derive(Clone, Copy, Default)]
struct Tally {
    slope: f64,
    curvature: f64,
    mass: f64,
}

impl Pass<'_> {
    /// Up to `wanted` more units, for the solution `found`.
    pub(super) fn best_units(&self, found: &Minimum, wanted: usize) -> Vec<Unit> {
        let (candidates, count) = (self.candidates(), found.coefficients.rows());
        let (mut tallies, mut sizes) =
            (vec![Tally::default(); candidates.len() * count], vec![[0.0; 2]; count]);
        let mut resolved = vec![true; candidates.len()];
        self.rule.sweep(
            |_, chunk| self.tally(chunk, found, &candidates),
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
        let mut taken = HashSet::new();
        let best = rank(0).zip(rank(1)).flat_map(|(a, b)| [a, b]).filter(|&c| taken.insert(c));
        best.take(wanted).map(|c| candidates[c].clone()).collect()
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
                    shapes.extend((first..first + own.len()).map(Some));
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

    /// The candidates that meet a chunk and whether it resolves them, their tallies, and the
    /// chunk's share of the energy and of the square of each function.
    fn tally(
        &self,
        chunk: &Chunk,
        found: &Minimum,
        candidates: &[Unit],
    ) -> (Vec<(usize, bool)>, Vec<Tally>, Vec<[f64; 2]>) {
        let (space, expansion) = (self.space, self.ritz.term(chunk.measure));
        let (dim, count, globals) =
            (space.problem.dim(), found.coefficients.rows(), space.global_jets(chunk));
        let jets = self.free_jets(&space.tabulate_from(chunk, &globals), &found.coefficients);
        let (inside, outputs) = (chunk.measure == Measure::Interior, expansion.function.outputs());
        // A candidate would not be added alone, so Nitsche's weight must not hold it back.
        let is_held = matches!(chunk.measure, Measure::Boundary(part) if space.problem.conditions()[part].is_dirichlet());
        let relief = if is_held { self.nitsche.recip() } else { 1.0 };
        // The first and the second derivative of the form by each entry of each jet.
        let (mut first, mut second) = (vec![0.0; jets.len()], vec![0.0; jets.len()]);
        let (copies, mut sizes) = (count * (1 + dim) / expansion.jet, vec![[0.0; 2]; count]);
        for copy in 0..copies {
            let own: Vec<_> = jets
                .chunks_exact(expansion.jet)
                .skip(copy)
                .step_by(copies)
                .flatten()
                .copied()
                .collect();
            let rows = chunk.expand(expansion, &own, self.nitsche);
            let mass = found
                .eigenvalues
                .get(copy)
                .filter(|_| inside)
                .map(|value| (value, chunk.expand(&self.ritz.mass, &own, 0.0)));
            for (p, row) in rows.chunks_exact(outputs).enumerate() {
                let start = (p * copies + copy) * expansion.jet;
                first[start..][..expansion.jet].copy_from_slice(&row[1..=expansion.jet]);
                for (&[a, _], entry) in expansion
                    .entries
                    .iter()
                    .zip(&row[1 + expansion.jet..])
                    .filter(|([a, b], _)| a == b)
                {
                    second[start + a] = relief * entry.abs();
                }
                if let Some((value, rows)) = &mass {
                    first[start] -= *value * rows[p * self.ritz.mass.function.outputs() + 1];
                    second[start] += value.abs() * chunk.weights[p];
                }
            }
        }
        for (at, jet) in jets.chunks_exact(1 + dim).enumerate().filter(|_| inside) {
            sizes[at % count][0] +=
                (1..=dim).map(|a| second[at * (1 + dim) + a] * jet[a] * jet[a]).sum::<f64>();
            sizes[at % count][1] +=
                chunk.weights[at / count] * jet[1..].iter().map(|slope| slope * slope).sum::<f64>();
        }
        let (mut near, mut tallies, mut reached) = (Vec::new(), Vec::new(), Vec::new());
        let (width, mut is_resolved, mut last) = (space.globals(), true, None::<&Unit>);
        for (c, unit) in candidates.iter().enumerate() {
            // Those that differ in their shape alone come together, and share their profile.
            if unit.shape.is_none()
                || last.is_none_or(|last| {
                    last.centre != unit.centre || last.sharpness != unit.sharpness
                })
            {
                (last, is_resolved) = (Some(unit), true);
                reached.clear();
                for (p, x) in
                    chunk.points.chunks_exact(dim).enumerate().take(
                        if unit.meets(&chunk.bounds, &space.periods) { usize::MAX } else { 0 },
                    )
                {
                    let y: Point = std::array::from_fn(|i| {
                        if i < dim {
                            wrapped(x[i] - unit.centre[i], space.periods[i]) * unit.sharpness[i]
                        } else {
                            0.0
                        }
                    });
                    let [value, slope] = profile(y[0] * y[0] + y[1] * y[1] + y[2] * y[2]);
                    if value > 0.0 {
                        is_resolved &= value < CORE
                            || (0..dim).all(|i| chunk.cells[p][i] * unit.sharpness[i] <= RESOLVED);
                        let entry = |a: usize| {
                            if a == 0 {
                                value
                            } else if a <= dim {
                                2.0 * slope * y[a - 1] * unit.sharpness[a - 1]
                            } else {
                                0.0
                            }
                        };
                        reached
                            .push((p, std::array::from_fn::<_, { 1 + MOST_DIMENSIONS }, _>(entry)));
                    }
                }
            }
            if reached.is_empty() {
                continue;
            }
            near.push((c, is_resolved));
            tallies.resize(near.len() * count, Tally::default());
            for &(p, mut jet) in &reached {
                if let Some(shape) = unit.shape {
                    let factor =
                        |a: usize| globals[(p * (1 + dim) + a) * width + space.first_shape + shape];
                    (1..=dim).for_each(|a| jet[a] = jet[a] * factor(0) + jet[0] * factor(a));
                    jet[0] *= factor(0);
                }
                for (k, tally) in tallies[(near.len() - 1) * count..].iter_mut().enumerate() {
                    let start = (p * count + k) * (1 + dim);
                    for a in 0..=dim {
                        tally.slope += first[start + a] * jet[a];
                        tally.curvature += second[start + a] * jet[a] * jet[a];
                    }
                    tally.mass += if inside { chunk.weights[p] * jet[0] * jet[0] } else { 0.0 };
                }
            }
        }
        (near, tallies, sizes)
    }
}
