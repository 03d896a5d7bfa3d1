//! `deep-ritz outputs`.

use std::io::Write;

use deep_ritz::file::ProblemFile;

use crate::arguments::Outputs;
use crate::check::explain;
use crate::failure::{Failure, Outcome};
use crate::results::Answers;

pub fn run(arguments: &Outputs) -> Outcome {
    let (file, solution) =
        (ProblemFile::read(&arguments.problem)?, crate::eval::load(&arguments.run)?);
    let (problem, run) = (arguments.problem.display(), arguments.run.display());
    if crate::folder::problem_in(&arguments.run)?.is_some_and(|solved| solved != file.fingerprint())
    {
        return Err(Failure::Input(format!(
            "{problem} is not the problem that was solved in {run}; change only its [outputs], or solve it again"
        )));
    }
    let answers = file.outputs().measure(&solution).map_err(|error| explain(&file, error))?;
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
