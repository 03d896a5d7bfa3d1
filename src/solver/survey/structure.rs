//! What the tape proves of an energy, with no point evaluated.

use crate::form::{Expansion, Form, Integrand, Measure};
use crate::tape::{Expr, Function, Interval};
use crate::{Problem, Result};

pub(super) struct Structure {
    problem: Problem,
    interior: Expansion,
    /// For each component, the first of those that the energy couples it to.
    pub groups: Vec<usize>,
    pub is_quadratic: bool,
}

impl Structure {
    pub(super) fn of(problem: &Problem) -> Result<Self> {
        let interior = Form::unscaled(problem).expand(Integrand::Term(Measure::Interior), true)?;
        let mut groups: Vec<_> =
            (0..problem.components()).map(|k| k % problem.unknowns().len()).collect();
        for entry in &interior.entries {
            let [a, b] = entry.map(|at| groups[at / (1 + problem.dim())]);
            groups
                .iter_mut()
                .filter(|group| **group == a.max(b))
                .for_each(|group| *group = a.min(b));
        }
        Ok(Self {
            problem: problem.clone(),
            is_quadratic: interior.is_quadratic()?,
            interior,
            groups,
        })
    }

    /// Whether G is at most linear in the value of unknown `k`.
    pub(super) fn is_linear_in(&self, k: usize) -> bool {
        self.interior.entries.iter().all(|entry| entry[0] != k * (1 + self.problem.dim()))
    }

    /// Whether the Hessian of G is diagonally dominant everywhere when the unknowns are constant,
    /// at these `levels`, and no Robin coefficient is negative. No small change then lowers the energy.
    pub(super) fn is_stable_at(&self, levels: &[f64]) -> bool {
        let Expansion { function, entries, jet } = &self.interior;
        let (dim, count) = (self.problem.dim(), self.problem.unknowns().len());
        let state = (0..*jet).map(|at| {
            Interval::point(if at % (1 + dim) == 0 { levels[at / (1 + dim)] } else { 0.0 })
        });
        let inputs: Vec<_> =
            bounds(&self.problem).into_iter().chain([Interval::ENTIRE]).chain(state).collect();
        let mut margins = vec![0.0; *jet];
        for (&[row, column], entry) in
            entries.iter().zip(function.enclose(&inputs).outputs().skip(1 + jet))
        {
            margins[row] += if row == column { entry.lo } else { -entry.abs().hi };
        }
        let mut open =
            self.problem.conditions().iter().filter(|own| (0..count).any(|k| own.is_open(k)));
        margins.iter().all(|&margin| margin >= 0.0)
            && open.all(|own| {
                own.data().enclose(&inputs).outputs().take(count).all(|robin| robin.lo >= 0.0)
            })
    }
}

/// Whether intervals prove the energy quadratic and convex.
pub(in crate::solver) fn is_convex(problem: &Problem) -> Result<bool> {
    let structure = Structure::of(problem)?;
    Ok(structure.is_quadratic && structure.is_stable_at(&vec![0.0; problem.components()]))
}

/// Whether intervals prove the form stationary when the free functions equal their `offsets`.
pub(in crate::solver) fn data_vanish(problem: &Problem, offsets: &[f64]) -> Result<bool> {
    let (dim, form) = (problem.dim(), Form::unscaled(problem));
    let is_met = |measure: &Measure| !matches!(*measure, Measure::Boundary(part) if problem.boundary_measures()[part] == 0.0);
    for measure in form.measures().filter(is_met) {
        let term = form.expand(Integrand::Term(measure), false)?;
        let gradient = Function::new(2 * dim, |site| -> Vec<Expr> {
            let jet = (0..term.jet)
                .map(|at| if at % (1 + dim) == 0 { offsets[at / (1 + dim)] } else { 0.0 });
            let inputs: Vec<_> =
                site.iter().copied().chain([1.0].into_iter().chain(jet).map(Expr::from)).collect();
            term.function.call(&inputs).as_slice()[1..].to_vec()
        })?;
        if !gradient.enclose(&bounds(problem)).outputs().all(Interval::is_zero) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Bounds on a point and a normal.
fn bounds(problem: &Problem) -> Vec<Interval> {
    let (lower, upper) = (problem.domain().lower(), problem.domain().upper());
    let sides = lower.iter().zip(upper).map(|(&a, &b)| Interval::new(a, b));
    sides.chain(vec![Interval::new(-1.0, 1.0); problem.dim()]).collect()
}
