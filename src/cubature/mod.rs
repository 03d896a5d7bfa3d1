//! Gauss rules of high order for domains of up to three dimensions, without a mesh.
//!
//! The bounding box is split into cells ([`tree`]), as finely as some [`Grading`]s ask. In each
//! cell, lines of Gauss points end wherever they meet a wall or another [`Surface`] ([`cut`]), so
//! an integrand that jumps there is integrated as well as a smooth one.

mod adapt;
mod cut;
mod gauss;
mod surface;
#[cfg(test)]
mod tests;
mod tree;

use rayon::prelude::*;

use crate::Domain;
use crate::tape::{Function, Interval};
pub(crate) use gauss::gauss;
pub(crate) use surface::{Core, Presence, Surface};
pub(crate) use tree::Cell;

/// The most dimensions. Points have this many coordinates, and the unused ones are 0.
pub(crate) const MOST_DIMENSIONS: usize = 3;
pub(crate) type Point = [f64; MOST_DIMENSIONS];

/// What a rule has to respect.
#[derive(Clone)]
pub(crate) struct Layout {
    pub domain: Domain,
    pub periodic: Vec<usize>,
    /// The formulas that [`Presence::Live`] refers to.
    pub formulas: Vec<Function>,
    pub surfaces: Vec<Surface>,
    pub gradings: Vec<Grading>,
}

/// Asks that along each axis a cell be no longer than `size`, or than `slope` times its distance
/// from the `region` if that is more.
#[derive(Clone, Debug)]
pub(crate) struct Grading {
    pub region: Vec<Interval>,
    pub size: Vec<f64>,
    pub slope: f64,
    /// λ, if the region is a corner or an edge at which the solution grows like r^λ.
    pub exponent: Option<f64>,
}

/// A point of a rule.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub x: Point,
    pub weight: f64,
    /// The outward normal on the boundary, and 0 inside.
    pub normal: Point,
    /// The lengths of its cell.
    pub cell: Point,
}

/// Nodes that are near each other in the list are mostly near in space.
pub(crate) struct Cubature {
    pub interior: Vec<Node>,
    pub boundary: Vec<Node>,
    /// A place where the cells ran out before a surface was resolved, if there is one.
    pub unresolved: Option<Vec<f64>>,
}

impl Layout {
    /// The walls of `domain`, and nothing else yet.
    pub(crate) fn new(domain: &Domain, periodic: &[usize]) -> crate::Result<Self> {
        let surfaces = domain.walls(periodic).into_iter().map(Surface::of_wall);
        Ok(Self {
            domain: domain.clone(),
            periodic: periodic.to_vec(),
            formulas: Vec::new(),
            surfaces: surfaces.collect::<crate::Result<_>>()?,
            gradings: Vec::new(),
        })
    }

    /// The rule with `order` points on each piece of a line, in cells that obey `more` too.
    pub(crate) fn rule(&self, more: &[Grading], order: usize) -> Cubature {
        let (cells, line) = (self.cells(more), gauss(order));
        let unresolved = cells.iter().find(|cell| cell.unresolved);
        let (interior, boundary): (Vec<_>, Vec<_>) =
            cells.par_iter().map(|cell| (self.inside(cell, &line), self.edge(cell, &line))).unzip();
        Cubature {
            interior: interior.concat(),
            boundary: boundary.concat(),
            unresolved: unresolved.map(|cell| cell.centre()[..self.domain.dim()].to_vec()),
        }
    }
}

impl Grading {
    /// Cells of this `size` at a `point`, growing with this `slope`.
    pub(crate) fn about(point: &[f64], size: f64, slope: f64) -> Self {
        let region = point.iter().map(|&x| Interval::point(x)).collect();
        Self { region, size: vec![size; point.len()], slope, exponent: None }
    }
}
