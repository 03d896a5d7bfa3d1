//! Every SIMD level of this machine against scalar formulas, in both precisions.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Lanewise, Level, Real, Start, Strided};

/// Runs a generic check at every level, in `f32` and in `f64`.
macro_rules! everywhere {
    ($check:ident($($argument:expr),*)) => {
        for level in Level::available() {
            $check::<f32>(level, $($argument),*);
            $check::<f64>(level, $($argument),*);
        }
    };
}

/// A function, with its formula in `f64`.
type Case = (Lanewise, fn(f64, f64, f64) -> f64);

/// The functions that only choose, or round once.
const EXACT: &[Case] = &[
    (Lanewise::Copy, |a, _, _| a),
    (Lanewise::Neg, |a, _, _| -a),
    (Lanewise::Abs, |a, _, _| a.abs()),
    (Lanewise::Sqrt, |a, _, _| a.sqrt()),
    (Lanewise::Floor, |a, _, _| a.floor()),
    (Lanewise::Confine, |a, _, _| a.clamp(-1.0, 1.0)),
    (Lanewise::Add, |a, b, _| a + b),
    (Lanewise::Sub, |a, b, _| a - b),
    (Lanewise::Mul, |a, b, _| a * b),
    (Lanewise::Div, |a, b, _| a / b),
    (Lanewise::Chain, |a, b, _| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }),
    (Lanewise::Min, |a, b, _| if a.is_nan() || b.is_nan() { f64::NAN } else { a.min(b) }),
    (Lanewise::Max, |a, b, _| if a.is_nan() || b.is_nan() { f64::NAN } else { a.max(b) }),
    (Lanewise::Less, |a, b, _| f64::from(a < b)),
    (Lanewise::LessEqual, |a, b, _| f64::from(a <= b)),
    (Lanewise::Select, |a, b, c| if a == 0.0 { c } else { b }),
];

/// Those that round once or twice, as the level has a fused multiply-add or not.
const FUSED: &[Case] = &[
    (Lanewise::ChainAdd, |a, b, c| a * b + c),
    (Lanewise::MulOneMinusSquare, |a, b, _| a * (1.0 - b * b)),
    (Lanewise::OneMinusSquare, |a, _, _| 1.0 - a * a),
    (Lanewise::MulAdd, |a, b, c| a * b + c),
];

const ELEMENTARY: &[Case] = &[
    (Lanewise::Sin, |a, _, _| a.sin()),
    (Lanewise::Cos, |a, _, _| a.cos()),
    (Lanewise::Exp, |a, _, _| a.exp()),
    (Lanewise::Ln, |a, _, _| a.ln()),
    (Lanewise::Tanh, |a, _, _| a.tanh()),
];

/// Those with a bound on their relative error everywhere, which is given in units of ε.
const SPECIAL: &[(Case, f64)] = &[
    ((Lanewise::Tan, |a, _, _| a.tan()), 3.0),
    ((Lanewise::Asin, |a, _, _| a.asin()), 3.0),
    ((Lanewise::Acos, |a, _, _| a.acos()), 3.0),
    ((Lanewise::Atan, |a, _, _| a.atan()), 3.0),
    ((Lanewise::Sinh, |a, _, _| a.sinh()), 3.0),
    ((Lanewise::Cosh, |a, _, _| a.cosh()), 3.0),
    ((Lanewise::Pow, |a, b, _| a.powf(b)), 2.0),
    ((Lanewise::Atan2, |a, b, _| a.atan2(b)), 3.0),
];

fn epsilon<T: Real>() -> f64 {
    0.5f64.powi(T::FRACTION_BITS as i32)
}

fn uniform<T: Real>(rng: &mut impl Rng, length: usize) -> Vec<T> {
    (0..length).map(|_| T::of(rng.random_range(-2.0..2.0))).collect()
}

/// Numbers of every size, mixed with those at which a kernel changes its method.
fn awkward<T: Real>(rng: &mut impl Rng, length: usize) -> Vec<T> {
    use std::f64::consts::{FRAC_PI_2, LN_2, SQRT_2};
    let ends =
        [T::LARGEST_ANGLE, (T::BIAS - 1.0) * LN_2, (T::BIAS + 1.0) * LN_2, SQRT_2, 1.0, 20.0];
    let special = [0.0, 1.0, 1e-42, 1e-310, f32::MAX.into(), f64::MAX, f64::INFINITY, f64::NAN];
    let number = |_| {
        let size = match rng.random_range(0..7) {
            0 => special[rng.random_range(0..special.len())],
            1 => ends[rng.random_range(0..ends.len())] * rng.random_range(0.999..1.001),
            2 => rng.random_range(-T::BIAS..T::BIAS).exp2(),
            3 => rng.random_range(-10.0..24.0f64).exp2(),
            4 => FRAC_PI_2 * f64::from(rng.random_range(0..5000)),
            _ => rng.random_range(0.0..8.0),
        };
        T::of(if rng.random() { size } else { -size })
    };
    (0..length).map(number).collect()
}

/// Whether `found` is `expected` as rounded to `T`, or within `tolerance` of it.
fn agrees<T: Real>(found: T, expected: f64, tolerance: f64) -> bool {
    let (found, expected) = (found.wide(), T::of(expected).wide());
    found == expected
        || found.is_nan() && expected.is_nan()
        || expected.is_finite() && (found - expected).abs() <= tolerance
}

fn check_product<T: Real>(level: Level, [m, k, n]: [usize; 3], gap: usize, seed: u64) {
    let (rng, n) = (&mut Xoshiro256PlusPlus::seed_from_u64(seed), level.padded::<T>(n));
    let lengths = [(m + gap) * (k + gap) + 1, k * n, m, m * n, m * n + 16];
    let [data, b, bias, matrix, before] = lengths.map(|length| uniform::<T>(rng, length));
    for (down, across) in [(k + gap, 1), (1, m + gap), (0, 0)] {
        for start in [Start::Zero, Start::Output, Start::Bias(&bias), Start::Matrix(&matrix)] {
            let (mut out, a) = (before.clone(), Strided { data: &data, down, across });
            super::product(level, &mut out, start, a, &b, [m, k, n]);
            for (at, &found) in out.iter().enumerate() {
                let (i, j) = (at / n, at % n);
                let term = |l: usize| data[i * down + l * across].wide() * b[l * n + j].wide();
                let sum = || (0..k).map(term).sum::<f64>();
                let expected = match start {
                    _ if i >= m => before[at].wide(),
                    Start::Zero => sum(),
                    Start::Output => before[at].wide() + sum(),
                    Start::Bias(bias) => bias[i].wide() + sum(),
                    Start::Matrix(matrix) => matrix[at].wide() + sum(),
                };
                let tolerance = 8.0 * k as f64 * epsilon::<T>();
                assert!(agrees(found, expected, tolerance), "{level:?}: entry ({i}, {j})");
            }
        }
    }
}

fn check_transpose<T: Real>(level: Level, rows: usize, columns: usize) {
    let (points, stride) = (level.padded::<T>(columns), level.padded::<T>(rows));
    let tile: Vec<_> = (1..=rows * points).map(|at| T::of(at as f64)).collect();
    let mut out = vec![T::of(f64::NAN); columns * stride];
    super::transpose(level, (&mut out, stride), (&tile, points), [rows, columns]);
    for (at, found) in out.iter().enumerate() {
        let expected = tile.get(at % stride * points + at / stride).map_or(0.0, |x| x.wide());
        assert_eq!(found.wide(), expected, "{level:?}: entry {at}");
    }
}

fn check_dot<T: Real>(level: Level, count: usize, [rows, points]: [usize; 2], seed: u64) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let factors: Vec<_> = (0..count).map(|_| uniform::<T>(rng, rows * points)).collect();
    let mut out = vec![T::of(f64::NAN); points];
    super::dot(level, &mut out, &factors.iter().map(Vec::as_slice).collect::<Vec<_>>());
    for (point, &found) in out.iter().enumerate() {
        let term =
            |row: usize| factors.iter().map(|f| f[row * points + point].wide()).product::<f64>();
        let tolerance = 32.0 * rows as f64 * epsilon::<T>();
        assert!(agrees(found, (0..rows).map(term).sum(), tolerance), "{level:?}: point {point}");
    }
}

/// Each argument has its own number of rows: one, which is repeated, or all.
fn check_map<T: Real>(level: Level, rows: [usize; 3], points: usize, seed: u64) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let [wild, tame] =
        [rows.map(|n| awkward::<T>(rng, n * points)), rows.map(|n| uniform(rng, n * points))];
    let mut out = vec![T::of(0.0); points * rows.into_iter().fold(1, usize::max)];
    for (cases, arguments, ulps) in
        [(EXACT, &wild, 0.0), (ELEMENTARY, &wild, 4.0), (FUSED, &tame, 4.0)]
    {
        for &(function, formula) in cases {
            super::map(level, function, &mut out, &arguments.each_ref().map(Vec::as_slice), points);
            for (at, &found) in out.iter().enumerate() {
                let [a, b, c] = arguments.each_ref().map(|x| x[at % x.len()].wide());
                let expected = formula(a, b, c);
                let size = match function {
                    Lanewise::Sin => a.abs().min(1.0),
                    Lanewise::Cos | Lanewise::OneMinusSquare | Lanewise::MulAdd => 1.0,
                    Lanewise::ChainAdd | Lanewise::MulOneMinusSquare => 2.0,
                    // A subnormal result is flushed to 0.
                    Lanewise::Exp if expected.log2() < 1.001 - T::BIAS => expected / epsilon::<T>(),
                    _ => expected.abs(),
                };
                assert!(
                    agrees(found, expected, ulps * epsilon::<T>() * size),
                    "{level:?}: {function:?}({a:e}, {b:e}, {c:e}) is {expected:e}, not {:e}",
                    found.wide()
                );
            }
        }
    }
}

/// `b` may be one row of 32 numbers, which is repeated.
fn check_special<T: Real>(level: Level, a: &[T], b: &[T]) {
    let mut out = a.to_vec();
    for &((function, formula), bound) in SPECIAL {
        super::map(level, function, &mut out, &[a, b], 32);
        for ((&found, a), b) in out.iter().zip(a).zip(b.iter().cycle()) {
            let (a, b) = (a.wide(), b.wide());
            let expected = formula(a, b, 0.0);
            let size = expected.abs().max((1.0 - T::BIAS).exp2());
            assert!(
                agrees(found, expected, bound * epsilon::<T>() * size),
                "{level:?}: {function:?}({a:e}, {b:e}) is {expected:e}, not {:e}",
                found.wide()
            );
        }
    }
}

fn check_special_at_random<T: Real>(level: Level, seed: u64) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let exponents = (0..256).map(|_| T::of(rng.random_range(-70.0..70.0))).collect();
    let [tame, wild] = [uniform::<T>(rng, 256), awkward(rng, 256)];
    for b in [uniform(rng, 32), awkward(rng, 256), exponents] {
        check_special(level, &tame, &b);
        check_special(level, &wild, &b);
    }
}

/// Results that a formula may compare or round, and the side of the cut that a zero's sign selects.
fn check_exact_cases<T: Real>(level: Level) {
    let check = |function: Lanewise, [a, b]: [f64; 2], expected: f64| {
        let mut out = [T::of(7.0); 32];
        super::map(level, function, &mut out, &[&[T::of(a); 32], &[T::of(b); 32]], 32);
        let (found, expected) = (out[0].wide(), T::of(expected).wide());
        assert_eq!(
            found.to_bits(),
            expected.to_bits(),
            "{level:?}: {function:?}({a}, {b}) = {found}"
        );
    };
    // The third argument repeats the first.
    check(Lanewise::ChainAdd, [0.0, f64::INFINITY], 0.0);
    check(Lanewise::ChainAdd, [f64::INFINITY, 0.0], f64::INFINITY);
    for base in (-12..=12).map(f64::from) {
        for n in 0..=6 {
            check(Lanewise::Pow, [base, n.into()], (0..n).map(|_| base).product());
        }
        check(Lanewise::Pow, [base * base, 1.5], (base * base * base).abs());
    }
    let ends = [0.0, -0.0, 3.0, -3.0, f64::INFINITY, f64::NEG_INFINITY];
    for (y, x) in ends.into_iter().flat_map(|y| ends.map(|x| (y, x))) {
        check(Lanewise::Atan2, [y, x], y.atan2(x));
    }
    for x in [-1.0, 0.0, 1.0] {
        check(Lanewise::Asin, [x, 0.0], x.asin());
        check(Lanewise::Acos, [x, 0.0], x.acos());
    }
}

fn check_sin3<T: Real>(level: Level, orders: usize, length: usize, seed: u64) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let z = [uniform::<T>(rng, length), awkward(rng, length)].concat();
    let mut out = vec![T::of(7.0); orders * z.len()];
    super::sin3(level, &mut out, &z);
    for (at, &found) in out.iter().enumerate() {
        let (order, z) = (at / z.len(), z[at % z.len()].wide());
        let (s, c) = z.sin_cos();
        let expected = [s * s * s, 3.0 * s * s * c, 6.0 * s * c * c - 3.0 * s * s * s][order];
        let tolerance = [8.0, 16.0, 64.0][order] * epsilon::<T>();
        assert!(agrees(found, expected, tolerance), "{level:?}: derivative {order} at {z:e}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(100)
    })]

    #[test]
    fn products_are_sums_of_products(
        m in 0..21usize, k in 0..35usize, n in 1..80usize, gap in 0..3usize, seed: u64,
    ) {
        everywhere!(check_product([m, k, n], gap, seed));
    }

    #[test]
    fn transposes_swap_indices_and_pad_with_zeros(rows in 1..50usize, points in 1..70usize) {
        everywhere!(check_transpose(rows, points));
    }

    #[test]
    fn dots_sum_over_rows(count in 1..=4usize, rows in 1..20usize, runs in 1..=4usize, seed: u64) {
        everywhere!(check_dot(count, [rows, 32 * runs], seed));
    }

    #[test]
    fn lanewise_functions_match_their_formulas(
        rows in 1..6usize, repeated: [bool; 3], runs in 1..=4usize, seed: u64,
    ) {
        everywhere!(check_map(repeated.map(|one| if one { 1 } else { rows }), 32 * runs, seed));
    }

    #[test]
    fn special_functions_have_small_relative_errors(seed: u64) {
        everywhere!(check_special_at_random(seed));
    }

    #[test]
    fn sin3_gives_its_derivatives(orders in 1..=3usize, runs in 1..=8usize, seed: u64) {
        everywhere!(check_sin3(orders, 32 * runs, seed));
    }
}

#[test]
fn whole_powers_and_the_angles_of_the_axes_are_exact() {
    everywhere!(check_exact_cases());
}

#[test]
fn casts_round_and_flush_what_is_tiny() {
    let wide = [0.1, -3.0, 1e-20, -1e-30, 1e300, f64::NEG_INFINITY, 0.0].repeat(5);
    let single = [0.1, -3.0, 1e-20, 0.0, f32::INFINITY, f32::NEG_INFINITY, 0.0].repeat(5);
    for level in Level::available() {
        let (mut narrowed, mut widened) = ([7.0; 35], [7.0; 35]);
        super::narrow(level, &mut narrowed, &wide);
        super::widen(level, &mut widened, &single);
        assert_eq!(narrowed[..], single, "{level:?}");
        assert_eq!(widened, narrowed.map(f64::from), "{level:?}");
    }
}
