//! Which points of the shapes' boundaries are boundary of the domain.

use std::sync::Arc;

use super::plane::{Segment, cross};
use super::{Domain, Patch};

/// A patch of one of the shapes, or one face of a slit. All, some or none of it is boundary.
#[derive(Clone)]
pub(crate) struct Sheet {
    pub(crate) patch: Patch,
    pub(super) owner: Owner,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    Shape(usize),
    Slit(usize),
}

/// Which way the normal of a patch points, as seen from the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Facing {
    Outward,
    Inward,
}

impl Facing {
    /// The factor that makes the patch's normal the outward one.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Outward { 1.0 } else { -1.0 }
    }
}

impl Domain {
    /// Everything that may be boundary.
    pub(crate) fn sheets(&self) -> Vec<Sheet> {
        let mut sheets = Vec::new();
        for (k, shape) in self.0.shapes.iter().enumerate() {
            let patches = Patch::all_of(shape, &self.0.bounds, self.tolerance()).into_iter();
            sheets.extend(patches.map(|patch| Sheet { patch, owner: Owner::Shape(k) }));
        }
        for (k, &slit) in self.0.slits.iter().enumerate() {
            // Enough to put each face on its own side, yet still equal to the slit up to rounding.
            let face = |segment| Patch::edge(segment, 0.5 * self.tolerance());
            let faces = [slit, slit.reversed()].map(face);
            sheets.extend(faces.map(|patch| Sheet { patch, owner: Owner::Slit(k) }));
        }
        sheets
    }

    /// How the point `x` of `sheet`, with the patch's normal `n`, faces if it is boundary: that
    /// is, if the domain lies on just one side. Where sheets coincide, the first has the point.
    pub(crate) fn facing(&self, sheet: &Sheet, x: &[f64], n: &[f64]) -> Option<Facing> {
        let k = match sheet.owner {
            Owner::Shape(_) if self.0.shapes.len() == 1 => return Some(Facing::Outward),
            Owner::Shape(k) => k,
            Owner::Slit(k) => return self.is_cut(k, x, n).then_some(Facing::Outward),
        };
        let (tree, shapes) = (&self.0.tree, &self.0.shapes);
        let sides = self.either_side(x, n);
        let (behind, ahead) = sides.split_at(x.len());
        let inside = |x: &[f64], held| tree.holds_given(x, &shapes[k], held);
        let facing = match (inside(behind, true), inside(ahead, false)) {
            (true, false) => Facing::Outward,
            (false, true) => Facing::Inward,
            _ => return None,
        };
        let is_taken = shapes[..k].iter().any(|earlier| {
            Arc::ptr_eq(earlier, &shapes[k]) || earlier.holds(behind) != earlier.holds(ahead)
        });
        (!is_taken).then_some(facing)
    }

    /// Whether slit `k` is the first to part the domain at `x`.
    fn is_cut(&self, k: usize, x: &[f64], n: &[f64]) -> bool {
        let (tree, slits) = (&self.0.tree, &self.0.slits);
        let runs_along = |slit: Segment| {
            let sine = cross(slit.normal(), [n[0], n[1]]);
            slit == slits[k]
                || (slit.distance([x[0], x[1]]) <= self.tolerance() && sine.abs() < 1e-6)
        };
        let is_parted = |side: &[f64]| {
            tree.holds(side) && !tree.decide(&|shape| shape.holds(side), &runs_along)
        };
        self.either_side(x, n).chunks(2).all(is_parted)
            && !slits[..k].iter().any(|&s| runs_along(s))
    }

    /// The points x − εn and x + εn in a row, with ε just beyond rounding.
    fn either_side(&self, x: &[f64], n: &[f64]) -> Vec<f64> {
        let step = 2.0 * self.tolerance();
        let moved = |by: f64| x.iter().zip(n).map(move |(x, n)| x + by * n);
        moved(-step).chain(moved(step)).collect()
    }
}
