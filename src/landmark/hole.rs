//! Round holes, slits and narrow gaps.

use super::wedge::{cartesian, free_run, polar};
use super::{Landmark, Locus, figure, place};
use crate::cubature::Grading;
use crate::domain::Hollow;
use crate::sampling::{Focus, Profile};
use crate::tape::{Expr, Function, Interval};
use crate::{Domain, Problem, Result};

/// The most that become landmarks, and the most of those that the network reads.
const MOST: usize = 200;
const MOST_INPUTS: usize = 32;
/// The multipoles of all the holes together. Each hole has at least its dipoles.
const MOST_MULTIPOLES: usize = 200;
/// The multipoles of a slit or a gap.
const SEGMENT_ORDER: usize = 8;
/// A box that is cut out is a gap if it is this many times as long as it is wide.
const SLENDER: f64 = 3.0;
/// A hole gets a share of the points if its radius is below this share of the domain's diameter.
const TINY: f64 = 0.01;

pub(super) fn find(problem: &Problem) -> Result<Vec<Landmark>> {
    let (domain, mut found) = (problem.domain(), Vec::new());
    let hollows = domain.hollows();
    let order =
        (MOST_MULTIPOLES / (2 * problem.unknowns().len() * hollows.len().max(1))).clamp(1, 4);
    for hollow in hollows.iter().take(MOST) {
        match hollow {
            Hollow::Ball { centre, radius } if !domain.contains(centre) => {
                found.push(hole(problem, centre, *radius, order)?);
            }
            Hollow::Cuboid { lower, upper } if lower.len() == 2 => {
                found.extend(gap(domain, lower, upper)?)
            }
            _ => {}
        }
    }
    for (p, q) in domain.slits() {
        let words = format!("from {} to {}", place(domain, &p), place(domain, &q));
        let mut slit = segment(domain, "slit", words, [p, q])?;
        slit.inputs = slit
            .shapes
            .as_ref()
            .map(|all| Function::new(2, |x| all.call(x).as_slice()[..2].to_vec()))
            .transpose()?;
        found.push(slit);
    }
    found.iter_mut().skip(MOST_INPUTS).for_each(|landmark| landmark.inputs = None);
    Ok(found)
}

/// The solutions of Laplace's equation that decay away from a ball: its Green's function and its
/// multipoles, up to `order` in the plane. Those of elasticity are the same times r².
fn hole(problem: &Problem, centre: &[f64], radius: f64, order: usize) -> Result<Landmark> {
    let (domain, dim, is_system) = (problem.domain(), centre.len(), problem.unknowns().len() > 1);
    let words = format!("of radius {} at {}", figure(radius), place(domain, centre));
    let mut landmark = Landmark::new("hole", words, centre);
    let shapes = Function::new(dim, |x| {
        let y: Vec<_> = x.iter().zip(centre).map(|(x, &c)| (x - c) * radius.recip()).collect();
        let square: Expr = y.iter().map(|y| y * y).sum();
        if dim > 2 {
            let green = square.pow(1.0 - 0.5 * dim as f64);
            let mut shapes = vec![green];
            let inverse: Vec<_> = y.iter().map(|y| y / square).filter(|_| dim == 3).collect();
            for (i, first) in inverse.iter().enumerate() {
                shapes.push(green * first);
                for second in inverse[..=i].iter().filter(|_| order > 1) {
                    shapes.push(green * first * second);
                    shapes.extend(is_system.then(|| green * first * second * square));
                }
            }
            return shapes;
        }
        let (mut shapes, inverse) = (
            vec![square.ln() * (domain.diameter() / radius).ln().recip() - 1.0],
            [y[0] / square, y[1] / square],
        );
        for (k, power) in powers(inverse, order).into_iter().enumerate() {
            shapes.extend(power);
            shapes.extend(power.iter().filter(|_| is_system && k > 0).map(|part| part * square));
        }
        shapes
    })?;
    (landmark.inputs, landmark.shapes) =
        (Some(Function::new(dim, |x| shapes.call(x)[0])?), Some(shapes));
    landmark.multiplied = 1;
    landmark.locus =
        Locus::Region(centre.iter().map(|c| Interval::new(c - radius, c + radius)).collect());
    landmark.gradings.push(Grading::about(centre, 0.5 * radius, 1.0));
    let axes = centre.iter().enumerate().map(|(i, &c)| (i, c, 2.0 * radius)).collect();
    landmark.focus =
        (radius < TINY * domain.diameter()).then_some(Focus { axes, profile: Profile::Round });
    Ok(landmark)
}

/// The first `count` powers of a complex number.
fn powers(z: [Expr; 2], count: usize) -> Vec<[Expr; 2]> {
    let next = |w: &[Expr; 2]| Some([w[0] * z[0] - w[1] * z[1], w[0] * z[1] + w[1] * z[0]]);
    std::iter::successors(Some(z), next).take(count).collect()
}

/// From afar, a slender box is a slit along its middle: the solution differs on its two sides.
fn gap(domain: &Domain, lower: &[f64], upper: &[f64]) -> Result<Option<Landmark>> {
    let [width, height] = [0, 1].map(|i| upper[i] - lower[i]);
    let (long, half) = (usize::from(height > width), 0.5 * width.min(height));
    let ends = [lower[long] + half, upper[long] - half].map(|along| {
        let mut end = [0, 1].map(|i| lower[i].midpoint(upper[i]));
        end[long] = along;
        end
    });
    let along =
        |k: u32| [0, 1].map(|i| ends[0][i] + f64::from(k) / 1024.0 * (ends[1][i] - ends[0][i]));
    if width.max(height) < SLENDER * width.min(height)
        || (0..=1024).any(|k| domain.contains(&along(k)))
    {
        return Ok(None);
    }
    let words = format!(
        "of width {} from {} to {}",
        figure(2.0 * half),
        place(domain, &ends[0]),
        place(domain, &ends[1])
    );
    let mut landmark = segment(domain, "gap", words, ends)?;
    landmark.gradings.extend(ends.map(|end| Grading::about(&end, half, 1.5)));
    Ok(Some(landmark))
}

/// A cut between two `ends`. Its shapes are √z about the tip if it leaves the domain for good, and
/// otherwise powers and the logarithm of the inverse of Joukowski's map, which takes the plane
/// outside it into the unit disc.
fn segment(
    domain: &Domain,
    kind: &'static str,
    words: String,
    ends: [[f64; 2]; 2],
) -> Result<Landmark> {
    let length = (ends[1][0] - ends[0][0]).hypot(ends[1][1] - ends[0][1]);
    let direction = |from: usize| [0, 1].map(|i| (ends[1 - from][i] - ends[from][i]) / length);
    let tip = (0..2).find(|&tip| free_run(domain, &ends[1 - tip], &direction(tip)).is_none());
    let mut landmark = Landmark::new(kind, words, &[0, 1].map(|i| ends[0][i].midpoint(ends[1][i])));
    landmark.locus = Locus::Region((0..2).map(|i| Interval::new(ends[0][i], ends[1][i])).collect());
    landmark.shapes = Some(Function::new(2, |x| {
        if let Some(tip) = tip {
            let [radius, angle] = polar(ends[tip], direction(1 - tip), [x[0], x[1]]);
            return cartesian((radius * (2.0 / domain.diameter())).sqrt(), 0.5 * angle).to_vec();
        }
        // With the ends at ∓1, ζ = z − √(z² − 1) = 2/(√(z + 1) + √(z − 1))².
        let (axis, [dx, dy]) = (direction(0), [0, 1].map(|i| x[i] - ends[0][i]));
        let local = [dx * axis[0] + dy * axis[1], dy * axis[0] - dx * axis[1]];
        let [[a, b], [c, d]] = [0.0, length].map(|end| {
            let [radius, angle] = polar([end, 0.0], [1.0, 0.0], local);
            cartesian((radius / length).sqrt(), 0.5 * angle)
        });
        let (real, imaginary) = (a + c, b + d);
        let factor = (real * real + imaginary * imaginary).powi(-2);
        let zeta =
            [(real * real - imaginary * imaginary) * factor, 2.0 * real * imaginary * factor];
        [powers(zeta, SEGMENT_ORDER).concat(), vec![0.25 * factor.ln()]].concat()
    })?);
    landmark.multiplied = 2;
    Ok(landmark)
}
