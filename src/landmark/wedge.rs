//! The sectors about a point of a plane, and their singular functions on the tape.

use std::f64::consts::{PI, TAU};

use super::modes::{Angular, Mode};
use crate::Domain;
use crate::linear::{Cholesky, Matrix};
use crate::tape::Expr;

/// The sectors from one wall to the next, anticlockwise, or all the way round.
#[derive(Clone, PartialEq)]
pub(super) struct Wedge {
    pub sectors: Vec<Sector>,
    /// What is prescribed on the first wall and on the second, if there are walls.
    pub ends: Option<[Hold; 2]>,
    /// By how much the prescribed values on the second wall exceed those on the first.
    pub jump: Vec<f64>,
    pub components: usize,
}

#[derive(Clone, PartialEq)]
pub(super) enum Hold {
    /// Whether each unknown is prescribed.
    Unknowns(Vec<bool>),
    /// The normal displacement on a slanted wall.
    Normal,
}

impl Hold {
    pub(super) fn holds(&self, unknown: usize) -> bool {
        matches!(self, Self::Unknowns(held) if held[unknown])
    }
}

/// The directions in which there is one material.
#[derive(Clone, PartialEq)]
pub(super) struct Sector {
    pub start: f64,
    pub angle: f64,
    /// ∂²G/∂∇u², with two rows for each unknown.
    pub stiffness: Matrix,
}

/// r^λ times a function of the angle, or its product with cos or sin (Im λ · log r).
pub(super) struct Singular {
    pub exponent: f64,
    twist: f64,
    /// The real part of Θ and its imaginary part. For each sector, the amplitudes of [`waves`].
    parts: [Vec<Vec<f64>>; 2],
}

/// The functions that Θ is fitted with in a sector, as (frequency, phase). The first two are exact
/// for an isotropic equation, and the first four for isotropic elasticity.
fn waves(exponent: f64) -> [(f64, f64); 6] {
    let frequencies = [exponent, exponent - 2.0, exponent + 2.0];
    std::array::from_fn(|k| (frequencies[k / 2], (k % 2) as f64 * 0.5 * PI))
}

/// The exponent whose waves stand in for a constant and for the angle itself, when λ = 0.
const FLAT: f64 = 1e-3;
/// A fit with this relative error needs no more waves.
const FITTED: f64 = 1e-4;

impl Wedge {
    pub(super) fn angle(&self) -> f64 {
        self.sectors.iter().map(|sector| sector.angle).sum()
    }

    /// The unit vector that halves it.
    pub(super) fn bisector(&self) -> [f64; 2] {
        let (sin, cos) = (self.sectors[0].start + 0.5 * self.angle()).sin_cos();
        [cos, sin]
    }

    /// Each component of each mode, as a real function; the strongest first.
    pub(super) fn singular_functions(&self) -> Vec<Singular> {
        let (angular, mut functions) = (Angular::new(self), Vec::new());
        let step = self.jump.iter().any(|&jump| jump != 0.0).then(|| angular.step(&self.jump));
        for mode in step.into_iter().chain(angular.modes()) {
            let size = |k: usize| {
                let values = (0..self.sectors.len())
                    .flat_map(|s| [0.0, 0.3, 0.7].map(|t| angular.value(&mode, k, s, t).norm()));
                values.fold(0.0, f64::max)
            };
            let largest = (0..self.components).map(size).fold(0.0, f64::max);
            let phases = if mode.exponent.im.abs() > 1e-5 { 2 } else { 1 };
            for k in (0..self.components).filter(|&k| size(k) > 1e-6 * largest) {
                let [real, imaginary] =
                    [false, true].map(|part| self.fit(&angular, &mode, k, part, size(k)));
                let turned = [
                    imaginary.clone(),
                    real.iter().map(|a| a.iter().map(|a| -a).collect()).collect(),
                ];
                let (exponent, twist) =
                    (mode.exponent.re, if phases == 2 { mode.exponent.im } else { 0.0 });
                functions.extend(
                    [[real, imaginary], turned].into_iter().take(phases).map(|parts| Singular {
                        exponent,
                        twist,
                        parts,
                    }),
                );
            }
        }
        functions
    }

    /// The amplitudes in each sector, by least squares with as few waves as will do.
    fn fit(
        &self,
        angular: &Angular,
        mode: &Mode,
        k: usize,
        imaginary: bool,
        size: f64,
    ) -> Vec<Vec<f64>> {
        const POINTS: usize = 24;
        let waves = waves(mode.exponent.re.max(FLAT));
        let in_sector = |s: usize| {
            let share = |p: usize| 0.5 - 0.5 * (PI * p as f64 / (POINTS - 1) as f64).cos();
            let value = |p| angular.value(mode, k, s, share(p)) / size;
            let values: Vec<_> =
                (0..POINTS).map(|p| if imaginary { value(p).im } else { value(p).re }).collect();
            let mut amplitudes = Vec::new();
            for count in [2, 4, 6] {
                let wave = |j: usize, p| {
                    (waves[j].0 * (share(p) - 0.5) * self.sectors[s].angle - waves[j].1).cos()
                };
                let basis = Matrix::from_fn(count, POINTS, wave);
                let mut normal = basis.times(&basis.transposed());
                (0..count).for_each(|j| normal[(j, j)] *= 1.0 + 1e-9);
                let right: Vec<_> =
                    (0..count).map(|j| crate::linear::dot(basis.row(j), &values)).collect();
                let Some(factors) = Cholesky::new(normal) else { break };
                amplitudes = factors.solve(&right);
                let miss = |p: usize| {
                    values[p] - (0..count).map(|j| amplitudes[j] * basis[(j, p)]).sum::<f64>()
                };
                if (0..POINTS).all(|p| miss(p).abs() < FITTED) {
                    break;
                }
            }
            amplitudes
        };
        (0..self.sectors.len()).map(in_sector).collect()
    }

    /// Records a singular function at this `radius` and this `angle` from the bisector. If it is to
    /// be `closed`, it is continued through the angles that the wedge leaves out, and has no cut.
    pub(super) fn record(
        &self,
        function: &Singular,
        [radius, angle]: [Expr; 2],
        closed: bool,
    ) -> Expr {
        let part = |k: usize| self.angular(function.exponent, &function.parts[k], angle, closed);
        let turn = function.twist * radius.max(f64::MIN_POSITIVE).ln();
        let twisted = if function.twist == 0.0 {
            part(0)
        } else {
            turn.cos() * part(0) - turn.sin() * part(1)
        };
        radius.pow(function.exponent) * twisted
    }

    fn angular(&self, exponent: f64, amplitudes: &[Vec<f64>], angle: Expr, closed: bool) -> Expr {
        let (waves, half) = (waves(exponent.max(FLAT)), 0.5 * self.angle());
        // The value in sector `s` at `from` its middle, or the slope there.
        let at = |s: usize, from: Expr, slope: bool| -> Expr {
            let wave = |(&amplitude, (frequency, phase)): (&f64, (f64, f64))| match slope {
                false => amplitude * (frequency * from - phase).cos(),
                true => -amplitude * frequency * (frequency * from - phase).sin(),
            };
            amplitudes[s].iter().zip(waves).map(wave).sum()
        };
        if !closed {
            return at(0, angle, false);
        }
        // The sum of the changes across the sectors so far, which is continuous whatever the fits.
        let end =
            |s: usize, side: f64, slope| at(s, (0.5 * side * self.sectors[s].angle).into(), slope);
        let (first, last) = (end(0, -1.0, false), self.sectors.len() - 1);
        let (mut value, mut change, mut start) = (first, Expr::from(0.0), -half);
        for (s, sector) in self.sectors.iter().enumerate() {
            let from = (angle - (start + 0.5 * sector.angle))
                .max(-0.5 * sector.angle)
                .min(0.5 * sector.angle);
            value += at(s, from, false) - end(s, -1.0, false);
            change += end(s, 1.0, false) - end(s, -1.0, false);
            start += sector.angle;
        }
        if self.ends.is_none() {
            return value - change * (angle * TAU.recip());
        }
        // Hermite's cubic, from the second wall round to the first.
        let void = TAU - 2.0 * half;
        let t = (angle.lt(0.0).select(angle + TAU, angle) - half) * void.recip();
        let slopes = (1.0 - t) * end(last, 1.0, true) - t * end(0, -1.0, true);
        let across =
            first + change * (1.0 - t * t * (3.0 - 2.0 * t)) + void * t * (1.0 - t) * slopes;
        angle.abs().le(half).select(value, across)
    }
}

/// The distance of `x` from `origin`, and its angle from `axis`.
pub(super) fn polar(origin: [f64; 2], axis: [f64; 2], x: [Expr; 2]) -> [Expr; 2] {
    let (dx, dy) = (x[0] - origin[0], x[1] - origin[1]);
    [(dx * dx + dy * dy).sqrt(), (dy * axis[0] - dx * axis[1]).atan2(dx * axis[0] + dy * axis[1])]
}

pub(super) fn cartesian(radius: Expr, angle: Expr) -> [Expr; 2] {
    [radius * angle.cos(), radius * angle.sin()]
}

/// How far a ray goes before it is in the domain, if it ever is.
pub(super) fn free_run(domain: &Domain, from: &[f64], direction: &[f64]) -> Option<f64> {
    const STEPS: i32 = 4000;
    // Short runs are found by steps that grow, and long ones by even steps.
    let near = (0..200).map(|n| 1.05f64.powi(n - 200) / f64::from(STEPS));
    let shares = near.chain((1..=STEPS).map(|n| f64::from(n) / f64::from(STEPS)));
    let mut distances =
        shares.map(|share| share * domain.diameter()).filter(|&t| t > 1e3 * domain.tolerance());
    distances.find(|t| {
        domain.holds(&from.iter().zip(direction).map(|(x, d)| x + t * d).collect::<Vec<_>>())
    })
}
