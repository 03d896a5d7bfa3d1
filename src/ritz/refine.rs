//! Solving in ever larger spaces, until the step from one to the next is small.

use std::time::Instant;

use super::measure::jets;
use super::newton::{Minimum, NITSCHE, Pass};
use super::progress::Progress;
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
/// Each space has this share more functions than the one before.
const GROWTH: f64 = 0.6;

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
        let (by_parts, mut left) = (self.integrates_by_parts(landmarks), vec![0.0; count]);
        let mut progress = Progress::new(ORDERS[dim - 1] - usize::from(by_parts), limits.tolerance);
        let (own, order) = (gradings(layout, &space.units), progress.needed_order());
        let layers = match by_parts {
            true => self.resolve(layout, &own, network, order, limits.tolerance)?,
            false => Vec::new(),
        };
        loop {
            let (start, is_first) = (Instant::now(), progress.solved == 0);
            let gradings = gradings(layout, &space.units);
            let cells = [&gradings[..], &layers].concat();
            let cubature = layout.rule(&cells, progress.next_order());
            let scales = |node: &Node| layout.scales(node, &gradings);
            let mut pass = Pass {
                ritz: self,
                space: &space,
                rule: Rule::of_cubature(problem, &cubature, &scales).shared_among(&limits.team),
                nitsche,
                work: 0.0,
            };
            let first = earlier
                .filter(|_| is_first && !self.is_quadratic)
                .map(|earlier| jets(earlier, problem.domain(), &pass.rule))
                .transpose()?;
            let mut found = pass.minimise(&last, first, 0.03 * limits.tolerance)?;
            let [old, new, own] =
                pass.jets([&last.coefficients, &found.coefficients, &space.network()]);
            let new = pass.orient(&mut found, new, (!is_first).then_some(&old));
            let ((step, vanishes), from_network) = match eigenvalues {
                [] => (pass.distance(&old, &new), pass.distance(&own, &new).0),
                _ => (
                    (self.norm.between(&last.eigenvalues, &found.eigenvalues), false),
                    self.norm.between(eigenvalues, &found.eigenvalues),
                ),
            };
            let whole = self.whole_error(&last, &found, step, &left);
            let estimate = progress.estimate(step, found.unsettled, whole);
            (nitsche, work) = (pass.nitsche, work + pass.work);
            let is_spent = limits.are_spent(count * space.len(), [work, pass.work], start);
            if !is_first && (estimate.error <= limits.tolerance || is_spent) {
                let keeps_smaller =
                    estimate.smaller_will_do && !limits.keeps_larger || estimate.larger_is_worse;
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
                    error: estimate.error,
                    network_error: from_network + estimate.error,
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
            space.add(more);
            last = found;
        }
    }

    /// The error of the `last` solution, from the `step` to the one that was `found` and the energy
    /// that the candidates had seen `left` in each function.
    fn whole_error(&self, last: &Minimum, found: &Minimum, step: f64, left: &[f64]) -> f64 {
        if last.eigenvalues.is_empty() {
            return (step + found.unsettled) * (left.iter().sum::<f64>() / found.released).sqrt();
        }
        let moved = last.eigenvalues.iter().zip(left).map(|(value, left)| value + left);
        self.norm.between(&moved.collect::<Vec<_>>(), &last.eigenvalues)
    }
}

impl Limits {
    /// Whether there is no room for the next space. The last had so many `coefficients`; its solve
    /// began at `start`, and took the `latest` of all the `work`.
    fn are_spent(&self, coefficients: usize, [work, latest]: [f64; 2], start: Instant) -> bool {
        let dearer = (1.0 + GROWTH).powi(2);
        let is_late = self.deadline.is_some_and(|deadline| {
            self.team.any(Instant::now() + start.elapsed().mul_f64(1.5 * dearer) > deadline)
        });
        (1.0 + GROWTH) * coefficients as f64 > self.coefficients as f64
            || work + dearer * latest > self.work
            || is_late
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
