//! Functions of x to be drawn. Where one is NaN or infinite, its picture has a gap.

use ndarray::ArrayView2;

use crate::ritz::Trained;
use crate::sampling::Sample;
use crate::tape::{Columns, Expr, Function, Precision, Program, Vector, grad};
use crate::{Density, Problem, Result, Solution};

/// Takes points, one after another, to a value each.
pub(super) type Field<'a> = Box<dyn Fn(&[f64]) -> Vec<f64> + Sync + 'a>;

/// Component `k` of u.
pub(super) fn component(solution: &Solution, k: usize) -> Result<Field<'_>> {
    compile(solution.domain().dim(), solution.parameters(), |x| solution.function().call(x)[k])
}

/// Component `k` of a function with layers.
pub(super) fn trained(own: &Trained, k: usize, of: fn(Expr) -> Expr) -> Result<Field<'_>> {
    compile(own.function.inputs(), &own.parameters, |x| of(own.function.call(x)[k]))
}

/// Output `k` of `function`, times a `factor`.
pub(super) fn output(function: &Function, k: usize, factor: f64) -> Result<Field<'static>> {
    compile(function.inputs(), &[], |x| factor * function.call(x)[k])
}

/// |G(x, u, ∇u)|, times a `factor`.
pub(super) fn integrand<'a>(problem: &Problem, u: &'a Solution, factor: f64) -> Result<Field<'a>> {
    compile(problem.dim(), u.parameters(), |x| {
        let u = u.function().call(x);
        let du: Vec<_> = u.iter().flat_map(|&u| grad(u, x).to_vec()).collect();
        factor * problem.integrand(x, &u, &du).abs()
    })
}

pub(super) fn density(density: &Density) -> Field<'_> {
    let dim = density.domain().dim();
    Box::new(move |points| {
        let count = points.len() / dim;
        let points = ArrayView2::from_shape((count, dim), points).expect("one row a point");
        density.evaluate(points).map_or_else(|_| vec![f64::NAN; count], |values| values.to_vec())
    })
}

/// The c for which c·`shape` is nearest to `target` in L².
pub(super) fn best_factor(shape: &Field, target: &Field, survey: &Sample) -> f64 {
    let (shape, target) = (shape(&survey.points), target(&survey.points));
    let dot = |other: &[f64]| survey.terms(shape.iter().zip(other).map(|(a, b)| a * b));
    let factor = dot(&target).iter().sum::<f64>() / dot(&shape).iter().sum::<f64>();
    if factor.is_finite() { factor } else { 1.0 }
}

fn compile(
    dim: usize,
    parameters: &[f64],
    body: impl FnOnce(&Vector) -> Expr,
) -> Result<Field<'_>> {
    let program = Program::new(&Function::new(dim, body)?, Precision::F64);
    Ok(Box::new(move |points| {
        program.values(points.len() / dim, &[Columns::Each(points, dim)], parameters)
    }))
}
