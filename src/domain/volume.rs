//! The volume of a domain, and whether it has any.

use super::primitive::Primitive;
use super::{Domain, Patch};
use crate::{Error, Result};

impl Domain {
    /// The volume |Ω|: a length in 1-D, an area in 2-D.
    ///
    /// It is exact for a box, a ball, a concentric shell, a box less a few boxes, and everything
    /// in 1-D and 2-D without a custom shape. Otherwise it is an estimate from a fixed set of
    /// Sobol points.
    pub fn volume(&self) -> f64 {
        *self.0.volume.get_or_init(|| match self.dim() {
            _ if self.0.cover.is_exact() => self.cover_volume(),
            1 => self.length(),
            2 if !self.has_custom_shape() => self.area(),
            _ => self.cover_volume() * self.counted_share(usize::MAX),
        })
    }

    pub(crate) fn has_custom_shape(&self) -> bool {
        self.0.shapes.iter().any(|shape| matches!(**shape, Primitive::Custom(..)))
    }

    /// Σ x n over the end points.
    fn length(&self) -> f64 {
        let term = |sheet: &super::Sheet| {
            let Patch::End { x, normal } = sheet.patch else { return None };
            Some((x - self.lower()[0]) * normal * self.facing(sheet, &[x], &[normal])?.sign())
        };
        self.sheets().iter().filter_map(term).sum()
    }

    /// The share of a fixed sample that `place` counts, stopping at `enough` points.
    fn counted_share(&self, enough: usize) -> f64 {
        let count = ((1 << 23) / self.cover_dim().next_power_of_two()).min(1 << 18);
        let (mut x, mut counted) = (vec![0.0; self.dim()], 0);
        for_unit_points(count, self.cover_dim(), |unit| {
            counted += usize::from(self.place(unit, &mut x));
            counted < enough
        });
        counted as f64 / count as f64
    }

    /// The domain, if points can be drawn from it and weighted. `what` names it in an error.
    pub(super) fn checked(self, what: &str) -> Result<Self> {
        // The margin leaves room for the measure of the boundary.
        if !(1e-300..1e303).contains(&self.cover_volume()) {
            return Err(Error::Domain(format!(
                "the volume of {what} is beyond the range of f64; choose units that bring its \
                 size nearer to 1"
            )));
        }
        if self.0.cover.is_exact() || self.counted_share(1) > 0.0 {
            return Ok(self);
        }
        Err(Error::Domain(format!(
            "{what} is empty, or so thin that no sampled point falls in it; check the positions \
             and sizes of its shapes"
        )))
    }
}

/// Visits a fixed sequence of `count` Sobol points in (0, 1)^`dim` while `visit` returns true.
pub(super) fn for_unit_points(count: usize, dim: usize, mut visit: impl FnMut(&[f64]) -> bool) {
    let mut unit = vec![0.0; dim];
    for index in 0..count as u32 {
        for (set, four) in (0..).zip(unit.chunks_mut(4)) {
            // One seed serves 2¹⁶ points and 64 sets of four dimensions.
            let seed = (index >> 16 << 16) + set / 64;
            let sample = sobol_burley::sample_4d(index & 0xffff, set % 64, seed);
            for (u, sample) in four.iter_mut().zip(sample) {
                *u = f64::from(sample) + 0.5 * f64::from(f32::EPSILON);
            }
        }
        if !visit(&unit) {
            return;
        }
    }
}
