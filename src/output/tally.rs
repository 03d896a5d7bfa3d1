//! Summing an output, and estimating its error.
//!
//! The quadrature's share is the difference of two Gauss rules, or the scatter of several random
//! ones. The solution's share is how far the output moves with the step to the larger space, and
//! when each unknown is shifted, stretched and tilted by the verdict's estimated error.

use super::flux::Flux;
use super::sites::{self, Cover, Sites};
use super::{Kind, Output, Quantity, refusal};
use crate::cubature::MOST_DIMENSIONS;
use crate::landmark::Landmarks;
use crate::sampling::{BoundaryPoints, Sample};
use crate::tape::{Expr, Function};
use crate::{Density, Problem, Result, Sequence, Solution};

/// The order of the first Gauss rule in each dimension. The second has one more.
const ORDERS: [usize; MOST_DIMENSIONS] = [10, 6, 4];
/// Elsewhere there are this many random rules of this many points.
const REPLICATES: u64 = 8;
const POINTS: usize = 1 << 14;
/// The factors on a difference of two answers, and on a standard error.
const SAFETY: f64 = 2.0;
const DEVIATIONS: f64 = 4.0;
/// Without a step to go by, a value may be this many times as wrong as the mean, and a gradient
/// this many. With one, that holds only for the gradient at a point, and less so.
const BLIND: [f64; 2] = [3.0, 30.0];
const AT_A_POINT: f64 = 10.0;

pub(super) struct Tally<'a> {
    problem: &'a Problem,
    solution: &'a Solution,
    /// Two Gauss rules, or the random ones. The first has the step.
    covers: Vec<Cover>,
    is_gauss: bool,
    /// Whether the rules may have missed a feature.
    is_doubtful: bool,
    /// The mean of each unknown, and its standard deviation.
    levels: Vec<[f64; 2]>,
}

/// A change of the state at some sites.
type Change<'a> = dyn Fn(&Sites) -> Vec<f64> + 'a;

impl<'a> Tally<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        outputs: &[Output],
        solution: &'a Solution,
    ) -> Result<Self> {
        let (dim, count, detail) = (problem.dim(), problem.unknowns().len(), solution.detail());
        let landmarks = Landmarks::with_formulas(problem, Some(formulas(problem, outputs)?))?;
        let foci = [&detail.foci, landmarks.density(problem).foci()].concat();
        let draw = |seed| {
            let Sample { points, weights } = Density::uniform(problem.domain())
                .focused(&foci)
                .draw(POINTS, Sequence::Sobol, seed);
            sites::inside(points, weights)
        };
        let needs_inside =
            outputs.iter().any(|own| matches!(own.kind, Kind::Integral(_) | Kind::Flux(_)));
        let wanted = vec![outputs.iter().any(Output::is_on_boundary); problem.conditions().len()];
        let mut is_doubtful = !landmarks.doubts.is_empty();
        let rules: Vec<(BoundaryPoints, Vec<BoundaryPoints>)> = match &landmarks.layout {
            Some(layout) => {
                let gradings = crate::ritz::gradings(layout, &detail.units);
                let rule = |more: usize| {
                    let rule = layout.rule(&gradings, ORDERS[dim - 1] + more);
                    is_doubtful |= rule.unresolved.is_some();
                    let interior = rule.interior.iter().filter(|_| needs_inside);
                    (sites::of_nodes(dim, interior), sites::by_part(problem, &rule.boundary))
                };
                (0..2).map(rule).collect()
            }
            None => {
                let foci = landmarks.boundary_foci();
                let edge = |seed| {
                    problem.focused_boundary_points(&foci, POINTS, Sequence::Sobol, seed, &wanted)
                };
                (0..REPLICATES).map(|seed| (draw(seed), edge(seed))).collect()
            }
        };
        let cover =
            |(index, (interior, boundary)): (usize, (BoundaryPoints, Vec<BoundaryPoints>))| {
                let sites = |rule| {
                    Sites::new(rule, count, solution, detail.step.as_ref().filter(|_| index == 0))
                };
                Ok(Cover {
                    interior: sites(interior)?,
                    boundary: boundary.into_iter().map(sites).collect::<Result<_>>()?,
                })
            };
        let survey = Sites::new(draw(REPLICATES), count, solution, None)?;
        let level = |k: usize| {
            let pairs =
                || survey.state.iter().skip(k).step_by(count * (1 + dim)).zip(&survey.rule.weights);
            let mean = |of: &dyn Fn(f64) -> f64| {
                pairs().map(|(&u, w)| w * of(u)).sum::<f64>()
                    / pairs().map(|own| own.1).sum::<f64>()
            };
            let level = mean(&|u| u);
            [level, mean(&|u| (u - level).powi(2)).sqrt()]
        };
        Ok(Self {
            problem,
            solution,
            covers: rules.into_iter().enumerate().map(cover).collect::<Result<_>>()?,
            is_gauss: landmarks.layout.is_some(),
            is_doubtful,
            levels: (0..count).map(level).collect(),
        })
    }

    pub(super) fn measure(&self, output: &Output) -> Result<Quantity> {
        let (problem, step) = (self.problem, self.solution.detail().step.as_ref());
        let (dim, count) = (problem.dim(), problem.unknowns().len());
        let (mut covers, point, parts) =
            (&self.covers[..], &mut Vec::new(), problem.conditions().len());
        // Each integrand takes (x, n), the state, and the solution's own state.
        let lift = |formula: &Function| {
            Function::new(formula.inputs() + count * (1 + dim), |inputs| {
                let value = formula.call(&inputs.as_slice()[..formula.inputs()])[0];
                let counts = |own: &Function| own.call(&inputs.as_slice()[..2 * dim])[0];
                output.predicate.as_ref().map_or(1.0.into(), counts).select(value, 0.0)
            })
        };
        let (interior, boundary) = match &output.kind {
            Kind::Value(at, formula) => {
                let interior =
                    Sites::new(sites::inside(at.clone(), vec![1.0]), count, self.solution, step)?;
                point.push(Cover { interior, boundary: Vec::new() });
                covers = point;
                (Some(lift(formula)?), Vec::new())
            }
            Kind::Integral(formula) => (Some(lift(formula)?), Vec::new()),
            Kind::BoundaryIntegral(formula) => (None, vec![lift(formula)?; parts]),
            &Kind::Flux(k) => {
                let eigenvalue =
                    self.solution.verdict().eigenvalues.first().copied().unwrap_or(0.0);
                let cover = covers.first().filter(|_| self.is_gauss);
                let flux = Flux::new(
                    problem,
                    (k, output.predicate.as_ref()),
                    (&self.levels, eigenvalue),
                    cover,
                )?;
                (Some(flux.interior), flux.boundary)
            }
        };
        let sum = |cover: &Cover, change: &Change| -> f64 {
            let terms =
                interior.iter().zip([&cover.interior]).chain(boundary.iter().zip(&cover.boundary));
            let term = |(integrand, sites): (&Function, &Sites)| {
                crate::linear::dot(
                    &sites.values(integrand, &[&change(sites), &sites.state]),
                    &sites.rule.weights,
                )
            };
            terms.map(term).sum()
        };
        let sums: Vec<_> =
            covers.iter().map(|cover| sum(cover, &|sites| sites.state.clone())).collect();
        let (value, quadrature) = match sums[..] {
            [value] => (value, 0.0),
            [coarse, fine] => (fine, SAFETY * (fine - coarse).abs()),
            _ => {
                let (n, mean) = (sums.len() as f64, sums.iter().sum::<f64>() / sums.len() as f64);
                let squares: f64 = sums.iter().map(|sum| (sum - mean).powi(2)).sum();
                (mean, DEVIATIONS * (squares / (n * (n - 1.0))).sqrt())
            }
        };
        if !value.is_finite() {
            return Err(refusal(
                &output.name,
                "is not finite; check its formula wherever it is summed",
            ));
        }
        let gradients = 2 * dim + count..2 * dim + count * (1 + dim);
        let uses_gradient = interior.iter().chain(&boundary).any(|own| own.uses(gradients.clone()));
        let factor = match (step, &output.kind) {
            (None, _) => BLIND[usize::from(uses_gradient)],
            (Some(_), Kind::Value(..)) if uses_gradient => AT_A_POINT,
            _ => 1.0,
        };
        let moved = self.sensitivity(factor, &|change| (sum(&covers[0], change) - sums[0]).abs());
        let error = Some(quadrature + moved).filter(|error| !error.is_nan() && !self.is_doubtful);
        Ok(Quantity {
            name: output.name.clone(),
            value,
            error: error.unwrap_or(f64::INFINITY),
            derivatives: Vec::new(),
        })
    }

    /// How far an output `moves` with the solution's error, taken as `factor` times the estimate.
    fn sensitivity(&self, factor: f64, moves: &dyn Fn(&Change) -> f64) -> f64 {
        let (dim, count, verdict) =
            (self.problem.dim(), self.levels.len(), self.solution.verdict());
        let (has_step, width) = (self.solution.detail().step.is_some(), count * (1 + dim));
        // An eigenvalue's error is the square of its function's.
        let is_squared = !verdict.eigenvalues.is_empty() && !has_step;
        let share = factor
            * if is_squared { verdict.estimated_error.sqrt() } else { verdict.estimated_error };
        let stepped = |sites: &Sites| {
            let step = sites.step.iter().flatten().chain(std::iter::repeat(&0.0));
            sites.state.iter().zip(step).map(|(own, step)| own + step).collect()
        };
        let mut total = SAFETY * moves(&stepped);
        for (k, &[level, variation]) in self.levels.iter().enumerate() {
            // The change of u and of each entry of ∇u, from their present values.
            let changed = |value: &dyn Fn(f64) -> f64, slope: &dyn Fn(f64) -> f64| {
                moves(&|sites| {
                    let mut state = sites.state.clone();
                    for row in state.chunks_exact_mut(width) {
                        row[k] += share * value(row[k]);
                        row[count + k * dim..][..dim]
                            .iter_mut()
                            .for_each(|own| *own += share * slope(*own));
                    }
                    state
                })
            };
            let tilt = variation / self.problem.domain().diameter();
            total += changed(&|_| variation, &|_| 0.0)
                + changed(&|u| u - level, &|own| own)
                + changed(&|_| 0.0, &|_| tilt);
        }
        total
    }
}

/// The outputs' formulas of x and of (x, n), whose switches and spots a rule must respect.
fn formulas(problem: &Problem, outputs: &[Output]) -> Result<[Function; 2]> {
    let dim = problem.dim();
    let at = |formula: &Function, site: &[Expr]| {
        let inputs = site.iter().copied().chain(std::iter::repeat(1.0.into()));
        formula.call(&inputs.take(formula.inputs()).collect::<Vec<_>>())[0]
    };
    let inside = outputs.iter().filter_map(|own| match &own.kind {
        Kind::Integral(formula) => Some(formula),
        _ => None,
    });
    let edge = outputs.iter().filter_map(|own| match &own.kind {
        Kind::BoundaryIntegral(formula) => Some(formula),
        _ => None,
    });
    let edge = edge.chain(outputs.iter().filter_map(|own| own.predicate.as_ref()));
    Ok([
        Function::new(dim, |x| inside.map(|formula| at(formula, x)).sum::<Expr>())?,
        Function::new(2 * dim, |site| edge.map(|formula| at(formula, site)).sum::<Expr>())?,
    ])
}
