//! Densities in closed form, about a small feature of the data.

use std::f64::consts::TAU;

use crate::Domain;
use crate::domain::{direction, direction_dim, unit_ball_volume};

/// A density that depends on y = (x − centre)/radii along some axes, and is uniform across the
/// domain's bounding box along the others, where the radius is infinite.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Focus {
    /// The axis, the centre and the radius.
    pub axes: Vec<(usize, f64, f64)>,
    pub profile: Profile,
}

/// The first two put half of their points evenly within ρ = 1, and the rest evenly in log ρ from
/// there to the domain's size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Profile {
    /// ρ = |y|.
    Round,
    /// ρ = max |yᵢ|.
    Square,
    /// y is a standard normal vector.
    Normal,
}

impl Focus {
    /// Whether a stored one can be of this dimension.
    #[cfg(feature = "io")]
    pub(crate) fn fits(&self, dim: usize) -> bool {
        (1..=dim).contains(&self.axes.len())
            && self.axes.iter().all(|own| own.0 < dim && own.2 > 0.0)
    }

    /// The number of coordinates that [`place`](Self::place) reads.
    pub(super) fn unit_dim(dim: usize) -> usize {
        2 * dim + 2
    }

    /// The same along every axis but this one, if it has another.
    pub(crate) fn without(&self, axis: usize) -> Option<Self> {
        let axes: Vec<_> = self.axes.iter().copied().filter(|own| own.0 != axis).collect();
        (!axes.is_empty()).then_some(Self { axes, profile: self.profile })
    }

    /// Maps a uniform point of the unit cube to `x`, which need not be in the domain.
    pub(super) fn place(&self, domain: &Domain, unit: &[f64], x: &mut [f64]) {
        let (count, (own, others)) = (self.axes.len(), unit.split_at(unit.len() - x.len()));
        (0..x.len()).for_each(|i| x[i] = domain.lower()[i] + others[i] * domain.width(i));
        let mut y = vec![0.0; count];
        let distance = match own[0] {
            t if t < 0.5 => (2.0 * t).powf(1.0 / count as f64),
            t => self.reach(domain).powf(2.0 * t - 1.0),
        };
        match self.profile {
            Profile::Normal => {
                // The map of Box and Muller.
                for (pair, u) in y.chunks_mut(2).zip(own.chunks_exact(2)) {
                    let (length, (sin, cos)) = ((-2.0 * u[0].ln()).sqrt(), (TAU * u[1]).sin_cos());
                    pair.iter_mut().zip([cos, sin]).for_each(|(y, along)| *y = length * along);
                }
            }
            Profile::Round if count > 1 => {
                direction(&own[1..=direction_dim(count)], &mut y);
                y.iter_mut().for_each(|y| *y *= distance);
            }
            _ => {
                // A uniform point of the cube, moved along its ray.
                y.iter_mut().zip(&own[1..]).for_each(|(y, u)| *y = 2.0 * u - 1.0);
                let largest = y.iter().fold(0.0, |largest: f64, y| largest.max(y.abs()));
                y.iter_mut().for_each(|y| *y *= distance / largest);
            }
        }
        self.axes
            .iter()
            .zip(y)
            .for_each(|(&(axis, centre, radius), y)| x[axis] = centre + radius * y);
    }

    /// The density at each of the `points`, which come one after another.
    pub(super) fn densities(&self, domain: &Domain, points: &[f64]) -> Vec<f64> {
        let (dim, count, reach) = (domain.dim(), self.axes.len(), self.reach(domain));
        let extent =
            |i: usize| self.axes.iter().find(|own| own.0 == i).map_or(domain.width(i), |own| own.2);
        let volume = (0..dim).map(extent).product::<f64>()
            * match self.profile {
                Profile::Round => unit_ball_volume(count),
                Profile::Square => 2f64.powi(count as i32),
                Profile::Normal => TAU.powf(0.5 * count as f64),
            };
        let density = |x: &[f64]| {
            let y =
                self.axes.iter().map(|&(axis, centre, radius)| ((x[axis] - centre) / radius).abs());
            let distance = match self.profile {
                Profile::Square => y.fold(0.0, f64::max),
                _ => y.map(|y| y * y).sum::<f64>().sqrt(),
            };
            match self.profile {
                Profile::Normal => (-0.5 * distance * distance).exp(),
                _ if distance <= 1.0 => 0.5,
                _ if distance <= reach => {
                    0.5 / (count as f64 * reach.ln() * distance.powi(count as i32))
                }
                _ => 0.0,
            }
        };
        points.chunks_exact(dim).map(|x| density(x) / volume).collect()
    }

    /// The largest ρ.
    fn reach(&self, domain: &Domain) -> f64 {
        self.axes
            .iter()
            .map(|&(axis, _, radius)| 0.5 * domain.width(axis) / radius)
            .fold(2.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Density, Sequence};

    #[test]
    fn weights_are_unbiased_and_a_small_feature_is_met() {
        for (dim, count) in [(1, 1), (3, 2), (3, 3), (12, 12)] {
            for profile in [Profile::Round, Profile::Square, Profile::Normal] {
                let domain = Domain::cube(dim, -1.0, 1.0).unwrap();
                let focus = Focus { axes: (0..count).map(|i| (i, 0.2, 0.01)).collect(), profile };
                let sample =
                    Density::uniform(&domain).focused(&[focus]).draw(1 << 16, Sequence::Sobol, 1);
                // A Gaussian that is about as wide as the focus.
                let width =
                    if profile == Profile::Round { 0.01 / (count as f64).sqrt() } else { 0.008 };
                let bell = |x: &[f64]| -> f64 {
                    let factor =
                        |x: &f64| (-0.5 * ((x - 0.2) / width).powi(2)).exp() / width / TAU.sqrt();
                    x[..count].iter().map(factor).product::<f64>() / 2f64.powi((dim - count) as i32)
                };
                let mass: f64 = sample.terms(sample.points.chunks(dim).map(bell)).iter().sum();
                let volume = sample.weights.iter().sum::<f64>() / domain.volume();
                assert!(
                    (mass - 1.0).abs() < 0.03 && (volume - 1.0).abs() < 0.01,
                    "{dim} {profile:?} {mass}"
                );
            }
        }
    }
}
