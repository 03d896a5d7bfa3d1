//! The cells that the network needs.
//!
//! Where the data jump, a network imitates the jump of its second derivatives with a layer that
//! gets thinner as it trains. A rule that misses the layer sees a source that is not there.

use super::{Ritz, Trained};
use crate::Result;
use crate::cubature::{Grading, Layout, Node};
use crate::tape::{Columns, Expr, Function, Precision, Program, forward, grad};

/// The false source may be this share of the tolerance, beside the flux through the domain.
const SHARE: f64 = 0.5;

impl Ritz {
    /// The gradings to add to `more`, so that the rule of this `order` integrates the `network`'s
    /// residual well enough for the `tolerance`.
    pub(super) fn resolve(
        &self,
        layout: &Layout,
        more: &[Grading],
        network: &Trained,
        order: usize,
        tolerance: f64,
    ) -> Result<Vec<Grading>> {
        let (dim, count) = (layout.domain.dim(), self.offsets.len());
        // For each unknown: a − div v inside or v·n on the boundary, and then |v|.
        let integrand = Function::new(2 * dim, |site| -> Vec<Expr> {
            let (x, normal) = site.split_at(dim);
            let u = self.form.problem().transformed(x, &network.function.call(x));
            let du: Vec<_> = u.iter().flat_map(|&u| grad(u, x).to_vec()).collect();
            let terms = self.form.interior(x, &u, &du);
            let slopes: Vec<_> = x.iter().map(|&x| forward(&[(x, 1.0.into())], &terms.v)).collect();
            let is_inside = normal.iter().map(|n| n * n).sum::<Expr>().lt(0.5);
            let of = |(k, flux): (usize, Expr)| {
                let divergence: Expr = (0..dim).map(|i| slopes[i][k * dim + i]).sum();
                let square: Expr = terms.v[k * dim..][..dim].iter().map(|v| v * v).sum();
                [is_inside.select(terms.a[k] - divergence, flux), square.sqrt()]
            };
            terms.fluxes(normal).into_iter().enumerate().flat_map(of).collect()
        });
        // A transform may hold a closure whose second derivative the tape cannot give.
        let Ok(integrand) = integrand else { return Ok(Vec::new()) };
        let program = Program::new(&integrand, Precision::F64);
        let sums = |nodes: &[Node]| -> Vec<f64> {
            let site = |node: &Node| [&node.x[..dim], &node.normal[..dim]].concat();
            let sites: Vec<_> = nodes.iter().flat_map(site).collect();
            let columns = [Columns::Each(&sites, 2 * dim)];
            let rows = program.values(nodes.len(), &columns, &network.parameters);
            let sum = |k: usize| {
                rows.chunks_exact(2 * count)
                    .zip(nodes)
                    .map(|(row, node)| node.weight * row[k])
                    .sum()
            };
            (0..2 * count).map(sum).collect()
        };
        let (sizes, length) = (sums(&layout.rule(more, 2).interior), layout.domain.diameter());
        let shares = |nodes: &[Node]| {
            let own = sums(nodes);
            (0..count).map(|k| own[2 * k] * length / sizes[2 * k + 1]).collect()
        };
        Ok(layout.adapted(more, order, &shares, SHARE * tolerance))
    }
}
