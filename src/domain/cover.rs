//! Simple regions that together hold a domain, and from which uniform points are drawn.

use std::sync::Arc;

use super::ball::{Ball, direction};
use super::cuboid::Cuboid;
use super::polygon::Polygon;
use super::primitive::Primitive;

/// Subtracting boxes splits a cover into no more cells than this.
const MAX_SPLIT: usize = 64;

/// A region with a volume-preserving map from the unit cube.
#[derive(Clone)]
enum Cell {
    Cuboid(Cuboid),
    /// A ball less a concentric one that takes the share `hollow` of its volume.
    Shell {
        ball: Ball,
        hollow: f64,
    },
    Polygon(Arc<Polygon>),
}

impl Cell {
    fn volume(&self) -> f64 {
        match self {
            Self::Cuboid(cuboid) => cuboid.volume(),
            Self::Shell { ball, hollow } => ball.volume() * (1.0 - hollow),
            Self::Polygon(polygon) => polygon.slabs.area(),
        }
    }

    fn dim(&self) -> usize {
        match self {
            Self::Cuboid(cuboid) => cuboid.lower.len(),
            Self::Shell { ball, .. } => 1 + ball.direction_dim(),
            Self::Polygon(_) => 2,
        }
    }

    fn bounds(&self) -> Cuboid {
        match self {
            Self::Cuboid(cuboid) => cuboid.clone(),
            Self::Shell { ball, .. } => ball.bounds(),
            Self::Polygon(polygon) => polygon.bounds.clone(),
        }
    }

    fn holds(&self, x: &[f64]) -> bool {
        match self {
            Self::Cuboid(cuboid) => cuboid.holds(x, 0.0),
            Self::Shell { ball, hollow } => {
                (*hollow..=1.0).contains(&(ball.distance(x) / ball.radius).powi(x.len() as i32))
            }
            Self::Polygon(polygon) => polygon.slabs.holds(x),
        }
    }

    /// Maps `unit`, with `first` in place of its first coordinate, to `x`.
    fn place(&self, first: f64, unit: &[f64], x: &mut [f64]) {
        match self {
            Self::Cuboid(cuboid) => {
                cuboid.place(unit, x);
                cuboid.place(&[first], x);
            }
            Self::Shell { ball, hollow } => {
                // The volume within a radius grows as its d-th power.
                let share = hollow + first * (1.0 - hollow);
                let root =
                    if x.len() == 2 { share.sqrt() } else { share.powf(1.0 / x.len() as f64) };
                direction(&unit[1..], x);
                x.iter_mut().zip(&ball.centre).for_each(|(x, c)| *x = c + ball.radius * root * *x);
            }
            Self::Polygon(polygon) => polygon.slabs.place(&[first, unit[1]], x),
        }
    }

    /// Disjoint cells that make up this one less `hole`, where there are such.
    fn without(&self, hole: &Primitive) -> Option<Vec<Self>> {
        match (self, hole) {
            (Self::Cuboid(cuboid), Primitive::Cuboid(hole)) => {
                Some(cuboid.without(hole).into_iter().map(Self::Cuboid).collect())
            }
            (Self::Shell { ball, hollow }, Primitive::Ball(hole)) if ball.centre == hole.centre => {
                let hollow = hollow.max((hole.radius / ball.radius).powi(ball.centre.len() as i32));
                let shell = Self::Shell { ball: ball.clone(), hollow };
                Some(if hollow < 1.0 - 1e-12 { vec![shell] } else { vec![] })
            }
            _ => None,
        }
    }
}

/// Cells whose union holds a domain. A point where they overlap belongs to the first.
#[derive(Clone)]
pub(super) struct Cover {
    cells: Vec<Cell>,
    /// The total volume of the cells before each cell, and last of all of them.
    starts: Vec<f64>,
    dim: usize,
    /// The cells are disjoint and their union is the domain, so every point counts.
    exact: bool,
}

impl Cover {
    fn new(cells: Vec<Cell>, exact: bool) -> Self {
        let mut starts = vec![0.0];
        cells.iter().enumerate().for_each(|(k, cell)| starts.push(starts[k] + cell.volume()));
        let dim = cells.iter().map(Cell::dim).max().unwrap_or(0);
        Self { cells, starts, dim, exact }
    }

    pub(super) fn of(shape: &Primitive) -> Self {
        let cell = match shape {
            Primitive::Cuboid(bounds) | Primitive::Custom(_, bounds) => {
                Cell::Cuboid(bounds.clone())
            }
            Primitive::Ball(ball) => Cell::Shell { ball: ball.clone(), hollow: 0.0 },
            Primitive::Polygon(polygon) => Cell::Polygon(polygon.clone()),
        };
        Self::new(vec![cell], !matches!(shape, Primitive::Custom(..)))
    }

    /// The same cells, as the cover of a part of what they hold.
    pub(super) fn loosened(&self) -> Self {
        Self { exact: false, ..self.clone() }
    }

    pub(super) fn union(&self, other: &Self) -> Self {
        Self::new([&self.cells[..], &other.cells].concat(), false)
    }

    /// A cover of what is left after removing `hole`. It has no cells if surely nothing is.
    pub(super) fn without(&self, hole: &Primitive) -> Self {
        let (mut cells, mut exact) = (Vec::new(), self.exact);
        for (k, cell) in self.cells.iter().enumerate() {
            let room = MAX_SPLIT.saturating_sub(cells.len() + self.cells.len() - k - 1);
            let rest = cell.without(hole).filter(|rest| rest.len() <= room);
            exact &= rest.is_some();
            cells.extend(rest.unwrap_or_else(|| vec![cell.clone()]));
        }
        Self::new(cells, exact)
    }

    /// Whichever wastes fewer points; on a tie `other`, unless this one is exact.
    pub(super) fn or_smaller(self, other: Self) -> Self {
        if !self.exact && other.volume() <= self.volume() * (1.0 + 1e-9) { other } else { self }
    }

    /// The bounding box of the cells, if there are any.
    pub(super) fn bounds(&self) -> Option<Cuboid> {
        self.cells.iter().map(Cell::bounds).reduce(|a, b| a.hull(&b))
    }

    pub(super) fn dim(&self) -> usize {
        self.dim
    }

    pub(super) fn volume(&self) -> f64 {
        self.starts[self.cells.len()]
    }

    pub(super) fn is_exact(&self) -> bool {
        self.exact
    }

    /// Maps `unit` to `x`, and says whether `x` belongs to the cell that it was drawn from. The
    /// first coordinate chooses the cell and is stretched for reuse, which keeps strata intact.
    pub(super) fn place(&self, unit: &[f64], x: &mut [f64]) -> bool {
        if let [cell] = &self.cells[..] {
            cell.place(unit[0], unit, x);
            return true;
        }
        let volume = unit[0] * self.volume();
        let k = self.starts[1..self.cells.len()].partition_point(|&start| start <= volume);
        let first = (volume - self.starts[k]) / (self.starts[k + 1] - self.starts[k]);
        self.cells[k].place(first.min(1.0), unit, x);
        self.exact || !self.cells[..k].iter().any(|cell| cell.holds(x))
    }
}
