//! How the steps are divided into rounds.

/// Each round is this many times as long as the one before.
const GROWTH: usize = 3;
/// The steps of the first round, unless the whole run is short.
const FIRST: usize = 200;

/// Rounds of growing length that add up to `total`.
///
/// Each ends with the rate near 0, so each leaves a finished solution to compare with the last.
pub(super) fn growing(total: usize) -> Vec<usize> {
    let (mut lengths, mut next, mut left) = (Vec::new(), FIRST.min(total / (GROWTH + 1)), total);
    while next >= 10 && left >= GROWTH * next {
        lengths.push(next);
        (left, next) = (left - next, GROWTH * next);
    }
    lengths.push(left);
    lengths
}

/// Shortens the plan, whose `round` has `done` steps behind it, to `affordable` more steps.
///
/// A round at its start takes all that is left if the next would be no longer than itself.
pub(super) fn shorten(lengths: &mut Vec<usize>, round: usize, done: usize, affordable: usize) {
    let (planned, own) = (lengths[round..].iter().sum::<usize>() - done, lengths[round] - done);
    if planned > affordable && (affordable < own || done == 0 && affordable < 2 * own) {
        lengths.truncate(round);
        lengths.push(done + affordable.max(1));
    }
}
