//! The points of a plane boundary at which solutions are singular.

use std::f64::consts::{PI, TAU};

use super::outline::Stretch;
use super::plane::{Vector, cross, dot, minus, norm};
use super::{Domain, Patch};

/// Angles closer than this are equal.
const STRAIGHT: f64 = 1e-6;

/// A point where two stretches of a 2-D boundary meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Corner {
    pub(crate) point: [f64; 2],
    /// The unit vector that halves the angle, pointing into the domain.
    pub(crate) bisector: [f64; 2],
    /// The interior angle.
    pub(crate) angle: f64,
    /// Whether the solution is prescribed on one side only.
    mixed: bool,
}

impl Corner {
    /// A harmonic function grows like r to this power from the corner.
    pub(crate) fn exponent(&self) -> f64 {
        PI / self.angle * if self.mixed { 0.5 } else { 1.0 }
    }
}

/// An end of a stretch of boundary.
struct Ray {
    point: Vector,
    /// The unit tangent that points into the stretch.
    direction: Vector,
    /// Whether the domain lies anticlockwise of the ray.
    opens: bool,
    /// Whether the solution is prescribed on the stretch.
    held: bool,
}

impl Domain {
    /// The corners with an exponent below 1, among the ends of `stretches`, each of which says
    /// whether the solution is prescribed on it. The tips of slits and a custom shape's own corners
    /// are left out.
    pub(crate) fn singular_corners(&self, stretches: &[(Stretch, bool)]) -> Vec<Corner> {
        let rays: Vec<Ray> =
            stretches.iter().flat_map(|(stretch, held)| rays(stretch, *held)).collect();
        let gap = 32.0 * self.tolerance();
        let corner = |from: &Ray| {
            let closing =
                rays.iter().filter(|to| !to.opens && norm(minus(to.point, from.point)) <= gap);
            let sweeps = closing.map(|to| (sweep(from.direction, to.direction), to.held));
            let (angle, held) = sweeps.min_by(|a, b| a.0.total_cmp(&b.0))?;
            let ([x, y], (sin, cos)) = (from.direction, (0.5 * angle).sin_cos());
            let bisector = [cos * x - sin * y, sin * x + cos * y];
            let corner = Corner { point: from.point, bisector, angle, mixed: held != from.held };
            (corner.exponent() < 1.0 - STRAIGHT && angle < TAU - STRAIGHT).then_some(corner)
        };
        rays.iter().filter(|ray| ray.opens).filter_map(corner).collect()
    }

    /// The singular corners under one condition on the whole boundary.
    #[cfg(test)]
    pub(crate) fn reentrant_corners(&self) -> Vec<Corner> {
        let stretches = self.outline().iter().map(|stretch| (stretch.clone(), true));
        self.singular_corners(&stretches.collect::<Vec<_>>())
    }
}

/// The anticlockwise angle from `a` to `b`; a full turn if they agree, as a slit's faces do.
fn sweep(a: Vector, b: Vector) -> f64 {
    let angle = cross(a, b).atan2(dot(a, b));
    if angle > STRAIGHT { angle } else { angle + TAU }
}

fn rays(Stretch { sheet, range, facing }: &Stretch, held: bool) -> [Ray; 2] {
    let patch = &sheet.patch;
    [(range.start, range.end), (range.end, range.start)].map(|(t, other)| {
        // A user's shape is asked only for parameters inside the unit interval.
        let t = if let Patch::Custom { .. } = patch { t.clamp(1e-15, 1.0 - 1e-15) } else { t };
        let (x, n, _) = patch.along(t);
        let (point, chord) = match patch.segment() {
            Some(line) => (line.at(t), minus(line.at(other), line.at(t))),
            None => (x, minus(patch.along(t + 0.01 * (other - t)).0, x)),
        };
        // Walking along `tangent` keeps the domain on the left.
        let tangent = [-n[1], n[0]].map(|along| facing.sign() * along);
        let opens = dot(chord, tangent) > 0.0;
        Ray {
            point,
            direction: if opens { tangent } else { tangent.map(|along| -along) },
            opens,
            held,
        }
    })
}
