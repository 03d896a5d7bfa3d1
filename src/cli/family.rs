//! `deep-ritz solve` for a file with parameters.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use deep_ritz::family::{Family, FamilySolution, FamilySolver, FamilyVerdict};
use deep_ritz::file::ProblemFile;
use deep_ritz::io::write_atomically;
use deep_ritz::ndarray::{Array1, Axis};
use deep_ritz::report::FamilyReport;
use deep_ritz::{Density, Domain, Sequence, Settings};
use serde::Serialize;

use crate::check::explain;
use crate::console::{Progress, say};
use crate::failure::{Failure, Outcome};
use crate::folder::{CHECKPOINT, Folder, HISTORY, SOLUTION, VTK, remove};
use crate::results::{self, Answers, ByName};
use crate::train::{Saving, catch_interrupts, is_interrupted};

/// The members, and the points of each, at which the error against an exact solution is measured.
const COMPARED: [usize; 2] = [64, 4096];

/// The contents of `summary.json`.
#[derive(Serialize)]
struct Summary<'a> {
    status: String,
    warnings: &'a [String],
    steps: usize,
    members: usize,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    relative_l2: Option<f64>,
    /// The worst.
    estimated_error: f64,
    mean_error: f64,
    worst_at: ByName<f64>,
    /// The middle of the ranges, and the outputs there.
    at: ByName<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outputs: Option<Answers>,
    version: &'static str,
}

/// `title` heads the report.
pub fn solve(
    title: &str,
    file: &ProblemFile,
    family: &Family,
    settings: &Settings,
    folder: &Folder,
) -> Outcome {
    let (start, path) = (Instant::now(), &folder.path);
    if folder.options.start.is_some() {
        return Err(Failure::Input(
            "a family cannot begin at an earlier solution; drop --start".into(),
        ));
    }
    let solver = match folder.resumes {
        true => FamilySolver::resume(family, settings, path.join(CHECKPOINT)),
        false => FamilySolver::new(family, settings),
    };
    let mut solver = solver.map_err(|error| explain(file, error))?;
    folder.begin()?;
    catch_interrupts()?;
    let solution = train(&mut solver, file, path, start)?;
    let (verdict, seconds) = (solution.verdict(), start.elapsed().as_secs_f64());
    say(verdict);
    solution.save(path.join(SOLUTION))?;
    write_atomically(path.join(HISTORY), history(solver.rounds()))?;
    let middle: Vec<_> = family.parameters().iter().map(|own| own.at(0.5)).collect();
    results::tolerate(VTK, solution.member(&middle).and_then(|u| u.save_vtk(path.join(VTK))))?;

    // What cannot be measured is reported last, so that the run is not lost.
    let (measured, error) =
        (crate::outputs::of_family(file, &solution, &middle), true_error(file, &solution));
    let outputs = measured.as_deref().unwrap_or_default();
    let at = ByName(family.parameters().iter().map(|own| own.name().into()).zip(middle).collect());
    if !outputs.is_empty() {
        say(format_args!("in the middle of the ranges:"));
    }
    outputs.iter().for_each(say);
    let report = FamilyReport::new(title, family, &solution).text(file.text());
    let html = report.outputs(outputs).rounds(solver.rounds()).html();
    let summary = Summary {
        status: verdict.status.to_string(),
        warnings: &verdict.warnings,
        steps: verdict.steps,
        members: verdict.members,
        seconds,
        relative_l2: error.as_ref().ok().copied().flatten(),
        estimated_error: verdict.worst_error,
        mean_error: verdict.mean_error,
        worst_at: ByName(verdict.worst_at.clone()),
        at,
        outputs: (!outputs.is_empty()).then(|| Answers(outputs.to_vec())),
        version: env!("CARGO_PKG_VERSION"),
    };
    results::finish(path, html, &summary)?;
    remove(&path.join(CHECKPOINT))?;
    measured.and(error).map(drop)
}

/// Runs with progress, checkpoints and Ctrl-C.
fn train(
    solver: &mut FamilySolver,
    file: &ProblemFile,
    folder: &Path,
    start: Instant,
) -> Outcome<FamilySolution> {
    let (mut progress, mut saving) = (Progress::new("", None), Saving::new());
    let (mut rounds, mut outcome) = (solver.rounds().len(), Ok(()));
    let solution = solver.run(|solver| {
        let ended = solver.rounds().get(rounds);
        if let Some(FamilyVerdict { steps, members, mean_error, worst_error, .. }) = ended {
            let seconds = start.elapsed().as_secs_f64();
            progress.note(format_args!(
                "round {rounds}: step {steps}, {members} members, {seconds:.1} s, estimated error {mean_error:.1e}, at worst {worst_error:.1e}"
            ));
            rounds += 1;
        }
        progress.update([solver.steps(), solver.planned_steps()], format_args!("{} members", solver.members()));
        if !solver.is_finished() {
            let stops = is_interrupted();
            outcome = saving.when_due(stops, || Ok(solver.save(folder.join(CHECKPOINT))?));
            if stops && outcome.is_ok() {
                outcome = Err(Failure::Interrupted(solver.steps()));
            }
        }
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    outcome?;
    solution.or_else(|error| remove(&folder.join(CHECKPOINT)).and(Err(explain(file, error))))
}

fn history(rounds: &[FamilyVerdict]) -> String {
    let line = |(round, own): (usize, &FamilyVerdict)| {
        format!(
            "{},{round},{},{:?},{:?}\n",
            own.steps, own.members, own.mean_error, own.worst_error
        )
    };
    "step,round,members,mean_error,estimated_error\n".to_string()
        + &rounds.iter().enumerate().map(line).collect::<String>()
}

/// ‖u − u*‖/‖u*‖ over the domain and the ranges together, if the file has an exact solution.
fn true_error(file: &ProblemFile, solution: &FamilySolution) -> Outcome<Option<f64>> {
    if file.exact().is_none() {
        return Ok(None);
    }
    let parameters = solution.parameters();
    let draw = |domain: &Domain, count| Density::uniform(domain).sample(count, Sequence::Sobol, 1);
    let (shares, _) = draw(&Domain::cube(parameters.len(), 0.0, 1.0)?, COMPARED[0])?;
    let (points, _) = draw(solution.domain(), COMPARED[1])?;
    let [mut errors, mut norms] = [0; 2].map(|_| Array1::<f64>::zeros(solution.names().len()));
    for row in shares.rows() {
        let values: Vec<_> =
            parameters.iter().zip(row).map(|(own, &share)| own.at(share)).collect();
        let Some(exact) = file.member(&values)?.exact().cloned() else { continue };
        let exact = exact.evaluate(points.view())?;
        errors +=
            &(solution.member(&values)?.evaluate(points.view())? - &exact).pow2().sum_axis(Axis(0));
        norms += &exact.pow2().sum_axis(Axis(0));
    }
    // An unknown that is 0 is measured against the largest.
    let largest = norms.fold(0.0, |most: f64, &norm| most.max(norm));
    let relative =
        |(error, &norm): (&f64, &f64)| (error / if norm > 0.0 { norm } else { largest }).sqrt();
    Ok(errors.iter().zip(&norms).map(relative).reduce(f64::max).filter(|_| largest > 0.0))
}
