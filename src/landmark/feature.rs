//! The contours of a problem's formulas that meet its domain, sorted by their geometry.

use super::search::{Quadric, Search};
use crate::cubature::{Core, Layout, Presence, Surface};
use crate::domain::{Wall, WallShape};
use crate::form::Form;
use crate::tape::{Columns, Contour, Event, Expr, Function};
use crate::{Error, Problem, Result};

/// A smooth change is a landmark if two of its levels are closer than this share of the domain's
/// width. Broader ones are met by many points.
pub(super) const NARROW: f64 = 0.02;
/// A region is small if it fills less than this share of the bounding box.
pub(super) const SMALL: f64 = 0.03;

/// Boundary data that switch within this share of the width from a flat face only name that face,
/// as `x < 1e-9` does.
const ALLOWANCE: f64 = 2e-6;

/// The formula that a feature comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Energy,
    Boundary,
    Transform,
}

/// A contour. Planes across an axis have that axis as their core, however they were written.
pub(super) struct Feature {
    pub event: Event,
    pub core: Core,
    /// In rising order, each with one of its points in the domain.
    pub levels: Vec<(f64, Vec<f64>)>,
    pub quadric: Option<Quadric>,
    pub source: Source,
    pub origin: usize,
    /// Whether ∂G/∂∇u has it.
    pub in_flux: bool,
}

pub(super) struct Features<'a> {
    pub problem: &'a Problem,
    pub search: Search<'a>,
    /// The formula of each [`Source`] that the problem has.
    pub formulas: Vec<Function>,
    /// (x, u, ∇u) ↦ ∂G/∂∇u.
    pub flux: Function,
    pub list: Vec<Feature>,
    /// Whether a formula was too intricate for all its contours to be found.
    pub incomplete: bool,
}

impl<'a> Features<'a> {
    pub(super) fn of(problem: &'a Problem, more: Option<[Function; 2]>) -> Result<Self> {
        let (dim, count, form) = (problem.dim(), problem.unknowns().len(), Form::unscaled(problem));
        let flux = Function::new(problem.energy().inputs(), |inputs| {
            let (x, state) = inputs.split_at(dim);
            form.interior(x, &state[..count], &state[count..]).v
        })?;
        let mut formulas = [problem.unloaded_energy().clone(), problem.boundary_formula()?];
        for (own, more) in formulas.iter_mut().zip(more.into_iter().flatten()) {
            *own = Function::new(own.inputs(), |x| {
                [own.call(x).to_vec(), more.call(&x.as_slice()[..more.inputs()]).to_vec()].concat()
            })?;
        }
        let formulas = formulas.into_iter().chain(problem.transform().cloned()).collect();
        let search = Search::new(problem.domain());
        let mut features =
            Self { problem, search, formulas, flux, list: Vec::new(), incomplete: false };
        let of_flux = features.contours(&features.flux.clone())?;
        let sources = [Source::Energy, Source::Boundary, Source::Transform];
        for (source, formula) in sources.into_iter().zip(features.formulas.clone()) {
            for contour in features.contours(&formula)? {
                let is_shared = |other: &Contour| {
                    other.core.is_same(&contour.core)
                        && other.levels.iter().any(|l| contour.levels.contains(l))
                };
                let in_flux = source == Source::Energy && of_flux.iter().any(is_shared);
                if source != Source::Boundary || contour.event != Event::Crease {
                    features.add(contour, source, in_flux)?;
                }
            }
        }
        Ok(features)
    }

    fn contours(&mut self, formula: &Function) -> Result<Vec<Contour>> {
        match formula.contours(&self.search.bounds(), &|f| self.search.extremes(f)) {
            Err(Error::Limit { .. }) => {
                self.incomplete = true;
                Ok(Vec::new())
            }
            found => found,
        }
    }

    /// Adds the contour, unless it misses the domain or is a broad change.
    fn add(&mut self, contour: Contour, source: Source, in_flux: bool) -> Result<()> {
        let Contour { event, origin, core: value, mut levels } = contour;
        let (search, domain) = (&self.search, self.problem.domain());
        let used: Vec<_> = (0..domain.dim()).filter(|&i| value.uses(i..i + 1)).collect();
        let core = match used[..] {
            [] => return Ok(()),
            [axis] if value.nodes().len() == 1 => Core::Axis(axis),
            [axis] => {
                let roots: Option<Vec<_>> =
                    levels.iter().map(|&l| search.roots(&value, axis, l)).collect();
                self.incomplete |= roots.is_none();
                levels = roots.unwrap_or_default().concat();
                Core::Axis(axis)
            }
            _ => Core::new(value)?,
        };
        levels.sort_by(f64::total_cmp);
        if let (Source::Boundary, &Core::Axis(axis)) = (source, &core) {
            let walls = domain.walls(self.problem.periodic());
            let is_beside = |wall: &Wall, own: f64| {
                matches!(wall.shape, WallShape::Plane { axis: i, level }
                    if i == axis && (level - own).abs() < ALLOWANCE * domain.width(axis))
            };
            levels.retain(|&level| !walls.iter().any(|wall| is_beside(wall, level)));
        }
        let quadric = search.quadric(&core);
        let centre = quadric.as_ref().map(|quadric| self.centre(&quadric.axes));
        let meets = |level: f64| match (&quadric, &centre) {
            // Newton's method need not reach a set that is a point, or too small for its tolerance.
            (Some(quadric), Some(centre))
                if event == Event::Pole || quadric.sign * (level - quadric.least) > 0.0 =>
            {
                let witness = search.witness(&core, level);
                Some((
                    level,
                    witness.or_else(|| {
                        let tiny =
                            quadric.within(level).is_none_or(|axes| self.share(&axes) < SMALL);
                        (tiny && domain.contains(centre)).then(|| centre.clone())
                    })?,
                ))
            }
            _ => Some((level, search.witness(&core, level)?)),
        };
        let levels: Vec<_> = levels.into_iter().filter_map(meets).collect();
        let feature = Feature { event, core, levels, quadric, source, origin, in_flux };
        let is_narrow = || self.spot(&feature).is_some() || !self.layers(&feature).is_empty();
        if !feature.levels.is_empty() && (event != Event::Change || is_narrow()) {
            self.list.push(feature);
        }
        Ok(())
    }

    /// The axis, the centre and the half-width of a round feature's innermost level, if it is small.
    pub(super) fn spot(&self, feature: &Feature) -> Option<Vec<(usize, f64, f64)>> {
        let quadric = feature.quadric.as_ref()?;
        let sets = feature.levels.iter().filter_map(|(level, _)| quadric.within(*level));
        sets.min_by(|a, b| a[0].2.total_cmp(&b[0].2)).filter(|axes| self.share(axes) < SMALL)
    }

    /// The runs of a smooth change's levels that lie close together, unless they ring a centre.
    pub(super) fn layers<'f>(&self, feature: &'f Feature) -> Vec<&'f [(f64, Vec<f64>)]> {
        /// Within one change, gaps between levels differ by less than this factor.
        const SPREAD: f64 = 30.0;
        let gaps = feature.levels.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let least = gaps.fold(f64::INFINITY, f64::min);
        let is_thin = |run: &&[(f64, Vec<f64>)]| {
            let is_ring = feature.quadric.as_ref().is_none_or(|quadric| {
                run.iter().all(|(level, _)| (level - quadric.least).abs() > 2.0 * least)
            });
            is_ring && run.windows(2).any(|pair| self.thickness(&feature.core, pair) < NARROW)
        };
        feature.levels.chunk_by(|a, b| b.0 - a.0 <= SPREAD * least).filter(is_thin).collect()
    }

    /// The distance between a `pair` of levels, as a share of the domain's width.
    pub(super) fn thickness(&self, core: &Core, pair: &[(f64, Vec<f64>)]) -> f64 {
        let (domain, x) = (self.problem.domain(), &pair[0].1);
        let slope = (0..x.len()).map(|i| core.slope(i, x) * domain.width(i)).fold(0.0, f64::hypot);
        (pair[1].0 - pair[0].0).abs() / slope
    }

    /// The share of the bounding box that a box with these half-widths fills.
    pub(super) fn share(&self, axes: &[(usize, f64, f64)]) -> f64 {
        axes.iter()
            .map(|&(axis, _, half)| (2.0 * half / self.problem.domain().width(axis)).min(1.0))
            .product()
    }

    /// The point with these coordinates, and in the middle of the box along the other axes.
    pub(super) fn centre(&self, axes: &[(usize, f64, f64)]) -> Vec<f64> {
        let mut centre: Vec<_> = self.search.bounds().iter().map(|side| side.middle()).collect();
        axes.iter().for_each(|&(axis, at, _)| centre[axis] = at);
        centre
    }

    /// The walls, and every switch and layer as a surface.
    pub(super) fn layout(&self) -> Result<Layout> {
        let mut layout = Layout::new(self.problem.domain(), self.problem.periodic())?;
        layout.formulas.clone_from(&self.formulas);
        for feature in &self.list {
            let levels = match feature.event {
                Event::Change => self.layers(feature).concat(),
                Event::Pole if !matches!(feature.core, Core::Axis(_)) => continue,
                _ => feature.levels.clone(),
            };
            let (formula, node) = (feature.source as usize, feature.origin);
            let presence =
                Presence::Live { formula, node, at_walls: feature.source == Source::Boundary };
            let surface = |(level, _)| Surface {
                core: feature.core.clone(),
                level,
                presence: presence.clone(),
            };
            layout.surfaces.extend(levels.into_iter().map(surface));
        }
        Ok(layout)
    }

    /// Whether the flux has no branch and no closure, and joins up across each periodic axis.
    pub(super) fn has_smooth_flux(&self) -> bool {
        self.flux.is_continuous() && self.problem.periodic().iter().all(|&axis| self.joins_up(axis))
    }

    /// Whether the flux is the same on the two faces across `axis`.
    pub(super) fn joins_up(&self, axis: usize) -> bool {
        let (domain, dim) = (self.problem.domain(), self.problem.dim());
        let state: Vec<_> = (dim..self.flux.inputs()).map(|at| 0.5 * (at as f64).sin()).collect();
        let points = crate::Density::uniform(domain).draw(256, crate::Sequence::Sobol, 0).points;
        let [low, high] = [domain.lower()[axis], domain.upper()[axis]].map(|face| {
            let mut points = points.clone();
            points.chunks_exact_mut(dim).for_each(|x| x[axis] = face);
            self.flux
                .values(points.len() / dim, &[Columns::Each(&points, dim), Columns::Shared(&state)])
        });
        let largest = low.iter().fold(0.0, |largest: f64, v| largest.max(v.abs()));
        low.iter().zip(high).all(|(a, b)| (a - b).abs() <= 1e-8 * largest)
    }

    /// x ↦ ∂G/∂u and ∂G/∂∇u at rest, for u = 1 and for ∇u = 1: the source, reaction and diffusion.
    pub(super) fn coefficients(&self) -> Result<Function> {
        let (dim, count) = (self.problem.dim(), self.problem.unknowns().len());
        Function::new(dim, |x| -> Vec<Expr> {
            let slopes = |[u, du]: [f64; 2]| {
                let found = Form::unscaled(self.problem).interior(
                    x,
                    &vec![u.into(); count],
                    &vec![du.into(); count * dim],
                );
                [found.a, found.v].concat()
            };
            [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].into_iter().flat_map(slopes).collect()
        })
    }
}
