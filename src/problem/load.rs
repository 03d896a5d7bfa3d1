//! Point loads. Each is spread over a millionth of the domain, so that the energy stays finite.
//!
//! With y = (x − at)/radius, the density is Plummer's, (1 + |y|²)^(−1 − d/2). Its potential is the
//! Green's function with |y|² replaced by 1 + |y|², which the load's landmark has as its shape.

use std::f64::consts::{PI, TAU};

use crate::tape::Expr;
use crate::{Domain, Error, Result};

/// The radius as a share of the domain's diameter, and at least in units of its tolerance.
const RADIUS: f64 = 1e-6;
const LEAST_RADIUS: f64 = 1e3;
/// The volume of the unit ball in each dimension, which is the mass of the density.
const BALLS: [f64; 3] = [2.0, PI, 4.0 * PI / 3.0];
/// The shells on which the share inside the domain is measured: this ratio to these powers.
const RATIO: f64 = 1.3;
const SHELLS: std::ops::Range<i32> = -12..36;
/// The points on a circle, and the circles on a sphere.
const ANGLES: usize = 96;
const CIRCLES: usize = 32;

#[derive(Clone, Debug)]
pub(crate) struct Load {
    pub at: Vec<f64>,
    /// One for each unknown.
    pub values: Vec<f64>,
    pub radius: f64,
    /// The share of the density that lies in the domain: ½ on a wall.
    share: f64,
}

impl Load {
    /// The load with this `number`, counting from 1, on one of `unknowns` unknowns each.
    pub(super) fn new(
        domain: &Domain,
        (number, unknowns): (usize, usize),
        at: Vec<f64>,
        values: Vec<f64>,
    ) -> Result<Self> {
        let refuse = |fault: String| Err(Error::Problem(format!("load {number} {fault}")));
        let dim = domain.dim();
        if dim > BALLS.len() {
            return refuse(
                "is at a point, which takes one to three dimensions; write a narrow source".into(),
            );
        } else if at.len() != dim {
            return refuse(format!("needs {dim} coordinates, and has {}", at.len()));
        } else if values.len() != unknowns {
            return refuse(format!(
                "needs a value for each unknown: {unknowns}, not {}",
                values.len()
            ));
        } else if !at.iter().chain(&values).all(|number| number.is_finite()) {
            return refuse("holds a number that is not finite".into());
        }
        let radius = (RADIUS * domain.diameter()).max(LEAST_RADIUS * domain.tolerance());
        let within = |y: f64| (y * y / (1.0 + y * y)).powf(0.5 * dim as f64);
        let shell = |n: i32| {
            let inner = if n == SHELLS.start { 0.0 } else { within(RATIO.powi(n)) };
            let middle = radius * RATIO.powf(f64::from(n) + 0.5);
            (within(RATIO.powi(n + 1)) - inner) * share_of_sphere(domain, &at, middle)
        };
        let share: f64 = SHELLS.map(shell).sum();
        // A point of a curved wall that was written with six digits may be just outside.
        if share < 0.01 || !domain.contains(&at) && share < 0.2 {
            return refuse(format!(
                "is at {at:?}, outside the domain; move it inside, or onto the boundary"
            ));
        }
        Ok(Self { at, values, radius, share })
    }

    /// Records its term of the energy's integrand.
    pub(super) fn work(&self, x: &[Expr], u: &[Expr]) -> Expr {
        let (dim, offset) = (x.len(), |(x, at): (&Expr, &f64)| (x - *at) * self.radius.recip());
        let spread = 1.0 + x.iter().zip(&self.at).map(|pair| offset(pair).powi(2)).sum::<Expr>();
        let mass = BALLS[dim - 1] * self.radius.powi(dim as i32) * self.share;
        let force: Expr = u.iter().zip(&self.values).map(|(u, value)| u * (value / mass)).sum();
        -force / spread.sqrt().powi(dim as i32 + 2)
    }
}

/// The share of the sphere about `centre` that lies in the domain.
fn share_of_sphere(domain: &Domain, centre: &[f64], radius: f64) -> f64 {
    let holds = |direction: [f64; 3]| {
        domain.holds(&centre.iter().zip(direction).map(|(c, d)| c + radius * d).collect::<Vec<_>>())
    };
    let circle = |height: f64| {
        let across = (1.0 - height * height).sqrt();
        share_of_circle(|angle| holds([across * angle.cos(), across * angle.sin(), height]))
    };
    match centre.len() {
        1 => [-1.0, 1.0].map(|side| 0.5 * f64::from(holds([side, 0.0, 0.0]))).iter().sum(),
        2 => circle(0.0),
        _ => {
            let heights = (0..CIRCLES).map(|k| (2 * k + 1) as f64 / CIRCLES as f64 - 1.0);
            heights.map(circle).sum::<f64>() / CIRCLES as f64
        }
    }
}

/// The share of all angles at which something `holds`, with each change found by bisection.
fn share_of_circle(holds: impl Fn(f64) -> bool) -> f64 {
    let arc = |k: usize| {
        let at = |t: f64| holds(TAU * (k as f64 + 0.3 + t) / ANGLES as f64);
        let (first, mut ends) = (at(0.0), [0.0f64, 1.0]);
        if first == at(1.0) {
            return f64::from(first);
        }
        for _ in 0..30 {
            let middle = ends[0].midpoint(ends[1]);
            ends[usize::from(at(middle) != first)] = middle;
        }
        if first { ends[0] } else { 1.0 - ends[0] }
    };
    (0..ANGLES).map(arc).sum::<f64>() / ANGLES as f64
}
