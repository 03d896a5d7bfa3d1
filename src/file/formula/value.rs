//! Numbers and vectors, and the arithmetic between them.

use crate::Expr;
use crate::file::error::{FileError, Outcome, Span};

#[derive(Clone)]
pub enum Value {
    Scalar(Expr),
    Vector(Vec<Expr>),
}

impl Value {
    pub fn components(&self) -> &[Expr] {
        match self {
            Self::Scalar(only) => std::slice::from_ref(only),
            Self::Vector(components) => components,
        }
    }

    pub fn scalar(self, span: &Span) -> Outcome<Expr> {
        let Self::Scalar(scalar) = self else {
            let message = "this is a vector, where a number is needed; use dot(a, b) or norm(a)";
            return Err(FileError::at(span, message));
        };
        Ok(scalar)
    }

    pub fn vector(self, span: &Span) -> Outcome<Vec<Expr>> {
        let Self::Vector(vector) = self else {
            let message = "this is a number, where a vector is needed, as in [1, 0]";
            return Err(FileError::at(span, message));
        };
        Ok(vector)
    }

    pub(super) fn map(&self, f: impl Fn(Expr) -> Expr) -> Self {
        match self {
            Self::Scalar(scalar) => Self::Scalar(f(*scalar)),
            Self::Vector(vector) => Self::Vector(vector.iter().copied().map(f).collect()),
        }
    }

    /// `f` of two numbers, or of each pair of components of two equally long vectors.
    pub(super) fn zip(
        self,
        other: Self,
        span: &Span,
        f: impl Fn(Expr, Expr) -> Expr,
    ) -> Outcome<Self> {
        match (self, other) {
            (Self::Scalar(a), Self::Scalar(b)) => Ok(Self::Scalar(f(a, b))),
            (Self::Vector(a), Self::Vector(b)) if a.len() == b.len() => {
                Ok(Self::Vector(a.into_iter().zip(b).map(|(a, b)| f(a, b)).collect()))
            }
            (a, b) => Err(FileError::at(span, format!("{} does not fit {}", a.kind(), b.kind()))),
        }
    }

    /// `self` `sign` `other`, for an operator that is not a comparison.
    pub(super) fn apply(self, sign: &str, span: &Span, other: Self) -> Outcome<Self> {
        let truth = |a: Expr| a.select(1.0, 0.0);
        Ok(match (sign, self, other) {
            ("+", a, b) => a.zip(b, span, |a, b| a + b)?,
            ("-", a, b) => a.zip(b, span, |a, b| a - b)?,
            ("*", a, Self::Scalar(b)) => a.map(|a| a * b),
            ("*", Self::Scalar(a), b) => b.map(|b| a * b),
            ("/", a, Self::Scalar(b)) => a.map(|a| a / b),
            ("^", Self::Scalar(a), Self::Scalar(b)) => Self::Scalar(a.pow(b)),
            ("and", Self::Scalar(a), Self::Scalar(b)) => Self::Scalar(a.select(truth(b), 0.0)),
            ("or", Self::Scalar(a), Self::Scalar(b)) => Self::Scalar(a.select(1.0, truth(b))),
            (_, a, b) => {
                let operands = format!("{} and {}", a.kind(), b.kind());
                let message = format!("`{sign}` cannot join {operands}; use dot(a, b) or norm(a)");
                return Err(FileError::at(span, message));
            }
        })
    }

    fn kind(&self) -> String {
        match self {
            Self::Scalar(_) => "a number".into(),
            Self::Vector(vector) => format!("a vector of {}", vector.len()),
        }
    }
}
