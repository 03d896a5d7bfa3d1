//! The energy of simple trial functions, on one fixed set of points.

use super::SURVEY;
use crate::form::{Form, Integrand, Measure};
use crate::problem::{Condition, finite_values};
use crate::sampling::{BoundaryPoints, Focus, Sample};
use crate::tape::{Columns, Expr, Function};
use crate::{Density, Problem, Result, Sequence};

/// Evaluates the energy as a function of the free functions N, before any network exists.
/// The unknowns are the problem's transform of `offsets` + N.
pub(in crate::solver) struct Probe {
    pub dim: usize,
    pub components: usize,
    pub sample: Sample,
    pub edge: Vec<EdgePoint>,
    pub offsets: Vec<f64>,
    /// (x, N, ∇N) ↦ (G, ∂G/∂N, ∂G/∂∇N).
    integrand: Function,
    /// For each part, its points and (x, n, γ, N − offsets, offsets) ↦ its term and that term's ∂/∂N.
    parts: Vec<(BoundaryPoints, Function)>,
}

pub(in crate::solver) struct EdgePoint {
    pub x: Vec<f64>,
    pub weight: f64,
    /// Whether each component is prescribed, alone or as a share of the normal displacement.
    pub held: Vec<bool>,
    /// (α, g) for each component.
    pub data: Vec<[f64; 2]>,
}

/// Values of N: `components` at each interior point with their gradients, and at each edge point.
pub(in crate::solver) struct Trial {
    pub values: Vec<f64>,
    pub gradients: Vec<f64>,
    pub edge: Vec<f64>,
}

const EDGE_POINTS: usize = 1 << 12;

impl Probe {
    pub(in crate::solver) fn new(
        problem: &Problem,
        density: &Density,
        boundary_foci: &[(usize, f64, Focus)],
        seed: u64,
    ) -> Result<Self> {
        let (dim, components) = (problem.dim(), problem.components());
        let term = Form::unscaled(problem).expand(Integrand::Term(Measure::Interior), false)?;
        let integrand = Function::new(dim + components * (1 + dim), |inputs| {
            let (x, rest) = inputs.split_at(dim);
            let (free, slopes) = rest.split_at(components);
            let jets: Vec<_> = free
                .iter()
                .zip(slopes.chunks(dim))
                .flat_map(|(n, dn)| [&[*n], dn].concat())
                .collect();
            let (mut energy, mut gradient) = (Expr::from(0.0), Vec::new());
            for jet in jets.chunks(term.jet) {
                let outputs = term.function.call(&[x, &vec![0.0.into(); dim + 1], jet].concat());
                energy += outputs[0];
                gradient.extend_from_slice(&outputs.as_slice()[1..]);
            }
            let by_slopes = gradient.chunks(1 + dim).flat_map(|own| &own[1..]);
            std::iter::once(&energy)
                .chain(gradient.iter().step_by(1 + dim))
                .chain(by_slopes)
                .copied()
                .collect::<Vec<_>>()
        })?;
        let wanted = vec![true; problem.conditions().len()];
        let rules = problem.focused_boundary_points(
            boundary_foci,
            EDGE_POINTS,
            Sequence::Sobol,
            seed,
            &wanted,
        );
        problem.check_boundary(&rules)?;
        let mut edge = Vec::new();
        for (part, rule) in rules.iter().enumerate() {
            edge.extend(edge_points(problem, part, rule)?);
        }
        let parts =
            rules.into_iter().enumerate().map(|(part, rule)| Ok((rule, edge_term(problem, part)?)));
        let sample = density.draw(SURVEY / dim.div_ceil(32), Sequence::Sobol, seed);
        Ok(Self {
            dim,
            components,
            sample,
            edge,
            offsets: vec![0.0; components],
            integrand,
            parts: parts.collect::<Result<_>>()?,
        })
    }

    /// The length of a row of [`at`](Self::at).
    pub(super) fn row(&self) -> usize {
        self.integrand.outputs()
    }

    /// (G, ∂G/∂N, ∂G/∂∇N) at each point, for N = `values` and ∇N = `gradients` everywhere.
    pub(super) fn at(&self, points: &[f64], values: &[f64], gradients: &[f64]) -> Result<Vec<f64>> {
        let shifted: Vec<_> = values.iter().zip(&self.offsets).map(|(n, c)| n + c).collect();
        let more = [Columns::Shared(&shifted), Columns::Shared(gradients)];
        let name = |output| {
            let what = if output == 0 { "the energy" } else { "the energy's derivative" };
            format!("{what} for u = {shifted:?}")
        };
        finite_values(&self.integrand, points, self.dim, &more, name)
    }

    /// [`at`](Self::at) for the initial guess, N = 0.
    pub(in crate::solver) fn at_rest(&self, points: &[f64]) -> Result<Vec<f64>> {
        self.at(points, &vec![0.0; self.components], &vec![0.0; self.components * self.dim])
    }

    /// How strongly the data act at each point: |∂G/∂N| + |∂G/∂∇N|/`length` at rest.
    pub(super) fn load(&self, points: &[f64], length: f64) -> Result<Vec<f64>> {
        let size = |row: &[f64]| {
            let (a, v) = row[1..].split_at(self.components);
            a.iter().map(|a| a.abs()).sum::<f64>() + v.iter().map(|v| v.abs() / length).sum::<f64>()
        };
        Ok(self.at_rest(points)?.chunks_exact(self.row()).map(size).collect())
    }

    /// The energy of t·`trial`, and its derivative by t. On Dirichlet parts N is held to 0 by
    /// ½γN².
    pub(in crate::solver) fn along(&self, trial: &Trial, t: f64, gamma: f64) -> [f64; 2] {
        let (m, dim) = (self.components, self.dim);
        let shift = |(at, n): (usize, &f64)| self.offsets[at % m] + t * n;
        let values: Vec<_> = trial.values.iter().enumerate().map(shift).collect();
        let gradients: Vec<_> = trial.gradients.iter().map(|p| t * p).collect();
        let columns = [
            Columns::Each(&self.sample.points, dim),
            Columns::Each(&values, m),
            Columns::Each(&gradients, m * dim),
        ];
        let rows = self.integrand.values(self.sample.len(), &columns);
        let (mut energy, mut slope) = (0.0, 0.0);
        for (p, (row, w)) in rows.chunks_exact(self.row()).zip(&self.sample.weights).enumerate() {
            let moves = trial.values[p * m..][..m].iter().chain(&trial.gradients[p * m * dim..]);
            energy += w * row[0];
            slope += w * row[1..].iter().zip(moves).map(|(a, n)| a * n).sum::<f64>();
        }
        let mut first = 0;
        for (rule, term) in &self.parts {
            let own = &trial.edge[first..][..rule.weights.len() * m];
            let (moved, gamma): (Vec<_>, _) = (own.iter().map(|n| t * n).collect(), [gamma]);
            let [x, normals] = [&rule.points, &rule.normals].map(|x| Columns::Each(x, dim));
            let columns = [
                x,
                normals,
                Columns::Shared(&gamma),
                Columns::Each(&moved, m),
                Columns::Shared(&self.offsets),
            ];
            let rows = term.values(rule.weights.len(), &columns);
            for ((row, moves), w) in
                rows.chunks_exact(1 + m).zip(own.chunks_exact(m)).zip(&rule.weights)
            {
                (energy, slope) =
                    (energy + w * row[0], slope + w * crate::linear::dot(&row[1..], moves));
            }
            first += own.len();
        }
        [energy, slope]
    }

    /// The terms of the work that the data do along a `trial`: inside, and on the boundary.
    pub(super) fn pushes(&self, trial: &Trial) -> Result<[Vec<f64>; 2]> {
        let (m, dim, rows) = (self.components, self.dim, self.at_rest(&self.sample.points)?);
        let inside = rows.chunks_exact(self.row()).enumerate().map(|(p, row)| {
            let moves = trial.values[p * m..][..m].iter().chain(&trial.gradients[p * m * dim..]);
            -row[1..].iter().zip(moves).map(|(a, n)| a * n).sum::<f64>()
        });
        let edge = self.edge.iter().zip(trial.edge.chunks_exact(m)).map(|(point, moves)| {
            let open = (0..m).filter(|&k| !point.held[k]);
            point.weight * open.map(|k| point.data[k][1] * moves[k]).sum::<f64>()
        });
        Ok([self.sample.terms(inside), edge.collect()])
    }

    /// The trial that is `shape` in component `k` and 0 in the others. `shape` returns its value
    /// and writes its gradient.
    pub(super) fn trial(&self, k: usize, shape: impl Fn(&[f64], &mut [f64]) -> f64) -> Trial {
        let (m, dim, count) = (self.components, self.dim, self.sample.len());
        let (mut values, mut gradients) = (vec![0.0; count * m], vec![0.0; count * m * dim]);
        for (p, x) in self.sample.points.chunks_exact(dim).enumerate() {
            values[p * m + k] = shape(x, &mut gradients[(p * m + k) * dim..][..dim]);
        }
        let (mut edge, mut unused) = (vec![0.0; self.edge.len() * m], vec![0.0; dim]);
        for (p, point) in self.edge.iter().enumerate() {
            edge[p * m + k] = shape(&point.x, &mut unused);
        }
        Trial { values, gradients, edge }
    }

    /// Whether the energy falls without end along `trial`, at sizes far beyond t = 1.
    pub(in crate::solver) fn falls(&self, trial: &Trial, gamma: f64) -> bool {
        let [near, far, farthest] = [1.0, 1e4, 1e8].map(|t| self.along(trial, t, gamma)[0]);
        // Overflow may end in −∞ or in NaN.
        let falling = |a: f64, b: f64| b == f64::NEG_INFINITY || b < a - a.abs();
        falling(near, far) && (falling(far, farthest) || far == f64::NEG_INFINITY)
    }

    /// Whether the energy falls at every size of `trial` from a small one on, with no dip that could
    /// hold a local minimum.
    pub(in crate::solver) fn falls_throughout(&self, trial: &Trial, gamma: f64) -> bool {
        /// The sizes are this ratio to these powers: from 1e-4 to 1e4.
        const RATIO: f64 = 1.15;
        const POWERS: std::ops::RangeInclusive<i32> = -66..=66;
        !POWERS.map(|n| self.along(trial, RATIO.powi(n), gamma)[1]).any(|slope| slope >= 0.0)
    }

    /// The first t > 0 at which the energy of t·`trial` stops falling, to within a factor of
    /// 1 + `precision`, searching outward from `guess`. `None` if it never does.
    pub(super) fn descend(
        &self,
        trial: &Trial,
        gamma: f64,
        guess: f64,
        precision: f64,
    ) -> Option<f64> {
        let falls = |t: f64| self.along(trial, t, gamma)[1] < 0.0;
        let (mut low, mut high) = (guess, guess);
        let mut factor = 2.0f64;
        while falls(high) {
            (low, high, factor) = (high, high * factor, factor * factor);
            if high > 1e60 * guess {
                return None;
            }
        }
        while low == high || !falls(low) {
            (high, low, factor) = (low, low / factor, factor * factor);
            if low < 1e-60 * guess {
                return Some(0.0);
            }
        }
        while high > low * (1.0 + precision) {
            let middle = low.sqrt() * high.sqrt();
            if falls(middle) { low = middle } else { high = middle }
        }
        Some(low)
    }
}

impl Trial {
    pub(super) fn times(mut self, factor: f64) -> Self {
        let all = self.values.iter_mut().chain(&mut self.gradients).chain(&mut self.edge);
        all.for_each(|n| *n *= factor);
        self
    }
}

fn edge_points(problem: &Problem, part: usize, rule: &BoundaryPoints) -> Result<Vec<EdgePoint>> {
    let (dim, condition) = (problem.dim(), &problem.conditions()[part]);
    let data = Function::new(2 * dim, |inputs| -> Vec<Expr> {
        let (x, normal) = inputs.split_at(dim);
        problem.boundary_data(part, x, normal).concat()
    })?;
    let columns = [Columns::Each(&rule.points, dim), Columns::Each(&rule.normals, dim)];
    let values = data.values(rule.weights.len(), &columns);
    let rows = rule.points.chunks_exact(dim).zip(values.chunks_exact(data.outputs()));
    let point = |(p, (x, row)): (usize, (&[f64], &[f64]))| {
        let is_held = |k: usize| match condition {
            Condition::Normal(_) => rule.normals[p * dim + k].abs() > 1e-9,
            _ => !condition.is_open(k),
        };
        EdgePoint {
            x: x.to_vec(),
            weight: rule.weights[p],
            held: (0..row.len() / 2).map(is_held).collect(),
            data: row.as_chunks().0.to_vec(),
        }
    };
    Ok(rows.enumerate().map(point).collect())
}

/// The term of a `part` without its flux. On a Dirichlet part u − g stands for N.
fn edge_term(problem: &Problem, part: usize) -> Result<Function> {
    let (dim, m) = (problem.dim(), problem.components());
    Function::new(2 * dim + 1 + 2 * m, |inputs| {
        let (x, normal, rest) = (
            &inputs.as_slice()[..dim],
            &inputs.as_slice()[dim..2 * dim],
            &inputs.as_slice()[2 * dim..],
        );
        let data = problem.boundary_data(part, x, normal);
        let (offsets, condition) = (&rest[1 + m..], &problem.conditions()[part]);
        let gaps = problem.gaps(part, [x, normal], offsets);
        let level =
            |k: usize| if condition.is_dirichlet() { data[k][1] } else { offsets[k] - gaps[k] };
        let u: Vec<_> = (0..m).map(|k| level(k) + rest[1 + k]).collect();
        let term = Form::unscaled(problem).boundary(
            part,
            [x, normal],
            &u,
            &vec![0.0.into(); m],
            &vec![rest[0]; m],
        );
        [vec![term.density], term.by_value].concat()
    })
}
