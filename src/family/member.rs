//! One member of a family, solved by itself and tabulated at some points.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::sizes::Sizes;
use super::solver::Stream;
use super::{Family, parameter};
use crate::ritz::Trained;
use crate::sampling::{Sample, substream};
use crate::solver::{Direct, Solved};
use crate::tape::{Columns, Precision, Program};
use crate::{Error, Flow, Problem, Result, Sequence, Settings, Solver};

/// One point in this many lies on the boundary, where a fit would otherwise be worst.
const ON_BOUNDARY: usize = 12;
/// The tolerance of the one member from which Newton's method starts for all.
const PILOT: f64 = 1e-2;
/// If a Ritz solve alone leaves this error in one member, a network is tried, which costs more.
const ROUGH: f64 = 5e-3;

#[derive(Clone)]
pub(crate) struct Member {
    /// Its parameters: each from −1 to 1, and in its own units.
    pub at: Vec<f64>,
    pub parameters: Vec<f64>,
    /// The weights add up to 1.
    pub sample: Sample,
    /// The unknowns at each point.
    pub values: Vec<f64>,
    /// What the error of each unknown is relative to: its standard deviation, unless that is tiny.
    pub sizes: Vec<f64>,
    /// The estimated relative error of the values.
    pub error: f64,
}

/// What every solve of a member needs.
#[derive(Clone)]
pub(super) struct Workshop {
    pub family: Family,
    pub settings: Settings,
    settings_of_one: Settings,
    tolerance: f64,
    /// Where Newton's method starts, if the family is not linear.
    start: Option<Trained>,
    /// Whether each member trains a network.
    trains: bool,
}

/// A member, with what only a fresh solve knows.
pub(super) struct Fresh {
    pub member: Member,
    pub direct: Direct,
    pub solved: Solved,
}

impl Workshop {
    pub(super) fn new(family: &Family, settings: &Settings, sizes: &Sizes) -> Result<Self> {
        let settings_of_one =
            Settings::default().seed(settings.seed).trust_closures(settings.trust_closures);
        let pilot = |problem: &Problem| {
            if problem.has_transform() || Direct::new(problem, &settings_of_one)?.is_linear()? {
                return Ok(None);
            }
            let rough = settings_of_one.clone().tolerance(PILOT);
            let u = Solver::new(problem, &rough)?.run(|_| ControlFlow::Continue(()))?;
            Ok(Some(u.trained()))
        };
        let (at, tolerance) = (vec![0.1; family.parameters().len()], sizes.member_tolerance);
        let start = family.with(&at, pilot)?;
        let trains = family.with(&at, |problem| {
            let direct = Direct::new(problem, &settings_of_one)?;
            let error = direct.solve(start.as_ref(), tolerance)?.error;
            Ok(error > ROUGH && direct.train()?.error < 0.5 * error)
        })?;
        let (family, settings) = (family.clone(), settings.clone());
        Ok(Self { family, settings, settings_of_one, tolerance, start, trains })
    }

    /// Solves the members at these `places`, which are numbered from `first`. The `count` points of
    /// each follow its landmarks and the `flow`.
    pub(super) fn solve_all(
        &self,
        places: &[Vec<f64>],
        count: usize,
        flow: Option<&Flow>,
        first: usize,
    ) -> Result<Vec<Fresh>> {
        let solve = |(k, at): (usize, &Vec<f64>)| {
            self.family.with(at, |problem| {
                let direct = Direct::new(problem, &self.settings_of_one)?;
                let solved = if self.trains {
                    direct.train()
                } else {
                    direct.solve(self.start.as_ref(), self.tolerance)
                }?;
                let seed = Stream::Points.seed(&self.settings, first + k);
                let drawn = points(&direct, if flow.is_some() { 2 * count } else { count }, seed);
                let sample =
                    if flow.is_some() { thin(&drawn, at, count, flow, seed).1 } else { drawn };
                let values = tabulate(&solved.u, &sample);
                if let Some(at) = values.iter().position(|value| !value.is_finite()) {
                    let point = sample.points.chunks(problem.dim()).nth(at / problem.components());
                    return Err(Error::NotFinite {
                        what: "u".into(),
                        point: point.unwrap_or_default().to_vec(),
                    });
                }
                let member = Member::new(sample, values, &direct.floors(), solved.error)
                    .placed(&self.family, at);
                Ok(Fresh { member, direct, solved })
            })
        };
        places.par_iter().enumerate().map(solve).collect::<Vec<_>>().into_iter().collect()
    }
}

/// About `count` points of the domain, crowded at its landmarks, and some on its boundary.
pub(super) fn points(direct: &Direct, count: usize, seed: u64) -> Sample {
    let (problem, mut sample) =
        (direct.problem(), direct.density().draw(count, Sequence::Sobol, seed));
    let (volume, wanted) =
        (sample.weights.iter().sum::<f64>(), vec![true; problem.conditions().len()]);
    for rule in problem.boundary_points(count / ON_BOUNDARY, Sequence::Sobol, seed, &wanted) {
        sample.points.extend(problem.domain().just_inside(&rule.points, &rule.normals));
        sample.weights.extend(vec![0.5 * volume / count as f64; rule.weights.len()]);
    }
    sample
}

pub(super) fn tabulate(u: &Trained, sample: &Sample) -> Vec<f64> {
    let columns = [Columns::Each(&sample.points, u.function.inputs())];
    Program::new(&u.function, Precision::F64).values(sample.len(), &columns, &u.parameters)
}

/// About `count` of the points and their places in the `sample`. Each is kept with a probability
/// that is half even and half the `flow`'s density at it and the parameters `at`, and its weight is
/// divided by that.
pub(super) fn thin(
    sample: &Sample,
    at: &[f64],
    count: usize,
    flow: Option<&Flow>,
    seed: u64,
) -> (Vec<usize>, Sample) {
    let (size, dim) = (sample.len(), sample.points.len() / sample.len());
    let wishes = flow.map_or(vec![1.0; size], |flow| {
        let joint: Vec<_> = sample.points.chunks(dim).flat_map(|x| [x, at].concat()).collect();
        sample.terms(flow.log_densities(&joint).into_iter().map(|log| log.exp().max(1e-100)))
    });
    let (total, chances) =
        (wishes.iter().sum::<f64>(), Sequence::Random.points(substream(seed, 1), size, 1));
    let (mut kept, mut thinned) = (Vec::new(), Sample { points: Vec::new(), weights: Vec::new() });
    for (p, x) in sample.points.chunks(dim).enumerate() {
        let probability = (0.5 * count as f64 * (1.0 / size as f64 + wishes[p] / total)).min(1.0);
        if chances[p] < probability {
            kept.push(p);
            thinned.points.extend(x);
            thinned.weights.push(sample.weights[p] / probability);
        }
    }
    (kept, thinned)
}

impl Member {
    /// An unknown is taken to vary by at least its `floors` times each other's variation.
    pub(super) fn new(
        mut sample: Sample,
        values: Vec<f64>,
        floors: &[Vec<f64>],
        error: f64,
    ) -> Self {
        let total: f64 = sample.weights.iter().sum();
        sample.weights.iter_mut().for_each(|weight| *weight /= total);
        let ((at, parameters), sizes) = (Default::default(), vec![0.0; floors.len()]);
        let member = Self { at, parameters, sample, values, sizes, error };
        let deviation = |k: usize| {
            let level = member.mean(k, |u| u);
            member.mean(k, |u| (u - level).powi(2)).sqrt()
        };
        let own: Vec<_> = (0..floors.len()).map(deviation).collect();
        let floored = |(k, floors): (usize, &Vec<f64>)| {
            floors.iter().zip(&own).map(|(floor, other)| floor * other).fold(own[k], f64::max)
        };
        Self { sizes: floors.iter().enumerate().map(floored).collect(), ..member }
    }

    pub(super) fn placed(self, family: &Family, at: &[f64]) -> Self {
        Self { at: at.to_vec(), parameters: parameter::values(family.parameters(), at), ..self }
    }

    /// The mean of a function `of` unknown `k`.
    pub(super) fn mean(&self, k: usize, of: impl Fn(f64) -> f64) -> f64 {
        let own = self.values.iter().skip(k).step_by(self.sizes.len());
        own.zip(&self.sample.weights).map(|(&u, weight)| weight * of(u)).sum()
    }

    /// Each point's share of the square of the relative error of the values `found`, for the unknown
    /// in which that is largest.
    pub(super) fn misses(&self, found: &[f64]) -> Vec<f64> {
        let sizes = &self.sizes;
        let of = |k: usize| {
            let pairs = self.values.iter().zip(found).skip(k).step_by(sizes.len());
            let square = |(u, found): (&f64, &f64)| {
                if u == found { 0.0 } else { ((u - found) / sizes[k]).powi(2) }
            };
            self.sample
                .terms(pairs.map(square).map(|own| if own.is_nan() { f64::INFINITY } else { own }))
        };
        let total = |own: &Vec<f64>| own.iter().sum::<f64>();
        (0..sizes.len()).map(of).max_by(|a, b| total(a).total_cmp(&total(b))).unwrap_or_default()
    }
}
