//! Cells that fill a domain of up to three dimensions, for drawing.
//!
//! A cell of a grid that lies in the domain is kept whole. One that the boundary crosses is split
//! into simplices, and each is cut where its edges leave the domain. No node moves, so no cell can
//! turn over.

mod grid;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use crate::{Density, Domain, Error, Result, Sequence};
use grid::{Grid, Index, corner};

/// The cells along each axis of the first grid, by dimension.
const SIDE: [usize; 3] = [1024, 200, 40];
/// The grid is halved until the mesh has the domain's volume to within this share.
const CLOSE: f64 = 0.02;
/// Or until the domain would fill more cells than this.
const MOST_CELLS: f64 = 150_000.0;
/// A mesh that then misses the volume by more than this share is no picture of the domain.
const TOLERABLE: f64 = 0.2;
/// The corners of a line, a quadrilateral and a hexahedron in VTK's order. Bit i is axis i.
const CORNERS: [usize; 8] = [0b000, 0b001, 0b011, 0b010, 0b100, 0b101, 0b111, 0b110];
/// Kuhn's simplices of a cell, by dimension: each way from its lowest corner to its highest.
const SIMPLICES: [&[&[usize]]; 3] = [
    &[&[0, 1]],
    &[&[0, 1, 3], &[0, 2, 3]],
    &[&[0, 1, 3, 7], &[0, 1, 5, 7], &[0, 2, 3, 7], &[0, 2, 6, 7], &[0, 4, 5, 7], &[0, 4, 6, 7]],
];

#[derive(Default)]
pub(super) struct Mesh {
    /// N × d, one point after another. All lie in the domain or on its boundary.
    pub points: Vec<f64>,
    /// 2ᵈ points for each whole cell.
    pub boxes: Vec<usize>,
    /// d + 1 points for each piece of a cut cell, in positive orientation.
    pub simplices: Vec<usize>,
    volume: f64,
}

impl Mesh {
    pub(super) fn new(domain: &Domain) -> Result<Self> {
        const SEEDS: usize = 1 << 14;
        const MOST_HALVINGS: usize = 12;
        let (dim, volume) = (domain.dim(), domain.volume());
        let seeds = Density::uniform(domain).draw(SEEDS, Sequence::Sobol, 0).points;
        let mut halvings = 0;
        loop {
            let grid = Grid::new(domain, SIDE[dim - 1] << halvings, &seeds);
            let mesh = Builder::fill(&grid);
            let share = mesh.volume / volume;
            let next_cells = volume / grid.cell_volume() * f64::from(1 << dim);
            let is_finest = next_cells > MOST_CELLS || halvings == MOST_HALVINGS;
            match (share - 1.0).abs() {
                miss if miss <= CLOSE || is_finest && miss <= TOLERABLE => return Ok(mesh),
                _ if !is_finest => halvings += 1,
                _ => {
                    return Err(Error::Domain(format!(
                        "it is too thin for the grid of a VTK file, which would have {:.0}% of \
                         its volume; evaluate the solution on a mesh of your own",
                        100.0 * share
                    )));
                }
            }
        }
    }
}

/// Where the way from a node in the domain to another leaves it. A node is its own way.
type Vertex = [Index; 2];

struct Builder<'a> {
    grid: &'a Grid<'a>,
    mesh: Mesh,
    numbers: HashMap<Vertex, usize>,
    exits: HashMap<Vertex, Option<Vec<f64>>>,
}

impl<'a> Builder<'a> {
    fn fill(grid: &'a Grid) -> Mesh {
        let (numbers, exits) = Default::default();
        let mut builder = Self { grid, mesh: Mesh::default(), numbers, exits };
        grid.cells.iter().for_each(|&cell| builder.add_cell(cell));
        builder.mesh
    }

    fn add_cell(&mut self, cell: Index) {
        let (grid, dim) = (self.grid, self.grid.domain.dim());
        let nodes = || CORNERS[..1 << dim].iter().map(|&bits| corner(cell, bits));
        let diagonal = [cell, corner(cell, 0b111)].map(|node| grid.place(node));
        if nodes().all(|node| grid.holds(node)) && grid.domain.contains(&centroid(&diagonal)) {
            for node in nodes() {
                let number = self.number([node; 2]);
                self.mesh.boxes.push(number);
            }
            self.mesh.volume += grid.cell_volume();
            return;
        }
        for simplex in SIMPLICES[dim - 1] {
            let nodes = simplex.iter().map(|&bits| corner(cell, bits));
            let (inner, outer): (Vec<_>, Vec<_>) = nodes.partition(|&node| grid.holds(node));
            if let Some(&first) = inner.first() {
                self.add_pieces(vec![[first; 2]], &inner[1..], &outer);
            }
        }
    }

    /// The staircase triangulation of what the domain holds of a simplex. Each piece is a `path` of
    /// vertices that steps on either to the next `inner` node or to the next `outer` one.
    fn add_pieces(&mut self, path: Vec<Vertex>, inner: &[Index], outer: &[Index]) {
        let [from, to] = path[path.len() - 1];
        let extended = |vertex| [&path[..], &[vertex]].concat();
        if let [next, rest @ ..] = inner {
            self.add_pieces(extended([*next, if from == to { *next } else { to }]), rest, outer);
        }
        if let [next, rest @ ..] = outer {
            self.add_pieces(extended([from, *next]), inner, rest);
        }
        if inner.is_empty() && outer.is_empty() {
            self.add_simplex(&path);
        }
    }

    fn add_simplex(&mut self, vertices: &[Vertex]) {
        let mut vertices: Vec<_> = vertices.iter().map(|&vertex| self.settled(vertex)).collect();
        let points: Vec<_> = vertices.iter().map(|&vertex| self.place(vertex)).collect();
        let volume = signed_volume(&points);
        // In a re-entrant corner, every vertex is on the boundary and yet the piece is outside.
        let is_flat = volume.abs() < 1e-9 * self.grid.cell_volume();
        if is_flat || !self.grid.domain.contains(&centroid(&points)) {
            return;
        }
        if volume < 0.0 {
            vertices.swap(0, 1);
        }
        for vertex in vertices {
            let number = self.number(vertex);
            self.mesh.simplices.push(number);
        }
        self.mesh.volume += volume.abs();
    }

    /// The vertex, or its node if the boundary passes through that.
    fn settled(&mut self, [from, to]: Vertex) -> Vertex {
        let grid = self.grid;
        let find = || last_inside(grid.domain, grid.place(from), grid.place(to));
        let moves = from != to && self.exits.entry([from, to]).or_insert_with(find).is_some();
        if moves { [from, to] } else { [from; 2] }
    }

    fn place(&self, vertex: Vertex) -> Vec<f64> {
        self.exits.get(&vertex).cloned().flatten().unwrap_or_else(|| self.grid.place(vertex[0]))
    }

    fn number(&mut self, vertex: Vertex) -> usize {
        let next = self.numbers.len();
        let number = *self.numbers.entry(vertex).or_insert(next);
        if number == next {
            let point = self.place(vertex);
            self.mesh.points.extend(point);
        }
        number
    }
}

/// Where the way from `near` to `far` leaves the domain, by bisection, unless it does at once.
fn last_inside(domain: &Domain, mut near: Vec<f64>, mut far: Vec<f64>) -> Option<Vec<f64>> {
    let mut has_moved = false;
    for _ in 0..12 {
        let middle: Vec<_> = near.iter().zip(&far).map(|(a, b)| a.midpoint(*b)).collect();
        if domain.contains(&middle) { (near, has_moved) = (middle, true) } else { far = middle }
    }
    has_moved.then_some(near)
}

fn centroid(points: &[Vec<f64>]) -> Vec<f64> {
    let mean = |i: usize| points.iter().map(|x| x[i]).sum::<f64>() / points.len() as f64;
    (0..points[0].len()).map(mean).collect()
}

/// det(p₁ − p₀, …, p_d − p₀) / d!.
fn signed_volume(points: &[Vec<f64>]) -> f64 {
    let edge = |k: usize, i: usize| points[k + 1][i] - points[0][i];
    let minor = |i: usize, j: usize| edge(0, i) * edge(1, j) - edge(0, j) * edge(1, i);
    match points.len() - 1 {
        1 => edge(0, 0),
        2 => minor(0, 1) / 2.0,
        _ => (0..3).map(|i| edge(2, i) * minor((i + 1) % 3, (i + 2) % 3)).sum::<f64>() / 6.0,
    }
}
