//! What is measured of a function on the rule of a pass.

use super::Trained;
use super::newton::{Jets, Minimum, Pass};
use super::rule::{Chunk, Rule};
use crate::form::Measure;
use crate::linear::Matrix;
use crate::tape::{Columns, Function, Precision, Program, grad};
use crate::{Domain, Expr, Result};

/// The jets of any function on a rule.
pub(super) fn jets(trained: &Trained, domain: &Domain, rule: &Rule) -> Result<Jets> {
    let (function, dim) = (&trained.function, trained.function.inputs());
    let jets = Function::new(dim, |x| -> Vec<Expr> {
        function.call(x).iter().flat_map(|&u| [vec![u], grad(u, x).to_vec()].concat()).collect()
    })?;
    let program = Program::new(&jets, Precision::F64);
    Ok(rule.map(|_, chunk| {
        let points = domain.just_inside(&chunk.points, &chunk.normals);
        program.values(chunk.len(), &[Columns::Each(&points, dim)], &trained.parameters)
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
    pub(super) fn orient(
        &self,
        found: &mut Minimum,
        mut jets: Jets,
        earlier: Option<&Jets>,
    ) -> Jets {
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

    /// How far the first function is from the second, relative to the second's variation; and
    /// whether the second is 0 everywhere.
    pub(super) fn distance(&self, first: &Jets, second: &Jets) -> (f64, bool) {
        let (problem, norm) = (self.space.problem, &self.ritz.norm);
        let (dim, count) = (problem.dim(), problem.unknowns().len());
        let (mut sums, mut levels) = (vec![[0.0; 4]; count], Vec::new());
        for (index, chunk) in self
            .rule
            .chunks
            .iter()
            .enumerate()
            .filter(|(_, chunk)| chunk.measure == Measure::Interior)
        {
            let x = Columns::Each(&chunk.points, dim);
            let [old, new] = [first, second].map(|jets| {
                let free: Vec<_> = jets[index].iter().step_by(1 + dim).copied().collect();
                problem
                    .transform()
                    .map(|transform| {
                        transform.values(chunk.len(), &[x, Columns::Each(&free, count)])
                    })
                    .unwrap_or(free)
            });
            let importance =
                norm.importance.as_ref().map(|importance| importance.values(chunk.len(), &[x]));
            if levels.is_empty() {
                levels = new[..count].to_vec();
            }
            for (at, (old, new)) in old.iter().zip(&new).enumerate() {
                let weight = chunk.weights[at / count]
                    * importance.as_ref().map_or(1.0, |weights| weights[at / count]);
                let terms = [
                    1.0,
                    new - levels[at % count],
                    (new - levels[at % count]).powi(2),
                    (new - old).powi(2),
                ];
                sums[at % count]
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += weight * term);
            }
        }
        let vanishes =
            levels.iter().all(|&level| level == 0.0) && sums.iter().all(|sums| sums[2] == 0.0);
        (norm.relative(&sums, &levels), vanishes)
    }

    /// The energy without Nitsche's weight. For eigenpairs it is ½Σλ.
    pub(super) fn energy(&self, of: &Minimum, jets: &Jets) -> f64 {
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
    pub(super) fn misfit(&self, jets: &Jets) -> f64 {
        let (problem, mut sums) = (self.space.problem, [0.0; 2]);
        let (dim, count) = (problem.dim(), problem.unknowns().len());
        for (chunk, jets) in self.rule.chunks.iter().zip(jets) {
            let Measure::Boundary(part) = chunk.measure else { continue };
            let (condition, x) = (&problem.conditions()[part], Columns::Each(&chunk.points, dim));
            let copies = jets.len() / (chunk.len() * count * (1 + dim));
            for copy in (0..copies).filter(|_| condition.is_held()) {
                let own = jets.chunks_exact(count * (1 + dim)).skip(copy).step_by(copies);
                let free: Vec<_> =
                    own.flat_map(|own| own.iter().step_by(1 + dim)).copied().collect();
                let u = problem
                    .transform()
                    .map(|transform| {
                        transform.values(chunk.len(), &[x, Columns::Each(&free, count)])
                    })
                    .unwrap_or(free);
                let gaps = problem.gaps_at(part, [&chunk.points, &chunk.normals], &u);
                sums[0] += gaps
                    .iter()
                    .enumerate()
                    .map(|(at, gap)| chunk.weights[at / count] * gap * gap)
                    .sum::<f64>();
                sums[1] += chunk.weights.iter().sum::<f64>() / copies as f64;
            }
        }
        if sums[1] > 0.0 { (sums[0] / sums[1]).sqrt() } else { 0.0 }
    }
}
