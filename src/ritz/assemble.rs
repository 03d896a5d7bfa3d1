//! The gradient and the Hessian of the form, by the coefficients of a space.
//!
//! Coefficient j of unknown k has the place j·m + k, so that new functions come last.

use super::Ritz;
use super::rule::{Chunk, Rule};
use super::space::Space;
use super::table::Table;
use crate::form::{Expansion, Measure};
use crate::kernel::{self, Aligned, Level, Start, Strided, vectorised};
use crate::linear::Matrix;

/// The columns of a Hessian that one product gives.
const PANEL: usize = 16;

/// What an entry of a table costs in a pass, in multiplications of a product.
const TABLE_WORK: f64 = 200.0;

/// Gives, for a chunk and its place in the rule, the jets about which the form is expanded and,
/// if they are others, the jets from which the step starts.
pub(super) type About<'a> =
    dyn Fn(usize, &Chunk, &Table) -> (Vec<f64>, Option<Vec<f64>>) + Sync + 'a;

/// What a system is of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Terms {
    All,
    /// The share that is proportional to Nitsche's weight.
    Penalty,
    Mass,
}

pub(super) struct System {
    /// The lower triangle.
    pub hessian: Matrix,
    pub gradient: Vec<f64>,
    /// ∫ φᵢφⱼ, for each affine φᵢ and every φⱼ.
    pub moments: Matrix,
    /// About how many multiplications it took.
    pub work: f64,
}

impl Ritz {
    pub(super) fn assemble(
        &self,
        space: &Space,
        rule: &Rule,
        about: &About,
        nitsche: f64,
        terms: Terms,
    ) -> System {
        let (count, dim) = (space.problem.unknowns().len(), space.problem.dim());
        let size = count * space.len();
        let mut system = System {
            hessian: Matrix::zeros(size, size),
            gradient: vec![0.0; size],
            moments: Matrix::zeros(space.affine, space.len()),
            work: 0.0,
        };
        let local = |index: usize, chunk: &Chunk| {
            let is_wanted = match chunk.measure {
                Measure::Interior => terms != Terms::Penalty,
                Measure::Boundary(part) => {
                    let is_held = space.problem.conditions()[part].is_held();
                    terms == Terms::All || terms == Terms::Penalty && is_held
                }
            };
            is_wanted.then_some(())?;
            let (table, expansion) = (
                space.tabulate(chunk),
                if terms == Terms::Mass { &self.mass } else { self.term(chunk.measure) },
            );
            let (jets, from) = about(index, chunk, &table);
            let mut rows = chunk.expand(expansion, &jets, nitsche);
            if terms == Terms::Penalty {
                rows.iter_mut()
                    .zip(chunk.expand(expansion, &jets, 0.0))
                    .for_each(|(all, rest)| *all -= rest);
            }
            for (p, row) in rows
                .chunks_exact_mut(expansion.function.outputs())
                .enumerate()
                .filter(|_| from.is_some())
            {
                for (at, &[a, b]) in expansion.entries.iter().enumerate() {
                    let place = p * expansion.jet + b;
                    row[1 + a] += row[1 + expansion.jet + at]
                        * from.as_ref().map_or(0.0, |from| from[place] - jets[place]);
                }
            }
            let (blocks, work) = blocks(&table, expansion, &rows, dim);
            let outputs = expansion.function.outputs();
            let slope = |k, p, a| rows[p * outputs + 1 + k * (1 + dim) + a];
            let gradient = table.integrate([count, 1 + dim], &slope);
            let affine = if chunk.measure == Measure::Interior { space.affine } else { 0 };
            let weighted = |i, p: usize, _| chunk.weights[p] * table.rows_from(i)[p];
            let moments = table.integrate([affine, 1], &weighted);
            let work = work + TABLE_WORK * table.rows_from(0).len() as f64;
            Some((table.columns.clone(), blocks, gradient, moments, work))
        };
        rule.sweep(local, |local| {
            let Some((columns, blocks, gradient, moments, work)) = local else { return };
            system.work += work;
            for (i, &row) in columns.iter().enumerate() {
                (0..count).for_each(|k| system.gradient[row * count + k] += gradient[(k, i)]);
                (0..moments.rows()).for_each(|k| system.moments[(k, row)] += moments[(k, i)]);
                for ([k, l], block) in &blocks {
                    let (to, end) =
                        (system.hessian.row_mut(row * count + k), i + usize::from(l <= k));
                    for (panel, columns) in block.iter().zip(columns[..end].chunks(PANEL)) {
                        let from = &panel[panel.len() - (gradient.columns() - i) * PANEL..];
                        if count == 1 && columns[columns.len() - 1] - columns[0] < columns.len() {
                            let run = &mut to[columns[0]..][..columns.len()];
                            run.iter_mut().zip(from).for_each(|(sum, entry)| *sum += entry);
                            continue;
                        }
                        for (&column, entry) in columns.iter().zip(from) {
                            to[column * count + l] += entry;
                        }
                    }
                }
            }
        });
        system
    }
}

impl System {
    pub(super) fn add(&mut self, times: f64, other: &Self) {
        self.hessian = self.hessian.lower_plus(times, &other.hessian);
        self.gradient.iter_mut().zip(&other.gradient).for_each(|(own, more)| *own += times * more);
    }
}

/// A block of the Hessian, as panels of columns that each begin at the diagonal.
type Block = ([usize; 2], Vec<Vec<f64>>);

/// ΦᵀHΦ for each pair of unknowns that the Hessian H couples, and the multiplications in that.
fn blocks(table: &Table, expansion: &Expansion, rows: &[f64], dim: usize) -> (Vec<Block>, f64) {
    let (&Table { points, width, stride, .. }, size) = (table, table.columns.len());
    let (terms, level) =
        (Matrix::from_rows(rows, expansion.function.outputs()).transposed(), Level::current());
    let mut pairs: Vec<_> =
        expansion.entries.iter().map(|entry| entry.map(|at| at / (1 + dim))).collect();
    pairs.sort_unstable();
    pairs.dedup();
    let ([mut image, mut right], mut work) = ([0; 2].map(|_| Aligned::zeros(width * PANEL)), 0.0);
    let block = |pair: [usize; 2]| {
        let own = expansion
            .entries
            .iter()
            .enumerate()
            .filter(|(_, entry)| entry.map(|at| at / (1 + dim)) == pair);
        let own: Vec<_> = own
            .map(|(at, entry)| (1 + expansion.jet + at, entry.map(|at| at % (1 + dim))))
            .collect();
        let mut used: Vec<_> = own.iter().map(|(_, [a, _])| *a).collect();
        used.dedup();
        let panel = |first: usize| {
            let (phi, count) = (table.rows_from(first), PANEL.min(size - first));
            let mut out = vec![0.0; (size - first) * PANEL];
            for &a in &used {
                // The entry a of Hφ for each function of the panel, and then a row of those for each point.
                image.fill(0.0);
                vectorised(
                    #[inline(always)]
                    || {
                        for &(at, [_, b]) in own.iter().filter(|(_, entry)| entry[0] == a) {
                            for (image, phi) in
                                image.chunks_exact_mut(width).zip(phi.chunks_exact(stride))
                            {
                                for ((sum, entry), phi) in
                                    image.iter_mut().zip(terms.row(at)).zip(&phi[b * width..])
                                {
                                    *sum += entry * phi;
                                }
                            }
                        }
                    },
                );
                kernel::transpose(level, (&mut right, PANEL), (&image, width), [count, points]);
                let left = Strided { data: &phi[a * width..], down: stride, across: 1 };
                kernel::product(
                    level,
                    &mut out,
                    Start::Output,
                    left,
                    &right,
                    [size - first, points, PANEL],
                );
                work += ((size - first) * points * PANEL) as f64;
            }
            out
        };
        (pair, (0..size).step_by(PANEL).map(panel).collect())
    };
    (pairs.into_iter().map(block).collect(), work)
}
