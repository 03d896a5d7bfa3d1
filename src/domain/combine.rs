//! Union, intersection, difference and slits.

use std::ops::{BitAnd, BitOr, Sub};

use super::construct::{check_limit, planar};
use super::cover::Cover;
use super::cuboid::Cuboid;
use super::plane::Segment;
use super::primitive::Primitive;
use super::tree::{Node, Operation, point};
use super::{Domain, Geometry, MAX_SHAPES, MAX_VERTICES};
use crate::{Error, Result};

impl Domain {
    /// The points in either domain, also written `a | b`. A shared edge is not boundary.
    pub fn union(&self, other: &Self) -> Result<Self> {
        self.check_joinable(other)?;
        let bounds = self.0.bounds.hull(&other.0.bounds);
        let cover = self.0.cover.union(&other.0.cover);
        self.join(Operation::Union, other, bounds, cover).checked("the union")
    }

    /// The points in both domains, also written `a & b`. An empty result is an error.
    pub fn intersection(&self, other: &Self) -> Result<Self> {
        const WHAT: &str = "the intersection";
        self.check_joinable(other)?;
        let bounds = self.0.bounds.overlap(&other.0.bounds).ok_or_else(|| {
            Error::Domain(format!("{WHAT} is empty, because its shapes do not overlap"))
        })?;
        if self.is_box() && other.is_box() {
            return Self::single(Primitive::Cuboid(bounds), WHAT);
        }
        let mut cover = other.0.cover.loosened().or_smaller(self.0.cover.loosened());
        if let (Some(Primitive::Ball(a)), Some(Primitive::Ball(b))) =
            (self.0.tree.as_shape(), other.0.tree.as_shape())
            && let Some(lens) = a.around_lens(b)
        {
            cover = cover.or_smaller(Cover::of(&Primitive::Ball(lens)).loosened());
        }
        self.join(Operation::Intersection, other, bounds, cover).checked(WHAT)
    }

    /// The points in this domain and not in `other`, also written `a - b`. An empty result is an
    /// error.
    pub fn difference(&self, other: &Self) -> Result<Self> {
        const WHAT: &str = "the difference";
        self.check_joinable(other)?;
        let cover = match other.0.tree.as_shape() {
            Some(hole) => self.0.cover.without(hole),
            None => self.0.cover.loosened(),
        };
        let bounds = cover.bounds().and_then(|b| b.overlap(&self.0.bounds)).ok_or_else(|| {
            Error::Domain(format!("{WHAT} is empty, because what is removed covers everything"))
        })?;
        self.join(Operation::Difference, other, bounds, cover).checked(WHAT)
    }

    /// This 2-D domain cut along the segment from `p` to `q`. The cut has no width, and both its
    /// faces are boundary. A slit that cuts nothing is an error.
    pub fn slit(&self, p: impl AsRef<[f64]>, q: impl AsRef<[f64]>) -> Result<Self> {
        let Geometry { tree, shapes, slits, bounds, cover, .. } = &*self.0;
        if self.dim() != 2 {
            let reason = format!("a slit needs a 2-D domain, and this one is {}-D", self.dim());
            return Err(Error::Domain(reason));
        }
        check_limit(SHAPES, shapes.len() + slits.len() + 1, MAX_SHAPES)?;
        let end = |x: &[f64]| planar("an end of the slit", x);
        let slit = Segment { p: end(p.as_ref())?, q: end(q.as_ref())? };
        let (tree, slits) = (Node::Slit(tree.clone(), slit), [&slits[..], &[slit]].concat());
        let cut = Self::assemble(tree, shapes.clone(), slits, bounds.clone(), cover.clone());
        if slit.length() > self.tolerance() && cut.last_slit_cuts() {
            return Ok(cut);
        }
        Err(Error::Domain(format!(
            "the slit from {} to {} cuts nothing; it must pass through the interior",
            point(&slit.p),
            point(&slit.q)
        )))
    }

    fn check_joinable(&self, other: &Self) -> Result<()> {
        if self.dim() != other.dim() {
            let (a, b) = (self.dim(), other.dim());
            return Err(Error::Domain(format!(
                "a {a}-D shape cannot be combined with a {b}-D one; give both the same dimension"
            )));
        }
        let shapes = self.0.shapes.iter().chain(&other.0.shapes);
        let slits = self.0.slits.len() + other.0.slits.len();
        check_limit(SHAPES, shapes.clone().count() + slits, MAX_SHAPES)?;
        check_limit("polygon vertices", shapes.map(|s| s.vertex_count()).sum(), MAX_VERTICES)
    }

    fn join(&self, operation: Operation, other: &Self, bounds: Cuboid, cover: Cover) -> Self {
        let (a, b) = (&*self.0, &*other.0);
        let tree = Node::Join(operation, a.tree.clone(), b.tree.clone());
        let cover = cover.or_smaller(Cover::of(&Primitive::Cuboid(bounds.clone())).loosened());
        let shapes = [&a.shapes[..], &b.shapes].concat();
        Self::assemble(tree, shapes, [&a.slits[..], &b.slits].concat(), bounds, cover)
    }
}

const SHAPES: &str = "shapes and slits in one domain";

/// Implements an operator for every pairing of owned and borrowed domains.
macro_rules! operator {
    ($Trait:ident, $name:ident, $method:ident) => {
        operator!($Trait, $name, $method, Domain, Domain);
        operator!($Trait, $name, $method, Domain, &Domain);
        operator!($Trait, $name, $method, &Domain, Domain);
        operator!($Trait, $name, $method, &Domain, &Domain);
    };
    ($Trait:ident, $name:ident, $method:ident, $Left:ty, $Right:ty) => {
        impl $Trait<$Right> for $Left {
            type Output = Result<Domain>;

            fn $name(self, other: $Right) -> Result<Domain> {
                self.$method(&other)
            }
        }
    };
}

operator!(BitOr, bitor, union);
operator!(BitAnd, bitand, intersection);
operator!(Sub, sub, difference);
