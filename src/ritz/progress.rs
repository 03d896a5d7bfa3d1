//! What the steps from one space to the next say of the error, and of the rule that is needed.
//!
//! If each space at least halves the error, that of the smaller is at most twice the step, and that
//! of the larger at most the step. The two solves use Gauss rules of different orders on different
//! cells, so the step holds the error of the quadrature too. While errors fall fast, the smaller
//! space's solution is returned, since only its error is known. Otherwise the larger's is.

/// The order rises by one for each of these that the tolerance is below.
const FINER: [f64; 3] = [2e-4, 2e-5, 2e-6];
/// One of those rises waits until the steps are within this factor of the tolerance.
const FAR: f64 = 8.0;
/// The error of a space over the step to the next.
const SAFETY: f64 = 2.0;
/// Errors fall slowly if a step is more than this share of the one before.
const SLOW: f64 = 0.15;
/// The functions are nearly dependent, so rounding leaves about this error.
const ROUNDING: f64 = 2e-8;

pub(super) struct Progress {
    tolerance: f64,
    /// The order for a loose tolerance, and that of the last rule.
    least_order: usize,
    order: usize,
    /// The spaces that have been solved in, and the last step between two of them.
    pub solved: usize,
    last_step: Option<f64>,
}

pub(super) struct Estimate {
    pub error: f64,
    /// Whether the smaller space's solution is known to be good enough, or seems to be the better.
    pub smaller_will_do: bool,
    pub larger_is_worse: bool,
}

impl Progress {
    pub(super) fn new(least_order: usize, tolerance: f64) -> Self {
        let mut progress = Self { tolerance, least_order, order: 0, solved: 0, last_step: None };
        progress.order = progress.needed_order();
        progress
    }

    /// The lower of the two orders that the tolerance needs.
    pub(super) fn needed_order(&self) -> usize {
        self.least_order + FINER.iter().filter(|&&own| self.tolerance < own).count()
    }

    /// The order of the next rule, which is never that of the last.
    pub(super) fn next_order(&mut self) -> usize {
        let is_far = self.last_step.is_some_and(|step| step > FAR * self.tolerance);
        let lower = (self.needed_order() - usize::from(is_far)).max(self.least_order);
        self.order = lower + usize::from(self.order == lower);
        self.order
    }

    /// Takes note of a `step`, and of the size of Newton's last one. `whole` is the smaller space's
    /// error if the new units have taken only a share of it away.
    pub(super) fn estimate(&mut self, step: f64, unsettled: f64, whole: f64) -> Estimate {
        let last = self.last_step.unwrap_or(f64::INFINITY);
        let (step, is_slow) = (step + unsettled, step > SLOW * last);
        // The first step is from the network, and says nothing of how the errors fall.
        (self.solved, self.last_step) = (self.solved + 1, (self.solved > 0).then_some(step));
        // Steps that fall by q add up to q/(1 − q) of the last.
        let rest = (step / (last - step).max(0.0)).clamp(1.0, SAFETY);
        Estimate {
            error: (step * if is_slow { rest } else { SAFETY }).max(whole).max(ROUNDING),
            smaller_will_do: (SAFETY * step).max(whole) <= self.tolerance && !is_slow,
            larger_is_worse: step > SAFETY * last,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Progress;

    #[test]
    fn two_rules_in_a_row_never_have_one_order() {
        for near_from in 0..6 {
            let (mut progress, mut last) = (Progress::new(4, 1e-4), 0);
            for pass in 0..8 {
                let order = progress.next_order();
                assert!(order != last && (4..=6).contains(&order), "{near_from}, {pass}: {order}");
                assert!(pass <= near_from || order >= 5, "{near_from}, {pass}: {order}");
                progress.estimate(if pass < near_from { 0.1 } else { 2e-4 }, 0.0, 0.0);
                last = order;
            }
        }
    }

    #[test]
    fn steps_that_fall_slowly_are_summed() {
        let mut progress = Progress::new(4, 1e-2);
        let errors = [1.0, 1e-3, 0.6e-3].map(|step| progress.estimate(step, 0.0, 0.0).error);
        assert_eq!(errors[1], 2e-3);
        assert!((errors[2] - 0.9e-3).abs() < 1e-12);
    }
}
