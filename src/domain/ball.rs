//! Balls and spheres in two or more dimensions.

use std::f64::consts::TAU;

use super::cuboid::Cuboid;

/// The points with |x − centre| ≤ radius.
#[derive(Clone, Debug)]
pub(crate) struct Ball {
    pub(super) centre: Vec<f64>,
    pub(super) radius: f64,
}

impl Ball {
    pub(super) fn bounds(&self) -> Cuboid {
        Cuboid::from_sides(self.centre.iter().map(|c| (c - self.radius, c + self.radius)))
    }

    /// V₀ = 1, V₁ = 2r, and V_d = V_(d−2) · 2πr² / d.
    pub(super) fn volume(&self) -> f64 {
        let (dim, r) = (self.centre.len(), self.radius);
        let start = if dim % 2 == 1 { 2.0 * r } else { 1.0 };
        (2 + dim % 2..=dim).step_by(2).fold(start, |volume, d| volume * (TAU * r * r / d as f64))
    }

    /// The measure of the sphere, d V / r.
    pub(super) fn area(&self) -> f64 {
        self.volume() / self.radius * self.centre.len() as f64
    }

    /// |x − centre|.
    pub(super) fn distance(&self, x: &[f64]) -> f64 {
        self.centre.iter().zip(x).map(|(c, x)| (x - c) * (x - c)).sum::<f64>().sqrt()
    }

    pub(super) fn direction_dim(&self) -> usize {
        direction_dim(self.centre.len())
    }

    /// The ball on the rim where the two spheres meet, if it holds all that the balls share.
    pub(super) fn around_lens(&self, other: &Self) -> Option<Self> {
        let gap = self.distance(&other.centre);
        // The plane of the rim lies this far from the first centre, towards the second.
        let along = (gap * gap + self.radius.powi(2) - other.radius.powi(2)) / (2.0 * gap);
        (0.0 <= along && along <= gap && along < self.radius).then(|| {
            let between = |(a, b): (&f64, &f64)| a + along / gap * (b - a);
            let centre = self.centre.iter().zip(&other.centre).map(between).collect();
            Self { centre, radius: (self.radius.powi(2) - along * along).sqrt() }
        })
    }
}

pub(crate) fn unit_ball_volume(dim: usize) -> f64 {
    Ball { centre: vec![0.0; dim], radius: 1.0 }.volume()
}

/// The number of coordinates that [`direction`] reads.
pub(crate) fn direction_dim(dim: usize) -> usize {
    if dim <= 3 { dim - 1 } else { dim.next_multiple_of(2) }
}

/// Maps a uniform point of the unit cube smoothly to a uniform unit vector `n`.
pub(crate) fn direction(unit: &[f64], n: &mut [f64]) {
    match n {
        [x, y] => (*y, *x) = (TAU * unit[0]).sin_cos(),
        // Archimedes: the height of a uniform point of the sphere is uniform.
        [x, y, z] => {
            let ring = 2.0 * (unit[0] * (1.0 - unit[0])).sqrt();
            let (sin, cos) = (TAU * unit[1]).sin_cos();
            (*x, *y, *z) = (ring * cos, ring * sin, 2.0 * unit[0] - 1.0);
        }
        // Independent normal coordinates, in pairs by the Box–Muller map, have no favoured direction.
        _ => {
            for (pair, u) in n.chunks_mut(2).zip(unit.chunks_exact(2)) {
                let length = (-(1.0 - u[0]).ln()).max(1e-200).sqrt();
                let (sin, cos) = (TAU * u[1]).sin_cos();
                pair.iter_mut().zip([cos, sin]).for_each(|(n, along)| *n = length * along);
            }
            let scale = n.iter().map(|n| n * n).sum::<f64>().sqrt().recip();
            n.iter_mut().for_each(|n| *n *= scale);
        }
    }
}
