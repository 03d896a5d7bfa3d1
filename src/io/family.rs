//! Saving and loading the solution of a family, and its run.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::archive::{self, Tensors};
use super::origin::{Given, fingerprint};
use super::{Fault, digest};
use crate::family::{
    Family, FamilySolution, FamilySolver, FamilyVerdict, Member, Model, Parameter, State, Supply,
    parameter,
};
use crate::file::parse_domain;
use crate::sampling::Sample;
use crate::tape::store::Graph;
use crate::{Error, Result, Settings};

const KINDS: [&str; 2] = ["family", "family checkpoint"];

/// What the two kinds of file have in common.
#[derive(Serialize, Deserialize)]
struct Content {
    domain: String,
    names: Vec<String>,
    parameters: Vec<Parameter>,
    verdict: FamilyVerdict,
    graph: Graph,
}

#[derive(Serialize, Deserialize)]
struct Run {
    #[serde(flatten)]
    solution: Content,
    /// A hash of two members.
    family: String,
    #[serde(flatten)]
    settings: Given,
    scales: Graph,
    step: usize,
    lengths: Vec<usize>,
    rounds: Vec<FamilyVerdict>,
    supply: Supply,
    /// The number of points of each member. The tensor `members` holds all their numbers.
    points: Vec<usize>,
}

impl FamilySolution {
    /// Writes it as a safetensors file, atomically. The file is enough to evaluate it and to fit it to
    /// data. Needs the feature `io`.
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut tensors = Tensors::default();
        archive::save(path.as_ref(), KINDS[0], &Content::of(self, &mut tensors), &tensors)
    }

    /// Reads what [`save`](Self::save) wrote, or the solution so far from what
    /// [`FamilySolver::save`] wrote.
    ///
    /// # Errors
    /// As for [`Solution::load`](crate::Solution::load).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        archive::load(path.as_ref(), &KINDS, |content: Content, tensors| content.build(&tensors))
    }
}

impl Content {
    fn of(solution: &FamilySolution, tensors: &mut Tensors) -> Self {
        tensors.put_layers("layers", &solution.function().layers(), solution.weights());
        Self {
            domain: solution.domain().to_string(),
            names: solution.names().to_vec(),
            parameters: solution.parameters().to_vec(),
            verdict: solution.verdict().clone(),
            graph: Graph::of(solution.function()),
        }
    }

    fn build(self, tensors: &Tensors) -> Result<FamilySolution, Fault> {
        let domain = parse_domain(&self.domain).map_err(|error| error.message().to_string())?;
        let (layers, weights) = tensors.layers("layers")?;
        let function = self.graph.build(&layers).map_err(|error| error.to_string())?;
        self.parameters.iter().try_for_each(Parameter::check).map_err(|error| error.to_string())?;
        let shape = (domain.dim() + self.parameters.len(), self.names.len());
        if (function.inputs(), function.outputs()) != shape || self.names.is_empty() {
            return Err("its graph does not fit its domain, parameters and names".into());
        }
        Ok(FamilySolution::new(
            (function, weights),
            (domain, self.names),
            self.parameters,
            self.verdict,
        ))
    }
}

impl FamilySolver {
    /// Writes the run as it is now, with all its members, atomically. Needs the feature `io`.
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (mut tensors, (family, settings, model, state)) = (Tensors::default(), self.parts());
        state.descent.clone().visit(&mut |name, values| tensors.put(name, values));
        state.flow.iter().for_each(|flow| tensors.put("flow", flow.parameters()));
        let numbers = |own: &Member| {
            [
                &own.at[..],
                &own.sizes,
                &[own.error],
                &own.sample.points,
                &own.sample.weights,
                &own.values,
            ]
            .concat()
        };
        tensors.put("members", &state.members.iter().flat_map(numbers).collect::<Vec<_>>());
        let run = Run {
            solution: Content::of(&self.solution(), &mut tensors),
            family: hash(family)?,
            settings: Given::of(settings),
            scales: Graph::of(&model.scales),
            step: state.step,
            lengths: state.lengths.clone(),
            rounds: state.rounds.clone(),
            supply: state.supply.clone(),
            points: state.members.iter().map(|own| own.sample.len()).collect(),
        };
        archive::save(path.as_ref(), KINDS[1], &run, &tensors)
    }

    /// The run that [`save`](Self::save) wrote, ready to go on. It ends with the same bits as one
    /// that was never stopped. The members of its reduced basis, if it has one, are solved again.
    ///
    /// # Errors
    /// [`Error::Resume`] if the family or the settings are not those that it began with, but for the
    /// time limit. Otherwise as for [`FamilySolution::load`] and [`new`](Self::new).
    pub fn resume(family: &Family, settings: &Settings, path: impl AsRef<Path>) -> Result<Self> {
        let (run, tensors) =
            archive::load(path.as_ref(), &KINDS[1..], |run: Run, tensors| Ok((run, tensors)))?;
        if run.family != hash(family)? {
            return Err(Error::Resume("the problem has changed since the checkpoint".into()));
        }
        run.settings.check(settings)?;
        let (solution, scales) =
            (run.solution.build(&tensors).map_err(Error::Resume)?, run.scales.build(&[])?);
        let model = Model { function: solution.function().clone(), scales };
        let Run { step, lengths, rounds, supply, points, .. } = run;
        Self::restore(family, settings, model, |State { mut descent, .. }, mut flow| {
            tensors.restore(&mut descent).ok()?;
            let stored = tensors.get("flow").ok();
            stored.map(|parameters| flow.set_parameters(parameters)).transpose().ok()?;
            let members = members(family, &points, tensors.get("members").ok()?)?;
            let (parameters, flow) = (solution.weights().to_vec(), stored.map(|_| flow));
            Some(State { step, lengths, rounds, supply, members, parameters, descent, flow })
        })
    }
}

/// The members with so many `points` each, if the `numbers` are enough.
fn members(family: &Family, points: &[usize], mut numbers: &[f64]) -> Option<Vec<Member>> {
    let (dim, unknowns) = (family.middle().dim(), family.middle().unknowns().len());
    let mut take =
        |rows: usize, width: usize| Some(numbers.split_off(..rows.checked_mul(width)?)?.to_vec());
    let member = |&count: &usize| {
        let (at, sizes, error) =
            (take(1, family.parameters().len())?, take(1, unknowns)?, take(1, 1)?[0]);
        let sample = Sample { points: take(count, dim)?, weights: take(count, 1)? };
        let (parameters, values) =
            (parameter::values(family.parameters(), &at), take(count, unknowns)?);
        (count > 0).then_some(Member { at, parameters, sample, values, sizes, error })
    };
    points.iter().map(member).collect()
}

fn hash(family: &Family) -> Result<String> {
    let (ranges, other) = (
        format!("{:?}", family.parameters()),
        family.member(parameter::unremarkable(family.parameters()))?,
    );
    Ok(digest(&[
        ranges.as_bytes(),
        fingerprint(family.middle()).as_bytes(),
        fingerprint(&other).as_bytes(),
    ]))
}
