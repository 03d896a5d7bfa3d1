//! Adam, SOAP and learning-rate schedules. They know parameters and gradients only.

mod adam;
mod schedule;
mod soap;
#[cfg(test)]
mod tests;

use crate::tape::Layer;
use adam::Adam;
pub use schedule::Schedule;
use soap::Soap;

/// How a gradient g becomes a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Optimizer {
    /// θ ← θ − rate · m̂/(√v̂ + ε), where m̂ and v̂ are running means of g and g², with the
    /// factors 0.9 and 0.999 (Kingma and Ba, 2015).
    Adam,
    /// Adam in the eigenbases of the running GGᵀ and GᵀG, where G is the gradient of one layer's
    /// weights with that of its bias as one more row (Vyas and others, 2024).
    #[default]
    Soap,
}

/// What an optimiser remembers between steps.
#[derive(Clone, Debug)]
pub(crate) enum Descent {
    Adam(Adam),
    Soap(Soap),
}

#[cfg(feature = "io")]
type Visitor<'a> = dyn FnMut(&str, &mut [f64]) + 'a;

impl Descent {
    /// A fresh start for `layers`, whose parameters follow one another from 0.
    pub(crate) fn new(optimizer: Optimizer, layers: &[Layer]) -> Self {
        match optimizer {
            Optimizer::Adam => Self::Adam(Adam::new(layers.iter().map(|l| l.range().len()).sum())),
            Optimizer::Soap => Self::Soap(Soap::new(layers)),
        }
    }

    pub(crate) fn step(&mut self, parameters: &mut [f64], gradient: &[f64], rate: f64) {
        match self {
            Self::Adam(adam) => adam.step(parameters, gradient, rate),
            Self::Soap(soap) => soap.step(parameters, gradient, rate),
        }
    }

    /// Shows `visit` every array that changes from step to step, by name, to read or overwrite.
    #[cfg(feature = "io")]
    pub(crate) fn visit(&mut self, visit: &mut Visitor) {
        match self {
            Self::Adam(adam) => adam.visit("adam", visit),
            Self::Soap(soap) => soap.visit(visit),
        }
    }

    /// `gradient` in the coordinates in which the optimiser takes steps of equal size.
    pub(crate) fn whiten(&self, gradient: &[f64]) -> Vec<f64> {
        match self {
            Self::Adam(adam) => adam.whiten(gradient),
            Self::Soap(soap) => soap.whiten(gradient),
        }
    }
}
