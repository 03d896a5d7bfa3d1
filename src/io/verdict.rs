//! A verdict as plain data.

use serde::{Deserialize, Serialize};

use super::Fault;
use crate::number::Number;
use crate::{Status, Verdict};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredVerdict {
    status: String,
    steps: usize,
    energy: Number,
    energy_stderr: Number,
    boundary_misfit: Number,
    effective_share: Number,
    estimated_error: Number,
    control_variate: Number,
    eigenvalues: Vec<Number>,
    #[serde(default)]
    eigenvalue_stderr: Vec<Number>,
    warnings: Vec<String>,
}

impl StoredVerdict {
    pub(super) fn of(verdict: &Verdict) -> Self {
        Self {
            status: verdict.status.to_string(),
            steps: verdict.steps,
            energy: Number(verdict.energy),
            energy_stderr: Number(verdict.energy_stderr),
            boundary_misfit: Number(verdict.boundary_misfit),
            effective_share: Number(verdict.effective_share),
            estimated_error: Number(verdict.estimated_error),
            control_variate: Number(verdict.control_variate),
            eigenvalues: verdict.eigenvalues.iter().copied().map(Number).collect(),
            eigenvalue_stderr: verdict.eigenvalue_stderr.iter().copied().map(Number).collect(),
            warnings: verdict.warnings.clone(),
        }
    }

    pub(super) fn build(&self) -> Result<Verdict, Fault> {
        let all = [Status::Converged, Status::NotConverged, Status::Stopped, Status::Diverged];
        let status = all.into_iter().find(|status| status.to_string() == self.status);
        Ok(Verdict {
            status: status.ok_or_else(|| format!("`{}` is not a status", self.status))?,
            steps: self.steps,
            energy: self.energy.0,
            energy_stderr: self.energy_stderr.0,
            boundary_misfit: self.boundary_misfit.0,
            effective_share: self.effective_share.0,
            estimated_error: self.estimated_error.0,
            control_variate: self.control_variate.0,
            eigenvalues: self.eigenvalues.iter().map(|number| number.0).collect(),
            eigenvalue_stderr: self.eigenvalue_stderr.iter().map(|number| number.0).collect(),
            warnings: self.warnings.clone(),
        })
    }
}
