//! What a run was started from, and whether another start is the same.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::digest;
use crate::tape::store::Graph;
use crate::{Error, Problem, Result, Settings, Solver};

type Table = Map<String, Value>;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Origin {
    /// The release that began the run.
    release: String,
    /// A hash of the domain and of every recorded function.
    problem: String,
    /// Every setting, and the names of those that were not at that release's default.
    settings: Table,
    given: Vec<String>,
    /// The settings with the automatic sizes filled in.
    decided: Table,
    model: Graph,
}

impl Origin {
    pub(super) fn of(solver: &Solver) -> Self {
        let settings = table(solver.settings());
        Self {
            release: env!("CARGO_PKG_VERSION").into(),
            problem: fingerprint(solver.problem()),
            given: given(&settings),
            settings,
            decided: table(&solver.decided_settings()),
            model: Graph::of(solver.model()),
        }
    }

    /// A solver before its first step, as the run's was.
    ///
    /// A default or an automatic size that has changed since keeps the value that it had then.
    pub(super) fn restart(&self, problem: &Problem, settings: &Settings) -> Result<Solver> {
        if fingerprint(problem) != self.problem {
            return Err(Error::Resume("the problem has changed since the checkpoint".into()));
        }
        self.check_settings(&table(settings))?;
        let start = |table: &Table| {
            let stored: Settings = serde_json::from_value(table.clone().into())
                .map_err(|error| Error::Resume(format!("a stored setting is unknown ({error})")))?;
            Solver::new(problem, &Settings { time_limit: settings.time_limit, ..stored })
        };
        let mut solver = start(&self.settings)?;
        if table(&solver.decided_settings()) != self.decided {
            solver = start(&self.decided)?;
        }
        if Graph::of(solver.model()).resembles(&self.model) {
            return Ok(solver);
        }
        Err(Error::Resume(format!(
            "the model for this problem is not the one in the checkpoint; go on with deep-ritz {} \
             on the same kind of processor, or start again. Its solution so far still loads",
            self.release
        )))
    }

    fn check_settings(&self, now: &Table) -> Result<()> {
        let names = given(now).into_iter().chain(self.given.iter().cloned());
        let mut changed = names.filter(|name| now.get(name) != self.settings.get(name));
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

fn fingerprint(problem: &Problem) -> String {
    let functions: Vec<_> = problem.functions().map(Graph::of).collect();
    let dirichlet: Vec<_> = problem.conditions().iter().map(|part| part.is_dirichlet()).collect();
    let domain = problem.domain();
    let place = (domain.to_string(), domain.lower(), domain.upper(), problem.periodic());
    let statement = (place, problem.unknowns(), problem.eigenvalues(), dirichlet, functions);
    digest(&[&serde_json::to_vec(&statement).expect("every key is text")])
}
