//! How good the solution of a family is, in the mean and at its worst.

use std::fmt;

use crate::Status;

/// The errors of a network against members that were solved one by one.
///
/// Each is an L² error relative to the variation of that member, with the error of the member's own
/// solve added. They are estimates, and no bounds.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FamilyVerdict {
    /// How the run ended. It is converged only if the worst error is small enough.
    pub status: Status,
    /// The steps taken.
    pub steps: usize,
    /// The members that were solved.
    pub members: usize,
    /// The root mean square over fresh members, spread evenly over the ranges.
    pub mean_error: f64,
    /// The largest of any member: fresh ones, those at the ends of the ranges, and those trained on.
    pub worst_error: f64,
    /// The name and the value of each parameter of that member.
    pub worst_at: Vec<(String, f64)>,
    /// What is wrong, and what to change.
    pub warnings: Vec<String>,
}

impl FamilyVerdict {
    /// The worst member's parameters, in words.
    pub(crate) fn worst_place(&self) -> String {
        super::parameter::named(self.worst_at.iter().map(|(name, value)| (name.as_str(), *value)))
    }
}

impl fmt::Display for FamilyVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { status, steps, members, mean_error, worst_error, .. } = self;
        write!(f, "{status} after {steps} steps and {members} members; ")?;
        write!(f, "estimated error {mean_error:.1e} in the mean, {worst_error:.1e} at worst")?;
        if !self.worst_at.is_empty() {
            write!(f, " ({})", self.worst_place())?;
        }
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
