//! What is refused before any training.

use super::{Condition, Problem};
use crate::sampling::{BoundaryPoints, Density};
use crate::tape::{Columns, Function};
use crate::{Error, Result, Sequence};

/// The points that data is tried on, inside and on the boundary.
const INTERIOR: usize = 1 << 14;
const BOUNDARY: usize = 1 << 12;
/// The most points at which an energy that was not finite is tried again.
const SUSPECTS: usize = 1 << 10;

impl Problem {
    pub(super) fn check(&self) -> Result<()> {
        let unknowns = self.unknowns();
        if let Some(k) = (1..unknowns.len()).find(|&k| unknowns[..k].contains(&unknowns[k])) {
            return Err(Error::Problem(format!("two unknowns are called `{}`", unknowns[k])));
        }
        if let Some(transform) = &self.0.transform {
            let free = transform.inputs() - self.dim();
            Error::check_shape("unknowns when `transform` was called", unknowns.len(), free)?;
            Error::check_shape("components of the transform", unknowns.len(), transform.outputs())?;
        }
        let measures = self.boundary_measures();
        if let Some(part) = measures[..measures.len() - 1].iter().position(|&m| m == 0.0) {
            return Err(Error::EmptyBoundaryPart { part });
        }
        let wanted = vec![true; measures.len()];
        let edge = self.boundary_points(BOUNDARY, Sequence::Sobol, 0, &wanted);
        self.check_boundary(&edge)?;
        let points = Density::uniform(self.domain()).draw(INTERIOR, Sequence::Sobol, 0).points;
        // A table may fall short by less than the points inside would show.
        let all = edge.iter().flat_map(|rule| &rule.points).chain(&points).copied();
        check_tables(self.energy(), &all.collect::<Vec<_>>(), self.dim())?;
        match self.0.coefficients {
            Some(_) => self.check_interior(&points),
            None => self.check_energy(points),
        }
    }

    /// Checks the data inside an energy. G may be undefined for some u, as log u is; so only a
    /// point at which no trial value of u and ∇u makes it finite is refused.
    fn check_energy(&self, mut points: Vec<f64>) -> Result<()> {
        let (dim, count) = (self.dim(), self.unknowns().len());
        let sizes = [0.0, 0.5, 1.5, 1e-3, 10.0, 300.0, 1e4, 1e-9, 1e9];
        let levels = sizes.into_iter().flat_map(|size| [size, -size]);
        for (level, slope) in levels.flat_map(|u| [0.0, 0.1, -0.1, 10.0].map(|du| (u, du))) {
            // The entries differ, so that a difference of two unknowns is not always 0.
            let vary = |size: f64, n: usize| (1..=n).map(move |k| size * (1.0 + 0.3 / k as f64));
            let state: Vec<_> = vary(level, count).chain(vary(slope, count * dim)).collect();
            let columns = [Columns::Each(&points, dim), Columns::Shared(&state)];
            let values = self.energy().values(points.len() / dim, &columns);
            let failed = points.chunks_exact(dim).zip(values).filter(|(_, g)| !g.is_finite());
            points = failed.take(SUSPECTS).flat_map(|(x, _)| x).copied().collect();
            if points.is_empty() {
                return Ok(());
            }
        }
        Err(Error::NotFinite { what: "the energy".into(), point: points[..dim].to_vec() })
    }

    /// Checks the coefficients, if there are any, at these points.
    pub(crate) fn check_interior(&self, points: &[f64]) -> Result<()> {
        let (Some(coefficients), dim) = (&self.0.coefficients, self.dim()) else { return Ok(()) };
        let name = |k: usize| ["the diffusion", "the reaction", "the source"][k].into();
        let values = finite_values(coefficients, points, dim, &[], name)?;
        match values.chunks_exact(3).zip(points.chunks_exact(dim)).find(|(v, _)| v[0] <= 0.0) {
            Some((values, x)) => Err(Error::Diffusion { value: values[0], point: x.to_vec() }),
            None => Ok(()),
        }
    }

    /// Checks each part's data at its points.
    pub(crate) fn check_boundary(&self, rules: &[BoundaryPoints]) -> Result<()> {
        let (dim, count) = (self.dim(), self.unknowns().len());
        for (part, (condition, rule)) in self.conditions().iter().zip(rules).enumerate() {
            let data = condition.data();
            match condition {
                Condition::Dirichlet(_) => {
                    Error::check_shape("components of the boundary data", count, data.outputs())?
                }
                Condition::Normal(_) if count != dim || self.eigenvalues().is_some() => {
                    let needs = format!(
                        "needs a displacement: one unknown for each of the {dim} coordinates"
                    );
                    return Err(Error::Problem(format!(
                        "the normal displacement of boundary part {} {needs}",
                        part + 1
                    )));
                }
                Condition::Normal(_) => {}
                _ => Error::check_shape(
                    "components of the boundary data",
                    count,
                    data.outputs() / 2,
                )?,
            }
            let name = |_| format!("the {} data of boundary part {}", condition.name(), part + 1);
            let normals = [Columns::Each(&rule.normals, dim)];
            let values = finite_values(data, &rule.points, dim, &normals, name)?;
            let forced = match condition {
                Condition::Flux(_) => values.iter().skip(1).step_by(2).any(|&g| g != 0.0),
                _ => values.iter().any(|&g| g != 0.0),
            };
            if forced && self.eigenvalues().is_some() {
                let reason = format!("in an eigenvalue problem, {} must be zero", name(0));
                return Err(Error::Problem(reason));
            }
        }
        Ok(())
    }
}

/// The values of `function` at `points`, with `more` inputs after the `dim` coordinates; or an
/// error with the `name` of the first output that is not finite.
pub(crate) fn finite_values(
    function: &Function,
    points: &[f64],
    dim: usize,
    more: &[Columns],
    name: impl Fn(usize) -> String,
) -> Result<Vec<f64>> {
    let columns = [&[Columns::Each(points, dim)], more].concat();
    let values = function.values(points.len() / dim, &columns);
    let Some(at) = values.iter().position(|value| !value.is_finite()) else { return Ok(values) };
    let (row, output) = (at / function.outputs(), at % function.outputs());
    check_tables(function, &points[row * dim..][..dim], dim)?;
    Err(Error::NotFinite { what: name(output), point: points[row * dim..][..dim].to_vec() })
}

/// Refuses a `function` that is NaN at one of the `points` because a table does not reach there.
fn check_tables(function: &Function, points: &[f64], dim: usize) -> Result<()> {
    if !function.has_grid() {
        return Ok(());
    }
    let rest = vec![0.5; function.inputs() - dim];
    let values =
        function.values(points.len() / dim, &[Columns::Each(points, dim), Columns::Shared(&rest)]);
    let rows = points.chunks_exact(dim).zip(values.chunks_exact(function.outputs()));
    let mut failed = rows.filter(|(_, row)| row.iter().any(|value| value.is_nan())).take(SUSPECTS);
    failed
        .find_map(|(x, _)| function.off_grid(&[x, &rest].concat()))
        .map_or(Ok(()), |fault| Err(Error::Problem(fault)))
}
