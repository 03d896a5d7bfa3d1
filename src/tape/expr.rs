//! A number on the tape, with the operators and functions of `f64`.

use std::iter::{Product, Sum};
use std::ops;
use std::sync::Arc;

use super::elementwise::{Binary, Unary, elementwise};
use super::graph::{Closure, Id, Kind, Op};
use super::recording::{fail, push};
use crate::Error;

/// A number whose computation is being recorded. Write with it as with an `f64`.
///
/// It belongs to the closure that received its inputs. One that is carried into another
/// recording makes that recording end with an error; to reuse a formula, call a Rust function or
/// a [`Function`](super::Function). A comparison gives 1 or 0, for [`select`](Self::select).
#[derive(Clone, Copy, Debug)]
pub struct Expr(pub(super) Value);

#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Constant(f64),
    Node { tape: u64, id: Id },
}

macro_rules! functions {
    ($($name:ident $op:ident $formula:literal,)*) => {$(
        #[doc = $formula]
        pub fn $name(self) -> Self {
            Unary::$op.of(self)
        }
    )*};
}

impl Expr {
    /// What a mistake evaluates to. It is on no tape.
    pub(super) const INVALID: Self = Self(Value::Node { tape: 0, id: 0 });

    functions! {
        abs Abs "|x|. Its derivative at 0 is 0.",
        sqrt Sqrt "√x.",
        exp Exp "eˣ.",
        ln Ln "The natural logarithm.",
        sin Sin "sin x.",
        cos Cos "cos x.",
        tan Tan "tan x.",
        asin Asin "arcsin x.",
        acos Acos "arccos x.",
        atan Atan "arctan x.",
        sinh Sinh "sinh x.",
        cosh Cosh "cosh x.",
        tanh Tanh "tanh x.",
        erf Erf "The error function, (2/√π) ∫₀ˣ exp(−t²) dt.",
        floor Floor "The largest whole number that is at most x. Its derivative is 0.",
        sin3 Sin3 "sin³ x, the activation of the solution network.",
    }

    /// The logarithm to base 10.
    pub fn log10(self) -> Self {
        self.constant().map_or_else(|| self.ln() / std::f64::consts::LN_10, |x| x.log10().into())
    }

    /// 1 where x > 0, −1 where x < 0, and elsewhere x: 0 or NaN. Its derivative is 0.
    pub fn sign(self) -> Self {
        let sign = self.gt(0.0) - self.lt(0.0);
        // Comparisons alone would turn NaN into 0.
        sign.select(sign, self.abs().floor())
    }

    /// x to the power `exponent`. A whole exponent allows a negative x.
    pub fn pow(self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        match exponent.constant() {
            Some(0.5) => self.sqrt(),
            Some(n) if n.fract() == 0.0 && n.abs() <= 64.0 => self.powi(n as i32),
            _ => Binary::Pow.of(self, exponent),
        }
    }

    /// xⁿ, by repeated squaring.
    pub fn powi(self, n: i32) -> Self {
        let mut power = Self::from(1.0);
        for bit in (0..u32::BITS - n.unsigned_abs().leading_zeros()).rev() {
            power *= power;
            if n.unsigned_abs() >> bit & 1 == 1 {
                power *= self;
            }
        }
        if n < 0 { 1.0 / power } else { power }
    }

    /// The angle in [−π, π] of the point (`x`, `self`).
    pub fn atan2(self, x: impl Into<Self>) -> Self {
        Binary::Atan2.of(self, x.into())
    }

    /// The smaller of the two, or NaN if either is.
    pub fn min(self, other: impl Into<Self>) -> Self {
        Binary::Min.of(self, other.into())
    }

    /// The larger of the two, or NaN if either is.
    pub fn max(self, other: impl Into<Self>) -> Self {
        Binary::Max.of(self, other.into())
    }

    /// 1 where `self` < `other`, and 0 elsewhere.
    pub fn lt(self, other: impl Into<Self>) -> Self {
        Binary::Less.of(self, other.into())
    }

    /// 1 where `self` ≤ `other`, and 0 elsewhere.
    pub fn le(self, other: impl Into<Self>) -> Self {
        Binary::LessEqual.of(self, other.into())
    }

    /// 1 where `self` > `other`, and 0 elsewhere.
    pub fn gt(self, other: impl Into<Self>) -> Self {
        other.into().lt(self)
    }

    /// 1 where `self` ≥ `other`, and 0 elsewhere.
    pub fn ge(self, other: impl Into<Self>) -> Self {
        other.into().le(self)
    }

    /// `then` where `self` is not 0, and `otherwise` elsewhere.
    ///
    /// A NaN in the branch that is not taken reaches neither the value nor a derivative.
    pub fn select(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        let (then, otherwise) = (then.into(), otherwise.into());
        match (self.constant(), then.constant(), otherwise.constant()) {
            (Some(0.0), ..) => otherwise,
            (Some(_), ..) => then,
            (_, Some(a), Some(b)) if a == b => then,
            _ => elementwise(Op::Select, &[self, then, otherwise]),
        }
    }

    /// A plain Rust closure of `arguments`: a table of measurements, say.
    ///
    /// The tape cannot see inside it, so whatever needs its derivative is refused, and it cannot
    /// be saved.
    pub fn from_fn(
        arguments: &[Self],
        closure: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        push(Op::Closure(Closure(Arc::new(closure))), arguments, 1, Kind::Data)
    }

    /// Ends the recording with `error`.
    pub(crate) fn fail(error: Error) -> Self {
        fail(error)
    }

    /// The value, if it is known while recording.
    pub(crate) fn constant(self) -> Option<f64> {
        match self.0 {
            Value::Constant(value) => Some(value),
            Value::Node { .. } => None,
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.constant() == Some(0.0)
    }

    /// Brings back into [−1, 1] what only rounding took out of it, so the derivative is 1.
    pub(crate) fn confine(self) -> Self {
        Unary::Confine.of(self)
    }

    /// The product of the chain rule, in which 0 wins over ∞ and NaN.
    ///
    /// So a branch that is not taken contributes nothing, and |∇u|ᵖ has the derivative 0 at 0.
    pub(crate) fn chain(self, other: Self) -> Self {
        Binary::Chain.of(self, other)
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self(Value::Constant(value))
    }
}

impl From<i32> for Expr {
    fn from(value: i32) -> Self {
        f64::from(value).into()
    }
}

impl From<&Expr> for Expr {
    fn from(value: &Expr) -> Self {
        *value
    }
}

impl ops::Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        Unary::Neg.of(self)
    }
}

macro_rules! operators {
    ($($Trait:ident $method:ident $Assign:ident $assign:ident,)*) => {$(
        impl<T: Into<Expr>> ops::$Trait<T> for Expr {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                Binary::$Trait.of(self, other.into())
            }
        }

        impl<T: Into<Expr>> ops::$Trait<T> for &Expr {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                Binary::$Trait.of(*self, other.into())
            }
        }

        impl<T: Into<Expr>> ops::$Assign<T> for Expr {
            fn $assign(&mut self, other: T) {
                *self = Binary::$Trait.of(*self, other.into());
            }
        }

        impl ops::$Trait<Expr> for f64 {
            type Output = Expr;

            fn $method(self, other: Expr) -> Expr {
                Binary::$Trait.of(self.into(), other)
            }
        }
    )*};
}

operators! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
}

/// With `One` and `ScalarOperand`, this lets an ndarray of expressions sum and multiply.
impl num_traits::Zero for Expr {
    fn zero() -> Self {
        0.0.into()
    }

    /// Whether it is the constant 0. An expression that only evaluates to 0 is not.
    fn is_zero(&self) -> bool {
        Self::is_zero(*self)
    }
}

impl num_traits::One for Expr {
    fn one() -> Self {
        1.0.into()
    }
}

impl ndarray::ScalarOperand for Expr {}

impl<T: Into<Expr>> Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(0.0.into(), |sum, term| sum + term)
    }
}

impl<T: Into<Expr>> Product<T> for Expr {
    fn product<I: Iterator<Item = T>>(factors: I) -> Self {
        factors.fold(1.0.into(), |product, factor| product * factor)
    }
}
