//! Corners and junctions in the plane, and edges along an axis in space.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use super::around::{Crossing, crossings};
use super::feature::Features;
use super::wedge::{Singular, cartesian, free_run, polar};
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
/// The cell at a corner and across an edge, as a share of the distance to the next.
const CORNER_CELL: f64 = 1e-3;
const EDGE_CELL: f64 = 0.02;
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
    landmark.shapes = Some(Function::new(dim, |x| -> Vec<Expr> {
        let polar = frame.polar(x);
        functions
            .iter()
            .map(|function| {
                wedge.record(function, polar, frame.closed) * frame.fade(x, function.exponent)
            })
            .collect()
    })?);
    // A function of the angle alone has no finite energy, and nor would a hidden unit that read it.
    if 0.0 < exponent && exponent < WEAKEST_INPUT && !frame.is_slit && wedge.ends.is_some() {
        landmark.inputs = Some(Function::new(dim, |x| match frame.polar(x) {
            [radius, angle] if !frame.closed => {
                cartesian(radius.pow(exponent), exponent * angle).to_vec()
            }
            polar => {
                vec![wedge.record(&functions[0], polar, frame.closed) * frame.fade(x, exponent)]
            }
        })?);
    }
    let across = |length: f64| {
        (0..dim).map(|i| if axes.contains(&i) { length } else { f64::INFINITY }).collect::<Vec<_>>()
    };
    let cell =
        (size * if dim == 2 { crate::knob("CORNER",CORNER_CELL) } else { crate::knob("EDGE",EDGE_CELL) }).max(1e3 * domain.tolerance());
    let apex = Some(exponent.max(0.1)).filter(|&exponent| dim == 2 && exponent < 0.999);
    landmark.gradings.push(Grading {
        region: extent.clone(),
        size: across(if exponent < 1.0 { cell } else { 30.0 * cell }),
        slope: crate::knob("SLOPE",3.0),
        exponent: apex,
    });
    landmark.gradings.extend(
        frame.far.filter(|_| !frame.is_slit).map(|(far, gap)| Grading::about(&far, gap*crate::knob("FAR",1.0), 1.5*crate::knob("FAR",1.0))),
    );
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

/// Polar coordinates about a crossing, in which its singular functions are continuous throughout
/// the domain.
struct Frame {
    axes: [usize; 2],
    origin: [f64; 2],
    bisector: [f64; 2],
    unit: f64,
    /// Whether the functions are continued all the way round, and so need no cut.
    closed: bool,
    /// Otherwise the cut runs behind the corner. If it would meet the domain again, z/(z − far)
    /// replaces z, and the cut ends at this point, which is this far from the domain.
    far: Option<([f64; 2], f64)>,
    is_slit: bool,
    /// In space, the edge's axis and each end beyond which the line runs on into the domain.
    ends: Vec<(usize, f64, f64)>,
}

impl Frame {
    fn new(domain: &Domain, Crossing { axes, extent, wedge }: &Crossing, size: f64) -> Self {
        let (origin, bisector) = (axes.map(|i| extent[i].lo), wedge.bisector());
        let is_slit = wedge.ends.is_some() && wedge.angle() > TAU - 1e-5;
        let closed = !is_slit && (domain.dim() == 3 || wedge.sectors.len() > 1);
        let (behind, mut far, mut ends) = (bisector.map(|b| -b), None, Vec::new());
        if !closed {
            // The cut follows a slit to its other end.
            let is_tip = |end: &[f64; 2]| {
                (end[0] - origin[0]).hypot(end[1] - origin[1]) < 1e3 * domain.tolerance()
            };
            let others = domain.slits().into_iter().flat_map(|(p, q)| [(p, q), (q, p)]);
            let from = others
                .filter(|_| is_slit)
                .find(|(tip, _)| is_tip(tip))
                .map_or(origin, |(_, other)| other);
            far = free_run(domain, from, behind)
                .map(|run| ([0, 1].map(|i| from[i] + 0.5 * run * behind[i]), 0.35 * run));
        }
        if let Some(along) = (0..domain.dim()).find(|i| !axes.contains(i)) {
            let inside = |side: Interval| [(side.lo, 1.0), (side.hi, -1.0)];
            let bounds = [domain.lower()[along], domain.upper()[along]];
            ends.extend(
                inside(extent[along])
                    .into_iter()
                    .filter(|(end, _)| !bounds.contains(end))
                    .map(|(end, sign)| (along, end, sign)),
            );
        }
        Self {
            axes: *axes,
            origin,
            bisector,
            unit: size.max(0.5 * domain.diameter()),
            closed,
            far,
            is_slit,
            ends,
        }
    }

    fn polar(&self, x: &[Expr]) -> [Expr; 2] {
        let [radius, angle] = polar(self.origin, self.bisector, self.axes.map(|i| x[i]));
        let Some((far, _)) = self.far else { return [radius * self.unit.recip(), angle] };
        // One angle, since the cuts of two would cancel only up to rounding.
        let [[a, b], [c, d]] = [self.origin, far].map(|from| [0, 1].map(|i| x[i] - from[i]));
        [radius / (c * c + d * d).sqrt(), (b * c - a * d).atan2(a * c + b * d)]
    }

    /// A factor that is 1 at the crossing, and 0 where the functions would be singular without cause.
    fn fade(&self, x: &[Expr], exponent: f64) -> Expr {
        if self.is_slit && self.far.is_some() {
            return (1.0 + self.polar(x)[0].powi(2)).pow(-1.0 - 0.5 * exponent);
        }
        let square: Expr = (0..2).map(|i| (x[self.axes[i]] - self.origin[i]).powi(2)).sum();
        let toward = |&(axis, end, sign): &(usize, f64, f64)| {
            let within = (sign * (x[axis] - end)).max(0.0).powi(2);
            within / (within + square + f64::MIN_POSITIVE)
        };
        self.ends.iter().map(toward).product()
    }
}
