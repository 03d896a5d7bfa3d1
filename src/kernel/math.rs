//! Elementary functions of a vector: reduce the argument, sum a polynomial, undo the reduction.
//!
//! Lanes outside the range of a reduction are handed to the standard library.

use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, SQRT_2};

use fearless_simd::prelude::*;

use super::Real;

/// The elementary functions, for every vector of [`Real`] numbers.
pub(super) trait Math<S: Simd>: SimdFloat<S, Element: Real> {
    /// `x` in every lane.
    #[inline(always)]
    fn all(self, x: f64) -> Self {
        Self::splat(self.token(), Real::of(x))
    }

    /// (sin x, cos x), from x = kπ + r with |r| ≤ π/2.
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        let (k, bits) = self.nearest_multiple(FRAC_1_PI);
        let (sin, cos) = self.minus_multiple(k, &Self::Element::PI).sin_cos_near_zero();
        // The last bit of k, moved to the sign's place, is the factor (−1)ᵏ.
        let sign = bits << (8 * size_of::<Self::Element>() as u32 - 1);
        let sin = Self::from_bits(sin.to_bits() ^ sign);
        let cos = Self::from_bits(cos.to_bits() ^ sign);
        let far = self.abs().simd_gt(self.all(Self::Element::LARGEST_ANGLE));
        if far.any_true() {
            return (self.patch(far, sin, f64::sin), self.patch(far, cos, f64::cos));
        }
        (sin, cos)
    }

    /// (sin r, cos r) for |r| ≤ π/2.
    #[inline(always)]
    fn sin_cos_near_zero(self) -> (Self, Self) {
        let square = self * self;
        let sin = (self * square).mul_add(square.polynomial(Self::Element::SIN), self);
        (sin, square.mul_add(square.polynomial(Self::Element::COS), self.all(1.0)))
    }

    /// eˣ. A result below the smallest normal number is 0.
    #[inline(always)]
    fn exp(self) -> Self {
        let limit = (Self::Element::BIAS - 1.0) * LN_2;
        let (power, rest) = self.exp_parts();
        let y = self.simd_lt(self.all(-limit)).select(self.all(0.0), power.mul_add(rest, power));
        let far = self.simd_gt(self.all(limit));
        if far.any_true() { self.patch(far, y, f64::exp) } else { y }
    }

    /// A quotient of polynomials, or else tanh |x| = e/(e + 2) with e = exp 2|x| − 1, which keeps its
    /// accuracy near 0.
    #[inline(always)]
    fn tanh(self) -> Self {
        if let Some([above, below]) = Self::Element::TANH {
            let (square, one) = (self * self, self.all(1.0));
            let size = self.abs() * square.polynomial(above) / square.polynomial(below);
            let is_saturated = square.simd_gt(self.all(81.0)) | size.simd_gt(one);
            return is_saturated.select(one, size).copysign(self);
        }
        let (twice, saturated) = ((self + self).abs(), self.all(40.0));
        let (power, rest) = twice.simd_gt(saturated).select(saturated, twice).exp_parts();
        let e = power.mul_add(rest, power - self.all(1.0));
        (e / (e + self.all(2.0))).copysign(self)
    }

    /// ln x = k ln 2 + 2 atanh((m − 1)/(m + 1)), from x = 2ᵏm.
    #[inline(always)]
    fn ln(self) -> Self {
        let (one, (k, m)) = (self.all(1.0), self.exponent_and_rest());
        let s = (m - one) / (m + one);
        let atanh = (s * s * s).mul_add((s * s).polynomial(Self::Element::ATANH), s);
        let y = k.mul_add(self.all(LN_2), atanh + atanh);
        let odd = !(self.is_normal() & self.simd_gt(self.all(0.0)));
        if odd.any_true() { self.patch(odd, y, f64::ln) } else { y }
    }

    /// (k, m), from x = 2ᵏm with 1/√2 < m ≤ √2, for a positive normal x.
    #[inline(always)]
    fn exponent_and_rest(self) -> (Self, Self) {
        let (one, shift) = (self.all(1.0), Self::Element::FRACTION_BITS);
        let whole = self.all((1u64 << shift) as f64);
        let field = self.to_bits() >> shift;
        let k = Self::from_bits(field | whole.to_bits()) - whole - self.all(Self::Element::BIAS);
        let m = Self::from_bits(self.to_bits() ^ (field << shift) | one.to_bits());
        let high = m.simd_gt(self.all(SQRT_2));
        (high.select(k + one, k), high.select(m * self.all(0.5), m))
    }

    /// (2ᵏ, eʳ − 1), from x = k ln 2 + r.
    #[inline(always)]
    fn exp_parts(self) -> (Self, Self) {
        let (k, bits) = self.nearest_multiple(LOG2_E);
        let r = self.minus_multiple(k, &Self::Element::LN_2);
        (self.power_of_two(bits), (r * r).mul_add(r.polynomial(Self::Element::EXP), r))
    }

    /// 2ᵏ, for the k in the low `bits`.
    #[inline(always)]
    fn power_of_two(self, bits: Self::Bits) -> Self {
        Self::from_bits((bits << Self::Element::FRACTION_BITS) + self.all(1.0).to_bits())
    }

    /// The integer nearest to x·`factor`, as a number and in the low bits of an integer.
    ///
    /// Adding 1.5·2^(fraction bits) pushes everything after the point out of the significand.
    #[inline(always)]
    fn nearest_multiple(self, factor: f64) -> (Self, Self::Bits) {
        let magic = self.all(1.5 * (1u64 << Self::Element::FRACTION_BITS) as f64);
        let shifted = self.mul_add(self.all(factor), magic);
        (shifted - magic, shifted.to_bits())
    }

    /// x − k·Σ `pieces`.
    #[inline(always)]
    fn minus_multiple(self, k: Self, pieces: &[f64]) -> Self {
        let mut rest = self;
        for &piece in pieces {
            rest = k.mul_add(self.all(-piece), rest);
        }
        rest
    }

    /// Horner's rule. A long one would wait for its own results, so its even and its odd terms
    /// are then summed side by side.
    #[inline(always)]
    fn polynomial(self, coefficients: &[f64]) -> Self {
        if coefficients.len() < 6 {
            return self.horner(coefficients, 1);
        }
        let square = self * self;
        square.horner(&coefficients[1..], 2).mul_add(self, square.horner(coefficients, 2))
    }

    /// The polynomial with every `stride`-th of these coefficients.
    #[inline(always)]
    fn horner(self, coefficients: &[f64], stride: usize) -> Self {
        let last = (coefficients.len() - 1) / stride;
        let mut sum = self.all(coefficients[last * stride]);
        for i in (0..last).rev() {
            sum = sum.mul_add(self, self.all(coefficients[i * stride]));
        }
        sum
    }

    /// `y`, with `exact(x)` in the lanes of `mask`.
    #[inline(always)]
    fn patch(self, mask: Self::Mask, y: Self, exact: fn(f64) -> f64) -> Self {
        let mut lanes = self.to_array();
        one_by_one(lanes.as_mut(), exact);
        mask.select(Self::load_array(self.token(), lanes), y)
    }
}

impl<S: Simd, V: SimdFloat<S, Element: Real>> Math<S> for V {}

#[cold]
#[inline(never)]
fn one_by_one<T: Real>(lanes: &mut [T], exact: fn(f64) -> f64) {
    for x in lanes {
        *x = T::of(exact(x.wide()));
    }
}
