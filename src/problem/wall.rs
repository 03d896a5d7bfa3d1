//! A factor that vanishes, as a distance does, where the solution is held at a constant.

use super::Problem;
use crate::Result;
use crate::domain::WallShape;
use crate::tape::{Expr, Function, Interval};

/// x ↦ a product that is 1 in the middle of the bounding box.
#[derive(Clone)]
pub(crate) struct WallFactor {
    pub function: Function,
    /// Whether it vanishes on all the boundary.
    pub is_whole: bool,
}

impl Problem {
    /// The factor for the faces of the bounding box, or for the sphere of a ball, on which the
    /// unknowns are proved to be held at these `levels`.
    pub(crate) fn wall_factor(&self, levels: &[f64]) -> Result<Option<WallFactor>> {
        let (domain, dim, formula) = (self.domain(), self.dim(), self.boundary_formula()?);
        let is_held = |inputs: &[Interval]| {
            let bounds: Vec<_> = formula.enclose(inputs).outputs().collect();
            let (measures, parts) =
                (self.boundary_measures(), self.conditions().iter().enumerate());
            let mut met = parts.filter(|(k, _)| bounds[0].holds(*k as f64) && measures[*k] > 0.0);
            let mut data = bounds[2..].iter().step_by(2).zip(levels);
            met.all(|(_, own)| own.is_dirichlet()) && data.all(|(g, &u)| *g == Interval::point(u))
        };
        let walls = domain.walls(self.periodic());
        if self.has_transform() || domain.has_custom_shape() {
            return Ok(None);
        }
        let scaled =
            |x: &[Expr], i: usize| (x[i] - domain.lower()[i]) * (2.0 / domain.width(i)) - 1.0;
        if matches!(&walls[..], [wall] if matches!(wall.shape, WallShape::Sphere { .. })) {
            let ball = |x: &[Expr]| 1.0 - (0..dim).map(|i| scaled(x, i).powi(2)).sum::<Expr>();
            let function = is_held(&[]).then(|| Function::new(dim, |x| ball(x))).transpose()?;
            return Ok(function.map(|function| WallFactor { function, is_whole: true }));
        }
        let is_face = |axis: usize, side: f64| {
            let at = if side < 0.0 { domain.lower()[axis] } else { domain.upper()[axis] };
            let along = |i| Interval::new(domain.lower()[i], domain.upper()[i]);
            let x = (0..dim).map(|i| if i == axis { Interval::point(at) } else { along(i) });
            let normal = (0..dim).map(|i| Interval::point(if i == axis { side } else { 0.0 }));
            let is_here = |shape: &WallShape| matches!(*shape, WallShape::Plane { axis: i, level } if i == axis && level == at);
            walls.iter().any(|wall| is_here(&wall.shape))
                && is_held(&x.chain(normal).collect::<Vec<_>>())
        };
        let faces: Vec<_> =
            (0..dim).map(|axis| [-1.0, 1.0].map(|side| is_face(axis, side))).collect();
        let count = faces.iter().flatten().filter(|&&is_held| is_held).count();
        let function = Function::new(dim, |x| {
            let factor = |(i, held): (usize, &[bool; 2])| match held {
                [true, true] => 1.0 - scaled(x, i).powi(2),
                [true, false] => 1.0 + scaled(x, i),
                [false, true] => 1.0 - scaled(x, i),
                [false, false] => 1.0.into(),
            };
            product(&faces.iter().enumerate().map(factor).collect::<Vec<_>>())
        })?;
        Ok((count > 0)
            .then(|| WallFactor { function, is_whole: domain.is_box() && count == walls.len() }))
    }
}

/// As a balanced tree, in which a derivative by one factor passes through few nodes.
fn product(factors: &[Expr]) -> Expr {
    match factors {
        [one] => *one,
        _ => product(&factors[..factors.len() / 2]) * product(&factors[factors.len() / 2..]),
    }
}
