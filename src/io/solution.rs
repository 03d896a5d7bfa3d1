//! Saving and loading a solution.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Fault;
use super::archive::{self, Tensors};
use super::verdict::StoredVerdict;
use crate::file::parse_domain;
use crate::ritz::Unit;
use crate::sampling::Focus;
use crate::solver::Detail;
use crate::tape::store::Graph;
use crate::{Domain, Error, Result, Solution};

/// What a solution's file and a checkpoint have in common.
#[derive(Serialize, Deserialize)]
struct Content {
    solution: Option<StoredSolution>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct StoredSolution {
    domain: String,
    names: Vec<String>,
    verdict: StoredVerdict,
    graph: Graph,
    /// The estimated error as a function, whose layers are the tensors `step.k`.
    #[serde(default)]
    step: Option<Graph>,
    #[serde(default)]
    units: Vec<Unit>,
    #[serde(default)]
    foci: Vec<Focus>,
}

impl Solution {
    /// Writes the solution as a safetensors file, atomically. Needs the feature `io`.
    ///
    /// The file is enough to evaluate it. A domain with a [`Shape`](crate::Shape) of your own in it
    /// is saved as its bounding box.
    ///
    /// # Errors
    /// [`Error::Expression`] if the solution calls a Rust closure, and [`Error::Io`] if the file
    /// cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut tensors = Tensors::default();
        let solution = Some(StoredSolution::of(self, &mut tensors)?);
        archive::save(path.as_ref(), "solution", &Content { solution }, &tensors)
    }

    /// Reads what [`save`](Self::save) wrote, or the solution so far from a
    /// [`Checkpoint`](crate::io::Checkpoint)'s file. It gives the same bits as the one saved.
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be read, and [`Error::Format`] if it is truncated, altered,
    /// of another kind or from a newer release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        archive::load(path.as_ref(), &["solution", "checkpoint"], |content: Content, tensors| {
            let missing = "it holds no solution, because that called a closure or was not finite";
            content.solution.ok_or(missing)?.build(&tensors)
        })
    }
}

impl StoredSolution {
    /// Describes `solution`, and adds its layers to `tensors`.
    pub(super) fn of(solution: &Solution, tensors: &mut Tensors) -> Result<Self> {
        let (graph, domain) = (Graph::of(solution.function()), solution.domain());
        if !graph.is_complete() {
            let reason = "the solution calls a plain closure, which cannot be saved; \
                          write that with `Expr`";
            return Err(Error::Expression(reason.into()));
        }
        tensors.put_layers("layers", &solution.function().layers(), solution.parameters());
        let domain = match domain.to_string() {
            text if text.contains("custom") => {
                Domain::cuboid(domain.lower(), domain.upper())?.to_string()
            }
            text => text,
        };
        let (names, verdict) = (solution.names().to_vec(), StoredVerdict::of(solution.verdict()));
        let Detail { step, units, foci } = solution.detail();
        let step = step.as_ref().map(|step| {
            tensors.put_layers("step", &step.function().layers(), step.parameters());
            Graph::of(step.function())
        });
        Ok(Self { domain, names, verdict, graph, step, units: units.clone(), foci: foci.clone() })
    }

    fn build(self, tensors: &Tensors) -> Result<Solution, Fault> {
        let domain = parse_domain(&self.domain).map_err(|error| error.message().to_string())?;
        let (dim, verdict) = (domain.dim(), self.verdict.build()?);
        let build = |graph: &Graph, prefix: &str| -> Result<Solution, Fault> {
            let (layers, parameters) = tensors.layers(prefix)?;
            let function = graph.build(&layers).map_err(|error| error.to_string())?;
            if (function.inputs(), function.outputs()) != (dim, self.names.len())
                || self.names.is_empty()
            {
                return Err("its graph does not fit its domain and names".into());
            }
            Ok(Solution::new(
                function,
                parameters,
                domain.clone(),
                self.names.clone(),
                verdict.clone(),
            ))
        };
        let (solution, step) = (
            build(&self.graph, "layers")?,
            self.step.as_ref().map(|own| build(own, "step")).transpose()?,
        );
        if !(self.units.iter().all(|unit| unit.fits(dim))
            && self.foci.iter().all(|focus| focus.fits(dim)))
        {
            return Err("its local units or its foci do not fit its domain".into());
        }
        Ok(solution.with_detail(Detail { step, units: self.units, foci: self.foci }))
    }
}
