//! One run of the accuracy benchmark, as a line of JSON: `accuracy PROBLEM VARIANT SEED [SVG]`.
//!
//! `benches/accuracy.py` drives it. A problem is a file in examples/problems or benches/problems.

use std::error::Error;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use deep_ritz::file::ProblemFile;
use deep_ritz::report::Report;
use deep_ritz::{Guide, Optimizer, Reference, Sequence, Settings, Solution, Solver, Strategy};

/// A number is a run of so many steps. Every other variant but the default takes the first three
/// rounds, so that all have the same steps.
fn settings(variant: &str) -> Option<Settings> {
    let short = Settings::default().steps(2600);
    Some(match variant {
        "default" => Settings::default(),
        "all-parts" => short,
        "no-flow" => short.strategy(Strategy::Uniform),
        "no-prefit" => short.prefit(false),
        "no-sobol" => short.sequence(Sequence::Random),
        "no-soap" => short.optimizer(Optimizer::Adam),
        "no-control-variate" => short.control_variate(false),
        "no-nitsche" => short.penalty(1e3),
        "no-features" => short.features(false),
        "energy-guide" => short.guide(Guide::Energy),
        "growing" => short.strategy(Strategy::Growing),
        "more-boundary" => short.boundary_batch(2048),
        steps => Settings::default().steps(steps.parse().ok()?),
    })
}

/// The relative L² error, or the worst relative error of the eigenvalues in the file's first line.
fn error(file: &ProblemFile, solution: &Solution) -> Result<f64, Box<dyn Error>> {
    if let Some(exact) = file.exact() {
        return Ok(Reference::new(solution.domain(), |x| exact.call(x))?.relative_error(solution)?);
    }
    let listed = file.text().split_once('=').and_then(|(_, rest)| rest.split_once("within"));
    let mut worst = 0.0f64;
    for (known, found) in
        listed.ok_or("no target")?.0.split(',').zip(&solution.verdict().eigenvalues)
    {
        worst = worst.max((found / known.trim().parse::<f64>()? - 1.0).abs());
    }
    Ok(worst)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|a| a != "--bench").collect();
    let [problem, variant, seed, picture @ ..] = &arguments[..] else {
        println!("Run benches/accuracy.py, or give PROBLEM VARIANT SEED [SVG].");
        return Ok(());
    };
    let paths = ["examples", "benches"].map(|folder| format!("{folder}/problems/{problem}.toml"));
    let path = paths.iter().find(|path| Path::new(path).exists()).ok_or("no such problem")?;
    let settings = settings(variant).ok_or("no such variant")?.seed(seed.parse()?);

    let start = Instant::now();
    let file = ProblemFile::read(path)?;
    let mut solver = Solver::new(file.problem(), &settings)?;
    let solution = solver.run(|_| ControlFlow::Continue(()))?;
    let (seconds, verdict) = (start.elapsed().as_secs_f64(), solution.verdict());
    println!(
        r#"{{"problem": "{problem}", "variant": "{variant}", "seed": {seed}, "seconds": {seconds}, "steps": {}, "error": {:e}, "estimate": {:e}, "status": "{}"}}"#,
        verdict.steps,
        error(&file, &solution)?,
        verdict.estimated_error,
        verdict.status,
    );
    if let [path] = picture {
        let report = Report::new(problem, file.problem(), &solution).rounds(solver.rounds());
        std::fs::write(path, report.figure(solution.names().len() - 1)?)?;
    }
    Ok(())
}
