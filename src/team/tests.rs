//! Ranks as threads, each with a pool of its own.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::{Barrier, Mutex};

use super::Team;
use super::serve::serve;
use crate::{Domain, Error, Fit, Problem, Result, Settings, Solver};

fn on_ranks<T: Send>(size: usize, work: impl Fn(&Team) -> Result<T> + Sync) -> Vec<Result<T>> {
    let (board, barrier) = (Mutex::new(vec![Vec::new(); size]), Barrier::new(size));
    let rank = |rank: usize| {
        let exchange = |message: &[u8]| {
            board.lock().unwrap()[rank] = message.to_vec();
            barrier.wait();
            let all = board.lock().unwrap().clone();
            barrier.wait();
            all
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        serve([rank, size], exchange, |team| pool.install(|| work(team)))
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..size).map(|k| scope.spawn(move || rank(k))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// Two rounds, so that it has steps, a fit of the flow and Ritz solves.
fn solver(seed: u64) -> Result<Solver> {
    let problem = Problem::on(Domain::ball([0.0, 0.0], 1.0)?)
        .source(|x| x[0].exp())
        .dirichlet(|x| x[1])
        .build()?;
    let settings = Settings::default().width(8).blocks(1).batch(900).rounds(vec![12, 12]);
    Solver::new(&problem, &settings.flow_fit(Fit::default().steps(4)).seed(seed))
}

#[test]
fn any_number_of_ranks_gives_the_bits_of_one() {
    let solver = solver(0).unwrap();
    let run = |team: &Team| {
        let solution = solver.clone().shared_among(team)?.run(|_| Continue(()))?;
        Ok((solution.parameters().to_vec(), solution.verdict().clone()))
    };
    let alone = run(&Team::default()).unwrap();
    for size in [2, 3] {
        assert!(on_ranks(size, run).into_iter().all(|found| found.unwrap() == alone), "{size}");
    }
}

#[test]
fn each_piece_is_worked_out_once() {
    for found in on_ranks(3, |team| Ok(team.share(7, |k| (k, team.rank())))) {
        assert_eq!(found.unwrap(), (0..7).map(|k| (k, k % 3)).collect::<Vec<_>>());
    }
}

#[test]
fn one_rank_stops_all_and_its_failure_reaches_all() {
    let solver = solver(0).unwrap();
    let stopped = on_ranks(2, |team| {
        let mut solver = solver.clone().shared_among(team)?;
        solver.run(|_| if team.rank() == 1 { Break(()) } else { Continue(()) })?;
        Ok(solver.steps())
    });
    assert!(stopped.into_iter().all(|steps| steps.unwrap() == 12));
    let failed = on_ranks(3, |team| {
        let mut solver = solver.clone().shared_among(team)?;
        if team.rank() == 1 {
            Err(Error::custom("the disk is full"))
        } else {
            solver.run(|_| Continue(()))
        }
    });
    let messages: Vec<_> = failed.into_iter().map(|own| own.unwrap_err().to_string()).collect();
    assert_eq!(
        messages,
        ["on rank 1: the disk is full", "the disk is full", "on rank 1: the disk is full"]
    );
}

#[test]
fn ranks_with_different_runs_are_refused() {
    for found in on_ranks(2, |team| solver(team.rank() as u64)?.shared_among(team)) {
        assert!(found.unwrap_err().to_string().contains("on rank 1: its run differs"));
    }
}
