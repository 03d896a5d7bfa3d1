//! The nodes of one cell, by reducing the dimension one axis at a time.
//!
//! Along the height axis, each line is cut at the roots of the level functions, and every piece
//! gets a Gauss rule. The result is a smooth function on the base, except where a root leaves
//! through the floor or the ceiling, or two roots meet. Those places are the zeros of new level
//! functions, for which the base is treated in the same way. The idea is from Saye, *High-order
//! quadrature methods for implicitly defined surfaces and volumes in hyperrectangles* (2015).

use std::rc::Rc;

use super::{Cell, Core, Layout, Node, Point};
use crate::tape::Interval;

/// A function whose zeros cut lines. Those of one `family` never meet.
#[derive(Clone)]
struct Level<'a> {
    family: Option<usize>,
    at: Rc<dyn Fn(Point) -> f64 + 'a>,
}

/// The parts into which a line or each side of a base is divided in the search for a zero.
const SCAN: usize = 4;

impl Layout {
    pub(super) fn inside(&self, cell: &Cell, line: &[(f64, f64)]) -> Vec<Node> {
        let (dim, sweep, levels) =
            (cell.sides.len(), Sweep { sides: &cell.sides, line }, self.levels(cell));
        let axes: Vec<_> = (0..dim).collect();
        let nodes = match cell.apex {
            None => sweep.volume(&axes, cell.centre(), &levels),
            Some((apex, exponent)) => sweep.cone(apex, exponent, &levels),
        };
        let inside =
            nodes.into_iter().filter(|(x, _)| levels.is_empty() || self.domain.holds(&x[..dim]));
        inside
            .map(|(x, weight)| Node { x, weight, normal: [0.0; 3], cell: cell.lengths() })
            .collect()
    }

    pub(super) fn edge(&self, cell: &Cell, line: &[(f64, f64)]) -> Vec<Node> {
        let (dim, sweep, levels) =
            (cell.sides.len(), Sweep { sides: &cell.sides, line }, self.levels(cell));
        let (mut nodes, centre) = (Vec::new(), cell.centre());
        for surface in cell.surfaces.iter().map(|&k| &self.surfaces[k]) {
            let Some(wall) = surface.wall() else { continue };
            let on_wall = match surface.core {
                Core::Axis(axis) => {
                    sweep.volume(&without(dim, axis), with(centre, axis, surface.level), &levels)
                }
                Core::Formula { .. } => {
                    sweep.surface(&surface.core, surface.level, centre, &levels)
                }
            };
            for (mut x, weight) in on_wall {
                let Some(normal) = self.domain.meet(wall, &mut x[..dim]) else { continue };
                // A face between two cells belongs to the one that the domain is in.
                if matches!(surface.core, Core::Axis(i) if (x[i] - centre[i]) * normal[i] < 0.0) {
                    continue;
                }
                let normal = std::array::from_fn(|i| normal.get(i).copied().unwrap_or(0.0));
                nodes.push(Node { x, weight, normal, cell: cell.lengths() });
            }
        }
        nodes
    }

    /// The curved surfaces of the cell. It has been split at the others.
    fn levels(&self, cell: &Cell) -> Vec<Level<'_>> {
        let mut distinct: Vec<&super::Surface> = Vec::new();
        for surface in cell.surfaces.iter().map(|&k| &self.surfaces[k]) {
            let is_known =
                distinct.iter().any(|s| s.level == surface.level && s.core.is_same(&surface.core));
            if matches!(surface.core, Core::Formula { .. }) && !is_known {
                distinct.push(surface);
            }
        }
        let level = |&surface: &&'_ super::Surface| {
            let (core, level) = (surface.core.clone(), surface.level);
            let family = distinct.iter().position(|other| other.core.is_same(&core));
            Level { family, at: Rc::new(move |x| core.at(&x) - level) }
        };
        distinct.iter().map(level).collect()
    }
}

struct Sweep<'a> {
    sides: &'a [Interval],
    line: &'a [(f64, f64)],
}

impl<'a> Sweep<'a> {
    /// A rule along `axes` through `x`, whose pieces end at the zeros of the `levels`.
    fn volume(&self, axes: &[usize], x: Point, levels: &[Level<'a>]) -> Vec<(Point, f64)> {
        let levels: Vec<_> =
            levels.iter().filter(|level| self.changes_sign(level, axes, x)).collect();
        let Some(height) = self.height(axes, x, &levels) else { return vec![(x, 1.0)] };
        let side = self.sides[height];
        let mut base: Vec<_> = levels.iter().flat_map(|level| self.ends(level, height)).collect();
        for (k, first) in levels.iter().enumerate() {
            let meet = |other: &&&Level| first.family.is_none() || other.family != first.family;
            base.extend(
                levels[..k].iter().filter(meet).map(|other| self.on_root(first, other, height)),
            );
        }
        let others: Vec<_> = axes.iter().copied().filter(|&axis| axis != height).collect();
        let mut nodes = Vec::new();
        for (x, weight) in self.volume(&others, x, if others.is_empty() { &[] } else { &base }) {
            let mut cuts = vec![side.lo, side.hi];
            cuts.extend(levels.iter().flat_map(|level| roots(level, x, height, side)));
            cuts.sort_by(f64::total_cmp);
            for piece in cuts.windows(2).filter(|piece| piece[1] - piece[0] > 1e-12 * side.width())
            {
                let length = piece[1] - piece[0];
                let node = |&(t, w): &(f64, f64)| {
                    (with(x, height, piece[0] + t * length), weight * w * length)
                };
                nodes.extend(self.line.iter().map(node));
            }
        }
        nodes
    }

    /// A rule on the surface `core` = `level`, which is a graph over a base.
    fn surface(
        &self,
        core: &'a Core,
        level: f64,
        x: Point,
        levels: &[Level<'a>],
    ) -> Vec<(Point, f64)> {
        let (dim, own) =
            (self.sides.len(), Level { family: None, at: Rc::new(move |x| core.at(&x) - level) });
        let steeper =
            |&i: &usize, &j: &usize| core.slope(i, &x).abs().total_cmp(&core.slope(j, &x).abs());
        let height = (0..dim).max_by(steeper).unwrap_or(0);
        let mut base = self.ends(&own, height).to_vec();
        let is_other = |other: &&Level| (other.at)(x) != (own.at)(x);
        base.extend(levels.iter().filter(is_other).map(|other| self.on_root(&own, other, height)));
        let lift = |(x, weight): (Point, f64)| {
            let x = with(x, height, *roots(&own, x, height, self.sides[height]).first()?);
            let slope = (0..dim).map(|i| core.slope(i, &x)).fold(0.0, f64::hypot);
            Some((x, weight * slope / core.slope(height, &x).abs()))
        };
        self.volume(&without(dim, height), x, &base).into_iter().filter_map(lift).collect()
    }

    /// In the plane, a rule of one node on each ray from the `apex` to the far sides. With the
    /// ray as (0, 1), t = λ^(1/(2 − 2λ)) is exact both for a constant and for |∇r^λ|², of which no
    /// product rule can catch much when λ is small.
    fn cone(&self, apex: Point, exponent: f64, levels: &[Level<'a>]) -> Vec<(Point, f64)> {
        let along = exponent.powf(0.5 / (1.0 - exponent));
        let far_side = |axis: usize| {
            let side = self.sides[axis];
            let far = if apex[axis] < side.middle() { side.hi } else { side.lo };
            let centre = with(with(apex, axis, far), 1 - axis, self.sides[1 - axis].middle());
            self.volume(&[1 - axis], centre, levels).into_iter().map(move |(y, weight)| {
                (
                    std::array::from_fn(|i| apex[i] + along * (y[i] - apex[i])),
                    0.5 * weight * side.width(),
                )
            })
        };
        (0..2).flat_map(far_side).collect()
    }

    /// The axis along which the least steep of the `levels` is steepest.
    fn height(&self, axes: &[usize], x: Point, levels: &[&Level]) -> Option<usize> {
        let slope = |level: &Level, axis: usize| {
            let side = self.sides[axis];
            ((level.at)(with(x, axis, side.hi)) - (level.at)(with(x, axis, side.lo))).abs()
                / side.width()
        };
        let share = |level: &Level, axis: usize| {
            slope(level, axis)
                / axes.iter().map(|&i| slope(level, i)).fold(f64::MIN_POSITIVE, f64::max)
        };
        let worst = |axis: usize| levels.iter().map(|level| share(level, axis)).fold(1.0, f64::min);
        axes.iter().copied().max_by(|&i, &j| worst(i).total_cmp(&worst(j)))
    }

    fn changes_sign(&self, level: &Level, axes: &[usize], x: Point) -> bool {
        let value = |mut index: usize| {
            let mut x = x;
            for &axis in axes {
                x[axis] = scan(self.sides[axis], index % (SCAN + 1));
                index /= SCAN + 1;
            }
            (level.at)(x) < 0.0
        };
        let first = value(0);
        (1..(SCAN + 1).pow(axes.len() as u32)).any(|index| value(index) != first)
    }

    /// The level function on the floor and on the ceiling.
    fn ends(&self, level: &Level<'a>, height: usize) -> [Level<'a>; 2] {
        [self.sides[height].lo, self.sides[height].hi].map(|end| {
            let inner = level.at.clone();
            Level { family: level.family, at: Rc::new(move |x| inner(with(x, height, end))) }
        })
    }

    /// `other` at the root of `first`, or at the end of the line that is nearer to one.
    fn on_root(&self, first: &Level<'a>, other: &Level<'a>, height: usize) -> Level<'a> {
        let (first, other, side) = (first.clone(), other.at.clone(), self.sides[height]);
        let at = move |x| {
            let along = |t| (first.at)(with(x, height, t));
            let ends = [side.lo, side.hi].map(|t| (t, along(t)));
            let nearer = ends[usize::from(ends[1].1.abs() < ends[0].1.abs())].0;
            other(with(x, height, root(&along, ends).unwrap_or(nearer)))
        };
        Level { family: None, at: Rc::new(at) }
    }
}

fn with(mut x: Point, axis: usize, value: f64) -> Point {
    x[axis] = value;
    x
}

fn without(dim: usize, axis: usize) -> Vec<usize> {
    (0..dim).filter(|&other| other != axis).collect()
}

fn scan(side: Interval, k: usize) -> f64 {
    if k == SCAN { side.hi } else { side.lo + side.width() * (k as f64 / SCAN as f64) }
}

fn roots(level: &Level, x: Point, axis: usize, side: Interval) -> Vec<f64> {
    let along = |t| (level.at)(with(x, axis, t));
    let values: [_; SCAN + 1] = std::array::from_fn(|k| (scan(side, k), along(scan(side, k))));
    values.windows(2).filter_map(|pair| root(&along, [pair[0], pair[1]])).collect()
}

/// The zero between two points at which `f` has different signs, by the Illinois method.
fn root(f: &impl Fn(f64) -> f64, [mut old, mut new]: [(f64, f64); 2]) -> Option<f64> {
    if (old.1 < 0.0) == (new.1 < 0.0) {
        return None;
    }
    let precision = 1e-13 * (new.0 - old.0).abs();
    for _ in 0..60 {
        let secant = new.0 - new.1 * (new.0 - old.0) / (new.1 - old.1);
        let t = if secant.is_finite() { secant } else { old.0.midpoint(new.0) };
        if (t - new.0).abs() <= precision {
            return Some(t);
        }
        let next = (t, f(t));
        old = if (next.1 < 0.0) == (new.1 < 0.0) { (old.0, 0.5 * old.1) } else { new };
        new = next;
    }
    Some(new.0)
}
