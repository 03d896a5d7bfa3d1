//! The planes, lines and spheres that bound a domain, as level sets, and the hollows cut from it.

use super::primitive::Primitive;
use super::tree::{Node, Operation};
use super::{Domain, Facing, Patch, Sheet};

/// A surface of which all, some or none is boundary.
#[derive(Clone)]
pub(crate) struct Wall {
    pub shape: WallShape,
    /// The corners of a box that holds the part that may be.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    sheet: Sheet,
}

#[derive(Clone)]
pub(crate) enum WallShape {
    /// x\[axis\] = level.
    Plane {
        axis: usize,
        level: f64,
    },
    /// A slanted line in the plane.
    Line {
        point: [f64; 2],
        normal: [f64; 2],
    },
    Sphere {
        centre: Vec<f64>,
        radius: f64,
    },
}

/// A shape that is subtracted.
pub(crate) enum Hollow {
    Ball { centre: Vec<f64>, radius: f64 },
    Cuboid { lower: Vec<f64>, upper: Vec<f64> },
}

impl Domain {
    /// Every wall, apart from those of custom shapes and the faces across `periodic` axes.
    pub(crate) fn walls(&self, periodic: &[usize]) -> Vec<Wall> {
        let wall = |sheet: Sheet| {
            let (shape, mut lower, mut upper) = match &sheet.patch {
                &Patch::End { x, .. } => (WallShape::Plane { axis: 0, level: x }, vec![x], vec![x]),
                &Patch::Face { ref extent, axis, level, .. } => {
                    (WallShape::Plane { axis, level }, extent.lower.clone(), extent.upper.clone())
                }
                &Patch::Edge { segment, normal, .. } => {
                    let (p, q) = (segment.p, segment.q);
                    let shape =
                        match (0..2).find(|&i| (p[i] - q[i]).abs() <= 0.5 * self.tolerance()) {
                            Some(axis) => WallShape::Plane { axis, level: p[axis] },
                            None => WallShape::Line { point: p, normal },
                        };
                    (
                        shape,
                        vec![p[0].min(q[0]), p[1].min(q[1])],
                        vec![p[0].max(q[0]), p[1].max(q[1])],
                    )
                }
                Patch::Sphere { ball, .. } => {
                    let (centre, radius, bounds) =
                        (ball.centre.clone(), ball.radius, ball.bounds());
                    (WallShape::Sphere { centre, radius }, bounds.lower, bounds.upper)
                }
                Patch::Custom { .. } => return None,
            };
            if let WallShape::Plane { axis, level } = shape {
                (lower[axis], upper[axis]) = (level, level);
                periodic.iter().all(|&joined| joined != axis).then_some(())?;
            }
            Some(Wall { shape, lower, upper, sheet })
        };
        self.sheets().into_iter().filter_map(wall).collect()
    }

    /// The outward normal at `x`, a point on or very near `wall`, if the wall is boundary there.
    /// `x` is moved onto it, and for a slit onto the face's own side.
    pub(crate) fn meet(&self, wall: &Wall, x: &mut [f64]) -> Option<Vec<f64>> {
        let mut normal = vec![0.0; x.len()];
        match wall.sheet.patch {
            Patch::Edge { segment, .. } => {
                let along = segment.project([x[0], x[1]]);
                (0.0 < along && along < 1.0)
                    .then(|| wall.sheet.patch.at(&[along], x, &mut normal))?;
            }
            Patch::Sphere { ref ball, .. } => {
                let distance = ball.distance(x);
                for ((n, x), c) in normal.iter_mut().zip(&mut *x).zip(&ball.centre) {
                    *n = (*x - c) / distance;
                    *x = c + ball.radius * *n;
                }
            }
            Patch::End { normal: sign, .. } | Patch::Face { normal: sign, .. } => {
                let (axis, level) = wall.sheet.patch.plane()?;
                (x[axis], normal[axis]) = (level, sign);
                (0..x.len())
                    .all(|i| wall.lower[i] <= x[i] && x[i] <= wall.upper[i])
                    .then_some(())?;
            }
            Patch::Custom { .. } => return None,
        }
        let inward = self.facing(&wall.sheet, x, &normal)? == Facing::Inward;
        Some(normal.into_iter().map(|n| if inward { 0.0 - n } else { n }).collect())
    }

    pub(crate) fn hollows(&self) -> Vec<Hollow> {
        let (mut pending, mut hollows) = (vec![(&*self.0.tree, false)], Vec::new());
        while let Some((node, subtracted)) = pending.pop() {
            match node {
                Node::Join(operation, a, b) => {
                    pending.push((b, subtracted != (*operation == Operation::Difference)));
                    pending.push((a, subtracted));
                }
                Node::Slit(a, _) => pending.push((a, subtracted)),
                Node::Shape(shape) => hollows.extend(match &**shape {
                    Primitive::Ball(ball) if subtracted => {
                        Some(Hollow::Ball { centre: ball.centre.clone(), radius: ball.radius })
                    }
                    Primitive::Cuboid(cuboid) if subtracted => Some(Hollow::Cuboid {
                        lower: cuboid.lower.clone(),
                        upper: cuboid.upper.clone(),
                    }),
                    _ => None,
                }),
            }
        }
        hollows
    }
}
