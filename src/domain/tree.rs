//! The expression that builds a domain from shapes, and its text.

use std::fmt;
use std::sync::Arc;

use super::plane::Segment;
use super::primitive::Primitive;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Union,
    Intersection,
    Difference,
}

pub(super) enum Node {
    Shape(Arc<Primitive>),
    Join(Operation, Arc<Node>, Arc<Node>),
    Slit(Arc<Node>, Segment),
}

impl Node {
    pub(super) fn as_shape(&self) -> Option<&Primitive> {
        if let Self::Shape(shape) = self { Some(shape) } else { None }
    }

    /// Membership of a point, given which shapes hold it and which slits pass through it.
    pub(super) fn decide(
        &self,
        in_shape: &impl Fn(&Primitive) -> bool,
        on_slit: &impl Fn(Segment) -> bool,
    ) -> bool {
        let holds = |node: &Self| node.decide(in_shape, on_slit);
        match self {
            Self::Shape(shape) => in_shape(shape),
            Self::Join(Operation::Union, a, b) => holds(a) || holds(b),
            Self::Join(Operation::Intersection, a, b) => holds(a) && holds(b),
            Self::Join(Operation::Difference, a, b) => holds(a) && !holds(b),
            Self::Slit(a, slit) => holds(a) && !on_slit(*slit),
        }
    }

    /// Membership, right everywhere but on a set of no volume.
    pub(super) fn holds(&self, x: &[f64]) -> bool {
        self.decide(&|shape| shape.holds(x), &|_| false)
    }

    /// Membership, where `shape` is taken to hold `x` if and only if `held`.
    pub(super) fn holds_given(&self, x: &[f64], shape: &Primitive, held: bool) -> bool {
        self.decide(&|s| if std::ptr::eq(s, shape) { held } else { s.holds(x) }, &|_| false)
    }

    fn operation(&self) -> Option<Operation> {
        match self {
            Self::Shape(_) => None,
            Self::Join(operation, ..) => Some(*operation),
            Self::Slit(..) => Some(Operation::Difference),
        }
    }
}

impl fmt::Display for Node {
    /// Only a chain of one operator goes without parentheses, so precedence never matters.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operand = |f: &mut fmt::Formatter<'_>, node: &Self, chain: Option<Operation>| {
            let bare = node.operation().is_none() || node.operation() == chain;
            f.write_str(if bare { "" } else { "(" })?;
            node.fmt(f)?;
            f.write_str(if bare { "" } else { ")" })
        };
        match self {
            Self::Shape(shape) => f.write_str(&call(shape)),
            Self::Join(operation, a, b) => {
                operand(f, a, self.operation())?;
                f.write_str(match operation {
                    Operation::Union => " | ",
                    Operation::Intersection => " & ",
                    Operation::Difference => " - ",
                })?;
                operand(f, b, None)
            }
            Self::Slit(a, slit) => {
                operand(f, a, self.operation())?;
                write!(f, " - slit({}, {})", point(&slit.p), point(&slit.q))
            }
        }
    }
}

fn call(shape: &Primitive) -> String {
    match shape {
        Primitive::Cuboid(cuboid) => {
            let (dim, lo, hi) = (cuboid.lower.len(), cuboid.lower[0], cuboid.upper[0]);
            if dim > 3 && cuboid.sides().all(|side| side == (lo, hi)) {
                return format!("cube({dim}, {}, {})", number(lo), number(hi));
            }
            format!("box({}, {})", point(&cuboid.lower), point(&cuboid.upper))
        }
        Primitive::Ball(ball) => format!("ball({}, {})", point(&ball.centre), number(ball.radius)),
        Primitive::Polygon(polygon) => {
            let vertices: Vec<_> = polygon.vertices.iter().map(|vertex| point(vertex)).collect();
            format!("polygon({})", vertices.join(", "))
        }
        Primitive::Custom(..) => "custom".into(),
    }
}

pub(super) fn point(x: &[f64]) -> String {
    format!("[{}]", x.iter().map(|&x| number(x)).collect::<Vec<_>>().join(", "))
}

/// The shortest text that reads back as `x`.
fn number(x: f64) -> String {
    format!("{x:?}").trim_end_matches(".0").into()
}
