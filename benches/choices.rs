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
  stages     the Knothe–Rosenblatt stages
  penalty    β, which the paper does state
  batch      the points of a step, to make a trial cheaper
  first      the steps of round 0
  only       the one strategy to run";

fn settings(experiment: Experiment, choices: &[String]) -> Result<Settings, Box<dyn Error>> {
    let (mut shape, mut fit) = experiment.flow();
    let (mut settings, mut rounds) = (experiment.settings(), experiment.rounds());
    for choice in choices {
        match choice.split_once('=').ok_or(USAGE)? {
            ("epoch", steps) => {
                let steps: usize = steps.parse()?;
                rounds.iter_mut().for_each(|length| *length *= steps);
            }
            ("gain", gain) => settings = settings.gain(gain.parse()?),
            ("rate", rate) => settings = settings.learning_rate(rate.parse()?),
            ("set", points) => settings = settings.training_set(points.parse()?),
            ("flow-rate", rate) => fit = fit.learning_rate(rate.parse()?),
            ("cells", cells) => shape = shape.cells(cells.parse()?),
            ("stages", stages) => shape = shape.blocks(stages.parse()?),
            ("batch", points) => {
                let points = points.parse()?;
                settings = settings.batch(points).boundary_batch(points);
                fit = fit.batch(points);
            }
            ("penalty", beta) => settings = settings.penalty(beta.parse()?),
            ("first", steps) => rounds[0] = steps.parse()?,
            ("only", _) => {}
            _ => return Err(USAGE.into()),
        }
    }
    Ok(settings.rounds(rounds).flow(shape).flow_fit(fit))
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
    let only = choices.iter().find_map(|choice| choice.strip_prefix("only="));
    let mut strategies = experiment.strategies().to_vec();
    strategies.retain(|strategy| only.is_none_or(|name| name == strategy.name()));
    if strategies.is_empty() {
        return Err("`only` takes uniform, flow, mixture or history".into());
    }
    let mut shared = Solver::new(&experiment.problem(), &settings)?;
    let first = round(experiment, &mut shared)?;
    for strategy in strategies {
        let (mut solver, mut errors) = (shared.branch(strategy)?, format!("{first:.2e}"));
        while !solver.is_finished() {
            errors += &format!(" {:.2e}", round(experiment, &mut solver)?);
        }
        println!("{:8} {errors}", strategy.name());
    }
    Ok(())
}
