//! Polar coordinates about a crossing, in which its singular functions are smooth in the rest of
//! the domain.
//!
//! With z the complex offset from the crossing, z^λ has a cut that runs behind the corner. If that
//! would meet the domain again, w = z/(z − far) replaces z, and the cut ends at `far`. Toward the
//! end of an edge, `far` closes in on it, so that the cut ends there too.

use std::f64::consts::TAU;

use super::around::Crossing;
use super::wedge::{free_run, polar};
use crate::Domain;
use crate::tape::Expr;

/// The places along an edge at which the room behind it is measured.
const STATIONS: u32 = 16;

pub(super) struct Frame {
    axes: [usize; 2],
    pub origin: [f64; 2],
    bisector: [f64; 2],
    unit: f64,
    /// Whether the functions are continued all the way round, and so need no cut.
    pub closed: bool,
    /// How far behind the crossing the cut ends, and about how far that is from the domain.
    depth: Option<[f64; 2]>,
    pub is_slit: bool,
    /// In space, the edge's axis and each end beyond which the line runs on into the domain.
    ends: Vec<(usize, f64, f64)>,
}

impl Frame {
    pub(super) fn new(domain: &Domain, crossing: &Crossing, size: f64) -> Self {
        let Crossing { axes, extent, wedge } = crossing;
        let (origin, bisector) = (axes.map(|i| extent[i].lo), wedge.bisector());
        let is_slit = wedge.ends.is_some() && wedge.angle() > TAU - 1e-5;
        let closed = !is_slit && wedge.sectors.len() > 1;
        // The cut follows a slit to its other end.
        let gap = |end: [f64; 2]| (end[0] - origin[0]).hypot(end[1] - origin[1]);
        let others = domain.slits().into_iter().flat_map(|(p, q)| [(p, q), (q, p)]);
        let mut others = others.filter(|(tip, _)| is_slit && gap(*tip) < 1e3 * domain.tolerance());
        let from = others.next().map_or(origin, |(_, other)| other);
        let run = |station: u32| {
            let share = (f64::from(station) + 0.5) / f64::from(STATIONS);
            let mut x: Vec<_> = extent.iter().map(|side| side.lo + share * side.width()).collect();
            let mut behind = vec![0.0; x.len()];
            (0..2).for_each(|i| (x[axes[i]], behind[axes[i]]) = (from[i], -bisector[i]));
            free_run(domain, &x, &behind)
        };
        let stations = if closed { 0 } else { STATIONS.pow(u32::from(domain.dim() == 3)) };
        let run = (0..stations).filter_map(run).min_by(f64::total_cmp);
        let mut ends = Vec::new();
        for along in (0..domain.dim()).filter(|i| !axes.contains(i)) {
            let (side, bounds) = (extent[along], [domain.lower()[along], domain.upper()[along]]);
            let both = [(along, side.lo, 1.0), (along, side.hi, -1.0)];
            ends.extend(both.into_iter().filter(|end| !bounds.contains(&end.1)));
        }
        let depth = run.map(|run| [gap(from) + 0.5 * run, 0.35 * run]);
        let unit = size.max(0.5 * domain.diameter());
        Self { axes: *axes, origin, bisector, unit, closed, depth, is_slit, ends }
    }

    /// Where the cut ends across the crossing, and about how far that is from the domain.
    pub(super) fn far(&self) -> Option<([f64; 2], f64)> {
        let [depth, gap] = self.depth?;
        Some(([0, 1].map(|i| self.origin[i] - depth * self.bisector[i]), gap))
    }

    /// The modulus, and the angle from the bisector.
    pub(super) fn polar(&self, x: &[Expr]) -> [Expr; 2] {
        let [radius, angle] = polar(self.origin, self.bisector, self.axes.map(|i| x[i]));
        if self.closed || self.depth.is_none() && self.ends.is_empty() {
            return [radius * self.unit.recip(), angle];
        }
        let to_ends: Expr = self.to_ends(x).map(|[_, within]| 1.0 / within).sum();
        let depth = 1.0 / (to_ends + self.depth.map_or(0.0, |own| own[0].recip()));
        // One angle, since the cuts of two would cancel only up to rounding.
        let [a, b] = [0, 1].map(|i| x[self.axes[i]] - self.origin[i]);
        let [c, d] = [a + depth * self.bisector[0], b + depth * self.bisector[1]];
        [radius / (c * c + d * d).sqrt(), (b * c - a * d).atan2(a * c + b * d)]
    }

    /// The factor of a function with this `exponent`. It is 0 where the function would be singular
    /// without cause, and grows from an end of the edge as this power of the distance.
    pub(super) fn factor(&self, x: &[Expr], exponent: f64) -> Expr {
        if self.is_slit && self.depth.is_some() {
            return (1.0 + self.polar(x)[0].powi(2)).pow(-1.0 - 0.5 * exponent);
        }
        if self.closed {
            return self.to_ends(x).map(|[distance, within]| (within / distance).powi(2)).product();
        }
        let length = self.depth.map_or(self.unit, |own| own[0]);
        (1.0 + self.to_ends(x).map(|[distance, _]| length / distance).sum::<Expr>()).pow(-exponent)
    }

    pub(super) fn has_ends(&self) -> bool {
        !self.ends.is_empty()
    }

    /// For each end, the distance from it, and a smooth function that equals that on the edge and
    /// is 0 on the line beyond.
    fn to_ends(&self, x: &[Expr]) -> impl Iterator<Item = [Expr; 2]> {
        let square: Expr = (0..2).map(|i| (x[self.axes[i]] - self.origin[i]).powi(2)).sum();
        self.ends.iter().map(move |&(axis, end, sign)| {
            let along = sign * (x[axis] - end);
            let distance = (along * along + square).sqrt();
            [distance, (0.5 * (distance + along)).max(1e-15 * self.unit)]
        })
    }
}
