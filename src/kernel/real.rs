//! The two floating-point types, and the constants that their elementary functions need.

use fearless_simd::{Simd, SimdFloat, SimdFloatElement, f32x16, f64x8};
use num_traits::{AsPrimitive, FromPrimitive};

/// `f32` or `f64`. Polynomials list their coefficients from the constant term up.
pub(crate) trait Real:
    SimdFloatElement + FromPrimitive + AsPrimitive<f64> + Send + Sync
{
    /// 512 bits of them. Where registers are shorter, each operation becomes several independent
    /// ones side by side, which fill the gaps in a polynomial's chain of dependent operations.
    type Line<S: Simd>: SimdFloat<S, Element = Self>;

    /// The number of stored bits of the significand.
    const FRACTION_BITS: u32;
    /// The exponent field of 1.
    const BIAS: f64;
    /// π in pieces so short that their products with a multiple are exact (Cody and Waite).
    const PI: [f64; 3];
    /// ln 2 in such pieces.
    const LN_2: [f64; 2];
    /// The largest argument that the pieces of π reduce accurately.
    const LARGEST_ANGLE: f64;
    /// (sin r − r)/r³ as a polynomial in r², for |r| ≤ π/2.
    const SIN: &[f64];
    /// (cos r − 1)/r² as a polynomial in r², for |r| ≤ π/2.
    const COS: &[f64];
    /// (eʳ − 1 − r)/r² as a polynomial in r, for |r| ≤ ½ ln 2.
    const EXP: &[f64];
    /// (atanh s − s)/s³ as a polynomial in s², for |s| ≤ 3 − 2√2.
    const ATANH: &[f64];
    /// tanh(x)/x as a quotient of polynomials in x², until tanh x rounds to 1; if short ones will do.
    const TANH: Option<[&[f64]; 2]>;

    /// The nearest number to `x`.
    #[inline(always)]
    fn of(x: f64) -> Self {
        Self::from_f64(x).expect("a float that is too large becomes infinite")
    }

    /// The same number as an `f64`.
    #[inline(always)]
    fn wide(self) -> f64 {
        self.as_()
    }
}

/// Minimax fits, apart from the series of atanh.
impl Real for f32 {
    type Line<S: Simd> = f32x16<S>;

    const FRACTION_BITS: u32 = 23;
    const BIAS: f64 = 127.0;
    const PI: [f64; 3] = [3.140625, 0.0009675025939941406, 1.5099579909783765e-7];
    const LN_2: [f64; 2] = [0.693115234375, 3.1946184945309415e-5];
    const LARGEST_ANGLE: f64 = 8192.0;
    const SIN: &[f64] = &[-0.16666656944, 0.0083330135328, -0.00019806342208, 2.5994482878e-6];
    const COS: &[f64] = &[-0.49999931216, 0.041663957678, -0.0013855668185, 2.318814821e-5];
    const EXP: &[f64] =
        &[0.5000000062, 0.16666542861, 0.041666281611, 0.0083666016002, 0.0013946481145];
    const ATANH: &[f64] = &odd_reciprocals::<4>();
    const TANH: Option<[&[f64]; 2]> = Some([
        &[1.0, 0.1338398027, 0.003498996073, 2.066126268e-5, 1.341982239e-8],
        &[1.0, 0.4671730175, 0.02589020635, 0.0003291038374, 7.8047295e-7],
    ]);
}

/// Taylor series, cut where the next term is below rounding.
impl Real for f64 {
    type Line<S: Simd> = f64x8<S>;

    const FRACTION_BITS: u32 = 52;
    const BIAS: f64 = 1023.0;
    const PI: [f64; 3] = [3.141592651605606, 1.9841871583270443e-9, 1.034036596358821e-18];
    const LN_2: [f64; 2] = [0.6931471805582987, 1.6465949582897082e-12];
    const LARGEST_ANGLE: f64 = 1048576.0;
    const SIN: &[f64] = &taylor::<9>(3, 2, -1.0);
    const COS: &[f64] = &taylor::<10>(2, 2, -1.0);
    const EXP: &[f64] = &taylor::<12>(2, 1, 1.0);
    const ATANH: &[f64] = &odd_reciprocals::<10>();
    const TANH: Option<[&[f64]; 2]> = None;
}

/// signⁱ⁺¹ / (first + i·stride)! for i = 0 … N − 1.
const fn taylor<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut i, mut n, mut factorial) = (0, 1, 1.0);
    while i < N {
        while n < first + i * stride {
            n += 1;
            factorial *= n as f64;
        }
        factorial *= sign;
        terms[i] = 1.0 / factorial;
        i += 1;
    }
    terms
}

/// 1/3, 1/5, 1/7, …
const fn odd_reciprocals<const N: usize>() -> [f64; N] {
    let mut terms = [0.0; N];
    let mut i = 0;
    while i < N {
        terms[i] = 1.0 / (2 * i + 3) as f64;
        i += 1;
    }
    terms
}
