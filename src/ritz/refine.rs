//! Solving in ever larger spaces, until the step from one to the next is small.
//!
//! If each space at least halves the error, that of the smaller is at most twice the step. The two
//! solves use Gauss rules of different orders on different cells, so the step holds the error of
//! the quadrature too. It is the smaller space's solution that is returned, since only its error
//! has been measured.

use std::time::Instant;

use super::newton::{Jets, Minimum, NITSCHE, Pass};
use super::rule::{Chunk, Rule};
use super::{Ritz, Trained, Unit};
use crate::cubature::{Grading, Layout, MOST_DIMENSIONS};
use crate::form::Measure;
use crate::landmark::Landmarks;
use crate::linear::Matrix;
use crate::tape::{Columns, Function, Interval, Precision, Program, grad};
use crate::{Expr, Result};

/// The lower of the two orders, and the least cells along the longest side, in each dimension.
const ORDERS: [usize; MOST_DIMENSIONS] = [9, 6, 4];
const CELLS: [f64; MOST_DIMENSIONS] = [64.0, 12.0, 5.0];
/// Each space has this share more functions than the one before.
const GROWTH: f64 = 0.5;
/// The error of a space over the step to the next.
const SAFETY: f64 = 2.0;

/// When to stop. Two spaces are always solved in.
pub(crate) struct Limits {
    pub tolerance: f64,
    /// The most coefficients, and the most multiplications.
    pub coefficients: usize,
    pub work: f64,
    pub deadline: Option<Instant>,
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
        };
        let (mut nitsche, mut work, mut last_energy) = (crate::knob("NIT",NITSCHE), 0.0, 0.0);
        for index in 0.. {
            let start = Instant::now();
            let gradings: Vec<_> =
                space.units.iter().map(Unit::grading).chain([coarsest(layout)]).collect();
            let cubature = layout.rule(&gradings, crate::knob("ORD",ORDERS[dim - 1] as f64) as usize + (index + 1) % 2);
            let mut pass = Pass {
                ritz: self,
                space: &space,
                rule: Rule::of_cubature(problem, &cubature),
                nitsche,
                work: 0.0,
            };
            let t1 = start.elapsed();
            let first = earlier
                .filter(|_| index == 0 && !self.is_quadratic)
                .map(|earlier| jets(earlier, &pass.rule))
                .transpose()?;
            let mut found = pass.minimise(&last, first, 0.03 * limits.tolerance)?;
            let t2 = start.elapsed();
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
            let error = SAFETY * (step + found.unsettled);
            (nitsche, work) = (pass.nitsche, work + pass.work);
            // The next pass costs about this much more.
            let (larger, dearer) = ((1.0 + GROWTH) * space.len() as f64, (1.0 + GROWTH).powi(2));
            let is_late = limits.deadline.is_some_and(|deadline| {
                Instant::now() + start.elapsed().mul_f64(1.5 * dearer) > deadline
            });
            let is_last = error <= limits.tolerance
                || larger * count as f64 > limits.coefficients as f64
                || work + dearer * pass.work > limits.work
                || is_late;
            let t3 = start.elapsed();
            if std::env::var("DBG").is_ok() {
                eprintln!(
                    "  pass {index} n {} pts {}+{} step {step:.1e} net {from_network:.1e} uns {:.0e} nit {nitsche} work {:.1e} t {:.2} {:.2} {:.2} {:?}",
                    space.len(),
                    cubature.interior.len(),
                    cubature.boundary.len(),
                    found.unsettled,
                    pass.work,
                    t1.as_secs_f64(),
                    t2.as_secs_f64(),
                    t3.as_secs_f64(),
                    found.eigenvalues
                );
            }
            if index > 0 && is_last {
                let (energy, known) = (pass.energy(&last, &old), last.coefficients.columns());
                let step = Matrix::from_fn(found.coefficients.rows(), space.len(), |k, j| {
                    found.coefficients[(k, j)] - last.coefficients.row(k).get(j).unwrap_or(&0.0)
                });
                return Ok(Refined {
                    solution: space.record(&last.coefficients, true)?,
                    step: space.record(&step, false)?,
                    units: space.units[..known - space.globals()].to_vec(),
                    error,
                    network_error: from_network + error,
                    energy: [
                        energy,
                        (energy - last_energy)
                            .abs()
                            .max((energy - pass.energy(&found, &new)).abs()),
                    ],
                    eigenvalue_errors: last
                        .eigenvalues
                        .iter()
                        .zip(&found.eigenvalues)
                        .map(|(a, b)| (a - b).abs())
                        .collect(),
                    eigenvalues: last.eigenvalues,
                    misfit: pass.misfit(&old),
                    vanishes,
                    unresolved: cubature.unresolved,
                    work,
                });
            }
            last_energy = pass.energy(&found, &new);
            let more = pass.best_units(&found, (crate::knob("GROW",GROWTH) * space.len() as f64).max(40.0) as usize);
            if std::env::var("DBG").is_ok() {
                eprintln!(
                    "    grow {:.2} shaped {}",
                    (start.elapsed() - t3).as_secs_f64(),
                    more.iter().filter(|u| u.shape.is_some()).count()
                );
            }
            space.units.extend(more);
            last = found;
        }
        unreachable!("the spaces outgrow any limit")
    }
}

/// The cells that the hidden units need.
fn coarsest(layout: &Layout) -> Grading {
    let (domain, axes) = (&layout.domain, 0..layout.domain.dim());
    let size =
        axes.clone().map(|i| domain.width(i)).fold(0.0, f64::max) / crate::knob("CELLS",CELLS[domain.dim() - 1]) * 1.4;
    let region =
        axes.clone().map(|i| Interval::new(domain.lower()[i], domain.upper()[i])).collect();
    Grading {
        region,
        size: axes.map(|i| size.min(0.5 * domain.width(i))).collect(),
        slope: 1.0,
        exponent: None,
    }
}

/// The jets of any function on a rule.
fn jets(trained: &Trained, rule: &Rule) -> Result<Jets> {
    let (function, dim) = (&trained.function, trained.function.inputs());
    let jets = Function::new(dim, |x| -> Vec<Expr> {
        function.call(x).iter().flat_map(|&u| [vec![u], grad(u, x).to_vec()].concat()).collect()
    })?;
    let program = Program::new(&jets, Precision::F64);
    Ok(rule.map(|_, chunk| {
        program.values(chunk.len(), &[Columns::Each(&chunk.points, dim)], &trained.parameters)
    }))
}

impl Pass<'_> {
    pub(super) fn jets<const N: usize>(&self, coefficients: [&Matrix; N]) -> [Jets; N] {
        let mut all = self.rule.map(|_, chunk| {
            let table = self.space.tabulate(chunk);
            coefficients.map(|coefficients| self.free_jets(&table, coefficients))
        });
        std::array::from_fn(|k| all.iter_mut().map(|own| std::mem::take(&mut own[k])).collect())
    }

    /// Gives each eigenfunction the sign of the `earlier` one, or makes it positive where it is
    /// largest. Returns the `jets` after that.
    fn orient(&self, found: &mut Minimum, mut jets: Jets, earlier: Option<&Jets>) -> Jets {
        let (width, count) = (1 + self.space.problem.dim(), found.eigenvalues.len());
        for k in 0..count {
            let values = |jets: &Jets| {
                jets.iter()
                    .flat_map(|own| own.iter().skip(k * width).step_by(count * width))
                    .copied()
                    .collect::<Vec<_>>()
            };
            let own = values(&jets);
            let peak =
                || own.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0);
            if earlier.map_or_else(peak, |earlier| crate::linear::dot(&own, &values(earlier))) < 0.0
            {
                found.coefficients.row_mut(k).iter_mut().for_each(|c| *c = -*c);
                let own = jets
                    .iter_mut()
                    .flat_map(|own| own.chunks_exact_mut(width).skip(k).step_by(count));
                own.flatten().for_each(|entry| *entry = -*entry);
            }
        }
        jets
    }

    /// The energy without Nitsche's weight. For eigenpairs it is ½Σλ.
    fn energy(&self, of: &Minimum, jets: &Jets) -> f64 {
        if !of.eigenvalues.is_empty() {
            return 0.5 * of.eigenvalues.iter().sum::<f64>();
        }
        let energy = |index: usize, chunk: &Chunk| {
            let expansion = self.ritz.term(chunk.measure);
            chunk
                .expand(expansion, &jets[index], 0.0)
                .iter()
                .step_by(expansion.function.outputs())
                .sum::<f64>()
        };
        self.rule.map(energy).iter().sum()
    }

    /// The root mean square of u − g on the Dirichlet parts.
    fn misfit(&self, jets: &Jets) -> f64 {
        let (problem, mut sums) = (self.space.problem, [0.0; 2]);
        let (dim, count) = (problem.dim(), problem.unknowns().len());
        for (chunk, jets) in self.rule.chunks.iter().zip(jets) {
            let Measure::Boundary(part) = chunk.measure else { continue };
            let (condition, x) = (&problem.conditions()[part], Columns::Each(&chunk.points, dim));
            let data =
                condition.data().values(chunk.len(), &[x, Columns::Each(&chunk.normals, dim)]);
            let copies = jets.len() / (chunk.len() * count * (1 + dim));
            for copy in (0..copies).filter(|_| condition.is_dirichlet()) {
                let own = jets.chunks_exact(count * (1 + dim)).skip(copy).step_by(copies);
                let free: Vec<_> =
                    own.flat_map(|own| own.iter().step_by(1 + dim)).copied().collect();
                let u = problem
                    .transform()
                    .map(|transform| {
                        transform.values(chunk.len(), &[x, Columns::Each(&free, count)])
                    })
                    .unwrap_or(free);
                sums[0] += u
                    .iter()
                    .zip(&data)
                    .enumerate()
                    .map(|(at, (u, g))| chunk.weights[at / count] * (u - g).powi(2))
                    .sum::<f64>();
                sums[1] += chunk.weights.iter().sum::<f64>() / copies as f64;
            }
        }
        if sums[1] > 0.0 { (sums[0] / sums[1]).sqrt() } else { 0.0 }
    }
}
