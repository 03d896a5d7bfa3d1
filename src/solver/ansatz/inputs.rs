//! What the network reads: the coordinates, and a function or two for each landmark.

use std::f64::consts::PI;

use crate::cubature::MOST_DIMENSIONS;
use crate::landmark::Landmarks;
use crate::sampling::Focus;
use crate::tape::{Columns, Expr, Function};
use crate::{Density, Problem, Result, Sequence};

/// The most inputs that landmarks give. Each costs a column of the first layer and its formula.
const MOST: usize = 48;
/// The points on which inputs are standardised, and the standard deviation that they are given.
const POINTS: usize = 1 << 13;
const DEVIATION: f64 = 0.5;

/// Without `features`, the coordinates alone.
pub(super) fn all(problem: &Problem, landmarks: &Landmarks, features: bool) -> Result<Function> {
    Function::new(problem.dim(), |x| {
        let mut inputs = coordinates(problem, x);
        if features && x.len() > MOST_DIMENSIONS {
            inputs.extend(squares(&inputs));
        }
        // An input that is not periodic would tear the solution at the seam.
        let usable = landmarks
            .list
            .iter()
            .filter(|own| features && (own.is_periodic || problem.periodic().is_empty()));
        let derived = usable
            .filter_map(|landmark| landmark.inputs.as_ref())
            .flat_map(|own| own.call(x).to_vec());
        inputs.extend(derived.take(MOST));
        inputs
    })
}

/// Each coordinate scaled to [−1, 1]; for a periodic one, a point of the unit circle.
pub(crate) fn coordinates(problem: &Problem, x: &[Expr]) -> Vec<Expr> {
    let domain = problem.domain();
    let of = |i: usize| {
        let y = (x[i] - domain.lower()[i]) * (2.0 / domain.width(i)) + -1.0;
        if problem.periodic().contains(&i) { vec![(PI * y).cos(), (PI * y).sin()] } else { vec![y] }
    };
    (0..x.len()).flat_map(of).collect()
}

/// The second Legendre polynomial of each. The first layer sees only as many combinations of its
/// inputs as it is wide, too few in high dimensions to bend every coordinate by itself.
fn squares(coordinates: &[Expr]) -> Vec<Expr> {
    coordinates.iter().map(|&y| 1.5 * (y * y) + -0.5).collect()
}

/// The `inputs`, shifted and scaled to order one where the square of `amplitude` has its mass; and
/// the factor that gives that a mass of 1. The `foci` must cover it.
pub(super) fn standardised(
    problem: &Problem,
    inputs: &Function,
    amplitude: &Function,
    foci: &[Focus],
) -> Result<(Function, f64)> {
    let (dim, count) = (problem.dim(), inputs.outputs());
    let sample = Density::uniform(problem.domain()).focused(foci).draw(POINTS, Sequence::Sobol, 0);
    let columns = [Columns::Each(&sample.points, dim)];
    let masses = sample.terms(amplitude.values(sample.len(), &columns).iter().map(|u| u * u));
    let (values, total) = (inputs.values(sample.len(), &columns), masses.iter().sum::<f64>());
    let mean = |k: usize, of: &dyn Fn(f64) -> f64| {
        masses
            .iter()
            .zip(values.chunks_exact(count))
            .map(|(mass, row)| mass * of(row[k]))
            .sum::<f64>()
            / total
    };
    let inputs = Function::new(dim, |x| -> Vec<Expr> {
        let standard = |(k, input): (usize, &Expr)| {
            let centre = mean(k, &|value| value);
            let factor = DEVIATION / mean(k, &|value| (value - centre).powi(2)).sqrt();
            if factor.is_finite() { (input - centre) * factor } else { *input }
        };
        inputs.call(x).iter().enumerate().map(standard).collect()
    })?;
    Ok((inputs, total.sqrt().recip()))
}
