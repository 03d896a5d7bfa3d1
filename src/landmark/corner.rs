//! Corners and junctions in the plane, and edges along an axis in space.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::around::{Crossing, crossings};
use super::feature::Features;
use super::frame::Frame;
use super::wedge::{Singular, cartesian};
use super::{Landmark, Locus, figure, place};
use crate::cubature::{Core, Grading, Layout, Presence, Surface};
use crate::tape::{Expr, Function, Interval};
use crate::{Domain, Result};

/// The most that become landmarks, and the most of those that the network reads.
const MOST: usize = 100;
const MOST_INPUTS: usize = 12;
/// A wall that turns by less than this angle is as good as straight.
const STRAIGHT: f64 = 0.15;
/// The network does without an input for a larger exponent.
const WEAKEST_INPUT: f64 = 0.87;
/// The cell at a corner holds this share of ∫|∇r^λ| out to the next corner.
const CORNER_ERROR: f64 = 1e-6;
/// The cell across an edge, as a share of the distance to the next.
const EDGE_CELL: f64 = 0.01;
/// The exponent at the end of an edge over that along it. For a cube's vertex it is 0.454/0.667.
const VERTEX: f64 = 0.68;
/// The reaches of the first local units that carry the singular functions, as such shares.
const REACHES: [f64; 2] = [0.5, 2.0];
/// The angular eigenproblem grows with the cube of the unknowns.
const MOST_UNKNOWNS: usize = 4;

pub(super) fn find(features: &Features, layout: &Layout) -> Result<Vec<Landmark>> {
    let (problem, domain) = (features.problem, features.problem.domain());
    if domain.dim() == 1 || problem.unknowns().len() > MOST_UNKNOWNS {
        return Ok(Vec::new());
    }
    let mut all = crossings(features, layout)?;
    all.retain(|Crossing { wedge, .. }| match &wedge.ends {
        Some([first, second]) if wedge.sectors.len() == 1 => {
            first != second
                || (wedge.angle() - PI).abs() > STRAIGHT
                || wedge.jump.iter().any(|&jump| jump != 0.0)
        }
        _ => wedge.sectors.len() > 1,
    });
    let functions: Vec<_> =
        all.par_iter().map(|crossing| crossing.wedge.singular_functions()).collect();
    let mut singular: Vec<_> =
        all.iter().zip(functions).filter(|(_, functions)| !functions.is_empty()).collect();
    singular.sort_by(|a, b| a.1[0].exponent.total_cmp(&b.1[0].exponent));
    let mut found = Vec::new();
    for (crossing, functions) in singular.into_iter().take(MOST) {
        let gap = |other: &Crossing| {
            let along = crossing
                .axes
                .map(|i| (other.extent[i].middle() - crossing.extent[i].middle()).abs());
            Some(along[0].hypot(along[1]))
                .filter(|&gap| other.axes == crossing.axes && gap > 1e3 * domain.tolerance())
        };
        let size = all.iter().filter_map(gap).fold(0.3 * domain.diameter(), f64::min);
        let mut landmark = landmark(domain, crossing, &functions, size)?;
        landmark.inputs.take_if(|_| found.len() >= MOST_INPUTS || !problem.periodic().is_empty());
        found.push(landmark);
    }
    Ok(found)
}

/// `size` is the distance to the next crossing.
fn landmark(
    domain: &Domain,
    crossing: &Crossing,
    functions: &[Singular],
    size: f64,
) -> Result<Landmark> {
    let (Crossing { axes, extent, wedge }, dim) = (crossing, domain.dim());
    let (point, exponent): (Vec<_>, _) =
        (extent.iter().map(|side| side.middle()).collect(), functions[0].exponent);
    let kind = match dim {
        3 => "edge",
        _ if wedge.sectors.len() > 1 => "junction",
        _ => "corner",
    };
    let [lower, upper] = [false, true].map(|upper| {
        extent.iter().map(|side| if upper { side.hi } else { side.lo }).collect::<Vec<_>>()
    });
    let at = if dim == 3 {
        format!("from {} to {}", place(domain, &lower), place(domain, &upper))
    } else {
        format!("at {}", place(domain, &point))
    };
    let growth = if exponent == 0.0 {
        "the prescribed values jump".into()
    } else {
        format!("u varies like r^{}", figure(exponent))
    };
    let mut landmark = Landmark::new(kind, format!("{at}, where {growth}"), &point);
    let frame = Frame::new(domain, crossing, size);
    // At the end of an edge the solution is more singular than along it.
    let at_end = if frame.has_ends() && !frame.closed { VERTEX * exponent } else { exponent };
    let leading = |x: &[Expr]| {
        let [radius, angle] = frame.polar(x);
        cartesian(radius.pow(exponent) * frame.factor(x, at_end), exponent * angle)
    };
    let record = |x: &[Expr], function: &Singular| {
        wedge.record(function, frame.polar(x), frame.closed) * frame.factor(x, function.exponent)
    };
    landmark.shapes = Some(Function::new(dim, |x| -> Vec<Expr> {
        let ends =
            (at_end < exponent).then(|| [&leading(x)[..], &[frame.factor(x, at_end)]].concat());
        functions
            .iter()
            .map(|function| record(x, function))
            .chain(ends.into_iter().flatten())
            .collect()
    })?);
    // A function of the angle alone has no finite energy, and nor would a hidden unit that read it.
    if 0.0 < exponent && exponent < WEAKEST_INPUT && !frame.is_slit && wedge.ends.is_some() {
        landmark.inputs = Some(Function::new(dim, |x| match frame.closed {
            false => leading(x).to_vec(),
            true => vec![record(x, &functions[0])],
        })?);
    }
    let across = |length: f64| {
        (0..dim).map(|i| if axes.contains(&i) { length } else { f64::INFINITY }).collect::<Vec<_>>()
    };
    let share = match dim {
        2 => CORNER_ERROR.powf((1.0 + exponent).recip()),
        _ => EDGE_CELL,
    };
    let cell = (size * share).max(1e3 * domain.tolerance());
    landmark.gradings.push(Grading {
        region: extent.clone(),
        size: across(if exponent < 1.0 { cell } else { 10.0 * cell }),
        slope: 3.0,
        exponent: Some(exponent),
    });
    if let Some((far, gap)) = frame.far().filter(|_| !frame.is_slit) {
        let mut region = extent.clone();
        (0..2).for_each(|i| region[axes[i]] = Interval::point(far[i]));
        landmark.gradings.push(Grading { region, size: across(gap), slope: 1.5, exponent: None });
    }
    landmark.seeds = REACHES.map(|reach| (across(reach * size), true)).to_vec();
    landmark.locus = Locus::Region(extent.clone());
    if frame.closed {
        let rays = wedge
            .sectors
            .iter()
            .map(|sector| sector.start)
            .chain([wedge.sectors[0].start + wedge.angle()]);
        landmark.cuts = rays.map(|ray| line(frame.origin, *axes, ray)).collect::<Result<_>>()?;
    }
    Ok(landmark)
}

/// The line through `origin` at this angle, along which a singular function has a kink.
fn line(origin: [f64; 2], axes: [usize; 2], angle: f64) -> Result<Surface> {
    let normal = [-angle.sin(), angle.cos()];
    let (core, level) = match (0..2).find(|&i| normal[1 - i].abs() < 1e-9) {
        Some(i) => (Core::Axis(axes[i]), origin[i]),
        None => (Core::line(origin, normal)?, 0.0),
    };
    Ok(Surface { core, level, presence: Presence::Everywhere })
}
