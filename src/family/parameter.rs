//! A parameter and its range. Inside the solver each runs from −1 to 1.

use std::fmt;

use crate::tape::Expr;
use crate::{Error, Result};

/// The most parameters of one family.
const MOST: usize = 16;

/// A named number that may take any value in a range.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Parameter {
    name: String,
    from: f64,
    to: f64,
    logarithmic: bool,
}

impl Parameter {
    /// One for which equal differences count alike.
    pub fn linear(name: &str, from: f64, to: f64) -> Self {
        Self { name: name.into(), from, to, logarithmic: false }
    }

    /// A positive one for which equal ratios count alike, such as a conductivity.
    pub fn logarithmic(name: &str, from: f64, to: f64) -> Self {
        Self { logarithmic: true, ..Self::linear(name, from, to) }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its least value and its largest.
    pub fn range(&self) -> [f64; 2] {
        [self.from, self.to]
    }

    /// Whether its scale is logarithmic.
    pub fn is_logarithmic(&self) -> bool {
        self.logarithmic
    }

    /// Whether `value` is in the range, but for rounding.
    pub fn contains(&self, value: f64) -> bool {
        self.unit(value).abs() <= 1.0 + 1e-9
    }

    /// The value at this `share` of the range, on its own scale: ½ gives the middle.
    pub fn at(&self, share: f64) -> f64 {
        match self.logarithmic {
            _ if share == 1.0 => self.to,
            true => self.from * (self.to / self.from).powf(share),
            false => self.from + (self.to - self.from) * share,
        }
    }

    /// The place of a `value` in the range, from −1 to 1.
    pub(crate) fn unit(&self, value: f64) -> f64 {
        self.record_unit(value.into()).constant().unwrap_or(f64::NAN)
    }

    pub(super) fn record_unit(&self, value: Expr) -> Expr {
        match self.logarithmic {
            true => (value * self.from.recip()).ln() * (2.0 / (self.to / self.from).ln()) - 1.0,
            false => (value - self.from) * (2.0 / (self.to - self.from)) - 1.0,
        }
    }

    /// The derivative of the value by its [`unit`](Self::unit), at this `value`.
    pub(super) fn slope(&self, value: f64) -> f64 {
        0.5 * if self.logarithmic {
            value * (self.to / self.from).ln()
        } else {
            self.to - self.from
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let Self { name, from, to, logarithmic } = self;
        let fault = if !(to - from).is_finite() {
            "its ends must be finite"
        } else if to - from <= 1e-9 * from.abs() {
            "`from` must be below `to`; for a single value, write a constant"
        } else if *logarithmic && !(*from > 0.0 && (to / from).is_finite()) {
            "a logarithmic range must be above 0"
        } else {
            return Ok(());
        };
        Err(Error::Problem(format!("the parameter `{name}` runs from {from} to {to}; {fault}")))
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = if self.logarithmic { ", on a logarithmic scale" } else { "" };
        write!(f, "{} from {} to {}{scale}", self.name, self.from, self.to)
    }
}

/// Succeeds if each has a range and a name of its own.
pub(crate) fn check_all(parameters: &[Parameter]) -> Result<()> {
    Error::check_count("parameters", parameters.len(), 1..=MOST)?;
    for (k, own) in parameters.iter().enumerate() {
        own.check()?;
        if parameters[..k].iter().any(|other| other.name == own.name) {
            return Err(Error::Problem(format!("two parameters are called `{}`", own.name)));
        }
    }
    Ok(())
}

/// Succeeds if there is a finite value for each parameter, and a positive one on a logarithmic scale.
pub(crate) fn check_values(parameters: &[Parameter], values: &[f64]) -> Result<()> {
    Error::check_shape("values of parameters", parameters.len(), values.len())?;
    match parameters.iter().zip(values).find(|(own, value)| !own.unit(**value).is_finite()) {
        Some((own, value)) => Err(Error::Problem(format!("{value} is no value for {own}"))),
        None => Ok(()),
    }
}

/// The values at these `units`.
pub(crate) fn values(parameters: &[Parameter], units: &[f64]) -> Vec<f64> {
    parameters.iter().zip(units).map(|(own, unit)| own.at(0.5 + 0.5 * unit)).collect()
}

/// `a = 0.25, b = 3`, to four digits.
pub(crate) fn in_words(parameters: &[Parameter], values: &[f64]) -> String {
    named(parameters.iter().map(Parameter::name).zip(values.iter().copied()))
}

/// The same, from each name with its value.
pub(super) fn named<'a>(pairs: impl Iterator<Item = (&'a str, f64)>) -> String {
    let one = |(name, value)| format!("{name} = {}", crate::landmark::figure(value));
    pairs.map(one).collect::<Vec<_>>().join(", ")
}

/// The value at the middle of each range.
pub(crate) fn middle(parameters: &[Parameter]) -> Vec<f64> {
    parameters.iter().map(|own| own.at(0.5)).collect()
}

/// Values that have no relation to one another or to the ranges.
#[cfg(feature = "files")]
pub(crate) fn unremarkable(parameters: &[Parameter]) -> Vec<f64> {
    let share = |k: usize| ((k + 1) as f64 * std::f64::consts::FRAC_1_PI).fract();
    parameters.iter().enumerate().map(|(k, own)| own.at(share(k))).collect()
}
