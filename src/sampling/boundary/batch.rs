//! Labelling batches of points of a sheet with their part.

use super::Classify;
use crate::domain::{Domain, Facing, Patch, Sheet};

/// What a point of the boundary is.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Label {
    pub(super) part: usize,
    pub(super) facing: Facing,
}

/// A boundary and the way that it is divided.
pub(super) struct Survey<'a> {
    pub(super) domain: &'a Domain,
    pub(super) periodic: &'a [usize],
    pub(super) parts: usize,
    pub(super) classify: &'a Classify<'a>,
}

impl Survey<'_> {
    /// Whether `patch` is a face of the bounding box that is joined to the opposite one.
    pub(super) fn is_periodic(&self, patch: &Patch) -> bool {
        patch.plane().is_some_and(|(axis, level)| {
            let sides = [self.domain.lower()[axis], self.domain.upper()[axis]];
            self.periodic.contains(&axis) && sides.contains(&level)
        })
    }

    /// For each of the `count` rows of parameters in `units`: its label, if it is boundary, and
    /// the patch's measure per unit of parameters. A `known` facing is taken to hold for all.
    pub(super) fn label(
        &self,
        sheet: &Sheet,
        known: Option<Facing>,
        count: usize,
        units: &[f64],
    ) -> Vec<(Option<Label>, f64)> {
        let (dim, width) = (self.domain.dim(), sheet.patch.dim());
        let (mut x, mut n) = (vec![0.0; dim], vec![0.0; dim]);
        let (mut points, mut normals) = (Vec::new(), Vec::new());
        let mut found = Vec::with_capacity(count);
        for row in 0..count {
            let density = sheet.patch.at(&units[row * width..][..width], &mut x, &mut n);
            let facing = known.or_else(|| self.domain.facing(sheet, &x, &n));
            if let Some(facing) = facing {
                orient(&mut n, facing);
                points.extend_from_slice(&x);
                normals.extend_from_slice(&n);
            }
            found.push((facing, density));
        }
        let parts = if points.is_empty() { vec![] } else { (self.classify)(&points, &normals) };
        let mut parts = parts.into_iter();
        // A missing answer is a part that does not exist, which the survey reports.
        let mut label = |facing| Label { part: parts.next().unwrap_or(self.parts), facing };
        found.into_iter().map(|(facing, density)| (facing.map(&mut label), density)).collect()
    }
}

/// Turns a patch's normal outward, leaving no negative zero.
pub(super) fn orient(normal: &mut [f64], facing: Facing) {
    if facing == Facing::Inward {
        normal.iter_mut().for_each(|n| *n = 0.0 - *n);
    }
}

/// The stream of random numbers of the `index`-th patch. Opposite faces of a box share one.
pub(super) fn stream(patch: &Patch, index: usize) -> u64 {
    patch.plane().map_or(u64::MAX - index as u64, |(axis, _)| axis as u64)
}
