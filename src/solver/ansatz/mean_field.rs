//! Where a ground state has its mass: the product of Gaussians with the least Rayleigh quotient.
//!
//! For u = Π fᵢ(xᵢ) the quotient is ⟨a⟩·Σ⟨(fᵢ′/fᵢ)²⟩ + ⟨c⟩, with means under u². Each factor is
//! sampled by inverting its own distribution, so no point is lost however small the mass's region.

use crate::landmark::Landmarks;
use crate::sampling::{Focus, Profile};
use crate::tape::{Columns, Expr, Function};
use crate::{Problem, Result, Sequence};

/// The points of a mean, and the cells in which a factor is tabulated.
const POINTS: usize = 1 << 11;
const CELLS: usize = 256;
/// The cells reach this many widths from the centre.
const REACH: f64 = 6.0;
/// The starts have widths from the domain's down, halved this many times.
const HALVINGS: i32 = 16;
/// The steps of the search, as shares of a width. Each is swept until it gains nothing.
const STEPS: [f64; 3] = [0.6, 0.3, 0.1];
const MOST_SWEEPS: usize = 6;
/// The foci's deviations, in units of the mass's. The second covers tails that are not Gaussian.
const SPREADS: [f64; 2] = [1.1, 1.6];

pub(super) struct MeanField {
    factors: Vec<Factor>,
    /// Four times the kinetic energy of one coordinate: the gap of an oscillator, and about a box's.
    pub gap: f64,
}

/// f(x) = exp(−(x − centre)²/4·width²), times the wall's factor if there is one.
#[derive(Clone)]
struct Factor {
    centre: f64,
    width: f64,
    /// ⟨(f′/f)²⟩, and a sample of f².
    kinetic: f64,
    points: Vec<f64>,
}

struct Search<'a> {
    problem: &'a Problem,
    /// x ↦ (a, c).
    coefficients: Function,
    units: Vec<f64>,
    has_wall: bool,
}

impl MeanField {
    pub(super) fn fit(problem: &Problem, landmarks: &Landmarks, has_wall: bool) -> Result<Self> {
        let (domain, dim) = (problem.domain(), problem.dim());
        let coefficients = Function::new(dim, |x| {
            let energy = |u: f64, du: f64| {
                let slopes = (0..dim).map(|i| Expr::from(if i == 0 { du } else { 0.0 }));
                2.0 * problem.integrand(x, &[u.into()], &slopes.collect::<Vec<_>>())
            };
            [energy(0.0, 1.0), energy(1.0, 0.0)]
        })?;
        let search = Search {
            problem,
            coefficients,
            units: Sequence::Sobol.points(0, POINTS, dim),
            has_wall,
        };
        let middle: Vec<_> =
            (0..dim).map(|i| domain.lower()[i].midpoint(domain.upper()[i])).collect();
        let spots = landmarks
            .list
            .iter()
            .filter(|landmark| landmark.focus.is_some())
            .map(|landmark| landmark.point());
        let starts = std::iter::once(&middle[..])
            .chain(spots)
            .flat_map(|centre| (0..HALVINGS).map(move |n| (centre, 0.5f64.powi(n))));
        let start = |(centre, share): (&[f64], f64)| {
            let factors: Vec<_> =
                (0..dim).map(|i| search.factor(i, centre[i], share * domain.width(i))).collect();
            (search.quotient(&factors), factors)
        };
        let (mut least, mut factors) = starts
            .map(start)
            .min_by(|a, b| a.0[0].total_cmp(&b.0[0]))
            .expect("there is the middle");
        for step in STEPS {
            for _ in 0..MOST_SWEEPS {
                let before = least[0];
                for (i, [shift, growth]) in (0..dim).flat_map(|i| {
                    [[step, 0.0], [-step, 0.0], [0.0, step], [0.0, -step]].map(|by| (i, by))
                }) {
                    let (centre, width) = (
                        factors[i].centre + shift * factors[i].width,
                        factors[i].width * growth.exp(),
                    );
                    let old = std::mem::replace(&mut factors[i], search.factor(i, centre, width));
                    // A smaller gain may be the luck of a point beside a pole.
                    match search.quotient(&factors) {
                        new if new[0] < least[0] - 0.1 * step * step * least[1] / dim as f64 => {
                            least = new
                        }
                        _ => factors[i] = old,
                    }
                }
                if least[0] == before {
                    break;
                }
            }
        }
        let widest = (0..dim).map(|i| domain.width(i)).fold(0.0, f64::max);
        Ok(Self { factors, gap: (4.0 * least[1] / dim as f64).max(least[2] / (widest * widest)) }
            .periodic(problem))
    }

    /// A Gaussian is not periodic, so along such an axis it is left out.
    fn periodic(mut self, problem: &Problem) -> Self {
        problem.periodic().iter().for_each(|&axis| self.factors[axis].width = f64::INFINITY);
        self
    }

    /// The product of the Gaussians.
    pub(super) fn amplitude(&self, x: &[Expr]) -> Expr {
        let bounded = x.iter().zip(&self.factors).filter(|(_, own)| own.width.is_finite());
        (-bounded.map(|(x, own)| ((x - own.centre) * (0.5 / own.width)).powi(2)).sum::<Expr>())
            .exp()
    }

    /// Normal densities that cover the mass.
    pub(super) fn foci(&self) -> Vec<Focus> {
        let axis = |spread: f64, (i, own): (usize, &Factor)| {
            let mean = own.points.iter().sum::<f64>() / POINTS as f64;
            let variance =
                own.points.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / POINTS as f64;
            own.width.is_finite().then(|| (i, mean, spread * variance.sqrt()))
        };
        let focus = |spread| Focus {
            axes: self.factors.iter().enumerate().filter_map(|own| axis(spread, own)).collect(),
            profile: Profile::Normal,
        };
        SPREADS.map(focus).into_iter().filter(|focus| !focus.axes.is_empty()).collect()
    }
}

impl Search<'_> {
    fn factor(&self, axis: usize, centre: f64, width: f64) -> Factor {
        let (domain, dim) = (self.problem.domain(), self.problem.dim());
        let (lower, upper) = (domain.lower()[axis], domain.upper()[axis]);
        let is_periodic = self.problem.periodic().contains(&axis);
        let (centre, width) =
            (centre.clamp(lower, upper), if is_periodic { 1e3 * (upper - lower) } else { width });
        let first = lower.max(centre - REACH * width);
        let cell = (upper.min(centre + REACH * width) - first) / CELLS as f64;
        let (mut masses, mut kinetic) = (vec![0.0], 0.0);
        for x in (0..CELLS).map(|k| first + (k as f64 + 0.5) * cell) {
            let (mut value, mut slope) = (
                (-((x - centre) / (2.0 * width)).powi(2)).exp(),
                (centre - x) / (2.0 * width * width),
            );
            if self.has_wall && !is_periodic {
                (value, slope) = (
                    value * (x - lower) * (upper - x),
                    slope + (x - lower).recip() - (upper - x).recip(),
                );
            }
            masses.push(masses[masses.len() - 1] + value * value);
            kinetic += (value * slope).powi(2);
        }
        let invert = |unit: &f64| {
            let mass = unit * masses[CELLS];
            let k = masses.partition_point(|&below| below <= mass).clamp(1, CELLS) - 1;
            first + cell * (k as f64 + (mass - masses[k]) / (masses[k + 1] - masses[k]))
        };
        Factor {
            centre,
            width,
            kinetic: kinetic / masses[CELLS],
            points: self.units.iter().skip(axis).step_by(dim).map(invert).collect(),
        }
    }

    /// The Rayleigh quotient, its kinetic part, and ⟨a⟩. A product that lies mostly outside the
    /// domain has none.
    fn quotient(&self, factors: &[Factor]) -> [f64; 3] {
        let columns: Vec<_> = factors.iter().map(|own| Columns::Each(&own.points, 1)).collect();
        let (values, domain) = (self.coefficients.values(POINTS, &columns), self.problem.domain());
        let is_inside = |p: usize| {
            domain.is_box()
                || domain.contains(&factors.iter().map(|own| own.points[p]).collect::<Vec<_>>())
        };
        let inside: Vec<_> =
            (0..POINTS).filter(|&p| is_inside(p) && values[2 * p + 1].is_finite()).collect();
        let [a, c] = [0, 1]
            .map(|k| inside.iter().map(|p| values[2 * p + k]).sum::<f64>() / inside.len() as f64);
        let kinetic = a * factors.iter().map(|own| own.kinetic).sum::<f64>();
        [if 10 * inside.len() >= 9 * POINTS { kinetic + c } else { f64::INFINITY }, kinetic, a]
    }
}
