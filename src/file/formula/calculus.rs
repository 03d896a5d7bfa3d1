//! Derivatives in a formula. They are total: ∂ᵢ f(x, u) = ∂f/∂xᵢ + Σₖ ∂f/∂uₖ · ∂ᵢuₖ.

use super::names::Derivative;
use super::record::{Recorder, Uses};
use super::tree::{Node, Term};
use super::value::Value;
use crate::Expr;
use crate::file::error::{FileError, Outcome, Span};
use crate::tape::{forward, grad};

/// The highest order of a derivative. Each is dearer than the last, so this is checked first.
const MOST_ORDER: usize = 32;

impl Recorder<'_> {
    pub fn derivative(
        &mut self,
        kind: Derivative,
        arguments: &[Node],
        span: &Span,
    ) -> Outcome<Value> {
        let outer = std::mem::take(&mut self.uses);
        let f = self.value(&arguments[0])?;
        check_differentiable(self.uses, kind, span)?;
        self.uses.order += if kind == Derivative::Laplacian { 2 } else { 1 };
        if self.uses.order > MOST_ORDER {
            return Err(FileError::limit(span, "derivatives of one another", MOST_ORDER));
        }
        self.uses.gradient = self.uses.unknown;
        self.uses |= outer;
        self.differentiate(kind, f, arguments, span)
    }

    fn differentiate(
        &mut self,
        kind: Derivative,
        f: Value,
        arguments: &[Node],
        span: &Span,
    ) -> Outcome<Value> {
        let (dim, of) = (self.dim(span)?, &arguments[0].span);
        match kind {
            Derivative::Diff => {
                let Node { term: Term::Coordinate(axis), span: by } = &arguments[1] else {
                    let message = "a derivative is taken by a coordinate, as in diff(f, x)";
                    return Err(FileError::at(&arguments[1].span, message));
                };
                let slopes = self.along(self.axis(*axis, by)?, f.components(), span)?;
                Ok(match f {
                    Value::Scalar(_) => Value::Scalar(slopes[0]),
                    Value::Vector(_) => Value::Vector(slopes),
                })
            }
            Derivative::Grad => self.gradient(f.scalar(of)?, span).map(Value::Vector),
            Derivative::Div => {
                let f = f.vector(of)?;
                crate::Error::check_shape("components of a vector field", dim, f.len())
                    .map_err(|error| FileError::at(of, error))?;
                let terms = (0..dim).map(|i| Ok(self.along(i, &f[i..=i], span)?[0]));
                terms.sum::<Outcome<_>>().map(Value::Scalar)
            }
            Derivative::Laplacian => {
                let f = [f.scalar(of)?];
                let terms = (0..dim).map(|i| {
                    let slope = self.along(i, &f, span)?;
                    Ok(self.along(i, &slope, span)?[0])
                });
                terms.sum::<Outcome<_>>().map(Value::Scalar)
            }
        }
    }

    /// ∂ᵢ of each of `f`, by one forward sweep in which u moves with x.
    fn along(&mut self, i: usize, f: &[Expr], span: &Span) -> Outcome<Vec<Expr>> {
        self.sweep(span)?;
        let slopes = self.du.iter().copied().skip(i).step_by(self.x.len());
        let seeds = self.u.iter().copied().zip(slopes).chain([(self.x[i], 1.0.into())]);
        Ok(forward(&seeds.collect::<Vec<_>>(), f))
    }

    /// ∇f, by one reverse sweep.
    fn gradient(&mut self, f: Expr, span: &Span) -> Outcome<Vec<Expr>> {
        self.sweep(span)?;
        let (dim, partials) = (self.x.len(), grad(f, &[self.x, self.u].concat()));
        let (by_x, by_u) = partials.split_at(dim);
        let through_u = |i: usize| {
            by_u.iter().zip(self.du.chunks(dim)).map(|(by, du)| by.chain(du[i])).sum::<Expr>()
        };
        Ok((0..dim).map(|i| by_x[i] + through_u(i)).collect())
    }
}

fn check_differentiable(uses: Uses, kind: Derivative, span: &Span) -> Outcome<()> {
    let message = if uses.gradient || (uses.unknown && kind == Derivative::Laplacian) {
        "this takes second derivatives of an unknown, and an energy may hold only first ones; \
         -laplacian(u) comes from the energy dot(grad(u), grad(u))/2"
    } else if uses.normal {
        "the normal cannot be differentiated; move it outside the derivative"
    } else {
        return Ok(());
    };
    Err(FileError::at(span, message))
}
