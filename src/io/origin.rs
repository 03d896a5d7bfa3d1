//! What a run was started from, and whether another start is the same.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::digest;
use crate::solver::{Ansatz, Constants};
use crate::tape::Function;
use crate::tape::store::Graph;
use crate::{Error, Problem, Result, Settings, Solver};

type Table = Map<String, Value>;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Origin {
    /// The release that began the run.
    release: String,
    /// A hash of the domain and of every recorded function.
    problem: String,
    #[serde(flatten)]
    asked: Given,
    /// The settings with the automatic sizes filled in.
    decided: Table,
    /// x ↦ the free functions. In format version 1 it is x ↦ u, and there are no constants.
    model: Graph,
    constants: Option<Constants>,
}

/// Every setting, and the names of those that were not at that release's default.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Given {
    settings: Table,
    given: Vec<String>,
}

impl Origin {
    pub(super) fn of(solver: &Solver) -> Self {
        Self {
            release: env!("CARGO_PKG_VERSION").into(),
            problem: fingerprint(solver.problem()),
            asked: Given::of(solver.settings()),
            decided: table(&solver.decided_settings()),
            model: Graph::of(&solver.ansatz().free),
            constants: Some(solver.ansatz().constants.clone()),
        }
    }

    /// Whether the checkpoint is of format version 1.
    pub(super) fn is_first_format(&self) -> bool {
        self.constants.is_none()
    }

    /// A solver with the run's ansatz, and no state yet.
    ///
    /// A default or an automatic size that has changed since keeps the value that it had then.
    pub(super) fn restart(&self, problem: &Problem, settings: &Settings) -> Result<Solver> {
        if fingerprint(problem) != self.problem {
            return Err(Error::Resume("the problem has changed since the checkpoint".into()));
        }
        self.asked.check(settings)?;
        // A setting that the checkpoint's release did not have is taken as it is now.
        let read = |stored: &Table| {
            let merged: Table = table(settings).into_iter().chain(stored.clone()).collect();
            let stored: Settings = serde_json::from_value(merged.into())
                .map_err(|error| Error::Resume(format!("a stored setting is unknown ({error})")))?;
            Ok::<_, Error>(Settings { time_limit: settings.time_limit, ..stored })
        };
        let stored = read(&self.decided)?;
        let ansatz = match &self.constants {
            Some(constants) => {
                Ansatz { free: self.build(&self.model)?, constants: constants.clone() }
            }
            None => Ansatz {
                free: self.before_transform(problem)?,
                constants: Solver::surveyed(problem, &stored)?,
            },
        };
        Ok(Solver::blank(problem, &stored, ansatz)?.asked_for(read(&self.asked.settings)?))
    }

    fn build(&self, graph: &Graph) -> Result<Function> {
        let built = graph
            .layers()
            .ok_or_else(|| "its layers are damaged".into())
            .and_then(|layers| graph.build(&layers).map_err(|error| error.to_string()));
        built.map_err(|reason: String| {
            Error::Resume(format!(
                "the model of deep-ritz {} cannot be rebuilt: {reason}",
                self.release
            ))
        })
    }

    /// The free functions within a model of format version 1: the head's outputs, perhaps scaled.
    fn before_transform(&self, problem: &Problem) -> Result<Function> {
        if !problem.has_transform() {
            return self.build(&self.model);
        }
        let gives_model = |free: &Function| {
            let model = Function::new(problem.dim(), |x| problem.transformed(x, &free.call(x)));
            free.outputs() == problem.components()
                && model.is_ok_and(|model| Graph::of(&model).resembles(&self.model))
        };
        let mut parts = (0..4).filter_map(|depth| self.build(&self.model.after_head(depth)?).ok());
        parts.find(gives_model).ok_or_else(|| {
            Error::Resume("the checkpoint's model does not end in the problem's transform".into())
        })
    }
}

impl Given {
    pub(super) fn of(settings: &Settings) -> Self {
        let settings = table(settings);
        Self { given: given(&settings), settings }
    }

    /// Succeeds if the `settings` ask for the same.
    pub(super) fn check(&self, settings: &Settings) -> Result<()> {
        let now = &table(settings);
        let names = given(now).into_iter().chain(self.given.iter().cloned());
        let mut changed = names.filter(|name| {
            now.get(name) != self.settings.get(name) && self.settings.contains_key(name)
        });
        let Some(name) = changed.next() else { return Ok(()) };
        let show = |table: &Table| match table.get(&name) {
            None | Some(Value::Null) => "not set".into(),
            Some(value) => value.to_string(),
        };
        let (then, now) = (show(&self.settings), show(now));
        Err(Error::Resume(format!("`{name}` was {then} in the checkpoint, and is {now} now")))
    }
}

/// The settings by name, apart from the time limit, which belongs to one sitting.
fn table(settings: &Settings) -> Table {
    let Value::Object(mut table) = json!(settings) else { unreachable!("it is a struct") };
    table.remove("time_limit");
    table
}

fn given(settings: &Table) -> Vec<String> {
    let defaults = table(&Settings::default());
    settings.keys().filter(|&name| settings.get(name) != defaults.get(name)).cloned().collect()
}

pub(super) fn fingerprint(problem: &Problem) -> String {
    let functions: Vec<_> = problem.functions().map(Graph::of).collect();
    let dirichlet: Vec<_> = problem.conditions().iter().map(|part| part.is_dirichlet()).collect();
    let domain = problem.domain();
    let place = (domain.to_string(), domain.lower(), domain.upper(), problem.periodic());
    let statement = (place, problem.unknowns(), problem.eigenvalues(), dirichlet, functions);
    let mut text = serde_json::to_string(&statement).expect("every key is text");
    for (part, mark) in problem.conditions().iter().map(|part| part.mark()).enumerate() {
        text += &if mark.is_empty() { mark } else { format!("{part}{mark}") };
    }
    digest(&[text.as_bytes()])
}
