//! The network's inputs: the coordinates, and functions that have the shape of the geometry and of
//! the data where a smooth network would struggle. None of them knows the solution.

use std::f64::consts::{PI, TAU};

use super::bump::Bump;
use crate::domain::Corner;
use crate::tape::{Expr, Function};
use crate::{Domain, Problem};

/// The most corners that get features.
const MOST: usize = 12;
/// A corner with a larger exponent is so nearly smooth that it needs none.
const WEAKEST: f64 = 0.87;

/// All the inputs, with a lens for each of the `concentrations`.
pub(super) fn all(
    problem: &Problem,
    concentrations: &[Bump],
    kinks: &[Function],
    x: &[Expr],
) -> Vec<Expr> {
    let mut inputs = coordinates(problem, x);
    if x.len() > 3 {
        inputs.extend(squares(&inputs));
    }
    inputs.extend(concentrations.iter().flat_map(|bump| lens(problem, bump, x)));
    // These maps are not periodic, and would tear the solution at the seam.
    if problem.periodic().is_empty() {
        inputs.extend(openings(problem, x));
    }
    inputs.extend(kinks.iter().map(|kink| kink.call(x)[0]));
    inputs
}

/// Each coordinate scaled to [−1, 1]; for a periodic one, a point of the unit circle.
pub(super) fn coordinates(problem: &Problem, x: &[Expr]) -> Vec<Expr> {
    let (lower, upper) = (problem.domain().lower(), problem.domain().upper());
    let of = |i: usize| {
        let y = (x[i] - lower[i]) * (2.0 / (upper[i] - lower[i])) + -1.0;
        if problem.periodic().contains(&i) { vec![(PI * y).cos(), (PI * y).sin()] } else { vec![y] }
    };
    (0..x.len()).flat_map(of).collect()
}

/// The second Legendre polynomial of each. The first layer sees only as many combinations of its
/// inputs as it is wide, too few in high dimensions to bend every coordinate by itself.
fn squares(coordinates: &[Expr]) -> Vec<Expr> {
    coordinates.iter().map(|&y| 1.5 * (y * y) + -0.5).collect()
}

/// The stereographic projection about a concentration of the data, which magnifies it to half of
/// a sphere. Above three dimensions only the height on the sphere is kept.
fn lens(problem: &Problem, bump: &Bump, x: &[Expr]) -> Vec<Expr> {
    let (mut offsets, square) = lens_offsets(problem, bump, x);
    let height = 2.0 / (1.0 + square);
    offsets.truncate(if x.len() <= 3 { x.len() } else { 0 });
    offsets.into_iter().map(|offset| offset * height).chain([height]).collect()
}

/// x − centre and its square, in units of the bump's radius and periodic where the problem is.
pub(super) fn lens_offsets(problem: &Problem, bump: &Bump, x: &[Expr]) -> (Vec<Expr>, Expr) {
    let (domain, radius) = (problem.domain(), 2.0 * bump.width * (x.len() as f64).sqrt());
    let (mut square, mut offsets) = (Expr::from(0.0), Vec::new());
    for (i, centre) in bump.centre.iter().enumerate() {
        let offset = (x[i] - *centre) * (1.0 / radius);
        if problem.periodic().contains(&i) {
            let turn = TAU * radius / (domain.upper()[i] - domain.lower()[i]);
            square += ((0.5 * turn * offset).sin() * (2.0 / turn)).powi(2);
            offsets.push((turn * offset).sin() * (1.0 / turn));
        } else {
            square += offset * offset;
            offsets.push(offset);
        }
    }
    (offsets, square)
}

/// In the plane, conformal maps that straighten out each singular corner and each slit.
fn openings(problem: &Problem, x: &[Expr]) -> Vec<Expr> {
    let (domain, mut corners) = (problem.domain(), problem.singular_corners());
    corners.retain(|corner| corner.exponent() < WEAKEST);
    corners.sort_by(|a, b| a.exponent().total_cmp(&b.exponent()));
    let slits = domain.slits().into_iter().map(|(p, q)| open_slit(domain, [p, q], x));
    let corners = corners.iter().map(|corner| open_corner(domain, corner, x));
    slits.chain(corners.take(MOST)).flatten().collect()
}

/// z to the corner's exponent, with z measured from the corner along its bisector and the cut behind it.
///
/// If the cut would meet the domain again, z/(z + gap) replaces z, and the cut ends in the gap.
fn open_corner(domain: &Domain, corner: &Corner, x: &[Expr]) -> [Expr; 2] {
    let (exponent, size) = (corner.exponent(), 0.5 * diameter(domain));
    let [radius, angle] = polar(corner.point, corner.bisector, x);
    let [radius, angle] = match free_run(domain, corner.point, corner.bisector.map(|b| -b)) {
        None => [radius / size, angle],
        Some(gap) => {
            let pole = [0, 1].map(|i| corner.point[i] - 0.5 * gap * corner.bisector[i]);
            let [far, turn] = polar(pole, corner.bisector, x);
            [radius / far, angle - turn]
        }
    };
    cartesian(radius.pow(exponent), exponent * angle)
}

/// √z about the tip of a slit that leaves the domain for good; otherwise the inverse of
/// Joukowski's map, which takes the plane outside the slit into the unit disc.
fn open_slit(domain: &Domain, ends: [[f64; 2]; 2], x: &[Expr]) -> [Expr; 2] {
    let length = (ends[1][0] - ends[0][0]).hypot(ends[1][1] - ends[0][1]);
    let direction = |from: usize| [0, 1].map(|i| (ends[1 - from][i] - ends[from][i]) / length);
    if let Some(tip) = (0..2).find(|&tip| free_run(domain, ends[1 - tip], direction(tip)).is_none())
    {
        let [radius, angle] = polar(ends[tip], direction(1 - tip), x);
        return cartesian((radius * (2.0 / diameter(domain))).sqrt(), 0.5 * angle);
    }
    // With the ends at ∓1, ζ = z − √(z² − 1) = 2/(√(z + 1) + √(z − 1))².
    let [[a, b], [c, d]] = ends.map(|end| {
        let [radius, angle] = polar(end, direction(0), x);
        cartesian((radius / length).sqrt(), 0.5 * angle)
    });
    let (real, imaginary) = (a + c, b + d);
    let factor = (real * real + imaginary * imaginary).powi(-2);
    [(real * real - imaginary * imaginary) * factor, 2.0 * real * imaginary * factor]
}

/// The distance from `origin` and the angle from `axis`.
fn polar(origin: [f64; 2], axis: [f64; 2], x: &[Expr]) -> [Expr; 2] {
    let (dx, dy) = (x[0] - origin[0], x[1] - origin[1]);
    [(dx * dx + dy * dy).sqrt(), (dy * axis[0] - dx * axis[1]).atan2(dx * axis[0] + dy * axis[1])]
}

fn cartesian(radius: Expr, angle: Expr) -> [Expr; 2] {
    [radius * angle.cos(), radius * angle.sin()]
}

/// How far a ray goes before it is in the domain, if it ever is.
fn free_run(domain: &Domain, from: [f64; 2], direction: [f64; 2]) -> Option<f64> {
    const STEPS: usize = 20_000;
    let mut distances = (1..=STEPS).map(|n| diameter(domain) * n as f64 / STEPS as f64);
    distances.find(|t| domain.contains(&[0, 1].map(|i| from[i] + t * direction[i])))
}

/// The diagonal of the bounding box.
pub(super) fn diameter(domain: &Domain) -> f64 {
    domain.lower().iter().zip(domain.upper()).fold(0.0, |sum, (a, b)| sum.hypot(b - a))
}
