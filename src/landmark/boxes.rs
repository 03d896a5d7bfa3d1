//! Small boxes and thin slabs in which the data differ, in any number of dimensions.
//!
//! The bounding box is split at the planes that are live in it, so a box in d dimensions takes 2d
//! splits, however small it is.

use super::feature::{Features, SMALL, Source};
use super::{Landmark, Spot};
use crate::Result;
use crate::cubature::Core;
use crate::domain::{Wall, WallShape};
use crate::sampling::{Focus, Profile};
use crate::tape::{Event, Function, Interval};

/// The most boxes that are looked at for one formula, and the most that become landmarks.
const MOST_BOXES: usize = 4096;
const MOST: usize = 24;
/// Data differ if they do by this share of their size.
const CONTRAST: f64 = 0.1;

/// A plane across an axis, and the node of a formula that makes it one.
type Plane = (usize, f64, usize);

pub(super) fn find(features: &Features) -> Result<Vec<Landmark>> {
    let (problem, mut found) = (features.problem, Vec::new());
    let (domain, bounds) = (problem.domain(), features.search.bounds());
    let [inside, edge] = [Source::Energy, Source::Boundary].map(|source| planes(features, source));
    if !inside.is_empty() {
        let data = features.coefficients()?;
        let values = |x: &[f64]| domain.contains(x).then(|| data.at(x).ok()).flatten();
        for sides in leaves(&features.formulas[Source::Energy as usize], &inside, bounds.clone()) {
            found.extend(small(features, &sides, &values).map(|spot| (spot, None)));
        }
    }
    let data = &features.formulas[Source::Boundary as usize];
    for wall in domain.walls(problem.periodic()).iter().filter(|_| !edge.is_empty()) {
        let Wall { shape: WallShape::Plane { axis, level }, lower, upper, .. } = wall else {
            continue;
        };
        let values = |x: &[f64]| {
            let mut x = x.to_vec();
            let normal = domain.meet(wall, &mut x)?;
            data.at(&[x, normal].concat()).ok()
        };
        let face = lower.iter().zip(upper).map(|(&a, &b)| Interval::new(a, b)).collect();
        for sides in leaves(data, &edge, face) {
            let spot = small(features, &sides, &values);
            found.extend(spot.map(|spot| (spot.on_face((*axis, *level)), Some((*axis, *level)))));
        }
    }
    let landmark = |(region, face): (Spot, Option<(usize, f64)>)| {
        let point = features.centre(&region.axes);
        let focus = Focus { axes: region.axes.clone(), profile: Profile::Square };
        let spot =
            Spot { axes: region.axes.iter().map(|&(i, c, half)| (i, c, 0.8 * half)).collect() };
        let mut landmark = Landmark { face, ..spot.landmark(problem, &point, focus)? };
        // Across a slab, the kinks of its two sides are all that the solution needs.
        if region.axes.len() == 1 {
            (landmark.kind, landmark.inputs, landmark.shapes, landmark.spot) =
                ("layer", None, None, None);
            (landmark.seeds, landmark.gradings) = Default::default();
        }
        Ok(landmark)
    };
    found.into_iter().take(MOST).map(landmark).collect()
}

/// The switches across an axis, and the outer levels of each layer across one.
fn planes(features: &Features, source: Source) -> Vec<Plane> {
    let mut planes = Vec::new();
    for feature in features.list.iter().filter(|feature| feature.source == source) {
        let Core::Axis(axis) = feature.core else { continue };
        let levels: Vec<f64> = match feature.event {
            Event::Switch => feature.levels.iter().map(|level| level.0).collect(),
            Event::Change => features
                .layers(feature)
                .iter()
                .flat_map(|run| [run[0].0, run[run.len() - 1].0])
                .collect(),
            Event::Crease | Event::Pole => continue,
        };
        planes.extend(levels.into_iter().map(|level| (axis, level, feature.origin)));
    }
    planes
}

/// The parts of `region` through which no live plane passes.
fn leaves(formula: &Function, planes: &[Plane], region: Vec<Interval>) -> Vec<Vec<Interval>> {
    let (mut pending, mut leaves) = (vec![region], Vec::new());
    for _ in 0..MOST_BOXES {
        let Some(sides) = pending.pop() else { break };
        // A little inside, a comparison at a face is decided.
        let shrunk = |side: &Interval| {
            Interval::new(side.lo + 1e-4 * side.width(), side.hi - 1e-4 * side.width())
        };
        let live = formula.enclose(&sides.iter().map(shrunk).collect::<Vec<_>>()).live();
        let passes = |&&(axis, level, origin): &&Plane| {
            live[origin] && sides[axis].lo < level && level < sides[axis].hi
        };
        let Some(&(axis, level, _)) = planes.iter().find(passes) else {
            leaves.push(sides);
            continue;
        };
        for side in [Interval::new(sides[axis].lo, level), Interval::new(level, sides[axis].hi)] {
            pending.push(sides.clone());
            pending.last_mut().expect("it was just pushed")[axis] = side;
        }
    }
    leaves
}

/// The box along the axes across which the data differ on both sides, if that is small.
fn small(
    features: &Features,
    sides: &[Interval],
    values: &dyn Fn(&[f64]) -> Option<Vec<f64>>,
) -> Option<Spot> {
    let region = |axes: &mut dyn Iterator<Item = usize>| -> Vec<_> {
        axes.filter(|&i| !sides[i].is_point())
            .map(|i| (i, sides[i].middle(), 0.5 * sides[i].width()))
            .collect()
    };
    (features.share(&region(&mut (0..sides.len()))) < SMALL).then_some(())?;
    // Off the centre, where an odd function would vanish.
    let within: Vec<_> = sides.iter().map(|side| side.lo + 0.47 * side.width()).collect();
    let own = values(&within)?;
    let differs = |&axis: &usize| {
        let side = sides[axis];
        let beyond = [side.lo - 0.01 * side.width(), side.hi + 0.01 * side.width()].map(|at| {
            let mut x = within.clone();
            x[axis] = at;
            let unlike = |(a, b): (&f64, f64)| (a - b).abs() > CONTRAST * a.abs().max(b.abs());
            values(&x).map(|other| own.iter().zip(other).any(unlike))
        });
        beyond.contains(&Some(true)) && !beyond.contains(&Some(false))
    };
    let axes = region(&mut (0..sides.len()).filter(differs));
    (features.share(&axes) < SMALL).then_some(Spot { axes })
}
