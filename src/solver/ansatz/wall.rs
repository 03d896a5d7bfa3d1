//! A factor that vanishes on the boundary of a box or a ball, as a distance does.

use crate::domain::WallShape;
use crate::tape::{Expr, Function, Interval};
use crate::{Problem, Result};

/// Π(1 − yᵢ²) or 1 − |y|², with y scaled to [−1, 1], if u equals `level` on all the boundary.
pub(super) fn of(problem: &Problem, level: f64) -> Result<Option<Function>> {
    let (domain, parts) =
        (problem.domain(), problem.conditions().iter().zip(problem.boundary_measures()));
    let is_level = |data: &Function| data.enclose(&[]).first() == Interval::point(level);
    let is_held = parts
        .filter(|part| part.1 > 0.0)
        .all(|(own, _)| own.is_dirichlet() && is_level(own.data()));
    let walls = domain.walls(problem.periodic());
    let is_ball = walls.len() == 1
        && matches!(walls[0].shape, WallShape::Sphere { .. })
        && !domain.has_custom_shape();
    if !is_held || walls.is_empty() || !(is_ball || domain.is_box()) {
        return Ok(None);
    }
    let wall = Function::new(problem.dim(), |x| {
        let square =
            |i: usize| ((x[i] - domain.lower()[i]) * (2.0 / domain.width(i)) + -1.0).powi(2);
        let squares = (0..x.len()).filter(|i| !problem.periodic().contains(i)).map(square);
        if is_ball {
            1.0 - squares.sum::<Expr>()
        } else {
            product(&squares.map(|square| 1.0 - square).collect::<Vec<_>>())
        }
    });
    wall.map(Some)
}

/// As a balanced tree, in which a derivative by one factor passes through few nodes.
fn product(factors: &[Expr]) -> Expr {
    match factors {
        [one] => *one,
        _ => product(&factors[..factors.len() / 2]) * product(&factors[factors.len() / 2..]),
    }
}
