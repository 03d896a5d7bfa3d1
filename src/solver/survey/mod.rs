//! What is measured before the first step, with simple trial functions: the level, the size and
//! the stiffness of each unknown, and where the data act.

mod bump;
mod concentration;
mod level;
mod magnitude;
mod probe;
mod response;
mod rigid;
mod structure;

use super::ansatz::Constants;
use super::settings::Sizes;
use super::{Settings, Stream};
use crate::landmark::Landmarks;
use crate::{Flow, Problem, Result};
use concentration::Concentration;
use magnitude::Magnitude;
pub(super) use probe::{Probe, Trial};
use structure::Structure;
pub(super) use structure::{data_vanish, is_convex};

/// The Dirichlet term's weight in training, in units of stiffness over length.
const NITSCHE: f64 = 200.0;
/// The pull of eigenfunctions toward ∫uᵢuⱼ = δᵢⱼ, in units of d·stiffness/length².
const PULL: f64 = 10.0;
/// The points on which the data is surveyed, and to which the flow is fitted.
pub(super) const SURVEY: usize = 1 << 14;
/// Data whose effective share of the points is below this is worth a flow.
pub(super) const CONCENTRATED: f64 = 0.25;

/// How training begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Start {
    /// From the offsets.
    Rest,
    /// From a random function, because the offsets are stationary but not what is sought.
    Random,
    /// Not at all: the data are proved to vanish, and the offsets to be a minimum.
    Solved,
}

pub(super) struct Survey {
    pub constants: Constants,
    pub magnitude: Magnitude,
    pub start: Start,
    /// A flow that is fitted to the data if they are concentrated, and whether it is.
    pub flow: Flow,
    pub is_fitted: bool,
}

impl Survey {
    pub(super) fn new(
        problem: &Problem,
        settings: &Settings,
        landmarks: &Landmarks,
    ) -> Result<Self> {
        let (dim, count, length) = (problem.dim(), problem.components(), length(problem));
        let (structure, seed) = (Structure::of(problem)?, Stream::Survey.seed(settings, 0));
        let mut probe =
            Probe::new(problem, &landmarks.density(problem), &landmarks.boundary_foci(), seed)?;
        let has_level = !problem.has_transform() && problem.eigenvalues().is_none();
        let floating: Vec<_> =
            (0..count).filter(|&k| has_level && level::floats(&probe, &structure, k)).collect();
        if has_level && settings.scaling {
            level::choose_offsets(&mut probe, &floating)?;
        }
        let found = Concentration::find(
            problem,
            settings,
            Sizes::new(settings, dim, count).flow,
            landmarks,
            &mut probe,
        )?;
        let balance = floating.iter().try_for_each(|&k| level::check_balance(&probe, k));
        if problem.dirichlet_measure() == 0.0 {
            balance.clone()?;
        }
        let rigid = rigid::motions(problem, &probe, structure.is_quadratic)?;
        balance?;

        let magnitude = Magnitude::new(problem, &structure, &probe, &found.peaks)?;
        let is_scaled = settings.scaling || problem.eigenvalues().is_some();
        let scales = if is_scaled { magnitude.scales.clone() } else { vec![1.0; count] };
        let strain = |k: usize| {
            magnitude.stiffness[k] * (scales[k] / length).powi(2) * problem.domain().volume()
        };
        let energy_unit = |k: usize| {
            let coupled = (0..count).filter(|&l| structure.groups[l] == structure.groups[k]);
            Some(coupled.map(strain).sum::<f64>())
                .filter(|unit| is_scaled && unit.is_normal())
                .unwrap_or(1.0)
        };
        let start = match problem.eigenvalues().is_some() || magnitude.is_unstable {
            true => Start::Random,
            false
                if structure.is_stable_at(&probe.offsets)
                    && data_vanish(problem, &probe.offsets)? =>
            {
                Start::Solved
            }
            false => Start::Rest,
        };
        let constants = Constants {
            energy_units: (0..count).map(energy_unit).collect(),
            offsets: probe.offsets,
            scales,
            stiffness: magnitude.stiffness.clone(),
            decay: magnitude.decay.clone(),
            has_data: magnitude.has_data.clone(),
            groups: structure.groups,
            floating,
            rigid,
            // That of a cube.
            gap: 3.0 * magnitude.stiffness[0] * (std::f64::consts::PI / length).powi(2),
            pull: PULL * dim as f64 * magnitude.stiffness[0] / length.powi(2),
            is_weighted: found.is_weighted,
            is_logarithmic: false,
            meets_boundary: false,
            spots: found.spots,
            foci: if settings.focuses() { found.foci } else { Vec::new() },
            boundary_foci: if settings.focuses() { found.boundary_foci } else { Vec::new() },
        };
        Ok(Self { constants, magnitude, start, flow: found.flow, is_fitted: found.is_fitted })
    }
}

/// 2d·volume/surface, which for a cube is its side.
pub(super) fn length(problem: &Problem) -> f64 {
    let domain = problem.domain();
    let surface = problem.boundary_measures().iter().sum::<f64>() / domain.volume();
    let seams: f64 = problem.periodic().iter().map(|&i| 2.0 / domain.width(i)).sum();
    2.0 * domain.dim() as f64 / (surface + seams)
}

/// The Dirichlet term's weight for a stiffness of 1. A boundary layer has the width 1/√`decay`,
/// and a few of those stand for the `length` if they are shorter.
pub(super) fn nitsche(length: f64, decay: f64) -> f64 {
    /// A larger weight than this many times the usual one stalls training.
    const STIFFEST: f64 = 1e4;
    NITSCHE / length.min(4.0 / decay.sqrt()).max(length / STIFFEST)
}
