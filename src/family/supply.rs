//! Solving the members that the network learns from: by themselves, or by the shortcut.

use rayon::prelude::*;

use super::member::{Fresh, Member, Workshop};
use super::shortcut::Shortcut;
use super::sizes::Sizes;
use super::solver::Stream;
use super::{FamilySolver, parameter, places};
use crate::Result;

/// The members that are solved at a time: by themselves, by the shortcut. And the points of each, in
/// each dimension.
const AT_ONCE: [usize; 2] = [8, 64];
const POINTS: [[usize; 2]; 3] = [[256, 128], [4096, 512], [4096, 1024]];
/// What a member costs beside its solve, in multiplications, in each dimension.
const OVERHEAD: [[f64; 2]; 3] = [[2e8, 5e7], [2e9, 3e8], [5e9, 5e8]];
/// The members that the first round has for each parameter.
const TO_BEGIN: [usize; 2] = [32, 128];
const MOST_MEMBERS: usize = 1 << 13;
/// The basis grows until its error is this share of the members' tolerance, or it has had the work
/// of a run of this many steps. It is used if its error is then below the third.
const BASIS_SHARE: f64 = 0.7;
const BASIS_STEPS: usize = 8000;
const USABLE: f64 = 5e-3;

/// What has been solved, and what is still to be.
#[derive(Clone, Default)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Supply {
    /// The members that this round should have, and the places that have been drawn for any.
    pub wanted: usize,
    pub drawn: usize,
    /// The multiplications so far, and those of a member that is solved by itself.
    pub work: f64,
    pub work_of_one: f64,
    /// How many members, from the first, are the shortcut's basis; and its error once that is final.
    pub basis: usize,
    pub basis_error: Option<f64>,
    /// Why a member may be wrong. Each reason stands once.
    pub doubts: Vec<String>,
}

impl Supply {
    pub(super) fn first(workshop: &Workshop, sizes: &Sizes) -> Result<Vec<Fresh>> {
        let (count, seed) =
            (workshop.family.parameters().len(), Stream::Places.seed(&workshop.settings, 0));
        let corners = (1 << count).min(sizes.first / 2);
        let all = [
            places::to_learn(count, sizes.first - corners, !seed),
            places::ends(count, corners, !seed),
        ];
        workshop.solve_all(&all.concat(), points(workshop)[0], None, 0)
    }
}

impl FamilySolver {
    /// Takes the `first` members. There is no shortcut if a landmark `moves`.
    pub(super) fn begin_supply(&mut self, first: Vec<Fresh>, moves: bool) -> Result<()> {
        self.shortcut = if moves { None } else { Shortcut::new(&first)? };
        self.state.supply.basis = if self.shortcut.is_some() { first.len() } else { 0 };
        self.state.supply.wanted = TO_BEGIN[0] * self.workshop.family.parameters().len();
        let members = self.account(first);
        self.state.members.extend(members);
        Ok(())
    }

    /// Solves some more members, if this round wants them and can afford them. Says whether it did.
    pub(super) fn supply(&mut self) -> Result<bool> {
        let (state, supply) = (&self.state, &self.state.supply);
        let is_late = self.time_left(Sizes::SUPPLY_SHARE).is_some_and(|left| left < 0.0);
        if self.shortcut.is_some() && supply.basis_error.is_none() {
            let is_spent = supply.work > self.sizes.work(self.planned_steps().min(BASIS_STEPS));
            return self.grow_basis(is_spent || is_late).map(|()| true);
        }
        // The basis is paid for once, and does not count against the first round.
        let paid =
            if self.shortcut.is_some() { supply.work_of_one * supply.basis as f64 } else { 0.0 };
        let allowed = self.sizes.work(state.lengths[..=state.rounds.len()].iter().sum());
        let is_spent = supply.work - if state.rounds.is_empty() { paid } else { 0.0 } > allowed;
        if self.done() > 0
            || is_late
            || is_spent
            || state.members.len() >= supply.wanted.min(MOST_MEMBERS)
        {
            return Ok(false);
        }
        let places = self.next_places(AT_ONCE[usize::from(self.shortcut.is_some())]);
        let members = if self.shortcut.is_some() {
            self.by_shortcut(&places)?
        } else {
            self.one_by_one(&places)?
        };
        // If the shortcut finds none, it never will.
        self.shortcut.take_if(|_| members.is_empty());
        self.state.supply.basis *= usize::from(self.shortcut.is_some());
        self.state.members.extend(members);
        Ok(true)
    }

    /// Solves the members of the basis again, which a checkpoint holds only at their points.
    #[cfg(feature = "io")]
    pub(super) fn rebuild_shortcut(&mut self) -> Result<()> {
        let basis = &self.state.members[..self.state.supply.basis];
        if !basis.is_empty() {
            let places: Vec<_> = basis.iter().map(|own| own.at.clone()).collect();
            self.shortcut = Shortcut::new(&self.workshop.solve_all(
                &places,
                points(&self.workshop)[1],
                None,
                0,
            )?)?;
        }
        Ok(())
    }

    fn grow_basis(&mut self, is_last: bool) -> Result<()> {
        let places = self.next_places(AT_ONCE[0]);
        let fresh = self.workshop.solve_all(
            &places,
            points(&self.workshop)[0],
            None,
            self.state.members.len(),
        )?;
        let Some(shortcut) = &mut self.shortcut else { return Ok(()) };
        let (error, is_last) = (shortcut.test(&fresh)?, is_last || shortcut.is_full());
        shortcut.learn(&fresh)?;
        let members = self.account(fresh);
        let (supply, count) = (&mut self.state.supply, self.workshop.family.parameters().len());
        self.state.members.extend(members);
        supply.basis = self.state.members.len();
        if error <= BASIS_SHARE * self.sizes.member_tolerance || is_last && error <= USABLE {
            (supply.basis_error, supply.wanted) = (Some(error), TO_BEGIN[1] * count);
        } else if is_last {
            (self.shortcut, supply.basis) = (None, 0);
        }
        Ok(())
    }

    /// One in eight is at an end of the ranges, and three in eight come from the flow if there is one.
    fn next_places(&mut self, count: usize) -> Vec<Vec<f64>> {
        let (dim, seed) = (
            self.workshop.family.parameters().len(),
            Stream::Places.seed(&self.workshop.settings, 0),
        );
        let (first, end) = (self.state.supply.drawn, self.state.supply.drawn + count);
        let mut places = places::to_learn(dim, end, seed).split_off(first);
        let ends = places::ends(dim, end / 8, seed).split_off(first / 8);
        let likely = self
            .state
            .flow
            .iter()
            .flat_map(|flow| places::of_flow(flow, dim, 3 * count / 8, seed ^ end as u64));
        places
            .iter_mut()
            .rev()
            .zip(ends.into_iter().chain(likely))
            .for_each(|(place, other)| *place = other);
        self.state.supply.drawn = end;
        places
    }

    pub(super) fn one_by_one(&mut self, places: &[Vec<f64>]) -> Result<Vec<Member>> {
        let (flow, index) = (self.state.flow.as_ref(), self.state.members.len());
        let fresh = self.workshop.solve_all(places, points(&self.workshop)[0], flow, index)?;
        Ok(self.account(fresh))
    }

    /// There are none without a shortcut, and none where its Newton's method fails.
    pub(super) fn by_shortcut(&mut self, places: &[Vec<f64>]) -> Result<Vec<Member>> {
        let (state, Workshop { family, settings, .. }) = (&self.state, &self.workshop);
        let Some((shortcut, error)) = self.shortcut.as_ref().zip(state.supply.basis_error) else {
            return Ok(Vec::new());
        };
        let solve = |(k, at): (usize, &Vec<f64>)| {
            let seed = Stream::Points.seed(settings, state.members.len() + k);
            shortcut.solve(
                family,
                at,
                (points(&self.workshop)[1], error),
                state.flow.as_ref(),
                seed,
            )
        };
        let solved: Vec<_> = places.par_iter().enumerate().map(solve).collect();
        let (members, works): (Vec<_>, Vec<f64>) = solved.into_iter().collect::<Result<_>>()?;
        self.state.supply.work +=
            works.iter().map(|work| work + OVERHEAD[family.middle().dim() - 1][1]).sum::<f64>();
        Ok(members.into_iter().flatten().map(|member| self.model.sized(member)).collect())
    }

    /// Notes the work and the doubts of these members.
    fn account(&mut self, fresh: Vec<Fresh>) -> Vec<Member> {
        let (supply, parameters) = (&mut self.state.supply, self.workshop.family.parameters());
        let work: f64 = fresh
            .iter()
            .map(|own| own.solved.work + OVERHEAD[own.direct.problem().dim() - 1][0])
            .sum();
        (supply.work, supply.work_of_one) = (supply.work + work, work / fresh.len() as f64);
        if let Some(own) =
            fresh.iter().find(|own| supply.doubts.is_empty() && !own.solved.doubts.is_empty())
        {
            let place = parameter::in_words(parameters, &own.member.parameters);
            supply
                .doubts
                .extend(own.solved.doubts.iter().map(|doubt| format!("for {place}: {doubt}")));
        }
        fresh.into_iter().map(|own| self.model.sized(own.member)).collect()
    }
}

fn points(workshop: &Workshop) -> [usize; 2] {
    POINTS[workshop.family.middle().dim() - 1]
}
