//! What stays the same throughout a run: the form, the landmarks, the ansatz and their programs.

use super::ansatz::{Ansatz, Constants};
use super::loss::Losses;
use super::meter::Meter;
use super::settings::Sizes;
use super::{Settings, survey};
use crate::form::Form;
use crate::landmark::Landmarks;
use crate::ritz::{Norm, Ritz};
use crate::tape::{Function, Layer};
use crate::{Problem, Result};

/// An unknown that only others drive is judged against at least this share of the size at which it
/// would hold as much energy as they do. Its own size may be exactly 0.
const LEAST_SHARE: f64 = 1e-4;
/// What the optimiser and the sums cost for each parameter, in multiplications.
const STEP_OVERHEAD: usize = 1000;

/// The problem, and how its solution is represented.
pub(super) struct Setup {
    pub problem: Problem,
    pub form: Form,
    pub landmarks: Landmarks,
    pub ansatz: Ansatz,
    /// x ↦ u: the problem's transform of the ansatz.
    pub model: Function,
    pub sizes: Sizes,
    /// See [`survey::length`].
    pub length: f64,
    pub volume: f64,
}

/// A set-up with the programs that train, finish and measure.
pub(super) struct Engine {
    pub setup: Setup,
    pub losses: Losses,
    pub meter: Meter,
    pub ritz: Ritz,
    /// The network's last layer.
    pub head: Layer,
}

impl Setup {
    pub(super) fn new(
        problem: &Problem,
        settings: &Settings,
        mut landmarks: Landmarks,
        ansatz: Ansatz,
    ) -> Result<Self> {
        let (constants, length) = (&ansatz.constants, survey::length(problem));
        landmarks.add_spots(problem, &constants.spots)?;
        Ok(Self {
            problem: problem.clone(),
            form: form(problem, constants),
            model: Function::new(problem.dim(), |x| problem.transformed(x, &ansatz.free.call(x)))?,
            sizes: Sizes::new(settings, problem.dim(), problem.components()),
            volume: problem.domain().volume(),
            landmarks,
            ansatz,
            length,
        })
    }

    /// The weight of the Dirichlet term of component `k`, for a stiffness of 1.
    pub(super) fn nitsche(&self, k: usize) -> f64 {
        survey::nitsche(self.length, self.ansatz.constants.decay[k])
    }

    /// Whether a `part` of the boundary has a term that the parameters can change.
    pub(super) fn is_active(&self, part: usize) -> bool {
        let is_met =
            self.ansatz.constants.meets_boundary && self.problem.conditions()[part].is_dirichlet();
        self.problem.boundary_measures()[part] > 0.0 && !is_met
    }

    /// x ↦ the weight of the squared error, if the energy is weighted.
    pub(super) fn importance(&self) -> Result<Option<Function>> {
        importance(&self.form, &self.ansatz.constants)
    }
}

pub(super) fn form(problem: &Problem, constants: &Constants) -> Form {
    let slopes = constants.scales.iter().map(|scale| scale / survey::length(problem)).collect();
    Form::new(problem, constants.stiffness.clone(), slopes)
}

fn importance(form: &Form, constants: &Constants) -> Result<Option<Function>> {
    constants.is_weighted.then(|| form.weight(constants.offsets[0])).transpose()
}

pub(super) fn norm(form: &Form, constants: &Constants) -> Result<Norm> {
    let count = form.problem().unknowns().len();
    let floor = |k: usize, l: usize| match !constants.has_data[k]
        && k != l
        && constants.groups[k] == constants.groups[l]
    {
        true => LEAST_SHARE * (constants.stiffness[l] / constants.stiffness[k]).sqrt(),
        false => 0.0,
    };
    Ok(Norm {
        importance: importance(form, constants)?,
        floors: (0..count).map(|k| (0..count).map(|l| floor(k, l)).collect()).collect(),
        least_eigenvalue: constants.stiffness[0] / survey::length(form.problem()).powi(2),
    })
}

impl Engine {
    pub(super) fn new(setup: Setup, settings: &Settings) -> Result<Self> {
        let (losses, constants) = (Losses::new(&setup, settings)?, &setup.ansatz.constants);
        let meter = Meter::new(&setup, settings, losses.has_control())?;
        let ritz = Ritz::new(
            &setup.form,
            &constants.floating,
            &constants.offsets,
            norm(&setup.form, constants)?,
        )?;
        Ok(Self { head: setup.ansatz.network().head(), setup, losses, meter, ritz })
    }

    /// About how many multiplications a step costs, without the drawing of its points.
    pub(super) fn cost(&self) -> usize {
        let sizes = self.setup.sizes;
        self.losses.at(1.0).cost(sizes.batch, sizes.boundary_batch)
            + STEP_OVERHEAD * self.head.range().end
    }
}
