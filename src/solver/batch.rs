//! The points of each step.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Solver, Stream};
use crate::Strategy;
use crate::sampling::{BoundaryPoints, Sample, substream};

pub(super) struct Batch {
    pub interior: Sample,
    /// A rule for each part of the boundary.
    pub boundary: Vec<BoundaryPoints>,
}

impl Solver {
    /// The batch for this `step` that belongs to `seed`, with points on the `wanted` parts of the boundary.
    pub(super) fn batch(&self, step: usize, seed: u64, wanted: &[bool]) -> Batch {
        let (setup, sequence) = (&self.engine.setup, self.settings.sequence);
        let (dim, is_early) = (setup.problem.dim(), step < setup.sizes.early_steps);
        let [count, boundary_count] = [setup.sizes.batch, setup.sizes.boundary_batch]
            .map(|size| if is_early { size / 2 } else { size });
        let mut interior = match self.training_set() {
            Some(set) => subset(set, dim, count, seed),
            None => self.state.density.draw(count, sequence, seed),
        };
        if self.settings.plain_mean && self.state.density.flows().len() == 0 {
            interior.weights.iter_mut().for_each(|weight| *weight /= setup.volume);
        }
        let (count, seed) = (boundary_count, substream(seed, u64::MAX));
        let foci = &setup.ansatz.constants.boundary_foci;
        Batch {
            interior,
            boundary: setup.problem.focused_boundary_points(foci, count, sequence, seed, wanted),
        }
    }

    /// This round's training set, if the settings ask for one.
    pub(super) fn training_set(&self) -> Option<&Sample> {
        let (size, density) = (self.settings.training_set?, &self.state.density);
        // With one seed and as many points from each component, a growing set keeps its old points.
        let (size, round) = match self.settings.strategy {
            Strategy::Growing => (size * (density.flows().len() + 1), 0),
            // Between rounds, the flow is fitted on the set of the round that has just ended.
            _ => {
                let round = self.state.rounds.len() - usize::from(self.state.between_rounds);
                let grown = size as f64 * self.settings.set_factor.powi(round as i32);
                ((grown as usize).clamp(1, (1 << 27) / density.domain().dim()), round)
            }
        };
        let seed = Stream::TrainingSet.seed(&self.settings, round);
        Some(self.set.get_or_init(|| density.draw(size, self.settings.sequence, seed)))
    }
}

/// `count` of the points at random, weighted so as to stand for all.
fn subset(set: &Sample, dim: usize, count: usize, seed: u64) -> Sample {
    if count >= set.len() {
        return set.clone();
    }
    let (mut rng, factor) =
        (Xoshiro256PlusPlus::seed_from_u64(seed), set.len() as f64 / count as f64);
    // With all the picks known first, the processor fetches many points at once.
    let picks: Vec<_> = (0..count).map(|_| rng.random_range(0..set.len())).collect();
    let mut points = Vec::with_capacity(count * dim);
    picks.iter().for_each(|index| points.extend_from_slice(&set.points[index * dim..][..dim]));
    Sample { points, weights: picks.iter().map(|&index| factor * set.weights[index]).collect() }
}
