//! Re-entrant corners, where solutions are singular.

use std::f64::consts::{PI, TAU};

use super::outline::Stretch;
use super::plane::{Vector, cross, dot, minus, norm};
use super::{Domain, Patch};

/// Angles closer than this are equal.
const STRAIGHT: f64 = 1e-6;

/// A point of a 2-D boundary where the domain fills more than a half-plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Corner {
    pub(crate) point: [f64; 2],
    /// The unit vector that halves the angle, pointing into the domain.
    pub(crate) bisector: [f64; 2],
    /// The interior angle, between π and 2π.
    pub(crate) angle: f64,
}

/// An end of a stretch of boundary.
struct Ray {
    point: Vector,
    /// The unit tangent that points into the stretch.
    direction: Vector,
    /// Whether the domain lies anticlockwise of the ray.
    opens: bool,
}

impl Domain {
    /// The re-entrant corners in 2-D, but for the tips of slits and a custom shape's own corners.
    pub(crate) fn reentrant_corners(&self) -> Vec<Corner> {
        let rays: Vec<Ray> = self.outline().iter().flat_map(rays).collect();
        let gap = 16.0 * self.tolerance();
        let corner = |from: &Ray| {
            let closing =
                rays.iter().filter(|to| !to.opens && norm(minus(to.point, from.point)) <= gap);
            let angle = closing.map(|to| sweep(from.direction, to.direction)).fold(TAU, f64::min);
            let ([x, y], (sin, cos)) = (from.direction, (0.5 * angle).sin_cos());
            let bisector = [cos * x - sin * y, sin * x + cos * y];
            let is_reentrant = PI + STRAIGHT < angle && angle < TAU - STRAIGHT;
            is_reentrant.then_some(Corner { point: from.point, bisector, angle })
        };
        rays.iter().filter(|ray| ray.opens).filter_map(corner).collect()
    }
}

/// The anticlockwise angle from `a` to `b`; a full turn if they agree, as a slit's faces do.
fn sweep(a: Vector, b: Vector) -> f64 {
    let angle = cross(a, b).atan2(dot(a, b));
    if angle > STRAIGHT { angle } else { angle + TAU }
}

fn rays(Stretch { sheet, range, facing }: &Stretch) -> [Ray; 2] {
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
        Ray { point, direction: if opens { tangent } else { tangent.map(|along| -along) }, opens }
    })
}
