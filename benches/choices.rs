//! One of the paper's experiments with some of its open choices made differently.
//!
//! `cargo bench --bench choices -- two-peaks 0 epoch=10 flow-rate=1e-4` prints, for each strategy,
//! the paper's measure of the error after each round. `docs/paper.md` discusses the results.

use std::error::Error;
use std::ops::ControlFlow;

use deep_ritz::paper::Experiment;
use deep_ritz::{Settings, Solver};

const USAGE: &str = "usage: choices EXPERIMENT SEED [CHOICE=VALUE...]
  epoch      the steps in an epoch of the solution network
  gain       the size of its initial weights
  rate       its learning rate
  set        the points of the training set
  flow-rate  the flow's learning rate
  cells      the cells of each CDF
  stages     the Knothe–Rosenblatt stages";

fn settings(experiment: Experiment, choices: &[String]) -> Result<Settings, Box<dyn Error>> {
    let (mut shape, mut fit) = experiment.flow();
    let mut settings = experiment.settings();
    for choice in choices {
        match choice.split_once('=').ok_or(USAGE)? {
            ("epoch", steps) => {
                let steps: usize = steps.parse()?;
                settings = settings.rounds(experiment.rounds().iter().map(|n| n * steps).collect());
            }
            ("gain", gain) => settings = settings.gain(gain.parse()?),
            ("rate", rate) => settings = settings.learning_rate(rate.parse()?),
            ("set", points) => settings = settings.training_set(points.parse()?),
            ("flow-rate", rate) => fit = fit.learning_rate(rate.parse()?),
            ("cells", cells) => shape = shape.cells(cells.parse()?),
            ("stages", stages) => shape = shape.blocks(stages.parse()?),
            _ => return Err(USAGE.into()),
        }
    }
    Ok(settings.flow(shape).flow_fit(fit))
}

/// Trains to the end of the next round, and gives the error there.
fn round(experiment: Experiment, solver: &mut Solver) -> deep_ritz::Result<f64> {
    let done = solver.rounds().len();
    let solution = solver.run(|solver| match solver.rounds().len() > done {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    })?;
    experiment.test_error(&solution)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|a| a != "--bench").collect();
    let [experiment, seed, choices @ ..] = &arguments[..] else {
        println!("{USAGE}");
        return Ok(());
    };
    let experiment: Experiment = experiment.parse()?;
    let settings = settings(experiment, choices)?.seed(seed.parse()?);
    let mut shared = Solver::new(&experiment.problem(), &settings)?;
    let first = round(experiment, &mut shared)?;
    for strategy in experiment.strategies() {
        let (mut solver, mut errors) = (shared.branch(strategy)?, format!("{first:.2e}"));
        while !solver.is_finished() {
            errors += &format!(" {:.2e}", round(experiment, &mut solver)?);
        }
        println!("{:8} {errors}", strategy.name());
    }
    Ok(())
}
