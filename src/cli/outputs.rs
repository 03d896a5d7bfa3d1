//! `deep-ritz outputs`.

use std::io::Write;

use deep_ritz::family::{Family, FamilySolution, Parameter};
use deep_ritz::file::ProblemFile;
use deep_ritz::{Error, Quantity};

use crate::arguments::{Fixed, Outputs};
use crate::check::explain;
use crate::failure::{Failure, Outcome};
use crate::results::Answers;
use crate::saved::Saved;

pub fn run(arguments: &Outputs) -> Outcome {
    let (file, solution) = (ProblemFile::read(&arguments.problem)?, Saved::load(&arguments.run)?);
    let (problem, run) = (arguments.problem.display(), arguments.run.display());
    if crate::folder::problem_in(&arguments.run)?.is_some_and(|solved| solved != file.fingerprint())
    {
        return Err(Failure::Input(format!(
            "{problem} is not the problem that was solved in {run}; change only its [outputs], or solve it again"
        )));
    }
    let answers = match (&solution, file.family()) {
        (Saved::One(u), None) => {
            file.outputs().measure(u).map_err(|error| explain(&file, error))?
        }
        (Saved::Family(u), Some(family)) if u.parameters() == family.parameters() => {
            of_family(&file, u, &values(family, &arguments.fixed)?)?
        }
        _ => return Err(Failure::Input(format!("{problem} and {run} have different parameters"))),
    };
    // This refuses a name that is no parameter, and warns of a value outside its range.
    solution.fixing(&arguments.fixed)?;
    if answers.is_empty() {
        let example = "total = { integral = \"u\" }";
        return Err(Failure::Input(format!(
            "{problem} has no outputs; add [outputs] and a line such as {example}"
        )));
    }
    let text = match arguments.json {
        true => serde_json::to_string_pretty(&Answers(answers)).expect("every key is text"),
        false => answers.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"),
    };
    writeln!(std::io::stdout(), "{text}").map_err(Failure::of_stdout)
}

/// The file's outputs for these `values` of its parameters, with their derivatives.
pub fn of_family(
    file: &ProblemFile,
    solution: &FamilySolution,
    values: &[f64],
) -> Outcome<Vec<Quantity>> {
    file.member(values)?;
    let outputs =
        |values: &[f64]| Ok(file.member(values).map_err(Error::custom)?.outputs().clone());
    solution.measure(values, outputs).map_err(|error| explain(file, error))
}

/// The value that `--at` gives each parameter.
fn values(family: &Family, fixed: &Fixed) -> Outcome<Vec<f64>> {
    let value = |own: &Parameter| {
        let (name, given) = (own.name(), fixed.at.iter().find(|given| given.0 == own.name()));
        let missing =
            || Failure::Input(format!("`{name}` needs a value; add --at {name}={}", own.at(0.5)));
        given.map(|given| given.1).ok_or_else(missing)
    };
    family.parameters().iter().map(value).collect()
}
