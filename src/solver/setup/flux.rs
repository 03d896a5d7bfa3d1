//! Where the flux ∂G/∂∇u can jump.

use super::Probe;
use crate::tape::{Columns, Expr, Function, reverse};
use crate::{Problem, Result};

/// The most comparisons that are examined, and the most interfaces that are kept.
const MOST_SWITCHES: usize = 64;
const MOST_INTERFACES: usize = 12;

pub(super) struct Flux<'a> {
    problem: &'a Problem,
    /// (x, u, ∇u) ↦ ∂G/∂∇u.
    function: Function,
}

impl<'a> Flux<'a> {
    pub(super) fn new(problem: &'a Problem) -> Result<Self> {
        let (energy, first) = (problem.energy(), problem.dim() + problem.unknowns().len());
        let function = Function::new(energy.inputs(), |inputs| -> Vec<Expr> {
            reverse(&[(energy.call(inputs)[0], 1.0.into())], &inputs.as_slice()[first..])
        })?;
        Ok(Self { problem, function })
    }

    /// Whether it has no branch and no closure, and joins up across each periodic direction.
    pub(super) fn is_continuous(&self, probe: &Probe, scales: &[f64], length: f64) -> bool {
        let (dim, count) = (probe.dim, self.problem.unknowns().len());
        let values = (0..count).map(|k| probe.offsets[k] + 0.7 * scales[k]);
        let slopes = (0..count * dim).map(|at| (1.0 + at as f64).sin() * scales[at / dim] / length);
        self.function.is_continuous()
            && self.joins_up(&self.function, probe, &values.chain(slopes).collect::<Vec<_>>())
    }

    /// x ↦ |ψ(x)|, scaled to [−1, 1], for each surface ψ = 0 at which a comparison in the flux
    /// changes. With it the network can give ∇u the jump that it needs there.
    pub(super) fn kinks(&self, probe: &Probe) -> Result<Vec<Function>> {
        let (dim, inputs, sample) = (probe.dim, self.function.inputs(), &probe.sample);
        let switches = Function::new(inputs, |inputs| self.function.switches(inputs))?;
        let (mut kinks, mut seen, rest) = (Vec::new(), Vec::new(), vec![0.0; inputs - dim]);
        for index in 0..switches.outputs().min(MOST_SWITCHES) {
            let switch = Function::new(inputs, |inputs| switches.call(inputs)[index].abs())?;
            let signed = Function::new(inputs, |inputs| switches.call(inputs)[index])?;
            let values = signed.values(
                sample.len(),
                &[Columns::Each(&sample.points, dim), Columns::Shared(&rest)],
            );
            let sides: Vec<_> =
                values.iter().map(|&psi| (psi < 0.0) == (values[0] < 0.0)).collect();
            let usable = !switch.uses(dim..inputs)
                && switch.is_continuous()
                && values.iter().all(|psi| psi.is_finite())
                && self.joins_up(&switch, probe, &rest);
            if usable
                && sides.contains(&false)
                && !seen.contains(&sides)
                && kinks.len() < MOST_INTERFACES
            {
                let largest = values.iter().fold(0.0, |largest: f64, psi| largest.max(psi.abs()));
                seen.push(sides);
                kinks.push(Function::new(dim, |x| {
                    let inputs: Vec<_> =
                        x.iter().copied().chain(rest.iter().map(|&zero| zero.into())).collect();
                    switch.call(&inputs)[0] * (2.0 / largest) + -1.0
                })?);
            }
        }
        Ok(kinks)
    }

    /// Whether `function` of x and this `state` is the same on the two faces of each periodic
    /// direction.
    fn joins_up(&self, function: &Function, probe: &Probe, state: &[f64]) -> bool {
        let (domain, dim, count) = (self.problem.domain(), probe.dim, probe.sample.len().min(256));
        self.problem.periodic().iter().all(|&axis| {
            let [low, high] = [domain.lower()[axis], domain.upper()[axis]].map(|face| {
                let mut points = probe.sample.points[..dim * count].to_vec();
                points.chunks_exact_mut(dim).for_each(|x| x[axis] = face);
                function.values(count, &[Columns::Each(&points, dim), Columns::Shared(state)])
            });
            let largest = low.iter().fold(0.0, |largest: f64, v| largest.max(v.abs()));
            low.iter().zip(high).all(|(a, b)| (a - b).abs() <= 1e-8 * largest)
        })
    }
}
