//! The network of position and parameters, and its loss.
//!
//! ```text
//! u(x, μ) = level(μ) + scale(μ) · wall(x) · (n₀ + Σ nⱼ sⱼ(x, μ))
//! ```
//!
//! The nⱼ are the network's outputs, and the sⱼ the landmarks' shapes. It reads the coordinates, the
//! parameters and the landmarks' inputs.

use super::member::{Fresh, Member};
use super::track::Tracked;
use super::trend::{self, Trend};
use super::{Family, Parameter};
use crate::Result;
use crate::network::ResNet;
use crate::solver::coordinates;
use crate::tape::{Columns, Expr, Function, Precision, Program, backpropagate};

/// The most inputs and shapes that landmarks give.
const MOST_INPUTS: usize = 48;
const MOST_SHAPES: usize = 39;
/// The network reads each parameter from −this to this, so that it begins smooth in them.
const REACH: f64 = 0.5;
/// A member's error is relative to its variation, or to this share of the scale if that is more.
/// A member can vanish, as when a source changes sign within the range.
const LEAST_SIZE: f64 = 0.3;
/// A member below this share of the median variation is left out of the scale's trend.
const VANISHING: f64 = 1e-3;
/// Below this share of its level, the variation of an unknown is rounding.
const ROUNDING: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct Model {
    /// (x, μ) ↦ u.
    pub function: Function,
    /// μ ↦ the scale of each unknown.
    pub scales: Function,
}

impl Model {
    /// The levels and the scales are trends of the `first` members.
    pub(super) fn new(
        family: &Family,
        tracked: &Tracked,
        first: &[Fresh],
        [width, blocks]: [usize; 2],
    ) -> Result<Self> {
        let (problem, parameters) = (family.middle(), family.parameters());
        let (dim, count) = (problem.dim(), problem.unknowns().len());
        let members: Vec<_> = first.iter().map(|own| &own.member).collect();
        let variables = |own: &&Member| trend::variables_at(parameters, &own.parameters);
        let variables: Vec<_> = members.iter().map(variables).collect();
        let variables: Vec<_> = variables.iter().map(Vec::as_slice).collect();
        let wall = shared_wall(first)?;
        let level = |k: usize| {
            let mean = |own: &&Member| wall.as_ref().map_or(own.mean(k, |u| u), |wall| wall.0[k]);
            Trend::of(&variables, parameters.len(), &members.iter().map(mean).collect::<Vec<_>>())
        };
        let scales = Function::new(parameters.len(), |values| -> Vec<Expr> {
            let units = trend::variables(parameters, values);
            (0..count).map(|k| log_scale(&members, k).record(&units).exp()).collect()
        })?;
        let all = |functions: &[Function], most: usize| {
            Function::new(dim + parameters.len(), |inputs| -> Vec<Expr> {
                functions.iter().flat_map(|own| own.call(inputs).to_vec()).take(most).collect()
            })
        };
        let derived = all(&tracked.inputs, MOST_INPUTS)?;
        let shapes = standardised(parameters, &all(&tracked.shapes, MOST_SHAPES)?, &members)?;
        let function = Function::new(dim + parameters.len(), |inputs| -> Vec<Expr> {
            let (x, values) = inputs.split_at(dim);
            let variables = trend::variables(parameters, values);
            let units: Vec<_> =
                variables[..parameters.len()].iter().map(|own| own * REACH).collect();
            let read = [&coordinates(problem, x), &units[..], &derived.call(inputs)].concat();
            let factors = [&[1.0.into()], shapes.call(inputs).as_slice()].concat();
            let outputs = ResNet::new(read.len(), width, blocks, count * factors.len()).of(&read);
            let (scales, wall) =
                (scales.call(values), wall.as_ref().map_or(1.0.into(), |own| own.1.call(x)[0]));
            let unknown = |(k, outputs): (usize, &[Expr])| {
                let sum: Expr = outputs.iter().zip(&factors).map(|(n, factor)| n * factor).sum();
                level(k).record(&variables) + sum * (scales[k] * wall)
            };
            outputs.chunks(factors.len()).enumerate().map(unknown).collect()
        })?;
        Ok(Self { function, scales })
    }

    pub(crate) fn network(&self) -> ResNet {
        ResNet::with_layers(self.function.layers())
    }

    /// The `member`, with no size far below the scale.
    pub(super) fn sized(&self, mut member: Member) -> Member {
        let scales = self.scales.values(1, &[Columns::Shared(&member.parameters)]);
        member
            .sizes
            .iter_mut()
            .zip(scales)
            .for_each(|(own, scale)| *own = own.max(LEAST_SIZE * scale));
        member
    }

    /// (x, μ, the unknowns, their weights) ↦ the weighted squares, with the gradient of their half.
    pub(super) fn loss(&self, precision: Precision) -> Result<Program> {
        let (width, count) = (self.function.inputs(), self.function.outputs());
        let loss = Function::new(width + 2 * count, |inputs| {
            let (site, rest) = inputs.split_at(width);
            let (u, (targets, weights)) = (self.function.call(site), rest.split_at(count));
            let slopes: Vec<_> =
                (0..count).map(|k| (u[k], (u[k] - targets[k]) * weights[k])).collect();
            backpropagate(&slopes);
            slopes
                .iter()
                .zip(targets)
                .map(|((u, slope), target)| (u - target) * slope)
                .sum::<Expr>()
        })?;
        Ok(Program::new(&loss, precision))
    }
}

/// The levels at which all the members are held, and the factor that vanishes there.
fn shared_wall(members: &[Fresh]) -> Result<Option<(Vec<f64>, Function)>> {
    let walls: Vec<_> = members.iter().map(|own| own.direct.wall()).collect::<Result<_>>()?;
    let is_same = |first: &(Vec<f64>, Function)| {
        walls
            .iter()
            .all(|own| own.as_ref().is_some_and(|own| own.0 == first.0 && own.1.is_same(&first.1)))
    };
    Ok(walls[0].clone().filter(is_same))
}

/// The logarithm of the variation of unknown `k`, as an affine function of the parameters.
fn log_scale(members: &[&Member], k: usize) -> Trend {
    let size = |own: &Member| own.sizes[k].max(ROUNDING * own.mean(k, |u| u).abs());
    let mut sizes: Vec<_> = members.iter().map(|own| size(own)).collect();
    sizes.sort_by(f64::total_cmp);
    let kept = members.iter().filter(|own| size(own) > VANISHING * sizes[sizes.len() / 2]);
    let (places, logs): (Vec<_>, Vec<_>) = kept.map(|own| (&own.at[..], size(own).ln())).unzip();
    Trend::affine(&places, &logs)
}

/// The `shapes` that vary, with the mean 0 and the same spread over all the `members`.
fn standardised(
    parameters: &[Parameter],
    shapes: &Function,
    members: &[&Member],
) -> Result<Function> {
    let (count, dim) = (shapes.outputs(), shapes.inputs() - parameters.len());
    let (mut rows, mut weights) = (Vec::new(), Vec::new());
    for Member { parameters, sample, .. } in members {
        rows.extend(shapes.values(
            sample.len(),
            &[Columns::Each(&sample.points, dim), Columns::Shared(parameters)],
        ));
        weights.extend(sample.weights.iter().map(|weight| weight / members.len() as f64));
    }
    let mean = |k: usize, of: &dyn Fn(f64) -> f64| -> f64 {
        rows.iter()
            .skip(k)
            .step_by(count)
            .zip(&weights)
            .map(|(&value, weight)| weight * of(value))
            .sum()
    };
    Function::new(shapes.inputs(), |inputs| -> Vec<Expr> {
        let standard = |(k, shape): (usize, &Expr)| {
            let centre = mean(k, &|value| value);
            let factor = (count as f64 * mean(k, &|value| (value - centre).powi(2))).sqrt().recip();
            factor.is_finite().then(|| (shape - centre) * factor)
        };
        shapes.call(inputs).iter().enumerate().filter_map(standard).collect()
    })
}
