//! The operations on single numbers. Each lists its value and its derivatives, once; the chain
//! rule in [`derivative`](super::derivative) makes tangents and adjoints of them.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::Expr;
use super::graph::{Kind, Op};
use super::recording::{push, shape};
use crate::kernel::Lanewise;

/// Declares operations by `Name "name" (kernel): value, [partial derivatives];`.
///
/// The value is a formula in `f64`. The derivatives are formulas on the tape, and may use the
/// result. An operation without a vector kernel is replayed with its `f64` formula.
macro_rules! operations {
    (
        $Enum:ident($($argument:ident),*) -> $result:ident, $arity:literal;
        $($Name:ident $name:literal $(($kernel:ident))?: $value:expr, [$($partial:expr),*];)*
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $Enum { $($Name),* }

        impl $Enum {
            #[cfg(any(test, feature = "io"))]
            pub(crate) const ALL: &[Self] = &[$(Self::$Name),*];

            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$Name => $name),* }
            }

            pub(super) fn kernel(self) -> Option<Lanewise> {
                match self { $(Self::$Name => None$(.or(Some(Lanewise::$kernel)))?),* }
            }

            pub(crate) fn value(self, $($argument: f64),*) -> f64 {
                match self { $(Self::$Name => $value),* }
            }

            pub(super) fn partials(self, $($argument: Expr,)* $result: Expr) -> [Expr; $arity] {
                match self { $(Self::$Name => [$(Expr::from($partial)),*]),* }
            }
        }
    };
}

operations! {
    Unary(x) -> y, 1;
    Neg "neg" (Neg): -x, [-1.0];
    Abs "abs" (Abs): x.abs(), [x.gt(0.0) - x.lt(0.0)];
    Sqrt "sqrt" (Sqrt): x.sqrt(), [0.5 / y];
    Exp "exp" (Exp): x.exp(), [y];
    Ln "log" (Ln): x.ln(), [1.0 / x];
    Sin "sin" (Sin): x.sin(), [x.cos()];
    Cos "cos" (Cos): x.cos(), [-x.sin()];
    Tan "tan" (Tan): x.tan(), [1.0 + y * y];
    Asin "asin" (Asin): x.asin(), [1.0 / Self::OneMinusSquare.of(x).sqrt()];
    Acos "acos" (Acos): x.acos(), [-1.0 / Self::OneMinusSquare.of(x).sqrt()];
    Atan "atan" (Atan): x.atan(), [1.0 / (1.0 + x * x)];
    Sinh "sinh" (Sinh): x.sinh(), [x.cosh()];
    Cosh "cosh" (Cosh): x.cosh(), [x.sinh()];
    Tanh "tanh" (Tanh): x.tanh(), [Self::OneMinusSquare.of(y)];
    Erf "erf": libm::erf(x), [FRAC_2_SQRT_PI * (-x * x).exp()];
    Floor "floor" (Floor): x.floor(), [0.0];
    OneMinusSquare "one_minus_square" (OneMinusSquare): 1.0 - x * x, [-2.0 * x];
    Confine "confine" (Confine): x.clamp(-1.0, 1.0), [1.0];
    Sin3 "sin3": x.sin().powi(3), [Self::Sin3Slope.of(x)];
    Sin3Slope "sin3_slope": 3.0 * x.sin().powi(2) * x.cos(), [Self::Sin3Curve.of(x)];
    Sin3Curve "sin3_curve": 6.0 * x.sin() - 9.0 * x.sin().powi(3),
        [6.0 * x.cos() - 9.0 * Self::Sin3Slope.of(x)];
}

operations! {
    Binary(a, b) -> y, 2;
    Add "add" (Add): a + b, [1.0, 1.0];
    Sub "sub" (Sub): a - b, [1.0, -1.0];
    Mul "mul" (Mul): a * b, [b, a];
    Div "div" (Div): a / b, [1.0 / b, -y / b];
    Chain "chain" (Chain): if a == 0.0 || b == 0.0 { 0.0 } else { a * b }, [b, a];
    Pow "pow" (Pow): a.powf(b), [b.chain(a.pow(b - 1.0)), y.chain(a.ln())];
    Atan2 "atan2" (Atan2): a.atan2(b), [b / (a * a + b * b), -a / (a * a + b * b)];
    Min "min" (Min): if a <= b || a.is_nan() { a } else { b }, [a.le(b), b.lt(a)];
    Max "max" (Max): if b <= a || a.is_nan() { a } else { b }, [b.le(a), a.lt(b)];
    Less "less" (Less): f64::from(a < b), [0.0, 0.0];
    LessEqual "less_equal" (LessEqual): f64::from(a <= b), [0.0, 0.0];
}

impl Unary {
    /// Records the operation, or works it out now if `x` is a constant.
    pub(crate) fn of(self, x: Expr) -> Expr {
        x.constant().map_or_else(|| elementwise(Op::Unary(self), &[x]), |x| self.value(x).into())
    }
}

impl Binary {
    /// Records the operation, unless constants settle its result.
    pub(crate) fn of(self, a: Expr, b: Expr) -> Expr {
        use Binary::{Add, Chain, Div, Mul, Sub};
        match (self, a.constant(), b.constant()) {
            (_, Some(a), Some(b)) => self.value(a, b).into(),
            (Add | Sub, _, Some(0.0)) | (Mul | Chain | Div, _, Some(1.0)) => a,
            (Add, Some(0.0), _) | (Mul | Chain, Some(1.0), _) => b,
            (Mul | Chain | Div, Some(0.0), _) | (Mul | Chain, _, Some(0.0)) => 0.0.into(),
            (Sub, Some(0.0), _) | (Mul | Chain, Some(-1.0), _) => -b,
            (Mul | Chain, _, Some(-1.0)) => -a,
            (Chain, Some(c), _) | (Chain, _, Some(c)) if c.is_finite() => a * b,
            _ => elementwise(Op::Binary(self), &[a, b]),
        }
    }
}

/// Records an operation that has as many rows as its tallest argument.
pub(super) fn elementwise(op: Op, arguments: &[Expr]) -> Expr {
    let rows = arguments.iter().map(|a| a.rows()).max().unwrap_or(1);
    push(op, arguments, rows, common_kind(arguments))
}

/// Network arithmetic if all that is not constant belongs to a network.
pub(super) fn common_kind(arguments: &[Expr]) -> Kind {
    let mut kinds = arguments.iter().filter_map(|&a| shape(a)).map(|(_, kind)| kind).peekable();
    let network = kinds.peek().is_some() && kinds.all(|kind| kind == Kind::Network);
    if network { Kind::Network } else { Kind::Data }
}
