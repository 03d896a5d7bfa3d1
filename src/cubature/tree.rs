//! Splitting the bounding box into cells in which every surface is simple.

use std::collections::VecDeque;

use super::{Core, Grading, Layout, MOST_DIMENSIONS, Node, Point, Presence};
use crate::tape::Interval;

/// A surface is a graph over a cell's base if its slope along one axis is everywhere at least
/// this share of its steepest. On a sphere that makes cells about half a radius long.
const STEEP_ENOUGH: f64 = 0.3;
/// The cost of a cell grows with the square of the curved surfaces in it.
const MOST_CROSSING: usize = 3;
/// Where surfaces touch or have a kink, cells stop at this share of the domain's width. In space
/// that may happen along a whole curve.
const SMALLEST: [f64; MOST_DIMENSIONS] = [1e-9, 1e-7, 1e-5];
/// After so many cells, none is split for a surface's sake.
const MOST_CELLS: [usize; MOST_DIMENSIONS] = [20_000, 20_000, 6_000];

/// The rule at an apex is that of this exponent at least.
const LEAST_EXPONENT: f64 = 0.1;
/// Above this exponent, the square of a corner's flux has a finite integral along the wall.
const MILD: f64 = 0.55;

/// A box that meets the domain.
#[derive(Clone)]
pub(crate) struct Cell {
    pub sides: Vec<Interval>,
    /// The surfaces of the layout that may meet it, its faces included.
    pub surfaces: Vec<usize>,
    /// A corner of it at which the solution grows like r^λ, and λ.
    pub(super) apex: Option<(Point, f64)>,
    pub(super) unresolved: bool,
    /// Which half it is of each of its ancestors.
    path: Vec<bool>,
}

impl Cell {
    pub(crate) fn centre(&self) -> Point {
        std::array::from_fn(|i| self.sides.get(i).map_or(0.0, |side| side.middle()))
    }

    pub(super) fn halves(&self, axis: usize, at: f64) -> [Self; 2] {
        [false, true].map(|upper| {
            let mut half = self.clone();
            *(if upper { &mut half.sides[axis].lo } else { &mut half.sides[axis].hi }) = at;
            half.path.push(upper);
            half
        })
    }

    pub(super) fn lengths(&self) -> Point {
        std::array::from_fn(|i| self.sides.get(i).map_or(0.0, |side| side.width()))
    }
}

impl Layout {
    /// Cells that cover the domain, neighbours mostly together.
    pub(crate) fn cells(&self, more: &[Grading]) -> Vec<Cell> {
        let (domain, dim) = (&self.domain, self.domain.dim());
        let sides = (0..dim).map(|i| Interval::new(domain.lower()[i], domain.upper()[i])).collect();
        let surfaces = (0..self.surfaces.len()).collect();
        let root = Cell { sides, surfaces, apex: None, unresolved: false, path: Vec::new() };
        let gradings: Vec<_> = self.gradings.iter().chain(more).collect();
        let (mut pending, mut cells) = (VecDeque::from([(root, gradings)]), Vec::new());
        while let Some((cell, mut gradings)) = pending.pop_front() {
            let Some(mut cell) = self.met(cell) else { continue };
            let apexes = gradings.iter().filter(|g| self.is_apex(g, &cell));
            let apexes: Vec<&Grading> = apexes.copied().collect();
            gradings.retain(|g| self.excess(g, &cell).1 > 1.0 || self.is_apex(g, &cell));
            let split = self.at_plane(&cell, &apexes).or_else(|| self.for_size(&cell, &gradings));
            let split = split.or_else(|| {
                let axis = self.for_surfaces(&cell)?;
                cell.unresolved = cells.len() + pending.len() > MOST_CELLS[dim - 1];
                (!cell.unresolved).then(|| (axis, cell.sides[axis].middle()))
            });
            let Some((axis, at)) = split else {
                let apex = |g: &&Grading| {
                    Some(([g.region[0].lo, g.region[1].lo, 0.0], g.exponent?.max(LEAST_EXPONENT)))
                };
                cell.apex = apexes.first().and_then(apex);
                cells.push(cell);
                continue;
            };
            pending.extend(cell.halves(axis, at).map(|half| (half, gradings.clone())));
        }
        cells.sort_by(|a, b| a.path.cmp(&b.path));
        cells
    }

    /// The cell with only the surfaces that may meet it, unless it lies outside the domain.
    pub(super) fn met(&self, mut cell: Cell) -> Option<Cell> {
        self.keep_present(&mut cell);
        let is_crossing = |&k: &usize| self.surfaces[k].wall().is_some() && self.crosses(k, &cell);
        let is_met = cell.surfaces.iter().any(is_crossing)
            || self.domain.holds(&cell.centre()[..self.domain.dim()]);
        is_met.then_some(cell)
    }

    fn is_apex(&self, grading: &Grading, cell: &Cell) -> bool {
        let is_singular = grading.exponent.is_some_and(|exponent| exponent < 0.999);
        is_singular && cell.sides.len() == 2 && self.gap(grading, &cell.sides) == 0.0
    }

    /// The lengths over which functions vary at a `node`. They are its cell's, unless that is small
    /// only for the sake of a mild corner: then they are what the other gradings ask for.
    pub(crate) fn scales(&self, node: &Node, more: &[Grading]) -> Point {
        let x: Vec<_> = node.x[..self.domain.dim()].iter().map(|&x| Interval::point(x)).collect();
        let asked = |is_mild: bool, gradings: &mut dyn Iterator<Item = &Grading>| {
            let own = gradings.filter(|g| g.exponent.is_some_and(|own| own > MILD) == is_mild);
            own.fold([f64::INFINITY; MOST_DIMENSIONS], |least, g| {
                let grown = g.slope * self.gap(g, &x);
                std::array::from_fn(|i| {
                    least[i].min(g.size.get(i).map_or(0.0, |size| size.max(grown)))
                })
            })
        };
        let corners = asked(true, &mut self.gradings.iter());
        let is_bound = |i: usize| i < x.len() && corners[i] < 16.0 * node.cell[i];
        if !(0..x.len()).any(is_bound) {
            return node.cell;
        }
        let others = asked(false, &mut self.gradings.iter().chain(more));
        std::array::from_fn(|i| {
            if is_bound(i) { node.cell[i].max(0.7 * others[i]) } else { node.cell[i] }
        })
    }

    /// Whether surface `k`, which meets the cell, may pass through its inside.
    pub(super) fn crosses(&self, k: usize, cell: &Cell) -> bool {
        match self.surfaces[k].core {
            Core::Axis(axis) => self.is_inside(cell.sides[axis], self.surfaces[k].level),
            Core::Formula { .. } => true,
        }
    }

    fn is_inside(&self, side: Interval, x: f64) -> bool {
        side.lo + self.domain.tolerance() < x && x < side.hi - self.domain.tolerance()
    }

    fn keep_present(&self, cell: &mut Cell) {
        let slack = self.domain.tolerance();
        let sides: Vec<_> =
            cell.sides.iter().map(|s| Interval::new(s.lo - slack, s.hi + slack)).collect();
        cell.surfaces.retain(|&k| {
            let surface = &self.surfaces[k];
            let is_near = |wall: &crate::domain::Wall| {
                sides
                    .iter()
                    .enumerate()
                    .all(|(i, s)| wall.lower[i] <= s.hi && s.lo <= wall.upper[i])
            };
            surface.wall().is_none_or(is_near) && surface.core.enclose(&sides).holds(surface.level)
        });
        let at_wall = cell.surfaces.iter().any(|&k| self.surfaces[k].wall().is_some());
        let mut live = vec![None; self.formulas.len()];
        cell.surfaces.retain(|&k| match self.surfaces[k].presence {
            Presence::Live { at_walls: true, .. } if !at_wall => false,
            Presence::Live { formula, node, .. } => live[formula]
                .get_or_insert_with(|| self.formulas[formula].enclose(&sides).live())[node],
            _ => true,
        });
    }

    /// The most central split along a plane of the layout, or through an apex.
    fn at_plane(&self, cell: &Cell, apexes: &[&Grading]) -> Option<(usize, f64)> {
        let planes = cell.surfaces.iter().filter_map(|&k| match self.surfaces[k].core {
            Core::Axis(axis) => Some((axis, self.surfaces[k].level)),
            Core::Formula { .. } => None,
        });
        let through = apexes.iter().flat_map(|g| g.region.iter().map(|side| side.lo).enumerate());
        let margin =
            |&(axis, at): &(usize, f64)| (at - cell.sides[axis].lo).min(cell.sides[axis].hi - at);
        let inside =
            planes.chain(through).filter(|&(axis, at)| self.is_inside(cell.sides[axis], at));
        inside.max_by(|a, b| margin(a).total_cmp(&margin(b)))
    }

    /// The split that the most exceeded grading asks for. Toward an apex, cells shrink by four.
    fn for_size(&self, cell: &Cell, gradings: &[&Grading]) -> Option<(usize, f64)> {
        let excesses = gradings.iter().map(|&g| (g, self.excess(g, cell)));
        let (grading, (axis, excess)) = excesses.max_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
        let (side, region) = (cell.sides[axis], grading.region[axis]);
        let touches =
            grading.slope >= 3.0 && region.is_point() && self.gap(grading, &cell.sides) == 0.0;
        let share = match touches && !self.is_inside(side, region.lo) {
            true if region.lo < side.middle() => 0.25,
            true => 0.75,
            false => 0.5,
        };
        let at = side.lo + share * side.width();
        (excess > 1.0 && self.is_inside(side, at)).then_some((axis, at))
    }

    /// The axis along which the cell is longest for the grading, and by what factor.
    fn excess(&self, grading: &Grading, cell: &Cell) -> (usize, f64) {
        let grown = grading.slope * self.gap(grading, &cell.sides);
        let excess = |i: usize| (i, cell.sides[i].width() / (1.001 * grading.size[i].max(grown)));
        (0..cell.sides.len()).map(excess).fold((0, 0.0), |a, b| if b.1 > a.1 { b } else { a })
    }

    /// The distance from the grading's region, along the axis on which it is largest.
    fn gap(&self, grading: &Grading, sides: &[Interval]) -> f64 {
        let along = |i: usize| {
            let (a, b) = (grading.region[i], sides[i]);
            let direct = (a.lo - b.hi).max(b.lo - a.hi);
            let around = self.domain.width(i) - direct - a.width() - b.width();
            if self.periodic.contains(&i) { direct.min(around) } else { direct }
        };
        let gap = (0..sides.len()).map(along).fold(0.0, f64::max);
        if gap > self.domain.tolerance() { gap } else { 0.0 }
    }

    /// An axis to halve, unless the curved surfaces in the cell are few and all graphs over one base.
    fn for_surfaces(&self, cell: &Cell) -> Option<usize> {
        let (dim, mut cores) = (cell.sides.len(), Vec::<&Core>::new());
        let mut slopes: Vec<Vec<Interval>> = Vec::new();
        for core in cell.surfaces.iter().map(|&k| &self.surfaces[k].core) {
            if let Core::Formula { slopes: own, .. } = core
                && !cores.iter().any(|known| known.is_same(core))
            {
                cores.push(core);
                slopes.push(own.iter().map(|slope| slope.enclose(&cell.sides).first()).collect());
            }
        }
        let is_graph = |slopes: &Vec<Interval>, axis: usize| {
            let steepest = slopes.iter().map(|slope| slope.abs().hi).fold(0.0, f64::max);
            slopes.iter().all(|slope| slope.is_point())
                || slopes[axis].abs().lo >= STEEP_ENOUGH * steepest
        };
        if cores.len() <= MOST_CROSSING
            && (0..dim).any(|axis| slopes.iter().all(|s| is_graph(s, axis)))
        {
            return None;
        }
        let matters = |&i: &usize| {
            slopes.iter().any(|slopes| !slopes[i].is_zero())
                && cell.sides[i].width()
                    > (SMALLEST[dim - 1] * self.domain.width(i)).max(64.0 * self.domain.tolerance())
        };
        (0..dim)
            .filter(matters)
            .max_by(|&i, &j| cell.sides[i].width().total_cmp(&cell.sides[j].width()))
    }
}
