//! How the steps are divided into rounds, and fitted into a time limit.

use std::time::Instant;

use super::Solver;

/// Each round is this many times as long as the one before.
const GROWTH: usize = 3;
/// About how many multiplications are done between two calls of the observer, and the most steps.
const STRIDE_WORK: usize = 5_000_000_000;
const LONGEST_STRIDE: usize = 50;
/// The last round's end and the final reading take up to this many times the end of the one before.
const RESERVE: f64 = 3.0;

/// What a time limit needs to know.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub start: Instant,
    /// The seconds that a step, and the end of a round, took lately.
    step: f64,
    pub review: f64,
}

impl Clock {
    pub(super) fn new() -> Self {
        Self { start: Instant::now(), step: 0.0, review: 0.0 }
    }

    /// Keeps a running mean of the seconds that `each` step takes.
    pub(super) fn note_steps(&mut self, each: f64) {
        self.step = if self.step == 0.0 { each } else { 0.8 * self.step + 0.2 * each };
    }
}

impl Solver {
    /// The steps between two calls of the observer.
    pub(super) fn stride(&self) -> usize {
        (STRIDE_WORK / self.engine.cost()).clamp(1, LONGEST_STRIDE)
    }

    /// Shortens the plan if it would not fit into the time limit.
    pub(super) fn keep_time(&mut self) {
        let Clock { start, step, review } = self.clock;
        let Some(limit) = self.settings.time_limit.filter(|_| step > 0.0) else { return };
        let left = limit.as_secs_f64() - start.elapsed().as_secs_f64() - RESERVE * review;
        let (round, done) = (self.state.rounds.len(), self.state.place().0);
        shorten(&mut self.state.lengths, round, done, self.team.least((left / step) as usize));
    }
}

/// Rounds of growing length that add up to `total`. The `first` is shorter if the whole run is short.
///
/// Each ends with the rate near 0, so each leaves a finished solution.
pub(crate) fn growing(first: usize, total: usize) -> Vec<usize> {
    let (mut lengths, mut next, mut left) = (Vec::new(), first.min(total / (GROWTH + 1)), total);
    while next >= 10 && left >= GROWTH * next {
        lengths.push(next);
        (left, next) = (left - next, GROWTH * next);
    }
    lengths.push(left);
    lengths
}

/// Makes one round of the one with this `index` and the next.
pub(super) fn join_from(lengths: &mut Vec<usize>, index: usize) {
    if index + 1 < lengths.len() {
        let next = lengths.remove(index + 1);
        lengths[index] += next;
    }
}

/// Shortens the plan, whose `round` has `done` steps behind it, to `affordable` more steps.
///
/// A round at its start takes all that is left if the next would be no longer than itself.
pub(crate) fn shorten(lengths: &mut Vec<usize>, round: usize, done: usize, affordable: usize) {
    let (planned, own) = (lengths[round..].iter().sum::<usize>() - done, lengths[round] - done);
    if planned > affordable && (affordable < own || done == 0 && affordable < 2 * own) {
        lengths.truncate(round);
        lengths.push(done + affordable.max(1));
    }
}

/// Whether the `step` lies in the round after those that are `over`, or at the end of the last.
#[cfg(feature = "io")]
pub(crate) fn is_on_plan(step: usize, lengths: &[usize], over: usize) -> bool {
    let total = |lengths: &[usize]| lengths.iter().try_fold(0usize, |sum, &n| sum.checked_add(n));
    let done = lengths.get(..over).and_then(total).and_then(|start| step.checked_sub(start));
    let room = lengths.get(over).copied().unwrap_or(1);
    total(lengths).is_some() && !lengths.contains(&0) && done.is_some_and(|done| done < room)
}
