//! One step of training, and the choice of the control variate's weight.

use crate::sampling::substream;
use crate::solver::{Batch, Solver, Stream, constraint};
use crate::tape::Sums;
use crate::{Error, Result};

/// The weight of the past in the running energy.
const ENERGY_MEMORY: f64 = 0.95;
/// The weights of the head are about this large if the solution's size was judged rightly.
const HEAD_SIZE: f64 = 0.1;
/// The batches on which the gradient's variance is measured.
const TRIALS: u64 = 4;

impl Solver {
    /// Takes `count` steps within one round. Each batch is drawn while the one before is used.
    pub(super) fn take_steps(&mut self, count: usize) -> Result<()> {
        let (end, mut next) = (self.state.step + count, None);
        while self.state.step < end {
            let (done, length) = self.state.place();
            if self.engine.losses.has_control()
                && [length / 10, length / 4, length / 2].contains(&done)
            {
                self.state.alpha = self.best_alpha();
                next = None;
            }
            let (step, alpha) = (self.state.step, self.state.alpha);
            let wanted = self.engine.losses.at(alpha).wanted();
            let draw = |step| self.batch(step, Stream::Batch.seed(&self.settings, step), &wanted);
            let batch = next.unwrap_or_else(|| draw(step));
            let sums;
            (next, sums) = rayon::join(
                || (step + 1 < end).then(|| draw(step + 1)),
                || self.gradient(&batch, alpha),
            );
            if !sums.outputs.iter().chain(&sums.gradient).all(|x| x.is_finite()) {
                return Err(self.diagnose(&batch));
            }
            let peak = self.settings.rate_factor.powi(self.state.rounds.len() as i32);
            self.descend(&sums, peak * self.settings.schedule.share(done, length));
        }
        Ok(())
    }

    pub(in crate::solver) fn gradient(&self, batch: &Batch, alpha: f64) -> Sums {
        self.engine.losses.at(alpha).evaluate(
            &self.team,
            batch,
            &self.shared(alpha),
            &self.state.parameters,
        )
    }

    /// α, then the constraints' multipliers.
    pub(in crate::solver) fn shared(&self, alpha: f64) -> Vec<f64> {
        [vec![alpha], constraint::solve(&self.engine.setup, &self.state.moments)].concat()
    }

    fn descend(&mut self, sums: &Sums, share: f64) {
        let state = &mut self.state;
        self.last_finite.clone_from(&state.parameters);
        state.descent.step(
            &mut state.parameters,
            &sums.gradient,
            self.settings.learning_rate * share,
        );
        let memory = if state.step == 0 { 0.0 } else { ENERGY_MEMORY };
        state.energy = memory * state.energy + (1.0 - memory) * sums.outputs[0];
        // Multipliers that lag by more than one step make the eigenfunctions oscillate.
        state.moments = sums.outputs[1..].to_vec();
        state.step += 1;
        if self.settings.scaling {
            self.stretch_head_step();
        }
    }

    /// Makes the last step of each output's weights proportional to their size, once that is large.
    /// A solution far larger than expected is then reached at an exponential pace.
    fn stretch_head_step(&mut self) {
        let ansatz = &self.engine.setup.ansatz;
        let head = self.engine.head;
        for output in 0..head.outputs - usize::from(ansatz.constants.is_logarithmic) {
            let places = || head.range().skip(output).step_by(head.outputs);
            let squares: f64 = places().map(|at| self.last_finite[at].powi(2)).sum();
            let stretch = ((squares / head.inputs as f64).sqrt() / HEAD_SIZE).max(1.0);
            for at in places() {
                let (old, new) = (self.last_finite[at], &mut self.state.parameters[at]);
                *new = old + stretch * (*new - old);
            }
        }
    }

    /// The α whose gradient has the least variance for its cost.
    ///
    /// The gradient is g₀ + α(g₁ − g₀), so its variance is a parabola in α. It is measured in the
    /// optimiser's own coordinates, where every direction counts alike.
    fn best_alpha(&self) -> f64 {
        let (losses, sizes) = (&self.engine.losses, self.engine.setup.sizes);
        let (seed, wanted) =
            (Stream::Variance.seed(&self.settings, self.state.step), losses.at(0.5).wanted());
        let trial = |index| {
            let batch = self.batch(self.state.step, substream(seed, index), &wanted);
            [0.0, 1.0]
                .map(|alpha| self.state.descent.whiten(&self.gradient(&batch, alpha).gradient))
        };
        let trials: Vec<_> = (0..TRIALS).map(trial).collect();
        let covariance = |a: usize, b: usize| -> f64 {
            let pairs = trials.iter().zip(trials.iter().cycle().skip(1));
            let products = pairs.flat_map(|(s, t)| {
                (0..s[0].len()).map(move |i| (s[a][i] - t[a][i]) * (s[b][i] - t[b][i]))
            });
            products.sum()
        };
        let (plain, mixed, full) = (covariance(0, 0), covariance(0, 1), covariance(1, 1));
        let price = |alpha: f64| {
            let variance = (1.0 - alpha).powi(2) * plain
                + 2.0 * alpha * (1.0 - alpha) * mixed
                + alpha * alpha * full;
            variance * losses.at(alpha).cost(sizes.batch, sizes.boundary_batch) as f64
        };
        let lowest = ((plain - mixed) / (plain - 2.0 * mixed + full)).clamp(0.0, 1.0);
        // A comparison with NaN fails, so second derivatives that are not finite leave α at 0.
        [1.0, lowest]
            .into_iter()
            .fold(0.0, |best, alpha| if price(alpha) < price(best) { alpha } else { best })
    }

    /// Why a batch gave no finite gradient: bad data at one of its points, or divergence.
    fn diagnose(&self, batch: &Batch) -> Error {
        let (setup, points) = (&self.engine.setup, &batch.interior.points);
        let checks = setup
            .problem
            .check_interior(points)
            .and_then(|()| setup.problem.check_boundary(&batch.boundary));
        checks
            .and_then(|()| self.probe()?.at_rest(points))
            .err()
            .unwrap_or_else(|| self.divergence())
    }
}
