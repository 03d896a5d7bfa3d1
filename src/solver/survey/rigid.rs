//! The motions of a solid that cost no energy and that nothing holds.

use super::level::is_balanced;
use super::probe::{Probe, Trial};
use crate::landmark::place;
use crate::linear::{Matrix, symmetric};
use crate::{Error, Problem, Result};

/// A motion is free if it costs less than this share of what a stretch of its size does.
const FREE: f64 = 1e-12;
/// The size of the motions, beside the body's, at which a nonlinear energy is as good as quadratic.
const SMALL: f64 = 1e-7;
/// Loads at right angles to a motion do up to this share of their work along it, through rounding.
const ACROSS: f64 = 1e-6;

/// The free motions in words, if the unknowns are a displacement and there are any.
///
/// # Errors
/// If the loads push along one.
pub(super) fn motions(
    problem: &Problem,
    probe: &Probe,
    is_quadratic: bool,
) -> Result<Option<String>> {
    let (domain, dim) = (problem.domain(), problem.dim());
    if !(2..=3).contains(&dim) || problem.unknowns().len() != dim || problem.has_transform() {
        return Ok(None);
    }
    let centre: Vec<_> = (0..dim).map(|i| domain.lower()[i].midpoint(domain.upper()[i])).collect();
    let turns = (0..dim).flat_map(|i| (0..i).map(move |j| [j, i]));
    let turns = turns.filter(|pair| !pair.iter().any(|axis| problem.periodic().contains(axis)));
    let body = Body { probe, centre, size: domain.diameter(), turns: turns.collect() };
    let (count, t) = (dim + body.turns.len(), if is_quadratic { 1.0 } else { SMALL });
    let cost = |trial: &Trial, gamma: f64| {
        probe.along(trial, t, gamma)[1] - probe.along(trial, 0.0, gamma)[1]
    };
    let stretch = cost(&body.affine(&vec![0.0; dim], &Matrix::identity(dim)), 0.0);
    let gamma = stretch / (t * body.size.powi(2) * problem.boundary_measures().iter().sum::<f64>());
    let pair = |i: usize, j: usize| {
        let weights: Vec<_> = (0..count).map(|k| f64::from(k == i) + f64::from(k == j)).collect();
        cost(&body.motion(&weights), gamma) / stretch
    };
    let own: Vec<_> = (0..count).map(|i| 0.25 * pair(i, i)).collect();
    let costs = Matrix::from_fn(count, count, |i, j| 0.5 * (pair(i, j) - own[i] - own[j]));
    if !costs.data().iter().all(|cost| cost.is_finite()) {
        return Ok(None);
    }
    // Two fields that are no displacement, such as two temperatures, pay for a turn.
    let is_solid = (dim..count).all(|k| {
        let mut turn = body.basic(k);
        turn.edge.fill(0.0);
        cost(&turn, 0.0).abs() < FREE.sqrt() * stretch
    });
    let (values, vectors) = symmetric(&costs);
    let free = (0..count).filter(|&k| is_solid && count > dim && values[k].abs() < FREE);
    let (mut free, mut words): (Vec<_>, _) =
        (free.map(|k| vectors.row(k).to_vec()).collect(), Vec::new());
    if free.is_empty() {
        return Ok(None);
    }
    simplify(&mut free);
    let size = |pushes: &[Vec<f64>; 2]| pushes.iter().flatten().map(|push| push.abs()).sum::<f64>();
    let loads =
        (0..count).map(|k| Ok(size(&probe.pushes(&body.basic(k))?))).sum::<Result<f64>>()?;
    for weights in &free {
        let (motion, pushes) =
            (body.describe(problem, weights), probe.pushes(&body.motion(weights))?);
        if size(&pushes) > ACROSS * loads && !is_balanced(&pushes) {
            return Err(Error::Problem(format!(
                "there is no solution: the body can still move rigidly, and the loads make it \
                 {motion}; hold it against that, or balance them"
            )));
        }
        words.push(motion);
    }
    Ok(Some(words.join(", and ")))
}

/// Gauss–Jordan elimination from the last column, so that each motion turns about one axis at most.
fn simplify(rows: &mut [Vec<f64>]) {
    let mut done = 0;
    for column in (0..rows.first().map_or(0, Vec::len)).rev() {
        let Some(pivot) = (done..rows.len()).find(|&row| rows[row][column].abs() > 1e-4) else {
            continue;
        };
        rows.swap(done, pivot);
        let unit: Vec<_> = rows[done].iter().map(|entry| entry / rows[done][column]).collect();
        for row in rows.iter_mut() {
            let factor = row[column];
            row.iter_mut().zip(&unit).for_each(|(entry, unit)| *entry -= factor * unit);
        }
        (rows[done], done) = (unit, done + 1);
    }
}

/// A motion has a weight for the shift by `size` along each axis, then for each of the `turns`.
struct Body<'a> {
    probe: &'a Probe,
    centre: Vec<f64>,
    size: f64,
    /// The axis that turns toward the other.
    turns: Vec<[usize; 2]>,
}

impl Body<'_> {
    fn spin(&self, weights: &[f64]) -> Matrix {
        let mut spin = Matrix::zeros(self.centre.len(), self.centre.len());
        for (&[i, j], &weight) in self.turns.iter().zip(&weights[self.centre.len()..]) {
            (spin[(j, i)], spin[(i, j)]) = (weight, -weight);
        }
        spin
    }

    /// Shift or turn number `k` alone.
    fn basic(&self, k: usize) -> Trial {
        let count = self.centre.len() + self.turns.len();
        self.motion(&(0..count).map(|l| f64::from(k == l)).collect::<Vec<_>>())
    }

    fn motion(&self, weights: &[f64]) -> Trial {
        self.affine(&weights[..self.centre.len()], &self.spin(weights))
    }

    /// `size`·`shift` + `slopes`·(x − centre).
    fn affine(&self, shift: &[f64], slopes: &Matrix) -> Trial {
        let dim = self.centre.len();
        let at = |x: &[f64]| -> Vec<f64> {
            let turned =
                |k: usize| (0..dim).map(|i| slopes[(k, i)] * (x[i] - self.centre[i])).sum::<f64>();
            (0..dim).map(|k| self.size * shift[k] + turned(k)).collect()
        };
        Trial {
            values: self.probe.sample.points.chunks_exact(dim).flat_map(at).collect(),
            gradients: slopes.to_rows().repeat(self.probe.sample.len()),
            edge: self.probe.edge.iter().flat_map(|point| at(&point.x)).collect(),
        }
    }

    fn describe(&self, problem: &Problem, weights: &[f64]) -> String {
        let (dim, spin) = (self.centre.len(), self.spin(weights));
        let direction = |v: &[f64]| {
            let length = v.iter().copied().fold(0.0, f64::hypot);
            let parts = v.iter().map(|c| ((1e3 * c / length).round() / 1e3 + 0.0).to_string());
            format!("({})", parts.collect::<Vec<_>>().join(", "))
        };
        let square: f64 = weights[dim..].iter().map(|weight| weight * weight).sum();
        if square < 1e-8 {
            return format!("slide along {}", direction(&weights[..dim]));
        }
        let pivot = |i: usize| {
            self.centre[i] + self.size * crate::linear::dot(spin.row(i), &weights[..dim]) / square
        };
        let pivot = place(problem.domain(), &(0..dim).map(pivot).collect::<Vec<_>>());
        match dim {
            2 => format!("turn about {pivot}"),
            _ => format!(
                "turn about the axis {} through {pivot}",
                direction(&[spin[(2, 1)], spin[(0, 2)], spin[(1, 0)]])
            ),
        }
    }
}
