//! The points at which outputs are summed, with the solution there.

use ndarray::ArrayView2;

use crate::cubature::Node;
use crate::sampling::BoundaryPoints;
use crate::tape::{Columns, Function};
use crate::{Problem, Result, Solution};

/// Points of the interior, where the normal is 0, or of one part of the boundary.
pub(super) struct Sites {
    pub rule: BoundaryPoints,
    /// u and then ∇u at each point: of the solution, and of its estimated error if that is known.
    pub state: Vec<f64>,
    pub step: Option<Vec<f64>>,
}

/// A quadrature rule for the domain and for each part of its boundary.
pub(super) struct Cover {
    pub interior: Sites,
    pub boundary: Vec<Sites>,
}

impl Sites {
    /// With the values of `u`, and of a `step`, for the first `count` components.
    pub(super) fn new(
        rule: BoundaryPoints,
        count: usize,
        u: &Solution,
        step: Option<&Solution>,
    ) -> Result<Self> {
        let points = u.domain().just_inside(&rule.points, &rule.normals);
        let state = |of: &Solution| -> Result<Vec<f64>> {
            let shape = (rule.weights.len(), of.domain().dim());
            let x = ArrayView2::from_shape(shape, &points).expect("one row a point");
            let (u, du) = (of.evaluate(x)?, of.gradient(x)?);
            let rows = u.outer_iter().zip(du.outer_iter());
            Ok(rows
                .flat_map(|(u, du)| {
                    u.into_iter().take(count).chain(du.into_iter().take(count * shape.1))
                })
                .copied()
                .collect())
        };
        Ok(Self { state: state(u)?, step: step.map(state).transpose()?, rule })
    }

    pub(super) fn len(&self) -> usize {
        self.rule.weights.len()
    }

    /// The outputs of a function of (x, n) and of these rows, at each point.
    pub(super) fn values(&self, function: &Function, rows: &[&[f64]]) -> Vec<f64> {
        let (rule, count) = (&self.rule, self.len());
        if count == 0 {
            return Vec::new();
        }
        let all = [&rule.points[..], &rule.normals].into_iter().chain(rows.iter().copied());
        function.values(
            count,
            &all.map(|all| Columns::Each(all, all.len() / count)).collect::<Vec<_>>(),
        )
    }
}

/// A rule for the interior.
pub(super) fn inside(points: Vec<f64>, weights: Vec<f64>) -> BoundaryPoints {
    BoundaryPoints { normals: vec![0.0; points.len()], points, weights }
}

pub(super) fn of_nodes<'a>(dim: usize, nodes: impl Iterator<Item = &'a Node>) -> BoundaryPoints {
    let mut rule = inside(Vec::new(), Vec::new());
    for node in nodes {
        rule.points.extend(&node.x[..dim]);
        rule.normals.extend(&node.normal[..dim]);
        rule.weights.push(node.weight);
    }
    rule
}

/// The `nodes` of each part of the boundary.
pub(super) fn by_part(problem: &Problem, nodes: &[Node]) -> Vec<BoundaryPoints> {
    let all = of_nodes(problem.dim(), nodes.iter());
    let parts = problem.parts_of(&all.points, &all.normals);
    let of = |part| nodes.iter().zip(&parts).filter(move |own| *own.1 == part).map(|own| own.0);
    (0..problem.conditions().len()).map(|part| of_nodes(problem.dim(), of(part))).collect()
}
