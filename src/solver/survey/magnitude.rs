//! How large each component of the solution is expected to be, and where.

use super::bump::{Bump, Peaks};
use super::level::spread;
use super::probe::{EdgePoint, Probe};
use super::response::{Response, at_rest, response};
use super::structure::Structure;
use crate::cubature::MOST_DIMENSIONS;
use crate::landmark::Landmarks;
use crate::tape::Expr;
use crate::{Error, Problem, Result};

pub(in crate::solver) struct Magnitude {
    /// The largest expected size of each component.
    pub scales: Vec<f64>,
    /// The mean of ∂²G/∂∇u² for each.
    pub stiffness: Vec<f64>,
    /// Reaction over stiffness, for each.
    pub decay: Vec<f64>,
    /// Whether data act on each directly.
    pub has_data: Vec<bool>,
    /// Whether the offsets are stationary but no minimum.
    pub is_unstable: bool,
    pub is_unbounded: bool,
    /// The size away from the concentrations of the data, as a share of the largest.
    floor: f64,
    /// Each concentration, with the size there as such a share.
    peaks: Vec<(Bump, f64)>,
}

/// With a floor above this, the solution counts as equally large everywhere.
const LEVEL: f64 = 0.2;
const LOWEST_FLOOR: f64 = 1e-6;
/// Below this share of its offset, a response is rounding.
const ROUNDING: f64 = 1e-11;
/// A component that others drive is expected to hold about the square of this share of their energy.
const DRIVEN: f64 = 0.3;

impl Magnitude {
    /// Measures the response to bumps.
    pub(super) fn new(
        problem: &Problem,
        structure: &Structure,
        probe: &Probe,
        found: &Peaks,
    ) -> Result<Self> {
        let (count, diameter, length) =
            (probe.components, problem.domain().diameter(), super::length(problem));
        if problem.eigenvalues().is_some() {
            return Ok(Self {
                scales: vec![problem.domain().volume().sqrt().recip(); count],
                stiffness: vec![at_rest(probe, length)?.stiffness; count],
                decay: vec![0.0; count],
                has_data: vec![true; count],
                is_unstable: false,
                is_unbounded: false,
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
            if height > ROUNDING * probe.offsets[k].abs() { height } else { 0.0 }
        };
        let tallest = |k: usize| {
            (0..=found.bumps.len())
                .max_by(|&a, &b| height(k, a).total_cmp(&height(k, b)))
                .unwrap_or(0)
        };
        let own: Vec<_> = (0..count).map(|k| height(k, tallest(k))).collect();
        let stiffness: Vec<_> = (0..count).map(|k| responses[k][tallest(k)].stiffness).collect();
        let decay = |k: usize| {
            Some(responses[k][tallest(k)].reaction / stiffness[k])
                .filter(|decay| decay.is_finite())
                .unwrap_or(0.0)
        };
        let (decay, scales) =
            ((0..count).map(decay).collect(), coupled(&own, &stiffness, &structure.groups));
        let share =
            |group: usize| (0..count).map(|k| height(k, group) / scales[k]).fold(0.0, f64::max);
        let any = |holds: fn(&Response) -> bool| responses.iter().flatten().any(holds);
        let (is_unstable, is_unbounded) = (any(|own| own.unstable), any(|own| own.unbounded));
        if is_unbounded && structure.is_quadratic {
            return Err(Error::Unbounded("it falls without end as a bump is added to u".into()));
        }
        let peaks = found.bumps.iter().enumerate().map(|(j, bump)| (bump.clone(), share(j + 1)));
        let (floor, peaks) = (share(0).max(LOWEST_FLOOR), peaks.collect());
        let has_data = own.iter().map(|&size| size > 0.0).collect();
        Ok(Self { scales, stiffness, decay, has_data, is_unstable, is_unbounded, floor, peaks })
    }

    /// The expected size at `x`, as a share of the largest.
    ///
    /// About a concentration it falls as r^(2 − d), like the Laplacian's Green's function, but at
    /// least as r⁻⁴. Without it, a step that shapes a peak in ten dimensions would also shake the
    /// rest of the domain, which holds a million times the volume.
    pub(in crate::solver) fn envelope(
        &self,
        problem: &Problem,
        landmarks: &Landmarks,
        x: &[Expr],
    ) -> Expr {
        if self.floor > LEVEL || self.peaks.is_empty() {
            return 1.0.into();
        }
        let power = (0.5 * x.len() as f64 - 1.0).max(2.0);
        let peak = |(bump, share): &(Bump, f64)| {
            let spot = bump.spot();
            let own = landmarks.list.iter().filter(|_| x.len() > MOST_DIMENSIONS);
            let own =
                own.filter(|own| own.point() == bump.centre).find_map(|own| own.profile.as_ref());
            let smooth = || (1.0 + spot.offsets(problem, spot.stretch(), x).1).pow(-power);
            own.map_or_else(smooth, |profile| profile.call(x)[0]) * *share
        };
        self.peaks.iter().map(peak).sum::<Expr>() + self.floor
    }
}

/// The bumps that stand for everything but the concentrations.
fn elsewhere(problem: &Problem, probe: &Probe, found: &Peaks, k: usize, length: f64) -> Vec<Bump> {
    let (domain, dim) = (problem.domain(), problem.dim());
    let push = |point: &&EdgePoint| (point.data[k][0] * probe.offsets[k] - point.data[k][1]).abs();
    let open = probe.edge.iter().filter(|point| !point.held[k] && push(point) > 0.0);
    let pushed = open.max_by(|p, q| push(p).total_cmp(&push(q))).map(|point| point.x.clone());
    let middle = (0..dim).map(|i| domain.lower()[i].midpoint(domain.upper()[i])).collect();
    let others = probe.sample.points.chunks_exact(dim).take(3).map(<[f64]>::to_vec).chain([middle]);
    // A narrow bump there could land on a concentration.
    let (narrow, broad) = (length / 32.0, 0.25 * domain.diameter());
    let width = if found.bumps.is_empty() { narrow } else { broad };
    let strongest =
        found.leftover.iter().cloned().chain(pushed).map(|centre| Bump { centre, width: narrow });
    strongest.chain(others.map(|centre| Bump { centre, width })).collect()
}

/// A component may be driven through the others more than by its `own` data. If their energies are
/// to be comparable, its size is about theirs times the root of the ratio of `stiffness`.
fn coupled(own: &[f64], stiffness: &[f64], groups: &[usize]) -> Vec<f64> {
    let scale = |k: usize| {
        let most = |of: &dyn Fn(usize) -> f64| {
            (0..own.len()).filter(|&l| groups[l] == groups[k]).map(of).fold(0.0, f64::max)
        };
        let driven = DRIVEN * most(&|l| own[l] * stiffness[l].sqrt()) / stiffness[k].sqrt();
        [own[k].max(driven), own[k], most(&|l| own[l])]
            .into_iter()
            .find(|scale| scale.is_normal())
            .unwrap_or(1.0)
    };
    (0..own.len()).map(scale).collect()
}
