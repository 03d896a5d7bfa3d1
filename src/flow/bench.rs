//! The loss of a fit, as the benchmarks call it.

use super::Flow;
use crate::tape::Columns;

impl Flow {
    /// −Σ Wᵢ log p(xᵢ), and its gradient by the parameters.
    pub(crate) fn cross_entropy(&self, points: &[f64], weights: &[f64]) -> (f64, Vec<f64>) {
        let columns = [Columns::Each(points, self.dim()), Columns::Each(weights, 1)];
        let sums = self.transport.cross_entropy.sums(weights.len(), &columns, &self.parameters);
        (sums.outputs[0] + self.log_volume() * weights.iter().sum::<f64>(), sums.gradient)
    }
}
