//! The training loss, laid out for reading.

use super::{Solver, loss};
use crate::tape::Listing;
use crate::{Error, Result};

impl Solver {
    /// The tape that the next step replays inside the domain, at one point `x` of weight 1, with
    /// the present parameters and in the precision of the run.
    ///
    /// Its first output is the energy density G(x, u, ∇u), and the adjoints are those of G. The
    /// `dense` lines compute u and the `transposed` ones ∇u. The `accumulate` lines collect the
    /// point's share of the parameters' gradient, in the solver's own unit of energy.
    ///
    /// # Errors
    /// If `x` does not have d coordinates or is outside the domain, or the network is so large that
    /// the listing would have more than a million numbers.
    pub fn listing_at(&self, x: &[f64]) -> Result<Listing> {
        let (setup, alpha) = (&self.engine.setup, self.state.alpha);
        Error::check_shape("coordinates", setup.problem.dim(), x.len())?;
        if !setup.problem.domain().contains(x) {
            return Err(Error::setting("x", format!("{x:?} is not in the domain")));
        }
        // As in training, the terms that α = 0 or α = 1 cancels are not recorded.
        let function = loss::interior(setup, Some(alpha).filter(|&a| a == 0.0 || a == 1.0))?;
        let inputs = [x, &[1.0], &self.shared(alpha)].concat();
        let names = (0..x.len()).map(|i| format!("x{i}"));
        let names = names.chain(["weight", "alpha"].map(String::from));
        let names = names.chain((0..).map(|k| format!("multiplier{k}"))).take(inputs.len());
        let (parameters, precision) = (&self.state.parameters, self.settings.precision);
        function.listing_with(&inputs, parameters, precision, 1)?.named(names)
    }
}
