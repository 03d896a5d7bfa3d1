//! How each round's density follows from the newest flow.

use super::Density;
use super::density::check_share;
use crate::{Flow, Result};

/// The density of the next round, given the flow that was just fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Strategy {
    /// 1/|Ω|, with no flow: the original Deep Ritz method.
    Uniform,
    /// The flow alone: the paper's Algorithm 1.
    Flow,
    /// ε·flow + (1 − ε)·uniform: Algorithm 2.
    Mixture(#[cfg_attr(feature = "serde", serde(with = "crate::number"))] f64),
    /// ε·flow + (1 − ε)·the previous round's density: Algorithm 3.
    History(#[cfg_attr(feature = "serde", serde(with = "crate::number"))] f64),
    /// Equal shares of the uniform density and every flow so far. A training set keeps all its
    /// points and gains as many from the new flow as it began with; all are weighted anew.
    Growing,
}

impl Strategy {
    pub(crate) fn next(self, previous: &Density, flow: &Flow) -> Result<Density> {
        let uniform = previous.base();
        match self {
            Self::Uniform => Ok(Density::uniform(previous.domain())),
            Self::Flow => uniform.mix(flow, 1.0),
            Self::Mixture(share) => uniform.mix(flow, share),
            Self::History(share) => previous.mix(flow, share),
            Self::Growing => previous.mix(flow, 1.0 / (previous.flows().len() + 2) as f64),
        }
    }

    pub(crate) fn check(self) -> Result<()> {
        match self {
            Self::Mixture(share) | Self::History(share) => check_share(share),
            _ => Ok(()),
        }
    }

    /// The name in lower case, without ε.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Flow => "flow",
            Self::Mixture(_) => "mixture",
            Self::History(_) => "history",
            Self::Growing => "growing",
        }
    }
}
