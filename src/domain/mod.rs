//! Shapes: membership, bounding box, uniform points, and the boundary with its normals.

mod ball;
mod combine;
mod construct;
mod cover;
mod crossing;
mod cuboid;
mod membership;
mod outline;
mod patch;
mod plane;
mod polygon;
mod primitive;
mod runs;
mod shape;
mod slabs;
mod surface;
#[cfg(test)]
mod tests;
mod tree;
mod volume;
mod wall;

use std::fmt;
use std::sync::{Arc, OnceLock};

use cover::Cover;
use cuboid::Cuboid;

use plane::Segment;
use primitive::Primitive;
use tree::Node;

pub(crate) use ball::{direction, direction_dim, unit_ball_volume};
pub(crate) use outline::Stretch;
pub(crate) use patch::Patch;
pub(crate) use runs::runs;
pub use shape::Shape;
pub(crate) use surface::{Facing, Sheet};
pub(crate) use wall::{Hollow, Wall, WallShape};

/// The largest dimension.
const MAX_DIM: usize = 1000;
/// The most shapes and slits in one domain. This bounds the nesting too.
const MAX_SHAPES: usize = 1000;
/// The most polygon vertices in one domain.
const MAX_VERTICES: usize = 5000;

/// A bounded region Ω of d-dimensional space, in any units. Cloning is cheap.
///
/// ```
/// use deep_ritz::Domain;
///
/// let plate = (Domain::cuboid([0.0, 0.0], [2.0, 1.0])? - Domain::ball([1.0, 0.5], 0.2)?)?;
/// assert!(plate.contains(&[0.0, 0.5]) && !plate.contains(&[1.0, 0.5]));
/// assert_eq!(plate.to_string(), "box([0, 0], [2, 1]) - ball([1, 0.5], 0.2)");
/// # Ok::<(), deep_ritz::Error>(())
/// ```
#[derive(Clone)]
pub struct Domain(Arc<Geometry>);

struct Geometry {
    tree: Arc<Node>,
    /// The leaves of `tree`, from left to right.
    shapes: Vec<Arc<Primitive>>,
    /// The slits of `tree`, as they were given.
    slits: Vec<Segment>,
    bounds: Cuboid,
    cover: Cover,
    tolerance: f64,
    volume: OnceLock<f64>,
    outline: OnceLock<Vec<Stretch>>,
}

impl Domain {
    fn assemble(
        tree: Node,
        shapes: Vec<Arc<Primitive>>,
        slits: Vec<Segment>,
        bounds: Cuboid,
        cover: Cover,
    ) -> Self {
        let reach = shapes.iter().map(|shape| shape.reach()).fold(bounds.reach(), f64::max);
        let longest = bounds.widths().fold(0.0, f64::max);
        let tolerance = rounding(reach) + (1e-12 * longest).min(1e-6 * bounds.least_width());
        let (tree, volume, outline) = (Arc::new(tree), OnceLock::new(), OnceLock::new());
        Self(Arc::new(Geometry { tree, shapes, slits, bounds, cover, tolerance, volume, outline }))
    }

    /// The number d of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.lower().len()
    }

    /// The lower corner of a box that holds the domain. After an intersection or a difference it
    /// need not be the smallest such box.
    pub fn lower(&self) -> &[f64] {
        &self.0.bounds.lower
    }

    /// The upper corner of the box whose other corner is [`lower`](Self::lower).
    pub fn upper(&self) -> &[f64] {
        &self.0.bounds.upper
    }

    /// Whether the domain is one box, without slits.
    pub(crate) fn is_box(&self) -> bool {
        matches!(self.0.tree.as_shape(), Some(Primitive::Cuboid(_)))
    }

    /// Membership, without the care that [`contains`](Self::contains) takes on the boundary.
    pub(crate) fn holds(&self, x: &[f64]) -> bool {
        self.0.tree.holds(x)
    }

    /// The width of the bounding box along `axis`.
    pub(crate) fn width(&self, axis: usize) -> f64 {
        self.upper()[axis] - self.lower()[axis]
    }

    /// The diagonal of the bounding box.
    pub(crate) fn diameter(&self) -> f64 {
        self.0.bounds.widths().fold(0.0, f64::hypot)
    }

    /// The distance below which two points differ by rounding alone.
    pub(crate) fn tolerance(&self) -> f64 {
        self.0.tolerance
    }

    /// How far behind a wall the material and the gradient are looked at. On the wall itself, an
    /// interface that lies along it would give those of either side.
    pub(crate) fn skin(&self) -> f64 {
        16.0 * self.0.tolerance
    }

    /// Boundary `points`, moved against their `normals` by the [`skin`](Self::skin).
    pub(crate) fn just_inside(&self, points: &[f64], normals: &[f64]) -> Vec<f64> {
        points.iter().zip(normals).map(|(x, n)| x - self.skin() * n).collect()
    }

    /// The number of coordinates that [`place`](Self::place) reads.
    pub(crate) fn cover_dim(&self) -> usize {
        self.0.cover.dim()
    }

    /// One over the density of the points that [`place`](Self::place) counts.
    pub(crate) fn cover_volume(&self) -> f64 {
        self.0.cover.volume()
    }

    /// Maps `unit`, in [0, 1)^`cover_dim`, to `x` and says whether it counts:
    /// ∫ f = `cover_volume` · E[f(x) · counts] for uniform `unit`.
    pub(crate) fn place(&self, unit: &[f64], x: &mut [f64]) -> bool {
        let Geometry { cover, tree, .. } = &*self.0;
        cover.place(unit, x) && (cover.is_exact() || tree.holds(x))
    }
}

/// The error that a few operations leave in a coordinate no larger than `reach`.
fn rounding(reach: f64) -> f64 {
    8.0 * f64::EPSILON * reach
}

/// The domain as a problem file writes it, at full precision. A [`Shape`] prints as `custom`.
impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.tree.fmt(f)
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Domain({self})")
    }
}
