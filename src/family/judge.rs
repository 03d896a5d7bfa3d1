//! The end of a round: the network against members that it has not seen, and what comes next.

use rayon::prelude::*;

use super::member::Member;
use super::sizes::Sizes;
use super::solver::Stream;
use super::{FamilySolver, FamilyVerdict, places};
use crate::tape::{Columns, Precision, Program};
use crate::{Flow, FlowShape, Result, Status, Strategy};

/// The fresh members that are solved by themselves: as many as this share of the work pays for,
/// within these limits. Half are spread evenly, and half are where the error is likely to be worst.
const CHECK_SHARE: f64 = 0.15;
const CHECKS: [usize; 2] = [8, 32];
/// The shortcut adds this many of each kind.
const SCREENED: usize = 128;
/// If fresh members are this much worse than those trained on, the next round has this many times as
/// many members.
const OVERFITTED: f64 = 1.15;
const GROWTH: usize = 4;

impl FamilySolver {
    pub(super) fn judge(&mut self) -> Result<()> {
        let (dim, round) = (self.workshop.family.parameters().len(), self.state.rounds.len());
        let seed = Stream::Checks.seed(&self.workshop.settings, round);
        let affordable =
            CHECK_SHARE * self.sizes.work(self.state.step) / self.state.supply.work_of_one;
        let half = (affordable as usize).clamp(CHECKS[0], CHECKS[1]) / 2;
        let program = Program::new(&self.model.function, Precision::F64);
        let misses = |solver: &Self, members: &[Member]| -> Vec<Vec<f64>> {
            members.par_iter().map(|own| solver.misses(&program, own)).collect()
        };
        let errors = |solver: &Self, members: &[Member]| -> Vec<f64> {
            misses(solver, members)
                .iter()
                .map(|own| own.iter().sum::<f64>().sqrt().min(1.0))
                .collect()
        };

        let screened = self.by_shortcut(&places::even(dim, SCREENED, !seed))?;
        let mut suspects = self.by_shortcut(&places::ends(dim, SCREENED, !seed))?;
        let mut ranked: Vec<_> = errors(self, &suspects).into_iter().zip(&suspects).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut likely: Vec<_> = ranked.iter().take(half / 2).map(|own| own.1.at.clone()).collect();
        let wanted = (half - likely.len()) / 2;
        likely.extend(
            self.state.flow.iter().flat_map(|flow| places::of_flow(flow, dim, wanted, seed)),
        );
        let is_new = |at: &Vec<f64>| self.state.members.iter().all(|own| own.at != *at);
        likely.extend(places::ends(dim, 8 * half, seed).into_iter().filter(is_new));
        likely.truncate(half);
        let mut even = self.one_by_one(&[places::even(dim, half, seed), likely].concat())?;
        suspects.extend(even.split_off(half));

        let whole = |(error, own): (f64, &Member)| error.hypot(own.error).min(1.0);
        let mean = |members: &[Member]| {
            root_mean_square(errors(self, members).into_iter().zip(members).map(whole))
        };
        let mean_error = mean(&even).max(mean(&screened));
        let (known, fresh) = (self.state.members.len(), [even, screened, suspects].concat());
        self.state.members.extend(fresh);
        let (members, all) = (&self.state.members, errors(self, &self.state.members));
        let worst = all.iter().copied().zip(members).map(|pair| (whole(pair), pair.1));
        let (worst_error, worst) =
            worst.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are members");
        let names = self.workshop.family.parameters().iter().map(|own| own.name().to_string());
        let mut verdict = FamilyVerdict {
            status: Status::Stopped,
            steps: self.state.step,
            members: members.len(),
            mean_error,
            worst_error,
            worst_at: names.zip(worst.parameters.iter().copied()).collect(),
            warnings: Vec::new(),
        };
        let [trained, unseen] =
            [&all[..known], &all[known..]].map(|own| root_mean_square(own.iter().copied()));
        let is_solve = worst.error > 0.7 * worst_error;
        self.state.supply.wanted =
            members.len() * if unseen > OVERFITTED * trained { GROWTH } else { 1 };
        // A round that is shorter than the last would undo more than it gains.
        let needed = self.pace * self.state.lengths[round] as f64;
        let is_late = self.time_left(Sizes::TRAINING_SHARE).is_some_and(|left| left < needed);
        if is_late || self.sizes.tolerance.is_some_and(|tolerance| worst_error <= tolerance) {
            self.state.lengths.truncate(round + 1);
        }
        if round + 1 == self.state.lengths.len() {
            self.conclude(&mut verdict, is_solve);
        } else if self.workshop.settings.strategy != Strategy::Uniform {
            let fresh = &self.state.members[known..];
            self.state.flow = Some(self.fitted_flow(fresh, &misses(self, fresh))?);
        }
        self.state.rounds.push(verdict);
        Ok(())
    }

    /// Each point's share of the square of the network's error on a `member`.
    fn misses(&self, network: &Program, member: &Member) -> Vec<f64> {
        let (sample, dim) = (&member.sample, self.workshop.family.middle().dim());
        let columns = [Columns::Each(&sample.points, dim), Columns::Shared(&member.parameters)];
        member.misses(&network.values(sample.len(), &columns, &self.state.parameters))
    }

    /// A flow of position and parameters, fitted to the `misses` on `fresh` members.
    fn fitted_flow(&self, fresh: &[Member], misses: &[Vec<f64>]) -> Result<Flow> {
        let (settings, dim) = (&self.workshop.settings, self.workshop.family.middle().dim());
        // The ends themselves would draw all the mass to the faces of the box.
        let joint = |own: &Member| -> Vec<f64> {
            let at: Vec<_> = own.at.iter().map(|unit| 0.95 * unit).collect();
            own.sample.points.chunks(dim).flat_map(|x| [x, &at].concat()).collect()
        };
        let (points, mut flow): (Vec<_>, _) =
            (fresh.iter().flat_map(joint).collect(), self.even_flow()?);
        let weights: Vec<_> = misses.iter().flatten().map(|miss| miss.min(1.0)).collect();
        flow.descend(
            &points,
            &weights,
            &settings.flow_fit.seed(self.state.step as u64),
            &Default::default(),
        )?;
        Ok(flow)
    }

    /// The uniform density on the domain's box times that of the parameters.
    pub(crate) fn even_flow(&self) -> Result<Flow> {
        let (family, settings) = (&self.workshop.family, &self.workshop.settings);
        let (domain, count) = (family.middle().domain(), family.parameters().len());
        let [lower, upper] = [(domain.lower(), -1.0), (domain.upper(), 1.0)]
            .map(|(x, end)| [x, &vec![end; count]].concat());
        let shape = settings.flow.unwrap_or(FlowShape::default().layers(4).width(16).cells(6));
        Flow::with_shape(lower, upper, shape, settings.seed)
    }

    /// Gives the last verdict its status. The worst error may be that of a member's own solve.
    fn conclude(&self, verdict: &mut FamilyVerdict, is_solve: bool) {
        verdict.warnings.clone_from(&self.state.supply.doubts);
        if verdict.worst_error > self.sizes.acceptable {
            let remedy = match (is_solve, self.workshop.settings.time_limit) {
                (true, _) => "that member is hard by itself, so solve it alone to see why",
                (false, Some(_)) => "raise `time_limit`, or narrow the ranges",
                (false, None) => "narrow the ranges, or raise `steps` and then `width`",
            };
            let (error, place) = (verdict.worst_error, verdict.worst_place());
            verdict.warnings.push(format!("the error is still {error:.1e} for {place}; {remedy}"));
        }
        verdict.status =
            if verdict.warnings.is_empty() { Status::Converged } else { Status::NotConverged };
    }
}

/// It is 0 of none.
fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}
