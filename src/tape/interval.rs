//! Interval arithmetic: bounds on an operation's value from bounds on its arguments.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::elementwise::{Binary, Unary};

/// The numbers from `lo` to `hi`. As the result of an operation it holds every value that is not
/// NaN, as `f64` computes it.
///
/// Rounding keeps the order of sums, products, quotients and roots, so these need no widening,
/// and what is exactly 0 stays so. Other functions are widened by a few units in the last place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    pub(crate) const ENTIRE: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };

    /// From the smaller to the larger; everything, if either is NaN.
    pub(crate) fn new(a: f64, b: f64) -> Self {
        if a.is_nan() || b.is_nan() { Self::ENTIRE } else { Self { lo: a.min(b), hi: a.max(b) } }
    }

    pub(crate) fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    pub(crate) fn holds(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    pub(crate) fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub(crate) fn is_zero(self) -> bool {
        self.lo == 0.0 && self.hi == 0.0
    }

    pub(crate) fn width(self) -> f64 {
        self.hi - self.lo
    }

    pub(crate) fn middle(self) -> f64 {
        self.lo.midpoint(self.hi)
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    pub(crate) fn abs(self) -> Self {
        Self { lo: self.lo.max(-self.hi).max(0.0), hi: self.hi.max(-self.lo) }
    }

    /// x², which is tighter than the product of two intervals that happen to be equal.
    pub(super) fn square(self) -> Self {
        self.abs().ends(|x| x * x)
    }

    /// The image under a monotone function.
    fn ends(self, f: impl Fn(f64) -> f64) -> Self {
        Self::new(f(self.lo), f(self.hi))
    }

    /// The part between `lo` and `hi`, outside which a function is NaN.
    fn within(self, lo: f64, hi: f64) -> Self {
        self.ends(|x| x.clamp(lo, hi))
    }

    fn widened(self) -> Self {
        let by = |x: f64| if x.is_finite() { 8.0 * f64::EPSILON * x.abs() } else { 0.0 };
        Self { lo: self.lo - by(self.lo), hi: self.hi + by(self.hi) }
    }

    /// Whether it may hold `phase` + k·`period` for a whole k.
    fn meets(self, phase: f64, period: f64) -> bool {
        let slack = 4.0 * f64::EPSILON * (self.abs().hi + period);
        let first = ((self.lo - slack - phase) / period).ceil();
        !self.width().is_finite() || phase + first * period <= self.hi + slack
    }

    /// The image under sin or cos, which is `f` and has a maximum at `crest`.
    fn wave(self, f: impl Fn(f64) -> f64, crest: f64) -> Self {
        let Self { lo, hi } = self.ends(f).widened().within(-1.0, 1.0);
        Self {
            lo: if self.meets(crest + PI, TAU) { -1.0 } else { lo },
            hi: if self.meets(crest, TAU) { 1.0 } else { hi },
        }
    }

    /// The hull of `f` at the four corners, for a function that is monotone in each argument.
    fn corners(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        other.ends(|b| f(self.lo, b)).hull(other.ends(|b| f(self.hi, b)))
    }
}

impl Unary {
    pub(super) fn enclose(self, x: Interval) -> Interval {
        let monotone = |x: Interval| x.ends(|x| self.value(x));
        match self {
            Self::Neg | Self::Confine | Self::Floor => monotone(x),
            Self::Abs => x.abs(),
            Self::OneMinusSquare => monotone(x.abs()),
            Self::Sqrt => monotone(x.within(0.0, f64::INFINITY)),
            Self::Ln => monotone(x.within(0.0, f64::INFINITY)).widened(),
            Self::Asin | Self::Acos => monotone(x.within(-1.0, 1.0)).widened(),
            Self::Exp | Self::Erf | Self::Atan | Self::Sinh | Self::Tanh => monotone(x).widened(),
            Self::Cosh => monotone(x.abs()).widened(),
            Self::Sin => x.wave(f64::sin, FRAC_PI_2),
            Self::Cos => x.wave(f64::cos, 0.0),
            Self::Tan if x.meets(FRAC_PI_2, PI) => Interval::ENTIRE,
            Self::Tan => monotone(x).widened(),
            Self::Sin3 => Self::Sin.enclose(x).ends(|s| s.powi(3)).widened(),
            // |3 sin² cos| ≤ 2/√3 and |6 sin − 9 sin³| ≤ 3.
            Self::Sin3Slope => Interval::new(-1.155, 1.155),
            Self::Sin3Curve => Interval::new(-3.0, 3.0).widened(),
        }
    }
}

impl Binary {
    pub(super) fn enclose(self, a: Interval, b: Interval) -> Interval {
        let corners = |a: Interval| a.corners(b, |a, b| self.value(a, b));
        match self {
            Self::Add => Interval::new(a.lo + b.lo, a.hi + b.hi),
            Self::Sub => Interval::new(a.lo - b.hi, a.hi - b.lo),
            Self::Mul | Self::Chain => a.corners(b, |a, b| Self::Chain.value(a, b)),
            Self::Div if a.is_zero() => a,
            Self::Div if b.holds(0.0) => Interval::ENTIRE,
            Self::Div | Self::Min | Self::Max => corners(a),
            // A NaN compares as false, but only what may be NaN has no bounds at all.
            Self::Less | Self::LessEqual if [a, b].contains(&Interval::ENTIRE) => {
                Interval::new(0.0, 1.0)
            }
            Self::Less | Self::LessEqual => corners(a),
            Self::Pow if a.lo >= 0.0 => corners(a.abs()).widened(),
            Self::Pow if b.is_point() && b.lo.fract() != 0.0 && a.lo.is_finite() => {
                corners(a.within(0.0, f64::INFINITY).abs()).widened()
            }
            Self::Pow => {
                let size = corners(a.abs()).widened().hi;
                Interval::new(-size, size)
            }
            // The cut, and the origin.
            Self::Atan2 if a.holds(0.0) && b.lo <= 0.0 => Interval::new(-PI, PI),
            Self::Atan2 => corners(a).widened(),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// An interval of any size and place, and a number in it.
    fn member() -> impl Strategy<Value = (Interval, f64)> {
        let number = prop_oneof![
            (-4..=4).prop_map(f64::from),
            -8.0..8.0,
            (-1.0..1.0, -30..30).prop_map(|(x, power): (f64, i32)| x * 10f64.powi(power)),
        ];
        let share = prop_oneof![Just(0.0), Just(1.0), 0.0..1.0];
        (number.clone(), number, share).prop_map(|(a, width, share): (f64, f64, f64)| {
            let interval = Interval::new(a, a + width);
            (interval, (interval.lo + share * interval.width()).clamp(interval.lo, interval.hi))
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_operation_encloses_its_values((a, x) in member(), (b, y) in member()) {
            for f in Unary::ALL {
                let value = f.value(x);
                prop_assert!(value.is_nan() || f.enclose(a).holds(value), "{f:?}");
            }
            for f in Binary::ALL {
                let value = f.value(x, y);
                prop_assert!(value.is_nan() || f.enclose(a, b).holds(value), "{f:?}");
            }
            prop_assert!(a.square().holds(x * x));
        }
    }

    #[test]
    fn bounds_are_tight_where_they_can_be() {
        let x = Interval::new(-1.0, 2.0);
        assert_eq!(x.square(), Interval::new(0.0, 4.0));
        assert_eq!(Binary::Less.enclose(x, Interval::point(3.0)), Interval::point(1.0));
        assert!(Binary::Mul.enclose(Interval::point(0.0), Interval::ENTIRE).is_zero());
        let sine = Unary::Sin.enclose(x);
        assert!(sine.hi == 1.0 && (sine.lo + 1f64.sin()).abs() < 1e-14);
    }
}
