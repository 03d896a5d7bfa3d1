//! The singular functions r^λ Θ(θ) of a wedge, from the problem's own energy.
//!
//! With D = ∂²G/∂∇u² frozen in each sector, r^λ Θ solves the equation and the boundary conditions if
//!
//! ```text
//! ∫ (Ψ′ e_θ − λ Ψ e_r) · D (Θ′ e_θ + λ Θ e_r) dθ = 0    for every Ψ.
//! ```
//!
//! Polynomials in each sector make that (K₀ + λK₁ + λ²K₂)c = 0, which is solved by inverse
//! iteration from many starts. One method so serves corners, cracks, changes of boundary condition
//! and junctions of materials, for single equations and for elasticity, where λ may be complex.

use super::wedge::{Hold, Wedge};
use crate::cubature::gauss;
use crate::linear::{Complex, Matrix, solve_complex};

/// The real parts of λ that are kept. Above this range, r^λ is smooth enough for local units.
const EXPONENTS: std::ops::Range<f64> = 0.01..1.4;
/// An exponent this close to 1 is a linear function's.
const LINEAR: f64 = 1e-3;
const STARTS: usize = 14;
const ITERATIONS: usize = 12;

/// r^λ Θ(θ).
pub(super) struct Mode {
    pub exponent: Complex,
    /// The coefficient of each angular function, for each component in turn.
    coefficients: Vec<Complex>,
}

/// The continuous functions of the angle that are polynomials in each sector.
pub(super) struct Angular<'a> {
    wedge: &'a Wedge,
    /// The first of each sector's inner functions, and last the number of all functions. The hat
    /// functions at the sectors' ends come before them.
    starts: Vec<usize>,
    /// K₀, K₁ and K₂.
    matrices: [Matrix; 3],
}

impl<'a> Angular<'a> {
    pub(super) fn new(wedge: &'a Wedge) -> Self {
        let mut starts = vec![wedge.sectors.len() + usize::from(wedge.ends.is_some())];
        for (k, sector) in wedge.sectors.iter().enumerate() {
            starts.push(starts[k] + 4 + (2.0 * sector.angle).ceil() as usize);
        }
        let (count, size) = (wedge.components, starts[starts.len() - 1]);
        let mut matrices = std::array::from_fn(|_| Matrix::zeros(count * size, count * size));
        let mut angular = Self { wedge, starts, matrices: matrices.clone() };
        for (s, sector) in wedge.sectors.iter().enumerate() {
            for (t, weight) in gauss(angular.starts[s + 1] - angular.starts[s] + 8) {
                let (functions, (sin, cos)) =
                    (angular.functions(s, t), (sector.start + t * sector.angle).sin_cos());
                let (radial, tangential) = ([cos, sin], [-sin, cos]);
                for (k, l) in (0..count).flat_map(|k| (0..count).map(move |l| (k, l))) {
                    let between = |a: [f64; 2], b: [f64; 2]| {
                        let entry = |at: usize| {
                            a[at / 2]
                                * sector.stiffness[(2 * k + at / 2, 2 * l + at % 2)]
                                * b[at % 2]
                        };
                        weight * sector.angle * (0..4).map(entry).sum::<f64>()
                    };
                    let [tt, tr, rt, rr] = [
                        (tangential, tangential),
                        (tangential, radial),
                        (radial, tangential),
                        (radial, radial),
                    ]
                    .map(|(a, b)| between(a, b));
                    for &(i, test, test_slope) in &functions {
                        for &(j, value, slope) in &functions {
                            let at = (k * size + i, l * size + j);
                            matrices[0][at] += test_slope * tt * slope;
                            matrices[1][at] += test_slope * tr * value - test * rt * slope;
                            matrices[2][at] -= test * rr * value;
                        }
                    }
                }
            }
        }
        angular.matrices = matrices;
        angular
    }

    /// The number, the value and the slope of each function at the share `t` of sector `s`.
    fn functions(&self, s: usize, t: f64) -> Vec<(usize, f64, f64)> {
        let (angle, x) = (self.wedge.sectors[s].angle, 2.0 * t - 1.0);
        let mut functions =
            vec![(s, 1.0 - t, -1.0 / angle), ((s + 1) % self.starts[0], t, 1.0 / angle)];
        // The integrals of Legendre's polynomials, which vanish at both ends.
        let (mut before, mut value) = (1.0, x);
        for (n, index) in (1..).map(f64::from).zip(self.starts[s]..self.starts[s + 1]) {
            let next = ((2.0 * n + 1.0) * x * value - n * before) / (n + 1.0);
            functions.push((index, (next - before) / (2.0 * n + 1.0), 2.0 * value / angle));
            (before, value) = (value, next);
        }
        functions
    }

    /// Component `k` of Θ at the share `t` of sector `s`.
    pub(super) fn value(&self, mode: &Mode, k: usize, s: usize, t: f64) -> Complex {
        let own = &mode.coefficients[k * self.size()..];
        self.functions(s, t).into_iter().map(|(i, value, _)| own[i] * value).sum()
    }

    fn size(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The coefficients that the boundary conditions fix, each with the end that it is at.
    fn held(&self) -> Vec<(usize, usize)> {
        let ends = self.wedge.ends.iter().flatten().enumerate();
        let held = ends.flat_map(|(end, held)| {
            (0..self.wedge.components).filter(|&k| held.holds(k)).map(move |k| (end, k))
        });
        held.map(|(end, k)| (k * self.size() + end * self.wedge.sectors.len(), end)).collect()
    }

    /// K(λ)⁻¹b, where the rows of the held coefficients say that they equal b's entries.
    fn solve(&self, exponent: Complex, mut b: Vec<Complex>) -> Vec<Complex> {
        let [first, second, third] = &self.matrices;
        let entry = |at| first[at] + exponent * (second[at] + exponent * third[at]);
        let mut rows: Vec<Vec<_>> =
            (0..b.len()).map(|i| (0..b.len()).map(|j| entry((i, j))).collect()).collect();
        for (i, _) in self.held() {
            rows[i].fill(0.0.into());
            rows[i][i] = 1.0.into();
        }
        // On a roller, the two equations become one along the wall, and Θ·n = 0.
        let ends = self.wedge.ends.iter().flatten().enumerate();
        for (end, _) in
            ends.filter(|(_, hold)| **hold == Hold::Normal && self.wedge.components == 2)
        {
            let (sin, cos) =
                (self.wedge.sectors[0].start + end as f64 * self.wedge.angle()).sin_cos();
            let [i, j] = [0, 1].map(|k| k * self.size() + end * self.wedge.sectors.len());
            rows[i] = rows[i].iter().zip(&rows[j]).map(|(u, v)| u * cos + v * sin).collect();
            rows[j].fill(0.0.into());
            (rows[j][i], rows[j][j]) = ((-sin).into(), cos.into());
            (b[i], b[j]) = (b[i] * cos + b[j] * sin, 0.0.into());
        }
        solve_complex(rows, b)
    }

    /// The modes in the range of [`EXPONENTS`], strongest first.
    pub(super) fn modes(&self) -> Vec<Mode> {
        let mut modes: Vec<Mode> = Vec::new();
        for start in 0..STARTS {
            let real = EXPONENTS.end * ((start as f64 + 0.5) / STARTS as f64).powf(1.3);
            let Some(mode) = self.iterate(Complex::new(real, 0.02), start) else { continue };
            let is_twin = |known: &&Mode| {
                (known.exponent - mode.exponent).norm() < 1e-5
                    || (known.exponent.conj() - mode.exponent).norm() < 1e-5
            };
            let twins: Vec<_> = modes.iter().filter(is_twin).collect();
            let is_parallel = |known: &&Mode| {
                inner(&known.coefficients, &mode.coefficients).norm() > 0.999
                    || mode.exponent.im.abs() > 1e-5
            };
            let is_new = twins.len() < self.wedge.components && !twins.iter().any(is_parallel);
            if is_new
                && EXPONENTS.contains(&mode.exponent.re)
                && (mode.exponent - 1.0).norm() > LINEAR
            {
                modes.push(mode);
            }
        }
        modes.sort_by(|a, b| a.exponent.re.total_cmp(&b.exponent.re));
        modes
    }

    /// Newton's method on K(λ)c = 0: y = K(λ)⁻¹K′(λ)c, λ ← λ − 1/⟨c, y⟩, c ← y/|y|.
    fn iterate(&self, mut exponent: Complex, start: usize) -> Option<Mode> {
        let [_, second, third] = &self.matrices;
        let mut c: Vec<Complex> = (0..second.rows())
            .map(|i| (((i + 1) * (i + 2 * start + 3)) as f64).sin().into())
            .collect();
        for iteration in 0..ITERATIONS {
            let row = |i| {
                c.iter()
                    .enumerate()
                    .map(|(j, c)| (second[(i, j)] + 2.0 * exponent * third[(i, j)]) * c)
                    .sum()
            };
            let mut b: Vec<Complex> = (0..c.len()).map(row).collect();
            self.held().into_iter().for_each(|(i, _)| b[i] = 0.0.into());
            let y = self.solve(exponent, b);
            let step = inner(&c, &y).inv();
            let largest = y.iter().copied().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()))?;
            let factor = largest.conj() / largest.norm() / inner(&y, &y).re.sqrt();
            c = y.iter().map(|y| y * factor).collect();
            // The first steps only turn the vector toward the nearest mode.
            if iteration >= 2 {
                exponent -= step;
                if step.norm() < 1e-7 {
                    return Some(Mode { exponent, coefficients: c });
                }
            }
        }
        None
    }

    /// The solution with λ = 0 that is 0 at the first end and has these values at the second.
    pub(super) fn step(&self, values: &[f64]) -> Mode {
        let mut b = vec![Complex::default(); self.matrices[0].rows()];
        for (i, _) in self.held().into_iter().filter(|&(_, end)| end == 1) {
            b[i] = values[i / self.size()].into();
        }
        Mode { exponent: 0.0.into(), coefficients: self.solve(0.0.into(), b) }
    }
}

fn inner(a: &[Complex], b: &[Complex]) -> Complex {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}
