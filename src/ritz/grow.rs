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
use super::rule::Chunk;
use super::tally::{Groups, RESOLVED, Tally};
use super::unit::{REACH, Unit};
use crate::cubature::{MOST_DIMENSIONS, Point};

/// The lattices have the spacings 2⁻ˡ of the domain's longest side, for these l.
const LEVELS: std::ops::Range<i32> = 2..36;
/// A candidate carries the shapes of the landmarks within this share of its reach.
const NEAR: f64 = 0.3;

/// An error is seen by about (4π)^(d/2) candidates of a lattice, and by this many lattices.
const LEVELS_AT_ONCE: f64 = 4.0;

impl Pass<'_> {
    /// Up to `wanted` more units for the solution `found`, and about how large the square of each
    /// function's error is in the norm of the energy.
    pub(super) fn best_units(&self, found: &Minimum, wanted: usize) -> (Vec<Unit>, Vec<f64>) {
        let (candidates, count) = (self.candidates(), found.coefficients.rows());
        let (mut tallies, mut sizes) =
            (vec![Tally::default(); candidates.len() * count], vec![[0.0; 2]; count]);
        let (mut resolved, groups) =
            (vec![true; candidates.len()], Groups::of(&candidates, &self.space.periods));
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
}
