//! How good a solution is, judged without an exact one.

use std::fmt;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Status {
    /// The estimated error is within the tolerance, if one was set, or else below 1%; and there is
    /// no reason to doubt it.
    Converged,
    /// The steps or the time ran out first, or the solver cannot tell. The warnings say what to change.
    #[cfg_attr(feature = "serde", serde(rename = "not converged"))]
    NotConverged,
    /// The run is not over: an observer stopped it, or this is a snapshot.
    Stopped,
    /// The state just before training diverged.
    Diverged,
}

/// Measurements of a solution on points that it was not trained on.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Verdict {
    /// How the run ended.
    pub status: Status,
    /// The steps taken.
    pub steps: usize,
    /// ∫G with the Neumann and Robin terms, and without any penalty. For eigenpairs, ½Σλ.
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    pub energy: f64,
    /// Its standard error, from independent sets of points.
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    pub energy_stderr: f64,
    /// The root mean square of u − g on the Dirichlet parts, in the units of u.
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    pub boundary_misfit: f64,
    /// The effective sample size of the [`Guide`](crate::Guide) under the training density, as a
    /// share of the points. At 1 they are placed ideally.
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    pub effective_share: f64,
    /// An estimate of the L² error relative to the variation of u, for the unknown in which that is
    /// largest; or of the eigenvalues' relative error. It is not a bound. It comes from Newton's step
    /// in a larger space, and from the residual.
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    pub estimated_error: f64,
    /// The weight α in [0, 1] that the control variate had at the end.
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    pub control_variate: f64,
    /// The eigenvalues in rising order, if they were asked for.
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    pub eigenvalues: Vec<f64>,
    /// The standard error of each: from independent sets of points or, after a Ritz solve, the
    /// change in the next larger space.
    #[cfg_attr(feature = "serde", serde(default, with = "crate::number"))]
    pub eigenvalue_stderr: Vec<f64>,
    /// What is wrong, and which setting to change.
    pub warnings: Vec<String>,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::NotConverged => "not converged",
            Self::Stopped => "stopped",
            Self::Diverged => "diverged",
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { status, steps, energy, energy_stderr, estimated_error, .. } = self;
        writeln!(f, "{status} after {steps} steps; estimated error {estimated_error:.1e}")?;
        write!(f, "energy {energy:.6e} ± {energy_stderr:.1e}; ")?;
        write!(f, "boundary misfit {:.1e}; ", self.boundary_misfit)?;
        write!(f, "effective sample size {:.0}%", 100.0 * self.effective_share)?;
        for (k, value) in self.eigenvalues.iter().enumerate() {
            write!(f, "{} {value:.8e}", if k == 0 { "\neigenvalues" } else { "," })?;
            self.eigenvalue_stderr.get(k).map_or(Ok(()), |stderr| write!(f, " ± {stderr:.1e}"))?;
        }
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
