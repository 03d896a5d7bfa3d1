//! The derivatives of a finished function, each a function in its turn, and their check.

use super::{Expr, Function, forward, reverse};
use crate::{Error, Result};

/// The most entries of a Jacobian.
const MOST_ENTRIES: usize = 1_000_000;

/// The entry of a Jacobian on which the tape and finite differences agree least.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GradCheck {
    /// The larger of the two modes' gaps from the difference, over max(1, |difference|). It is ∞ if
    /// one of the three is not finite. Expect less than 1e-6 where the function is smooth.
    pub error: f64,
    /// i, of the entry ∂fᵢ/∂xⱼ.
    pub output: usize,
    /// j.
    pub input: usize,
    /// The entry by a forward sweep.
    pub forward: f64,
    /// The entry by a reverse sweep.
    pub reverse: f64,
    /// (fᵢ(x + h eⱼ) − fᵢ(x − h eⱼ))/2h, with h = 6e-6 · max(1, |xⱼ|).
    pub difference: f64,
}

impl Function {
    /// The forward derivative (x, v) ↦ J(x) v, from ℝⁿ⁺ⁿ to ℝᵐ, where Jᵢⱼ = ∂fᵢ/∂xⱼ.
    ///
    /// # Errors
    /// If it needs the derivative of a plain closure, or is too large to record.
    pub fn jvp(&self) -> Result<Self> {
        Self::new(2 * self.inputs(), |inputs| {
            let (x, v) = inputs.split_at(self.inputs());
            forward(&pairs(x, v), &self.call(x))
        })
    }

    /// The reverse derivative (x, w) ↦ J(x)ᵀw, from ℝⁿ⁺ᵐ to ℝⁿ.
    ///
    /// # Errors
    /// As for [`jvp`](Self::jvp).
    pub fn vjp(&self) -> Result<Self> {
        Self::new(self.inputs() + self.outputs(), |inputs| {
            let (x, w) = inputs.split_at(self.inputs());
            reverse(&pairs(&self.call(x), w), x)
        })
    }

    /// x ↦ ∇f(x), from ℝⁿ to ℝⁿ, by one reverse sweep.
    ///
    /// ```
    /// use deep_ritz::tape::Function;
    ///
    /// let f = Function::new(2, |x| x[0] * x[0] * x[1])?;
    /// assert_eq!(f.grad()?.at(&[3.0, 2.0])?, [12.0, 9.0]);
    /// assert_eq!(f.grad()?.jacobian()?.at(&[3.0, 2.0])?, [4.0, 6.0, 6.0, 0.0]); // the Hessian
    /// # Ok::<(), deep_ritz::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the function does not have exactly one output, and as for [`jvp`](Self::jvp).
    pub fn grad(&self) -> Result<Self> {
        Error::check_shape("outputs for `grad` (`jacobian` takes any)", 1, self.outputs())?;
        self.jacobian()
    }

    /// x ↦ J(x), from ℝⁿ to ℝᵐⁿ, row after row: one reverse sweep for each output.
    ///
    /// # Errors
    /// If it has more than a million entries, and as for [`jvp`](Self::jvp).
    pub fn jacobian(&self) -> Result<Self> {
        if self.inputs().saturating_mul(self.outputs()) > MOST_ENTRIES {
            return Err(Error::Limit { what: "entries of a Jacobian", limit: MOST_ENTRIES });
        }
        Self::new(self.inputs(), |x| {
            self.call(x).iter().flat_map(|&y| reverse(&[(y, 1.0.into())], x)).collect::<Vec<_>>()
        })
    }

    /// Compares the Jacobian at `point`, by both modes, with central differences.
    ///
    /// # Errors
    /// If the point does not have n coordinates, one is not finite, the function has no input or
    /// no output, and as for [`jacobian`](Self::jacobian).
    pub fn gradcheck(&self, point: &[f64]) -> Result<GradCheck> {
        self.check_point(point)?;
        let (n, jvp, jacobian) = (self.inputs(), self.jvp()?, self.jacobian()?.at(point)?);
        let mut worst: Option<GradCheck> = None;
        for input in 0..n {
            let axis = (0..n).map(|j| f64::from(j == input));
            let column = jvp.at(&point.iter().copied().chain(axis).collect::<Vec<_>>())?;
            for (output, difference) in self.differences(point, input)?.into_iter().enumerate() {
                let (forward, reverse) = (column[output], jacobian[output * n + input]);
                let gaps = [forward, reverse].map(|tape| (tape - difference).abs());
                let error = match gaps.iter().all(|gap| gap.is_finite()) {
                    true => gaps[0].max(gaps[1]) / difference.abs().max(1.0),
                    false => f64::INFINITY,
                };
                if worst.is_none_or(|worst| error > worst.error) {
                    worst = Some(GradCheck { error, output, input, forward, reverse, difference });
                }
            }
        }
        worst.ok_or_else(|| Error::Expression("it has no derivative to check".into()))
    }

    /// Succeeds if `point` has a finite coordinate for each input.
    pub(super) fn check_point(&self, point: &[f64]) -> Result<()> {
        Error::check_shape("coordinates", self.inputs(), point.len())?;
        if point.iter().all(|x| x.is_finite()) {
            return Ok(());
        }
        Err(Error::NotFinite { what: "a coordinate".into(), point: point.to_vec() })
    }

    /// A step of ∛ε balances the error of the formula, h², against that of rounding, ε/h.
    fn differences(&self, point: &[f64], input: usize) -> Result<Vec<f64>> {
        let step = f64::EPSILON.cbrt() * point[input].abs().max(1.0);
        let (mut below, mut above) = (point.to_vec(), point.to_vec());
        below[input] -= step;
        above[input] += step;
        let slope = |(high, low): (f64, f64)| (high - low) / (above[input] - below[input]);
        Ok(self.at(&above)?.into_iter().zip(self.at(&below)?).map(slope).collect())
    }
}

fn pairs(first: &[Expr], second: &[Expr]) -> Vec<(Expr, Expr)> {
    first.iter().copied().zip(second.iter().copied()).collect()
}
