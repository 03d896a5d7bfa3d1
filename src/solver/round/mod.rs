//! A round: [`train`] the network, [`finish`] with a Ritz solve, [`judge`] the result, and
//! [`refit`] the flow. Where there is no Gauss rule to finish on, [`estimate`] takes its place.

mod estimate;
mod finish;
mod judge;
mod refit;
mod train;

use std::time::Instant;

use super::plan::join_from;
use super::{Solver, Verdict};
use crate::{Density, Result};
pub(super) use finish::intricate;
pub(super) use judge::OPAQUE;

/// A round of training that is over.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Round {
    /// The density that its points came from.
    pub density: Density,
    /// The verdict at its end.
    pub verdict: Verdict,
}

impl Solver {
    /// Takes the steps up to the next call of the observer.
    pub(super) fn advance(&mut self) -> Result<()> {
        if let Some(last) = self.state.rounds.last().filter(|_| self.state.between_rounds) {
            self.refit(last.verdict.effective_share)?;
            (self.state.between_rounds, self.set) = (false, Default::default());
        }
        self.keep_time();
        let (done, length) = self.state.place();
        let (count, start) = ((length - done).min(self.stride()), Instant::now());
        self.take_steps(count)?;
        self.clock.note_steps(start.elapsed().as_secs_f64() / count as f64);
        if done + count == length { self.end_round() } else { Ok(()) }
    }

    pub(super) fn end_round(&mut self) -> Result<()> {
        let (start, (mut verdict, reading)) = (Instant::now(), self.measure(false));
        self.look_for_lower_bound()?;
        if !verdict.energy.is_finite() {
            return Err(self.divergence());
        }
        let is_spent = match self.engine.setup.landmarks.layout.is_some() {
            true => self.finish(&mut verdict)?,
            false => self.estimate(&mut verdict, &reading).map(|()| false)?,
        };
        self.clock.review = start.elapsed().as_secs_f64();
        let (settings, sizes) = (&self.settings, self.engine.setup.sizes);
        let is_automatic = settings.steps.is_none() && settings.rounds.is_none();
        let may_stop = settings.tolerance.is_some() || is_automatic;
        if may_stop && (verdict.estimated_error <= sizes.tolerance || is_spent) {
            self.state.lengths.truncate(self.state.rounds.len() + 1);
        } else if is_automatic && verdict.estimated_error > sizes.out_of_reach * sizes.tolerance {
            join_from(&mut self.state.lengths, self.state.rounds.len() + 1);
        }
        self.state.rounds.push(Round { density: self.state.density.clone(), verdict });
        self.state.between_rounds = true;
        Ok(())
    }
}
