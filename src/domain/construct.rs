//! Domains of a single shape.

use std::sync::Arc;

use super::ball::Ball;
use super::cover::Cover;
use super::cuboid::Cuboid;
use super::plane::Vector;
use super::polygon::Polygon;
use super::primitive::Primitive;
use super::tree::Node;
use super::{Domain, MAX_DIM, MAX_VERTICES, Shape, shape};
use crate::{Error, Result};

impl Domain {
    /// The interval a ≤ x ≤ b.
    pub fn interval(a: f64, b: f64) -> Result<Self> {
        Self::cuboid([a], [b])
    }

    /// The box lowerᵢ ≤ xᵢ ≤ upperᵢ, in as many dimensions as the corners have coordinates.
    pub fn cuboid(lower: impl AsRef<[f64]>, upper: impl AsRef<[f64]>) -> Result<Self> {
        let cuboid = checked_box("the box", lower.as_ref(), upper.as_ref())?;
        Self::single(Primitive::Cuboid(cuboid), "the box")
    }

    /// The cube lo ≤ xᵢ ≤ hi in `dim` dimensions.
    pub fn cube(dim: usize, lo: f64, hi: f64) -> Result<Self> {
        check_dim(dim)?;
        Self::cuboid(vec![lo; dim], vec![hi; dim])
    }

    /// The ball |x − centre| ≤ radius, in as many dimensions as the centre has coordinates.
    pub fn ball(centre: impl AsRef<[f64]>, radius: f64) -> Result<Self> {
        let centre = centre.as_ref();
        check_dim(centre.len())?;
        check_coordinates("the centre of the ball", centre)?;
        if !(radius > 0.0 && radius.is_finite()) {
            let reason = format!("the radius is {radius}; it must be positive and finite");
            return Err(Error::Domain(reason));
        }
        let ball = Ball { centre: centre.to_vec(), radius };
        let Cuboid { lower, upper } = ball.bounds();
        let bounds = checked_box("the ball", &lower, &upper)?;
        let shape =
            if lower.len() == 1 { Primitive::Cuboid(bounds) } else { Primitive::Ball(ball) };
        Self::single(shape, "the ball")
    }

    /// The polygon with these vertices, each of two coordinates, in order around it in either
    /// direction. It need not be convex, but its edges must not cross or touch.
    pub fn polygon(vertices: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Result<Self> {
        let vertices = vertices.into_iter().take(MAX_VERTICES + 1);
        let vertices = vertices.map(|vertex| planar("a vertex of the polygon", vertex.as_ref()));
        let vertices = vertices.collect::<Result<Vec<_>>>()?;
        check_limit("polygon vertices", vertices.len(), MAX_VERTICES)?;
        Self::single(Primitive::Polygon(Arc::new(Polygon::new(vertices)?)), "the polygon")
    }

    /// A [`Shape`] of your own. Its methods are checked against each other at a few points.
    pub fn custom(shape: impl Shape) -> Result<Self> {
        let (lower, upper) = shape.bounds();
        let bounds = checked_box("the custom shape", &lower, &upper)?;
        shape::check(&shape, &bounds)?;
        Self::single(Primitive::Custom(Arc::new(shape), bounds), "the custom shape")
    }

    pub(super) fn single(shape: Primitive, what: &str) -> Result<Self> {
        let (bounds, cover, shape) = (shape.bounds(), Cover::of(&shape), Arc::new(shape));
        Self::assemble(Node::Shape(shape.clone()), vec![shape], vec![], bounds, cover).checked(what)
    }
}

pub(super) fn check_limit(what: &'static str, count: usize, limit: usize) -> Result<()> {
    if count > limit { Err(Error::Limit { what, limit }) } else { Ok(()) }
}

fn check_dim(dim: usize) -> Result<()> {
    if dim == 0 {
        return Err(Error::Domain("it has no dimensions; give at least one coordinate".into()));
    }
    check_limit("dimensions", dim, MAX_DIM)
}

/// Succeeds if squares of distances between such points are finite.
fn check_coordinates(what: &str, x: &[f64]) -> Result<()> {
    match x.iter().find(|x| !(-1e150..=1e150).contains(*x)) {
        None => Ok(()),
        Some(x) => Err(Error::Domain(format!(
            "{what} has the coordinate {x:?}; each must be a number between -1e150 and 1e150"
        ))),
    }
}

/// `x` as a point of the plane.
pub(super) fn planar(what: &str, x: &[f64]) -> Result<Vector> {
    check_coordinates(what, x)?;
    let wrong = |_| Error::Domain(format!("{what} needs 2 coordinates, and has {}", x.len()));
    x.try_into().map_err(wrong)
}

fn checked_box(what: &str, lower: &[f64], upper: &[f64]) -> Result<Cuboid> {
    check_dim(lower.len())?;
    Error::check_shape("coordinates in the upper corner", lower.len(), upper.len())?;
    check_coordinates(what, lower)?;
    check_coordinates(what, upper)?;
    let cuboid = Cuboid { lower: lower.to_vec(), upper: upper.to_vec() };
    let Some(axis) = cuboid.flat_axis() else { return Ok(cuboid) };
    let (lo, hi) = (lower[axis], upper[axis]);
    let remedy = if lo > hi {
        "give the lower corner first"
    } else {
        "it needs a width well above the rounding of its position"
    };
    Err(Error::Domain(format!("{what} runs from {lo:?} to {hi:?} along x{}; {remedy}", axis + 1)))
}
