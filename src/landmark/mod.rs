//! The places where a solution is not smooth or changes scale, found from the geometry and the
//! formulas. None of this knows the solution.
//!
//! Each kind is found in a file of its own. All that the solver sees of it is in [`Landmark`].

mod around;
mod boxes;
mod corner;
mod doubt;
mod feature;
mod frame;
mod hole;
mod interface;
mod load;
mod modes;
mod search;
mod spot;
#[cfg(test)]
mod tests;
mod wedge;

use std::fmt;

use crate::cubature::{Core, Grading, Layout, MOST_DIMENSIONS, Surface};
use crate::sampling::{Focus, Profile};
use crate::tape::{Function, Interval};
use crate::{Density, Problem, Result};
use feature::Features;
pub(crate) use spot::Spot;

/// A place where the solution is not smooth or changes scale: a corner or an edge, a hole, an
/// interface or a junction of interfaces, a thin layer, a pole, a small spot, a point load.
///
/// It prints as a description in plain words. See [`Solver::landmarks`](crate::Solver::landmarks).
#[derive(Clone)]
pub struct Landmark {
    kind: &'static str,
    /// The rest of the description.
    words: String,
    point: Vec<f64>,
    locus: Locus,
    /// Functions of order one that the network reads beside the coordinates.
    pub(crate) inputs: Option<Function>,
    /// Functions that behave as the solution may there. The Ritz solve uses them alone, and times
    /// local units nearby.
    pub(crate) shapes: Option<Function>,
    /// How many of the shapes, from the first, are worth a local unit's factor.
    pub(crate) multiplied: usize,
    /// Whether the shapes are periodic where the problem is.
    pub(crate) is_periodic: bool,
    /// The reaches along each axis of the local units at `point` that the Ritz solve starts with,
    /// and whether they multiply the shapes.
    pub(crate) seeds: Vec<(Vec<f64>, bool)>,
    /// A share of the training points.
    pub(crate) focus: Option<Focus>,
    /// The axis and the level of the flat face that the focus lies on, if it is boundary data's.
    pub(crate) face: Option<(usize, f64)>,
    /// Where the data is concentrated, for judging the solution's size there.
    pub(crate) spot: Option<Spot>,
    /// How the response to a spot falls off from 1, if its edge is sharp.
    pub(crate) profile: Option<Function>,
    /// What a Gauss rule must do about it.
    gradings: Vec<Grading>,
    cuts: Vec<Surface>,
}

/// Where all of a landmark is.
#[derive(Clone)]
enum Locus {
    Region(Vec<Interval>),
    Level(Core, f64),
}

impl Landmark {
    /// One with no effect yet, at a `point`.
    fn new(kind: &'static str, words: String, point: &[f64]) -> Self {
        Self {
            kind,
            words,
            point: point.to_vec(),
            locus: Locus::Region(point.iter().map(|&x| Interval::point(x)).collect()),
            inputs: None,
            shapes: None,
            multiplied: usize::MAX,
            is_periodic: false,
            seeds: Vec::new(),
            focus: None,
            face: None,
            spot: None,
            profile: None,
            gradings: Vec::new(),
            cuts: Vec::new(),
        }
    }

    /// What it is, in a word: `corner`, `edge`, `junction`, `hole`, `slit`, `gap`, `interface`,
    /// `layer`, `pole`, `spot` or `load`. There may be more in a later release.
    pub fn kind(&self) -> &str {
        self.kind
    }

    /// Its centre, or one of its points.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// If the solution grows like a power of the distance from it: each axis across it, and its place.
    pub(crate) fn apex(&self) -> Option<Vec<(usize, f64)>> {
        let Grading { size, .. } = self.gradings.iter().find(|own| own.exponent.is_some())?;
        Some(self.point.iter().copied().enumerate().filter(|own| size[own.0].is_finite()).collect())
    }

    /// The planes through an apex along which its singular functions have kinks: the unit normal of each.
    pub(crate) fn creases(&self) -> Vec<Vec<f64>> {
        let mut normals: Vec<Vec<f64>> = Vec::new();
        for Surface { core, .. } in &self.cuts {
            let normal: Vec<_> =
                (0..self.point.len()).map(|i| core.slope(i, &self.point)).collect();
            if normals.iter().all(|known| crate::linear::dot(known, &normal).abs() < 0.999) {
                normals.push(normal);
            }
        }
        normals
    }

    /// About how far `x` is from it, in units of `scale` along each axis.
    pub(crate) fn distance(&self, x: &[f64], scale: &[f64]) -> f64 {
        match &self.locus {
            Locus::Region(sides) => {
                let gap =
                    |i: usize| (sides[i].lo - x[i]).max(x[i] - sides[i].hi).max(0.0) / scale[i];
                (0..x.len()).map(gap).fold(0.0, f64::hypot)
            }
            Locus::Level(core, level) => {
                let slope = (0..x.len()).map(|i| core.slope(i, x) * scale[i]).fold(0.0, f64::hypot);
                (core.at(x) - level).abs() / slope
            }
        }
    }
}

impl fmt::Display for Landmark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.words)
    }
}

impl fmt::Debug for Landmark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Landmark({self})")
    }
}

/// All that the formulas and the geometry tell.
#[derive(Clone)]
pub(crate) struct Landmarks {
    pub list: Vec<Landmark>,
    /// How to integrate to high order, in few dimensions and with no custom shape.
    pub layout: Option<Layout>,
    /// Whether ∂G/∂∇u has no jump and no steep change, as integration by parts at random points needs.
    pub smooth_flux: bool,
    /// Why something may have been missed, each with what to change.
    pub doubts: Vec<String>,
}

impl Landmarks {
    pub(crate) fn find(problem: &Problem) -> Result<Self> {
        Self::with_formulas(problem, None)
    }

    /// With the features of two `more` formulas too: one of x inside, one of (x, n) on the boundary.
    pub(crate) fn with_formulas(problem: &Problem, more: Option<[Function; 2]>) -> Result<Self> {
        let (domain, features) = (problem.domain(), Features::of(problem, more)?);
        let mut list = load::find(problem)?;
        list.extend(spot::round(&features)?);
        list.extend(boxes::find(&features)?);
        list.extend(interface::find(&features)?);
        list.extend(hole::find(problem)?);
        let mut layout = None;
        if domain.dim() <= MOST_DIMENSIONS && !domain.has_custom_shape() {
            let mut found = features.layout()?;
            list.extend(corner::find(&features, &found)?);
            found.surfaces.extend(list.iter().flat_map(|landmark| landmark.cuts.clone()));
            found.gradings.extend(list.iter().flat_map(|landmark| landmark.gradings.clone()));
            layout = Some(found);
        }
        let smooth_flux =
            features.has_smooth_flux() && !features.list.iter().any(|feature| feature.in_flux);
        let mut landmarks = Self { list, layout, smooth_flux, doubts: Vec::new() };
        landmarks.doubts = doubt::all(&features, &landmarks)?;
        Ok(landmarks)
    }

    /// Adds the `spots` that sampling found.
    pub(crate) fn add_spots(&mut self, problem: &Problem, spots: &[Spot]) -> Result<()> {
        for spot in spots {
            let mut point = problem.domain().lower().to_vec();
            spot.axes.iter().for_each(|&(axis, centre, _)| point[axis] = centre);
            let focus = Focus { axes: spot.axes.clone(), profile: Profile::Round };
            let landmark = spot.clone().landmark(problem, &point, focus)?;
            self.layout
                .iter_mut()
                .for_each(|layout| layout.gradings.extend(landmark.gradings.clone()));
            self.list.push(landmark);
        }
        Ok(())
    }

    /// The uniform density, with a share for each landmark that has a focus.
    pub(crate) fn density(&self, problem: &Problem) -> Density {
        let foci: Vec<_> = self.list.iter().filter_map(|landmark| landmark.focus.clone()).collect();
        Density::uniform(problem.domain()).focused(&foci)
    }

    /// The foci on flat faces, each with the face's axis and level.
    pub(crate) fn boundary_foci(&self) -> Vec<(usize, f64, Focus)> {
        let on_face = |landmark: &Landmark| {
            let (axis, level) = landmark.face?;
            Some((axis, level, landmark.focus.as_ref()?.without(axis)?))
        };
        self.list.iter().filter_map(on_face).collect()
    }
}

/// `x` to four significant digits.
pub(crate) fn figure(x: f64) -> String {
    let rounded: f64 = format!("{x:.3e}").parse().unwrap_or(x);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A point in words, without the digits that are rounding beside the domain's size.
pub(crate) fn place(domain: &crate::Domain, x: &[f64]) -> String {
    let coordinate =
        |(i, &x): (usize, &f64)| figure(if x.abs() < 1e-9 * domain.width(i) { 0.0 } else { x });
    format!("({})", x.iter().enumerate().map(coordinate).collect::<Vec<_>>().join(", "))
}

/// The name of a coordinate, as a problem file has it.
fn axis_name(dim: usize, axis: usize) -> String {
    if dim <= 3 { ["x", "y", "z"][axis].into() } else { format!("x{}", axis + 1) }
}
