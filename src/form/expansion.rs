//! A term's integrand with its first and second derivatives by the solution's value and gradient.

use super::{Form, Measure};
use crate::Result;
use crate::tape::{Expr, Function, forward, reverse};

/// What can be expanded.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Integrand {
    Term(Measure),
    /// ½|u|² in the interior, whose Hessian is the mass matrix.
    Mass,
}

/// An integrand to second order in the *jet* of the free functions N, of which u is the problem's
/// transform. The jet has 1 + d entries for each unknown in turn: its value, then its gradient.
#[derive(Clone)]
pub(crate) struct Expansion {
    /// (x, n, γ/stiffness, jet) ↦ (the integrand, its gradient, the `entries` of its Hessian).
    pub function: Function,
    /// The row and the column of each entry that is not always 0.
    pub entries: Vec<[usize; 2]>,
    /// The length of a jet.
    pub jet: usize,
}

impl Form {
    pub(crate) fn expand(&self, integrand: Integrand, second: bool) -> Result<Expansion> {
        let (dim, count) = (self.problem.dim(), self.problem.unknowns().len());
        let (length, mut entries) = (count * (1 + dim), Vec::new());
        let function = Function::new(2 * dim + 1 + length, |inputs| {
            let (site, jet) = inputs.split_at(2 * dim + 1);
            let (x, normal, weight) = (&site[..dim], &site[dim..2 * dim], site[2 * dim]);
            let (u, du) = self.transformed(x, jet);
            let density = match integrand {
                Integrand::Mass => u.iter().map(|u| 0.5 * (u * u)).sum(),
                Integrand::Term(Measure::Interior) => self.problem.integrand(x, &u, &du),
                Integrand::Term(Measure::Boundary(part)) => {
                    let stiffness = self.normal_stiffness(part, [x, normal], count);
                    let gamma: Vec<_> = stiffness.iter().map(|kappa| kappa * weight).collect();
                    let flux = self.fluxes([x, normal], &u, &du);
                    self.boundary(part, [x, normal], &u, &flux, &gamma).density
                }
            };
            let gradient = reverse(&[(density, 1.0.into())], jet);
            let mut outputs = [vec![density], gradient.clone()].concat();
            for (row, &slope) in gradient.iter().enumerate().filter(|_| second) {
                for (column, entry) in reverse(&[(slope, 1.0.into())], jet).into_iter().enumerate()
                {
                    if !entry.is_zero() {
                        entries.push([row, column]);
                        outputs.push(entry);
                    }
                }
            }
            outputs
        })?;
        Ok(Expansion { function, entries, jet: length })
    }

    /// u and ∇u, from the jet of the free functions.
    fn transformed(&self, x: &[Expr], jet: &[Expr]) -> (Vec<Expr>, Vec<Expr>) {
        let free: Vec<_> = jet.iter().step_by(1 + x.len()).copied().collect();
        if !self.problem.has_transform() {
            return (free, jet.chunks(1 + x.len()).flat_map(|own| &own[1..]).copied().collect());
        }
        let u = self.problem.transformed(x, &free);
        let along = |i: usize| {
            let moves = jet.chunks(1 + x.len()).map(|own| (own[0], own[1 + i]));
            forward(&moves.chain([(x[i], 1.0.into())]).collect::<Vec<_>>(), &u)
        };
        let slopes: Vec<_> = (0..x.len()).map(along).collect();
        let du = (0..u.len()).flat_map(|k| slopes.iter().map(move |slopes| slopes[k])).collect();
        (u, du)
    }
}

impl Expansion {
    /// Whether the Hessian is the same for every jet.
    pub(crate) fn is_quadratic(&self) -> Result<bool> {
        let inputs = self.function.inputs();
        let hessian =
            Function::new(inputs, |x| self.function.call(x).as_slice()[1 + self.jet..].to_vec())?;
        Ok(!hessian.uses(inputs - self.jet..inputs))
    }
}
