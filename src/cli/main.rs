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
#[cfg(feature = "mpi")]
mod ranks;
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
    #[cfg(feature = "mpi")]
    return ranks::run(&command, |helpers| perform(&command, helpers));
    #[cfg(not(feature = "mpi"))]
    perform(&command, &())
}

fn perform(command: &Command, helpers: &dyn solve::Helpers) -> Outcome {
    match command {
        Command::Solve(arguments) => solve::run(arguments, helpers),
        Command::Check(arguments) => check::run(arguments),
        Command::Eval(arguments) => eval::run(arguments),
        Command::Outputs(arguments) => outputs::run(arguments),
        Command::Fit(arguments) => fit::run(arguments),
        Command::Paper(arguments) => paper::run(arguments),
    }
}
