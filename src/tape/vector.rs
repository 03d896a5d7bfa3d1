//! A list of expressions: a point, a gradient, or the results of a function.

use std::ops::{Deref, Index};

use super::Expr;
use crate::Error;

/// A point or a gradient on the tape. It dereferences to a slice of [`Expr`].
///
/// An index past the end does not panic: the recording ends with an error that names it.
#[derive(Clone, Debug)]
pub struct Vector(Vec<Expr>);

impl Vector {
    /// The components, for taking a range of them.
    pub fn as_slice(&self) -> &[Expr] {
        &self.0
    }

    /// Σ aᵢbᵢ. The two must be equally long.
    pub fn dot(&self, other: &[Expr]) -> Expr {
        match Error::check_shape("components in a dot product", self.len(), other.len()) {
            Ok(()) => self.iter().zip(other).map(|(a, b)| a * b).sum(),
            Err(error) => Expr::fail(error),
        }
    }
}

impl Deref for Vector {
    type Target = [Expr];

    fn deref(&self) -> &[Expr] {
        &self.0
    }
}

impl Index<usize> for Vector {
    type Output = Expr;

    fn index(&self, index: usize) -> &Expr {
        self.0.get(index).unwrap_or_else(|| {
            let count = self.len();
            let reason = format!("index {index} is used, but there are only {count} components");
            Expr::fail(Error::Expression(reason));
            &Expr::INVALID
        })
    }
}

impl<T: Into<Expr>> FromIterator<T> for Vector {
    fn from_iter<I: IntoIterator<Item = T>>(components: I) -> Self {
        Self(components.into_iter().map(Into::into).collect())
    }
}

impl From<Expr> for Vector {
    fn from(only: Expr) -> Self {
        Self(vec![only])
    }
}

impl From<f64> for Vector {
    fn from(only: f64) -> Self {
        Expr::from(only).into()
    }
}

impl From<&[Expr]> for Vector {
    fn from(components: &[Expr]) -> Self {
        Self(components.to_vec())
    }
}

impl<T: Into<Expr>> From<Vec<T>> for Vector {
    fn from(components: Vec<T>) -> Self {
        components.into_iter().collect()
    }
}

impl<T: Into<Expr>, const N: usize> From<[T; N]> for Vector {
    fn from(components: [T; N]) -> Self {
        components.into_iter().collect()
    }
}
