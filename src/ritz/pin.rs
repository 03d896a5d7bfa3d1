//! Fixing what the energy leaves free, such as a constant or a rigid motion.

use super::assemble::System;
use super::newton::Pass;
use crate::linear::{Matrix, dot, symmetric};

impl Pass<'_> {
    /// Finds the affine functions z that cost no energy, such as a rigid motion, and adds a multiple
    /// of (∫ u·z)² to the system for each. Returns each z, and the coefficients of ∫ u·z.
    pub(super) fn pin(&self, system: &mut System, coefficients: &Matrix) -> Vec<(Matrix, Matrix)> {
        /// An energy below this share of its terms is rounding.
        const ROUNDING: f64 = 1e-12;
        let (count, affine, hessian) =
            (coefficients.rows(), self.space.affine, &mut system.hessian);
        let is_tried =
            |&i: &usize| self.ritz.is_quadratic || i < count && self.ritz.floating.contains(&i);
        let tried: Vec<_> = (0..count * affine)
            .filter(is_tried)
            .filter(|_| !self.space.problem.has_transform())
            .collect();
        let scale = |i: usize| {
            if hessian[(i, i)] == 0.0 { 1.0 } else { hessian[(i, i)].abs().sqrt().recip() }
        };
        let scales: Vec<_> = tried.iter().map(|&i| scale(i)).collect();
        let entry = |a: usize, b: usize| {
            scales[a] * hessian[(tried[a.max(b)], tried[a.min(b)])] * scales[b]
        };
        let (energies, vectors) = symmetric(&Matrix::from_fn(tried.len(), tried.len(), entry));
        let mut modes: Vec<(Matrix, Matrix)> = Vec::new();
        for null in (0..tried.len()).filter(|&null| energies[null].abs() < ROUNDING) {
            let mut mode = Matrix::zeros(count, self.space.len());
            tried
                .iter()
                .enumerate()
                .for_each(|(a, &i)| mode[(i % count, i / count)] = scales[a] * vectors[(null, a)]);
            for (other, moments) in &modes {
                let overlap = dot(moments.data(), mode.data()) / dot(moments.data(), other.data());
                mode.data_mut()
                    .iter_mut()
                    .zip(other.data())
                    .for_each(|(z, other)| *z -= overlap * other);
            }
            let moments =
                Matrix::from_fn(count, affine, |k, j| mode[(k, j)]).times(&system.moments);
            let weight = self.ritz.norm.least_eigenvalue / dot(moments.data(), mode.data());
            let (flat, excess) =
                (moments.transposed().to_rows(), dot(moments.data(), coefficients.data()));
            for (i, &moment) in flat.iter().enumerate() {
                system.gradient[i] += weight * excess * moment;
                hessian.row_mut(i)[..=i]
                    .iter_mut()
                    .zip(&flat)
                    .for_each(|(entry, other)| *entry += weight * moment * other);
            }
            modes.push((mode, moments));
        }
        modes
    }
}
