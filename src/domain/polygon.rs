//! Simple polygons.

use super::cuboid::Cuboid;
use super::plane::{Segment, Vector, cross, minus};
use super::rounding;
use super::slabs::Slabs;
use crate::{Error, Result};

/// The region inside a closed chain of edges that does not meet itself.
#[derive(Debug)]
pub(crate) struct Polygon {
    /// In the order given.
    pub(super) vertices: Vec<Vector>,
    pub(super) bounds: Cuboid,
    /// Its edges run anticlockwise.
    pub(super) slabs: Slabs,
}

impl Polygon {
    /// From finite vertices in either orientation. The first may be repeated at the end.
    pub(super) fn new(mut vertices: Vec<Vector>) -> Result<Self> {
        if vertices.len() > 1 && vertices.first() == vertices.last() {
            vertices.pop();
        }
        let count = vertices.len();
        if count < 3 {
            let reason = format!("a polygon needs 3 or more vertices, and this one has {count}");
            return Err(Error::Domain(reason));
        }
        let bounds = Cuboid::from_sides((0..2).map(|axis| {
            let along = vertices.iter().map(|vertex| vertex[axis]);
            along.fold((f64::INFINITY, f64::NEG_INFINITY), |(lo, hi), x| (lo.min(x), hi.max(x)))
        }));
        let mut edges: Vec<_> =
            (0..count).map(|i| Segment { p: vertices[i], q: vertices[(i + 1) % count] }).collect();
        check_simple(&edges, rounding(bounds.reach()))?;
        // The shoelace formula about a vertex, which keeps its digits far from the origin.
        let twice_area: f64 = edges.iter().map(|e| cross(minus(e.p, vertices[0]), e.span())).sum();
        if twice_area < 0.0 {
            edges = edges.iter().rev().map(|edge| edge.reversed()).collect();
        }
        Ok(Self { vertices, bounds, slabs: Slabs::new(edges) })
    }
}

/// Succeeds if edges come within `gap` of each other only where one ends and the next begins.
fn check_simple(edges: &[Segment], gap: f64) -> Result<()> {
    let count = edges.len();
    if let Some(i) = edges.iter().position(|edge| edge.length() <= gap) {
        let (this, next) = (i + 1, (i + 1) % count + 1);
        let reason = format!("vertices {this} and {next} of the polygon coincide; drop one");
        return Err(Error::Domain(reason));
    }
    let meet = |i: usize, j: usize| {
        let (a, b) = (edges[i], edges[j]);
        let (b_follows, a_follows) = (j == i + 1, (j + 1) % count == i);
        (!b_follows && b.distance(a.q) <= gap)
            || (!a_follows && a.distance(b.q) <= gap)
            || (!a_follows && !b_follows && a.crossing(b).is_some())
    };
    let mut pairs = (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j)));
    match pairs.find(|&(i, j)| !edges[i].is_far_from(edges[j], gap) && meet(i, j)) {
        None => Ok(()),
        Some((i, j)) => Err(Error::Domain(format!(
            "edges {} and {} of the polygon cross or touch; list the vertices in order around an \
             area, and subtract any holes",
            i + 1,
            j + 1
        ))),
    }
}
