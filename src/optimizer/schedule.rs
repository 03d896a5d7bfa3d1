//! How the learning rate changes over a round.

/// The learning rate during a round, as a share of its peak.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Schedule {
    /// Always the peak.
    Constant,
    /// (1 + cos πt)/2, as t goes from 0 to 1.
    Cosine,
    /// A linear rise over the first twentieth, then a quadratic fall to 0.
    #[default]
    WarmupDecay,
}

impl Schedule {
    /// The share at `step`, counting from 0, of `steps`.
    pub(crate) fn share(self, step: usize, steps: usize) -> f64 {
        let t = (step as f64 + 0.5) / steps as f64;
        match self {
            Self::Constant => 1.0,
            Self::Cosine => 0.5 + 0.5 * (std::f64::consts::PI * t).cos(),
            Self::WarmupDecay => (20.0 * t).min(((1.0 - t) / 0.95).powi(2)),
        }
    }
}
