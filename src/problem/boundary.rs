//! Boundary conditions, and the points that their formulas see.

use std::ops::Deref;

use crate::tape::{Expr, Function, Vector, grad};
use crate::{Domain, Result};

/// A point x of the boundary, with its outward normal. It dereferences to the [`Vector`] x.
#[derive(Clone, Debug)]
pub struct BoundaryPoint {
    x: Vector,
    normal: Vector,
    domain: Domain,
}

impl BoundaryPoint {
    /// The outward unit normal.
    pub fn normal(&self) -> &Vector {
        &self.normal
    }

    /// 1 where `a` = `b`, allowing for rounding relative to the domain's size; 0 elsewhere.
    pub fn equals(&self, a: impl Into<Expr>, b: impl Into<Expr>) -> Expr {
        equals(&self.domain, &self.x, &self.normal, a.into(), b.into())
    }

    /// From the point's coordinates and then the normal's.
    pub(crate) fn new(domain: &Domain, site: &[Expr]) -> Self {
        let (x, normal) = site.split_at(domain.dim());
        Self { x: x.into(), normal: normal.into(), domain: domain.clone() }
    }

    /// Records a function of (x, n).
    pub(crate) fn record<R: Into<Vector>>(
        domain: &Domain,
        body: impl FnOnce(&Self) -> R,
    ) -> Result<Function> {
        Function::new(2 * domain.dim(), |site| body(&Self::new(domain, site)))
    }
}

impl Deref for BoundaryPoint {
    type Target = Vector;

    fn deref(&self) -> &Vector {
        &self.x
    }
}

/// Whether `a` and `b` differ by no more than rounding in `x`, in `normal` (which may be empty)
/// or in themselves would explain.
pub(crate) fn equals(domain: &Domain, x: &[Expr], normal: &[Expr], a: Expr, b: Expr) -> Expr {
    let slope = |by: &[Expr]| grad(a - b, by).iter().map(|d| d.abs()).sum::<Expr>();
    let moved = (4.0 * domain.tolerance() * slope(x)) + 1e-9 * slope(normal);
    // A slope may be infinite, as that of √x at 0.
    let moved = moved.lt(f64::INFINITY).select(moved, 0.0);
    (a - b).abs().le(moved + 16.0 * f64::EPSILON * (a.abs() + b.abs()))
}

/// What holds on one part of the boundary. Each function takes (x, n).
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    /// u = g. The function gives g for each unknown.
    Dirichlet(Function),
    /// Outward flux + αu = g. The function gives α for each unknown, and then g for each.
    Flux(Function),
    /// The same, but u = g for the unknowns that are marked.
    Partial(Function, Vec<bool>),
    /// u·n = g, and no traction along the wall. The function gives g.
    Normal(Function),
}

impl Condition {
    pub(crate) fn data(&self) -> &Function {
        let (Self::Dirichlet(data)
        | Self::Flux(data)
        | Self::Partial(data, _)
        | Self::Normal(data)) = self;
        data
    }

    /// Whether it prescribes every unknown.
    pub(crate) fn is_dirichlet(&self) -> bool {
        matches!(self, Self::Dirichlet(_))
    }

    /// Whether it prescribes anything.
    pub(crate) fn is_held(&self) -> bool {
        !matches!(self, Self::Flux(_))
    }

    /// Whether the flux of component `k` is what the data say.
    pub(crate) fn is_open(&self, k: usize) -> bool {
        match self {
            Self::Partial(_, held) => !held[k % held.len()],
            _ => !self.is_held(),
        }
    }

    /// What tells it from the other kinds in a fingerprint, beside [`is_dirichlet`](Self::is_dirichlet).
    #[cfg(feature = "files")]
    pub(crate) fn mark(&self) -> String {
        match self {
            Self::Partial(_, held) => format!("{held:?}"),
            Self::Normal(_) => "normal".into(),
            _ => String::new(),
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Dirichlet(_) => "Dirichlet",
            Self::Flux(_) => "Neumann or Robin",
            Self::Partial(..) => "partly Dirichlet",
            Self::Normal(_) => "normal displacement",
        }
    }
}
