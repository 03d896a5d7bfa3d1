//! What the search for landmarks cannot vouch for. A run with a doubt is not called converged.

use super::feature::{Feature, Features, Source};
use super::{Landmarks, place};
use crate::sampling::Sample;
use crate::tape::{Columns, Event};
use crate::{Result, Sequence};

/// A feature must be this many times the rounding of the coordinates.
const RESOLVABLE: f64 = 100.0;
/// Where there is no Gauss rule, each region that the formulas tell apart must get [`FEWEST`] of
/// this many points.
const POINTS: usize = 1 << 14;
const FEWEST: usize = 16;

pub(super) fn all(features: &Features, landmarks: &Landmarks) -> Result<Vec<String>> {
    let (domain, mut doubts) = (features.problem.domain(), Vec::new());
    if features.incomplete {
        doubts.push("a formula has too many switches, poles or oscillations for all to be found; write it more simply".into());
    }
    for feature in features.list.iter().filter(|feature| feature.event != Event::Crease) {
        let same = features
            .list
            .iter()
            .filter(|other| other.event == feature.event && other.core.is_same(&feature.core));
        let mut levels: Vec<_> = same.flat_map(|other| other.levels.clone()).collect();
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        levels.dedup_by(|a, b| (a.0 - b.0).abs() <= 4.0 * f64::EPSILON * a.0.abs());
        let least = RESOLVABLE * domain.tolerance();
        let thin = levels
            .windows(2)
            .find(|pair| features.thickness(&feature.core, pair) * domain.diameter() < least);
        let tiny = features
            .spot(feature)
            .filter(|axes| feature.event != Event::Pole && axes.iter().any(|own| own.2 < least));
        let at = thin.map(|pair| pair[0].1.clone()).or(tiny.map(|axes| features.centre(&axes)));
        doubts.extend(at.map(|x| format!(
            "a feature of the data at {} is too small to resolve beside the coordinates there; widen it, or write a steep step with a comparison",
            place(domain, &x)
        )));
    }
    if landmarks.layout.is_none() {
        doubts.extend(unsampled(features, landmarks)?.map(|x| format!(
            "the data differ in a region{} that too few points reach; write it as a ball or a box, or widen it",
            if x.is_empty() { String::new() } else { format!(" near {}", place(domain, &x)) }
        )));
    }
    doubts.dedup();
    Ok(doubts)
}

/// A point beside a region that the training points all but miss, or no coordinates if it is not
/// known where that is.
fn unsampled(features: &Features, landmarks: &Landmarks) -> Result<Option<Vec<f64>>> {
    let (problem, dim) = (features.problem, features.problem.dim());
    let features_of = |source| {
        features
            .list
            .iter()
            .filter(move |f| f.source == source && matches!(f.event, Event::Switch | Event::Change))
    };
    if features_of(Source::Energy).chain(features_of(Source::Boundary)).next().is_none() {
        return Ok(None);
    }
    let Sample { points: inside, .. } = landmarks.density(problem).draw(POINTS, Sequence::Sobol, 0);
    let wanted = vec![true; problem.conditions().len()];
    let rules = problem.focused_boundary_points(
        &landmarks.boundary_foci(),
        POINTS,
        Sequence::Sobol,
        0,
        &wanted,
    );
    let edge: Vec<_> = rules.into_iter().flat_map(|rule| rule.points).collect();
    for (source, points) in [(Source::Energy, &inside), (Source::Boundary, &edge)] {
        for feature in features_of(source).filter(|own| !is_focused(features, own, landmarks)) {
            let same = features_of(source).filter(|other| other.core.is_same(&feature.core));
            let levels: Vec<_> =
                same.flat_map(|other| &other.levels).map(|level| level.0).collect();
            let values: Vec<_> = points.chunks_exact(dim).map(|x| feature.core.at(x)).collect();
            for (level, point) in &feature.levels {
                let above = levels
                    .iter()
                    .copied()
                    .filter(|other| other > level)
                    .fold(f64::INFINITY, f64::min);
                let below = levels
                    .iter()
                    .copied()
                    .filter(|other| other < level)
                    .fold(f64::NEG_INFINITY, f64::max);
                let count = |lo: f64, hi: f64| {
                    values.iter().filter(|&&value| lo <= value && value <= hi).count()
                };
                let counts = [count(below, *level), count(*level, above)];
                // A smooth peak has little weight at its very top and far out; a face has one side.
                let is_missed = match feature.event {
                    Event::Change => count(below, above) < FEWEST,
                    _ => counts.iter().any(|&count| count < FEWEST),
                };
                let is_face = matches!(feature.core, crate::cubature::Core::Axis(i) if [problem.domain().lower()[i], problem.domain().upper()[i]].contains(level));
                // A ball that lies inside the domain does not touch the boundary data.
                let is_apart = source == Source::Boundary
                    && feature.quadric.as_ref().is_some_and(|q| q.axes.len() == dim)
                    && problem.domain().is_box();
                if is_missed && !is_face && !is_apart {
                    return Ok(Some(point.clone()));
                }
            }
        }
    }
    let conditions = problem.energy().conditions(&features.search.bounds())?;
    let truths = conditions.values(inside.len() / dim, &[Columns::Each(&inside, dim)]);
    let holds = |k: usize| {
        truths.iter().skip(k).step_by(conditions.outputs()).filter(|&&truth| truth != 0.0).count()
    };
    Ok((0..conditions.outputs()).any(|k| holds(k) < FEWEST).then(Vec::new))
}

/// Whether it is a smooth peak with points of its own. They go where its mass is, which in many
/// dimensions is beyond its levels.
fn is_focused(features: &Features, feature: &Feature, landmarks: &Landmarks) -> bool {
    let is_peak = feature.event == Event::Change && features.layers(feature).is_empty();
    let Some(axes) = features.spot(feature).filter(|_| is_peak) else { return false };
    let is_own = |spot: &super::Spot| spot.axes == axes;
    landmarks.list.iter().filter_map(|landmark| landmark.spot.as_ref()).any(is_own)
}
