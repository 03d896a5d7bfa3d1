//! A flux from the form, and not from the gradient at the edge.
//!
//! Let q be the outward flux: the data where the unknown is free, and v·n where it is held. With χ
//! the indicator of the part that is asked about, the exact solution has, for any function w,
//!
//! ```text
//! ∮ χ q  =  ∮ (χ − w) q  +  ∫ a·w + v·∇w.
//! ```
//!
//! If w = χ where the unknown is held, the gradient at the edge drops out, and what is left is as
//! accurate as the energy. w is fitted to χ there by least squares.

use std::f64::consts::PI;

use super::sites::{Cover, Sites};
use crate::form::Form;
use crate::linear::{Cholesky, Matrix};
use crate::tape::{Expr, Function, grad};
use crate::{Problem, Result};

/// w combines 1, the unknowns, and up to this many Gaussians of this share of the domain's diameter.
const BUMPS: usize = 48;
const WIDTH: f64 = 0.15;
/// The ridge of the fit. It keeps w of order one away from the wall.
const RIDGE: f64 = 1e-5;

/// The flux of one unknown, as integrands of (x, n, u, ∇u) and of the state that w is made from.
pub(super) struct Flux {
    pub interior: Function,
    pub boundary: Vec<Function>,
}

/// The typical level and variation of each unknown.
pub(super) type Levels<'a> = &'a [[f64; 2]];

impl Flux {
    /// Of unknown `k`, where the `predicate` holds. Without a `cover` to fit it on, w is 0.
    pub(super) fn new(
        problem: &Problem,
        (k, predicate): (usize, Option<&Function>),
        (levels, eigenvalue): (Levels, f64),
        cover: Option<&Cover>,
    ) -> Result<Self> {
        let (dim, count, form) = (problem.dim(), problem.unknowns().len(), Form::unscaled(problem));
        let is_held =
            |part: usize| problem.has_transform() || !problem.conditions()[part].is_open(k);
        let chi = Function::new(2 * dim, |site| {
            predicate.map_or(1.0.into(), |own| own.call(site)[0].select(1.0, 0.0))
        })?;
        let held = cover.iter().flat_map(|cover| cover.boundary.iter().enumerate());
        let held: Vec<_> =
            held.filter(|(part, _)| is_held(*part)).map(|(_, sites)| sites).collect();
        let (lifting, width) = (lifting(problem, &held, &chi, levels)?, count * (1 + dim));
        let integrand = |part: Option<usize>| {
            Function::new(2 * dim + 2 * width, |inputs| {
                let (site, states) = inputs.split_at(2 * dim);
                let ((x, normal), (state, fixed)) = (site.split_at(dim), states.split_at(width));
                let (u, w) = (&state[..count], lifting.call(&[site, fixed].concat()));
                let Some(part) = part else {
                    let terms = form.interior(x, u, &state[count..]);
                    let work: Expr = (0..dim).map(|i| terms.v[k * dim + i] * w[1 + i]).sum();
                    return (terms.a[k] - eigenvalue * u[k]) * w[0] + work;
                };
                let [robin, g] = problem.boundary_data(part, x, normal)[k];
                (chi.call(site)[0] - w[0])
                    * if is_held(part) {
                        form.fluxes([x, normal], u, &state[count..])[k]
                    } else {
                        g - robin * u[k]
                    }
            })
        };
        let boundary = (0..problem.conditions().len()).map(|part| integrand(Some(part)));
        Ok(Self { interior: integrand(None)?, boundary: boundary.collect::<Result<_>>()? })
    }
}

/// (x, n, u, ∇u) ↦ w and its gradient, with w close to `chi` at the `held` sites.
fn lifting(problem: &Problem, held: &[&Sites], chi: &Function, levels: Levels) -> Result<Function> {
    let (dim, count, domain) = (problem.dim(), problem.unknowns().len(), problem.domain());
    let (inputs, width) = (2 * dim + count * (1 + dim), WIDTH * domain.diameter());
    let centres = spread(
        &held.iter().flat_map(|sites| sites.rule.points.chunks_exact(dim)).collect::<Vec<_>>(),
        0.4 * width,
    );
    let basis = Function::new(inputs, |inputs| -> Vec<Expr> {
        let bump = |centre: &&[f64]| {
            let offset = |i: usize| match problem.periodic().contains(&i) {
                true => {
                    ((inputs[i] - centre[i]) * (PI / domain.width(i))).sin()
                        * (domain.width(i) / PI)
                }
                false => inputs[i] - centre[i],
            };
            (-(0..dim).map(|i| (offset(i) / width).powi(2)).sum::<Expr>()).exp()
        };
        let varying = levels.iter().enumerate().filter(|(_, [_, variation])| *variation > 0.0);
        let unknowns =
            varying.map(|(l, [level, variation])| (inputs[2 * dim + l] - *level) / *variation);
        std::iter::once(1.0.into()).chain(unknowns).chain(centres.iter().map(bump)).collect()
    })?;
    let size = basis.outputs();
    let (mut normal, mut right) = (Matrix::zeros(size, size), vec![0.0; size]);
    for sites in held {
        let (rows, targets) = (sites.values(&basis, &[&sites.state]), sites.values(chi, &[]));
        for ((row, target), weight) in rows.chunks_exact(size).zip(targets).zip(&sites.rule.weights)
        {
            for (i, phi) in row.iter().enumerate() {
                right[i] += weight * phi * target;
                normal
                    .row_mut(i)
                    .iter_mut()
                    .zip(row)
                    .for_each(|(entry, other)| *entry += weight * phi * other);
            }
        }
    }
    let ridge = RIDGE * normal[(0, 0)];
    (1..size).for_each(|i| normal[(i, i)] += ridge);
    let factors = Cholesky::new(normal).filter(|_| ridge > 0.0);
    let coefficients = factors.map_or(Vec::new(), |factors| factors.solve(&right));
    Function::new(inputs, |inputs| -> Vec<Expr> {
        let w: Expr = basis.call(inputs).iter().zip(&coefficients).map(|(phi, &c)| phi * c).sum();
        let (partial, du) = (grad(w, inputs), &inputs.as_slice()[2 * dim + count..]);
        let slope = |i: usize| {
            partial[i] + (0..count).map(|l| partial[2 * dim + l] * du[l * dim + i]).sum::<Expr>()
        };
        std::iter::once(w).chain((0..dim).map(slope)).collect()
    })
}

/// Some of the `points`, each the farthest from those before, until none is further than `gap`.
fn spread<'a>(points: &[&'a [f64]], gap: f64) -> Vec<&'a [f64]> {
    let (mut chosen, mut distances) = (Vec::new(), vec![f64::INFINITY; points.len()]);
    while let Some(next) = (0..points.len()).max_by(|&p, &q| distances[p].total_cmp(&distances[q]))
        && distances[next] > gap
        && chosen.len() < BUMPS
    {
        for (distance, x) in distances.iter_mut().zip(points) {
            *distance =
                distance.min(x.iter().zip(points[next]).map(|(a, b)| a - b).fold(0.0, f64::hypot));
        }
        chosen.push(points[next]);
    }
    chosen
}
