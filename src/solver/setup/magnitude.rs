//! How large each component of the solution is expected to be, and where.

use super::bump::{Bump, Concentrations};
use super::features::{diameter, lens_offsets};
use super::level::spread;
use super::probe::{EdgePoint, Probe};
use super::response::{Response, at_rest, response};
use crate::tape::Expr;
use crate::{Problem, Result};

/// How training begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::solver) enum Start {
    /// From N = 0.
    Rest,
    /// From a random N, because N = 0 is stationary but not what is sought.
    Random,
    /// Not at all: no data act, and N = 0 is the solution.
    Solved,
}

pub(super) struct Magnitude {
    /// The largest expected size of each component.
    pub scales: Vec<f64>,
    /// The mean of ∂²G/∂∇u² for each.
    pub stiffness: Vec<f64>,
    pub start: Start,
    /// √(stiffness/reaction), the width of a boundary layer, for each.
    pub layers: Vec<f64>,
    /// The size away from the concentrations of the data, as a share of the largest.
    floor: f64,
    /// Each concentration, with the size there as such a share.
    peaks: Vec<(Bump, f64)>,
}

/// With a floor above this, the solution counts as equally large everywhere.
const LEVEL: f64 = 0.2;
const LOWEST_FLOOR: f64 = 1e-6;

impl Magnitude {
    /// Measures the response to bumps.
    pub(super) fn new(
        problem: &Problem,
        probe: &Probe,
        found: &Concentrations,
        length: f64,
    ) -> Result<Self> {
        let (count, diameter) = (probe.components, diameter(problem.domain()));
        if problem.eigenvalues().is_some() {
            let scales = vec![problem.domain().volume().sqrt().recip(); count];
            let (stiffness, layers) =
                (vec![at_rest(probe, length)?.stiffness; count], vec![f64::INFINITY; count]);
            return Ok(Self {
                scales,
                stiffness,
                start: Start::Random,
                layers,
                floor: 1.0,
                peaks: Vec::new(),
            });
        }
        let spreads: Vec<_> = (0..count).map(|k| spread(probe, k)).collect();
        // Each group is tried on its own: first the whole domain, then each concentration.
        let groups = |k: usize| {
            let peaks = found
                .bumps
                .iter()
                .map(|bump| vec![Bump { width: 0.5 * bump.width, ..bump.clone() }]);
            std::iter::once(elsewhere(problem, probe, found, k, length)).chain(peaks)
        };
        let respond = |k: usize, bumps: &[Bump]| {
            let with = |size: f64| response(probe, k, bumps, [size, length, diameter]);
            // The secants of a nonlinear energy depend on the size, so a poor guess is tried again.
            let guess = if spreads[k] > 0.0 { spreads[k] } else { 1.0 };
            let first = with(guess)?;
            let size = first.height.max(spreads[k]);
            if size > 0.0 && !(0.3..3.0).contains(&(size / guess)) { with(size) } else { Ok(first) }
        };
        let component = |k: usize| groups(k).map(|bumps| respond(k, &bumps)).collect();
        let responses: Vec<Vec<Response>> = (0..count).map(component).collect::<Result<_>>()?;

        let height = |k: usize, group: usize| {
            let height = responses[k][group].height.max(if group == 0 { spreads[k] } else { 0.0 });
            // Below this, a response is rounding in the offset.
            if height > 1e-11 * probe.offsets[k].abs() { height } else { 0.0 }
        };
        let tallest = |k: usize| {
            (0..=found.bumps.len())
                .max_by(|&a, &b| height(k, a).total_cmp(&height(k, b)))
                .unwrap_or(0)
        };
        let own: Vec<_> = (0..count).map(|k| height(k, tallest(k))).collect();
        let stiffness: Vec<_> = (0..count).map(|k| responses[k][tallest(k)].stiffness).collect();
        let layer = |k: usize| (stiffness[k] / responses[k][tallest(k)].reaction).sqrt();
        let layers = (0..count).map(layer).collect();
        let scales = coupled(&own, &stiffness);
        let share =
            |group: usize| (0..count).map(|k| height(k, group) / scales[k]).fold(0.0, f64::max);
        let held = problem.has_transform() && problem.dirichlet_measure() > 0.0;
        let start = match responses.iter().flatten().any(|response| response.unstable) {
            true => Start::Random,
            false if own.iter().all(|&size| size == 0.0) && !held => Start::Solved,
            false => Start::Rest,
        };
        let peaks = found.bumps.iter().enumerate().map(|(j, bump)| (bump.clone(), share(j + 1)));
        let (floor, peaks) = (share(0).max(LOWEST_FLOOR), peaks.collect());
        Ok(Self { scales, stiffness, start, layers, floor, peaks })
    }

    /// The expected size at `x`, as a share of the largest.
    ///
    /// About a concentration it falls as r^(2 − d), like the Laplacian's Green's function, but at
    /// least as r⁻⁴. Without it, a step that shapes a peak in ten dimensions would also shake the
    /// rest of the domain, which holds a million times the volume.
    pub(super) fn envelope(&self, problem: &Problem, x: &[Expr]) -> Expr {
        if self.floor > LEVEL || self.peaks.is_empty() {
            return 1.0.into();
        }
        let power = (0.5 * x.len() as f64 - 1.0).max(2.0);
        let peak = |(bump, share): &(Bump, f64)| {
            (1.0 + lens_offsets(problem, bump, x).1).pow(-power) * *share
        };
        self.peaks.iter().map(peak).sum::<Expr>() + self.floor
    }
}

/// The bumps that stand for everything but the concentrations.
fn elsewhere(
    problem: &Problem,
    probe: &Probe,
    found: &Concentrations,
    k: usize,
    length: f64,
) -> Vec<Bump> {
    let (domain, dim) = (problem.domain(), problem.dim());
    let push = |point: &&EdgePoint| (point.data[k][0] * probe.offsets[k] - point.data[k][1]).abs();
    let open = probe.edge.iter().filter(|point| !point.dirichlet && push(point) > 0.0);
    let pushed = open.max_by(|p, q| push(p).total_cmp(&push(q))).map(|point| point.x.clone());
    let middle = (0..dim).map(|i| domain.lower()[i].midpoint(domain.upper()[i])).collect();
    let others = probe.sample.points.chunks_exact(dim).take(3).map(<[f64]>::to_vec).chain([middle]);
    // A narrow bump there could land on a concentration.
    let (narrow, broad) = (length / 32.0, 0.25 * diameter(domain));
    let width = if found.bumps.is_empty() { narrow } else { broad };
    let strongest =
        found.leftover.iter().cloned().chain(pushed).map(|centre| Bump { centre, width: narrow });
    strongest.chain(others.map(|centre| Bump { centre, width })).collect()
}

/// A component may be driven through the others more than by its `own` data. If their energies are
/// to be comparable, its size is about theirs times the root of the ratio of `stiffness`.
fn coupled(own: &[f64], stiffness: &[f64]) -> Vec<f64> {
    let most =
        own.iter().zip(stiffness).map(|(size, kappa)| size * kappa.sqrt()).fold(0.0, f64::max);
    let largest = own.iter().copied().fold(0.0, f64::max);
    let scale = |(size, kappa): (&f64, &f64)| {
        let choices = [size.max(0.3 * most / kappa.sqrt()), *size, largest];
        choices.into_iter().find(|scale| scale.is_normal()).unwrap_or(1.0)
    };
    own.iter().zip(stiffness).map(scale).collect()
}
