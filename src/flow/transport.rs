//! A flow without its parameters: the layers, recorded and ready to run.

use std::sync::OnceLock;

use super::FlowShape;
use super::cdf::Cdf;
use super::coupling::{Coupling, Point, couplings};
use crate::Result;
use crate::tape::{Expr, Function, Layer, Program, backpropagate};

pub(super) struct Transport {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub shape: FlowShape,
    pub couplings: Vec<Coupling>,
    /// x ↦ (z, log |det ∂z/∂x|), from the box onto itself.
    pub forward: Program,
    /// z ↦ (x, log |det ∂x/∂z|).
    pub inverse: Program,
    /// (x, W) ↦ −W log |det ∂z/∂x|, with its parameter gradient.
    pub cross_entropy: Program,
    /// The programs that inspect a flow, recorded when they are first needed.
    pub layer_by_layer: OnceLock<Result<Program>>,
    pub tangent: OnceLock<Result<Program>>,
}

impl Transport {
    pub(super) fn new(lower: &[f64], upper: &[f64], shape: FlowShape) -> Result<Self> {
        let (dim, couplings) = (lower.len(), couplings(lower.len(), &shape));
        let ends = [lower, upper];
        let forward = Function::new(dim, |x| pass(ends, couplings.iter(), Cdf::forward, x))?;
        let inverse = Function::new(dim, |z| pass(ends, couplings.iter().rev(), Cdf::inverse, z))?;
        let cross_entropy = Function::new(dim + 1, |inputs| {
            let log_determinant = forward.call(&inputs.as_slice()[..dim])[dim];
            backpropagate(&[(log_determinant, -inputs[dim])]);
            -inputs[dim] * log_determinant
        })?;
        let [forward, inverse, cross_entropy] =
            [forward, inverse, cross_entropy].map(|f| Program::new(&f, shape.precision));
        let (lower, upper) = (lower.to_vec(), upper.to_vec());
        let (layer_by_layer, tangent) = Default::default();
        Ok(Self {
            lower,
            upper,
            shape,
            couplings,
            forward,
            inverse,
            cross_entropy,
            layer_by_layer,
            tangent,
        })
    }

    pub(super) fn layers(&self) -> Vec<Layer> {
        self.couplings.iter().flat_map(|coupling| coupling.network.layers()).copied().collect()
    }
}

/// Takes `x` to [−1, 1]ᵈ, through the layers and back. Returns its image, then the
/// log-determinant, in which the two scalings cancel.
pub(super) fn pass<'a>(
    ends: [&[f64]; 2],
    couplings: impl Iterator<Item = &'a Coupling>,
    map: fn(&Cdf, Expr) -> (Expr, Expr),
    x: &[Expr],
) -> Vec<Expr> {
    let mut point = enter(ends, x);
    let log_determinant: Expr = couplings.map(|coupling| coupling.apply(&mut point, map)).sum();
    [leave(ends, &point), vec![log_determinant]].concat()
}

/// The point of [−1, 1]ᵈ that stands for `x`.
pub(super) fn enter([lower, upper]: [&[f64]; 2], x: &[Expr]) -> Point {
    let scale = |i: usize| (x[i] - lower[i]) * (2.0 / (upper[i] - lower[i])) + -1.0;
    Point::new(&(0..x.len()).map(scale).collect::<Vec<_>>())
}

/// The point of the box that `point` stands for. Measuring from the nearer face keeps it inside.
pub(super) fn leave([lower, upper]: [&[f64]; 2], point: &Point) -> Vec<Expr> {
    let place = |(i, y): (usize, Expr)| {
        let half = 0.5 * (upper[i] - lower[i]);
        y.lt(0.0).select(lower[i] + half * (y + 1.0), upper[i] + half * (y - 1.0))
    };
    point.coordinates().into_iter().enumerate().map(place).collect()
}
