//! Powers, the tangent, and the inverse and hyperbolic functions of a tile.
//!
//! A vector formula gives NaN in the lanes where it would not be accurate, and the standard library
//! then fills those in. The formulas need a fused multiply-add, so at the portable level the
//! standard library does every lane.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E, PI};

use fearless_simd::prelude::*;

use super::level::{Level, dispatch};
use super::math::Math;
use super::operands::Operands;
use super::{Lanewise, Real};

/// The exponent multiplies the error of ln a. Up to this size, the product stays below rounding.
const LARGEST_EXPONENT: f64 = 64.0;
/// Above each slope: a slope c with few digits, and atan c. Every angle up to π/4 is then so near
/// 0 or an atan c that the series of atanh, which the logarithm uses, is long enough for the rest.
const SECTORS: [(f64, f64, f64); 2] =
    [(0.16, 0.3125, 0.3028848683749714), (0.5, 0.71875, 0.6231993299340659)];

/// As [`map`](super::map). It is kept apart so that the short functions need no large stack frame.
#[inline(never)]
pub(super) fn map<T: Real>(level: Level, function: Lanewise, mut operands: Operands<T>) {
    let has_gaps = dispatch!(level, simd => map_at(simd, function, &mut operands), else {
        operands.result().fill(T::of(f64::NAN));
        true
    });
    for index in 0..if has_gaps { operands.result().len() } else { 0 } {
        if !operands.result()[index].wide().is_nan() {
            continue;
        }
        let [a, b] = [0, 1].map(|k| operands.argument(k, index).wide());
        operands.result()[index] = T::of(match function {
            Lanewise::Tan => a.tan(),
            Lanewise::Asin => a.asin(),
            Lanewise::Acos => a.acos(),
            Lanewise::Atan => a.atan(),
            Lanewise::Sinh => a.sinh(),
            Lanewise::Cosh => a.cosh(),
            Lanewise::Pow => a.powf(b),
            Lanewise::Atan2 => a.atan2(b),
            _ => unreachable!("not a special function"),
        });
    }
}

/// Returns whether a lane is NaN.
#[inline(always)]
fn map_at<T: Real, S: Simd>(simd: S, function: Lanewise, operands: &mut Operands<T>) -> bool {
    macro_rules! each {
        ($($name:ident),* => $body:expr) => {
            operands.each(simd, #[inline(always)] |[$($name),*]| $body)
        };
    }
    match function {
        Lanewise::Tan => each!(a => a.tan()),
        Lanewise::Asin => each!(a => a.atan2(a.other_leg())),
        Lanewise::Acos => each!(a => a.other_leg().atan2(a)),
        Lanewise::Atan => each!(a => a.atan2(a.all(1.0))),
        Lanewise::Sinh => each!(a => a.sinh_cosh().0),
        Lanewise::Cosh => each!(a => a.sinh_cosh().1),
        Lanewise::Pow => each!(a, b => a.pow(b)),
        Lanewise::Atan2 => each!(a, b => a.atan2(b)),
        _ => unreachable!("not a special function"),
    }
    let mut has_gaps = false;
    for y in operands.result() {
        has_gaps |= y.wide().is_nan();
    }
    has_gaps
}

trait Special<S: Simd>: Math<S> {
    /// From x = kπ/2 + r: tan r for an even k, and −cot r for an odd one.
    #[inline(always)]
    fn tan(self) -> Self {
        let (k, _) = self.nearest_multiple(FRAC_2_PI);
        let half = k * self.all(0.5);
        let r = self.minus_multiple(half, &Self::Element::PI);
        let ((sin, cos), is_even) = (r.sin_cos_near_zero(), half.floor().simd_eq(half));
        // Right beside a zero or a pole, the pieces of π leave r with too few digits.
        let is_sharp = r.abs().simd_ge(k.abs() * self.all(Self::Element::PI[2]));
        let is_near = self.abs().simd_le(self.all(Self::Element::LARGEST_ANGLE));
        (is_even.select(sin, -cos) / is_even.select(cos, sin)).only(is_sharp & is_near)
    }

    /// The angle of (`x`, `self`). Reflections bring it below π/4, and a rotation by atan c brings
    /// it near 0, where atan t = t − t³/3 + t⁵/5 − ….
    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        let (zero, is_steep) = (self.all(0.0), self.abs().simd_gt(x.abs()));
        let (rise, run) = (is_steep.select(x, self).abs(), is_steep.select(self, x).abs());
        let (mut c, mut turned) = (zero, zero);
        for (start, slope, angle) in SECTORS {
            let is_past = rise.simd_gt(run * self.all(start));
            c = is_past.select(self.all(slope), c);
            turned = is_past.select(self.all(angle), turned);
        }
        let t = (-c).mul_add(run, rise) / c.mul_add(rise, run);
        let square = -t * t;
        let angle = turned + (t * square).mul_add(square.polynomial(Self::Element::ATANH), t);
        let angle = is_steep.select(self.all(FRAC_PI_2) - angle, angle);
        let angle = x.simd_lt(zero).select(self.all(PI) - angle, angle);
        angle.copysign(self).only((run * run).is_normal())
    }

    /// √(1 − x²).
    #[inline(always)]
    fn other_leg(self) -> Self {
        (-self).mul_add(self, self.all(1.0)).sqrt()
    }

    /// With e = exp |x|, sinh |x| = (e − 1)(1 + 1/e)/2, which keeps its accuracy near 0.
    #[inline(always)]
    fn sinh_cosh(self) -> (Self, Self) {
        let (one, half, (power, rest)) = (self.all(1.0), self.all(0.5), self.abs().exp_parts());
        let (e, less_one) = (power.mul_add(rest, power), power.mul_add(rest, power - one));
        let sinh = (half * (less_one + less_one / e)).copysign(self);
        (sinh.only(self.has_normal_exp()), (half * (e + one / e)).only(self.has_normal_exp()))
    }

    /// aᵇ = exp(b ln a), for a > 0. The exponential turns the absolute error of its argument into a
    /// relative one, so each value on the way is a sum of a high and a low part.
    #[inline(always)]
    fn pow(self, b: Self) -> Self {
        let (one, [ln_2, ln_2_low]) = (self.all(1.0), Self::Element::LN_2);
        let (log, log_low) = self.ln_in_two();
        let y = b * log;
        let y_low = b.mul_add(log_low, b.mul_sub(log, y));
        // y = k ln 2 + r, and eʳ = 1 + r + r² × a polynomial.
        let (k, bits) = (y + y_low).nearest_multiple(LOG2_E);
        let (r, r_low) =
            y.minus_multiple(k, &[ln_2]).add_in_two(y_low.minus_multiple(k, &[ln_2_low]));
        let (e, e_low) = one.add_in_two(r);
        let rest = (r * r).mul_add(r.polynomial(Self::Element::EXP), r_low.mul_add(e, e_low));
        let is_positive = self.is_normal() & self.simd_gt(self.all(0.0));
        let is_moderate = b.abs().simd_le(self.all(LARGEST_EXPONENT));
        let is_in_range = (y + y_low).has_normal_exp();
        (self.power_of_two(bits) * (e + rest)).only(is_positive & is_moderate & is_in_range)
    }

    /// [`ln`](Math::ln) as a high and a low part.
    #[inline(always)]
    fn ln_in_two(self) -> (Self, Self) {
        let (one, [ln_2, ln_2_low]) = (self.all(1.0), Self::Element::LN_2);
        let (k, m) = self.exponent_and_rest();
        let (excess, s) = (m - one, (m - one) / (m + one));
        let (twice, square) = (s + s, s * s);
        // The remainder of the division adds remainder/(1 + s) to 2 atanh s.
        let remainder = (-s).mul_add(excess, excess - twice);
        let (log, low) = (k * self.all(ln_2)).add_in_two(twice);
        let low = remainder.mul_add(one - s + square, k.mul_add(self.all(ln_2_low), low));
        (log, (twice * square).mul_add(square.polynomial(Self::Element::ATANH), low))
    }

    /// The sum, and what rounding took from it (Dekker).
    #[inline(always)]
    fn add_in_two(self, smaller: Self) -> (Self, Self) {
        let sum = self + smaller;
        (sum, self - sum + smaller)
    }

    /// Whether eˣ and e⁻ˣ are both normal numbers.
    #[inline(always)]
    fn has_normal_exp(self) -> Self::Mask {
        self.abs().simd_lt(self.all((Self::Element::BIAS - 1.0) * LN_2))
    }

    /// `self` in the lanes of `mask`, and NaN in the others.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        mask.select(self, self.all(f64::NAN))
    }
}

impl<S: Simd, V: Math<S>> Special<S> for V {}
