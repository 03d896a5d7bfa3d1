//! How the steps are divided into rounds.

/// Each round is this many times as long as the one before.
const GROWTH: usize = 3;
/// No round is planned shorter than this, unless it is the only one.
const SHORTEST: usize = 150;

/// Rounds of growing length that add up to `total`.
///
/// Each ends with the rate near 0, so each leaves a finished solution to compare with the last.
pub(super) fn growing(total: usize) -> Vec<usize> {
    let units = |rounds: u32| (GROWTH.pow(rounds) - 1) / (GROWTH - 1);
    let rounds = (1..).take_while(|&rounds| total / units(rounds) >= SHORTEST).last().unwrap_or(1);
    let mut lengths: Vec<_> =
        (0..rounds - 1).map(|k| total / units(rounds) * GROWTH.pow(k)).collect();
    lengths.push(total - lengths.iter().sum::<usize>());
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
