//! The problem as a sum of terms, each an integrand over a measure.
//!
//! ```text
//! J(u) = ∫_Ω G(x, u, ∇u)  +  ∫_Γ (½ r u − g) u  +  ∫_Γ_D (½ γ (u − g) − v·n) (u − g)
//! ```
//!
//! Γ has a Robin coefficient r and the data g, Γ_D has u = g, and v = ∂G/∂∇u. The last term is
//! Nitsche's: the exact solution makes J stationary for any weight γ. Where only some unknowns or
//! the normal displacement are prescribed, u − g is the gap in those directions. These integrands are written
//! here and nowhere else. The training gradient, the energy, the residual and the Ritz matrices are
//! their derivatives on the tape.

mod expansion;

use crate::tape::{Expr, Function, reverse};
use crate::{Problem, Result};
pub(crate) use expansion::{Expansion, Integrand};

/// What a term is integrated over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    Interior,
    /// This part of the boundary.
    Boundary(usize),
}

impl Measure {
    /// Its place among [`Form::measures`].
    pub(crate) fn index(self) -> usize {
        match self {
            Self::Interior => 0,
            Self::Boundary(part) => 1 + part,
        }
    }
}

/// The terms of a problem. They take any number of copies of its unknowns, as eigenfunctions are.
#[derive(Clone)]
pub(crate) struct Form {
    problem: Problem,
    /// The typical ∂²G/∂∇u² of each unknown, and the size of its gradient.
    stiffness: Vec<f64>,
    slopes: Vec<f64>,
}

/// G with a = ∂G/∂u and v = ∂G/∂∇u. The energy changes by ∫ a·φ + v·∇φ when u changes by φ.
pub(crate) struct Interior {
    pub density: Expr,
    pub a: Vec<Expr>,
    /// For each component in turn, as ∇u is.
    pub v: Vec<Expr>,
    /// x, u and ∇u under the names by which G was differentiated.
    pub arguments: Vec<Expr>,
}

/// A boundary integrand, with its derivatives by u and by the flux v·n.
pub(crate) struct Boundary {
    pub density: Expr,
    /// The density without Nitsche's term.
    pub natural: Expr,
    pub by_value: Vec<Expr>,
    pub by_flux: Vec<Expr>,
}

impl Form {
    pub(crate) fn new(problem: &Problem, stiffness: Vec<f64>, slopes: Vec<f64>) -> Self {
        Self { problem: problem.clone(), stiffness, slopes }
    }

    /// The form before anything is known of the solution's size, which only γ depends on.
    pub(crate) fn unscaled(problem: &Problem) -> Self {
        Self::new(problem, vec![1.0; problem.components()], vec![1.0; problem.components()])
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The interior, then each part of the boundary.
    pub(crate) fn measures(&self) -> impl Iterator<Item = Measure> + use<> {
        let parts = (0..self.problem.conditions().len()).map(Measure::Boundary);
        std::iter::once(Measure::Interior).chain(parts)
    }

    pub(crate) fn interior(&self, x: &[Expr], u: &[Expr], du: &[Expr]) -> Interior {
        let arguments: Vec<_> = [x, u, du].concat().into_iter().map(Expr::variable).collect();
        let (x, state) = arguments.split_at(x.len());
        let density = self.problem.integrand(x, &state[..u.len()], &state[u.len()..]);
        let mut a = reverse(&[(density, 1.0.into())], state);
        let v = a.split_off(u.len());
        Interior { density, a, v, arguments }
    }

    /// v·n for each component at a point of the boundary, in the material behind it.
    pub(crate) fn fluxes(&self, [x, normal]: [&[Expr]; 2], u: &[Expr], du: &[Expr]) -> Vec<Expr> {
        let skin =
            if self.problem.energy().is_continuous() { 0.0 } else { self.problem.domain().skin() };
        let behind = |(x, n): (&Expr, &Expr)| if skin == 0.0 { *x } else { x - n * skin };
        self.interior(&x.iter().zip(normal).map(behind).collect::<Vec<_>>(), u, du).fluxes(normal)
    }

    /// x ↦ the stiffness of a single unknown at this `level`: a secant along the first axis.
    pub(crate) fn weight(&self, level: f64) -> Result<Function> {
        Function::new(self.problem.dim(), |x| {
            let flux = |slope: f64| {
                let du: Vec<_> =
                    (0..x.len()).map(|i| Expr::from(if i == 0 { slope } else { 0.0 })).collect();
                self.interior(x, &[level.into()], &du).v[0]
            };
            ((flux(self.slopes[0]) - flux(0.0)) * self.slopes[0].recip()).abs()
        })
    }

    /// The integrand on a `part`, with one `flux` and one Dirichlet weight γ for each component.
    pub(crate) fn boundary(
        &self,
        part: usize,
        [x, normal]: [&[Expr]; 2],
        u: &[Expr],
        flux: &[Expr],
        gamma: &[Expr],
    ) -> Boundary {
        let state: Vec<_> = [u, flux].concat().into_iter().map(Expr::variable).collect();
        let (u, flux) = state.split_at(u.len());
        let data = self.problem.boundary_data(part, x, normal);
        let (gaps, condition) =
            (self.problem.gaps(part, [x, normal], u), &self.problem.conditions()[part]);
        let open = (0..u.len()).filter(|&k| condition.is_open(k));
        let natural: Expr = open.map(|k| (0.5 * data[k][0] * u[k] - data[k][1]) * u[k]).sum();
        let held = (0..u.len()).filter(|&k| !condition.is_open(k));
        let density =
            natural + held.map(|k| (0.5 * gamma[k] * gaps[k] - flux[k]) * gaps[k]).sum::<Expr>();
        let mut by_value = reverse(&[(density, 1.0.into())], &state);
        let by_flux = by_value.split_off(u.len());
        Boundary { density, natural, by_value, by_flux }
    }

    /// How the flux of each of `count` components grows with its ∂u/∂n, where u has the values of
    /// the part's data. For a linear equation it is the diffusion. It is a secant, since the
    /// derivative may be 0 or ∞ where ∇u = 0.
    pub(crate) fn normal_stiffness(
        &self,
        part: usize,
        [x, normal]: [&[Expr]; 2],
        count: usize,
    ) -> Vec<Expr> {
        let data = self.problem.boundary_data(part, x, normal);
        let level = |k: usize| {
            if self.problem.conditions()[part].is_open(k) { 0.0.into() } else { data[k][1] }
        };
        let (dim, level): (_, Vec<_>) = (x.len(), (0..count).map(level).collect());
        let secant = |k: usize| {
            let flux = |slope: f64| {
                let du = |at: usize| normal[at % dim] * if at / dim == k { slope } else { 0.0 };
                self.fluxes([x, normal], &level, &(0..count * dim).map(du).collect::<Vec<_>>())[k]
            };
            let secant =
                ((flux(self.slopes[k]) - flux(-self.slopes[k])) * (0.5 / self.slopes[k])).abs();
            secant.lt(f64::INFINITY).select(secant, self.stiffness[k])
        };
        (0..count).map(secant).collect()
    }
}

impl Interior {
    /// v·n for each component.
    pub(crate) fn fluxes(&self, normal: &[Expr]) -> Vec<Expr> {
        self.v
            .chunks(normal.len())
            .map(|v| v.iter().zip(normal).map(|(v, n)| v * n).sum())
            .collect()
    }
}
