//! Where two surfaces cross, and what lies in each direction from there.

use std::f64::consts::{PI, TAU};

use super::feature::Features;
use super::wedge::{Hold, Sector, Wedge};
use crate::Result;
use crate::cubature::{Cell, Core, Layout, Surface};
use crate::form::{Expansion, Form, Integrand, Measure};
use crate::linear::Matrix;
use crate::problem::Condition;
use crate::tape::Interval;

/// Directions closer than this are the same.
const SAME_ANGLE: f64 = 1e-6;
/// How far from a crossing its surroundings are looked at, as a share of the domain's width.
const NEARBY: f64 = 1e-8;
/// Prescribed values jump if they differ this many times as much as they would if they were smooth.
const JUMP: f64 = 100.0;

/// A point of the plane, or a stretch of a line along an axis in space.
#[derive(Clone)]
pub(super) struct Crossing {
    /// The two axes across it.
    pub axes: [usize; 2],
    pub extent: Vec<Interval>,
    pub wedge: Wedge,
}

struct Look<'a> {
    features: &'a Features<'a>,
    layout: &'a Layout,
    interior: Expansion,
    nearby: f64,
}

/// The wedges at every crossing of two surfaces; in space, of two planes across the axes.
pub(super) fn crossings(features: &Features, layout: &Layout) -> Result<Vec<Crossing>> {
    let domain = features.problem.domain();
    let interior =
        Form::unscaled(features.problem).expand(Integrand::Term(Measure::Interior), true)?;
    let look = Look {
        features,
        layout,
        interior,
        nearby: (NEARBY * domain.diameter()).max(1e3 * domain.tolerance()),
    };
    let (mut seen, mut found) =
        (Vec::<([usize; 2], Vec<Interval>, Vec<usize>)>::new(), Vec::<Crossing>::new());
    for cell in layout.cells(&[]) {
        for (k, &first) in cell.surfaces.iter().enumerate() {
            for &second in &cell.surfaces[..k] {
                let Some((axes, extent)) =
                    look.crossing(&cell, [first, second].map(|k| &layout.surfaces[k]))
                else {
                    continue;
                };
                let is_here = |other: &[Interval]| {
                    extent.iter().zip(other).all(|(a, b)| {
                        (a.lo - b.lo).abs().max((a.hi - b.hi).abs()) <= 0.01 * look.nearby
                    })
                };
                match seen.iter_mut().find(|known| known.0 == axes && is_here(&known.1)) {
                    Some(known) => known.2.extend([first, second]),
                    None => seen.push((axes, extent, vec![first, second])),
                }
            }
        }
    }
    seen.sort_by(|a, b| {
        a.1[3 - a.0[0] - a.0[1]..]
            .first()
            .map(|s| s.lo)
            .partial_cmp(&b.1[3 - b.0[0] - b.0[1]..].first().map(|s| s.lo))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    for (axes, extent, surfaces) in seen {
        let surfaces: Vec<_> = surfaces.iter().map(|&k| &layout.surfaces[k]).collect();
        for wedge in look.wedges(axes, &extent, &surfaces) {
            let continues = |known: &&mut Crossing| {
                let touch =
                    known.extent.iter().zip(&extent).all(|(a, b)| a.lo <= b.hi && b.lo <= a.hi);
                known.axes == axes && touch && is_alike(&known.wedge, &wedge)
            };
            match found.iter_mut().find(continues) {
                Some(known) => {
                    known.extent.iter_mut().zip(&extent).for_each(|(a, b)| *a = a.hull(*b))
                }
                None => found.push(Crossing { axes, extent: extent.clone(), wedge }),
            }
        }
    }
    Ok(found)
}

fn is_alike(a: &Wedge, b: &Wedge) -> bool {
    let is_same = |(a, b): (&Sector, &Sector)| {
        (a.start - b.start).abs() < SAME_ANGLE && (a.angle - b.angle).abs() < SAME_ANGLE
    };
    a.ends == b.ends
        && a.sectors.len() == b.sectors.len()
        && a.sectors.iter().zip(&b.sectors).all(is_same)
}

impl Look<'_> {
    fn crossing(&self, cell: &Cell, pair: [&Surface; 2]) -> Option<([usize; 2], Vec<Interval>)> {
        let mut extent = cell.sides.clone();
        if let [&Core::Axis(i), &Core::Axis(j)] = pair.map(|surface| &surface.core) {
            (extent[i], extent[j]) =
                (Interval::point(pair[0].level), Interval::point(pair[1].level));
            return (i != j).then_some(([i.min(j), i.max(j)], extent));
        }
        let mut x = cell.centre();
        for _ in 0..if extent.len() == 2 { 30 } else { 0 } {
            let [[a, b, p], [c, d, q]] =
                pair.map(|s| [s.core.slope(0, &x), s.core.slope(1, &x), s.core.at(&x) - s.level]);
            let determinant =
                Some(a * d - b * c).filter(|det| det.abs() > 1e-4 * a.hypot(b) * c.hypot(d))?;
            let step = [(d * p - b * q) / determinant, (a * q - c * p) / determinant];
            (0..2).for_each(|i| x[i] -= step[i]);
            if step[0].hypot(step[1]) <= self.layout.domain.tolerance() {
                let inside = (0..2).all(|i| {
                    extent[i].lo - self.nearby <= x[i] && x[i] <= extent[i].hi + self.nearby
                });
                return inside
                    .then(|| ([0, 1], vec![Interval::point(x[0]), Interval::point(x[1])]));
            }
        }
        None
    }

    fn wedges(&self, axes: [usize; 2], extent: &[Interval], surfaces: &[&Surface]) -> Vec<Wedge> {
        let centre: Vec<_> = extent.iter().map(|side| side.middle()).collect();
        let toward = |angle: f64, distance: f64| {
            let mut x = centre.clone();
            (x[axes[0]], x[axes[1]]) =
                (x[axes[0]] + distance * angle.cos(), x[axes[1]] + distance * angle.sin());
            x
        };
        let tangent =
            |s: &&Surface| s.core.slope(axes[0], &centre).atan2(-s.core.slope(axes[1], &centre));
        let mut rays: Vec<_> = surfaces
            .iter()
            .map(tangent)
            .flat_map(|t| [t, t + PI])
            .map(|t| (t + SAME_ANGLE).rem_euclid(TAU) - SAME_ANGLE)
            .collect();
        rays.sort_by(f64::total_cmp);
        rays.dedup_by(|next, last| *next - *last < SAME_ANGLE);
        let count = self.features.problem.unknowns().len();
        // What is prescribed on the wall along a ray, as seen from the sector on this side of it.
        let wall = |ray: f64, side: f64, distance: f64| {
            surfaces.iter().filter_map(|s| Some((s, s.wall()?))).find_map(|(surface, wall)| {
                let is_along = (tangent(surface) - ray).sin().abs() < 2.0 * SAME_ANGLE;
                let mut x = toward(ray, distance);
                let normal = self.layout.domain.meet(wall, &mut x).filter(|_| is_along)?;
                let faces =
                    side * (normal[axes[0]] * ray.sin() - normal[axes[1]] * ray.cos()) > 0.0;
                let site = [x, normal.clone()].concat();
                let data = self.features.formulas[1].at(&site).ok().filter(|_| faces)?;
                let hold = match &self.features.problem.conditions()[data[0] as usize] {
                    Condition::Normal(_) if normal.iter().all(|n| n.abs() < 1.0 - 1e-12) => {
                        Hold::Normal
                    }
                    Condition::Normal(_) => {
                        Hold::Unknowns(normal.iter().map(|n| n.abs() > 0.5).collect())
                    }
                    own => Hold::Unknowns((0..count).map(|k| !own.is_open(k)).collect()),
                };
                Some((hold, (0..count).map(|k| data[2 + 2 * k]).collect::<Vec<_>>()))
            })
        };
        let sector = |k: usize| {
            let angle = (rays[(k + 1) % rays.len()] - rays[k % rays.len()]).rem_euclid(TAU);
            let x = toward(rays[k % rays.len()] + 0.5 * angle, self.nearby);
            self.layout.domain.holds(&x).then(|| Sector {
                start: rays[k % rays.len()],
                angle,
                stiffness: self.stiffness(axes, &x),
            })
        };
        let opens: Vec<_> =
            (0..rays.len()).filter(|&k| wall(rays[k], 1.0, self.nearby).is_some()).collect();
        let wedge = |first: usize| {
            let mut wedge = Wedge {
                sectors: Vec::new(),
                ends: None,
                jump: vec![0.0; count],
                components: count,
            };
            for k in first..first + rays.len() {
                match (sector(k)?, wedge.sectors.last_mut()) {
                    (next, Some(last)) if is_one_material(&last.stiffness, &next.stiffness) => {
                        last.angle += next.angle
                    }
                    (next, _) => wedge.sectors.push(next),
                }
                let sides = |distance| {
                    Some([
                        wall(rays[first], 1.0, distance)?,
                        wall(rays[(k + 1) % rays.len()], -1.0, distance)?,
                    ])
                };
                let Some([start, end]) = sides(self.nearby) else { continue };
                let further = sides(JUMP * self.nearby);
                for l in (0..count).filter(|&l| start.0.holds(l) && end.0.holds(l)) {
                    let (jump, size) =
                        (end.1[l] - start.1[l], end.1[l].abs().max(start.1[l].abs()));
                    let drift =
                        further.as_ref().map_or(0.0, |[a, b]| (b.1[l] - a.1[l] - jump).abs());
                    wedge.jump[l] = if jump.abs() > drift + 1e-12 * size { jump } else { 0.0 };
                }
                wedge.ends = Some([start.0, end.0]);
                break;
            }
            (wedge.ends.is_some() || opens.is_empty()).then_some(wedge)
        };
        if opens.is_empty() {
            wedge(0).into_iter().collect()
        } else {
            opens.iter().filter_map(|&k| wedge(k)).collect()
        }
    }

    /// ∂²G/∂∇u² across the crossing at rest; the Laplacian's, if that is degenerate.
    fn stiffness(&self, axes: [usize; 2], x: &[f64]) -> Matrix {
        let (Expansion { function, entries, jet }, size) =
            (&self.interior, 2 * self.features.problem.unknowns().len());
        let values =
            function.at(&[x, &vec![0.0; function.inputs() - x.len()]].concat()).unwrap_or_default();
        let place = |i: usize| i / 2 * (1 + x.len()) + 1 + axes[i % 2];
        let entry = |i, j| {
            entries
                .iter()
                .position(|&entry| entry == [place(i), place(j)])
                .map_or(0.0, |at| values[1 + jet + at])
        };
        let matrix = Matrix::from_fn(size, size, entry);
        let is_sound = matrix.data().iter().all(|entry| entry.is_finite())
            && (0..size).all(|i| matrix[(i, i)] > 0.0);
        if is_sound { matrix } else { Matrix::identity(size) }
    }
}

fn is_one_material(a: &Matrix, b: &Matrix) -> bool {
    let size = |i: usize, j: usize| (a[(i, i)] * a[(j, j)]).sqrt();
    (0..a.rows()).all(|i| (0..a.rows()).all(|j| (a[(i, j)] - b[(i, j)]).abs() <= 1e-3 * size(i, j)))
}
