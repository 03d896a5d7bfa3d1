//! The shapes that domains are built from.

use std::sync::Arc;

use super::ball::Ball;
use super::cuboid::Cuboid;
use super::polygon::Polygon;
use super::shape::Shape;

pub(super) enum Primitive {
    Cuboid(Cuboid),
    Ball(Ball),
    Polygon(Arc<Polygon>),
    Custom(Arc<dyn Shape>, Cuboid),
}

impl Primitive {
    pub(super) fn bounds(&self) -> Cuboid {
        match self {
            Self::Cuboid(bounds) | Self::Custom(_, bounds) => bounds.clone(),
            Self::Ball(ball) => ball.bounds(),
            Self::Polygon(polygon) => polygon.bounds.clone(),
        }
    }

    /// The size of the numbers that are rounded in finding the boundary. A box rounds none, so a
    /// huge one may serve as a half-space.
    pub(super) fn reach(&self) -> f64 {
        if let Self::Cuboid(_) = self { 0.0 } else { self.bounds().reach() }
    }

    pub(super) fn vertex_count(&self) -> usize {
        if let Self::Polygon(polygon) = self { polygon.vertices.len() } else { 0 }
    }

    /// Membership, with no allowance for rounding.
    pub(super) fn holds(&self, x: &[f64]) -> bool {
        match self {
            Self::Cuboid(cuboid) => cuboid.holds(x, 0.0),
            Self::Ball(ball) => ball.distance(x) <= ball.radius,
            Self::Polygon(polygon) => polygon.slabs.holds(x),
            Self::Custom(shape, bounds) => bounds.holds(x, 0.0) && shape.contains(x),
        }
    }

    /// Whether the boundary passes within about `gap` of `x`.
    pub(super) fn borders(&self, x: &[f64], gap: f64) -> bool {
        match self {
            Self::Cuboid(cuboid) => cuboid.holds(x, gap) && !cuboid.holds(x, -gap),
            Self::Ball(ball) => (ball.distance(x) - ball.radius).abs() <= gap,
            Self::Polygon(polygon) => {
                polygon.slabs.edges().iter().any(|edge| edge.distance([x[0], x[1]]) <= gap)
            }
            Self::Custom(..) => {
                let (here, mut probe) = (self.holds(x), x.to_vec());
                (0..x.len()).flat_map(|axis| [(axis, -gap), (axis, gap)]).any(|(axis, step)| {
                    probe[axis] += step;
                    let there = self.holds(&probe);
                    probe[axis] = x[axis];
                    there != here
                })
            }
        }
    }
}
