//! The command under `mpirun`. Rank 0 does all that it does alone, and the others only help to solve.

use std::ops::ControlFlow;
use std::path::Path;

use deep_ritz::Solver;
use deep_ritz::file::ProblemFile;
use deep_ritz::mpi::{Team, Threading, initialize_with_threading, together};

use crate::arguments::Command;
use crate::failure::{Failure, Outcome};
use crate::solve::{Beginning, Helpers};

/// A launcher sets one of these: Open MPI's, MPICH's or Slurm's.
const LAUNCHED: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"];

/// Has rank 0 `perform` the command. The others stay silent: their failures come out there.
pub fn run(command: &Command, perform: impl FnOnce(&dyn Helpers) -> Outcome + Send) -> Outcome {
    if LAUNCHED.iter().all(|name| std::env::var_os(name).is_none()) {
        return perform(&());
    }
    let unready = || Failure::Other("MPI cannot be started".into());
    let (universe, _) = initialize_with_threading(Threading::Funneled).ok_or_else(unready)?;
    let mut is_first = true;
    let outcome = together(&universe.world(), |team| {
        is_first = team.rank() == 0;
        match command {
            _ if is_first => perform(team),
            Command::Solve(arguments) => help(team, &arguments.problem),
            _ => Ok(()),
        }
    });
    if is_first { outcome } else { Ok(()) }
}

impl Helpers for Team {
    fn call(&self, beginning: &Beginning) -> Outcome {
        Ok(self
            .gather(serde_json::to_vec(beginning).map_err(deep_ritz::Error::custom)?)
            .map(drop)?)
    }

    fn join(&self, solver: Solver) -> Outcome<Solver> {
        Ok(solver.shared_among(self)?)
    }
}

/// Rank 0 calls only if it has a run to share. If it ends instead, so does this.
fn help(team: &Team, problem: &Path) -> Outcome {
    let call = team.gather(Vec::new())?.swap_remove(0);
    let beginning: Beginning = serde_json::from_slice(&call).map_err(deep_ritz::Error::custom)?;
    let file = ProblemFile::read(problem)?;
    let checkpoint =
        beginning.checkpoint.as_ref().map(deep_ritz::io::Checkpoint::load).transpose()?;
    team.join(beginning.solver(&file, checkpoint.as_ref(), false)?)?
        .run(|_| ControlFlow::Continue(()))?;
    Ok(())
}
