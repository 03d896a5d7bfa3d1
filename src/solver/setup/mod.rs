//! What is measured and decided before the first step. It depends on the problem and the settings
//! alone, so a resumed run works it out again.

mod bump;
mod features;
mod flux;
mod level;
mod magnitude;
mod probe;
mod response;
mod survey;

use super::settings::Sizes;
use super::{Settings, Stream};
use crate::network::ResNet;
use crate::tape::{Expr, Function};
use crate::{Density, Flow, Problem, Result};
use flux::Flux;
use magnitude::Magnitude;
pub(super) use magnitude::Start;
pub(super) use probe::{Probe, Trial};
use survey::Survey;

/// The Dirichlet term's weight, in units of stiffness over the domain's length or, if that is
/// shorter, over a few widths of a boundary layer.
pub(super) const NITSCHE: f64 = 200.0;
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
    /// The weight of each component's Dirichlet term, for a stiffness of 1.
    pub nitsche: Vec<f64>,
    /// The expected size of the energy's variation. The gradient is divided by it.
    pub energy_unit: f64,
    pub start: Start,
    /// Whether the flux is continuous, as integration by parts needs.
    pub smooth: bool,
    pub flow: Flow,
    pub density: Density,
}

impl Setup {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        let (dim, components) = (problem.dim(), problem.components());
        settings.check(dim)?;
        let sizes = Sizes::new(settings, dim, components);
        let (volume, length) = (problem.domain().volume(), length(problem));
        let mut probe =
            Probe::new(problem, SURVEY / dim.div_ceil(32), Stream::Survey.seed(settings, 0))?;
        let free_level = !problem.has_transform() && problem.eigenvalues().is_none();
        if free_level && settings.scaling {
            level::choose_offsets(&mut probe)?;
        }
        let Survey { flow, density, found } =
            Survey::new(problem, settings, sizes.flow, &mut probe, length)?;
        let floating: Vec<_> =
            (0..components).filter(|&k| free_level && level::floats(&probe, k)).collect();
        floating.iter().try_for_each(|&k| level::check_balance(&probe, k))?;

        let magnitude = Magnitude::new(problem, &probe, &found, length)?;
        let (stiffness, start) = (magnitude.stiffness.clone(), magnitude.start);
        let scaled = settings.scaling || problem.eigenvalues().is_some();
        let scales = if scaled { magnitude.scales.clone() } else { vec![1.0; components] };
        let strain = |k: usize| stiffness[k] * (scales[k] / length).powi(2) * volume;
        let energy_unit = Some((0..components).map(strain).sum::<f64>())
            .filter(|unit| scaled && unit.is_normal())
            .unwrap_or(1.0);

        let nitsche = magnitude
            .layers
            .iter()
            .map(|layer| NITSCHE / length.min(4.0 * layer).max(1e-4 * length))
            .collect();

        let flux = Flux::new(problem)?;
        let (kinks, smooth) = (flux.kinks(&probe)?, flux.is_continuous(&probe, &scales, length));
        let inputs = Function::new(dim, |x| match settings.features {
            true => features::all(problem, &found.bumps, &kinks, x),
            false => features::coordinates(problem, x),
        })?;
        let network = ResNet::new(inputs.outputs(), sizes.width, sizes.blocks, components);
        let free = Function::new(dim, |x| -> Vec<Expr> {
            let envelope =
                if settings.features { magnitude.envelope(problem, x) } else { 1.0.into() };
            network
                .of(&inputs.call(x))
                .iter()
                .zip(&scales)
                .map(|(n, &scale)| n * (envelope * scale))
                .collect()
        })?;
        let model = Function::new(dim, |x| {
            let shifted: Vec<_> =
                free.call(x).iter().zip(&probe.offsets).map(|(n, &c)| n + c).collect();
            problem.transformed(x, &shifted)
        })?;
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
            nitsche,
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
