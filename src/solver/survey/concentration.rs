//! Where the data act or the energy has its weight, and the densities that put points there.

use super::bump::{Bump, Peaks, peaks};
use super::{CONCENTRATED, Probe, SURVEY, length};
use crate::domain::WallShape;
use crate::form::Form;
use crate::landmark::{Landmarks, Spot};
use crate::sampling::{Focus, Profile, Sample, adapt, effective_size};
use crate::solver::Stream;
use crate::tape::{Columns, Function};
use crate::{Density, Flow, FlowShape, Problem, Result, Sequence, Settings};

/// A bump counts as a peak if it is narrower than this share of the domain's size.
const NARROW: f64 = 0.2;
/// A smooth stiffness is a weight if its largest value is this many times its median.
const WEIGHTED: f64 = 1e4;
/// The deviations of the normal density that covers a weight, in units of the weight's own.
const SPREAD: f64 = 1.15;

pub(super) struct Concentration {
    pub flow: Flow,
    pub is_fitted: bool,
    pub is_weighted: bool,
    pub peaks: Peaks,
    /// The peaks that no landmark accounts for.
    pub spots: Vec<Spot>,
    pub foci: Vec<Focus>,
    pub boundary_foci: Vec<(usize, f64, Focus)>,
}

impl Concentration {
    /// If a flow is fitted, the probe's points move to where it is dense.
    pub(super) fn find(
        problem: &Problem,
        settings: &Settings,
        shape: FlowShape,
        landmarks: &Landmarks,
        probe: &mut Probe,
    ) -> Result<Self> {
        let (domain, dim, seed) =
            (problem.domain(), problem.dim(), Stream::Survey.seed(settings, 1));
        let (mut flow, base) = (
            Flow::with_shape(domain.lower(), domain.upper(), shape, seed)?,
            landmarks.density(problem),
        );
        // A closure's narrow feature on a broad background shows only if a point lands on it.
        let count = if dim <= 3 && problem.energy().is_opaque() {
            8 * SURVEY
        } else {
            SURVEY / dim.div_ceil(32)
        };
        let search = Density::uniform(domain).draw(count, Sequence::Sobol, seed);
        let weight =
            if landmarks.smooth_flux { weight(problem, probe.offsets[0], &search)? } else { None };
        let target = |points: &[f64]| {
            problem.check_interior(points)?;
            match &weight {
                Some(weight) => {
                    Ok(weight.values(points.len() / dim, &[Columns::Each(points, dim)]))
                }
                None => probe.load(points, length(problem)),
            }
        };
        let is_concentrated = effective_size(&search.terms(target(&search.points)?))
            < CONCENTRATED * search.len() as f64;
        let known: Vec<_> = landmarks
            .list
            .iter()
            .filter_map(|own| Bump::of_spot(own.spot.as_ref()?, dim))
            .collect();
        // In few dimensions a landmark's own focus is as good as a flow, and costs nothing.
        let is_covered = landmarks.layout.is_some() && !known.is_empty() && settings.finishes();
        let is_fitted = is_concentrated && settings.focuses() && !is_covered;
        if is_fitted {
            adapt(
                &mut flow,
                &base,
                &target,
                [count, SURVEY],
                &settings.flow_fit.seed(seed),
                &Default::default(),
            )?;
            probe.sample = base.mix(&flow, 0.5)?.draw(SURVEY, Sequence::Sobol, seed);
        }
        let (mut foci, mut boundary_foci) = (base.foci().to_vec(), landmarks.boundary_foci());
        if let Some(weight) = weight.as_ref().filter(|_| is_fitted) {
            let focus = covering(&probe.sample, weight);
            let on_face = |(axis, level)| Some((axis, level, focus.without(axis)?));
            boundary_foci.extend(held_faces(problem, &focus).into_iter().filter_map(on_face));
            foci.push(focus);
        }
        let is_unexplained = is_concentrated && known.is_empty() && weight.is_none();
        let widest =
            if is_unexplained { NARROW * domain.volume().powf(1.0 / dim as f64) } else { 0.0 };
        let first = known.len();
        let peaks = peaks(
            &probe.sample,
            &probe.load(&probe.sample.points, length(problem))?,
            known,
            widest,
        );
        let spots = peaks.bumps[first..].iter().map(Bump::spot).collect();
        Ok(Self {
            flow,
            is_fitted,
            is_weighted: weight.is_some(),
            peaks,
            spots,
            foci,
            boundary_foci,
        })
    }
}

/// The stiffness of a single unknown at this `level`, if it spans many orders of magnitude.
fn weight(problem: &Problem, level: f64, uniform: &Sample) -> Result<Option<Function>> {
    if problem.unknowns().len() > 1 || problem.eigenvalues().is_some() {
        return Ok(None);
    }
    let weight = Form::unscaled(problem).weight(level)?;
    let mut values = weight.values(uniform.len(), &[Columns::Each(&uniform.points, problem.dim())]);
    values.sort_by(f64::total_cmp);
    let is_wide =
        values.last().is_some_and(|&largest| largest > WEIGHTED * values[values.len() / 2]);
    Ok(is_wide.then_some(weight))
}

/// The normal density with about the moments of `weight`.
fn covering(sample: &Sample, weight: &Function) -> Focus {
    let dim = weight.inputs();
    let masses = sample.terms(weight.values(sample.len(), &[Columns::Each(&sample.points, dim)]));
    let mean = |of: &dyn Fn(&[f64]) -> f64| {
        sample.points.chunks_exact(dim).zip(&masses).map(|(x, mass)| mass * of(x)).sum::<f64>()
            / masses.iter().sum::<f64>()
    };
    let axis = |i: usize| {
        let centre = mean(&|x| x[i]);
        (i, centre, SPREAD * mean(&|x| (x[i] - centre).powi(2)).sqrt())
    };
    Focus {
        axes: (0..dim).map(axis).filter(|own| own.2.is_normal()).collect(),
        profile: Profile::Normal,
    }
}

/// The axis and the level of each flat face that has a condition where it is nearest to `focus`.
fn held_faces(problem: &Problem, focus: &Focus) -> Vec<(usize, f64)> {
    let (domain, free) = (problem.domain(), problem.conditions().len() - 1);
    let face = |wall| {
        let mut x = domain.lower().to_vec();
        focus.axes.iter().for_each(|&(axis, centre, _)| x[axis] = centre);
        let normal = domain.meet(&wall, &mut x)?;
        let WallShape::Plane { axis, level } = wall.shape else { return None };
        (problem.parts_of(&x, &normal)[0] != free).then_some((axis, level))
    };
    domain.walls(problem.periodic()).into_iter().filter_map(face).collect()
}
