//! Where the data act, and the flow that puts points there before the first step.

use super::bump::{Concentrations, concentrations};
use super::{CONCENTRATED, Probe, SURVEY};
use crate::sampling::{adapt, effective_size};
use crate::solver::Stream;
use crate::{Density, Flow, FlowShape, Problem, Result, Sequence, Settings, Strategy};

pub(super) struct Survey {
    pub flow: Flow,
    /// The density of round 0.
    pub density: Density,
    pub found: Concentrations,
}

/// A bump counts as a concentration if it is narrower than this share of the domain's size.
const NARROW: f64 = 0.2;

impl Survey {
    /// If a flow is fitted, the probe's points move to where it is dense.
    pub(super) fn new(
        problem: &Problem,
        settings: &Settings,
        shape: FlowShape,
        probe: &mut Probe,
        length: f64,
    ) -> Result<Self> {
        let (domain, dim, seed) =
            (problem.domain(), problem.dim(), Stream::Survey.seed(settings, 1));
        let mut flow = Flow::with_shape(domain.lower(), domain.upper(), shape, seed)?;
        let mut density = Density::uniform(domain);
        let drive = |points: &[f64]| {
            problem.check_interior(points).and_then(|()| probe.drive(points, length))
        };
        // A narrow feature on a broad background shows only if a point lands on it.
        let count = if dim <= 3 { 8 * SURVEY } else { SURVEY / dim.div_ceil(32) };
        let search = density.draw(count, Sequence::Sobol, seed);
        let concentrated = effective_size(&search.terms(drive(&search.points)?))
            < CONCENTRATED * search.len() as f64;
        if concentrated && settings.prefit && settings.strategy != Strategy::Uniform {
            adapt(&mut flow, &density, &drive, [count, SURVEY], &settings.flow_fit.seed(seed))?;
            probe.sample = density.mix(&flow, 0.5)?.draw(SURVEY, Sequence::Sobol, seed);
            density = settings.strategy.next(&density, &flow)?;
        }
        let widest =
            if concentrated { NARROW * domain.volume().powf(1.0 / dim as f64) } else { 0.0 };
        let found =
            concentrations(&probe.sample, &probe.drive(&probe.sample.points, length)?, widest);
        Ok(Self { flow, density, found })
    }
}
