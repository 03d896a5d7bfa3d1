//! Solving in ever larger spaces, until the step from one to the next is small.
//!
//! If each space at least halves the error, that of the smaller is at most twice the step, and that
//! of the larger at most the step. The two solves use Gauss rules of different orders on different
//! cells, so the step holds the error of the quadrature too. While errors fall fast, the smaller
//! space's solution is returned, since only its error is known. Otherwise the larger's is.

use std::time::Instant;

use super::measure::jets;
use super::newton::{Minimum, NITSCHE, Pass};
use super::rule::Rule;
use super::{Ritz, Trained, Unit};
use crate::Result;
use crate::cubature::{Grading, Layout, MOST_DIMENSIONS, Node};
use crate::landmark::Landmarks;
use crate::linear::Matrix;
use crate::tape::Interval;
use crate::team::Team;

/// The least order, and the least cells along the longest side, in each dimension.
const ORDERS: [usize; MOST_DIMENSIONS] = [9, 4, 4];
const CELLS: [f64; MOST_DIMENSIONS] = [64.0, 12.0, 5.0];
/// The order at which new units are chosen.
const ROUGH_ORDERS: [usize; MOST_DIMENSIONS] = [6, 4, 3];
/// The order rises by one for each of these that the tolerance is below.
const FINER: [f64; 3] = [2e-4, 2e-5, 2e-6];
/// Each space has this share more functions than the one before.
const GROWTH: f64 = 0.6;
/// The error of a space over the step to the next.
const SAFETY: f64 = 2.0;
/// Errors fall slowly if a step is more than this share of the one before.
const SLOW: f64 = 0.15;

/// The functions are nearly dependent, so rounding leaves about this error.
const ROUNDING: f64 = 2e-8;

/// When to stop. Two spaces are always solved in.
pub(crate) struct Limits {
    pub tolerance: f64,
    /// The most coefficients, and the most multiplications.
    pub coefficients: usize,
    pub work: f64,
    pub deadline: Option<Instant>,
    /// Whether the larger space's solution is wanted, though its error is only known to be less.
    pub keeps_larger: bool,
    /// Who shares the work.
    pub team: Team,
}

pub(crate) struct Refined {
    /// x ↦ the free functions, and the step from them to the next space's.
    pub solution: Trained,
    pub step: Trained,
    pub units: Vec<Unit>,
    pub eigenvalues: Vec<f64>,
    /// The estimated relative errors of the solution and of the network.
    pub error: f64,
    pub network_error: f64,
    /// The energy by the finer rule, and its difference from that by the other.
    pub energy: [f64; 2],
    pub eigenvalue_errors: Vec<f64>,
    pub misfit: f64,
    /// Whether the solution is 0 at every point.
    pub vanishes: bool,
    pub unresolved: Option<Vec<f64>>,
    pub work: f64,
}

impl Ritz {
    /// Improves on a `network`, whose eigenvalues these are if any are sought. A nonlinear problem
    /// starts from the `earlier` solution, if there is one.
    pub(crate) fn refine(
        &self,
        (landmarks, layout): (&Landmarks, &Layout),
        (network, eigenvalues): (&Trained, &[f64]),
        (earlier, units): (Option<&Trained>, &[Unit]),
        limits: &Limits,
    ) -> Result<Refined> {
        let (mut space, problem) = (self.space(landmarks, network, units)?, self.form.problem());
        let (dim, count) = (problem.dim(), problem.unknowns().len());
        let mut last = Minimum {
            coefficients: space.network(),
            eigenvalues: eigenvalues.to_vec(),
            unsettled: 0.0,
            released: 0.0,
        };
        let (mut nitsche, mut work, mut last_energy) = (NITSCHE, 0.0, 0.0);
        let finer = FINER.iter().filter(|&&own| limits.tolerance < own).count();
        let by_parts = self.integrates_by_parts(landmarks);
        let order = ORDERS[dim - 1] + finer - usize::from(by_parts);
        let (mut last_step, mut left) = (f64::INFINITY, vec![0.0; count]);
        let layers = match by_parts {
            true => self.resolve(
                layout,
                &gradings(layout, &space.units),
                network,
                order,
                limits.tolerance,
            )?,
            false => Vec::new(),
        };
        for index in 0.. {
            let start = Instant::now();
            let gradings = gradings(layout, &space.units);
            let cells = [&gradings[..], &layers].concat();
            let cubature = layout.rule(&cells, order + (index + 1) % 2);
            let scales = |node: &Node| layout.scales(node, &gradings);
            let mut pass = Pass {
                ritz: self,
                space: &space,
                rule: Rule::of_cubature(problem, &cubature, &scales).shared_among(&limits.team),
                nitsche,
                work: 0.0,
            };
            let first = earlier
                .filter(|_| index == 0 && !self.is_quadratic)
                .map(|earlier| jets(earlier, problem.domain(), &pass.rule))
                .transpose()?;
            let mut found = pass.minimise(&last, first, 0.03 * limits.tolerance)?;
            let [old, new, own] =
                pass.jets([&last.coefficients, &found.coefficients, &space.network()]);
            let new = pass.orient(&mut found, new, (index > 0).then_some(&old));
            let ((step, vanishes), from_network) = match eigenvalues {
                [] => (pass.distance(&old, &new), pass.distance(&own, &new).0),
                _ => (
                    (self.norm.between(&last.eigenvalues, &found.eigenvalues), false),
                    self.norm.between(eigenvalues, &found.eigenvalues),
                ),
            };
            let (step, is_slow) = (step + found.unsettled, index > 1 && step > SLOW * last_step);
            // The last solution's error, if the new units have taken only a share of it away.
            let whole = match eigenvalues {
                [] => step * (left.iter().sum::<f64>() / found.released).sqrt(),
                _ => {
                    let moved =
                        last.eigenvalues.iter().zip(&left).map(|(value, left)| value + left);
                    self.norm.between(&moved.collect::<Vec<_>>(), &last.eigenvalues)
                }
            };
            (nitsche, work) = (pass.nitsche, work + pass.work);
            // The next pass costs about this much more.
            let (larger, dearer) = ((1.0 + GROWTH) * space.len() as f64, (1.0 + GROWTH).powi(2));
            let is_late = limits.deadline.is_some_and(|deadline| {
                limits.team.any(Instant::now() + start.elapsed().mul_f64(1.5 * dearer) > deadline)
            });
            let is_spent = larger * count as f64 > limits.coefficients as f64
                || work + dearer * pass.work > limits.work
                || is_late;
            let is_enough = (SAFETY * step).max(whole) <= limits.tolerance && !is_slow;
            let keeps_smaller =
                is_enough && !limits.keeps_larger || index > 1 && step > SAFETY * last_step;
            // Steps that fall by q add up to q/(1 − q) of the last.
            let rest = (step / (last_step - step).max(0.0)).clamp(1.0, SAFETY);
            let error = (step * if is_slow { rest } else { SAFETY }).max(whole).max(ROUNDING);
            if index > 0 && (error <= limits.tolerance || is_spent) {
                let step = Matrix::from_fn(found.coefficients.rows(), space.len(), |k, j| {
                    found.coefficients[(k, j)] - last.coefficients.row(k).get(j).unwrap_or(&0.0)
                });
                let energies = [pass.energy(&last, &old), pass.energy(&found, &new)];
                let doubt =
                    (energies[0] - last_energy).abs().max((energies[0] - energies[1]).abs());
                let gaps = last.eigenvalues.iter().zip(&found.eigenvalues);
                let eigenvalue_errors = gaps.map(|(a, b)| (a - b).abs()).collect();
                let (kept, jets) = if keeps_smaller { (&last, &old) } else { (&found, &new) };
                return Ok(Refined {
                    solution: space.record(&kept.coefficients, true)?,
                    step: space.record(&step, false)?,
                    units: space.units[..last.coefficients.columns() - space.globals()].to_vec(),
                    error,
                    network_error: from_network + error,
                    energy: [energies[usize::from(!keeps_smaller)], doubt],
                    eigenvalue_errors,
                    eigenvalues: kept.eigenvalues.clone(),
                    misfit: pass.misfit(jets),
                    vanishes,
                    unresolved: cubature.unresolved,
                    work,
                });
            }
            last_energy = pass.energy(&found, &new);
            pass.rule =
                Rule::of_cubature(problem, &layout.rule(&cells, ROUGH_ORDERS[dim - 1]), &scales)
                    .shared_among(&limits.team);
            let more;
            (more, left) =
                pass.best_units(&found, (GROWTH * space.len() as f64).max(40.0) as usize);
            space.units.extend(more);
            (last, last_step) = (found, step);
        }
        unreachable!("the spaces outgrow any limit")
    }
}

/// The cells that a space with these local `units` needs.
pub(crate) fn gradings(layout: &Layout, units: &[Unit]) -> Vec<Grading> {
    units.iter().map(Unit::grading).chain([coarsest(layout)]).collect()
}

/// The cells that the hidden units need.
fn coarsest(layout: &Layout) -> Grading {
    let (domain, axes) = (&layout.domain, 0..layout.domain.dim());
    let size =
        axes.clone().map(|i| domain.width(i)).fold(0.0, f64::max) / CELLS[domain.dim() - 1] * 1.4;
    let region =
        axes.clone().map(|i| Interval::new(domain.lower()[i], domain.upper()[i])).collect();
    Grading {
        region,
        size: axes.map(|i| size.min(0.5 * domain.width(i))).collect(),
        slope: 1.0,
        exponent: None,
    }
}
