//! One of the paper's experiments with some of its settings changed.
//!
//! `cargo bench --bench choices -- two-peaks mended 0 set-factor=1 only=mixture` prints, for each
//! strategy, the paper's measure of the error after each round, and then more about the last
//! round. `docs/paper.md` discusses the results.

use std::error::Error;
use std::io::{Write, stdout};
use std::ops::ControlFlow;

use deep_ritz::paper::{Experiment, Variant};
use deep_ritz::tape::Function;
use deep_ritz::{Schedule, Settings, Solution, Solver, Strategy};
use ndarray::Array2;

type Outcome<T> = Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: choices EXPERIMENT [stated|pass|mended] SEED [CHOICE=VALUE...]
The choices apply in order.
  epoch        multiplies the steps of every round
  first        the steps of round 0
  later        the steps of each round after it
  last         the steps of the last round
  rounds       keeps only so many rounds after round 0
  rate         the solution network's peak learning rate in round 0
  rate-factor  multiplies it from round to round
  schedule     constant or decay: its course in a round
  set          the points of the training set in round 0
  set-factor   multiplies them from round to round
  batch        the points of a step: inside, on the boundary and for the flow
  boundary     those on the boundary alone
  gain         the size of the initial weights
  glorot       true or false: Glorot weights in their place
  penalty      β
  control      true or false: the control variate
  flow-rate    the flow's learning rate
  flow-steps   the steps of each fit
  flow-batch   the points of each of those steps
  cells        the cells of each CDF
  stages       the Knothe–Rosenblatt stages
  only         the strategies to run, with commas between; growing is one too";

/// The points along each side of the x₁–x₂ plane. The centres of all peaks are among them.
const SIDE: usize = 401;

fn settings(experiment: Experiment, variant: Variant, choices: &[String]) -> Outcome<Settings> {
    let (mut shape, mut fit) = (experiment.flow().0, variant.flow_fit(experiment));
    let (mut settings, mut rounds) = (variant.settings(experiment), variant.rounds(experiment));
    for choice in choices {
        match choice.split_once('=').ok_or(USAGE)? {
            ("epoch", steps) => {
                let steps: usize = steps.parse()?;
                rounds.iter_mut().for_each(|length| *length *= steps);
            }
            ("first", steps) => rounds[0] = steps.parse()?,
            ("later", steps) => rounds[1..].fill(steps.parse()?),
            ("last", steps) => *rounds.last_mut().ok_or(USAGE)? = steps.parse()?,
            ("rounds", count) => rounds.truncate(count.parse::<usize>()?.saturating_add(1)),
            ("rate", rate) => settings = settings.learning_rate(rate.parse()?),
            ("rate-factor", factor) => settings = settings.rate_factor(factor.parse()?),
            ("schedule", "constant") => settings = settings.schedule(Schedule::Constant),
            ("schedule", "decay") => settings = settings.schedule(Schedule::WarmupDecay),
            ("set", points) => settings = settings.training_set(points.parse()?),
            ("set-factor", factor) => settings = settings.set_factor(factor.parse()?),
            ("batch", points) => {
                let points = points.parse()?;
                settings = settings.batch(points).boundary_batch(points);
                fit = fit.batch(points);
            }
            ("boundary", points) => settings = settings.boundary_batch(points.parse()?),
            ("gain", gain) => settings = settings.gain(gain.parse()?),
            ("glorot", on) => settings = settings.glorot(on.parse()?),
            ("penalty", beta) => settings = settings.penalty(beta.parse()?),
            ("control", on) => settings = settings.control_variate(on.parse()?),
            ("flow-rate", rate) => fit = fit.learning_rate(rate.parse()?),
            ("flow-steps", steps) => fit = fit.steps(steps.parse()?),
            ("flow-batch", points) => fit = fit.batch(points.parse()?),
            ("cells", cells) => shape = shape.cells(cells.parse()?),
            ("stages", stages) => shape = shape.blocks(stages.parse()?),
            ("only", _) => {}
            _ => return Err(USAGE.into()),
        }
    }
    Ok(settings.rounds(rounds).flow(shape).flow_fit(fit))
}

fn strategies(experiment: Experiment, choices: &[String]) -> Outcome<Vec<Strategy>> {
    let Some(names) = choices.iter().find_map(|choice| choice.strip_prefix("only=")) else {
        return Ok(experiment.strategies().into());
    };
    let named = |name| {
        let mut all = experiment.strategies().into_iter().chain([Strategy::Growing]);
        let unknown = "`only` takes uniform, flow, mixture, history or growing";
        Ok(all.find(|strategy| strategy.name() == name).ok_or(unknown)?)
    };
    names.split(',').map(named).collect()
}

/// Trains to the end of the next round.
fn round(solver: &mut Solver) -> deep_ritz::Result<Solution> {
    let done = solver.rounds().len();
    solver.run(|solver| match solver.rounds().len() > done {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    })
}

/// What the paper draws: the error in the x₁–x₂ plane, and the height of each peak.
fn pictured(experiment: Experiment, solution: &Solution) -> Outcome<String> {
    let dim = solution.domain().dim();
    let points = Array2::from_shape_fn((SIDE * SIDE, dim), |(point, axis)| {
        let place = [point / SIDE, point % SIDE].get(axis).copied();
        place.map_or(0.0, |place| 2.0 * place as f64 / (SIDE - 1) as f64 - 1.0)
    });
    let exact = Function::new(dim, |x| experiment.exact(x))?.evaluate(points.view())?;
    let error = solution.evaluate(points.view())? - &exact;
    let relative = (error.pow2().sum() / exact.pow2().sum()).sqrt();
    let largest = error.abs().into_iter().fold(0.0, f64::max);
    let centres: &[f64] = match experiment {
        Experiment::Peak => &[0.5],
        Experiment::TwoPeaks => &[0.5, -0.5],
        Experiment::Poisson10d => &[0.0],
        _ => &[],
    };
    let mut text = format!("in the plane {relative:.2e}, largest there {largest:.2e}");
    for &centre in centres {
        text += &format!(", height {:.3}", solution.at(vec![centre; dim])?);
    }
    Ok(text)
}

fn main() -> Outcome<()> {
    let mut arguments: Vec<_> = std::env::args().skip(1).filter(|a| a != "--bench").collect();
    let variant = arguments.get(1).and_then(|name| name.parse().ok());
    let variant = variant.inspect(|_| drop(arguments.remove(1))).unwrap_or(Variant::Stated);
    let [experiment, seed, choices @ ..] = &arguments[..] else {
        println!("{USAGE}");
        return Ok(());
    };
    let experiment: Experiment = experiment.parse()?;
    let settings = settings(experiment, variant, choices)?.seed(seed.parse()?);
    let (strategies, reference) = (strategies(experiment, choices)?, experiment.reference());
    let mut shared = Solver::new(&experiment.problem(), &settings)?;
    let first = round(&mut shared)?;
    let first_error = experiment.test_error(&first)?;
    for strategy in strategies {
        let (mut solver, mut solution) = (shared.branch(strategy)?, first.clone());
        print!("{:8} {first_error:.2e}", strategy.name());
        while !solver.is_finished() {
            stdout().flush()?;
            solution = round(&mut solver)?;
            print!(" {:.2e}", experiment.test_error(&solution)?);
        }
        let true_error = reference.relative_error(&solution)?;
        println!("\n{:8} true L² {true_error:.2e}, {}", "", pictured(experiment, &solution)?);
    }
    Ok(())
}
