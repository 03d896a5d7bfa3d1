//! The minimum of the energy over the span of the solutions of some problems that are like it.

use super::eigen::factorise;
use super::newton::{Jets, NITSCHE};
use super::rule::{Chunk, Rule};
use super::{Ritz, Trained, Unit, gradings, measure};
use crate::cubature::{Layout, Node};
use crate::form::Measure;
use crate::kernel::vectorised;
use crate::linear::{Matrix, dot};
use crate::{Domain, Problem, Result};

/// The order of the rule in each dimension.
const ORDERS: [usize; 3] = [8, 4, 3];
/// The factor on Nitsche's weight. No solve can afford to find the least that will do.
const RAISE: f64 = 5.0;
/// A function with less than this share of itself outside the span is left out.
const INDEPENDENT: f64 = 1e-8;
/// Newton's method ends at a step of this share of the coefficients, or fails after so many.
const SETTLED: f64 = 1e-5;
const MOST_ITERATIONS: usize = 20;

/// A basis on one rule. Each function carries a list of numbers that is combined as it is.
#[derive(Clone)]
pub(crate) struct Reduced {
    domain: Domain,
    rule: Rule,
    /// Orthonormal in the values: each as its jets on each chunk, and then its list.
    functions: Vec<Jets>,
    /// For each chunk, a row for each function; and its transpose.
    tables: Vec<[Matrix; 2]>,
    /// The coefficient of the first function in the first solution.
    start: f64,
}

impl Reduced {
    /// No functions yet, on a rule that resolves these local `units`.
    pub(crate) fn new(problem: &Problem, layout: &Layout, units: &[Unit]) -> Self {
        let gradings = gradings(layout, units);
        let cubature = layout.rule(&gradings, ORDERS[problem.dim() - 1]);
        let rule =
            Rule::of_cubature(problem, &cubature, &|node: &Node| layout.scales(node, &gradings));
        let (functions, tables) = Default::default();
        Self { domain: problem.domain().clone(), rule, functions, tables, start: 0.0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.functions.len()
    }

    pub(crate) fn jets(&self, function: &Trained) -> Result<Jets> {
        measure::jets(function, &self.domain, &self.rule)
    }

    /// Adds functions, each as its [`jets`](Self::jets) and its list, by Gram and Schmidt's method.
    pub(crate) fn extend(&mut self, functions: Vec<(Jets, Vec<f64>)>) {
        let (chunks, width) = (&self.rule.chunks, 1 + self.domain.dim());
        let product = |a: &Jets, b: &Jets| -> f64 {
            let on = |(chunk, (a, b)): (&Chunk, (&Vec<f64>, &Vec<f64>))| {
                let (values, count) =
                    (a.iter().zip(b).step_by(width), a.len() / (width * chunk.len()));
                values
                    .enumerate()
                    .map(|(at, (a, b))| chunk.weights[at / count] * a * b)
                    .sum::<f64>()
            };
            chunks
                .iter()
                .zip(a.iter().zip(b))
                .filter(|own| own.0.measure == Measure::Interior)
                .map(on)
                .sum()
        };
        for (mut own, list) in functions {
            own.push(list);
            let before = product(&own, &own).sqrt();
            for other in &self.functions {
                let overlap = product(&own, other);
                for (own, other) in own.iter_mut().zip(other) {
                    own.iter_mut().zip(other).for_each(|(own, other)| *own -= overlap * other);
                }
            }
            let size = product(&own, &own).sqrt();
            if size > INDEPENDENT * before {
                own.iter_mut().flatten().for_each(|entry| *entry /= size);
                self.start = if self.functions.is_empty() { size } else { self.start };
                self.functions.push(own);
            }
        }
        self.tables = self.rule.map(|index, _| {
            let length = self.functions.first().map_or(0, |own| own[index].len());
            let table = Matrix::from_fn(self.len(), length, |j, at| self.functions[j][index][at]);
            [table.transposed(), table]
        });
    }

    /// These `entries` of the list of the function with these `coefficients`.
    pub(crate) fn carried(
        &self,
        coefficients: &[f64],
        entries: impl Iterator<Item = usize>,
    ) -> Vec<f64> {
        let (entries, last): (Vec<_>, _) = (entries.collect(), self.rule.chunks.len());
        let mut sums = vec![0.0; entries.len()];
        for (function, c) in self.functions.iter().zip(coefficients) {
            sums.iter_mut().zip(&entries).for_each(|(sum, &at)| *sum += c * function[last][at]);
        }
        sums
    }

    /// The coefficients at the minimum, if Newton's method finds it; and the multiplications.
    pub(crate) fn minimise(&self, ritz: &Ritz) -> (Option<Vec<f64>>, f64) {
        let (size, mut work) = (self.len(), 0.0);
        let mut coefficients = vec![0.0; size];
        coefficients.iter_mut().take(1).for_each(|first| *first = self.start);
        for _ in (0..MOST_ITERATIONS).filter(|_| size > 0) {
            let (mut hessian, mut gradient) = (Matrix::zeros(size, size), vec![0.0; size]);
            for (chunk, [columns, rows]) in self.rule.chunks.iter().zip(&self.tables) {
                let (expansion, length) = (ritz.term(chunk.measure), columns.rows());
                let (jet, outputs) = (expansion.jet, expansion.function.outputs());
                let jets = Matrix::from_rows(&coefficients, size).times(rows).to_rows();
                let (terms, mut image) = (
                    chunk.expand(expansion, &jets, RAISE * NITSCHE),
                    Matrix::zeros(length, size + 1),
                );
                vectorised(
                    #[inline(always)]
                    || {
                        for (p, terms) in terms.chunks_exact(outputs).enumerate() {
                            (0..jet).for_each(|a| image[(p * jet + a, size)] = terms[1 + a]);
                            for (&[a, b], entry) in expansion.entries.iter().zip(&terms[1 + jet..])
                            {
                                let pairs = image
                                    .row_mut(p * jet + a)
                                    .iter_mut()
                                    .zip(columns.row(p * jet + b));
                                pairs.for_each(|(to, phi)| *to += entry * phi);
                            }
                        }
                    },
                );
                let own = rows.times(&image);
                for (i, slope) in gradient.iter_mut().enumerate() {
                    hessian
                        .row_mut(i)
                        .iter_mut()
                        .zip(own.row(i))
                        .for_each(|(sum, term)| *sum += term);
                    *slope += own[(i, size)];
                }
                work += (length * (size + 20) * (size + 20)) as f64;
            }
            let Some(step) = factorise(&|| hessian.clone()).map(|factors| factors.solve(&gradient))
            else {
                break;
            };
            coefficients.iter_mut().zip(&step).for_each(|(c, step)| *c -= step);
            let (moved, whole) = (dot(&step, &step), dot(&coefficients, &coefficients));
            if whole.is_finite() && (ritz.is_quadratic || moved <= SETTLED.powi(2) * whole) {
                return (Some(coefficients), work);
            }
        }
        (None, work)
    }
}
