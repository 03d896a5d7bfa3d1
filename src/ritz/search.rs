//! The line search of Newton's method.

use super::newton::{Jets, Pass};
use crate::linear::{Matrix, dot};
use crate::{Error, Result};

impl Pass<'_> {
    /// The t > 0 at which the energy of u + t·`direction` stops falling, and the relative size of
    /// the whole of Newton's step. If the direction's length means nothing, it is `unscaled`.
    pub(super) fn search(
        &self,
        coefficients: &Matrix,
        direction: &Matrix,
        unscaled: bool,
    ) -> Result<(f64, f64)> {
        let (from, along): (Jets, Jets) = self
            .rule
            .map(|_, chunk| {
                let table = self.space.tabulate(chunk);
                (self.free_jets(&table, coefficients), table.jets(direction))
            })
            .into_iter()
            .unzip();
        let moved = |t: f64, index: usize| {
            from[index].iter().zip(&along[index]).map(|(u, d)| u + t * d).collect::<Vec<_>>()
        };
        let slope = |t: f64| -> f64 {
            let slopes = self.rule.map(|index, chunk| {
                let expansion = self.ritz.term(chunk.measure);
                let rows = chunk.expand(expansion, &moved(t, index), self.nitsche);
                let pairs = rows
                    .chunks_exact(expansion.function.outputs())
                    .zip(along[index].chunks_exact(expansion.jet));
                pairs
                    .map(|(row, along)| {
                        if row[0].is_nan() { f64::NAN } else { dot(&row[1..=expansion.jet], along) }
                    })
                    .sum::<f64>()
            });
            slopes.iter().sum()
        };
        let (at_start, at_one) = (slope(0.0), slope(1.0));
        let mut low = 0.0f64;
        if !unscaled && (at_one.abs() <= 0.1 * at_start.abs() || at_start >= 0.0) {
            low = 1.0;
        } else {
            // Without a scale, the search starts where no barrier can have been passed.
            let mut high = if unscaled { 1e-30 } else { 1.0 };
            while slope(high) < 0.0 || unscaled && low == 0.0 && high < 1e30 {
                (low, high) = (
                    if slope(high) < 0.0 { high } else { 0.0 },
                    high * if unscaled { 4.0 } else { 2.0 },
                );
                if high > 1e30 && low > 0.0 {
                    return Err(Error::Unbounded(
                        "it falls without end from the function that training found".into(),
                    ));
                }
            }
            for _ in 0..40 {
                if high - low > 0.05 * high {
                    let middle = low.midpoint(high);
                    if slope(middle) < 0.0 { low = middle } else { high = middle }
                }
            }
        }
        let to: Jets = (0..from.len())
            .map(|index| moved(if unscaled { low } else { low.max(1.0) }, index))
            .collect();
        Ok((low, self.distance(&from, &to).0))
    }
}
