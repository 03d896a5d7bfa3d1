//! `deep-ritz check`, and the validation that `solve` shares with it.

use std::io::Write;

use deep_ritz::file::ProblemFile;
use deep_ritz::{Error, Reference, Solver};

use crate::arguments::Check;
use crate::failure::{Failure, Outcome};

pub fn run(arguments: &Check) -> Outcome {
    let file = ProblemFile::read(&arguments.problem)?;
    reference(&file)?;
    // Setting up finds data that does not balance, and an energy without a minimum.
    // One step is too few for a trial of the ansatz, which would train.
    let settings = match file.settings().get().rounds() {
        Some(_) => file.settings().clone(),
        None => file.settings().clone().steps(1),
    };
    let solver = Solver::new(file.problem(), &settings).map_err(|error| explain(&file, error))?;
    let mut text = file.describe().trim_end().to_string();
    text += if solver.landmarks().is_empty() { "\nlandmarks: none" } else { "\nlandmarks:" };
    solver.landmarks().iter().for_each(|landmark| text += &format!("\n  {landmark}"));
    writeln!(std::io::stdout(), "{text}").map_err(Failure::of_stdout)
}

/// The file's exact solution, tabulated, if it gives one.
pub fn reference(file: &ProblemFile) -> Outcome<Option<Reference>> {
    let tabulated = file.exact().map(|u| Reference::new(file.problem().domain(), |x| u.call(x)));
    tabulated.transpose().map_err(|error| explain(file, error))
}

/// The error, with the place in the file that causes it.
pub fn explain(file: &ProblemFile, error: Error) -> Failure {
    match error {
        Error::Resume(_) => error.into(),
        _ => file.locate(error).into(),
    }
}
