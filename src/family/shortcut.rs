//! Members by the reduced basis method: the Ritz solve over the span of some that are solved.
//!
//! Where no landmark moves, a few dozen members span all the rest, and another then costs a
//! tenth as much (Rozza, Huynh and Patera, 2008). That is what many parameters need.

use rayon::prelude::*;

use super::Family;
use super::member::{self, Fresh, Member};
use crate::ritz::Reduced;
use crate::sampling::Sample;
use crate::solver::Direct;
use crate::{Flow, Result};

/// The points at which the basis is tabulated. Each member keeps some of them.
const POOL: usize = 1 << 14;
/// The most members in the basis. A solve costs the square of their number.
const MOST: usize = 128;
/// The rule resolves the local units of this many members, from the first. Every run begins with as many.
const RESOLVED: usize = 16;

#[derive(Clone)]
pub(super) struct Shortcut {
    basis: Reduced,
    /// The set-up of one member, whose constants serve for all.
    direct: Direct,
    pool: Sample,
}

impl Shortcut {
    /// The basis of these members, on a rule that resolves them.
    pub(super) fn new(members: &[Fresh]) -> Result<Option<Self>> {
        let direct = members[0].direct.clone();
        let units: Vec<_> =
            members.iter().take(RESOLVED).flat_map(|own| own.solved.units.clone()).collect();
        let Some(basis) = direct.reduced(&units) else { return Ok(None) };
        let mut shortcut = Self { basis, pool: member::points(&direct, POOL, 0), direct };
        shortcut.learn(members)?;
        Ok(Some(shortcut))
    }

    pub(super) fn is_full(&self) -> bool {
        self.basis.len() >= MOST
    }

    /// The root mean square of the relative errors with which it gives these `members`.
    pub(super) fn test(&self, members: &[Fresh]) -> Result<f64> {
        let square = |own: &Fresh| {
            let values = member::tabulate(&own.solved.u, &self.pool);
            let truth = Member::new(self.pool.clone(), values, &self.direct.floors(), 0.0);
            let found = self.direct.solve_reduced(own.direct.problem(), &self.basis)?.0;
            let found = found.map(|found| self.basis.carried(&found, 0..truth.values.len()));
            let is_blank = truth.sizes.contains(&0.0);
            Ok(found.map_or(1.0, |found| {
                if is_blank { 0.0 } else { truth.misses(&found).iter().sum::<f64>().min(1.0) }
            }))
        };
        let squares: Vec<f64> = members.par_iter().map(square).collect::<Result<_>>()?;
        Ok((squares.iter().sum::<f64>() / squares.len() as f64).sqrt())
    }

    pub(super) fn learn(&mut self, members: &[Fresh]) -> Result<()> {
        let tabulated = |own: &Fresh| {
            Ok((self.basis.jets(&own.solved.u)?, member::tabulate(&own.solved.u, &self.pool)))
        };
        let functions = members.par_iter().map(tabulated).collect::<Result<_>>()?;
        self.basis.extend(functions);
        Ok(())
    }

    /// The member `at` a place with about `count` points, unless the solve fails; and its work.
    pub(super) fn solve(
        &self,
        family: &Family,
        at: &[f64],
        (count, error): (usize, f64),
        flow: Option<&Flow>,
        seed: u64,
    ) -> Result<(Option<Member>, f64)> {
        let (found, work) =
            family.with(at, |problem| self.direct.solve_reduced(problem, &self.basis))?;
        let member = found.map(|coefficients| {
            let (some, sample) = member::thin(&self.pool, at, 2 * count, None, !seed);
            let (kept, sample) = member::thin(&sample, at, count, flow, seed);
            let (floors, unknowns) = (self.direct.floors(), family.middle().unknowns().len());
            let entries = kept.iter().flat_map(|&p| some[p] * unknowns..(some[p] + 1) * unknowns);
            Member::new(sample, self.basis.carried(&coefficients, entries), &floors, error)
                .placed(family, at)
        });
        Ok((member, work))
    }
}
