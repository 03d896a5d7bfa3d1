//! The CDF layer: a monotone map of [−1, 1] onto itself, with a closed-form inverse.

use crate::tape::Expr;

/// How far tanh may move the first knot, the other knots, and a height from the even layout.
const FIRST_KNOT: f64 = 65.0 / 66.0;
const OTHER_KNOTS: f64 = 0.97;
const HEIGHT: f64 = 0.99;

/// y ↦ 2F(y) − 1, where F is the CDF of a piecewise-linear density.
///
/// Every expression has a row for each coordinate that the layer moves. The heights are kept
/// as they come, and divided by the `area` under them at the end.
pub(super) struct Cdf {
    cells: Vec<Cell>,
    area: Expr,
}

#[derive(Clone, Copy)]
struct Cell {
    /// sᵢ, the knot at its left.
    knot: Expr,
    /// hᵢ = sᵢ₊₁ − sᵢ.
    width: Expr,
    /// wᵢ and wᵢ₊₁.
    heights: [Expr; 2],
    /// qᵢ, the area to its left.
    before: Expr,
}

impl Cdf {
    /// The map with n `cells` that 2n `raw` numbers for each coordinate describe: first the
    /// n − 1 for the inner knots, then the n + 1 for the heights.
    pub(super) fn new(raw: Expr, cells: usize) -> Self {
        let (bounded, rows) = (raw.tanh(), raw.rows() / (2 * cells));
        let number = |k: usize| bounded.slice(k * rows..(k + 1) * rows);
        let heights = 1.0 + HEIGHT * bounded.slice((cells - 1) * rows..2 * cells * rows);
        let height = |i: usize| heights.slice(i * rows..(i + 1) * rows);
        let (mut knot, mut remaining, mut area) = (Expr::from(-1.0), Expr::from(2.0), 0.0.into());
        let cell = |i: usize| {
            let even = 1.0 / (cells - i) as f64;
            let reach = if i == 0 { FIRST_KNOT } else { OTHER_KNOTS };
            let share = if i + 1 == cells { 1.0.into() } else { even + even * reach * number(i) };
            let (width, heights) = (remaining * share, [height(i), height(i + 1)]);
            let cell = Cell { knot, width, heights, before: area };
            (knot, remaining) = (knot + width, remaining - width);
            area += 0.5 * width * (heights[0] + heights[1]);
            cell
        };
        let cells = (0..cells).map(cell).collect();
        Self { cells, area }
    }

    /// z = 2F(y) − 1 and log dz/dy. With e = y − sᵢ and the slope m, F = qᵢ + wᵢe + me²/2.
    pub(super) fn forward(&self, y: Expr) -> (Expr, Expr) {
        let cell = self.find(|cell| cell.knot.le(y));
        let e = y - cell.knot;
        let height = cell.height((e / cell.width).confine());
        let (area, scale) = (cell.before + 0.5 * e * (cell.heights[0] + height), 2.0 / self.area);
        ((scale * area + -1.0).confine(), (scale * height).ln())
    }

    /// y and log dy/dz. The root e = 2a/(wᵢ + √(wᵢ² + 2ma)), for the area a inside the cell, is
    /// the form that is stable as m → 0.
    pub(super) fn inverse(&self, z: Expr) -> (Expr, Expr) {
        let half = 0.5 * self.area;
        let area = half * z + half;
        let cell = self.find(|cell| cell.before.le(area));
        let (twice, [left, right]) = (2.0 * (area - cell.before) / cell.width, cell.heights);
        // The root is a height, so only rounding can bring its square near 0.
        let root = (left * left + (right - left) * twice).max(1e-6).sqrt();
        let share = (twice / (left + root)).confine();
        ((cell.knot + share * cell.width).confine(), (half / cell.height(share)).ln())
    }

    /// s₀ … sₙ.
    pub(super) fn knots(&self) -> Vec<Expr> {
        self.cells.iter().map(|cell| cell.knot).chain([1.0.into()]).collect()
    }

    /// w₀ … wₙ, scaled so that the area is 1.
    pub(super) fn heights(&self) -> Vec<Expr> {
        let rights = self.cells.iter().map(|cell| cell.heights[1]);
        [self.cells[0].heights[0]].into_iter().chain(rights).map(|w| w / self.area).collect()
    }

    /// The last cell that has been `reached`, chosen without a branch.
    fn find(&self, reached: impl Fn(&Cell) -> Expr) -> Cell {
        self.cells[1..].iter().fold(self.cells[0], |found, next| {
            let take = reached(next);
            Cell {
                knot: take.select(next.knot, found.knot),
                width: take.select(next.width, found.width),
                heights: [0, 1].map(|k| take.select(next.heights[k], found.heights[k])),
                before: take.select(next.before, found.before),
            }
        })
    }
}

impl Cell {
    /// The height at this `share` of the way across.
    fn height(&self, share: Expr) -> Expr {
        self.heights[0] + (self.heights[1] - self.heights[0]) * share
    }
}
