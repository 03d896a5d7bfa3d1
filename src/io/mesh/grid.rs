//! A regular grid over a domain's bounding box, of which only the part in the domain is visited.

use std::collections::{BTreeSet, HashMap};

use crate::Domain;

/// A node of the grid, or the cell that has it as its lowest corner. Unused axes are 0.
pub(super) type Index = [usize; 3];

pub(super) struct Grid<'a> {
    pub domain: &'a Domain,
    /// The cells along each axis.
    pub side: usize,
    /// The cells that have a corner in the domain.
    pub cells: BTreeSet<Index>,
    inside: HashMap<Index, bool>,
}

impl<'a> Grid<'a> {
    /// Spreads from the cells of the `seeds`, so that a thin domain costs only what it fills.
    pub(super) fn new(domain: &'a Domain, side: usize, seeds: &[f64]) -> Self {
        let (dim, lower, upper) = (domain.dim(), domain.lower(), domain.upper());
        let mut grid = Self { domain, side, cells: BTreeSet::new(), inside: HashMap::new() };
        let cell = |x: &[f64]| {
            let along = |i: usize| (x[i] - lower[i]) / (upper[i] - lower[i]) * side as f64;
            [0, 1, 2].map(|i| if i < dim { (along(i) as usize).min(side - 1) } else { 0 })
        };
        let mut pending: Vec<Index> = seeds.chunks(dim).map(cell).collect();
        while let Some(cell) = pending.pop() {
            for node in (0..1 << dim).map(|bits| corner(cell, bits)) {
                if grid.inside.contains_key(&node) {
                    continue;
                }
                let is_inside = domain.contains(&grid.place(node));
                grid.inside.insert(node, is_inside);
                let around = (0..1 << dim).filter_map(|bits| cell_with(node, bits, side));
                pending.extend(around.filter(|&cell| is_inside && grid.cells.insert(cell)));
            }
        }
        grid
    }

    pub(super) fn holds(&self, node: Index) -> bool {
        self.inside.get(&node) == Some(&true)
    }

    pub(super) fn place(&self, node: Index) -> Vec<f64> {
        let (lower, upper) = (self.domain.lower(), self.domain.upper());
        let mix = |i: usize| {
            let share = node[i] as f64 / self.side as f64;
            (1.0 - share) * lower[i] + share * upper[i]
        };
        (0..self.domain.dim()).map(mix).collect()
    }

    pub(super) fn cell_volume(&self) -> f64 {
        let sides = self.domain.lower().iter().zip(self.domain.upper());
        sides.map(|(lower, upper)| (upper - lower) / self.side as f64).product()
    }
}

/// A corner of `cell`. Bit i of `bits` is its side along axis i.
pub(super) fn corner(cell: Index, bits: usize) -> Index {
    [0, 1, 2].map(|i| cell[i] + (bits >> i & 1))
}

/// The cell that has `node` as that corner, if it is on the grid.
fn cell_with(node: Index, bits: usize, side: usize) -> Option<Index> {
    let [x, y, z] = [0, 1, 2].map(|i| node[i].checked_sub(bits >> i & 1).filter(|&k| k < side));
    Some([x?, y?, z?])
}
