//! The solver's step and loss, as the benchmarks call them.

use super::{Batch, Solver};
use crate::sampling::{BoundaryPoints, Sample};
use crate::tape::{Columns, Function, Program};
use crate::{Error, Result};

impl Solver {
    /// Takes the steps up to the next call of the observer, and counts them.
    pub(crate) fn stretch(&mut self) -> Result<usize> {
        if self.is_finished() {
            return Err(Error::setting("rounds", "the run has no steps left to time"));
        }
        let before = self.steps();
        rayon::scope(|_| self.advance())?;
        Ok(self.steps() - before)
    }

    /// Σ wG + β·mean (u − g)² and its gradient, for one unknown with Dirichlet data all round.
    pub(crate) fn penalized(
        &self,
        parameters: &[f64],
        points: Vec<f64>,
        weights: Vec<f64>,
        boundary: Vec<f64>,
    ) -> Result<(f64, Vec<f64>)> {
        let (problem, model) = (&self.engine.setup.problem, &self.engine.setup.model);
        let (dim, count) = (problem.dim(), boundary.len() / problem.dim());
        let beta = self.settings.penalty.ok_or_else(|| Error::setting("penalty", "give one"))?;
        Error::check_shape("parameters", self.state.parameters.len(), parameters.len())?;
        Error::check_shape("coordinates", weights.len() * dim, points.len())?;

        // The step needs only the penalty's gradient, so its value is recorded here.
        let misfit = Function::new(dim, |x| {
            let [_, g] = problem.boundary_data(0, x, &vec![0.0.into(); dim])[0];
            (model.call(x)[0] - g).powi(2)
        })?;
        let misfit = Program::new(&misfit, self.settings.precision);
        let squares = misfit.sums(count, &[Columns::Each(&boundary, dim)], parameters).outputs[0];

        let rule = BoundaryPoints {
            normals: vec![0.0; boundary.len()],
            points: boundary,
            weights: vec![problem.dirichlet_measure() / count as f64; count],
        };
        let batch = Batch { interior: Sample { points, weights }, boundary: vec![rule] };
        let sums =
            self.engine.losses.at(0.0).evaluate(&self.team, &batch, &self.shared(0.0), parameters);
        Ok((sums.outputs[0] + beta * squares / count as f64, sums.gradient))
    }
}
