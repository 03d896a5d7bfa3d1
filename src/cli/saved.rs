//! The solution that a run has left, of one problem or of a family.

use std::path::Path;

use deep_ritz::family::{FamilySolution, Parameter};
use deep_ritz::ndarray::{Array2, Array3, ArrayView2};
use deep_ritz::{Domain, Solution, Status};

use crate::arguments::Fixed;
use crate::console::warn;
use crate::failure::{Failure, Outcome};
use crate::folder::{CHECKPOINT, SOLUTION};

pub enum Saved {
    One(Solution),
    Family(FamilySolution),
}

impl Saved {
    /// From a folder or a file. An unfinished run has a solution in its checkpoint.
    pub fn read(run: &Path) -> Outcome<Self> {
        let candidates = [run.into(), run.join(SOLUTION), run.join(CHECKPOINT)];
        let path = candidates.into_iter().find(|path| path.is_file()).ok_or_else(|| {
            let name = run.display();
            Failure::Input(format!(
                "there is no solution in {name}; give the --out folder of a run"
            ))
        })?;
        let family = |error| FamilySolution::load(&path).map(Self::Family).map_err(|_| error);
        Ok(Solution::load(&path).map(Self::One).or_else(family)?)
    }

    /// The same, with a warning unless the run has converged.
    pub fn load(run: &Path) -> Outcome<Self> {
        let saved = Self::read(run)?;
        let (status, steps, error) = match &saved {
            Self::One(u) => (u.verdict().status, u.verdict().steps, u.verdict().estimated_error),
            Self::Family(u) => (u.verdict().status, u.verdict().steps, u.verdict().worst_error),
        };
        if status != Status::Converged {
            warn(format_args!(
                "the run's status is `{status}` at step {steps}; estimated error {error:.1e}"
            ));
        }
        Ok(saved)
    }

    /// With some parameters at the values of `--at`.
    pub fn fixing(self, fixed: &Fixed) -> Outcome<Self> {
        match self {
            Self::One(_) if fixed.at.is_empty() => Ok(self),
            Self::One(_) => {
                Err(Failure::Input("this solution has no parameters; drop --at".into()))
            }
            Self::Family(whole) => {
                let known = whole.verdict().warnings.len();
                let rest = fixed
                    .at
                    .iter()
                    .try_fold(whole, |rest, (name, value)| rest.fixing(name, *value))?;
                rest.verdict().warnings[known..].iter().for_each(warn);
                Ok(Self::Family(rest))
            }
        }
    }

    pub fn domain(&self) -> &Domain {
        match self {
            Self::One(u) => u.domain(),
            Self::Family(u) => u.domain(),
        }
    }

    pub fn names(&self) -> &[String] {
        match self {
            Self::One(u) => u.names(),
            Self::Family(u) => u.names(),
        }
    }

    pub fn parameters(&self) -> &[Parameter] {
        match self {
            Self::One(_) => &[],
            Self::Family(u) => u.parameters(),
        }
    }

    /// x, y and z in up to three dimensions, and x1, x2, … in more.
    pub fn coordinates(&self) -> Vec<String> {
        let dim = self.domain().dim();
        let name =
            |i: usize| if dim <= 3 { ["x", "y", "z"][i].into() } else { format!("x{}", i + 1) };
        (0..dim).map(name).collect()
    }

    /// At points that have the coordinates and then the parameters.
    pub fn evaluate(&self, points: ArrayView2<f64>) -> deep_ritz::Result<Array2<f64>> {
        match self {
            Self::One(u) => u.evaluate(points),
            Self::Family(u) => u.evaluate(points),
        }
    }

    pub fn gradient(&self, points: ArrayView2<f64>) -> deep_ritz::Result<Array3<f64>> {
        match self {
            Self::One(u) => u.gradient(points),
            Self::Family(u) => u.gradient(points),
        }
    }
}
