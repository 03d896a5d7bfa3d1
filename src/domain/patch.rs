//! The faces, edges and spheres that bound single shapes.

use std::sync::Arc;

use super::ball::{Ball, direction};
use super::cuboid::{Cuboid, is_flat};
use super::plane::{Segment, Vector};
use super::primitive::Primitive;
use super::shape::Shape;

/// A piece of surface, as the image of a unit cube of parameters.
#[derive(Clone)]
pub(crate) enum Patch {
    /// An end of an interval.
    End { x: f64, normal: f64 },
    /// A straight edge in the plane, whose points are moved against the normal by `inset`.
    Edge { segment: Segment, normal: Vector, length: f64, inset: f64 },
    /// The face x\[axis\] = `level` of a box in two or more dimensions.
    Face { extent: Arc<Cuboid>, axis: usize, level: f64, normal: f64, area: f64 },
    /// A sphere; in the plane, a circle run through anticlockwise.
    Sphere { ball: Ball, area: f64 },
    /// The whole boundary of a user's shape.
    Custom { shape: Arc<dyn Shape>, dim: usize },
}

impl Patch {
    /// The edge that has the domain on its left.
    pub(super) fn edge(segment: Segment, inset: f64) -> Self {
        Self::Edge { segment, normal: segment.normal(), length: segment.length(), inset }
    }

    /// The patches of `shape`. Those of a box are trimmed to `window`.
    pub(super) fn all_of(shape: &Primitive, window: &Cuboid, gap: f64) -> Vec<Self> {
        match shape {
            Primitive::Cuboid(cuboid) => Self::faces(cuboid, window, gap),
            Primitive::Ball(ball) => vec![Self::Sphere { ball: ball.clone(), area: ball.area() }],
            Primitive::Polygon(polygon) => {
                polygon.slabs.edges().iter().map(|&edge| Self::edge(edge, 0.0)).collect()
            }
            Primitive::Custom(shape, bounds) => match bounds.lower.len() {
                1 => Self::ends(&**shape),
                dim => vec![Self::Custom { shape: shape.clone(), dim }],
            },
        }
    }

    /// The faces of `cuboid` that come within `gap` of `window`, trimmed to it. Opposite faces
    /// come one after the other, with the same parameters.
    fn faces(cuboid: &Cuboid, window: &Cuboid, gap: f64) -> Vec<Self> {
        let (extent, mut faces) = (Arc::new(cuboid.clipped(window)), Vec::new());
        for (axis, ((lo, hi), (from, to))) in cuboid.sides().zip(window.sides()).enumerate() {
            let across = extent.sides().enumerate().filter(|&(other, _)| other != axis);
            let area = across.map(|(_, side)| if is_flat(side) { 0.0 } else { side.1 - side.0 });
            let area: f64 = area.product();
            for (level, normal) in [(lo, -1.0), (hi, 1.0)] {
                if area > 0.0 && (from - gap..=to + gap).contains(&level) {
                    faces.push(match extent.lower.len() {
                        1 => Self::End { x: level, normal },
                        _ => Self::Face { extent: extent.clone(), axis, level, normal, area },
                    });
                }
            }
        }
        faces
    }

    /// The distinct boundary points of a user's shape in one dimension.
    fn ends(shape: &dyn Shape) -> Vec<Self> {
        let end = |i: u32| {
            let (mut x, mut normal) = ([0.0], [0.0]);
            shape.boundary(&[(f64::from(i) + 0.5) / 4096.0], &mut x, &mut normal);
            (x[0], normal[0])
        };
        let mut ends: Vec<_> = (0..4096).map(end).collect();
        ends.sort_by(|a, b| a.0.total_cmp(&b.0));
        ends.dedup();
        ends.into_iter().map(|(x, normal)| Self::End { x, normal }).collect()
    }

    /// The number of parameters.
    pub(crate) fn dim(&self) -> usize {
        match self {
            Self::End { .. } => 0,
            Self::Edge { .. } => 1,
            Self::Face { extent, .. } => extent.lower.len() - 1,
            Self::Sphere { ball, .. } => ball.direction_dim(),
            Self::Custom { dim, .. } => dim - 1,
        }
    }

    /// Whether equal volumes of parameters map to equal measures of surface.
    pub(crate) fn is_even(&self) -> bool {
        !matches!(self, Self::Custom { .. })
    }

    /// The axis and the level of a face of a box.
    pub(crate) fn plane(&self) -> Option<(usize, f64)> {
        match *self {
            Self::End { x, .. } => Some((0, x)),
            Self::Face { axis, level, .. } => Some((axis, level)),
            _ => None,
        }
    }

    /// The patch as a segment, if it is one.
    pub(super) fn segment(&self) -> Option<Segment> {
        match self {
            Self::Edge { segment, .. } => Some(*segment),
            Self::Face { extent, axis, level, .. } if extent.lower.len() == 2 => {
                let end = |x: &[f64]| if *axis == 0 { [*level, x[1]] } else { [x[0], *level] };
                Some(Segment { p: end(&extent.lower), q: end(&extent.upper) })
            }
            _ => None,
        }
    }

    /// Writes the point `x` and the shape's outward unit normal `n` at the parameters `unit`.
    /// Returns the surface measure per unit volume of parameters.
    pub(crate) fn at(&self, unit: &[f64], x: &mut [f64], n: &mut [f64]) -> f64 {
        match self {
            Self::End { x: end, normal } => {
                (x[0], n[0]) = (*end, *normal);
                1.0
            }
            Self::Edge { segment, normal, length, inset } => {
                let on = segment.at(unit[0]);
                (x[0], x[1]) = (on[0] - inset * normal[0], on[1] - inset * normal[1]);
                n.copy_from_slice(normal);
                *length
            }
            Self::Face { extent, axis, level, normal, area } => {
                x[..*axis].copy_from_slice(&unit[..*axis]);
                x[axis + 1..].copy_from_slice(&unit[*axis..]);
                x.iter_mut().zip(extent.sides()).for_each(|(x, (lo, hi))| *x = lo + *x * (hi - lo));
                n.fill(0.0);
                (x[*axis], n[*axis]) = (*level, *normal);
                *area
            }
            Self::Sphere { ball, area } => {
                direction(unit, n);
                for ((x, n), c) in x.iter_mut().zip(n).zip(&ball.centre) {
                    *x = c + ball.radius * *n;
                }
                *area
            }
            Self::Custom { shape, .. } => shape.boundary(unit, x, n),
        }
    }

    /// The point, the normal and the speed of a curve in the plane at `t`.
    pub(crate) fn along(&self, t: f64) -> (Vector, Vector, f64) {
        let (mut x, mut n) = ([0.0; 2], [0.0; 2]);
        let speed = self.at(&[t], &mut x, &mut n);
        (x, n, speed)
    }
}
