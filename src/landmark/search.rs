//! Local searches on a core, which is broad even where the feature that it shapes is narrow.

use crate::cubature::Core;
use crate::linear::{Cholesky, Matrix};
use crate::tape::{Columns, Function, Interval};
use crate::{Density, Domain, Sequence};

/// The points from which searches start, and how many of the best are followed.
const STARTS: usize = 256;
const FOLLOWED: usize = 4;
/// The most steps of one search. From afar, each halves the distance to a small sphere.
const STEPS: usize = 80;

pub(super) struct Search<'a> {
    pub domain: &'a Domain,
    starts: Vec<f64>,
}

/// `least` + `sign`·|x − centre|² in some scaling, which does not depend on the other axes.
#[derive(Clone)]
pub(super) struct Quadric {
    /// The axis, the centre, and the half-width of the set on which the square is 1.
    pub axes: Vec<(usize, f64, f64)>,
    pub least: f64,
    pub sign: f64,
}

impl<'a> Search<'a> {
    pub(super) fn new(domain: &'a Domain) -> Self {
        Self { domain, starts: Density::uniform(domain).draw(STARTS, Sequence::Sobol, 0).points }
    }

    pub(super) fn bounds(&self) -> Vec<Interval> {
        self.domain
            .lower()
            .iter()
            .zip(self.domain.upper())
            .map(|(&a, &b)| Interval::new(a, b))
            .collect()
    }

    /// The least and the largest value that descent and ascent in the bounding box reach.
    pub(super) fn extremes(&self, f: &Function) -> Interval {
        let (dim, gradient) = (self.domain.dim(), f.grad());
        let values = f.values(self.starts.len() / dim, &[Columns::Each(&self.starts, dim)]);
        let mut order: Vec<_> = (0..values.len()).filter(|&p| !values[p].is_nan()).collect();
        order.sort_by(|&p, &q| values[p].total_cmp(&values[q]));
        let Ok(gradient) = gradient else { return Interval::ENTIRE };
        let climb =
            |sign: f64, p: usize| self.climb(f, &gradient, sign, &self.starts[p * dim..][..dim]);
        let lowest = order.iter().take(FOLLOWED).map(|&p| climb(-1.0, p)).fold(f64::NAN, f64::min);
        let highest =
            order.iter().rev().take(FOLLOWED).map(|&p| climb(1.0, p)).fold(f64::NAN, f64::max);
        Interval::new(lowest, highest)
    }

    /// Projected gradient ascent of `sign`·f, with the step lengths of Barzilai and Borwein.
    fn climb(&self, f: &Function, gradient: &Function, sign: f64, start: &[f64]) -> f64 {
        let (domain, axes) = (self.domain, 0..start.len());
        let slopes = |x: &[f64]| -> Vec<f64> {
            let slopes =
                gradient.enclose(&x.iter().map(|&x| Interval::point(x)).collect::<Vec<_>>());
            slopes
                .outputs()
                .enumerate()
                .map(|(i, slope)| sign * slope.middle() * domain.width(i))
                .collect()
        };
        let (mut x, mut slope, mut best) =
            (start.to_vec(), slopes(start), sign * f.first_at(start));
        let mut length = 0.25 / slope.iter().copied().fold(0.0, f64::hypot);
        for _ in 0..2 * STEPS {
            let moved = |i: usize| {
                (x[i] + length * slope[i] * domain.width(i))
                    .clamp(domain.lower()[i], domain.upper()[i])
            };
            let next: Vec<_> = axes.clone().map(moved).collect();
            let value = sign * f.first_at(&next);
            if next == x || value.is_nan() && !length.is_finite() {
                break;
            }
            if value > best {
                let (turned, step) = (slopes(&next), |i: usize| (next[i] - x[i]) / domain.width(i));
                let curvature: f64 = axes.clone().map(|i| step(i) * (slope[i] - turned[i])).sum();
                let square: f64 = axes.clone().map(|i| step(i).powi(2)).sum();
                length = if curvature > 0.0 { square / curvature } else { 4.0 * length };
                (x, slope, best) = (next, turned, value);
            } else {
                length *= 0.25;
            }
        }
        sign * best
    }

    /// A point of the domain at which `core` equals `level`, by Newton's method from each start.
    pub(super) fn witness(&self, core: &Core, level: f64) -> Option<Vec<f64>> {
        let (domain, dim) = (self.domain, self.domain.dim());
        let project = |start: &[f64]| {
            let mut x = start.to_vec();
            for _ in 0..STEPS {
                let slopes: Vec<_> = (0..dim).map(|i| core.slope(i, &x)).collect();
                let steepness = slopes.iter().copied().fold(0.0, f64::hypot);
                let distance = (core.at(&x) - level) / steepness;
                if distance.abs() <= domain.tolerance() {
                    return domain.contains(&x).then_some(x);
                }
                distance.is_finite().then_some(())?;
                x.iter_mut().zip(slopes).for_each(|(x, slope)| *x -= distance * slope / steepness);
            }
            None
        };
        self.starts.chunks_exact(dim).take(STARTS / dim.div_ceil(4)).find_map(project)
    }

    /// `core` as a definite quadratic in the coordinates that it uses, if it is one.
    pub(super) fn quadric(&self, core: &Core) -> Option<Quadric> {
        let Core::Formula { value, .. } = core else { return None };
        let (domain, dim) = (self.domain, self.domain.dim());
        let axes: Vec<_> = (0..dim).filter(|&i| value.uses(i..i + 1)).collect();
        let mut centre: Vec<_> = self.bounds().iter().map(|side| side.middle()).collect();
        let slopes = |x: &[f64]| axes.iter().map(|&i| core.slope(i, x)).collect::<Vec<_>>();
        let bend = |&i: &usize| {
            let mut x = centre.clone();
            x[i] += domain.width(i);
            slopes(&x)
                .iter()
                .zip(slopes(&centre))
                .map(|(a, b)| (a - b) / domain.width(i))
                .collect::<Vec<_>>()
        };
        let hessian: Vec<_> = axes.iter().map(bend).collect();
        let sign = hessian.first()?[0].signum();
        let shrunk =
            |i: usize, j: usize| sign * hessian[i][j] * if i == j { 1.0 - 1e-12 } else { 1.0 };
        let factors = Cholesky::new(Matrix::from_fn(axes.len(), axes.len(), shrunk))?;
        for _ in 0..3 {
            let step = factors.solve(&slopes(&centre));
            axes.iter().zip(step).for_each(|(&i, step)| centre[i] -= sign * step);
        }
        let least = core.at(&centre);
        let is_predicted = |x: &[f64]| {
            let offset = |k: usize| x[axes[k]] - centre[axes[k]];
            let row = |k: usize| (0..axes.len()).map(|l| hessian[k][l] * offset(l)).sum::<f64>();
            let square = 0.5 * (0..axes.len()).map(|k| offset(k) * row(k)).sum::<f64>();
            (core.at(x) - least - square).abs() <= 1e-8 * square.abs()
        };
        self.starts.chunks_exact(dim).take(8).all(is_predicted).then_some(())?;
        let half_width = |k: usize| {
            let unit: Vec<_> = (0..axes.len()).map(|l| f64::from(k == l)).collect();
            (2.0 * factors.solve(&unit)[k]).sqrt()
        };
        let axes = axes.iter().enumerate().map(|(k, &i)| (i, centre[i], half_width(k))).collect();
        Some(Quadric { axes, least, sign })
    }

    /// Every place along `axis` where `f`, which uses no other, may equal `level`: all else is
    /// excluded by bisection on intervals. `None` if the bounds stay too loose for that.
    pub(super) fn roots(&self, f: &Function, axis: usize, level: f64) -> Option<Vec<f64>> {
        const MOST_BOXES: usize = 40_000;
        let (mut sides, mut roots) = (self.bounds(), Vec::<Interval>::new());
        let (mut pending, least) = (vec![sides[axis]], 0.25 * self.domain.tolerance());
        for _ in 0..MOST_BOXES {
            let Some(side) = pending.pop() else {
                return Some(roots.iter().map(|root| root.middle()).collect());
            };
            sides[axis] = side;
            if !f.enclose(&sides).first().holds(level) {
                continue;
            }
            match roots.last_mut() {
                _ if side.width() > least => {
                    pending.extend([
                        Interval::new(side.middle(), side.hi),
                        Interval::new(side.lo, side.middle()),
                    ]);
                }
                Some(last) if side.lo - last.hi <= 16.0 * least => last.hi = side.hi,
                _ => roots.push(side),
            }
        }
        None
    }
}

impl Quadric {
    /// The axis, the centre and the half-width of the set within a `level`, if there is such a set.
    pub(super) fn within(&self, level: f64) -> Option<Vec<(usize, f64, f64)>> {
        let square = Some(self.sign * (level - self.least)).filter(|&square| square > 0.0)?;
        Some(
            self.axes
                .iter()
                .map(|&(axis, centre, half)| (axis, centre, half * square.sqrt()))
                .collect(),
        )
    }
}
