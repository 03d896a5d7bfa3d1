//! What is measured and decided before the first step. It depends on the problem and the settings
//! alone, so a resumed run works it out again.

mod bump;
mod features;
mod level;
mod probe;
mod scale;

use super::settings::Sizes;
use super::{Settings, Stream};
use crate::network::ResNet;
use crate::sampling::{adapt, effective_size};
use crate::tape::{Columns, Expr, Function, reverse};
use crate::{Density, Flow, Problem, Result, Sequence, Strategy};
use bump::Bump;
pub(super) use probe::{Probe, Trial};
use scale::Response;

/// The Dirichlet term's weight, in units of stiffness over length.
pub(super) const NITSCHE: f64 = 1000.0;
/// The points on which the data is surveyed, and to which the flow is fitted.
pub(super) const SURVEY: usize = 1 << 14;
/// Data whose effective share of the points is below this is worth a flow.
pub(super) const CONCENTRATED: f64 = 0.25;

pub(super) struct Setup {
    pub problem: Problem,
    pub sizes: Sizes,
    pub probe: Probe,
    pub network: ResNet,
    /// x ↦ N, the network's outputs times their `scales`.
    pub free: Function,
    /// x ↦ u.
    pub model: Function,
    /// The expected size of each component of N.
    pub scales: Vec<f64>,
    /// The mean of ∂²G/∂∇u² for each component.
    pub stiffness: Vec<f64>,
    /// The components that are fixed only up to a constant.
    pub floating: Vec<usize>,
    /// 2d·volume/surface, which for a cube is its side.
    pub length: f64,
    pub volume: f64,
    /// The expected size of the energy's variation. The gradient is divided by it.
    pub energy_unit: f64,
    pub start: Start,
    /// Whether the flux is continuous, as integration by parts needs.
    pub smooth: bool,
    pub flow: Flow,
    pub density: Density,
}

/// How training begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Start {
    /// From N = 0.
    Rest,
    /// From a random N, because N = 0 is stationary but not what is sought.
    Random,
    /// Not at all: no data act, and N = 0 is the solution.
    Solved,
}

impl Setup {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        let (domain, dim, components) = (problem.domain(), problem.dim(), problem.components());
        settings.check(dim)?;
        let (sizes, volume) = (Sizes::new(settings, dim, components), domain.volume());
        let length = length(problem);
        let seed = Stream::Survey.seed(settings, 0);
        let mut density = Density::uniform(domain);
        let mut probe = Probe::new(problem, &density, SURVEY / dim.div_ceil(32), seed)?;
        let free_level = !problem.has_transform() && problem.eigenvalues().is_none();
        let spreads = match free_level && settings.scaling {
            true => level::choose_offsets(&mut probe)?,
            false => vec![0.0; components],
        };

        let mut flow = Flow::with_shape(domain.lower(), domain.upper(), sizes.flow, seed)?;
        let drive = |points: &[f64]| {
            problem.check_interior(points).and_then(|()| probe.drive(points, length))
        };
        // A narrow feature on a broad background shows only if a point lands on it.
        let search =
            density.draw(if dim <= 3 { 8 * SURVEY } else { SURVEY }, Sequence::Sobol, seed);
        let terms = search.terms(drive(&search.points)?);
        let concentrated = effective_size(&terms) < CONCENTRATED * terms.len() as f64;
        let mut lenses = Vec::new();
        if concentrated && settings.prefit && settings.strategy != Strategy::Uniform {
            adapt(
                &mut flow,
                &density,
                &drive,
                [search.len(), SURVEY],
                &settings.flow_fit.seed(seed),
            )?;
            probe.sample = density.mix(&flow, 0.5)?.draw(SURVEY, Sequence::Sobol, seed);
            density = settings.strategy.next(&density, &flow)?;
        }
        if concentrated {
            let sizes = probe.drive(&probe.sample.points, length)?;
            lenses =
                bump::concentrations(&probe.sample, &sizes, 0.2 * volume.powf(1.0 / dim as f64));
        }

        let floating: Vec<_> =
            (0..components).filter(|&k| free_level && level::floats(&probe, k)).collect();
        floating.iter().try_for_each(|&k| level::check_balance(&probe, k))?;
        let responses = responses(problem, &probe, &lenses, &spreads, length)?;
        let (scales, start) = scales(problem, settings, &probe, &responses, &spreads);
        let stiffness: Vec<_> = responses.iter().map(|response| response.stiffness).collect();
        let strain = |k: usize| stiffness[k] * (scales[k] / length).powi(2) * volume;
        let energy_unit = Some((0..components).map(strain).sum::<f64>())
            .filter(|unit| settings.scaling && unit.is_normal())
            .unwrap_or(1.0);

        let flux = flux(problem)?;
        let inputs = inputs(problem, settings, &probe, &lenses, &flux)?;
        let network = ResNet::new(inputs.outputs(), sizes.width, sizes.blocks, components);
        let free = Function::new(dim, |x| {
            network.of(&inputs.call(x)).iter().zip(&scales).map(|(n, &s)| n * s).collect::<Vec<_>>()
        })?;
        let model = Function::new(dim, |x| {
            let shifted =
                free.call(x).iter().zip(&probe.offsets).map(|(n, &c)| n + c).collect::<Vec<_>>();
            problem.transformed(x, &shifted)
        })?;
        let smooth = flux.is_continuous() && joins_up(problem, &flux, &probe, &scales, length);
        let problem = problem.clone();
        Ok(Self {
            problem,
            sizes,
            probe,
            network,
            free,
            model,
            scales,
            stiffness,
            floating,
            length,
            volume,
            energy_unit,
            start,
            smooth,
            flow,
            density,
        })
    }
}

fn length(problem: &Problem) -> f64 {
    let domain = problem.domain();
    let across = |&i: &usize| 2.0 / (domain.upper()[i] - domain.lower()[i]);
    let surface = problem.boundary_measures().iter().sum::<f64>() / domain.volume();
    2.0 * domain.dim() as f64 / (surface + problem.periodic().iter().map(across).sum::<f64>())
}

/// How each component responds to the data, tried with bumps at the `lenses`, where the source and
/// the boundary flux are strongest, and at a few other points.
fn responses(
    problem: &Problem,
    probe: &Probe,
    lenses: &[Bump],
    spreads: &[f64],
    length: f64,
) -> Result<Vec<Response>> {
    let (dim, diameter) = (problem.dim(), features::diameter(problem.domain()));
    let drive = probe.drive(&probe.sample.points, length)?;
    let strongest = (0..drive.len()).max_by(|&p, &q| drive[p].total_cmp(&drive[q]));
    let point = |p: usize| probe.sample.points[p * dim..][..dim].to_vec();
    let middle =
        (0..dim).map(|i| problem.domain().lower()[i].midpoint(problem.domain().upper()[i]));
    let inner: Vec<_> = strongest
        .into_iter()
        .chain(0..drive.len().min(3))
        .map(point)
        .chain([middle.collect()])
        .collect();
    let response = |k: usize| {
        let push = |p: &&probe::EdgePoint| (p.data[k][0] * probe.offsets[k] - p.data[k][1]).abs();
        let edge =
            probe.edge.iter().filter(|p| !p.dirichlet).max_by(|p, q| push(p).total_cmp(&push(q)));
        let centres = inner.iter().cloned().chain(edge.map(|point| point.x.clone()));
        let broad = centres.map(|centre| Bump { centre, width: (length / 32.0).min(diameter) });
        let narrow = lenses.iter().map(|lens| Bump { width: 0.5 * lens.width, ..lens.clone() });
        let bumps: Vec<_> = broad.chain(narrow).collect();
        let respond = |size: f64| scale::response(probe, k, &bumps, [size, length, diameter]);
        // The secants of a nonlinear energy depend on the size, so a poor guess is tried again.
        let guess = if spreads[k] > 0.0 { spreads[k] } else { 1.0 };
        let first = respond(guess)?;
        let size = first.height.max(spreads[k]);
        if size > 0.0 && !(0.3..3.0).contains(&(size / guess)) { respond(size) } else { Ok(first) }
    };
    match problem.eigenvalues() {
        Some(count) => Ok(vec![scale::at_rest(probe, length)?; count]),
        None => (0..probe.components).map(response).collect(),
    }
}

fn scales(
    problem: &Problem,
    settings: &Settings,
    probe: &Probe,
    responses: &[Response],
    spreads: &[f64],
) -> (Vec<f64>, Start) {
    let count = probe.components;
    if problem.eigenvalues().is_some() {
        return (vec![problem.domain().volume().sqrt().recip(); count], Start::Random);
    }
    let start = if responses.iter().any(|r| r.unstable) { Start::Random } else { Start::Rest };
    if !settings.scaling {
        return (vec![1.0; count], start);
    }
    // Below this, a response is rounding in the offset.
    let size = |k: usize| {
        Some(responses[k].height.max(spreads[k])).filter(|&s| s > 1e-11 * probe.offsets[k].abs())
    };
    let largest = (0..count).filter_map(size).fold(0.0, f64::max);
    if largest == 0.0 {
        let held = problem.has_transform() && probe.edge.iter().any(|point| point.dirichlet);
        return (vec![1.0; count], if held { start } else { Start::Solved });
    }
    // A component may be driven through the others more than by its own data. If their energies
    // are to be comparable, its size is about theirs times the root of the stiffness ratio.
    let strain = |k: usize| size(k).unwrap_or(0.0) * responses[k].stiffness.sqrt();
    let most = (0..count).map(strain).fold(0.0, f64::max);
    let coupled =
        |k: usize| Some(0.3 * most / responses[k].stiffness.sqrt()).filter(|s| s.is_normal());
    let scale = |k: usize| size(k).unwrap_or(0.0).max(coupled(k).unwrap_or(largest));
    ((0..count).map(scale).collect(), start)
}

/// x ↦ the network's inputs.
fn inputs(
    problem: &Problem,
    settings: &Settings,
    probe: &Probe,
    lenses: &[Bump],
    flux: &Function,
) -> Result<Function> {
    let dim = problem.dim();
    let kinks = features::kinks(flux, &probe.sample, dim)?;
    Function::new(dim, |x| {
        let mut inputs = features::coordinates(problem, x);
        if settings.features {
            if dim > 3 {
                inputs.extend(features::squares(&inputs));
            }
            inputs.extend(lenses.iter().flat_map(|lens| features::lens(problem, lens, x)));
            inputs.extend(features::openings(problem.domain(), x));
            // A kink that is not periodic itself would tear the solution at the seam.
            let periodic =
                |kink: &&Function| problem.periodic().iter().any(|&i| kink.uses(i..i + 1));
            inputs.extend(kinks.iter().filter(|kink| !periodic(kink)).map(|kink| kink.call(x)[0]));
        }
        inputs
    })
}

/// (x, u, ∇u) ↦ ∂G/∂∇u.
fn flux(problem: &Problem) -> Result<Function> {
    let (energy, first) = (problem.energy(), problem.dim() + problem.unknowns().len());
    Function::new(energy.inputs(), |inputs| -> Vec<Expr> {
        reverse(&[(energy.call(inputs)[0], 1.0.into())], &inputs.as_slice()[first..])
    })
}

/// Whether the flux is the same on the two faces of each periodic direction.
fn joins_up(
    problem: &Problem,
    flux: &Function,
    probe: &Probe,
    scales: &[f64],
    length: f64,
) -> bool {
    let (domain, dim, count) = (problem.domain(), problem.dim(), problem.unknowns().len());
    let values = (0..count).map(|k| probe.offsets[k] + 0.7 * scales[k]);
    let slopes = (0..count * dim).map(|at| (1.0 + at as f64).sin() * scales[at / dim] / length);
    let state: Vec<_> = values.chain(slopes).collect();
    problem.periodic().iter().all(|&axis| {
        let [low, high] = [domain.lower()[axis], domain.upper()[axis]].map(|face| {
            let mut points = probe.sample.points[..dim * probe.sample.len().min(256)].to_vec();
            points.chunks_exact_mut(dim).for_each(|x| x[axis] = face);
            flux.values(points.len() / dim, &[Columns::Each(&points, dim), Columns::Shared(&state)])
        });
        let largest = low.iter().fold(0.0, |largest: f64, v| largest.max(v.abs()));
        low.iter().zip(high).all(|(a, b)| (a - b).abs() <= 1e-8 * largest)
    })
}
