//! The equations of the experiments. Each source is derived on the tape from the exact solution.

use std::f64::consts::TAU;

use super::Experiment;
use crate::tape::{grad, laplacian};
use crate::{Domain, Expr, Problem, Vector};

impl Experiment {
    /// The boundary value problem.
    pub fn problem(self) -> Problem {
        let problem = Problem::on(self.domain()).dirichlet(|x| self.exact(x));
        let problem = match self {
            Self::Peak | Self::Poisson10d => problem.source(|x| -laplacian(self.exact(x), x)),
            Self::Slit => problem,
            // With V = |x|², the operator −Δu + ∇·(u∇V) is not symmetric and has no energy.
            // Times e^(−V) it is −∇·(e^(−V)∇u) + 4e^(−V)u, which has.
            Self::TwoPeaks => {
                let weight = |x: &Vector| (-x.dot(x)).exp();
                problem.diffusion(weight).reaction(|x| 4.0 * weight(x)).source(|x| {
                    let u = self.exact(x);
                    weight(x) * (-laplacian(u, x) + 2.0 * x.dot(&grad(u, x)) + 4.0 * u)
                })
            }
        };
        problem.build().expect("the paper's problems are well posed")
    }

    /// The exact solution at `x`.
    pub fn exact(self, x: &Vector) -> Expr {
        let peak = |at: f64| (-1000.0 * ((x[0] - at).powi(2) + (x[1] - at).powi(2))).exp();
        match self {
            Self::Peak => peak(0.5),
            Self::TwoPeaks => peak(0.5) + peak(-0.5),
            Self::Slit => {
                let angle = x[1].atan2(x[0]) + x[1].lt(0.0).select(TAU, 0.0);
                x.dot(x).pow(0.25) * (0.5 * angle).sin()
            }
            Self::Poisson10d => (-10.0 * x.dot(x)).exp(),
        }
    }

    pub(super) fn domain(self) -> Domain {
        let cube = Domain::cube(if self == Self::Poisson10d { 10 } else { 2 }, -1.0, 1.0);
        let cut = |cube: Domain| {
            if self == Self::Slit { cube.slit([0.0, 0.0], [1.0, 0.0]) } else { Ok(cube) }
        };
        cube.and_then(cut).expect("the paper's domains are not empty")
    }
}
