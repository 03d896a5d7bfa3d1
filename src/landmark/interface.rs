//! Surfaces across which the data switch or change steeply, and distances that vanish.
//!
//! Where the flux jumps, the solution has a kink; where only the source or the reaction does, its
//! second derivative jumps.

use std::f64::consts::PI;

use super::feature::{Feature, Features, NARROW, Source};
use super::{Landmark, Locus, axis_name, figure, place};
use crate::Result;
use crate::cubature::{Core, Grading, Presence, Surface};
use crate::tape::{Event, Expr, Function, Interval};

/// The most that become landmarks, and the most of those that the network reads.
const MOST: usize = 128;
const MOST_INPUTS: usize = 12;
const MOST_BENDS: usize = 24;
/// The most planes that cut the whole domain. The cells grow with a power of their number.
const MOST_CUTS: usize = 24;
/// The widths of a layer's shapes, in units of its closest two levels.
const WIDTHS: [f64; 2] = [0.7, 2.0];
/// The cell at a plane on which the data have a pole, as a share of the domain's width.
const POLE_CELL: f64 = 1e-7;

pub(super) fn find(features: &Features) -> Result<Vec<Landmark>> {
    let (domain, mut found) = (features.problem.domain(), Vec::<Landmark>::new());
    let mut inside: Vec<_> =
        features.list.iter().filter(|feature| feature.source == Source::Energy).collect();
    inside.sort_by_key(|feature| (feature.event == Event::Pole, !feature.in_flux));
    for feature in inside {
        let runs = match feature.event {
            Event::Change => features.layers(feature),
            Event::Crease if !is_bend(features, feature) => continue,
            _ => feature.levels.chunks(1).collect(),
        };
        for run in runs {
            let (level, point) = run[middle(run)].clone();
            let is_here = |known: &Landmark| matches!(&known.locus, Locus::Level(core, l) if *l == level && core.is_same(&feature.core));
            if found.len() == MOST || found.iter().any(is_here) {
                continue;
            }
            let at = match feature.core {
                Core::Axis(axis) => {
                    format!("at {} = {}", axis_name(domain.dim(), axis), figure(level))
                }
                Core::Formula { .. } => format!("through {}", place(domain, &point)),
            };
            let locus = Locus::Level(feature.core.clone(), level);
            let is_periodic = !wraps(features, &feature.core)
                || feature.event == Event::Switch && matches!(feature.core, Core::Axis(_));
            let landmark =
                Landmark { locus, is_periodic, ..Landmark::new("interface", at, &point) };
            found.extend(match feature.event {
                Event::Change => Some(layer(features, feature, run, landmark)?),
                Event::Pole => pole(features, feature, level, landmark)?,
                Event::Crease => Some(bend(features, feature, level, landmark)?),
                _ => kink(features, feature, level, landmark)?,
            });
        }
    }
    for &axis in features.problem.periodic().iter().filter(|&&axis| !features.joins_up(axis)) {
        let (level, core) = (domain.lower()[axis], Core::Axis(axis));
        let words = format!(
            "where {} wraps round, across which the flux jumps",
            axis_name(domain.dim(), axis)
        );
        let mut seam = Landmark::new("interface", words, &features.centre(&[(axis, level, 0.0)]));
        let kink = Function::new(domain.dim(), |x| signed(features, &core, level, x).abs())?;
        (seam.inputs, seam.shapes, seam.locus) =
            (Some(kink.clone()), Some(kink), Locus::Region(features.search.bounds()));
        found.push(Landmark { is_periodic: true, ..seam });
    }
    // A shape has its kink along the whole plane, also where the data do not switch. Uncut, a sliver
    // between that and a wall holds functions that the boundary's points see and no others do.
    for landmark in found.iter_mut().filter(|own| own.kind == "interface").take(MOST_CUTS) {
        if let Locus::Level(core @ Core::Axis(_), level) = landmark.locus.clone() {
            landmark.cuts.push(Surface { core, level, presence: Presence::Everywhere });
        }
    }
    let kinks =
        found.iter_mut().filter(|landmark| landmark.kind != "pole" && landmark.inputs.is_some());
    kinks.skip(MOST_INPUTS).for_each(|landmark| landmark.inputs = None);
    Ok(found)
}

/// Whether it is the rows of a table in the flux, and they are few enough for a shape each.
fn is_bend(features: &Features, feature: &Feature) -> bool {
    let is_table = features.formulas[Source::Energy as usize].is_grid(feature.origin);
    is_table && feature.in_flux && feature.levels.len() <= MOST_BENDS
}

/// Where a coefficient has a kink, the solution's second derivative jumps.
fn bend(
    features: &Features,
    feature: &Feature,
    level: f64,
    mut landmark: Landmark,
) -> Result<Landmark> {
    landmark.shapes = Some(Function::new(features.problem.dim(), |x| {
        let offset = signed(features, &feature.core, level, x);
        offset * offset.abs()
    })?);
    landmark.words += ", where a table has a kink";
    Ok(landmark)
}

/// The place in a run of the level whose neighbours are closest, where the change is steepest.
fn middle(run: &[(f64, Vec<f64>)]) -> usize {
    let gap = |k: usize| {
        let (before, after) = (k.saturating_sub(1), (k + 1).min(run.len() - 1));
        (run[after].0 - run[before].0) / (after - before).max(1) as f64
    };
    (0..run.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0)
}

/// core − level, scaled to at most 1. Along a periodic axis it is a sine, whose size is periodic.
fn signed(features: &Features, core: &Core, level: f64, x: &[Expr]) -> Expr {
    let (problem, offset) = (features.problem, core.record(x) - level);
    let range = match core {
        Core::Axis(axis) if problem.periodic().contains(axis) => {
            return (offset * (PI / problem.domain().width(*axis))).sin();
        }
        Core::Axis(axis) => features.search.bounds()[*axis],
        Core::Formula { value, .. } => features.search.extremes(value),
    };
    offset * (range.hi - level).max(level - range.lo).recip()
}

/// Whether the core uses a periodic axis. Then no function of it is known to be periodic.
fn wraps(features: &Features, core: &Core) -> bool {
    features.problem.periodic().iter().any(|&axis| match core {
        Core::Axis(own) => *own == axis,
        Core::Formula { value, .. } => value.uses(axis..axis + 1),
    })
}

fn kink(
    features: &Features,
    feature: &Feature,
    level: f64,
    mut landmark: Landmark,
) -> Result<Option<Landmark>> {
    let (domain, core) = (features.problem.domain(), &feature.core);
    let is_face =
        |i: usize| (level - domain.lower()[i]).min(domain.upper()[i] - level) < domain.skin();
    if matches!(*core, Core::Axis(i) if is_face(i)) {
        return Ok(None);
    }
    // The levels of other switches that are close by: a thin wall carries a step of the solution.
    let others = features
        .list
        .iter()
        .filter(|other| other.event == Event::Switch && other.in_flux && other.core.is_same(core));
    let is_close = |next: &&(f64, Vec<f64>)| {
        next.0 > level
            && features.thickness(core, &[(level, landmark.point.clone()), (*next).clone()])
                < NARROW
    };
    let next = others
        .flat_map(|other| &other.levels)
        .filter(is_close)
        .map(|next| next.0)
        .min_by(f64::total_cmp);
    let wall = |x: &[Expr]| {
        next.map(|next| ((core.record(x) - level) * (next - level).recip()).max(0.0).min(1.0))
    };
    let sides = |x: &[Expr]| match &feature.quadric {
        // Outside a sphere, 1 − R²/r² is bounded, and times a coordinate it is nearly harmonic.
        Some(quadric) => {
            let square = (core.record(x) - quadric.least) * (level - quadric.least).recip();
            vec![(1.0 - square).max(0.0), 1.0 - 1.0 / square.max(1.0)]
        }
        None if matches!(core, Core::Axis(_)) && wraps(features, core) => {
            vec![signed(features, core, level, x).abs()]
        }
        None => [1.0, -1.0].map(|side| (side * signed(features, core, level, x)).max(0.0)).to_vec(),
    };
    // The solution for a ball of uniform source, or of another material about a source.
    let potential = |x: &[Expr]| {
        let quadric = feature.quadric.as_ref()?;
        let square = (core.record(x) - quadric.least) * (level - quadric.least).recip();
        let (power, outer) = (1.0 - 0.5 * quadric.axes.len() as f64, square.max(1.0));
        let outside =
            if power == 0.0 { -outer.ln() } else { (1.0 - outer.pow(power)) * power.recip() };
        Some(if feature.in_flux { outside } else { outside + (1.0 - square).max(0.0) })
    };
    let power = if feature.in_flux { 1 } else { 2 };
    landmark.shapes = Some(Function::new(domain.dim(), |x| -> Vec<Expr> {
        let wall = wall(x).filter(|_| !wraps(features, core));
        sides(x).iter().map(|side| side.powi(power)).chain(wall).chain(potential(x)).collect()
    })?);
    landmark.inputs =
        Some(Function::new(domain.dim(), |x| match (sides(x), wraps(features, core)) {
            (sides, true) if feature.quadric.is_some() => vec![sides[0].powi(power)],
            _ if !feature.in_flux && feature.quadric.is_some() => {
                potential(x).into_iter().collect()
            }
            (sides, _) if feature.quadric.is_some() => {
                sides.iter().map(|side| side.powi(power)).collect()
            }
            (sides, _) => [2.0 * sides.into_iter().sum::<Expr>() - 1.0]
                .into_iter()
                .chain(wall(x).filter(|_| !wraps(features, core)))
                .collect(),
        })?);
    let is_usable =
        feature.quadric.is_some() || matches!(core, Core::Axis(_)) || !wraps(features, core);
    landmark.inputs.take_if(|_| {
        !is_usable || !feature.in_flux && (feature.quadric.is_none() || domain.dim() < 3)
    });
    landmark.words += if feature.in_flux {
        ", across which the flux jumps"
    } else {
        ", across which the source or the reaction switches"
    };
    Ok(Some(landmark))
}

/// A steep change. Its shapes are smooth steps and smooth kinks.
fn layer(
    features: &Features,
    feature: &Feature,
    run: &[(f64, Vec<f64>)],
    mut landmark: Landmark,
) -> Result<Landmark> {
    let (domain, core, level) = (features.problem.domain(), &feature.core, run[middle(run)].0);
    let closest = run
        .windows(2)
        .min_by(|a, b| (a[1].0 - a[0].0).total_cmp(&(b[1].0 - b[0].0)))
        .unwrap_or(run);
    let unit = closest[1].0 - closest[0].0;
    // log(1 + e²ᵗ)/2, which is max(t, 0) away from 0, in a form that cannot overflow.
    let ramp = |t: Expr| {
        t.lt(0.0).select(
            0.5 * (1.0 + (2.0 * t.min(1.0)).exp()).ln(),
            t + 0.5 * (1.0 + (-2.0 * t.max(-1.0)).exp()).ln(),
        )
    };
    let across = |x: &[Expr], width: f64| (core.record(x) - level) * (width * unit).recip();
    landmark.shapes = Some(Function::new(domain.dim(), |x| -> Vec<Expr> {
        let of_width =
            |width| [across(x, width).tanh(), ramp(across(x, width)), ramp(-across(x, width))];
        WIDTHS.into_iter().flat_map(of_width).collect()
    })?);
    let thickness = features.thickness(core, closest);
    if !wraps(features, core) {
        landmark.inputs = Some(Function::new(domain.dim(), |x| {
            let t = across(x, 1.0);
            [(0.5 * t).tanh(), (ramp(t) + ramp(-t)) * (2.0 * thickness) - 1.0]
        })?);
    }
    // The shapes may reach further than the data's own levels.
    let cut = |times: f64| Surface {
        core: core.clone(),
        level: level + times * unit,
        presence: Presence::Everywhere,
    };
    let is_beyond = |cut: &Surface| {
        cut.level < run[0].0 - 0.5 * unit || cut.level > run[run.len() - 1].0 + 0.5 * unit
    };
    let is_met = |cut: &Surface| features.search.witness(core, cut.level).is_some();
    landmark.cuts = [-16.0, -6.0, -2.0, 2.0, 6.0, 16.0]
        .map(cut)
        .into_iter()
        .filter(is_beyond)
        .filter(is_met)
        .collect();
    let width = thickness * (0..domain.dim()).map(|i| domain.width(i)).fold(0.0, f64::max);
    (landmark.kind, landmark.words) = (
        "layer",
        format!("{}, in which the data change within about {}", landmark.words, figure(width)),
    );
    Ok(landmark)
}

/// A pole that is not round: on a plane, or where a distance between particles vanishes.
fn pole(
    features: &Features,
    feature: &Feature,
    level: f64,
    mut landmark: Landmark,
) -> Result<Option<Landmark>> {
    let (dim, mut region) = (features.problem.dim(), features.search.bounds());
    landmark.kind = "pole";
    match &feature.core {
        _ if feature.quadric.is_some() => return Ok(None),
        &Core::Axis(axis) => {
            let size = (0..dim)
                .map(|i| if i == axis { POLE_CELL * region[i].width() } else { f64::INFINITY })
                .collect();
            region[axis] = Interval::point(level);
            landmark.gradings.push(Grading { region, size, slope: 3.0, exponent: None });
        }
        core @ Core::Formula { value, .. } => {
            let used: Vec<_> =
                (0..dim).filter(|&i| value.uses(i..i + 1)).map(|i| axis_name(dim, i)).collect();
            landmark.words = format!("where a distance in {} vanishes", used.join(", "));
            let range = features.search.extremes(value);
            if level - range.lo < 1e-9 * range.width() && !wraps(features, core) {
                let distance =
                    Function::new(dim, |x| 4.0 * signed(features, core, level, x).abs().sqrt())?;
                (landmark.inputs, landmark.shapes) = (Some(distance.clone()), Some(distance));
            }
        }
    }
    Ok(Some(landmark))
}
