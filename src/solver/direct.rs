//! How the members of a family are solved: by a Ritz solve with no network before it, or by one short
//! round.

use std::ops::ControlFlow;

use super::ansatz::Constants;
use super::round::{OPAQUE, intricate};
use super::settings::Sizes;
use super::setup::{form, norm};
use super::survey::{Survey, is_convex};
use super::{Settings, Solver};
use crate::landmark::Landmarks;
use crate::ritz::{Limits, Norm, Reduced, Ritz, Trained, Unit};
use crate::tape::Function;
use crate::{Density, Error, Problem, Result};

/// One solve may have this share of the work of a run's.
const SHARE: f64 = 0.25;
/// The steps of that round, and what a multiplication in `f32` counts for beside one in `f64`.
const STEPS: usize = 1500;
const STEP_SHARE: f64 = 0.3;
const BROKEN: &str = "the Ritz solve broke down; remove slivers and surfaces that nearly touch";

#[derive(Clone)]
pub(crate) struct Direct {
    problem: Problem,
    landmarks: Landmarks,
    constants: Constants,
    norm: Norm,
    sizes: Sizes,
    settings: Settings,
}

pub(crate) struct Solved {
    /// x ↦ u.
    pub u: Trained,
    pub units: Vec<Unit>,
    pub error: f64,
    /// Why the error may be larger, each with what to change.
    pub doubts: Vec<String>,
    pub work: f64,
}

impl Direct {
    pub(crate) fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        let mut landmarks = Landmarks::find(problem)?;
        let constants = Survey::new(problem, settings, &landmarks)?.constants;
        landmarks.add_spots(problem, &constants.spots)?;
        if problem.functions().any(Function::is_opaque) && !settings.trust_closures {
            landmarks.doubts.push(OPAQUE.into());
        }
        let norm = Norm { importance: None, ..norm(&form(problem, &constants), &constants)? };
        let sizes = Sizes::new(&Settings::default(), problem.dim(), problem.components());
        Ok(Self {
            problem: problem.clone(),
            landmarks,
            constants,
            norm,
            sizes,
            settings: settings.clone(),
        })
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn density(&self) -> Density {
        self.landmarks.density(&self.problem)
    }

    /// See [`Norm::floors`].
    pub(crate) fn floors(&self) -> Vec<Vec<f64>> {
        self.norm.floors.clone()
    }

    /// The levels at which some walls are held, and a factor that vanishes on those.
    pub(crate) fn wall(&self) -> Result<Option<(Vec<f64>, Function)>> {
        let levels = &self.constants.offsets;
        Ok(self.problem.wall_factor(levels)?.map(|wall| (levels.clone(), wall.function)))
    }

    pub(crate) fn is_linear(&self) -> Result<bool> {
        Ok(self.ritz(&self.problem)?.is_quadratic())
    }

    /// Solves to this `tolerance`. Newton's method begins at `start`, if there is one.
    pub(crate) fn solve(&self, start: Option<&Trained>, tolerance: f64) -> Result<Solved> {
        let Self { problem, landmarks, constants, sizes, .. } = self;
        let unfit = || Error::Problem("it has no Gauss rule".into());
        let layout = landmarks.layout.as_ref().ok_or_else(unfit)?;
        let function = Function::new(problem.dim(), |_| constants.offsets.clone())?;
        let (rest, work) = (Trained { function, parameters: Vec::new() }, SHARE * sizes.ritz_work);
        let limits = Limits {
            tolerance,
            coefficients: sizes.coefficients,
            work,
            deadline: None,
            keeps_larger: true,
            team: Default::default(),
        };
        let found =
            self.ritz(problem)?.refine((landmarks, layout), (&rest, &[]), (start, &[]), &limits);
        let found = match found {
            Err(Error::Unbounded(_)) if is_convex(problem)? => {
                return Err(Error::Problem(BROKEN.into()));
            }
            found => found?,
        };
        let Trained { function: free, parameters } = found.solution;
        let function = Function::new(problem.dim(), |x| problem.transformed(x, &free.call(x)))?;
        let unresolved = found.unresolved.map(|x| intricate(problem, &x));
        Ok(Solved {
            u: Trained { function, parameters },
            units: found.units,
            error: found.error.min(1.0),
            doubts: landmarks.doubts.iter().cloned().chain(unresolved).collect(),
            work: found.work,
        })
    }

    /// One short round instead, for where local units alone would be too many, as often in space.
    pub(crate) fn train(&self) -> Result<Solved> {
        let mut solver = Solver::new(&self.problem, &self.settings.clone().rounds(vec![STEPS]))?;
        let u = solver.run(|_| ControlFlow::Continue(()))?;
        let of_round = solver.rounds().iter().flat_map(|round| &round.verdict.warnings);
        Ok(Solved {
            u: u.trained(),
            units: u.detail().units.clone(),
            error: u.verdict().estimated_error,
            doubts: self.landmarks.doubts.iter().chain(of_round).cloned().collect(),
            work: solver.state.work + (STEPS * solver.engine.cost()) as f64 * STEP_SHARE,
        })
    }

    /// An empty basis for problems with these landmarks. The free functions of a transform have none.
    pub(crate) fn reduced(&self, units: &[Unit]) -> Option<Reduced> {
        let layout = self.landmarks.layout.as_ref().filter(|_| !self.problem.has_transform())?;
        Some(Reduced::new(&self.problem, layout, units))
    }

    /// [`Reduced::minimise`], for an `other` problem that is like this one.
    pub(crate) fn solve_reduced(
        &self,
        other: &Problem,
        basis: &Reduced,
    ) -> Result<(Option<Vec<f64>>, f64)> {
        Ok(basis.minimise(&self.ritz(other)?))
    }

    fn ritz(&self, problem: &Problem) -> Result<Ritz> {
        let Constants { floating, offsets, .. } = &self.constants;
        Ritz::new(&form(problem, &self.constants), floating, offsets, self.norm.clone())
    }
}
