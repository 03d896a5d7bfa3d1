//! A polygon cut into vertical slabs at its vertices, for membership and uniform points.

use super::plane::Segment;

/// Inside a slab no edges meet, so the polygon there is a stack of trapezoids.
#[derive(Debug)]
pub(super) struct Slabs {
    edges: Vec<Segment>,
    /// The abscissae of the vertices, rising. Slab k lies between walls k and k + 1.
    walls: Vec<f64>,
    /// For each slab, the edges that span it from bottom to top: floor, ceiling, floor, …
    stacks: Vec<Vec<u16>>,
    /// For each slab, the length of the polygon's section at its left and right wall.
    sections: Vec<[f64; 2]>,
    /// The area left of each wall.
    areas: Vec<f64>,
}

const _: () = assert!(super::MAX_VERTICES <= u16::MAX as usize);

impl Slabs {
    pub(super) fn new(edges: Vec<Segment>) -> Self {
        let mut walls: Vec<f64> = edges.iter().map(|edge| edge.p[0]).collect();
        walls.sort_by(f64::total_cmp);
        walls.dedup();
        let mut slabs = Self { edges, walls, stacks: vec![], sections: vec![], areas: vec![0.0] };
        for k in 0..slabs.walls.len() - 1 {
            let (left, right) = (slabs.walls[k], slabs.walls[k + 1]);
            slabs.stacks.push(slabs.stack(left, right));
            let section = [left, right].map(|x| slabs.section(k, x));
            slabs.areas.push(slabs.areas[k] + 0.5 * (section[0] + section[1]) * (right - left));
            slabs.sections.push(section);
        }
        slabs
    }

    fn stack(&self, left: f64, right: f64) -> Vec<u16> {
        let spans = |e: &Segment| e.p[0].min(e.q[0]) <= left && right <= e.p[0].max(e.q[0]);
        let spanning = (0..).zip(&self.edges).filter(|(_, edge)| spans(edge));
        let mut stack: Vec<(f64, u16)> =
            spanning.map(|(i, _)| (self.height(i, left) + self.height(i, right), i)).collect();
        stack.sort_by(|a, b| a.0.total_cmp(&b.0));
        stack.iter().map(|&(_, edge)| edge).collect()
    }

    fn height(&self, edge: u16, x: f64) -> f64 {
        let Segment { p, q } = self.edges[usize::from(edge)];
        p[1] + (x - p[0]) / (q[0] - p[0]) * (q[1] - p[1])
    }

    /// The (floor, ceiling) of each trapezoid of slab `k` at `x`.
    fn spans(&self, k: usize, x: f64) -> impl Iterator<Item = (f64, f64)> {
        self.stacks[k].chunks_exact(2).map(move |e| (self.height(e[0], x), self.height(e[1], x)))
    }

    fn section(&self, k: usize, x: f64) -> f64 {
        self.spans(k, x).map(|(floor, ceiling)| (ceiling - floor).max(0.0)).sum()
    }

    pub(super) fn edges(&self) -> &[Segment] {
        &self.edges
    }

    pub(super) fn area(&self) -> f64 {
        self.areas[self.stacks.len()]
    }

    pub(super) fn holds(&self, x: &[f64]) -> bool {
        let after = self.walls.partition_point(|&wall| wall <= x[0]);
        (1..self.walls.len()).contains(&after)
            && self.spans(after - 1, x[0]).any(|(floor, ceiling)| floor <= x[1] && x[1] <= ceiling)
    }

    /// Inverts the distribution of x, then that of y given x: uniform points, none rejected.
    pub(super) fn place(&self, unit: &[f64], x: &mut [f64]) {
        let area = unit[0] * self.area();
        let k = self.areas[1..self.stacks.len()].partition_point(|&left| left <= area);
        let share = (area - self.areas[k]) / (self.areas[k + 1] - self.areas[k]);
        // The section runs linearly from a to b, so (b − a) t² + 2 a t = share · (a + b).
        let [a, b] = self.sections[k];
        let section = (a * a + share * (b * b - a * a)).max(0.0).sqrt();
        let t = if section > 0.0 { (share * (a + b) / (a + section)).min(1.0) } else { 0.0 };
        x[0] = self.walls[k] + t * (self.walls[k + 1] - self.walls[k]);
        let mut rest = unit[1] * section;
        for (floor, ceiling) in self.spans(k, x[0]) {
            x[1] = (floor + rest).min(ceiling);
            rest -= ceiling - floor;
            if rest <= 0.0 {
                break;
            }
        }
    }
}
