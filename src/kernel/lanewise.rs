//! Functions applied to every number of a tile.

use fearless_simd::prelude::*;

use super::Real;
use super::level::{Level, dispatch};
use super::math::Math;
use super::operands::Operands;
use super::{special, unchecked};

/// A function of one to three numbers. A truth value is 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lanewise {
    Copy,
    Neg,
    Abs,
    Sqrt,
    Sin,
    Cos,
    Exp,
    Ln,
    Tanh,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Floor,
    /// 1 − a².
    OneMinusSquare,
    /// The nearest number in [−1, 1].
    Confine,
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    /// The angle of the point (b, a).
    Atan2,
    /// ab, but 0 whenever either is 0.
    Chain,
    /// The smaller, or NaN if either is.
    Min,
    /// The larger, or NaN if either is.
    Max,
    Less,
    LessEqual,
    /// ab + c.
    MulAdd,
    /// That with the product of [`Chain`](Self::Chain).
    ChainAdd,
    /// a(1 − b²): the chain rule through b = tanh.
    MulOneMinusSquare,
    /// b where a ≠ 0, and c elsewhere.
    Select,
}

/// [`map_at`], at a `level`.
#[cfg(any(test, feature = "bench"))]
pub(crate) fn map<T: Real>(
    level: Level,
    function: Lanewise,
    out: &mut [T],
    arguments: &[&[T]],
    points: usize,
) {
    dispatch!(level, simd => map_at(simd, level, function, Operands::of(out, arguments, points)));
}

/// Applies `function` to its `operands`.
#[inline(always)]
pub(super) fn map_at<T: Real, S: Simd>(
    simd: S,
    level: Level,
    function: Lanewise,
    mut operands: Operands<T>,
) {
    let [zero, one] =
        [T::Line::<S>::splat(simd, T::of(0.0)), T::Line::<S>::splat(simd, T::of(1.0))];
    macro_rules! each {
        ($($name:ident),* => $body:expr) => {
            operands.each(simd, #[inline(always)] |[$($name),*]| $body)
        };
    }
    match function {
        Lanewise::Copy => each!(a => a),
        Lanewise::Neg => each!(a => -a),
        Lanewise::Abs => each!(a => a.abs()),
        Lanewise::Sqrt => each!(a => a.sqrt()),
        Lanewise::Sin => each!(a => a.sin_cos().0),
        Lanewise::Cos => each!(a => a.sin_cos().1),
        Lanewise::Exp => each!(a => a.exp()),
        Lanewise::Ln => each!(a => a.ln()),
        Lanewise::Tanh => each!(a => a.tanh()),
        Lanewise::Tan
        | Lanewise::Asin
        | Lanewise::Acos
        | Lanewise::Atan
        | Lanewise::Sinh
        | Lanewise::Cosh
        | Lanewise::Pow
        | Lanewise::Atan2 => special::map(level, function, operands),
        Lanewise::Floor => each!(a => a.floor()),
        Lanewise::OneMinusSquare => each!(a => (-a).mul_add(a, one)),
        Lanewise::Confine => each!(a => a.abs().simd_gt(one).select(one.copysign(a), a)),
        Lanewise::Add => each!(a, b => a + b),
        Lanewise::Sub => each!(a, b => a - b),
        Lanewise::Mul => each!(a, b => a * b),
        Lanewise::Div => each!(a, b => a / b),
        Lanewise::Chain => each!(a, b => (a.simd_eq(zero) | b.simd_eq(zero)).select(zero, a * b)),
        Lanewise::Min => each!(a, b => (a.simd_le(b) | a.is_nan()).select(a, b)),
        Lanewise::Max => each!(a, b => (b.simd_le(a) | a.is_nan()).select(a, b)),
        Lanewise::Less => each!(a, b => a.simd_lt(b).select(one, zero)),
        Lanewise::LessEqual => each!(a, b => a.simd_le(b).select(one, zero)),
        Lanewise::MulAdd => each!(a, b, c => a.mul_add(b, c)),
        Lanewise::ChainAdd => {
            each!(a, b, c => (a.simd_eq(zero) | b.simd_eq(zero)).select(c, a.mul_add(b, c)))
        }
        Lanewise::MulOneMinusSquare => each!(a, b => a * (-b).mul_add(b, one)),
        Lanewise::Select => each!(a, b, c => a.simd_eq(zero).select(c, b)),
    }
}

/// Multiplies one to four tiles of one shape, number by number, and sums the rows into `out`.
pub(crate) fn dot<T: Real>(level: Level, out: &mut [T], factors: &[&[T]]) {
    dispatch!(level, simd => match *factors {
        [a] => dot_at(simd, out, [a]),
        [a, b] => dot_at(simd, out, [a, b]),
        [a, b, c] => dot_at(simd, out, [a, b, c]),
        [a, b, c, d] => dot_at(simd, out, [a, b, c, d]),
        _ => unreachable!("at most four factors are fused"),
    });
}

#[inline(always)]
fn dot_at<T: Real, S: Simd, const N: usize>(simd: S, out: &mut [T], factors: [&[T]; N]) {
    let (lanes, points, total) = (T::Line::<S>::LEN, out.len(), factors[0].len());
    assert!(factors.iter().all(|own| own.len() == total));
    for (column, out) in out.chunks_exact_mut(lanes).enumerate() {
        let (mut sum, mut at) = (T::Line::<S>::splat(simd, T::of(0.0)), lanes * column);
        while at + lanes <= total {
            // SAFETY: each factor has `total` numbers.
            let product = unsafe {
                let mut product: T::Line<S> = unchecked::load(simd, factors[0].as_ptr().add(at));
                for factor in &factors[1..] {
                    product *= unchecked::load::<S, T::Line<S>>(simd, factor.as_ptr().add(at));
                }
                product
            };
            (sum, at) = (sum + product, at + points);
        }
        sum.store_slice(out);
    }
}

/// Writes σ = sin³ z, then σ′ = 3 sin² z cos z, then σ″ = sin z (6 − 9 sin² z), as far as `out`
/// has room. One sin-cos serves all three.
pub(crate) fn sin3<T: Real>(level: Level, out: &mut [T], z: &[T]) {
    dispatch!(level, simd => match out.len() / z.len() {
        1 => sin3_at::<T, _, 1>(simd, out, z),
        2 => sin3_at::<T, _, 2>(simd, out, z),
        _ => sin3_at::<T, _, 3>(simd, out, z),
    });
}

#[inline(always)]
fn sin3_at<T: Real, S: Simd, const N: usize>(simd: S, out: &mut [T], z: &[T]) {
    let (lanes, length) = (T::Line::<S>::LEN, z.len());
    assert!(out.len() >= N * length);
    for (index, z) in z.chunks_exact(lanes).enumerate() {
        let (sin, cos) = T::Line::<S>::from_slice(simd, z).sin_cos();
        let square = sin * sin;
        let curve = sin * square.mul_add(sin.all(-9.0), sin.all(6.0));
        let jet = [square * sin, square * cos * T::of(3.0), curve];
        for (order, &vector) in jet[..N].iter().enumerate() {
            // SAFETY: `out` has room for N tiles as long as `z`.
            unsafe {
                unchecked::store(vector, out.as_mut_ptr().add(order * length + index * lanes))
            };
        }
    }
}

/// Rounds to `f32`. What would soon become subnormal, and slow, is flushed to zero.
pub(crate) fn narrow(level: Level, out: &mut [f32], from: &[f64]) {
    dispatch!(level, simd => for (out, &x) in out.iter_mut().zip(from) {
        *out = if x.abs() < 1e-25 { 0.0 } else { x as f32 };
    });
}

pub(crate) fn widen(level: Level, out: &mut [f64], from: &[f32]) {
    dispatch!(level, simd => for (out, &x) in out.iter_mut().zip(from) {
        *out = x.into();
    });
}
