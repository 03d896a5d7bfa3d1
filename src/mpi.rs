//! One solve on several machines. Needs the feature `mpi`, and Open MPI or MPICH installed.
//!
//! Every rank makes the same calls with the same arguments. They share the points of each step, of
//! the flow's fit and of the Ritz solve, and all end with the bits that one process would.
//!
//! ```no_run
//! use std::ops::ControlFlow;
//! use deep_ritz::mpi::{Threading, initialize_with_threading, together};
//! use deep_ritz::{Domain, Problem, Settings, Solver};
//!
//! let (universe, _) = initialize_with_threading(Threading::Funneled).expect("it is done once");
//! let problem = Problem::on(Domain::cube(10, 0.0, 1.0)?).source(|_| 1.0).dirichlet(|_| 0.0).build()?;
//! let solution = together(&universe.world(), |team| {
//!     let solver = Solver::new(&problem, &Settings::default().batch(8192))?;
//!     solver.shared_among(team)?.run(|_| ControlFlow::Continue(()))
//! })?;
//! # Ok::<(), deep_ritz::Error>(())
//! ```

use std::fmt::Display;

use ::mpi::Count;
use ::mpi::datatype::PartitionMut;
use ::mpi::traits::{Communicator, CommunicatorCollectives};
pub use ::mpi::{Threading, initialize_with_threading};

use crate::Error;
pub use crate::team::Team;

/// Runs `work` with the [`Team`] of a `communicator`'s ranks, all of which must call this.
///
/// Only the calling thread uses MPI, so `Threading::Funneled` is enough. `work` runs on a thread of
/// its own; to use a rayon pool other than the global one, install it there.
///
/// # Errors
/// That of `work`; or [`Error::Rank`], with the message of another rank on which it failed.
pub fn together<T: Send, E: Display + From<Error> + Send>(
    communicator: &impl Communicator,
    work: impl FnOnce(&Team) -> Result<T, E> + Send,
) -> Result<T, E> {
    let (rank, size) = (communicator.rank() as usize, communicator.size() as usize);
    // MPI counts in 32 bits, so long messages go in turns.
    let most = Count::MAX as usize / size;
    let exchange = |message: &[u8]| {
        let (mut lengths, mut all) = (vec![0u64; size], vec![Vec::new(); size]);
        communicator.all_gather_into(&(message.len() as u64), &mut lengths[..]);
        for done in (0..lengths.iter().max().map_or(0, |&longest| longest as usize)).step_by(most) {
            let count = |&length: &u64| (length as usize).saturating_sub(done).min(most) as Count;
            let counts: Vec<_> = lengths.iter().map(count).collect();
            let starts: Vec<Count> = (0..size).map(|k| counts[..k].iter().sum()).collect();
            let mut bytes = vec![0u8; counts.iter().sum::<Count>() as usize];
            let own = &message[done.min(message.len())..][..counts[rank] as usize];
            communicator.all_gather_varcount_into(
                own,
                &mut PartitionMut::new(&mut bytes[..], &counts[..], &starts[..]),
            );
            for (k, own) in all.iter_mut().enumerate() {
                own.extend_from_slice(&bytes[starts[k] as usize..][..counts[k] as usize]);
            }
        }
        all
    };
    crate::team::serve([rank, size], exchange, work)
}
