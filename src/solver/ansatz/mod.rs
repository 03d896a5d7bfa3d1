//! x ↦ u as plain data. It is decided once, and a checkpoint stores it.
//!
//! With n the outputs of the network on its [`inputs`], each free function is one of
//!
//! ```text
//! offset + scale · envelope · wall · n
//! offset + scale · envelope · wall · exp(a) · n        a is one more output
//! scale · wall · exp(Gaussian + a) · (1, n₂, n₃, …)    eigenfunctions
//! ```
//!
//! The last two learn the amplitude in the logarithm, where a product of the coordinates' own
//! factors is a sum. They are for more than three dimensions.

mod inputs;
mod mean_field;

use super::Settings;
use super::survey::Survey;
use crate::Result;
use crate::cubature::MOST_DIMENSIONS;
use crate::landmark::{Landmarks, Spot};
use crate::network::ResNet;
use crate::sampling::Focus;
use crate::tape::{Expr, Function};
use crate::{Density, Problem};
pub(crate) use inputs::coordinates;
use mean_field::MeanField;

/// The pull toward orthonormality with a logarithmic amplitude, as a share of the spectral gap. It
/// is weak because it is the only noise that is left near the solution.
const WEAK_PULL: f64 = 0.05;

#[derive(Clone)]
pub(crate) struct Ansatz {
    /// x ↦ the free functions, of which u is the problem's transform.
    pub free: Function,
    pub constants: Constants,
}

/// What the survey measured. Each list of numbers has one for each component.
#[derive(Clone)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Constants {
    /// The constant that it varies about, and by about how much.
    pub offsets: Vec<f64>,
    pub scales: Vec<f64>,
    /// The mean of ∂²G/∂∇u², and that of ∂²G/∂u² over it.
    pub stiffness: Vec<f64>,
    pub decay: Vec<f64>,
    /// The expected variation of the energy. The gradient is divided by it.
    pub energy_units: Vec<f64>,
    /// Whether data act on it directly.
    pub has_data: Vec<bool>,
    /// The first of the components that the energy couples it to.
    pub groups: Vec<usize>,
    /// The components that are fixed only up to a constant.
    pub floating: Vec<usize>,
    /// The ways in which a solid can still move, in words.
    pub rigid: Option<String>,
    /// The expected distance from an eigenvalue to the next, and the pull toward orthonormality.
    pub gap: f64,
    pub pull: f64,
    /// Whether the stiffness spans so many orders of magnitude that points and errors follow it.
    pub is_weighted: bool,
    /// Whether the last output is a logarithmic amplitude.
    pub is_logarithmic: bool,
    /// Whether the Dirichlet data hold for any parameters.
    pub meets_boundary: bool,
    /// The spots that sampling found and the formulas did not.
    pub spots: Vec<Spot>,
    /// The densities in closed form: inside, and on the faces with this axis and level.
    pub foci: Vec<Focus>,
    pub boundary_foci: Vec<(usize, f64, Focus)>,
}

impl Ansatz {
    /// The ansätze worth trying. An eigenproblem has one.
    pub(super) fn candidates(
        problem: &Problem,
        settings: &Settings,
        landmarks: &Landmarks,
        survey: &Survey,
    ) -> Result<Vec<Self>> {
        let is_free = settings.shapes_ansatz() && !problem.has_transform();
        let inputs = inputs::all(problem, landmarks, settings.features)?;
        let plain = || Self::scaled(problem, settings, &inputs, landmarks, survey, false);
        if !is_free || problem.dim() <= MOST_DIMENSIONS || problem.unknowns().len() > 1 {
            return Ok(vec![plain()?]);
        }
        match problem.eigenvalues() {
            Some(_) => {
                Ok(vec![Self::eigenfunctions(problem, settings, &inputs, landmarks, survey)?])
            }
            None => Ok(vec![
                plain()?,
                Self::scaled(problem, settings, &inputs, landmarks, survey, true)?,
            ]),
        }
    }

    pub(super) fn network(&self) -> ResNet {
        ResNet::with_layers(self.free.layers())
    }

    /// The density before any flow.
    pub(crate) fn base(&self, problem: &Problem) -> Density {
        Density::uniform(problem.domain()).focused(&self.constants.foci)
    }

    fn scaled(
        problem: &Problem,
        settings: &Settings,
        inputs: &Function,
        landmarks: &Landmarks,
        survey: &Survey,
        is_logarithmic: bool,
    ) -> Result<Self> {
        let (count, found) = (problem.components(), &survey.constants);
        let network = network(problem, settings, inputs, count + usize::from(is_logarithmic));
        let is_walled =
            is_logarithmic || problem.dim() <= MOST_DIMENSIONS && settings.shapes_ansatz();
        let wall = problem.wall_factor(&found.offsets)?.filter(|_| is_walled);
        let free = Function::new(problem.dim(), |x| -> Vec<Expr> {
            let mut outputs = network.of(&inputs.call(x));
            let mut factor = if settings.features {
                survey.magnitude.envelope(problem, landmarks, x)
            } else {
                1.0.into()
            };
            factor *= wall.as_ref().map_or(1.0.into(), |wall| wall.function.call(x)[0]);
            factor *= outputs.split_off(count).first().map_or(1.0.into(), |a| a.exp());
            (0..count).map(|k| outputs[k] * (factor * found.scales[k]) + found.offsets[k]).collect()
        })?;
        Ok(Self {
            free,
            constants: Constants {
                is_logarithmic,
                meets_boundary: wall.is_some_and(|wall| wall.is_whole),
                ..found.clone()
            },
        })
    }

    /// The ground state does not change sign, so the amplitude alone is the first function.
    fn eigenfunctions(
        problem: &Problem,
        settings: &Settings,
        inputs: &Function,
        landmarks: &Landmarks,
        survey: &Survey,
    ) -> Result<Self> {
        let count = problem.components();
        let wall = problem.wall_factor(&[0.0])?.filter(|wall| wall.is_whole);
        let field = MeanField::fit(problem, landmarks, wall.is_some())?;
        let amplitude = Function::new(problem.dim(), |x| {
            field.amplitude(x) * wall.as_ref().map_or(1.0.into(), |wall| wall.function.call(x)[0])
        })?;
        let foci = field.foci();
        let (inputs, scale) = inputs::standardised(problem, inputs, &amplitude, &foci)?;
        let network = network(problem, settings, &inputs, count);
        let free = Function::new(problem.dim(), |x| -> Vec<Expr> {
            let outputs = network.of(&inputs.call(x));
            let factor = outputs[count - 1].exp() * (amplitude.call(x)[0] * scale);
            std::iter::once(factor).chain(outputs[..count - 1].iter().map(|n| n * factor)).collect()
        })?;
        let found = &survey.constants;
        let constants = Constants {
            scales: vec![scale; count],
            energy_units: vec![field.gap; count],
            gap: field.gap,
            pull: WEAK_PULL * field.gap,
            is_logarithmic: true,
            meets_boundary: wall.is_some_and(|wall| wall.is_whole),
            foci: if settings.focuses() { foci } else { Vec::new() },
            ..found.clone()
        };
        Ok(Self { free, constants })
    }
}

fn network(problem: &Problem, settings: &Settings, inputs: &Function, outputs: usize) -> ResNet {
    let sizes = super::settings::Sizes::new(settings, problem.dim(), problem.components());
    ResNet::new(inputs.outputs(), sizes.width, sizes.blocks, outputs)
}

#[cfg(feature = "io")]
impl Ansatz {
    /// Whether a stored ansatz can be one of `problem`, with a network that can be trained.
    pub(crate) fn fits(&self, problem: &Problem) -> bool {
        let (c, count, dim) = (&self.constants, problem.components(), problem.dim());
        let numbers = [&c.offsets, &c.scales, &c.stiffness, &c.decay, &c.energy_units];
        let spots = c.spots.iter().map(|spot| Focus {
            axes: spot.axes.clone(),
            profile: crate::sampling::Profile::Round,
        });
        let foci = c.foci.iter().chain(c.boundary_foci.iter().map(|own| &own.2)).cloned();
        (self.free.inputs(), self.free.outputs()) == (dim, count)
            && self.free.layers().len() > 1
            && numbers
                .iter()
                .map(|list| list.len())
                .chain([c.has_data.len(), c.groups.len()])
                .all(|len| len == count)
            && c.floating.iter().all(|&k| k < count)
            && c.boundary_foci.iter().all(|own| own.0 < dim)
            && foci.chain(spots).all(|focus| focus.fits(dim))
    }
}
