//! Small regions in which the data differ, and poles at a point or along an axis.

use std::f64::consts::{SQRT_2, TAU};

use super::feature::{Features, Source};
use super::{Landmark, Locus, axis_name, figure, place};
use crate::cubature::{Core, Grading, Presence, Surface};
use crate::domain::WallShape;
use crate::sampling::{Focus, Profile};
use crate::tape::{Event, Expr, Function, Interval};
use crate::{Problem, Result};

/// The most spots and poles that become landmarks. Each costs inputs and points.
const MOST: usize = 24;
/// The cell at a pole, as a share of the domain's width. The share of ∫1/r in it is its square.
const POLE_CELL: f64 = 2e-4;
/// The radius at which a pole's points and local units begin, as such a share.
const POLE_RADIUS: f64 = 2e-3;

/// A region about a centre, which is unbounded along the axes that it does not name.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Spot {
    /// The axis, the centre and the radius.
    pub axes: Vec<(usize, f64, f64)>,
}

impl Spot {
    /// y = (x − centre)/(`stretch`·radii) and |y|², made periodic where the problem is.
    pub(crate) fn offsets(&self, problem: &Problem, stretch: f64, x: &[Expr]) -> (Vec<Expr>, Expr) {
        let (mut square, mut offsets) = (Expr::from(0.0), Vec::new());
        for &(axis, centre, radius) in &self.axes {
            let offset = (x[axis] - centre) * (stretch * radius).recip();
            if problem.periodic().contains(&axis) {
                let turn = TAU * stretch * radius / problem.domain().width(axis);
                square += ((0.5 * turn * offset).sin() * (2.0 / turn)).powi(2);
                offsets.push((turn * offset).sin() * turn.recip());
            } else {
                square += offset * offset;
                offsets.push(offset);
            }
        }
        (offsets, square)
    }

    /// The factor on the radii at which the projection has its equator. The data of a Gaussian
    /// reach further in more dimensions.
    pub(crate) fn stretch(&self) -> f64 {
        (2.0 * self.axes.len() as f64).sqrt()
    }

    /// The landmark of a spot at `point`, in which the data have this `profile`. Its radii are
    /// those at which a Gaussian has fallen to 1/e.
    pub(crate) fn landmark(
        self,
        problem: &Problem,
        point: &[f64],
        focus: Focus,
    ) -> Result<Landmark> {
        let (domain, dim, count) = (problem.domain(), problem.dim(), self.axes.len());
        let size = focus.axes.iter().map(|own| own.2).fold(f64::INFINITY, f64::min);
        let along = match count {
            _ if count == dim => String::new(),
            _ => format!(
                " in {}",
                self.axes.iter().map(|own| axis_name(dim, own.0)).collect::<Vec<_>>().join(", ")
            ),
        };
        let words = format!("of half-width {}{along} at {}", figure(size), place(domain, point));
        let mut landmark = Landmark::new("spot", words, point);
        // The stereographic projection magnifies the spot to half of a sphere. Above three
        // dimensions only the height on the sphere is kept.
        landmark.inputs = Some(Function::new(dim, |x| -> Vec<Expr> {
            let (offsets, square) = self.offsets(problem, self.stretch(), x);
            let height = 2.0 / (1.0 + square);
            offsets
                .iter()
                .filter(|_| count <= 3)
                .map(|offset| offset * height)
                .chain([height])
                .collect()
        })?);
        // Far from it, a source of any shape gives the Laplacian's Green's function.
        landmark.shapes = Some(Function::new(dim, |x| {
            let square = 1.0 + self.offsets(problem, 1.0, x).1;
            if count == 2 { square.ln() } else { square.pow(1.0 - 0.5 * count as f64) }
        })?);
        self.surround(problem, &mut landmark);
        let size = self.radii(dim, 1.0);
        landmark.gradings.push(Grading {
            region: self.region(problem),
            size,
            slope: 1.0,
            exponent: None,
        });
        (landmark.focus, landmark.spot) = (Some(focus), Some(self));
        Ok(landmark)
    }

    /// The potential of a uniform ball, over its value at the centre.
    fn potential(&self, problem: &Problem) -> Result<Function> {
        let half = 0.5 * self.axes.len() as f64;
        Function::new(problem.dim(), |x| {
            let square = self.offsets(problem, 1.0, x).1;
            (square.max(1.0).pow(1.0 - half) + (half - 1.0) * (1.0 - square).max(0.0))
                * half.recip()
        })
    }

    /// Gives the landmark this place, and local units at every scale from here to the domain's.
    fn surround(&self, problem: &Problem, landmark: &mut Landmark) {
        let fits = |times: &f64| {
            self.axes.iter().any(|own| times * own.2 <= problem.domain().width(own.0))
        };
        let scales = (2..).map(|k| SQRT_2.powi(k)).take_while(fits);
        landmark.seeds = scales.map(|times| (self.radii(problem.dim(), times), false)).collect();
        (landmark.locus, landmark.is_periodic) = (Locus::Region(self.region(problem)), true);
    }

    fn radii(&self, dim: usize, times: f64) -> Vec<f64> {
        let mut radii = vec![f64::INFINITY; dim];
        self.axes.iter().for_each(|&(axis, _, radius)| radii[axis] = times * radius);
        radii
    }

    fn region(&self, problem: &Problem) -> Vec<Interval> {
        let (lower, upper) = (problem.domain().lower(), problem.domain().upper());
        let mut sides: Vec<_> =
            lower.iter().zip(upper).map(|(&a, &b)| Interval::new(a, b)).collect();
        self.axes.iter().for_each(|&(axis, centre, _)| sides[axis] = Interval::point(centre));
        sides
    }

    /// The spot on the flat face with this axis and level, as deep as it is wide.
    pub(super) fn on_face(mut self, (axis, level): (usize, f64)) -> Self {
        self.axes.retain(|own| own.0 != axis);
        let depth = self.axes.iter().map(|own| own.2).fold(f64::INFINITY, f64::min);
        self.axes.push((axis, level, depth));
        self.axes.sort_by_key(|own| own.0);
        self
    }
}

/// The spots and poles of the round features.
pub(super) fn round(features: &Features) -> Result<Vec<Landmark>> {
    let (problem, mut found) = (features.problem, Vec::<Landmark>::new());
    for feature in features.list.iter().filter(|feature| feature.event != Event::Crease) {
        let Some(quadric) = &feature.quadric else { continue };
        let mut new = Vec::new();
        if feature.event == Event::Pole && feature.source == Source::Energy {
            new.push(pole(features, &quadric.axes)?);
        } else if let Some(axes) = features.spot(feature).filter(|_| feature.event != Event::Pole) {
            // A ball has most of its volume at its rim, and a Gaussian at √(d/2) radii.
            let rim = (0.5 * axes.len() as f64).sqrt().max(1.0);
            let [inner, outer] =
                if feature.event == Event::Change { [1.0, 1.5 * rim] } else { [rim.recip(), 1.0] };
            let scaled =
                |by: f64| Spot { axes: axes.iter().map(|&(i, c, r)| (i, c, by * r)).collect() };
            let faces = match feature.source {
                Source::Boundary => faces(features, &scaled(outer), feature.origin),
                _ => Vec::new(),
            };
            let inside = (faces.is_empty() && feature.source != Source::Boundary
                || faces.is_empty() && axes.len() == problem.dim() && !problem.domain().is_box())
            .then_some(None);
            for face in faces.into_iter().map(Some).chain(inside) {
                let [spot, region] = [inner, outer]
                    .map(|by| face.map_or(scaled(by), |face| scaled(by).on_face(face)));
                let (point, focus) = (
                    features.centre(&spot.axes),
                    Focus { axes: region.axes, profile: Profile::Round },
                );
                let is_ball = feature.event == Event::Switch && face.is_none() && axes.len() > 2;
                let profile = is_ball.then(|| scaled(outer).potential(problem)).transpose()?;
                new.push(Landmark { face, profile, ..spot.landmark(problem, &point, focus)? });
            }
        }
        for landmark in new {
            if found.len() < MOST && !found.iter().any(|known| is_alike(known, &landmark)) {
                found.push(landmark);
            }
        }
    }
    Ok(found)
}

/// Whether two are at one place, and within a factor of two in size.
fn is_alike(a: &Landmark, b: &Landmark) -> bool {
    let (Some(first), Some(second)) = (&a.focus, &b.focus) else { return false };
    let is_near = |(p, q): (&(usize, f64, f64), &(usize, f64, f64))| {
        p.0 == q.0 && (p.1 - q.1).abs() < 0.1 * p.2 && (0.5..2.0).contains(&(p.2 / q.2))
    };
    a.face == b.face
        && first.axes.len() == second.axes.len()
        && first.axes.iter().zip(&second.axes).all(is_near)
}

/// The flat faces that a spot of the boundary data reaches, and on which its `origin` is live.
fn faces(features: &Features, spot: &Spot, origin: usize) -> Vec<(usize, f64)> {
    let (problem, mut faces) = (features.problem, Vec::new());
    for wall in problem.domain().walls(problem.periodic()) {
        let WallShape::Plane { axis, level } = wall.shape else { continue };
        let mut sides = features.search.bounds();
        spot.axes.iter().for_each(|&(i, centre, radius)| {
            sides[i] = Interval::new(centre - 1.1 * radius, centre + 1.1 * radius)
        });
        let reaches =
            (0..sides.len()).all(|i| wall.lower[i] <= sides[i].hi && sides[i].lo <= wall.upper[i]);
        sides[axis] = Interval::point(level);
        if reaches
            && features.formulas[Source::Boundary as usize].enclose(&sides).live()[origin]
            && !faces.contains(&(axis, level))
        {
            faces.push((axis, level));
        }
    }
    faces
}

/// A pole of the data such as 1/r, at which the solution has a cusp like r.
fn pole(features: &Features, axes: &[(usize, f64, f64)]) -> Result<Landmark> {
    let (problem, point) = (features.problem, features.centre(axes));
    let (domain, dim) = (problem.domain(), problem.dim());
    let width = axes.iter().map(|own| domain.width(own.0)).fold(0.0, f64::max);
    let widest = axes.iter().map(|own| own.2).fold(0.0, f64::max);
    let spot = Spot {
        axes: axes
            .iter()
            .map(|&(i, c, half)| (i, c, POLE_RADIUS * width * half / widest))
            .collect(),
    };
    let zero = |&(axis, centre, _): &(usize, f64, f64)| {
        format!("{} = {}", axis_name(dim, axis), figure(centre))
    };
    let words = match axes.len() == dim {
        true => format!("at {}", place(domain, &point)),
        false => format!("where {}", axes.iter().map(zero).collect::<Vec<_>>().join(", ")),
    };
    let mut landmark = Landmark::new("pole", words, &point);
    let distance = Function::new(dim, |x| spot.offsets(problem, 0.25 / POLE_RADIUS, x).1.sqrt())?;
    (landmark.inputs, landmark.shapes) = (Some(distance.clone()), Some(distance));
    spot.surround(problem, &mut landmark);
    let shaped: Vec<_> = landmark.seeds.iter().map(|seed| (seed.0.clone(), true)).collect();
    landmark.seeds.extend(shaped);
    let size = spot.radii(dim, POLE_CELL / POLE_RADIUS);
    landmark.gradings.push(Grading {
        region: spot.region(problem),
        size,
        slope: 3.0,
        exponent: None,
    });
    let through = |&(axis, level, _): &(usize, f64, f64)| Surface {
        core: Core::Axis(axis),
        level,
        presence: Presence::Everywhere,
    };
    landmark.cuts = axes.iter().map(through).collect();
    landmark.focus = Some(Focus { axes: spot.axes, profile: Profile::Round });
    Ok(landmark)
}
