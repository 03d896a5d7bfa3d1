//! Points of the unit cube, as a pure function of a seed.

use rayon::prelude::*;

/// So few points are not worth a second thread.
const SHORTEST: usize = 1024;
/// The points and the dimensions that `sobol_burley` gives for one seed.
const SOBOL_POINTS: usize = 1 << 16;
const SOBOL_DIMS: usize = sobol_burley::NUM_DIMENSIONS as usize;

/// How points are spread over the unit cube before they are mapped to a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Sequence {
    /// Independent uniform points. The error of a mean of N falls as 1/√N.
    Random,
    /// Owen-scrambled Sobol points. Each is uniform, so means are unbiased, but together they
    /// leave no gaps, and the error for a smooth integrand falls faster than 1/N. Powers of two
    /// are the best counts.
    Sobol,
}

impl Sequence {
    /// The points to fit a flow on. In many dimensions the leading digits of a few coordinates of Sobol
    /// points depend on each other. A flow learns that pattern, and is then wrong alike at all the
    /// Sobol points that it later carries.
    pub(super) fn to_fit_on(dim: usize) -> Self {
        if dim <= 8 { Self::Sobol } else { Self::Random }
    }

    /// The first `count` points in (0, 1)^`dim`, one a row.
    pub(crate) fn points(self, seed: u64, count: usize, dim: usize) -> Vec<f64> {
        let mut points = vec![0.0; count * dim];
        let rows = points.par_chunks_exact_mut(dim.max(1)).with_min_len(SHORTEST);
        rows.enumerate().for_each(|(index, point)| self.point(seed, index, point));
        points
    }

    /// Writes the point at position `index`.
    pub(crate) fn point(self, seed: u64, index: usize, point: &mut [f64]) {
        let stream = substream(seed, index as u64);
        let noise = |axis: usize| mix(stream.wrapping_add(GOLDEN.wrapping_mul(axis as u64 + 1)));
        if self == Self::Random {
            point.iter_mut().enumerate().for_each(|(axis, u)| *u = fraction(noise(axis) >> 12));
            return;
        }
        // Each block of points and of dimensions has a scrambling and an order of its own.
        let block = substream(!seed, (index / SOBOL_POINTS) as u64);
        for (group, point) in point.chunks_mut(SOBOL_DIMS).enumerate() {
            let scramble = mix(block.wrapping_add(group as u64)) as u32;
            for (set, four) in point.chunks_mut(4).enumerate() {
                let sobol =
                    sobol_burley::sample_4d((index % SOBOL_POINTS) as u32, set as u32, scramble);
                for (lane, (u, coarse)) in four.iter_mut().zip(sobol).enumerate() {
                    // Owen scrambling makes the digits past the 23 of an f32 independent and uniform.
                    let leading = u64::from((1.0 + coarse).to_bits() & 0x7f_ffff);
                    *u = fraction(leading << 29 | noise(group * SOBOL_DIMS + 4 * set + lane) >> 35);
                }
            }
        }
    }
}

/// The seed of the `index`-th of many independent streams under `seed`.
pub(crate) fn substream(seed: u64, index: u64) -> u64 {
    mix(mix(seed.wrapping_add(GOLDEN)).wrapping_add(GOLDEN.wrapping_mul(index.wrapping_add(1))))
}

/// 2⁶⁴ over the golden ratio: the step of SplitMix64 (Steele, Lea and Flood).
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The output function of SplitMix64: a bijection in which every bit affects every other.
fn mix(z: u64) -> u64 {
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// (digits + ½) / 2⁵², for 52 binary `digits`: exact, and never 0 or 1.
fn fraction(digits: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | digits) - (1.0 - 0.5 * f64::EPSILON)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mean_product(points: &[f64], dim: usize, [i, j]: [usize; 2]) -> f64 {
        points.chunks(dim).map(|x| x[i] * x[j]).sum::<f64>() * dim as f64 / points.len() as f64
    }

    #[test]
    fn xy_integrates_to_a_quarter() {
        for seed in 0..8 {
            let error =
                |s: Sequence| (mean_product(&s.points(seed, 4096, 2), 2, [0, 1]) - 0.25).abs();
            assert!(error(Sequence::Sobol) < 2e-5);
            assert!(error(Sequence::Random) < 2e-2);
        }
    }

    #[test]
    fn a_longer_count_extends_a_shorter_and_seeds_differ() {
        for sequence in [Sequence::Random, Sequence::Sobol] {
            let long = sequence.points(7, 100, 5);
            assert_eq!(long[..150], sequence.points(7, 30, 5));
            assert!(long.iter().zip(sequence.points(8, 100, 5)).all(|(a, b)| *a != b));
        }
    }

    #[test]
    fn points_stay_even_and_distinct_past_one_block() {
        let count = 3 * SOBOL_POINTS;
        let mut points = Sequence::Sobol.points(1, count, 1);
        points.sort_by(f64::total_cmp);
        assert!(
            points.iter().enumerate().all(|(i, u)| (u * SOBOL_POINTS as f64) as usize == i / 3)
        );
        // Blocks that repeated one scrambling would agree to the precision of an f32.
        let close = points.windows(2).filter(|pair| pair[1] - pair[0] < 1.2e-7).count();
        assert!(close < count / 20, "{close}");
    }

    #[test]
    fn dimensions_past_the_table_are_even_and_uncorrelated() {
        let points = Sequence::Sobol.points(2, 4096, 515);
        for axes in [[0, 256], [1, 513], [258, 514], [255, 256]] {
            assert!((mean_product(&points, 515, axes) - 0.25).abs() < 6e-3, "{axes:?}");
        }
        assert!((mean_product(&points, 515, [514, 514]) - 1.0 / 3.0).abs() < 1e-5);
    }

    #[test]
    fn every_digit_is_used_and_the_ends_are_excluded() {
        assert!(fraction(0) > 0.0 && fraction((1 << 52) - 1) < 1.0);
        let points = Sequence::Sobol.points(3, 4096, 3);
        let tail = points.iter().map(|u| (u * (1u64 << 30) as f64).fract());
        assert!((tail.sum::<f64>() / points.len() as f64 - 0.5).abs() < 0.01);
    }

    #[test]
    fn substreams_do_not_collide() {
        let seeds = (0..100).flat_map(|seed| (0..100).map(move |index| substream(seed, index)));
        assert_eq!(seeds.collect::<std::collections::HashSet<_>>().len(), 10_000);
    }
}
