//! Solves the paper's peak problem with the default settings, and prints the relative L² error.

use std::ops::ControlFlow;

use deep_ritz::paper::Experiment;
use deep_ritz::{Result, Settings, Solver};

fn main() -> Result<()> {
    let mut solver = Solver::new(&Experiment::Peak.problem(), &Settings::default())?;
    let solution = solver.run(|solver| {
        let (steps, round) = (solver.steps(), solver.rounds().last());
        if let Some(round) = round.filter(|round| round.verdict.steps == steps) {
            let (energy, estimate) = (round.verdict.energy, round.verdict.estimated_error);
            eprintln!("step {steps:>6}: energy {energy:.6}, estimated error {estimate:.1e}");
        }
        ControlFlow::Continue(())
    })?;
    println!("{}", solution.verdict());
    println!("relative L2 error: {:.3e}", Experiment::Peak.reference().relative_error(&solution)?);
    Ok(())
}
