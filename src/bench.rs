//! What the benchmarks need from inside the crate. It is no part of the stable API.

use std::collections::HashMap;
use std::str::FromStr;

use ndarray::ArrayView2;

pub use crate::kernel::bench::{Kernel, fma_burst, kernels, simd};
use crate::paper::Experiment;
use crate::{Error, Flow, FlowShape, Precision, Result, Solver};

/// Takes the steps up to the next call of the observer, as a run does. Returns how many.
///
/// # Errors
/// As for [`Solver::run`].
pub fn advance(solver: &mut Solver) -> Result<usize> {
    solver.stretch()
}

/// Recomputes what a peer has computed, from the same parameters and points, and gives the
/// relative ℓ² distance of each result.
///
/// Each line of `case` is a name and then values, as `benches/peers/cases.py` writes them.
///
/// # Errors
/// If a line is missing, or its values do not fit.
pub fn discrepancies(case: &str, precision: Precision) -> Result<Vec<(&'static str, f64)>> {
    let case = Case(case.lines().filter_map(|line| line.split_once(' ')).collect());
    let results = match case.0.get("experiment") {
        Some(name) => case.ritz(name.parse()?, precision)?,
        None => case.flow(precision)?,
    };
    let distance = |(name, ours): (&'static str, Vec<f64>)| {
        let theirs: Vec<f64> = case.values(name)?;
        Error::check_shape(name, ours.len(), theirs.len())?;
        let gap: f64 = ours.iter().zip(&theirs).map(|(a, b)| (a - b).powi(2)).sum();
        Ok((name, (gap / theirs.iter().map(|b| b * b).sum::<f64>()).sqrt()))
    };
    results.into_iter().map(distance).collect()
}

struct Case<'a>(HashMap<&'a str, &'a str>);

type Results = Vec<(&'static str, Vec<f64>)>;

impl Case<'_> {
    fn ritz(&self, experiment: Experiment, precision: Precision) -> Result<Results> {
        let settings = experiment.settings().width(self.count("width")?).precision(precision);
        let solver = Solver::new(&experiment.problem(), &settings)?;
        let [parameters, points, weights, boundary] =
            ["parameters", "points", "weights", "boundary"].map(|name| self.values(name));
        let (loss, gradient) = solver.penalized(&parameters?, points?, weights?, boundary?)?;
        Ok(vec![("loss", vec![loss]), ("gradient", gradient)])
    }

    fn flow(&self, precision: Precision) -> Result<Results> {
        let shape = FlowShape::default().layers(self.count("layers")?).width(self.count("width")?);
        let dim = self.count("dim")?;
        let mut flow =
            Flow::with_shape(vec![-1.0; dim], vec![1.0; dim], shape.precision(precision), 0)?;
        flow.set_parameters(&self.values("parameters")?)?;
        let (points, weights) = (self.values("points")?, self.values("weights")?);
        Error::check_shape("coordinates", weights.len() * dim, points.len())?;
        let view = ArrayView2::from_shape((weights.len(), dim), &points).expect("it was checked");
        let (loss, gradient) = flow.cross_entropy(&points, &weights);
        Ok(vec![
            ("log_density", flow.log_density(view)?.to_vec()),
            ("inverse", flow.inverse(view)?.0.into_iter().collect()),
            ("loss", vec![loss]),
            ("gradient", gradient),
        ])
    }

    fn values<T: FromStr>(&self, name: &'static str) -> Result<Vec<T>> {
        let parse = |line: &&str| line.split(' ').map(|word| word.parse().ok()).collect();
        let values = self.0.get(name).and_then(parse);
        values.ok_or_else(|| Error::setting(name, "the case needs a line of numbers for it"))
    }

    fn count(&self, name: &'static str) -> Result<usize> {
        Ok(self.values(name)?[0])
    }
}

#[cfg(test)]
mod tests {
    use super::{Precision, discrepancies};

    /// Written by `tests/fixtures/jax_values.py`.
    const RITZ: &str = include_str!("../tests/fixtures/jax_ritz.txt");
    const FLOW: &str = include_str!("../tests/fixtures/jax_flow.txt");

    #[test]
    fn losses_and_gradients_are_those_of_jax() {
        for (precision, tolerance) in [(Precision::F64, 1e-12), (Precision::F32, 1e-4)] {
            let found = [RITZ, FLOW].map(|case| discrepancies(case, precision).unwrap()).concat();
            assert_eq!(found.len(), 6);
            assert!(found.iter().all(|&(_, gap)| gap < tolerance), "{precision:?}: {found:?}");
        }
    }

    #[test]
    fn another_problem_does_not_pass_for_the_same() {
        let other = RITZ.replace("experiment peak", "experiment two-peaks");
        let found = discrepancies(&other, Precision::F64).unwrap();
        assert!(found.iter().all(|&(_, gap)| gap > 1e-4), "{found:?}");
    }
}
