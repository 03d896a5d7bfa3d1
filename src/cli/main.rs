//! The `deep-ritz` command. It is built on the library's public API alone.

mod arguments;
mod check;
mod console;
mod eval;
mod failure;
mod family;
mod fit;
mod folder;
mod history;
mod outputs;
mod paper;
mod results;
mod saved;
mod solve;
mod train;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use console::say;
use failure::{Failure, Outcome};

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) | Err(Failure::PipeClosed) => ExitCode::SUCCESS,
        Err(failure) => {
            say(&failure);
            ExitCode::from(if matches!(failure, Failure::Input(_)) { 2 } else { 1 })
        }
    }
}

fn run(Arguments { command, threads }: Arguments) -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    pool.build_global()
        .map_err(|cause| Failure::Other(format!("cannot start threads: {cause}")))?;
    match command {
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Eval(arguments) => eval::run(&arguments),
        Command::Outputs(arguments) => outputs::run(&arguments),
        Command::Fit(arguments) => fit::run(&arguments),
        Command::Paper(arguments) => paper::run(&arguments),
    }
}
fn report_of(_: &str, _: &deep_ritz::file::ProblemFile, _: &deep_ritz::family::FamilySolution, _: &[deep_ritz::Quantity], _: &[deep_ritz::family::FamilyVerdict]) -> deep_ritz::Result<String> { Ok(String::new()) }
